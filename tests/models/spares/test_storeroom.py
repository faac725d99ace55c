import math

import numpy as np
import pytest
from scipy import stats

from stopbook.models.inputs import ModelInputs
from stopbook.models.spares.reorder_points import LeadTimeDemand
from stopbook.models.spares.settings import SparesSettings
from stopbook.models.spares.storeroom import plan_storeroom
from stopbook.models.usage import Usage

from .plants import exponential, plan, weibull


def storeroom(parts, inputs=None, blocks=None, **spares):
    plant = {"spares": {"fill_rate": 0.95, "delivery_cost": 30} | spares, "parts": parts, "blocks": blocks or {}}
    return plan_storeroom(SparesSettings.model_validate(plant), inputs or ModelInputs())


def replayed(times, line):
    """The share of these demands that a store met at once, and its average stock, by the part's rule."""
    lead, level, position, arrivals, met, held, last = 24 * line.lead_time_days, line.maximum, line.maximum, [], 0, 0, 0
    for now in times:
        while arrivals and arrivals[0] <= now:
            held, last = held + max(level, 0) * (arrivals[0] - last), arrivals.pop(0)
            level += line.order_quantity
        held, last = held + max(level, 0) * (now - last), now
        met, level, position = met + (level > 0), level - 1, position - 1
        if position < line.minimum:
            position += line.order_quantity
            arrivals.append(now + lead)
    return met / len(times), held / last


def test_the_closed_forms_match_sums_over_the_distribution():
    rng = np.random.default_rng(0)
    mean = rng.lognormal(0.5, 1.5, 60)
    variance = mean * np.where(np.arange(60) % 2, 1, rng.uniform(1.1, 6, 60))
    quantity, target = rng.integers(1, 80, 60), rng.uniform(0.5, 0.999, 60)
    demand = LeadTimeDemand(mean, variance)
    points = demand.reorder_point(quantity, target)
    rates, held = demand.fill_rate(points, quantity), demand.average_on_hand(points, quantity)
    assert points.min() == -1
    for n, (m, v, r, q) in enumerate(zip(mean, variance, points, quantity, strict=True)):
        law, levels = stats.poisson(m) if v == m else stats.nbinom(m * m / (v - m), m / v), np.arange(r + 1, r + q + 1)
        assert rates[n] == pytest.approx(law.cdf(levels - 1).mean(), abs=1e-9)
        assert rates[n] >= target[n]
        assert r == -1 or law.cdf(levels - 2).mean() < target[n]
        assert held[n] == pytest.approx(np.append(0, np.cumsum(law.cdf(np.arange(r + q))))[levels].mean(), abs=1e-6)


def test_a_store_run_by_the_levels_has_their_fill_rate_and_average_stock():
    found = storeroom({"p": {"price": 50, "installed": 30, "life": exponential(5000), "lead_time_days": 45}})
    line = found.parts["p"]
    assert line.order_quantity == round(math.sqrt(2 * 30 * 30 * 8760 / 5000 / (0.2 * 50)))
    filled, held = replayed(np.cumsum(np.random.default_rng(1).exponential(5000 / 30, 100_000)), line)
    assert filled == pytest.approx(line.fill_rate, abs=0.004)
    assert 50 * held == pytest.approx(found.average_value, rel=0.01)


def test_levels_from_a_bursty_log_hold_where_poisson_ones_do_not():
    rng, part, fill_rates = np.random.default_rng(2), {"price": 900, "lead_time_days": 30}, []
    for _ in range(20):
        bursts = np.cumsum(rng.exponential(24 * 20, 1000))
        times = np.repeat(bursts, rng.geometric(0.3, len(bursts)))
        times = np.sort(times + rng.exponential(24, len(times)))
        usage = Usage.of_days(np.bincount((times // 24).astype(int))[:730])
        logged = storeroom({"p": part | {"problem": "Leak"}}, ModelInputs(usage={"p": usage})).parts["p"]
        plain = storeroom({"p": part | {"life": exponential(1 / usage.per_hour)}}).parts["p"]
        assert (logged.demand_from, logged.yearly_demand) == ("log", pytest.approx(plain.yearly_demand))
        fill_rates.append([replayed(times, line)[0] for line in (plain, logged)])
    by_poisson, by_log = np.mean(fill_rates, axis=0)
    assert by_poisson < 0.85 < 0.93 < by_log < 0.98


def test_a_small_count_gets_a_wider_margin_than_a_known_rate():
    def line(**keys):
        return storeroom({"p": {"price": 1e5, "lead_time_days": 365} | keys}).parts["p"]

    assert line(life=exponential(8760 / 4)).reorder_point == stats.poisson.ppf(0.95, 4)
    assert line(used_last_year=4).reorder_point == stats.nbinom.ppf(0.95, 4 + 1, 0.5)
    assert line(used_last_year=4, life=exponential(1e6)).demand_from == "last_year"


def test_a_repairable_part_is_a_pool_that_covers_its_turnaround():
    part = {"price": 1, "installed": 12, "life": exponential(9000), "lead_time_days": 400, "turnaround_days": 50}
    line = storeroom({"p": part | {"on_hand": 1, "on_order": 2, "fill_rate": 0.99}}).parts["p"]
    pool = stats.poisson.ppf(0.99, 12 * 1200 / 9000) + 1
    assert (line.order_quantity, line.minimum, line.maximum, line.order_now) == (1, pool, pool, pool - 3)


def test_planned_use_comes_on_top_and_spares_a_wearing_part():
    part = {"price": 1e6, "installed": 10, "life": weibull(3, 8000), "lead_time_days": 73}
    lines = storeroom({"left": part, "replaced": part | {"planned_per_year": 40}}).parts
    assert lines["left"].expected_failures == pytest.approx(10 * 73 * 24 / 8000)
    failures = 8 * (2190 / weibull(3, 8000)["scale"]) ** 3
    assert lines["replaced"].expected_failures == pytest.approx(failures, rel=0.02)
    assert lines["replaced"].reorder_point == 8 + stats.poisson.ppf(0.95, failures)


def test_excess_orders_and_parts_with_no_demand_are_told_apart():
    used = {"price": 10, "used_last_year": 24, "lead_time_days": 30}
    idle = {"price": 500, "on_hand": 3}
    found = storeroom(
        {"full": used | {"on_hand": 100}, "low": used, "idle": idle, "still": idle | {"used_last_year": 0}}
    )
    full, low = found.parts.values()
    assert (full.excess, full.order_now, low.excess, low.order_now) == (100 - full.maximum, 0, 0, low.order_quantity)
    assert (found.excess_value, found.order_cost) == (10 * full.excess, 10 * low.order_now)
    assert (list(found.unused), found.unused_value, found.value_on_hand) == (["idle", "still"], 3000, 4000)
    assert not storeroom({"idle": idle}).parts


def test_blocks_make_demand_and_a_fill_rate_alone_asks_for_no_delivery_plan():
    blocks = {"pumps": {"part": "p", "count": 3, "need": 2, "standby": "cold", "life": exponential(876)}}
    line = storeroom({"p": {"price": 0}}, blocks=blocks).parts["p"]
    assert (line.yearly_demand, line.order_quantity) == pytest.approx((20, 20))
    assert plan({"spares": {"fill_rate": 0.9}, "parts": {"p": {"price": 1}}, "blocks": blocks}) is None


def test_random_use_is_not_taken_for_bursts_and_old_years_are_left_out():
    rng = np.random.default_rng(3)
    assert np.mean([Usage.of_days(rng.poisson(0.2, 730)).dispersion(720) for _ in range(200)]) < 1.15
    assert Usage.of_days(np.repeat([5, 1], 730)).per_hour == 1 / 24
    assert Usage.of_days(np.repeat([2, 0], 730)).per_hour == 1 / 24
