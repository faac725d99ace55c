"""Where the boxes and wires of a block diagram go. A block takes one cell; y runs downwards."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import fmean

from ....models.reserve.diagram import ENTRY, EXIT, Diagram, KOutOfN, LinkedBlocks, block_names, steps_from

Point = tuple[float, float]

BOX_WIDTH, BOX_HEIGHT = 0.84, 0.74
_CELLS_IN_A_ROW = 6.5
_BUS, _VOTE, _LINK_GAP = 0.1, 0.4, 0.35


@dataclass
class Sketch:
    """It is entered on the left and left on the right, half-way down."""

    width: float
    height: float
    boxes: list[tuple[Point, str]] = field(default_factory=list)
    wires: list[Sequence[Point]] = field(default_factory=list)
    arrows: list[tuple[Point, Point, int]] = field(default_factory=list)
    """From, to, and how it bends to pass other boxes: 1 to its right, −1 to its left, or 0."""
    votes: list[tuple[Point, str]] = field(default_factory=list)

    def place(self, part: "Sketch", left: float, top: float) -> None:
        def moved(point: Point) -> Point:
            return point[0] + left, point[1] + top

        self.boxes += [(moved(centre), name) for centre, name in part.boxes]
        self.wires += [[moved(point) for point in wire] for wire in part.wires]
        self.arrows += [(moved(start), moved(end), bend) for start, end, bend in part.arrows]
        self.votes += [(moved(centre), text) for centre, text in part.votes]


def sketch(diagram: Diagram) -> Sketch:
    """A long series is folded into rows, like text."""
    rows: list[list[Sketch]] = [[]]
    for part in map(_sketch, _in_series(diagram)):
        if rows[-1] and sum(each.width for each in rows[-1]) + part.width > _CELLS_IN_A_ROW:
            rows.append([])
        rows[-1].append(part)
    lines = [_series(row) for row in rows]
    whole, top = Sketch(max(line.width for line in lines), sum(line.height + 0.3 for line in lines) - 0.3), 0.0
    for line, following in zip(lines, [*lines[1:], None], strict=True):
        whole.place(line, 0, top)
        middle, top = top + line.height / 2, top + line.height + 0.3
        if following:
            turn = [(line.width, middle), (line.width, top - 0.15), (0, top - 0.15), (0, top + following.height / 2)]
            whole.wires.append(turn)
    return whole


def _in_series(diagram: Diagram) -> list[Diagram]:
    if isinstance(diagram, KOutOfN) and diagram.need == len(diagram.parts):
        return [inner for part in diagram.parts for inner in _in_series(part)]
    return [diagram]


def _sketch(diagram: Diagram) -> Sketch:
    if isinstance(diagram, str):
        return Sketch(1, 1, boxes=[((0.5, 0.5), diagram)], wires=[[(0, 0.5), (1, 0.5)]])
    if isinstance(diagram, LinkedBlocks):
        return _network(diagram)
    parts = [_sketch(part) for part in diagram.parts]
    return _series(parts) if diagram.need == len(parts) else _side_by_side(parts, diagram.need)


def _series(parts: Sequence[Sketch]) -> Sketch:
    whole = Sketch(0, max(part.height for part in parts))
    for part in parts:
        whole.place(part, whole.width, (whole.height - part.height) / 2)
        whole.width += part.width
    return whole


def _side_by_side(parts: Sequence[Sketch], need: int) -> Sketch:
    inner, top = max(part.width for part in parts), 0.0
    whole = Sketch(inner + 2 * _BUS + (_VOTE if need > 1 else 0), sum(part.height for part in parts))
    middle, right = whole.height / 2, _BUS + inner
    for part in parts:
        left, level = _BUS + (inner - part.width) / 2, top + part.height / 2
        whole.place(part, left, top)
        whole.wires.append([(0, middle), (_BUS, middle), (_BUS, level), (left, level)])
        whole.wires.append([(left + part.width, level), (right, level), (right, middle), (whole.width, middle)])
        top += part.height
    if need > 1:
        whole.votes.append(((right + _VOTE * 0.6, middle), f"{need}/{len(parts)}"))
    return whole


def _network(network: LinkedBlocks) -> Sketch:
    column_of = _columns(network)
    columns = [[name for name in column_of if column_of[name] == column] for column in range(column_of[EXIT])]
    whole = Sketch((len(columns) - 1) * (1 + _LINK_GAP) + _LINK_GAP, max(map(len, columns)) * 1.25)
    centres = {ENTRY: (-BOX_WIDTH / 2, whole.height / 2), EXIT: (whole.width + BOX_WIDTH / 2, whole.height / 2)}
    for column, names in enumerate(columns[1:], 1):
        feeders = {name: [centres[a][1] for a, b in network.links if b == name and a in centres] for name in names}
        for row, name in enumerate(sorted(names, key=lambda name: fmean(feeders[name]))):
            centres[name] = (column * (1 + _LINK_GAP) - 0.5, whole.height * (row + 0.5) / len(names))
            whole.boxes.append((centres[name], name))
    for source, sink in network.links:
        (x1, y1), (x2, y2), span = centres[source], centres[sink], column_of[sink] - column_of[source]
        if span:
            side = BOX_WIDTH / 2 if span > 0 else -BOX_WIDTH / 2
            between = [y for (x, y), _ in whole.boxes if min(x1, x2) < x < max(x1, x2)]
            blocked = any(abs(y - (y1 + y2) / 2) < BOX_HEIGHT / 2 for y in between)
            outwards = 1 if (y1 + y2 >= whole.height) == (span > 0) else -1
            whole.arrows.append(((x1 + side, y1), (x2 - side, y2), outwards if blocked else 0))
        else:
            side = BOX_HEIGHT / 2 if y2 > y1 else -BOX_HEIGHT / 2
            blocked = abs(y2 - y1) > 1.5 * whole.height / len(columns[column_of[sink]])
            whole.arrows.append(((x1, y1 + side), (x2, y2 - side), int(blocked)))
    return whole


def _columns(network: LinkedBlocks) -> dict[str, int]:
    """Each block stands right of all that feed it; where links form a loop, by its distance from the entry."""
    columns = dict.fromkeys([ENTRY, *block_names(network), EXIT], 0)
    for _ in columns:
        before = dict(columns)
        for source, sink in network.links:
            columns[sink] = max(columns[sink], columns[source] + 1)
        if columns == before:
            return columns
    columns = steps_from(ENTRY, network.links)
    return columns | {EXIT: max(steps for name, steps in columns.items() if name != EXIT) + 1}
