"""`[fixes.NAME]`: something that was done on a date, whose effect the analysis then judges."""

from datetime import date
from typing import Annotated, Any

from pydantic import BeforeValidator

from ...models.settings import NonNegative, SettingsTable


def _day(given: Any) -> date:
    try:
        day = date.fromisoformat(str(given)[:10])
    except ValueError:
        raise ValueError(f"write the day of the fix as 2026-03-02, not {given!r}") from None
    if not 1900 <= day.year <= 2200:
        raise ValueError(f"{day} is no date of a fix: check the year")
    return day


class FixSettings(SettingsTable):
    date: Annotated[date, BeforeValidator(_day)]
    machine: str | None = None
    """A machine or a group; with none, the whole plant."""
    problem: str | None = None
    cost: NonNegative | None = None
    note: str | None = None
