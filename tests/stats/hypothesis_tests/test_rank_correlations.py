import numpy as np
import pytest
from scipy import stats

from stopbook.stats.hypothesis_tests.independence import rank_correlations


@pytest.mark.parametrize("size", [12, 257, 3000])
@pytest.mark.parametrize("digits", [0, 1, 9])
def test_both_agree_with_scipy_with_and_without_ties(size, digits):
    x, noise = np.random.default_rng(size).normal(size=(2, size))
    x, y = x.round(digits), (noise - 0.05 * x).round(digits)
    found = rank_correlations(x, y)
    for name, expected in (
        ("spearman", stats.spearmanr(x, y)),
        ("kendall", stats.kendalltau(x, y, method="asymptotic")),
    ):
        assert (found[name].statistic, found[name].p_value) == pytest.approx(tuple(expected), rel=1e-8, abs=1e-12)
