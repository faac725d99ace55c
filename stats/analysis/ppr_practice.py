"""Today's practice of renewing PPR, as a machine's or a unit's log shows it."""

import numpy as np

from ..repairable.pm_interval import logged_interval
from ..timeline.timeline import Joined, Timeline
from .results import PprPractice


def ppr_practice(timeline: Timeline, renewals: Joined) -> PprPractice:
    if not len(renewals.spans):
        return PprPractice()
    first, last = timeline.window
    starts, ends = np.append(first, renewals.spans.ends), np.append(renewals.spans.starts, last)
    runs = (ends - starts - timeline.rules.unlogged.covered_between(starts, ends)) / 3600
    interval = logged_interval(runs[1:-1], float(runs[0]), float(runs[-1]))
    lengths = (renewals.ended_at - renewals.began_at)[renewals.measured & ~renewals.unfinished] / 3600
    return PprPractice(
        count=len(renewals.spans),
        median_hours=(float(np.median(lengths)) or None) if len(lengths) else None,
        usual_run_hours=interval and interval.usual_hours,
        longest_run_hours=interval and interval.longest_hours,
        since_last_hours=float(runs[-1]),
    )
