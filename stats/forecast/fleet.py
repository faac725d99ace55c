"""All the forecasts and backtests of a fleet: by machine, by group and for the plant."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..timeline.fleet import Fleet, Options
from ..timeline.period import Period
from ..timeline.working_time import DAY, local_time, moment_of
from .backtest import FEWEST_PAST_FAILURES, TESTED_MONTHS, backtest_of, last_months
from .forecaster import Forecaster
from .from_law import LawForecasts
from .history import FAILURE_CAUSES, FleetHistory, coming_hours, history_of
from .results import (
    ALL_FAILURES,
    MONTH_DAYS,
    WEEK_DAYS,
    YEAR_DAYS,
    Forecast,
    ForecastRate,
    Forecasts,
    PastForecast,
    UnusualWeek,
)
from .unusual_weeks import unusual_weeks, watched_weeks

_FEWEST_FAILURES = 3
"""Of a class, in the whole plant. Fewer would give a forecast of little but its prior."""
_LEAST_DAYS = 1
"""A log of a few hours, such as one shift's, says nothing of a month."""
_LEAST_DAYS_FOR_A_YEAR = 90


@dataclass(frozen=True)
class FleetForecasts:
    plant: Forecasts = field(default_factory=Forecasts)
    machines: dict[str, Forecasts] = field(default_factory=dict)
    groups: dict[str, Forecasts] = field(default_factory=dict)
    unusual_weeks: tuple[UnusualWeek, ...] = ()


@dataclass
class _Collected:
    """One series' results so far, by class."""

    coming: dict[int, dict[str, Forecast]] = field(default_factory=lambda: defaultdict(dict))
    months: dict[str, list[PastForecast]] = field(default_factory=lambda: defaultdict(list))
    period: dict[str, PastForecast] = field(default_factory=dict)
    rate: ForecastRate | None = None

    def use_law(self, law: LawForecasts) -> None:
        for days, forecast in law.coming.items():
            if "mech" in self.coming[days]:
                self.coming[days]["mech"] = forecast
        self.months["mech"] = [
            replace(month, forecast=law.months.get(month.first_day, month.forecast)) for month in self.months["mech"]
        ]

    def copy_class(self, cause: str, to: str) -> None:
        for by_class in (*self.coming.values(), self.months, self.period):
            if cause in by_class:
                by_class[to] = by_class[cause]  # pyright: ignore[reportArgumentType]

    def forecasts(self) -> Forecasts:
        backtests = {cause: backtest_of(months) for cause, months in self.months.items() if months}
        return Forecasts(
            forecast=self.coming[MONTH_DAYS],
            forecast_week=self.coming[WEEK_DAYS],
            forecast_year=self.coming[YEAR_DAYS],
            forecast_rate=self.rate,
            backtest=backtests.pop("mech", None),
            other_backtests=backtests,
            period_forecast=self.period,
        )


def forecast_fleet(
    fleet: Fleet,
    options: Options,
    period: Period | None = None,
    laws: Mapping[str, LawForecasts] | None = None,
    tested_months: int = TESTED_MONTHS,
) -> FleetForecasts:
    """Forecast by the mixture, but for the mech failures of the machines in `laws`."""
    if not fleet.timelines or fleet.ends_at is None:
        return FleetForecasts()
    timezone, names = options.timezone, list(fleet.timelines)
    months = last_months(fleet.ends_at, timezone, tested_months)
    tested = {each: each.moments(timezone) for each in (*months, *filter(None, [period]))}
    history = history_of(fleet, timezone, [moment for moments in tested.values() for moment in moments])
    spans = {each: (history.edge(first), history.edge(last)) for each, (first, last) in tested.items()}
    groups = _members(names, options.groups)
    totals = [np.arange(len(names)), *groups.values()]
    weeks = watched_weeks(history)
    origins = sorted({history.now, *(first for first, _ in spans.values())})
    coming = {days: _coming_hours(fleet, days) for days in _horizons(history)}

    collected = [_Collected() for _ in range(len(names) + len(totals))]
    logged: dict[str, int] = dict(zip(FAILURE_CAUSES, history.failures.sum(axis=(0, 1)).tolist(), strict=True))
    present = [cause for cause, count in logged.items() if count]
    causes = [cause for cause in present if logged[cause] >= _FEWEST_FAILURES]
    causes += [ALL_FAILURES] * (len(present) > 1 and sum(logged.values()) >= _FEWEST_FAILURES)
    unusual: tuple[UnusualWeek, ...] = ()
    for cause in causes if coming else ():
        watched = cause == causes[-1]
        edges = sorted({*origins, *weeks.values()}) if watched else origins
        forecaster = Forecaster(history, cause, edges, totals, options.seed)
        wanted = _wanted(forecaster, cause)
        _add_coming(collected, forecaster, cause, wanted & _in_service(fleet, forecaster), coming)
        for month in months:
            for series, past in _tested(forecaster, wanted, FEWEST_PAST_FAILURES, month.first_day, *spans[month]):
                collected[series].months[cause].append(past)
        if period:
            for series, past in _tested(forecaster, wanted, _FEWEST_FAILURES, period.first_day, *spans[period]):
                collected[series].period[cause] = past
        if watched:
            unusual = tuple(unusual_weeks(forecaster, weeks, _coming_hours(fleet, _days_left(history, timezone))))

    for series, members in enumerate([*np.arange(len(names))[:, None], *totals]):
        if len(members) == 1 and (law := (laws or {}).get(names[members[0]])):
            collected[series].use_law(law)
        if series >= len(names) and len(present) == 1:
            collected[series].copy_class(present[0], ALL_FAILURES)
    found = [each.forecasts() for each in collected]
    by_machine, (plant, *by_group) = found[: len(names)], found[len(names) :]
    return FleetForecasts(
        plant, dict(zip(names, by_machine, strict=True)), dict(zip(groups, by_group, strict=True)), unusual
    )


def _members(names: Sequence[str], groups: Mapping[str, Sequence[str]]) -> dict[str, Integers]:
    places = {name: place for place, name in enumerate(names)}
    members = {group: [places[name] for name in listed if name in places] for group, listed in groups.items()}
    return {group: np.array(found) for group, found in members.items() if found}


def _horizons(history: FleetHistory) -> list[int]:
    days = (history.edges[-1] - history.edges[0]) / DAY
    if days < _LEAST_DAYS or not history.observed_hours.any():
        return []
    return [WEEK_DAYS, MONTH_DAYS] + [YEAR_DAYS] * bool(days >= _LEAST_DAYS_FOR_A_YEAR)


def _coming_hours(fleet: Fleet, days: float) -> Floats:
    return np.array(
        [0.0 if name in fleet.retired else coming_hours(each, days) for name, each in fleet.timelines.items()]
    )


def _days_left(history: FleetHistory, timezone: str | None) -> float:
    """Of the running week."""
    now = int(history.edges[-1])
    today = local_time(now - 1, timezone).date()
    return (moment_of(today + timedelta(days=7 - today.weekday()), timezone) - now) / DAY


def _wanted(forecaster: Forecaster, cause: str) -> Flags:
    """Any machine can break down, but one with no stop of another class is not given the fleet's."""
    wanted = (forecaster.failures(0, forecaster.history.now) > 0) | (cause == "mech")
    if cause == ALL_FAILURES:
        wanted[: len(forecaster.history.names)] = False
    return wanted


def _in_service(fleet: Fleet, forecaster: Forecaster) -> Flags:
    working = np.array([name not in fleet.retired for name in fleet.timelines])
    return np.append(working, [working[members].any() for members in forecaster.members[len(working) :]])


def _add_coming(
    collected: Sequence[_Collected], forecaster: Forecaster, cause: str, wanted: Flags, coming: Mapping[int, Floats]
) -> None:
    series = np.flatnonzero(wanted)
    for days, hours in coming.items():
        forecasts = forecaster.forecasts(series, forecaster.history.now, hours)
        for each, forecast in zip(series.tolist(), forecasts, strict=True):
            collected[each].coming[days][cause] = forecast
    if cause == "mech":
        # A machine whose plant is closed for the month still has a rate.
        hours = np.maximum(coming[MONTH_DAYS], wanted[: len(coming[MONTH_DAYS])])
        for each, rate in zip(series.tolist(), forecaster.rates(series, hours), strict=True):
            collected[each].rate = rate


def _tested(
    forecaster: Forecaster, wanted: Flags, fewest_failures: int, first_day: date, first: int, last: int
) -> list[tuple[int, PastForecast]]:
    """The series that have a past before the first edge and were observed after it, each with its forecast."""
    observed = (forecaster.observed_hours(0, first) > 0) & (forecaster.observed_hours(first, last) > 0)
    series = np.flatnonzero(wanted & observed & (forecaster.failures(0, first) >= fewest_failures))
    if not len(series):
        return []
    return list(zip(series.tolist(), forecaster.past_forecasts(series, first_day, first, last), strict=True))
