import math

import numpy as np
import pytest
from scipy import stats

from ..plants import exponential, one_block, plan, random_plant, weibull


def played(stock, ages, need, rng, cold=False, runs=20_000):
    """A year of Weibull positions and one stock, event by event: the share of time up, and of runs that end up."""
    up_hours = np.full(runs, 8760.0)
    for run in range(runs):
        due = [3000 * ((age / 3000) ** 2 + rng.exponential()) ** 0.5 - age for age in ages[: need if cold else None]]
        left = stock + (len(ages) - need if cold else 0)
        while (now := min(due)) < 8760:
            due.remove(now)
            if left:
                left -= 1
                due.append(now + 3000 * rng.exponential() ** 0.5)
            elif len(due) < need:
                up_hours[run] = now
                break
    return up_hours.mean() / 8760, (up_hours == 8760).mean()


@pytest.mark.parametrize("standby", ["hot", "cold"])
def test_the_simulation_agrees_with_an_event_by_event_one(standby):
    ages = [2500, 500, 0]
    block = {"life": {"family": "weibull", "shape": 2, "scale": 3000}, "count": 3, "need": 2, "age_hours": ages}
    plant = one_block(block | {"standby": standby}, cyclic_target=0.7)
    plant["systems"]["all year"] = {"diagram": "b", "duty": "continuous"}
    found = plan(plant)
    availability, success = played(found.stock["p"], ages, 2, np.random.default_rng(0), cold=standby == "cold")
    assert found.systems["all year"].simulated == pytest.approx(availability, abs=0.005)
    assert found.cyclic.simulated == pytest.approx(success, abs=0.012)


def test_the_simulation_agrees_with_the_formulas_where_they_are_exact():
    block = {"repair": exponential(30), "allowed_repair_hours": 60}
    plant = one_block(block, part={"lead_time_days": 60}, cyclic_target=0.7)
    plant["systems"]["all year"] = {"diagram": "b", "target": 0.9}
    found = plan(plant)
    for system in found.systems.values():
        assert 0 < abs(system.simulated - system.measure) < 4 * system.simulated_error < 0.01
    assert found.safer is None


def test_parallel_blocks_that_share_a_part_get_what_the_formulas_leave_out():
    def success(stock):
        """Both positions stand empty unless every demand beyond the stock came from the same one."""
        demands = np.arange(60)
        return np.minimum(1, 2 * 0.5 ** np.maximum(demands - stock, 0)) @ stats.poisson.pmf(demands, 2 * 8760 / 4000)

    enough = next(stock for stock in range(30) if success(stock) >= 0.99)
    assert plan(one_block({"count": 2}, cyclic_target=0.99)).stock == {"p": enough}
    plant = one_block({}, cyclic_target=0.99, system={"diagram": {"parallel": ["b", "c"]}})
    plant["blocks"]["c"] = plant["blocks"]["b"]
    found = plan(plant)
    assert found.cyclic.measure >= 0.99 > success(found.stock["p"])
    assert found.cyclic.simulated == pytest.approx(success(found.stock["p"]), abs=4 * found.cyclic.simulated_error)
    assert found.cyclic.missed_in_simulation
    assert found.safer.stock == {"p": enough} == {"p": found.parts["p"].safer_stock}
    assert (found.parts["p"].order_now, found.order_cost) == (enough, found.safer.purchase)
    assert found.safer.simulated_cyclic_success >= 0.99
    assert found.safer.meets_targets
    assert found.safer.cost_per_campaign == found.periods[0].cost_per_campaign > found.cost_per_campaign
    assert not found.proved_cheapest


def test_the_simulation_takes_away_what_the_formulas_overstate():
    """Rare planned replacement makes the formulas take a regular count for Poisson, yet hardly changes the truth."""
    block = {"life": weibull(4, 3000), "count": 4, "need": 4}
    found = plan(one_block(block, part={"planned_per_year": 0.7}))
    assert found.parts["p"].order_now == plan(one_block(block)).stock["p"] + 1 < found.stock["p"]
    assert found.safer.meets_targets
    assert not found.cyclic.missed_in_simulation


@pytest.mark.parametrize(("life", "count"), [(4000, 2), (100, 3)])
def test_a_cold_spare_makes_no_demand_and_counts_as_one_more_part(life, count):
    found = plan(one_block({"life": exponential(life), "count": count, "standby": "cold"}))
    assert found.parts["p"].expected_failures == pytest.approx(8760 / life)
    assert found.stock["p"] == found.parts["p"].order_now == stats.poisson.ppf(0.95, 8760 / life) - (count - 1)


def test_late_repairs_in_a_series_agree_with_a_count_of_the_positions_that_failed():
    block = {"count": 5, "need": 5, "life": exponential(30_000), "repair": exponential(10), "allowed_repair_hours": 20}
    found = plan(one_block(block, cyclic_target=0.7))
    failures = np.random.default_rng(0).poisson(8760 / 30_000, (200_000, 5))
    success = np.mean((failures.sum(axis=1) <= found.stock["p"]) * (1 - math.exp(-2)) ** (failures > 0).sum(axis=1))
    assert found.cyclic.simulated == pytest.approx(success, abs=0.003)
    assert found.cyclic.measure == pytest.approx(success, abs=0.015)


def test_a_switch_that_may_miss_weakens_the_spare():
    block = {"count": 2, "switch": 0.6, "repair": exponential(1000)}
    plant = one_block(block, system={"duty": "continuous", "target": 0.8})
    del plant["blocks"]["b"]["part"]
    assert plan(plant).systems["s"].measure == pytest.approx(0.8 + 0.2 * 0.6 * 0.8)


def test_a_warm_spare_makes_its_share_of_the_demand():
    found = plan(one_block({"count": 2, "standby": 0.25}))
    assert found.parts["p"].expected_failures == pytest.approx(1.25 * 8760 / 4000)


def test_the_same_seed_gives_the_same_plan():
    first, second = plan(random_plant(4)), plan(random_plant(4))
    assert first == second
    assert not math.isclose(first.systems["line"].simulated, first.systems["line"].measure, abs_tol=1e-9)
