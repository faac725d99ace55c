"""A right-censored sample of durations."""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Flags, Floats, as_hours

_MINUTE = 1 / 60
_SECOND = 1 / 3600
_RESOLUTIONS = (24.0, 1.0, *(minutes * _MINUTE for minutes in (30, 15, 10, 6, 5, 1)))


@dataclass(frozen=True, init=False, eq=False)
class Sample:
    """Durations in hours; `complete` is False where one was cut short.

    With a resolution h, a complete value x stands for the interval from max(0, x − h/2) to x + h/2.
    """

    hours: Floats
    complete: Flags
    resolution: float

    def __init__(self, hours: ArrayLike, complete: ArrayLike | None = None, resolution: float = 0.0) -> None:
        values = as_hours(hours).copy()
        flags = np.ones(values.shape, dtype=bool) if complete is None else _as_flags(complete)
        if values.ndim != 1 or flags.shape != values.shape:
            raise ValueError(f"hours and complete must be flat and of one length, not {values.shape} and {flags.shape}")
        if not 0 <= resolution < np.inf:
            raise ValueError(f"resolution must be 0 or more, not {resolution}")
        _refuse(values, ~np.isfinite(values), "is not a finite number")
        _refuse(values, values < 0, "is negative")
        if resolution == 0:
            _refuse(values, flags & (values == 0), "is complete: give the resolution to which values were rounded")
        values.flags.writeable = flags.flags.writeable = False
        object.__setattr__(self, "hours", values)
        object.__setattr__(self, "complete", flags)
        object.__setattr__(self, "resolution", float(resolution))

    def __len__(self) -> int:
        return len(self.hours)

    @property
    def complete_count(self) -> int:
        return int(np.count_nonzero(self.complete))


def as_sample(values: Sample | ArrayLike, resolution: float = 0.0) -> Sample:
    """A Sample as it is, or plain values as complete ones."""
    return values if isinstance(values, Sample) else Sample(values, resolution=resolution)


def logged_sample(hours: Floats, complete: Flags, resolution: float | None = None) -> Sample:
    """A sample from a log, at the coarsest usual resolution that divides 90% of its complete values."""
    return Sample(hours, complete, resolution or _resolution_of(hours[complete]))


def blind_hours_of(up: Sample, join_within_hours: float = 0.0) -> float:
    """The length under which a log's lives, given in time order, are missing; 0 where they seem to be there.

    Stops that touch, or lie within `join_within_hours`, are joined. So the life between them is never seen.
    """
    step = up.resolution
    blind = (math.floor(join_within_hours / step + 1e-9) + 0.5) * step if step else join_within_hours
    after_repair = up.hours[1:][up.complete[1:] & up.complete[:-1]]
    expected = len(after_repair) * blind * up.complete_count / max(float(up.hours.sum()), blind, 1e-9)
    return blind if expected > 0.5 and np.count_nonzero(after_repair < blind) < expected / 2 else 0.0


def blurred_hours_of(down: Sample, blind_hours: float) -> float:
    """The length under which down times are left untested, in a log that lacks its lives under `blind_hours`.

    Such a log rounds a stop's start and its end, which gives more lengths of 0 than rounding the length would.
    """
    return down.resolution / 2 if blind_hours else 0.0


def _resolution_of(values: Floats) -> float:
    if not len(values):
        return _SECOND
    seconds = np.rint(values * 3600).astype(np.int64)
    for step in _RESOLUTIONS if len(values) >= 10 else (_MINUTE,):
        if 10 * np.count_nonzero(seconds % round(step * 3600) == 0) >= 9 * len(values):
            return step
    return _SECOND


def _as_flags(complete: ArrayLike) -> Flags:
    given = np.asarray(complete)
    for flag in () if given.dtype == bool else given.ravel().tolist():
        if not isinstance(flag, Real | np.bool_) or flag not in (0, 1):
            raise ValueError(f"complete holds {flag!r}: use True for a complete value and False for a censored one")
    return given.astype(bool)


def _refuse(values: Floats, bad: Flags, fault: str) -> None:
    if bad.any():
        index = int(bad.argmax())
        raise ValueError(f"the value {values[index]:g} at index {index} {fault}")
