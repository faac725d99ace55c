"""95% intervals on a fitted law's parameters, mean life and B10 life.

A likelihood-ratio interval on any quantity is its range along one contour of the likelihood. So that contour is
traced once, and gives them all.
"""

import math

import numpy as np
from scipy import special

from ..arrays import Floats
from ..verdicts import LEVEL
from .mle import Fits, Fitter

Interval = tuple[float, float]

_PARABOLIC_FROM = 50
"""With this many complete values the contour is an ellipse, near enough."""
_ANGLES = np.linspace(0, 2 * math.pi, 32, endpoint=False)
_CIRCLE = np.array([np.cos(_ANGLES), np.sin(_ANGLES)])


def intervals_of(fitter: Fitter, family: str) -> dict[str, Interval]:
    """The intervals of a fitter's one sample."""
    fits = fitter.fit(family)
    with np.errstate(all="ignore"):
        points = _contour(fits)
        if family == "erlang":  # The number of stages is uncertain too.
            free = _contour(fitter.fit("gamma"))
            points = np.concatenate((points, free[:, free[1] >= 0]), axis=1)
        unit, likelihood = fits.data.unit, fits.likelihood
        quantities = likelihood.parameters(points, unit)
        quantities["mean_hours"] = likelihood.mean(points) * unit
        quantities["b10_hours"] = likelihood.quantile(points, 0.1) * unit
    return {name: (float(np.fmin.reduce(values)), float(np.fmax.reduce(values))) for name, values in quantities.items()}


def mean_at_least(hours: float, complete: int) -> float:
    """The 95% lower bound on the mean of a constant rate that gave `complete` failures in `hours`."""
    return hours / float(special.gammaincinv(complete + 1, 1 - LEVEL))


def _contour(fits: Fits) -> Floats:
    count = float(fits.data.complete_count[0])
    depth = _depth(count, fits.likelihood.free_shape)
    rays = math.sqrt(2 * depth) * _standard_errors(fits)
    if count >= _PARABOLIC_FROM:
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


def _depth(count: float, free_shape: bool) -> float:
    """How far the contour lies below the summit: half of χ²₁, widened for a small sample."""
    if not free_shape:  # Bartlett's correction for an exponential mean.
        return float(special.chdtri(1, LEVEL)) / 2 * (1 + 1 / (6 * count))
    count = max(count, 2.0)  # The next line is exact for the mean of a normal sample.
    return count / 2 * math.log1p(float(special.stdtrit(count - 1, 1 - LEVEL / 2)) ** 2 / (count - 1))


def _standard_errors(fits: Fits) -> Floats:
    """Steps of one standard error from the summit, in every free direction."""
    place_bend, twist, shape_bend = fits.surface[3:, 0]
    place_error = 1 / np.sqrt(-place_bend)
    if not fits.likelihood.free_shape:
        return np.array([[-place_error, place_error], [0.0, 0.0]])
    shape_error = 1 / np.sqrt(twist * twist / place_bend - shape_bend)
    return np.array([[place_error, -twist / place_bend * shape_error], [0.0, shape_error]]) @ _CIRCLE
