"""The failures and downtime to expect, with 90% ranges that include the doubt about the model."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..distributions.empirical import logged_laws, misses_the_mean
from ..failure_model import FailureModel
from ..timeline.kpis import tally
from ..timeline.process import Process
from ..timeline.stops import CAUSES, Cause
from ..timeline.timeline import Timeline
from .monte_carlo import Draw, RestartIntervals, simulate_futures

COVERAGE = 0.9


@dataclass(frozen=True)
class PredictionInterval:
    """A mean and its 90% range, both ends included."""

    expected: float
    low: float
    high: float

    def holds(self, value: float) -> bool:
        return self.low - 1e-9 <= value <= self.high + 1e-9


@dataclass(frozen=True)
class Forecast:
    """For one class of stop, if the plant keeps its rhythm of PPR and its share of idle time."""

    working_hours: float
    failures: PredictionInterval
    down_hours: PredictionInterval | None
    """None where the log gives no down times."""
    from_sample: bool = False
    """Whether the logged lives or repairs stood in for a law that misses their mean."""


def forecast_of(model: FailureModel, process: Process, hours: float, exposed_share: float, seed: int = 0) -> Forecast:
    """The forecast for the coming working `hours`, of which `exposed_share` are free of outer stops."""
    rng = np.random.default_rng([seed, 1])
    draws, from_sample = _draws(model, process, hours, rng)
    futures = simulate_futures(
        draws, hours * exposed_share, RestartIntervals.of(process), _open_repair_hours(process), rng
    )
    down_hours = (
        PredictionInterval(futures.mean_down_hours, *_hours_range(futures.down_hours)) if model.repair else None
    )
    return Forecast(
        hours, PredictionInterval(futures.mean_failures, *_count_range(futures.failures)), down_hours, from_sample
    )


def exposed_shares(timeline: Timeline) -> dict[Cause, float]:
    """For each class, the share of the observed hours so far that no outer class covered."""
    past = tally(timeline, np.array([timeline.first, timeline.last]))
    outer = (np.cumsum(past.hours[0]) - past.hours[0]) / (past.observed_hours[0] or 1.0)
    return dict(zip(CAUSES, np.clip(1 - outer, 0.0, 1.0).tolist(), strict=True))


def _draws(model: FailureModel, process: Process, hours: float, rng: np.random.Generator) -> tuple[list[Draw], bool]:
    draws = [Draw(each.clock, each.life, each.repair, each.age_hours) for each in model.draws or (model,)]
    if not model.draws:  # The laws were given, not fitted.
        return draws, False
    poor_life = model.clock == "since_repair" and misses_the_mean(model.life, process.up, hours)
    poor_repair = model.repair is not None and misses_the_mean(model.repair, process.down, hours)
    if poor_life:
        lives = logged_laws(process.up, len(draws), rng)
        draws = [Draw(model.clock, life, d.repair, model.age_hours) for d, life in zip(draws, lives, strict=True)]
    if poor_repair:
        repairs = logged_laws(process.down, len(draws), rng)
        draws = [draw._replace(repair=repair) for draw, repair in zip(draws, repairs, strict=True)]
    return draws, poor_life or poor_repair


def _open_repair_hours(process: Process) -> float | None:
    down, following = process.down, process.following_down
    ends_in_repair = len(following) and len(down) and following[-1] == len(down) - 1 and process.age_hours == 0
    return float(down.hours[-1]) if ends_in_repair and not down.complete[-1] else None


def _count_range(counts: Integers) -> tuple[int, int]:
    """The narrowest range of whole numbers that holds 90%; equal tails would often hold far more."""
    ordered = np.sort(counts)
    inside = int(np.ceil(COVERAGE * len(ordered)))
    lows, highs = ordered[: len(ordered) - inside + 1], ordered[inside - 1 :]
    widths = highs - lows
    narrowest = np.flatnonzero(widths == widths.min())
    middle = narrowest[len(narrowest) // 2]
    return int(lows[middle]), int(highs[middle])


def _hours_range(hours: Floats) -> tuple[float, float]:
    """Equal tails; but a range that starts at 0 misses nothing below, so it may miss all 10% above."""
    ordered, tail = np.sort(hours), round(len(hours) * (1 - COVERAGE) / 2)
    return float(ordered[tail]), float(ordered[-1 - (tail if ordered[tail] > 0 else 2 * tail)])
