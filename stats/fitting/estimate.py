"""A fitted law that can give bounds on anything that follows from it."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..arrays import Floats
from ..distributions.parametric import Law, Weibull
from ..distributions.sample import Sample, as_sample
from ..notebook import html_table, level_of
from ..verdicts import LEVEL, checked_confidence
from .confidence import Region, region_of
from .mle import Fitter
from .select import Fit, NotEstimable, aicc, score_of

SHAPES = (0.1, 30.0)
"""The Weibull shapes that may be given. Beyond them, powers of the ages leave the range of numbers."""


class Bounded(NamedTuple):
    """An estimate and its bounds. With no failure to go by, there is only the lower bound."""

    estimate: float
    low: float
    high: float


@dataclass(frozen=True)
class BoundedFit(Fit):
    """A fit with its confidence region. The intervals are at the level `confidence`."""

    confidence: float = field(metadata={"json": False})
    sample: Sample = field(repr=False, compare=False, metadata={"json": False})
    region: Region = field(repr=False, compare=False, metadata={"json": False})

    def b_life(self, percent: float) -> Bounded:
        """The age by which this percentage has failed: 10 gives the B10 life."""
        if not 0 < percent < 100:
            raise ValueError(f"percent must lie between 0 and 100, not {percent}")
        return Bounded(float(self.law.quantile(percent / 100)), *self.region.quantile(percent / 100))

    def reliability(self, hours: float) -> Bounded:
        """The chance that a new unit outlasts this age."""
        if not 0 <= hours < math.inf:
            raise ValueError(f"the age must be 0 or more, not {hours}")
        return Bounded(float(self.law.sf(hours)), *self.region.survival(hours))

    @cached_property
    def extreme_laws(self) -> list[Law]:
        """The laws along the edge of the region."""
        return self.region.laws()

    def _repr_html_(self) -> str:
        values = {**self.law.parameters, "mean_hours": self.law.mean, "b10_hours": float(self.law.quantile(0.1))}
        failures = self.sample.complete_count
        caption = f"{self.law.family}: {failures:,} failed, {len(self.sample) - failures:,} suspended"
        level = level_of(self.confidence)
        rows = ((name, float(value), *self.intervals[name]) for name, value in values.items())
        return html_table(caption, ("", "estimate", f"{level} low", f"{level} high"), rows)


def fit(
    sample: Sample | ArrayLike, family: str, *, confidence: float = 1 - LEVEL, shape: float | None = None
) -> BoundedFit:
    """Fit "exponential", "erlang", "gamma", "lognormal" or "weibull" by maximum likelihood.

    `confidence` is the level of all bounds. `shape` fixes a Weibull shape that is known, so that few failures will do,
    or none (Weibayes).

    >>> round(fit(Sample([120, 340, 500, 500], ["F", "F", "S", "S"]), "weibull", shape=2).law.scale)
    561
    """
    sample, confidence = as_sample(sample), checked_confidence(confidence)
    if shape is not None:
        if family != "weibull":
            raise ValueError(f"only the weibull law takes a known shape, not {family!r}")
        return _weibayes(sample, shape, confidence)
    if not sample.complete_count:
        raise NotEstimable("the sample has no complete value, so it bounds the mean life only from below")
    found = fit_with(Fitter.of(sample), sample, family, confidence)
    if found is None:
        raise NotEstimable(f"the {family} likelihood of this sample has no maximum: it needs more distinct failures")
    return found


def fit_with(fitter: Fitter, sample: Sample, family: str, confidence: float) -> BoundedFit | None:
    """The fit of a sample that is laid out already, as it is for several families."""
    scored = score_of(fitter, family)
    if scored is None:
        return None
    region = region_of(fitter, family, confidence, trace=not sample.is_right_censored)
    return BoundedFit(*scored, region.intervals(), confidence, sample, region)


def _weibayes(sample: Sample, shape: float, confidence: float) -> BoundedFit:
    """Ages to the power of the shape are exponential, with the mean scale^shape. Its bounds are those of a Poisson
    count, or the likelihood's where failures lie in intervals.

    With no failure the bound is one-sided, and the law is by custom that of one failure about to come.
    """
    if not SHAPES[0] <= shape <= SHAPES[1]:
        raise ValueError(f"shape must lie between {SHAPES[0]:g} and {SHAPES[1]:g}, not {shape}")
    failures, unit = sample.complete_count, float(sample.hours.max(initial=0.0))
    low, high = sample.failure_spans()
    entries = np.zeros(len(sample)) if sample.entry_hours is None else sample.entry_hours
    if not (low > entries).any():
        raise NotEstimable("no unit is known to have run for any time, so the likelihood has no maximum")

    def powered(hours: Floats) -> Floats:
        return np.maximum((hours / unit) ** shape, np.where(hours > 0, 1e-300, 0.0))

    exposure, tail = float((powered(low) - powered(entries)).sum()), (1 - confidence) / 2
    if not failures:
        mean, means = exposure, np.array([exposure / -math.log1p(-confidence), np.inf])
    elif (low == high)[sample.complete].all():
        mean, means = exposure / failures, exposure / special.gammaincinv([failures + 1, failures], [1 - tail, tail])
    else:
        upper = powered(np.where(sample.complete, high, low))
        flat = Sample(upper, sample.complete, last_good_hours=powered(low), entry_hours=powered(entries))
        constant = fit(flat, "exponential", confidence=confidence)
        mean, means = constant.law.mean, np.array(constant.intervals["mean"])
    law = Weibull(float(shape), unit * mean ** (1 / shape))
    region = Region("weibull", np.array([np.log(means), [shape, shape]]), np.array([unit]))
    log_likelihood = _log_likelihood(sample, law)
    found = BoundedFit(law, log_likelihood, aicc(log_likelihood, 1, failures), {}, confidence, sample, region)
    return replace(found, intervals=region.intervals())


def _log_likelihood(sample: Sample, law: Law) -> float:
    low, high = sample.failure_spans()
    survived, exact = law.cumulative_hazard(low), low == high
    entered = 0.0 if sample.entry_hours is None else law.cumulative_hazard(sample.entry_hours).sum()
    with np.errstate(divide="ignore"):
        within = np.log(-np.expm1(survived[~exact] - law.cumulative_hazard(high[~exact])))
        return float(np.log(law.hazard(low[exact])).sum() + within.sum() - survived.sum() + entered)
