"""Where Newton's method starts."""

import math
from functools import reduce

import numpy as np

from ..arrays import Floats
from .design import Observations, Values


def log_moments(data: Observations) -> tuple[Floats, Floats]:
    """A rough mean and deviation of log hours. A censored value counts where it lies above the complete ones' mean."""
    parts = _middles(data)
    centre = reduce(np.add, [part.total(logs) for part, logs in parts]) / data.complete_count
    squares = reduce(np.add, [part.total((logs - part.rows.spread(centre)) ** 2) for part, logs in parts])
    excess = np.maximum(data.censored.ends[0] - data.censored.rows.spread(centre), 0.0)
    count = data.complete_count + data.censored.total(np.sign(excess))
    shift = data.censored.total(excess) / count
    return centre + shift, np.sqrt((squares + data.censored.total(excess**2)) / count)


def weibull_guess(data: Observations) -> Floats:
    """A shape from the deviation of log hours, and the best place for that shape: ln(Σ x^shape / failures)."""
    shape = math.pi / math.sqrt(6) / log_moments(data)[1]
    parts = [*_middles(data), (data.censored, data.censored.ends[0])]
    # One value far above the rest would swamp that sum, and Newton steps creep down an exponential.
    highest = reduce(np.maximum, [part.rows.largest(logs) for part, logs in parts])
    shape = np.minimum(shape, (np.log(data.complete_count) + 2) / np.maximum(highest, 1e-300))
    powers = reduce(np.add, [part.total(np.exp(part.rows.spread(shape) * logs)) for part, logs in parts])
    return np.array([np.log(powers / data.complete_count), shape])


def _middles(data: Observations) -> list[tuple[Values, Floats]]:
    """The log hours of the exact and of the rounded values, each interval taken at its middle."""
    exact = [(data.exact, data.exact.ends[0])] if len(data.exact) else []
    return [*exact, (data.rounded, np.logaddexp(*data.rounded.ends) - math.log(2))] if len(data.rounded) else exact
