"""`outlier`: a machine that fails more than the others of its group, beyond their own spread."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from scipy.special import betainc, gammaln, softmax, xlogy

from ...arrays import Floats, Integers
from ..evidence import Evidence, Screen, Subject, common, yearly
from ..failures import Failures
from ..results import Outlier

_FEWEST_MACHINES = 3
_FEWEST_EPISODES = 8
_LEAST_RATIO = 1.5
_MOST_TESTED = 20
"""In a group. The others stand in the family with p = 1."""
_SPREADS = np.linspace(0.02, 2.5, 63)[:, None]
_USUAL_SPREAD = 0.5
"""The prior mean of the coefficient of variation between like machines, which two or three others cannot tell."""


def outliers(failures: Failures, groups: Mapping[str, Sequence[str]]) -> Screen:
    episodes = np.bincount(failures.machine, failures.episode, len(failures.names))
    # The dead time of each series counts by its share of the machine's episodes.
    share = np.bincount(failures.series, failures.episode)[failures.series] / np.maximum(episodes, 1)[failures.machine]
    at_risk = failures.running.total - np.bincount(failures.machine, failures.dead_seconds * share, len(episodes))
    tests: list[tuple[str, int, float, int]] = []
    p_values: list[float] = []
    for group, names in groups.items():
        members = np.flatnonzero(np.isin(failures.names, names) & (at_risk > 0))
        if len(members) < _FEWEST_MACHINES:
            continue
        counts, seconds = episodes[members], at_risk[members]
        expected = seconds * np.maximum(counts.sum() - counts, 0.5) / (seconds.sum() - seconds)
        tested = (counts >= np.maximum(_FEWEST_EPISODES, _LEAST_RATIO * expected)) & ~failures.retired[members]
        tested[np.argsort(-(counts - expected) / np.sqrt(expected) * tested, kind="stable")[_MOST_TESTED:]] = False
        for place, machine in enumerate(members.tolist()):
            tests.append((group, machine, float(counts[place] / expected[place]), len(members) - 1))
            p_values.append(predictive_tail(counts, seconds, place) if tested[place] else 1.0)

    def tell(passed: Mapping[int, Evidence]) -> Iterator[Outlier]:
        told: set[int] = set()
        for test, evidence in passed.items():
            group, machine, ratio, others = tests[test]
            if machine not in told:
                told.add(machine)
                rows = np.flatnonzero(failures.machine == machine)
                subject, size = Subject(failures.names[machine], group=group), yearly(failures, rows, 1 - 1 / ratio)
                yield Outlier(
                    **common(failures, "outlier", subject, evidence, rows, size), rate_ratio=ratio, others=others
                )

    return Screen(np.array(p_values), np.ones(len(p_values)), tell)


def predictive_tail(counts: Floats | Integers, exposure: Floats | Integers, place: int) -> float:
    """The chance of so many for one more machine like the others: negative binomial, averaged over their spread."""
    others, exposed = np.delete(counts, place), np.delete(exposure, place)
    shape, pooled = _SPREADS**-2, max(others.sum(), 0.5) / exposed.sum()
    weights = 1 / (1 + pooled * exposed / shape)
    rate = np.maximum(weights @ others, 0.5 * weights.mean(axis=1))[:, None] / (weights @ exposed)[:, None]
    mean = rate * exposed
    information = (mean / (1 + mean / shape)).sum(axis=1, keepdims=True)
    likelihood = gammaln(others + shape) - gammaln(shape) - shape * np.log1p(mean / shape)
    likelihood += xlogy(others, mean / (mean + shape))
    posterior = softmax(likelihood.sum(axis=1, keepdims=True) - np.log(information) / 2 - _SPREADS / _USUAL_SPREAD)
    # The common rate is itself uncertain, which adds to the spread.
    wider, own = 1 / (1 / shape + 1 / information), rate * exposure[place]
    return float((posterior * betainc(counts[place], wider, own / (own + wider))).sum())
