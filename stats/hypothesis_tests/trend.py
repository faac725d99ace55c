"""Whether stops grow more or less frequent with operating time."""

import math

import numpy as np
from scipy import special

from ..arrays import Floats, Integers
from ..distributions.sample import Sample
from ..verdicts import LEVEL, Trend, Verdict

_FEWEST_IN_A_HISTORY = 5
"""Shorter histories cut off their long gaps, so that the rest seem more regular than they are."""
_LOG_SHAPES = (-7.0, 7.0)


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
    return _judged(laplace, gaps, least_variation, _power_law(*_failure_times(up)))


def pooled_trend(failed_at: Floats, histories: Integers, watched: Floats) -> Trend | None:
    """The same tests of several histories together; None under three failures.

    Failures are given in order, each with the number of its history, which was watched from 0 to `watched`.
    """
    spans = watched[histories]
    inside = (failed_at > 0) & (failed_at < spans)
    if np.count_nonzero(inside) < 3:
        return None
    ages, spans, first = failed_at[inside], spans[inside], np.diff(histories[inside], prepend=-1) > 0
    laplace = float((ages - spans / 2).sum() / np.sqrt((spans**2).sum() / 12))
    gaps = ages - np.where(first, 0.0, np.roll(ages, 1))
    # Systems that all start from new share the pause before a first failure, so only a long history shows its scatter.
    least_variation = 1.0 if len(ages) < _FEWEST_IN_A_HISTORY * len(watched) and len(watched) > 1 else 0.0
    return _judged(laplace, gaps, least_variation, _pooled_power_law(failed_at[failed_at > 0], watched[watched > 0]))


def _judged(laplace: float, gaps: Floats, least_variation: float, power_law: tuple[float, float]) -> Trend:
    count, variation = len(gaps), float(gaps.std(ddof=1) / gaps.mean())
    # Laplace's test presumes exponential gaps, so Lewis–Robinson decides. But where the gaps are nearly equal, the
    # unfinished last one would pass for a trend: the 1 / count allows for it. Student's law allows for few gaps.
    scatter = math.sqrt(max(variation, least_variation) ** 2 + 1 / count)
    p_value = 2 * float(special.stdtr(count - 1, -abs(laplace) / scatter))
    direction = "none" if p_value > LEVEL else "worsening" if laplace > 0 else "improving"
    lewis_robinson = _two_sided(laplace / variation if variation > 1e-9 else 0.0)
    return Trend(_two_sided(laplace), lewis_robinson, p_value, direction, *power_law)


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


def _pooled_power_law(failed_at: Floats, watched: Floats) -> tuple[float, float]:
    """Crow's estimate for histories of different lengths."""
    from scipy import optimize  # Slow to load, and a log needs none of it.

    longest = float(watched.max())
    logs, mean_log = np.log(watched / longest), float(np.log(failed_at / longest).mean())

    def slope(log_shape: float) -> float:
        return math.exp(-log_shape) + mean_log - float(special.softmax(math.exp(log_shape) * logs) @ logs)

    if slope(_LOG_SHAPES[1]) >= 0:
        return math.nan, math.nan
    shape = math.exp(optimize.brentq(slope, *_LOG_SHAPES))  # pyright: ignore[reportArgumentType]
    return shape, longest * float(np.exp(shape * logs).sum() / len(failed_at)) ** (1 / shape)


def _two_sided(score: float) -> Verdict:
    return Verdict(score, math.erfc(abs(score) / math.sqrt(2)))
