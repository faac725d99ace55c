"""The lives of blocks and systems that are not repaired."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ....stats.arrays import Floats
from ....stats.distributions.parametric import Exponential, Gamma, Law
from ....stats.renewal.process import Renewal
from ..numerics.quadrature import integral
from .structure_function import Structure

_LAST_HAZARD = 45.0
_TINY = 1e-300


class Lifetime(ABC):
    """A life made of other lives. Like a Law, it gives the chances of lasting and of failing apart."""

    @abstractmethod
    def chances(self, hours: Floats) -> tuple[Floats, Floats]:
        """The chances of lasting beyond these times, and of failing by them."""

    @property
    @abstractmethod
    def last_hours(self) -> float:
        """A time by which it has surely failed."""

    def standard_error(self, hours: Floats) -> Floats:
        """Of either chance, where some part was simulated."""
        return np.zeros_like(hours)

    def sf(self, hours: ArrayLike) -> Floats:
        return self.chances(np.asarray(hours, dtype=np.float64))[0]

    def cdf(self, hours: ArrayLike) -> Floats:
        return self.chances(np.asarray(hours, dtype=np.float64))[1]

    def pdf(self, hours: Floats) -> Floats:
        step = 1e-4
        (before, after), (failed_before, failed_after) = self.chances(np.stack([1 - step, 1 + step])[:, None] * hours)
        return np.maximum(np.where(before < 0.5, before - after, failed_after - failed_before), 0) / (2 * step * hours)

    @cached_property
    def mean(self) -> float:
        return integral(self.sf, self.last_hours)

    def age_at(self, cumulative_hazard: ArrayLike) -> Floats:
        log_hours, log_hazards = self._table
        return np.exp(np.interp(np.log(np.maximum(cumulative_hazard, _TINY)), log_hazards, log_hours))

    def draw(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        return self.age_at(rng.standard_exponential(size))

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        hours = np.geomspace(1e-12 * self.mean, self.last_hours, 4000)
        return np.log(hours), np.maximum.accumulate(np.log(np.maximum(_hazard(*self.chances(hours)), _TINY)))


def _hazard(works: Floats, fails: Floats) -> Floats:
    return np.where(fails < 0.5, -np.log1p(-np.minimum(fails, 0.5)), -np.log(np.maximum(works, _TINY)))


@dataclass(frozen=True)
class Element(Lifetime):
    """One element with a law."""

    law: Law

    def chances(self, hours: Floats) -> tuple[Floats, Floats]:
        hazard = self.law.cumulative_hazard(hours)
        return np.exp(-hazard), -np.expm1(-hazard)

    @property
    def last_hours(self) -> float:
        return float(self.law.age_at(_LAST_HAZARD))

    @cached_property
    def mean(self) -> float:
        return self.law.mean

    def age_at(self, cumulative_hazard: ArrayLike) -> Floats:
        return self.law.age_at(cumulative_hazard)

    def draw(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        return self.law.draw(rng, size)


def is_memoryless(life: Lifetime | Law) -> bool:
    law = life.law if isinstance(life, Element) else life
    return isinstance(law, Exponential) or (isinstance(law, Law) and law.parameters.get("shape") == 1)


@dataclass(frozen=True, eq=False)
class SystemLife(Lifetime):
    structure: Structure
    blocks: Mapping[str, Lifetime]
    stretch: float = 1.0

    def block_chances(self, hours: Floats) -> tuple[dict[str, Floats], dict[str, Floats]]:
        pairs = {name: block.chances(hours / self.stretch) for name, block in self.blocks.items()}
        return {name: pair[0] for name, pair in pairs.items()}, {name: pair[1] for name, pair in pairs.items()}

    def chances(self, hours: Floats) -> tuple[Floats, Floats]:
        works, fails = self.block_chances(hours)
        return self.structure.works(works, fails), self.structure.fails(works, fails)

    def sf(self, hours: ArrayLike) -> Floats:
        return self.structure.works(*self.block_chances(np.asarray(hours, dtype=np.float64)))

    @property
    def last_hours(self) -> float:
        return self.stretch * max(block.last_hours for block in self.blocks.values())

    def standard_error(self, hours: Floats) -> Floats:
        errors = {name: self.blocks[name].standard_error(hours / self.stretch) for name in self.structure.blocks}
        if not any(error.any() for error in errors.values()):
            return np.zeros_like(hours)
        importance = self.structure.importance(*self.block_chances(hours))
        return np.sqrt(np.sum([(importance[name] * error) ** 2 for name, error in errors.items()], axis=0))


@dataclass(frozen=True)
class Spares:
    """How a block holds its reserve."""

    count: int
    need: int
    waiting_share: float = 1.0
    switch: float = 1.0

    def load(self, failed: int) -> float:
        """The block's failure rate with so many elements failed, as a multiple of one working element's."""
        return self.need + self.waiting_share * (self.count - self.need - failed)

    @property
    def fatal_failures(self) -> dict[int, float]:
        """The chance that the k-th failure is the one that fails the block: by a missed switch, or as the last."""
        chances, alive = {}, 1.0
        for failed in range(self.count - self.need):
            missed = (1 - self.switch) * self.need / self.load(failed)
            chances[failed + 1] = alive * missed
            alive *= 1 - missed
        chances[self.count - self.need + 1] = alive
        return {failures: chance for failures, chance in chances.items() if chance > 0}


@dataclass(frozen=True, eq=False)
class BlockLife(Lifetime):
    """A hot block of any law, a block of exponential elements, or a cold block that needs one element."""

    element: Lifetime
    spares: Spares

    @staticmethod
    def solves(element: Lifetime, spares: Spares) -> bool:
        cold_line = spares.waiting_share == 0 and spares.need == 1
        return spares.waiting_share == 1 or spares.count == spares.need or cold_line or is_memoryless(element)

    def chances(self, hours: Floats) -> tuple[Floats, Floats]:
        fatal = self.spares.fatal_failures
        failures = np.array(list(fatal), dtype=np.float64)[:, None]
        works, fails = self._before_and_after(failures, hours.ravel())
        weights = np.array(list(fatal.values()))
        return np.minimum(weights @ works, 1).reshape(hours.shape), np.minimum(weights @ fails, 1).reshape(hours.shape)

    @property
    def last_hours(self) -> float:
        return (self.spares.count - self.spares.need + 1) * self.element.last_hours

    def standard_error(self, hours: Floats) -> Floats:
        return self.spares.count * self.element.standard_error(hours)  # An upper bound.

    def _before_and_after(self, failures: Floats, hours: Floats) -> tuple[Floats, Floats]:
        """The chances that the k-th failure is still to come, and that it has come; a row for each k."""
        count, need, share = self.spares.count, self.spares.need, self.spares.waiting_share
        law = self.element.law if isinstance(self.element, Element) else None
        if share == 1 or count == need:
            works, fails = self.element.chances(hours)
            others = count - failures + 1
            return special.betainc(others, failures, works), special.betainc(failures, others, fails)
        if not is_memoryless(self.element):
            if isinstance(law, Gamma):
                stages, scaled = law.shape * failures, hours / law.scale
                return special.gammaincc(stages, scaled), special.gammainc(stages, scaled)
            return self._sums(failures, hours)
        hazard = hours / self.element.mean
        if share < 1e-9:
            return special.gammaincc(failures, need * hazard), special.gammainc(failures, need * hazard)
        # The rates fall in even steps, like those of a hot block with a fractional count.
        others, fails = need / share + count - need - failures + 1, -np.expm1(-share * hazard)
        return special.betaincc(failures, others, fails), special.betainc(failures, others, fails)

    def _sums(self, counts: Floats, hours: Floats) -> tuple[Floats, Floats]:
        """Sums of k lives. The solver's error is absolute, so early times are solved on the life cut off at them."""
        works, fails = self.element.chances(hours)
        latest = float(fails.max(initial=0.0))
        scale = latest if 0 < latest < 0.1 else 1.0
        solver = self._solver if scale == 1 else Renewal(cast(Law, _CutOff(self.element, scale)))
        most_failed, most_lasting = fails**counts, counts * self.element.sf(hours / counts)
        unsure = ((fails / scale) ** counts.min() > 1e-10) & (most_lasting[-1] > 1e-12)
        failed = np.where(most_lasting[-1] > 1e-12, 0.0, 1.0) * np.ones_like(counts)
        failed[:, unsure] = solver.at_least(counts[:, 0], hours[unsure]) * scale**counts
        failed = np.minimum(np.maximum(failed, 1 - most_lasting), most_failed)
        return np.maximum(np.minimum(1 - failed, most_lasting), works), failed

    @cached_property
    def _solver(self) -> Renewal:
        return Renewal(cast(Law, self.element))


@dataclass(frozen=True)
class _CutOff:
    """A life, given that it is among the shortest `share` of all."""

    life: Lifetime
    share: float

    def sf(self, hours: ArrayLike) -> Floats:
        return np.maximum(1 - self.life.cdf(hours) / self.share, 0.0)

    def age_at(self, cumulative_hazard: ArrayLike) -> Floats:
        return self.life.age_at(-np.log1p(self.share * np.expm1(np.negative(cumulative_hazard))))


class SampledLife(Lifetime):
    """The law of simulated lives: their cumulative hazard, joined by straight lines on log–log scales."""

    def __init__(self, lives: Floats) -> None:
        self._runs = len(lives)
        early = np.geomspace(1, self._runs / 10, 40)
        ranks = np.concatenate([early, np.linspace(0.1, 0.9, 41) * self._runs, self._runs + 1 - early])
        ranks = np.unique(np.round(ranks).astype(np.int64))
        log_hours = np.log(np.maximum(np.sort(lives)[ranks - 1], _TINY))
        log_hazards = np.log(-np.log1p(-ranks / (self._runs + 1)))
        # Below the shortest life, keep the slope of the early lives; just beyond the longest, end.
        slope = (log_hazards[15] - log_hazards[0]) / max(log_hours[15] - log_hours[0], 1e-9)
        self._log_hours = np.concatenate([[log_hours[0] - 100 / slope], log_hours, [log_hours[-1] + 0.1]])
        self._log_hazards = np.concatenate([[log_hazards[0] - 100], log_hazards, [np.log(_LAST_HAZARD)]])

    def chances(self, hours: Floats) -> tuple[Floats, Floats]:
        log_hours = np.log(np.maximum(hours, _TINY))
        hazard = np.exp(np.interp(log_hours, self._log_hours, self._log_hazards, -np.inf, np.inf))
        return np.exp(-hazard), -np.expm1(-hazard)

    @property
    def last_hours(self) -> float:
        return float(np.exp(self._log_hours[-1]))

    def standard_error(self, hours: Floats) -> Floats:
        works, fails = self.chances(hours)
        return np.sqrt(np.maximum(works * fails, 1 / self._runs) / self._runs)
