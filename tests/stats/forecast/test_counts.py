import numpy as np
import pytest
from scipy import stats

from stopbook.stats.forecast.counts import QUANTILES, CountMixtures, log_chances

LEVELS = (np.arange(QUANTILES) + 0.5) / QUANTILES


def law(mean, dispersion):
    if dispersion == 1:
        return stats.poisson(mean)
    if dispersion > 1:
        return stats.nbinom(mean / (dispersion - 1), 1 / dispersion)
    trials = int(np.ceil(mean / (1 - dispersion)))
    return stats.binom(trials, mean / trials)


@pytest.mark.parametrize("mean", [0.02, 3.7, 410])
@pytest.mark.parametrize("dispersion", [0.25, 1, 6])
def test_the_chances_are_scipys(mean, dispersion):
    counts = np.array([0, 1, 2, round(mean), round(1.3 * mean) + 3])
    found = log_chances(counts, np.full((5, 1), float(mean)), np.full((5, 1), float(dispersion)))
    assert found[:, 0] == pytest.approx(law(mean, dispersion).logpmf(counts), rel=1e-4, abs=1e-5)


def test_each_mixture_has_the_quantiles_of_its_summed_laws_at_any_size():
    means, weights, dispersions = np.outer([0.1, 5000, 4, 40], [1, 1.5, 0.8]), [0.5, 0.2, 0.3], [0.5, 1, 9]
    mixtures = CountMixtures(np.tile(weights, (4, 1)), means, np.tile(dispersions, (4, 1)))
    for row, found in zip(means, mixtures.quantiles(), strict=True):
        below, upto = (
            sum(w * law(m, d).cdf(found - less) for w, m, d in zip(weights, row, dispersions, strict=True))
            for less in (1, 0)
        )
        slack = 0.02 if row[0] > 1000 else 1e-4
        assert np.all((below - slack <= LEVELS)[:-2] & (upto + slack >= LEVELS)[:-2])
