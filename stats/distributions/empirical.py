"""A sample's own distribution, for the forecast to fall back on where the fitted law misses the sample's mean."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from .kaplan_meier import kaplan_meier
from .parametric import Law
from .sample import Sample

_FEWEST_COMPLETE = 30
_LEAST_MISS = 0.2
_FAR = 1e6


@dataclass(frozen=True, eq=False)
class EmpiricalLaw:
    """A cumulative hazard that is straight between the sample's values, and then keeps its mean slope."""

    hours: Floats
    hazards: Floats

    def cumulative_hazard(self, hours: ArrayLike) -> Floats:
        return np.interp(np.asarray(hours, dtype=np.float64), self.hours, self.hazards)

    def age_at(self, cumulative_hazard: ArrayLike) -> Floats:
        return np.interp(np.asarray(cumulative_hazard, dtype=np.float64), self.hazards, self.hours)

    def draw(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        return self.age_at(rng.standard_exponential(size))


def misses_the_mean(law: Law, sample: Sample, horizon_hours: float) -> bool:
    """Whether law and sample clearly differ on the mean of durations cut at the horizon.

    A likelihood heeds the many short values, but a month's totals hang on the few long ones.
    """
    if sample.complete_count < _FEWEST_COMPLETE:
        return False
    estimate, limit = kaplan_meier(sample), min(horizon_hours, float(sample.hours.max()))
    steps = np.diff(np.minimum(estimate.hours, limit), prepend=0.0, append=limit)
    seen, fitted = float(np.append(1.0, estimate.survival) @ steps), float(law.limited_mean(limit))
    allowed = 1 + max(_LEAST_MISS, 3 / math.sqrt(sample.complete_count))
    return seen > sample.resolution and not fitted / allowed <= seen <= fitted * allowed


def logged_laws(sample: Sample, count: int, rng: np.random.Generator) -> list[EmpiricalLaw]:
    """Bootstrap draws of the Nelson–Aalen estimate: each failure's step is weighted by an exponential variate."""
    estimate = kaplan_meier(sample)
    # The last knot but one lies at the longest value, which may be censored.
    ends = np.append(estimate.hours, sample.hours.max()) + sample.resolution / 2
    hours = np.concatenate(([0.0], ends, _FAR * ends[-1:]))
    hazards = np.cumsum(rng.gamma(estimate.ended, 1 / estimate.at_risk, (count, len(estimate.hours))), axis=1)
    return [EmpiricalLaw(hours, np.concatenate(([0.0], row, row[-1:], _FAR * row[-1:]))) for row in hazards]
