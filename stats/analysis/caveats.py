"""What the log's dates leave in doubt, for the whole plant."""

import numpy as np

from ..arrays import Moments
from ..timeline.coverage import gaps_in_log, unworked_time
from ..timeline.fleet import DowntimeLog, Fleet, Options
from ..timeline.observation import many_appear_late
from ..timeline.stops import OTHER
from ..timeline.timeline import Timeline
from ..timeline.working_time import DAY, local_time
from .results import Caveats, LeftOut

_LATE_SHARE = 0.25
"""A machine appears late if its first stop comes after this share of the log."""
_MANY_MACHINES, _MANY_SHARE = 3, 0.2
_MISSING_STOPS = 10
"""Time outside the log that would have brought this many stops, at the log's own rate, was probably not logged."""


def caveats_of(fleet: Fleet, log: DowntimeLog, options: Options, future: tuple[LeftOut, ...]) -> Caveats:
    strays = [
        LeftOut(name, local_time(start, options.timezone), log.reasons[reason] if log.reasons else None)
        for name, stops in fleet.strays.items()
        for start, reason in zip(stops.start.tolist(), stops.reason.tolist(), strict=True)
    ]
    return Caveats(
        unworked_time(fleet, options),
        gaps_in_log(fleet, options.timezone),
        future,
        stray_stops=tuple(sorted(strays, key=lambda stop: stop.start)),
        overlong_stops=fleet.overlong,
        unobserved_stops=fleet.unobserved,
        started_late=tuple(name for name in fleet.timelines if name in fleet.started_late),
        appear_late=_appearing_late(fleet, options),
        watched_beyond_log=_watched_beyond_log(fleet),
    )


def _own_starts(timeline: Timeline) -> Moments:
    """Of the failures and PPRs; idle time is often the whole plant's."""
    return timeline.stops.start[timeline.stops.cause != OTHER]


def _appearing_late(fleet: Fleet, options: Options) -> tuple[str, ...]:
    """The machines taken as watched from the log's start whose first stop comes late, if too many do."""
    waits, days = {}, []
    for name, timeline in fleet.timelines.items():
        starts = _own_starts(timeline)
        if options.of(name).observed_from is None and name not in fleet.started_late and len(starts):
            waits[name] = max(int(starts[0]) - timeline.first, 0) / (timeline.last - timeline.first or 1)
            days.append(len(np.unique(starts // DAY)))
    late = tuple(name for name, wait in waits.items() if wait > _LATE_SHARE)
    many = len(late) >= max(_MANY_MACHINES, _MANY_SHARE * len(waits))
    return late if many and many_appear_late(list(waits.values()), days) else ()


def _watched_beyond_log(fleet: Fleet) -> tuple[str, ...]:
    """The machines whose given dates reach far outside the log's, if that silence is hard to believe."""
    if fleet.logged_span is None:
        return ()
    first, last = fleet.logged_span
    beyond = {
        name: seconds
        for name, timeline in fleet.timelines.items()
        if (seconds := max(first - timeline.first, 0) + max(timeline.last - last, 0)) > max((last - first) / 4, 7 * DAY)
    }
    missing = sum(len(fleet.timelines[name].stops) * seconds for name, seconds in beyond.items()) / (last - first or 1)
    return tuple(beyond) if missing >= _MISSING_STOPS else ()
