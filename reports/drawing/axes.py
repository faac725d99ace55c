"""The marks of one chart, gathered by calls that are named and spelt as matplotlib's are.

So a function that keeps to the calls which both have can draw on either.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any, Literal

import numpy as np

from ...stats.arrays import Floats
from .axis import Axis
from .colours import ACCENT, INK, MUTED, SECOND
from .marks import TEXT_POINTS, Arrow, Dots, Line, Mark, Shapes, Text

Point = tuple[float, float]

_MARKERS = "oDs^"
_SHAPE_LAYER, _LINE_LAYER = 1, 2


@dataclass(frozen=True, eq=False)
class Layer:
    mark: Mark
    order: float
    label: str | None = None
    spans: Literal["x", "y"] | None = None
    """The axis along which the mark's values are shares of the frame."""


class Axes:
    def __init__(self) -> None:
        self.xaxis, self.yaxis = Axis(), Axis(grid=True)
        self.layers: list[Layer] = []
        self._colours = cycle((ACCENT, SECOND, MUTED))

    def plot(
        self,
        x: Any,
        y: Any,
        form: str = "",
        *,
        color: str | None = None,
        label: str | None = None,
        linewidth: float = 1.5,
        linestyle: str | None = None,
        marker: str | None = None,
        markersize: float = 3.5,
        zorder: float = _LINE_LAYER,
    ) -> None:
        """`form` is a marker of "oDs^", a line of "-", "--" or ":", or both."""
        form = form or (f"{marker}-" if marker else "")
        x, y, color = self.xaxis.covering(x), self.yaxis.covering(y), color or next(self._colours)
        marker, style = form.strip("-:"), linestyle or form.strip(_MARKERS)
        if style or not marker:
            self.layers.append(Layer(Line(x, y, color, linewidth, style), zorder, label))
        if marker:
            self.layers.append(Layer(Dots(x, y, color, markersize, marker), zorder, label))

    def step(self, x: Any, y: Any, *, where: Literal["post"], **look: Any) -> None:
        """Each value holds until the next."""
        self.plot(np.repeat(self.xaxis.numbers(x), 2)[1:], np.repeat(y, 2)[:-1], **look)

    def stairs(self, values: Any, edges: Any, *, baseline: Any = None, fill: bool = False, **look: Any) -> None:
        x, y = np.repeat(self.xaxis.numbers(edges), 2)[1:-1], np.repeat(values, 2)
        if fill:
            self.fill_between(x, np.repeat(np.broadcast_to(baseline, np.shape(values)), 2), y, **look)
        else:
            self.plot(x, y, **look)

    def fill_between(
        self, x: Any, low: Any, high: Any, *, color: str, label: str | None = None, linewidth: Literal[0] = 0
    ) -> None:
        x, low, high = np.broadcast_arrays(self.xaxis.covering(x), self.yaxis.covering(low), self.yaxis.covering(high))
        x, low, high = (each[np.isfinite(x) & np.isfinite(low) & np.isfinite(high)] for each in (x, low, high))
        self.layers.append(Layer(Shapes(np.append(x, x[::-1]), np.append(low, high[::-1]), color), _SHAPE_LAYER, label))

    def bar(self, x: Any, height: Any, width: Any = 0.8, bottom: Any = 0, **look: Any) -> None:
        x, half, bottom = self.xaxis.numbers(x), np.divide(width, 2), self.yaxis.numbers(bottom)
        self.yaxis.bases += bottom.tolist()
        self.boxes(x - half, x + half, bottom, bottom + height, **look)

    def barh(self, y: Any, width: Any, height: Any = 0.8, left: Any = 0, **look: Any) -> None:
        y, half, left = self.yaxis.numbers(y), np.divide(height, 2), self.xaxis.numbers(left)
        self.xaxis.bases += left.tolist()
        self.boxes(left, left + width, y - half, y + half, **look)

    def boxes(
        self,
        left: Any,
        right: Any,
        bottom: Any,
        top: Any,
        *,
        color: str,
        edgecolor: str | None = None,
        label: str | None = None,
        zorder: float = _SHAPE_LAYER,
    ) -> None:
        across, down = map(self.xaxis.covering, (left, right)), map(self.yaxis.covering, (bottom, top))
        left, right, bottom, top, gap = np.broadcast_arrays(*across, *down, np.nan)
        x, y = np.column_stack((left, right, right, left, gap)), np.column_stack((bottom, bottom, top, top, gap))
        if len(x):
            self.layers.append(Layer(Shapes(x.ravel(), y.ravel(), color, edgecolor), zorder, label))

    def axhline(self, y: Any, **look: Any) -> None:
        self._rule(np.array([0.0, 1.0]), np.repeat(self.yaxis.covering(y), 2), "x", **look)

    def axvline(self, x: Any, **look: Any) -> None:
        self._rule(np.repeat(self.xaxis.covering(x), 2), np.array([0.0, 1.0]), "y", **look)

    def _rule(
        self,
        x: Floats,
        y: Floats,
        spans: Literal["x", "y"],
        color: str = MUTED,
        linewidth: float = 1.5,
        linestyle: str = "-",
        label: str | None = None,
        zorder: float = _LINE_LAYER,
    ) -> None:
        self.layers.append(Layer(Line(x, y, color, linewidth, linestyle), zorder, label, spans))

    def arrow_between(self, start: Point, end: Point, bend: float = 0.0) -> None:
        x, y = np.transpose([start, end])
        self.layers.append(Layer(Arrow(self.xaxis.covering(x), self.yaxis.covering(y), bend), _SHAPE_LAYER))

    def text(
        self,
        x: Any,
        y: Any,
        text: str,
        *,
        color: str = INK,
        size: float = TEXT_POINTS,
        ha: Literal["left", "center", "right"] = "left",
        va: Literal["top", "center", "bottom"] = "bottom",
        offset: Point = (0, 0),
        ringed: bool = False,
    ) -> None:
        """Text lies over all other marks. `offset` is in points, to the right and upwards."""
        x, y = float(self.xaxis.numbers(x)[0]), float(self.yaxis.numbers(y)[0])
        self.layers.append(Layer(Text(x, y, text, color, size, ha, va, offset, ringed), np.inf))

    def set(
        self,
        *,
        xlim: Iterable[Any] | None = None,
        ylim: Iterable[Any] | None = None,
        xlabel: str | None = None,
        ylabel: str | None = None,
        xscale: Literal["log"] | None = None,
        yscale: Literal["log"] | None = None,
    ) -> None:
        """A limit of None is left to the data."""
        for axis, limits, title, scale in ((self.xaxis, xlim, xlabel, xscale), (self.yaxis, ylim, ylabel, yscale)):
            if limits is not None:
                axis.first, axis.last = (None if each is None else float(axis.numbers(each)[0]) for each in limits)
            axis.title, axis.logarithmic = title or axis.title, axis.logarithmic or bool(scale)

    def set_xlabel(self, title: str) -> None:
        self.set(xlabel=title)

    def set_ylabel(self, title: str) -> None:
        self.set(ylabel=title)

    def set_xlim(self, left: Any = None, right: Any = None) -> None:
        self.set(xlim=(left, right))

    def set_ylim(self, bottom: Any = None, top: Any = None) -> None:
        self.set(ylim=(bottom, top))

    def set_xticks(self, values: Any, labels: Sequence[str] | None = None) -> None:
        _fix_ticks(self.xaxis, values, labels)

    def set_yticks(self, values: Any, labels: Sequence[str] | None = None) -> None:
        _fix_ticks(self.yaxis, values, labels)

    def grid(self, visible: bool, axis: Literal["x", "y", "both"] = "both") -> None:
        for name, each in (("x", self.xaxis), ("y", self.yaxis)):
            each.grid = visible if axis in (name, "both") else each.grid

    def set_axis_off(self) -> None:
        self.set_xticks([])
        self.set_yticks([])


def _fix_ticks(axis: Axis, values: Any, labels: Sequence[str] | None) -> None:
    axis.fixed, axis.fixed_labels = axis.numbers(values).tolist(), None if labels is None else list(labels)
