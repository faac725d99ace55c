"""Exact allocation of reserve: the most reliable choice within limits, or the cheapest that meets a target."""

import math
from collections.abc import Sequence

import numpy as np

from ....errors import InputError
from ..inputs import Laws, share_true
from ..results import AllocationResult, Frontier
from ..settings import ReserveSettings
from ..study_settings import Allocation
from .knapsack import OptionSet, TooManyChoices, best_pick, combined, unbeaten
from .options import BlockChoices, Budget, Choices, StageChoices, budget_of

_ROUNDING = 1e-12
_FRONTIER_POINTS, _SAMPLED_POINTS = 200, 8


def study_allocation(study: Allocation, settings: ReserveSettings, laws: Laws) -> AllocationResult:
    choices: Choices = StageChoices(study) if study.system is None else BlockChoices(study, study.system, settings)
    budget = budget_of(choices.resources, study.limits)
    most_loss = None if study.target is None else -math.log(study.target) * (1 + _ROUNDING) + 1e-16
    try:
        front = _front(choices.menus(budget, laws), budget, most_loss)
    except TooManyChoices:
        raise InputError("there are too many ways to choose: lower most_per_stage, or round the resources") from None
    if not front:
        limits = ", ".join(f"{name} = {limit:g}" for name, limit in study.limits.items())
        raise InputError(f"the limits ({limits}) leave no room even for a line without reserve: raise them")
    front = front.only(unbeaten(front.amounts[:, :1], front.loss))
    meeting = np.flatnonzero(front.loss <= (most_loss or -math.inf))
    chosen = int(meeting[0]) if len(meeting) else len(front) - 1
    counts = front.counts[chosen]
    measure = choices.reliability if study.measure == "reliability" else choices.availability
    target = study.target or 0.0
    draws = laws.draws() if study.target else []
    shown = np.union1d(np.linspace(0, len(front) - 1, _FRONTIER_POINTS).astype(np.int64), [chosen])
    return AllocationResult(
        measure=study.measure,
        reliability=choices.reliability(counts, laws),
        availability=choices.availability(counts, laws),
        counts=choices.named(counts),
        resources=_used(choices, counts.tolist()),
        limits=dict(study.limits),
        target=study.target,
        target_met=None if study.target is None else len(meeting) > 0,
        chance_target_met=share_true((measure(counts, draw) or 0.0) >= target - _ROUNDING for draw in draws),
        frontier=Frontier(budget.names[0], front.amounts[shown, 0] * budget.units[0], np.exp(-front.loss[shown])),
        caveats=laws.caveats,
        installed={name: settings.blocks[name].count for name in choices.named(counts) if study.system},
        make_names={stage: tuple(make.name for make in makes) for stage, makes in study.stages.items()},
    )


def _front(menus: Sequence[OptionSet], budget: Budget, most_loss: float | None) -> OptionSet:
    """All the picks that nothing beats or, where they are too many, the optimum and a few others along the frontier."""
    try:
        return combined(menus, budget.limits)
    except TooManyChoices:
        menus = [menu.worthwhile(budget.limits) for menu in menus]
    best = best_pick(menus, budget.limits)
    if best is None:
        return menus[0].only(np.empty(0, np.int64))
    least = sum(int(menu.amounts[:, 0].min()) for menu in menus)
    smaller = np.linspace(least, best.amounts[0, 0], _SAMPLED_POINTS, endpoint=False).astype(np.int64)
    picks = [best, *(best_pick(menus, np.append(limit, budget.limits[1:])) for limit in smaller)]
    picks += [best_pick(menus, budget.limits, most_loss)] if most_loss else []
    found = [pick for pick in picks if pick]
    return OptionSet(
        *(np.concatenate([getattr(pick, part) for pick in found]) for part in ("amounts", "loss", "counts"))
    )


def _used(choices: Choices, counts: Sequence[int]) -> dict[str, float]:
    names = [name for name in choices.resources[0] if all(name in item for item in choices.resources)]
    items = list(zip(choices.resources, counts, strict=True))
    return {name: float(f"{sum(item[name] * count for item, count in items):.12g}") for name in names}
