"""One axis of a chart: its limits, and the ticks that it shows."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import count, takewhile
from typing import Any, Literal

import numpy as np

from ...stats.arrays import Floats
from ..wording import Wording

TickKind = Literal["number", "count", "percent", "date"]

_EPOCH = datetime(1970, 1, 1)
_MARGIN = 0.05
_MOST_TICKS = 6
_HOUR_STEPS = (1, 2, 3, 6, 12)
_MONTH_STEPS = (1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 6000, 24000)


def day_numbers(moments: Any) -> Floats:
    """Dates, or times by the wall clock, as days since 1970."""
    given = np.asarray(moments)
    if given.dtype == object:
        local = [each.replace(tzinfo=None) if isinstance(each, datetime) else each for each in given.ravel()]
        given = np.array(local, "datetime64[s]").reshape(given.shape)
    return (given - np.datetime64(_EPOCH)) / np.timedelta64(1, "D")


@dataclass
class Axis:
    first: float | None = None
    """The limit at the left or the bottom; by default a little beyond the data."""
    last: float | None = None
    title: str = ""
    logarithmic: bool = False
    kind: TickKind = "number"
    fixed: list[float] | None = None
    fixed_labels: list[str] | None = None
    grid: bool = False
    bases: list[float] = field(default_factory=list)
    """Where bars stand. No margin is left beyond these."""
    _seen: list[Floats] = field(default_factory=list)

    def numbers(self, values: Any) -> Floats:
        given = np.atleast_1d(values)
        if given.dtype.kind == "M" or (given.dtype == object and hasattr(given.flat[0], "year")):
            self.kind = "date"
            return day_numbers(given)
        return given.astype(float)

    def covering(self, values: Any) -> Floats:
        """The values as numbers, which the default limits will hold."""
        self._seen.append(numbers := self.numbers(values))
        return numbers

    def scaled(self, values: Any) -> Floats:
        numbers = np.asarray(values, float)
        return np.log10(np.where(numbers > 0, numbers, np.nan)) if self.logarithmic else numbers

    def limits(self) -> tuple[float, float]:
        """On the axis's own scale: finite, and never equal."""
        seen = self.scaled(np.concatenate([np.ravel(each) for each in (*self._seen, self.fixed or [])]))
        seen = seen[np.isfinite(seen)]
        low, high = (float(seen.min()), float(seen.max())) if len(seen) else (0.0, 1.0)
        margin = _MARGIN * (high - low if high - low > 1e-12 * abs(high) else abs(high) or 1)
        defaults = low - margin * (low not in self.bases), high + margin
        given = self.scaled([np.nan if each is None else each for each in (self.first, self.last)])
        first, last = np.where(np.isfinite(given), given, defaults).tolist()
        return (first, last) if abs(last - first) > 1e-13 * abs(first) else (first - 0.5, first + 0.5)

    def ticks(self, say: Wording, most_dates: int) -> list[tuple[float, str]]:
        """Each tick's value and label, inside the limits."""
        low, high = sorted(self.limits())
        if self.fixed is not None:
            values = self.fixed
        elif self.kind == "date":
            values = _dates(low, high, most_dates)
        elif self.logarithmic:
            values = log_ticks(10**low, 10**high).tolist()
        else:
            values = _round_numbers(low, high, whole=self.kind == "count")
        labels = self.fixed_labels or [self._label(value, low, high, say) for value in values]
        slack = 1e-9 * (high - low)
        pairs = zip(values, labels, strict=True)
        return [(value, label) for value, label in pairs if low - slack <= self.scaled(value) <= high + slack]

    def _label(self, value: float, low: float, high: float, say: Wording) -> str:
        if self.kind == "date":
            moment = _moment(value)
            if moment.hour or moment.minute:
                return f"{moment:%H:%M}"
            return say.date(moment, "common.short_month_pattern" if high - low > 150 else "common.day_pattern")
        if self.kind == "percent":
            return say("common.percent", value=_exact(100 * value, say))
        largest = 10**high if self.logarithmic else max(abs(low), abs(high))
        for size, key in ((1e6, "common.millions"), (1e3, "common.thousands")):
            if largest >= 1e5 and size <= abs(value) < 1e12:
                return say(key, value=_exact(value / size, say))
        return _exact(value, say)


def log_ticks(low: float, high: float) -> Floats:
    """The finest usual marks of a logarithmic axis that leave at most six on it."""
    decades = 10.0 ** np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
    for steps in (np.arange(1, 10, 0.1), np.arange(1, 10, 0.5), np.arange(1, 10), [1, 2, 5], [1, 3], [1]):
        marks = np.outer(decades, steps).ravel()
        marks = marks[(marks >= low) & (marks <= high)]
        if len(marks) <= _MOST_TICKS:
            return marks
    decades = decades[(decades >= low) & (decades <= high)]
    return decades[:: math.ceil(len(decades) / _MOST_TICKS)]


def _round_numbers(low: float, high: float, whole: bool) -> list[float]:
    least = (high - low) / _MOST_TICKS
    decade = 10.0 ** math.floor(math.log10(least))
    step = max(next(decade * each for each in (1, 2, 5, 10) if decade * each >= least), whole)
    return [step * each for each in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def _dates(low: float, high: float, most: int) -> list[float]:
    days = high - low
    for hours in _HOUR_STEPS:
        if 24 * days / hours <= most:
            return [each * hours / 24 for each in range(math.ceil(24 * low / hours), math.floor(24 * high / hours) + 1)]
    every_day = range(math.ceil(low), math.floor(high) + 1)
    if days <= most:
        return list(map(float, every_day))
    # Other steps of days would collide with the next month's first.
    for step, marked in ((2, range(1, 30, 2)), (7, (1, 8, 15, 22)), (15, (1, 15))):
        if days / step <= most:
            return [float(day) for day in every_day if _moment(day).day in marked]
    step = next((months for months in _MONTH_STEPS if days / (30.4 * months) <= most), _MONTH_STEPS[-1])
    return list(takewhile(lambda day: day <= high, _first_days(_moment(low), step)))


def _first_days(since: datetime, months: int) -> Iterator[float]:
    for month in count((12 * since.year + since.month - 1) // months * months, months):
        yield float(day_numbers(np.datetime64(month - 12 * _EPOCH.year, "M")))


def _moment(day: float) -> datetime:
    return _EPOCH + timedelta(minutes=round(1440 * day))


def _exact(value: float, say: Wording) -> str:
    return say.number(value, len(f"{value:.8f}".rstrip("0").partition(".")[2]))
