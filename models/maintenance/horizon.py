"""The planning horizon: when a stop may start, and which hours are worked. Times are clock hours from its start."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError
from ...stats.arrays import Floats
from ...stats.time_zones import zone
from ...stats.timeline.working_time import WorkingWeek, local_time, moment_of, working_clock
from ..inputs import ModelInputs
from .settings import ScheduleSettings

INSTANT = 1e-6
"""Times closer than this are the same time."""


@dataclass(frozen=True, eq=False)
class Horizon:
    settings: ScheduleSettings
    start: date
    timezone: str | None

    @cached_property
    def first(self) -> int:
        return moment_of(self.start, self.timezone)

    @cached_property
    def hours(self) -> float:
        return self.time_of(self.start + timedelta(days=self.settings.days))

    @property
    def continuous(self) -> bool:
        return self.settings.grid == "continuous"

    @cached_property
    def day_slots(self) -> Floats:
        """The moments at which a day grid lets a stop start."""
        days = [self.start + timedelta(days=offset) for offset in range(self.settings.days)]
        closed = set(self.settings.closed)
        if self.settings.grid == "workdays":
            days = _workdays(days, self.settings.country)
        return np.array([self.slot_on(day) for day in days if day not in closed])

    def slot_on(self, day: date) -> float:
        return self.time_of(datetime.combine(day, time()) + timedelta(hours=self.settings.start_hour))

    def time_of(self, local: datetime | date) -> float:
        return (moment_of(local, self.timezone) - self.first) / 3600

    def local(self, hours: float) -> datetime:
        moment = round(self.first + hours * 3600)
        return datetime.fromtimestamp(moment, zone(self.timezone)) if self.timezone else local_time(moment, None)

    def worked(self, week: WorkingWeek | None, hours: ArrayLike) -> Floats:
        """The working hours from the start to each time."""
        times = np.asarray(hours, dtype=np.float64)
        if week is None:
            return times
        clock = working_clock(week, self.timezone, self.first, self.first + round(self.hours * 3600))
        edges = np.unique(np.concatenate(([self.first], clock.breaks.starts, clock.breaks.ends)))
        return np.interp(times, (edges - self.first) / 3600, (clock.seconds(edges) - clock.seconds(self.first)) / 3600)

    def working_hours(self, week: WorkingWeek | None) -> float:
        return float(self.worked(week, self.hours))


def horizon_of(settings: ScheduleSettings, evidence: ModelInputs) -> Horizon:
    if settings.start:
        start = settings.start
    elif evidence.log_ends_at is None:
        start = date.today() + timedelta(days=1)
    else:
        start = local_time(evidence.log_ends_at - 1, evidence.timezone).date() + timedelta(days=1)
    if not 1900 <= start.year <= 9000:
        raise InputError(f"schedule.start is {start}: use a year from 1900 to 9000.")
    return Horizon(settings, start, evidence.timezone)


def _workdays(days: list[date], country: str | None) -> list[date]:
    """By the country's own weekend, its holidays, and the weekend days that it works in exchange for them."""
    if country is None:
        return [day for day in days if day.weekday() < 5]
    import holidays

    code, _, region = country.upper().partition("-")
    try:
        calendar = holidays.country_holidays(code, subdiv=region or None, years={day.year for day in days})
    except NotImplementedError:
        raise InputError(
            f'schedule.country = "{country}" has no list of holidays: use an ISO 3166 code, such as "FI" or "DE-BY".'
        ) from None
    return [day for day in days if calendar.is_working_day(day)]
