"""A sample of durations, some of them cut short, found late or first seen late."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Flags, Floats, Integers, as_hours
from ..notebook import html_table

_MINUTE = 1 / 60
_SECOND = 1 / 3600
_RESOLUTIONS = (24.0, 1.0, *(minutes * _MINUTE for minutes in (30, 15, 10, 6, 5, 1)))
MOST_UNITS = 10_000_000
_FLAG_WORDS = dict.fromkeys(("f", "failed", "failure"), True) | dict.fromkeys(
    ("s", "suspended", "suspension", "c", "censored"), False
)


class BadValue(ValueError):
    """One value of an argument is impossible. `rule` is a key of `RULES`."""

    RULES: ClassVar = {
        "infinite": "is not a finite number",
        "negative": "is negative",
        "zero": "is complete: give the resolution to which values were rounded",
        "quantity": "is no quantity: use whole numbers",
        "too_many": f"takes the sample past {MOST_UNITS:,} units",
        "last_good": "of last_good_hours is later than its hours",
        "entry": "of entry_hours must come before its hours",
        "after_end": "lies after the end of its system's history",
    }

    def __init__(self, value: float, index: int, rule: str) -> None:
        super().__init__(value, index, rule)
        self.value, self.index, self.rule = value, index, rule

    def __str__(self) -> str:
        return f"the value {self.value:g} at index {self.index} {self.RULES[self.rule]}"


@dataclass(frozen=True, init=False, eq=False)
class Sample:
    """Durations in hours; `complete` is False, or "S", where one was cut short.

    With a resolution h, a complete value x stands for the interval from max(0, x − h/2) to x + h/2. A failure with
    `last_good_hours` came between those and its `hours`; NaN there marks an exact one. A unit with `entry_hours` was
    watched only from that age on (left truncation). `quantity` repeats a row, so the arrays hold one value a unit.

    >>> len(Sample([400, 900], ["F", "S"], quantity=[2, 8], last_good_hours=[300, None]))
    10
    """

    hours: Floats
    complete: Flags
    resolution: float
    last_good_hours: Floats | None
    """Equal to `hours` for a suspension or an exact failure; None where that is so of all."""
    entry_hours: Floats | None
    """None where all were watched from new."""

    def __init__(
        self,
        hours: ArrayLike,
        complete: ArrayLike | None = None,
        resolution: float = 0.0,
        *,
        quantity: ArrayLike | None = None,
        last_good_hours: ArrayLike | None = None,
        entry_hours: ArrayLike | None = None,
    ) -> None:
        values = as_hours(hours).copy()
        flags = np.ones(values.shape, dtype=bool) if complete is None else _as_flags(complete)
        if values.ndim != 1 or flags.shape != values.shape:
            raise ValueError(f"hours and complete must be flat and of one length, not {values.shape} and {flags.shape}")
        if not 0 <= resolution < np.inf:
            raise ValueError(f"resolution must be 0 or more, not {resolution}")
        refuse(values, ~np.isfinite(values), "infinite")
        refuse(values, values < 0, "negative")
        if resolution == 0:
            refuse(values, flags & (values == 0), "zero")
        last_good = None if last_good_hours is None else _last_good(last_good_hours, values, flags)
        entries = None if entry_hours is None else _entries(entry_hours, values, flags)
        arrays = {"hours": values, "complete": flags, "last_good_hours": last_good, "entry_hours": entries}
        counts = None if quantity is None else _quantities(quantity, values)
        for name, given in arrays.items():
            array = given if given is None or counts is None else np.repeat(given, counts)
            if array is not None:
                array.flags.writeable = False
            object.__setattr__(self, name, array)
        object.__setattr__(self, "resolution", float(resolution))

    def __len__(self) -> int:
        return len(self.hours)

    @property
    def complete_count(self) -> int:
        return int(np.count_nonzero(self.complete))

    @property
    def is_right_censored(self) -> bool:
        """Whether it has neither inspection intervals nor late entry."""
        return self.last_good_hours is None and self.entry_hours is None

    def failure_spans(self) -> tuple[Floats, Floats]:
        """The ages between which each unit failed: equal for an exact failure, and up to infinity for a suspension."""
        low = self.hours if self.last_good_hours is None else self.last_good_hours
        half = np.where(self.complete & (low == self.hours), self.resolution / 2, 0.0)
        earliest = 0.0 if self.entry_hours is None else self.entry_hours
        return np.maximum(low - half, earliest), np.where(self.complete, self.hours + half, np.inf)

    def _repr_html_(self) -> str:
        extra = {name: each for name in ("last_good_hours", "entry_hours") if (each := getattr(self, name)) is not None}
        rows = zip(self.hours, ("F" if flag else "S" for flag in self.complete), *extra.values(), strict=True)
        caption = f"{self.complete_count:,} failed, {len(self) - self.complete_count:,} suspended"
        return html_table(caption, ("hours", "state", *extra), rows)


def as_sample(values: Sample | ArrayLike, resolution: float = 0.0) -> Sample:
    """A Sample as it is, or plain values as complete ones."""
    return values if isinstance(values, Sample) else Sample(values, resolution=resolution)


def right_censored(values: Sample | ArrayLike, resolution: float = 0.0) -> Sample:
    """As `as_sample`, for a method that would take an inspection for a failure, or a used unit for a new one."""
    sample = as_sample(values, resolution)
    if not sample.is_right_censored:
        raise ValueError("this method takes no sample with last_good_hours or entry_hours: fit a law, and use that")
    return sample


def refuse(values: Floats, bad: Flags, rule: str) -> None:
    if bad.any():
        index = int(bad.argmax())
        raise BadValue(float(values[index]), index, rule)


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
    if given.dtype == bool or (given.dtype.kind in "iuf" and ((given == 0) | (given == 1)).all()):
        return given.astype(bool)
    return np.array([_as_flag(flag) for flag in given.ravel().tolist()], dtype=bool).reshape(given.shape)


def _as_flag(flag: object) -> bool:
    if isinstance(flag, str) and (word := flag.strip().lower()) in _FLAG_WORDS:
        return _FLAG_WORDS[word]
    if not isinstance(flag, Real | np.bool_) or flag not in (0, 1):
        raise ValueError(f'complete holds {flag!r}: use True or "F" for a failure, and False or "S" for a suspension')
    return bool(flag)


def _beside(hours: Floats, values: ArrayLike, name: str) -> Floats:
    given = as_hours(values)
    if given.shape != hours.shape:
        raise ValueError(f"hours and {name} must be flat and of one length, not {hours.shape} and {given.shape}")
    refuse(given, given < 0, "negative")
    return given


def _last_good(values: ArrayLike, hours: Floats, complete: Flags) -> Floats | None:
    given = _beside(hours, values, "last_good_hours")
    refuse(given, given > hours, "last_good")
    within = complete & (given < hours)
    return np.where(within, given, hours) if within.any() else None


def _entries(values: ArrayLike, hours: Floats, complete: Flags) -> Floats | None:
    given = _beside(hours, values, "entry_hours")
    late = given > 0
    refuse(given, (given > hours) | (complete & late & (given == hours)), "entry")
    return np.where(late, given, 0.0) if late.any() else None


def _quantities(values: ArrayLike, hours: Floats) -> Integers:
    given = _beside(hours, values, "quantity")
    refuse(given, given != np.rint(given), "quantity")
    refuse(given, np.cumsum(given) > MOST_UNITS, "too_many")
    return given.astype(np.int64)
