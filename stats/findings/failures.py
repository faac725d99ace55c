"""The unplanned stops of the whole fleet as one table, which every finding reads."""

from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from operator import attrgetter
from typing import SupportsInt

import numpy as np

from ..arrays import Flags, Floats, Integers, Moments
from ..time_zones import zone
from ..timeline.fleet import DowntimeLog, Fleet
from ..timeline.kpis import row_shares
from ..timeline.period import Period
from ..timeline.spans import Spans
from ..timeline.stops import CAUSES, MECH, NO_PROBLEM
from ..timeline.timeline import Timeline
from ..timeline.working_time import DAY
from .results import Measure
from .running_time import STRIDE, RunningTime

YEAR = 365 * DAY
WEEK = 7 * DAY
A_MONDAY = 4 * DAY

NEXT_DAY = 3 * DAY // 2
"""Stops with only a date stand around noon, so this gap takes in the next day and leaves out the one after."""
_NEIGHBOURS = 20
_LONGEST_WINDOW = 0.5
"""Of the mean gap. Joined over a whole day, failures that come hourly would make one endless episode."""


@dataclass(frozen=True, eq=False)
class Failures:
    """One entry for each joined stop, by machine, problem and time. A *series* is one problem on one machine."""

    fleet: Fleet
    log: DowntimeLog
    timezone: str | None
    running: RunningTime
    silent: Spans
    """When the plant stood, or nothing was logged. It is no running time: else its end would pass for a change."""
    first: int
    last: int
    period_from: int

    machine: Integers
    cause: Integers
    problem: Integers
    """That of the stop's row with the most hours, among those that have one."""
    began_at: Moments
    ended_at: Moments
    run_seconds: Integers
    """How long its machine had run."""
    hours: Floats
    period_hours: Floats
    cost: Floats
    counted: Flags
    """False for one that began inside another stop: it adds only the hours by which it outlasts that."""
    own: Flags
    """Counted, and no stop of the whole plant. Only these are tested."""
    measured: Flags
    """Counted, and of known length."""
    date_only: Flags
    first_row: Integers
    row_count: Integers
    row_ids: Integers
    main_row_id: Integers
    """The row that gives the stop its problem."""
    has_hours: bool
    has_costs: bool

    def __len__(self) -> int:
        return len(self.machine)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(self.fleet.timelines)

    @cached_property
    def retired(self) -> Flags:
        return np.array([name in self.fleet.retired for name in self.names])

    def problem_name(self, code: SupportsInt) -> str | None:
        return None if int(code) == NO_PROBLEM else self.log.problems[int(code)]

    @property
    def measure(self) -> Measure:
        return "hours" if self.has_hours else "cost" if self.has_costs else "stops"

    @cached_property
    def amount(self) -> Floats:
        """Each stop's size by the measure."""
        return self.hours if self.has_hours else self.cost if self.has_costs else self.counted.astype(np.float64)

    @cached_property
    def hours_per_year(self) -> float:
        """Of all stops, over the whole log."""
        observed = np.array([timeline.last - timeline.first for timeline in self.fleet.timelines.values()])
        return float(self.hours @ (YEAR / np.maximum(observed, 1))[self.machine])

    @cached_property
    def in_period(self) -> Flags:
        return self.began_at >= self.period_from

    @cached_property
    def recency(self) -> Floats:
        """(1 + age in years)⁻²: last week's stop counts four times as much as one of a year ago."""
        return (1 + (self.last - self.began_at) / YEAR) ** -2.0

    @cached_property
    def series(self) -> Integers:
        return np.cumsum(_differs(self.machine) | _differs(self.problem)) - 1

    @cached_property
    def series_heads(self) -> Integers:
        return np.flatnonzero(_differs(self.series))

    def rows_of(self, series: Integers) -> Integers:
        ends = np.append(self.series_heads[1:], len(self))
        return ranges(self.series_heads[series], ends[series] - self.series_heads[series])

    @cached_property
    def dated(self) -> Flags:
        """By machine, whether most of its stops have a date and no time."""
        return np.bincount(self.machine, self.date_only - 0.5, len(self.names)) > 0

    def window_for(self, machine: Integers, counts: Floats | Integers) -> Floats:
        """How soon a failure must come to be said to follow, on machines with so many."""
        mean_gap = self.running.total[machine] / np.maximum(counts, 1)
        return np.minimum(np.where(self.dated[machine], NEXT_DAY, DAY), _LONGEST_WINDOW * mean_gap)

    @cached_property
    def window(self) -> Floats:
        """By series, the running seconds within which failures join into an episode."""
        return self.window_for(self.machine[self.series_heads], np.bincount(self.series, self.own))

    @cached_property
    def following(self) -> Integers:
        """For a machine's own stop, the next one of its series, or -1."""
        rows, following = np.flatnonzero(self.own), np.full(len(self), -1)
        same = self.series[rows[1:]] == self.series[rows[:-1]]
        following[rows[:-1][same]] = rows[1:][same]
        return following

    @cached_property
    def gap(self) -> Integers:
        """The running seconds to the series' next stop, or to the end of observation."""
        until = np.where(self.following >= 0, self.run_seconds[self.following], self.running.total[self.machine])
        return until - self.run_seconds

    @cached_property
    def episode(self) -> Flags:
        """The stops that open an episode. One that itself opens or closes observation says nothing of a rate."""
        opens = self.own & (self.run_seconds > 0) & (self.run_seconds < self.running.total[self.machine])
        opens[self.following[(self.following >= 0) & (self.gap <= self.window[self.series])]] = False
        return opens

    @cached_property
    def dead_seconds(self) -> Floats:
        """The running time after each stop in which its series could open no episode."""
        return np.minimum(self.gap, self.window[self.series]) * self.own

    def local(self, moments: Moments) -> Integers:
        """The plant's wall-clock seconds, right but for a few hours around a change of the clocks."""
        if self.timezone is None:
            return moments
        return moments + self._offsets[np.clip(moments // DAY - self.first // DAY, 0, len(self._offsets) - 1)]

    @cached_property
    def _offsets(self) -> Integers:
        rules, epoch = zone(self.timezone or "UTC"), datetime(1970, 1, 1, tzinfo=UTC)
        noons = (np.arange(self.first // DAY, self.last // DAY + 1) * DAY + DAY // 2).astype("timedelta64[s]")
        offsets = [(epoch + noon).astimezone(rules).utcoffset() for noon in noons.tolist()]
        return np.array(offsets, "timedelta64[s]").astype(np.int64)


def ranges(starts: Integers, counts: Integers) -> Integers:
    """The integers of several ranges, end to end."""
    return np.repeat(starts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())


def _differs(values: Integers) -> Flags:
    return np.concatenate(([True], values[1:] != values[:-1]))[: len(values)]


def tabulate(fleet: Fleet, log: DowntimeLog, timezone: str | None, period: Period | None = None) -> Failures:
    """The table of a fleet that has at least one machine."""
    timelines = list(fleet.timelines.values())
    first, last = min(each.first for each in timelines), max(each.last for each in timelines)
    period_from = period.moments(timezone)[0] if period else first - STRIDE
    joined = [timeline.classes[cause] for cause in range(MECH, len(CAUSES)) for timeline in timelines]
    machine = np.repeat(np.arange(len(joined)) % len(timelines), [len(each.spans) for each in joined])

    def of_rows(name: str) -> np.ndarray:
        return np.concatenate([getattr(timeline.stops, name) for timeline in timelines])

    def of_stops(name: str) -> np.ndarray:
        return np.concatenate(list(map(attrgetter(name), joined)))

    silent = _long_silences(of_rows("start"), np.concatenate([timeline.ends for timeline in timelines]))
    running = RunningTime.of(timelines, silent)

    # The unplanned rows by class, machine and time, so that those of one joined stop stand side by side.
    cause, sizes = of_rows("cause"), np.array([len(timeline.stops) for timeline in timelines])
    rows = np.concatenate([np.flatnonzero(cause == each) for each in range(MECH, len(CAUSES))])
    head, is_head = (np.cumsum(sizes) - sizes)[machine] + of_stops("first_rows"), np.zeros(len(cause), bool)
    is_head[head] = True
    heads = np.flatnonzero(is_head[rows])
    row_count = np.diff(heads, append=len(rows))

    row_hours = np.concatenate([_hours_since(timeline, first) for timeline in timelines])[rows]
    hours = period_hours = np.add.reduceat(row_hours, heads)
    if period_from > first:
        since = np.concatenate([_hours_since(timeline, period_from) for timeline in timelines])
        period_hours = np.add.reduceat(since[rows], heads)
    cost = np.add.reduceat(np.nan_to_num(of_rows("cost")[rows]).clip(0), heads)
    row_problems = of_rows("problem")[rows]
    main = _main_rows(row_problems, row_hours, heads, row_count)
    problem = row_problems[main].astype(np.int64)
    counted, began_at, row_ids = of_stops("counted"), of_stops("began_at"), of_rows("stop_id")[rows]
    plant_wide = np.isin(row_ids[heads], log.plant_wide.stop_id if log.plant_wide else [])
    kept = np.flatnonzero(counted | (hours > 0) | (cost > 0))
    kept = kept[np.lexsort((began_at[kept], machine[kept] * STRIDE + problem[kept]))]
    return Failures(
        fleet=fleet,
        log=log,
        timezone=timezone,
        running=running,
        silent=silent,
        first=first,
        last=last,
        period_from=period_from,
        machine=machine[kept],
        cause=cause[head[kept]],
        problem=problem[kept],
        began_at=began_at[kept],
        ended_at=of_stops("ended_at")[kept],
        run_seconds=running.at_working(machine, of_stops("spans.starts"))[kept],
        hours=hours[kept],
        period_hours=period_hours[kept],
        cost=cost[kept],
        counted=counted[kept],
        own=(counted & ~plant_wide)[kept],
        measured=(counted & of_stops("measured"))[kept],
        date_only=of_rows("date_only")[head[kept]],
        first_row=heads[kept],
        row_count=row_count[kept],
        row_ids=row_ids,
        main_row_id=row_ids[main[kept]],
        has_hours=bool(hours.any() and of_rows("timed")[head].mean() >= 0.5),
        has_costs=bool(cost.any()),
    )


def _long_silences(starts: Moments, ends: Moments) -> Spans:
    """Those with no row at all for over a week, which the rates around them would bring in one log of a thousand.

    A day at each end stays, so that the failures on either side do not seem to follow one another.
    """
    logged = Spans.joined(starts, ends)
    lengths = logged.starts[1:] - logged.ends[:-1]
    if not len(lengths):
        return Spans.none()
    times = np.log(1000 * len(lengths))
    long = [
        place
        for place in np.flatnonzero(lengths > max(WEEK, times * lengths.mean())).tolist()
        if all(
            not len(side) or lengths[place] > times * np.quantile(side, 0.75)
            for side in (lengths[max(place - _NEIGHBOURS, 0) : place], lengths[place + 1 : place + 1 + _NEIGHBOURS])
        )
    ]
    return Spans(logged.ends[:-1][long] + DAY, logged.starts[1:][long] - DAY)


def _hours_since(timeline: Timeline, moment: int) -> Floats:
    if timeline.ends.max(initial=moment) <= moment:
        return np.zeros(len(timeline.stops))
    return row_shares(timeline, moment, timeline.last + 1)[0]


def _main_rows(problem: Integers, hours: Floats, heads: Integers, row_count: Integers) -> Integers:
    claim = np.where(problem == NO_PROBLEM, -1.0, hours)
    best = np.flatnonzero(claim == np.repeat(np.maximum.reduceat(claim, heads), row_count))
    return best[np.searchsorted(best, heads)]
