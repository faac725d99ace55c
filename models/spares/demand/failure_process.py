"""How one position fails as the calendar runs: the count of its failures, and simulated histories of them."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ....stats.arrays import Floats, Integers
from ....stats.distributions.parametric import Exponential, Law, Weibull
from ....stats.failure_model import Clock, FailureModel
from ....stats.renewal.generalised import simulate_failures
from ....stats.renewal.process import Renewal, remaining_life
from ....stats.repairable.expected_failures import across_pprs, minimal_repair_failures, partial_repair_failures

_MOST_REPLACEMENTS = 100
"""Past so many planned replacements in a period, the rare failures between them are drawn as a Poisson process."""


class Failures(NamedTuple):
    """Simulated failures of like positions, in no order."""

    run: Integers
    position: Integers
    hours: Floats


@dataclass(frozen=True)
class FailureProcess:
    """Methods take calendar hours from now. The fields are in the position's running hours."""

    life: Law
    age_hours: float | None = None
    """None in a running plant whose ages are not known: the process is then stationary."""
    first: Law | None = None
    """What is left of the present life, where condition readings tell it."""
    clock: Clock = "since_repair"
    pace: float = 1.0
    """Running hours in a calendar hour."""
    ppr_every_hours: float | None = None
    """The interval at which PPR restarts its clock, or replaces a part that repairs renew too."""
    oldest_hours: float = math.inf
    repair_effect: float = 0.0
    since_repair_hours: float = math.inf

    @property
    def is_steady(self) -> bool:
        """Whether it fails at one rate at any age."""
        return self.first is None and (self.clock == "none" or isinstance(self.life, Exponential))

    @property
    def renews(self) -> bool:
        """Whether a new part changes the failure rate."""
        return self.first is not None or (self.clock == "since_repair" and not self.is_steady)

    @property
    def is_partial(self) -> bool:
        return self.clock == "partial" and not self.is_steady

    @property
    def _model(self) -> FailureModel:
        state = (self.oldest_hours, self.repair_effect, self.since_repair_hours)
        return FailureModel(self.clock, self.life, None, self.age_hours or 0.0, (), *state)

    @property
    def is_renewal_count(self) -> bool:
        """Any other count is Poisson, or is taken for it under planned replacement or partial repair."""
        return self.renews and self.ppr_every_hours is None

    def renewal(self, rough: bool = False) -> Renewal:
        return Renewal(self.life, age_hours=0.0 if self.first else self.age_hours, first=self.first, rough=rough)

    def long_run_rate(self, hours: float) -> float:
        """Failures in a calendar hour, whatever today's age; on a clock that never restarts, over the coming hours."""
        if self.is_renewal_count or self.is_steady:
            return self.pace / self.life.mean
        return float((replace(self, age_hours=None) if self.renews else self).poisson_mean(hours)) / hours

    def poisson_mean(self, hours: ArrayLike) -> Floats:
        running = np.asarray(hours, dtype=np.float64) * self.pace
        if self.is_steady:
            return running / self.life.mean
        if self.renews and self.ppr_every_hours:
            return self._under_block_replacement(running, self.ppr_every_hours)
        if self.is_partial:
            return partial_repair_failures(self._model, running, self.ppr_every_hours, rough=True)
        age = self.age_hours or 0.0
        return minimal_repair_failures(self.life, age, running, self.oldest_hours, self.ppr_every_hours)

    def rough_count(self, hours: float) -> float:
        """About how many failures and replacements to expect, for sizing the work."""
        if not self.renews:
            return float(self.poisson_mean(hours))
        replacements = hours * self.pace / self.ppr_every_hours + 1 if self.ppr_every_hours else 0
        return 1 + hours * self.long_run_rate(hours) + min(replacements, _MOST_REPLACEMENTS)

    def unfailed(self, hours: float) -> float:
        """P0: the chance of no failure."""
        if self.is_partial:
            now = partial(minimal_repair_failures, self.life, self._model.virtual_age_hours)
            running, age = np.array(hours * self.pace), self._model.age_hours
            return math.exp(-across_pprs(now, self.life.cumulative_hazard, age, running, self.ppr_every_hours))
        if not self.is_renewal_count:
            return math.exp(-self.poisson_mean(hours))
        return float((self.first or remaining_life(self.life, self.age_hours)).sf(hours * self.pace))

    def mean_life(self, hours: float) -> float:
        """The running hours for each failure."""
        return self.pace / max(self.long_run_rate(hours), 1e-200)

    def sample(self, rng: np.random.Generator, positions: int, until: Floats) -> Failures:
        """The failures of so many positions, in each run up to its own time."""
        every = self.ppr_every_hours
        stepped = self.renews or (self.is_partial and every)
        if not stepped or (every and until.max() * self.pace > _MOST_REPLACEMENTS * every):
            return self._poisson_sample(rng, positions, until)
        ends = np.repeat(until * self.pace, positions)
        if every:
            history, running = (self._replaced if self.renews else self._partly_repaired)(rng, ends, every)
        else:
            history, running = self._renewals(rng, self._firsts(rng, ends), ends)
        return Failures(*np.divmod(history, positions), running / self.pace)

    def _under_block_replacement(self, running: Floats, every: float) -> Floats:
        """Each interval from a new part holds H(every) failures (Barlow and Proschan, 1965)."""
        if self.age_hours is None:
            return running * _failures_from_new(self.life, every) / every
        present = np.minimum(running, self._next_replacement(every))
        intervals, rest = np.divmod(running - present, every)
        later = intervals * _failures_from_new(self.life, every) + _failures_from_new(self.life, rest)
        return _solved(self.life, self.age_hours).failures(present) + later

    def _next_replacement(self, every: float) -> float:
        """A part older than the interval was passed over, and waits for the next turn."""
        return every - (self.age_hours or 0.0) % every

    def _poisson_sample(self, rng: np.random.Generator, positions: int, until: Floats) -> Failures:
        grid = np.linspace(0, until.max(), 2 if self.is_steady else 1025)
        means = self.poisson_mean(grid)
        reached = np.interp(until, grid, means)
        run = np.repeat(np.arange(len(until)), rng.poisson(positions * reached))
        hours = np.interp(rng.random(len(run)) * reached[run], means, grid)
        return Failures(run, rng.integers(positions, size=len(run)), hours)

    def _firsts(self, rng: np.random.Generator, like: Floats) -> Floats:
        first = self.first or remaining_life(self.life, self.age_hours)
        return (
            self.life.draw(rng, len(like)) if first is self.life else first.age_at(rng.standard_exponential(len(like)))
        )

    def _renewals(self, rng: np.random.Generator, firsts: Floats, ends: Floats) -> tuple[Integers, Floats]:
        """The history and the time of each failure, from each history's first to its end."""
        going, times = np.arange(len(firsts)), firsts
        found: list[tuple[Integers, Floats]] = []
        while len(going):
            within = times <= ends[going]
            going, times = going[within], times[within]
            found.append((going, times))
            times = times + self.life.draw(rng, len(times))
        return np.concatenate([each for each, _ in found]), np.concatenate([each for _, each in found])

    def _partly_repaired(self, rng: np.random.Generator, ends: Floats, every: float) -> tuple[Integers, Floats]:
        assert isinstance(self.life, Weibull)
        began, age, virtual, found = 0.0, self._model.age_hours, self._model.virtual_age_hours, []
        while not found or began < ends.max():
            due = began + max(every - age, 0.0)
            left = np.minimum(due, ends) - began
            history, times = simulate_failures(self.life, self.repair_effect, age, virtual, left, rng)
            found.append((history, began + times))
            began, age, virtual = due, 0.0, 0.0
        return np.concatenate([each for each, _ in found]), np.concatenate([each for _, each in found])

    def _replaced(self, rng: np.random.Generator, ends: Floats, every: float) -> tuple[Integers, Floats]:
        """With no age known, each position was last replaced at its own time within the interval before now."""
        if self.age_hours is None:
            due = rng.uniform(0, every, len(ends))
            firsts = due - every + self.life.draw(rng, len(ends))
        else:
            due, firsts = np.full(len(ends), self._next_replacement(every)), self._firsts(rng, ends)
        found = [self._renewals(rng, firsts, np.minimum(due, ends))]
        while (due < ends).any():
            found.append(self._renewals(rng, due + self.life.draw(rng, len(ends)), np.minimum(due + every, ends)))
            due = due + every
        history, times = (np.concatenate(column) for column in zip(*found, strict=True))
        return history[times >= 0], times[times >= 0]


def _failures_from_new(life: Law, hours: ArrayLike) -> Floats:
    """H(t). Laws of one shape, to three digits, share one solution, so that a long parts list needs only a few."""
    unit = life.stretched(1 / life.mean)
    unit = replace(unit, **{name: float(f"{value:.3g}") for name, value in unit.parameters.items()})
    return _solved(unit, 0.0).failures(np.multiply(hours, unit.mean / life.mean))


@lru_cache(maxsize=1024)
def _solved(life: Law, age_hours: float) -> Renewal:
    return Renewal(life, age_hours=age_hours, rough=True)
