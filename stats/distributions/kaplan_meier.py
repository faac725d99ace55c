"""The survival function of a sample, with no law assumed: Kaplan–Meier's estimate, or Turnbull's for intervals."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..arrays import Floats, Integers
from ..notebook import html_table, level_of
from ..verdicts import LEVEL, checked_confidence
from .sample import Sample, as_sample

_MOST_STEPS = 3000
_SETTLED = 1e-7


@dataclass(frozen=True, eq=False)
class KaplanMeier:
    """A falling staircase, with a step at each distinct complete value."""

    hours: Floats
    survival: Floats
    """Just after each step."""
    low: Floats
    high: Floats
    """The pointwise band: Greenwood's variance on the scale of ln(−ln S), which keeps it within [0, 1]."""
    at_risk: Integers | Floats
    ended: Integers | Floats
    """Expected numbers, where failures lie in intervals."""
    confidence: float = 1 - LEVEL

    def sf(self, hours: ArrayLike) -> Floats:
        return np.append(1.0, self.survival)[np.searchsorted(self.hours, np.asarray(hours), side="right")]

    def _repr_html_(self) -> str:
        rows = zip(self.hours, self.at_risk, self.ended, self.survival, self.low, self.high, strict=True)
        columns = "hours", "at_risk", "ended", "survival", "low", "high"
        return html_table(f"Survival, with a {level_of(self.confidence)} band", columns, rows)


def kaplan_meier(sample: Sample | ArrayLike, confidence: float = 1 - LEVEL) -> KaplanMeier:
    """The share that outlasts each age; with late entry, of those that reached the earliest age watched.

    Where failures lie between inspections it is Turnbull's estimate, which steps at the inspections and has no band.

    >>> kaplan_meier(Sample([10, 20, 30, 40], ["F", "S", "F", "S"])).survival
    array([0.75 , 0.375])
    """
    sample, confidence = as_sample(sample), checked_confidence(confidence)
    if sample.last_good_hours is not None:
        return _turnbull(sample, confidence)
    hours, ended = np.unique(sample.hours[sample.complete], return_counts=True)
    at_risk = len(sample) - np.searchsorted(np.sort(sample.hours), hours)
    if sample.entry_hours is not None:
        late = np.sort(sample.entry_hours[sample.entry_hours > 0])
        at_risk -= len(late) - np.searchsorted(late, hours)
    survival = product_limit(ended, at_risk)
    with np.errstate(divide="ignore", invalid="ignore"):
        error = np.sqrt(np.cumsum(ended / at_risk / (at_risk - ended))) / -np.log(survival)
        power = np.where(survival > 0, np.exp(special.ndtri((1 + confidence) / 2) * error), 1.0)
    return KaplanMeier(hours, survival, survival**power, survival ** (1 / power), at_risk, ended, confidence)


def product_limit(ended: ArrayLike, at_risk: ArrayLike) -> Floats:
    """Π(1 − ended / at risk) along the last axis, so for many samples at once. A step with nobody at risk is flat."""
    return np.cumprod(1 - np.asarray(ended) / np.maximum(at_risk, 1), axis=-1, dtype=np.float64)


def _turnbull(sample: Sample, confidence: float) -> KaplanMeier:
    """By the EM algorithm of Turnbull, "The empirical distribution function with arbitrarily grouped, censored and
    truncated data" (1976). Each life is shared among the steps in its interval, and Kaplan–Meier taken of the shares.
    """
    low, high = sample.failure_spans()
    low = np.where(low < high, low, np.nextafter(low, 0))
    entries = np.empty(0) if sample.entry_hours is None else np.sort(sample.entry_hours[sample.entry_hours > 0])
    # Only an upper end that is the first after some lower end can have a step.
    ends = np.unique(np.concatenate((high, entries, [np.inf])))
    hours = ends[np.union1d(np.searchsorted(ends, low, side="right"), [len(ends) - 1])]
    size = len(hours) + 1
    spans = np.searchsorted(hours, low, side="right") * size + np.searchsorted(hours, high, side="right")
    spans, counts = np.unique(spans, return_counts=True)
    (first, past), unseen = np.divmod(spans, size), len(entries) - np.searchsorted(entries, hours)

    left = np.linspace(1.0, 0.0, size)
    ended = at_risk = np.zeros(len(hours))
    for _ in range(_MOST_STEPS):
        weights = counts / np.maximum(left[first] - left[past], 1e-300)
        cover = np.cumsum(np.bincount(first, weights, size) - np.bincount(past, weights, size))[:-1]
        ended = np.maximum(-np.diff(left) * cover, 0.0)
        at_risk = np.cumsum(ended[::-1])[::-1] - unseen
        # A hazard of 1 would leave no chance for the units that enter later.
        hazard = np.minimum(ended / np.maximum(at_risk, 1e-300), np.where(unseen > 0, 1 - 1e-3, 1.0))
        before, left = left, np.append(1.0, np.cumprod(1 - hazard))
        if np.abs(left - before).max() < _SETTLED:
            break
    steps = (ended > 1e-3) & np.isfinite(hours)
    none = np.full(np.count_nonzero(steps), np.nan)
    return KaplanMeier(hours[steps], left[1:][steps], none, none, at_risk[steps], ended[steps], confidence)
