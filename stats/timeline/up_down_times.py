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
        return _process(timeline, own, outer, renewals=(), restarts=(), pauses=Spans.none())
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
    pauses: Spans,
) -> Process:
    if outer and timeline.rules.idle_restarts:
        renewals = [*renewals, outer[OTHER]]
    events = [own, *renewals, *restarts]
    kind = np.repeat(np.arange(len(events)), [len(joined.spans) for joined in events])
    starts = np.concatenate([joined.spans.starts for joined in events])
    # The sort is stable, so a failure comes before an outer stop of no length at the same moment.
    order = np.argsort(starts, kind="stable")

    run_from = np.maximum.accumulate(np.concatenate([joined.spans.ends for joined in events])[order])
    run_to = np.maximum(_after(starts[order], timeline.window[1]), run_from)
    hours = (run_to - run_from - (pauses | timeline.rules.unlogged).covered_between(run_from, run_to)) / 3600

    gives_down = own.counted & own.measured
    inner = np.zeros(len(starts) - len(own.spans), dtype=bool)
    complete = _after(np.concatenate((own.counted, inner))[order], False)
    following = _after(np.concatenate((np.where(gives_down, np.cumsum(gives_down) - 1, -1), inner - 1))[order], -1)
    began_at = np.maximum.accumulate(np.concatenate([joined.ended_at for joined in events])[order])
    ended_at = _after(np.concatenate([joined.began_at for joined in events])[order], timeline.last)
    ppr_age = _hours_since(hours, (kind[order] >= 1) & (kind[order] <= len(renewals)))

    kept = complete | (hours > 0)
    by_date = 2 * np.count_nonzero(timeline.stops.date_only) > len(timeline.stops)
    since_ppr = float(ppr_age[-1] + hours[-1]) if len(hours) else np.nan
    return Process(
        up=logged_sample(hours[kept], complete[kept], 24.0 if by_date else None),
        down=_down_times(own, outer, gives_down),
        up_began_at=began_at[kept],
        up_ended_at=np.maximum(ended_at, began_at)[kept],
        down_began_at=own.began_at[gives_down],
        following_down=following[kept],
        ppr_age_hours=ppr_age[kept],
        age_hours=float(hours[-1]) if len(hours) else 0.0,
        since_ppr_hours=None if np.isnan(since_ppr) else since_ppr,
    )


def _after(values: np.ndarray, last: int | bool) -> np.ndarray:
    """For each event, the next one's value."""
    return np.append(values[1:], last)[: len(values)]


def _hours_since(hours: Floats, renewed: Flags) -> Floats:
    """The hours run since the latest renewal, at the start of each run."""
    before = np.cumsum(hours) - hours
    latest: Integers = np.maximum.accumulate(np.where(renewed, np.arange(len(hours)), -1))
    return np.where(latest >= 0, np.maximum(before - before[latest], 0), np.nan)


def _down_times(own: Joined, outer: Sequence[Joined], chosen: Flags) -> Sample:
    """The lengths of the chosen stops, each censored where an outer stop begins strictly inside it."""
    starts, ends = own.spans.starts[chosen], own.spans.ends[chosen]
    cuts = np.sort(np.concatenate([*(joined.spans.starts for joined in outer), [np.iinfo(np.int64).max]]))
    cut = cuts[np.searchsorted(cuts, starts, side="right")]
    return logged_sample((np.minimum(ends, cut) - starts) / 3600, (cut >= ends) & ~own.unfinished[chosen])
