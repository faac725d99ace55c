"""A clock that runs only while the plant works."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Integers, Moments
from ..time_zones import zone
from .spans import Spans

DAY = 86_400

Shift = tuple[int, int, int]
"""A weekday, with Monday as 0, and the seconds of that day at which work starts and ends."""


def moment_of(local: datetime | date, timezone: str | None) -> int:
    """The moment of a plant's wall-clock time, or of the start of its day."""
    if not isinstance(local, datetime):
        local = datetime.combine(local, time())
    return round((local if local.tzinfo else local.replace(tzinfo=zone(timezone) if timezone else UTC)).timestamp())


def local_time(moment: float, timezone: str | None) -> datetime:
    """The plant's wall-clock time at a moment, with no offset."""
    utc = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=round(moment))
    return (utc.astimezone(zone(timezone)) if timezone else utc).replace(tzinfo=None)


@dataclass(frozen=True)
class WorkingWeek:
    """When the plant works. A shift that ends at or before its start runs into the next day."""

    days: frozenset[int] = frozenset(range(7))
    """Monday is 0."""
    from_seconds: int = 0
    to_seconds: int = DAY
    closed: frozenset[date] = frozenset()
    spans: tuple[Shift, ...] = ()
    """Where the week has several spans a day, or differs by day: these then stand for the first three fields."""

    @property
    def shifts(self) -> tuple[Shift, ...]:
        """With an end on the next day counted from the first midnight."""
        given = self.spans or [(day, self.from_seconds, self.to_seconds) for day in sorted(self.days)]
        return tuple((day, start, end + DAY * (end <= start)) for day, start, end in given)

    @property
    def worked_share(self) -> float:
        """Of all the hours of a week that has no closed date."""
        if not self.shifts:
            return 0.0
        days, starts, ends = np.array([(day + weeks, *times) for day, *times in self.shifts for weeks in (-7, 0)]).T
        worked = Spans.joined(days * DAY + starts, days * DAY + ends)
        return float(worked.covered_between(np.array([0]), np.array([7 * DAY]))[0]) / (7 * DAY)


@dataclass(frozen=True, eq=False)
class WorkingClock:
    """Maps moments to working seconds; only differences between readings mean anything."""

    breaks: Spans

    def seconds(self, moments: ArrayLike) -> Integers:
        at = np.asarray(moments, dtype=np.int64)
        return at - self.breaks.covered_before(at)

    def moments(self, seconds: ArrayLike) -> Moments:
        """The last moment at which the clock shows each reading."""
        readings = np.asarray(seconds, dtype=np.int64)
        passed = np.searchsorted(self.seconds(self.breaks.starts), readings, side="right")
        return readings + np.concatenate(([0], np.cumsum(self.breaks.ends - self.breaks.starts)))[passed]

    def hours_between(self, first: int, last: int) -> float:
        return float(self.seconds(last) - self.seconds(first)) / 3600


@lru_cache(maxsize=64)
def working_clock(week: WorkingWeek | None, timezone: str | None, first: int, last: int) -> WorkingClock:
    """The clock of a working week, valid from the moment `first` to `last`. With no week it never pauses."""
    if week is None:
        return WorkingClock(Spans.none())
    first_day = local_time(first, timezone).date() - timedelta(days=1)
    days = (first_day + timedelta(days=offset) for offset in range((last - first) // DAY + 3))
    midnights = [datetime.combine(day, time()) for day in days if day not in week.closed]
    edges = [
        moment_of(midnight + timedelta(seconds=seconds), timezone)
        for weekday, start, end in week.shifts
        for midnight in midnights
        if midnight.weekday() == weekday
        for seconds in (start, end)
    ]
    starts, ends = np.array(edges, dtype=np.int64).reshape(-1, 2).T
    return WorkingClock(Spans.joined(starts, np.maximum(starts, ends)).gaps(first - 3 * DAY, last + 4 * DAY))
