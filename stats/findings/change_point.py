"""The best single step in many series of counts at once, with a p-value that allows for the search."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri, stdtr, xlogy

from ..arrays import Floats, Integers

_FEWEST_BEFORE, _FEWEST_AFTER = 4, 2
"""Spans with running time."""
_LEAST_EXPECTED = 2.0
"""On either side: below it the likelihood ratio is far from χ²."""


@dataclass(frozen=True, eq=False)
class Steps:
    """For each series, the first span after its best split."""

    split: Integers
    log_ratio: Floats
    dispersion: Floats
    p_values: Floats


def likelihood_ratio(before: Floats, expected_before: Floats, after: Floats, expected_after: Floats) -> Floats:
    """Twice the log of it, for two Poisson rates against one."""

    def fitted(count: Floats, expected: Floats) -> Floats:
        return xlogy(count, count / np.maximum(expected, 1e-9))

    apart = fitted(before, expected_before) + fitted(after, expected_after)
    return np.maximum(2 * (apart - fitted(before + after, expected_before + expected_after)), 0)


def log_ratio(before: Floats, expected_before: Floats, after: Floats, expected_after: Floats) -> Floats:
    """Of the rate after to the rate before. One more failure, shared by exposure, keeps it finite."""
    share = np.clip(expected_after / np.maximum(expected_before + expected_after, 1e-9), 1e-9, 1 - 1e-9)
    return np.log((after / share + 1) / (before / (1 - share) + 1))


def dispersion_of(counts: Floats, fitted: Floats, parameters: int) -> tuple[Floats, Floats]:
    """Pearson's dispersion, widened where neighbouring residuals go together, and its degrees of freedom.

    It is at least 1, so half a standard error comes off to leave Poisson counts near 1 on average. Only its excess
    over 1 is an estimate, which Satterthwaite's rule turns into more freedom.
    """
    used = fitted > 0
    # A span that was barely observed would turn one failure into a huge residual.
    typical = fitted.sum(axis=-1, keepdims=True) / np.maximum(used.sum(axis=-1, keepdims=True), 1)
    residuals = np.where(used, counts - fitted, 0) / np.sqrt(np.maximum(fitted, np.clip(typical / 4, 1e-9, 1)))
    freedom = np.maximum(used.sum(axis=-1) - parameters, 1)
    squares = np.maximum((residuals**2).sum(axis=-1), 1e-9)
    neighbours = (residuals[..., 1:] * residuals[..., :-1]).sum(axis=-1) / squares
    correlation = np.clip(neighbours - 1.5 / np.sqrt(freedom), 0, 0.9)
    dispersion = np.maximum(squares / freedom * (1 + correlation) / (1 - correlation) - np.sqrt(0.5 / freedom), 1)
    return dispersion, freedom * (dispersion / np.maximum(dispersion - 1, 1e-3)) ** 2


def best_steps(counts: Floats, expected: Floats) -> Steps:
    """Each row is a series of counts, beside what a steady rate would give, up to a factor.

    The chance that the largest signed root z of the likelihood ratio is this large is Siegmund's approximation,
    2Φ(−z) + 2zφ(z) Σ Δ·ν(z√(2Δ)), with Δ the steps of ½ logit(share of exposure before the split):
    "Confidence sets in change-point problems" (1988), and ν from Siegmund and Yakir (2007).
    """
    expected = expected * (counts.sum(axis=1) / np.maximum(expected.sum(axis=1), 1e-9))[:, None]
    sums = [np.cumsum(each, axis=1, dtype=np.float64) for each in (counts, expected, expected > 0)]
    (before, after), (exposed_before, exposed_after), (spans_before, spans_after) = (
        (each[:, :-1], np.subtract(each[:, -1:], each[:, :-1])) for each in sums
    )
    allowed = (spans_before >= _FEWEST_BEFORE) & (spans_after >= _FEWEST_AFTER)
    allowed &= np.minimum(exposed_before, exposed_after) >= _LEAST_EXPECTED
    ratios = np.where(allowed, likelihood_ratio(before, exposed_before, after, exposed_after), 0)
    best = np.arange(len(counts)), ratios.argmax(axis=1)
    sides = before[best], exposed_before[best], after[best], exposed_after[best]

    later = np.arange(counts.shape[1]) > best[1][:, None]
    rates = [(count / np.maximum(exposed, 1e-9))[:, None] for count, exposed in (sides[:2], sides[2:])]
    dispersion, freedom = dispersion_of(counts, expected * np.where(later, rates[1], rates[0]), 3)
    z = -ndtri(np.maximum(stdtr(freedom, -np.sqrt(ratios[best] / dispersion)), 1e-300))

    logit = np.log(np.maximum(exposed_before, 1e-9) / np.maximum(exposed_after, 1e-9))
    steps = np.where(allowed[:, 1:] & allowed[:, :-1], np.maximum(np.diff(logit), 0) / 2, 0)
    half = np.maximum(z[:, None] * np.sqrt(steps / 2), 1e-6)
    overshoot = (ndtr(half) - 0.5) / half / (half * ndtr(half) + _density(half))
    p_values = 2 * ndtr(-z) + 2 * z * _density(z) * (steps * overshoot).sum(axis=1)
    return Steps(best[1] + 1, log_ratio(*sides), dispersion, np.where(z > 1, np.minimum(p_values, 1), 1.0))


def _density(z: Floats) -> Floats:
    return np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
