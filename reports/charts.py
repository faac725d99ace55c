"""The look that all charts share, and the drawing of one to SVG."""

import io
import threading
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal

from .content import Chart
from .wording import Wording, plain, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay apart under every common colour blindness. No chart uses them for anything else.
CAUSE_COLOURS = {"mech": "#d55e00", "tech": "#e69f00", "ppr": "#0072b2", "other": "#009e73", "unknown": "#8c8c8c"}
INK = "#1d2733"
ACCENT = "#1f3f66"
SECOND = "#aa4499"
MUTED = "#66717e"
BAND = "#d9e2ee"
RULE = "#dde2e8"

_FULL_INCHES = 6.9
_HALF_INCHES = 3.35
_STYLE: dict[Any, Any] = {
    "font.family": ["DejaVu Sans", "sans-serif"],
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "font.size": 7.5,
    "text.color": INK,
    "text.parse_math": False,  # So that a user's $ is a dollar sign. `_localise` replaces the log axes' maths.
    "text.hinting": "no_hinting",
    "svg.fonttype": "none",
    "svg.hashsalt": "stopbook",
    "figure.facecolor": "none",
    "axes.facecolor": "none",
    "axes.edgecolor": MUTED,
    "axes.labelcolor": MUTED,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.prop_cycle": f"cycler(color={[ACCENT, SECOND, MUTED]})",
    "grid.color": RULE,
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.5,
    "lines.markersize": 3.5,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "xtick.major.size": 2.5,
    "ytick.major.size": 0,
    "legend.frameon": False,
    "legend.fontsize": 7,
    "legend.handlelength": 1.6,
    "legend.columnspacing": 1.2,
}
_STYLE_LOCK = threading.RLock()  # matplotlib's settings are global.


def chart(
    say: Wording,
    draw: Callable[["Axes"], object],
    *,
    title: str,
    alt: str,
    caption: str = "",
    half: bool = False,
    inches: float = 2.4,
) -> Chart:
    """Call `draw` on fresh axes, `inches` high. Number ticks become local, and labelled marks get a legend above."""
    import matplotlib
    from matplotlib.backends.backend_svg import FigureCanvasSVG
    from matplotlib.figure import Figure

    with _STYLE_LOCK, matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The viewer's own fonts draw the text.
        figure = Figure((_HALF_INCHES if half else _FULL_INCHES, inches), dpi=72, layout="constrained")
        canvas = FigureCanvasSVG(figure)
        draw(figure.add_subplot())
        for axes in figure.axes:
            _localise(axes.xaxis, say)
            _localise(axes.yaxis, say)
        _add_legend(figure, half)
        svg = io.StringIO()
        canvas.print_svg(svg, metadata={"Date": None, "Creator": None, "Format": None, "Type": None})
    text = svg.getvalue()
    return Chart(title, alt, text[text.index("<svg") :], caption, half)


def label(text: str, width: int = 28) -> str:
    """A user's name or reason, fit for a tick or a legend."""
    short = shortened(plain(text), width)
    return f"\u200b{short}" if short.startswith("_") else short  # A legend drops what starts with an underscore.


def ticks(axis: "Axis", say: Wording, kind: Literal["count", "percent", "date"]) -> None:
    """Label an axis with whole numbers, shares as percents, or dates. Other numbers need no call."""
    from matplotlib.ticker import MaxNLocator

    if kind == "date":
        _date_ticks(axis, say)
    elif kind == "count":
        axis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    else:
        axis.set_major_formatter(lambda share, _: say("common.percent", value=_exact(100 * share, say)))


def _date_ticks(axis: "Axis", say: Wording) -> None:
    from matplotlib.dates import DAILY, AutoDateLocator, num2date

    def written(value: float, _: object) -> str:
        low, high = axis.get_view_interval()
        moment = num2date(value).replace(tzinfo=None)
        if moment.hour or moment.minute:
            return f"{moment:%H:%M}"
        return say.date(moment, "common.short_month_pattern" if high - low > 150 else "common.day_pattern")

    wide = axis.axes.bbox.width > 4 * 72
    locator = AutoDateLocator(minticks=3 if wide else 2, maxticks=9 if wide else 5)
    locator.intervald[DAILY] = [1, 7, 14]  # Steps of two or four days would collide with the next month's first.
    axis.set_major_locator(locator)
    axis.set_major_formatter(written)


def _localise(axis: "Axis", say: Wording) -> None:
    from matplotlib.dates import AutoDateFormatter
    from matplotlib.ticker import AutoLocator, LogFormatter, MaxNLocator, NullLocator, ScalarFormatter

    formatter = axis.get_major_formatter()
    if isinstance(formatter, AutoDateFormatter):
        _date_ticks(axis, say)
    elif isinstance(formatter, ScalarFormatter | LogFormatter):
        axis.set_major_formatter(lambda value, _: _abridged(value, max(map(abs, axis.get_view_interval())), say))
    if isinstance(axis.get_major_locator(), AutoLocator):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axis.set_minor_locator(NullLocator())


def _abridged(value: float, largest: float, say: Wording) -> str:
    """On an axis that reaches 100,000, values are in thousands or millions."""
    for size, key in ((1e6, "common.millions"), (1e3, "common.thousands")):
        if largest >= 1e5 and size <= abs(value) < 1e12:
            return say(key, value=_exact(value / size, say))
    return _exact(value, say)


def _exact(value: float, say: Wording) -> str:
    return say.number(value, len(f"{value:.8f}".rstrip("0").partition(".")[2]))


def _add_legend(figure: "Figure", half: bool) -> None:
    if figure.legends or any(axes.get_legend() for axes in figure.axes):
        return
    marks = {name: mark for axes in figure.axes for mark, name in zip(*axes.get_legend_handles_labels(), strict=True)}
    if marks:
        room = 52 if half else 112
        fits = sum(len(name) + 7 for name in marks) <= room
        columns = len(marks) if fits else max(1, room // (max(map(len, marks)) + 7))
        figure.legend(marks.values(), marks, loc="outside upper left", ncols=columns)
