"""The choice of stock as plain numbers: a cost for each level of each part, and goals that the levels must meet."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np

from ....stats.arrays import Flags, Floats, Integers


@dataclass(frozen=True, eq=False)
class Factor:
    """A part of a diagram that is in series with all the rest, and the parts on which it depends."""

    parts: tuple[int, ...]
    log_works: Callable[[Integers], Floats]
    """From levels [..., part] to the log of the chance that it works [..., time]. More stock never hurts."""


@dataclass(frozen=True)
class MarginalEffects:
    """The log of a goal's measure at some levels, and with one more or one less of each of its parts."""

    now: float
    with_one_more: Floats
    with_one_less: Floats


class Goal:
    """Σ_t weights(t) · Π factors(t) ≥ target. Levels are always given for all the parts of the problem."""

    def __init__(self, factors: Sequence[Factor], weights: Floats, target: float, upper_bounds: Integers) -> None:
        self.weights = weights
        self.log_target = float(np.log(target))
        self.parts = np.array(sorted({part for factor in factors for part in factor.parts}), dtype=np.int64)
        self.joint = [factor for factor in factors if len(factor.parts) > 1]
        self.fixed = np.zeros(len(weights))
        self._upper_bounds = upper_bounds[self.parts]
        self._starts = np.cumsum(self._upper_bounds + 1) - self._upper_bounds - 1
        self._table = np.zeros((int((self._upper_bounds + 1).sum()), len(weights)))
        self._joint_places = [np.searchsorted(self.parts, factor.parts) for factor in self.joint]
        for factor in factors:
            if not factor.parts:
                self.fixed += factor.log_works(np.zeros(0, dtype=np.int64))
            elif len(factor.parts) == 1:
                table = self.table(factor.parts[0])
                table += factor.log_works(np.arange(len(table))[:, None])

    def table(self, part: int) -> Floats:
        """[level, time]: the sum of the factors that depend on this part alone."""
        place = np.searchsorted(self.parts, part)
        return self._table[self._starts[place] : self._starts[place] + self._upper_bounds[place] + 1]

    def log_measure(self, levels: Integers) -> Floats:
        """For levels [..., part]."""
        curve = self.fixed + self._table[self._starts + levels[..., self.parts]].sum(axis=-2)
        for factor in self.joint:
            curve = curve + factor.log_works(levels[..., factor.parts])
        return self._log_average(curve)

    def marginal_effects(self, levels: Integers) -> MarginalEffects:
        own = levels[self.parts]
        rows = self._table[
            self._starts + np.stack([own, np.minimum(own + 1, self._upper_bounds), np.maximum(own - 1, 0)])
        ]
        curve = self.fixed + rows[0].sum(axis=0)
        changes = rows[1:] - rows[0]
        if self.joint:
            self._steps.add_to(curve, changes, own)
        more, less = self._log_average(curve + changes)
        return MarginalEffects(float(self._log_average(curve)), more, less)

    def lower_bounds(self, upper_bounds: Integers) -> Integers:
        """For each of its parts, the least level that could do if every other part were at its upper bound."""
        owners = np.repeat(np.arange(len(self.parts)), self._upper_bounds + 1)
        best = self._table[self._starts + self._upper_bounds]
        curves = self.fixed + best.sum(axis=0) + self._table - best[owners]
        for factor, places in zip(self.joint, self._joint_places, strict=True):
            most = upper_bounds[list(factor.parts)]
            at_most = factor.log_works(most)
            curves += at_most
            for column, place in enumerate(places):
                levels = np.tile(most, (most[column] + 1, 1))
                levels[:, column] = np.arange(len(levels))
                curves[self._starts[place] : self._starts[place] + len(levels)] += factor.log_works(levels) - at_most
        too_few = self._log_average(curves) < self.log_target
        return np.minimum(np.bincount(owners[too_few], minlength=len(self.parts)), self._upper_bounds)

    @cached_property
    def _steps(self) -> "_JointSteps":
        return _JointSteps(self.joint, self._joint_places, self._upper_bounds, len(self.weights))

    def _log_average(self, curves: Floats) -> Floats:
        return np.log(np.exp(curves) @ self.weights + 1e-300)


class _JointSteps:
    """A goal's joint factors at the levels last seen, and what a step of each part does to them.

    A search changes few levels at a time, so only the factors that those touch are worked out again.
    """

    def __init__(
        self, factors: Sequence[Factor], places: Sequence[Integers], upper_bounds: Integers, times: int
    ) -> None:
        self._factors, self._places = factors, np.concatenate(places)
        self._upper_bounds = upper_bounds[self._places]
        sizes = [len(each) for each in places]
        self._starts, self._owners = [0, *accumulate(sizes)], np.repeat(np.arange(len(sizes)), sizes)
        self._seen = np.full(len(self._places), -1)
        self._now, self._changes = np.zeros((len(sizes), times)), np.zeros((2, len(self._places), times))

    def add_to(self, curve: Floats, changes: Floats, own: Integers) -> None:
        levels = own[self._places]
        for index in set(self._owners[levels != self._seen].tolist()):
            span = slice(self._starts[index], self._starts[index + 1])
            steps = np.eye(span.stop - span.start, dtype=np.int64)
            moved = levels[span] + np.vstack([0 * steps[0], steps, -steps])
            values = self._factors[index].log_works(np.clip(moved, 0, self._upper_bounds[span]))
            self._now[index], self._changes[:, span] = values[0], (values[1:] - values[0]).reshape(2, len(steps), -1)
        self._seen = levels
        curve += self._now.sum(axis=0)
        np.add.at(changes.swapaxes(0, 1), self._places, self._changes.swapaxes(0, 1))


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise Σ costs[part][level] so that every goal is met. Costs rise with the level."""

    costs: Sequence[Floats]
    goals: Sequence[Goal]

    @cached_property
    def upper_bounds(self) -> Integers:
        """The levels past which more stock changes nothing."""
        return np.array([len(costs) - 1 for costs in self.costs], dtype=np.int64)

    @cached_property
    def lower_bounds(self) -> Integers:
        lower_bounds = np.zeros_like(self.upper_bounds)
        for goal in self.goals:
            lower_bounds[goal.parts] = np.maximum(lower_bounds[goal.parts], goal.lower_bounds(self.upper_bounds))
        return lower_bounds

    @cached_property
    def goals_of(self) -> list[list[int]]:
        found: list[list[int]] = [[] for _ in self.costs]
        for index, goal in enumerate(self.goals):
            for part in goal.parts:
                found[part].append(index)
        return found

    def part_costs(self, levels: Integers) -> Floats:
        flat, starts = self._flat_costs
        return flat[starts + levels]

    def cost(self, levels: Integers) -> float:
        return float(self.part_costs(levels).sum())

    def meets(self, levels: Integers) -> Flags:
        """Whether levels [..., part] meet every goal."""
        met = np.ones(levels.shape[:-1], dtype=bool)
        for goal in self.goals:
            met &= goal.log_measure(levels) >= goal.log_target
        return met

    @cached_property
    def _flat_costs(self) -> tuple[Floats, Integers]:
        return np.concatenate(self.costs), np.cumsum(self.upper_bounds + 1) - self.upper_bounds - 1
