import math

import numpy as np
import pytest
from scipy import stats

from ..plants import exponential, one_block, plan, random_plant


def played(stock, ages, need, rng, cold=False, runs=20_000):
    """A year of Weibull positions and one shelf, event by event: the share of time up, and of runs that end up."""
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
        assert 0 < abs(system.simulated - system.measure) < 4 * system.simulated_error < 0.005
    assert found.safer is None


def test_a_pair_that_shares_a_shelf_misses_in_the_simulation_and_gets_a_safer_plan():
    def success(stock):
        """Both positions have a hole unless every demand beyond the stock came from the same one."""
        demands = np.arange(60)
        return np.minimum(1, 2 * 0.5 ** np.maximum(demands - stock, 0)) @ stats.poisson.pmf(demands, 2 * 8760 / 4000)

    found = plan(one_block({"count": 2}, cyclic_target=0.99))
    assert found.cyclic.measure >= 0.99 > success(found.stock["p"])
    assert found.cyclic.simulated == pytest.approx(success(found.stock["p"]), abs=4 * found.cyclic.simulated_error)
    assert found.cyclic.missed_in_simulation
    enough = next(stock for stock in range(30) if success(stock) >= 0.99)
    assert found.safer.stock == {"p": enough} == {"p": found.parts["p"].safer_stock}
    assert (found.parts["p"].order_now, found.order_cost) == (enough, found.safer.purchase)
    assert found.safer.simulated_cyclic_success >= 0.99
    assert found.safer.meets_targets
    assert found.safer.cost_per_campaign > found.cost_per_campaign


def test_a_cold_spare_makes_no_demand_and_counts_as_one_more_part_in_the_simulation():
    found = plan(one_block({"count": 2, "standby": "cold"}))
    assert found.parts["p"].expected_failures == pytest.approx(8760 / 4000)
    assert found.safer.stock["p"] == stats.poisson.ppf(0.95, 8760 / 4000) - 1


def test_a_busy_cold_block_gets_the_safer_stock_that_its_demand_calls_for():
    found = plan(one_block({"life": exponential(100), "count": 3, "standby": "cold"}))
    assert found.safer.stock["p"] == stats.poisson.ppf(0.95, 87.6) - 2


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
