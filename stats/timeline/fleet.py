"""From the whole log to each machine's timeline: when it was observed, and on which clock."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
from numpy.typing import NDArray

from ..arrays import Moments
from ..failure_model import Clock
from .period import Period
from .spans import Spans
from .stops import Stops, in_time_order
from .timeline import Rules, Timeline, build_timeline, retired_at
from .working_time import DAY, WorkingClock, WorkingWeek, local_time, moment_of, working_clock

_CLOCK_MARGIN = 400 * DAY
"""How far the working clocks reach beyond the log, for whole periods and the forecast."""


@dataclass(frozen=True, eq=False)
class CodedField:
    """A stored column with few values, such as the shift or the product."""

    values: tuple[str, ...]
    codes: NDArray[np.int8]
    """At each `stop_id`, an index into the values, or -1 for a blank."""


@dataclass(frozen=True, eq=False)
class DowntimeLog:
    """Every stop that enters the analysis, by machine and in file order."""

    machines: Mapping[str, Stops]
    unit_names: tuple[str, ...] = ()
    reasons: tuple[str | None, ...] = ()
    """None stands for a log with no reason column."""
    problems: tuple[str, ...] = ()
    fields: Mapping[str, CodedField] = field(default_factory=dict)
    descriptions: Mapping[str, str] = field(default_factory=dict)
    """What the log calls a machine, where it gives that beside a code."""


@dataclass(frozen=True)
class MachineOptions:
    week: WorkingWeek | None = None
    observed_from: int | None = None
    observed_until: int | None = None
    clock: Clock | None = None
    unit_clocks: Mapping[str, Clock] = field(default_factory=dict)


@dataclass(frozen=True)
class Options:
    """What the plant file says about the analysis."""

    timezone: str | None = None
    week: WorkingWeek | None = None
    join_within_minutes: float = 0
    idle_restarts: bool = False
    unlogged_after_hours: float | None = None
    machines: Mapping[str, MachineOptions] = field(default_factory=dict)
    groups: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    seed: int = 0

    def of(self, machine: str) -> MachineOptions:
        own = self.machines.get(machine, MachineOptions())
        return own if own.week else replace(own, week=self.week)


@dataclass(frozen=True, eq=False)
class Fleet:
    """The timelines of the machines that were observed before `ends_at`."""

    timelines: Mapping[str, Timeline]
    retired: frozenset[str]
    ends_at: int | None
    """The end of the log, or of the period if that is earlier. None for an empty log."""
    log_ends_at: int | None

    def months(self, timezone: str | None) -> tuple[tuple[date, ...], Moments]:
        """The first day of every month observed, and the moments at their edges."""
        if not self.timelines:
            return (), np.zeros(1, np.int64)
        first = min(timeline.first for timeline in self.timelines.values())
        last = max(timeline.last_touched for timeline in self.timelines.values())
        month, days = Period.holding(local_time(first, timezone).date(), "month"), []
        while moment_of(month.first_day, timezone) <= last:
            days.append(month.first_day)
            month = month.following
        return tuple(days), np.array([moment_of(day, timezone) for day in (*days, month.first_day)])


def observe(log: DowntimeLog, options: Options, before: int | None = None) -> Fleet:
    """Each machine's timeline, with nothing from the moment `before` on."""
    if not log.machines:
        return Fleet({}, frozenset(), None, None)
    clocks = _clocks(log, options)
    ordered = {name: in_time_order(stops, clocks[options.of(name).week]) for name, stops in log.machines.items()}
    log_ends_at = max(int(stops.end.max()) for stops in ordered.values())
    rules = {week: _rules(ordered, clock, options) for week, clock in clocks.items()}

    timelines: dict[str, Timeline] = {}
    retired: set[str] = set()
    for name, stops in ordered.items():
        own = options.of(name)
        first = int(stops.start[0]) if own.observed_from is None else own.observed_from
        last = retired_at(stops, log_ends_at, clocks[own.week]) if own.observed_until is None else own.observed_until
        timeline = build_timeline(stops, first, log_ends_at if last is None else last, rules[own.week])
        if before is not None and before <= first:
            continue
        timelines[name] = timeline if before is None else timeline.until(before)
        if last is not None and last < min(log_ends_at, log_ends_at if before is None else before):
            retired.add(name)
    watched_until = max([log_ends_at, *(timeline.last for timeline in timelines.values())])
    return Fleet(
        timelines, frozenset(retired), watched_until if before is None else min(watched_until, before), watched_until
    )


def _clocks(log: DowntimeLog, options: Options) -> dict[WorkingWeek | None, WorkingClock]:
    given = [
        moment
        for own in options.machines.values()
        for moment in (own.observed_from, own.observed_until)
        if moment is not None
    ]
    first = min(given + [int(stops.start.min()) for stops in log.machines.values()]) - _CLOCK_MARGIN
    last = max(given + [int(stops.end.max()) for stops in log.machines.values()]) + _CLOCK_MARGIN
    weeks = {options.of(name).week for name in log.machines}
    return {week: working_clock(week, options.timezone, first, last) for week in weeks}


def _rules(machines: Mapping[str, Stops], clock: WorkingClock, options: Options) -> Rules:
    unlogged = Spans.none()
    if options.unlogged_after_hours is not None:
        quiet = silences(list(machines.values()), clock)
        long = quiet.ends - quiet.starts > 3600 * options.unlogged_after_hours
        unlogged = Spans(quiet.starts[long], quiet.ends[long])
    return Rules(clock, round(60 * options.join_within_minutes), options.idle_restarts, unlogged)


def silences(machines: list[Stops], clock: WorkingClock) -> Spans:
    """The spans between the first and last stop, in working seconds, in which no machine has a row."""
    starts = clock.seconds(np.concatenate([stops.start for stops in machines]))
    ends = clock.seconds(np.concatenate([stops.end for stops in machines]))
    logged = Spans.joined(starts, ends)
    return Spans(logged.ends[:-1], logged.starts[1:])
