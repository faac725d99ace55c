"""From one plan to the next, dates stay unless moving them saves over 1%, and ids stay even then."""

from datetime import timedelta

import pytest

from stopbook.models.inputs import ModelInputs

from ..plants import COSTS, FRIDAY, assert_keeps_the_rules, constant, logged, schedule_of, wearing, with_units


def stops_of(schedule):
    return [
        (stop.id, name, stop.start, stop.hours, stop.units)
        for name, each in schedule.machines.items()
        for stop in each.stops
    ]


@pytest.mark.parametrize("grid", ["workdays", "continuous"])
@pytest.mark.parametrize("timezone", [None, "America/New_York"])
def test_a_slightly_different_law_a_week_later_moves_no_stop(grid, timezone):
    evidence = ModelInputs(timezone=timezone)
    before = stops_of(schedule_of({"M": wearing()}, evidence, grid=grid))
    later = {"M": wearing(1460, age_hours=168)}, evidence
    settings = {"grid": grid, "start": FRIDAY + timedelta(days=7)}
    fresh, steady = schedule_of(*later, **settings), schedule_of(*later, before, **settings)
    assert not set(before) <= set(stops_of(fresh))
    assert set(before) <= set(stops_of(steady)) and steady.machines["M"].kept_previous
    assert steady.loss_bound <= fresh.loss < steady.loss <= 1.01 * fresh.loss


def test_a_large_saving_moves_the_stops_and_they_keep_their_ids():
    before = stops_of(schedule_of({"M": wearing()}))
    after = schedule_of({"M": wearing(1000)}, previous=before)
    ids = [stop.id for stop in after.machines["M"].stops]
    assert after.loss == pytest.approx(schedule_of({"M": wearing(1000)}).loss)
    assert not after.machines["M"].kept_previous
    assert len(set(ids)) == len(ids) > len(before) and {stop[0] for stop in before} < set(ids)


def test_one_changed_machine_does_not_move_the_others_that_share_its_crew():
    machines = {"A": wearing(900), "B": with_units(), "C": wearing(1000)}
    before = stops_of(schedule_of(machines, days=70, crews=1))
    machines["C"] = wearing(620)
    after = schedule_of(machines, previous=before, days=70, crews=1)
    assert_keeps_the_rules(after, machines)
    assert not {stop for stop in before if stop[1] == "C"} <= set(stops_of(after))
    assert {stop for stop in before if stop[1] != "C"} <= set(stops_of(after))


def test_closing_a_day_moves_only_the_stop_on_it():
    before = stops_of(schedule_of({"M": wearing()}))
    after = stops_of(schedule_of({"M": wearing()}, previous=before, closed=[before[3][2].date()]))
    assert [one == other for one, other in zip(before, after, strict=True)].count(False) == 1
    assert after[3][0] == before[3][0] and after[3][2] != before[3][2]


def test_a_new_rule_overrides_the_old_dates():
    before = stops_of(schedule_of({"M": wearing()}))
    machines = {"M": wearing(longest_run_days=20)}
    assert_keeps_the_rules(schedule_of(machines, previous=before), machines)


def test_planning_again_with_nothing_new_gives_the_same_plan():
    machines = {"A": wearing(900), "B": wearing(1000)}
    first = schedule_of(machines, days=70, crews=1)
    assert schedule_of(machines, previous=stops_of(first), days=70, crews=1) == first


def test_a_held_rhythm_keeps_its_dates_as_the_horizon_rolls_on():
    before, counts = [], set()
    for day in range(0, 24, 4):
        record = logged(
            constant(), failures=4, usual_run_hours=712.0, longest_run_hours=900.0, since_ppr_hours=24.0 * day
        )
        start = FRIDAY + timedelta(days=day)
        schedule = schedule_of({"M": COSTS}, ModelInputs({"M": record}), before, start=start, days=125)
        assert {stop for stop in before if stop[2].date() >= start} <= set(stops_of(schedule))
        before = stops_of(schedule)
        counts.add(schedule.machines["M"].today.ppr_count)
    assert len(counts) > 1
