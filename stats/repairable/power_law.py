"""The likelihood of a machine's runs when the failure rate depends on an age that need not be 0 as a run begins."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats
from ..distributions.parametric import Law, Weibull

_LOG_SHAPES = (math.log(0.05), math.log(50.0))
_NUDGE = 0.02


@dataclass(frozen=True, eq=False)
class Runs:
    """Up times, each with its age at the start on some clock; the age is NaN where it is unknown.

    As in a Sample, a complete run of x hours ended between x − h/2 and x + h/2.
    """

    age_hours: Floats
    hours: Floats
    complete: Flags
    resolution: float
    blind_hours: float = 0.0
    """The beginning of each run, in which a failure would not have been counted as one."""

    def __getitem__(self, rows: Flags) -> "Runs":
        return Runs(self.age_hours[rows], self.hours[rows], self.complete[rows], self.resolution, self.blind_hours)

    @property
    def failures(self) -> int:
        return int(np.count_nonzero(self.complete))

    @cached_property
    def ages(self) -> tuple[Floats, Floats, Floats]:
        """The ages at which each run came into view and was last seen up, and by which each failure had come."""
        half = np.where(self.complete, max(self.resolution, 1e-6) / 2, 0.0)
        survived = np.maximum(self.hours - half, 0.0)
        entered = np.minimum(self.blind_hours, survived)
        return self.age_hours + entered, self.age_hours + survived, (self.age_hours + self.hours + half)[self.complete]

    @cached_property
    def log_ages(self) -> tuple[Floats, ...]:
        """Of `ages`, in a unit that keeps their powers under 1. A fit raises them to many shapes."""
        with np.errstate(divide="ignore"):
            return tuple(np.log(ages / _unit(self)) for ages in self.ages)

    def log_likelihood(self, law: Law) -> float:
        """Σ ln P(failure within its interval | up until then) − Σ (Λ(age last seen up) − Λ(age at the start))."""
        entered, survived, failed = (law.cumulative_hazard(ages) for ages in self.ages)
        with np.errstate(invalid="ignore"):
            value = float(_log_chance(failed - survived[self.complete]).sum() - (survived - entered).sum())
        return value if math.isfinite(value) else -math.inf


@dataclass(frozen=True, eq=False)
class PowerLaw:
    """The best Weibull law for some runs, and how well they fix its shape."""

    runs: Runs
    law: Weibull
    log_likelihood: float
    information: float
    """1 / the variance of ln shape."""

    def draws(self, count: int, rng: np.random.Generator) -> list[Weibull]:
        """Laws as likely as the runs make them. Both pivots are gamma laws, exactly so for PPR at equal intervals."""
        failures = self.runs.failures
        log_shapes = math.log(self.law.shape) + np.log(rng.gamma(self.information, 1 / self.information, count))
        shapes = np.exp(np.clip(log_shapes, *_LOG_SHAPES))
        knots = np.linspace(shapes.min(), shapes.max(), 7)
        log_rates = np.interp(shapes, knots, np.log(_profile(self.runs, knots)[0]))
        log_rates += np.log(rng.gamma(failures, 1 / failures, count))
        scales = _unit(self.runs) * np.exp(-log_rates / shapes)
        return [Weibull(shape, scale) for shape, scale in zip(shapes.tolist(), scales.tolist(), strict=True)]


def fit_power_law(runs: Runs, first_shape: float = 1.0) -> PowerLaw | None:
    """Newton's method on the profile likelihood of ln shape; None where it has no maximum at a believable shape."""
    log_shape = math.log(first_shape)
    for _ in range(30):
        _, (below, here, above) = _profile(runs, np.exp(log_shape + np.array([-_NUDGE, 0.0, _NUDGE])))
        slope, information = (above - below) / (2 * _NUDGE), (2 * here - above - below) / _NUDGE**2
        step = float(np.clip(slope / max(information, 1e-9), -1.0, 1.0))
        if not _LOG_SHAPES[0] < log_shape + step < _LOG_SHAPES[1]:
            return None
        if abs(step) < _NUDGE:
            shape = math.exp(log_shape + step)
            rate, best = _profile(runs, np.array([shape]))
            law = Weibull(shape, _unit(runs) * float(rate[0]) ** (-1 / shape))
            return PowerLaw(runs, law, float(best[0]), max(float(information), 1.0))
        log_shape += step
    return None


def constant_rate_likelihood(runs: Runs) -> float:
    return float(_profile(runs, np.ones(1))[1][0])


def _unit(runs: Runs) -> float:
    return float((runs.age_hours + runs.hours).max()) + runs.resolution


def _profile(runs: Runs, shapes: Floats) -> tuple[Floats, Floats]:
    """For each shape, the best rate in Λ = rate × (age / unit)^shape, and the log-likelihood there."""
    entered, survived, failed = (np.exp(shapes[:, None] * logs) for logs in runs.log_ages)
    exposure, widths = (survived - entered).sum(axis=1), failed - survived.compress(runs.complete, axis=1)
    rate = runs.failures / (exposure + widths.sum(axis=1) / 2)
    # A failure comes before the middle of a wide interval, on average: these are EM steps.
    for _ in range(4 if (rate * widths.max(axis=1)).max() > 0.05 else 0):
        hazard = np.clip(rate[:, None] * widths, 1e-6, 500.0)
        rate = runs.failures / (exposure + (widths * (1 / hazard - 1 / np.expm1(hazard))).sum(axis=1))
    return rate, _log_chance(rate[:, None] * widths).sum(axis=1) - rate * exposure


def _log_chance(hazard: Floats) -> Floats:
    return np.log(np.maximum(-np.expm1(-hazard), 1e-300))
