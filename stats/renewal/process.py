"""Renewal processes: the expected count of failures, its variance and distribution, and the time spent in repair.

In the formulas F, F₁ and G are the Laplace transforms of a life, the first life and a repair. The first life is what is
left of `first` (by default the life itself) at `age_hours`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..arrays import Floats, Integers
from ..distributions.parametric import Exponential, Gamma, Law
from ..distributions.sample import Sample, right_censored
from .nonparametric import sample_renewal
from .solver import DiscretisedTransform, Duration, TabulatedSolution, Transform, checked_hours

_COUNTS_AT_ONCE = 24
_MANY_LIVES = 100


@dataclass(frozen=True)
class _Remainder:
    """What is left of a life that has reached an age."""

    life: Law
    age_hours: float

    @cached_property
    def _spent(self) -> float:
        return float(self.life.cumulative_hazard(self.age_hours))

    def sf(self, hours: ArrayLike) -> Floats:
        if math.isinf(self._spent):
            return np.zeros(np.shape(hours))
        return np.exp(np.minimum(self._spent - self.life.cumulative_hazard(np.add(hours, self.age_hours)), 0.0))

    def age_at(self, cumulative_hazard: ArrayLike) -> Floats:
        return np.maximum(self.life.age_at(np.add(cumulative_hazard, self._spent)) - self.age_hours, 0.0)


@dataclass(frozen=True)
class _Equilibrium:
    """What is left of a life in a stationary renewal process, whose density is sf(t) / mean."""

    life: Law

    def sf(self, hours: ArrayLike) -> Floats:
        return np.clip(1 - self.life.limited_mean(hours) / self.life.mean, 0.0, 1.0)

    def age_at(self, cumulative_hazard: ArrayLike) -> Floats:
        return np.exp(np.interp(np.log(np.maximum(cumulative_hazard, 1e-300)), *self._log_table))

    @cached_property
    def _log_table(self) -> tuple[Floats, Floats]:
        quantiles = self.life.age_at(np.geomspace(1e-4, 60, 500))
        ages = np.union1d(np.geomspace(1e-12 * self.life.mean, quantiles[-1], 1500), quantiles[quantiles > 0])
        spent = np.clip(self.life.limited_mean(ages) / self.life.mean, 1e-300, 1 - 1e-15)
        return np.maximum.accumulate(np.log(-np.log1p(-spent))), np.log(ages)


def remaining_life(life: Law, age_hours: float | None) -> Duration:
    """The life still to come at an age; it has `sf`. With no age, it is that of a stationary process: of all ages."""
    if age_hours is None:
        return life if isinstance(life, Exponential) else _Equilibrium(life)
    if not 0 <= age_hours < math.inf:
        raise ValueError(f"age_hours must be finite and 0 or more, not {age_hours}")
    return life if age_hours == 0 or isinstance(life, Exponential) else _Remainder(life, age_hours)


class Renewal:
    """A life, renewed at each failure after an optional repair. Keep the object: it remembers what it has solved.

    Answers are good to about seven digits, or to three or four where `rough`, which is several times faster.
    """

    def __init__(
        self,
        life: Law,
        repair: Law | None = None,
        *,
        age_hours: float | None = 0.0,
        first: Law | None = None,
        rough: bool = False,
    ) -> None:
        self._life, self._repair, self._rough = life, repair, rough
        self._negligible = 1e-6 if rough else 1e-9
        self._rhythms = [life] if first is None else [life, first]
        self._first = remaining_life(first or life, age_hours)
        self._transform: Callable[[DiscretisedTransform, Duration], Transform] = cache(
            lambda lattice, law: lattice.transform([law])
        )
        self._failures = self._curve(self._failure_transform)
        self._pairs = self._curve(lambda at: self._failure_transform(at) * (2 / (1 - self._cycle(at)) - 1))
        self._down = self._curve(self._down_transform)
        self._down_hours = self._curve(lambda at: self._down_transform(at) * at.integral)

    def failures(self, hours: ArrayLike) -> Floats:
        """The expected failures by each time: F₁ / (1 − FG)."""
        return self._failures(hours)[0]

    def variance(self, hours: ArrayLike) -> Floats:
        """The variance of the count, whose mean square is F₁(1 + FG) / (1 − FG)²."""
        return np.maximum(self._pairs(hours)[0] - self.failures(hours) ** 2, 0.0)

    def availability(self, hours: ArrayLike) -> Floats:
        """The chance of being up at each time: 1 − F₁(1 − G) / (1 − FG)."""
        return np.maximum(1 - self._down(hours)[0], 0.0)

    def down_hours(self, hours: ArrayLike) -> Floats:
        """The expected time in repair by each time: the integral of 1 − availability."""
        return self._down_hours(hours)[0]

    def at_least(self, counts: ArrayLike, hours: ArrayLike) -> Floats:
        """P(N(t) ≥ k), with the shape of `counts` and then of `hours`: F₁(FG)^(k − 1)."""
        times, wanted = checked_hours(hours), _checked_counts(counts)
        distinct, places = np.unique(wanted, return_inverse=True)
        chances = np.ones((len(distinct), times.size))
        chances[distinct > 0] = self._at_least(distinct[distinct > 0], times.ravel())
        return chances[places.ravel()].reshape(wanted.shape + times.shape)

    def distribution(self, hours: ArrayLike) -> Floats:
        """P(N(t) = k) in row k, from 0 up to where the rest is negligible."""
        times = checked_hours(hours)
        longest = times.max(initial=0.0)
        most = math.ceil(1.1 * float(self.failures(longest))) + 8
        while self.at_least(most, longest) > self._negligible:
            most = math.ceil(1.4 * most)
        tails = np.minimum.accumulate(self.at_least(np.arange(most), times))
        needed = np.count_nonzero(tails.reshape(most, -1).max(axis=1, initial=0.0) > self._negligible)
        return -np.diff(tails[:needed], axis=0, append=0.0)

    def _at_least(self, counts: Integers, times: Floats) -> Floats:
        life = Gamma(1.0, self._life.mean) if isinstance(self._life, Exponential) else self._life
        if isinstance(life, Gamma) and self._first == self._life and self._repair is None:
            return special.gammainc(life.shape * counts[:, None], times / life.scale)
        chances = self._falling(counts, times)
        if len(counts) and counts[0] == 1:
            chances[0] = 1 - self._first.sf(times)
        return np.minimum(chances, 1.0)

    def _falling(self, counts: Integers, times: Floats) -> Floats:
        """The chances fall with the count, so one in the middle often settles half of them as 1 or as 0."""
        if len(counts) <= _COUNTS_AT_ONCE or not len(times):
            return self._powers(counts, times)
        half = len(counts) // 2
        (middle,) = self._powers(counts[half : half + 1], times)
        early, late = middle < 1 - self._negligible, middle > self._negligible / 10
        chances = np.zeros((len(counts), len(times)))
        chances[:half] = 1.0
        chances[:half, early] = self._falling(counts[:half], times[early])
        chances[half:, late] = self._falling(counts[half:], times[late])
        return chances

    def _powers(self, counts: Integers, times: Floats) -> Floats:
        if not len(counts) or not len(times):
            return np.empty((len(counts), len(times)))
        many = counts[0] >= _MANY_LIVES and counts[0] * self._life.age_at(math.log(2)) > times.max() / 16

        def formula(lattice: DiscretisedTransform) -> Transform:
            # A long sum is smooth but multiplies each life's error: take the low frequencies of a finer lattice.
            finer = DiscretisedTransform(lattice.step / 8, lattice.cells * 8) if many else lattice
            first, cycle = (
                each[:, : lattice.frequencies] for each in (self._transform(finer, self._first), self._cycle(finer))
            )
            steps = [cycle if gap == 1 else cycle**gap for gap in np.diff(counts, prepend=1).tolist()]
            return first * np.cumprod(np.vstack(steps), axis=0)

        rough = self._rough and counts[-1] <= 2 * _COUNTS_AT_ONCE
        return TabulatedSolution(formula, len(counts), self._rhythms, rough, smallest=0.3)(times)

    def _curve(self, formula: Callable[[DiscretisedTransform], Transform]) -> TabulatedSolution:
        return TabulatedSolution(formula, 1, self._rhythms, self._rough)

    def _mending(self, lattice: DiscretisedTransform) -> Transform | float:
        return 1.0 if self._repair is None else self._transform(lattice, self._repair)

    def _cycle(self, lattice: DiscretisedTransform) -> Transform:
        return self._transform(lattice, self._life) * self._mending(lattice)

    def _failure_transform(self, lattice: DiscretisedTransform) -> Transform:
        return self._transform(lattice, self._first) / (1 - self._cycle(lattice))

    def _down_transform(self, lattice: DiscretisedTransform) -> Transform:
        return self._failure_transform(lattice) * (1 - self._mending(lattice))


def renewal_function(
    law_or_sample: Law | Sample | ArrayLike, hours: ArrayLike, *, age_hours: float = 0.0, first: Law | None = None
) -> Floats:
    """H(t), the expected failures by each time: H = F + F∗H. A sample stands for its Kaplan–Meier estimate."""
    if isinstance(law_or_sample, Law):
        return Renewal(law_or_sample, age_hours=age_hours, first=first).failures(hours)
    if age_hours or first:
        raise ValueError("a sample's renewal function starts from new: fit a law to start from an age")
    return sample_renewal(right_censored(law_or_sample), hours)


def renewal_line(law: Law, hours: ArrayLike) -> Floats:
    """The line that H approaches: t/mean + (variance/mean² − 1)/2."""
    return checked_hours(hours) / law.mean + (law.variance / law.mean / law.mean - 1) / 2


def _checked_counts(counts: ArrayLike) -> Integers:
    given = np.asarray(counts)
    bad = (given < 0) | (given != np.floor(given))
    if bad.any():
        raise ValueError(f"counts must be whole and 0 or more, not {given[bad].flat[0]}")
    return given.astype(np.int64)
