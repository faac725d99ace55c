"""One machine's stops on its working clock: joined, nested by class, and counted.

After A. Rogov's model of a paper machine: alternating renewal processes, one inside the other.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate

import numpy as np

from ..arrays import Flags, Integers, Moments
from .spans import Spans
from .stops import CAUSES, PPR, Stops
from .working_time import WorkingClock


@dataclass(frozen=True, eq=False)
class Rules:
    """How a machine's rows become a timeline."""

    clock: WorkingClock = field(default_factory=lambda: WorkingClock(Spans.none()))
    join_within_seconds: int = 0
    idle_restarts: bool = False
    unlogged: Spans = field(default_factory=Spans.none)
    """Silences, in working seconds, that count as no time at all."""

    @property
    def join_within_hours(self) -> float:
        return self.join_within_seconds / 3600


@dataclass(frozen=True, eq=False)
class Joined:
    """Rows that overlap or touch, as single stops. `spans` is in working seconds."""

    spans: Spans
    began_at: Moments
    ended_at: Moments
    counted: Flags
    measured: Flags
    """Whether the log says how long the stop lasted, or has lasted so far."""
    unfinished: Flags


@dataclass(frozen=True, eq=False)
class Timeline:
    """A machine as observed from the moment `first` to `last`. The stops are in time order."""

    stops: Stops
    first: int
    last: int
    rules: Rules

    def until(self, moment: int) -> "Timeline":
        """What was known just before a moment."""
        if moment > self.last:
            return self
        return Timeline(self.stops[self.stops.start < moment], self.first, max(moment, self.first), self.rules)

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

    def join(self, chosen: Flags, outer: Spans) -> Joined:
        """The chosen rows as single stops, each counted unless it starts inside `outer` or before observation."""
        index = np.flatnonzero(chosen)
        if not len(index):
            return _NO_STOPS
        starts, reach = self.rows[0][index], np.maximum.accumulate(self.rows[1][index])
        heads = np.flatnonzero(np.concatenate(([True], starts[1:] > reach[:-1] + self.rules.join_within_seconds)))
        began_at = self.stops.start[index[heads]]
        unfinished = np.logical_or.reduceat(self.unfinished[index], heads)
        return Joined(
            spans=Spans(starts[heads], np.maximum.reduceat(reach, heads)),
            began_at=began_at,
            ended_at=np.maximum.reduceat(self.ends[index], heads),
            counted=~outer.holds(starts[heads]) & (began_at >= self.first),
            measured=np.logical_or.reduceat(self.stops.has_end[index], heads) | unfinished,
            unfinished=unfinished,
        )


_NO_MOMENTS, _NO_FLAGS = np.empty(0, np.int64), np.empty(0, bool)
_NO_STOPS = Joined(Spans.none(), _NO_MOMENTS, _NO_MOMENTS, _NO_FLAGS, _NO_FLAGS, _NO_FLAGS)


def build_timeline(stops: Stops, first: int, last: int, rules: Rules) -> Timeline:
    """The timeline of stops that are in time order. A latest stop with no end lasts past `last`."""
    stops = replace(stops, end=np.where(stops.going_on, np.maximum(stops.start, last + 1), stops.end))
    seen = ((stops.start >= first) | (stops.end > first)) & (stops.start <= last)
    return Timeline(stops[seen], first, max(first, last), rules)


def retired_at(stops: Stops, log_ends_at: int, clock: WorkingClock) -> int | None:
    """The end of the last of ten or more stops, if the silence since is over five times the longest before."""
    if len(stops) < 10 or stops.going_on.any():
        return None
    reach = np.maximum.accumulate(clock.seconds(stops.end))
    longest = (clock.seconds(stops.start[1:]) - reach[:-1]).max()
    return int(stops.end.max()) if clock.seconds(log_ends_at) - reach[-1] > 5 * max(longest, 0) else None
