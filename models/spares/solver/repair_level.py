"""Element or assembly: the way to repair each block, chosen together with the stock."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from ....stats.arrays import Integers
from ..groups import RepairChoice
from ..installed_base import InstalledBase
from .branch_and_bound import solve
from .formulation import DeliveryPeriod, Stocking
from .lagrangian import SeparableRelaxation

_MOST_ENUMERATED = 1000  # Combinations × parts.
_PASSES = 2


@dataclass(frozen=True)
class PeriodOptimum:
    """The best plan for one period; costs are of the whole period."""

    stocking: Stocking
    levels: Integers
    cost: float
    bound: float
    exact: bool
    """Whether the formulas were exact for every plan compared, so that the bound holds for the plant itself."""


def best_of(stocking: Stocking, to_beat: float = math.inf) -> PeriodOptimum | None:
    """None where no stock meets the targets."""
    if stocking.out_of_reach():
        return None
    solution = solve(stocking.problem, to_beat - stocking.period.settings.spares.delivery_cost)
    cost = stocking.cost(solution.levels)
    return PeriodOptimum(stocking, solution.levels, cost, cost - (solution.cost - solution.bound), stocking.is_exact)


def best_for_period(base: InstalledBase, period: DeliveryPeriod, to_beat: float) -> PeriodOptimum | None:
    """Try every combination of repair options where they are few, else change one block at a time."""
    ways = [group.repairs for group in base.groups.values()]
    if math.prod(map(len, ways)) > max(1, _MOST_ENUMERATED // len(period.settings.parts)):
        best = best_of(Stocking(base, period, _improved(base, period, quickest_repairs(base))), to_beat)
        ideal = best and best_of(Stocking(base, period, _ideal_repairs(base)), to_beat=0.0)
        return (
            replace(best, bound=min(best.bound, ideal.bound), exact=best.exact and ideal.exact)
            if best and ideal
            else None
        )
    best, bound, exact = None, math.inf, True
    for repairs in itertools.product(*ways):
        stocking = Stocking(base, period, dict(zip(base.groups, repairs, strict=True)))
        if found := best_of(stocking, min(to_beat, best.cost) if best else to_beat):
            best, bound = found if best is None or found.cost < best.cost else best, min(bound, found.bound)
            exact &= found.exact
    return best and replace(best, bound=bound, exact=exact)


def quickest_repairs(base: InstalledBase) -> dict[str, RepairChoice]:
    """The choice under which the systems can reach the most."""
    cyclic = {name for system in base.systems.values() if system.duty == "cyclic" for name in system.groups}
    return {
        name: min(group.repairs, key=lambda repair: (-repair.in_time if name in cyclic else 0, repair.repair_hours))
        for name, group in base.groups.items()
    }


def _ideal_repairs(base: InstalledBase) -> dict[str, RepairChoice]:
    """Blocks with a choice get the best repair and need no part, which no real choice beats."""
    return {
        name: group.repairs[0]
        if len(group.repairs) == 1
        else RepairChoice(
            None, min(repair.repair_hours for repair in group.repairs), max(repair.in_time for repair in group.repairs)
        )
        for name, group in base.groups.items()
    }


def _improved(base: InstalledBase, period: DeliveryPeriod, repairs: dict[str, RepairChoice]) -> dict[str, RepairChoice]:
    """Move one block at a time, or all that use one part to another, since a stock pays only when it is shared."""
    choosing = {name: group.repairs for name, group in base.groups.items() if len(group.repairs) > 1}
    by_part: dict[str | None, dict[str, RepairChoice]] = {}
    for name, ways in choosing.items():
        for repair in ways:
            by_part.setdefault(repair.part, {})[name] = repair
    moves = [move for move in by_part.values() if len(move) > 1]
    moves += [{name: repair} for name, ways in choosing.items() for repair in ways]
    for _ in range(_PASSES):
        before = repairs
        for move in moves:
            if any(repairs[name] != repair for name, repair in move.items()):
                parts = {repair.part for name in move for repair in (repairs[name], move[name])}
                near, its_period = _around(base, period, parts)
                if _estimate(near, its_period, repairs | move) < _estimate(near, its_period, repairs):
                    repairs = repairs | move
        if repairs is before:
            break
    return repairs


def _around(
    base: InstalledBase, period: DeliveryPeriod, parts: set[str | None]
) -> tuple[InstalledBase, DeliveryPeriod]:
    """Only the systems that can use these parts, and the parts that those systems hold."""

    def uses(group: str, wanted: set[str | None]) -> bool:
        return any(repair.part in wanted for repair in base.groups[group].repairs)

    touched = {name for name, system in base.systems.items() if any(uses(group, parts) for group in system.groups)}
    cyclic = {name for name, system in base.systems.items() if system.duty == "cyclic"}
    touched |= cyclic if touched & cyclic else set()
    systems = {name: system for name, system in base.systems.items() if name in touched}
    inside = {group for system in systems.values() for group in system.groups}
    held = parts | {repair.part for group in inside for repair in base.groups[group].repairs}
    groups = {name: group for name, group in base.groups.items() if name in inside or uses(name, held - {None})}
    listed = {repair.part for group in groups.values() for repair in group.repairs}
    its_parts = {name: part for name, part in period.settings.parts.items() if name in listed}
    settings = period.settings.model_copy(update={"parts": its_parts})
    return replace(base, groups=groups, systems=systems), replace(period, settings=settings)


def _estimate(base: InstalledBase, period: DeliveryPeriod, repairs: Mapping[str, RepairChoice]) -> float:
    """The relaxed cost, which unlike a solution's does not jump with the luck of the search."""
    stocking = Stocking(base, period, {name: repairs[name] for name in base.groups})
    return math.inf if stocking.out_of_reach() else SeparableRelaxation(stocking.problem).dual().bound
