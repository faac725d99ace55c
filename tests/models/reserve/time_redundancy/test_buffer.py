import math
import random

import numpy as np
import pytest

from stopbook.models.reserve.time_redundancy.phase_type import phases_of
from stopbook.stats.distributions.parametric import Gamma, Lognormal, Weibull

from ..helpers import lognormal, repaired, sampler, study, weibull

LINE = {"upstream": repaired(100, 5), "downstream": repaired(80, 6)}
SKEWED = {
    "upstream": {"life": lognormal(2.24, 1.32), "repair": lognormal(0.94, 1.03)},
    "downstream": {"life": weibull(2, 40), "repair": lognormal(0.5, 0.5)},
}


def store(**keys):
    return study("buffers", **keys)


def history(rng, upstream, downstream, capacity_hours, speed_ratio, stock=0.0):
    """For each spell between events: its hours, the hours that the line delivered, and whether it starved."""
    draw = [[sampler(stage[law], rng) for law in ("repair", "life")] for stage in (upstream, downstream)]
    up, left = [True, True], [draw[0][1](), draw[1][1]()]
    while True:
        hours, drift = min(left), speed_ratio * up[0] - up[1]
        delivered = min(hours, stock) if drift < 0 else hours * up[1]
        yield hours, delivered, drift < 0 and stock < hours
        stock = min(max(stock + drift * hours, 0.0), capacity_hours)
        stage, left = left.index(hours), [each - hours for each in left]
        up[stage] = not up[stage]
        left[stage] = draw[stage][up[stage]]()


@pytest.mark.parametrize(
    ("line", "speed_ratio", "tolerance"), [(LINE, 1, 0.002), (LINE, 1.2, 0.002), (SKEWED, 1.2, 0.005)]
)
def test_availability_agrees_with_simulation(line, speed_ratio, tolerance):
    keys = {**line, "capacity_hours": 8, "speed_ratio": speed_ratio}
    spells = history(random.Random(0), **keys)
    hours, delivered, _ = np.sum([next(spells) for _ in range(200_000)], axis=0)
    result = store(**keys)
    assert result.availability == pytest.approx(delivered / hours, abs=tolerance)
    assert result.caveats == (("phases_fitted",) if line is SKEWED else ())


def test_availability_rises_from_the_product_to_the_weaker_stage():
    assert store(**LINE, capacity_hours=0).availability == pytest.approx(100 / 105 * 80 / 86)
    assert store(**LINE, capacity_hours=1e4).availability == pytest.approx(80 / 86)
    assert store(**LINE, capacity_hours=math.inf).availability == pytest.approx(80 / 86)
    assert (np.diff(store(**LINE, capacity_hours=30).curve.availability) > 0).all()


@pytest.mark.parametrize("capacity", [3, 1e4])
def test_like_stages_whose_mean_drift_is_zero_follow_the_closed_form(capacity):
    stage, up = repaired(100, 5), 100 / 105
    starved = up * (1 - up) / (1 + capacity * (1 / 100 + 1 / 5) / 2)
    result = store(upstream=stage, downstream=stage, capacity_hours=capacity)
    assert up - result.availability == pytest.approx(starved, rel=1e-7)


def test_speed_that_wears_can_leave_a_small_store_worse_off():
    result = store(**LINE, capacity_hours=0.5, speed_ratio=1.5, speed_wear=2)
    worn = store(upstream=repaired(100 / 2.25, 5), downstream=LINE["downstream"], capacity_hours=0.5, speed_ratio=1.5)
    assert result.availability == pytest.approx(worn.availability)
    assert result.availability < result.availability_without_store


def test_store_is_sized_for_a_target():
    sized = store(**LINE, target=0.92)
    assert store(**LINE, capacity_hours=sized.capacity_for_target_hours).availability == pytest.approx(0.92)
    assert store(**LINE, target=0.5).capacity_for_target_hours == 0
    assert store(**LINE, target=0.95).capacity_for_target_hours == math.inf


@pytest.mark.parametrize(("failures", "published"), [(1, 0.766), (10, 0.750)])
@pytest.mark.parametrize(
    "ends", [{}, {"capacity_hours": math.inf}, {"capacity_hours": 1e9, "downstream": repaired(1e12, 1)}]
)
def test_published_chance_of_never_starving(failures, published, ends):
    result = store(upstream=repaired(100, 5), speed_ratio=1.2, mission_hours=120 * failures, **ends)
    assert result.never_starves == pytest.approx(published, abs=5e-4)
    assert result.never_starves > 0.75 - 1e-6


@pytest.mark.parametrize(("speed_ratio", "stock"), [(1, 0), (1, 5), (1.3, 3)])
def test_chance_of_never_starving_agrees_with_simulation(speed_ratio, stock):
    keys, rng = {**LINE, "capacity_hours": 8, "speed_ratio": speed_ratio}, random.Random(0)

    def lasts(left=150.0):
        for hours, delivered, starved in history(rng, **keys, stock=stock):
            if starved or hours >= left:
                return not starved or delivered >= left
            left -= hours
        raise AssertionError("a history never ends")

    result = store(**keys, mission_hours=150, initial_stock_hours=stock)
    assert result.never_starves == pytest.approx(np.mean([lasts() for _ in range(20_000)]), abs=0.011)


@pytest.mark.parametrize("law", [Gamma(3, 2), Weibull(0.7, 5), Weibull(2.5, 5), Lognormal(1, 0.6), Lognormal(1, 1.3)])
def test_phases_keep_the_mean_and_the_share_that_a_store_covers(law):
    from scipy.linalg import expm

    start, rates = phases_of(law)
    to_end = -np.linalg.inv(rates).sum(axis=1)
    assert start @ to_end == pytest.approx(law.mean)
    for hours in law.mean * np.array([0.3, 1, 3]):
        assert law.mean - start @ expm(rates * hours) @ to_end == pytest.approx(law.limited_mean(hours), rel=0.035)
