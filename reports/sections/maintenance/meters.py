"""PPR intervals by the meter."""

from ....models.maintenance.results import MachinePlan, Replacement, Schedule
from ...content import Column, Table
from ...wording import Wording
from ..meters import by_meter, meter_unit
from ..names import columns, sentences


def _rough(use: float | None) -> float | None:
    """To three digits: an interval is an estimate."""
    return use and float(f"{use:.3g}")


def meter_advice(machine: MachinePlan, say: Wording) -> str:
    meter = machine.meter
    if meter is None or not meter.interval:
        return ""
    every = by_meter(_rough(meter.interval), meter.unit, say)
    units = [
        say("meters.every_unit", unit=name, interval=by_meter(_rough(use), meter.unit, say))
        for name, use in meter.units.items()
        if _rough(use) != _rough(meter.interval)
    ]
    return sentences(say("meters.every", interval=every, use=by_meter(meter.per_day, meter.unit, say)), *units)


def replacement_words(name: str, found: Replacement, say: Wording) -> tuple[str, str]:
    """The advice and its detail. The meter leads, since the hours hold only at one rate of use."""
    if found.meter_interval is None:
        return say("maintenance.replacement.every", name=name, hours=found.interval_hours), ""
    interval = by_meter(_rough(found.meter_interval), found.meter_unit, say)
    return say("meters.replace", name=name, interval=interval), say("meters.replace_hours", hours=found.interval_hours)


def meter_tables(schedule: Schedule, say: Wording) -> list[Table]:
    rows = [
        (
            *(name, meter_unit(meter.unit, say), _rough(meter.interval), meter.per_day, meter.reading),
            *(meter.stop_readings[0], machine.stops[0].start.date()),
        )
        for name, machine in schedule.machines.items()
        if (meter := machine.meter) and machine.stops
    ]
    heads = [Column(say("common.machine")), Column(say("meters.measured_in"))]
    heads += columns(say, "meters", interval="number", per_day="number", reading="count", next_reading="count")
    heads += columns(say, "meters", next_day="date")
    return [Table(say("meters.table.title"), heads, rows, say("meters.table.note"))] if rows else []
