"""From the whole log to each machine's timeline: when it was observed, and on which clock."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
from numpy.typing import NDArray

from ..arrays import Flags, Integers, Moments
from ..failure_model import Clock
from .observation import STRAY_SILENCE, dated_span, log_end, own_span
from .period import Period
from .spans import Spans
from .stops import Stops, in_time_order
from .timeline import Rules, Timeline, build_timeline
from .working_time import DAY, WorkingClock, WorkingWeek, local_time, moment_of, working_clock

_PLANT_WIDE = ""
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
    """Every stop that enters the analysis, by machine and in file order. A machine may have none."""

    machines: Mapping[str, Stops]
    unit_names: tuple[str, ...] = ()
    reasons: tuple[str | None, ...] = ()
    """None stands for a log with no reason column."""
    problems: tuple[str, ...] = ()
    fields: Mapping[str, CodedField] = field(default_factory=dict)
    descriptions: Mapping[str, str] = field(default_factory=dict)
    """What the log calls a machine, where it gives that beside a code."""
    plant_wide: Stops | None = None
    """Rows that stop every machine."""
    meter_unit: str | None = None
    """As the header of the meter's column gives it."""


@dataclass(frozen=True)
class MachineOptions:
    week: WorkingWeek | None = None
    observed_from: int | None = None
    observed_until: int | None = None
    clock: Clock | None = None
    unit_clocks: Mapping[str, Clock] = field(default_factory=dict)
    installed: bool = False
    """Whether the machine was new at `observed_from`."""
    meter_unit: str | None = None

    def vouches_for(self, moments: Moments, first: int, last: int) -> Flags:
        """Whether each moment lies from `first` to `last`, or beyond them and within the dates given."""
        low = first if self.observed_from is None else min(first, self.observed_from)
        high = last if self.observed_until is None else max(last, self.observed_until)
        return (moments >= low) & (moments <= high)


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
    longest_stop_hours: float | None = None
    meter_unit: str | None = None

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
    started_late: frozenset[str] = frozenset()
    """Observed from their first stop, since their opening silence is far longer than their others."""
    strays: Mapping[str, Stops] = field(default_factory=dict)
    """The rows left out because they lie far from all other dates. Plant-wide ones are under the empty name."""
    overlong: int = 0
    """How many rows lost their length to `longest_stop_hours`."""
    unobserved: int = 0
    """How many rows lie outside the dates that the plant file gives for their machine."""
    logged_span: tuple[int, int] | None = None
    """The log's own first and last moment, whatever dates the plant file gives."""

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
    given = {**log.machines, **({_PLANT_WIDE: log.plant_wide} if log.plant_wide else {})}
    if not any(map(len, given.values())):
        return Fleet({}, frozenset(), None, None)
    clocks = _clocks(given, options)
    dated = _dated_spans(list(given.values()))
    rows, strays = _without_strays(given, dated, options)
    going_on = {name for name, stops in rows.items() if stops.going_on.any()}
    overlong = sum(int(np.count_nonzero(_are_overlong(stops.end - stops.start, options))) for stops in rows.values())
    rows = {
        name: in_time_order(_shortened(each, options), clocks[options.of(name).week]) for name, each in rows.items()
    }
    opens, log_ends_at = _logged_spans(rows, dated)
    rules = {week: _rules(rows, clock, options) for week, clock in clocks.items()}

    timelines: dict[str, Timeline] = {}
    retired, late, unobserved, watched_until = set[str](), set[str](), 0, log_ends_at
    for name in log.machines:
        own, stops = options.of(name), rows[name]
        log_opens_at = min(opens[source] for source in np.unique(stops.source).tolist() or opens)
        first, last = own_span(stops, log_opens_at, log_ends_at, clocks[own.week])
        if name in going_on and _lasting_to(stops, log_ends_at, options).end.max() > log_ends_at:
            last = log_ends_at
        first = first if own.observed_from is None else own.observed_from
        last = last if own.observed_until is None else own.observed_until
        unobserved += int(np.count_nonzero((stops.start > last) | ((stops.start < first) & (stops.end <= first))))
        if first > last or (name in strays and not len(stops) and name not in options.machines):
            continue
        parts = [
            _lasting_to(rows[each], last, options) if each in going_on else rows[each]
            for each in (name, _PLANT_WIDE)
            if each in rows
        ]
        timeline = build_timeline(_merged(parts), first, last, rules[own.week], own.installed)
        watched_until = max(watched_until, last)
        if before is not None and before <= first:
            continue
        timelines[name] = timeline if before is None else timeline.until(before)
        if last < min(log_ends_at, log_ends_at if before is None else before):
            retired.add(name)
        if own.observed_from is None and first > log_opens_at:
            late.add(name)
    return Fleet(
        timelines,
        frozenset(retired),
        ends_at=watched_until if before is None else min(watched_until, before),
        log_ends_at=watched_until,
        started_late=frozenset(late),
        strays=strays,
        overlong=overlong,
        unobserved=unobserved,
        logged_span=(min(opens.values()), log_ends_at),
    )


def _dated_spans(machines: list[Stops]) -> dict[int, tuple[int, int]]:
    """Each source's first and last start that is no stray.

    A machine is watched from the start of its source, and to the end of the whole log: so each judges that end.
    """
    starts = np.concatenate([stops.start for stops in machines])
    sources = np.concatenate([stops.source for stops in machines])
    first, last = dated_span(np.sort(starts))
    codes = np.unique(sources).tolist()
    spans = {}
    for source in codes:
        own = starts[(sources == source) & (starts >= first) & (starts <= last)]
        spans[source] = dated_span(np.sort(own))[0] if len(own) and len(codes) > 1 else first, last
    return spans


def _without_strays(
    machines: Mapping[str, Stops], dated: Mapping[int, tuple[int, int]], options: Options
) -> tuple[dict[str, Stops], dict[str, Stops]]:
    kept, strays = dict(machines), {}
    for name, stops in machines.items():
        astray = np.zeros(len(stops), bool)
        for source, span in dated.items():
            astray |= (stops.source == source) & ~options.of(name).vouches_for(stops.start, *span)
        if astray.any():
            kept[name], strays[name] = stops[~astray], stops[astray]
    return kept, strays


def _logged_spans(rows: Mapping[str, Stops], dated: Mapping[int, tuple[int, int]]) -> tuple[dict[int, int], int]:
    """Each source's first start, and the log's end. A stray that one machine's dates let in stretches neither."""
    start, end, source = (
        np.concatenate([getattr(stops, name) for stops in rows.values()]) for name in ("start", "end", "source")
    )
    first, last = min(span[0] for span in dated.values()), max(span[1] for span in dated.values())
    # Rows with only a date have since been spread over their day, and so may start after `last`.
    usual = (start >= first) & (start <= last + STRAY_SILENCE)
    opens = {}
    for code, (since, _) in dated.items():
        own = start[usual & (source == code) & (start >= since)]
        opens[code] = int(own.min()) if len(own) else since
    return opens, log_end(np.sort(start[usual]), int(end[usual].max()))


def _are_overlong(seconds: Integers, options: Options) -> Flags:
    return seconds > 3600 * (options.longest_stop_hours or np.inf)


def _shortened(stops: Stops, options: Options) -> Stops:
    """A ticket left open is a stop of unknown length."""
    overlong = _are_overlong(stops.end - stops.start, options)
    if not overlong.any():
        return stops
    return replace(stops, end=np.where(overlong, stops.start, stops.end), has_end=stops.has_end & ~overlong)


def _lasting_to(stops: Stops, last: int, options: Options) -> Stops:
    """A latest stop with no end lasts past the end of observation, unless that is too long to believe."""
    lasts = stops.going_on & ~_are_overlong(last - stops.start, options)
    return replace(stops, end=np.where(lasts, np.maximum(stops.start, last + 1), stops.end))


def _merged(parts: list[Stops]) -> Stops:
    if len(parts) == 1:
        return parts[0]
    stops = Stops.together(parts)
    return stops[np.argsort(stops.start, kind="stable")]


def _clocks(machines: Mapping[str, Stops], options: Options) -> dict[WorkingWeek | None, WorkingClock]:
    given = [
        moment
        for own in options.machines.values()
        for moment in (own.observed_from, own.observed_until)
        if moment is not None
    ]
    first = min(given + [int(stops.start.min()) for stops in machines.values() if len(stops)]) - _CLOCK_MARGIN
    last = max(given + [int(stops.end.max()) for stops in machines.values() if len(stops)]) + _CLOCK_MARGIN
    weeks = {options.of(name).week for name in machines}
    return {week: working_clock(week, options.timezone, first, last) for week in weeks}


def _rules(machines: Mapping[str, Stops], clock: WorkingClock, options: Options) -> Rules:
    unlogged = Spans.none()
    if options.unlogged_after_hours is not None:
        quiet = silences(list(machines.values()), clock)
        long = quiet.ends - quiet.starts > 3600 * options.unlogged_after_hours
        unlogged = Spans(quiet.starts[long], quiet.ends[long])
    timed = any(stops.timed.any() for stops in machines.values())
    return Rules(clock, round(60 * options.join_within_minutes), options.idle_restarts, unlogged, timed)


def silences(machines: list[Stops], clock: WorkingClock) -> Spans:
    """The spans between the first and last stop, in working seconds, in which no machine has a row."""
    starts = clock.seconds(np.concatenate([stops.start for stops in machines]))
    ends = clock.seconds(np.concatenate([stops.end for stops in machines]))
    logged = Spans.joined(starts, ends)
    return Spans(logged.ends[:-1], logged.starts[1:])
