"""From a timeline to the censored up and down times of a class of stop, or of a part of a machine."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..distributions.sample import Sample, logged_sample
from .process import Process
from .spans import Spans
from .stops import CAUSES, MECH, NO_UNIT, OTHER, PPR, Cause
from .timeline import Joined, Timeline

SAMPLED: tuple[Cause, ...] = ("mech", "tech", "other")


def process_of(timeline: Timeline, cause: Cause) -> Process:
    """The process of one class: its own stops and the outer ones restart its clock, but idle time only pauses it."""
    depth = CAUSES.index(cause)
    own, outer = timeline.classes[depth], timeline.classes[:depth]
    if depth == OTHER:
        return _process(timeline, own, outer, renewals=(), restarts=(), pauses=None)
    return _process(timeline, own, outer, [timeline.renewals], outer[MECH:], pauses=timeline.covers[PPR])


def part_process(timeline: Timeline, rows: Flags, unit: int | None) -> Process:
    """The mech process of some rows: a PPR of `unit` or of no unit restarts it, and all other stops pause it.

    With no `unit`, every renewing PPR restarts it.
    """
    own = timeline.join(rows & (timeline.stops.cause == MECH), timeline.covers[PPR])
    renewals = timeline.renewals if unit is None else unit_renewals(timeline, unit)
    return _process(timeline, own, timeline.classes[:MECH], [renewals], restarts=(), pauses=timeline.covers[-1])


def unit_renewals(timeline: Timeline, unit: int) -> Joined:
    stops = timeline.stops
    reaches = (stops.unit == unit) | (stops.unit == NO_UNIT)
    return timeline.join((stops.cause == PPR) & ~stops.light & reaches, Spans.none())


def _process(
    timeline: Timeline,
    own: Joined,
    outer: Sequence[Joined],
    renewals: Sequence[Joined],
    restarts: Sequence[Joined],
    pauses: Spans | None,
) -> Process:
    """Run 0 opens the observation, and run n follows the nth restart. A process with `pauses` follows the meter."""
    if outer and timeline.rules.idle_restarts:
        renewals = [*renewals, outer[OTHER]]
    events = [own, *renewals, *restarts]
    kind = np.repeat(np.arange(len(events)), [len(joined.spans) for joined in events])
    starts = np.concatenate([joined.spans.starts for joined in events])
    # The sort is stable, so a failure comes before an outer stop of no length at the same moment.
    order = np.argsort(starts, kind="stable")

    def in_order(*parts: np.ndarray) -> np.ndarray:
        return np.concatenate(parts)[order]

    unlogged = timeline.rules.unlogged
    paused = unlogged if pauses is None else pauses | unlogged
    run_from = np.maximum.accumulate(np.append(timeline.window[0], in_order(*(each.spans.ends for each in events))))
    run_to = np.maximum(np.append(starts[order], timeline.window[1]), run_from)
    began_at = np.maximum.accumulate(np.append(timeline.first, in_order(*(each.ended_at for each in events))))
    marks = np.concatenate(([timeline.first], in_order(*(each.began_at for each in events)), [timeline.last]))
    seen_to = np.minimum(run_to, _next_silence(unlogged, run_from))
    cut = seen_to < run_to
    seen_until = np.where(cut, timeline.rules.clock.moments(seen_to), marks[1:]) if cut.any() else marks[1:]

    gives_down = own.counted & own.measured
    inner = np.zeros(len(starts) - len(own.spans), dtype=bool)
    failed = np.append(in_order(own.counted, inner), False)
    following = np.append(in_order(np.where(gives_down, np.cumsum(gives_down) - 1, -1), inner - 1), -1)

    rate = None if pauses is None else _meter_per_hour(timeline, run_from, run_to, paused)
    if rate and timeline.meter:
        # A meter stands still during a stop, so the reading at its start is that at its end.
        resolution, use = timeline.meter.resolution / rate, timeline.use_at(marks[:-1])
        whole, seen = (np.maximum(timeline.use_at(until) - use, 0) / rate for until in (marks[1:], seen_until))
    else:
        resolution = 24.0 if 2 * np.count_nonzero(timeline.stops.date_only) > len(timeline.stops) else None
        whole = (run_to - run_from - paused.covered_between(run_from, run_to)) / 3600
        seen = (seen_to - run_from - paused.covered_between(run_from, seen_to)) / 3600 if cut.any() else whole

    complete = failed & ~cut
    kept, ran = complete | (seen > 0), failed | (whole > 0)
    kept[0] &= timeline.installed
    ran[0] = kept[0] or whole[0] > 0
    ppr_age = _hours_since(whole, np.append(timeline.installed, (kind[order] >= 1) & (kind[order] <= len(renewals))))
    since_ppr = float(ppr_age[-1] + whole[-1])
    up = logged_sample(seen[kept], complete[kept], resolution)
    return Process(
        up=up,
        down=_down_times(own, outer, gives_down, unlogged),
        up_began_at=began_at[kept],
        up_ended_at=np.maximum(seen_until, began_at)[kept],
        down_began_at=own.began_at[gives_down],
        following_down=np.where(cut, -1, following)[kept],
        ppr_age_hours=ppr_age[kept],
        age_hours=float(whole[-1]),
        since_ppr_hours=None if np.isnan(since_ppr) else since_ppr,
        all_runs=Sample(whole[ran], failed[ran], up.resolution),
        start_age_hours=np.append(0.0, np.cumsum(whole[:-1]))[kept],
        meter_per_hour=rate,
    )


def _next_silence(unlogged: Spans, moments: Integers) -> Integers:
    """Where the log next falls silent, from each moment on."""
    begins = np.append(unlogged.starts, np.iinfo(np.int64).max)
    return np.maximum(begins[np.searchsorted(unlogged.ends, moments, side="right")], moments)


def _meter_per_hour(timeline: Timeline, run_from: Integers, run_to: Integers, paused: Spans) -> float | None:
    """The recent use for each up hour of these runs. None with no meter, or no such hour between its readings."""
    if (meter := timeline.meter) is None:
        return None
    for since in (meter.recent, 0):
        low, high = timeline.rules.clock.seconds(meter.moments[[since, -1]])
        starts, ends = np.clip(run_from, low, high), np.clip(run_to, low, high)
        if seconds := int((ends - starts - paused.covered_between(starts, ends)).sum()):
            return float(meter.use[-1] - meter.use[since]) * 3600 / seconds
    return None


def _hours_since(hours: Floats, renewed: Flags) -> Floats:
    """The hours run since the latest renewal, at the start of each run."""
    before = np.cumsum(hours) - hours
    latest: Integers = np.maximum.accumulate(np.where(renewed, np.arange(len(hours)), -1))
    return np.where(latest >= 0, np.maximum(before - before[latest], 0), np.nan)


def _down_times(own: Joined, outer: Sequence[Joined], chosen: Flags, unlogged: Spans) -> Sample:
    """The lengths of the chosen stops, each censored where an outer stop begins strictly inside it."""
    starts, ends = own.spans.starts[chosen], own.spans.ends[chosen]
    cuts = np.sort(np.concatenate([*(joined.spans.starts for joined in outer), [np.iinfo(np.int64).max]]))
    cut = cuts[np.searchsorted(cuts, starts, side="right")]
    seen_to = np.minimum(ends, cut)
    hours = (seen_to - starts - unlogged.covered_between(starts, seen_to)) / 3600
    return logged_sample(hours, (cut >= ends) & ~own.unfinished[chosen])
