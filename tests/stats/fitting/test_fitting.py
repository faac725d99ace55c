import subprocess
import sys
from dataclasses import replace

import lifelines
import numpy as np
import pytest
from scipy import optimize, stats

from stopbook.stats import Erlang, Exponential, Gamma, Lognormal, NotEstimable, Sample, Weibull, fit
from stopbook.stats.distributions.kaplan_meier import kaplan_meier
from stopbook.stats.fitting.bootstrap import on_grid, redraw
from stopbook.stats.fitting.mle import Fitter
from stopbook.stats.fitting.select import best_law, choose_law

from ..lives import LAWS, family_of, log_likelihood, simulated

each_law = pytest.mark.parametrize("law", LAWS, ids=family_of)
SHAPED = ["erlang", "gamma", "lognormal", "weibull"]


def neighbours(law, step):
    for name, value in law.parameters.items():
        if (law.family, name) != ("erlang", "shape"):
            yield from (replace(law, **{name: value * factor}) for factor in (1 - step, 1 + step))


@each_law
@pytest.mark.parametrize("resolution", [0.0, 1 / 60, 1.0, 6.0])
@pytest.mark.parametrize("watched_for", [np.inf, 0.5])
def test_the_fit_is_the_summit_of_the_likelihood_as_scipy_computes_it(law, resolution, watched_for):
    sample = simulated(law, 120, resolution=resolution, watched_for=watched_for)
    found = fit(sample, law.family)
    summit = log_likelihood(found.law, sample)
    assert found.log_likelihood == pytest.approx(summit, abs=1e-3)
    assert max(log_likelihood(other, sample) for other in neighbours(found.law, 2e-4)) < summit


def test_censored_fits_agree_with_lifelines():
    sample = simulated(Weibull(0.8, 500), 80)
    weibull = lifelines.WeibullFitter().fit(sample.hours, sample.complete)
    lognormal = lifelines.LogNormalFitter().fit(sample.hours, sample.complete)
    assert fit(sample, "weibull").law.parameters == pytest.approx(
        {"shape": weibull.rho_, "scale": weibull.lambda_}, 1e-4
    )
    assert fit(sample, "lognormal").law.parameters == pytest.approx(
        {"mu": lognormal.mu_, "sigma": lognormal.sigma_}, 1e-4
    )


@pytest.mark.parametrize("true_shape", [0.5, 1.45, 2.5, 7.0])
def test_erlang_takes_the_best_whole_shape(true_shape):
    sample = simulated(Gamma(true_shape, 3.0), 60)

    def best_at(stages):
        return optimize.minimize_scalar(lambda x: -log_likelihood(Erlang(stages, x), sample), bounds=(0.5, 20)).fun

    assert fit(sample, "erlang").law.shape == min(range(1, 13), key=best_at)


@pytest.mark.parametrize("unit", [1e-9, 1.0, 3600.0, 1e12])
def test_the_shape_is_the_same_in_any_unit_of_time(unit):
    law = fit(Sample(np.array([12, 30, 45, 70, 95, 130]) * unit), "weibull").law
    assert (law.shape, law.scale / unit) == pytest.approx((1.610, 71.07), rel=5e-4)


@pytest.mark.parametrize("family", SHAPED)
@pytest.mark.parametrize(
    "sample",
    [
        Sample([40, 70, 90, 120], [False, False, False, True]),
        Sample([7, 7, 7, 7]),
        Sample([1, 2, 2, 1, 2], resolution=1),
        Sample([0, 0, 0, 9], [True, True, True, False], resolution=1),
    ],
    ids=["only the longest failed", "all equal", "two touching intervals", "all failures rounded to 0"],
)
def test_a_shape_with_no_most_likely_value_is_refused_but_a_mean_is_found(sample, family):
    with pytest.raises(NotEstimable, match="no maximum"):
        fit(sample, family)
    assert fit(sample, "exponential").law.mean > 0


@each_law
@pytest.mark.parametrize("sample", [Sample([]), Sample([5, 9], [False, False]), Sample([0, 0, 0], resolution=1)])
def test_nothing_is_fitted_without_a_failure_or_without_any_time(law, sample):
    with pytest.raises(NotEstimable):
        fit(sample, law.family)


def test_an_unknown_family_is_answered_with_the_known_ones():
    with pytest.raises(ValueError, match=r"'normal'.*weibull"):
        fit(Sample([1, 2, 3]), "normal")


@pytest.mark.parametrize("family", SHAPED)
@pytest.mark.parametrize("outlier", [0.0, 1 / 60, 1e5])
def test_one_outlier_among_thousands_of_equal_values_still_has_a_fit(family, outlier):
    found = fit(Sample([64.0] * 3000 + [outlier], resolution=1 / 60), family)
    assert found.law.quantile(0.05) < 64 < found.law.quantile(0.95)
    assert np.isfinite(found.log_likelihood)


@each_law
@pytest.mark.parametrize("resolution", [0.0, 1.0])
def test_a_batch_gives_each_row_its_own_fit(law, resolution):
    samples = [simulated(law, size, size, resolution) for size in (15, 40, 25)]
    samples.insert(1, Sample([4, 5], [False, False], resolution))
    hours, complete = np.full((4, 40), np.nan), np.ones((4, 40), dtype=bool)
    for row, sample in enumerate(samples):
        hours[row, : len(sample)], complete[row, : len(sample)] = sample.hours, sample.complete
    laws = Fitter(hours, complete, resolution).fit(law.family).laws()
    assert laws.pop(1) is None
    del samples[1]
    for found, sample in zip(laws, samples, strict=True):
        assert found.parameters == pytest.approx(fit(sample, law.family).law.parameters)


@each_law
def test_a_rough_fit_errs_by_a_small_part_of_the_scatter(law):
    rows = *redraw(simulated(law, 100, resolution=0.25), law, 100, np.random.default_rng(0)), 0.25
    fine, rough = (Fitter(*rows, rough=rough).fit(law.family).point[0] for rough in (False, True))
    assert np.abs(fine - rough).max() < 0.05 * fine.std()


def test_the_interval_on_a_lognormal_mu_is_students():
    sample = simulated(Lognormal(2, 1), 9, watched_for=np.inf)
    logs = np.log(sample.hours)
    student = stats.t.interval(0.95, 8, logs.mean(), stats.sem(logs))
    assert fit(sample, "lognormal").intervals["mu"] == pytest.approx(student, rel=2e-3)


@each_law
@pytest.mark.parametrize("size", [15, 100])
def test_intervals_cover_the_truth_about_nineteen_times_in_twenty(law, size):
    truth = {"mean_hours": law.mean, "b10_hours": law.quantile(0.1)} | law.parameters
    found = [fit(simulated(law, size, seed), law.family).intervals for seed in range(120)]
    covered = np.mean([[each[name][0] <= value <= each[name][1] for name, value in truth.items()] for each in found], 0)
    assert covered.min() > 0.88
    assert covered[0] < 1


def test_the_exponential_stays_unless_beaten_by_more_than_two():
    constant, wearing = Exponential(5), Weibull(2, 5)
    assert best_law([(constant, 101.999), (wearing, 100.0)]) is constant
    assert best_law([(constant, 102.001), (wearing, 100.0)]) is wearing


def test_aicc_counts_complete_values_and_two_parameters_for_erlang():
    found = fit(Sample([1, 2, 4, 5, 7, 9, 9], [True] * 6 + [False]), "erlang")
    assert found.aicc == pytest.approx(4 - 2 * found.log_likelihood + 12 / 3)


def test_a_mean_needs_three_failures_and_a_shape_eight():
    laws = [choose_law(Sample(100.0 + np.arange(count))) for count in (2, 3, 7, 8)]
    assert laws[0] is None
    assert [law.family == "exponential" for law in laws[1:]] == [True, True, False]


def test_kaplan_meier_and_its_band_agree_with_lifelines():
    sample = simulated(Weibull(1.5, 9), 80, resolution=1.0)
    ours, theirs = kaplan_meier(sample), lifelines.KaplanMeierFitter().fit(sample.hours, sample.complete)
    np.testing.assert_allclose(ours.sf([0.5, 7.0, 99.0]), theirs.survival_function_at_times([0.5, 7.0, 99.0]))
    np.testing.assert_allclose(np.transpose([ours.low, ours.high]), theirs.confidence_interval_.loc[ours.hours])


@pytest.mark.parametrize("sample", [Sample([10, 25] + [30] * 20, [True] * 2 + [False] * 20), Sample([1, 2, 3])])
def test_every_bound_on_a_probability_lies_between_zero_and_one(sample):
    estimate = kaplan_meier(sample)
    ladder = [np.zeros(len(estimate.low)), estimate.low, estimate.survival, estimate.high, np.ones(len(estimate.low))]
    assert (np.diff(ladder, axis=0) >= 0).all()


def test_draws_are_censored_and_rounded_like_their_sample():
    law = Weibull(1.5, 9)
    sample = simulated(law, 2000, resolution=0.1, watched_for=1.0)
    hours, complete = redraw(sample, law, 20, np.random.default_rng(0))
    assert complete.mean() == pytest.approx(sample.complete.mean(), abs=0.03)
    assert hours[~complete].mean() == pytest.approx(sample.hours[~sample.complete].mean(), rel=0.06)
    np.testing.assert_allclose(hours * 10, np.round(hours * 10))


def test_a_life_table_splits_censored_values_between_the_ends_of_their_interval():
    table = on_grid(Sample([3.2] + [4.75] * 4, [True] + [False] * 4, resolution=1))
    assert sorted(table.hours) == [3, 4.5, 4.5, 4.5, 5.5]


def test_scipy_is_loaded_only_when_needed_and_lifelines_never():
    script = """
import sys, stopbook.stats.timeline.working_time
assert "scipy" not in sys.modules
from stopbook.stats import *
goodness_of_fit(Sample([1, 2, 4, 8]), "weibull", draws=9)
assert not {"scipy.stats", "lifelines", "pandas"} & set(sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


@pytest.mark.parametrize("law", [Exponential(8.0), Gamma(0.7, 11.0), Weibull(0.8, 9.0)], ids=family_of)
def test_a_fit_to_the_longer_values_alone_finds_the_whole_law(law):
    sample = simulated(law, 40_000, resolution=1.0)
    hours, complete = redraw(sample, law, 2, np.random.default_rng(1), blind_hours=2.5)
    seen = hours > 2.5
    fits = Fitter(np.where(seen, hours, np.nan), complete & seen, 1.0, blind_hours=2.5).fit(law.family)
    assert [found.parameters for found in fits.laws()] == [pytest.approx(law.parameters, rel=0.06)] * 2


def test_the_shape_of_two_failures_is_bounded_where_the_profile_likelihood_says():
    sample = Sample([10, 25] + [30] * 20, [True] * 2 + [False] * 20)
    found = fit(sample, "weibull")
    for shape in found.intervals["shape"]:
        best = Weibull(shape, ((sample.hours**shape).sum() / 2) ** (1 / shape))
        drop = found.log_likelihood - log_likelihood(best, sample)
        assert drop == pytest.approx(np.log1p(stats.t.ppf(0.975, 1) ** 2), rel=0.1)


def test_plain_values_are_fitted_as_complete_ones():
    assert fit((12, 30, 45), "exponential").law.mean == pytest.approx(29)
