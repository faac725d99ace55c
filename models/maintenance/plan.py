"""Everything that the maintenance optimiser plans."""

from collections.abc import Iterable

from ...errors import InputError
from ..credible import credible
from ..inputs import ModelInputs
from .costs import Pricing
from .horizon import horizon_of
from .inspection import plan_inspection
from .machines import machines_of
from .replacement import plan_replacement
from .results import MaintenancePlan, PreviousStop
from .scenarios import plan_scenario
from .schedule.planner import Planner
from .settings import MaintenanceSettings


def plan_maintenance(
    settings: MaintenanceSettings, evidence: ModelInputs, previous: Iterable[PreviousStop] = ()
) -> MaintenancePlan:
    """The PPR calendar, replacements, inspections and scenarios. `previous` holds the stops of the last plan."""
    evidence = credible(evidence)
    replacements = {name: plan_replacement(given, evidence) for name, given in settings.replacements.items()}
    inspections = {name: plan_inspection(name, given, evidence) for name, given in settings.inspections.items()}
    machines, not_planned = machines_of(settings, evidence)
    if not machines and not not_planned:
        if settings.scenarios:
            raise InputError("[scenarios] has no machine to change: ingest a log, or describe one under [machines].")
        return MaintenancePlan(None, replacements, inspections, {})
    pricing, previous = Pricing(horizon_of(settings.schedule, evidence)), tuple(previous)
    planner = Planner(pricing, previous)
    schedule = today = planner.schedule(machines, settings.schedule.crews, not_planned)
    if previous and settings.scenarios:
        # Best is compared with best: dates kept from the last plan would blur a scenario's gain by up to 1%.
        planner = Planner(pricing)
        if any(machine.kept_previous for machine in schedule.machines.values()):
            today = planner.schedule(machines, settings.schedule.crews, not_planned)
    scenarios = {
        name: plan_scenario(name, given, machines, today, planner, evidence)
        for name, given in settings.scenarios.items()
    }
    return MaintenancePlan(schedule, replacements, inspections, scenarios)
