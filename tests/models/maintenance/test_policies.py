"""Replacement and inspection policies against closed forms and direct sums."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from stopbook.errors import InputError
from stopbook.models.inputs import ModelInputs
from stopbook.models.maintenance.inspection import replaced_shares
from stopbook.models.maintenance.plan import plan_maintenance
from stopbook.models.maintenance.settings import MaintenanceSettings
from stopbook.models.settings import FromLog
from stopbook.stats.distributions.parametric import Weibull

from .plants import exponential, fitted, weibull


def replacement(policy, life, failure_cost, evidence=None):
    given = {"policy": policy, "life": life, "replacement_cost": 100, "failure_cost": failure_cost}
    return plan_maintenance(
        MaintenanceSettings.model_validate({"replacements": {"R": given}}), evidence or ModelInputs()
    ).replacements["R"]


def inspection(**keys):
    given = {"life": weibull(2, 23084.62692), "elements": 10, "horizon_hours": 87_600, "allowed_failure": 0.01}
    given |= {"failure_cost": 0.35, "inspection_cost": 0.02, "replacement_cost": 1, **keys}
    return plan_maintenance(
        MaintenanceSettings.model_validate({"inspections": {"I": given}}), ModelInputs()
    ).inspections["I"]


@pytest.mark.parametrize(("shape", "ratio"), [(2, 0.35), (1.05, 0.1), (6, 400)])
def test_minimal_repair_matches_the_weibull_closed_form(shape, ratio):
    found = replacement("minimal_repair", weibull(shape, 1000), 100 * ratio)
    interval = 1000 * (ratio * (shape - 1)) ** (-1 / shape)
    assert found.interval_hours == pytest.approx(interval, rel=2e-6)
    assert found.reliability == pytest.approx(math.exp(-1 / (ratio * (shape - 1))), rel=1e-5)
    assert found.cost_per_hour == pytest.approx(100 * shape / (shape - 1) / interval)


def test_block_replacement_matches_the_erlang_renewal_function():
    best = optimize.minimize_scalar(
        lambda t: (100 + 900 * (t / 1000 - (1 - math.exp(-t / 250)) / 4)) / t, bounds=(50, 2000)
    )
    found = replacement("block", {"family": "erlang", "shape": 2, "scale": 500}, 900)
    assert (found.interval_hours, found.cost_per_hour) == pytest.approx((best.x, best.fun), rel=1e-5)
    assert found.cost_per_hour_without == pytest.approx(0.9)


def test_age_replacement_matches_quadrature():
    life = stats.lognorm(0.4, scale=math.exp(7))
    best = optimize.minimize_scalar(
        lambda t: (100 + 400 * life.cdf(t)) / integrate.quad(life.sf, 0, t)[0], bounds=(100, 2000)
    )
    found = replacement("age", {"family": "lognormal", "mu": 7, "sigma": 0.4}, 500)
    assert (found.interval_hours, found.cost_per_hour) == pytest.approx((best.x, best.fun), rel=1e-5)


@pytest.mark.parametrize(
    ("policy", "life", "failure_cost", "cost_per_hour"),
    [
        ("age", exponential(500), 1000, 2),
        ("block", exponential(500), 1000, 2),
        ("minimal_repair", exponential(500), 1000, 2),
        ("minimal_repair", weibull(0.7, 500), 1000, 0),
        ("minimal_repair", weibull(3, 500), 0, 0),
        ("age", weibull(2, 500), 90, 90 / (500 * math.gamma(1.5))),
        ("block", weibull(2, 500), 200, 200 / (500 * math.gamma(1.5))),
    ],
)
def test_where_replacing_never_pays_the_interval_is_none(policy, life, failure_cost, cost_per_hour):
    found = replacement(policy, life, failure_cost)
    assert (found.interval_hours, found.reliability) == (None, None)
    assert found.cost_per_hour == pytest.approx(cost_per_hour)


def test_a_law_from_the_log_gives_the_chance_that_replacing_pays():
    evidence = ModelInputs(named={FromLog(from_log="M"): fitted([0.9, 2.5, 2.5, 3])})
    assert replacement("age", {"from_log": "M"}, 1000, evidence).chance_pays == 0.75


def test_failures_in_each_cycle_match_following_the_cohorts():
    life, cycles = Weibull(2.2, 3000), 1500
    surviving = life.sf(10.0 * np.arange(cycles + 1))
    failing, cohorts, expected = 1 - surviving[1:] / surviving[:-1], np.eye(1, cycles)[0], []
    for _ in range(cycles):
        expected.append(cohorts @ failing)
        cohorts = np.append(expected[-1], (cohorts * (1 - failing))[:-1])
    assert replaced_shares(life, 10.0, cycles) == pytest.approx(expected, rel=1e-8)


def test_the_published_example_is_reproduced():
    found = inspection(intervals_hours=[255.5])
    assert (found.cycles, found.reserve, found.cost) == pytest.approx((30, 1.706336731, 38.45132738))
    assert found.replaced and min(found.curve_cost) == found.cost
    whole = inspection(intervals_hours=[255.5], whole_reserve=True)
    assert (whole.cycles, whole.reserve, round(whole.cost, 1)) == (50, 2, 40.7)
    assert not inspection(intervals_hours=[182.5, 365], failure_cost=0.2).replaced


@pytest.mark.parametrize("whole_reserve", [False, True])
def test_the_search_is_no_worse_than_a_fine_list_of_intervals(whole_reserve):
    listed = inspection(intervals_hours=np.geomspace(30, 3000, 300).tolist(), whole_reserve=whole_reserve)
    assert inspection(whole_reserve=whole_reserve).cost <= listed.cost * (1 + 1e-4)


def test_kinds_of_reserve_are_compared():
    found = inspection(intervals_hours=[255.5], reserves={"hot": {}, "sliding": {"slope": 0.3, "offset": 0.7}})
    assert found.kind == "sliding" and found.cost == found.reserves["sliding"].cost < found.reserves["hot"].cost
    assert found.reserves["hot"].cost == pytest.approx(38.45132738)


def test_an_interval_in_which_a_failure_is_certain_is_refused():
    with pytest.raises(InputError, match=r"inspections\.I: .* shorter interval"):
        inspection(intervals_hours=[20_000])
