"""The empirical-rate fallback: where a fitted law could not have produced its own log, the log's figure stands in.

There is no cliff. A figure within the tolerance of the log's is kept, one twice as far out (on a log scale) is
replaced, and between the two it moves towards the log's. That is Hampel's three-part redescending function (F. Hampel,
"The influence curve and its role in robust estimation", 1974), so 2% in a fitted figure moves the result by 2% at most.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..distributions.kaplan_meier import kaplan_meier
from ..distributions.parametric import Exponential, Law, Lognormal
from ..distributions.sample import Sample
from ..failure_model import FailureModel
from ..renewal.process import Renewal
from ..thresholds import FEWEST_PPR_OCCASIONS
from .steady_state import MOST_DRAW_BIAS, WIDEST_DRAW, OperatingProfile, elasticity, log_stretches, steady_state

TOLERANCE = math.log(1.15)
"""A sound law comes this near to the count and the mean of the sample that it was fitted to."""
_WIDEST_ERROR = 0.5
_NARROWEST_SPREAD = 0.05


@dataclass(frozen=True)
class HeldFigure:
    """One figure by the model and by the log, and the one that the plans use."""

    fitted: float
    logged: float
    used: float

    @property
    def moved(self) -> bool:
        return self.used != self.fitted

    @property
    def replaced(self) -> bool:
        return self.moved and self.used == self.logged


@dataclass(frozen=True)
class Fallback:
    """How the failure model was held against the log. Each part is None where there was nothing to compare."""

    failures: HeldFigure | None = None
    """The count over the whole log."""
    repair_hours: HeldFigure | None = None
    """The mean repair."""
    failures_per_year: HeldFigure | None = None
    """In the coming year, at today's practice. `logged` is the forecast's count."""

    @property
    def overrules_a_law(self) -> bool:
        return any(each.moved for each in (self.failures, self.repair_hours) if each)


def compared(fitted: float, logged: float, tolerance: float = TOLERANCE) -> HeldFigure:
    miss = math.log(fitted / logged) if 0 < fitted < math.inf else math.inf
    if abs(miss) <= tolerance:
        return HeldFigure(fitted, logged, fitted)
    return HeldFigure(fitted, logged, logged * math.exp(math.copysign(max(2 * tolerance - abs(miss), 0.0), miss)))


def held_life(life: Law, up: Sample, cycles: Floats) -> tuple[Law | None, HeldFigure]:
    """A law that repairs renew, scaled to its log; None where only a constant rate will do.

    `cycles` are the running hours from each restart by PPR to the next.
    """
    count, hours = up.complete_count, float(up.hours.sum())
    tolerance = max(TOLERANCE, 1 / math.sqrt(count))
    if not 0 < life.mean < math.inf:
        return None, HeldFigure(0.0, count, count)
    from_new = float(Renewal(life, rough=True).failures(cycles).sum()) if len(cycles) else hours / life.mean
    # With next to no PPR the plans rest on the mean life, which a heavy tail can put far beyond any life in the log.
    restarted = len(cycles) > FEWEST_PPR_OCCASIONS
    found = compared(from_new if restarted else hours / life.mean, count, tolerance)
    if found.replaced or compared(from_new, count, tolerance).replaced:
        return None, replace(found, used=count)
    return life.stretched(found.fitted / found.used) if found.moved else life, found


def held_repairs(
    repair: Law, draws: list[Law], down: Sample, rng: np.random.Generator
) -> tuple[Law, list[Law], HeldFigure]:
    """A repair law and its draws, with means that rest on no repair longer than the log's longest."""
    mean, variation = _moments(down)
    # Rounding hides how long repairs under the resolution were.
    found = compared(repair.mean, mean if mean >= down.resolution else min(repair.mean, down.resolution))
    if found.replaced:
        sigma = max(math.sqrt(math.log1p(variation**2)), _NARROWEST_SPREAD)
        error = min(variation / math.sqrt(down.complete_count), _WIDEST_ERROR)
        places = math.log(found.used) - sigma**2 / 2 + error * (rng.standard_normal(len(draws)) - error / 2)
        law = Lognormal(math.log(found.used) - sigma**2 / 2, sigma)
        return law, [Lognormal(place, sigma) for place in places.tolist()], found
    scale = found.used / found.fitted
    ratios = np.array([draw.mean for draw in draws]) / repair.mean
    kept = np.clip(ratios, 1 / WIDEST_DRAW, WIDEST_DRAW)
    factor = scale * min(MOST_DRAW_BIAS / kept.mean(), 1.0) if draws else scale
    held = [
        repair.stretched(factor * limited) if limited != ratio else draw if factor == 1 else draw.stretched(factor)
        for draw, ratio, limited in zip(draws, ratios.tolist(), kept.tolist(), strict=True)
    ]
    return repair.stretched(scale) if found.moved else repair, held, found


def with_mtbf(model: FailureModel, profile: OperatingProfile, mtbf_hours: float) -> FailureModel:
    """The model with its lives scaled until it has this MTBF under the profile. Its draws move with it."""
    point = replace(model, draws=())
    first = math.log(steady_state(point, profile).mtbf_hours / mtbf_hours)
    place = float(log_stretches(point, profile, np.array([mtbf_hours]))[0])

    def scaled(each: FailureModel) -> FailureModel:
        alike = each.clock == point.clock in ("since_repair", "partial") and each.wears == point.wears
        log_factor = place if alike or each is model else -first / elasticity(each)
        return replace(each, life=each.life.stretched(math.exp(log_factor)))

    return model.each(scaled)


def levelled_trend(life: Law, age_hours: float, mean_hours: float) -> Exponential:
    """A trend's mean rate over the later half of its log, which can be no more than twice that of the whole log.

    The rate is never carried on rising or falling: a few bad weeks would become a ruinous year.
    """
    with np.errstate(invalid="ignore"):
        failures = float(np.diff(life.cumulative_hazard([age_hours / 2, age_hours]))[0])
    later = age_hours / 2 / failures if failures > 0 else mean_hours
    return Exponential(max(later, mean_hours / 2))


def _moments(sample: Sample) -> tuple[float, float]:
    """The mean and the coefficient of variation by Kaplan–Meier, with all that outlasts the sample ending with it."""
    estimate = kaplan_meier(sample)
    hours, chances = np.append(estimate.hours, sample.hours.max()), -np.diff(estimate.survival, prepend=1.0, append=0.0)
    mean = float(hours @ chances)
    return mean, math.sqrt(float((hours - mean) ** 2 @ chances)) / mean if mean else 0.0
