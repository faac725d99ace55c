"""What the coming week, month and year should bring, and how earlier forecasts fared."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta

from scipy import special

from ....stats.analysis.results import Analysis, MachineAnalysis
from ....stats.forecast.results import (
    ALL_FAILURES,
    COVERAGE,
    MONTH_DAYS,
    Forecast,
    Forecasts,
    PastForecast,
    PredictionInterval,
    UnusualWeek,
)
from ....stats.forecast.unusual_weeks import WATCHED_WEEKS
from ....stats.verdicts import LEVEL
from ...content import Cell, Column, Paragraph, Section, Statement, Sureness, Table, Tone, Value
from ...wording import Wording, usual_decimals
from ..names import DOZEN, cause_name, columns, period_name, sentences
from .machine_charts import backtest_chart

_FAIR_COVERAGE = 0.8
_FEWEST_TESTED_MONTHS = 3
"""A forecast that was tried on fewer has no record to speak of."""


def forecast_section(analysis: Analysis, say: Wording) -> Section | None:
    plant = analysis.plant
    backtest = plant.backtests.get(ALL_FAILURES)
    record = _track_record(analysis, say)
    blocks = [
        plant_forecast(analysis, say),
        _plant_table(plant, say),
        _groups_table(analysis, say),
        _period_table(analysis, say),
        record,
        backtest_chart(say("forecast.plant"), backtest, say),
        *_unusual_weeks(analysis, say),
    ]
    if not (shown := list(filter(None, blocks))):
        return None
    missed = [record] if record and record.tone == "warning" else []
    return Section(
        say("forecast.title"),
        [*shown, *_workbook_tables(analysis, say)],
        warnings=[Statement(each.text, say("forecast.record.narrow"), "warning") for each in missed],
    )


def plant_forecast(analysis: Analysis, say: Wording) -> Statement | None:
    """The plant's next 30 days, with all failures together."""
    forecast = analysis.plant.forecast.get(ALL_FAILURES)
    if forecast is None or analysis.ends_at is None:
        return None
    text = say("forecast.plant_lead", day=say.local(analysis.ends_at - 1), line=_line(ALL_FAILURES, forecast, say))
    worn = [name for name, each in analysis.machines.items() if any(f.method == "law" for f in each.forecast.values())]
    by_wear = say("forecast.by_wear", names=say.names(worn)) if worn and forecast.method != "law" else ""
    detail = sentences(say(f"forecast.how.{forecast.method}"), by_wear, _skewed([forecast], say))
    return Statement(text, detail, sure=_sureness(analysis.plant, ALL_FAILURES))


def machine_forecast(machine: MachineAnalysis, say: Wording) -> Statement | None:
    if not machine.forecast:
        return None
    (cause, leading), *others = sorted(machine.forecast.items(), key=lambda item: not machine.history.stops[item[0]])
    detail = sentences(
        say(f"forecast.how.{leading.method}" if machine.history.stops[cause] else "forecast.how.fleet"),
        *(say("forecast.also", line=_line(*other, say)) for other in others),
        _skewed(list(machine.forecast.values()), say),
    )
    return Statement(say("forecast.lead", line=_line(cause, leading, say)), detail, sure=_sureness(machine, cause))


def period_against_forecast(analysis: Analysis, say: Wording) -> Statement | None:
    """What was forecast for the report's period, and what happened."""
    past = analysis.plant.period_forecast.get(ALL_FAILURES)
    if past is None or analysis.period is None or analysis.ends_at is None:
        return None
    failures, hours = past.forecast.failures, past.forecast.down_hours
    period = period_name(analysis.period, say)
    text = say("forecast.period.text", period=period, said=_count(ALL_FAILURES, failures, say), count=past.failures)
    sides = [_side(past.failures, failures)]
    lines = [say(f"forecast.period.{sides[0]}")]
    if hours and past.down_hours is not None:
        sides.append(_side(past.down_hours, hours))
        mean, low, high = rounded_alike(hours, say)
        lines.append(say(f"forecast.period.hours_{sides[1]}", actual=past.down_hours, mean=mean, low=low, high=high))
    if analysis.ends_at < analysis.period.moments(analysis.timezone)[1]:
        lines.append(say("forecast.period.so_far", day=say.local(analysis.ends_at - 1)))
    tone: Tone = "bad" if "above" in sides else "good" if "below" in sides else "neutral"
    return Statement(text, sentences(*lines), tone, "measured")


def ranged(interval: PredictionInterval | None, say: Wording) -> Cell | None:
    if interval is None:
        return None
    expected, low, high = rounded_alike(interval, say)
    return Cell(interval.expected, f"{expected}\u00a0({low}–{high})")


def rounded_alike(interval: PredictionInterval, say: Wording) -> tuple[str, str, str]:
    """The mean and the ends of its range, to no more than two or three digits."""
    decimals = 0 if interval.high >= 20 else usual_decimals(interval.high)
    mean = say.number(interval.expected, 0 if interval.expected >= 10 else None)
    return mean, say.number(round(interval.low, decimals)), say.number(round(interval.high, decimals))


def _fell_short(months: Sequence[PastForecast]) -> bool:
    """Whether past ranges held the truth well under 90% of the time, and in too many months for bad luck."""
    inside = sum(month.forecast.failures.holds(month.failures) for month in months)
    return inside < _FAIR_COVERAGE * len(months) and bool(special.bdtr(inside, len(months), COVERAGE) < LEVEL)


def _sureness(owner: Forecasts, cause: str) -> Sureness:
    months = backtest.months if (backtest := owner.backtests.get(cause)) else ()
    return "tentative" if len(months) < _FEWEST_TESTED_MONTHS or _fell_short(months) else "likely"


def _count(cause: str, count: PredictionInterval, say: Wording) -> str:
    expected = round(count.expected) if count.expected >= 3 else count.expected
    return say(f"forecast.count.{cause}", count=expected, low=count.low, high=count.high)


def _line(cause: str, forecast: Forecast, say: Wording) -> str:
    line = _count(cause, forecast.failures, say)
    if forecast.down_hours is None:
        return line
    mean, low, high = rounded_alike(forecast.down_hours, say)
    return say("forecast.with_hours", line=line, hours=say("common.hours", value=mean), low=low, high=high)


def _skewed(forecasts: Sequence[Forecast], say: Wording) -> str:
    intervals = [interval for each in forecasts for interval in (each.failures, each.down_hours) if interval]
    return say("forecast.skewed") if any(each.expected > each.high for each in intervals) else ""


def _side(actual: float, interval: PredictionInterval) -> str:
    return "inside" if interval.holds(actual) else "above" if actual > interval.high else "below"


def _class_name(cause: str, say: Wording) -> str:
    return say("forecast.all") if cause == ALL_FAILURES else cause_name(cause, say)


def _classes(by_class: Mapping[str, object]) -> list[str]:
    """The total first; but where one class is the total, only that."""
    causes = [cause for cause in by_class if cause != ALL_FAILURES]
    if ALL_FAILURES not in by_class or any(by_class[cause] == by_class[ALL_FAILURES] for cause in causes):
        return causes
    return [ALL_FAILURES, *causes]


def _plant_table(plant: Forecasts, say: Wording) -> Table | None:
    rows = [
        (say(f"forecast.days.{days}"), _class_name(cause, say), *_ranged_pair(by_class[cause], say))
        for days, by_class in plant.horizons.items()
        for cause in _classes(by_class)
    ]
    heads = columns(say, "forecast", ahead="text", cause="text", failures="number", hours="hours")
    note = sentences(say("forecast.table.note"), say("forecast.table.year_note") if plant.forecast_year else "")
    return Table(say("forecast.table.plant"), heads, rows, note, place="report") if rows else None


def _groups_table(analysis: Analysis, say: Wording) -> Table | None:
    found = [(name, each.forecast[ALL_FAILURES]) for name, each in analysis.groups.items() if each.forecast]
    found.sort(key=lambda item: -(item[1].down_hours or item[1].failures).expected)
    rows = [(name, *_ranged_pair(forecast, say)) for name, forecast in found]
    heads = columns(say, "forecast", group="text", failures="number", hours="hours")
    return Table(say("forecast.table.groups"), heads, rows, limit=DOZEN, place="report") if rows else None


def _ranged_pair(forecast: Forecast, say: Wording) -> tuple[Cell | None, Cell | None]:
    return ranged(forecast.failures, say), ranged(forecast.down_hours, say)


def _period_table(analysis: Analysis, say: Wording) -> Table | None:
    """The plant, and then the machines whose failures or hours came above their range, the worst first."""
    whole = analysis.plant.period_forecast
    found = [(say("forecast.plant"), cause, whole[cause]) for cause in _classes(whole)]
    above = [
        (name, cause, past)
        for name, machine in analysis.machines.items()
        for cause, past in machine.period_forecast.items()
        if len(analysis.machines) > 1 and any(cell and cell.tone == "bad" for cell in _actual_cells(past))
    ]
    found += sorted(above, key=lambda item: (-(item[2].down_hours or 0), -item[2].failures))
    rows = []
    for name, cause, past in found:
        (failures, hours), (said_failures, said_hours) = _actual_cells(past), _ranged_pair(past.forecast, say)
        rows.append((name, _class_name(cause, say), said_failures, failures, said_hours, hours))
    heads = columns(say, "forecast", owner="text", cause="text", expected="number", actual="count")
    heads += columns(say, "forecast", down="hours", actual_hours="hours")
    note = sentences(say("forecast.table.period_note"), say("forecast.table.period_machines") if above else "")
    return Table(say("forecast.table.period"), heads, rows, note, DOZEN) if rows else None


def _actual_cells(past: PastForecast) -> list[Cell | None]:
    tones: dict[str, Tone] = {"above": "bad", "below": "good", "inside": "neutral"}
    pairs = (past.failures, past.forecast.failures), (past.down_hours, past.forecast.down_hours)
    return [
        Cell(actual, tone=tones[_side(actual, said)]) if said and actual is not None else None for actual, said in pairs
    ]


def _track_record(analysis: Analysis, say: Wording) -> Statement | None:
    """Of the machines' forecasts; of the plant's where no machine has failed often enough to be tested."""
    tested = [backtest for machine in analysis.machines.values() for backtest in machine.backtests.values()]
    tested = tested or list(filter(None, [analysis.plant.backtests.get(ALL_FAILURES)]))
    months = [month for backtest in tested for month in backtest.months]
    if len(months) < _FEWEST_TESTED_MONTHS:
        return None
    scores, hours_covered = {}, {}
    for rule in ("forecast", "constant_mtbf"):
        said = [(month, getattr(month, rule)) for month in months]
        scores[f"{rule}_inside"] = sum(each.failures.holds(month.failures) for month, each in said) / len(months)
        scores[f"{rule}_error"] = sum(abs(each.failures.expected - month.failures) for month, each in said) / len(said)
        timed = [(month.down_hours, each.down_hours) for month, each in said if each.down_hours]
        if held := [interval.holds(hours) for hours, interval in timed if hours is not None]:
            hours_covered[rule] = sum(held) / len(held)
    detail = sentences(
        say("forecast.record.detail", count=len(months), **scores),
        say("forecast.record.hours", **hours_covered) if len(hours_covered) == 2 else "",
    )
    text = say("forecast.record.text", share=say.percent(scores["forecast_inside"], 0))
    return Statement(text, detail, "warning" if _fell_short(months) else "neutral", "measured")


def _unusual_weeks(analysis: Analysis, say: Wording) -> Iterator[Statement | Table | Paragraph]:
    period, weeks = analysis.period, analysis.unusual_weeks[::-1]
    if period:
        weeks = [week for week in weeks if week.first_day + timedelta(days=6) >= period.first_day]
    if not weeks:
        return

    def owner(week: UnusualWeek) -> str:
        return say("forecast.plant") if week.machine is None else week.machine

    latest = weeks[0]
    text = say("forecast.unusual.text", owner=owner(latest), day=latest.first_day, count=latest.failures)
    detail = say("forecast.unusual.detail", expected=latest.expected, limit=latest.limit)
    yield Statement(text, detail, "warning", "measured")
    if len(weeks) > 1:
        rows = [(w.first_day, owner(w), w.failures, w.expected, w.limit, w.down_hours) for w in weeks]
        heads = columns(say, "forecast", week="date", owner="text", actual="count", expected="number", limit="count")
        heads += columns(say, "forecast", actual_hours="hours")
        yield Table(
            say("forecast.table.unusual"), heads, rows, say("forecast.unusual.note", count=WATCHED_WEEKS), DOZEN
        )


def _workbook_tables(analysis: Analysis, say: Wording) -> Iterator[Table]:
    owners: list[tuple[str, Forecasts]] = [(say("forecast.plant"), analysis.plant)]
    owners += [(say("forecast.group", name=name), group) for name, group in analysis.groups.items()]
    owners += analysis.machines.items()
    month, other = [], []
    for name, owner in owners:
        for days, by_class in owner.horizons.items():
            for cause in _classes(by_class):
                row = name, _class_name(cause, say), *_figures(by_class[cause], say)
                (month if days == MONTH_DAYS else other).append(row if days == MONTH_DAYS else (*row, days))
    heads = [*columns(say, "forecast", owner="text", cause="text"), *_figure_columns(say)]
    yield Table(say("forecast.table.month"), heads, month, place="workbook")
    yield Table(say("forecast.table.other"), heads + columns(say, "forecast", days="count"), other, place="workbook")

    rows = [
        (
            *(name, _class_name(cause, say), *_figures(past.forecast, say)),
            *(past.first_day, past.failures, past.down_hours, *_ends(past.constant_mtbf.failures)),
        )
        for name, owner in owners
        for cause in _classes(owner.backtests)
        for past in owner.backtests[cause].months
    ]
    heads = heads + columns(say, "forecast", month="month", actual="count", actual_hours="hours")
    heads += columns(say, "forecast", plain="number", plain_low="count", plain_high="count")
    yield Table(say("forecast.table.past"), heads, rows, place="workbook")


def _figures(forecast: Forecast, say: Wording) -> tuple[Value, ...]:
    return *_ends(forecast.failures), *_ends(forecast.down_hours), say(f"forecast.method.{forecast.method}")


def _ends(interval: PredictionInterval | None) -> tuple[Value, ...]:
    return (interval.expected, interval.low, interval.high) if interval else (None, None, None)


def _figure_columns(say: Wording) -> list[Column]:
    failures = columns(say, "forecast", expected="number", expected_low="count", expected_high="count")
    return failures + columns(say, "forecast", down="hours", down_low="hours", down_high="hours", method="text")
