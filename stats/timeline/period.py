"""The span of days that a report covers."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

from .working_time import moment_of

Length = Literal["year", "quarter", "month", "week", "day"]
LENGTHS: tuple[Length, ...] = ("year", "quarter", "month", "week", "day")
_MONTHS = {"year": 12, "quarter": 3, "month": 1}


@dataclass(frozen=True)
class Period:
    """A calendar year, quarter, month, ISO week or day. The whole log is no period: it is None."""

    length: Length
    first_day: date

    @staticmethod
    def holding(day: date, length: Length) -> "Period":
        if length in _MONTHS:
            return Period(length, date(day.year, day.month - (day.month - 1) % _MONTHS[length], 1))
        return Period(length, day - timedelta(days=day.weekday() if length == "week" else 0))

    @property
    def label(self) -> str:
        day = self.first_day
        return {
            "year": f"{day.year}",
            "quarter": f"{day.year}-Q{(day.month + 2) // 3}",
            "month": f"{day:%Y-%m}",
            "week": f"{day:%G-W%V}",
            "day": day.isoformat(),
        }[self.length]

    @property
    def last_day(self) -> date:
        return self.following.first_day - timedelta(days=1)

    @property
    def following(self) -> "Period":
        days = {"week": 7, "day": 1}.get(self.length) or 31 * _MONTHS[self.length]
        return Period.holding(self.first_day + timedelta(days=days), self.length)

    @property
    def previous(self) -> "Period":
        return Period.holding(self.first_day - timedelta(days=1), self.length)

    def moments(self, timezone: str | None) -> tuple[int, int]:
        """Its first moment, and the first one after it."""
        return moment_of(self.first_day, timezone), moment_of(self.following.first_day, timezone)


def label_of(period: Period | None) -> str:
    return period.label if period else "all"


def parse_period(text: str, today: date) -> Period | None:
    """Read `all`, `2026`, `2026-Q3`, `2026-11`, `2026-W47`, `2026-11-20`, or `last-month` and its like."""
    text = text.strip().lower()
    if text == "all":
        return None
    for length in LENGTHS:
        if text == f"last-{length}":
            return Period.holding(today, length).previous
    match = re.fullmatch(r"([12]\d{3})(?:-(?:q([1-4])|w(\d\d?)|(\d\d?)(?:-(\d\d))?))?", text, re.ASCII)
    if not match:
        raise ValueError(text)
    year, quarter, week, month, day = (int(part) if part else None for part in match.groups())
    assert year is not None
    if quarter is not None:
        return Period("quarter", date(year, 3 * quarter - 2, 1))
    if week is not None:
        return Period("week", date.fromisocalendar(year, week, 1))
    if month is not None:
        return Period("month", date(year, month, 1)) if day is None else Period("day", date(year, month, day))
    return Period("year", date(year, 1, 1))
