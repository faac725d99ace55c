"""How one position fails as the calendar runs: the count of its failures, and simulated histories of them."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ....stats.arrays import Floats, Integers
from ....stats.distributions.parametric import Exponential, Law
from ....stats.failure_model import Clock
from ....stats.renewal.process import remaining_life
from ....stats.repairable.expected_failures import minimal_repair_failures


@dataclass(frozen=True)
class FailureProcess:
    """Methods take calendar hours from now. The fields are in the position's running hours."""

    life: Law
    age_hours: float = 0.0
    first: Law | None = None
    """What is left of the present life, where condition readings tell it."""
    clock: Clock = "since_repair"
    pace: float = 1.0
    """Running hours in a calendar hour."""
    ppr_every_hours: float | None = None
    """The PM interval at which the `since_ppr` clock restarts."""
    oldest_hours: float = math.inf

    @property
    def is_poisson(self) -> bool:
        """True unless a new part changes the failure rate."""
        return self.first is None and (self.clock != "since_repair" or isinstance(self.life, Exponential))

    def poisson_mean(self, hours: ArrayLike) -> Floats:
        running = np.asarray(hours, dtype=np.float64) * self.pace
        if self.clock == "none" or isinstance(self.life, Exponential):
            return running / self.life.mean
        return minimal_repair_failures(self.life, self.age_hours, running, self.oldest_hours, self.ppr_every_hours)

    def rough_count(self, hours: float) -> float:
        """About how many failures to expect, for sizing the work."""
        return float(self.poisson_mean(hours)) if self.is_poisson else 1 + hours * self.pace / self.life.mean

    def unfailed(self, hours: float) -> float:
        """P0: the chance of no failure."""
        if self.is_poisson:
            return math.exp(-self.poisson_mean(hours))
        return float((self.first or remaining_life(self.life, self.age_hours)).sf(hours * self.pace))

    def mean_life(self, hours: float) -> float:
        """Where a repair does not renew, the running hours for each failure over the coming time."""
        if self.clock in ("since_repair", "none"):
            return self.life.mean
        return hours * self.pace / max(float(self.poisson_mean(hours)), 1e-200)

    def poisson_times(self, rng: np.random.Generator, count: int, hours: float) -> Floats:
        """When `count` failures come, given that they come within the hours."""
        grid = np.linspace(0, hours, 2 if isinstance(self.life, Exponential) else 4097)
        means = self.poisson_mean(grid)
        return np.interp(rng.uniform(0, means[-1], count), means, grid)

    def renewals(self, rng: np.random.Generator, histories: int, hours: float) -> tuple[Integers, Floats]:
        """The history and the time of every failure within the hours."""
        first = self.first or remaining_life(self.life, self.age_hours)
        end = hours * self.pace
        is_new = first is self.life
        times = self.life.draw(rng, histories) if is_new else first.age_at(rng.standard_exponential(histories))
        going = np.arange(histories)
        found: list[tuple[Integers, Floats]] = []
        while len(going):
            within = times <= end
            going, times = going[within], times[within]
            found.append((going, times))
            times = times + self.life.draw(rng, len(times))
        return np.concatenate([each for each, _ in found]), np.concatenate([each for _, each in found]) / self.pace
