"""A machine's stops as arrays, before anything is joined or counted."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ..arrays import Flags, Floats, Integers, Moments
from .working_time import DAY, WorkingClock

Cause = Literal["other", "ppr", "mech", "tech", "unknown"]

CAUSES: tuple[Cause, ...] = ("other", "ppr", "mech", "tech", "unknown")
"""From the outside in: an hour belongs to the first class that covers it."""

OTHER, PPR, MECH, TECH, UNKNOWN = range(len(CAUSES))
DEFAULT_MACHINE = "Machine"
"""The name of the only machine of a log that names none."""
NO_UNIT = -1
NO_PROBLEM = -1

_BLANKS = {
    "stop_id": np.int64(0),
    "source": np.int16(0),
    "problem": np.int32(NO_PROBLEM),
    "cost": np.float64("nan"),
    "meter": np.float64("nan"),
}


def _not_given() -> NDArray[Any]:
    return np.zeros(0)


@dataclass(frozen=True, eq=False)
class Stops:
    """One entry for each row of the log."""

    start: Moments
    end: Moments
    """Equal to `start` where no end was given."""
    cause: NDArray[np.int8]
    """An index into CAUSES."""
    light: Flags
    """A PPR that renews nothing."""
    has_end: Flags
    timed: Flags
    """False for the rows of a log that has no ends or durations at all."""
    date_only: Flags
    unit: NDArray[np.int32]
    """An index into the log's unit names, or NO_UNIT."""
    reason: NDArray[np.int32]
    """An index into the log's reasons."""
    stop_id: Integers = field(default_factory=_not_given)
    source: NDArray[np.int16] = field(default_factory=_not_given)
    """Equal for the rows of one source."""
    problem: NDArray[np.int32] = field(default_factory=_not_given)
    """An index into the log's problems, or NO_PROBLEM."""
    cost: Floats = field(default_factory=_not_given)
    """NaN where the row has none, as is the meter's reading."""
    meter: Floats = field(default_factory=_not_given)

    def __post_init__(self) -> None:
        for name, blank in _BLANKS.items():
            if not len(getattr(self, name)):
                object.__setattr__(self, name, np.full(len(self), blank))

    @staticmethod
    def together(parts: Sequence["Stops"]) -> "Stops":
        return Stops(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(Stops)))

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, rows: Flags | Integers | slice) -> "Stops":
        return Stops(*(getattr(self, each.name)[rows] for each in fields(self)))

    @property
    def going_on(self) -> Flags:
        """The machine's latest stop, if it has no end."""
        return self.timed & ~self.has_end & (self.start == self.start.max(initial=np.iinfo(np.int64).min))


def in_time_order(stops: Stops, clock: WorkingClock) -> Stops:
    """The stops by start. Those with only a date are first spread over their day, in file order, with equal gaps."""
    stops = stops[np.argsort(stops.start, kind="stable")]
    if not stops.date_only.any():
        return stops
    start, end = stops.start.copy(), stops.end.copy()
    start[stops.date_only], end[stops.date_only] = _spread(stops[stops.date_only], clock)
    return replace(stops, start=start, end=end)[np.argsort(start, kind="stable")]


def _spread(stops: Stops, clock: WorkingClock) -> tuple[Moments, Moments]:
    days, first, day, count = np.unique(stops.start, return_index=True, return_inverse=True, return_counts=True)
    length = stops.end - stops.start
    opens = clock.seconds(days)
    working = clock.seconds(days + DAY) - opens
    # A second's gap keeps the stops of an overfull day from being joined into one.
    gap = np.maximum((np.where(working > 0, working, DAY) - np.add.reduceat(length, first)) // (count + 1), 1)
    earlier = np.cumsum(length) - length
    offset = earlier - earlier[first][day] + gap[day] * (np.arange(len(stops)) - first[day] + 1)

    def placed(offset: Integers) -> Moments:
        return np.where(working[day] > 0, clock.moments(opens[day] + offset), stops.start + offset)

    return placed(offset), placed(offset + length)
