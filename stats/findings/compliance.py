"""PPR compliance: of the stops that earlier calendars planned, those that the log shows as done on time."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Moments
from ..timeline.fleet import Fleet
from ..timeline.period import Period
from ..timeline.stops import PPR
from ..timeline.timeline import Timeline
from ..timeline.working_time import DAY, local_time
from .results import Compliance, DueStop

_SHARE_OF_INTERVAL = 0.2
MOST_TOLERANCE = 28 * DAY
_LEAST_TOLERANCE = DAY
"""A calendar names a day, and many logs give no more than that."""


class CalendarStop(NamedTuple):
    """A stop of a calendar that was in force from `issued_at` to `replaced_at`."""

    machine: str
    planned_at: int
    next_at: int | None
    """The machine's next stop in the same calendar."""
    issued_at: int
    replaced_at: int | None


def compliance(
    fleet: Fleet, due: Iterable[CalendarStop], timezone: str | None, period: Period | None
) -> Compliance | None:
    """None where no planned stop can be judged yet."""
    by_machine: defaultdict[str, list[CalendarStop]] = defaultdict(list)
    for each in sorted(due, key=lambda each: each.planned_at):
        by_machine[each.machine].append(each)
    stops = [
        stop
        for machine, own in by_machine.items()
        if machine in fleet.timelines
        for stop in _judged(fleet.timelines[machine], own, timezone)
        if period is None or period.first_day <= stop.planned_at.date() <= period.last_day
    ]
    if not stops:
        return None
    on_time = sum(stop.outcome == "on_time" for stop in stops)
    return Compliance(len(stops), on_time, on_time / len(stops), tuple(sorted(stops, key=lambda stop: stop.planned_at)))


def _judged(timeline: Timeline, due: list[CalendarStop], timezone: str | None) -> Iterator[DueStop]:
    """Each logged PPR accounts for one planned stop, the nearest first."""
    done = timeline.classes[PPR].began_at
    planned, interval = _jobs([each for each in due if each.issued_at < timeline.last], done)
    tolerance = _tolerance(interval)
    distance, matched = np.abs(planned[:, None] - done), np.full(len(planned), -1)
    near = np.argwhere(distance <= np.maximum(interval / 2, tolerance)[:, None])
    for job, ppr in near[np.argsort(distance[tuple(near.T)], kind="stable")].tolist():
        if matched[job] < 0 and ppr not in matched:
            matched[job] = ppr
    for planned_at, allowed, ppr in zip(planned.tolist(), tolerance.tolist(), matched.tolist(), strict=True):
        done_at = None if ppr < 0 else int(done[ppr])
        if done_at is not None and abs(done_at - planned_at) <= allowed:
            outcome = "on_time"
        elif planned_at + allowed > timeline.last:
            continue
        else:
            outcome = "missed" if done_at is None else "early" if done_at < planned_at else "late"
        yield DueStop(
            due[0].machine,
            local_time(planned_at, timezone),
            None if done_at is None else local_time(done_at, timezone),
            outcome,
        )


def _jobs(due: list[CalendarStop], done: Moments) -> tuple[Moments, Moments]:
    """The moments and intervals of the stops that fell due, or were done, while their calendar was in force.

    An overdue stop that each new calendar plans again is one job.
    """
    planned: list[int] = []
    intervals: list[int] = []
    for each in due:
        if each.replaced_at is not None and each.planned_at >= each.replaced_at:
            since_planned = done[(done >= each.issued_at) & (done < each.replaced_at)]
            last_due = planned[-1] + intervals[-1] / 2 if planned else each.issued_at
            if not (since_planned >= last_due).any():
                continue
        elif planned:
            undone = not ((done >= planned[-1] - intervals[-1] / 2) & (done < each.planned_at - DAY)).any()
            if undone and each.planned_at - planned[-1] <= intervals[-1] / 2:
                continue
        earlier = [*planned[-1:], *done[done < each.issued_at][-1:].tolist()]
        since = each.planned_at - max(earlier) if earlier else round(MOST_TOLERANCE / _SHARE_OF_INTERVAL)
        planned.append(each.planned_at)
        intervals.append(since if each.next_at is None else each.next_at - each.planned_at)
    return np.array(planned, np.int64), np.array(intervals, np.int64)


def _tolerance(interval: Moments) -> Moments:
    return np.clip(interval * _SHARE_OF_INTERVAL, _LEAST_TOLERANCE, MOST_TOLERANCE).astype(np.int64)
