"""All that one sample says: its fits, their tests, and the law to use."""

from dataclasses import dataclass, field

from ..distributions.parametric import Law
from ..distributions.sample import Sample
from ..fitting.confidence import Interval, mean_at_least
from ..fitting.select import FEWEST_FOR_A_SHAPE, Fit, best_law, fit_families
from ..verdicts import Verdict
from .goodness_of_fit import quick_goodness


@dataclass(frozen=True)
class SampleStudy:
    complete: int
    censored: int
    hours: float
    """The sum of all values, censored ones too."""
    resolution_hours: float
    law: Law | None
    """The chosen law, kept even where none fits; None under three complete values, or where all are 0."""
    mean_hours: float | None
    b10_hours: float | None
    intervals: dict[str, Interval]
    """Those of the chosen law's fit."""
    mean_at_least_hours: float | None
    """Where there is no law: the 95% lower bound on the mean, if the rate is constant."""
    fits: dict[str, Fit]
    goodness: dict[str, dict[str, Verdict]]
    """Each family's tests, from eight complete values on. "ad" decides."""
    any_law_fits: bool | None
    """None where there were no tests."""
    sample: Sample = field(metadata={"json": False})


def study_sample(sample: Sample, seed: int, tested_above_hours: float = 0.0, family: str | None = None) -> SampleStudy:
    """The fits take the sample as it is; the tests leave out the short values that a coarse log gets wrong.

    `family` is that of a law already chosen among several clocks, which the study then keeps.
    """
    complete, hours = sample.complete_count, float(sample.hours.sum())
    fits = fit_families(sample)
    law = (
        fits[family].law if family and family in fits else best_law((found.law, found.aicc) for found in fits.values())
    )
    goodness = quick_goodness(sample, fits, seed, tested_above_hours) if complete >= FEWEST_FOR_A_SHAPE else {}
    return SampleStudy(
        complete=complete,
        censored=len(sample) - complete,
        hours=hours,
        resolution_hours=sample.resolution,
        law=law,
        mean_hours=law.mean if law else None,
        b10_hours=float(law.quantile(0.1)) if law else None,
        intervals=fits[law.family].intervals if law else {},
        mean_at_least_hours=mean_at_least(hours, complete) if hours and not law else None,
        fits=fits,
        goodness=goodness,
        any_law_fits=any(not tests["ad"].rejected for tests in goodness.values()) if goodness else None,
        sample=sample,
    )
