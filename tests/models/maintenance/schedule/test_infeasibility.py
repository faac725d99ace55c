"""Days, crews, caps and bookings; and what is said when they cannot be kept."""

import pickle
from datetime import date, timedelta

import pytest
from pydantic import ValidationError

from stopbook.errors import InputError
from stopbook.models.inputs import ModelInputs
from stopbook.stats.timeline.working_time import moment_of

from ..plants import FRIDAY, assert_keeps_the_rules, constant, hours_of, logged, plan, schedule_of, wearing, with_units


def test_no_stop_starts_on_a_public_holiday():
    machines = {"M": wearing(ppr_count=4)}
    stops = schedule_of(machines, days=8, country="FI").machines["M"].stops
    assert [stop.start.day for stop in stops] == [4, 5, 7, 8]  # New Year's Day and Epiphany are left out.


def test_an_unknown_country_is_named():
    with pytest.raises(InputError, match=r'schedule\.country = "Atlantis"'):
        plan({"M": wearing()}, country="Atlantis")


def test_the_plan_starts_on_the_day_after_the_log_ends():
    for ends_at in (moment_of(date(2026, 5, 3), None) + 600, moment_of(date(2026, 5, 4), None)):
        assert schedule_of({"M": wearing()}, ModelInputs(log_ends_at=ends_at), start=None).start == date(2026, 5, 4)


def test_a_booked_stop_may_fall_on_a_closed_day_and_past_bookings_are_ignored():
    sunday = date(2027, 1, 10)
    machines = {"A": wearing(fixed_stops=[date(2026, 6, 1), sunday]), "B": wearing(300)}
    schedule = schedule_of(machines, days=40, crews=1)
    booked = [stop for stop in schedule.machines["A"].stops if stop.booked]
    assert [(stop.start.date(), stop.earliest, stop.latest) for stop in booked] == [(sunday, sunday, sunday)]
    assert all(stop.start.weekday() < 5 for stop in schedule.machines["B"].stops)


@pytest.mark.parametrize("grid", ["workdays", "continuous"])
def test_a_busy_plant_keeps_every_rule_and_comes_near_its_bound(grid):
    machines = {f"M{index}": wearing(500 + 40 * index, ppr_hours=8 + 11 * (index % 3)) for index in range(6)}
    machines["M0"] |= {"longest_run_days": 9, "age_hours": 100}
    machines["M1"] |= {"ppr_count": 5}
    machines["U"] = with_units(fixed_stops=[date(2027, 2, 10)], ppr_count=9)
    schedule = schedule_of(machines, days=110, crews=2, grid=grid)
    assert_keeps_the_rules(schedule, machines)
    assert schedule.loss < 1.01 * schedule.loss_bound
    assert not schedule.time_limit_reached


def test_the_time_limit_returns_a_valid_calendar_with_its_bound():
    machines = {f"M{index}": with_units() for index in range(3)}
    hurried = schedule_of(machines, days=30, crews=1, time_limit_seconds=1e-9)
    assert hurried.time_limit_reached
    assert_keeps_the_rules(hurried, machines)
    assert hurried.loss_bound < schedule_of(machines, days=30, crews=1).loss <= hurried.loss


def test_the_same_plant_gets_the_same_plan_and_nothing_is_printed(capfd):
    machines = {f"M{index}": with_units() for index in range(2)}
    first = plan(machines, days=35, crews=1)
    assert pickle.loads(pickle.dumps(first)) == plan(machines, days=35, crews=1)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("machines", "named"),
    [
        ({"M": wearing(ppr_count=30)}, r"machines\.M: ppr_count = 30 does not fit"),
        ({"M": wearing(ppr_count=1, longest_run_days=5)}, r"ppr_count = 1 does not fit .*longest_run_days"),
        ({"M": with_units(ppr_count=0, fixed_stops=[date(2027, 1, 5)])}, r"ppr_count = 0 does not fit .*fixed_stops"),
        ({"M": wearing(longest_run_days=2)}, r"machines\.M: .* to keep longest_run_days"),
        ({"M": wearing(ppr_hours=60, fixed_stops=[date(2027, 1, 5), date(2027, 1, 6)])}, "fixed_stops overlap"),
        ({name: wearing(ppr_count=8) for name in "ABC"}, r"schedule\.crews = 1 is too few .* A, B, C"),
        ({name: wearing(fixed_stops=[date(2027, 1, 5)]) for name in "AB"}, r"schedule\.crews = 1 is too few"),
    ],
)
def test_an_impossible_plan_names_its_constraint(machines, named):
    with pytest.raises(InputError, match=named) as caught:
        plan(machines, days=28, crews=1)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_overdue_machines_queue_for_the_crew_with_the_most_overdue_first():
    machines = {
        name: wearing(9000, longest_run_days=30, age_hours=age)
        for name, age in zip("ABC", (800, 2000, 900), strict=True)
    }
    schedule = schedule_of(machines, days=60, crews=1)
    assert [machine.stops[0].start.day for machine in schedule.machines.values()] == [5, 1, 4]
    assert all(machine.whole.overdue for machine in schedule.machines.values())


def test_the_default_cap_is_half_as_long_again_as_the_longest_run_in_the_log():
    record = logged(constant(), usual_run_hours=700.0, longest_run_hours=960.0, since_ppr_hours=400.0)
    machine = schedule_of({}, ModelInputs({"M": record})).machines["M"]
    starts = [hours_of(stop) for stop in machine.stops]
    runs = [end - begin for begin, end in zip([-400, *(start + 8 for start in starts)], [*starts, 8760], strict=True)]
    assert (machine.whole.longest_run_days, machine.whole.longest_run_from_log) == (60, True)
    assert machine.ppr_count == 6 and max(runs) <= 1440


@pytest.mark.parametrize(
    ("machines", "settings"),
    [
        ({"M0": {"ppr_count": 1}}, {}),
        ({}, {"closed": [FRIDAY + timedelta(days=day) for day in range(40)]}),
        ({}, {"crews": 1}),
    ],
)
def test_a_default_cap_never_makes_a_plan_impossible(machines, settings):
    record = logged(constant(), usual_run_hours=40.0, longest_run_hours=60.0, since_ppr_hours=5000.0)
    schedule = schedule_of(machines, ModelInputs({f"M{index}": record for index in range(5)}), days=60, **settings)
    assert len(schedule.machines) == 5 and all(machine.stops for machine in schedule.machines.values())


@pytest.mark.parametrize("given", [wearing(ppr_hours=0), wearing(ppr_count=2.5), with_units(life=wearing()["life"])])
def test_a_meaningless_machine_is_refused(given):
    with pytest.raises(ValidationError):
        plan({"M": given})
