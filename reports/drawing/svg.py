"""A chart laid out on its page: the legend above, the ticks and titles beside, and the marks in what is left."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...stats.arrays import Floats
from ..wording import Wording
from .axes import Axes
from .axis import Axis
from .colours import MUTED, RULE
from .fonts import ems
from .marks import LINE_SPACING, TEXT_POINTS, Dots, Line, Mark, Shapes, Text, on_the_page

_PAD = 3.0
_ROW = LINE_SPACING * TEXT_POINTS
_TICK = 2.5
_LEGEND_POINTS = 7.0
_KEY_WIDTH = 11.0
_POINTS_FOR_A_DATE = 55
_FONTS = "'DejaVu Sans', Verdana, sans-serif"

Ticks = list[tuple[float, str]]


@dataclass(frozen=True)
class _Side:
    """An axis on the page, from the point of its first limit to that of its last."""

    axis: Axis
    limits: tuple[float, float]
    start: float
    end: float

    def points(self, values: Floats | float, shares: bool = False) -> Floats:
        first, last = self.limits
        along = np.asarray(values) if shares else (self.axis.scaled(values) - first) / (last - first)
        return self.start + along * (self.end - self.start)


def svg_of(axes: Axes, width: float, height: float, say: Wording) -> str:
    """The size is in points."""
    xaxis, yaxis = axes.xaxis, axes.yaxis
    legend, top = _legend(axes, width)
    y_ticks = yaxis.ticks(say, int(height / (2 * _ROW)))
    left = _PAD + (_ROW + _PAD) * bool(yaxis.title) + max((_wide(text) + _PAD for _, text in y_ticks), default=0)
    x_ticks = xaxis.ticks(say, max(int((width - left) / _POINTS_FOR_A_DATE), 4))
    rows = max((text.count("\n") + 1 for _, text in x_ticks), default=0)
    bottom = height - _PAD - (_TICK + 1.5) * bool(rows) - _ROW * rows - (_ROW + 1.5) * bool(xaxis.title)
    across = _Side(xaxis, xaxis.limits(), left, width - _PAD)
    overhang = max((float(across.points(value)) + _wide(text) / 2 - width + 1 for value, text in x_ticks), default=0)
    across = replace(across, end=across.end - max(overhang, 0))
    down = _Side(yaxis, yaxis.limits(), bottom, top + _ROW / 2 * bool(y_ticks))

    def place(x: Floats, y: Floats, spans: str | None = None) -> tuple[Floats, Floats]:
        return across.points(x, spans == "x"), down.points(y, spans == "y")

    layers = sorted(axes.layers, key=lambda layer: layer.order)
    marks = [each.mark.svg(partial(place, spans=each.spans)) for each in layers if not isinstance(each.mark, Text)]
    texts = [each.mark.svg(place, width) for each in layers if isinstance(each.mark, Text)]
    frame = [mark.svg(on_the_page) for mark in (*_frame(across, down, x_ticks, y_ticks, height), *legend)]
    if yaxis.title:
        title = Text(0, 0, yaxis.title, MUTED, _fitting(yaxis.title, height - 2 * _PAD), "center", "top")
        middle = min(max((down.start + down.end) / 2, title.width / 2), height - title.width / 2)
        turned = replace(title, x=title.width / 2).svg(on_the_page)
        frame.append(f'<g transform="translate({_PAD - 1} {middle + title.width / 2:.2f}) rotate(-90)">{turned}</g>')
    clip = f'x="{left - 1:.2f}" y="{down.end - 1:.2f}" width="{across.end - left + 2:.2f}"'
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.1f}pt" height="{height:.1f}pt" '
        f'viewBox="0 0 {width:.1f} {height:.1f}" font-family="{_FONTS}" stroke-linejoin="round">'
        f'<clipPath id="frame"><rect {clip} height="{max(bottom - down.end, 0) + 1.3:.2f}"/></clipPath>'
        f'{"".join(frame)}<g clip-path="url(#frame)">{"".join(marks)}</g>{"".join(texts)}</svg>'
    )


def _frame(across: _Side, down: _Side, x_ticks: Ticks, y_ticks: Ticks, height: float) -> Iterator[Mark]:
    def rule(x: tuple[float, float], y: tuple[float, float], colour: str) -> Line:
        return Line(np.array(x), np.array(y), colour, 0.6)

    for value, text in y_ticks:
        y = float(down.points(value))
        yield Text(across.start - _PAD, y, text, across="right")
        if down.axis.grid:
            yield rule((across.start, across.end), (y, y), RULE)
    taken = -np.inf
    for x, text in sorted((float(across.points(value)), text) for value, text in x_ticks):
        if across.axis.grid:
            yield rule((x, x), (down.start, down.end), RULE)
        yield rule((x, x), (down.start, down.start + _TICK), MUTED)
        if x - _wide(text) / 2 > taken:
            yield Text(x, down.start + _TICK + 1.5, text, across="center", down="top")
            taken = x + _wide(text) / 2 + _PAD
    if x_ticks:
        yield rule((across.start, across.end), (down.start, down.start), MUTED)
    if title := across.axis.title:
        size = _fitting(title, across.end)
        middle = min((across.start + across.end) / 2, across.end - size * ems(title) / 2)
        yield Text(middle, height - _PAD, title, MUTED, size, "center", "bottom")


def _legend(axes: Axes, width: float) -> tuple[list[Mark], float]:
    """The keys of the labelled marks, in as many rows as they need; and where they end."""
    labelled: dict[str, list[Mark]] = {}
    for layer in axes.layers:
        if layer.label:
            labelled.setdefault(layer.label, []).append(layer.mark)
    keys: list[Mark] = []
    x, y, pitch = _PAD, _PAD + _LEGEND_POINTS / 2, 1.45 * _LEGEND_POINTS
    for label, marks in labelled.items():
        room = _KEY_WIDTH + 4 + _LEGEND_POINTS * ems(label)
        if x > _PAD and x + room > width:
            x, y = _PAD, y + pitch
        keys += [*(_key(mark, x, y) for mark in marks), Text(x + _KEY_WIDTH + 4, y, label, size=_LEGEND_POINTS)]
        x += room + 9
    return keys, y + 0.7 * pitch if labelled else _PAD


def _key(mark: Mark, x: float, y: float) -> Mark:
    if isinstance(mark, Shapes):
        return replace(mark, x=x + _KEY_WIDTH * np.array([0, 1, 1, 0]), y=y + 2.5 * np.array([-1, -1, 1, 1]))
    if isinstance(mark, Dots):
        return replace(mark, x=np.array([x + _KEY_WIDTH / 2]), y=np.array([y]))
    return replace(mark, x=np.array([x, x + _KEY_WIDTH]), y=np.array([y, y]))


def _wide(text: str) -> float:
    return Text(0, 0, text).width


def _fitting(title: str, room: float) -> float:
    """The type size at which a title fits."""
    return round(min(TEXT_POINTS, room / max(ems(title), 1)), 1)
