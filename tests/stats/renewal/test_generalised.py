import math
import random

import numpy as np
import pytest

from stopbook.stats.distributions.parametric import Weibull
from stopbook.stats.renewal.generalised import generalised_renewal
from stopbook.stats.renewal.process import Renewal

HOURS = np.array([0.0, 40, 150, 600, 5000])


def played(shape, effect, hours, virtual=0.0, run=0.0, runs=4000):
    """The mean count and its error for a scale of 100, from a virtual age of which `run` is the present run."""
    rng, counts = random.Random(0), []
    for _ in range(runs):
        now, count, age, begun = 0.0, 0, virtual, virtual - run
        while (
            now := now - age + (failed_at := 100 * ((age / 100) ** shape + rng.expovariate(1)) ** (1 / shape))
        ) < hours:
            age = begun = begun + (1 - effect) * (failed_at - begun)
            count += 1
        counts.append(count)
    return np.mean(counts), np.std(counts) / math.sqrt(runs)


@pytest.mark.parametrize("shape", [0.7, 2, 4])
def test_the_ends_are_the_cumulative_hazard_and_the_renewal_function(shape):
    life = Weibull(shape, 100)
    assert generalised_renewal(life, 0, HOURS) == pytest.approx(life.cumulative_hazard(HOURS), rel=0.003)
    assert generalised_renewal(life, 1, HOURS) == pytest.approx(Renewal(life).failures(HOURS), rel=0.003)


@pytest.mark.parametrize(("shape", "effect", "hours"), [(3, 0.6, 250), (2, 0.9, 3000), (4, 0.3, 420), (0.7, 0.5, 500)])
def test_partial_repair_matches_a_simulation(shape, effect, hours):
    mean, error = played(shape, effect, hours)
    for rough in (False, True):
        assert generalised_renewal(Weibull(shape, 100), effect, hours, rough=rough) == pytest.approx(
            mean, abs=4 * error
        )


def test_a_machine_goes_on_from_its_present_age():
    mean, error = played(3, 0.6, 80, virtual=0.4 * 150 + 50, run=50)
    assert generalised_renewal(Weibull(3, 100), 0.6, 80, 200, 50) == pytest.approx(mean, abs=4 * error)


def test_the_rate_stays_as_it_is_beyond_the_oldest_age():
    free, held = (generalised_renewal(Weibull(3, 100), 0.5, [299, 300, 1300], oldest_hours=h) for h in (math.inf, 300))
    assert held[:2] == pytest.approx(free[:2], rel=0.002)
    assert (held[2] - held[1]) / 1000 == pytest.approx(free[1] - free[0], rel=0.01)


def test_extreme_laws_and_ages_give_finite_rising_counts():
    rng = np.random.default_rng(0)
    for _ in range(150):
        life, effect = (
            Weibull(math.exp(rng.uniform(-2.9, 3.9)), 10 ** rng.uniform(-1, 6)),
            rng.choice([0, 0.5, 0.99, 1]),
        )
        age, oldest = rng.choice([0, 10, 5000]), rng.choice([500, 20_000, math.inf])
        found = generalised_renewal(life, effect, np.linspace(0, 8760, 50), age, 5, oldest, rough=True)
        assert np.isfinite(found).all(), (life, effect, age, oldest)
        assert (np.diff(found) >= -1e-3 * found[1:]).all(), (life, effect, age, oldest)
