"""A scenario's plan is the plan of a plant file with those changes written in."""

import pytest

from stopbook.errors import InputError
from stopbook.models.inputs import ModelInputs

from .plants import COSTS, exponential, fitted, logged, plan, schedule_of, wearing, weibull, with_units


def scenario(machines, change, evidence=None, **settings):
    found = plan(machines, evidence, scenarios={"S": change}, **{"days": 60, **settings})
    return found.schedule, found.scenarios["S"]


@pytest.mark.parametrize(
    ("change", "written"),
    [
        ({"life_factor": 0.5, "repair_factor": 2}, wearing(750, repair=exponential(80))),
        ({"life": weibull(4, 600), "ppr_hours": 3}, wearing(life=weibull(4, 600), ppr_hours=3)),
        ({"life": weibull(3, 700), "clock": "since_ppr"}, wearing(life=weibull(3, 700), clock="since_ppr")),
        ({"failure_cost": 1e6, "output_per_hour": 100}, wearing(failure_cost=1e6, output_per_hour=100)),
        (
            {"ppr_count": 6, "age_hours": 200, "longest_run_days": 13},
            wearing(ppr_count=6, age_hours=200, longest_run_days=13),
        ),
    ],
)
def test_a_changed_machine_is_planned_as_if_it_were_written_so(change, written):
    today, found = scenario({"A": wearing(), "B": wearing(900)}, {"machines": {"A": change}})
    expected = schedule_of({"A": written, "B": wearing(900)}, days=60)
    assert found.schedule.loss == pytest.approx(expected.loss)
    assert found.income_change == pytest.approx(expected.income - today.income)
    assert found.schedule.machines["B"] == today.machines["B"]


def test_the_factors_of_a_machine_and_of_its_unit_multiply():
    written = with_units()
    written["units"]["wire"]["life"], written["units"]["press"]["life"] = weibull(3, 1140), weibull(2.5, 1200)
    _, found = scenario(
        {"M": with_units()}, {"machines": {"M": {"life_factor": 1.5, "units": {"wire": {"life_factor": 2}}}}}
    )
    assert found.schedule.loss == pytest.approx(schedule_of({"M": written}, days=60).loss)


def test_a_factor_reaches_the_draws_of_a_fitted_law():
    _, found = scenario(
        {"M": COSTS}, {"machines": {"M": {"life_factor": 0.5}}}, ModelInputs({"M": logged(fitted([2.3, 2.7]))})
    )
    assert found.schedule.loss == pytest.approx(
        schedule_of({"M": COSTS}, ModelInputs({"M": logged(fitted([2.3, 2.7], 750))}), days=60).loss
    )


def test_another_crew_is_worth_what_the_shortage_cost():
    machines = {name: wearing(400) for name in "ABCD"}
    today, found = scenario(machines, {"crews": 4}, crews=1)
    assert found.income_change == pytest.approx(today.loss - schedule_of(machines, days=60).loss)
    assert found.income_change > 0


def test_an_impossible_scenario_is_an_answer_and_not_an_error():
    today, found = scenario({name: wearing(ppr_count=30) for name in "AB"}, {"crews": 1})
    assert (found.schedule, found.impossible, today.machines["A"].ppr_count) == (None, "crews", 30)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"Winderr": {}}, r"scenarios\.S\.machines\.Winderr .* did you mean Winder"),
        ({"Winder": {"units": {"wires": {}}}}, r"Winder\.units\.wires .* did you mean wire"),
        ({"Winder": {"life": weibull(2, 100)}}, "give it to a unit"),
    ],
)
def test_a_change_that_would_do_nothing_is_refused(change, named):
    with pytest.raises(InputError, match=named):
        scenario({"Winder": with_units()}, {"machines": change}, days=10)


def test_dates_kept_from_the_last_plan_do_not_touch_a_scenario():
    stops = schedule_of({"M": wearing()}).machines["M"].stops
    previous = [(stop.id, "M", stop.start, stop.hours, stop.units) for stop in stops]
    changes = {"S": {"machines": {"M": {"life_factor": 1.02}}}}
    steady, fresh = (plan({"M": wearing(1440, age_hours=100)}, None, each, changes) for each in (previous, ()))
    assert steady.schedule.machines["M"].kept_previous
    assert steady.scenarios == fresh.scenarios
