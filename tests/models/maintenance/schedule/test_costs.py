"""The expected loss of a calendar against simulation and closed forms."""

from datetime import date, time, timedelta

import numpy as np
import pytest

from stopbook.models.inputs import ModelInputs
from stopbook.stats.timeline.working_time import WorkingWeek

from ..plants import COSTS, FRIDAY, exponential, hours_of, schedule_of, wearing, weibull, with_units

RUNS = 20_000


def simulated_stretch(rng, hours, given, age, clock, timed):
    """The failures and the repair hours of many runs of one stretch."""
    shape, scale = given["life"]["shape"], given["life"]["scale"]
    now, ages, failures, down = np.zeros(RUNS), np.full(RUNS, float(age)), np.zeros(RUNS), np.zeros(RUNS)
    while (now < hours).any():
        failed_at = scale * ((ages / scale) ** shape + rng.exponential(size=RUNS)) ** (1 / shape)
        now += failed_at - ages
        repairs = rng.exponential(given["repair"]["mean"], RUNS) * (now < hours)
        failures += now < hours
        down += np.clip(hours - now, 0, repairs) if timed else repairs
        now += repairs * timed
        ages = failed_at if clock == "since_ppr" else np.zeros(RUNS)
    return failures, down


@pytest.mark.parametrize(
    ("given", "repairs"),
    [
        (wearing(age_hours=900, failure_cost=50_000, ppr_cost=3000), "timed"),
        (wearing(age_hours=300, clock="since_ppr"), "instant"),
        (with_units(failure_cost=10_000), "timed"),
    ],
)
def test_a_simulation_of_the_plan_reproduces_its_loss(given, repairs):
    machine = schedule_of({"M": given}, days=80, repairs=repairs).machines["M"]
    rng = np.random.default_rng(1)
    losses, failures = np.full(RUNS, 4200.0 * sum(stop.hours for stop in machine.stops)), np.zeros(RUNS)
    for name, unit in given.get("units", {"": given}).items():
        starts = np.array([hours_of(stop) for stop in machine.stops if not name or name in stop.units])
        losses += len(starts) * (600 * unit["ppr_hours"] + given.get("ppr_cost", 0))
        for index, hours in enumerate(np.append(starts, 80 * 24) - np.append(0, starts + unit["ppr_hours"])):
            age = 0 if index else given.get("age_hours", 0)
            count, down = simulated_stretch(rng, hours, unit, age, given.get("clock"), repairs == "timed")
            losses += 5100 * down + given.get("failure_cost", 0) * count
            failures += count
    assert machine.ppr_count > 1
    assert machine.loss == pytest.approx(losses.mean(), abs=4 * losses.std() / RUNS**0.5)
    assert machine.expected_failures == pytest.approx(failures.mean(), abs=4 * failures.std() / RUNS**0.5)
    assert machine.income == pytest.approx(4200 * 80 * 24 - machine.loss)


def test_a_lone_continuous_plan_is_the_best_even_spacing_and_meets_its_bound():
    schedule = schedule_of({"M": wearing(clock="since_ppr")}, grid="continuous", repairs="instant")
    losses = [n * 4800 * 8 + (n + 1) * 5100 * 40 * ((8760 - 8 * n) / (n + 1) / 1500) ** 2.5 for n in range(40)]
    machine = schedule.machines["M"]
    assert machine.ppr_count == np.argmin(losses)
    assert schedule.loss == pytest.approx(min(losses), rel=1e-6)
    assert schedule.loss_bound == pytest.approx(min(losses), rel=1e-6)
    assert schedule.loss_without_ppr == pytest.approx(losses[0], rel=1e-6)
    for point in machine.whole.loss_by_count:
        assert point.loss == pytest.approx(losses[point.ppr_count], rel=1e-3)


def test_only_working_hours_age_a_machine_and_lose_output():
    week = WorkingWeek(frozenset(range(5)), 6 * 3600, 14 * 3600)
    given = wearing(300, clock="since_ppr", ppr_count=1, fixed_stops=[date(2027, 1, 13)])
    schedule = schedule_of({"M": given}, ModelInputs(working_week=week), days=28, repairs="instant")
    # Eight shifts and two hours come before the stop, which takes the last six hours of its shift.
    failures = (66 / 300) ** 2.5 + (88 / 300) ** 2.5
    assert schedule.loss == pytest.approx(4200 * 6 + 600 * 8 + 5100 * 40 * failures, rel=1e-6)
    assert schedule.income == pytest.approx(4200 * 160 - schedule.loss)


@pytest.mark.parametrize("grid", ["days", "continuous"])
def test_stops_move_to_idle_time_where_they_lose_no_output(grid):
    week = WorkingWeek(frozenset(range(5)))
    schedule = schedule_of({"M": wearing()}, ModelInputs(working_week=week), days=90, grid=grid)
    stops = schedule.machines["M"].stops
    middles = [stop.start + timedelta(hours=4) for stop in stops]
    assert stops and all(middle.weekday() >= 5 for middle in middles)
    assert 0.9 * schedule.loss < schedule.loss_bound <= schedule.loss


def test_stops_start_at_the_same_wall_clock_hour_across_a_clock_change():
    schedule = schedule_of({"M": wearing()}, ModelInputs(timezone="Europe/Helsinki"), days=150)
    stops = schedule.machines["M"].stops
    assert {stop.start.time() for stop in stops} == {time(8)}
    assert {stop.start.utcoffset() for stop in stops} == {timedelta(hours=2), timedelta(hours=3)}
    assert schedule.income + schedule.loss == pytest.approx(4200 * (150 * 24 - 1))


def test_with_no_costs_the_loss_is_hours_of_downtime():
    given = {"life": exponential(100), "repair": exponential(5), "ppr_hours": 8}
    machine = schedule_of({"M": given}, repairs="instant").machines["M"]
    assert (machine.ppr_count, machine.costs_given, machine.ppr_pays) == (0, False, "does_not_pay")
    assert machine.loss == pytest.approx(8760 / 100 * 5) == pytest.approx(machine.repair_hours)
    assert machine.availability == pytest.approx(0.95)


def test_a_trend_is_not_reset_by_ppr():
    given = {**COSTS, "life": weibull(2, 2000), "repair": exponential(10), "ppr_hours": 8, "clock": "since_start"}
    machine = schedule_of({"M": given | {"age_hours": 5000}}, start=FRIDAY, repairs="instant").machines["M"]
    assert machine.ppr_count == 0
    assert machine.expected_failures == pytest.approx((13_760 / 2000) ** 2 - (5000 / 2000) ** 2)


def test_the_continuous_bound_knows_that_free_stops_must_wait_for_idle_time():
    given = wearing(200, ppr_cost_per_hour=0)
    schedule = schedule_of(
        {"M": given}, ModelInputs(working_week=WorkingWeek(frozenset(range(5)))), days=28, grid="continuous"
    )
    assert 0.95 * schedule.loss < schedule.loss_bound < 0.99999 * schedule.loss
