"""The best replacement age of one fitted life, and how far the fit's uncertainty moves it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import get_args

import numpy as np

from ...stats.analysis.history_study import HistoryStudy
from ...stats.analysis.life_data import LifeStudy
from ...stats.distributions.parametric import Law, Weibull
from ...stats.fitting.confidence import Interval
from ...stats.fitting.estimate import BoundedFit
from ...stats.notebook import html_table
from ...stats.repairable.repair_models import failures_from_new
from ..inputs import ModelInputs
from .replacement import cost_per_hour, plan_replacement
from .results import ChartPoints
from .settings import Policy, ReplacementSettings

_LEAST_SAVING = 0.001
"""A smaller share comes from replacing at an age that hardly any unit reaches."""
_FARTHEST_WATCHES = 3.0
"""How far a partly repaired system is followed, as a multiple of the longest history."""
_SLOW_LAWS = 8
"""The laws tried along a region's edge, where each takes a renewal equation."""


@dataclass(frozen=True)
class ReplacementAge:
    policy: str
    interval_hours: float | None
    """None where planned replacement does not pay."""
    cost_per_hour: float | None
    cost_per_hour_without: float | None
    """With no planned replacement; None where repairs that leave wear come ever faster."""
    saving: float | None
    """The share of that cost which is saved."""
    interval_range: Interval | None
    """Over the laws that the data do not rule out. It reaches infinity if for one of them replacing never pays."""
    saving_range: Interval | None
    """At `interval_hours`, over the same laws. Both ranges are None for a given law."""
    cost_by_interval: ChartPoints = field(repr=False, compare=False, metadata={"json": False})

    def _repr_html_(self) -> str:
        rows = [
            ("interval_hours", self.interval_hours or math.inf, *(self.interval_range or (None, None))),
            ("saving", self.saving, *(self.saving_range or (None, None))),
            ("cost_per_hour", self.cost_per_hour, None, None),
            ("cost_per_hour_without", self.cost_per_hour_without, None, None),
        ]
        return html_table(f"Replacement, {self.policy} policy", ("", "estimate", "low", "high"), rows)


def best_replacement(
    life: Law | BoundedFit, *, replacement_cost: float, failure_cost: float, policy: Policy = "age"
) -> ReplacementAge:
    """The interval of least cost per hour. `failure_cost` is the whole cost of a failure, with its new part or repair.

    `policy` is "age", "block" or "minimal_repair". A fit, unlike a law, also gives ranges.

    >>> round(best_replacement(Weibull(2, 1000), replacement_cost=1, failure_cost=5).interval_hours)
    511
    """
    if policy not in get_args(Policy):
        raise ValueError(f"there is no policy named {policy!r}: choose from {', '.join(get_args(Policy))}")
    if not (0 < replacement_cost < math.inf and 0 < failure_cost < math.inf):
        raise ValueError(f"both costs must be positive, not {replacement_cost} and {failure_cost}")
    if isinstance(life, Law):
        return _under_policy(policy, life, [], replacement_cost, failure_cost)
    if not life.sample.complete_count:
        raise ValueError("with no failure the fit is only a lower bound: give a law, such as the fit's own")
    others = life.extreme_laws[:: len(life.extreme_laws) // _SLOW_LAWS or 1] if policy == "block" else life.extreme_laws
    return _under_policy(policy, life.law, others, replacement_cost, failure_cost)


def replacement_in(study: LifeStudy | HistoryStudy, planned: float, failure: float) -> ReplacementAge | None:
    """None where the study has no law, or no failure."""
    law, rivals = study.estimates.law, study.estimates.rivals
    if law is None or not study.failures:
        return None
    if isinstance(study, LifeStudy) or study.repair_model in ("constant", "perfect"):
        return _under_policy("age", law, [each for rival in rivals for each in rival.extreme_laws], planned, failure)
    return _with_repairs(study, law, planned, failure)


def _under_policy(policy: Policy, law: Law, others: Sequence[Law], planned: float, failure: float) -> ReplacementAge:
    def settings(life: Law) -> ReplacementSettings:
        return ReplacementSettings(
            policy=policy, life=life, replacement_cost=float(planned), failure_cost=float(failure)
        )

    laws = [law, *(each for each in others if 0 < each.mean < 1e100)]
    with np.errstate(all="ignore"):
        plans = [plan_replacement(settings(each), ModelInputs()) for each in laws]
    best, without = plans[0], plans[0].cost_per_hour_without
    ages = [
        plan.interval_hours
        if plan.interval_hours and not (1 - _LEAST_SAVING) * plan.cost_per_hour_without < plan.cost_per_hour < math.inf
        else math.inf
        for plan in plans
    ]
    if not 0 < without < math.inf:
        age = best.interval_hours
        ages = [plan.interval_hours or math.inf for plan in plans]
        cost = best.cost_per_hour if age else None
        return ReplacementAge(policy, age, cost, None, None, _range(ages), None, best.cost_by_interval)
    if math.isinf(ages[0]):
        return ReplacementAge(policy, None, without, without, 0.0, _range(ages), None, best.cost_by_interval)
    at = np.array(ages[:1])
    savings = [
        1 - float(cost_per_hour(settings(each), each)(at)[0]) / plan.cost_per_hour_without
        for each, plan in zip(laws, plans, strict=True)
        if plan.cost_per_hour_without
    ]
    found = ages[0], best.cost_per_hour, without, savings[0], _range(ages), _range(savings)
    return ReplacementAge(policy, *found, best.cost_by_interval)


def _with_repairs(study: HistoryStudy, law: Law, planned: float, failure: float) -> ReplacementAge:
    """The least of (c_p + c_f·M(T)) / T, where M counts the failures that repairs leave."""
    hours = _FARTHEST_WATCHES * float(study.histories.watched_hours.max()) * np.geomspace(1e-3, 1, 600)
    models = [(law, study.rival_repairs[0])]
    for rival, repair in zip(study.estimates.rivals, study.rival_repairs, strict=True):
        models += [(each, repair) for each in rival.extreme_laws[:: len(rival.extreme_laws) // _SLOW_LAWS or 1]]
    costs = [
        (planned + failure * failures_from_new(life, repair, hours)) / hours
        for life, repair in models
        if isinstance(life, Weibull)
    ]
    known = [each[np.isfinite(each)] for each in costs]
    ages = [float(hours[each.argmin()]) if len(each) and each.argmin() < len(each) - 1 else math.inf for each in known]
    age, policy = ages[0] if math.isfinite(ages[0]) else None, "partial_repair" if models[0][1][1] else "minimal_repair"
    shown = (hours > 0.1 * (age or hours[-1] / 3)) & (hours <= 3 * (age or hours[-1]))
    cost = float(np.nanmin(costs[0])) if age else None
    return ReplacementAge(policy, age, cost, None, None, _range(ages), None, ChartPoints(hours[shown], costs[0][shown]))


def _range(values: Sequence[float]) -> Interval | None:
    return (min(values), max(values)) if len(values) > 1 else None
