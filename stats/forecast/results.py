"""What the forecast says, and how it fared in the past."""

from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from ..arrays import Floats, Integers

COVERAGE = 0.9
ALL_FAILURES = "all"
"""Stands beside the classes, for mech, tech and unknown stops together."""
WEEK_DAYS, MONTH_DAYS, YEAR_DAYS = 7, 30, 365

Method = Literal["mixture", "law", "constant_mtbf"]


@dataclass(frozen=True)
class PredictionInterval:
    """A mean and its 90% range, both ends included."""

    expected: float
    low: float
    high: float

    @staticmethod
    def of(expected: float, ordered: Floats | Integers) -> "PredictionInterval":
        """With equal tails, from equally likely values that are in order."""
        tail = round(len(ordered) * (1 - COVERAGE) / 2)
        return PredictionInterval(expected, ordered[tail].item(), ordered[-1 - tail].item())

    def holds(self, value: float) -> bool:
        return self.low - 1e-9 <= value <= self.high + 1e-9


@dataclass(frozen=True)
class Forecast:
    """For one class of stop, if the plant keeps its rhythm of PPR and its share of idle time."""

    working_hours: float
    """Of all the machines together, for a group or the plant."""
    failures: PredictionInterval
    down_hours: PredictionInterval | None
    """None where the log gives no down times."""
    method: Method
    from_sample: bool = False
    """Whether the logged lives or repairs stood in for a law that misses their mean."""


@dataclass(frozen=True)
class ForecastRate:
    """The mixture's mech failures for each observed working hour, stops included, over the next 30 days."""

    per_hour: float
    doubt: float
    """The standard deviation of `per_hour`, as a share of it."""
    long_run_per_hour: float
    """Over the whole log."""


@dataclass(frozen=True)
class PastForecast:
    """A past month or period, and its forecast from the log as it stood before."""

    first_day: date
    failures: int
    down_hours: float | None
    """What happened; None where the log gives no down times."""
    forecast: Forecast
    constant_mtbf: Forecast


@dataclass(frozen=True)
class Score:
    """The share of months in which the truth fell inside the 90% range, and the mean distance from the forecast."""

    failures_coverage: float
    failures_error: float
    down_hours_coverage: float | None
    down_hours_error: float | None


@dataclass(frozen=True)
class Backtest:
    months: tuple[PastForecast, ...]
    forecast: Score
    constant_mtbf: Score
    """Of the usual rule: the MTBF and MTTR so far, taken as exact means of exponential laws."""


@dataclass(frozen=True, kw_only=True)
class Forecasts:
    """What a machine, a group and the plant each hold. The keys are mech, tech and unknown; totals also have `all`."""

    forecast: dict[str, Forecast] = field(default_factory=dict)
    """For the next 30 days."""
    forecast_week: dict[str, Forecast] = field(default_factory=dict)
    forecast_year: dict[str, Forecast] = field(default_factory=dict)
    forecast_rate: ForecastRate | None = None
    backtest: Backtest | None = None
    """Of mech failures."""
    other_backtests: dict[str, Backtest] = field(default_factory=dict)
    period_forecast: dict[str, PastForecast] = field(default_factory=dict)
    """For the period of the analysis, as far as the log covers it. Empty for the whole log."""

    @property
    def horizons(self) -> dict[int, dict[str, Forecast]]:
        """The forecasts by their days."""
        return {WEEK_DAYS: self.forecast_week, MONTH_DAYS: self.forecast, YEAR_DAYS: self.forecast_year}

    @property
    def backtests(self) -> dict[str, Backtest]:
        return ({"mech": self.backtest} if self.backtest else {}) | self.other_backtests


@dataclass(frozen=True)
class UnusualWeek:
    """A week from Monday with more failures, of all classes together, than its forecast could well explain."""

    machine: str | None
    """None for the whole plant."""
    first_day: date
    failures: int
    expected: float
    limit: int
    """The 99% point of the week's forecast."""
    down_hours: float | None
