"""Gradual failures: readings as a Wiener process with drift, and the time that it takes to reach a limit."""

import math
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ....stats.arrays import Floats
from ....stats.distributions.parametric import Law
from ..results import Drift
from ..settings import Condition

_LEAST_VARIATION = 0.02  # Readings on a straight line would otherwise name the very hour of the failure.
_ASSUMED_VARIATION = 0.3  # Two readings say nothing of the scatter.
_AT_ONCE_HOURS = 1e-3


@dataclass(frozen=True)
class InverseGaussian(Law):
    """The first time that a Wiener process has drifted a distance d: mean = d / drift, and shape = d² / σ²."""

    family: ClassVar[str] = "inverse_gaussian"
    mean: float
    shape: float

    @property
    def variance(self) -> float:
        return self.mean**3 / self.shape

    def cumulative_hazard(self, hours: ArrayLike) -> Floats:
        score, log_mirror = self._terms(hours)
        direct = special.log_ndtr(-score)
        return -direct - np.log1p(-np.exp(np.minimum(log_mirror - direct, -1e-15)))

    def log_pdf(self, hours: ArrayLike) -> Floats:
        times = np.maximum(hours, 1e-100)
        return (math.log(self.shape / (2 * math.pi)) - 3 * np.log(times) - self._terms(times)[0] ** 2) / 2

    def age_at(self, cumulative_hazard: ArrayLike) -> Floats:
        ages = self._ages()
        log_hazards = np.log(np.maximum(np.maximum.accumulate(self.cumulative_hazard(ages)), 1e-300))
        return np.exp(np.interp(np.log(np.maximum(cumulative_hazard, 1e-299)), log_hazards, np.log(ages)))

    def partial_mean(self, hours: ArrayLike) -> Floats:
        score, log_mirror = self._terms(hours)
        return self.mean * (special.ndtr(score) - np.exp(log_mirror))

    def stretched(self, factor: float) -> Self:
        return replace(self, mean=self.mean * factor, shape=self.shape * factor)

    def _terms(self, hours: ArrayLike) -> tuple[Floats, Floats]:
        """F(t) = Φ(score) + exp(log_mirror), by the reflection principle."""
        times = np.maximum(hours, 1e-100)
        root = np.sqrt(self.shape / times)
        mirror = 2 * self.shape / self.mean + special.log_ndtr(-root * (times / self.mean + 1))
        return root * (times / self.mean - 1), mirror

    def _ages(self) -> Floats:
        """A grid, even in the logarithm, between the ages whose scores are ±12."""
        reach = 2 * math.asinh(6 * math.sqrt(self.mean / self.shape))
        return self.mean * np.exp(np.linspace(-reach, reach, 4001))


def time_to_limit(condition: Condition) -> InverseGaussian | None:
    """From the last reading, by maximum likelihood. None where the readings do not move towards the limit."""
    hours, values = np.array(sorted(condition.readings)).T
    distances = (condition.limit - values) * np.sign(condition.limit - values[0])
    if distances[-1] <= 0:
        return InverseGaussian(_AT_ONCE_HOURS, _AT_ONCE_HOURS / _LEAST_VARIATION**2)
    drift = (distances[0] - distances[-1]) / (hours[-1] - hours[0])
    if drift <= 0:
        return None
    gaps = np.diff(hours)
    scatter = np.mean((np.diff(distances) + drift * gaps) ** 2 / gaps)
    mean = distances[-1] / drift
    least = _LEAST_VARIATION if len(gaps) > 1 else _ASSUMED_VARIATION
    return InverseGaussian(float(mean), float(1 / max(scatter / distances[-1] ** 2, least**2 / mean)))


def drift_of(condition: Condition) -> Drift:
    (first_hours, first), (last_hours, last) = min(condition.readings), max(condition.readings)
    slope, law = (last - first) / (last_hours - first_hours), time_to_limit(condition)
    if law is None:
        return Drift(last, condition.limit, slope, None, None, None)
    mean, earliest, latest = (round(float(hours), 2) for hours in (law.mean, *law.quantile([0.05, 0.95])))
    return Drift(last, condition.limit, slope, mean, earliest, latest)
