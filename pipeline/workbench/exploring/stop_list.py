"""The rows of the log behind some pieces of it."""

from typing import Any

import polars as pl

from ....reports.content import Cell, Table
from ....reports.sections.names import columns
from ....reports.wording import shortened
from ..counted_log import CountedLog
from ..visit import COLOURS, Visit
from .selection import notes_of

_LONGEST_NOTE = 110


def listed_stops(counted: CountedLog, pieces: pl.DataFrame, latest_first: bool = False) -> pl.DataFrame:
    """Each row, with the `hours` that it adds to the pieces."""
    totals = pieces.group_by("stop_id").agg(pl.col("hours").sum(), pl.col("problem").first())
    rows = counted.rows.drop("problem").join(totals, on="stop_id")
    return rows.sort(*([] if latest_first else ["hours"]), "start", "stop_id", descending=True)


def stops_table(visit: Visit, counted: CountedLog, stops: pl.DataFrame, whole: bool = False) -> Table:
    """A page shows less than the `whole` table: no ends, and the reason and note as one short text."""
    say, notes = visit.say, notes_of(visit, counted).select("stop_id", "note")
    stops = stops.join(notes, on="stop_id", how="left", maintain_order="left")
    stops = stops.with_columns(length=pl.when("timed").then(pl.col("end") - pl.col("start")) / 3600)
    differs = counted.timed and (whole or bool(((stops["length"] - stops["hours"]).abs() > 1e-6).any()))
    classes = {cause: Cell(visit.class_name(cause), colour=colour) for cause, colour in COLOURS.items()}
    heads = columns(say, "workbench", start="moment", machine="text", length="hours", counted="hours", cost="money")
    heads += columns(say, "workbench", cause="text", problem="text")
    more = columns(say, "workbench", reason="text", note="text", end="moment", id="count")
    heads += more if whole else columns(say, "workbench", says="text")
    rows = []
    for stop in stops.iter_rows(named=True):
        start, end = (None if stop[key] is None else say.local(stop[key]) for key in ("start", "end"))
        row = [start.date() if start and stop["date_only"] else start, stop["machine"], stop["length"]]
        row += [stop["hours"] if differs else None, stop["cost"], classes[stop["cause"]], stop["problem"]]
        rows.append([*row, stop["reason"], stop["note"], end, stop["stop_id"]] if whole else [*row, _says(stop)])
    return Table(say("workbench.explore.stops"), heads, rows, say("workbench.explore.counted") if differs else "")


def _says(stop: dict[str, Any]) -> str | None:
    texts = [text for text in dict.fromkeys((stop["reason"], stop["note"])) if text and text != stop["problem"]]
    return shortened(" ".join(" · ".join(texts).split()), _LONGEST_NOTE) or None
