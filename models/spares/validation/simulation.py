"""A seeded simulation of the stock, in which a part that has run out is missed by every position that needs it.

Each run draws every position's failures, and numbers a part's demands in the order in which they come. A demand whose
number exceeds the stock is a backorder, so one set of runs serves for every stock. Time spent in repair is too rare to
draw well, and enters by its probability.
"""

import math
import zlib
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from ....stats.arrays import Floats, Integers
from ..groups import InstalledGroup
from ..solver.formulation import Stocking, StockPoint

_USUAL_DRAWS, _MOST_DRAWS_A_PART = 3e6, 5e6
_FEWEST_RUNS = 10_000
_NEVER = 1e-30


@dataclass(frozen=True)
class _GroupRuns:
    """What befell a group in each run."""

    needed: Integers
    """[m, run]: the least stock with which no more than m of its positions stand empty."""
    works: Floats
    """[positions that failed, positions that stand empty]."""
    failed: Integers | int
    """By run; 0 where no repair can be late, so that it does not matter."""

    def chances(self, level: int) -> Floats:
        return self.works[self.failed, np.count_nonzero(self.needed > level, axis=0)]


class Simulation:
    """Cyclic duty is judged at the end of the period, and any other at one time in each run, spread evenly over it."""

    def __init__(self, stocking: Stocking, seed: int, most_runs: int) -> None:
        self._stocking, self._seed = stocking, abs(seed)
        draws = [self._draws(point) for point in stocking.points]
        runs = min(max(_USUAL_DRAWS / sum(draws), _FEWEST_RUNS), most_runs, _MOST_DRAWS_A_PART / max(draws))
        self.runs = int(max(runs, 50))
        self._groups: dict[tuple[str, bool], _GroupRuns] = {}

    def group_works(self, name: str, cyclic: bool, levels: Integers) -> Floats:
        """Its chance of working in each run."""
        index = self._stocking.point_of.get(name)
        if index is None:
            return np.full(self.runs, self._stocking.works_by_empty(name, cyclic)[0])
        if (name, cyclic) not in self._groups:
            self._run(self._stocking.points[index], cyclic)
        return self._groups[name, cyclic].chances(int(levels[index]))

    def _draws(self, point: StockPoint) -> float:
        """About how many numbers a run of this part takes."""
        hours = self._stocking.period.hours + 24 * point.part.lead_time_days
        groups = [self._stocking.base.groups[name] for name in point.groups]
        failures = sum(count * process.rough_count(hours) for group in groups for process, count in group.running)
        return 1 + failures + sum(group.spare + 1 for group in groups)

    def _run(self, point: StockPoint, cyclic: bool) -> None:
        stocking = self._stocking
        rng = np.random.default_rng([self._seed, zlib.crc32(point.name.encode())])
        shares = np.ones(self.runs) if cyclic else (np.arange(self.runs) + 0.5) / self.runs
        until = 24 * point.part.lead_time_days + shares * stocking.period.hours
        found = []
        for place, name in enumerate(point.groups):
            first = 0
            for process, count in stocking.base.groups[name].running:
                run, position, hours = process.sample(rng, count, until)
                found.append((run, np.full(len(run), place), first + position, hours))
                first += count
        columns = [np.concatenate(column) for column in zip(*found, strict=True)]
        order = np.argsort(columns[0] + columns[3] / (2 * until[-1]))
        run, owner, position, hours = (column[order] for column in columns)
        demands = np.bincount(run, minlength=self.runs)
        number = np.arange(1, len(run) + 1) - (np.cumsum(demands) - demands)[run]
        for place, name in enumerate(point.groups):
            group, own = stocking.base.groups[name], owner == place
            key = run[own] * (group.need + group.spare) + position[own]
            needed = self._needed(group, run[own], key, number[own], rng)
            works, failed = stocking.works_by_empty(name, cyclic)[None], 0
            if stocking.may_be_late(name, cyclic):
                distinct = np.unique(key[hours[own] <= stocking.period.hours]) // (group.need + group.spare)
                failed = np.bincount(distinct, minlength=self.runs)
                works = _in_time(group, int(failed.max()), stocking.repairs[name].in_time)
            self._groups[name, cyclic] = _GroupRuns(needed, works, failed)

    def _needed(
        self, group: InstalledGroup, run: Integers, key: Integers, number: Integers, rng: np.random.Generator
    ) -> Integers:
        """From a group's demands in their order, where `key` tells each position of each run from the others."""
        counted_back = np.arange(1, group.spare + 2)[:, None]
        if group.spare and group.waiting_share == 1:
            # A position stands empty once its last demand is unmet, however many came before.
            last = np.sort(len(key) - 1 - np.unique(key[::-1], return_index=True)[1])
            run, number = run[last], number[last]
        elif group.spare and group.waiting_share:
            counted_back = np.cumsum(rng.geometric(group.loads[:, None], (group.spare + 1, self.runs)), axis=0)
        demands = np.bincount(run, minlength=self.runs)
        places = np.where(counted_back <= demands, np.cumsum(demands) - counted_back, len(number))
        return np.append(number, 0)[places].astype(np.min_scalar_type(number.max(initial=0)))


def _in_time(group: InstalledGroup, most_failed: int, in_time: float) -> Floats:
    """[failed, empty]: the chance that no more repairs are late than the reserve that is left can cover."""
    empty = np.arange(group.spare + 2)
    repaired = np.maximum(np.arange(most_failed + 1)[:, None] - empty, 0)
    return special.bdtr(np.clip(group.spare - empty, 0, repaired), repaired, 1 - in_time) * group.switched


class SimulatedMeasure:
    """One subject in every run. It keeps the runs at the levels last asked for, so that nearby levels are quick.

    With endless spares the formulas are exact, so the runs only tell what share of that is left.
    """

    def __init__(self, stocking: Stocking, simulation: Simulation, name: str | None) -> None:
        self._stocking, self._simulation, self._subject = stocking, simulation, stocking.subjects[name]
        self.runs, self.limit = simulation.runs, stocking.measure(name, stocking.upper_bounds)
        self._parts_of = [
            sorted({stocking.point_of[group] for group in module.groups if group in stocking.point_of})
            for module in self._subject.modules
        ]
        self._modules_of: dict[int, list[int]] = {}
        for module, parts in enumerate(self._parts_of):
            for part in parts:
                self._modules_of.setdefault(part, []).append(module)
        self._neighbours = {
            part: sorted({other for module in modules for other in self._parts_of[module]})
            for part, modules in self._modules_of.items()
        }
        self._change = lru_cache(maxsize=4 * len(self._modules_of) + 64)(self._find_change)
        self._levels = stocking.upper_bounds.copy()
        self._logs = self._module_logs(list(range(len(self._parts_of))), self._levels)
        self._endless = np.exp(self._logs)
        self._scale = self.limit / float(self._endless.mean())

    def at(self, levels: Integers) -> float:
        return self._scale * float(self._values(levels).mean())

    def standard_error(self, levels: Integers) -> float:
        """No less than one run's worth, since runs with no shortage do not show that there is none."""
        values = self._values(levels)
        residuals = values - values.mean() / self._endless.mean() * self._endless
        return max(self._scale * float(residuals.std()) / math.sqrt(self.runs), self.limit / self.runs)

    def after_steps(self, levels: Integers, parts: Integers, step: int) -> Floats:
        """The measure with each of these parts, in turn, moved by the step."""
        values, changes = self._values(levels), np.zeros(len(parts))
        for place, part in enumerate(parts.tolist()):
            if 0 <= (level := int(levels[part]) + step) <= self._stocking.upper_bounds[part]:
                runs, logs = self._moved(part, level)
                changes[place] = np.sum(np.exp(self._logs[runs] + logs) - values[runs])
        return self._scale * (values.sum() + changes) / self.runs

    def _values(self, levels: Integers) -> Floats:
        for part in np.flatnonzero(levels != self._levels).tolist():
            if part in self._modules_of:
                runs, logs = self._moved(part, int(levels[part]))
                self._logs[runs] += logs
            self._levels[part] = levels[part]
        return np.exp(self._logs)

    def _moved(self, part: int, level: int) -> tuple[Integers, Floats]:
        return self._change(part, level, tuple(self._levels[self._neighbours[part]].tolist()))

    def _find_change(self, part: int, level: int, neighbours: tuple[int, ...]) -> tuple[Integers, Floats]:
        """The runs that a part's new level changes, and how much the log of the chance of working moves in each."""
        levels = self._levels.copy()
        levels[self._neighbours[part]] = neighbours
        before = self._module_logs(self._modules_of[part], levels)
        levels[part] = level
        change = self._module_logs(self._modules_of[part], levels) - before
        runs = np.flatnonzero(change)
        return runs, change[runs]

    def _module_logs(self, places: list[int], levels: Integers) -> Floats:
        logs = np.zeros(self.runs)
        for module in (self._subject.modules[place] for place in places):
            groups = {name: self._simulation.group_works(name, self._subject.cyclic, levels) for name in module.groups}
            logs += np.log(np.maximum(self._stocking.base.works(module, groups), _NEVER))
        return logs
