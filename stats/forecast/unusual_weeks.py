"""Weeks with more failures than their own forecast could well explain: news, and no early warning."""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

from ..arrays import Floats
from .counts import QUANTILES
from .forecaster import Forecaster
from .history import MONTH, FleetHistory
from .results import UnusualWeek

WATCHED_WEEKS = 13
_FEWEST_FAILURES = 3
"""Two failures of a machine that seldom fails are often one fault, logged twice."""
_LEVEL = 0.99


def watched_weeks(history: FleetHistory, count: int = WATCHED_WEEKS) -> dict[date, int]:
    """The first edges of the latest weeks that have a month of log before them. The last may still be running."""
    weeks = list(history.mondays.items())[-count:]
    return {day: edge for day, edge in weeks if history.edges[edge] - history.edges[0] >= MONTH}


def unusual_weeks(forecaster: Forecaster, weeks: dict[date, int], hours_left: Floats) -> Iterator[UnusualWeek]:
    """Of the machines, and of the first total if there are several.

    The running week is judged with each machine's `hours_left` in it, so that an alarm is not withdrawn as it goes on.
    """
    history = forecaster.history
    names = [*history.names, None] if len(history.names) > 1 else history.names
    for day, first in weeks.items():
        last = history.mondays.get(day + timedelta(weeks=1), history.now)
        hours = history.observed_hours[:, first:last].sum(axis=1) + (hours_left if last == history.now else 0)
        failures, down_hours = forecaster.failures(first, last), forecaster.down_hours(first, last)
        judged = (failures >= _FEWEST_FAILURES) & (forecaster.observed_hours(0, first) > 0)
        series = np.flatnonzero(judged[: len(names)])
        mixtures = forecaster.mixture.counts(series, first, hours)
        found = zip(series.tolist(), mixtures.expected.tolist(), mixtures.quantiles(forecaster.seed), strict=True)
        for each, expected, counts in found:
            if expected and failures[each] > (limit := int(counts[round(_LEVEL * QUANTILES)])):
                down = float(down_hours[each]) if forecaster.timed[each] else None
                yield UnusualWeek(names[each], day, int(failures[each]), expected, limit, down)
