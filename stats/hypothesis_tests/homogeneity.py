"""Homogeneity: whether samples come from one law. Only the log-rank test uses censored values, so it decides."""

import math
from collections.abc import Mapping
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..arrays import Floats
from ..distributions.sample import Sample, right_censored
from ..fitting.select import NotEstimable
from ..verdicts import LEVEL, Comparison, Difference, Verdict, holm
from .log_rank import LogRank

FEWEST_TO_COMPARE = 3
_MOST_IN_PAIRS = 12


def homogeneity(a: Sample | ArrayLike, b: Sample | ArrayLike) -> dict[str, Verdict]:
    """Test whether two samples share a law: "ks", "mann_whitney" and "savage" use complete values, "cox" all."""
    from scipy import stats

    # Rank tests ignore the resolution, and giving one lets plain values hold zeros.
    samples = right_censored(a, resolution=1.0), right_censored(b, resolution=1.0)
    fewest = min(sample.complete_count for sample in samples)
    if fewest < FEWEST_TO_COMPARE:
        raise NotEstimable(f"each sample needs more than two complete values to be compared, and one has {fewest}")
    first, second = (sample.hours[sample.complete] for sample in samples)
    chi_square = float(LogRank(samples).chi_squares[0])
    return {
        "ks": Verdict(*map(float, stats.ks_2samp(first, second))),
        "mann_whitney": Verdict(*map(float, stats.mannwhitneyu(first, second))),
        "savage": _rank_tests(first, second)["savage"],
        "cox": Verdict(chi_square, float(special.chdtrc(1, chi_square))),
    }


def compare(samples: Mapping[str, Sample]) -> Comparison | None:
    """Compare the samples that have more than two complete values; None unless there are two such."""
    usable = {name: sample for name, sample in samples.items() if sample.complete_count >= FEWEST_TO_COMPARE}
    if len(usable) < 2:
        return None
    return _in_pairs(usable) if len(usable) <= _MOST_IN_PAIRS else _each_against_the_rest(usable)


def _in_pairs(samples: Mapping[str, Sample]) -> Comparison:
    pairs = list(combinations(samples, 2))
    complete = {name: sample.hours[sample.complete] for name, sample in samples.items()}
    tests, ratios = [], []
    for first, second in pairs:
        ranks = LogRank((samples[first], samples[second]))
        cox = Verdict(float(ranks.chi_squares[0]), float(ranks.cautious_p_values[0]))
        tests.append(_rank_tests(complete[first], complete[second]) | {"cox": cox})
        ratios.append(float(ranks.rate_ratios[0]))
    families = {name: _corrected([each[name] for each in tests]) for name in tests[0]}
    differences = []
    for index, (first, second) in enumerate(pairs):
        corrected = {name: family[index] for name, family in families.items()}
        differences.append(Difference(first, second, corrected, ratios[index], corrected["cox"].rejected))
    p_value = min(verdict.p_value for verdict in families["cox"])
    return Comparison(tuple(samples), _clearest_first(differences), None, p_value, p_value > LEVEL)


def _each_against_the_rest(samples: Mapping[str, Sample]) -> Comparison:
    """The k-sample test finds a wide scatter, and the tests of each find a lone outlier: they share the level."""
    ranks = LogRank(list(samples.values()))
    p_values = np.minimum(2 * holm(ranks.cautious_p_values), 1.0)
    verdicts = map(Verdict, ranks.chi_squares.tolist(), p_values.tolist())
    differences = [
        Difference(name, None, {"cox": cox}, ratio, cox.rejected)
        for name, cox, ratio in zip(samples, verdicts, ranks.rate_ratios.tolist(), strict=True)
    ]
    overall = ranks.overall()
    p_value = min(2 * overall.p_value, float(p_values.min()))
    return Comparison(tuple(samples), _clearest_first(differences), overall, p_value, p_value > LEVEL)


def _corrected(family: list[Verdict]) -> list[Verdict]:
    p_values = holm(np.array([verdict.p_value for verdict in family])).tolist()
    return [Verdict(verdict.statistic, p_value) for verdict, p_value in zip(family, p_values, strict=True)]


def _clearest_first(differences: list[Difference]) -> tuple[Difference, ...]:
    return tuple(sorted(differences, key=lambda each: (each.tests["cox"].p_value, -each.tests["cox"].statistic)))


def _rank_tests(first: Floats, second: Floats) -> dict[str, Verdict]:
    """The three tests of complete values by their large-sample laws, from one shared ranking.

    A plant has thousands of pairs, and SciPy's exact tests take milliseconds for each.
    """
    _, rank, ties = np.unique(np.concatenate((first, second)), return_inverse=True, return_counts=True)
    own, reached = np.bincount(rank[: len(first)], minlength=len(ties)), np.cumsum(ties)
    size, total = len(first), len(rank)
    effective = size * len(second) / total

    def normal_score(scores: Floats, slack: float = 0.0) -> tuple[float, float]:
        """The sum of the first sample's centred scores, and that in deviations over all relabellings."""
        excess, variance = float(own @ scores), effective * float(ties @ scores**2) / (total - 1)
        return excess, math.copysign(max(abs(excess) - slack, 0.0), excess) / math.sqrt(max(variance, 1e-12))

    so_far = np.cumsum(own)
    gap = float(np.abs(so_far / size - (reached - so_far) / len(second)).max())
    rank_excess, rank_score = normal_score(reached - (ties + total) / 2, slack=0.5)
    # Savage's scores are the expected order statistics of an exponential sample; tied values share theirs.
    exponential = np.cumsum(1 / np.arange(total, 0, -1)) - 1
    _, savage = normal_score(np.add.reduceat(exponential, reached - ties) / ties)
    return {
        "ks": Verdict(gap, float(special.kolmogorov(gap * math.sqrt(effective)))),
        "mann_whitney": Verdict(rank_excess + size * len(second) / 2, math.erfc(abs(rank_score) / math.sqrt(2))),
        "savage": Verdict(savage, math.erfc(abs(savage) / math.sqrt(2))),
    }
