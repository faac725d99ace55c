"""Every machine's running time on one axis, so that a whole fleet is looked up at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Integers, Moments
from ..timeline.spans import Spans
from ..timeline.timeline import Timeline
from ..timeline.working_time import WorkingClock

STRIDE = 1 << 36
"""More seconds than any log spans: `owner * STRIDE + seconds` sorts by owner, and then by time."""


@dataclass(frozen=True, eq=False)
class RunningTime:
    """The working time in which a machine was observed and not stopped, for any cause."""

    clocks: tuple[WorkingClock, ...]
    clock_of: Integers
    """By machine, as are `first` and `last`, the span of observation in working seconds."""
    first: Integers
    last: Integers
    down: Spans
    """On the joint axis."""

    @staticmethod
    def of(timelines: Sequence[Timeline], silent: Spans) -> "RunningTime":
        """`silent` is wall-clock time that counts for no machine."""
        clocks = list(dict.fromkeys(timeline.rules.clock for timeline in timelines))
        first, last = np.array([timeline.window for timeline in timelines], np.int64).T
        quiet = {clock: Spans.joined(clock.seconds(silent.starts), clock.seconds(silent.ends)) for clock in clocks}
        down = [each.covers[-1] | each.rules.unlogged | quiet[each.rules.clock] for each in timelines]
        owner = np.repeat(np.arange(len(down)), [len(spans) for spans in down])

        def joint(seconds: list[Integers]) -> Integers:
            return owner * STRIDE + np.clip(np.concatenate(seconds), first[owner], last[owner]) - first[owner]

        return RunningTime(
            tuple(clocks),
            np.array([clocks.index(timeline.rules.clock) for timeline in timelines]),
            first,
            last,
            Spans.joined(joint([spans.starts for spans in down]), joint([spans.ends for spans in down])),
        )

    @cached_property
    def total(self) -> Integers:
        """Each machine's running seconds."""
        return self.at_working(np.arange(len(self.first)), self.last)

    def at(self, machine: ArrayLike, moments: ArrayLike) -> Integers:
        """The seconds that each machine had run by each moment."""
        machine, moments = np.broadcast_arrays(np.asarray(machine, np.int64), np.asarray(moments, np.int64))
        working = np.empty(moments.shape, np.int64)
        for number, clock in enumerate(self.clocks):
            own = self.clock_of[machine] == number
            working[own] = clock.seconds(moments[own])
        return self.at_working(machine, working)

    def at_working(self, machine: Integers, working: Integers) -> Integers:
        observed = np.clip(working, self.first[machine], self.last[machine]) - self.first[machine]
        return observed - self.down.covered_before(machine * STRIDE + observed) + self._down_before[machine]

    def weighted(self, weights: Floats, edges: Moments) -> Floats:
        """Σ weight × running seconds over the machines, between neighbouring edges."""
        owner, down_from = np.divmod(self.down.starts, STRIDE)
        down_from += self.first[owner]
        machine = np.concatenate((np.tile(np.arange(len(weights)), 2), owner, owner))
        turns = np.concatenate((self.first, self.last, down_from, down_from + self.down.ends - self.down.starts))
        steps = np.concatenate((weights, -weights, -weights[owner], weights[owner]))
        total = np.zeros(len(edges) - 1)
        for number, clock in enumerate(self.clocks):
            own = self.clock_of[machine] == number
            readings = clock.seconds(edges)
            at = np.clip(turns[own], readings[0], readings[-1])
            span = np.minimum(np.searchsorted(readings, at, side="right") - 1, len(total) - 1)
            stepped = np.bincount(span, steps[own], len(total))
            total += (np.cumsum(stepped) - stepped) * np.diff(readings)
            total += np.bincount(span, steps[own] * (readings[span + 1] - at), len(total))
        return np.maximum(total, 0)

    @cached_property
    def _down_before(self) -> Integers:
        return self.down.covered_before(np.arange(len(self.first)) * STRIDE)
