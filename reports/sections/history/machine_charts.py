"""The four small charts of a machine's equipment failures."""

import numpy as np

from ....stats.analysis.results import MeterRate
from ....stats.distributions.kaplan_meier import kaplan_meier
from ....stats.forecast.results import Backtest
from ....stats.hypothesis_tests.sample_study import SampleStudy
from ....stats.renewal.curves import RenewalCurves
from ....stats.repairable.ageing import Ageing
from ...charts import ACCENT, BAND, CAUSE_COLOURS, MUTED, SECOND, Axes, chart, log_ticks, ticks
from ...content import Chart
from ...wording import Wording, shortened
from ..meters import life_axis, life_words, meter_unit
from ..names import law_name, sentences
from ..weibull_paper import on_paper

_LOGGED = CAUSE_COLOURS["mech"]
_INCHES = 1.75
_MOST_POINTS = 70
_FEWEST_POINTS = 5
_PAPER_TICKS = np.array([0.001, 0.01, 0.1, 0.5, 0.9, 0.999])


def probability_chart(name: str, lives: SampleStudy, say: Wording, meter: MeterRate | None = None) -> Chart | None:
    """Kaplan–Meier on Weibull paper, each point at the middle of its step, with the chosen law."""
    law, steps = lives.law, kaplan_meier(lives.sample)
    positive = np.flatnonzero(steps.hours > 0)
    if law is None or len(positive) < _FEWEST_POINTS:
        return None
    heights = on_paper((steps.survival + np.append(1.0, steps.survival[:-1])) / 2)
    wanted = np.linspace(heights[positive[0]], heights[-1], _MOST_POINTS)
    shown = np.unique(np.searchsorted(heights, wanted).clip(positive[0], positive[-1]))
    hours, banded = steps.hours[shown], shown[steps.survival[shown] > 0]
    grid = np.geomspace(hours[0] / 1.3, hours[-1] * 1.3, 50)

    def draw(axes: Axes) -> None:
        band = on_paper(steps.high[banded]), on_paper(steps.low[banded])
        axes.fill_between(np.log10(steps.hours[banded]), *band, color=BAND, linewidth=0)
        axes.plot(np.log10(hours), heights[shown], "o", color=_LOGGED, markersize=2.4, label=say("machines.mark.log"))
        fitted = say("machines.mark.law_of", law=law_name(law, say))
        axes.plot(np.log10(grid), on_paper(law.sf(grid)), color=ACCENT, linewidth=1.2, label=fitted)
        axes.set_yticks(on_paper(1 - _PAPER_TICKS), [_tick_percent(share, say) for share in _PAPER_TICKS])
        marks = log_ticks(grid[0], grid[-1])
        axes.set_xticks(np.log10(marks), [say.number(mark) for mark in marks])
        axes.set(xlim=np.log10(grid[[0, -1]]), ylim=(heights[shown[0]] - 0.5, max(heights[-1] + 0.3, -0.3)))
        axes.set_xlabel(life_axis("life", meter, say))

    median = life_words(float(law.quantile(0.5)), meter, say)
    alt = say("machines.alt.probability", machine=name, law=law_name(law, say), median=median)
    return chart(say, draw, title=_title(name, "probability", say), alt=alt, half=True, inches=_INCHES)


def _title(name: str, key: str, say: Wording) -> str:
    return f"{shortened(name, 14)} · {say(f'machines.chart.{key}')}"


def _tick_percent(share: float, say: Wording) -> str:
    return say("common.percent", value=100 * share)


def rate_chart(name: str, ageing: Ageing | None, say: Wording, meter: MeterRate | None = None) -> Chart | None:
    if ageing is None or ageing.rate is None:
        return None
    rate, use = ageing.rate, meter.per_hour if meter else 1
    edges, per = rate.edges_hours * use, 1000 / use
    # The last band reaches to the longest life, and would often squeeze all the others into a corner.
    end = min(edges[-1], edges[-2] + 0.5 * (edges[-2] - edges[0])) if len(edges) > 4 else edges[-1]
    curve = np.linspace(min(rate.curve_hours[0] * use, (edges[0] + edges[1]) / 2), end, 60)
    modelled = ageing.life.hazard(curve / use)

    def draw(axes: Axes) -> None:
        axes.stairs(per * rate.high, edges, baseline=per * rate.low, fill=True, color=BAND, linewidth=0)
        axes.stairs(per * rate.per_hour, edges, color=_LOGGED, label=say("machines.mark.log"), linewidth=1.3)
        axes.plot(curve, per * modelled, color=ACCENT, linewidth=1.2, label=say("machines.mark.model"))
        top = min(1.1 * rate.high.max(), 1.7 * rate.per_hour.max())
        axes.set(xlim=(edges[0], end), ylim=(0, per * top), xlabel=life_axis(rate.clock, meter, say))

    ends = {"machine": name, "first": per * rate.per_hour[0], "last": per * rate.per_hour[-1]}
    title, alt = _title(name, "rate", say), say("machines.alt.rate", **ends)
    if meter:
        unit = meter_unit(meter.unit, say)
        title, alt = (
            f"{shortened(name, 14)} · {say('meters.rate', unit=unit)}",
            say("meters.rate_alt", unit=unit, **ends),
        )
    return chart(say, draw, title=title, alt=alt, half=True, inches=_INCHES)


def renewal_chart(
    name: str, curves: RenewalCurves | None, say: Wording, meter: MeterRate | None = None, renews: bool = True
) -> Chart | None:
    if curves is None or not curves.hours[-1]:
        return None
    hours = curves.hours

    def draw(axes: Axes) -> None:
        axes.fill_between(hours, curves.sample_low, curves.sample_high, color=BAND, linewidth=0)
        axes.plot(hours, curves.from_events, color=_LOGGED, linewidth=1.3, label=say("machines.mark.events"))
        axes.plot(hours, curves.from_sample, "--", color=SECOND, linewidth=1.1, label=say("machines.mark.sample"))
        axes.plot(hours, curves.from_law, color=ACCENT, linewidth=1.2, label=say("machines.mark.law"))
        axes.plot(hours, curves.line, ":", color=MUTED, linewidth=1, label=say("machines.mark.line"))
        top = np.nanmax([curves.sample_high, curves.from_law, curves.from_events])
        axes.set(xlim=(0, hours[-1]), ylim=(0, 1.05 * top or 1), xlabel=life_axis("run", meter, say))

    alt = say("machines.alt.renewal", machine=name, life=life_words(hours[-1], meter, say), count=curves.from_law[-1])
    caption = sentences(
        "" if renews else say("machines.parting"), say("machines.tail") if curves.tail == "exponential" else ""
    )
    return chart(say, draw, title=_title(name, "renewal", say), alt=alt, caption=caption, half=True, inches=_INCHES)


def backtest_chart(name: str, backtest: Backtest | None, say: Wording) -> Chart | None:
    if backtest is None or len(backtest.months) < 3:
        return None
    months, x = backtest.months, np.arange(len(backtest.months))
    outlooks = [month.forecast.failures for month in months]
    inside = sum(outlook.holds(month.failures) for month, outlook in zip(months, outlooks, strict=True))
    plain = round(backtest.constant_mtbf.failures_coverage * len(months))

    def draw(axes: Axes) -> None:
        low, high = np.array([(outlook.low, outlook.high) for outlook in outlooks]).T
        edges = np.append(x, len(x)) - 0.5
        axes.stairs(high, edges, baseline=low, fill=True, color=BAND, linewidth=0)
        axes.plot(x, [month.failures for month in months], "o", color=_LOGGED, zorder=3, label=say("machines.mark.log"))
        expected = [outlook.expected for outlook in outlooks]
        axes.stairs(expected, edges, color=ACCENT, linewidth=1.2, label=say("machines.mark.forecast"))
        marked = x[len(x) // 6 :: -(-len(x) // 3)]
        axes.set_xticks(marked, [say.date(months[index].first_day, "common.short_month_pattern") for index in marked])
        top = max(high.max(), *(month.failures for month in months), 1)
        axes.set(xlim=edges[[0, -1]], ylim=(-0.04 * top, 1.08 * top))
        ticks(axes.yaxis, "count")

    caption = say("machines.backtest.caption", inside=inside, count=len(months), plain=plain)
    alt = f"{say.name(name)}. {caption}"
    return chart(say, draw, title=_title(name, "backtest", say), alt=alt, caption=caption, half=True, inches=_INCHES)
