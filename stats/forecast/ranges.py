"""The 90% range of equally likely values that are in order."""

from ..arrays import Floats, Integers
from .results import COVERAGE, PredictionInterval


def count_range(expected: float, ordered: Integers) -> PredictionInterval:
    """Equal tails; but whole numbers leave a tail short of its 5%, and the other end may use what is left."""
    spare = round(len(ordered) * (1 - COVERAGE))
    low = ordered[spare // 2]
    high = ordered[-1 - (spare - ordered.searchsorted(low))]
    return PredictionInterval(expected, int(low), int(high))


def hours_range(expected: float, ordered: Floats) -> PredictionInterval:
    """Equal tails; but a range that starts at 0 misses nothing below, so it may miss all 10% above."""
    tail = round(len(ordered) * (1 - COVERAGE) / 2)
    high = ordered[-1 - (tail if ordered[tail] > 0 else 2 * tail)]
    return PredictionInterval(expected, float(ordered[tail]), float(high))
