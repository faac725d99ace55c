"""A system's block diagram, drawn with its weakest block marked."""

import textwrap

import numpy as np

from ....models.reserve.results import BlockResult, SystemResult
from ...charts import BAND, INK, MUTED, SECOND, Axes, chart, label
from ...content import Chart
from ...wording import Wording
from .diagram_layout import BOX_HEIGHT, BOX_WIDTH, Sketch, sketch

_PAGE_INCHES, _CELL_INCHES, _ROW_INCHES, _TALLEST_INCHES = 6.7, 1.35, 0.55, 6.0
_LETTER_INCHES = 0.062


def arrangement(block: BlockResult, say: Wording) -> str:
    """How a block holds its reserve, in a few words; nothing for a single element."""
    if block.count == block.need:
        return say("reserve.arrangement.all", count=block.count) if block.count > 1 else ""
    standby = block.standby if isinstance(block.standby, str) else {0.0: "cold", 1.0: "hot"}.get(block.standby, "warm")
    return say(f"reserve.arrangement.{standby}", need=block.need, count=block.count)


def diagram_chart(name: str, system: SystemResult, say: Wording) -> Chart:
    drawing = sketch(system.diagram)
    cell_inches = min(_CELL_INCHES, _PAGE_INCHES / (drawing.width + 0.1))
    row_inches = min(_ROW_INCHES, _TALLEST_INCHES / drawing.height, 0.7 * cell_inches)
    letters = int(BOX_WIDTH * cell_inches / _LETTER_INCHES) if row_inches > 0.3 else 0
    weakest = system.weakest_block if len(drawing.boxes) > 1 else None

    def draw(axes: Axes) -> None:
        margin = (_PAGE_INCHES / cell_inches - drawing.width) / 2
        axes.set(xlim=(-margin, drawing.width + margin), ylim=(drawing.height + 0.05, -0.05))
        axes.set_axis_off()
        _draw_wires(axes, drawing)
        _draw_boxes(axes, drawing, weakest)
        for (x, y), block in drawing.boxes if letters >= 5 else ():
            text = _box_text(block, arrangement(system.blocks[block], say), letters)
            colour = "white" if block == weakest else INK
            axes.text(x, y, text, ha="center", va="center", size=7, color=colour)

    alt = say("reserve.diagram.alt", name=name, blocks=say.names(list(system.blocks)))
    caption = say("reserve.diagram.weakest", block=weakest) if weakest else ""
    inches = row_inches * (drawing.height + 0.1) + 0.1
    title, wide = say("reserve.diagram.title"), cell_inches * drawing.width + 0.25
    return chart(say, draw, title=title, alt=alt, caption=caption, inches=max(inches, 0.5), rigid_inches=wide)


def _box_text(name: str, note: str, letters: int) -> str:
    rows = 2 if note else 3
    lines = textwrap.wrap(label(name, rows * (letters - 3)), letters, max_lines=rows, placeholder="…")
    return "\n".join([*lines, note if len(note) <= letters + 2 else note.partition(",")[0]] if note else lines)


def _draw_wires(axes: Axes, drawing: Sketch) -> None:
    few = len(drawing.arrows) <= 80
    lines = [*drawing.wires, *(() if few else ((start, end) for start, end, _ in drawing.arrows))]
    points = np.reshape([point for line in lines for point in (*line, (np.nan, np.nan))], (-1, 2))
    axes.plot(points[:, 0], points[:, 1], color=MUTED, linewidth=0.9 if few else 0.4, zorder=1)
    for start, end, bend in drawing.arrows if few else ():
        axes.arrow_between(start, end, 0.3 * bend)
    for (x, y), text in drawing.votes:
        axes.text(x, y, text, ha="center", va="center", size=6.5, ringed=True)


def _draw_boxes(axes: Axes, drawing: Sketch, weakest: str | None) -> None:
    for colour, is_weakest in ((BAND, False), (SECOND, True)):
        x, y = np.reshape([middle for middle, name in drawing.boxes if (name == weakest) == is_weakest], (-1, 2)).T
        sides = x - BOX_WIDTH / 2, x + BOX_WIDTH / 2, y - BOX_HEIGHT / 2, y + BOX_HEIGHT / 2
        axes.boxes(*sides, color=colour, edgecolor=MUTED, zorder=2)
