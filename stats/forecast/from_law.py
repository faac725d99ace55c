"""The forecast from a machine's failure model, which is the better one where the log shows clear wear."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from ..failure_model import RESTARTED_BY_PPR, Clock, FailureModel
from ..repairable.ageing import FEW_DRAWS, Ageing, ageing_of
from ..timeline.kpis import tally
from ..timeline.period import Period
from ..timeline.process import Process
from ..timeline.stops import CAUSES, MECH, Cause
from ..timeline.timeline import Timeline
from ..timeline.up_down_times import process_of
from ..timeline.working_time import DAY
from .backtest import FEWEST_PAST_FAILURES
from .history import coming_hours
from .monte_carlo import RestartIntervals, SamplePaths, simulate_futures
from .results import MONTH_DAYS, WEEK_DAYS, YEAR_DAYS, Forecast, PredictionInterval

CLEAR_SHAPE = 1.5
"""From this Weibull shape on, the present age tells more about the next month than the recent rate does."""
_RECENT_DAYS = (90, 365)
_MOST_DEVIATIONS = 3


@dataclass(frozen=True)
class LawForecasts:
    """A wearing machine's forecasts of mech failures."""

    coming: dict[int, Forecast]
    """By their days."""
    months: dict[date, Forecast]
    """For those past months before which the wear was already clear."""


def wears_clearly(ageing: Ageing | None, timeline: Timeline) -> bool:
    """Whether the rate climbs steeply after each repair or PPR, and has not moved from its long-run level lately."""
    if ageing is None or ageing.clock not in RESTARTED_BY_PPR or (ageing.shape or 0) < CLEAR_SHAPE:
        return False
    return ageing.model.wears and _rate_is_steady(timeline)


def law_forecasts(
    timeline: Timeline,
    ageing: Ageing | None,
    process: Process,
    seed: int,
    months: Sequence[Period] = (),
    timezone: str | None = None,
    clock: Clock | None = None,
) -> LawForecasts | None:
    """None without clear wear. For each of the `months`, the law is chosen afresh from the log before it."""
    if ageing is None or not wears_clearly(ageing, timeline):
        return None
    share = exposed_shares(timeline)["mech"]
    coming = {
        days: _forecast(ageing, process, coming_hours(timeline, days), share, seed)
        for days in (WEEK_DAYS, MONTH_DAYS, YEAR_DAYS)
    }
    past = {month.first_day: _for_month(timeline, month, timezone, seed, clock) for month in months}
    return LawForecasts(coming, {day: forecast for day, forecast in past.items() if forecast})


def forecast_of(model: FailureModel, process: Process, hours: float, exposed_share: float, seed: int = 0) -> Forecast:
    """The forecast for the coming working `hours`, of which `exposed_share` are free of outer stops."""
    futures = futures_of(model, process, hours, exposed_share, seed)
    failures = PredictionInterval.of(futures.mean_failures, np.sort(futures.failures))
    down_hours = PredictionInterval.of(futures.mean_down_hours, np.sort(futures.down_hours)) if model.repair else None
    return Forecast(hours, failures, down_hours, "law")


def futures_of(model: FailureModel, process: Process, hours: float, exposed_share: float, seed: int = 0) -> SamplePaths:
    rhythm, in_repair_hours = RestartIntervals.of(process), _open_repair_hours(process)
    rng = np.random.default_rng([seed, 1])
    return simulate_futures(model.draws or (model,), hours * exposed_share, rhythm, in_repair_hours, rng)


def _forecast(ageing: Ageing, process: Process, hours: float, exposed_share: float, seed: int) -> Forecast:
    forecast = forecast_of(ageing.model, process, hours, exposed_share, seed)
    return replace(forecast, from_sample=ageing.fallback.overrules_a_law)


def exposed_shares(timeline: Timeline) -> dict[Cause, float]:
    """For each class, the share of the observed hours so far that no outer class covered."""
    past = tally(timeline, np.array([timeline.first, timeline.last]))
    outer = (np.cumsum(past.hours[0]) - past.hours[0]) / (past.observed_hours[0] or 1.0)
    return dict(zip(CAUSES, np.clip(1 - outer, 0.0, 1.0).tolist(), strict=True))


def _open_repair_hours(process: Process) -> float | None:
    down, following = process.down, process.following_down
    ends_in_repair = len(following) and len(down) and following[-1] == len(down) - 1 and process.age_hours == 0
    return float(down.hours[-1]) if ends_in_repair and not down.complete[-1] else None


def _for_month(
    timeline: Timeline, month: Period, timezone: str | None, seed: int, clock: Clock | None
) -> Forecast | None:
    first, last = month.moments(timezone)
    counted = tally(timeline, np.array([min(timeline.first, first), first, last]))
    hours = float(counted.observed_hours[1])
    if not hours or counted.stops[0, MECH] < FEWEST_PAST_FAILURES:
        return None
    past = timeline.until(first)
    process = process_of(past, "mech")
    seed += month.first_day.toordinal()
    ageing = ageing_of(process, seed, clock, timeline.rules.join_within_hours, FEW_DRAWS)
    if ageing is None or not wears_clearly(ageing, past):
        return None
    return _forecast(ageing, process, hours, exposed_shares(past)["mech"], seed)


def _rate_is_steady(timeline: Timeline) -> bool:
    """Whether the last quarter and the last year each hold their share of the failures, within chance.

    Regular failures scatter less than a Poisson count does, by the squared coefficient of variation of their gaps.
    """
    mech = timeline.classes[MECH]
    gaps = np.diff(mech.spans.starts[mech.counted])
    dispersion = min(float(gaps.var() / gaps.mean() ** 2), 1.0) if len(gaps) >= FEWEST_PAST_FAILURES else 1.0
    for days in _RECENT_DAYS:
        cut = max(timeline.last - days * DAY, timeline.first)
        counted = tally(timeline, np.array([timeline.first, cut, timeline.last + 1]))
        earlier, recent = counted.stops[:, MECH].tolist()
        share = float(counted.observed_hours[1] / (counted.observed_hours.sum() or 1.0))
        # However regular the failures, where the cut falls moves the count by one.
        variance = dispersion * (earlier + recent) * share * (1 - share) + 1
        if (recent - (earlier + recent) * share) ** 2 > _MOST_DEVIATIONS**2 * variance:
            return False
    return True
