"""When the log, and each machine in it, was observed: stray dates, far ends, late starts and retirements."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from ..arrays import Moments
from .spans import Spans
from .stops import Stops
from .working_time import DAY, WorkingClock

_LAST_STOP_MAY_RUN = 7 * DAY
"""Beyond this, an end written far ahead says nothing of how long the other machines were watched."""

_FEWEST_TO_JUDGE_STRAYS = 20
_MOST_STRAYS = 3
STRAY_SILENCE, _STRAY_RATIO = 90 * DAY, 3

_FEWEST_TO_JUDGE_SILENCE = 10
_SILENCE_RATIO = 5
"""A machine that keeps failing at a steady rate ends ten stops with such a silence in under 1 log of 1,000."""


def dated_span(starts: Moments) -> tuple[int, int]:
    """The first and last of some sorted starts, but for the few at either end that lie far from all others."""
    if len(starts) >= _FEWEST_TO_JUDGE_STRAYS:
        gaps = np.diff(starts)
        inner = int(gaps[_MOST_STRAYS:-_MOST_STRAYS].max())
        opening, closing = gaps[:_MOST_STRAYS].tolist(), gaps[::-1][:_MOST_STRAYS].tolist()
        for early, late in product(range(_MOST_STRAYS, -1, -1), repeat=2):
            cuts = [*opening[:early][-1:], *closing[:late][-1:]]
            limit = max(STRAY_SILENCE, _STRAY_RATIO * max(inner, *opening[early:], *closing[late:], 0))
            if all(cut > limit for cut in cuts):
                return int(starts[early]), int(starts[-1 - late])
    return int(starts[0]), int(starts[-1])


def log_end(starts: Moments, latest_end: int) -> int:
    """The latest end; but at most a week, or the longest silence, after the last of the sorted starts."""
    return min(latest_end, int(starts[-1] + np.diff(starts).max(initial=_LAST_STOP_MAY_RUN)))


def own_span(stops: Stops, first: int, last: int, clock: WorkingClock) -> tuple[int, int]:
    """The log's span, less an opening or final silence of the machine that is far longer than all its others.

    The stops are in time order.
    """
    if len(stops) < _FEWEST_TO_JUDGE_SILENCE:
        return first, last
    starts, reach = clock.seconds(stops.start), np.maximum.accumulate(clock.seconds(stops.end))
    limit = _SILENCE_RATIO * (starts[1:] - reach[:-1]).max(initial=0)
    late, retired = starts[0] - clock.seconds(first) > limit, clock.seconds(last) - reach[-1] > limit
    if not (late or retired) or _separate_stops(stops) < _FEWEST_TO_JUDGE_SILENCE:
        return first, last
    return int(stops.start[0]) if late else first, int(stops.end.max()) if retired else last


def _separate_stops(stops: Stops) -> int:
    of_class = (stops.cause == cause for cause in np.unique(stops.cause))
    return sum(len(Spans.joined(stops.start[rows], stops.end[rows])) for rows in of_class)


def many_appear_late(waits: Sequence[float], days_with_stops: Sequence[int]) -> bool:
    """Whether machines' first stops come later than steady rates explain. A wait is a share of the time observed.

    At a steady rate, (1 − wait)^stops is uniform. Days stand for stops, since stops come in bursts.
    """
    chances = (1 - np.array(waits)) ** np.array(days_with_stops)
    return len(chances) > 0 and (0.5 - float(chances.mean())) * math.sqrt(12 * len(chances)) > 3
