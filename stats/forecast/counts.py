"""Laws of a count with a given mean and variance, and their mixtures.

With the dispersion d = variance / mean, the law is negative binomial above 1 and binomial below. Both obey
P(k) / P(k − 1) = (m + (k − 1)(d − 1)) / (d·k): H. Panjer, "Recursive evaluation of a family of compound
distributions", 1981.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import Floats, Integers

QUANTILES = 1000
"""A distribution is handed on as this many equally likely values, in order."""

_LEVELS = (np.arange(QUANTILES) + 0.5) / QUANTILES
_NEARLY_POISSON = 1e-6
_LEAST_MEAN = 1e-12
_SUPPORTS = (8, 16, 32, 64, 128, 256)
"""A mixture that reaches further is drawn from, which costs the same at any size."""
_DEVIATIONS_REACHED = 8
_DRAWS_FOR_A_QUANTILE = 5
_ROWS_AT_ONCE = 128


@dataclass(frozen=True, eq=False)
class CountMixtures:
    """A row for each forecast, and a column for each candidate."""

    weights: Floats
    means: Floats
    dispersions: Floats

    @staticmethod
    def poisson(means: Floats) -> "CountMixtures":
        ones = np.ones((len(means), 1))
        return CountMixtures(ones, means[:, None], ones)

    def __getitem__(self, rows: Integers | slice) -> "CountMixtures":
        return CountMixtures(self.weights[rows], self.means[rows], self.dispersions[rows])

    @property
    def expected(self) -> Floats:
        return (self.weights * self.means).sum(axis=1)

    @property
    def variance(self) -> Floats:
        apart = self.means - self.expected[:, None]
        return (self.weights * (self.means * self.dispersions + apart**2)).sum(axis=1)

    def quantiles(self, seed: int = 0) -> Iterator[Integers]:
        """Each row's equally likely counts."""
        reach = self.expected + _DEVIATIONS_REACHED * np.sqrt(self.variance) + 2
        sizes = np.searchsorted(_SUPPORTS, reach)
        for first in range(0, len(reach), _ROWS_AT_ONCE):
            block, found = sizes[first : first + _ROWS_AT_ONCE], {}
            for size in np.unique(block[block < len(_SUPPORTS)]).tolist():
                rows = first + np.flatnonzero(block == size)
                found.update(zip(rows.tolist(), self[rows]._cumulative(_SUPPORTS[size]), strict=True))
            for row in range(first, first + len(block)):
                yield np.searchsorted(found[row], _LEVELS) if row in found else self._drawn(row, seed)

    def _cumulative(self, support: int) -> Floats:
        means, dispersions = _attainable(self.means, self.dispersions)
        term = self.weights * np.exp(_log_chance_of_none(means, dispersions))
        start, growth = means / dispersions, 1 - 1 / dispersions
        chances = np.empty((support, len(term)))
        for count in range(support):
            chances[count] = term.sum(axis=1)
            term *= np.maximum(start + count * growth, 0.0) / (count + 1)
        return np.cumsum(chances.T, axis=1)

    def _drawn(self, row: int, seed: int) -> Integers:
        rng, size = np.random.default_rng(seed), QUANTILES * _DRAWS_FOR_A_QUANTILE
        bounds = np.cumsum(self.weights[row])[:-1]
        chosen = np.searchsorted(bounds, (np.arange(size) + 0.5) / size)
        means, dispersions = (each[chosen] for each in _attainable(self.means[row], self.dispersions[row]))
        wide, sizes = dispersions > 1, means / np.abs(dispersions - 1)
        counts = (
            rng.negative_binomial(sizes[wide], 1 / dispersions[wide]),
            rng.binomial(np.rint(sizes[~wide]).astype(np.int64), 1 - dispersions[~wide]),
        )
        return np.sort(np.concatenate(counts))[_DRAWS_FOR_A_QUANTILE // 2 :: _DRAWS_FOR_A_QUANTILE]


def log_chances(counts: Integers, means: Floats, dispersions: Floats) -> Floats:
    """log P(count), for a count in each row and a law in each column."""
    means, dispersions = _attainable(means, dispersions)
    logs = _log_chance_of_none(means, dispersions)
    some = np.flatnonzero(counts)
    count, excess = counts[some, None], dispersions[some] - 1
    size = means[some] / np.abs(excess)
    top = np.where(excess > 0, size + count, np.rint(size) + 1)
    ways = special.gammaln(top) - special.gammaln(np.maximum(top - count, 0.0)) - special.gammaln(count + 1)
    logs[some] += ways + count * np.log(np.abs(excess) / dispersions[some])
    return logs


def _attainable(means: Floats, dispersions: Floats) -> tuple[Floats, Floats]:
    """A binomial has a whole number of trials, so its variance is rounded up."""
    means = np.maximum(means, _LEAST_MEAN)
    shortfall = 1 - dispersions
    trials = np.ceil(means / np.maximum(shortfall, _NEARLY_POISSON))
    binomial = 1 - np.maximum(means / trials, _LEAST_MEAN)
    return means, np.where(shortfall > _NEARLY_POISSON, binomial, np.maximum(dispersions, 1 + _NEARLY_POISSON))


def _log_chance_of_none(means: Floats, dispersions: Floats) -> Floats:
    return means * np.log(dispersions) / (1 - dispersions)
