"""Integrals, roots and Laplace inversion, for functions that take a whole array at once."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ....stats.arrays import Floats

Complexes = NDArray[np.complex128]

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_DAMPING = 21.0  # Aliasing adds e^(−21), and rounding errors grow by e^(21/2).
_AVERAGED = 12


def integral(function: Callable[[Floats], Floats], upper: float, tolerance: float = 1e-8) -> float:
    """∫ from 0 to `upper` of a function with values in [0, 1], whose features may lie at any scale."""
    edges = upper * np.logspace(-40, 0, 41, base=4)
    at_edges = function(edges)
    # Left of this edge, even a function equal to 1 would add nothing.
    start = max(int(np.searchsorted(edges, 1e-3 * tolerance * np.max(edges * at_edges))) - 1, 0)
    start = min(start, len(edges) - 2)
    total = float(edges[start] * at_edges[start])
    left, right = edges[start:-1], edges[start + 1 :]
    whole = _gauss(function, left, right)
    for _ in range(12):
        middle = (left + right) / 2
        left, right = np.concatenate([left, middle]), np.concatenate([middle, right])
        halves = _gauss(function, left, right)
        both = halves.reshape(2, -1).sum(axis=0)
        rough = np.abs(both - whole) > tolerance * (total + both.sum())
        total += float(both[~rough].sum())
        left, right, whole = (values[np.tile(rough, 2)] for values in (left, right, halves))
        if not 0 < len(whole) < 1000:
            break
    return total + float(whole.sum())


def _gauss(function: Callable[[Floats], Floats], left: Floats, right: Floats) -> Floats:
    half = (right - left) / 2
    points = left[:, None] + half[:, None] * (_NODES + 1)
    return half * (function(points.ravel()).reshape(points.shape) @ _WEIGHTS)


def least_reaching(rising: Callable[[float], float], target: float, guess: float, tolerance: float = 1e-9) -> float:
    """The least x ≥ 0 at which a rising function reaches the target; infinite where 1e12 times the guess does not."""
    from scipy.optimize import brentq

    if rising(0.0) >= target:
        return 0.0
    low, high = 0.0, guess
    while rising(high) < target:
        low, high = high, 4 * high
        if high > 1e12 * guess:
            return math.inf
    return float(brentq(lambda x: rising(x) - target, low, high, xtol=tolerance * high))  # pyright: ignore[reportArgumentType]


def inverted_cdf(transform: Callable[[Complexes], Complexes], hours: float, tolerance: float = 1e-7) -> float:
    """P(T ≤ hours) from E exp(−sT), by Euler summation (Abate and Whitt, 1995)."""
    weights = special.binom(_AVERAGED, np.arange(_AVERAGED + 1)) / 2**_AVERAGED
    terms, estimate = np.empty(0), 0.0
    for count in (32, 64, 128, 256, 512):
        steps = np.arange(len(terms), count)
        points = np.asarray((_DAMPING / 2 + 1j * np.pi * steps) / hours, np.complex128)
        terms = np.append(terms, (transform(points) / points).real * np.where(steps, (-1.0) ** steps, 0.5))
        sums = np.cumsum(terms) * math.exp(_DAMPING / 2) / hours
        earlier, estimate = (float(sums[end - len(weights) : end] @ weights) for end in (count * 3 // 4, count))
        if abs(estimate - earlier) < tolerance:
            break
    return min(max(estimate, 0.0), 1.0)
