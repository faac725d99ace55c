from itertools import permutations

import numpy as np
import pytest
from lifelines.datasets import load_leukemia
from lifelines.statistics import logrank_test, multivariate_logrank_test
from scipy import stats

from stopbook.stats import Exponential, NotEstimable, Sample, Weibull, homogeneity, independence
from stopbook.stats.hypothesis_tests.homogeneity import compare
from stopbook.stats.hypothesis_tests.log_rank import LogRank
from stopbook.stats.hypothesis_tests.trend import trend_of
from stopbook.stats.verdicts import holm

from ..lives import simulated

LIFE = Weibull(1.3, 10)


def fleet(count, size, seed=0, **options):
    return {f"M{index}": simulated(LIFE, size, [seed, index], **options) for index in range(count)}


def test_gehans_remission_times_give_the_published_log_rank_statistic():
    arms = [Sample(arm.t, arm.status) for _, arm in load_leukemia().groupby("Rx")]
    assert homogeneity(*arms)["cox"].statistic == pytest.approx(16.793, abs=5e-4)


@pytest.mark.parametrize("resolution", [0.0, 3.0])
def test_log_rank_tests_agree_with_lifelines(resolution):
    samples = list(fleet(14, 25, resolution=resolution).values())
    hours, complete = (np.concatenate([getattr(each, name) for each in samples]) for name in ("hours", "complete"))
    pair = logrank_test(hours[:25], hours[25:50], complete[:25], complete[25:50])
    cox = homogeneity(*samples[:2])["cox"]
    assert (cox.statistic, cox.p_value) == pytest.approx((pair.test_statistic, pair.p_value))

    ranks = LogRank(samples)
    rest = logrank_test(hours[-25:], hours[:-25], complete[-25:], complete[:-25])
    overall = multivariate_logrank_test(hours, np.repeat(np.arange(14), 25), complete)
    assert (ranks.chi_squares[-1], ranks.overall().statistic) == pytest.approx(
        (rest.test_statistic, overall.test_statistic)
    )


def test_savages_statistic_is_standardised_over_all_relabellings():
    scores = stats.expon.ppf(np.sort(np.random.default_rng(0).random((200_000, 7)))).mean(axis=0)
    sums = [sum(chosen) for chosen in permutations(scores, 3)]
    expected = (scores[[1, 4, 6]].sum() - np.mean(sums)) / np.std(sums)
    assert homogeneity([2, 5, 7], [1, 3, 4, 6])["savage"].statistic == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("resolution", [0.0, 2.0])
def test_the_pipelines_rank_tests_agree_with_scipy(resolution):
    a, b = simulated(LIFE, 300, 1, resolution), simulated(LIFE.stretched(1.2), 200, 2, resolution)
    exact, (quick,) = homogeneity(a, b), compare({"a": a, "b": b}).differences
    for name, verdict in exact.items():
        assert quick.tests[name].statistic == pytest.approx(verdict.statistic)
        assert quick.tests[name].p_value == pytest.approx(verdict.p_value, abs=0.04 if name in ("ks", "cox") else 1e-9)


def test_unequal_censoring_fools_the_tests_of_complete_values_but_not_the_verdict():
    found = compare({"often": simulated(LIFE, 500, 1, watched_for=0.5), "seldom": simulated(LIFE, 500, 2)})
    assert found.differences[0].tests["mann_whitney"].rejected
    assert found.alike


def test_samples_need_more_than_two_complete_values():
    few = Sample([1, 2, 3], [True, True, False])
    assert compare({"few": few, "enough": Sample([1, 2, 3])}) is None
    assert compare({"few": few, **fleet(2, 20)}).compared == ("M0", "M1")
    with pytest.raises(NotEstimable, match="has 2"):
        homogeneity(few, [1, 2, 3])


def test_samples_of_one_equal_value_are_alike():
    assert compare({name: Sample([8.0] * 5) for name in "ab"}).p_value == 1
    assert compare({str(name): Sample([8.0] * 5) for name in range(13)}).p_value == 1


def test_holms_correction_steps_down():
    assert holm(np.array([0.04, 0.01, 0.03, 0.5])) == pytest.approx([0.09, 0.04, 0.09, 0.5])


@pytest.mark.parametrize(("others", "differences"), [(11, 66), (12, 13), (600, 601)])
def test_the_odd_machine_comes_first_in_pairs_or_against_the_rest(others, differences):
    found = compare({"odd": simulated(LIFE.stretched(0.3), 60), **fleet(others, 30)})
    assert (len(found.differences), found.alike, found.overall is None) == (differences, False, others < 12)
    assert {each.first for each in found.differences if each.differs} == {"odd"}
    assert found.differences[0].rate_ratio > 2.5


def test_hundreds_of_like_machines_with_three_failures_each_are_not_told_apart():
    assert sum(not compare(fleet(300, 3, seed, watched_for=np.inf)).alike for seed in range(30)) <= 3


def test_a_wide_scatter_is_found_though_no_machine_stands_out():
    found = compare({str(k): simulated(LIFE.stretched(1.2 ** (k % 3)), 12, k) for k in range(600)})
    assert found.overall.rejected
    assert not found.alike


def test_independence_gives_the_rank_correlations():
    tests = independence([1, 2, 3, 4, 5], [1, 3, 2, 4, 5])
    assert (tests["spearman"].statistic, tests["kendall"].statistic) == pytest.approx((0.9, 0.8))
    assert tests["kendall"].p_value == pytest.approx(2 * 5 / 120)


def test_a_constant_depends_on_nothing():
    assert {verdict.p_value for verdict in independence([1, 2, 3, 4], [5, 5, 5, 5]).values()} == {1}


def test_censoring_that_follows_the_first_value_invents_no_dependence():
    first, second = LIFE.draw(np.random.default_rng(0), (2, 3000))
    room = np.maximum(20 - first, 0.1)
    assert independence(first[second < room], second[second < room])["kendall"].rejected
    tests = independence(first, Sample(np.minimum(second, room), second < room))
    assert not any(verdict.rejected for verdict in tests.values())


@pytest.mark.parametrize(
    ("x", "y", "named"), [([1, 2, 3], [1, 2], "3 and 2"), ([1, 2, 3], [1, np.nan, 3], "nan"), ([1, 2], [1, 2], "three")]
)
def test_values_that_cannot_be_paired_are_refused(x, y, named):
    with pytest.raises(ValueError, match=named):
        independence(x, y)


def test_trend_statistics_match_a_case_worked_by_hand():
    # Failures at 10, 30, 35 and 45 of 50 hours; the second gap is split by a PPR.
    trend = trend_of(Sample([10, 12, 8, 5, 10, 5], [True, False, True, True, True, False]))
    laplace = (30 - 25) / (50 / np.sqrt(48))
    assert trend.laplace.statistic == pytest.approx(laplace)
    assert trend.lewis_robinson.statistic == pytest.approx(laplace * 11.25 / np.std([10, 20, 5, 10], ddof=1))
    assert trend.power_law_shape == pytest.approx(4 / np.log(50**4 / (10 * 30 * 35 * 45)))
    assert (50 / trend.power_law_scale_hours) ** trend.power_law_shape == pytest.approx(4)


@pytest.mark.parametrize(("shape", "direction"), [(1.5, "worsening"), (0.6, "improving"), (1.0, "none")])
def test_a_power_law_process_is_recognised(shape, direction):
    failed_at = np.cumsum(Exponential(1).draw(np.random.default_rng(0), 400)) ** (1 / shape)
    trend = trend_of(Sample(np.diff(failed_at, prepend=0)))
    assert (trend.direction, trend.power_law_shape) == (direction, pytest.approx(shape, rel=0.12))


def test_stops_by_the_clock_have_no_trend():
    assert trend_of(Sample([104.0, 104.1] * 20 + [1.0], [True] * 40 + [False])).direction == "none"


def test_three_pairs_in_order_are_no_evidence_of_dependence():
    assert independence([1, 2, 3], [4, 5, 6])["spearman"].p_value == pytest.approx(2 / 6)
