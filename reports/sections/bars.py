"""A Pareto chart of anything."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..charts import ACCENT, CAUSE_COLOURS, MUTED, Axes, chart, label
from ..content import Chart
from ..wording import Wording
from .names import SHOWN_CAUSES, cause_name, sentences

_MOST_BARS = 10


@dataclass(frozen=True)
class Bar:
    name: str
    parts: Mapping[str | None, float]
    """Hours or stops by class; None where they are of several classes."""

    @property
    def total(self) -> float:
        return sum(self.parts.values())


def pareto_chart(
    title: str, bars: Sequence[Bar], written: Callable[[float], str], say: Wording, unlisted: float = 0.0
) -> Chart | None:
    """The largest bars, each with the share of the whole that it and those above it make.

    `unlisted` is a part of the whole that has no bar.
    """
    bars = [bar for bar in bars if bar.total > 0]
    if len(bars) < 2:
        return None
    shown, total = bars[:_MOST_BARS], sum(bar.total for bar in bars) + unlisted
    totals = np.array([bar.total for bar in shown])
    running, right = np.cumsum(totals) / total, totals.max() * 1.45

    def draw(axes: Axes) -> None:
        left = np.zeros(len(shown))
        for cause in (*SHOWN_CAUSES, None):
            widths = np.array([bar.parts.get(cause, 0.0) for bar in shown])
            if (rows := np.flatnonzero(widths)).size:
                colour, name = (CAUSE_COLOURS[cause], cause_name(cause, say)) if cause else (ACCENT, None)
                axes.barh(rows, widths[rows], 0.68, left[rows], color=colour, label=name)
            left += widths
        for row, amount in enumerate(totals):
            axes.text(amount + totals.max() / 100, row, written(amount), va="center", size=7)
            axes.text(right, row, say.percent(running[row], 0), va="center", ha="right", color=MUTED)
        axes.set_yticks(range(len(shown)), [label(bar.name, 40) for bar in shown])
        axes.set_xticks([])
        axes.set(xlim=(0, right), ylim=(len(shown) - 0.5, -0.5))
        axes.grid(False)

    rest = total - unlisted - totals.sum()
    caption = sentences(
        say("downtime.pareto.caption"),
        say("downtime.pareto.rest", count=len(bars) - len(shown), amount=written(rest)) if bars[_MOST_BARS:] else "",
    )
    alt = f"{title}: " + "; ".join(f"{say.name(bar.name)}, {written(bar.total)}" for bar in shown[:3])
    inches = 0.185 * len(shown) + (0.1 if None in shown[0].parts else 0.35)
    return chart(say, draw, title=title, alt=alt, caption=caption, inches=inches)
