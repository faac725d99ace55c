"""One machine's stops on its working clock: joined, nested by class, and counted.

After A. Rogov's model of a paper machine: alternating renewal processes, one inside the other.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate

import numpy as np

from ..arrays import Flags, Floats, Integers, Moments
from .meter import Meter, read_meter
from .spans import Spans
from .stops import CAUSES, OTHER, PPR, Stops
from .working_time import WorkingClock

_STANDING_WEIGHT = 1e-6
"""Of time that is no running time, between two readings of a meter. It decides only where there is no other."""


@dataclass(frozen=True, eq=False)
class Rules:
    """How a machine's rows become a timeline."""

    clock: WorkingClock = field(default_factory=lambda: WorkingClock(Spans.none()))
    join_within_seconds: int = 0
    idle_restarts: bool = False
    unlogged: Spans = field(default_factory=Spans.none)
    """Silences, in working seconds, that count as no time at all."""
    timed: bool = True
    """Whether any row of the whole log could have a length. It speaks for a machine that has no row."""

    @property
    def join_within_hours(self) -> float:
        return self.join_within_seconds / 3600


@dataclass(frozen=True, eq=False)
class Joined:
    """Rows that overlap or touch on the wall clock, as single stops.

    `spans` is in working seconds, where two stops touch if only closed hours part them.
    """

    spans: Spans
    began_at: Moments
    ended_at: Moments
    counted: Flags
    measured: Flags
    """Whether the log says how long the stop lasted, or has lasted so far."""
    unfinished: Flags
    first_rows: Integers
    """The row of the timeline that opens each stop."""


@dataclass(frozen=True, eq=False)
class Timeline:
    """A machine as observed from the moment `first` to `last`. The stops are in time order."""

    stops: Stops
    first: int
    last: int
    rules: Rules
    installed: bool = False
    """Whether the machine was new at `first`."""

    def until(self, moment: int) -> "Timeline":
        """What was known just before a moment."""
        if moment > self.last:
            return self
        return replace(self, stops=self.stops[self.stops.start < moment], last=max(moment, self.first))

    @property
    def last_touched(self) -> int:
        """The last second that holds observed time or the start of a stop."""
        return max(self.first, self.last - 1, *self.stops.start[-1:].tolist())

    @cached_property
    def window(self) -> tuple[int, int]:
        """The span of observation in working seconds."""
        first, last = self.rules.clock.seconds([self.first, self.last]).tolist()
        return first, last

    @cached_property
    def rows(self) -> tuple[Integers, Integers]:
        """Each row's start and end in working seconds, within the span of observation."""
        clock = self.rules.clock
        return np.clip(clock.seconds(self.stops.start), *self.window), np.clip(clock.seconds(self.ends), *self.window)

    @cached_property
    def ends(self) -> Moments:
        return np.minimum(self.stops.end, self.last)

    @cached_property
    def unfinished(self) -> Flags:
        return self.stops.end > self.last

    @cached_property
    def classes(self) -> tuple[Joined, ...]:
        """The stops of each class, in the order of CAUSES."""
        found: list[Joined] = []
        outer = Spans.none()
        for cause in range(len(CAUSES)):
            found.append(self.join(self.stops.cause == cause, Spans.none() if cause == PPR else outer))
            outer |= found[-1].spans
        return tuple(found)

    @cached_property
    def covers(self) -> tuple[Spans, ...]:
        """For each class, the time under it or an outer class."""
        return tuple(accumulate((joined.spans for joined in self.classes), Spans.__or__))

    @cached_property
    def renewals(self) -> Joined:
        """The PPRs that renew."""
        if not self.stops.light.any():
            return self.classes[PPR]
        return self.join((self.stops.cause == PPR) & ~self.stops.light, Spans.none())

    @cached_property
    def pauses(self) -> Spans:
        """Idle time and light PPR."""
        idle, light = (self.join(rows, Spans.none()) for rows in (self.stops.cause == OTHER, self.stops.light))
        return idle.spans | light.spans

    @cached_property
    def meter(self) -> Meter | None:
        """None where the log has no usable readings. A logged 0 is a blank, but a new machine's meter starts there."""
        read = (self.stops.meter > 0) & (self.stops.start >= self.first + self.installed)
        if not read.any():
            return None
        moments, rows = np.unique(self.stops.start[read], return_index=True)
        readings = self.stops.meter[read][rows]
        if self.installed:
            moments, readings = np.append(self.first, moments), np.append(0.0, readings)
        return read_meter(moments, self._running_seconds(moments), readings)

    def use_at(self, moments: Moments) -> Floats:
        """The use by the meter at each moment; only differences mean anything."""
        assert self.meter is not None
        return self.meter.use_at(self._running_seconds(moments))

    def _running_seconds(self, moments: Moments) -> Floats:
        seconds = self.rules.clock.seconds(moments)
        running = seconds - self.window[0] - (self.covers[-1] | self.rules.unlogged).covered_before(seconds)
        return running + _STANDING_WEIGHT * (moments - self.first)

    def join(self, chosen: Flags, outer: Spans) -> Joined:
        """The chosen rows as single stops, each counted unless it starts inside `outer` or before observation.

        Under any `outer`, a stop that begins in a pause and outlasts it starts where the pause ends.
        """
        index = np.flatnonzero(chosen)
        if not len(index):
            return _NO_STOPS
        reach = np.maximum.accumulate(self.ends[index])
        apart = self.stops.start[index[1:]] > reach[:-1] + self.rules.join_within_seconds
        heads = np.flatnonzero(np.concatenate(([True], apart)))
        began_at, starts = self.stops.start[index[heads]], self.rows[0][index[heads]]
        ends = np.maximum.reduceat(self.rows[1][index], heads)
        observed = began_at >= self.first
        if len(outer) and len(pauses := self.pauses):
            resumed = pauses.ends[np.searchsorted(pauses.starts, starts, side="right") - 1]
            moved = pauses.holds(starts) & (ends > resumed)
            starts = np.where(moved, resumed, starts)
            began_at[moved] = self.rules.clock.moments(resumed[moved])
        unfinished = np.logical_or.reduceat(self.unfinished[index], heads)
        return Joined(
            spans=Spans(starts, ends),
            began_at=began_at,
            ended_at=np.maximum.reduceat(reach, heads),
            counted=~outer.holds(starts) & observed,
            measured=np.logical_or.reduceat(self.stops.has_end[index], heads) | unfinished,
            unfinished=unfinished,
            first_rows=index[heads],
        )


_NO_MOMENTS, _NO_FLAGS = np.empty(0, np.int64), np.empty(0, bool)
_NO_STOPS = Joined(Spans.none(), _NO_MOMENTS, _NO_MOMENTS, _NO_FLAGS, _NO_FLAGS, _NO_FLAGS, _NO_MOMENTS)


def build_timeline(stops: Stops, first: int, last: int, rules: Rules, installed: bool = False) -> Timeline:
    """The timeline of those stops, given in time order, that reach into the span of observation."""
    seen = ((stops.start >= first) | (stops.end > first)) & (stops.start <= last)
    return Timeline(stops if seen.all() else stops[seen], first, max(first, last), rules, installed)
