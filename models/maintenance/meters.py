"""A plan's intervals by the meter. The optimisers work in hours at the recent rate of use."""

from dataclasses import replace
from datetime import datetime

from ...stats.analysis.results import Analysis, MachineAnalysis
from ..settings import FromLog
from .results import MachinePlan, MaintenancePlan, MeterPlan, Replacement, Schedule
from .settings import MaintenanceSettings


def with_meters(plan: MaintenancePlan, plant: MaintenanceSettings, analysis: Analysis | None) -> MaintenancePlan:
    """The plant must be in the log's spelling."""
    if analysis is None:
        return plan
    replacements = {
        name: _replacement(each, law, analysis) if isinstance(law := plant.replacements[name].life, FromLog) else each
        for name, each in plan.replacements.items()
    }
    schedule = plan.schedule and replace(
        plan.schedule,
        machines={
            name: replace(each, meter=_meter_plan(each, plan.schedule, analysis.machines.get(name)))
            for name, each in plan.schedule.machines.items()
        },
    )
    return replace(plan, schedule=schedule, replacements=replacements)


def _meter_plan(plan: MachinePlan, schedule: Schedule, machine: MachineAnalysis | None) -> MeterPlan | None:
    if machine is None or (meter := machine.meter) is None:
        return None

    def reading(moment: datetime) -> float:
        days = (moment.replace(tzinfo=None) - machine.observed_until).total_seconds() / 86_400
        return meter.reading + meter.per_day * days

    def interval(readings: list[float]) -> float | None:
        """The mean use between the stops. A lone stop gives a reading to stop at, and no interval."""
        return (readings[-1] - readings[0]) / (len(readings) - 1) if len(readings) > 1 else None

    readings = [reading(stop.start) for stop in plan.stops]
    units = {
        unit: interval([due for due, stop in zip(readings, plan.stops, strict=True) if unit in stop.units])
        for unit in plan.units
    }
    return MeterPlan(
        unit=meter.unit,
        per_day=meter.per_day,
        reading=reading(datetime.combine(schedule.start, datetime.min.time())),
        interval=interval(readings),
        units={unit: use for unit, use in units.items() if use},
        stop_readings=tuple(readings),
    )


def _replacement(found: Replacement, law: FromLog, analysis: Analysis) -> Replacement:
    if (machine := analysis.machines.get(law.from_log)) is None:
        meter = analysis.groups[law.from_log].sampled("mech").up.meter
    else:
        meter = (machine.units[law.unit].causes["mech"] if law.unit else machine.sampled("mech")).up.meter
    if meter is None or found.interval_hours is None:
        return found
    return replace(found, meter_interval=found.interval_hours * meter.per_hour, meter_unit=meter.unit)
