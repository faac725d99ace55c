"""The forecasts, coming and tested, as the rows behind their view."""

from collections.abc import Iterator
from typing import Any

from ...stats.analysis.results import Analysis
from ...stats.forecast.results import Forecast, Forecasts
from ...stats.timeline.period import Period
from ...stats.timeline.working_time import local_time
from .. import schema
from ..bulk import TableRows, rows_for, wall_seconds


def forecast_rows(analysis: Analysis) -> TableRows:
    owners = [
        (("plant", None, None), analysis.plant),
        *((("group", None, name), group) for name, group in analysis.groups.items()),
        *((("machine", name, None), machine) for name, machine in analysis.machines.items()),
    ]
    now = wall_seconds(local_time(analysis.ends_at or 0, analysis.timezone))
    return rows_for(schema.forecasts, [(*owner, *row) for owner, each in owners for row in _rows(each, now)])


def _rows(owner: Forecasts, now: int) -> Iterator[tuple[Any, ...]]:
    for days, by_class in owner.horizons.items():
        for cause, forecast in by_class.items():
            yield cause, now, days, *_figures(forecast), None, None
    for cause, backtest in owner.backtests.items():
        for past in backtest.months:
            days = Period("month", past.first_day).last_day.day
            yield cause, wall_seconds(past.first_day), days, *_figures(past.forecast), past.failures, past.down_hours


def _figures(forecast: Forecast) -> tuple[Any, ...]:
    failures, hours = forecast.failures, forecast.down_hours
    down = (hours.expected, hours.low, hours.high) if hours else (None, None, None)
    return forecast.method, forecast.working_hours, failures.expected, failures.low, failures.high, *down
