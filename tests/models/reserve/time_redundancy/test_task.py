import math
import random

import numpy as np
import pytest
from scipy import stats

from stopbook.errors import InputError

from ..helpers import exponential, lognormal, repaired, sampler, study, weibull


def task(**keys):
    return study("time_reserves", **keys)


def simulate_one_channel(life, repair, segments, grace_hours=0.0, lost_work=0.0, runs=30_000):
    """The hours charged to each run, and those that really passed."""
    rng = random.Random(2)
    next_life, next_repair = sampler(life, rng), sampler(repair, rng)
    charged, passed = np.zeros(runs), np.zeros(runs)
    for run in range(runs):
        to_failure, hours, forgiven = next_life(), 0.0, 0.0
        for segment in segments:
            left = segment
            while to_failure < left:
                mending = next_repair()
                hours, forgiven = hours + to_failure + mending, forgiven + min(mending, grace_hours)
                left = segment if rng.random() < lost_work else left - to_failure
                to_failure = next_life()
            hours, to_failure = hours + left, to_failure - left
        charged[run], passed[run] = hours - forgiven, hours
    return charged, passed


def simulate_channels(life, repair, work, channels, need, crews, runs=12_000):
    rng = random.Random(3)
    next_life, next_repair, finished = sampler(life, rng), sampler(repair, rng), []
    for _ in range(runs):
        failing, mended, queue, now, left = [next_life() for _ in range(channels)], [], 0, 0.0, work
        while (rate := min(len(failing), need) / need) * ((event := min(failing + mended)) - now) < left:
            left, now = left - rate * (event - now), event
            if event in failing:
                failing.remove(event)
                queue += 1
            else:
                mended.remove(event)
                failing.append(now + next_life())
            if queue and len(mended) < crews:
                queue -= 1
                mended.append(now + next_repair())
        finished.append(now + left / rate)
    return np.array(finished)


def test_published_reserve_of_8_percent_gives_99_percent():
    result = task(**repaired(1000, 5), task_hours=200, reserve_hours=10, target=0.99)
    assert result.reserve_for_target_hours / 200 == pytest.approx(0.08, abs=0.0005)
    assert result.success == pytest.approx(stats.skellam.cdf(0, 0.2, 2))
    assert result.mean_completion_hours == pytest.approx(201)
    assert result.mean_work_until_spent_hours == pytest.approx(3000)


def test_published_guaranteed_utilisation():
    result = task(**repaired(1000, 50), task_hours=868.4, target=0.9)
    assert result.utilisation == pytest.approx(0.8684, abs=5e-5)
    assert 868.4 + result.reserve_for_target_hours == pytest.approx(1000, abs=0.1)


def test_grace_period_follows_its_formulas():
    result, long_share = task(**repaired(1000, 5), task_hours=200, grace_hours=4), math.exp(-0.8)
    assert result.success == pytest.approx(math.exp(-0.2 * long_share))
    assert result.availability == pytest.approx(1 - 0.001 * long_share / 0.201)
    assert result.mean_up_hours == pytest.approx((1000 + 5 * (1 - long_share)) / long_share)


def test_grace_that_no_repair_outlasts_makes_success_sure():
    result = task(
        life=weibull(2, 50), repair=weibull(3, 1), task_hours=200, grace_hours=50, reserve_hours=1, target=0.9
    )
    assert (result.success, result.reserve_for_target_hours) == pytest.approx((1, 0))


def test_spare_capacity_is_a_reserve():
    faster = task(**repaired(100, 5), task_hours=120, speed_ratio=1.2)
    assert faster.success == pytest.approx(task(**repaired(100, 5), task_hours=100, reserve_hours=20).success)


@pytest.mark.parametrize("life", [exponential(40), weibull(2, 45)])
@pytest.mark.parametrize("grace_hours", [0, 2])
def test_budget_with_any_laws_agrees_with_simulation(life, grace_hours):
    keys = {"life": life, "repair": lognormal(0.94, 1.03), "grace_hours": grace_hours}
    result = task(**keys, task_hours=100, reserve_hours=10, target=0.9)
    charged, passed = simulate_one_channel(**keys, segments=[100])
    assert result.success == pytest.approx(np.mean(charged <= 110), abs=0.009)
    assert result.reserve_for_target_hours == pytest.approx(np.quantile(charged, 0.9) - 100, rel=0.03)
    assert result.mean_completion_hours == pytest.approx(passed.mean(), abs=0.25)


@pytest.mark.parametrize(
    ("life", "repair", "channels", "need", "crews"),
    [
        (exponential(100), exponential(10), 2, 2, 1),
        (exponential(40), exponential(20), 4, 3, 2),
        (weibull(2, 60), lognormal(2, 1), 3, 2, 1),
    ],
)
def test_channels_agree_with_simulation(life, repair, channels, need, crews):
    keys = {"life": life, "repair": repair, "channels": channels, "need": need, "crews": crews}
    result, finished = task(**keys, task_hours=80, reserve_hours=12, target=0.9), simulate_channels(**keys, work=80)
    assert result.success == pytest.approx(np.mean(finished <= 92), abs=0.014)
    assert task(**keys, task_hours=80).success == pytest.approx(np.mean(finished <= 80 + 1e-9), abs=0.014)
    assert result.mean_completion_hours == pytest.approx(finished.mean(), rel=0.006)
    assert np.mean(finished <= 80 + result.reserve_for_target_hours) == pytest.approx(0.9, abs=0.01)


def test_structural_and_time_reserve_gain_more_together_than_the_product_of_their_gains():
    def risk(channels, reserve_hours):
        return (
            1 - task(**repaired(200, 5), task_hours=50, channels=channels, need=1, reserve_hours=reserve_hours).success
        )

    assert risk(1, 0) / risk(2, 10) > (risk(1, 0) / risk(2, 0)) * (risk(1, 0) / risk(1, 10))


def test_checkpoints_follow_their_formula_and_have_a_best_spacing():
    def planned(spacing):
        return task(
            **repaired(50, 2), task_hours=100, lost_work=1, checkpoint_every_hours=spacing, checkpoint_hours=0.5
        )

    result = planned(30)
    assert result.mean_completion_hours == pytest.approx(52 * (3 * math.expm1(30.5 / 50) + math.expm1(10.5 / 50)))
    best = min((52 * n * math.expm1((100 / n + 0.5) / 50), 100 / n) for n in range(1, 100))
    assert (result.best_mean_completion_hours, result.best_checkpoint_every_hours) == pytest.approx(best)
    assert planned(best[1]).mean_completion_hours == pytest.approx(best[0])


@pytest.mark.parametrize(("life", "lost_work"), [(exponential(30), 0.4), (weibull(1.5, 30), 1.0)])
def test_destroyed_work_agrees_with_simulation(life, lost_work):
    keys = {"life": life, "repair": exponential(2), "lost_work": lost_work, "grace_hours": 1}
    result = task(**keys, task_hours=50, reserve_hours=12, checkpoint_every_hours=15.3, checkpoint_hours=0.4)
    charged, passed = simulate_one_channel(**keys, segments=[15.7, 15.7, 15.7, 4.5])
    assert result.success == pytest.approx(np.mean(charged <= 62), abs=0.01)
    assert result.mean_completion_hours == pytest.approx(passed.mean(), rel=0.005)
    assert result.success_standard_error < 0.001


def test_task_of_too_many_failures_is_refused():
    with pytest.raises(InputError, match=r"time_reserves\.it: the task would see over 5,000 failures"):
        task(**repaired(1, 1), task_hours=1e9)
