"""The best calendar on a network, with a bound.

A lone path is solved exactly. Tied paths are priced, a search turns the prices into calendars, and the arcs that the
bound cannot rule out go to HiGHS. The effort is counted in steps, so only the time limit depends on the computer.
"""

import time
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ....stats.arrays import Flags
from .local_search import Search
from .network import Network
from .shortest_path import path_cost, shortest, slacks

if TYPE_CHECKING:
    from .lagrangian import Multipliers

_PROVEN = 1e-6
_CLOSE = 1e-3
"""A large problem is left once its loss is within this share of the bound."""
_SHORT = 70
_MOST_ROUNDS, _PATIENCE = 30, 5


@dataclass
class Deadline:
    seconds: float
    reached: bool = False
    _began: float = field(default_factory=time.monotonic)

    @property
    def left(self) -> float:
        return max(self.seconds - (time.monotonic() - self._began), 0.0)

    def passed(self) -> bool:
        """Ask only where there is work left to do: the answer is remembered for the report."""
        self.reached |= self.left == 0
        return self.reached


@dataclass
class Solution:
    network: Network
    bound: float
    """Infinite where no calendar exists."""
    jobs: Flags | None = None
    cost: float = np.inf

    def offer(self, jobs: Flags | None) -> None:
        if jobs is not None and (cost := self.network.cost(jobs)) < self.cost:
            self.jobs, self.cost = jobs, cost

    def within(self, share: float) -> bool:
        return self.cost - self.bound <= share * abs(self.bound)


def first_solution(network: Network, deadline: Deadline) -> Solution:
    """Any calendar that keeps the rules, with the bound that comes from ignoring the ties."""
    prices = network.stop_costs.copy()
    for index in network.shared:
        rows = network.machines[index]
        prices[rows] /= len(rows)
    costs, paths = zip(*map(shortest, network.arcs, prices, network.counts), strict=True)
    best, jobs = Solution(network, sum(costs)), np.array(paths)
    if best.bound == np.inf:
        return best
    best.offer(jobs)
    if not best.within(_PROVEN):
        best.offer(Search(network, _stop_cost(network, jobs)).bargained(jobs, np.zeros(len(network.times)), 1.0))
    if best.jobs is None:
        from .milp import any_calendar

        answer = any_calendar(network, max(deadline.left, 10.0))
        best.offer(answer.jobs)
        best.bound = np.inf if answer.bound == np.inf else best.bound
    return best


def solve(network: Network, deadline: Deadline) -> Solution:
    best = first_solution(network, deadline)
    if best.jobs is None or best.within(_PROVEN) or deadline.passed():
        return best
    search = Search(network, stop_cost := _stop_cost(network, best.jobs))
    stages = _priced(best, search, stop_cost, deadline)
    if best.within(_PROVEN) or deadline.passed():
        return best
    prices = max(stages, key=lambda each: each.free_bound)
    slack = np.array([slacks(*each) for each in zip(network.arcs, prices.of_jobs, strict=True)])
    _improve(best, search, stages, deadline)
    # An arc with more slack than the gap is part of no better calendar.
    useful = slack <= best.cost * (1 + 1e-9) - prices.free_bound
    if np.count_nonzero(useful) <= _few_arcs(network) and not best.within(_PROVEN) and not deadline.passed():
        _finish(best, useful, deadline)
    return best


def _few_arcs(network: Network) -> int:
    """As many arcs as HiGHS settles in a second or so. Long horizons are much harder for it."""
    return 8000 if len(network.times) <= _SHORT else 800


def _priced(best: Solution, search: Search, stop_cost: float, deadline: Deadline) -> list["Multipliers"]:
    """Raise the bound, and try a calendar at each new set of prices."""
    from .lagrangian import Relaxation

    stages = []
    for prices in Relaxation(best.network, stop_cost).cooled():
        stages.append(prices)
        best.bound = max(best.bound, prices.bound)
        best.offer(search.bargained(search.rounded(prices.of_jobs, prices.stop_chances), prices.of_crews, 0.003))
        if best.within(_CLOSE / 10) or deadline.passed():
            break
    return stages


def _improve(best: Solution, search: Search, stages: list["Multipliers"], deadline: Deadline) -> None:
    """Mix fresh calendars into the best one, until that has long been in vain."""
    network, in_vain = best.network, 0
    for index in network.shared:
        if best.jobs is not None and not best.within(_CLOSE / 10):
            best.offer(search.bundled(best.jobs, index, stages[-1].stop_chances, stages[-1].of_crews))
    for number in range(_MOST_ROUNDS):
        if best.jobs is None or best.within(_CLOSE) or in_vain == _PATIENCE or deadline.passed():
            return
        prices, before = stages[number % len(stages)], best.cost
        fresh = search.rounded(prices.of_jobs, prices.stop_chances)
        best.offer(search.bargained(fresh if number % 2 else best.jobs, prices.of_crews, 0.003))
        for _ in range(2 * len(network.machines) + 2):
            best.offer(search.rebuilt(best.jobs, fresh, prices.of_crews))
        in_vain = in_vain + 1 if best.cost > before * (1 - _CLOSE / 50) else 0


def _finish(best: Solution, chosen: Flags, deadline: Deadline) -> None:
    from .milp import best_on_arcs

    answer = best_on_arcs(best.network, chosen, deadline.left, nodes=500, gap=_PROVEN)
    best.offer(answer.jobs)
    if answer.bound < np.inf:
        best.bound = max(best.bound, min(answer.bound, best.cost))
    if not best.within(2 * _PROVEN):
        deadline.passed()


def _stop_cost(network: Network, jobs: Flags) -> float:
    """What a job typically costs; it sets the scale of fines and temperatures."""
    possible = [np.isfinite(arcs[1:-1]).any(axis=1) for arcs in network.arcs]
    cheapest = [arcs[1:-1].min(initial=np.inf) for arcs in network.arcs]
    costs = [
        least + row[1:-1][where].mean() if where.any() else 0.0
        for least, row, where in zip(cheapest, network.stop_costs, possible, strict=True)
    ]
    typical = float(np.average(costs, weights=jobs.sum(axis=1) + 0.01))
    loss = sum(map(path_cost, network.arcs, jobs))
    return max(typical, 0.01 * loss / (jobs.sum() + 1), 1e-9)
