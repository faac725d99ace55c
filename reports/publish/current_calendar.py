"""`calendar.ics` at the top of the published folder: one address that follows the newest plan."""

from contextlib import suppress
from datetime import UTC, datetime, time, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, cast

from ..formats.ics import PRODUCT, calendar_of
from ..inputs import ReportInputs
from .atomic_folder import newest_content, replace_file, set_aside

if TYPE_CHECKING:
    from icalendar import Calendar, Event

CALENDAR_FILE = "calendar.ics"
_DATA_UNTIL = "X-STOPBOOK-DATA-UNTIL"
_KEPT_FOR = timedelta(days=90)
"""How long past and cancelled stops stay after their dates: longer than any subscriber goes without looking."""


def following_calendar(material: ReportInputs, out: Path) -> bytes | None:
    """This plan's calendar, with the stops that it drops cancelled. None if a newer plan stands, or none ever did."""
    schedule, analysis, earlier = material.plan.maintenance.schedule, material.analysis, _published(out)
    if earlier is None and not (schedule and schedule.machines):
        return None
    data_until = (analysis and analysis.ends_at) or 0
    # A report that reaches the log's end is the newest, even where an undone import has shortened the log.
    if earlier and analysis and data_until < min(int(earlier.get(_DATA_UNTIL, 0)), analysis.log_ends_at or 0):
        return None

    say = material.wording
    calendar = calendar_of(schedule, say, material.name or "", material.issued_at)
    calendar.add(_DATA_UNTIL, str(data_until))
    first_day = schedule.start if schedule else say.local(data_until or material.issued_at.timestamp()).date()
    planned = {event["uid"]: event for event in calendar.events}
    for event in earlier.events if earlier else ():
        if event["uid"] in planned:
            _supersede(planned[event["uid"]], event)
            continue
        ahead = say.on_clock(cast(datetime, event.start)) - datetime.combine(first_day, time())
        if ahead >= timedelta(0) and event.get("status") != "CANCELLED":
            _cancel(event, say("index.cancelled", stop=str(event["summary"])), material.issued_at)
        if ahead >= -_KEPT_FOR:
            calendar.add_component(event)
    return calendar.to_ical()


def replace_calendar(out: Path, content: bytes) -> None:
    if (out / CALENDAR_FILE).is_file() and _published(out) is None:
        set_aside(out / CALENDAR_FILE)
    replace_file(out / CALENDAR_FILE, content)


def _published(out: Path) -> "Calendar | None":
    """None where there is no such file, or it is not ours."""
    with suppress(FileNotFoundError, ValueError):
        content = newest_content(out / CALENDAR_FILE)
        if PRODUCT.encode() in content:
            from icalendar import Calendar

            return Calendar.from_ical(content)
    return None


def _supersede(event: "Event", earlier: "Event") -> None:
    """A calendar program takes a changed entry only if its sequence number has grown."""
    event.sequence = max(event.sequence, earlier.sequence + 1)


def _cancel(event: "Event", title: str, issued: datetime) -> None:
    """The title says so too, since some programs show a cancelled entry like any other."""
    event.pop("description", None)
    event.summary, event.DTSTAMP = title, issued.astimezone(UTC).replace(microsecond=0)
    event.add("status", "CANCELLED")
    event.sequence += 1
