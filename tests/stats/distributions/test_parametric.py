import numpy as np
import pytest
from scipy import integrate, special, stats

from stopbook.stats import Erlang, Exponential, Gamma, Lognormal, Weibull

from ..lives import LAWS, family_of, in_scipy

each_law = pytest.mark.parametrize("law", LAWS, ids=family_of)
HOURS = np.array([1e-6, 0.3, 5.0, 20.0, 90.0])


@each_law
def test_functions_of_time_agree_with_scipy(law):
    theirs = in_scipy(law)
    np.testing.assert_allclose(law.sf(HOURS), theirs.sf(HOURS), rtol=1e-10)
    np.testing.assert_allclose(law.cdf(HOURS), theirs.cdf(HOURS), rtol=1e-10)
    np.testing.assert_allclose(law.pdf(HOURS), theirs.pdf(HOURS), rtol=1e-10)
    np.testing.assert_allclose(law.hazard(HOURS), theirs.pdf(HOURS) / theirs.sf(HOURS), rtol=1e-10)


@each_law
def test_moments_and_quantiles_agree_with_scipy(law):
    theirs, chances = in_scipy(law), [1e-9, 0.1, 0.5, 0.999]
    assert (law.mean, law.variance) == pytest.approx((theirs.mean(), theirs.var()))
    np.testing.assert_allclose(law.quantile(chances), theirs.ppf(chances), rtol=1e-9)


@each_law
def test_limited_mean_is_the_integral_of_survival(law):
    assert law.limited_mean(7.0) == pytest.approx(integrate.quad(in_scipy(law).sf, 0, 7)[0])


@each_law
def test_nothing_fails_before_zero_and_everything_fails_in_the_end(law):
    assert law.sf([-1.0, 0.0, np.inf]).tolist() == [1, 1, 0]


@each_law
def test_age_at_inverts_the_cumulative_hazard_where_survival_underflows(law):
    hazards = np.array([1e-12, 0.5, 30.0, 700.0, 5000.0])
    np.testing.assert_allclose(law.cumulative_hazard(law.age_at(hazards)), hazards, rtol=1e-8)


def test_gamma_hazard_far_out_matches_the_closed_form():
    # Three stages survive to x with probability exp(−x) (1 + x + x² / 2).
    assert Gamma(3, 1).cumulative_hazard(2000.0) == pytest.approx(2000 - special.log1p(2000 + 2e6), rel=1e-13)


@each_law
def test_stretching_scales_every_quantile(law):
    assert law.stretched(3).quantile(0.2) == pytest.approx(3 * law.quantile(0.2))


@each_law
def test_draws_follow_the_law(law):
    assert stats.kstest(law.draw(np.random.default_rng(1), 5000), in_scipy(law).cdf).pvalue > 0.01


@pytest.mark.parametrize(
    ("family", "parameters", "named"),
    [
        (Exponential, [0], "mean"),
        (Weibull, [-1, 5], "shape"),
        (Gamma, [2, np.inf], "scale"),
        (Lognormal, [np.nan, 1], "mu"),
        (Erlang, [2.5, 1], "whole shape"),
    ],
)
def test_an_impossible_parameter_is_named(family, parameters, named):
    with pytest.raises(ValueError, match=named):
        family(*parameters)


@pytest.mark.parametrize(
    ("law", "hours", "exact"),
    [
        (Weibull(8, 100), 8760, 0.08 * 87.6**7),
        (Weibull(3, 1), 1e6, 3e12),
        (Exponential(2), 1e20, 0.5),
        (Gamma(2, 1), 1e15, 1.0),
        (Gamma(2, 1), 4e5, 4e5 / (1 + 4e5)),
        (Lognormal(0, 1e-6), np.e, 1e12 / np.e),
    ],
)
def test_the_hazard_keeps_its_digits_far_into_the_tail(law, hours, exact):
    assert law.hazard(hours) == pytest.approx(exact, rel=1e-9)
