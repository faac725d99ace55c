"""Marginal analysis: add the part that buys the most, drop what is not needed, and trade one part for others."""

from copy import copy

import numpy as np

from ....stats.arrays import Floats, Integers
from .problem import MarginalEffects, Problem

_TRIALS_PER_GOAL = 10
_PASSES = 3


def greedy_repair(problem: Problem, levels: Integers) -> Integers:
    """Levels near these that meet every goal, and from which no part can be dropped."""
    stock = _Stock(problem, levels)
    stock.fill()
    stock.trim()
    return stock.levels


def local_search(problem: Problem, levels: Integers, multipliers: Floats) -> Integers:
    """Force one part up or down, let the others adapt, and keep the result where it is cheaper."""
    stock, cost = _Stock(problem, levels), problem.cost(levels)
    for _ in range(_PASSES):
        cost_before = cost
        for part, step in stock.close_calls(multipliers)[: 40 + _TRIALS_PER_GOAL * len(problem.goals)]:
            trial = stock.forced(part, step)
            if trial is not None and problem.cost(trial.levels) < cost * (1 - 1e-12):
                stock, cost = trial, problem.cost(trial.levels)
        if cost > cost_before * (1 - 1e-4):
            break
    return stock.levels


class _Stock:
    """Levels, and what one step of each part would do. A step recomputes only the goals that hold the part."""

    def __init__(self, problem: Problem, levels: Integers) -> None:
        self.problem = problem
        self.levels = levels.copy()
        self.step_costs = problem.part_costs(np.minimum(levels + 1, problem.upper_bounds)) - problem.part_costs(levels)
        self.savings = problem.part_costs(levels) - problem.part_costs(np.maximum(levels - 1, 0))
        self.vetoes = np.zeros(len(levels), dtype=np.int64)
        self.harms = np.zeros(len(levels))
        self.missed: set[int] = set()
        self.effects = [goal.marginal_effects(levels) for goal in problem.goals]
        for index, effect in enumerate(self.effects):
            self._count(index, effect, 1)

    def forced(self, part: int, step: int) -> "_Stock | None":
        if not self.problem.lower_bounds[part] <= self.levels[part] + step <= self.problem.upper_bounds[part]:
            return None
        trial = copy(self)
        vars(trial).update({name: copy(value) for name, value in vars(self).items() if name != "problem"})
        trial.move(part, step)
        if not trial.fill(held=part, allowance=2 * self.savings[part]):
            return None
        trial.trim(held=part)
        trial.trim()
        return trial

    def move(self, part: int, step: int) -> None:
        self.levels[part] += step
        costs, level = self.problem.costs[part], self.levels[part]
        self.step_costs[part] = costs[min(level + 1, len(costs) - 1)] - costs[level]
        self.savings[part] = costs[level] - costs[max(level - 1, 0)]
        for index in self.problem.goals_of[part]:
            self._count(index, self.effects[index], -1)
            self.effects[index] = self.problem.goals[index].marginal_effects(self.levels)
            self._count(index, self.effects[index], 1)

    def fill(self, held: int | None = None, allowance: float = np.inf) -> bool:
        """Add parts until every goal is met, each time the one that closes the most of the shortfalls for its cost."""
        while self.missed:
            gains = np.zeros(len(self.levels))
            for index in self.missed:
                goal, effect = self.problem.goals[index], self.effects[index]
                gains[goal.parts] += np.minimum((effect.with_one_more - effect.now) / (goal.log_target - effect.now), 1)
            parts = np.unique(np.concatenate([self.problem.goals[index].parts for index in self.missed]))
            parts = parts[(self.levels[parts] < self.problem.upper_bounds[parts]) & (parts != held)]
            if not len(parts):
                return False
            best = parts[np.argmax(gains[parts] / self.step_costs[parts])]
            # Far below the demand one more part changes nothing that can be measured, so all rise together.
            for part in [best] if gains[best] > 1e-9 else parts:
                allowance -= float(self.step_costs[part])
                self.move(int(part), 1)
            if allowance < 0 or (held is not None and gains[best] < 1e-3):
                return False
        return True

    def trim(self, held: int | None = None) -> None:
        """Drop parts while every goal stays met, first those that save the most for the margin that they use."""
        while True:
            parts = np.flatnonzero((self.vetoes == 0) & (self.levels > self.problem.lower_bounds))
            parts = parts[parts != held]
            if not len(parts):
                return
            self.move(int(parts[np.argmax(self.savings[parts] / (np.abs(self.harms[parts]) + 1e-12))]), -1)

    def close_calls(self, multipliers: Floats) -> list[tuple[int, int]]:
        """Steps (part, ±1), first those whose cost is nearest to their worth at the goals' multipliers."""
        gains, losses = np.zeros(len(self.levels)), np.zeros(len(self.levels))
        for goal, effect, multiplier in zip(self.problem.goals, self.effects, multipliers, strict=True):
            gains[goal.parts] += multiplier * (effect.with_one_more - effect.now)
            losses[goal.parts] += multiplier * (effect.now - effect.with_one_less)
        up = np.flatnonzero(self.levels < self.problem.upper_bounds)
        down = np.flatnonzero(self.levels > self.problem.lower_bounds)
        promise = np.concatenate([gains[up] / self.step_costs[up], self.savings[down] / (losses[down] + 1e-100)])
        steps = [(part, 1) for part in up.tolist()] + [(part, -1) for part in down.tolist()]
        return [steps[index] for index in np.argsort(-promise, kind="stable")]

    def _count(self, index: int, effect: MarginalEffects, sign: int) -> None:
        goal = self.problem.goals[index]
        # The hair's breadth keeps rounding from passing a drop that a fresh sum would refuse.
        self.vetoes[goal.parts] += sign * (effect.with_one_less < goal.log_target + 1e-14)
        self.harms[goal.parts] += sign * (effect.now - effect.with_one_less) / (1e-12 - goal.log_target)
        if sign > 0 and effect.now < goal.log_target:
            self.missed.add(index)
        else:
            self.missed.discard(index)
