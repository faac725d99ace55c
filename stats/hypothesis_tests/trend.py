"""Whether stops grow more or less frequent with operating time."""

import math

import numpy as np
from scipy import special

from ..arrays import Floats
from ..distributions.sample import Sample
from ..verdicts import LEVEL, Trend, Verdict


def trend_of(up: Sample, on_clock: Sample | None = None, least_variation: float = 0.0) -> Trend | None:
    """The trend of up times given in order; None under three failures. Censored ones add only operating time.

    With `on_clock`, the tests use those up times instead, and the power law still describes `up`. The deciding
    p-value takes the gaps' coefficient of variation to be at least `least_variation`.
    """
    failed_at, watched = _failure_times(up if on_clock is None else on_clock)
    if len(failed_at) < 3:
        return None
    count, gaps = len(failed_at), np.diff(failed_at, prepend=0.0)
    laplace = (float(failed_at.mean()) / watched - 0.5) * math.sqrt(12 * count)
    variation = float(gaps.std(ddof=1) / gaps.mean())
    # Laplace's test presumes exponential gaps, so Lewis–Robinson decides. But where the gaps are nearly equal, the
    # unfinished last one would pass for a trend: the 1 / count allows for it. Student's law allows for few gaps.
    scatter = math.sqrt(max(variation, least_variation) ** 2 + 1 / count)
    p_value = 2 * float(special.stdtr(count - 1, -abs(laplace) / scatter))
    direction = "none" if p_value > LEVEL else "worsening" if laplace > 0 else "improving"
    lewis_robinson = _two_sided(laplace / variation if variation > 1e-9 else 0.0)
    return Trend(_two_sided(laplace), lewis_robinson, p_value, direction, *_power_law(*_failure_times(up)))


def _failure_times(up: Sample) -> tuple[Floats, float]:
    """The operating hours at each failure, and in all. A failure that opens or closes the watch only marks its edge."""
    reached = np.cumsum(up.hours)
    watched = float(reached[-1]) if len(reached) else 0.0
    return reached[up.complete & (reached > 0) & (reached < watched)], watched


def _power_law(failed_at: Floats, watched: float) -> tuple[float, float]:
    """The most likely shape and scale of N(t) = (t / scale)^shape."""
    if not len(failed_at):
        return math.nan, math.nan
    shape = len(failed_at) / float(np.log(watched / failed_at).sum())
    return shape, watched * math.exp(-math.log(len(failed_at)) / shape)


def _two_sided(score: float) -> Verdict:
    return Verdict(score, math.erfc(abs(score) / math.sqrt(2)))
