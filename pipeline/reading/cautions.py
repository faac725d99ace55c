"""Warnings about rows that were read, but look like slips."""

from datetime import UTC, datetime

import numpy as np
import polars as pl

from ...stats.working_clock import DAY
from .grid import LINE
from .scan import Scan

_NAMED_LINES = 5
_CLOCK_CHANGES = {
    "skipped_hour": "a time falls in the hour that the clocks skipped, and was moved forward",
    "repeated_hour": "a time falls in the hour that the clocks repeated; the first is taken unless the stop would "
    "end before it starts",
}


def rejections(rejected: pl.DataFrame) -> list[str]:
    by_problem = rejected.group_by("problem", maintain_order=True)
    return [f"{lines_text(rows[LINE])} set aside: {problem}" for (problem,), rows in by_problem]


def warn_of_slips(scan: Scan, stops: pl.DataFrame) -> None:
    for remark, words in _CLOCK_CHANGES.items():
        lines = stops[LINE].filter(stops["remark"] == remark)
        if len(lines):
            scan.warn(f"{lines_text(lines)}: {words}.")
    _warn_of_giants(scan, stops)
    _warn_of_strays(scan, stops)


def lines_text(lines: pl.Series) -> str:
    named = ", ".join(map(str, lines.head(_NAMED_LINES)))
    more = f" and {len(lines) - _NAMED_LINES:,} more" if len(lines) > _NAMED_LINES else ""
    return f"line{'s' if len(lines) > 1 else ''} {named}{more}"


def _warn_of_giants(scan: Scan, stops: pl.DataFrame) -> None:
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


def _warn_of_strays(scan: Scan, stops: pl.DataFrame) -> None:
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
