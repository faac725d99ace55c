"""Everything that the maintenance optimiser plans."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from ...errors import InputError
from ..guard import Contradiction, Figure, contradiction
from ..inputs import ModelInputs
from ..studies import MissingStudy, Studies
from .costs import Pricing
from .horizon import Horizon, horizon_of
from .inspection import plan_inspection
from .machines import PlannedMachine, machines_of
from .replacement import plan_replacement
from .results import MaintenancePlan, PreviousStop, Scenario, Schedule
from .scenarios import plan_scenario
from .schedule.planner import Planner
from .settings import MachineSettings, MaintenanceSettings

SCHEDULE = "schedule"
_DRIVING_KEYS = MachineSettings.model_fields.keys() - {"clock"}
_NO_BASELINE = "it is compared with the PPR calendar, which could not be made."


def plan_maintenance(
    settings: MaintenanceSettings,
    evidence: ModelInputs,
    previous: Iterable[PreviousStop] = (),
    studies: Studies | None = None,
) -> MaintenancePlan:
    """The PPR calendar, replacements, inspections and scenarios. `previous` holds the stops of the last plan."""
    studies = studies or Studies()
    replacements = studies.each("replacements", settings.replacements, lambda _, it: plan_replacement(it, evidence))
    inspections = studies.each("inspections", settings.inspections, partial(plan_inspection, evidence=evidence))
    calendars = studies.attempt(SCHEDULE, partial(_calendars, settings, evidence, tuple(previous), studies))
    if calendars is None:
        studies.missing += [MissingStudy(f"scenarios.{name}", _NO_BASELINE) for name in settings.scenarios]
    schedule, scenarios = calendars or (None, {})
    return MaintenancePlan(schedule, replacements, inspections, scenarios)


def _calendars(
    settings: MaintenanceSettings, evidence: ModelInputs, previous: tuple[PreviousStop, ...], studies: Studies
) -> tuple[Schedule | None, dict[str, Scenario]]:
    machines, not_planned = machines_of(settings, evidence)
    if not machines and not not_planned:
        if settings.scenarios:
            raise InputError("[scenarios] has no machine to change: ingest a log, or describe one under [machines].")
        return None, {}
    pricing = Pricing(horizon_of(settings.schedule, evidence))
    planner = Planner(pricing, previous)
    schedule = planner.schedule(machines, settings.schedule.crews, not_planned)
    if withheld := _contradictions(schedule, machines, settings, evidence, pricing.horizon):
        machines = [machine for machine in machines if machine.name not in withheld]
        not_planned |= dict.fromkeys(withheld, "contradicts_log")
        schedule = replace(planner.schedule(machines, settings.schedule.crews, not_planned), withheld=withheld)
    today = schedule
    if previous and settings.scenarios:
        # Best is compared with best: dates kept from the last plan would blur a scenario's gain by up to 1%.
        planner = Planner(pricing)
        if any(machine.kept_previous for machine in schedule.machines.values()):
            today = planner.schedule(machines, settings.schedule.crews, not_planned)
    solve = partial(plan_scenario, machines=machines, today=today, planner=planner, evidence=evidence)
    return schedule, studies.each("scenarios", settings.scenarios, solve)


def _contradictions(
    schedule: Schedule,
    machines: list[PlannedMachine],
    settings: MaintenanceSettings,
    evidence: ModelInputs,
    horizon: Horizon,
) -> dict[str, Contradiction]:
    """Today's practice must look like the log. So must the calendar, unless the plant's costs or rules drive it."""
    found: dict[str, Contradiction] = {}
    for machine in machines:
        plan, given = schedule.machines[machine.name], settings.machines.get(machine.name)
        if machine.logged is None or plan.today is None:
            continue
        history, hours = evidence.machines[machine.name], horizon.working_hours(machine.week)
        planned: list[dict[Figure, float]] = [
            {"failures": each.expected_failures, "repair_hours": each.repair_hours} for each in (plan.today, plan)
        ]
        planned[1]["ppr_hours"] = max((1 - plan.availability) * hours - plan.repair_hours, 0.0)
        driven = given is not None and bool(given.model_fields_set & _DRIVING_KEYS)
        for totals in planned[:1] if driven else planned:
            if fault := contradiction(history, hours, totals):
                found[machine.name] = fault
    return found
