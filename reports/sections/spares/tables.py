"""The tables of the spares chapter, and its sheets in the workbook."""

import math
from collections.abc import Mapping, Sequence
from typing import TypeVar

from ....models.spares.results import Measure, PartStock, SparesPlan, StoredPart, UnusedPart
from ...content import Cell, Column, Kind, Table, Value
from ...wording import Wording

_Line = TypeVar("_Line", PartStock, StoredPart, UnusedPart)

_KINDS: dict[str, Kind] = {
    "part": "text",
    "price": "money",
    "lead_time": "number",
    "failures": "number",
    "planned": "count",
    "stock": "count",
    "added": "count",
    "on_hand": "count",
    "on_order": "count",
    "held": "count",
    "order_now": "count",
    "order_cost": "money",
    "shortage": "percent",
}


def described(parts: Mapping[str, _Line]) -> dict[str, _Line]:
    """The parts under the names that a reader knows, since a bare number tells nothing."""
    return {f"{part.description} ({name})" if part.description else name: part for name, part in parts.items()}


def digits_for(measure: Measure) -> int:
    """Decimals of a percent that show the shortfall from 100% to about two digits."""
    shortfall = 100 * (1 - (measure.target or measure.measure))
    return min(5, max(1, 2 - math.floor(math.log10(max(shortfall, 1e-6)) + 1 - 1e-9)))


def order_tables(plan: SparesPlan, say: Wording) -> list[Table]:
    """A short list for the page, the dearest orders first, and the whole one for the workbook."""
    lines = sorted(plan.parts.items(), key=lambda line: (-line[1].order_cost, -line[1].order_now, line[0]))
    rows = [_order_row(name, part) for name, part in lines]
    note = say("spares.order.note") + (f" {say('spares.order.added_note')}" if plan.safer else "")

    def table(keys: Sequence[str], in_workbook: bool) -> Table:
        keys = [key for key in keys if key != "added" or plan.safer]
        columns = [Column(say(f"spares.column.{key}"), _KINDS[key]) for key in keys]
        cells = [[row[key] for key in keys] for row in rows]
        return Table(say("spares.order.title"), columns, cells, note, place="workbook" if in_workbook else "report")

    short = ["part", "failures", "stock", "added", "held", "order_now", "order_cost", "shortage"]
    return [table(short, in_workbook=False), table([key for key in _KINDS if key != "held"], in_workbook=True)]


def _order_row(name: str, part: PartStock) -> dict[str, Value]:
    return {
        "part": name,
        "price": part.price,
        "lead_time": part.lead_time_days,
        "failures": part.expected_failures,
        "planned": part.planned,
        "stock": part.stock,
        "added": part.safer_stock - part.stock,
        "on_hand": part.on_hand,
        "on_order": part.on_order,
        "held": part.on_hand + part.on_order,
        "order_now": part.order_now,
        "order_cost": part.order_cost,
        "shortage": part.shortage_chance,
    }


def systems_table(plan: SparesPlan, say: Wording) -> Table:
    safer = plan.safer
    lines = [(name, each, safer.simulated[name] if safer else None) for name, each in plan.systems.items()]
    if plan.cyclic:
        lines.append((say("spares.all_cyclic"), plan.cyclic, safer.simulated_cyclic_success if safer else None))
    from_log = any(each.chance_met is not None for _, each, _ in lines)
    digits = max((digits_for(each) for _, each, _ in lines if each.target), default=2)
    rows: list[list[Value | Cell]] = []
    for name, each, adjusted in lines:
        simulated = Cell(each.simulated, tone="bad" if each.missed_in_simulation else "neutral")
        rows.append([name, say(f"spares.duty.{each.duty}"), each.target, each.measure, simulated])
        rows[-1] += [adjusted] if safer else []
        rows[-1] += [Cell(each.chance_met, say.chance(each.chance_met))] if from_log else []
    shares = ["target", "calculated", "simulated", *(["adjusted"] if safer else [])]
    columns = [
        Column(say("spares.column.system")),
        Column(say("spares.column.measure")),
        *(Column(say(f"spares.column.{key}"), "percent", digits) for key in shares),
        *([Column(say("spares.column.chance_met"), "percent", 0)] if from_log else []),
    ]
    note = say(
        "spares.systems.note", error=say.number(200 * max((each.simulated_error for _, each, _ in lines), default=0))
    )
    note += f" {say('spares.systems.chance_note')}" if from_log else ""
    return Table(say("spares.systems.title"), columns, rows, note)


def periods_table(plan: SparesPlan, say: Wording, cost_title: str) -> Table:
    columns = [
        Column(say("spares.column.period"), "number"),
        Column(cost_title, "money"),
        Column(say("spares.purchase"), "money"),
    ]
    rows = [(each.period_months, each.cost_per_campaign, each.purchase) for each in plan.periods]
    return Table(say("spares.period.title"), columns, rows, place="workbook")


def repairs_table(plan: SparesPlan, say: Wording) -> Table:
    columns = [Column(say("spares.column.block")), Column(say("spares.column.mend"))]
    return Table(say("spares.repairs_title"), columns, list(plan.repair_choices.items()))


def conditions_table(plan: SparesPlan, say: Wording) -> Table:
    columns = [
        Column(say("spares.column.block")),
        *(Column(say(f"spares.column.{key}"), "number", 2) for key in ("reading", "limit")),
        *(Column(say(f"spares.column.{key}"), "hours") for key in ("to_limit", "earliest", "latest")),
    ]
    rows = [
        (
            name if len(drifts) == 1 else f"{name} {place}",
            drift.last_value,
            drift.limit,
            Cell(None, say("spares.condition.steady")) if drift.hours_to_limit is None else drift.hours_to_limit,
            drift.earliest_hours,
            drift.latest_hours,
        )
        for name, drifts in plan.conditions.items()
        for place, drift in enumerate(drifts, 1)
    ]
    return Table(say("spares.condition.title"), columns, rows, say("spares.condition.note"))
