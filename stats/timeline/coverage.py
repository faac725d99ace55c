"""Signs that the log does not cover all the time that the figures assume."""

import math
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import numpy as np

from ..arrays import Integers
from .fleet import Fleet, Options, silences
from .stops import MECH
from .working_time import DAY, local_time

Unworked = Literal["nights", "weekends", "few_days"]

_FEWEST_STOPS = 30
_LARGEST_DRAW = 5000


@dataclass(frozen=True)
class Gap:
    """A silence of the whole plant, far longer than its usual ones."""

    began_at: datetime
    ended_at: datetime
    hours: float


def unworked_time(fleet: Fleet, options: Options) -> tuple[Unworked, ...]:
    """The times that failures avoid, on machines with no working hours. Availability is then overstated."""
    if options.unlogged_after_hours is not None:
        return ()
    always_on = [timeline.stops for name, timeline in fleet.timelines.items() if options.of(name).week is None]
    failures = [stops[stops.cause >= MECH] for stops in always_on]
    if sum(map(len, failures)) < _FEWEST_STOPS:
        return ()
    starts = np.concatenate([stops.start for stops in failures])
    timed = ~np.concatenate([stops.date_only for stops in failures])
    step = len(starts) // _LARGEST_DRAW + 1
    local = np.array([local_time(start, options.timezone) for start in starts[::step].tolist()], "datetime64[s]")
    days, seconds = np.divmod(local.astype(np.int64), DAY)

    span = max(int(np.ptp(starts)) // DAY, 1)
    days_if_even = span * -math.expm1(-len(starts) / span)
    signs: dict[Unworked, bool] = {
        "nights": _has_dead_stretch(seconds[timed[::step]] // 3600, 24, 6),
        "weekends": span >= 21 and _has_dead_stretch(days % 7, 7, 2),
        "few_days": span >= 21 and len(np.unique(starts // DAY)) < days_if_even / 2,
    }
    return tuple(sign for sign, seen in signs.items() if seen)


def _has_dead_stretch(slots: Integers, cycle: int, width: int) -> bool:
    """Whether some `width` slots in a row hold under a fifth of their even share."""
    if len(slots) < _FEWEST_STOPS:
        return False
    counts = np.bincount(slots, minlength=cycle)
    fewest = min(int(np.roll(counts, shift)[:width].sum()) for shift in range(cycle))
    return fewest < len(slots) * width / cycle / 5


def gaps_in_log(fleet: Fleet, timezone: str | None) -> tuple[Gap, ...]:
    """Silences of a week or more that neither an even rate nor the log's own long tail explains, longest first."""
    timelines = list(fleet.timelines.values())
    if not timelines:
        return ()
    rules = max(timelines, key=lambda timeline: len(timeline.stops)).rules
    quiet = silences([timeline.stops for timeline in timelines], rules.clock)
    lengths = quiet.ends - quiet.starts - rules.unlogged.covered_between(quiet.starts, quiet.ends)
    if len(lengths) < _FEWEST_STOPS:
        return ()
    longest = np.argsort(-lengths, kind="stable")
    usual = lengths[longest[len(lengths) // 100 + 3 :]]
    limit = max(7 * DAY, (math.log(len(lengths)) + 7) * usual.mean(), 3 * usual.max())
    return tuple(
        Gap(
            local_time(int(rules.clock.moments(quiet.starts[index])), timezone),
            local_time(int(rules.clock.moments(quiet.ends[index])), timezone),
            float(lengths[index]) / 3600,
        )
        for index in longest[lengths[longest] > limit]
    )
