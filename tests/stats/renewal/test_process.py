import numpy as np
import pytest
from scipy import special, stats

from stopbook.stats.distributions.parametric import Erlang, Exponential, Gamma, Lognormal, Weibull
from stopbook.stats.renewal.process import Renewal, renewal_function, renewal_line


def gamma_series(shape, x, first=None):
    terms = np.arange((np.max(x) + 12 * np.sqrt(np.max(x)) + 60) / shape + 1)[:, None]
    return special.gammainc((first or shape) + shape * terms, x).sum(axis=0)


@pytest.mark.parametrize("shape", [0.05, 0.5, 2, 10, 400])
def test_gamma_lives_follow_the_exact_series(shape):
    x = shape * np.concatenate((np.linspace(0, 20, 101), [1e-9, 1e-4]))
    assert renewal_function(Gamma(shape, 7.0), 7 * x) == pytest.approx(gamma_series(shape, x), abs=2e-7)


@pytest.mark.parametrize("shape", [0.5, 2, 10])
def test_it_stays_right_at_ten_thousand_means(shape):
    law = Gamma(shape, 3.0)
    assert renewal_function(law, 1e4 * law.mean) == pytest.approx(1e4 + (1 / shape - 1) / 2, abs=1e-5)


def test_the_waves_of_a_very_narrow_law_are_kept_far_out():
    x = 1e4 * np.array([300.1, 300.25, 300.5, 300.75])
    assert renewal_function(Gamma(1e4, 1.0), x) == pytest.approx(gamma_series(1e4, x), abs=1e-5)


@pytest.mark.parametrize("law", [Lognormal(0, 3), Lognormal(2.24, 1.32), Weibull(0.3, 5), Weibull(6, 40)])
@pytest.mark.parametrize("means", [0.9, 30])
def test_it_solves_the_renewal_equation(law, means):
    t, solved = means * law.mean, Renewal(law).failures
    edges = t * np.linspace(0, 1, 40_001) ** 3
    later = solved(t - (edges[1:] + edges[:-1]) / 2) @ np.diff(law.cdf(edges))
    assert solved(t) == pytest.approx(law.cdf(t) + later, rel=2e-6)


def test_it_approaches_the_line():
    law = Weibull(2.5, 100)
    assert renewal_function(law, [2000, 1e6]) == pytest.approx(renewal_line(law, [2000, 1e6]), abs=1e-6)


def test_the_answer_is_shaped_like_the_hours_and_ignores_their_company():
    law, hours = Lognormal(1, 1), np.array([[50.0, 0.0], [3.0, 1e5]])
    together = renewal_function(law, hours)
    assert together.tolist() == [[renewal_function(law, each) for each in row] for row in hours]
    assert together[0, 1] == 0
    assert renewal_function(law, []).shape == (0,)


@pytest.mark.parametrize("bad", [-1, np.nan, np.inf])
def test_impossible_hours_are_named(bad):
    with pytest.raises(ValueError, match=f"not {bad}"):
        renewal_function(Exponential(1), [1, bad])


def test_another_first_life_delays_the_process():
    x = np.linspace(0, 40, 30)
    assert renewal_function(Gamma(3, 1), x, first=Gamma(0.4, 1)) == pytest.approx(gamma_series(3, x, 0.4), abs=1e-7)


def test_an_aged_erlang_life_is_a_mixture_of_its_stages():
    x, age = np.linspace(0, 20, 30), 1.5
    mixture = (gamma_series(2, x) + age * gamma_series(2, x, first=1)) / (1 + age)
    assert renewal_function(Erlang(2, 1), x, age_hours=age) == pytest.approx(mixture, abs=1e-7)


@pytest.mark.parametrize("age", [1e4, 1e30])
def test_a_life_far_past_its_end_fails_at_once(age):
    law = Weibull(12, 100)
    assert renewal_function(law, 150, age_hours=age) == pytest.approx(1 + renewal_function(law, 150), abs=1e-6)


@pytest.mark.parametrize("repair", [50, 1e-3])
def test_exponential_availability_and_down_time_match_the_closed_form(repair):
    t, rate = np.geomspace(1e-2, 1e6, 25), 1 / 1000 + 1 / repair
    process, share = Renewal(Exponential(1000), Exponential(repair)), repair / (1000 + repair)
    down_hours = share * (t + np.expm1(-rate * t) / rate)
    assert 1 - process.availability(t) == pytest.approx(-share * np.expm1(-rate * t), rel=1e-4)
    assert process.down_hours(t) == pytest.approx(down_hours, rel=1e-5)
    assert process.failures(t) == pytest.approx((t - down_hours) / 1000, rel=1e-7, abs=1e-10)


def test_timed_gamma_repairs_follow_the_exact_series():
    t, cycles = np.linspace(0, 110, 45), 12.75 * np.arange(1, 30)[:, None]

    def hours_past(shape):
        return t * special.gammainc(shape, t) - shape * special.gammainc(shape + 1, t)

    process = Renewal(Gamma(12, 1), Gamma(0.75, 1))
    assert process.failures(t) == pytest.approx(gamma_series(12.75, t, 12), abs=5e-7)
    assert process.down_hours(t) == pytest.approx((hours_past(cycles - 0.75) - hours_past(cycles)).sum(0), abs=1e-7)


@pytest.mark.parametrize(("rough", "error"), [(False, 1e-7), (True, 1e-3)])
@pytest.mark.parametrize("hours", [[0, 0.5, 12], [400]])
def test_a_constant_rate_gives_poisson_counts(hours, rough, error):
    chances = Renewal(Weibull(1, 1), rough=rough).distribution(hours)
    assert chances == pytest.approx(stats.poisson.pmf(np.arange(len(chances))[:, None], hours), abs=error)
    assert chances.sum(axis=0) == pytest.approx(1)


def test_the_count_agrees_with_a_simulation():
    law, rng = Lognormal(0, 1.2), np.random.default_rng(1)
    counts = (np.cumsum(law.draw(rng, (40_000, 40)), axis=1) <= 12).sum(axis=1)
    process = Renewal(law)
    assert process.variance(12) == pytest.approx(counts.var(), rel=0.02)
    assert process.distribution(12)[:12] == pytest.approx(np.bincount(counts)[:12] / len(counts), abs=0.006)


@pytest.mark.parametrize("law", [Weibull(1, 2), Exponential(2)])
def test_a_sum_of_exponential_lives_is_erlang_in_any_order_of_counts(law):
    counts, hours = np.array([7, 0, 1, 150, 7]), np.array([1.0, 15.0, 290.0])
    exact = np.where(counts[:, None], special.gammainc(counts[:, None], hours / 2), 1.0)
    assert Renewal(law).at_least(counts, hours) == pytest.approx(exact, abs=1e-7)


def test_a_fraction_of_a_life_is_refused():
    with pytest.raises(ValueError, match=r"not 1\.5"):
        Renewal(Exponential(1)).at_least([1.5], 3)


@pytest.mark.parametrize("seed", range(12))
def test_any_law_keeps_within_the_classical_bounds(seed):
    rng = np.random.default_rng(seed)
    spread, scale = np.exp(rng.uniform(-3, 1.1)), np.exp(rng.uniform(-5, 10))
    law = [Weibull(1 / spread, scale), Lognormal(np.log(scale), spread), Gamma(spread**-2, scale)][seed % 3]
    hours = law.mean * np.geomspace(1e-3, 1e4, 40)
    found = renewal_function(law, hours)
    assert np.all(np.diff(found) > -1e-7)
    assert np.all(found >= hours / law.limited_mean(hours) - 1 - 1e-5)
    assert np.all(found <= hours / law.mean + law.variance / law.mean**2 + 1e-5)
