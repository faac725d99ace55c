"""Would the forecast have been right? Each recent month of mech failures, forecast from the log as it stood before."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from ..distributions.parametric import Exponential
from ..failure_model import Clock, FailureModel
from ..repairable.ageing import FEW_DRAWS, ageing_of
from ..timeline.kpis import tally
from ..timeline.period import Period
from ..timeline.process import Process
from ..timeline.stops import MECH
from ..timeline.timeline import Timeline
from ..timeline.up_down_times import process_of
from ..timeline.working_time import local_time
from .from_law import Forecast, PredictionInterval, exposed_shares, forecast_of

FEWEST_PAST_FAILURES = 10
_FAILURES_FOR_A_MONTH = 5


@dataclass(frozen=True)
class BacktestMonth:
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
    months: tuple[BacktestMonth, ...]
    forecast: Score
    constant_mtbf: Score
    """Of the usual rule: the MTBF and MTTR so far, taken as exact means of exponential laws."""


def backtest_of(
    timeline: Timeline, timezone: str | None, seed: int = 0, clock: Clock | None = None, most_months: int = 12
) -> Backtest | None:
    """Test the latest whole months that have ten failures before them; None where there is no such month.

    A month is tested for every five failures in the log, up to `most_months`.
    """
    mech = timeline.classes[MECH]
    failed_at = mech.began_at[mech.counted]
    if len(failed_at) <= FEWEST_PAST_FAILURES:
        return None
    wanted = min(len(failed_at) // _FAILURES_FOR_A_MONTH, most_months)
    months: list[BacktestMonth] = []
    month = Period.holding(local_time(timeline.last, timezone).date(), "month").previous
    while len(months) < wanted and month.moments(timezone)[0] > failed_at[FEWEST_PAST_FAILURES - 1]:
        if tested := _test_month(timeline, month, timezone, seed, clock):
            months.insert(0, tested)
        month = month.previous
    if not months:
        return None
    own, constant = [each.forecast for each in months], [each.constant_mtbf for each in months]
    return Backtest(tuple(months), _score(months, own), _score(months, constant))


def _test_month(
    timeline: Timeline, month: Period, timezone: str | None, seed: int, clock: Clock | None
) -> BacktestMonth | None:
    edges = month.moments(timezone)
    truth = tally(timeline, np.array(edges))
    hours = float(truth.observed_hours[0])
    if not hours:
        return None
    past = timeline.until(edges[0])
    process = process_of(past, "mech")
    seed += month.first_day.toordinal()
    ageing = ageing_of(process, seed, clock, timeline.rules.join_within_hours, FEW_DRAWS)
    if ageing is None:
        return None
    share = exposed_shares(past)["mech"]
    return BacktestMonth(
        first_day=month.first_day,
        failures=int(truth.stops[0, MECH]),
        down_hours=float(truth.hours[0, MECH]) if ageing.model.repair else None,
        forecast=forecast_of(ageing.model, process, hours, share, seed),
        constant_mtbf=forecast_of(_constant_mtbf(process), process, hours, share, seed),
    )


def _constant_mtbf(process: Process) -> FailureModel:
    down_hours = float(process.down.hours.sum())
    repair = Exponential(down_hours / len(process.down)) if down_hours else None
    return FailureModel("none", Exponential(float(process.up.hours.sum()) / process.up.complete_count), repair)


def _score(months: Sequence[BacktestMonth], forecasts: Sequence[Forecast]) -> Score:
    pairs = list(zip(months, forecasts, strict=True))
    hours = [(said.down_hours, m.down_hours) for m, said in pairs if said.down_hours and m.down_hours is not None]
    counts = _coverage_and_error([(said.failures, month.failures) for month, said in pairs])
    return Score(*counts, *(_coverage_and_error(hours) if hours else (None, None)))


def _coverage_and_error(pairs: Sequence[tuple[PredictionInterval, float]]) -> tuple[float, float]:
    inside = sum(outlook.holds(truth) for outlook, truth in pairs)
    return inside / len(pairs), sum(abs(outlook.expected - truth) for outlook, truth in pairs) / len(pairs)
