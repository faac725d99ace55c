"""The renewal function of a sample's Kaplan–Meier estimate.

Where the longest value is censored the estimate stops short of 0. It then goes on as the exponential law that passes
through its last point.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..distributions.kaplan_meier import kaplan_meier, product_limit
from ..distributions.sample import Sample
from ..fitting.select import NotEstimable
from ..verdicts import LEVEL
from .solver import DiscretisedTransform, checked_hours

_CELLS = 2**15
_BAND_CELLS = 256
_BAND_DRAWS = 120


def needs_tail(sample: Sample) -> bool:
    return not sample.complete[sample.hours == sample.hours.max()].all()


def sample_renewal(sample: Sample, hours: ArrayLike) -> Floats:
    """H at each time. It is a staircase, and exact where the values are few enough multiples of one step."""
    times = checked_hours(hours)
    if not sample.complete_count or not sample.hours.any():
        raise NotEstimable("a sample's renewal function needs a complete value, and a value above 0")
    estimate = kaplan_meier(sample)
    masses = -np.diff(estimate.survival, prepend=1.0)
    left, last = estimate.survival[-1:], sample.hours.max(keepdims=True)
    flat = times.ravel()
    values = 1 - np.where(flat > last, left ** (flat / last), estimate.sf(flat))
    shortest = max(float(sample.hours[sample.hours > 0].min()), float(last[0]) * 1e-9)
    levels = np.ceil(np.log2(np.maximum(flat, shortest)) / 2)
    for level in np.unique(levels).tolist():
        lattice = DiscretisedTransform(_step(estimate.hours, 4.0**level), _CELLS)
        weights = _shared_out(estimate.hours / lattice.step, masses) + _tail_weights(left, last, lattice)[0]
        life = lattice.transform_weights(weights)
        # The first failure is counted exactly above, and only the later ones on the lattice.
        later = np.cumsum(lattice.weights(life * life / (1 - life)))
        values[levels == level] += later[(flat[levels == level] / lattice.step + 1e-7).astype(np.int64)]
    return np.maximum(values, 0.0).reshape(times.shape)


def sample_renewal_band(sample: Sample, hours: Floats, rng: np.random.Generator) -> tuple[Floats, Floats, Floats]:
    """H to a chart's accuracy, and its pointwise 95% band from resampling the values."""
    lattice = DiscretisedTransform(float(hours.max()) / _BAND_CELLS, _BAND_CELLS)
    size = _BAND_CELLS + 3
    cell = np.rint(np.minimum(sample.hours / lattice.step, size - 1)).astype(np.int64)
    seen = np.bincount(2 * cell + sample.complete, minlength=2 * size)
    counts = np.zeros((_BAND_DRAWS + 1, 2 * size))
    counts[0], counts[1:, seen > 0] = seen, rng.multinomial(len(sample), seen[seen > 0] / len(sample), _BAND_DRAWS)
    ended, leaving = counts[:, 1::2], counts[:, ::2] + counts[:, 1::2]
    at_risk = np.cumsum(leaving[:, ::-1], axis=1)[:, ::-1]
    survival = product_limit(ended, at_risk)
    last = np.maximum(np.count_nonzero(at_risk, axis=1) - 1, 0.5) * lattice.step
    weights = -np.diff(survival, prepend=1.0) + _tail_weights(survival[:, -1], last, lattice)
    # A resample of nothing but zeros would renew without end.
    life = lattice.transform_weights(weights) * (1 - 1e-9)
    masses = lattice.weights(life / (1 - life))
    curves = (np.cumsum(masses, axis=1) - masses / 2)[:, np.rint(hours / lattice.step).astype(np.int64)]
    curves = np.maximum(curves, 0.0) * (hours > 0)
    low, high = np.quantile(curves[1:], [LEVEL / 2, 1 - LEVEL / 2], axis=0)
    return curves[0], low, high


def _step(values: Floats, span_hours: float) -> float:
    """A step that covers the span, and divides every value if that can be had."""
    least = span_hours / _CELLS
    seconds = values[values <= span_hours] * 3600
    whole = np.rint(seconds)
    if not whole.any() or whole.max() > 2**53 or np.abs(seconds - whole).max() > 1e-5:
        return least
    common = int(np.gcd.reduce(whole.astype(np.int64))) / 3600
    return common / math.floor(common / least) if common >= least else least


def _shared_out(places: Floats, masses: Floats) -> Floats:
    """Each mass divided between the two nearest points, so as to keep its mean."""
    places = np.minimum(places, _CELLS + 1)
    below = (places + 1e-7).astype(np.int64)
    upper = masses * np.maximum(places - below, 0.0)
    return np.bincount(np.append(below, below + 1), np.append(masses - upper, upper), _CELLS + 3).astype(np.float64)


def _tail_weights(left: Floats, last_hours: Floats, lattice: DiscretisedTransform) -> Floats:
    """For each row, the chance `left` spread beyond `last_hours` and shared out so as to keep its mean."""
    weights = np.zeros((len(left), lattice.cells + 3))
    rows = (left > 0) & (left < 1)
    share, last = left[rows, None], last_hours[rows, None]
    rate, points = -np.log(share) / last, np.arange(lattice.cells + 4) * lattice.step
    limited_mean = share * (np.minimum(points, last) - np.expm1(-rate * np.maximum(points - last, 0.0)) / rate)
    weights[rows] = -np.diff(np.diff(limited_mean) / lattice.step, prepend=share)
    return weights
