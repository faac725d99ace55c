"""Shortest paths through time.

Node 0 is the start of the horizon, the last node its end, and the others are slots in order. `arcs[j, i]` is the cost
of going from node i to node j, and `prices[j]` that of visiting j. Both are infinite where it is not allowed.
"""

from collections.abc import Iterator

import numpy as np

from ....stats.arrays import Flags, Floats

_BLOCK = 32


def costs_to(arcs: Floats, prices: Floats) -> Floats:
    """The least cost of reaching each node, its own price included.

    Nodes are settled a block at a time. A good path seldom stops twice in one block, so few passes are needed.
    """
    costs = np.zeros(len(prices))
    for low in range(1, len(prices), _BLOCK):
        rows = slice(low, low + _BLOCK)
        block = (arcs[rows, :low] + costs[:low]).min(axis=1) + prices[rows]
        within = arcs[rows, rows] + prices[rows, None]
        while ((through := (within + block).min(axis=1)) < block).any():
            np.minimum(block, through, out=block)
        costs[rows] = block
    return costs


def costs_from(arcs: Floats, prices: Floats) -> Floats:
    """The least cost from each node to the end, its own price included."""
    return costs_to(arcs[::-1, ::-1].T, prices[::-1])[::-1]


def costs_by_count(arcs: Floats, prices: Floats) -> Iterator[Floats]:
    """The least cost of reaching each node after 0, 1, 2, … stops on the way."""
    costs = arcs[:, 0] + prices
    while True:
        yield costs
        costs = (arcs + costs).min(axis=1) + prices


def shortest(arcs: Floats, prices: Floats, count: int | None = None) -> tuple[float, Flags]:
    """The cost of the best path, with exactly `count` stops if that is given, and the nodes at which it stops."""
    stops = np.zeros(len(prices), dtype=bool)
    if count is not None and count > len(prices) - 2:
        return np.inf, stops
    if count is None:
        layers = [costs_to(arcs, prices)]
    else:
        layers = [costs for _, costs in zip(range(count + 1), costs_by_count(arcs, prices), strict=False)]
    cost, node = float(layers[-1][-1]), len(prices) - 1
    while cost < np.inf:
        if count is not None:
            layers.pop()
        node = int((arcs[node, :node] + layers[-1][:node]).argmin()) if layers else 0
        if node == 0:
            break
        stops[node] = True
    return cost, stops


def path_cost(arcs: Floats, stops: Flags) -> float:
    nodes = np.concatenate(([0], np.flatnonzero(stops), [len(stops) - 1]))
    return float(arcs[nodes[1:], nodes[:-1]].sum())


def slacks(arcs: Floats, prices: Floats) -> Floats:
    """How much more than the best path the best path through each arc costs."""
    before = costs_to(arcs, prices)
    return arcs + before + (costs_from(arcs, prices) - before[-1])[:, None]


def count_within(arcs: Floats, prices: Floats, most: float, bins: int = 200) -> float:
    """About how many paths cost at most `most`, from a histogram of their excess over the best."""
    before = costs_to(arcs, prices)
    budget = most - before[-1]
    if not budget > 0:
        return 1.0
    useful = slacks(arcs, prices) <= budget
    # The left half stays empty, so that shifting a histogram is a slice.
    counts = np.zeros((len(prices), 2 * bins + 2))
    counts[0, bins + 1] = 1
    windows = np.lib.stride_tricks.sliding_window_view(counts, bins + 1, axis=1)
    for node in np.flatnonzero(useful.any(axis=1)):
        sources = np.flatnonzero(useful[node])
        excess = before[sources] + arcs[node, sources] + prices[node] - before[node]
        shifts = np.clip(np.rint(excess / budget * (bins + 0.5)).astype(int), 0, bins + 1)
        counts[node, bins + 1 :] = np.minimum(windows[sources, bins + 1 - shifts].sum(axis=0), 1e300)
    return max(float(counts[-1].sum()), 1.0)


class SoftPaths:
    """All paths at once, each weighted by exp(−cost / temperature): a smooth stand-in for the shortest.

    The weights of the arcs are taken relative to the shortest paths at some earlier prices, so they stay in range and
    new prices change only the diagonal of a triangular system.
    """

    def __init__(self, arcs: Floats, temperature: float) -> None:
        self._arcs, self._temperature = arcs, temperature
        self._centre = np.full(len(arcs), np.inf)
        self._ends = np.eye(1, len(arcs))[0], np.eye(1, len(arcs), len(arcs) - 1)[0]

    def __call__(self, prices: Floats) -> tuple[float, Floats]:
        """The soft minimum of the cost, and the chance that a path visits each node."""
        from scipy.linalg.blas import dtrsv  # pyright: ignore[reportAttributeAccessIssue]

        moved = (prices - self._centre) / self._temperature
        if np.abs(moved).max() > 40:
            self._recentre(prices)
            moved = np.zeros(len(prices))
        diagonal = np.exp(moved)
        np.fill_diagonal(self._system, diagonal)
        forward = dtrsv(self._system.T, self._ends[0], trans=1)
        if moved.any() and not 1e-100 < forward[-1] < 1e200:
            self._recentre(prices)
            return self(prices)
        backward = dtrsv(self._system.T, self._ends[1])
        return self._least - self._temperature * np.log(forward[-1]), forward * backward * diagonal / forward[-1]

    def _recentre(self, prices: Floats) -> None:
        costs = costs_to(self._arcs, prices)
        excess = self._arcs + costs + (prices - np.where(np.isfinite(costs), costs, 0.0))[:, None]
        near = excess < 120 * self._temperature
        self._system = np.zeros_like(excess)
        self._system[near] = -np.exp(-np.maximum(excess[near], 0.0) / self._temperature)
        self._centre, self._least = prices.copy(), float(costs[-1])
