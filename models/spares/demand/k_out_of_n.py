"""The chance that enough of a block's positions work, where they are of several kinds."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from ....stats.arrays import Floats


def at_least(need: int, chances: Sequence[tuple[Floats, int]]) -> Floats:
    """From each kind's chance of working and its count. The failed are a sum of independent binomials."""
    spare = sum(count for _, count in chances) - need
    if spare < 0:
        return np.zeros_like(chances[0][0])
    if spare == 0:
        return np.prod([works**count for works, count in chances], axis=0)
    *others, (works, count) = sorted(chances, key=lambda kind: kind[1])
    failed = np.ones((1, *np.shape(works)))
    for other_works, other_count in others:
        own = _binomial(other_works, other_count, spare)
        both = np.zeros((min(len(failed) + len(own) - 1, spare + 1), *failed.shape[1:]))
        for number, chance in enumerate(own):
            both[number : number + len(failed)] += chance * failed[: len(both) - number]
        failed = both
    allowed = np.minimum(spare - _rows(len(failed), works), count)
    return np.minimum((failed * special.bdtr(allowed, count, 1 - works)).sum(axis=0), 1.0)


def _binomial(works: Floats, count: int, most: int) -> Floats:
    """The chance that k of them have failed, in row k."""
    failed = _rows(min(count, most) + 1, works)
    ways = special.gammaln(count + 1) - special.gammaln(failed + 1) - special.gammaln(count - failed + 1)
    return np.exp(ways + special.xlog1py(failed, -works) + special.xlogy(count - failed, works))


def _rows(count: int, like: Floats) -> Floats:
    return np.arange(count, dtype=np.float64).reshape(-1, *[1] * np.ndim(like))
