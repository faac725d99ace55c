"""The PPR calendar as an iCalendar file."""

import hashlib
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING

from ...models.maintenance.results import PlannedStop, Schedule
from ..wording import Wording, plain

if TYPE_CHECKING:
    from icalendar import Calendar, Event

PRODUCT = "-//Stopbook//PPR calendar//EN"
_SEQUENCE_FROM = datetime(2020, 1, 1, tzinfo=UTC)


def calendar_of(schedule: Schedule | None, say: Wording, plant: str = "", issued: datetime | None = None) -> "Calendar":
    """An entry for each stop. It keeps its UID from plan to plan, so importing a new file moves the old entries.

    Times are UTC where the plant has a time zone, and otherwise float: they read the same on every clock.
    """
    from icalendar import Calendar

    issued = (issued or datetime.now(UTC)).astimezone(UTC).replace(microsecond=0)
    calendar = Calendar()
    calendar.add("prodid", PRODUCT)
    calendar.add("version", "2.0")
    calendar.add("name", _text(say("maintenance.ics.name", plant=plant) if plant else say("maintenance.title")))
    machines = schedule.machines if schedule else {}
    stops = [(name, stop) for name, machine in machines.items() for stop in machine.stops]
    for name, stop in sorted(stops, key=lambda each: (each[1].start, each[0])):
        calendar.add_component(_event(name, stop, say, plant, issued))
    return calendar


def _event(machine: str, stop: PlannedStop, say: Wording, plant: str, issued: datetime) -> "Event":
    from icalendar import Event

    start = stop.start.astimezone(UTC) if stop.start.tzinfo else stop.start
    title = "maintenance.ics.units" if stop.units else "maintenance.ics.whole"
    leeway = "booked" if stop.booked else "fixed" if stop.earliest == stop.latest else "window"
    event = Event()
    event.add("uid", f"{stop.id}-{hashlib.sha256(plain(plant).encode()).hexdigest()[:8]}@stopbook")
    event.add("dtstamp", issued)
    # A calendar takes a changed entry only if its sequence number has grown.
    event.add("sequence", max((issued - _SEQUENCE_FROM) // timedelta(minutes=1), 0))
    event.add("dtstart", start)
    event.add("dtend", start + timedelta(seconds=max(round(stop.hours * 3600), 1)))
    event.add("summary", _text(say(title, machine=machine, units=", ".join(stop.units))))
    event.add("description", say(f"maintenance.ics.{leeway}", earliest=stop.earliest, latest=stop.latest))
    event.add("transp", "TRANSPARENT")
    return event


def _text(text: str) -> str:
    """One line. icalendar takes a backslash before N for a line break, so a zero-width space parts them."""
    return plain(text).replace("\\N", "\\\u200bN")
