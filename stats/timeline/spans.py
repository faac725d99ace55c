"""Sets of time spans, in whole seconds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Flags, Integers


@dataclass(frozen=True, eq=False)
class Spans:
    """Sorted spans that neither overlap nor touch. A span may have no length."""

    starts: Integers
    ends: Integers

    @staticmethod
    def none() -> "Spans":
        return Spans(np.empty(0, np.int64), np.empty(0, np.int64))

    @staticmethod
    def joined(starts: Integers, ends: Integers, within: int = 0) -> "Spans":
        """The union of any spans; those at most `within` apart become one."""
        if len(starts) < 2:
            return Spans(starts, ends)
        order = np.argsort(starts, kind="stable")
        starts, reach = starts[order], np.maximum.accumulate(ends[order])
        apart = starts[1:] > reach[:-1] + within
        return Spans(starts[np.concatenate(([True], apart))], reach[np.concatenate((apart, [True]))])

    def __len__(self) -> int:
        return len(self.starts)

    def __or__(self, other: "Spans") -> "Spans":
        if not len(self) or not len(other):
            return self if len(self) else other
        return Spans.joined(np.concatenate((self.starts, other.starts)), np.concatenate((self.ends, other.ends)))

    @property
    def seconds(self) -> int:
        return int(self._totals[-1])

    def covered_before(self, moments: Integers) -> Integers:
        """The seconds that the spans cover before each moment."""
        if not len(self):
            return np.zeros_like(moments)
        begun = np.searchsorted(self.starts, moments, side="right")
        to_come = np.maximum(self.ends[begun - 1] - moments, 0)
        return np.where(begun > 0, self._totals[begun] - to_come, 0)

    def covered_between(self, starts: Integers, ends: Integers) -> Integers:
        return self.covered_before(ends) - self.covered_before(starts)

    def holds(self, moments: Integers) -> Flags:
        """Whether start ≤ moment < end for some span."""
        if not len(self):
            return np.zeros(len(moments), dtype=bool)
        begun = np.searchsorted(self.starts, moments, side="right")
        return (begun > 0) & (moments < self.ends[begun - 1])

    def gaps(self, first: int, last: int) -> "Spans":
        """What the spans leave free between two moments."""
        starts = np.clip(np.concatenate(([first], self.ends)), first, last)
        ends = np.clip(np.concatenate((self.starts, [last])), first, last)
        return Spans.joined(starts[ends > starts], ends[ends > starts])

    @cached_property
    def _totals(self) -> Integers:
        return np.concatenate(([0], np.cumsum(self.ends - self.starts)))
