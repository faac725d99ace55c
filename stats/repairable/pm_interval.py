"""The PM interval that a log shows, if it shows one."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..thresholds import FEWEST_PPR_OCCASIONS

_SAME_SHIFT_HOURS = 4.0
_LONGEST_OCCASION_HOURS = 72.0
"""The jobs of one shutdown may be logged over a long weekend."""
_WITHIN_AN_OCCASION = 0.1
"""Between those limits, PPRs are one occasion if they are closer than this share of the typical run."""
_LAPSED_AFTER_RUNS = 3
_LAPSED_SHARE, _LAPSED_HOURS = 0.25, 2190.0
"""PPR has lapsed once it is that many runs late, and has stopped for this share of its history or for a quarter."""


@dataclass(frozen=True)
class LoggedInterval:
    usual_hours: float
    longest_hours: float


def logged_interval(runs: Floats, until_first: float, since_last: float) -> LoggedInterval | None:
    """From the hours between successive PPRs, and before and after them all. None for no regular practice."""
    if runs.sum() < _LONGEST_OCCASION_HOURS:
        return None
    typical = float(runs @ runs / runs.sum())  # The length of the run that holds a random hour.
    apart = runs[runs >= np.clip(_WITHIN_AN_OCCASION * typical, _SAME_SHIFT_HOURS, _LONGEST_OCCASION_HOURS)]
    if len(apart) + 1 < FEWEST_PPR_OCCASIONS:
        return None
    longest = float(apart.max())
    if since_last > max(_LAPSED_AFTER_RUNS * longest, min(_LAPSED_SHARE * apart.sum(), _LAPSED_HOURS)):
        return None
    # A run cut short by the log's edge counts if it is the longest, or a busy month would pass for the whole year.
    edges = [run for run in (until_first, since_last) if run > longest]
    usual = float(np.mean([*apart, *edges]))
    return LoggedInterval(usual, max(longest, since_last, usual))
