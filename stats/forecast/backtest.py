"""Would the forecast have been right? Each recent month, forecast from the log as it stood before."""

from collections.abc import Sequence

from ..timeline.period import Period
from ..timeline.working_time import local_time
from .results import Backtest, Forecast, PastForecast, PredictionInterval, Score

FEWEST_PAST_FAILURES = 10
"""With fewer, the MTBF that the forecast is set against means little."""
TESTED_MONTHS = 12


def last_months(ends_at: int, timezone: str | None, count: int = TESTED_MONTHS) -> list[Period]:
    """The latest whole months, the oldest first."""
    months = [Period.holding(local_time(ends_at, timezone).date(), "month")]
    while len(months) <= count:
        months.append(months[-1].previous)
    return months[:0:-1]


def backtest_of(months: Sequence[PastForecast]) -> Backtest:
    own, constant = [each.forecast for each in months], [each.constant_mtbf for each in months]
    return Backtest(tuple(months), _score(months, own), _score(months, constant))


def _score(months: Sequence[PastForecast], forecasts: Sequence[Forecast]) -> Score:
    pairs = list(zip(months, forecasts, strict=True))
    hours = [(said.down_hours, m.down_hours) for m, said in pairs if said.down_hours and m.down_hours is not None]
    counts = _coverage_and_error([(said.failures, month.failures) for month, said in pairs])
    return Score(*counts, *(_coverage_and_error(hours) if hours else (None, None)))


def _coverage_and_error(pairs: Sequence[tuple[PredictionInterval, float]]) -> tuple[float, float]:
    inside = sum(outlook.holds(truth) for outlook, truth in pairs)
    return inside / len(pairs), sum(abs(outlook.expected - truth) for outlook, truth in pairs) / len(pairs)
