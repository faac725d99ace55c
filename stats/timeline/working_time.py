"""A clock that runs only while the plant works."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Integers, Moments
from .spans import Spans

DAY = 86_400


def moment_of(local: datetime | date, timezone: str | None) -> int:
    """The moment of a plant's wall-clock time, or of the start of its day."""
    if not isinstance(local, datetime):
        local = datetime.combine(local, time())
    return round((local if local.tzinfo else local.replace(tzinfo=ZoneInfo(timezone) if timezone else UTC)).timestamp())


def local_time(moment: float, timezone: str | None) -> datetime:
    """The plant's wall-clock time at a moment, with no offset."""
    utc = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=round(moment))
    return (utc.astimezone(ZoneInfo(timezone)) if timezone else utc).replace(tzinfo=None)


@dataclass(frozen=True)
class WorkingWeek:
    """When the plant works. A shift that ends at or before its start runs into the next day."""

    days: frozenset[int] = frozenset(range(7))
    """Monday is 0."""
    from_seconds: int = 0
    to_seconds: int = DAY
    closed: frozenset[date] = frozenset()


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
    midnights = [datetime.combine(day, time()) for day in days if day.weekday() in week.days and day not in week.closed]
    end_seconds = week.to_seconds + (DAY if week.to_seconds <= week.from_seconds else 0)

    def moments(seconds: int) -> Moments:
        return np.array([moment_of(day + timedelta(seconds=seconds), timezone) for day in midnights], dtype=np.int64)

    shifts = Spans.joined(moments(week.from_seconds), moments(end_seconds))
    return WorkingClock(shifts.gaps(first - 3 * DAY, last + 4 * DAY))
