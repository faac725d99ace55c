"""Newton's method on many likelihoods at once."""

import numpy as np

from ..arrays import Floats
from .design import Observations
from .likelihoods import Likelihood

_MOST_STEPS = 200


def maximise(likelihood: Likelihood, data: Observations, start: Floats, tolerance: float) -> tuple[Floats, Floats]:
    """Each sample's best point and the surface there; NaN where none was found.

    A sample is done when its next step is under √tolerance standard errors. That step is still taken, which squares
    the error. A step that lowers the likelihood is tried again at a third of its length.
    """
    best, summit = np.full(start.shape, np.nan), np.full((6, len(data)), np.nan)
    rows, point, stride = np.arange(len(data)), start, np.ones(len(data))
    surface = likelihood.surface(data, point)
    for _ in range(_MOST_STEPS):
        step, gain = _newton_step(surface, likelihood.free_shape)
        # Rounding error can hide the last small gain of a very narrow law.
        stuck = stride < 1e-6
        done = gain < np.where(stuck, 1e-2, tolerance)
        going = ~(done | stuck)
        if not going.all():
            best[:, rows[done]] = (point + step)[:, done]
            summit[:, rows[done]] = surface[:, done]
            summit[0, rows[done]] += gain[done] / 2
            if not going.any():
                break
            data, rows, stride = data.take(going), rows[going], stride[going]
            point, step, surface = point[:, going], step[:, going], surface[:, going]
        trial = point + step * (stride * np.minimum(1.0, likelihood.longest_step / np.abs(step).max(axis=0)))
        reached = likelihood.surface(data, trial)
        better = (reached[0] > surface[0]) & np.isfinite(reached.sum(axis=0))
        point, surface = np.where(better, trial, point), np.where(better, reached, surface)
        stride = np.where(better, 1.0, stride / 3)
    return best, summit


def _newton_step(surface: Floats, free_shape: bool) -> tuple[Floats, Floats]:
    """The step uphill, and twice what it should gain; that is infinite where the surface is not concave."""
    _, by_place, by_shape, place_bend, twist, shape_bend = surface
    if not free_shape:
        step = by_place / np.abs(place_bend)
        return np.array([step, np.zeros_like(step)]), step * by_place
    concave = (place_bend < 0) & (place_bend * shape_bend > twist * twist)
    if not concave.all():
        place_bend = -np.abs(place_bend)
        along_ridge = twist * twist / place_bend
        shape_bend = along_ridge - np.abs(shape_bend - along_ridge)
    step = np.array([twist * by_shape - shape_bend * by_place, twist * by_place - place_bend * by_shape])
    step /= place_bend * shape_bend - twist * twist
    return step, np.where(concave, step[0] * by_place + step[1] * by_shape, np.inf)
