"""The pictures of problems and fixes."""

from collections.abc import Iterator

import numpy as np

from ....stats.arrays import Floats
from ....stats.findings.results import FixProof, Pareto, ProblemSummary
from ...charts import ACCENT, BAND, MUTED, SECOND, Axes, chart, label, log_ticks, ticks
from ...content import Chart
from ...wording import Wording
from ..bars import Bar, pareto_chart

_MOST_POINTS = 20
_FEWEST_POINTS = 3
_MOST_MONTHS = 36
_MOST_STEPS = 400
_NUMBERED = 10
_FRAME_POINTS = (400, 130)
_SIDES = np.array([(7, 5), (-7, 5), (7, -5), (-7, -5), (0, 8), (0, -8), (9, 0), (-9, 0)])


def amount_of(problem: ProblemSummary, pareto: Pareto) -> float:
    return {"hours": problem.hours, "cost": problem.cost, "stops": problem.stops}[pareto.measure] or 0.0


def problems_chart(pareto: Pareto, say: Wording) -> Chart | None:
    """The Pareto chart. Its running shares are of all unplanned stops, named or not."""
    bars = [
        Bar(f"{place}. {each.problem}", {None: amount_of(each, pareto)})
        for place, each in enumerate(pareto.problems, start=1)
    ]
    written = {"hours": say.hours, "cost": say.money, "stops": say.count}[pareto.measure]
    rest = amount_of(pareto.other, pareto) if pareto.other else 0.0
    return pareto_chart(say(f"problems.pareto.{pareto.measure}"), bars, written, say, unlisted=rest)


def jack_knife_chart(pareto: Pareto, say: Wording) -> Chart | None:
    """Knights, "Rethinking Pareto analysis: maintenance applications of logarithmic scatterplots", 2001.

    The limits are his: the mean number of stops of a problem, and the mean repair of all their stops.
    """
    timed = [(place, each) for place, each in enumerate(pareto.problems, 1) if each.stops and each.mean_repair_hours]
    if len(timed) < _FEWEST_POINTS:
        return None
    places = [place for place, _ in timed][:_MOST_POINTS]
    counts = np.array([each.stops for _, each in timed], float)
    means = np.array([each.mean_repair_hours for _, each in timed], float)
    minutes = bool(means.max() < 2)
    means *= 60 if minutes else 1
    often, slow = counts.mean(), counts @ means / counts.sum()
    counts, means = counts[:_MOST_POINTS], means[:_MOST_POINTS]
    left, right = min(counts.min(), often) / 1.5, max(counts.max(), often) * 1.5
    low, high = min(means.min(), slow) / 1.7, max(means.max(), slow) * 2.6

    def draw(axes: Axes) -> None:
        axes.set(xscale="log", yscale="log", xlim=(left, right), ylim=(low, high))
        axes.set(xlabel=say("problems.jack_knife.stops"))
        axes.set(ylabel=say("problems.jack_knife.minutes" if minutes else "problems.jack_knife.hours"))
        axes.set_xticks([mark for mark in log_ticks(left, right) if mark % 1 == 0])
        axes.set_yticks(log_ticks(low, high))
        axes.grid(False)
        axes.fill_between([often, right], [slow, slow], [high, high], color=BAND)
        axes.axvline(often, color=MUTED, linewidth=0.7)
        axes.axhline(slow, color=MUTED, linewidth=0.7)
        corners = (("acute", left, high, (4, -11)), ("both", right, high, (-4, -11)), ("chronic", right, low, (-4, 3)))
        for key, x, y, offset in corners:
            words = say(f"problems.jack_knife.{key}")
            axes.text(x, y, words, offset=offset, ha="left" if key == "acute" else "right", color=MUTED)
        axes.plot(counts[_NUMBERED:], means[_NUMBERED:], "o", color=MUTED, markersize=3)
        axes.plot(counts[:_NUMBERED], means[:_NUMBERED], "o", color=ACCENT, markersize=5)
        at = np.log(np.column_stack((counts, means))) / np.log([right / left, high / low]) * _FRAME_POINTS
        for place, count, mean, offset in zip(places, counts, means, _free_sides(at[:_NUMBERED]), strict=False):
            axes.text(count, mean, str(place), offset=offset, ha="center", va="center")

    title = say("problems.jack_knife.title")
    alt = say("problems.jack_knife.alt", names=say.names([each.problem or "" for _, each in timed[:3]]))
    return chart(say, draw, title=title, alt=alt, caption=say("problems.jack_knife.caption"), inches=2.5)


def _free_sides(points: Floats) -> Iterator[tuple[float, float]]:
    """For each point's number, the side that is furthest from the other points and from the numbers before it."""
    taken = points
    for place, point in enumerate(points):
        others = np.delete(taken, place, axis=0)
        room = np.linalg.norm(point + _SIDES[:, None] - others, axis=2).min(axis=1)
        x, y = _SIDES[np.minimum(room, 12).argmax()]
        taken = np.vstack((taken, point + np.array([x, y])))
        yield float(x), float(y)


def trend_chart(problem: ProblemSummary, pareto: Pareto, say: Wording) -> Chart | None:
    """A problem's stops by month."""
    months, counts = pareto.months[-_MOST_MONTHS:], problem.monthly_stops[-_MOST_MONTHS:]
    if len(months) < _FEWEST_POINTS or not counts.any():
        return None

    def draw(axes: Axes) -> None:
        axes.bar(np.flatnonzero(counts), counts[counts > 0], 0.76, color=ACCENT)
        step = next(step for step in (1, 2, 3, 6, 12) if len(months) <= 4 * step)
        marked = [index for index, day in enumerate(months) if (day.month - 1) % step == 0]
        axes.set_xticks(marked, [say.date(months[index], "common.short_month_pattern") for index in marked])
        axes.set(xlim=(-0.7, len(months) - 0.3))
        ticks(axes.yaxis, "count")

    name = label(problem.problem or "", 40)
    alt = say("problems.trend.alt", problem=name, month=months[int(counts.argmax())], count=int(counts.max()))
    return chart(say, draw, title=say("problems.trend.title", problem=name), alt=alt, half=True, inches=1.15)


def fix_chart(name: str, fix: FixProof, say: Wording) -> Chart | None:
    """Cumulative episodes against running hours, with a Crow–AMSAA fit on each side of the fix."""
    curve = fix.curve
    if curve is None or not len(curve.episode_hours) or not curve.fixed_at_hours:
        return None
    at, fixed, end = curve.episode_hours, curve.fixed_at_hours, curve.ends_at_hours
    before, after = int((at < fixed).sum()), int((at >= fixed).sum())
    shown = np.unique(np.linspace(0, len(at) - 1, _MOST_STEPS).round().astype(int))
    share = np.linspace(0, 1, 40)

    def draw(axes: Axes) -> None:
        top = 1.08 * max(len(at), before + (fix.expected_after or 0))
        axes.fill_between([curve.spell_from_hours, fixed], [0, 0], [top, top], color=BAND)
        x, y = np.concatenate(([0], at[shown], [end])), np.concatenate(([0], shown + 1, [len(at)]))
        axes.step(x, y, where="post", color=ACCENT, label=say("findings.chart.episodes"))
        if curve.beta_before:
            words = say("findings.chart.before", beta=say.number(curve.beta_before, 2))
            axes.plot(fixed * share, before * share**curve.beta_before, color=SECOND, label=words, linewidth=0.9)
        if curve.beta_after:
            words = say("findings.chart.after", beta=say.number(curve.beta_after, 2))
            x, y = fixed + (end - fixed) * share, before + after * share**curve.beta_after
            axes.plot(x, y, ":", color=SECOND, label=words)
        if fix.expected_after:
            unfixed = [before, before + fix.expected_after]
            axes.plot([fixed, end], unfixed, color=MUTED, linestyle="--", label=say("findings.chart.unfixed"))
        axes.axvline(fixed, color=MUTED, linewidth=0.8)
        words = say.date(fix.date)
        axes.text(fixed, top, words, offset=(-4, -11), ha="right")
        axes.set(xlim=(0, max(end, fixed * 1.02)), ylim=(0, top))
        axes.set(xlabel=say("findings.chart.hours", day=curve.first_day))
        ticks(axes.yaxis, "count")

    title, alt = say("findings.chart.title", name=name), say("findings.chart.alt", before=before, after=after)
    return chart(say, draw, title=title, alt=alt, caption=say("findings.chart.caption"), inches=2.1)
