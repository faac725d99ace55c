"""A Markov fluid model: a store whose level drifts at a rate set by a Markov chain.

A slice of the store is described by where the level leaves it and in which state. Thick slices are built by doubling
thin ones, which is stable at any size and also where the mean drift is zero.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....stats.arrays import Floats
from ..numerics.ctmc import steady_state
from ..numerics.quadrature import Complexes, inverted_cdf

Matrix = NDArray[Any]


class _Slice(NamedTuple):
    """Entering at the bottom the level passes up or returns down; entering at the top it passes down or returns up."""

    passes_up: Matrix
    returns_down: Matrix
    passes_down: Matrix
    returns_up: Matrix


@dataclass(frozen=True)
class Fluid:
    """States that drain the store do so at one hour of stock an hour; drifts are in the same unit."""

    generator: Floats
    drift: Floats

    @cached_property
    def steady(self) -> Floats:
        return steady_state(self.generator)

    def empty_share(self, capacity: float) -> float:
        """The share of time spent empty in a draining state.

        The level's distribution F obeys F′D = FQ with F = 0 at the bottom for filling states and F = π at the top for
        draining ones, which are the equations of a slice fed with π at its top.
        """
        if math.isinf(capacity):
            return max(-float(self.steady @ self.drift), 0.0)
        passing = _slice(self._without_rests[0], self.drift, capacity).passes_down
        return float((self.steady[self.drift < 0] @ passing).sum())

    def never_empties(self, start: Floats, stock: float, capacity: float, hours: float) -> float:
        """The chance of not draining to empty within these hours, from these chances of each state."""
        if hours <= stock:
            return 1.0
        headroom = min(capacity - stock, float(self.drift.max()) * hours)

        def transform(points: Complexes) -> Complexes:
            return np.array([start @ self._emptying(point, stock, headroom) for point in points])

        tolerance = 1e-7 if len(self.drift) <= 4 else 1e-4  # More states mean fitted phases, which are no closer.
        return 1 - inverted_cdf(transform, hours - stock, tolerance)

    @cached_property
    def _without_rests(self) -> tuple[Matrix, Matrix]:
        return _skip_rests(self.generator, self.drift)

    def _emptying(self, point: complex, stock: float, headroom: float) -> Complexes:
        """E exp(−s(T − stock)) from each state. T − stock grows at 1 + drift, and at 1 while the store is full."""
        filling, draining = self.drift > 0, self.drift < 0
        moving, arrival = _skip_rests(self.generator - point * np.diag(1 + self.drift), self.drift)
        below, above = _slice(moving, self.drift, stock), _slice(moving, self.drift, headroom)
        full = point * np.eye(int(np.sum(~draining))) - self.generator[np.ix_(~draining, ~draining)]
        ceiling = np.linalg.solve(full, self.generator[np.ix_(~draining, draining)])[filling[~draining]]
        back = above.returns_down + above.passes_up @ _echoes(ceiling @ above.returns_up, ceiling @ above.passes_down)
        falling = _echoes(below.returns_up @ back, below.passes_down.sum(axis=1))
        return arrival @ np.concatenate([back @ falling, falling])


def _skip_rests(generator: Matrix, drift: Floats) -> tuple[Matrix, Matrix]:
    """The generator on the filling and then the draining states, and each state's first arrival among them."""
    moving, resting = np.append(np.flatnonzero(drift > 0), np.flatnonzero(drift < 0)), np.flatnonzero(drift == 0)
    arrival = np.eye(len(drift), dtype=generator.dtype)[:, moving]
    arrival[resting] = np.linalg.solve(-generator[np.ix_(resting, resting)], generator[np.ix_(resting, moving)])
    return generator[moving] @ arrival, arrival


def _echoes(round_trip: Matrix, leaving: Matrix) -> Matrix:
    """Leaving after any number of round trips."""
    return np.linalg.solve(np.eye(len(round_trip)) - round_trip, leaving)


def _slice(moving: Matrix, drift: Floats, thickness: float) -> _Slice:
    slope = moving / np.append(drift[drift > 0], drift[drift < 0])[:, None]
    size = float(np.abs(slope).sum(axis=1).max()) * thickness
    doublings = max(math.ceil(math.log2(size)) + 1, 0) if size else 0
    step, across = slope * (thickness / 2**doublings), np.eye(len(slope), dtype=slope.dtype)
    for term in range(14, 0, -1):
        across = np.eye(len(slope)) + step @ across / term
    up = np.count_nonzero(drift > 0)
    passes_down = np.linalg.inv(across[up:, up:])
    returns_down, returns_up = across[:up, up:] @ passes_down, -passes_down @ across[up:, :up]
    part = _Slice(across[:up, :up] + across[:up, up:] @ returns_up, returns_down, passes_down, returns_up)
    for _ in range(doublings):
        part = _doubled(part)
    return part


def _doubled(half: _Slice) -> _Slice:
    rising = half.passes_up @ np.linalg.inv(np.eye(len(half.passes_up)) - half.returns_down @ half.returns_up)
    falling = half.passes_down @ np.linalg.inv(np.eye(len(half.passes_down)) - half.returns_up @ half.returns_down)
    return _Slice(
        rising @ half.passes_up,
        half.returns_down + rising @ half.returns_down @ half.passes_down,
        falling @ half.passes_down,
        half.returns_up + falling @ half.returns_up @ half.passes_up,
    )
