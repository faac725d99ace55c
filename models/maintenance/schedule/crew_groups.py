"""The calendars of machines that share crews, or of one machine alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....stats.arrays import Floats
from ....stats.thresholds import SURE
from ..costs import Calendar, Pricing
from ..machines import PlannedMachine, Unit
from ..results import PreviousStop
from ..solver.continuous import continuous_slots, polished
from ..solver.continuous_bound import continuous_bound
from ..solver.network import Kept, network_of
from ..solver.solve import Deadline, first_solution, solve
from .advice import has_draws, saving, usual_calendar
from .float_time import NEAR
from .infeasibility import ImpossiblePlan, broken_rule, with_grace, with_wider_caps
from .previous_plan import holds, kept_of


@dataclass(frozen=True)
class GroupPlan:
    machines: list[PlannedMachine]
    """With the caps as they were finally applied."""
    calendars: list[Calendar]
    bound: float
    held: set[str]
    kept: set[str]


def slots_for(machines: Sequence[PlannedMachine], pricing: Pricing, fineness: int = 1) -> Floats:
    horizon = pricing.horizon
    return continuous_slots(machines, horizon, fineness) if horizon.continuous else horizon.day_slots


class CrewGroup:
    def __init__(self, pricing: Pricing, crews: int | None, deadline: Deadline) -> None:
        self._pricing, self._crews, self._deadline = pricing, crews, deadline
        self._fineness = 1

    def plan(self, machines: Sequence[PlannedMachine], previous: Mapping[str, Sequence[PreviousStop]]) -> GroupPlan:
        machines, calendars, bound = self._best(machines)
        horizon = self._pricing.horizon
        kept = {each.name: keep for each in machines if (keep := kept_of(each, previous.get(each.name, ()), horizon))}
        ruled = [self._held(each, own, kept.get(each.name)) for each, own in zip(machines, calendars, strict=True)]
        held_calendars, held_bound = self._solved(ruled, {}) if ruled != machines else (None, bound)
        if held_calendars:
            calendars, bound = held_calendars, held_bound
        else:
            ruled = machines
        if horizon.continuous:
            bound = sum(continuous_bound(machine, self._pricing) for machine in ruled)
        steady = self._steadied(ruled, calendars, kept)
        return GroupPlan(
            machines,
            steady,
            bound + sum(map(self._pricing.rest_loss, machines)),
            held={one.name for one, other in zip(machines, ruled, strict=True) if one != other},
            kept={
                each.name
                for each, own, best in zip(machines, steady, calendars, strict=True)
                if each.name in kept and holds(own, kept[each.name]) and not holds(best, kept[each.name])
            },
        )

    def wants_a_stop(self, machine: PlannedMachine) -> bool:
        calendars, _ = self._solved([machine], {})
        return calendars is None or any(map(len, calendars[0]))

    def _best(self, given: Sequence[PlannedMachine]) -> tuple[list[PlannedMachine], list[Calendar], float]:
        horizon = self._pricing.horizon
        while True:
            machines = with_grace(given, horizon, slots_for(given, self._pricing, self._fineness), self._crews)
            calendars, bound = self._solved(machines, {})
            if calendars:
                return machines, calendars, bound
            if bound < np.inf:
                message = "No calendar that keeps every rule was found in time: raise schedule.time_limit_seconds."
                raise ImpossiblePlan(message, "time_limit_seconds")
            if horizon.continuous and self._fineness == 1:
                self._fineness = 3
                continue
            fault = broken_rule(machines, self._crews, self._fits)
            wider = [with_wider_caps(each, horizon) if each.name in fault.machines else each for each in given]
            if wider == list(given):
                raise fault
            given = wider

    def _solved(
        self, machines: Sequence[PlannedMachine], kept: Mapping[str, Kept]
    ) -> tuple[list[Calendar] | None, float]:
        network = network_of(
            machines, self._pricing, slots_for(machines, self._pricing, self._fineness), self._crews, kept
        )
        found = solve(network, self._deadline)
        if found.jobs is None:
            return None, found.bound
        calendars = network.calendars(found.jobs)
        if self._pricing.horizon.continuous:
            calendars = polished(machines, calendars, self._pricing, network.crews, kept)
        return calendars, found.bound

    def _fits(self, machine: PlannedMachine, kept: Kept | None = None) -> bool:
        slots = slots_for([machine], self._pricing, self._fineness)
        network = network_of([machine], self._pricing, slots, None, {machine.name: kept} if kept else {})
        return first_solution(network, self._deadline).jobs is not None

    def _held(self, machine: PlannedMachine, calendar: Calendar, kept: Kept | None) -> PlannedMachine:
        """The machine bound to today's counts, where the draws do not bear out a change and the rules allow it."""
        counted = machine.ppr_count is not None or any(unit.ppr_count is not None for unit in machine.units)
        if counted or not machine.in_log or not has_draws(machine):
            return machine
        usual = usual_calendar(machine, self._pricing, slots_for([machine], self._pricing))
        chance = saving(machine, self._pricing.outcome(machine, usual), self._pricing.outcome(machine, calendar)).chance
        counts = list(map(len, usual))
        if kept:
            counts = list(map(self._steady_count, machine.units, kept.calendar, counts))
        # The log cannot show what a machine with regular PPR would do with none.
        drops_ppr = not any(map(len, calendar)) and any(unit.longest_run_from_log for unit in machine.units)
        if ((chance or 0) >= SURE and not drops_ppr) or counts == list(map(len, calendar)):
            return machine
        units = tuple(replace(unit, ppr_count=count) for unit, count in zip(machine.units, counts, strict=True))
        held = replace(machine, units=units)
        return held if self._fits(held) else machine

    def _steady_count(self, unit: Unit, kept: Floats, usual: int) -> int:
        """As the horizon rolls on, today's rhythm gains or loses a stop at its end. That must move no dates."""
        if not unit.usual_run_hours or len(kept) in (0, usual):
            return usual
        runs_left = (self._pricing.horizon.hours - kept[-1]) / (unit.usual_run_hours + unit.ppr_hours)
        count = len(kept) + max(round(runs_left) - 1, 0)
        return count if abs(count - usual) <= 1 else usual

    def _steadied(self, machines: list[PlannedMachine], best: list[Calendar], kept: dict[str, Kept]) -> list[Calendar]:
        """The last plan's stops, unless moving them saves over 1%: first for all machines, then for those it suits."""
        if all(holds(own, kept[each.name]) for each, own in zip(machines, best, strict=True) if each.name in kept):
            return best
        kept = {
            each.name: kept[each.name] for each in machines if each.name in kept and self._fits(each, kept[each.name])
        }
        most = (1 + NEAR) * self._pricing.loss(machines, best)
        steady = self._solved(machines, kept)[0] if kept else None
        if steady and self._pricing.loss(machines, steady) <= most:
            return steady
        suited = {
            each.name: kept[each.name]
            for each, own in zip(machines, best, strict=True)
            if each.name in kept and len(machines) > 1 and self._suits(each, own, kept[each.name])
        }
        steady = self._solved(machines, suited)[0] if 0 < len(suited) < len(kept) else None
        return steady if steady and self._pricing.loss(machines, steady) <= most else best

    def _suits(self, machine: PlannedMachine, best: Calendar, kept: Kept) -> bool:
        steady = self._solved([machine], {machine.name: kept})[0]
        return bool(steady) and self._pricing.loss([machine], steady or []) <= (1 + NEAR) * self._pricing.loss(
            [machine], [best]
        )
