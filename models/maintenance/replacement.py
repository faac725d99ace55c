"""The best interval at which to replace a part, under the three classic policies."""

from collections.abc import Callable

import numpy as np

from ...stats.arrays import Floats
from ...stats.distributions.parametric import Exponential, Gamma, Law, Weibull
from ...stats.renewal.process import Renewal
from ...stats.repairable.steady_state import life_from_new
from ...stats.thresholds import PLANNED_DRAWS
from ..inputs import ModelInputs
from ..settings import FromLog
from .results import ChartPoints, Replacement
from .settings import ReplacementSettings

_FARTHEST_MEANS = {"minimal_repair": 1e9, "age": 100.0, "block": 20.0}


def plan_replacement(given: ReplacementSettings, evidence: ModelInputs) -> Replacement:
    life, draws = lives_of(given.life, evidence)
    cost, without = cost_per_hour(given, life), _cost_without(given, life)
    interval = _best_interval(given, life, cost, without)
    shown = np.linspace(0.1, 3, 120) * (interval or life.mean)
    curve = ChartPoints(shown, cost(shown))
    if interval is None:
        return Replacement(given.policy, None, without, None, without, None, curve)
    at = np.array([interval])
    pays = [cost_per_hour(given, draw)(at)[0] < _cost_without(given, draw) for draw in draws]
    chance = float(np.mean(pays)) if draws else None
    sound = not isinstance(given.life, FromLog) or evidence.is_well_founded(given.life)
    return Replacement(
        given.policy, interval, float(cost(at)[0]), float(life.sf(interval)), without, chance, curve, sound
    )


def age_replacement_interval(life: Law, cost_ratio: float) -> float | None:
    """The best age at which to replace a part whose failure costs so many planned changes, if any pays."""
    given = ReplacementSettings(policy="age", life=life, replacement_cost=1, failure_cost=cost_ratio)
    return _best_interval(given, life, cost_per_hour(given, life), _cost_without(given, life))


def lives_of(setting: Law | FromLog, evidence: ModelInputs) -> tuple[Law, list[Law]]:
    """The life of a new part, and its draws."""
    if not isinstance(setting, FromLog):
        return setting, []
    model = evidence.model(setting)
    life, *draws = map(life_from_new, (model, *model.draws[:PLANNED_DRAWS]))
    return life, list(draws)


def cost_per_hour(given: ReplacementSettings, life: Law) -> Callable[[Floats], Floats]:
    planned, failure = given.replacement_cost, given.failure_cost
    if given.policy == "age":
        return lambda hours: (planned * life.sf(hours) + failure * life.cdf(hours)) / life.limited_mean(hours)
    failures = Renewal(life).failures if given.policy == "block" else life.cumulative_hazard
    return lambda hours: (planned + failure * failures(hours)) / hours


def _cost_without(given: ReplacementSettings, life: Law) -> float:
    """The limit of the cost per hour as the interval grows."""
    if given.policy != "minimal_repair" or isinstance(life, Exponential) or not given.failure_cost:
        return given.failure_cost / life.mean
    if isinstance(life, Weibull) and life.shape > 1:
        return np.inf
    if isinstance(life, Gamma) or (isinstance(life, Weibull) and life.shape == 1):
        return given.failure_cost / life.scale
    return 0.0


def _best_interval(
    given: ReplacementSettings, life: Law, cost: Callable[[Floats], Floats], without: float
) -> float | None:
    """The lowest dip of the cost curve, found on ever finer grids, if it beats never replacing."""
    hours = life.mean * np.geomspace(1e-6, _FARTHEST_MEANS[given.policy], 3000)
    costs = cost(hours)
    dips = np.flatnonzero((costs[1:-1] < costs[:-2]) & (costs[1:-1] <= costs[2:])) + 1
    if not len(dips):
        return None
    best = dips[costs[dips].argmin()]
    for _ in range(4):
        hours = np.linspace(hours[best - 1], hours[best + 1], 41)
        costs = cost(hours)
        best = costs[1:-1].argmin() + 1
    if without == 0:
        # A lognormal failure rate sinks to 0 in the end, but only at ages that no part reaches.
        without = float(cost(np.array([100 * max(life.mean, hours[best])]))[0])
    return float(hours[best]) if costs[best] < without * (1 - 1e-7) else None
