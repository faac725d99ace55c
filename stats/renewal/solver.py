"""The engine behind every renewal quantity: algebra on Laplace transforms, inverted by the FFT.

A duration is replaced by signed weights on a lattice, which keep its first three moments within each cell. So the error
falls as the fourth power of the step, even where the density is unbounded or the whole law lies inside one cell. Each
span of time, from 4^(k − 1) to 4^k hours, has its own lattice, solved when first asked for.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Floats, as_hours

Transform = NDArray[np.complex128]

_MARGIN = 8  # Cells solved beyond those that are read, to keep the stencils clear of the edge.
_PADDING = 4
_ALIASING = 1e-12
_ROUGH_CELLS, _FINE_CELLS, _MOST_CELLS = 64, 256, 2**17
_TOLERANCE = 1e-6  # On the change when the step is halved; the error left is about a fifteenth of it.
_SHORTEST_HOURS = 1e-100
_HAZARDS = np.array([1e-9, 1e-6, 1e-4, 2e-3, 0.02, 0.08, 0.17, 0.35, math.log(2), 1.2, 1.83, 3, 5, 8, 12, 18, 25, 36])
_LOW, _MEDIAN, _HIGH = 6, 8, 10  # The places in _HAZARDS of the 16%, 50% and 84% points.


def _cubics(nodes: tuple[int, ...]) -> Floats:
    """Row m holds the coefficients of y^m in the Lagrange polynomials through the nodes."""
    return np.linalg.inv(np.vander(np.array(nodes, dtype=np.float64), increasing=True)).astype(np.float64)


_CENTRED = _cubics((-1, 0, 1, 2))
_CENTRED_SLOPES = _CENTRED[1:] * [[1], [2], [3]]
_FIRST_SLOPES = _cubics((0, 1, 2, 3))[1:] * [[1], [2], [3]]


class Duration(Protocol):
    """What the engine needs of a law. It must be hashable."""

    def sf(self, hours: ArrayLike) -> Floats: ...

    def age_at(self, cumulative_hazard: ArrayLike) -> Floats: ...


@dataclass(frozen=True)
class DiscretisedTransform:
    """The points 0, step, …, cells × step, with transforms taken on a circle small enough to damp wrap-around."""

    step: float
    cells: int

    @property
    def frequencies(self) -> int:
        return _PADDING * self.cells // 2 + 1

    @cached_property
    def integral(self) -> Transform:
        """1/s: multiplying a transform by it integrates over time."""
        return self.step * _unit_integral(self.cells)

    def transform(self, durations: Sequence[Duration]) -> Transform:
        """E exp(−sX), a row for each duration."""
        moments = self._survival_moments(durations)
        count = self.cells + _MARGIN
        weights = np.zeros((len(durations), count + 2))
        shares = moments[:, 1:] @ _CENTRED_SLOPES
        for offset in range(4):
            weights[:, offset : offset + count - 1] += shares[..., offset]
        weights[:, :4] += moments[:, 0] @ _FIRST_SLOPES
        return 1 + self.transform_weights(weights)

    def transform_weights(self, weights: Floats) -> Transform:
        return np.fft.rfft(weights * _damping(self.cells)[: weights.shape[-1]], _PADDING * self.cells)

    def weights(self, transform: Transform) -> Floats:
        """The inverse of `transform_weights`, at the points 0 to cells + 2."""
        return np.fft.irfft(transform)[..., : self.cells + 3] / _damping(self.cells)[: self.cells + 3]

    def cumulative(self, transform: Transform) -> Floats:
        """The measure of [0, t] at each point; not to be read in the first few cells."""
        return self.weights(transform * _unit_integral(self.cells))

    def _survival_moments(self, durations: Sequence[Duration]) -> Floats:
        """∫ y^m · sf over each cell for m = 0, 1, 2, with y running from 0 to 1 across it."""
        rows, count = len(durations), self.cells + _MARGIN
        edges = self._panels(durations)
        left, width = edges[:, :-1], np.diff(edges)
        cell = np.minimum(left, count - 1).astype(np.int64)
        nodes, node_weights = _gauss(5 if rows == 1 else 3)
        points = left[:, None] + width[:, None] * nodes[:, None]
        survival = np.array([law.sf(hours) for law, hours in zip(durations, points * self.step, strict=True)])
        within = points - cell[:, None]
        index = (cell + count * np.arange(rows)[:, None]).ravel()
        moments = np.empty((rows, count, 3))
        for power in range(3):
            panels = (node_weights @ survival) * width
            moments[..., power] = np.bincount(index, panels.ravel(), rows * count).reshape(rows, count)
            survival *= within
        return moments

    def _panels(self, durations: Sequence[Duration]) -> Floats:
        """Cell edges, cut further at each law's quantiles and ever finer towards 0; in steps."""
        quantiles = np.array([_quantiles(law) for law in durations])
        marks = np.minimum(quantiles, (self.cells + _MARGIN) * self.step) / self.step
        reach = min(self.cells + _MARGIN, math.ceil(2 * marks.max()) + 1)
        grid = np.broadcast_to(np.arange(reach + 1.0), (len(durations), reach + 1))
        depth, cuts = (1e-6, 40) if len(durations) == 1 else (1e-2, 10)
        finest = depth * np.clip(marks[:, _MEDIAN, None], 1e-30, 1.0)
        return np.sort(np.hstack((grid, marks, finest ** (np.arange(1, cuts + 1) / cuts))))


class TabulatedSolution:
    """Functions of time given by their transforms, tabulated on demand. A call gives a row for each function.

    `formula` maps a lattice to the transforms of measures, and the curve is their mass in [0, t]. `lives` are the laws
    whose rhythm the lattice must resolve. A rough curve is solved once on few cells, and not refined. The error is held
    relative to each function's size, down to a size of `smallest`.
    """

    def __init__(
        self,
        formula: Callable[[DiscretisedTransform], Transform],
        rows: int,
        lives: Sequence[Duration],
        rough: bool = False,
        smallest: float = 0.01,
    ) -> None:
        self._formula, self._rows, self._lives, self._rough = formula, rows, lives, rough
        self._smallest = smallest
        self._tables: dict[int, Floats] = {}

    def __call__(self, hours: ArrayLike) -> Floats:
        times = checked_hours(hours)
        flat = times.ravel()
        levels = np.ceil(np.log2(np.maximum(flat, _SHORTEST_HOURS)) / 2).astype(np.int64)
        wanted = flat > _SHORTEST_HOURS
        values = np.zeros((self._rows, len(flat)))
        for level in np.unique(levels[wanted]).tolist():
            if level not in self._tables:
                self._tables[level] = self._solve(4.0**level)
            here = np.flatnonzero(wanted & (levels == level))
            values[:, here] = _read(self._tables[level], flat[here] / 4.0**level)
        return np.maximum(values, 0.0).reshape(self._rows, *times.shape)

    def _solve(self, span_hours: float) -> Floats:
        cells = _ROUGH_CELLS if self._rough else _FINE_CELLS
        needed = min(_cells_for_rhythm(self._lives, span_hours), 1024 if self._rough else _MOST_CELLS // 2)
        while cells < needed:
            cells *= 2
        table = self._table(span_hours, cells)
        while not self._rough and cells < _MOST_CELLS:
            cells *= 2
            coarse, table = table, self._table(span_hours, cells)
            if _agree(coarse, table, self._smallest):
                break
        return table

    def _table(self, span_hours: float, cells: int) -> Floats:
        lattice = DiscretisedTransform(span_hours / cells, cells)
        with np.errstate(over="ignore", invalid="ignore"):  # A high power may overflow on a lattice still too coarse.
            return lattice.cumulative(self._formula(lattice))


def checked_hours(hours: ArrayLike) -> Floats:
    times = as_hours(hours)
    bad = ~np.isfinite(times) | (times < 0)
    if bad.any():
        raise ValueError(f"hours must be finite and 0 or more, not {times[bad].flat[0]:g}")
    return times


def _read(table: Floats, shares: Floats) -> Floats:
    """Cubic interpolation at shares of the table's span."""
    position = shares * (table.shape[1] - 3)
    cell = position.astype(np.int64)
    y = position - cell
    result = np.zeros((len(table), len(shares)))
    for offset, (constant, linear, square, cube) in enumerate(_CENTRED.T, start=-1):
        result += table[:, cell + offset] * (constant + y * (linear + y * (square + y * cube)))
    return result


def _agree(coarse: Floats, fine: Floats, smallest: float) -> bool:
    cells = fine.shape[1] - 3
    points = np.arange(cells // 4, cells + 1)
    with np.errstate(over="ignore", invalid="ignore"):
        change = np.abs(_read(coarse, points / cells) - fine[:, points]).max(axis=1)
    size = np.abs(fine[:, points]).max(axis=1)
    # Beyond a few failures the error is held in absolute terms, as far as rounding allows.
    return bool(np.all(change <= _TOLERANCE * np.clip(size, smallest, np.maximum(1.0, size / 100))))


def _cells_for_rhythm(lives: Sequence[Duration], span_hours: float) -> float:
    """A narrow law fails in waves that fade as exp(−2π²·cv²·t/mean), and two coarse lattices could both miss them."""
    marks = np.array([_quantiles(life) for life in lives])
    median, deviation = marks[:, _MEDIAN], (marks[:, _HIGH] - marks[:, _LOW]) / 2
    with np.errstate(over="ignore", invalid="ignore"):
        waving = (deviation < median / 2) & (deviation**2 * span_hours / 4 < 0.7 * median**3)
    return 8 * span_hours / float(median[waving].min()) if waving.any() else 0.0


@lru_cache(maxsize=4096)
def _quantiles(law: Duration) -> Floats:
    with np.errstate(over="ignore"):
        return law.age_at(_HAZARDS)


@lru_cache
def _gauss(count: int) -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


@lru_cache
def _damping(cells: int) -> Floats:
    return _ALIASING ** (np.arange(cells + _MARGIN + 2) / (_PADDING * cells))


@lru_cache
def _unit_integral(cells: int) -> Transform:
    """The running sum of the fourth-order rule (−1, 13, 13, −1)/24 for one cell."""
    size = _PADDING * cells
    exponent = (math.log(_ALIASING) - 2j * np.pi * np.arange(size // 2 + 1)) / size
    z = np.exp(exponent)
    return np.asarray((13 * (1 + z) - 1 / z - z * z) / (-24 * np.expm1(exponent)), dtype=np.complex128)
