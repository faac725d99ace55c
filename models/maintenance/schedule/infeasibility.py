"""Rules that cannot be kept: which ones give way, and how the others are named."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ....errors import InputError
from ....stats.arrays import Floats
from ..horizon import INSTANT, Horizon
from ..machines import BEYOND_THE_LOG, PlannedMachine, Unit
from ..results import Constraint
from ..solver.network import booked_times


class ImpossiblePlan(InputError):
    """No calendar keeps all the rules."""

    def __init__(self, message: str, constraint: Constraint = "crews", machines: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.constraint: Constraint = constraint
        self.machines = machines


def with_units(machine: PlannedMachine, change: Callable[[Unit], Unit]) -> PlannedMachine:
    return replace(machine, units=tuple(map(change, machine.units)))


def without_counts(machine: PlannedMachine) -> PlannedMachine:
    return replace(with_units(machine, lambda unit: replace(unit, ppr_count=None)), ppr_count=None)


def with_grace(
    machines: Sequence[PlannedMachine], horizon: Horizon, slots: Floats, crews: int | None
) -> list[PlannedMachine]:
    """A run that is past its cap before any stop can be made ends at the first chance, the most overdue first."""
    taken = [(start, start + each.units[0].ppr_hours) for each in machines for start in booked_times(each, horizon)]
    graced: dict[str, PlannedMachine] = {}
    queued = False
    for machine in sorted(machines, key=lambda each: min(unit.first_stop_by for unit in each.units)):
        due = min(unit.first_stop_by for unit in machine.units if unit.run_hours) if _is_running(machine) else np.inf
        if due >= horizon.hours:
            continue
        hours = machine.units[-1].ppr_hours
        booked = booked_times(machine, horizon)
        free = (start for start in slots if sum(a < start + hours and start < b for a, b in taken) < (crews or np.inf))
        first = min([next(free, np.inf), *booked])
        if first + hours > horizon.hours + INSTANT:
            first = horizon.hours
        queued |= due < min([*slots[:1], *booked, horizon.hours]) or first == horizon.hours
        if first > due and (queued or any(unit.longest_run_from_log for unit in machine.units)):
            graced[machine.name] = with_units(machine, lambda unit, first=first: _graced(unit, first))
        taken.append((first, first + hours))
    return [graced.get(machine.name, machine) for machine in machines]


def _is_running(machine: PlannedMachine) -> bool:
    return any(unit.run_hours for unit in machine.units)


def _graced(unit: Unit, first: float) -> Unit:
    late = float(first - unit.first_stop_by)
    return replace(unit, grace_hours=unit.grace_hours + late) if unit.run_hours and late > 0 else unit


def with_wider_caps(machine: PlannedMachine, horizon: Horizon) -> PlannedMachine:
    """The caps that came from the log, longer by half; they are caution, and give way to the plant's own rules."""

    def widened(unit: Unit) -> Unit:
        if not unit.longest_run_from_log or unit.longest_run_hours is None:
            return unit
        hours = BEYOND_THE_LOG * unit.longest_run_hours
        if hours > horizon.hours + unit.run_hours:
            return replace(unit, longest_run_hours=None, longest_run_from_log=False, grace_hours=0.0)
        return replace(unit, longest_run_hours=hours)

    return with_units(machine, widened)


def broken_rule(
    machines: Sequence[PlannedMachine], crews: int | None, fits: Callable[[PlannedMachine], bool]
) -> ImpossiblePlan:
    """The rule to blame where these machines have no calendar. `fits` says whether one machine has one by itself."""
    for machine in machines:
        if fits(machine):
            continue
        where, blamed = f"machines.{machine.name}", (machine.name,)
        uncounted = without_counts(machine)
        if fits(uncounted):
            return ImpossiblePlan(f"{where}: {_count_fault(machine)}", "ppr_count", blamed)
        if fits(with_units(uncounted, lambda unit: replace(unit, longest_run_hours=None))):
            fault = "the days on which a stop may start lie too far apart to keep longest_run_days"
            remedy = "raise it, or open more days (schedule.grid, schedule.closed)"
            return ImpossiblePlan(f"{where}: {fault}: {remedy}.", "longest_run_days", blamed)
        fault = "two of its fixed_stops overlap: remove one, or shorten ppr_hours"
        return ImpossiblePlan(f"{where}: {fault}.", "fixed_stops", blamed)
    bound = tuple(machine.name for machine in machines if _must_stop(machine))
    listed = ", ".join(bound[:8]) + (" and others" if len(bound) > 8 else "")
    return ImpossiblePlan(
        f"schedule.crews = {crews} is too few for the stops that {listed} must make: "
        "add a crew, open more days, or ease ppr_count, longest_run_days or fixed_stops.",
        "crews",
        bound,
    )


def _must_stop(machine: PlannedMachine) -> bool:
    ruled = any(unit.ppr_count or unit.longest_run_hours for unit in machine.units)
    return bool(machine.ppr_count or machine.fixed_stops or ruled)


def _count_fault(machine: PlannedMachine) -> str:
    counts = [f"ppr_count = {machine.ppr_count}"] if machine.ppr_count is not None else []
    counts += [
        f"units.{unit.name}.ppr_count = {unit.ppr_count}" for unit in machine.units if unit.ppr_count is not None
    ]
    rules = ["the days on which a stop may start"]
    rules += ["longest_run_days"] if any(unit.longest_run_hours for unit in machine.units) else []
    rules += ["fixed_stops"] if machine.fixed_stops else []
    return f"{' with '.join(counts)} does not fit {' and '.join(rules)}: change the count, or leave it out."
