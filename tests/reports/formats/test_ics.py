"""The PPR calendar as a file that calendar programs read."""

from datetime import UTC, datetime, timedelta

from icalendar import Calendar

from stopbook.models.inputs import ModelInputs
from stopbook.reports.formats.ics import calendar_of
from stopbook.reports.wording import Wording

from ...models.maintenance.plants import schedule_of, wearing, with_units

ISSUED = datetime(2026, 12, 1, tzinfo=UTC)


def events(schedule, plant="Mill", issued=ISSUED, language="en"):
    return Calendar.from_ical(calendar_of(schedule, Wording(language), plant, issued).to_ical()).walk("VEVENT")


def test_each_stop_is_an_entry_with_its_times_and_units():
    schedule = schedule_of({"PM1": with_units()}, days=40)
    stops, entries = schedule.machines["PM1"].stops, events(schedule)
    assert stops and [(each.start, each.end) for each in entries] == [
        (stop.start, stop.start + timedelta(hours=stop.hours)) for stop in stops
    ]
    assert [str(each["summary"]) for each in entries] == [f"PPR: PM1 ({', '.join(stop.units)})" for stop in stops]


def test_a_plant_with_a_time_zone_gets_the_same_moments_in_utc():
    entries = events(schedule_of({"M": wearing()}, ModelInputs(timezone="Europe/Helsinki"), days=200))
    assert {(each.start.hour, each.start.utcoffset()) for each in entries} == {(6, timedelta(0)), (5, timedelta(0))}


def test_a_moved_stop_keeps_its_uid_with_a_higher_sequence_and_other_plants_differ():
    before = schedule_of({"M": wearing()}, days=100)
    previous = [(stop.id, "M", stop.start, stop.hours, stop.units) for stop in before.machines["M"].stops]
    after = events(schedule_of({"M": wearing(1050)}, previous=previous, days=100), issued=ISSUED + timedelta(days=1))
    new = {each["uid"]: each for each in after}
    assert len(new) == len(after)
    assert all(new[old["uid"]]["sequence"] > old["sequence"] for old in events(before))
    assert any(new[old["uid"]].start != old.start for old in events(before))
    assert not {each["uid"] for each in events(before, "Other mill")} & new.keys()


def test_a_name_cannot_add_lines_or_entries():
    name = "Пресс; a,b \\No\r\nEND:VEVENT\r\nBEGIN:VEVENT " + "я" * 80
    schedule = schedule_of({name: wearing(ppr_count=1)}, days=30)
    (entry,) = events(schedule, plant=name, language="ru")
    assert str(entry["summary"]).replace("\u200b", "") == "ППР: " + name.replace("\r\n", "  ")
    assert max(map(len, calendar_of(schedule, Wording("ru"), name).to_ical().split(b"\r\n"))) <= 75
