"""The PPR calendar of a plant, with what a planner must be told about it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from ....stats.arrays import Floats
from ..costs import Calendar, HorizonTotals, Pricing, no_stops, stops_of
from ..horizon import INSTANT
from ..machines import PlannedMachine, Unit
from ..results import (
    CountLoss,
    MachinePlan,
    NotPlanned,
    PlannedStop,
    PmInterval,
    PreviousStop,
    Schedule,
    Today,
    Verdict,
)
from ..solver.network import booked_times
from ..solver.solve import Deadline
from .advice import saving, shorter_repairs_saving, usual_calendar, worth_of_ppr
from .crew_groups import CrewGroup, GroupPlan, slots_for
from .float_time import FloatTime, crewless_spans
from .infeasibility import without_counts
from .previous_plan import stop_ids

_TABLE_ERROR = 5e-7
"""Reading a convex D(u) off a table overstates it a little, and the bound allows for that."""


class Planner:
    """Plans one horizon. It remembers each group, so a scenario pays only for the machines that it changes."""

    def __init__(self, pricing: Pricing, previous: Iterable[PreviousStop] = ()) -> None:
        self._horizon, self._pricing = pricing.horizon, pricing
        self._previous: defaultdict[str, list[PreviousStop]] = defaultdict(list)
        for stop in map(PreviousStop._make, previous):
            self._previous[stop.machine].append(stop)
        self._groups: dict[tuple[tuple[PlannedMachine, ...], int | None], tuple[dict[str, MachinePlan], float]] = {}

    def schedule(
        self, machines: Sequence[PlannedMachine], crews: int | None, not_planned: dict[str, NotPlanned]
    ) -> Schedule:
        settings = self._horizon.settings
        deadline = Deadline(settings.time_limit_seconds)
        plans: dict[str, MachinePlan] = {}
        bound = 0.0
        for key in self._grouped(machines, crews):
            if key not in self._groups:
                found = CrewGroup(self._pricing, key[1], deadline).plan(key[0], self._previous)
                self._groups[key] = self._described(found, key[1]), found.bound
            plans |= self._groups[key][0]
            bound += self._groups[key][1]
        loss = sum((plan.loss for plan in plans.values()), 0.0)
        return Schedule(
            self._horizon.start,
            settings.days,
            settings.grid,
            crews,
            income=sum((plan.income for plan in plans.values()), 0.0),
            loss=loss,
            loss_bound=min(float(bound), loss) * (1 - _TABLE_ERROR),
            loss_without_ppr=sum((plan.loss_without_ppr for plan in plans.values()), 0.0),
            time_limit_reached=deadline.reached,
            machines={machine.name: plans[machine.name] for machine in machines},
            not_planned=not_planned,
        )

    def _grouped(
        self, machines: Sequence[PlannedMachine], crews: int | None
    ) -> list[tuple[tuple[PlannedMachine, ...], int | None]]:
        """Only machines that may stop, and that outnumber the crews, are planned together."""
        tied = tuple(each for each in machines if self._may_stop(each)) if crews and crews < len(machines) else ()
        if len(tied) <= (crews or 0):
            return [((machine,), None) for machine in machines]
        names = {machine.name for machine in tied}
        return [*(((machine,), None) for machine in machines if machine.name not in names), (tied, crews)]

    def _may_stop(self, machine: PlannedMachine) -> bool:
        """False where no rule asks for a stop, and none would pay even with crews to spare."""
        if machine.ppr_count or machine.fixed_stops or self._previous.get(machine.name):
            return True
        if any(unit.ppr_count or unit.first_stop_by < self._horizon.hours for unit in machine.units):
            return True
        return len(machine.units) > 1 or CrewGroup(self._pricing, None, Deadline(np.inf)).wants_a_stop(machine)

    def _described(self, found: GroupPlan, crews: int | None) -> dict[str, MachinePlan]:
        stops = [stops_of(*pair) for pair in zip(found.machines, found.calendars, strict=True)]
        return {
            machine.name: self._machine_plan(
                machine, calendar, crewless_spans(stops[:index] + stops[index + 1 :], crews), found
            )
            for index, (machine, calendar) in enumerate(zip(found.machines, found.calendars, strict=True))
        }

    def _machine_plan(
        self, machine: PlannedMachine, calendar: Calendar, crewless: tuple[Floats, Floats], found: GroupPlan
    ) -> MachinePlan:
        pricing, working = self._pricing, self._horizon.working_hours(machine.week)
        slots = slots_for([machine], pricing)
        planned, without = pricing.outcome(machine, calendar), pricing.outcome(machine, no_stops(machine))
        float_time = FloatTime(machine, calendar, planned.expected_loss, pricing, slots)
        stops = self._stops(machine, calendar, float_time.windows(crewless))
        counted, held = without_counts(machine) != machine, machine.name in found.held
        worth = worth_of_ppr(
            machine, planned, without, bool(stops) or counted or held or len(found.machines) > 1, pricing, slots
        )
        countable = worth.verdict == "pays" and not (self._horizon.continuous or counted)
        intervals = {
            unit.name: _pm_interval(
                unit, len(calendar[index]), planned.unit_failures[index], float_time.loss_by_count(index), worth.verdict
            )
            for index, unit in enumerate(machine.units)
        }
        return MachinePlan(
            ppr_count=len(stops),
            expected_failures=planned.failures,
            stops=stops,
            income=machine.output_per_hour * working - planned.expected_loss,
            loss=planned.expected_loss,
            loss_without_ppr=without.expected_loss,
            repair_hours=float(planned.down_hours.mean()),
            availability=max(1 - (float(planned.down_hours.mean()) + planned.stopped_hours) / working, 0.0)
            if working
            else 1.0,
            ppr_pays=worth.verdict,
            chance_ppr_pays=worth.chance,
            saving=saving(machine, without, planned),
            today=self._today(machine, planned, slots, held) if machine.in_log else None,
            break_even_failure_cost=worth.break_even_failure_cost,
            shorter_repairs_saving=shorter_repairs_saving(machine, planned, pricing),
            near_best_schedules=float_time.near_best_schedules() if countable else None,
            kept_previous=machine.name in found.kept,
            costs_given=machine.costs_given,
            doubted=machine.doubted,
            well_founded=machine.well_founded,
            whole=intervals.pop("", None),
            units=dict(sorted(intervals.items())),
        )

    def _today(self, machine: PlannedMachine, planned: HorizonTotals, slots: Floats, held: bool) -> Today:
        calendar = usual_calendar(machine, self._pricing, slots)
        usual = self._pricing.outcome(machine, calendar)
        logged, working = machine.logged, self._horizon.working_hours(machine.week)
        return Today(
            ppr_count=len(stops_of(machine, calendar)[0]),
            loss=usual.expected_loss,
            saving=saving(machine, usual, planned),
            held=held,
            expected_failures=usual.failures,
            repair_hours=float(usual.down_hours.mean()),
            logged_down_hours=logged and (logged.repair_hours + logged.ppr_hours) * working,
        )

    def _stops(
        self, machine: PlannedMachine, calendar: Calendar, windows: list[tuple[float, float]]
    ) -> tuple[PlannedStop, ...]:
        horizon = self._horizon
        starts, hours = stops_of(machine, calendar)
        ids, booked = (
            stop_ids(machine.name, starts, self._previous.get(machine.name, []), horizon),
            booked_times(machine, horizon),
        )
        return tuple(
            PlannedStop(
                stop_id,
                horizon.local(start),
                float(length),
                tuple(
                    sorted(
                        unit.name
                        for unit, jobs in zip(machine.units, calendar, strict=True)
                        if unit.name and start in jobs
                    )
                ),
                bool((np.abs(booked - start) <= INSTANT).any()),
                horizon.local(earliest).date(),
                horizon.local(latest).date(),
            )
            for stop_id, start, length, (earliest, latest) in zip(ids, starts, hours, windows, strict=True)
        )


def _pm_interval(
    unit: Unit, count: int, failures: float, loss_by_count: tuple[CountLoss, ...], verdict: Verdict
) -> PmInterval:
    return PmInterval(
        ppr_count=count,
        ppr_hours=unit.ppr_hours,
        expected_failures=failures,
        clock=unit.model.clock,
        longest_run_days=unit.longest_run_hours and unit.longest_run_hours / 24,
        longest_run_from_log=unit.longest_run_from_log,
        overdue=unit.grace_hours > 0 and (verdict == "pays" or not unit.longest_run_from_log),
        usual_run_days=unit.usual_run_hours and unit.usual_run_hours / 24,
        loss_by_count=loss_by_count,
    )
