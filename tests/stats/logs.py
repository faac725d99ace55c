"""Small logs for the timeline's tests. A row is (start, end, cause) in hours, with an optional unit."""

from datetime import date

import numpy as np

from stopbook.stats.timeline.fleet import DowntimeLog, Options, observe
from stopbook.stats.timeline.stops import CAUSES, NO_UNIT, Stops
from stopbook.stats.timeline.working_time import moment_of

MONDAY = moment_of(date(2024, 1, 1), None)


def at(hours):
    return MONDAY + round(hours * 3600)


def stops(*rows, timed=True, date_only=False):
    return Stops(
        start=np.array([at(row[0]) for row in rows], np.int64),
        end=np.array([at(row[0] if row[1] is None else row[1]) for row in rows], np.int64),
        cause=np.array([CAUSES.index(row[2].removeprefix("light_")) for row in rows], np.int8),
        light=np.array([row[2] == "light_ppr" for row in rows], bool),
        has_end=np.array([row[1] is not None for row in rows], bool),
        timed=np.full(len(rows), timed),
        date_only=np.full(len(rows), date_only),
        unit=np.array([row[3] if len(row) > 3 else NO_UNIT for row in rows], np.int32),
        reason=np.zeros(len(rows), np.int32),
    )


def timeline(*rows, timed=True, date_only=False, **options):
    log = DowntimeLog({"A": stops(*rows, timed=timed, date_only=date_only)})
    return observe(log, Options(**options)).timelines["A"]


def values(sample):
    """A sample as it is written on paper: `3+` is censored."""
    return [
        f"{hours:g}{'' if complete else '+'}" for hours, complete in zip(sample.hours, sample.complete, strict=True)
    ]
