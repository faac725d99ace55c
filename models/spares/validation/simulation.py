"""A seeded simulation of the shelves, in which one empty shelf hits every position that needs it.

Each run draws every position's failures and numbers a part's demands in the order in which they come. A demand whose
number exceeds the stock leaves a hole, so one set of runs serves for any larger stock too. Time spent in repair is too
rare to draw well, and enters by its probability.
"""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....stats.arrays import Floats, Integers
from ..demand.k_out_of_n import at_least
from ..installed_base import InstalledGroup, Position
from ..solver.formulation import Stocking, StockPoint

_USUAL_DRAWS, _MOST_DRAWS_A_SHELF = 4e6, 5e6
_USUAL_RUNS = (10_000, 100_000)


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

    def short_runs(self, banks: Sequence[str]) -> Integers:
        """The runs in which the planned stock fails any of these banks."""
        runs = [self._unmet[name].run for name in banks if name in self._unmet]
        return np.unique(np.concatenate([np.zeros(0, dtype=np.int64), *runs]))

    def bank_works(self, name: str, cyclic: bool, extras: Integers, runs: Integers) -> Floats:
        """Its chance of working, with extra parts on each shelf: in these runs, and last in a run with no shortage.

        Cyclic duty is judged at the end of the period, and any other at one time in each run, spread evenly over it.
        """
        shelf = self._stocking.shelf_of.get(name)
        if shelf is None:
            return np.full(len(runs) + 1, self._stocking.bank_works(name, cyclic)[0, 0])
        bank, unmet, extra = self._stocking.layout.banks[name], self._unmet[name], extras[shelf]
        level = self._levels[shelf] + extra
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

    def _running(self, shelf: StockPoint) -> list[tuple[str, int, Position, int]]:
        return [
            (name, kind, position, count)
            for name in shelf.banks
            for kind, (position, count) in enumerate(self._stocking.layout.banks[name].positions.items())
            if not position.waits_cold
        ]

    def _draws(self, shelf: StockPoint) -> float:
        """The random numbers that a run of this shelf may take."""
        ageing = sum(count for _, _, position, count in self._running(shelf) if not position.wear.is_poisson)
        return len(shelf.costs) + ageing

    def _run(self, shelf: StockPoint, level: int, rng: np.random.Generator) -> None:
        period_hours, lead_hours = self._stocking.period.hours, 24 * shelf.part.lead_time_days
        running = self._running(shelf)
        run, source, socket, hours = self._failures_of_short_runs(running, level, period_hours + lead_hours, rng)
        order = np.argsort(run + hours / (2 * (period_hours + lead_hours)))
        excess = np.empty_like(run)
        excess[order] = np.arange(len(run)) - np.searchsorted(run[order], run[order]) + 1 - level
        banks = np.array([shelf.banks.index(name) for name, *_ in running])[source]
        kinds = np.array([kind for _, kind, *_ in running])[source]
        for place, name in enumerate(shelf.banks):
            own = (excess > 0) & (banks == place)
            shares = (hours[own] - lead_hours) / period_hours
            self._unmet[name] = _Unmet(run[own], kinds[own], socket[own], shares, excess[own])

    def _failures_of_short_runs(
        self, running: Sequence[tuple[str, int, Position, int]], level: int, hours: float, rng: np.random.Generator
    ) -> tuple[Integers, Integers, Integers, Floats]:
        """The run, the place in `running`, the socket and the time of each failure, where the stock runs out."""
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


def _with_cold_spares(bank: InstalledGroup, chances: Sequence[Floats]) -> Floats:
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
