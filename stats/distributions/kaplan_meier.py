"""The Kaplan–Meier estimate of a sample's survival function, as plain arrays."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..arrays import Floats, Integers
from ..verdicts import LEVEL
from .sample import Sample


@dataclass(frozen=True, eq=False)
class KaplanMeier:
    """A falling staircase, with a step at each distinct complete value."""

    hours: Floats
    survival: Floats
    """Just after each step."""
    low: Floats
    high: Floats
    """The pointwise 95% band: Greenwood's variance on the scale of ln(−ln S), which keeps it within [0, 1]."""
    at_risk: Integers
    ended: Integers

    def sf(self, hours: ArrayLike) -> Floats:
        return np.append(1.0, self.survival)[np.searchsorted(self.hours, np.asarray(hours), side="right")]


def kaplan_meier(sample: Sample) -> KaplanMeier:
    hours, ended = np.unique(sample.hours[sample.complete], return_counts=True)
    at_risk = len(sample) - np.searchsorted(np.sort(sample.hours), hours)
    survival = np.cumprod(1 - ended / at_risk, dtype=np.float64)
    with np.errstate(divide="ignore", invalid="ignore"):
        error = np.sqrt(np.cumsum(ended / at_risk / (at_risk - ended))) / -np.log(survival)
        power = np.where(survival > 0, np.exp(special.ndtri(1 - LEVEL / 2) * error), 1.0)
    return KaplanMeier(hours, survival, survival**power, survival ** (1 / power), at_risk, ended)
