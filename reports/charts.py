"""A chart of the report, and what its drawing function needs."""

from collections.abc import Callable

from .content import Chart
from .drawing.axes import Axes
from .drawing.axis import Axis, TickKind, day_numbers, log_ticks
from .drawing.colours import ACCENT, BAND, CAUSE_COLOURS, INK, MUTED, RULE, SECOND
from .drawing.svg import svg_of
from .wording import Wording, plain, shortened

__all__ = [
    "ACCENT",
    "BAND",
    "CAUSE_COLOURS",
    "INK",
    "MUTED",
    "RULE",
    "SECOND",
    "Axes",
    "chart",
    "day_numbers",
    "label",
    "log_ticks",
    "ticks",
]

_FULL_INCHES = 6.9
_HALF_INCHES = 3.35
_POINTS_AN_INCH = 72


def chart(
    say: Wording,
    draw: Callable[[Axes], object],
    *,
    title: str,
    alt: str,
    caption: str = "",
    half: bool = False,
    inches: float = 2.4,
) -> Chart:
    """Call `draw` on fresh axes, `inches` high. Number ticks become local, and labelled marks get a legend above."""
    draw(axes := Axes())
    width = _HALF_INCHES if half else _FULL_INCHES
    return Chart(title, alt, svg_of(axes, _POINTS_AN_INCH * width, _POINTS_AN_INCH * inches, say), caption, half)


def label(text: str, width: int = 28) -> str:
    """A user's name or reason, fit for a tick or a legend."""
    return shortened(plain(text), width)


def ticks(axis: Axis, say: Wording, kind: TickKind) -> None:
    """Label an axis with whole numbers, shares as percents, or dates. Other numbers need no call."""
    axis.kind = kind
