import math

import numpy as np
import pytest
from scipy import special, stats

from stopbook.models.spares.demand.backorders import AT_END, Counts, demand_of
from stopbook.models.spares.demand.counted import CountedDemand
from stopbook.models.spares.demand.degradation import InverseGaussian, time_to_limit
from stopbook.models.spares.demand.failure_process import FailureProcess
from stopbook.models.spares.settings import Condition
from stopbook.stats.distributions.parametric import Exponential, Lognormal, Weibull

from ..plants import exponential, one_block, plan

RUNS = 100_000


def demand(holders, hours=8760.0):
    return demand_of(holders, hours, 0.0, Counts([hours]))


def simulated_count(first_lives, law, hours, rng):
    lives = np.column_stack([first_lives, law.rvs((len(first_lives), 14), random_state=rng)])
    return (lives.cumsum(axis=1) <= hours).sum(axis=1)


def left_at(age, law, rng):
    lives = law.rvs(30 * RUNS if law.sf(age) < 0.3 else 4 * RUNS, random_state=rng)
    return lives[lives > age][:RUNS] - age


def test_demand_of_ageing_positions_agrees_with_a_simulation():
    rng = np.random.default_rng(0)
    felt, wire = stats.weibull_min(3, scale=3000), stats.lognorm(0.5, scale=math.exp(8))
    total = rng.poisson(2 * 8760 / 20_000, RUNS)
    for age, law in [(0, felt), (0, felt), (2800, felt), (1500, wire)]:
        total += simulated_count(left_at(age, law, rng), law, 8760, rng)
    found = demand(
        {
            FailureProcess(Weibull(3, 3000), 0): 2,
            FailureProcess(Weibull(3, 3000), 2800): 1,
            FailureProcess(Lognormal(8, 0.5), 1500): 1,
            FailureProcess(Exponential(20_000)): 2,
        }
    )
    levels = np.arange(len(found.shortage))
    assert found.shortage == pytest.approx((total > levels[:, None]).mean(axis=1), abs=0.005)
    assert found.used == pytest.approx(np.minimum(total, levels[:, None]).mean(axis=1), abs=0.02)
    assert np.abs(found.shortage - stats.poisson.sf(levels, total.mean())).max() > 0.1


def test_a_single_position_stands_empty_when_its_failures_outrun_the_stock():
    found = plan(
        one_block({"life": {"family": "gamma", "shape": 3, "scale": 1000}, "age_hours": 0}, cyclic_target=0.66)
    )
    assert found.stock == {"p": 3}
    assert found.cyclic_success == pytest.approx(special.gammaincc(12, 8.76), abs=1e-9)


def test_backorders_of_exponential_positions_match_their_definition():
    fast, slow = FailureProcess(Exponential(2000)), FailureProcess(Exponential(9000))
    mean, counts = 8760 * (2 / 2000 + 1 / 9000), np.arange(80)
    kept = (1 - 8760 / 9000 / mean) ** np.maximum(counts - 7, 0)
    found = demand({fast: 2, slow: 1})
    assert found.spared(found.shares[slow][AT_END], AT_END)[7] == pytest.approx(
        kept @ stats.poisson.pmf(counts, mean), abs=1e-9
    )


def test_a_heavily_used_part_is_averaged_over_the_period_accurately():
    found = plan(one_block({"life": exponential(20)}, system={"duty": "continuous", "target": 0.99}))
    up = stats.poisson.cdf(found.stock["p"], (np.arange(4000) + 0.5) / 4000 * 438).mean()
    assert found.systems["s"].measure == pytest.approx(up, abs=3e-5)


def replaced_count(law, every, since_replaced, hours, rng):
    """Failures within the hours, of positions that were new so long ago and are replaced at that interval."""
    counts, now, due = np.zeros(len(since_replaced), dtype=int), -since_replaced, every - since_replaced
    while (now < hours).any():
        fails = now + law.rvs(len(now), random_state=rng)
        counts += (fails < due) & (fails > 0) & (fails <= hours)
        now, due = np.minimum(fails, due), np.where(fails < due, due, due + every)
    return counts


@pytest.mark.parametrize(
    ("life", "law"),
    [(Weibull(3, 6000), stats.weibull_min(3, scale=6000)), (Lognormal(8, 0.8), stats.lognorm(0.8, scale=math.exp(8)))],
)
def test_parts_of_no_known_age_fail_as_they_do_after_years_of_running(life, law):
    rng = np.random.default_rng(3)
    counts = replaced_count(law, np.inf, rng.uniform(60_000, 90_000, 40_000), 8760, rng)
    found = demand({FailureProcess(life): 1})
    assert found.expected == pytest.approx(8760 / life.mean, rel=1e-5)
    assert found.shortage[:5] == pytest.approx([(counts > level).mean() for level in range(5)], abs=0.008)
    drawn = np.bincount(FailureProcess(life).sample(rng, 1, np.full(40_000, 8760.0)).run, minlength=40_000)
    assert found.shortage[:5] == pytest.approx([(drawn > level).mean() for level in range(5)], abs=0.008)


@pytest.mark.parametrize(("every", "age"), [(3000, None), (9000, None), (3000, 0)])
def test_planned_replacement_resets_the_ages(every, age):
    rng = np.random.default_rng(4)
    since = rng.uniform(0, every, 40_000) if age is None else np.zeros(40_000)
    counts = replaced_count(stats.weibull_min(3, scale=6000), every, since, 8760, rng)
    process = FailureProcess(Weibull(3, 6000), age, ppr_every_hours=every)
    drawn = np.bincount(process.sample(rng, 1, np.full(40_000, 8760.0)).run, minlength=40_000)
    assert process.poisson_mean(8760) == pytest.approx(counts.mean(), rel=0.03)
    assert (drawn.mean(), drawn.var()) == pytest.approx((counts.mean(), counts.var()), rel=0.05)


def test_counted_demand_is_negative_binomial_and_wider_in_bursts():
    found = demand({CountedDemand(6 / 8760, 1.0, 6): 1})
    assert found.shortage[:30] == pytest.approx(stats.nbinom.sf(np.arange(30), 6, 0.5), abs=1e-9)
    bursty = CountedDemand(20 / 8760, 4.0, 40)
    drawn = np.bincount(bursty.sample(np.random.default_rng(5), 1, np.full(RUNS, 8760.0)).run, minlength=RUNS)
    assert (drawn.mean(), drawn.var()) == pytest.approx((20, 4 * 20 + 4 * 20**2 / 40), rel=0.02)
    assert demand({bursty: 1}).shortage[:60] == pytest.approx([(drawn > n).mean() for n in range(60)], abs=0.005)


def test_old_positions_need_more_than_new_ones():
    block = {"life": {"family": "weibull", "shape": 4, "scale": 20_000}, "count": 3, "need": 3}
    stocks = [plan(one_block(block | {"age_hours": ages})).stock["p"] for ages in (0, [0, 0, 25_000], 25_000)]
    assert stocks == [1, 2, 3]


def test_ppr_restarts_the_clock_of_a_machine_that_only_ppr_renews():
    process = FailureProcess(Weibull(2, 100), age_hours=150, clock="since_ppr", ppr_every_hours=200)
    assert process.poisson_mean([30, 50 + 2 * 200 + 100]) == pytest.approx([1.8**2 - 1.5**2, 4 - 1.5**2 + 2 * 4 + 1])


@pytest.mark.parametrize(("mean", "shape"), [(500, 100), (2000, 60_000), (300, 750_000)])
def test_the_inverse_gaussian_law_matches_scipy(mean, shape):
    law, oracle = InverseGaussian(mean, shape), stats.invgauss(mean / shape, scale=shape)
    chances = np.array([1e-4, 0.05, 0.5, 0.95, 0.9999])
    hours = oracle.ppf(chances)
    assert law.cdf(hours) == pytest.approx(chances, rel=1e-6)
    assert law.pdf(hours) == pytest.approx(oracle.pdf(hours), rel=1e-8)
    assert law.quantile(chances) == pytest.approx(hours, rel=1e-4)
    assert law.partial_mean(mean) == pytest.approx(oracle.expect(lambda x: x, lb=hours[0] / 2, ub=mean), rel=1e-4)
    assert law.stretched(2).variance == pytest.approx(4 * oracle.var())


@pytest.mark.parametrize("sign", [1, -1], ids=["vibration rises", "a wall thins"])
def test_readings_recover_the_drift_and_scatter_of_a_wiener_process(sign):
    rng = np.random.default_rng(1)
    gaps = rng.uniform(5, 15, 2000)
    values = np.cumsum(rng.normal(0.01 * gaps, 0.02 * np.sqrt(gaps)))
    readings = rng.permutation(np.column_stack([np.cumsum(gaps), sign * values])).tolist()
    law = time_to_limit(Condition(limit=sign * (values[-1] + 5), readings=readings))
    assert (law.mean, law.shape) == pytest.approx((5 / 0.01, 5**2 / 0.02**2), rel=0.08)


def test_demand_after_a_condition_reading_agrees_with_a_simulation():
    rng = np.random.default_rng(2)
    first = stats.invgauss(1500 / 9000, scale=9000).rvs(RUNS, random_state=rng)
    counts = simulated_count(first, stats.weibull_min(2, scale=5000), 8760, rng)
    found = demand({FailureProcess(Weibull(2, 5000), first=InverseGaussian(1500, 9000)): 1})
    assert found.shortage[:6] == pytest.approx([(counts > level).mean() for level in range(6)], abs=0.005)


def watched(last):
    condition = {"limit": 7.1, "readings": [[0, 2.0], [1000, 2.1], [2000, 2.15], [3000, last]]}
    return plan(
        one_block({"life": {"family": "weibull", "shape": 3, "scale": 40_000}, "condition": condition, "age_hours": 0})
    )


def test_a_worsening_reading_raises_the_order():
    assert [watched(last).parts["p"].order_now for last in (2.25, 5.5, 7.4)] == [0, 1, 1]
    assert watched(5.5).conditions["b"][0].hours_to_limit == pytest.approx(1.6 / (3.5 / 3000), abs=0.01)


def test_readings_that_do_not_worsen_leave_the_life_as_it_is():
    found = watched(1.9)
    assert found.conditions["b"][0].hours_to_limit is None
    assert found.cyclic_success == pytest.approx(math.exp(-((8760 / 40_000) ** 3)), abs=1e-6)
