"""Pareto, jack-knife, trend and timeline of some pieces of the log, each mark with the address of its stops."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import polars as pl

from ....reports.content import Column, Table
from ....reports.sections.names import DOZEN, SHOWN_CAUSES, columns, period_title
from ....stats.timeline.period import Length, Period
from ..counted_log import CountedLog
from ..visit import PAGE_ROWS, Visit
from .controls import Control
from .selection import BLANK, column_title, period_of, with_column

_SUMS = pl.col("hours", "stops", "cost").sum()
_TRUNCATED = {"day": "1d", "week": "1w", "month": "1mo", "quarter": "1q", "year": "1y"}
_DAYS: dict[Length, float] = {"day": 1, "week": 7, "month": 30.4, "quarter": 91.3, "year": 365}
_MOST_POINTS, _MOST_NUMBERED = 60, 12
_MOST_BARS, _MOST_MARKS = 62, 160


@dataclass(frozen=True)
class Figure:
    """A table, where each of its rows leads, and what the template needs to draw it."""

    table: Table
    links: Sequence[str]
    drawing: dict[str, Any]


def written(amount: float, measure: str, visit: Visit) -> str:
    return {"hours": visit.say.hours, "cost": visit.say.money, "stops": visit.say.count}[measure](amount)


def figure_of(
    view: str, visit: Visit, counted: CountedLog, pieces: pl.DataFrame, controls: Mapping[str, Control]
) -> Figure:
    if view in ("trend", "timeline"):
        draw = trend if view == "trend" else timeline
        return draw(pieces, _span(counted.pieces, visit), controls["measure"].value, visit)
    pieces = with_column(visit, counted, pieces, key := controls["by"].value)
    return (
        jackknife(pieces, key, visit) if view == "jackknife" else pareto(pieces, key, controls["measure"].value, visit)
    )


def ranked(pieces: pl.DataFrame, key: str, measure: str) -> pl.DataFrame:
    """The totals of each value of a column, the largest first. Blanks are one value, named ""."""
    by_cause = [pl.col(measure).filter(pl.col("cause") == cause).sum().alias(cause) for cause in SHOWN_CAUSES]
    totals = pieces.group_by(name=pl.col(key).fill_null("")).agg(_SUMS, *by_cause)
    totals = totals.filter((pl.col("stops") > 0) | (pl.col(measure) > 0))
    return totals.sort(pl.col(measure).alias("amount"), "stops", "name", descending=[True, True, False])


def pareto(pieces: pl.DataFrame, key: str, measure: str, visit: Visit) -> Figure:
    """Stops with no value come last, since they are no one thing to mend."""
    say, totals = visit.say, ranked(pieces, key, measure).sort(pl.col("name") == "", maintain_order=True)
    share = pl.col(measure) / (totals[measure].sum() or 1)
    paging = visit.paging(len(totals))
    part = slice(None) if "download" in visit.query else slice(paging.first, paging.last)
    rows = totals.with_columns(share=share, running=share.cum_sum())[part].rows(named=True)
    heads = [Column(column_title(key, visit))]
    heads += columns(say, "workbench", stops="count", hours="hours", cost="money", share="percent", running="percent")
    cells = [
        (_name(row, key, visit), row["stops"], row["hours"] or None, row["cost"] or None, row["share"], row["running"])
        for row in rows
    ]
    drawing = {"rows": rows, "largest": totals[measure].max() or 1, "paging": paging}
    return Figure(Table(say("workbench.explore.pareto"), heads, cells), _links(rows, key, visit), drawing)


def jackknife(pieces: pl.DataFrame, key: str, visit: Visit) -> Figure:
    """Stops against their mean length, on logarithmic axes, parted at the means of each.

    Knights, "Rethinking Pareto analysis: maintenance applications of logarithmic scatterplots" (2001).
    """
    say = visit.say
    totals = ranked(pieces, key, "hours").filter(pl.col("name") != "", pl.col("stops") > 0, pl.col("hours") > 0)
    rows = totals.with_columns(mean=pl.col("hours") / pl.col("stops")).rows(named=True)
    usual_stops = sum(row["stops"] for row in rows) / (len(rows) or 1)
    usual_hours = sum(row["hours"] for row in rows) / (sum(row["stops"] for row in rows) or 1)
    for row in rows:
        often, long = row["stops"] > usual_stops, row["mean"] > usual_hours * (1 + 1e-9)
        row["kind"] = "both" if often and long else "often" if often else "long" if long else "neither"
    heads = [Column(column_title(key, visit)), *columns(say, "workbench", stops="count", mean="hours", hours="hours")]
    heads += columns(say, "workbench", kind="text")
    cells = [
        (row["name"], row["stops"], row["mean"], row["hours"], say(f"workbench.kind.{row['kind']}")) for row in rows
    ]
    table, shown = Table(say("workbench.explore.jackknife"), heads, cells), rows[:_MOST_POINTS]
    if not rows:
        return Figure(table, [], {})
    across = _LogAxis([usual_stops, *(row["stops"] for row in shown)])
    scale, unit = (60, "common.minutes") if usual_hours < 0.5 else (1, "common.hours")
    up = _LogAxis([scale * usual_hours, *(scale * row["mean"] for row in shown)])
    drawing = {
        "points": [row | {"x": across.place(row["stops"]), "y": up.place(scale * row["mean"])} for row in shown],
        "numbered": _MOST_NUMBERED,
        "count": len(rows),
        "middle": (across.place(usual_stops), up.place(scale * usual_hours)),
        "usual": (usual_stops, usual_hours),
        "across": [(across.place(each), say.number(each)) for each in across.ticks() if each >= 1],
        "up": [(up.place(each), say(unit, value=each)) for each in up.ticks()],
    }
    return Figure(table, _links(rows[:PAGE_ROWS], key, visit), drawing)


def trend(pieces: pl.DataFrame, span: tuple[date, date], measure: str, visit: Visit) -> Figure:
    say, periods = visit.say, _periods(span, _MOST_BARS)
    totals = ranked(_with_period(pieces, periods), "period", measure)
    found = {row["name"]: row for row in totals.iter_rows(named=True)}
    nothing = dict.fromkeys(("hours", "stops", "cost", *SHOWN_CAUSES), 0)
    rows: list[dict[str, Any]] = [
        found.get(each.first_day.isoformat(), nothing) | {"period": period_title(each, say)} for each in periods
    ]
    heads = columns(say, "workbench", period="text", stops="count", hours="hours", cost="money")
    timed, priced = (any(row[name] for row in rows) for name in ("hours", "cost"))
    cells = [
        (row["period"], row["stops"], row["hours"] if timed else None, row["cost"] if priced else None) for row in rows
    ]
    largest = max(row[measure] for row in rows) or 1
    step = next(each for each in _round_numbers(largest / 5, largest * 10) if each >= 1 or measure != "stops")
    lines = [step * number for number in range(math.ceil(largest / step) + 1)]
    drawing = {"rows": rows, "lines": lines, "labels": _labels(periods, visit)}
    links = [visit.link("/explore/stops", at=each.label) for each in periods]
    return Figure(Table(say("workbench.explore.trend"), heads, cells), links, drawing)


def timeline(pieces: pl.DataFrame, span: tuple[date, date], measure: str, visit: Visit) -> Figure:
    say, periods = visit.say, _periods(span, _MOST_MARKS)
    machines = ranked(pieces, "machine", measure)["name"].to_list()
    shown = machines if "download" in visit.query else machines[:DOZEN]
    marks = _with_period(pieces.filter(pl.col("machine").is_in(shown)), periods)
    marks = (
        marks.group_by("machine", "period", "cause").agg(_SUMS).sort(pl.col(measure).alias("amount"), "stops", "cause")
    )
    marks = marks.group_by("machine", "period").agg(_SUMS, pl.col("cause").last())
    marks = marks.filter((pl.col("stops") > 0) | (pl.col(measure) > 0)).sort("period", "machine")
    places = {each.first_day.isoformat(): place for place, each in enumerate(periods)}
    titles = [period_title(each, say) for each in periods]
    lanes: dict[str, list[dict[str, Any]]] = {name: [] for name in shown}
    links = {name: visit.link("/explore/stops", machine=name, at=None) for name in shown}
    for mark in marks.iter_rows(named=True):
        place = places[mark["period"]]
        link = f"{links[mark['machine']]}&at={periods[place].label}"
        lanes[mark["machine"]].append(mark | {"place": place, "period": titles[place], "link": link})
    heads = columns(say, "workbench", machine="text", period="text", stops="count", hours="hours")
    cells = [(name, mark["period"], mark["stops"], mark["hours"]) for name, lane in lanes.items() for mark in lane]
    drawing = {"lanes": lanes, "count": len(periods), "largest": marks[measure].max() or 1}
    drawing |= {"labels": _labels(periods, visit), "length": periods[0].length, "machines": len(machines)}
    drawing |= {"lane_links": links, "causes": set(marks["cause"])}
    return Figure(Table(say("workbench.explore.timeline"), heads, cells), [], drawing)


def _span(pieces: pl.DataFrame, visit: Visit) -> tuple[date, date]:
    """The days of the log that lie in the periods asked for."""
    days = pieces.filter((pl.col("stops") > 0) | (pl.col("hours") > 0))["day"]
    first, last = (days if len(days) else pieces["day"]).to_frame().select(a=pl.all().min(), b=pl.all().max()).row(0)
    for period in filter(None, (period_of(visit), period_of(visit, "at"))):
        first, last = max(first, period.first_day), min(last, period.last_day)
    return first, max(first, last)


class _LogAxis:
    def __init__(self, values: Sequence[float]) -> None:
        self._low, self._high = min(values) / 1.4, max(values) * 1.4

    def place(self, value: float) -> float:
        """In percent."""
        return round(100 * math.log(value / self._low) / math.log(self._high / self._low), 2)

    def ticks(self) -> list[float]:
        found = _round_numbers(self._low, self._high)
        return found if len(found) <= 9 else [each for each in found if f"{each:e}".startswith("1")]


def _round_numbers(low: float, high: float) -> list[float]:
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    return [each for power in powers for digit in (1, 2, 5) if low <= (each := digit * 10.0**power) <= high]


def _name(row: dict[str, Any], key: str, visit: Visit) -> str:
    return row["name"] or visit.say("workbench.explore.no_problem" if key == "problem" else "workbench.blank")


def _links(rows: Sequence[dict[str, Any]], key: str, visit: Visit) -> list[str]:
    return [visit.link("/explore/stops", **{key: row["name"] or BLANK}) for row in rows]


def _periods(span: tuple[date, date], most: int) -> list[Period]:
    """Of the shortest length that gives no more than so many."""
    days = (span[1] - span[0]).days + 1
    lengths: list[Length] = [length for length, each in _DAYS.items() if days <= most * each]
    if days > 200 and most <= _MOST_BARS and "week" in lengths:
        lengths.remove("week")  # A year is read by its months.
    periods = [Period.holding(span[0], lengths[0] if lengths else "year")]
    while periods[-1].last_day < span[1]:
        periods.append(periods[-1].following)
    return periods


def _with_period(pieces: pl.DataFrame, periods: Sequence[Period]) -> pl.DataFrame:
    names = {each.first_day: each.first_day.isoformat() for each in periods}
    first_day = pl.col("day").dt.truncate(_TRUNCATED[periods[0].length])
    return pieces.with_columns(period=first_day.replace_strict(names, default=None)).drop_nulls("period")


def _labels(periods: Sequence[Period], visit: Visit) -> list[tuple[float, str]]:
    """A few dates, each with the middle of its period in percent."""
    short = periods[0].length == "day" or (periods[0].length == "week" and len(periods) < 30)
    pattern = "common.day_pattern" if short else "common.short_month_pattern"
    step = math.ceil(len(periods) / 6)
    chosen = list(enumerate(periods))[step // 2 :: step]
    return [(100 * (place + 0.5) / len(periods), visit.say.date(each.first_day, pattern)) for place, each in chosen]
