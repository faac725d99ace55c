import numpy as np
import pytest

from stopbook.stats.distributions.parametric import Exponential, Gamma, Weibull
from stopbook.stats.distributions.sample import Sample
from stopbook.stats.fitting.select import NotEstimable
from stopbook.stats.renewal.curves import renewal_curves
from stopbook.stats.renewal.mcf import mean_cumulative
from stopbook.stats.renewal.process import renewal_function


def censored(law, size, seed):
    rng = np.random.default_rng(seed)
    lives, cuts = law.draw(rng, size), rng.exponential(4 * law.mean, size)
    return Sample(np.minimum(lives, cuts), lives <= cuts)


def test_equal_lives_renew_like_a_clock():
    assert renewal_function(Sample([10, 10]), [0, 9.99, 10, 25, 30, 1000]) == pytest.approx(
        [0, 0, 1, 2, 3, 100], abs=1e-6
    )


def test_a_sample_follows_the_discrete_renewal_equation():
    chances, exact = {0: 0.2, 2: 0.2, 5: 0.6}, []
    for t in range(40):
        exact.append((0.2 + sum(p * (1 + exact[t - x]) for x, p in chances.items() if 0 < x <= t)) / 0.8)
    sample = Sample([0, 2, 3, 5, 5], [True, True, False, True, True], resolution=1)
    assert renewal_function(sample, np.arange(40)) == pytest.approx(exact, abs=1e-6)


def test_a_large_censored_sample_gives_its_laws_function():
    law, hours = Weibull(1.8, 50), [20, 100, 700, 4e5]
    assert renewal_function(censored(law, 40_000, 1), hours) == pytest.approx(renewal_function(law, hours), rel=0.02)


def test_past_a_censored_end_the_tail_is_exponential():
    mean = 0.5 * 10 + 0.5 * (30 + 30 / np.log(2))
    rise = np.diff(renewal_function(Sample([10, 30], [True, False]), [2000, 4000]))
    assert rise == pytest.approx(2000 / mean, rel=1e-4)


@pytest.mark.parametrize("sample", [Sample([]), Sample([4, 5], [False, False]), Sample([0, 0], resolution=1)])
def test_a_sample_that_shows_no_life_is_refused(sample):
    with pytest.raises(NotEstimable):
        renewal_function(sample, 10)


def test_a_history_counts_only_while_it_is_watched():
    assert mean_cumulative([2, 7], [0, 1], [0, 5], [10, 10], [1, 2, 6, 7]).mean.tolist() == [0, 1, 1, 1.5]


def test_an_event_that_nobody_watched_is_refused():
    with pytest.raises(ValueError, match="event at 2 "):
        mean_cumulative([2], [0], [5], [10], [7])


def test_the_standard_error_is_lawless_and_nadeaus():
    rng = np.random.default_rng(2)
    entries, exits, owners = rng.integers(0, 4, 9), rng.integers(6, 12, 9), rng.integers(0, 9, 40)
    events = rng.integers(entries[owners], exits[owners] + 1)
    days = np.arange(exits.max() + 1)
    counts = np.array([[np.sum((owners == i) & (events == day)) for day in days] for i in range(9)])
    watched = (entries[:, None] <= days) & (days <= exits[:, None])
    rate = counts.sum(axis=0) / watched.sum(axis=0)
    deviations = np.cumsum(watched * (counts - rate) / watched.sum(axis=0), axis=1)
    found = mean_cumulative(events, owners, entries, exits, days)
    assert found.mean == pytest.approx(np.cumsum(rate))
    assert found.standard_error == pytest.approx(np.sqrt((deviations**2).sum(axis=0)))


def test_the_four_curves_agree_for_a_renewal_process():
    law = Gamma(3, 10)
    curves = renewal_curves(censored(law, 20_000, 3), law)
    assert curves.from_sample == pytest.approx(curves.from_law, abs=0.05)
    assert curves.from_events == pytest.approx(curves.from_law, abs=0.06)
    assert curves.line[-1] == pytest.approx(curves.from_law[-1], abs=1e-3)


def test_the_band_and_the_standard_error_hold_the_truth_about_as_often_as_they_claim():
    law = Weibull(1.5, 20)
    charts = [renewal_curves(censored(law, 150, seed), law, seed) for seed in range(100)]
    assert 85 <= sum(c.sample_low[32] <= c.from_law[32] <= c.sample_high[32] for c in charts) <= 99
    assert 85 <= sum(abs(c.from_events[32] - c.from_law[32]) <= 1.96 * c.events_error[32] for c in charts) <= 99


@pytest.mark.parametrize(("last_complete", "tail"), [(True, "none"), (False, "exponential")])
def test_the_chart_says_which_tail_it_used(last_complete, tail):
    sample = Sample(np.arange(1.0, 11), [True] * 9 + [last_complete])
    assert renewal_curves(sample, Exponential(5)).tail == tail


def test_a_sample_of_nearly_all_zeros_still_has_finite_curves():
    curves = renewal_curves(Sample([0] * 11 + [1], resolution=1), Exponential(0.2))
    assert np.isfinite([curves.from_sample, curves.sample_low, curves.sample_high, curves.from_events]).all()


def test_a_few_values_get_no_chart():
    assert renewal_curves(Sample([1, 2, 3]), Exponential(2)) is None
