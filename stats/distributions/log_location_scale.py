"""The standard laws of log hours, accurate far into both tails."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import special

from ..arrays import Flags, Floats

_UNDERFLOW = -650.0


class LogLaw(Protocol):
    def log_density(self, z: Floats) -> tuple[Floats, Floats]:
        """ln f, and its slope."""
        ...

    def log_above(self, z: Floats) -> Floats: ...

    def log_tail(self, z: Floats, upper: Flags) -> Floats:
        """ln P(Z > z) where `upper`, and ln P(Z < z) elsewhere."""
        ...

    def is_high(self, z: Floats) -> Flags:
        """Whether the upper tail is the smaller one, roughly."""
        ...


class Normal:
    """The logarithm of a lognormal life."""

    def log_density(self, z: Floats) -> tuple[Floats, Floats]:
        return -0.5 * (z * z + math.log(2 * math.pi)), -z

    def log_above(self, z: Floats) -> Floats:
        return special.log_ndtr(-z)

    def log_tail(self, z: Floats, upper: Flags) -> Floats:
        return special.log_ndtr(np.where(upper, -z, z))

    def is_high(self, z: Floats) -> Flags:
        return z > 0


class SmallestExtreme:
    """The logarithm of a Weibull life."""

    def log_density(self, z: Floats) -> tuple[Floats, Floats]:
        hazard = np.exp(z)
        return z - hazard, 1 - hazard

    def log_above(self, z: Floats) -> Floats:
        return -np.exp(z)

    def log_tail(self, z: Floats, upper: Flags) -> Floats:
        hazard = np.exp(z)
        return np.where(upper, -hazard, np.where(z < -40, z, np.log(-np.expm1(-hazard))))

    def is_high(self, z: Floats) -> Flags:
        return z > 0


@dataclass(frozen=True, eq=False)
class LogGamma:
    """The logarithm of a gamma life of scale 1. The arrays broadcast against z."""

    shape: Floats
    log_gamma: Floats

    def log_density(self, z: Floats) -> tuple[Floats, Floats]:
        x = np.exp(z)
        return self.shape * z - x - self.log_gamma, self.shape - x

    def log_above(self, z: Floats) -> Floats:
        return self.log_tail(z, np.ones(z.shape, dtype=bool))

    def log_tail(self, z: Floats, upper: Flags) -> Floats:
        x = np.exp(z)
        below = special.gammainc(self.shape, x)
        tail = np.where(upper, 1 - below, below)
        thin = upper & (tail < 1e-3)
        if thin.any():
            tail[thin] = special.gammaincc(np.broadcast_to(self.shape, z.shape)[thin], x[thin])
        result = np.log(tail)
        far = result < _UNDERFLOW
        if far.any():
            # Where a tail underflows, two terms of its continued fraction give its ratio to the density.
            k, at = np.broadcast_to(self.shape, z.shape)[far], x[far]
            ratio = np.where(upper[far], at + 1 - k + (k - 1) / (at + 3 - k), k - k * at / (k + 1 + at / (k + 2 - at)))
            result[far] = self.log_density(z)[0][far] - np.log(ratio)
        return result

    def is_high(self, z: Floats) -> Flags:
        return z > np.log(self.shape)
