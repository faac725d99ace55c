"""Samples that a law might have given, cut short and rounded as the real one was."""

import numpy as np

from ..arrays import Flags, Floats
from ..distributions.kaplan_meier import product_limit
from ..distributions.parametric import Law
from ..distributions.sample import Sample


def redraw(
    sample: Sample, law: Law, draws: int, rng: np.random.Generator, size: int | None = None, blind_hours: float = 0.0
) -> tuple[Floats, Flags]:
    """Hours and complete flags, a row for each draw; `size` values in each, by default as many as the sample has.

    Every life outlasts `blind_hours`.
    """
    shape = (draws, size or len(sample))
    lives = law.draw(rng, shape)
    if blind_hours:
        hidden = lives <= blind_hours
        lives[hidden] = law.age_at(law.cumulative_hazard(blind_hours) + rng.standard_exponential(hidden.sum()))
    lives = np.clip(lives, 1e-300, 1e300)
    written = rounded(lives, sample.resolution)
    if sample.complete.all():
        return written, np.ones(shape, dtype=bool)
    limits, shares = _censoring_law(sample)
    # Sorted chances are looked up several times faster, and the lives are in random order already.
    cut_at = limits[np.searchsorted(shares, np.sort(rng.random(shape), axis=1))]
    complete = lives <= cut_at
    return np.where(complete, written, cut_at), complete


def imputed(sample: Sample, law: Law, rng: np.random.Generator) -> Sample:
    """Lives from new, with exact failures, that follow the law if the sample's do.

    Each failure is placed in its interval as the law would place it. A unit that entered late becomes a new one that
    has met as much cumulative hazard (its Cox–Snell residual). Both lean towards the law, so a test of it is lenient.
    """
    if sample.is_right_censored:
        return sample
    low, high = map(law.cumulative_hazard, sample.failure_spans())
    met = low - np.log1p(rng.random(len(sample)) * np.expm1(np.where(sample.complete, low - high, 0.0)))
    met -= 0.0 if sample.entry_hours is None else law.cumulative_hazard(sample.entry_hours)
    return Sample(np.clip(law.age_at(met), 1e-300, 1e300), sample.complete)


def rounded(hours: Floats, resolution: float) -> Floats:
    return np.rint(hours / resolution) * resolution if resolution else hours


def on_grid(sample: Sample) -> Sample:
    """The sample as a life table: complete values at the middles of their intervals, and censored ones at the ends.

    A value censored inside an interval was at risk for only a part of it. So that share of such values moves to its
    upper end, and the rest to its lower. Otherwise Kaplan–Meier and the likelihood would each read them in its own
    way, and a large sample would show the difference as a bad fit.
    """
    step = sample.resolution
    if not step:
        return sample
    cut = np.sort(sample.hours[~sample.complete])
    middle = rounded(cut, step)
    low, high = np.maximum(middle - step / 2, 0.0), middle + step / 2
    share = np.where(cut > 0, (cut - low) / (high - low), 0.5)
    moves_up = np.diff(np.floor(np.cumsum(share) + 0.5), prepend=0.0) > 0
    hours = np.concatenate((rounded(sample.hours[sample.complete], step), np.where(moves_up, high, low)))
    return Sample(hours, np.arange(len(sample)) < sample.complete_count, step)


def _censoring_law(sample: Sample) -> tuple[Floats, Floats]:
    """The reverse Kaplan–Meier estimate: censoring times and their distribution function, closed by infinity."""
    limits, cut = np.unique(sample.hours[~sample.complete], return_counts=True)
    ordered = np.sort(sample.hours)
    beyond = len(sample) - np.searchsorted(ordered, limits, side="right")
    if limits[0] == 0:  # A life rounded to 0 still outlasted the moment 0.
        beyond[0] = len(sample) - cut[0]
    return np.append(limits, np.inf), np.append(1 - product_limit(cut, beyond + cut), 1.0)
