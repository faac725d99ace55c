"""What stands on a chart, and the SVG of each kind of mark."""

from collections.abc import Callable
from dataclasses import dataclass
from html import escape
from typing import Literal

import numpy as np

from ...stats.arrays import Floats
from .colours import INK, MUTED
from .fonts import ems

Placing = Callable[[Floats, Floats], tuple[Floats, Floats]]
"""From the data's values to points on the page."""

TEXT_POINTS = 7.5
LINE_SPACING = 1.2

_DASHES = {"--": (3.7, 1.6), "dashed": (3.7, 1.6), ":": (1, 1.65), "dotted": (1, 1.65)}
_CORNERS = {
    "D": ((0, -1.4), (1.4, 0), (0, 1.4), (-1.4, 0)),
    "s": ((-1, -1), (1, -1), (1, 1), (-1, 1)),
    "^": ((0, -1.2), (1.2, 1), (-1.2, 1)),
}
_FARTHEST_POINTS = 1e5
_HEAD_POINTS = 3.5


@dataclass(frozen=True, eq=False)
class Line:
    """A value that is not finite leaves a gap."""

    x: Floats
    y: Floats
    colour: str
    width: float = 1.5
    style: str = "-"

    def svg(self, place: Placing) -> str:
        dashes = " ".join(f"{self.width * each:.2f}" for each in _DASHES.get(self.style, ()))
        look = f'stroke="{self.colour}" stroke-width="{self.width}"' + (f' stroke-dasharray="{dashes}"' * bool(dashes))
        return f'<path d="{_path(*place(self.x, self.y))}" fill="none" {look}/>'


@dataclass(frozen=True, eq=False)
class Shapes:
    """Polygons, which gaps keep apart."""

    x: Floats
    y: Floats
    colour: str
    edge: str | None = None

    def svg(self, place: Placing) -> str:
        edge = f' stroke="{self.edge}" stroke-width="0.6"' if self.edge else ""
        return f'<path d="{_path(*place(self.x, self.y), closed=True)}" fill="{self.colour}"{edge}/>'


@dataclass(frozen=True, eq=False)
class Dots:
    x: Floats
    y: Floats
    colour: str
    size: float = 3.5
    shape: str = "o"

    def svg(self, place: Placing) -> str:
        x, y = place(self.x, self.y)
        x, y, radius = x[shown := np.isfinite(x) & np.isfinite(y)], y[shown], self.size / 2 + 0.4
        if self.shape in _CORNERS:
            across, down = radius * np.array([*_CORNERS[self.shape], (np.nan, np.nan)]).T
            return Shapes((x[:, None] + across).ravel(), (y[:, None] + down).ravel(), self.colour).svg(on_the_page)
        circles = "".join(f'<circle cx="{a:.2f}" cy="{b:.2f}" r="{radius:.2f}"/>' for a, b in zip(x, y, strict=True))
        return f'<g fill="{self.colour}">{circles}</g>'


@dataclass(frozen=True, eq=False)
class Arrow:
    x: Floats
    y: Floats
    bend: float = 0.0
    """How far its middle is pulled aside, as a share of its length."""

    def svg(self, place: Placing) -> str:
        x, y = place(self.x, self.y)
        start, end = x + 1j * y
        pull = (start + end) / 2 + 1j * self.bend * (end - start)
        back = _HEAD_POINTS * (pull - end) / (abs(pull - end) or 1)
        head = end + back * np.array([0, 1 + 0.45j, 1 - 0.45j])
        curve = "M{0.real:.2f} {0.imag:.2f}Q{1.real:.2f} {1.imag:.2f} {2.real:.2f} {2.imag:.2f}"
        shaft = f'<path d="{curve.format(start, pull, end + back)}" fill="none" stroke="{MUTED}" stroke-width="0.8"/>'
        return shaft + Shapes(head.real, head.imag, MUTED).svg(on_the_page)


@dataclass(frozen=True, eq=False)
class Text:
    x: float
    y: float
    text: str
    colour: str = INK
    size: float = TEXT_POINTS
    across: Literal["left", "center", "right"] = "left"
    down: Literal["top", "center", "bottom"] = "center"
    offset: tuple[float, float] = (0, 0)
    """Points to the right and upwards."""
    ringed: bool = False

    @property
    def width(self) -> float:
        return self.size * max(map(ems, self.text.split("\n")))

    def svg(self, place: Placing, page_width: float = np.inf) -> str:
        """Text that would leave the page at a side is moved in."""
        x, y = (float(each[0]) for each in place(np.array([self.x]), np.array([self.y])))
        if not np.isfinite([x, y]).all():
            return ""
        before = self.width * {"left": 0, "center": 0.5, "right": 1}[self.across]
        x, y = max(min(x + self.offset[0], page_width - self.width + before), before), y - self.offset[1]
        lines, pitch = self.text.split("\n"), LINE_SPACING * self.size
        top = y - pitch * len(lines) * {"top": 0, "center": 0.5, "bottom": 1}[self.down]
        anchor = {"left": "start", "center": "middle", "right": "end"}[self.across]
        look = f'font-size="{self.size}" fill="{self.colour}" text-anchor="{anchor}"'
        ring = f'<circle cx="{x:.2f}" cy="{y:.2f}" r="{self.width / 2 + 2.5:.2f}" fill="white" stroke="{MUTED}"/>'
        return ring * self.ringed + "".join(
            f'<text x="{x:.2f}" y="{top + pitch * (row + 0.79):.2f}" {look}>{escape(line, quote=False)}</text>'
            for row, line in enumerate(lines)
        )


Mark = Line | Shapes | Dots | Arrow | Text


def on_the_page(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The placing of marks whose values are points already."""
    return x, y


def _path(x: Floats, y: Floats, closed: bool = False) -> str:
    shown = np.isfinite(x) & np.isfinite(y)
    opens = ~np.append(False, shown[:-1])[: len(shown)][shown]
    points = np.clip([x[shown], y[shown]], -_FARTHEST_POINTS, _FARTHEST_POINTS).tolist()
    path = "".join(f"{'M' if new else 'L'}{a:.2f} {b:.2f}" for new, a, b in zip(opens.tolist(), *points, strict=True))
    return path.replace("M", "ZM")[1:] + "Z" if closed and path else path
