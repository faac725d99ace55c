"""Intervals on a fitted law's parameters, and on what follows from them.

A likelihood-ratio interval on any quantity is its range along one contour of the likelihood. So that contour is
traced once, and gives them all.
"""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import Floats
from ..distributions.parametric import LAWS, Law
from ..verdicts import LEVEL
from .likelihoods import LIKELIHOODS, LogScaleLikelihood
from .mle import Fits, Fitter

Interval = tuple[float, float]

_PARABOLIC_FROM = 50
"""With this many complete values the contour is an ellipse, near enough."""
_STRAIGHT_WITHIN = 0.2
"""The same for lives that say less, once the contour changes the shape by no more than this share."""
_ANGLES = np.linspace(0, 2 * math.pi, 32, endpoint=False)
_CIRCLE = np.array([np.cos(_ANGLES), np.sin(_ANGLES)])


@dataclass(frozen=True, eq=False)
class Region:
    """Points along the edge of the laws that a sample does not rule out."""

    family: str
    points: Floats
    unit: Floats

    def intervals(self) -> dict[str, Interval]:
        """Those of each parameter, `mean_hours` and `b10_hours`."""
        likelihood = LIKELIHOODS[self.family]
        with np.errstate(all="ignore"):
            quantities = likelihood.parameters(self.points, self.unit)
            quantities["mean_hours"] = likelihood.mean(self.points) * self.unit
        return {name: _range(values) for name, values in quantities.items()} | {"b10_hours": self.quantile(0.1)}

    def quantile(self, probability: float) -> Interval:
        with np.errstate(all="ignore"):
            return _range(LIKELIHOODS[self.family].quantile(self.points, probability) * self.unit)

    def survival(self, hours: float) -> Interval:
        with np.errstate(all="ignore"):
            return _range(1 - LIKELIHOODS[self.family].cdf(self.points, hours / self.unit))

    def laws(self) -> list[Law]:
        with np.errstate(all="ignore"):
            columns = LIKELIHOODS[self.family].parameters(self.points, self.unit)
        laws = []
        for row in np.transpose(list(columns.values())).tolist():
            with suppress(ValueError):  # The edge may reach to a limit that is no law.
                laws.append(LAWS[self.family](*row))
        return laws


def region_of(fitter: Fitter, family: str, confidence: float = 1 - LEVEL, *, trace: bool = False) -> Region:
    """The region of a fitter's one sample. `trace` is for failures that say less than exact ones from new do."""
    fits = fitter.fit(family)
    with np.errstate(all="ignore"):
        points = _contour(fits, confidence, trace)
        if family == "erlang":  # The number of stages is uncertain too.
            free = _contour(fitter.fit("gamma"), confidence, trace)
            points = np.concatenate((points, free[:, free[1] >= 0]), axis=1)
    return Region(family, points, fits.data.unit)


def _range(values: Floats) -> Interval:
    return float(np.fmin.reduce(values)), float(np.fmax.reduce(values))


def mean_at_least(hours: float, complete: int) -> float:
    """The 95% lower bound on the mean of a constant rate that gave `complete` failures in `hours`."""
    return hours / float(special.gammaincinv(complete + 1, 1 - LEVEL))


def _contour(fits: Fits, confidence: float, trace: bool) -> Floats:
    count = float(fits.data.complete_count[0])
    depth = _depth(count, fits.likelihood.free_shape, confidence)
    rays = math.sqrt(2 * depth) * _standard_errors(fits)
    reach = rays[1].max() / (fits.point[1, 0] if isinstance(fits.likelihood, LogScaleLikelihood) else 1.0)
    if count >= _PARABOLIC_FROM and not (trace and reach > _STRAIGHT_WITHIN):
        return fits.point + rays
    room = np.full(rays.shape[1], np.inf)  # How far ln length may grow before the ray is known to be too long.
    for _ in range(30):
        surface = fits.likelihood.surface(fits.data, fits.point + rays)
        drop = fits.surface[0] - surface[0]
        # Newton steps on ln drop against ln length. A ray that leaves the parameter space is shortened.
        power = -(surface[1] * rays[0] + surface[2] * rays[1]) / drop
        miss = np.log(depth / drop)
        change = miss / np.maximum(power, 0.1)
        inside = np.isfinite(change)
        change = np.where(inside, np.clip(change, -0.7, np.minimum(room / 2, 0.7)), -0.3)
        rays, room = rays * np.exp(change), np.where(inside, room, 0.0) - change
        if np.abs(miss).max() < 0.04:
            break
    return fits.point + rays


def _depth(count: float, free_shape: bool, confidence: float) -> float:
    """How far the contour lies below the summit: half of χ²₁, widened for a small sample."""
    if not free_shape:  # Bartlett's correction for an exponential mean.
        return float(special.chdtri(1, 1 - confidence)) / 2 * (1 + 1 / (6 * count))
    count = max(count, 2.0)  # The next line is exact for the mean of a normal sample.
    return count / 2 * math.log1p(float(special.stdtrit(count - 1, (1 + confidence) / 2)) ** 2 / (count - 1))


def _standard_errors(fits: Fits) -> Floats:
    """Steps of one standard error from the summit, in every free direction."""
    place_bend, twist, shape_bend = fits.surface[3:, 0]
    place_error = 1 / np.sqrt(-place_bend)
    if not fits.likelihood.free_shape:
        return np.array([[-place_error, place_error], [0.0, 0.0]])
    shape_error = 1 / np.sqrt(twist * twist / place_bend - shape_bend)
    return np.array([[place_error, -twist / place_bend * shape_error], [0.0, shape_error]]) @ _CIRCLE
