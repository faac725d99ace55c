"""Element or assembly: the way to mend each block, chosen together with the stock."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from ....stats.arrays import Integers
from ..installed_base import InstalledBase, RepairChoice
from .branch_and_bound import solve
from .formulation import DeliveryPeriod, Stocking
from .lagrangian import SeparableRelaxation

_MOST_LISTED = 1000  # Combinations × parts.
_PASSES = 2


@dataclass(frozen=True)
class Best:
    """The best plan for one period; costs are of the whole period."""

    stocking: Stocking
    levels: Integers
    cost: float
    bound: float


def best_of(stocking: Stocking, to_beat: float = math.inf) -> Best | None:
    """None where no stock meets the targets."""
    if stocking.out_of_reach():
        return None
    solution = solve(stocking.problem, to_beat - stocking.period.settings.spares.delivery_cost)
    cost = stocking.cost(solution.levels)
    return Best(stocking, solution.levels, cost, cost - (solution.cost - solution.bound))


def best_for_period(layout: InstalledBase, period: DeliveryPeriod, to_beat: float) -> Best | None:
    """Try every combination of repair options where they are few, else change one block at a time."""
    ways = [bank.mends for bank in layout.banks.values()]
    if math.prod(map(len, ways)) > max(1, _MOST_LISTED // len(period.settings.parts)):
        best = best_of(Stocking(layout, period, _improved(layout, period, quickest_mends(layout))), to_beat)
        ideal = best and best_of(Stocking(layout, period, _ideal_mends(layout)), to_beat=0.0)
        return replace(best, bound=min(best.bound, ideal.bound)) if best and ideal else None
    best, bound = None, math.inf
    for mends in itertools.product(*ways):
        stocking = Stocking(layout, period, dict(zip(layout.banks, mends, strict=True)))
        if found := best_of(stocking, min(to_beat, best.cost) if best else to_beat):
            best, bound = found if best is None or found.cost < best.cost else best, min(bound, found.bound)
    return best and replace(best, bound=bound)


def quickest_mends(layout: InstalledBase) -> dict[str, RepairChoice]:
    """The choice under which the systems can reach the most."""
    cyclic = {name for system in layout.systems.values() if system.duty == "cyclic" for name in system.banks}
    return {
        name: min(bank.mends, key=lambda mend: (-mend.in_time if name in cyclic else 0, mend.repair_hours))
        for name, bank in layout.banks.items()
    }


def _ideal_mends(layout: InstalledBase) -> dict[str, RepairChoice]:
    """Blocks with a choice get the best repair and need no part, which no real choice beats."""
    return {
        name: bank.mends[0]
        if len(bank.mends) == 1
        else RepairChoice(None, min(mend.repair_hours for mend in bank.mends), max(mend.in_time for mend in bank.mends))
        for name, bank in layout.banks.items()
    }


def _improved(layout: InstalledBase, period: DeliveryPeriod, mends: dict[str, RepairChoice]) -> dict[str, RepairChoice]:
    """Move one block at a time, or all that use one part to another, since a shelf pays only when it is shared."""
    choosing = {name: bank.mends for name, bank in layout.banks.items() if len(bank.mends) > 1}
    by_part: dict[str | None, dict[str, RepairChoice]] = {}
    for name, ways in choosing.items():
        for mend in ways:
            by_part.setdefault(mend.part, {})[name] = mend
    moves = [move for move in by_part.values() if len(move) > 1]
    moves += [{name: mend} for name, ways in choosing.items() for mend in ways]
    for _ in range(_PASSES):
        before = mends
        for move in moves:
            if any(mends[name] != mend for name, mend in move.items()):
                parts = {mend.part for name in move for mend in (mends[name], move[name])}
                near, its_period = _around(layout, period, parts)
                if _estimate(near, its_period, mends | move) < _estimate(near, its_period, mends):
                    mends = mends | move
        if mends is before:
            break
    return mends


def _around(
    layout: InstalledBase, period: DeliveryPeriod, parts: set[str | None]
) -> tuple[InstalledBase, DeliveryPeriod]:
    """Only the systems that can use these parts, and the parts that those systems hold."""

    def uses(bank: str, wanted: set[str | None]) -> bool:
        return any(mend.part in wanted for mend in layout.banks[bank].mends)

    touched = {name for name, system in layout.systems.items() if any(uses(bank, parts) for bank in system.banks)}
    cyclic = {name for name, system in layout.systems.items() if system.duty == "cyclic"}
    touched |= cyclic if touched & cyclic else set()
    systems = {name: system for name, system in layout.systems.items() if name in touched}
    inside = {bank for system in systems.values() for bank in system.banks}
    held = parts | {mend.part for bank in inside for mend in layout.banks[bank].mends}
    banks = {name: bank for name, bank in layout.banks.items() if name in inside or uses(name, held - {None})}
    listed = {mend.part for bank in banks.values() for mend in bank.mends}
    its_parts = {name: part for name, part in period.settings.parts.items() if name in listed}
    settings = period.settings.model_copy(update={"parts": its_parts})
    return replace(layout, banks=banks, systems=systems), replace(period, settings=settings)


def _estimate(layout: InstalledBase, period: DeliveryPeriod, mends: Mapping[str, RepairChoice]) -> float:
    """The relaxed cost, which unlike a solution's does not jump with the luck of the search."""
    stocking = Stocking(layout, period, {name: mends[name] for name in layout.banks})
    return math.inf if stocking.out_of_reach() else SeparableRelaxation(stocking.problem).dual().bound
