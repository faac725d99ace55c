"""The multiple-choice knapsack: pick one option from each menu, for the least total loss within limits."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....stats.arrays import Flags, Floats, Integers
from ...highs import output_to_stderr

_MOST_CELLS = 1_000_000
_MOST_PAIRS = 30_000_000
_PAIRS_AT_ONCE = 2_000_000


class TooManyChoices(Exception):
    """The choices that nothing beats are too many to list."""


@dataclass(frozen=True)
class OptionSet:
    """A row for each option: the whole units of each resource that it takes, its loss, and the counts behind it."""

    amounts: Integers
    loss: Floats
    counts: Integers

    def __len__(self) -> int:
        return len(self.loss)

    def only(self, chosen: Flags | Integers) -> "OptionSet":
        return OptionSet(self.amounts[chosen], self.loss[chosen], self.counts[chosen])

    def worthwhile(self, limits: Integers) -> "OptionSet":
        within = self.only(np.flatnonzero((self.amounts <= limits).all(axis=1)))
        return within.only(unbeaten(within.amounts, within.loss))


def combined(menus: Sequence[OptionSet], limits: Integers) -> OptionSet:
    """Every pick within the limits that no other beats in loss and in each resource, by dynamic programming."""
    menus = [menu.worthwhile(limits) for menu in menus]
    front = OptionSet(np.zeros((1, len(limits)), np.int64), np.zeros(1), np.zeros((1, 0), np.int64))
    if not all(menus):
        return front.only(np.array([False]))
    still_needed = np.sum([menu.amounts.min(axis=0) for menu in menus], axis=0)
    for menu in menus:
        still_needed = still_needed - menu.amounts.min(axis=0)
        if len(front) * len(menu) > _MOST_PAIRS:
            raise TooManyChoices
        front = _extended(front, menu, limits - still_needed)
    return front


def _extended(front: OptionSet, menu: OptionSet, limits: Integers) -> OptionSet:
    old, new = np.empty(0, np.int64), np.empty(0, np.int64)
    step = max(_PAIRS_AT_ONCE // len(menu), 1)
    for start in range(0, len(front), step):
        room = limits - front.amounts[start : start + step]
        fits = np.logical_and.reduce([menu.amounts[:, k] <= room[:, k, None] for k in range(len(limits))])
        rows, columns = np.nonzero(fits)
        old, new = np.append(old, rows + start), np.append(new, columns)
        amounts = np.array(
            [before[old] + added[new] for before, added in zip(front.amounts.T, menu.amounts.T, strict=True)]
        )
        kept = unbeaten(amounts.T, front.loss[old] + menu.loss[new])
        old, new = old[kept], new[kept]
        if len(old) > _PAIRS_AT_ONCE // 10:
            raise TooManyChoices
    counts = np.hstack([front.counts[old], menu.counts[new]])
    return OptionSet(front.amounts[old] + menu.amounts[new], front.loss[old] + menu.loss[new], counts)


def unbeaten(amounts: Integers, loss: Floats) -> Integers:
    """The rows worth keeping, in rising order if there is one resource. On too fine a grid, some beaten ones stay."""
    if len(loss) == 0:
        return np.empty(0, np.int64)
    if amounts.shape[1] == 1:
        order = np.lexsort((loss, amounts[:, 0]))
        best_before = np.minimum.accumulate(np.append(np.inf, loss[order][:-1]))
        return order[(loss[order] < best_before) | (np.arange(len(order)) == 0)]
    columns = [column - column.min() for column in amounts.T]
    shifts = _coarsening([int(column.max()) for column in columns])
    columns = [column >> shift for column, shift in zip(columns, shifts, strict=True)]
    shape = tuple(int(column.max()) + 1 for column in columns)
    cells = np.asarray(np.ravel_multi_index(columns, shape))
    best = np.full(shape, np.inf)
    np.minimum.at(best.ravel(), cells, loss)
    for axis in range(best.ndim):
        best = np.minimum.accumulate(best, axis=axis)
    if any(shifts):  # Only a cell that is lower in every coarse resource surely takes less of it.
        lower = _moved(best, [axis for axis, shift in enumerate(shifts) if shift])
        return np.flatnonzero(loss < lower.ravel()[cells])
    lower = np.minimum.reduce([_moved(best, [axis]) for axis in range(best.ndim)])
    rows = np.flatnonzero(loss == np.where(best < lower, best, np.nan).ravel()[cells])
    return rows[np.unique(cells[rows], return_index=True)[1]]


def _coarsening(spans: list[int]) -> list[int]:
    """How many bits to drop from each resource, for the grid to fit."""
    shifts = [0] * len(spans)
    while np.prod(sizes := [(span >> shift) + 1.0 for span, shift in zip(spans, shifts, strict=True)]) > _MOST_CELLS:
        shifts[int(np.argmax(sizes))] += 1
    return shifts


def _moved(table: Floats, axes: Sequence[int]) -> Floats:
    """Each cell takes the value of the cell one lower along these axes."""
    padded = np.pad(table, [(int(axis in axes), 0) for axis in range(table.ndim)], constant_values=np.inf)
    return padded[tuple(slice(size) for size in table.shape)]


def best_pick(menus: Sequence[OptionSet], limits: Integers, most_loss: float | None = None) -> OptionSet | None:
    """One optimum by branch and bound, for where `combined` cannot list them all; None where nothing fits.

    It has the least loss or, given `most_loss`, the least of the first resource.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp

    amounts, loss = np.vstack([menu.amounts for menu in menus]), np.concatenate([menu.loss for menu in menus])
    owner = np.repeat(np.arange(len(menus)), [len(menu) for menu in menus])
    # HiGHS's tolerances are absolute, so the losses that matter are brought well above them.
    scale = 1e3 / (most_loss or sum(float(np.median(menu.loss)) for menu in menus) or 1.0)
    limited = limits < amounts.max(axis=0) * len(menus)
    rules = [LinearConstraint(owner == np.arange(len(menus))[:, None], 1, 1)]
    rules += [
        LinearConstraint(column, ub=limit) for column, limit in zip(amounts.T[limited], limits[limited], strict=True)
    ]
    rules += [LinearConstraint(loss * scale, ub=most_loss * scale)] if most_loss else []
    objective = amounts[:, 0] if most_loss else loss * scale
    options = {"mip_rel_gap": 1e-9, "node_limit": 20_000}
    with output_to_stderr():
        answer = milp(objective, constraints=rules, integrality=1, bounds=Bounds(0, 1), options=options)
    if answer.status == 2:
        return None
    if answer.status != 0:
        raise TooManyChoices
    picked = answer.x > 0.5
    counts = np.hstack([menu.counts[picked[owner == place]] for place, menu in enumerate(menus)])
    return OptionSet(amounts[picked].sum(axis=0, keepdims=True), loss[picked].sum(keepdims=True), counts)
