"""A fleet's past on one calendar: failures, down hours and observed hours by machine and bin, and every repair."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from datetime import date, timedelta

import numpy as np

from ..arrays import Flags, Floats, Integers, Moments
from ..timeline.fleet import Fleet
from ..timeline.kpis import tally
from ..timeline.stops import CAUSES, MECH
from ..timeline.timeline import Timeline
from ..timeline.working_time import DAY, local_time, moment_of
from .results import ALL_FAILURES, MONTH_DAYS

MONTH = MONTH_DAYS * DAY
"""The unit of every age."""
FAILURE_CAUSES = CAUSES[MECH:]
REPLAYED_MONTHS = 36

_BINNED_MONTHS = REPLAYED_MONTHS + 12
"""Before the earliest origin. Only the endless memory still weighs what is older, so that is one bin."""
_WEEKS_IN_A_WINDOW, _WEEKS_BETWEEN_WINDOWS = 4, 2


@dataclass(frozen=True, eq=False)
class Repairs:
    """Every stop of a failure class, as parallel arrays."""

    machine: Integers
    cause: Integers
    began_at: Moments
    ended_at: Moments
    """The largest moment there is, for one that is still going on."""
    began_reading: Integers
    """On the machine's working clock."""
    hours: Floats
    """Less those under an outer class."""

    def __getitem__(self, rows: Flags | Integers | slice) -> "Repairs":
        return Repairs(*(getattr(self, field.name)[rows] for field in fields(self)))


@dataclass(frozen=True, eq=False)
class FleetHistory:
    """Arrays have a row for each machine, then a column for each bin, and last the failure classes."""

    names: tuple[str, ...]
    edges: Moments
    """Mondays, the origins that were asked for, and last the present."""
    mondays: dict[date, int]
    """The index of each Monday's edge."""
    readings: Integers
    """Each machine's working clock at each edge, within its span of observation."""
    observed_hours: Floats
    failures: Integers
    down_hours: Floats
    timed: Flags
    repairs: Repairs

    @property
    def now(self) -> int:
        return len(self.edges) - 1

    def edge(self, moment: int) -> int:
        return min(int(np.searchsorted(self.edges, moment)), self.now)

    def windows(self) -> tuple[Integers, Integers]:
        """The first and last edges of the replayed windows, which fall on the same Mondays whenever they are made."""
        length = timedelta(weeks=_WEEKS_IN_A_WINDOW)
        days = [day for day in self.mondays if day.toordinal() // 7 % _WEEKS_BETWEEN_WINDOWS == 0]
        pairs = [(self.mondays[day], self.mondays[day + length]) for day in days if day + length in self.mondays]
        first, last = np.array(pairs, np.int64).reshape(-1, 2).T
        return first, last


def classes_of(cause: str) -> slice:
    """The failure classes that a key of the forecast stands for."""
    return slice(None) if cause == ALL_FAILURES else slice(index := FAILURE_CAUSES.index(cause), index + 1)


def history_of(fleet: Fleet, timezone: str | None, moments: Iterable[int] = ()) -> FleetHistory:
    """The history of a fleet with some machine, with an edge at each of the `moments` that it spans."""
    assert fleet.ends_at is not None
    timelines = list(fleet.timelines.values())
    first, now = min(timeline.first for timeline in timelines), fleet.ends_at + 1
    moments = [moment for moment in moments if first < moment < now]
    day = local_time(max(first, min(moments, default=now) - _BINNED_MONTHS * MONTH), timezone).date()
    mondays: dict[date, int] = {}
    day += timedelta(days=-day.weekday() % 7)
    while (moment := moment_of(day, timezone)) < now:
        if moment > first:
            mondays[day] = moment
        day += timedelta(weeks=1)
    edges = np.unique(np.array([first, now, *moments, *mondays.values()], np.int64))
    tallies = [tally(timeline, edges) for timeline in timelines]
    return FleetHistory(
        names=tuple(fleet.timelines),
        edges=edges,
        mondays=dict(zip(mondays, np.searchsorted(edges, list(mondays.values())).tolist(), strict=True)),
        readings=np.array([np.clip(each.rules.clock.seconds(edges), *each.window) for each in timelines]),
        observed_hours=np.array([each.observed_hours for each in tallies]),
        failures=np.array([each.stops[:, MECH:] for each in tallies]),
        down_hours=np.array([each.hours[:, MECH:] for each in tallies]),
        timed=np.array([each.timed for each in tallies]),
        repairs=_repairs(timelines),
    )


def coming_hours(timeline: Timeline, days: float) -> float:
    """The working hours of the next days, less the share that has gone unlogged so far."""
    hours = timeline.rules.clock.hours_between(timeline.last, timeline.last + round(days * DAY))
    if len(timeline.rules.unlogged):
        first, last = timeline.window
        unlogged = timeline.rules.unlogged.covered_between(np.array([first]), np.array([last]))
        hours *= 1 - float(unlogged[0]) / (last - first or 1)
    return hours


def _repairs(timelines: Sequence[Timeline]) -> Repairs:
    nothing = np.empty(0, np.int64)
    parts: list[tuple[np.ndarray, ...]] = [(nothing, nothing, nothing, nothing, nothing, np.empty(0))]
    for machine, timeline in enumerate(timelines):
        for cause, joined in enumerate(timeline.classes[MECH:]):
            if not len(joined.spans):
                continue
            starts, ends = joined.spans.starts, joined.spans.ends
            hours = (ends - starts - timeline.covers[MECH + cause - 1].covered_between(starts, ends)) / 3600
            ended_at = np.where(joined.unfinished, np.iinfo(np.int64).max, joined.ended_at)
            owner, kept = np.full(len(starts), machine), joined.counted | (hours > 0)
            columns = owner, np.full_like(owner, cause), joined.began_at, ended_at, starts, hours
            parts.append(tuple(column[kept] for column in columns))
    return Repairs(*(np.concatenate(column) for column in zip(*parts, strict=True)))
