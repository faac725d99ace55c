import numpy as np
import pytest
from scipy import stats

from stopbook.stats import Lognormal, NotEstimable, Sample, Weibull, fit, goodness_of_fit
from stopbook.stats.hypothesis_tests.goodness_of_fit import quick_goodness

from ..lives import LAWS, family_of, in_scipy, simulated


@pytest.mark.parametrize("law", LAWS, ids=family_of)
def test_with_nothing_censored_the_statistics_are_the_textbook_ones(law):
    sample = simulated(law, 60, watched_for=np.inf)
    chances = np.sort(in_scipy(fit(sample, law.family).law).cdf(sample.hours))
    found = {name: each.statistic for name, each in goodness_of_fit(sample, law.family, draws=1).items()}
    assert found == pytest.approx(
        {
            "ks": stats.kstest(chances, "uniform").statistic,
            "chi2": stats.chisquare(np.histogram(chances, 10, (0, 1))[0]).statistic,
            "ad": -60 - np.mean(np.arange(1, 120, 2) * np.log(chances * (1 - chances[::-1]))),
        }
    )


def test_p_values_agree_with_scipys_bootstrap():
    sample = simulated(Weibull(1.2, 9), 40, seed=3, watched_for=np.inf)
    ours = goodness_of_fit(sample, "lognormal", draws=4999)
    for name in ("ks", "ad"):
        theirs = stats.goodness_of_fit(stats.norm, np.log(sample.hours), statistic=name, rng=0)
        assert ours[name].p_value == pytest.approx(theirs.pvalue, abs=0.025)


@pytest.mark.parametrize("resolution", [0.0, 2.0])
def test_p_values_of_a_true_law_are_uniform_under_censoring_and_rounding(resolution):
    samples = (simulated(Weibull(1.5, 9), 80, seed, resolution) for seed in range(200))
    found = [goodness_of_fit(sample, "weibull", draws=59, seed=seed) for seed, sample in enumerate(samples)]
    for name in ("ks", "chi2", "ad"):
        p_values = np.array([each[name].p_value for each in found])
        assert 0.43 < p_values.mean() < 0.58
        assert 0.01 <= np.mean(p_values <= 0.05) <= 0.10


def test_a_wrong_law_is_rejected_by_every_test():
    tests = goodness_of_fit(simulated(Lognormal(2, 1.3), 600), "gamma", draws=199)
    assert all(verdict.rejected for verdict in tests.values())


def test_a_large_coarse_censored_sample_does_not_reject_its_own_law():
    samples = (simulated(Lognormal(0.3, 1), 5000, seed, resolution=1.0) for seed in range(40))
    rejected = [quick_goodness(sample, ["lognormal"], 0)["lognormal"]["ad"].rejected for sample in samples]
    assert sum(rejected) <= 6


def test_capped_draws_give_the_verdicts_of_full_ones():
    sample = simulated(Weibull(1.1, 9), 3000)
    quick = quick_goodness(sample, ["exponential", "weibull"], 0)
    for family, expected in (("exponential", True), ("weibull", False)):
        full = goodness_of_fit(sample, family, draws=99)
        assert [quick[family][name].rejected for name in ("ks", "ad")] == [expected] * 2
        assert [full[name].rejected for name in ("ks", "ad")] == [expected] * 2


def test_a_glaring_misfit_gets_a_p_value_small_enough_to_survive_correction():
    assert quick_goodness(simulated(Weibull(3, 9), 200), ["exponential"], 0)["exponential"]["ad"].p_value < 1e-4


@pytest.mark.parametrize("law", LAWS, ids=family_of)
def test_a_true_law_never_comes_near_the_distance_that_needs_no_draws(law):
    samples = (simulated(law, 150, seed=seed, resolution=seed % 2 * law.mean / 4) for seed in range(30))
    assert max(goodness_of_fit(each, law.family, draws=1)["ad"].statistic for each in samples) < 4


def test_a_misfit_beyond_any_draw_gets_the_textbook_p_values():
    lives = Weibull(2, 9).draw(np.random.default_rng(0), 150)
    found = quick_goodness(Sample(lives), ["exponential"], 0)["exponential"]
    textbook = stats.kstest(lives, stats.expon(scale=lives.mean()).cdf, method="asymp")
    assert found["ad"].statistic > 8
    assert found["ks"].p_value == pytest.approx(textbook.pvalue, rel=1e-3)
    assert 0 < found["ad"].p_value < 2e-4


def test_an_erlang_law_of_one_stage_is_judged_as_the_exponential_one():
    found = quick_goodness(simulated(Weibull(0.9, 9), 60), ["exponential", "erlang"], 0)
    assert found["erlang"] == found["exponential"]


def test_the_seed_decides_the_result_and_the_order_of_values_does_not():
    sample = simulated(Weibull(1.5, 9), 50, resolution=1.0)
    backwards = Sample(sample.hours[::-1], sample.complete[::-1], 1.0)
    first, again, other = (
        [verdict.p_value for verdict in goodness_of_fit(each, "weibull", seed=seed).values()]
        for each, seed in ((sample, 1), (backwards, 1), (sample, 2))
    )
    assert first == again != other


def test_draws_that_cannot_be_fitted_are_left_out():
    sample = Sample([10, 25] + [30] * 20, [True] * 2 + [False] * 20)
    assert all(0.05 < verdict.p_value <= 1 for verdict in goodness_of_fit(sample, "weibull").values())


@pytest.mark.parametrize("sample", [Sample([]), Sample([7, 7, 7]), Sample([3, 4], [False, False])])
def test_there_is_no_test_without_a_fit(sample):
    with pytest.raises(NotEstimable):
        goodness_of_fit(sample, "weibull")
