"""Independence of paired durations, by rank correlation."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..arrays import Floats, Integers, as_hours
from ..distributions.kaplan_meier import kaplan_meier
from ..distributions.sample import Sample, right_censored
from ..fitting.select import NotEstimable
from ..verdicts import Verdict


def independence(x: Sample | ArrayLike, y: Sample | ArrayLike) -> dict[str, Verdict]:
    """Test paired values by "spearman" and "kendall"; each statistic is the correlation.

    Of two Samples, the pairs whose x is censored are left out, and a censored y is ranked as `filled_ranks` says.
    """
    first = right_censored(x).hours if isinstance(x, Sample) else _finite(x, "x")
    second = filled_ranks(right_censored(y)) if isinstance(y, Sample) else _finite(y, "y")
    if len(first) != len(second):
        raise ValueError(f"x and y must pair up, but have {len(first)} and {len(second)} values")
    if isinstance(x, Sample):
        first, second = first[x.complete], second[x.complete]
    if len(first) < 3:
        raise NotEstimable(f"a test of independence needs three pairs, not {len(first)}")
    found = rank_correlations(first, second)
    if np.ptp(first) and np.ptp(second):
        from scipy.stats import kendalltau

        found["kendall"] = Verdict(*map(float, kendalltau(first, second)))  # Exact for a small sample.
    return found


def rank_correlations(x: Floats, y: Floats) -> dict[str, Verdict]:
    """By the large-sample laws. SciPy's versions would cost every run the second that `scipy.stats` takes to load."""
    if np.ptp(x) == 0 or np.ptp(y) == 0:  # A constant is independent of everything.
        return {"spearman": Verdict(0.0, 1.0), "kendall": Verdict(0.0, 1.0)}
    first, second = (np.unique(each, return_inverse=True)[1] for each in (x, y))
    return {"spearman": _spearman(first, second), "kendall": _kendall(first, second)}


def _spearman(x: Integers, y: Integers) -> Verdict:
    """Of places among the distinct values."""
    middles = [(np.cumsum(ties := np.bincount(each)) - ties / 2)[each] for each in (x, y)]
    correlation, freedom = float(np.corrcoef(middles[0], middles[1])[0, 1]), len(x) - 2
    p_value = float(special.betainc(freedom / 2, 0.5, 1 - correlation**2))
    # Student's law calls three pairs in order impossible, yet two of every n! orders are as extreme.
    return Verdict(correlation, max(p_value, 2 * math.exp(-math.lgamma(len(x) + 1))))


def _kendall(x: Integers, y: Integers) -> Verdict:
    """Tau-b, with the variance under ties of Kendall, Rank Correlation Methods (1970)."""
    size, joint = len(x), np.sort(x * len(x) + y)
    ties = [each.astype(float) for each in (np.bincount(x), np.bincount(y), np.unique_counts(joint).counts)]
    pairs, (in_x, in_y, in_both) = size * (size - 1) / 2, (float(each @ (each - 1)) / 2 for each in ties)
    score = pairs - in_x - in_y + in_both - 2 * _inversions(joint % size)
    spread = 2 * pairs * (2 * size + 5) - sum(float(each * (each - 1) @ (2 * each + 5)) for each in ties[:2])
    triples = math.prod(float(each * (each - 1) @ (each - 2)) for each in ties[:2])
    variance = spread / 18 + in_x * in_y / pairs + triples / (18 * pairs * max(size - 2, 1))
    return Verdict(score / math.sqrt((pairs - in_x) * (pairs - in_y)), math.erfc(abs(score) / math.sqrt(2 * variance)))


def _inversions(places: Integers) -> int:
    """The pairs that are out of order. A radix sort from the highest bit moves each value past just those."""
    count, here = 0, np.arange(len(places))
    for bit in reversed(range(int(places.max()).bit_length())):
        order = np.argsort(places >> bit, kind="stable")
        count, places = count + int(np.abs(order - here).sum()) // 2, places[order]
    return count


def filled_ranks(sample: Sample) -> Floats:
    """Each value's place among the distinct complete values. A censored one draws a later place, by Kaplan–Meier.

    Leaving censored values out would invent a dependence: between two PPRs, a long life leaves room only for a short
    one to be complete.
    """
    estimate = kaplan_meier(sample)
    ranks = np.searchsorted(estimate.hours, sample.hours)
    cut = sample.hours[~sample.complete]
    survival = estimate.sf(cut) * np.random.default_rng(0).random(len(cut))
    ranks[~sample.complete] = np.searchsorted(-estimate.survival, -survival)
    return ranks.astype(np.float64)


def _finite(values: ArrayLike, name: str) -> Floats:
    array = as_hours(values)
    if array.ndim != 1:
        raise ValueError(f"{name} must be flat, not of shape {array.shape}")
    if not np.isfinite(array).all():
        index = int(np.isfinite(array).argmin())
        raise ValueError(f"the value {array[index]:g} at index {index} of {name} is not a finite number")
    return array
