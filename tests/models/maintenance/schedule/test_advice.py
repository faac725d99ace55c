"""Whether PPR pays, how sure that is, and how much leeway the calendar has."""

from dataclasses import replace
from datetime import timedelta
from itertools import combinations

import numpy as np
import pytest

from stopbook.models.inputs import ModelInputs
from stopbook.stats.distributions.parametric import Lognormal

from ..plants import COSTS, FRIDAY, constant, exponential, fitted, logged, schedule_of, wearing, weibull


def planned(record, given=COSTS, **settings):
    return schedule_of({"M": given}, ModelInputs({"M": record}), **settings).machines["M"]


def priced(given, dates, **settings):
    return schedule_of({"M": given | {"fixed_stops": dates, "ppr_count": len(dates)}}, **settings).loss


def test_the_plan_is_the_best_on_average_over_the_draws():
    shapes, settings = [1.8, 2.5, 4.0], {"grid": "days", "repairs": "instant"}
    machine = planned(logged(fitted(shapes, clock="since_ppr")), **settings)
    even = [
        n * 38_400 + (n + 1) * 204_000 * np.mean([((8760 - 8 * n) / (n + 1) / 1500) ** k for k in shapes])
        for n in range(30)
    ]
    assert machine.ppr_count == np.argmin(even)
    assert machine.loss == pytest.approx(min(even), rel=1e-3)
    assert (machine.ppr_pays, machine.chance_ppr_pays) == ("pays", 1)
    assert 0 < machine.saving.low < machine.saving.expected < machine.saving.high


def test_ppr_is_not_started_where_too_few_draws_bear_it_out():
    machine = planned(logged(fitted([1.0] * 4 + [2.5] * 6, clock="since_ppr")))
    assert (machine.ppr_pays, machine.chance_ppr_pays) == ("unsure", 0.6)
    assert machine.ppr_count == 0 and machine.today.held


def test_todays_count_is_held_where_the_draws_disagree_on_the_change():
    model = fitted([2.5] * 5, clock="since_ppr")
    draws = tuple(
        replace(draw, life=draw.life.stretched(factor))
        for draw, factor in zip(model.draws, (0.6, 0.7, 1.3, 1.4, 1.5), strict=True)
    )
    record = logged(replace(model, draws=draws), usual_run_hours=720.0, since_ppr_hours=0.0)
    machine = planned(record)
    assert machine.today.held and machine.ppr_count == machine.today.ppr_count
    assert min(machine.whole.loss_by_count, key=lambda each: each.loss).ppr_count > machine.ppr_count


def test_too_few_failures_change_nothing_and_claim_nothing():
    machine = planned(
        logged(constant(), failures=4, usual_run_hours=720.0, longest_run_hours=900.0, since_ppr_hours=0.0)
    )
    assert (machine.ppr_pays, machine.chance_ppr_pays, machine.today.saving.chance) == ("unsure", None, None)
    assert machine.ppr_count == machine.today.ppr_count > 0


def test_a_constant_rate_lengthens_the_interval_but_never_ends_ppr():
    machine = planned(logged(constant(), usual_run_hours=720.0, longest_run_hours=900.0, since_ppr_hours=100.0))
    assert (machine.ppr_pays, machine.chance_ppr_pays) == ("does_not_pay", 0)
    assert 0 < machine.ppr_count < machine.today.ppr_count
    assert machine.today.saving.chance == 1


def test_very_long_repairs_do_not_make_ppr_pay_on_a_machine_that_does_not_wear():
    machine = planned(logged(fitted([0.85, 0.9], 400, repair=Lognormal(1.5, 2)), ppr_hours=1.0), {})
    assert (machine.ppr_pays, machine.ppr_count) == ("does_not_pay", 0)


def test_todays_rhythm_is_priced_like_any_calendar():
    record = logged(constant(), usual_run_hours=50 * 24 - 8.0, since_ppr_hours=30 * 24 - 16.0)
    machine = planned(record, wearing(), days=160, grid="days")
    usual = [FRIDAY + timedelta(days=day) for day in (20, 70, 120)]
    today = priced(wearing(age_hours=0), usual, days=160, grid="days")
    assert (machine.today.ppr_count, machine.today.loss) == (3, pytest.approx(today))
    assert machine.today.saving.expected == pytest.approx(today - machine.loss)


def test_ppr_begins_to_pay_at_the_break_even_failure_cost():
    given = {"life": weibull(2, 1000), "repair": exponential(4), "ppr_hours": 8}
    cost = schedule_of({"M": given}, grid="days").machines["M"].break_even_failure_cost
    below, above = (
        schedule_of({"M": given | {"failure_cost": factor * cost}}, grid="days").machines["M"]
        for factor in (0.97, 1.03)
    )
    assert (below.ppr_count, below.ppr_pays) == (0, "does_not_pay")
    assert above.ppr_count > 0 and (above.ppr_pays, above.break_even_failure_cost) == ("pays", None)


def test_no_failure_cost_makes_ppr_pay_on_a_falling_rate_but_shorter_repairs_save():
    given = {**COSTS, "life": weibull(0.8, 100), "repair": exponential(10), "ppr_hours": 8, "failure_cost": 2000}
    machine = schedule_of({"M": given}).machines["M"]
    assert machine.break_even_failure_cost is None
    faster = schedule_of({"M": given | {"repair": exponential(9)}}).loss
    assert machine.shorter_repairs_saving == pytest.approx(machine.loss - faster, rel=0.01)


def loss_on(days, horizon):
    """Of `wearing(600, clock="since_ppr")`, with instant repairs."""
    starts = 24 * np.array(days) + 8
    return (
        38_400 * len(days)
        + 204_000 * (((np.append(starts, 24 * horizon) - np.append(0, starts + 8)) / 600) ** 2.5).sum()
    )


def test_windows_and_near_best_schedules_match_enumeration():
    machine = schedule_of({"M": wearing(600, clock="since_ppr")}, days=45, grid="days", repairs="instant").machines["M"]
    days = [(stop.start.date() - FRIDAY).days for stop in machine.stops]
    for index, stop in enumerate(machine.stops):
        others = days[:index] + days[index + 1 :]
        near = [
            day for day in range(45) if day not in others and loss_on(sorted([*others, day]), 45) <= 1.01 * machine.loss
        ]
        assert [(day - FRIDAY).days for day in (stop.earliest, stop.latest)] == [near[0], near[-1]]
    every = [loss_on(chosen, 45) for count in (2, 3) for chosen in combinations(range(45), count)]
    assert machine.near_best_schedules == pytest.approx(sum(loss <= 1.01 * min(every) for loss in every), rel=0.1)


def test_a_window_ends_on_days_when_the_crew_is_free():
    schedule = schedule_of({name: wearing(700) for name in "ABC"}, days=60, crews=1, grid="days")
    taken = {stop.start.date(): name for name, machine in schedule.machines.items() for stop in machine.stops}
    ends = [
        (name, day)
        for name, machine in schedule.machines.items()
        for stop in machine.stops
        for day in (stop.earliest, stop.latest)
    ]
    assert any(day not in taken for _, day in ends)
    assert all(taken.get(day, name) == name for name, day in ends)


def test_where_the_dates_do_not_matter_the_runs_are_even():
    record = logged(constant(), failures=4, usual_run_hours=712.0, longest_run_hours=2000.0, since_ppr_hours=0.0)
    days = [(stop.start.date() - FRIDAY).days for stop in planned(record, grid="days").stops]
    assert np.ptp(np.diff([0, *days, 365])) <= 2
