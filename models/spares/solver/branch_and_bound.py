"""The cheapest levels that meet every goal: proved for small problems, and with a bound for large ones."""

from dataclasses import dataclass

import numpy as np

from ....stats.arrays import Flags, Floats, Integers
from .lagrangian import Dual, SeparableRelaxation
from .marginal_analysis import greedy_repair, local_search
from .problem import Problem

_MOST_PARTS_TO_ENUMERATE = 60
_MOST_CANDIDATES = 400_000
_CHUNK = 2000


@dataclass(frozen=True)
class StockSolution:
    levels: Integers
    cost: float
    bound: float
    """No levels that meet the goals cost less. It equals `cost` where the solution is proved the cheapest."""


def solve(problem: Problem, to_beat: float = np.inf) -> StockSolution:
    """The problem's upper bounds must meet its goals. A large one is left unpolished if its bound exceeds `to_beat`."""
    if problem.meets(problem.lower_bounds):
        return StockSolution(
            problem.lower_bounds, problem.cost(problem.lower_bounds), problem.cost(problem.lower_bounds)
        )
    rough = SeparableRelaxation(problem).dual()
    levels = greedy_repair(problem, rough.levels)
    relaxation = SeparableRelaxation(problem, tight_at=levels)
    dual = relaxation.dual(rough.multipliers)
    small = len(problem.costs) <= _MOST_PARTS_TO_ENUMERATE
    proved = False
    if small:
        levels, proved = _branch_and_bound(relaxation, dual, levels)
    if not proved and dual.bound < to_beat:
        levels = local_search(problem, levels, dual.multipliers)
        if small:
            levels, proved = _branch_and_bound(relaxation, dual, levels)
    cost = problem.cost(levels)
    return StockSolution(
        levels, cost, cost if proved else min(cost, max(dual.bound, problem.cost(problem.lower_bounds)))
    )


def _branch_and_bound(relaxation: SeparableRelaxation, dual: Dual, incumbent: Integers) -> tuple[Integers, bool]:
    """Branch and bound, a group at a time, over all that could beat the incumbent; and whether none was left out.

    A plan costs the bound, plus its options' reduced costs, plus the worth of the budgets that it leaves unused.
    """
    problem = relaxation.problem
    ceiling = problem.cost(incumbent) * (1 - 1e-12)
    gap = ceiling - dual.bound
    if gap <= 0:
        return incumbent, True
    losses = relaxation.loss_matrix()
    choices = _choices(relaxation, dual, gap)
    least_cost = _still_to_come([relaxation.costs[options].min() for _, options in choices])
    least_loss = _still_to_come([losses[options].min(axis=0) for _, options in choices])
    most_loss = _still_to_come([losses[options].max(axis=0) for _, options in choices])
    levels, complete = problem.upper_bounds[None].copy(), True
    cost, reduced, used = np.zeros(1), np.zeros(1), np.zeros((1, len(dual.multipliers)))
    promise = np.zeros(1)
    for depth, (index, options) in enumerate(choices):
        width = max(1, _MOST_CANDIDATES // max(len(options), 20) // (1 + len(dual.multipliers) // 8))
        complete &= len(levels) <= width
        kept = np.argsort(promise, kind="stable")[:width]
        rows, columns = np.nonzero(
            (reduced[kept, None] + dual.reduced_costs[options] <= gap)
            & (cost[kept, None] + relaxation.costs[options] + least_cost[depth] < ceiling)
        )
        rows, picks = kept[rows], options[columns]
        cost, reduced = cost[rows] + relaxation.costs[picks], reduced[rows] + dual.reduced_costs[picks]
        used = used[rows] + losses[picks]
        promise = reduced + np.maximum(relaxation.budgets - used - most_loss[depth], 0) @ dual.multipliers
        alive = np.flatnonzero((promise <= gap) & (used + least_loss[depth] <= relaxation.budgets).all(axis=1))
        group, levels = relaxation.groups[index], levels[rows[alive]]
        levels[:, group.parts] = group.options[picks[alive] - relaxation.starts[index]]
        if relaxation.ignores_factors:
            met = _meet(problem, levels)
            alive, levels = alive[met], levels[met]
        cost, reduced, used, promise = cost[alive], reduced[alive], used[alive], promise[alive]
    return _cheapest_that_meets(problem, levels[np.argsort(cost, kind="stable")], incumbent), complete


def _choices(relaxation: SeparableRelaxation, dual: Dual, gap: float) -> list[tuple[int, Integers]]:
    """Each group with the options that are within the gap, the dearest group first."""
    choices = []
    for index in range(len(relaxation.groups)):
        first, end = relaxation.starts[index : index + 2]
        choices.append((index, first + np.flatnonzero(dual.reduced_costs[first:end] <= gap)))
    return sorted(choices, key=lambda choice: -np.ptp(relaxation.costs[choice[1]]) / len(choice[1]))


def _still_to_come(values: list[Floats]) -> Floats:
    """For each place, the sum of the values after it."""
    after = np.array([*values[1:], np.zeros_like(values[0])])
    return np.cumsum(after[::-1], axis=0)[::-1]


def _meet(problem: Problem, levels: Integers) -> Flags:
    return np.concatenate([problem.meets(chunk) for chunk in np.array_split(levels, 1 + len(levels) // _CHUNK)])


def _cheapest_that_meets(problem: Problem, by_cost: Integers, incumbent: Integers) -> Integers:
    for first in range(0, len(by_cost), _CHUNK):
        met = problem.meets(by_cost[first : first + _CHUNK])
        if met.any():
            return greedy_repair(problem, by_cost[first + met.argmax()])
    return incumbent
