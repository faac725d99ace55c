"""Cox's log-rank test of any number of censored samples."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from ..arrays import Floats
from ..distributions.sample import Sample
from ..verdicts import Verdict

_LARGEST_TABLE = 4_000_000
_MOST_SAMPLES = 500


class LogRank:
    """The failures that each sample had, and those that it would expect if all shared one hazard."""

    def __init__(self, samples: Sequence[Sample]) -> None:
        sizes = np.array([len(sample) for sample in samples])
        self._group = np.repeat(np.arange(len(samples)), sizes)
        complete = np.concatenate([sample.complete for sample in samples])
        _, self._time = np.unique(np.concatenate([sample.hours for sample in samples]), return_inverse=True)
        ended = np.bincount(self._time, complete)
        at_risk = np.cumsum(np.bincount(self._time)[::-1])[::-1]
        # The hypergeometric variance at each time, for each value at risk, and for each pair of them.
        each = ended * (at_risk - ended) / (at_risk * np.maximum(at_risk - 1.0, 1.0))
        self._each_pair = each / at_risk

        self.observed = self._sum(complete.astype(np.float64))
        self.expected = self._sum(np.cumsum(ended / at_risk)[self._time])
        self._spread = self._sum(np.cumsum(each)[self._time])
        # A sample's j-th longest value is the shorter of 2j − 1 ordered pairs, which are at risk for as long as it is.
        time = np.sort(self._group * len(ended) + self._time) % len(ended)
        pairs = 2 * (np.cumsum(sizes)[self._group] - np.arange(len(time))) - 1
        self.variance = self._spread - self._sum(pairs * np.cumsum(self._each_pair)[time])

    @property
    def chi_squares(self) -> Floats:
        """Of each sample against the rest."""
        return self._per_variance((self.observed - self.expected) ** 2)

    @property
    def cautious_p_values(self) -> Floats:
        """Of each sample against the rest.

        For a sample with few failures, χ² makes a rare event look impossible: three failures where 0.5 were
        expected get p = 0.0004 instead of 0.03. The likelihood ratio does not, so the larger p-value is taken.
        """
        total = self.observed.sum()
        rest = _deviance(total - self.observed, total - self.expected)
        poisson_variance = self.expected * (1 - self.expected / total)
        ratio = self._per_variance((_deviance(self.observed, self.expected) + rest) * poisson_variance)
        return special.chdtrc(1, np.clip(ratio, 0.0, self.chi_squares))

    @property
    def rate_ratios(self) -> Floats:
        """Each sample's failures for one expected, over the same for the rest."""
        total = self.observed.sum()
        return self.observed / self.expected * (total - self.expected) / (total - self.observed)

    def overall(self) -> Verdict:
        """The k-sample test. Its p-value is as cautious: the likelihood ratio, with Williams's correction, if less."""
        statistic = self._overall_chi_square()
        untied = self.expected.sum() / max(self._spread.sum(), 1e-12)
        ratio = untied * _deviance(self.observed, self.expected).sum() / (1 + np.mean(1 / (6 * self.observed)))
        return Verdict(statistic, float(special.chdtrc(len(self.observed) - 1, np.clip(ratio, 0.0, statistic))))

    def _overall_chi_square(self) -> float:
        excess, samples, times = self.observed - self.expected, len(self.observed), len(self._each_pair)
        if samples > _MOST_SAMPLES or samples * times > _LARGEST_TABLE:
            # Peto's form needs no table. It is a little smaller, and the less so the more samples there are.
            return float(np.sum(excess**2 / np.maximum(self._spread, 1e-12)))
        leaving = np.bincount(self._group * times + self._time, minlength=samples * times).reshape(samples, times)
        at_risk = np.cumsum(leaving[:, ::-1], axis=1)[:, ::-1]
        covariance = np.diag(self._spread) - (at_risk * self._each_pair) @ at_risk.T
        return max(float(excess[1:] @ np.linalg.lstsq(covariance[1:, 1:], excess[1:])[0]), 0.0)

    def _sum(self, values: Floats) -> Floats:
        return np.bincount(self._group, values).astype(np.float64)

    def _per_variance(self, values: Floats) -> Floats:
        return np.where(self.variance > 1e-9, values / np.maximum(self.variance, 1e-9), 0.0)


def _deviance(observed: Floats, expected: Floats) -> Floats:
    return 2 * special.kl_div(observed, expected)
