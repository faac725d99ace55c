"""The machines to plan: the plant file's word where it has one, and the log's where it has not."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from typing import TypeVar

from ...errors import InputError
from ...stats.analysis.planned_rate import LoggedRates
from ...stats.distributions.parametric import Exponential, Law
from ...stats.failure_model import Clock, FailureModel
from ...stats.fitting.select import FEWEST_FOR_A_SHAPE
from ...stats.repairable.steady_state import at_constant_rate, steady_state, with_wear_alone
from ...stats.thresholds import BEYOND_THE_LOG, MOST_UNKNOWN
from ...stats.timeline.working_time import WorkingWeek
from ..inputs import MachineHistory, ModelInputs
from ..settings import FromLog
from .results import NotPlanned
from .settings import MachineChange, MachineSettings, MaintenanceSettings, UnitSettings

T = TypeVar("T")

_LONGEST_STEP = 2.5
"""By default a run grows to at most this many times today's usual one, however long a single run once was."""
_UNITS_EXPLAIN = 0.8
_COSTS = ("output_per_hour", "repair_cost_per_hour", "ppr_cost_per_hour", "failure_cost", "ppr_cost")


@dataclass(frozen=True)
class Unit:
    """What one PPR job renews. A machine that is planned whole is one unit with no name. Hours are clock hours."""

    name: str
    model: FailureModel
    ppr_hours: float
    failure_cost: float = 0.0
    ppr_cost: float = 0.0
    ppr_count: int | None = None
    longest_run_hours: float | None = None
    longest_run_from_log: bool = False
    run_hours: float = 0.0
    """The length of the present run when the horizon starts."""
    usual_run_hours: float | None = None
    untested: bool = False
    """Whether the constant rate is assumed, the log having too few failures to show wear."""
    exposed_share: float = 1.0
    """The share of the working hours between PPRs in which it does not stand idle."""
    grace_hours: float = 0.0
    """How far the present run may pass its cap, because no stop can be made sooner."""

    @property
    def first_stop_by(self) -> float:
        return (self.longest_run_hours or float("inf")) - self.run_hours + self.grace_hours


@dataclass(frozen=True)
class PlannedMachine:
    name: str
    units: tuple[Unit, ...]
    """From the shortest job to the longest."""
    output_per_hour: float = 1.0
    repair_cost_per_hour: float = 0.0
    ppr_cost_per_hour: float = 0.0
    ppr_count: int | None = None
    fixed_stops: tuple[date, ...] = ()
    week: WorkingWeek | None = None
    rest: Unit | None = None
    """The failures that belong to no planned unit, at a constant rate that PPR does not change."""
    in_log: bool = False
    usual_run_hours: float | None = None
    costs_given: bool = False
    doubted: bool = False
    well_founded: bool = True
    logged: LoggedRates | None = None


def machines_of(
    settings: MaintenanceSettings, evidence: ModelInputs
) -> tuple[list[PlannedMachine], dict[str, NotPlanned]]:
    """The machines that can be planned, and why each of the others cannot."""
    planned: list[PlannedMachine] = []
    not_planned: dict[str, NotPlanned] = {}
    for name in sorted({*settings.machines, *evidence.machines}):
        changes = [each.machines[name] for each in settings.scenarios.values() if name in each.machines]
        found = _machine(name, settings.machines.get(name) or MachineSettings(), evidence, changes)
        if isinstance(found, PlannedMachine):
            planned.append(found)
        else:
            not_planned[name] = found
    return planned, not_planned


def first_given(*values: T | None) -> T | None:
    return next((value for value in values if value is not None), None)


def by_length(units: Iterable[Unit]) -> tuple[Unit, ...]:
    return tuple(sorted(units, key=lambda unit: (unit.ppr_hours, unit.name)))


def repair_law(setting: Law | FromLog, evidence: ModelInputs) -> Law | None:
    return evidence.model(setting).repair if isinstance(setting, FromLog) else setting


def life_model(
    setting: Law | FromLog, clock: Clock | None, effect: float | None, evidence: ModelInputs, record: MachineHistory
) -> FailureModel:
    """The model behind a `life` of the plant file, at the age that the log shows on its clock."""
    fitted = isinstance(setting, FromLog) and evidence.model(setting).clock == "partial"
    if clock == "partial" and effect is None and not fitted:
        life = f'the life from "{setting.from_log}"' if isinstance(setting, FromLog) else f"a {setting.family} life"
        raise InputError(
            f'In the plant file, clock = "partial" is given with {life}, which has no repair effect: '
            "give a Weibull life with its repair_effect, or leave `life` out to have both fitted to the log."
        )
    if isinstance(setting, FromLog):
        model, profile = evidence.model(setting), evidence.history(setting).profile
        if clock == "none":
            model = at_constant_rate(model, profile)
        if clock and clock != model.clock:
            model = model.with_fields(clock=clock)
        if evidence.history(setting) is record and not setting.patterns:
            return model
    elif effect is not None:
        model = FailureModel("partial", setting, None, repair_effect=effect)
    else:
        model = FailureModel(clock or "since_repair", setting, None)
    since_ppr = (record.since_ppr_hours or 0.0) * record.exposed_share
    ages = {"since_repair": record.since_repair_hours, "since_start": record.running_hours, "none": 0.0}
    if model.clock == "partial":
        model = model.with_fields(since_repair_hours=record.since_repair_hours if record.failures else math.inf)
    return model.each(lambda each: replace(each, age_hours=ages.get(each.clock, since_ppr)))


def _machine(
    name: str, given: MachineSettings, evidence: ModelInputs, changes: list[MachineChange]
) -> PlannedMachine | NotPlanned:
    record = evidence.machines.get(name, MachineHistory())
    tables = [given, *given.units.values()]
    rests_on_log = any(table.life is None for table in given.units.values() or [given])
    if rests_on_log and evidence.machines and name not in evidence.machines:
        return "not_in_log"
    if rests_on_log and record.retired:
        return "retired"
    if rests_on_log and record.unknown_share > MOST_UNKNOWN:
        return "unknown_reasons"
    week = evidence.week_of(name)
    units = _units(name, given, record, evidence, changes)
    if not isinstance(units, list):
        return units
    records = [record.units.get(unit.name, record) for unit in units]
    return PlannedMachine(
        name,
        by_length(_in_clock_hours(unit, week) for unit in units),
        output_per_hour=1.0 if given.output_per_hour is None else given.output_per_hour,
        repair_cost_per_hour=given.repair_cost_per_hour or 0.0,
        ppr_cost_per_hour=given.ppr_cost_per_hour or 0.0,
        ppr_count=given.ppr_count,
        fixed_stops=tuple(sorted(set(given.fixed_stops))),
        week=week,
        rest=_rest(units, given, record),
        in_log=name in evidence.machines,
        usual_run_hours=record.usual_run_hours and record.usual_run_hours / _worked_share(week),
        costs_given=any(getattr(table, key, None) is not None for table in tables for key in _COSTS),
        well_founded=all(each.well_founded for each in records if rests_on_log)
        and all(evidence.is_well_founded(table.life) for table in tables if isinstance(table.life, FromLog)),
        logged=record.logged if rests_on_log and not any(table.repair for table in tables) else None,
        doubted=rests_on_log and any(each.doubted for each in records),
    )


def _units(
    name: str, given: MachineSettings, record: MachineHistory, evidence: ModelInputs, changes: list[MachineChange]
) -> list[Unit] | NotPlanned:
    """The listed units and the log's; or the machine whole, where its units would explain too little."""
    if given.life is None:
        units: list[Unit] = []
        # Units that the log does not know describe the whole machine by themselves.
        logged = record.units if given.units.keys() <= record.units.keys() else {}
        for part in sorted({*given.units, *logged}):
            table = given.units.get(part, UnitSettings())
            found = _unit(part, table, given, record.units.get(part, MachineHistory()), record, evidence)
            if isinstance(found, Unit):
                units.append(found)
            elif part in given.units and not (found == "no_life_law" and part in logged):
                _refuse_unknown_unit(name, part, found, record)
                return found
        if units and (given.units or _are_worth_planning(units, record, changes)):
            return units
    whole = _unit("", given, given, record, record, evidence)
    return [replace(whole, ppr_count=None)] if isinstance(whole, Unit) else whole


def _refuse_unknown_unit(machine: str, unit: str, fault: NotPlanned, record: MachineHistory) -> None:
    if fault == "no_life_law" and record.units and unit not in record.units:
        known = ", ".join(sorted(record.units)[:12])
        raise InputError(
            f"machines.{machine}.units.{unit} is not in the log, which has {known}: rename it, or give `life`."
        )


def _are_worth_planning(units: list[Unit], record: MachineHistory, changes: list[MachineChange]) -> bool:
    if any(change.units for change in changes):
        return True
    if any(change.life for change in changes):
        return False
    explained = sum(record.units[unit.name].failures for unit in units)
    wears = any(unit.model.wears for unit in units)
    return wears and len(units) > 1 and explained >= _UNITS_EXPLAIN * record.failures


def _unit(
    name: str,
    table: UnitSettings,
    machine: MachineSettings,
    record: MachineHistory,
    whole: MachineHistory,
    evidence: ModelInputs,
) -> Unit | NotPlanned:
    """The unit with the log's runs still in working hours, and the plant file's in clock hours."""
    clock = table.clock or machine.clock
    model = record.model if table.life is None else life_model(table.life, clock, table.repair_effect, evidence, record)
    if model is None:
        return "no_life_law"
    if repair := table.repair or machine.repair:
        model = model.with_fields(repair=repair_law(repair, evidence))
    elif model.repair is None:
        logged = [each.model.repair for each in (record, whole) if each.model]
        model = model.with_fields(repair=first_given(*logged))
    if model.repair is None:
        return "no_repair_law"
    ppr_hours = table.ppr_hours or machine.ppr_hours or record.ppr_hours or whole.ppr_hours
    if not ppr_hours:
        return "no_ppr_hours"
    age_hours = first_given(table.age_hours, machine.age_hours)
    longest_days = table.longest_run_days or machine.longest_run_days
    seen = None if isinstance(table.life, Law) else record.longest_run_hours
    cap = min(BEYOND_THE_LOG * seen, _LONGEST_STEP * (record.usual_run_hours or seen)) if seen else None
    untested = not clock and record.failures < FEWEST_FOR_A_SHAPE and {draw.clock for draw in model.draws} == {"none"}
    model = with_wear_alone(model, record.profile)
    return Unit(
        name,
        model if age_hours is None else model.with_fields(age_hours=age_hours),
        ppr_hours,
        failure_cost=first_given(table.failure_cost, machine.failure_cost) or 0.0,
        ppr_cost=first_given(table.ppr_cost, machine.ppr_cost) or 0.0,
        ppr_count=table.ppr_count,
        longest_run_hours=24 * longest_days if longest_days else cap,
        longest_run_from_log=bool(seen and not longest_days),
        run_hours=first_given(age_hours, record.since_ppr_hours, whole.since_ppr_hours, model.age_hours) or 0.0,
        usual_run_hours=record.usual_run_hours or whole.usual_run_hours,
        untested=untested,
        exposed_share=(record if record.observed_hours else whole).exposed_share,
    )


def _worked_share(week: WorkingWeek | None) -> float:
    return (week and week.worked_share) or 1.0


def _in_clock_hours(unit: Unit, week: WorkingWeek | None) -> Unit:
    share, longest = _worked_share(week), unit.longest_run_hours
    return replace(
        unit,
        longest_run_hours=longest / share if longest and unit.longest_run_from_log else longest,
        run_hours=unit.run_hours / share,
        usual_run_hours=unit.usual_run_hours and unit.usual_run_hours / share,
    )


def _rest(units: list[Unit], given: MachineSettings, record: MachineHistory) -> Unit | None:
    if record.model is None or any(unit.name not in record.units for unit in units):
        return None
    failures = record.failures - sum(record.units[unit.name].failures for unit in units)
    if failures <= 0:
        return None
    between = record.failures / failures / steady_state(record.model, record.profile).failures_per_hour
    life = Exponential(max(between - record.model.repair_hours, between / 100))
    return Unit("", FailureModel("none", life, record.model.repair), 0.0, given.failure_cost or 0.0)
