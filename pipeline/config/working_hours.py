"""The plant file's `[working_hours]`."""

import re
from datetime import date, time
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from ...models.settings import SettingsTable
from ...stats.timeline.working_time import DAY, WorkingWeek

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
_WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)


def _seconds_of_day(given: Any) -> int:
    if given in ("24:00", "24:00:00"):
        return DAY
    try:
        moment = given if isinstance(given, time) else time.fromisoformat(given.zfill(5))
    except (AttributeError, ValueError):
        raise ValueError(f'write a time of day as "06:00", not {given!r}') from None
    return 3600 * moment.hour + 60 * moment.minute + moment.second


def _spans_of_day(given: Any) -> list[tuple[int, int]]:
    spans = []
    for span in given if isinstance(given, list | tuple) else [given]:
        ends = re.split(r"\s*[-–—]\s*", span.strip()) if isinstance(span, str) else ()
        if len(ends) != 2:
            raise ValueError(f'write the spans of a day as ["06:00-12:00", "13:00-18:00"], not {span!r}')
        spans.append((_seconds_of_day(ends[0]), _seconds_of_day(ends[1])))
    return spans


TimeOfDay = Annotated[int, BeforeValidator(_seconds_of_day)]
DaySpans = Annotated[tuple[tuple[int, int], ...], BeforeValidator(_spans_of_day)]


class WorkingHours(SettingsTable):
    """The usual day is `from` and `to`, or `spans`. A weekday's own key replaces it for that day."""

    days: Annotated[tuple[Weekday, ...], Field(min_length=1)] | None = None
    from_seconds: TimeOfDay | None = Field(default=None, alias="from")
    to_seconds: TimeOfDay | None = Field(default=None, alias="to")
    spans: DaySpans | None = None
    mon: DaySpans | None = None
    tue: DaySpans | None = None
    wed: DaySpans | None = None
    thu: DaySpans | None = None
    fri: DaySpans | None = None
    sat: DaySpans | None = None
    sun: DaySpans | None = None
    closed: tuple[date, ...] = ()

    @property
    def week(self) -> WorkingWeek:
        closed, usual = frozenset(self.closed), (self.from_seconds or 0, self.to_seconds or DAY)
        days = frozenset(map(_WEEKDAYS.index, self.days or _WEEKDAYS))
        own = {day: spans for day, name in enumerate(_WEEKDAYS) if (spans := getattr(self, name)) is not None}
        if self.spans is None and not own:
            return WorkingWeek(days, *usual, closed)
        if any(own.values()) and (self.days, self.from_seconds, self.to_seconds, self.spans) == (None,) * 4:
            days = frozenset()  # The week is spelt out day by day.
        by_day = dict.fromkeys(days, (usual,) if self.spans is None else self.spans) | own
        shifts = tuple((day, start, end) for day, spans in sorted(by_day.items()) for start, end in spans)
        return WorkingWeek(frozenset(shift[0] for shift in shifts), closed=closed, spans=shifts)

    @model_validator(mode="after")
    def _has_hours(self) -> Self:
        if self.spans is not None and (self.from_seconds, self.to_seconds) != (None, None):
            raise ValueError("give either from and to, or spans")
        if not self.week.shifts:
            raise ValueError('no day is worked: give one its hours, such as mon = "06:00-22:00"')
        return self
