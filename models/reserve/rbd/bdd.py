"""Turn a block diagram into a reduced ordered binary decision diagram (Bryant, 1986)."""

from collections.abc import Sequence

from ....errors import InputError
from ..diagram import ENTRY, EXIT, Diagram, KOutOfN, LinkedBlocks, block_names

FAILS, WORKS = 0, 1
MOST_NODES = 300_000

_Remainder = tuple[int, tuple[tuple[int, int], ...]]
"""What is left of a network: the undecided blocks fed from "in", and the bypasses that working blocks give others."""


class DecisionDiagram:
    """Node n asks about block `level[n]`, and leads to `high[n]` if that works and to `low[n]` if not."""

    def __init__(self, blocks: Sequence[str]) -> None:
        self.levels = {name: level for level, name in enumerate(blocks)}
        self.level = [len(blocks), len(blocks)]
        self.low = [FAILS, WORKS]
        self.high = [FAILS, WORKS]
        self._nodes: dict[tuple[int, int, int], int] = {}
        self._choices: dict[tuple[int, int, int], int] = {}

    def add(self, diagram: Diagram) -> int:
        """The node that stands for "this diagram works"."""
        if isinstance(diagram, str):
            return self._node(self.levels[diagram], FAILS, WORKS)
        return self._group(diagram) if isinstance(diagram, KOutOfN) else self._network(diagram)

    def one_repair_short(self, works: int) -> int:
        """The node for "it fails, but would work with one more block"."""
        nearly = [FAILS, WORKS]  # Nodes are numbered after their branches, so one pass finds all.
        for node in range(2, works + 1):
            without = self._choose(self.high[node], WORKS, nearly[self.low[node]])
            nearly.append(self._node(self.level[node], without, nearly[self.high[node]]))
        return self._choose(works, FAILS, nearly[works])

    def _node(self, level: int, low: int, high: int) -> int:
        if low == high:
            return low
        node = self._nodes.setdefault((level, low, high), len(self.level))
        if node == len(self.level):
            self.level.append(level)
            self.low.append(low)
            self.high.append(high)
        return node

    def _group(self, group: KOutOfN) -> int:
        enough = [WORKS] + [FAILS] * group.need  # enough[k]: at least k of the later parts work
        for place, part in reversed(list(enumerate(group.parts))):
            works = self.add(part)
            for k in range(min(group.need, len(group.parts) - place), max(group.need - place, 1) - 1, -1):
                enough[k] = self._choose(works, enough[k - 1], enough[k])
        return enough[group.need]

    def _known(self, choice: tuple[int, int, int]) -> int | None:
        condition, then, otherwise = choice
        if condition == WORKS or then == otherwise:
            return then
        if condition == FAILS:
            return otherwise
        return condition if (then, otherwise) == (WORKS, FAILS) else self._choices.get(choice)

    def _choose(self, condition: int, then: int, otherwise: int) -> int:
        """If–then–else on nodes. It keeps its own stack, since a long series is deeper than Python's."""
        stack = [(condition, then, otherwise)]
        while (answer := self._known((condition, then, otherwise))) is None:
            choice = stack[-1]
            level = min(self.level[node] for node in choice)
            halves = [self._given(choice, level, branch) for branch in (self.low, self.high)]
            low, high = map(self._known, halves)
            if low is None or high is None:
                stack.append(halves[low is not None])
            else:
                self._choices[stack.pop()] = self._node(level, low, high)
                refuse_above_limit(len(self._choices))
        return answer

    def _given(self, choice: tuple[int, int, int], level: int, branch: list[int]) -> tuple[int, int, int]:
        first, second, third = (branch[node] if self.level[node] == level else node for node in choice)
        return first, second, third

    def _network(self, network: LinkedBlocks) -> int:
        """Decide the blocks in order, merging the decisions that leave the same network behind."""
        names = sorted(block_names(network), key=self.levels.__getitem__)
        bits = {name: 1 << place for place, name in enumerate([*names, EXIT])}
        onward = dict.fromkeys([ENTRY, *names], 0)
        later_feeders: dict[str, list[int]] = {name: [] for name in bits}
        for source, sink in network.links:
            onward[source] |= bits[sink]
            if bits.get(source, 0) > bits[sink]:
                later_feeders[sink].append(bits[source])
        remainders: dict[_Remainder, int] = {(onward[ENTRY], ()): 2}
        layers: list[list[tuple[int, int]]] = []
        size = 0
        for name in names:
            later = ~(2 * bits[name] - 1)
            step = _Step(bits[name], onward[name] & later, later_feeders[name], bits[EXIT])
            layers.append([step.outcomes(remainder) for remainder in remainders])
            remainders = step.remainders
            size += len(remainders)
            refuse_above_limit(size)
        nodes = [FAILS, WORKS] + [FAILS] * len(remainders)
        for name, layer in zip(reversed(names), reversed(layers), strict=True):
            nodes = [FAILS, WORKS] + [self._node(self.levels[name], nodes[low], nodes[high]) for low, high in layer]
        return nodes[2]


class _Step:
    """Deciding one block of a network. Sets of blocks are the bits of whole numbers."""

    def __init__(self, block: int, onward: int, feeders: list[int], exit_bit: int) -> None:
        self.block, self.onward, self.feeders, self.exit_bit = block, onward, feeders, exit_bit
        self.remainders: dict[_Remainder, int] = {}

    def outcomes(self, remainder: _Remainder) -> tuple[int, int]:
        """The numbers of what is left if the block fails, and if it works."""
        fed, bypasses = remainder
        if not bypasses and not self.feeders:  # So it always is where every link leads to a later block.
            return self._number(fed), self._number(fed | self.onward if fed & self.block else fed)
        without = dict(bypasses)
        onward = self.onward | without.pop(self.block, 0)
        through = {source: sinks | onward if sinks & self.block else sinks for source, sinks in without.items()}
        for source in self.feeders:
            through[source] = through.get(source, 0) | onward
        return self._number(fed, without), self._number(fed | onward if fed & self.block else fed, through)

    def _number(self, fed: int, bypasses: dict[int, int] | None = None) -> int:
        if fed & self.exit_bit:
            return WORKS
        fed &= ~self.block
        if not fed:
            return FAILS
        useful = []
        for source, sinks in sorted(bypasses.items()) if bypasses else ():
            sinks = self.exit_bit if sinks & self.exit_bit else sinks & ~(fed | source | self.block)
            if sinks:
                useful.append((source, sinks))
        return self.remainders.setdefault((fed, tuple(useful)), len(self.remainders) + 2)


def refuse_above_limit(nodes: int) -> None:
    if nodes > MOST_NODES:
        raise InputError(
            f"the diagram is too meshed to solve exactly (over {MOST_NODES:,} decision nodes): "
            "split it into smaller systems, or group like elements into one block with `count` and `need`"
        )
