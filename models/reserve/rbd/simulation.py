"""Seeded simulation of a group of like elements, for the mixes of law and standby that have no formula."""

import numpy as np

from ....stats.arrays import Flags, Floats, Integers
from ....stats.distributions.parametric import Law
from .reliability import Lifetime, Spares

_WORKING, _WAITING, _MENDING, _QUEUED = range(4)


def block_lives(element: Lifetime, spares: Spares, rng: np.random.Generator, runs: int) -> Floats:
    """Lives without repair. A waiting spare ages at its share of a working element's speed."""
    runs = int(np.clip(4e7 / (spares.need * spares.count), 1000, runs))
    ends, rows = element.draw(rng, (runs, spares.need)), np.arange(runs)
    unbroken = np.ones(runs, dtype=bool)
    for _ in range(spares.count - spares.need):
        first = ends.argmin(axis=1)
        left = element.draw(rng, runs) - spares.waiting_share * ends[rows, first]
        unbroken &= (left <= 0) | (rng.random(runs) < spares.switch)
        ends[rows, first] += np.where(unbroken, np.maximum(left, 0), 0)
    return ends.min(axis=1)


class GroupHistories:
    """Many histories of a repaired group, advanced together one event at a time.

    Crews take the element that failed first, and the switch the spare that has waited longest.
    `need` elements work, and a group with fewer stops. With `runs_short`, every sound element works regardless.
    """

    def __init__(
        self,
        life: Lifetime | Law,
        repair: Law,
        spares: Spares,
        crews: int,
        rng: np.random.Generator,
        runs: int,
        runs_short: bool = False,
    ) -> None:
        self._life, self._repair, self._spares, self._crews = life, repair, spares, crews
        self._rng, self._runs_short = rng, runs_short
        self._posts = spares.count if runs_short else spares.need
        self._state = np.tile(np.where(np.arange(spares.count) < self._posts, _WORKING, _WAITING), (runs, 1))
        self._left = life.draw(rng, (runs, spares.count))  # Of the life, or of the repair.
        self._since = np.zeros((runs, spares.count), dtype=np.int64)
        self._events = 0
        self._mending = np.zeros(runs, dtype=np.int64)
        self._missed = np.zeros(runs, dtype=bool)
        self.sound: Integers = np.full(runs, spares.count)

    @property
    def down(self) -> Flags:
        return self._missed | (self.sound < self._spares.need)

    def scatter_ages(self) -> None:
        """Break the step in which elements that start new would fail."""
        self._left *= self._rng.random(self._left.shape)

    def advance(self) -> Floats:
        """Move each history to its next event, and give the hours that this took."""
        speeds = np.array([[1, self._spares.waiting_share, 1, 0], [self._runs_short, 0, 1, 0]], dtype=np.float64)
        speed = speeds.ravel()[self._state + 4 * self.down[:, None]]
        due = np.divide(self._left, speed, out=np.full(speed.shape, np.inf), where=speed > 0)
        rows, element = np.arange(len(due)), due.argmin(axis=1)
        hours = np.maximum(due[rows, element], 0)
        self._left -= speed * hours[:, None]
        self._events += 1
        self._since[rows, element] = self._events
        mended = self._state[rows, element] == _MENDING
        self._fail(rows[~mended], element[~mended])
        self._mend(rows[mended], element[mended])
        return hours

    def _fail(self, rows: Integers, element: Integers) -> None:
        self.sound[rows] -= 1
        calling = rows[(self._state[rows, element] == _WORKING) & (self.sound[rows] >= self._posts)]
        self._state[rows, element] = _QUEUED
        self._state[calling, self._longest(calling, _WAITING)] = _WORKING
        self._missed[calling] = self._rng.random(len(calling)) >= self._spares.switch
        free = self._mending[rows] < self._crews
        self._start_repair(rows[free], element[free])

    def _mend(self, rows: Integers, element: Integers) -> None:
        self._state[rows, element] = np.where(self.sound[rows] < self._posts, _WORKING, _WAITING)
        self._left[rows, element] = self._life.draw(self._rng, len(rows))
        self.sound[rows] += 1
        self._mending[rows] -= 1
        self._missed[rows] = False
        rows = rows[self._spares.count - self.sound[rows] > self._mending[rows]]
        self._start_repair(rows, self._longest(rows, _QUEUED))

    def _longest(self, rows: Integers, state: int) -> Integers:
        return np.where(self._state[rows] == state, self._since[rows], self._events + 1).argmin(axis=1)

    def _start_repair(self, rows: Integers, element: Integers) -> None:
        self._state[rows, element] = _MENDING
        self._left[rows, element] = self._repair.draw(self._rng, len(rows))
        self._mending[rows] += 1
