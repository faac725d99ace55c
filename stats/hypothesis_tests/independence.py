"""Independence of paired durations, by rank correlation."""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, as_hours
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
    return rank_correlations(first, second, "auto")


def rank_correlations(x: Floats, y: Floats, method: Literal["auto", "asymptotic"] = "asymptotic") -> dict[str, Verdict]:
    if np.ptp(x) == 0 or np.ptp(y) == 0:  # A constant is independent of everything.
        return {"spearman": Verdict(0.0, 1.0), "kendall": Verdict(0.0, 1.0)}
    from scipy import stats

    correlation, p_value = map(float, stats.spearmanr(x, y))
    # Student's law calls three pairs in order impossible, yet two of every n! orders are as extreme.
    least = 2 * math.exp(-math.lgamma(len(x) + 1))
    return {
        "spearman": Verdict(correlation, max(p_value, least)),
        "kendall": Verdict(*map(float, stats.kendalltau(x, y, method=method))),
    }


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
