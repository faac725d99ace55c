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
_PHONE_INCHES, _PHONE_LETTERS = 4.2, 24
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
    rigid_inches: float | None = None,
) -> Chart:
    """Call `draw` on fresh axes, `inches` high. Number ticks become local, and labelled marks get a legend above.

    A drawing that cannot be squeezed gives `rigid_inches`, the width in the middle that holds it.
    """
    draw(axes := Axes())
    height = _POINTS_AN_INCH * inches
    svg = svg_of(axes, _POINTS_AN_INCH * (_HALF_INCHES if half else _FULL_INCHES), height, say)
    if half:
        return Chart(title, alt, svg, caption, half)
    width = max(_PHONE_INCHES, rigid_inches or 0)
    if rigid_inches:
        first, last = axes.xaxis.limits()
        margin = (last - first) * (1 - width / _FULL_INCHES) / 2
        axes.set_xlim(first + margin, last - margin)
    if names := axes.yaxis.fixed_labels:
        axes.yaxis.fixed_labels = [shortened(name, _PHONE_LETTERS) for name in names]
    return Chart(title, alt, svg, caption, half, svg_of(axes, _POINTS_AN_INCH * width, height, say))


def label(text: str, width: int = 28) -> str:
    """A user's name or reason, fit for a tick or a legend."""
    return shortened(plain(text), width)


def ticks(axis: Axis, kind: TickKind) -> None:
    """Label an axis with whole numbers, shares as percents, or dates. Other numbers need no call."""
    axis.kind = kind
