"""A seeded simulation of the shelves, in which one empty shelf hits every position that needs it.

Each run draws every position's failures and numbers a part's demands in the order in which they come. A demand whose
number exceeds the stock leaves a hole, so one set of runs serves for any larger stock too. Time spent in repair is too
rare to draw well, and enters by its probability.
"""

import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from ...stats.arrays import Floats, Integers
from .exchanges import mended
from .layout import Bank, Position
from .problem import Goal, Problem
from .stocking import Shelf, Stocking, at_least

_USUAL_DRAWS, _MOST_DRAWS_A_SHELF = 4e6, 5e6
_USUAL_RUNS = (10_000, 100_000)
_FALSE_ALARMS = 0.025


@dataclass(frozen=True)
class Simulated:
    value: float
    error: float
    missed: bool


@dataclass(frozen=True)
class _Unmet:
    """A bank's demands that the planned stock does not meet."""

    run: Integers
    kind: Integers
    """The place among the bank's kinds of position."""
    socket: Integers
    """Which position of that kind."""
    share: Floats
    """When, as a share of the period; the lead time comes before 0."""
    excess: Integers
    """How many more parts it would have taken."""


class Simulation:
    def __init__(self, stocking: Stocking, levels: Integers, seed: int) -> None:
        self._stocking, self._levels = stocking, levels
        demands = [shelf.demand.expected + len(shelf.banks) + 1 for shelf in stocking.shelves]
        busiest = max(self._draws(shelf) for shelf in stocking.shelves)
        self.runs = int(max(50, min(np.clip(_USUAL_DRAWS / sum(demands), *_USUAL_RUNS), _MOST_DRAWS_A_SHELF / busiest)))
        self._looks = (np.arange(self.runs) + 0.5) / self.runs
        self._unmet: dict[str, _Unmet] = {}
        for shelf, level in zip(stocking.shelves, levels.tolist(), strict=True):
            if shelf.banks:
                self._run(shelf, level, np.random.default_rng([abs(seed), zlib.crc32(shelf.name.encode())]))

    def measure(self, subject: str | None, extra: Integers | None = None) -> Simulated:
        """With the planned stock, or with so many more of each part."""
        none = np.zeros_like(self._levels)
        goal = self._goal(subject, none if extra is None else extra, none)
        values, reliability = np.exp(goal.log_curve(none)), goal.weights.sum()
        value = float(values @ goal.weights)
        error = math.sqrt(
            float((values * reliability - value) ** 2 @ goal.weights) / max(reliability, 1e-300) / self.runs
        )
        margin = -special.ndtri(_FALSE_ALARMS / max(len(self._stocking.goals), 1)) * error + 1e-12
        return Simulated(value, error, bool(value + margin < (self._stocking.target(subject) or 0.0)))

    def extra_to_meet(self, subjects: Sequence[str | None]) -> Integers:
        """The parts to add so that these subjects meet their targets in the simulation, as far as parts can."""
        none = np.zeros_like(self._levels)
        room = none.copy()
        for name, unmet in self._unmet.items():
            index = self._stocking.shelf_of[name]
            room[index] = max(room[index], unmet.excess.max(initial=0))
        room = np.minimum(room, self._stocking.tops - self._levels)
        goals = [self._goal(subject, none, room) for subject in subjects]
        for goal in goals:
            goal.log_target = min(goal.log_target, float(goal.log_measure(room)) - 1e-12)
        spans = zip(self._stocking.problem.costs, self._levels, room, strict=True)
        costs = [costs[level : level + more + 1] for costs, level, more in spans]
        return mended(Problem(costs, goals), none)

    def _goal(self, subject: str | None, least: Integers, room: Integers) -> Goal:
        """Its levels count from `least` extra parts. Its columns are the runs with a hole, then one for all the others."""
        systems = self._stocking.subjects[subject]
        unmet = [self._unmet[name] for system in systems for name in system.banks if name in self._unmet]
        runs = np.unique(np.concatenate([np.zeros(0, dtype=np.int64), *(each.run for each in unmet)]))
        weights = np.append(np.ones(len(runs)), self.runs - len(runs)) / self.runs

        def table(name: str, cyclic: bool) -> Floats:
            index = self._stocking.shelf_of.get(name)
            if index is None:
                return np.repeat(self._stocking.bank_works(name, cyclic)[:, :1], len(weights), axis=1)
            extras = range(least[index], least[index] + room[index] + 1)
            return np.array([self._bank_works(name, cyclic, extra, runs) for extra in extras])

        return self._stocking.goal_from(subject, table, weights, room)

    def _bank_works(self, name: str, cyclic: bool, extra: int, runs: Integers) -> Floats:
        bank, unmet = self._stocking.layout.banks[name], self._unmet[name]
        level = self._levels[self._stocking.shelf_of[name]] + extra
        chances = [self._supplied_works(name, position, cyclic, level) for position in bank.positions]
        counts = np.array(list(bank.positions.values()))
        works = np.full(len(runs) + 1, at_least(bank.need, list(zip(chances, counts.tolist(), strict=True))))
        open_now = (unmet.excess > extra) & (cyclic | (unmet.share <= self._looks[unmet.run]))
        column, kind = np.searchsorted(runs, unmet.run[open_now]), unmet.kind[open_now]
        if not bank.spare:
            works[column] = 0.0
            return works
        if any(position.waits_cold for position in bank.positions):
            by_holes = _with_cold_spares(bank, chances)
            return by_holes[np.minimum(np.bincount(column, minlength=len(works)), len(by_holes) - 1)]
        holed, row = np.unique(column, return_inverse=True)
        _, first = np.unique((row * len(counts) + kind) * counts.max() + unmet.socket[open_now], return_index=True)
        left = np.tile(counts, (len(holed), 1))
        np.subtract.at(left, (row[first], kind[first]), 1)
        works[holed] = _with_positions(left, bank.need, chances)
        return works

    def _supplied_works(self, name: str, position: Position, cyclic: bool, level: int) -> Floats:
        """The chance that a position works, given that it has no hole."""
        holes = self._stocking.holes(name, position, cyclic)[level, 0] if cyclic else np.float64(0)
        holes = np.minimum(holes, 1 - 1e-9)
        return np.minimum(self._stocking.position_works(name, position, cyclic, holes) / (1 - holes), position.switch)

    def _running(self, shelf: Shelf) -> list[tuple[str, int, Position, int]]:
        return [
            (name, kind, position, count)
            for name in shelf.banks
            for kind, (position, count) in enumerate(self._stocking.layout.banks[name].positions.items())
            if not position.waits_cold
        ]

    def _draws(self, shelf: Shelf) -> float:
        """The random numbers that a run of this shelf may take."""
        ageing = sum(count for _, _, position, count in self._running(shelf) if not position.wear.is_poisson)
        return len(shelf.costs) + ageing

    def _run(self, shelf: Shelf, level: int, rng: np.random.Generator) -> None:
        period_hours, lead_hours = self._stocking.period.hours, 24 * shelf.part.lead_time_days
        running = self._running(shelf)
        run, source, socket, hours = self._short_runs(running, level, period_hours + lead_hours, rng)
        order = np.argsort(run + hours / (2 * (period_hours + lead_hours)))
        excess = np.empty_like(run)
        excess[order] = np.arange(len(run)) - np.searchsorted(run[order], run[order]) + 1 - level
        banks = np.array([shelf.banks.index(name) for name, *_ in running])[source]
        kinds = np.array([kind for _, kind, *_ in running])[source]
        for place, name in enumerate(shelf.banks):
            own = (excess > 0) & (banks == place)
            shares = (hours[own] - lead_hours) / period_hours
            self._unmet[name] = _Unmet(run[own], kinds[own], socket[own], shares, excess[own])

    def _short_runs(
        self, running: Sequence[tuple[str, int, Position, int]], level: int, hours: float, rng: np.random.Generator
    ) -> tuple[Integers, Integers, Integers, Floats]:
        """The run, the place in `running`, the socket and the time of each failure, in the runs that outrun the stock."""
        tallies, histories = [], {}
        for source, (_, _, position, count) in enumerate(running):
            if position.wear.is_poisson:
                tallies.append(rng.poisson(count * position.wear.poisson_mean(hours), self.runs))
            else:
                histories[source] = position.wear.renewals(rng, self.runs * count, hours)
                tallies.append(np.bincount(histories[source][0] // count, minlength=self.runs))
        short = np.sum(tallies, axis=0) > level
        failures = []
        for source, (_, _, position, count) in enumerate(running):
            if source in histories:
                history, times = histories[source]
                kept = short[history // count]
                (run, socket), times = np.divmod(history[kept], count), times[kept]
            else:
                run = np.repeat(np.flatnonzero(short), tallies[source][short])
                socket, times = rng.integers(count, size=len(run)), position.wear.poisson_times(rng, len(run), hours)
            failures.append((run, np.full(len(run), source), socket, times))
        run, source, socket, times = (np.concatenate(column) for column in zip(*failures, strict=True))
        return run, source, socket, times


def _with_cold_spares(bank: Bank, chances: Sequence[Floats]) -> Floats:
    """The chance that a bank works, by its number of holes. A cold spare steps into each, and can fail in its turn."""
    counts, kinds = list(bank.positions.values()), list(bank.positions)
    works = []
    for holes in range(bank.spare + 1):
        works.append(at_least(bank.need, list(zip(chances, counts, strict=True))) * kinds[-1].switch ** holes)
        counts[max(kind for kind, count in enumerate(counts) if count)] -= 1
    return np.array([*works, 0.0])


def _with_positions(left: Integers, need: int, chances: Sequence[Floats]) -> Floats:
    """The chance that a bank works, for each row of how many positions of each kind are left."""
    labels = np.zeros(len(left), dtype=np.int64)
    for column in left.T:
        labels = np.unique(labels * (column.max(initial=0) + 1) + column, return_inverse=True)[1]
    patterns = left[np.unique(labels, return_index=True)[1]].tolist()
    return np.array([at_least(need, list(zip(chances, each, strict=True))) for each in patterns])[labels]
