"""The delay that failures add to a task: its distribution and mean, under each way of working."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, cast

import numpy as np
from scipy import special

from ....errors import InputError
from ....stats.arrays import Floats, Integers
from ....stats.distributions.parametric import Law
from ....stats.renewal.process import Renewal, remaining_life
from ....stats.renewal.solver import DiscretisedTransform, TabulatedSolution, Transform
from ..numerics.quadrature import Complexes, inverted_cdf
from ..rbd.reliability import Spares, is_memoryless
from ..rbd.simulation import GroupHistories

MOST_FAILURES = 5000
_NEGLIGIBLE = 1e-15
_EVENTS = 4_000_000


class Delay(Protocol):
    def within(self, hours: float) -> float:
        """The chance that the delay is at most this."""
        ...

    @property
    def mean_hours(self) -> float: ...


def refuse_long_task(failures: float) -> None:
    if failures > MOST_FAILURES:
        raise InputError(f"the task would see over {MOST_FAILURES:,} failures: shorten task_hours, or check the life")


@dataclass(frozen=True)
class Budgeted:
    """One channel and any laws: Σ P(k long repairs in the task) × P(their k excesses over the grace ≤ reserve)."""

    life: Law
    repair: Law
    work_hours: float
    grace_hours: float
    rough: bool = False

    def within(self, hours: float) -> float:
        counts, chances = self._long_repairs
        none = float(chances[counts == 0].sum())
        if hours == 0 or not counts.any():
            return none
        if is_memoryless(self.repair):
            return min(float(chances @ self._excesses.at_least(counts, hours)), 1.0)
        return min(none + float(self._some_excess(hours)[0]), 1.0)

    @property
    def mean_hours(self) -> float:
        """The whole of every repair, since no work is done in a grace period either."""
        return float(Renewal(self.life).failures(self.work_hours)) * self.repair.mean

    @property
    def long_share(self) -> float:
        return float(self.repair.sf(self.grace_hours))

    def mean_work_until_spent(self, reserve_hours: float) -> float:
        """Wald's identity: the budget ends in the long repair that follows the last one it covers."""
        covered = float(self._excesses.failures(reserve_hours)) if self.long_share else 0.0
        return self.life.mean * (1 + covered) / self.long_share if self.long_share else math.inf

    @cached_property
    def _excesses(self) -> Renewal:
        return Renewal(cast(Law, remaining_life(self.repair, self.grace_hours)))

    @cached_property
    def _some_excess(self) -> TabulatedSolution:
        """The sum over k ≥ 1 as one curve, so that a search for the reserve solves it once."""
        excess, (counts, chances) = remaining_life(self.repair, self.grace_hours), self._long_repairs
        fewest = max(int(counts[0]), 1)
        weights = np.bincount(counts, chances)[fewest:]

        def formula(lattice: DiscretisedTransform) -> Transform:
            one = lattice.transform([excess])
            return one**fewest * np.polyval(weights[::-1], one)

        return TabulatedSolution(formula, 1, [excess])

    @cached_property
    def _long_repairs(self) -> tuple[Integers, Floats]:
        share = self.long_share
        if is_memoryless(self.life):
            mean = share * self.work_hours / self.life.mean
            counts = np.arange(math.ceil(mean + 10 * math.sqrt(mean) + 20))
            chances = np.exp(special.xlogy(counts, mean) - mean - special.gammaln(counts + 1))
        else:
            chances = np.zeros(0)
            for chance in Renewal(self.life, rough=self.rough).distribution(self.work_hours)[
                ::-1
            ]:  # Horner's rule thins the failures.
                chances = np.append((1 - share) * chances, 0.0) + np.append(chance, share * chances)
            counts = np.arange(len(chances))
        return counts[chances > _NEGLIGIBLE], chances[chances > _NEGLIGIBLE]


@dataclass(frozen=True)
class Channels:
    """A Markov reward model: the state is the number of failed channels, and the reward the rate of work.

    With work done as the clock, the delay's transform is exp(work × R⁻¹(Q − s(I − R))), over the states that work.
    """

    life_hours: float
    repair_hours: float
    work_hours: float
    spares: Spares
    crews: int

    def within(self, hours: float) -> float:
        from scipy.linalg import expm

        if hours > 0:
            return inverted_cdf(self._transform, hours)
        full_speed = self.spares.count - self.spares.need + 1
        return min(float(expm(self._generator[:full_speed, :full_speed] * self.work_hours)[0].sum()), 1.0)

    @property
    def mean_hours(self) -> float:
        tiny = 1e-20  # The complex step gives the transform's slope at 0 with no cancellation.
        return -float(self._transform(np.array([1j * tiny]))[0].imag) / tiny

    @cached_property
    def _generator(self) -> Floats:
        failed = np.arange(self.spares.count)
        moves = np.diag((self.spares.count - failed) / self.life_hours, 1)
        moves += np.diag(np.minimum(failed + 1, self.crews) / self.repair_hours, -1)
        return moves - np.diag(moves.sum(axis=1))

    def _transform(self, points: Complexes) -> Complexes:
        from scipy.linalg import expm

        rates = np.minimum(np.arange(self.spares.count, 0, -1), self.spares.need) / self.spares.need
        matrices = self._generator[:-1, :-1] - points[:, None, None] * np.diag(1 - rates)
        failing, mending = self._generator[-2, -1], self._generator[-1, -2]
        matrices[:, -1, -1] += failing * mending / (mending + points)  # A spell with every channel down.
        return expm(matrices * self.work_hours / rates[:, None])[:, 0].sum(axis=1)


@dataclass(frozen=True)
class Sampled:
    """Simulated delays in rising order. A run that was given up has an endless one."""

    hours: Floats
    mean_hours: float
    known_up_to_hours: float = math.inf

    def within(self, hours: float) -> float:
        return float(np.searchsorted(self.hours, hours, side="right")) / len(self.hours)


def _runs(events: float, rough: bool) -> int:
    return int(np.clip(_EVENTS / (events + 1), 1000, 400_000)) // (25 if rough else 1)


def simulate_channels(
    life: Law, repair: Law, work_hours: float, spares: Spares, crews: int, rng: np.random.Generator, rough: bool
) -> Sampled:
    runs = _runs(spares.count**2 * (2 * work_hours / life.mean + 1), rough)
    histories = GroupHistories(life, repair, spares, crews, rng, runs, runs_short=True)
    left, delay = np.full(runs, work_hours), np.zeros(runs)
    while left.any():
        rate = np.minimum(histories.sound, spares.need) / spares.need
        passed = histories.advance() * (left > 0)
        to_finish = np.divide(left, rate, out=np.full(runs, np.inf), where=rate > 0)
        delay += np.minimum(passed, to_finish) * (1 - rate)
        left = np.where(passed >= to_finish, 0.0, np.maximum(left - passed * rate, 0.0))
    return Sampled(np.sort(delay), float(delay.mean()))


@dataclass(frozen=True)
class Rework:
    """Failures of which a share send the work back to the start of its segment. A segment ends with its checkpoint."""

    life: Law
    repair: Law
    lost_share: float
    grace_hours: float

    def mean_hours(self, segment_hours: Floats) -> Floats:
        """The time to get through a segment at a constant failure rate: (e^(fλs) − 1)/(fλ) × (1 + λ × mean repair)."""
        rate = 1 / self.life.mean
        return segment_hours * special.exprel(self.lost_share * rate * segment_hours) * (1 + rate * self.repair.mean)

    def simulate(
        self, work_hours: float, segment_hours: float, failures: float, rng: np.random.Generator, rough: bool
    ) -> Sampled:
        runs = _runs(failures, rough)
        delay, in_grace = np.zeros(runs), np.zeros(runs)
        going, done = np.arange(runs), np.zeros(runs)
        for _ in range(4 * MOST_FAILURES):
            done = done + self.life.draw(rng, len(going))
            going, done = going[done < work_hours], done[done < work_hours]
            if not len(going):
                break
            lost = np.where(rng.random(len(going)) < self.lost_share, done % segment_hours, 0.0)
            repairs = self.repair.draw(rng, len(going))
            delay[going] += lost + np.maximum(repairs - self.grace_hours, 0.0)
            in_grace[going] += np.minimum(repairs, self.grace_hours)
            done = done - lost + np.where(lost > 0, 1e-12 * work_hours, 0.0)  # Rounding must not undo a checkpoint.
        known_up_to = float(delay[going].min(initial=np.inf))
        delay[going] = np.inf
        return Sampled(np.sort(delay), float(np.mean(delay + in_grace)), known_up_to)
