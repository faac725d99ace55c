"""Whether failures came more or less often than in the period before, by more than chance."""

import math
from dataclasses import dataclass, field
from datetime import date

import numpy as np
from scipy import special

from ..timeline.kpis import Figures, Months, Tally
from ..timeline.period import Period
from ..timeline.stops import CAUSES, MECH

_FEWEST_FAILURES = 10
"""In both periods together. With fewer, the score is not normal."""
_MOST_MONTHS = 12


@dataclass(frozen=True)
class PeriodChange:
    """A score test of two Poisson rates, widened for bursts."""

    months: int | None
    """For the whole log, how many of its last months are set against as many before them."""
    since: date
    """The first day of the earlier period."""
    equipment_only: bool
    """Whether mech failures alone are counted, and not all unplanned stops."""
    failures: int
    failures_before: int
    rate_ratio: float | None
    """Failures in a running hour, now over before; None where either period has none."""
    dispersion: float
    """How many times more the monthly counts swing than a steady rate's would."""
    p_value: float | None
    """Two-sided; None with too few failures."""
    now: Figures = field(metadata={"json": False})
    before: Figures = field(metadata={"json": False})

    @property
    def rose(self) -> bool:
        return self.failures * self.before.running_hours > self.failures_before * self.now.running_hours


def period_change(months: Months, period: Period | None, now: Figures, before: Figures | None) -> PeriodChange | None:
    """`now` and `before` are the period's and its predecessor's. With no period, the log's last months stand in."""
    tally, count = months.tally, None
    if period:
        since = period.previous.first_day
    elif (count := min(_MOST_MONTHS, len(months.first_days) // 2)) < 2:
        return None
    else:
        now, before = tally.figures(slice(-count, None)), tally.figures(slice(-2 * count, -count))
        since = months.first_days[-2 * count]
    if before is None or not (now.running_hours and before.running_hours):
        return None
    equipment = equipment_leads(tally) and bool(now.stops["mech"] or before.stops["mech"])
    classes = slice(MECH, MECH + 1 if equipment else None)
    later, earlier = (sum(each.stops[cause] for cause in CAUSES[classes]) for each in (now, before))
    ratio = later / now.running_hours * before.running_hours / earlier if later and earlier else None
    dispersion, p_value = _dispersion(tally, classes), None
    if (both := later + earlier) >= _FEWEST_FAILURES:
        share = now.running_hours / (now.running_hours + before.running_hours)
        score = (later - both * share) / math.sqrt(dispersion * both * share * (1 - share))
        p_value = 2 * float(special.ndtr(-abs(score)))
    return PeriodChange(count, since, equipment, later, earlier, ratio, dispersion, p_value, now, before)


def equipment_leads(tally: Tally) -> bool:
    """Whether the headline failures are the mech ones alone: not where more stops have no class."""
    return bool(tally.stops[:, MECH].sum() >= tally.stops[:, CAUSES.index("unknown")].sum())


def _dispersion(tally: Tally, classes: slice) -> float:
    """Measured between neighbouring months, so that a slow trend does not count."""
    running = tally.observed_hours - tally.hours.sum(axis=1)
    counts, running = tally.stops[running >= 1, classes].sum(axis=1), running[running >= 1]
    both, share = counts[1:] + counts[:-1], running[1:] / (running[1:] + running[:-1])
    squares = (counts[1:] - both * share)[both > 0] ** 2 / (both * share * (1 - share))[both > 0]
    return max(1.0, float(np.mean(squares))) if len(squares) >= 3 else 1.0
