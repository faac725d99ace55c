"""Warnings about rows that were read, but look like slips."""

from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np
import polars as pl

from ....stats.timeline.working_time import DAY
from ..columns.candidates import ranked
from ..columns.duration_values import Lengths
from ..columns.machine_columns import header_rank, shared_name
from ..columns.mapping import ColumnMapping
from ..columns.profiles import Profile
from ..columns.start_end import Moments
from ..columns.traits import Rows, fixes
from ..context import ReadContext, listed, shown
from ..formats.grid import LINE

_MOST_GIANTS = 5


def warn_of_slips(scan: ReadContext, stops: pl.DataFrame) -> None:
    for remark in ("skipped_hour", "repeated_hour"):
        lines = stops[LINE].filter(stops["remark"] == remark)
        if len(lines):
            scan.warn(remark, lines=scan.lines(lines))
    _warn_of_giants(scan, stops)
    _warn_of_strays(scan, stops)


def warn_of_clocks(
    scan: ReadContext, layout: ColumnMapping, moments: Moments, lengths: Lengths | None, stops: pl.DataFrame
) -> None:
    """Times of day that share one date cell may have been put on the wrong day."""
    if lengths is None and moments.rows["next_day"].any():
        wrapped = moments.rows.select(pl.col("next_day") & (pl.col("end") - pl.col("start") > DAY / 2)).to_series()
        if wrapped.any():
            scan.warn("wrapped", lines=scan.lines(scan.table.cells[LINE].filter(wrapped)))
    if lengths is None:
        lines = scan.table.cells[LINE].filter(moments.rows["end_by_date"] & ~moments.rows["date_only"])
        if len(lines):
            scan.warn("dated_end", lines=scan.lines(lines))
    if len(layout.start) == 2:
        steps = stops.filter(~pl.col("date_only")).select(LINE, step=pl.col("start").diff().over("machine"))
        back = steps.filter(pl.col("step") < 0)
        nights = back.filter(pl.col("step").is_between(-DAY, -DAY / 2))
        if 2 * len(nights) > len(back) and 2 * len(back) < steps["step"].count():
            scan.warn("night_shift", lines=scan.lines(nights[LINE]))


def warn_of_machines(scan: ReadContext, mapping: ColumnMapping, profiles: Sequence[Profile], rows: Rows) -> None:
    """Of columns that may part machines, where the stops give no sign either way."""
    rivals = [
        profiles[each.columns[0]] for each in ranked(mapping.weighed("machine")) if each.columns != mapping.machine
    ]
    rivals = [each for each in rivals if each.index not in (*mapping.reason, *mapping.problem, *mapping.note)]
    if scan.settings.machine or not rivals:
        return
    if not mapping.machine:
        if names := [each.name for each in rivals if each.kind == "text" and each.filled > 0.9]:
            scan.warn("one_machine", names=listed(names), setting=scan.setting("columns.machine"))
        return
    chosen = profiles[mapping.machine[0]]
    # A filler on each of two lines is two machines. One with several parts or sections is one.
    for other in [each for each in rivals if header_rank(each) is not None][:5]:
        name = shared_name(rows, chosen.index, other.index)
        finer = rows.distinct(other.index) > rows.distinct(chosen.index)
        inside = other.has("unit") or (finer and other.has("place") and not chosen.has("place"))
        is_slip = fixes(rows.codes(chosen.index), rows.codes(other.index)) > 0.97
        if name is not None and not is_slip and (other.has("site") or not inside):
            both = (
                (chosen.name, other.name)
                if finer and header_rank(other) == header_rank(chosen)
                else (other.name, chosen.name)
            )
            scan.warn(
                "namesakes", value=shown(name), name=shown(other.name), setting=scan.setting("columns.machine", both)
            )
            return


def _warn_of_giants(scan: ReadContext, stops: pl.DataFrame) -> None:
    """The few longest stops, where they last days and ten times as long as any other."""
    timed = stops.select(LINE, length=pl.col("end") - pl.col("start")).filter(pl.col("length") > 0)
    longest = timed.top_k(_MOST_GIANTS + 1, by="length").sort("length", descending=True).head(len(timed) // 4 + 1)
    lengths = longest["length"].to_numpy()
    steps = np.flatnonzero((lengths[:-1] > 10 * lengths[1:]) & (lengths[:-1] > 3 * DAY))
    if len(steps):
        count = steps[-1] + 1
        lines = scan.lines(longest[LINE].head(count).sort())
        scan.warn("giant", lines=lines, days=round(lengths[0] / DAY), hours=lengths[count] / 3600)


def _warn_of_strays(scan: ReadContext, stops: pl.DataFrame) -> None:
    """A few starts at either end, cut off by half a year and by ten times any gap among the rest."""
    starts = np.sort(stops["start"].to_numpy())
    if len(starts) < 5:
        return
    gaps, few = np.diff(starts), max(len(starts) // 20, 1)
    wide = np.flatnonzero(gaps > max(180 * DAY, 10 * gaps[few:-few].max()))
    first = starts[max(wide[wide < few], default=-1) + 1]
    last = starts[min(wide[wide >= few], default=len(starts) - 1)]
    strays = stops.filter(~pl.col("start").is_between(first, last))
    if len(strays):
        days = {"day": _day(strays["start"][0]), "first": _day(first), "last": _day(last)}
        scan.warn("stray", lines=scan.lines(strays[LINE]), **days)


def _day(seconds: int) -> str:
    return datetime.fromtimestamp(int(seconds), UTC).date().isoformat()
