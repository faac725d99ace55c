"""How far each sample's Kaplan–Meier estimate lies from the law fitted to it.

With nothing censored or rounded, these are the textbook statistics. Under censoring each gap between the two curves
is multiplied by the share of values not yet censored, or the few values in the tail would drown all the rest.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..distributions.kaplan_meier import product_limit
from ..fitting.design import Rows
from ..fitting.mle import Fits

TESTS = ("ks", "chi2", "ad")
_EDGE = 1e-15


@dataclass(frozen=True, eq=False)
class Steps:
    """The Kaplan–Meier distribution functions of many samples, flat, a step for each distinct complete value."""

    row: Integers
    hours: Floats
    before: Floats
    after: Floats
    watched: Floats
    """The estimated share of values that are not censored before this step."""
    uncensored: Flags
    """For each sample."""
    size: int
    resolution: float


def steps_of(hours: Floats, complete: Flags, resolution: float) -> Steps:
    """The steps of samples given as rows, which are on the grid of their resolution."""
    size = hours.shape[1]
    hours, complete = _in_order(hours, complete)
    at_risk = np.arange(size, 0, -1)
    survival = product_limit(complete, at_risk)
    row, column = np.nonzero(complete)
    values, after, at_risk = hours[complete], survival[complete], at_risk[column]
    before = np.where(column > 0, survival[row, column - 1], 1.0)
    first = np.append(True, (values[1:] != values[:-1]) | (row[1:] != row[:-1]))[: len(row)]
    last = np.roll(first, -1)
    before, watched = before[first], at_risk[first] / (size * before[first])
    return Steps(
        row[first],
        values[first],
        1 - before,
        1 - after[last],
        watched,
        np.logical_and.reduce(complete, axis=1),
        size,
        resolution,
    )


def distances(steps: Steps, fits: Fits, cells: int, blind_hours: float = 0.0) -> Floats:
    """A row for each of `TESTS`, and a column for each sample that has a fit. Every value outlasts `blind_hours`."""
    found = fits.found
    if not found.any():
        return np.empty((len(TESTS), 0))
    steps = _only(steps, found)
    point, unit, half = fits.point[:, found][:, steps.row], fits.data.unit[found][steps.row], steps.resolution / 2
    hidden = fits.likelihood.cdf(fits.point, blind_hours / fits.data.unit)[found][steps.row] if blind_hours else 0.0

    def law_at(hours: Floats) -> Floats:
        with np.errstate(all="ignore"):
            ended = fits.likelihood.cdf(point, np.maximum(hours, 0.0) / unit)
        return np.clip((ended - hidden) / (1 - hidden), _EDGE, 1 - _EDGE)

    low = law_at(steps.hours - half)
    gaps = _Gaps(steps, Rows(np.bincount(steps.row)), low, law_at(steps.hours + half) if half else low)
    return np.array([gaps.kolmogorov_smirnov(), gaps.chi_square(cells), gaps.anderson_darling()])


@dataclass(frozen=True, eq=False)
class _Gaps:
    """The estimate against the law's probability u. It is level between steps, and climbs evenly across the
    interval of a rounded value, from u = `low` to `high`."""

    steps: Steps
    rows: Rows
    low: Floats
    high: Floats

    def kolmogorov_smirnov(self) -> Floats:
        steps = self.steps
        widest = np.maximum(np.abs(steps.before - self.low), np.abs(steps.after - self.high))
        return self.rows.largest(steps.watched * widest)

    def chi_square(self, cells: int) -> Floats:
        """Pearson's sum, over cells of equal probability up to the last complete value."""
        steps, last = self.steps, self._last
        top = np.where(steps.uncensored, 1.0, self.high[last])[:, None]
        edges = top * np.arange(1, cells + 1) / cells
        # Two units for each row let one search serve them all.
        reached = np.searchsorted(self.high + 2 * steps.row, edges + 2 * np.arange(len(top))[:, None])
        step = np.minimum(reached, last[:, None])
        low, high = self.low[step], self.high[step]
        climbed = np.where(edges >= high, 1.0, np.maximum(edges - low, 0.0) / np.maximum(high - low, _EDGE))
        estimate = steps.before[step] + climbed * (steps.after[step] - steps.before[step])
        excess = np.diff(estimate - edges, axis=1, prepend=0.0) * steps.watched[step]
        return steps.size * cells * (excess * excess / top).sum(axis=1)

    def anderson_darling(self) -> Floats:
        """n ∫ (estimate − u)² / (u (1 − u)) du."""
        steps, low, high, last = self.steps, self.low, self.high, self._last
        since = np.roll(high, 1)
        since[0] = since[last[:-1] + 1] = _EDGE
        level = steps.before
        area = level**2 * np.log(low / since) - (1 - level) ** 2 * np.log((1 - low) / (1 - since)) - (low - since)
        if steps.resolution:
            enter, leave, middle = level - low, steps.after - high, (low + high) / 2
            area += (enter * enter + enter * leave + leave * leave) / 3 * (high - low) / (middle * (1 - middle))
        beyond = np.where(steps.uncensored, high[last] - 1 - np.log(high[last]), 0.0)
        return steps.size * (self.rows.total(steps.watched**2 * area) + beyond)

    @property
    def _last(self) -> Integers:
        return np.cumsum(self.rows.counts) - 1


def _in_order(hours: Floats, complete: Flags) -> tuple[Floats, Flags]:
    """Each row sorted. A complete value precedes an equal censored one, except at 0, where none can have ended yet."""
    if complete.all():
        return np.sort(hours, axis=1), complete
    # Floats of one sign sort as their bits do. With the flag in place of the sign bit, no slow argsort is needed.
    one = np.uint64(1)
    keys = np.sort(np.ascontiguousarray(hours).view(np.uint64) << one | (complete == (hours == 0)), axis=1)
    hours = (keys >> one).view(np.float64)
    return hours, (keys & one == one) == (hours == 0)


def _only(steps: Steps, chosen: Flags) -> Steps:
    if chosen.all():
        return steps
    kept = chosen[steps.row]
    row = (np.cumsum(chosen) - 1)[steps.row[kept]]
    hours, before, after, watched = (each[kept] for each in (steps.hours, steps.before, steps.after, steps.watched))
    return Steps(row, hours, before, after, watched, steps.uncensored[chosen], steps.size, steps.resolution)
