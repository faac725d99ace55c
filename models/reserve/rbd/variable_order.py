"""An order of the blocks that keeps a decision diagram narrow."""

from collections.abc import Callable, Sequence

from ..diagram import ENTRY, EXIT, Diagram, KOutOfN, LinkedBlocks, block_names, steps_from


def block_order(diagram: Diagram) -> tuple[str, ...]:
    if isinstance(diagram, str):
        return (diagram,)
    if isinstance(diagram, KOutOfN):
        return tuple(dict.fromkeys(name for part in diagram.parts for name in block_order(part)))
    mesh = _Mesh(diagram)
    orders = dict.fromkeys([block_names(diagram), mesh.sweep(mesh.nearest), mesh.sweep(mesh.narrowest)])
    return min(orders, key=mesh.breadth)


class _Mesh:
    def __init__(self, network: LinkedBlocks) -> None:
        self._distance = steps_from(ENTRY, network.links)
        self._rank = {name: place for place, name in enumerate(self._distance)}
        self._feeders: dict[str, set[str]] = {name: set() for name in block_names(network)}
        self._neighbours: dict[str, set[str]] = {name: set() for name in self._feeders}
        for source, sink in network.links:
            if source != ENTRY and sink != EXIT:
                self._feeders[sink].add(source)
                self._neighbours[source].add(sink)
                self._neighbours[sink].add(source)
        self._one_way = {
            name: {other for other in feeders if name not in self._feeders[other]}
            for name, feeders in self._feeders.items()
        }

    def nearest(self, name: str, touched: dict[str, int]) -> tuple[int, ...]:
        """Cross the mesh in a front from the entry, each block next to the one before."""
        return self._distance[name], -touched.get(name, 0), len(self._neighbours[name]), self._rank[name]

    def narrowest(self, name: str, touched: dict[str, int]) -> tuple[int, ...]:
        """Touch the fewest new blocks, so that a branch is finished before another is begun."""
        return (
            len(self._neighbours[name].difference(touched)) - (name in touched),
            -self._distance[name],
            self._rank[name],
        )

    def sweep(self, preference: Callable[[str, dict[str, int]], tuple[int, ...]]) -> tuple[str, ...]:
        """Take blocks one by one, each after those that feed it as far as loops allow."""
        near = {name for name in self._feeders if self._distance[name] == 1}
        taken: set[str] = set()
        touched: dict[str, int] = {}  # The latest step that took each block, or a neighbour of it.
        order = []
        while near:
            ready = [name for name in near if self._one_way[name] <= taken] or near
            order.append(chosen := min(ready, key=lambda name: preference(name, touched)))
            taken.add(chosen)
            touched |= dict.fromkeys([*self._neighbours[chosen], chosen], len(order))
            near = (near | self._neighbours[chosen]) - taken
        return tuple(order)

    def breadth(self, order: Sequence[str]) -> int:
        """A rough count of nodes: a layer doubles for each undecided block that touches a decided one, or feeds it."""
        decided: set[str] = set()
        border: set[str] = set()
        feeding: set[str] = set()
        nodes = 0
        for name in order:
            decided.add(name)
            border = (border | self._neighbours[name]) - decided
            feeding = (feeding | self._feeders[name]) - decided
            nodes += 2 ** (len(border) + len(feeding))
        return nodes
