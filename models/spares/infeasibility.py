"""Demand too large to plan, and targets that no stock can meet: the best that can be had, and what limits it."""

from dataclasses import replace

from ...errors import InputError
from .demand.failure_process import FailureProcess
from .installed_base import InstalledBase, SeriesModule
from .results import Limit, OutOfReach
from .settings import SparesSettings
from .solver.formulation import Stocking

_MOST_OF_A_POSITION, _MOST_OF_A_BLOCK = 5_000, 100_000
_NEAR_THE_BEST = 0.01
"""Only an endless stock reaches the best, so shortages may add this share to the loss that no stock avoids."""
_LEAST_LOSS = 1e-6
_LIMITS: dict[Limit, str] = {
    "shortage": "no stock makes a shortage impossible. Lower",
    "mission": "the best is {best}, limited by failures during its mission. "
    "Add reserve, shorten mission_hours, or lower",
    "late_repairs": "the best is {best}, limited by repairs of {blocks} that outlast allowed_repair_hours. "
    "Speed them up, add reserve, deliver more often, or lower",
    "repair_time": "the best is {best}, limited by the time that {blocks} spends in repair. "
    "Speed the repair up, add reserve, or lower",
}


def refuse_endless_demand(base: InstalledBase, settings: SparesSettings, period_hours: float) -> None:
    for name, group in base.groups.items():
        for part in {repair.part for repair in group.repairs if repair.part is not None}:
            hours = period_hours + 24 * settings.parts[part].lead_time_days
            for process, count in group.running:
                failures = process.rough_count(hours)
                renews = isinstance(process, FailureProcess) and process.renews
                most = _MOST_OF_A_POSITION if renews else _MOST_OF_A_BLOCK / count
                if not failures <= most or count * (failures - 1) > _MOST_OF_A_BLOCK:
                    raise InputError(
                        f'{_key(name)} would use about {count * failures:.2g} of "{part}" in a delivery period, '
                        "too many to plan as spares: check that its life is in hours, or shorten periods_months."
                    )


def within_reach(stocking: Stocking) -> tuple[InstalledBase, tuple[OutOfReach, ...]]:
    """The plant with each target that is out of reach lowered to just under its best, and an account of each."""
    base, found = stocking.base, []
    for name in stocking.out_of_reach():
        best = min(stocking.measure(name, stocking.upper_bounds), 1.0)
        lowered = best - max(_NEAR_THE_BEST * min(best, 1 - best), _LEAST_LOSS * best)
        found.append(
            OutOfReach(name, stocking.subjects[name].target or 1.0, best, lowered, *_limit(stocking, name, best))
        )
        if name is not None:
            base = replace(base, systems={**base.systems, name: replace(base.systems[name], target=lowered)})
        else:
            base = replace(base, cyclic_target=lowered)
    return base, tuple(found)


def unmet_target(missed: OutOfReach) -> str:
    """The line with which a command reports it."""
    whose = "the cyclic systems" if missed.system is None else f'the system "{missed.system}"'
    best, planned = (f"{each:.{missed.digits}f}" for each in (missed.best, missed.planned_for))
    why = _LIMITS[missed.limited_by].format(best=best, blocks=", ".join(missed.blocks[:4]))
    return (
        f"spares: no stock can meet the target {missed.target:.12g} of {whose}: {why} the target. "
        f"The stock in the plan reaches {planned}."
    )


def _limit(stocking: Stocking, name: str | None, best: float) -> tuple[Limit, tuple[str, ...]]:
    subject = stocking.subjects[name]
    if best > 1 - 1e-8:
        return "shortage", ()

    def supplied(module: SeriesModule) -> float:
        groups = {group: stocking.works_by_empty(group, subject.cyclic)[0] for group in module.groups}
        return float(stocking.base.works(module, groups))

    weakest = min(subject.modules, key=supplied)
    if subject.mission_reliability < supplied(weakest):
        return "mission", ()
    return "late_repairs" if subject.cyclic else "repair_time", tuple(map(_key, weakest.groups))


def _key(group: str) -> str:
    return group if group.startswith("parts.") else f"blocks.{group}"
