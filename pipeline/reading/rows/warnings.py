"""Warnings about rows that were read, but look like slips."""

from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np
import polars as pl

from ....stats.timeline.working_time import DAY
from ..causes import built_in_classes, planned_among
from ..columns.duration_values import Lengths
from ..columns.mapping import ColumnMapping
from ..columns.profiles import Profile, spread
from ..columns.start_end import Moments
from ..context import ReadContext, shown
from ..formats.grid import LINE

_NAMED_LINES = 5
_SAMPLE_ROWS = 300
_CLOCK_CHANGES = {
    "skipped_hour": "a time falls in the hour that the clocks skipped, and was moved forward",
    "repeated_hour": "a time falls in the hour that the clocks repeated; the first is taken unless the stop would "
    "end before it starts",
}


def rejections(rejected: pl.DataFrame) -> list[str]:
    by_problem = rejected.group_by("problem", maintain_order=True)
    return [f"{lines_text(rows[LINE])} set aside: {problem}" for (problem,), rows in by_problem]


def warn_of_slips(scan: ReadContext, stops: pl.DataFrame) -> None:
    for remark, words in _CLOCK_CHANGES.items():
        lines = stops[LINE].filter(stops["remark"] == remark)
        if len(lines):
            scan.warn(f"{lines_text(lines)}: {words}.")
    _warn_of_giants(scan, stops)
    _warn_of_strays(scan, stops)


def warn_of_clocks(
    scan: ReadContext, layout: ColumnMapping, moments: Moments, lengths: Lengths | None, stops: pl.DataFrame
) -> None:
    """Times of day that share one date cell may have been put on the wrong day."""
    if lengths is None and moments.rows["next_day"].any():
        wrapped = moments.rows.select(pl.col("next_day") & (pl.col("end") - pl.col("start") > DAY / 2)).to_series()
        if wrapped.any():
            scan.warn(
                f"{lines_text(scan.table.cells[LINE].filter(wrapped))}: the end is before the start, so it is taken "
                "for the next day's, which makes a stop of over 12 hours. Check for a slip, or for a missing PM."
            )
    if len(layout.start) == 2:
        steps = stops.filter(~pl.col("date_only")).select(LINE, step=pl.col("start").diff().over("machine"))
        back = steps.filter(pl.col("step") < 0)
        nights = back.filter(pl.col("step").is_between(-DAY, -DAY / 2))
        if 2 * len(nights) > len(back) and 2 * len(back) < steps["step"].count():
            scan.warn(
                f"{lines_text(nights[LINE])}: the start lies over 12 hours before that of the row above. If the date "
                "is the night shift's, such stops are read a day early: give them the calendar date."
            )


def warn_of_planned_stops(scan: ReadContext, layout: ColumnMapping, free: Sequence[Profile]) -> None:
    """Planned work that is read as failures spoils every figure, and often only another column tells it apart."""
    if scan.settings.columns.reason is not None:
        return
    cells = scan.table.cells
    cells = cells[spread(pl.int_range(len(cells), eager=True), _SAMPLE_ROWS).sort()]
    for each in free:
        if not each.has("category", "reason", "planning") or each.has("status") or len(set(each.sample)) > 10:
            continue
        kinds = cells[str(each.index)].fill_null("")
        planned = planned_among(each.name, kinds.unique().sort().to_list())
        rows = cells.filter(kinds.is_in(planned)) if planned else cells.clear()
        reasons = rows[str(layout.reason[0])].fill_null("").unique().to_list() if layout.reason else ["mech"]
        if len(rows) and not {"mech", "unknown"}.isdisjoint(built_in_classes(reasons)):
            both = (each.name, *scan.names(layout.reason))
            scan.warn(
                f"some stops whose {shown(each.name)} is {shown(planned[0])} may be taken for failures, as that "
                f"column is not read. To class them by it, set {scan.setting('columns.reason', both)}."
            )
            return


def lines_text(lines: pl.Series) -> str:
    named = ", ".join(map(str, lines.head(_NAMED_LINES)))
    more = f" and {len(lines) - _NAMED_LINES:,} more" if len(lines) > _NAMED_LINES else ""
    return f"line{'s' if len(lines) > 1 else ''} {named}{more}"


def _warn_of_giants(scan: ReadContext, stops: pl.DataFrame) -> None:
    """The few longest stops, where they last days and ten times as long as any other."""
    timed = stops.select(LINE, length=pl.col("end") - pl.col("start")).filter(pl.col("length") > 0)
    longest = timed.top_k(_NAMED_LINES + 1, by="length").sort("length", descending=True).head(len(timed) // 4 + 1)
    lengths = longest["length"].to_numpy()
    steps = np.flatnonzero((lengths[:-1] > 10 * lengths[1:]) & (lengths[:-1] > 3 * DAY))
    if len(steps):
        count = steps[-1] + 1
        scan.warn(
            f"{lines_text(longest[LINE].head(count).sort())}: a stop of {lengths[0] / DAY:,.0f} days dwarfs the rest, "
            f"which last {lengths[count] / 3600:,.1f} h at most. Check its dates."
        )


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
        scan.warn(
            f"{lines_text(strays[LINE])}: a start on {_day(strays['start'][0])} lies far from the rest, which run from "
            f"{_day(first)} to {_day(last)}. Check the year."
        )


def _day(seconds: int) -> str:
    return datetime.fromtimestamp(int(seconds), UTC).date().isoformat()
