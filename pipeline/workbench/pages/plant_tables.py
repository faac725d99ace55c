"""The plant: its costs, groups and parts, as tables that take a paste from a spreadsheet."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import polars as pl
from fastapi import APIRouter, Response
from pydantic import BaseModel

from ....reports.content import Column, Table
from ....reports.sections.names import FAILURE_CAUSES
from ...config.edit import Keys, put
from ...reading.text.patterns import literal, unescaped
from ...steps.load_log import logged_names
from ..entries import BadEntry, Entry
from ..exploring.selection import holding, offered_values
from ..grid import edited_rows, renamed
from ..visit import Visit, Visiting
from .plant import changed_values, filled_in, machine_tables

router = APIRouter(prefix="/plant")

_COSTS = (
    *(Entry(key, "amount") for key in ("output_per_hour", "repair_cost_per_hour", "failure_cost")),
    Entry("ppr_hours", "positive"),
    *(Entry(key, "amount") for key in ("ppr_cost_per_hour", "ppr_cost")),
)
_MEMBERS = Entry("machines", "texts", required=True)
_PARTS = (
    Entry("price", "amount", required=True),
    Entry("lead_time_days", "amount"),
    Entry("on_hand", "count"),
    Entry("on_order", "count"),
    Entry("used_last_year", "amount"),
    Entry("problem", "texts"),
)
_STORE = (Entry("fill_rate", "percent", ("spares",)), Entry("delivery_cost", "amount", ("spares",)))
_USUAL_FILL_RATE = 0.95

Rows = Mapping[str, Mapping[str, Any]]


@router.get("/costs")
def costs(visit: Visiting) -> Response:
    plant, machines = visit.job.plant, _machines(visit)
    tables = machine_tables(plant, machines)
    rows = {
        name: _given(plant.machines.get(tables.get(name, "")), _COSTS) for name in dict.fromkeys([*machines, *tables])
    }
    unpriced = sum("output_per_hour" not in each for each in rows.values())
    currency = filled_in([Entry("currency")], visit)
    return _page(visit, "costs", "machine", _COSTS, rows, fields=currency, unpriced=unpriced, machines=len(rows))


@router.post("/costs")
def save_costs(visit: Visiting) -> Response:
    visit.check_version()
    say, plant, machines = visit.say, visit.job.plant, _machines(visit)
    tables, values = machine_tables(plant, machines), changed_values([Entry("currency")], visit)
    known = list(dict.fromkeys([*machines, *tables]))
    for entry in _COSTS:
        if (value := entry.value(visit.text(f"all-{entry.key}"), say, f"all-{entry.key}")) is not None:
            for table in (tables.get(name, name) for name in known):
                if entry.key not in _given(plant.machines.get(table), _COSTS):
                    values["machines", table, entry.key] = value
    rows = [row for row in edited_rows(visit.text("rows"), _COSTS, say) if row.name]
    names = logged_names(plant, known, [row.name or "" for row in rows])
    for row in rows:
        if (name := names[row.name or ""]) not in known:
            raise BadEntry(say("workbench.fault.no_machine", name=row.name), f"{row.id}-name")
        for key, value in row.values.items():
            path = ("machines", tables.get(name, name), key)
            values[path] = values.get(path) if value is None else value
    return visit.edit(lambda keys: [put(keys, *each) for each in values.items()], say("workbench.saved"))


@router.get("/groups")
def groups(visit: Visiting) -> Response:
    rows = {name: {"machines": patterns} for name, patterns in visit.job.plant.groups.items()}
    members = visit.counted.options.groups if visit.counted else {}
    notes = {
        name: visit.say.names(own, 3) if own else visit.say("workbench.plant.no_members")
        for name, own in members.items()
    }
    return _page(visit, "groups", "group", [_MEMBERS], rows, notes=notes, known=_machines(visit))


@router.post("/groups")
def save_groups(visit: Visiting) -> Response:
    visit.check_version()
    rows = edited_rows(visit.text("rows"), [_MEMBERS], visit.say)

    def change(keys: Keys) -> None:
        table = renamed(keys.get("groups", {}), visit.job.plant.groups, rows, visit.say)
        table |= {row.name: row.values["machines"] for row in rows if row.name and row.values}
        put(keys, ("groups",), table or None)

    return visit.edit(change, visit.say("workbench.saved"))


@router.get("/parts")
def parts(visit: Visiting) -> Response:
    rows = {name: _given(part, _PARTS) for name, part in visit.job.plant.parts.items()}
    for each in rows.values():
        each["problem"] = list(map(unescaped, each.get("problem", ())))
    problems = offered_values(visit, visit.counted, "problem") if visit.counted else []
    return _page(visit, "parts", "part", _PARTS, rows, fields=filled_in(_STORE, visit), known=problems)


@router.post("/parts")
def save_parts(visit: Visiting) -> Response:
    visit.check_version()
    plant, values = visit.job.plant, changed_values(_STORE, visit)
    rows = edited_rows(visit.text("rows"), _PARTS, visit.say)
    problems = offered_values(visit, visit.counted, "problem") if visit.counted else []

    def change(keys: Keys) -> None:
        if isinstance(keys.get("parts"), str):  # Tables may stand beside a list only where [spares] names it.
            put(keys, ("spares", "parts"), keys.pop("parts"))
        table = renamed(keys.get("parts", {}), plant.parts, rows, visit.say)
        for row in rows:
            for key, value in row.values.items():
                if key == "problem" and value:
                    value = [literal(each) if each in problems else each for each in value]
                put(table, (row.name or "", key), value)
        put(keys, ("parts",), table or None)
        for path, value in values.items():
            put(keys, path, value)
        if table and not plant.has_system_targets:
            keys.setdefault("spares", {}).setdefault("fill_rate", _USUAL_FILL_RATE)

    return visit.edit(change, visit.say("workbench.saved"))


def _machines(visit: Visit) -> list[str]:
    """Those that lose most come first."""
    if (counted := visit.counted) is None:
        return []
    failed = counted.pieces.filter(pl.col("cause").is_in(FAILURE_CAUSES))
    totals = failed.group_by("machine").agg(pl.col("hours", "stops").sum())
    worst = totals.sort("hours", "stops", "machine", descending=[True, True, False])["machine"]
    return [name for name in dict.fromkeys([*worst, *counted.log.machines]) if name in counted.log.machines]


def _given(table: BaseModel | None, entries: Iterable[Entry]) -> dict[str, Any]:
    return {each.key: getattr(table, each.key) for each in entries if table and each.key in table.model_fields_set}


def _page(visit: Visit, subject: str, noun: str, entries: Sequence[Entry], rows: Rows, **values: object) -> Response:
    say, title = visit.say, visit.say(f"workbench.plant.{subject}")
    if "download" in visit.query:
        heads = [Column(say(f"workbench.column.{noun}"))]
        heads += [Column(each.title(say), "text" if each.kind == "texts" else "number") for each in entries]
        cells = [
            (
                name,
                *(each.text(own.get(each.key), say) if each.kind == "texts" else own.get(each.key) for each in entries),
            )
            for name, own in rows.items()
        ]
        return visit.workbook(title, [Table(title, heads, cells)])
    names = pl.DataFrame({"name": list(rows)}, {"name": pl.String})
    names = names.filter(holding(visit.query.get("text", ""), "name"))["name"]
    paging = visit.paging(len(names))
    shown = {
        name: [each.text(rows[name].get(each.key), say) for each in entries]
        for name in names[paging.first : paging.last]
    }
    usual = {"fields": (), "notes": {}, "known": (), "searchable": len(rows) > len(shown)}
    return visit.page(
        "grid.html", subject=subject, noun=noun, entries=entries, rows=shown, paging=paging, **usual | values
    )
