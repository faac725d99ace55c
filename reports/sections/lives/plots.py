"""The plots of life data. Each keeps to the calls that the report's axes share with matplotlib's."""

from collections.abc import Sequence

import numpy as np

from ....models.maintenance.replacement_age import ReplacementAge
from ....stats.analysis.life_data import widest
from ....stats.arrays import Floats
from ....stats.distributions.kaplan_meier import KaplanMeier, kaplan_meier
from ....stats.distributions.parametric import Law
from ....stats.distributions.sample import Sample
from ....stats.fitting.estimate import BoundedFit
from ....stats.repairable.histories import FailureCount
from ...charts import ACCENT, BAND, CAUSE_COLOURS, MUTED, Axes, log_ticks
from ...wording import Wording
from ..names import law_name
from ..weibull_paper import on_paper

_SEEN = CAUSE_COLOURS["mech"]
_MOST_POINTS = 300
_PAPER_SHARES = np.array([1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.05, 0.1, 0.2, 0.5, 0.9, 0.999])


def draw_probability(axes: Axes, fits: Sequence[BoundedFit], say: Wording, age_title: str) -> None:
    """The failures on Weibull paper, with the first fit's law and the widest bounds of all."""
    sample, law = fits[0].sample, fits[0].law
    hours, survival = _plotting_positions(sample, law)
    first = min(hours.min(initial=np.inf), float(law.quantile(0.01)), sample.hours.max() / 2)
    first = max(first, hours.min(initial=sample.hours.max()) / 30)
    grid = np.geomspace(first / 1.3, sample.hours.max() * 1.3, 60)
    low, high = np.transpose([widest(each.region.survival(age) for each in fits) for age in grid])
    level = 100 * fits[0].confidence
    band = say("lives.mark.bounds" if sample.complete_count else "lives.mark.possible", level=level)
    line = on_paper(law.sf(grid) if sample.complete_count else low)
    bottom = min(on_paper(survival).min(initial=np.inf), max(line[0], on_paper(np.array(0.9999)))) - 0.4
    top = min(max(on_paper(survival).max(initial=-np.inf), line[-1], bottom + 2) + 0.6, 2.4)

    axes.fill_between(grid, on_paper(high), on_paper(low), color=BAND, linewidth=0, label=band)
    if sample.complete_count:
        axes.plot(grid, line, color=ACCENT, linewidth=1.2, label=say("lives.mark.law", law=law_name(law, say)))
        axes.plot(hours, on_paper(survival), "o", color=_SEEN, markersize=3, label=say("lives.mark.failures"))
    axes.set(xscale="log")
    marks = log_ticks(grid[0], grid[-1])
    axes.set_xticks(marks, [say.number(mark) for mark in marks])
    shares = _PAPER_SHARES[(on_paper(1 - _PAPER_SHARES) > bottom) & (on_paper(1 - _PAPER_SHARES) < top)]
    shares = shares if top - bottom < 9 else shares[~np.isin(shares, (0.05, 0.2))]
    axes.set_yticks(on_paper(1 - shares), [say("common.percent", value=100 * share) for share in shares])
    axes.set(xlim=(grid[0], grid[-1]), ylim=(bottom, top), xlabel=age_title, ylabel=say("lives.axis.failed"))
    axes.grid(True, axis="both")


def _plotting_positions(sample: Sample, law: Law) -> tuple[Floats, Floats]:
    """The middle of each step of the estimate; for intervals, the share that had failed by each inspection."""
    steps = kaplan_meier(sample)
    hazard = np.asarray(steps.ended / steps.at_risk, dtype=np.float64)
    # Among late entries, a lone early unit's failure would otherwise end the curve.
    hazard[:-1] = np.where(hazard[:-1] > 0.99, 0.5, hazard[:-1])
    survival: Floats = np.cumprod(1 - hazard, dtype=np.float64)
    if sample.last_good_hours is None:
        survival[:] = (survival + np.append(1.0, survival[:-1])) / 2
    if sample.entry_hours is not None:  # The estimate starts among those that lived to be watched.
        survival *= law.sf(sample.entry_hours.min())
    shown = np.flatnonzero((steps.hours > 0) & (survival > 1e-9))
    if len(shown) > _MOST_POINTS:
        heights = on_paper(survival[shown])
        wanted = np.linspace(heights[0], heights[-1], _MOST_POINTS)
        shown = shown[np.unique(np.searchsorted(heights, wanted).clip(max=len(shown) - 1))]
    return steps.hours[shown], survival[shown]


def draw_survival(axes: Axes, steps: KaplanMeier, say: Wording, age_title: str) -> None:
    _draw_steps(axes, steps.hours, 1.0, (steps.survival, steps.low, steps.high), steps.confidence, say)
    axes.set(xlim=(0, None), ylim=(0, 1.02), xlabel=age_title, ylabel=say("lives.axis.survival"))


def draw_count(axes: Axes, count: FailureCount, say: Wording, age_title: str) -> None:
    _draw_steps(axes, count.hours, 0.0, (count.mean, count.low, count.high), count.confidence, say)
    axes.set(xlim=(0, None), ylim=(0, None), xlabel=age_title, ylabel=say("lives.axis.count"))


def _draw_steps(
    axes: Axes, hours: Floats, start: float, curves: Sequence[Floats], confidence: float, say: Wording
) -> None:
    shown = np.unique(np.linspace(0, len(hours) - 1, min(len(hours), 2 * _MOST_POINTS)).round().astype(int))
    x = np.repeat(np.append(0.0, hours[shown]), 2)[1:]
    middle, low, high = (np.repeat(np.append(start, each[shown]), 2)[:-1] for each in curves)
    if np.isfinite(curves[1]).any():
        axes.fill_between(x, low, high, color=BAND, linewidth=0, label=say("lives.mark.bounds", level=100 * confidence))
    axes.plot(x, middle, color=_SEEN, linewidth=1.3, label=say("lives.mark.table"))


def draw_costs(axes: Axes, best: ReplacementAge, say: Wording, age_title: str) -> None:
    curve, without = best.cost_by_interval, best.cost_per_hour_without
    axes.plot(curve.x, 1000 * curve.y, color=ACCENT, linewidth=1.2, label=say("lives.mark.planned"))
    if without:
        axes.axhline(1000 * without, color=MUTED, linewidth=1, linestyle="--", label=say("lives.mark.unplanned"))
    if best.interval_hours and best.cost_per_hour:
        axes.plot([best.interval_hours], [1000 * best.cost_per_hour], "o", color=_SEEN, markersize=5)
    top = 1000 * max(2 * float(np.nanmin(curve.y)), 1.2 * (without or 0.0))
    axes.set(xlim=(0, curve.x[-1]), ylim=(0, top), xlabel=age_title, ylabel=say("lives.axis.cost"))
