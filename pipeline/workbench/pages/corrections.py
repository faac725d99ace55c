"""Correct: one stop, what can be done to it, and the history of what was."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from datetime import datetime
from typing import Any

import polars as pl
from fastapi import APIRouter, Response

from ....errors import InputError
from ....reports.content import Table
from ....reports.sections.names import FAILURE_CAUSES, columns
from ....storage.corrections.history import Correction, list_corrections
from ....storage.corrections.write import leave_out_stop, undo_correction
from ....storage.database import Database
from ....storage.fields import load_fields
from ....storage.query import run_query
from ...steps.correct import correct_stop, split_stop
from ..entries import BadEntry, Entry
from ..exploring.selection import offered_values, stored_headers
from ..exploring.stop_list import listed_stops, stops_table
from ..visit import Visit, Visiting

router = APIRouter()

_LONGEST_SHOWN = 10
_LARGEST_ID = 2**31 - 1
_TITLES = {"machine": "machine", "started_at": "start", "ended_at": "end", "cause": "cause", "problem": "problem"}


@router.get("/corrections")
def page(visit: Visiting) -> Response:
    if (counted := visit.counted) is None:
        return visit.page("empty.html", step="correct")
    with visit.database() as database:
        made = list_corrections(database)[::-1]
    if "download" in visit.query:
        table = _history_table(made, visit)
        return visit.workbook(table.title, [table])
    longest = listed_stops(counted, counted.pieces.filter(pl.col("cause").is_in(FAILURE_CAUSES))).head(_LONGEST_SHOWN)
    table = visit.listing(stops_table(visit, counted, longest), [f"/stops/{each}" for each in longest["stop_id"]])
    paging = visit.paging(len(made))
    history = [(each, _told(each, visit)) for each in made[paging.first : paging.last]]
    return visit.page("corrections.html", longest=table, timed=counted.timed, history=history, paging=paging)


@router.get("/stops/{stop_id}")
def stop_page(visit: Visiting, stop_id: int) -> Response:
    if (counted := visit.counted) is None:
        return visit.page("empty.html", step="correct")
    stop, headers = _stop(visit, stop_id), stored_headers(visit, counted)
    with visit.database() as database:
        made = list_corrections(database, stop_id)[::-1]
        cells = load_fields(database, headers, [stop_id]).rows()
    return visit.page(
        "stop.html",
        stop=stop,
        cells=[(header, cell) for row in cells for header, cell in zip(headers, row[1:], strict=True) if cell],
        machines=list(counted.log.machines),
        problems=offered_values(visit, counted, "own_problem"),
        history=[(each, _told(each, visit)) for each in made],
    )


@router.post("/stops/{stop_id}/edit")
def edit(visit: Visiting, stop_id: int) -> Response:
    stop = _stop(visit, stop_id)
    given = {"start": _moment(visit, "start"), "end": _moment(visit, "end")} | _names(visit, "")
    changed: dict[str, Any] = {key: value for key, value in given.items() if value is not None and value != stop[key]}
    if not changed:
        raise BadEntry(visit.say("workbench.correct.same"), "start")
    start, end = (changed.get(key, stop[key]) for key in ("start", "end"))
    if end is not None and end < start and {"start", "end"} & changed.keys():
        raise BadEntry(visit.say("workbench.correct.backwards"), "end")
    why = _why(visit, "why")
    return _make(visit, lambda database: correct_stop(database, visit.job.plant, stop_id, why, **changed))


@router.post("/stops/{stop_id}/split")
def split(visit: Visiting, stop_id: int) -> Response:
    stop, at = _stop(visit, stop_id), _moment(visit, "at")
    if at is None or stop["end"] is None or not stop["start"] < at < stop["end"]:
        raise BadEntry(visit.say("workbench.correct.outside"), "at")
    why, later = _why(visit, "split-why"), _names(visit, "later-")
    return _make(visit, lambda database: split_stop(database, visit.job.plant, stop_id, why, at, **later))


@router.post("/stops/{stop_id}/leave-out")
def leave_out(visit: Visiting, stop_id: int) -> Response:
    why = _why(visit, "out-why")
    return _make(visit, lambda database: leave_out_stop(database, stop_id, why))


@router.post("/corrections/{correction_id}/undo")
def undo(visit: Visiting, correction_id: int) -> Response:
    with visit.workspace.lock, visit.database() as database:
        undone = undo_correction(database, correction_id)
    gone = undone.new_stop_id and visit.text("shown") == f"/stops/{undone.new_stop_id}"
    return visit.done(visit.say("workbench.undone"), f"/stops/{undone.stop_id}" if gone else None)


def _stop(visit: Visit, stop_id: int) -> dict[str, Any]:
    counted = visit.counted
    if counted is None or not 0 < stop_id <= _LARGEST_ID or stop_id not in counted.rows["stop_id"]:
        raise InputError(visit.say("workbench.correct.no_stop", number=str(stop_id)))
    stop = counted.rows.row(by_predicate=pl.col("stop_id") == stop_id, named=True)
    with visit.database() as database:
        query = f"SELECT note, file, line, hours FROM stops WHERE stop_id = {stop_id:d}"
        ((note, file, line, hours),) = run_query(database, query).rows
    times = {key: None if stop[key] is None else visit.say.local(stop[key]) for key in ("start", "end")}
    return stop | times | {"note": note, "file": file, "line": line, "hours": hours}


def _moment(visit: Visit, name: str) -> datetime | None:
    try:
        return datetime.fromisoformat(text).replace(tzinfo=None) if (text := visit.text(name)) else None
    except ValueError:
        raise BadEntry(visit.say("workbench.correct.no_time"), name) from None


def _names(visit: Visit, prefix: str) -> dict[str, str | None]:
    return {key: visit.text(prefix + key) or None for key in ("machine", "cause", "problem")}


def _why(visit: Visit, name: str) -> str:
    return Entry("why", required=True).value(visit.text(name), visit.say, name)


def _make(visit: Visit, correct: Callable[[Database], Correction]) -> Response:
    with visit.workspace.lock, visit.database() as database:
        made = correct(database)
    return visit.done(_told(made, visit), undo=f"/corrections/{made.correction_id}/undo")


def _told(correction: Correction, visit: Visit) -> str:
    say = visit.say
    if correction.action == "leave_out":
        return say("workbench.correct.left_out")
    before, after = asdict(correction.before), asdict(correction.after)
    told = [say("workbench.correct.was_split", at=after.pop("started_at"))] if correction.action == "split" else []

    def written(key: str, value: Any) -> str:
        if value is None or isinstance(value, datetime):
            return say.moment(value)
        return visit.class_name(value) if key == "cause" else say.name(value)

    for key, value in after.items():
        if value is not None:
            told.append(
                f"{say(f'workbench.column.{_TITLES[key]}')}: {written(key, before[key])} → {written(key, value)}"
            )
    return "; ".join(told)


def _history_table(made: Sequence[Correction], visit: Visit) -> Table:
    say = visit.say
    heads = columns(say, "workbench", made="moment", machine="text", start="moment", correction="text", why="text")
    heads += columns(say, "workbench", state="text", id="count")
    rows = [
        (
            *(each.made_at, each.before.machine, each.before.started_at, _told(each, visit), each.reason),
            *(say(f"workbench.state.{each.state}"), each.stop_id),
        )
        for each in made
    ]
    return Table(say("workbench.correct.history"), heads, rows)
