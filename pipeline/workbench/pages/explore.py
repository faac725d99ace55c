"""Explore: the findings and figures of any slice of the log, and the stops behind each."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import polars as pl
from fastapi import APIRouter, Response

from ....reports.content import Table
from ....reports.sections.findings.sentences import finding_statement
from ....reports.sections.names import columns
from ..counted_log import CountedLog
from ..exploring import figures
from ..exploring.controls import Control, controls_of
from ..exploring.selection import chips_of, findings_of, period_of, selected
from ..exploring.stop_list import listed_stops, stops_table
from ..visit import PAGE_ROWS, Visit, Visiting, address

router = APIRouter(prefix="/explore")

View = Literal["findings", "pareto", "jackknife", "trend", "timeline", "stops"]


@router.get("/{view}")
def page(visit: Visiting, view: View) -> Response:
    if (counted := visit.counted) is None:
        return visit.page("empty.html", step="explore")
    pieces, controls = selected(visit, counted), controls_of(visit, counted, view)
    chips = list(chips_of(visit, counted, list(controls)))
    filtered = bool(chips) or any(each.value for each in controls.values() if each.filters)
    values: dict[str, Any] = {"view": view, "controls": controls, "chips": chips, "filtered": filtered}
    values["totals"] = _totals(visit, counted, pieces)
    if view == "findings":
        return _findings(visit, counted, pieces, values)
    if pieces.is_empty():
        return visit.page("explore.html", **values)
    if view == "stops":
        return _stops(visit, counted, pieces, values)
    figure = figures.figure_of(view, visit, counted, pieces, controls)
    if "download" in visit.query:
        return _download(visit, counted, figure.table, controls)
    table = visit.listing(replace(figure.table, rows=figure.table.rows[:PAGE_ROWS]), figure.links)
    measure = controls["measure"].value if "measure" in controls else "hours"
    written = partial(figures.written, measure=measure, visit=visit)
    shown = {"table": table, "links": figure.links, "measure": measure, "written": written, **figure.drawing}
    return visit.page(f"{view}.html", **values, **shown)


def _totals(visit: Visit, counted: CountedLog, pieces: pl.DataFrame) -> list[dict[str, str]]:
    say = visit.say
    stops, hours, cost = pieces.select(pl.col("stops", "hours", "cost").sum()).row(0)
    totals = [(say.count(stops), say("workbench.explore.total_stops", count=stops))]
    totals += [(say.hours(hours), say("workbench.explore.total_hours"))] * counted.timed
    totals += [(say.money(cost), say("workbench.explore.total_cost"))] * bool(cost)
    if (rows := pieces["stop_id"].n_unique()) != stops:
        totals.append((say.count(rows), say("workbench.explore.total_rows", count=rows)))
    return [{"value": value, "words": words} for value, words in totals]


def _findings(visit: Visit, counted: CountedLog, pieces: pl.DataFrame, values: dict[str, Any]) -> Response:
    """They are sought in the whole plant, as in the report. The filters keep those with most of their stops inside."""
    say, period = visit.describing(counted), period_of(visit)
    task = visit.workspace.tasks.ensure(
        "findings",
        (counted, period),
        lambda runner: runner.step("findings", partial(findings_of, visit, counted, period)),
        stores=False,
    )
    if not task.done:
        return visit.page("findings.html", **values, task=task)
    inside = selected(visit, counted, whole_log=True)["stop_id"].unique().implode()
    found = [
        each
        for each in task.result or ()
        if (pl.Series(each.behind.stop_ids).is_in(inside).sum() * 2 > len(each.behind.stop_ids))
    ]
    doubted = visit.reading_doubted()
    told = [finding_statement(each, say, doubted) for each in found]
    if "download" in visit.query:
        heads = columns(say, "workbench", finding="text", evidence="text", stops="count", hours="hours")
        rows = [(a.text, a.detail, b.behind.stops, b.behind.hours) for a, b in zip(told, found, strict=True)]
        return _download(visit, counted, Table(say("workbench.explore.findings"), heads, rows), values["controls"])
    until = visit.query.get("period")
    links = [
        (address("/explore/stops", finding=each.key, until=until, cause="all"), each.behind.stops) for each in found
    ]
    return visit.page("findings.html", **values, task=task, found=list(zip(visit.nodes(told), links, strict=True)))


def _stops(visit: Visit, counted: CountedLog, pieces: pl.DataFrame, values: dict[str, Any]) -> Response:
    stops = listed_stops(counted, pieces, latest_first=values["controls"]["order"].value == "latest")
    if "download" in visit.query:
        return _download(visit, counted, stops_table(visit, counted, stops, whole=True), values["controls"])
    paging = visit.paging(len(stops))
    shown = stops[paging.first : paging.last]
    table = visit.listing(stops_table(visit, counted, shown), [f"/stops/{each}" for each in shown["stop_id"]])
    return visit.page("stops.html", **values, table=table, paging=paging)


def _download(visit: Visit, counted: CountedLog, table: Table, controls: dict[str, Control]) -> Response:
    filters: Sequence[str] = [controls["cause"].chosen, *(chip.words for chip in chips_of(visit, counted))]
    return visit.workbook(table.title, [table], " · ".join(filters))
