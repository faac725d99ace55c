"""Where a timeline's hours went: by class, by month and by row, with no hour counted twice."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from ..arrays import Flags, Floats, Integers, Moments
from .spans import Spans
from .stops import CAUSES, MECH, PPR, TECH
from .timeline import Joined, Timeline


@dataclass(frozen=True)
class Figures:
    """The downtime figures of a span of time. A ratio is None where the log cannot give it."""

    observed_hours: float
    running_hours: float
    down_hours: float
    failed_hours: float
    failures: int
    availability: float | None
    utilisation: float | None
    mtbf_hours: float | None
    mttr_hours: float | None
    hours: dict[str, float]
    stops: dict[str, int]
    measured: dict[str, int]
    """The stops whose length is known."""
    mech_mtbf_hours: float | None
    """Between equipment failures alone."""
    mech_mttr_hours: float | None
    tech_mtbf_hours: float | None
    """Between process stops alone."""
    tech_mttr_hours: float | None


@dataclass(frozen=True, eq=False)
class Tally:
    """Hours and counted stops in consecutive spans of time: a row for each span, and a column for each class."""

    observed_hours: Floats
    hours: Floats
    stops: Integers
    measured: Integers
    """Those of the stops whose length is known."""
    timed: bool
    """False where the log gives no lengths, so that availability and MTTR are unknown."""

    def figures(self, rows: int | slice = slice(None)) -> Figures:
        """The figures of one span, or of several together."""
        hours = np.atleast_2d(self.hours[rows]).sum(axis=0)
        stops = np.atleast_2d(self.stops[rows]).sum(axis=0)
        measured = np.atleast_2d(self.measured[rows]).sum(axis=0)
        observed, down = float(np.sum(self.observed_hours[rows])), float(hours.sum())
        running = max(round(observed - down, 9), 0.0)
        failed, failures = float(hours[MECH:].sum()), int(stops[MECH:].sum())
        return Figures(
            observed_hours=observed,
            running_hours=running,
            down_hours=down,
            failed_hours=failed,
            failures=failures,
            availability=_ratio(running, running + failed) if self.timed else None,
            utilisation=_ratio(running, running + failed + float(hours[PPR])) if self.timed else None,
            mtbf_hours=_ratio(running, failures),
            mttr_hours=_ratio(failed, int(measured[MECH:].sum())) if self.timed else None,
            hours=dict(zip(CAUSES, hours.tolist(), strict=True)),
            stops=dict(zip(CAUSES, stops.tolist(), strict=True)),
            measured=dict(zip(CAUSES, measured.tolist(), strict=True)),
            mech_mtbf_hours=_ratio(running, int(stops[MECH])),
            mech_mttr_hours=_ratio(float(hours[MECH]), int(measured[MECH])),
            tech_mtbf_hours=_ratio(running, int(stops[TECH])),
            tech_mttr_hours=_ratio(float(hours[TECH]), int(measured[TECH])),
        )


@dataclass(frozen=True, eq=False)
class Months:
    """A tally with a row for each calendar month of the plant's time zone."""

    first_days: tuple[date, ...]
    tally: Tally


def tally(timeline: Timeline, edges: Moments) -> Tally:
    """Hours between neighbouring edges; a stop counts in the span in which it began."""
    readings = np.clip(timeline.rules.clock.seconds(edges), *timeline.window)
    unlogged = timeline.rules.unlogged
    unwatched = unlogged.covered_before(readings)
    covered = np.diff([(cover | unlogged).covered_before(readings) - unwatched for cover in timeline.covers])
    measured = [np.searchsorted(each.began_at[each.counted & each.measured], edges) for each in timeline.classes]
    began = [np.searchsorted(joined.began_at[joined.counted], edges) for joined in timeline.classes]
    failures = timeline.stops.cause >= MECH
    timed = timeline.stops.timed[failures] if failures.any() else timeline.stops.timed
    return Tally(
        observed_hours=np.diff(readings - unwatched) / 3600,
        hours=np.diff(covered, axis=0, prepend=0).T / 3600,
        stops=np.diff(began).T,
        measured=np.diff(measured).T,
        timed=bool(timed.any()) if len(timed) else timeline.rules.timed,
    )


def total(tallies: Iterable[tuple[int, Tally]], spans: int) -> Tally:
    """The sum of several machines' tallies, each given with the index of its first span."""
    observed, hours, stops = np.zeros(spans), np.zeros((spans, len(CAUSES))), np.zeros((spans, len(CAUSES)), np.int64)
    measured, timed = np.zeros_like(stops), True
    for first, each in tallies:
        rows = slice(first, first + len(each.observed_hours))
        observed[rows] += each.observed_hours
        hours[rows] += each.hours
        stops[rows] += each.stops
        measured[rows] += each.measured
        timed &= each.timed
    return Tally(observed, hours, stops, measured, timed)


def summed(figures: Collection[Figures], timed: bool) -> Figures:
    """The figures of several machines together."""
    shape = len(figures), len(CAUSES)
    return Tally(
        np.array([each.observed_hours for each in figures]),
        np.array([list(each.hours.values()) for each in figures]).reshape(shape),
        np.array([list(each.stops.values()) for each in figures], np.int64).reshape(shape),
        np.array([list(each.measured.values()) for each in figures], np.int64).reshape(shape),
        timed,
    ).figures()


def row_shares(timeline: Timeline, first: int, last: int) -> tuple[Floats, Flags]:
    """Each row's hours between two moments, and whether it opens a stop that counts there.

    Where rows of one class overlap, the hour goes to the one that began first.
    """
    low, high = timeline.rules.clock.seconds([first, last])
    seconds, opens = np.zeros(len(timeline.stops), np.int64), np.zeros(len(timeline.stops), bool)
    for joined, index, since, reach, outer in _claims(timeline):
        since, reach = np.clip(since, low, high), np.clip(reach, low, high)
        seconds[index] = reach - since - outer.covered_between(since, reach)
        opens[joined.first_rows] = joined.counted & (joined.began_at >= first) & (joined.began_at < last)
    return seconds / 3600, opens


def row_pieces(timeline: Timeline, readings: Integers) -> tuple[Integers, Integers, Floats]:
    """The hours of `row_shares`, cut at rising readings of the working clock: each piece's row, span and hours."""
    pieces = [(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))]
    for _, index, since, reach, outer in _claims(timeline):
        since, reach = np.clip(since, readings[0], readings[-1]), np.clip(reach, readings[0], readings[-1])
        first = np.searchsorted(readings, since, side="right") - 1
        count = np.where(reach > since, np.searchsorted(readings, reach) - first, 0)
        row = np.repeat(np.arange(len(index)), count)
        span = first[row] + np.arange(len(row)) - (np.cumsum(count) - count)[row]
        low, high = np.maximum(since[row], readings[span]), np.minimum(reach[row], readings[span + 1])
        pieces.append((index[row], span, (high - low - outer.covered_between(low, high)) / 3600))
    rows, spans, hours = map(np.concatenate, zip(*pieces, strict=True))
    return rows[hours > 0], spans[hours > 0], hours[hours > 0]


def _claims(timeline: Timeline) -> Iterator[tuple[Joined, Integers, Integers, Integers, Spans]]:
    """For each class: its stops, its rows, the working seconds that each row adds, and the time that is not theirs."""
    for cause, joined in enumerate(timeline.classes):
        index = np.flatnonzero(timeline.stops.cause == cause)
        if not len(index):
            continue
        reach = np.maximum.accumulate(timeline.rows[1][index])
        since = np.roll(reach, 1)
        since[np.searchsorted(index, joined.first_rows)] = timeline.rows[0][joined.first_rows]
        outer = (timeline.covers[cause - 1] if cause else Spans.none()) | timeline.rules.unlogged
        yield joined, index, since, reach, outer


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole > 0 else None
