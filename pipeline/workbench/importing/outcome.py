"""The stops and totals that a file would give, as blocks of the report."""

from typing import Any

import polars as pl

from ....reports.content import Block, Cell, Share, ShareBar, Statement, Table, Tile, Tiles
from ....reports.sections.names import columns
from ...config.schema import Plant
from ...reading.causes import classes_of_stops
from ...reading.detected import Reading
from ...reading.text.spelling import name_key
from ..visit import CLASSES, COLOURS, Visit

_FIRST_STOPS = 5


def unplaced(warning: str, file: str) -> str:
    text = warning.removeprefix(file).lstrip(",: ")
    return text[:1].upper() + text[1:]


def _classed(reading: Reading, plant: Plant) -> pl.DataFrame:
    batch = reading.batch
    hours = (pl.col("end") - pl.col("start")) / 3600
    return batch.stops.with_columns(classes_of_stops(batch.stops, batch.fields, plant.causes), hours=hours)


def totals_of(reading: Reading, plant: Plant, visit: Visit) -> list[Block]:
    say, batch, stops = visit.say, reading.batch, _classed(reading, plant)
    if stops.is_empty():
        return [Statement(say("workbench.import.no_stops"), tone="warning")]
    hours, machines = float(stops["hours"].sum()), {name_key(each): each for each in stops["machine"].unique().sort()}
    first, last = (say.local(moment) for moment in stops["start"].sort().gather([0, -1]))
    aside = say("workbench.import.aside", skipped=batch.skipped, rejected=len(batch.rejected))
    tiles = [
        Tile(
            say("workbench.column.stops"), say.count(len(stops)), aside, "warning" if len(batch.rejected) else "neutral"
        ),
        Tile(
            say("workbench.column.hours"),
            say.hours(round(hours, 6) or None),
            say("workbench.import.as_logged" if hours else "summary.tile.untimed"),
        ),
        Tile(say("workbench.import.machines"), say.count(len(machines)), say.names(list(machines.values()), 2)),
        Tile(
            say("workbench.import.span"),
            say.span((last - first).total_seconds() / 3600),
            say("summary.period.days", first=first, last=last),
        ),
    ]
    amounts = dict(stops.group_by("cause").agg(pl.col("hours").sum() if hours else pl.len()).rows())
    written, total = say.hours if hours else say.count, sum(amounts.values())
    shares = [
        Share(
            visit.class_name(cause),
            f"{written(round(amount, 6))} · {say.percent(amount / total)}",
            amount,
            COLOURS[cause],
        )
        for cause in CLASSES
        if (amount := amounts.get(cause))
    ]
    return [Tiles(tiles), ShareBar(shares)]


def tables_of(reading: Reading, plant: Plant, visit: Visit) -> list[Table]:
    say = visit.say
    heads = columns(say, "workbench", line="text", machine="text", start="moment", end="moment", length="hours")
    heads += columns(say, "workbench", cause="text", reason="text", note="text")
    rows = [
        (
            *(str(stop["line"]), stop["machine"], say.local(stop["start"]), stop["end"] and say.local(stop["end"])),
            *(stop["hours"], Cell(visit.class_name(stop["cause"]), colour=COLOURS[stop["cause"]])),
            *(stop["reason"] or None, stop["note"] or None),
        )
        for stop in _classed(reading, plant).head(_FIRST_STOPS).iter_rows(named=True)
    ]
    first_stops = Table(say("workbench.import.first_stops"), heads, rows)
    return [first_stops, rejected_table(reading.batch.rejected.head(_FIRST_STOPS).rows(), visit)]


def rejected_table(rows: list[tuple[Any, ...]], visit: Visit) -> Table:
    heads = columns(visit.say, "workbench", line="text", why="text", text="text")
    return Table(visit.say("workbench.import.rejected"), heads, [(Cell(row[0], str(row[0])), *row[1:]) for row in rows])
