"""Lives by the meter: their unit in sentences and tables, and what a machine's meter shows."""

from collections.abc import Sequence
from dataclasses import replace

from ...stats.analysis.results import MachineAnalysis, MeterRate, SampleAnalysis
from ..content import Column, Paragraph, Table
from ..wording import Wording, catalogue
from .names import sentences


def meter_unit(unit: str | None, say: Wording) -> str:
    """The usual units are translated, and any other is the plant's own word."""
    key = f"meters.unit.{unit or 'unnamed'}"
    return say(key) if key in catalogue(say.language) else unit or ""


def by_meter(amount: float | None, unit: str | None, say: Wording) -> str:
    return f"{say.number(amount)}\u00a0{meter_unit(unit, say)}"


def life_words(life: float | None, meter: MeterRate | None, say: Wording) -> str:
    return by_meter(life, meter.unit, say) if meter else say.hours(life)


def life_axis(key: str, meter: MeterRate | None, say: Wording) -> str:
    return say(f"meters.axis.{key}", unit=meter_unit(meter.unit, say)) if meter else say(f"machines.axis.{key}")


def with_life_units(table: Table, samples: Sequence[SampleAnalysis], say: Wording, before: int = 0) -> Table:
    """Where a row's sample is by the meter, hours become numbers with a column for their unit.

    It stands `before` that many last columns, which stay as they are.
    """
    if not any(sample.meter for sample in samples):
        return table
    place = len(table.columns) - before
    heads = [replace(each, kind="number") if each.kind == "hours" else each for each in table.columns[:place]]
    units = (meter_unit(sample.meter.unit, say) if sample.meter else say("common.hour_unit") for sample in samples)
    return replace(
        table,
        columns=[*heads, Column(say("meters.measured_in")), *table.columns[place:]],
        rows=[(*row[:place], unit, *row[place:]) for row, unit in zip(table.rows, units, strict=True)],
    )


def meter_note(machine: MachineAnalysis, say: Wording) -> Paragraph | None:
    meter = machine.meter
    if meter is None:
        return Paragraph(say("meters.unusable"), small=True) if machine.unusable_meter else None
    text = sentences(
        say("meters.note", use=by_meter(meter.per_day, meter.unit, say)),
        say("meters.set_aside", count=meter.set_aside) if meter.set_aside else "",
        say("meters.changes", count=meter.changes) if meter.changes else "",
        "" if meter.unit else say("meters.name_it"),
    )
    return Paragraph(text, small=True)
