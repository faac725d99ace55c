"""What the analysis tells the optimisers, and the plant file in the log's own spelling."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from pydantic import BaseModel

from ...errors import InputError
from ...models.guard import guarded
from ...models.inputs import MachineHistory, ModelInputs
from ...models.settings import FromLog
from ...stats.analysis.planned_rate import LoggedRates, logged_rates, profile_of
from ...stats.analysis.results import Analysis, MachineAnalysis, UnitAnalysis
from ...stats.failure_model import FailureModel
from ...stats.thresholds import FEWEST_FOR_FIRM
from ..config.load import from_logs
from ..config.schema import Plant
from ..job import Job
from .load_log import logged_names, logged_units
from .logged_laws import LoggedLaws

T = TypeVar("T")

_FIRM_UNKNOWN = 0.1
_FIRM_DAYS = 182
"""Advice is firm only on half a year of log, with no gap, and at most a tenth of the down hours unclassed."""


def in_logged_spelling(plant: Plant, analysis: Analysis | None) -> Plant:
    """The plant file with every machine and unit under the name that the log has for it."""
    logged = analysis.machines if analysis else {}
    scenario_names = [name for scenario in plant.scenarios.values() for name in scenario.machines]
    names = logged_names(plant, logged, [*plant.machines, *scenario_names, *(law.from_log for law in from_logs(plant))])

    def units(machine: str, given: Mapping[str, T]) -> dict[str, T]:
        return logged_units(plant, logged[machine].units if machine in logged else (), given)

    def machines(table: Mapping[str, Any]) -> dict[str, Any]:
        if len({names[name] for name in table}) < len(table):
            twins = [name for name in table if sum(names[other] == names[name] for other in table) > 1]
            raise InputError(f"The plant file has tables for {' and '.join(twins)}, which are one machine. Keep one.")
        return {
            names[name]: own.model_copy(update={"units": units(names[name], own.units)}) if own.units else own
            for name, own in table.items()
        }

    def respelt(law: FromLog) -> FromLog:
        machine = law.from_log if law.from_log in plant.groups else names[law.from_log]
        unit = law.unit and next(iter(units(machine, {law.unit: None})))
        return law.model_copy(update={"from_log": machine, "unit": unit})

    scenarios = {
        name: each.model_copy(update={"machines": machines(each.machines)}) for name, each in plant.scenarios.items()
    }
    return _with_laws(plant.model_copy(update={"machines": machines(plant.machines), "scenarios": scenarios}), respelt)


def _with_laws(settings: Any, change: Callable[[FromLog], FromLog]) -> Any:
    if isinstance(settings, FromLog):
        return change(settings)
    if not any(from_logs(settings)):
        return settings
    if isinstance(settings, BaseModel):
        return settings.model_copy(
            update={name: _with_laws(value, change) for name, value in settings if any(from_logs(value))}
        )
    if isinstance(settings, Mapping):
        return {name: _with_laws(value, change) for name, value in settings.items()}
    return type(settings)(_with_laws(value, change) for value in settings)


def evidence_of(job: Job, analysis: Analysis | None) -> ModelInputs:
    """The job's plant must be in the log's spelling."""
    plant = job.plant
    calendar = ModelInputs(
        timezone=plant.timezone,
        working_week=plant.working_hours and plant.working_hours.week,
        machine_weeks={name: own.working_hours.week for name, own in plant.machines.items() if own.working_hours},
        seed=plant.analysis.seed,
    )
    if analysis is None:
        return calendar
    named: dict[FromLog, FailureModel] = {}
    unavailable: dict[FromLog, str] = {}
    failures: dict[FromLog, int] = {}
    logged = LoggedLaws(job, analysis)
    for law in dict.fromkeys(from_logs(plant)):
        try:
            named[law], failures[law] = logged.model(law)
        except InputError as error:
            unavailable[law] = str(error)
    inputs = replace(
        calendar,
        machines={name: _machine_record(machine, analysis) for name, machine in analysis.machines.items()},
        named=named,
        unavailable=unavailable,
        thin=frozenset(law for law, count in failures.items() if count < FEWEST_FOR_FIRM),
        log_ends_at=analysis.ends_at,
    )
    return guarded(inputs)


def _record(part: MachineAnalysis | UnitAnalysis) -> MachineHistory:
    return MachineHistory(
        model=part.ageing and part.ageing.model,
        doubted=part.verdict.doubted,
        ppr_hours=part.ppr.median_hours,
        usual_run_hours=part.ppr.usual_run_hours,
        longest_run_hours=part.ppr.longest_run_hours,
        since_ppr_hours=part.ppr.since_last_hours,
        since_repair_hours=part.since_repair_hours,
    )


def _machine_record(machine: MachineAnalysis, analysis: Analysis) -> MachineHistory:
    group = analysis.groups.get(machine.law_from_group or "")
    whole_log = machine.unknown_share <= _FIRM_UNKNOWN and not analysis.caveats.gaps
    whole_log &= (machine.observed_until - machine.observed_from).days >= _FIRM_DAYS
    units = {
        name: replace(
            _record(unit),
            failures=unit.failures,
            well_founded=whole_log and _stands(unit, unit.failures),
            logged=logged_rates(machine, unit),
            failed_hours=unit.causes["mech"].down.study.hours,
            observed_hours=machine.history.observed_hours,
            running_hours=float(unit.causes["mech"].up.in_hours.hours.sum()),
            exposed_share=profile_of(machine, unit).exposed_share,
        )
        for name, unit in machine.units.items()
    }
    return replace(
        _record(machine),
        failures=machine.history.stops["mech"],
        failed_hours=machine.history.failed_hours,
        mech_hours=machine.history.hours["mech"],
        observed_hours=machine.history.observed_hours,
        running_hours=float(machine.sampled("mech").up.in_hours.hours.sum()),
        exposed_share=profile_of(machine).exposed_share,
        well_founded=whole_log and not group and _stands(machine, machine.history.stops["mech"]),
        logged=_logged(machine, [analysis.machines[name] for name in group.machines] if group else []),
        unknown_share=machine.unknown_share,
        doubted=machine.verdict.doubted or (group is not None and group.sampled("mech").up.pooling_justified is False),
        retired=machine.retired,
        units=units,
    )


def _stands(part: MachineAnalysis | UnitAnalysis, failures: int) -> bool:
    sound = part.ageing is not None and not part.ageing.fallback.overrules_a_law and not part.verdict.doubted
    return sound and failures >= FEWEST_FOR_FIRM


def _logged(machine: MachineAnalysis, group: Sequence[MachineAnalysis]) -> LoggedRates:
    own = logged_rates(machine)
    hours = sum(each.history.observed_hours for each in group)
    if not hours:
        return own
    failures = sum(each.history.stops["mech"] for each in group) / hours
    repair_hours = sum(each.history.hours["mech"] for each in group) / hours
    return LoggedRates(max(own.failures, failures), max(own.repair_hours, repair_hours), own.ppr_hours)
