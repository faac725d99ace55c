"""A law as a few exponential phases, so that a Markov model can see its shape and not only its mean."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from ....stats.arrays import Floats
from ....stats.distributions.parametric import Law
from ..rbd.reliability import is_memoryless

_POINTS = np.array([0.125, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 5, 8, 16])  # In means.
_MOST_PHASES, _MOST_IN_A_ROW = 5, 8


class Phases(NamedTuple):
    """The chance of starting in each phase, and the rates between them; what a row lacks is its rate of ending."""

    start: Floats
    rates: Floats

    @property
    def ending(self) -> Floats:
        return -self.rates.sum(axis=1)


def phases_of(law: Law) -> Phases:
    """The mixture of two Erlang laws, with the law's mean, whose E min(X, t) is nearest to the law's."""
    if is_memoryless(law):
        return Phases(np.ones(1), np.array([[-1 / law.mean]]))
    mixtures, limited_means = _candidates()
    misfit = np.square(limited_means - law.limited_mean(_POINTS * law.mean) / law.mean).sum(axis=1)
    branches = [branch for branch in mixtures[misfit.argmin()].tolist() if branch[0] > 0]
    size = int(sum(length for _, _, length in branches))
    start, rates, first = np.zeros(size), np.zeros((size, size)), 0
    for weight, mean, length in branches:
        end = first + int(length)
        start[first] = weight
        rates[first:end, first:end] = (np.eye(end - first, k=1) - np.eye(end - first)) * length / (mean * law.mean)
        first = end
    return Phases(start, rates)


@cache
def _candidates() -> tuple[Floats, Floats]:
    """Mixtures with a mean of 1, as two rows of (weight, mean, phases); and their limited means at the points."""
    mixtures = [[(1.0, 1.0, length), (0.0, 1.0, 1)] for length in range(1, _MOST_IN_A_ROW + 1)]
    mixtures += [
        [(1 - rare, short, first), (rare, (1 - (1 - rare) * short) / rare, second)]
        for rare in special.expit(np.linspace(-5, 2.5, 31)).tolist()
        for short in np.linspace(0.02, 0.98, 33).tolist()
        for first in range(1, _MOST_PHASES)
        for second in range(1, _MOST_PHASES - first + 1)
    ]
    table = np.array(mixtures)
    weight, mean, length = table.T[..., None]
    stages = _POINTS * length / mean
    limited = mean * special.gammainc(length + 1, stages) + _POINTS * special.gammaincc(length, stages)
    return table, (weight * limited).sum(axis=0)
