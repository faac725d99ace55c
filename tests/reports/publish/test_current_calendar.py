from dataclasses import replace
from datetime import timedelta

import pytest
from icalendar import Calendar

from stopbook.reports.publish.current_calendar import following_calendar, replace_calendar
from stopbook.reports.publish.publish import publish

from ..logged import THREE_ROWS, material_of

PRESS = """
[machines.Press]
life = { family = "weibull", shape = 3, scale = 500 }
repair = { family = "exponential", mean = 20 }
ppr_hours = 2
[schedule]
days = 60
"""


@pytest.fixture(scope="module", params=["", 'timezone = "Europe/Helsinki"'])
def material(request, tmp_path_factory):
    return material_of(tmp_path_factory.mktemp("log"), [THREE_ROWS[0]], request.param + PRESS)


def stops_of(material):
    return material.plan.maintenance.schedule.machines["Press"].stops


def planning(material, stops, **changes):
    maintenance = material.plan.maintenance
    machines = {"Press": replace(maintenance.schedule.machines["Press"], stops=tuple(stops))}
    schedule = replace(maintenance.schedule, machines=machines, **changes)
    return replace(material, plan=replace(material.plan, maintenance=replace(maintenance, schedule=schedule)))


def follow(material, out):
    if content := following_calendar(material, out):
        replace_calendar(out, content)
    return sorted(Calendar.from_ical((out / "calendar.ics").read_bytes()).events, key=lambda event: event.start)


def cancelled(events):
    return [event.get("status") == "CANCELLED" for event in events]


def test_dropped_stop_is_cancelled_until_a_plan_brings_it_back(material, tmp_path):
    stops = stops_of(material)[:3]
    first = follow(planning(material, stops), tmp_path)
    second = follow(planning(material, stops[:2]), tmp_path)
    assert (cancelled(first), cancelled(second)) == ([False] * 3, [False, False, True])
    assert str(follow(planning(material, stops[:2]), tmp_path)[2]["summary"]) == "Cancelled: PPR: Press"
    third = follow(planning(material, stops), tmp_path)
    assert cancelled(third) == [False] * 3
    assert len({events[2]["uid"] for events in (first, second, third)}) == 1
    assert first[2].sequence < second[2].sequence < third[2].sequence


def test_stop_whose_day_has_passed_is_not_cancelled_and_goes_in_time(material, tmp_path):
    stops = stops_of(material)[:2]
    follow(planning(material, stops), tmp_path)
    assert cancelled(follow(planning(material, stops[1:], start=stops[1].start.date()), tmp_path)) == [False, False]
    assert follow(planning(material, [], start=stops[1].start.date() + timedelta(days=91)), tmp_path) == []


def test_report_on_an_older_period_leaves_the_calendar(material, tmp_path):
    count = len(follow(material, tmp_path))
    older = replace(material.analysis, ends_at=material.analysis.ends_at - 86400)
    assert cancelled(follow(replace(planning(material, []), analysis=older), tmp_path)) == [False] * count
    shortened = replace(older, log_ends_at=older.ends_at)
    assert cancelled(follow(replace(planning(material, []), analysis=shortened), tmp_path)) == [True] * count


def test_plan_with_no_calendar_cancels_every_stop(material, tmp_path):
    count = len(follow(material, tmp_path))
    bare = replace(material.plan, maintenance=replace(material.plan.maintenance, schedule=None))
    assert cancelled(follow(replace(material, plan=bare), tmp_path)) == [True] * count


def test_publishing_keeps_the_address_and_the_users_own_file(material, tmp_path):
    (tmp_path / "calendar.ics").write_text("mine")
    publish(material, tmp_path)
    assert (tmp_path / "calendar.ics").read_bytes() == (tmp_path / "all/calendar.ics").read_bytes()
    assert 'href="calendar.ics"' in (tmp_path / "index.html").read_text("utf-8")
    assert [path.read_text() for path in tmp_path.glob("calendar-*.ics")] == ["mine"]
