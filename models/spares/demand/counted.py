"""Demand that was counted, and follows no law: it comes in bursts, at a rate that the count tells only roughly."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ....errors import InputError
from ....stats.arrays import Floats
from ...inputs import ModelInputs
from ...settings import YEAR_HOURS
from ...usage import Usage
from ..settings import Part
from .failure_process import Failures


def usage_of(name: str, part: Part, inputs: ModelInputs) -> Usage | None:
    """A part's unplanned use: by the log, or else by last year's issues. None where the part gives neither."""
    if part.is_logged:
        if name not in inputs.usage:
            raise InputError(
                f"parts.{name} counts its demand in the log, and none is stored: "
                "run `stopbook ingest LOG` first, or give its used_last_year instead."
            )
        return inputs.usage[name]
    if part.used_last_year is None:
        return None
    return Usage(max(part.used_last_year - part.planned_per_year, 0.0), YEAR_HOURS)


@dataclass(frozen=True)
class CountedDemand:
    """A Poisson process of bursts with geometric sizes, whose rate has a gamma posterior."""

    per_hour: float
    dispersion: float
    """The variance of a count over its mean, were the rate known."""
    pieces: float
    """How many the rate rests on."""

    @property
    def _shape(self) -> float:
        return self.pieces / self.dispersion

    @property
    def _burst_ends(self) -> float:
        """The chance that a piece is the last of its burst."""
        return 2 / (self.dispersion + 1)

    def generating_function(self, z: NDArray[np.complex128], hours: Floats) -> NDArray[np.complex128]:
        """E z^N as [z, time]."""
        burst = self._burst_ends * z / (1 - (1 - self._burst_ends) * z)
        return (1 + np.outer(1 - burst, self.per_hour * hours * self._burst_ends / self._shape)) ** -self._shape

    def rough_count(self, hours: float) -> float:
        return self.per_hour * hours

    def variance(self, hours: float) -> float:
        mean = self.per_hour * hours
        return self.dispersion * mean + mean * mean / self._shape

    def unfailed(self, hours: float) -> float:
        return float(self.generating_function(np.zeros(1, np.complex128), np.array([hours]))[0, 0].real)

    def mean_life(self, hours: float) -> float:
        return 1 / self.per_hour

    def sample(self, rng: np.random.Generator, positions: int, until: Floats) -> Failures:
        rates = rng.gamma(self._shape, positions * self.per_hour * self._burst_ends / self._shape, len(until))
        run = np.repeat(np.arange(len(until)), rng.poisson(rates * until))
        sizes, hours = rng.geometric(self._burst_ends, len(run)), rng.random(len(run)) * until[run]
        return Failures(np.repeat(run, sizes), np.zeros(sizes.sum(), dtype=np.int64), np.repeat(hours, sizes))
