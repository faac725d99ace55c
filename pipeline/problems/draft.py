"""The top problems of a log, as the plant file's `[problems]`."""

import polars as pl

from ..reading.text.messages import say
from ..reading.text.patterns import literal
from ..reading.text.toml_text import comment, quoted
from .assign import assign_problems

_MOST_DRAFTED = 12


def problems_draft(stops: pl.DataFrame) -> list[str]:
    """The lines for classed stops: the problems with most hours, or with no lengths most stops."""
    found = assign_problems(stops, {})
    unplanned = stops["cause"].is_in(["mech", "tech", "unknown"])
    rows = (
        found.problems.select("problem", seconds=stops["end"] - stops["start"]).filter(unplanned).drop_nulls("problem")
    )
    totals = (
        rows.group_by("problem").agg(hours=pl.col("seconds").sum() / 3600, stops=pl.len()).filter(pl.col("stops") > 1)
    )
    top = totals.sort("hours", "stops", "problem", descending=[True, True, False]).head(_MOST_DRAFTED)
    if top.is_empty():
        return []
    lines = ["", "[problems]", comment(say("draft.problems"))]
    # In the order in which they were found, they claim the same notes again.
    order = {name: place for place, (name, _) in reversed(list(enumerate(found.text.definitions)))}
    for name, hours, count in sorted(top.rows(), key=lambda row: order.get(row[0], -1)):
        patterns = ", ".join(map(quoted, found.text.patterns(name) or [literal(name)]))
        lines.append(f"{quoted(name)} = [{patterns}]  # {say('draft.amount', hours=f'{hours or 0:.1f}', count=count)}")
    return lines
