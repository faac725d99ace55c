"""A separable stand-in for the problem, and its Lagrangian bound.

A goal averages a product over time, so it does not split by part. Hölder's inequality gives one that does: with shares
θ_f that sum to 1, log avg Π a_f ≤ Σ θ_f · log avg a_f^(1/θ_f). Parts that back each other up are chosen together,
as one group.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ....stats.arrays import Floats, Integers
from .problem import Goal, Problem

_MOST_OPTIONS = 6000
_ROUNDS = 150


@dataclass(frozen=True)
class PartGroup:
    parts: Integers
    options: Integers
    """[option, part]: every set of levels between the bounds."""


@dataclass(frozen=True)
class Dual:
    bound: float
    multipliers: Floats
    """What a unit of each goal's loss costs."""
    levels: Integers
    """The cheapest levels at those multipliers. They may miss a goal."""
    reduced_costs: Floats
    """How much dearer each option is than the best of its group."""


class SeparableRelaxation:
    """Pick an option of each group, at the least cost, so that each goal's losses stay within its budget.

    Given levels to be tight at, it admits every plan that the problem does. Without them it is only an approximation.
    """

    def __init__(self, problem: Problem, tight_at: Integers | None = None) -> None:
        self.problem = problem
        self.groups = _groups(problem)
        sizes = np.array([len(group.options) for group in self.groups])
        self.starts = np.concatenate([[0], np.cumsum(sizes)])
        self.costs = np.concatenate([_option_costs(problem, group) for group in self.groups])
        self._owners = np.repeat(np.arange(len(sizes)), sizes)
        self._group_of = {int(part): index for index, group in enumerate(self.groups) for part in group.parts}
        self.ignores_factors = any(not self._together(f.parts) for goal in problem.goals for f in goal.joint)
        self.budgets = np.zeros(len(problem.goals))
        goals, options, losses = [np.zeros(0, dtype=np.int64)], [np.zeros(0, dtype=np.int64)], [np.zeros(0)]
        for index, goal in enumerate(problem.goals):
            self.budgets[index] = math.log(goal.weights.sum()) - goal.log_target
            for group, loss in self._losses(goal, tight_at):
                self.budgets[index] -= loss.min()
                if group is not None:
                    goals.append(np.full(len(loss), index))
                    options.append(self.starts[group] + np.arange(len(loss)))
                    losses.append(loss - loss.min())
        self.budgets = np.maximum(self.budgets, 0) + 1e-12
        self._goals, self._options, self._loss = np.concatenate(goals), np.concatenate(options), np.concatenate(losses)

    def loss_matrix(self) -> Floats:
        """[option, goal]."""
        matrix = np.zeros((len(self.costs), len(self.budgets)))
        matrix[self._options, self._goals] = self._loss
        return matrix

    def dual(self, multipliers: Floats | None = None) -> Dual:
        """Seek the multipliers with the highest bound. A loss falls about as 1/multiplier, which sets the step."""
        step = 0.3
        if multipliers is None:
            spans = self.problem.part_costs(self.problem.upper_bounds) / (self.problem.upper_bounds + 1)
            multipliers, step = np.array([spans[goal.parts].sum() for goal in self.problem.goals]) / self.budgets, 1.5
        decay = (0.003 / step) ** (1 / _ROUNDS)
        best_bound, best_multipliers = -math.inf, multipliers
        for _ in range(_ROUNDS):
            priced, chosen = self._cheapest(multipliers)
            bound = priced[chosen].sum() - multipliers @ self.budgets
            if bound > best_bound:
                best_bound, best_multipliers = bound, multipliers
            taken = np.zeros(len(priced))
            taken[chosen] = 1
            used = np.bincount(self._goals, self._loss * taken[self._options], len(multipliers))
            multipliers = multipliers * np.exp(step * np.clip(3 * (used / self.budgets - 1), -1, 1))
            step *= decay
        priced, chosen = self._cheapest(best_multipliers)
        levels = np.zeros_like(self.problem.upper_bounds)
        for group, option in zip(self.groups, chosen - self.starts[:-1], strict=True):
            levels[group.parts] = group.options[option]
        return Dual(float(best_bound), best_multipliers, levels, priced - priced[chosen][self._owners])

    def _cheapest(self, multipliers: Floats) -> tuple[Floats, Integers]:
        priced = self.costs + np.bincount(self._options, self._loss * multipliers[self._goals], len(self.costs))
        ties = np.flatnonzero(priced == np.minimum.reduceat(priced, self.starts[:-1])[self._owners])
        return priced, ties[np.searchsorted(ties, self.starts[:-1])]

    def _together(self, parts: tuple[int, ...]) -> bool:
        return len({self._group_of[part] for part in parts}) == 1

    def _losses(self, goal: Goal, tight_at: Integers | None) -> Iterator[tuple[int | None, Floats]]:
        """Each group's loss by option. What no group decides is taken at its best, and comes under None."""
        curves = self._curves(goal)
        weights = goal.weights / goal.weights.sum()
        shares = np.ones(len(curves))
        if tight_at is not None:
            # The inequality is tight where each share follows how much its factor varies over time.
            spreads = np.array([np.ptp(curve[self._option_at(g, tight_at)]) for g, curve in curves.items()]) + 1e-300
            shares = 0.9 * spreads / spreads.sum() + 0.1 / len(curves)
        for (group, curve), share in zip(curves.items(), shares, strict=True):
            peak = curve.max(axis=1)
            yield group, -peak - share * np.log(np.exp((curve - peak[:, None]) / share) @ weights)

    def _curves(self, goal: Goal) -> dict[int | None, Floats]:
        """[option, time]: the log of the chance that each group's factors work."""
        curves: dict[int | None, Floats] = {None: goal.fixed[None]}
        for part in goal.parts.tolist():
            index = self._group_of[part]
            curves[index] = curves.get(index, 0) + goal.table(part)[self._columns(index, (part,))[:, 0]]
        for factor in goal.joint:
            if self._together(factor.parts):
                index = self._group_of[factor.parts[0]]
                curves[index] = curves[index] + factor.log_works(self._columns(index, factor.parts))
            else:
                curves[None] = curves[None] + factor.log_works(self.problem.upper_bounds[list(factor.parts)])
        return curves

    def _columns(self, index: int, parts: tuple[int, ...]) -> Integers:
        group = self.groups[index]
        return group.options[:, np.searchsorted(group.parts, parts)]

    def _option_at(self, index: int | None, levels: Integers) -> int:
        if index is None:
            return 0
        group = self.groups[index]
        return int((group.options == levels[group.parts]).all(axis=1).argmax())


def _groups(problem: Problem) -> list[PartGroup]:
    """Join the parts of each joint factor, the smallest factors first, while the options stay few enough to list."""
    counts = (problem.upper_bounds - problem.lower_bounds + 1).tolist()
    members = {part: frozenset([part]) for part in range(len(counts))}
    for parts in sorted((factor.parts for goal in problem.goals for factor in goal.joint), key=len):
        joined = frozenset[int]().union(*(members[part] for part in parts))
        if math.prod(counts[part] for part in joined) <= _MOST_OPTIONS:
            members.update(dict.fromkeys(joined, joined))
    groups = []
    for parts in map(sorted, dict.fromkeys(members.values())):
        grid = np.indices([counts[part] for part in parts]).reshape(len(parts), -1).T
        groups.append(PartGroup(np.array(parts), grid + problem.lower_bounds[parts]))
    return groups


def _option_costs(problem: Problem, group: PartGroup) -> Floats:
    return np.sum([problem.costs[part][group.options[:, column]] for column, part in enumerate(group.parts)], axis=0)
