"""Logs with something planted in them. Times are hours from a Monday, and a problem is a name."""

from typing import NamedTuple

import numpy as np

from stopbook.stats.findings.failures import tabulate
from stopbook.stats.findings.search import find
from stopbook.stats.timeline.fleet import CodedField, DowntimeLog, Options, observe
from stopbook.stats.timeline.stops import CAUSES, NO_PROBLEM, NO_UNIT, Stops

from ..logs import MONDAY

YEAR = 8760
END = 3 * YEAR


class Row(NamedTuple):
    machine: str
    start: float
    problem: str | None = None
    hours: float = 1.0
    cause: str = "mech"
    cost: float = np.nan


def at_random(rng, machine, problem, per_year, first=0, last=END, **cells):
    starts = rng.uniform(first, last, rng.poisson(per_year * (last - first) / YEAR))
    return [Row(machine, start, problem, **cells) for start in starts]


def background(rng, machines="ABCD", per_year=12, **span):
    return [row for name in machines for each in "xyz" for row in at_random(rng, name, each, per_year, **span)]


def ppr(machine, every=672, first=100):
    return [Row(machine, start, hours=4, cause="ppr") for start in range(first, END, every)]


def table(rows, dated=False, period=None, column=None, **options):
    """A row's id is its place in the list. `column` gives each row's value of a stored column."""
    problems = sorted({row.problem for row in rows} - {None})
    start = MONDAY + np.array([row.start // 24 * 86400 if dated else row.start * 3600 for row in rows]).astype(np.int64)
    timed = np.full(len(rows), not dated)
    stops = Stops(
        start=start,
        end=start + np.array([row.hours * 3600 for row in rows]).astype(np.int64) * timed,
        cause=np.array([CAUSES.index(row.cause) for row in rows], np.int8),
        light=np.zeros(len(rows), bool),
        has_end=timed,
        timed=timed,
        date_only=~timed,
        unit=np.full(len(rows), NO_UNIT, np.int32),
        reason=np.zeros(len(rows), np.int32),
        stop_id=np.arange(len(rows)),
        problem=np.array([problems.index(row.problem) if row.problem else NO_PROBLEM for row in rows], np.int32),
        cost=np.array([row.cost for row in rows], float),
    )
    owner, fields = np.array([row.machine for row in rows]), {}
    if column:
        values, codes = np.unique(list(map(column, rows)), return_inverse=True)
        fields["Column"] = CodedField(tuple(values.tolist()), codes.astype(np.int8))
    log = DowntimeLog(
        {name: stops[owner == name] for name in np.unique(owner).tolist() if name},
        problems=tuple(problems),
        fields=fields,
        plant_wide=stops[owner == ""] if "" in owner else None,
    )
    options = Options(**options)
    fleet = observe(log, options, period and period.moments(options.timezone)[1])
    return tabulate(fleet, log, options.timezone, period)


def findings(rows, *kinds, groups=None, **settings):
    """Those of the kinds given, or else the firm ones."""
    found = find(table(rows, **settings), groups or {})
    return [each for each in found if each.kind in kinds or (not kinds and each.sure == "firm")]


def subjects(found):
    return [(each.kind, each.machine, each.problem) for each in found]
