"""What the simulated runs say of a target, and the parts to add where they say that it is missed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from ....stats.arrays import Floats, Integers
from ..solver.formulation import Stocking
from .simulation import Simulation

_FALSE_ALARMS = 0.05
"""The chance that scatter alone makes some target look missed."""


@dataclass(frozen=True)
class Simulated:
    value: float
    error: float
    missed: bool


class Trial:
    """One subject in every run, with so many extra parts on each shelf."""

    def __init__(self, stocking: Stocking, simulation: Simulation, subject: str | None) -> None:
        systems = stocking.subjects[subject]
        self._stocking, self._simulation, self._cyclic = stocking, simulation, systems[0].duty == "cyclic"
        self.target = stocking.target(subject) or 0.0
        self._pieces = [piece for system in systems for piece in system.pieces]
        self._runs = [simulation.short_runs(piece.banks) for piece in self._pieces]
        self._shelves = [
            sorted({stocking.shelf_of[name] for name in piece.banks if name in stocking.shelf_of})
            for piece in self._pieces
        ]
        self.pieces_of: dict[int, list[int]] = {}
        for piece, shelves in enumerate(self._shelves):
            for shelf in shelves:
                self.pieces_of.setdefault(shelf, []).append(piece)
        self._known: dict[tuple[int, bytes], Floats] = {}
        self._extra = np.zeros_like(stocking.tops)
        self._reliability = math.prod(system.mission_reliability for system in systems)
        self._logs = np.zeros(simulation.runs)
        for piece in range(len(self._pieces)):
            self._add(self._logs, piece, self._piece_logs(piece, self._extra))

    def value(self, extra: Integers) -> float:
        return self._reliability * float(np.exp(self._logs_with(extra)).mean())

    def result(self, extra: Integers) -> Simulated:
        values = self._reliability * np.exp(self._logs_with(extra))
        value, error = float(values.mean()), float(values.std() / math.sqrt(len(values)))
        margin = -special.ndtri(_FALSE_ALARMS / max(len(self._stocking.goals), 2)) * error + 1e-12
        return Simulated(value, error, bool(value + margin < self.target))

    def settle(self, extra: Integers) -> None:
        """Make these the parts from which the next questions differ little, so that those are quick."""
        self._logs, self._extra = self._logs_with(extra), extra.copy()

    def _logs_with(self, extra: Integers) -> Floats:
        logs = self._logs.copy()
        changed = np.flatnonzero(extra != self._extra).tolist()
        for piece in sorted({piece for shelf in changed for piece in self.pieces_of.get(shelf, ())}):
            self._add(logs, piece, self._piece_logs(piece, extra) - self._piece_logs(piece, self._extra))
        return logs

    def _add(self, logs: Floats, piece: int, values: Floats) -> None:
        logs += values[-1]
        logs[self._runs[piece]] += values[:-1] - values[-1]

    def _piece_logs(self, index: int, extra: Integers) -> Floats:
        """In each of the piece's short runs, and last in any other."""
        key = (index, extra[self._shelves[index]].tobytes())
        if key not in self._known:
            piece, runs = self._pieces[index], self._runs[index]
            banks = {name: self._simulation.bank_works(name, self._cyclic, extra, runs) for name in piece.banks}
            if len(self._known) * len(runs) > 1e7:
                self._known.clear()
            self._known[key] = np.log(np.maximum(self._stocking.layout.works(piece, banks), 1e-30))
        return self._known[key]


def extra_to_meet(trials: Sequence[Trial], stocking: Stocking, levels: Integers) -> Integers:
    """Add the parts that gain the most for their cost until each trial meets its target, then drop what is idle."""
    room = stocking.tops - levels
    costs = [costs[level:] for costs, level in zip(stocking.problem.costs, levels, strict=True)]
    extra, goals = np.zeros_like(levels), []
    for trial in trials:
        goals.append(min(trial.target, trial.value(room) - 1e-9))
        trial.settle(extra)
        while trial.value(extra) < goals[-1]:
            extra = _raised(trial, goals[-1], extra, costs)
    for shelf in sorted(np.flatnonzero(extra).tolist(), key=lambda shelf: -stocking.shelves[shelf].part.price):
        touched = [(trial, goal) for trial, goal in zip(trials, goals, strict=True) if shelf in trial.pieces_of]
        for trial, _ in touched:
            trial.settle(extra)
        step = int(extra[shelf])
        while step := min(step, int(extra[shelf])):
            fewer = _moved(extra, shelf, -step)
            if all(trial.value(fewer) >= goal for trial, goal in touched):
                extra = fewer
            else:
                step //= 2
    return extra


def _raised(trial: Trial, goal: float, extra: Integers, costs: Sequence[Floats]) -> Integers:
    """One round: the best twentieth of the steps on offer."""
    now = trial.value(extra)
    shelves = [shelf for shelf in trial.pieces_of if extra[shelf] + 1 < len(costs[shelf])]
    gains = np.array([min(trial.value(_moved(extra, shelf, 1)), goal) - now for shelf in shelves])
    prices = np.array([costs[shelf][extra[shelf] + 1] - costs[shelf][extra[shelf]] for shelf in shelves])
    useful = np.count_nonzero(gains > 1e-9 * (goal - now))
    # Far below the demand no single part saves a run, so all rise together. On a long shelf a step is several parts.
    for place in np.argsort(-gains / prices, kind="stable")[: 1 + useful // 20 if useful else None]:
        shelf = shelves[place]
        extra = _moved(extra, shelf, 1 + (len(costs[shelf]) - int(extra[shelf])) // (40 if useful else 8))
        trial.settle(extra)
        if trial.value(extra) >= goal:
            break
    return extra


def _moved(extra: Integers, shelf: int, step: int) -> Integers:
    moved = extra.copy()
    moved[shelf] += step
    return moved
