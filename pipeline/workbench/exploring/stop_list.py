"""The rows of the log behind some pieces of it."""

import polars as pl

from ....reports.content import Cell, Table
from ....reports.sections.names import columns
from ....reports.wording import shortened
from ...steps.counted_log import CountedLog
from ..visit import COLOURS, Visit
from .selection import notes_of

_LONGEST_NOTE = 140


def listed_stops(counted: CountedLog, pieces: pl.DataFrame, latest_first: bool = False) -> pl.DataFrame:
    """Each row, with the `hours` that it adds to the pieces."""
    totals = pieces.group_by("stop_id").agg(pl.col("hours").sum(), pl.col("problem").first())
    rows = counted.rows.drop("problem").join(totals, on="stop_id")
    return rows.sort(*([] if latest_first else ["hours"]), "start", "stop_id", descending=True)


def stops_table(visit: Visit, counted: CountedLog, stops: pl.DataFrame, whole: bool = False) -> Table:
    """A page shows less than the `whole` table: no ends, and no text twice."""
    say = visit.say
    stops = stops.join(
        notes_of(visit, counted).select("stop_id", "note"), on="stop_id", how="left", maintain_order="left"
    )
    classes = {cause: Cell(visit.class_name(cause), colour=colour) for cause, colour in COLOURS.items()}
    heads = columns(say, "workbench", start="moment", end="moment", machine="text", length="hours", counted="hours")
    heads += columns(
        say, "workbench", cost="money", cause="text", problem="text", reason="text", note="text", id="count"
    )
    lengths = stops.select(pl.when("timed").then(pl.col("end") - pl.col("start")) / 3600).to_series()
    differs = whole or bool(((lengths - stops["hours"]).abs() > 1e-6).any())
    rows = []
    for stop, length in zip(stops.iter_rows(named=True), lengths, strict=True):
        start, note = say.local(stop["start"]), " ".join((stop["note"] or "").split())
        reason = stop["reason"] if whole or stop["reason"] != stop["problem"] else None
        rows.append(
            (
                start.date() if stop["date_only"] else start,
                say.local(stop["end"]) if whole and stop["end"] is not None else None,
                *(stop["machine"], length, stop["hours"] if differs and counted.timed else None, stop["cost"]),
                *(classes[stop["cause"]], stop["problem"], reason or None),
                (note if whole else shortened(note, _LONGEST_NOTE)) or None,
                stop["stop_id"] if whole else None,
            )
        )
    return Table(say("workbench.explore.stops"), heads, rows, say("workbench.explore.counted") if differs else "")
