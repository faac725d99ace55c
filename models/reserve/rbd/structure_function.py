"""The structure function: the exact chance that a diagram works, from those of its independent blocks."""

from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ....stats.arrays import Floats, Integers
from ..diagram import Diagram
from .bdd import FAILS, WORKS, DecisionDiagram, refuse_above_limit
from .variable_order import block_order

Chances = Mapping[str, ArrayLike]
"""A probability, or an array of them, for each block by name. The arrays broadcast together."""

_CACHED_VALUES = 40_000


@dataclass(frozen=True)
class _Layer:
    """The nodes that one block is asked at: the places in the next layer to which each of them leads."""

    low: Integers
    high: Integers

    @cached_property
    def _arrivals(self) -> tuple[Integers, Integers]:
        targets = np.concatenate([self.low, self.high])
        order = np.argsort(targets, kind="stable")
        return order, np.unique(targets[order], return_index=True)[1]

    def average(self, values: Floats, works: Floats, fails: Floats) -> Floats:
        result, low = values[self.high], values[self.low]
        result *= works
        low *= fails
        result += low
        return result

    def spread(self, reach: Floats, works: Floats, fails: Floats) -> Floats:
        order, starts = self._arrivals
        return np.add.reduceat(np.concatenate([reach * fails, reach * works])[order], starts)


@dataclass(frozen=True)
class Structure:
    """A diagram, ready to evaluate.

    Each method takes the blocks' chances of working and of failing. The second default to one minus the first; give
    them where they are tiny. Both results are sums of positive terms, so each keeps its digits however small it is.
    """

    blocks: tuple[str, ...]
    layers: tuple[_Layer, ...]

    def works(self, works: Chances, fails: Chances | None = None) -> Floats:
        return self._chance(WORKS, works, fails)

    def fails(self, works: Chances, fails: Chances | None = None) -> Floats:
        return self._chance(FAILS, works, fails)

    def importance(self, works: Chances, fails: Chances | None = None) -> dict[str, Floats]:
        """Birnbaum's importance of each block: P(the diagram works | it works) − P(the diagram works | it fails)."""
        up, down, shape = self._table(works, fails)
        result = np.empty_like(up)
        for points in self._batches(up.shape[1]):
            result[:, points] = self._importance(up[:, points], down[:, points])
        return {name: row.reshape(shape) for name, row in zip(self.blocks, np.clip(result, 0, 1), strict=True)}

    def works_without(self, failed: Container[str]) -> bool:
        node = 0
        for name, layer in zip(self.blocks, self.layers, strict=True):
            node = layer.low[node] if name in failed else layer.high[node]
        return bool(node == WORKS)

    def lightest_cut(self, weights: Mapping[str, int]) -> int:
        """The least total weight of blocks whose failure fails the diagram."""
        least = np.array([0, np.inf])
        for name, layer in zip(reversed(self.blocks), reversed(self.layers), strict=True):
            least = np.minimum(least[layer.low] + weights[name], least[layer.high])
        return int(least[0])

    def lightest_path(self, weights: Mapping[str, int]) -> int:
        """The least total weight of blocks that keep the diagram working by themselves."""
        least = np.array([np.inf, 0])
        for name, layer in zip(reversed(self.blocks), reversed(self.layers), strict=True):
            least = np.minimum(least[layer.low], least[layer.high] + weights[name])
        return int(least[0])

    def _chance(self, outcome: int, works: Chances, fails: Chances | None) -> Floats:
        up, down, shape = self._table(works, fails)
        result = np.empty(up.shape[1])
        for points in self._batches(len(result)):
            values = np.zeros((2, len(result[points])))
            values[outcome] = 1
            for level in reversed(range(len(self.layers))):
                values = self.layers[level].average(values, up[level, points], down[level, points])
            result[points] = values[0]
        return np.clip(result, 0, 1).reshape(shape)

    def _importance(self, up: Floats, down: Floats) -> Floats:
        values = np.repeat(np.eye(2)[:, :, None], up.shape[1], axis=2)  # node, outcome, point
        gaps = []
        for level, layer in reversed(list(enumerate(self.layers))):
            high, low = values[layer.high], values[layer.low]
            # Subtract the smaller pair of numbers, which loses the fewest digits.
            small = high[:, WORKS] < low[:, FAILS]
            gaps.append(np.where(small, high[:, WORKS] - low[:, WORKS], low[:, FAILS] - high[:, FAILS]))
            values = high * up[level] + low * down[level]
        result, reach = np.empty_like(up), np.ones((1, up.shape[1]))
        for level, layer in enumerate(self.layers):
            result[level] = (reach * gaps.pop()).sum(axis=0)
            reach = layer.spread(reach, up[level], down[level])
        return result

    def _table(self, works: Chances, fails: Chances | None) -> tuple[Floats, Floats, tuple[int, ...]]:
        given = [works[name] for name in self.blocks] + [fails[name] for name in self.blocks if fails is not None]
        shape = np.broadcast_shapes(*{np.shape(chance) for chance in given})
        table = np.empty((len(given), *shape))
        for row, chance in enumerate(given):
            table[row] = chance
        table = table.reshape(len(given), -1)
        up = table[: len(self.blocks)]
        return up, 1 - up if fails is None else table[len(self.blocks) :], shape

    def _batches(self, points: int) -> Iterator[slice]:
        """Runs of points short enough for a layer's values to stay in the processor's cache."""
        mean_width = sum(len(layer.low) for layer in self.layers) // len(self.layers)
        size = max(_CACHED_VALUES // (mean_width + 1), 16)
        return (slice(start, start + size) for start in range(0, points, size))


@lru_cache(maxsize=64)
def structure_of(diagram: Diagram, one_repair_short: bool = False) -> Structure:
    """Raises InputError where the diagram is too meshed; the caller adds the system's name.

    With `one_repair_short`, it "works" where the diagram fails but would work with one more block.
    """
    blocks = block_order(diagram)
    decisions = DecisionDiagram(blocks)
    root = decisions.add(diagram)
    nodes = np.array([decisions.one_repair_short(root) if one_repair_short else root])
    asked, low, high = np.array(decisions.level), np.array(decisions.low), np.array(decisions.high)
    layers, size = [], 0
    for level in range(len(blocks)):
        here = asked[nodes] == level
        following = np.concatenate([np.where(here, low[nodes], nodes), np.where(here, high[nodes], nodes)])
        nodes, places = np.unique(following, return_inverse=True)
        layers.append(_Layer(places[: len(here)], places[len(here) :]))
        size += len(here)
        refuse_above_limit(size)
    return Structure(blocks, tuple(layers))
