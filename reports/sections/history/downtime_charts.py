"""Pictures of the downtime. None of them has more marks for a larger log."""

import numpy as np

from ....stats.analysis.results import Analysis, Bands
from ....stats.arrays import Floats
from ....stats.timeline.kpis import Figures
from ....stats.timeline.stops import CAUSES
from ....stats.timeline.working_time import moment_of
from ...charts import CAUSE_COLOURS, RULE, Axes, chart, day_numbers, label, ticks
from ...content import Chart, Share, ShareBar
from ...wording import Wording
from ..names import DOZEN, SHOWN_CAUSES, amounts, cause_name, is_timed, sentences, worst_first

_MOST_MONTHS = 60
_SLICES = 330


def share_bar(figures: Figures, timed: bool, say: Wording) -> ShareBar | None:
    shares = {cause: amount for cause, amount in amounts(figures, timed).items() if amount}
    total, written = sum(shares.values()), say.hours if timed else say.count
    parts = [
        Share(cause_name(cause, say), f"{written(part)} · {say.percent(part / total)}", part, CAUSE_COLOURS[cause])
        for cause, part in shares.items()
    ]
    return ShareBar(parts) if parts else None


def months_chart(analysis: Analysis, say: Wording) -> Chart | None:
    months, timed, period = analysis.plant.months, is_timed(analysis), analysis.period
    most = _MOST_MONTHS if period is None else 24
    days = months.first_days[-most:]
    values = (months.tally.hours if timed else months.tally.stops)[-most:]
    if len(days) < 2 or not values.any():
        return None

    def draw(axes: Axes) -> None:
        bottom = np.zeros(len(days))
        for cause in SHOWN_CAUSES:
            top = bottom + values[:, CAUSES.index(cause)]
            if (top > bottom).any():
                style = {"color": CAUSE_COLOURS[cause], "label": cause_name(cause, say)}
                axes.bar(np.arange(len(days)), top - bottom, 0.76, bottom, **style)
            bottom = top
        step = next(step for step in (1, 2, 3, 6, 12) if len(days) <= 8 * step)
        marked = [index for index, day in enumerate(days) if (day.month - 1) % step == 0]
        axes.set_xticks(marked, [say.date(days[index], "common.short_month_pattern") for index in marked])
        axes.set(xlim=(-0.7, len(days) - 0.3), ylabel=say("downtime.axis.hours" if timed else "downtime.column.stops"))
        if not timed:
            ticks(axes.yaxis, "count")

    peak = int(values.sum(axis=1).argmax())
    amount = (say.hours if timed else say.count)(values[peak].sum())
    caption = sentences(
        say("downtime.months.caption"),
        say("downtime.months.latest", count=len(days)) if len(days) < len(months.first_days) else "",
    )
    alt = say("downtime.months.alt", month=days[peak], amount=amount)
    return chart(say, draw, title=say("downtime.months.title"), alt=alt, caption=caption, inches=2.1)


def timeline_chart(analysis: Analysis, say: Wording) -> Chart | None:
    stopped = [(name, each) for name, each in worst_first(analysis).items() if len(each.bands.cause)]
    shown = dict(stopped[:DOZEN])
    if not shown:
        return None
    if analysis.period:
        first, last = analysis.period.moments(analysis.timezone)
    else:
        first = min(int(each.bands.began_at.min()) for each in shown.values())
        last = max(analysis.ends_at or 0, first + 3600)
    edges = np.linspace(first, last, _SLICES + 1)
    middles = np.array([say.local(moment) for moment in (edges[1:] + edges[:-1]) / 2], "datetime64[s]")
    causes, shares = np.array([_slices(each.bands, edges) for each in shown.values()]).transpose(1, 0, 2)
    timed = is_timed(analysis)
    # Each stop with no length was given a second, so the shares then stand for counts.
    heights = 0.2 + 0.8 * shares / (1.0 if timed else shares.max() or 1.0)

    def draw(axes: Axes) -> None:
        x = day_numbers(middles)
        for row, each in enumerate(shown.values()):
            seen = [moment_of(moment, analysis.timezone) for moment in (each.observed_from, each.observed_until)]
            axes.plot(np.interp(seen, edges[1:], x), [row + 0.42] * 2, color=RULE, linewidth=1, zorder=1)
        for cause in SHOWN_CAUSES:
            rows, slices = np.nonzero(causes == CAUSES.index(cause))
            if len(rows):
                y = np.column_stack((rows + 0.4, rows + 0.4 - 0.82 * heights[rows, slices], np.full(len(rows), np.nan)))
                style = {"color": CAUSE_COLOURS[cause], "linewidth": 1.45}
                axes.plot(np.repeat(x[slices], 3), y.ravel(), label=cause_name(cause, say), **style)
        axes.set_yticks(range(len(shown)), [label(say.machine(name), 26) for name in shown])
        axes.set(xlim=(2 * x[0] - x[2], 2 * x[-1] - x[-3]), ylim=(len(shown) - 0.4, -0.5))
        axes.grid(False)
        ticks(axes.xaxis, "date")

    caption = sentences(
        say("downtime.timeline.mark", slice=float(f"{(last - first) / _SLICES / 3600:.2g}")),
        say("downtime.timeline.height" if timed else "downtime.timeline.height_untimed"),
        say("downtime.timeline.worst", count=len(shown)) if len(stopped) > DOZEN else "",
    )
    alt = say("downtime.timeline.alt", names=say.names(list(shown)))
    title = say("downtime.timeline.title")
    return chart(say, draw, title=title, alt=alt, caption=caption, inches=0.6 + 0.27 * len(shown))


def _slices(bands: Bands, edges: Floats) -> tuple[Floats, Floats]:
    """Each slice's main class, or −1 where nothing stopped; and the share of it that the machine stood."""
    seconds = np.zeros((len(CAUSES), len(edges) - 1))
    for cause in np.unique(bands.cause):
        began, ended = bands.began_at[bands.cause == cause], bands.ended_at[bands.cause == cause]
        ended = np.maximum(ended, began + 1)
        seconds[cause] = np.diff(_time_since(began, edges) - _time_since(ended, edges))
    share = np.minimum(seconds.sum(axis=0) / np.diff(edges), 1.0)
    return np.where(seconds.max(axis=0) > 0.01, seconds.argmax(axis=0), -1.0), share


def _time_since(moments: np.ndarray, edges: Floats) -> Floats:
    """At each edge, the sum of the seconds since every earlier moment."""
    ordered = np.sort(moments) - edges[0]
    earlier = np.searchsorted(ordered, edges - edges[0])
    return earlier * (edges - edges[0]) - np.append(0.0, np.cumsum(ordered))[earlier]
