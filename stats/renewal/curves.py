"""The renewal function of one sample in four ways, for one chart. Where they part, the model is in doubt."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..arrays import Floats
from ..distributions.parametric import Exponential, Law
from ..distributions.sample import Sample
from ..fitting.select import FEWEST_FOR_A_SHAPE
from .mcf import MeanCumulative, mean_cumulative
from .nonparametric import needs_tail, sample_renewal_band
from .process import Renewal, renewal_line

_POINTS = 65
_MEANS_SHOWN = 4


@dataclass(frozen=True, eq=False)
class RenewalCurves:
    """The expected count by each of `hours` since a fresh start."""

    hours: Floats
    from_law: Floats
    from_sample: Floats
    sample_low: Floats
    sample_high: Floats
    """The 95% bootstrap band."""
    tail: Literal["none", "exponential"]
    """How Kaplan–Meier was carried past the longest value: not at all where that value is complete."""
    from_events: Floats
    events_error: Floats
    """Nelson's mean cumulative function, and its standard error."""
    line: Floats
    """What the law's curve approaches. It may lie far from the rest, even below 0."""


def renewal_curves(sample: Sample, law: Law | None, seed: int = 0) -> RenewalCurves | None:
    """The curves of a sample in time order; None where it has no law, or under eight complete values."""
    if law is None or sample.complete_count < FEWEST_FOR_A_SHAPE or not sample.hours.any():
        return None
    ends = np.cumsum(sample.hours)
    unbroken = np.diff(np.concatenate(([0.0], ends[~sample.complete], ends[-1:]))).max()
    hours = np.linspace(0.0, min(_MEANS_SHOWN * ends[-1] / sample.complete_count, unbroken), _POINTS)
    return RenewalCurves(
        hours,
        hours / law.mean if isinstance(law, Exponential) else Renewal(law, rough=True).failures(hours),
        *sample_renewal_band(sample, hours, np.random.default_rng(seed)),
        "exponential" if needs_tail(sample) else "none",
        *_from_events(sample, hours),
        renewal_line(law, hours),
    )


def _from_events(sample: Sample, hours: Floats) -> MeanCumulative:
    """The values, end to end, are cut into histories: one ends at a censored value, or once it outlasts the chart."""
    ends, count = np.cumsum(sample.hours), len(sample)
    starts = np.append(0.0, ends[:-1])
    cuts = np.append(np.flatnonzero(~sample.complete), count - 1)
    last = np.minimum(np.searchsorted(ends, starts + hours[-1], "right"), cuts[np.searchsorted(cuts, np.arange(count))])
    heads, following = [0], (last + 1).tolist()
    while following[heads[-1]] < count:
        heads.append(following[heads[-1]])
    history = np.searchsorted(heads, np.arange(count), side="right") - 1
    ages = ends - starts[heads][history]
    return mean_cumulative(ages[sample.complete], history[sample.complete], 0.0, ages[last[heads]], hours)
