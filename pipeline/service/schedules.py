"""What a schedule means. cronsim alone decides, by the rules of Debian's cron; Prefect only wakes the flows."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from cronsim import CronSim

from ...stats.timeline.period import Length, Period


def next_time(cron: str, after: datetime) -> datetime:
    return next(CronSim(cron, after))


def last_time(cron: str, now: datetime) -> datetime:
    return next(CronSim(cron, now.replace(microsecond=0) + timedelta(seconds=1), reverse=True))


def due_period(cron: str, length: Length, now: datetime) -> Period:
    """The period that had just ended when the schedule last came."""
    return Period.holding(last_time(cron, now).date(), length).previous


def wake_up_cron(cron: str) -> str:
    """A schedule in plain lists of numbers, which every cron reads alike, and that comes whenever this one does.

    Crons differ over L, W and #, and over a day of the month together with a weekday. Such a schedule wakes its flow
    on more days than it names, and a round that finds nothing due does nothing.
    """
    parsed = CronSim(cron, datetime(2000, 1, 1))
    days = weekdays = "*"
    if parsed.day_and:
        weekdays = _listed({(day if isinstance(day, int) else day[0]) % 7 for day in parsed.weekdays}, 7)
        if weekdays == "*" and min(parsed.days) > 0:  # L and LW are negative.
            days = _listed(parsed.days, 31)
    return f"{_listed(parsed.minutes, 60)} {_listed(parsed.hours, 24)} {days} {_listed(parsed.months, 12)} {weekdays}"


def _listed(values: Iterable[int], all_count: int) -> str:
    ordered = sorted(values)
    return "*" if len(ordered) == all_count else ",".join(map(str, ordered))
