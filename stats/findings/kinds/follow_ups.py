"""`repeats` and `after_ppr`: failures in the day after a repair or a PPR, against those that the rate explains."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import betainc

from ...arrays import Flags, Floats, Integers, Moments
from ...timeline.stops import NO_PROBLEM, PPR
from ...timeline.working_time import DAY
from ..evidence import NO_TESTS, Evidence, Screen, Subject, common, yearly
from ..failures import NEXT_DAY, WEEK, Failures
from ..results import FollowUps, Kind
from ..running_time import STRIDE

_NEARBY = 60 * DAY
_FEWEST_OCCASIONS = 8
_FEWEST_FOLLOWED = 4
_LEAST_RATIO = 1.3
"""Below this, a large log makes any slight unevenness significant."""
_REMAINDER_LEVEL = 0.01
_HOUR = 3600


@dataclass(frozen=True, eq=False)
class Occasions:
    """Repairs or PPRs, each with the failure that followed it and the chance of one."""

    owner: Integers
    """A problem or a machine, or -1 for one that counts only for the plant."""
    machine: Integers
    follower: Integers
    """A row of the failures, or -1."""
    gap: Integers
    window: Floats
    chance: Floats
    same_problem: bool


def repeats(failures: Failures) -> Screen:
    """For the plant and for each problem."""
    return _screen(failures, "repeats", repairs(failures), lambda code: Subject(problem=failures.problem_name(code)))


def after_ppr(failures: Failures) -> Screen:
    """For the plant and for each machine."""
    return _screen(failures, "after_ppr", pprs(failures), lambda code: Subject(failures.names[code]))


def repairs(failures: Failures) -> Occasions | None:
    """Where most stops have no problem, any failure of the machine counts as a repeat."""
    rows = np.flatnonzero(failures.own)
    named = rows[failures.problem[rows] != NO_PROBLEM]
    same_problem = 2 * len(named) >= len(rows)
    rows = named if same_problem else rows
    if len(rows) < _FEWEST_OCCASIONS:
        return None
    stream = (failures.series if same_problem else failures.machine)[rows]
    order = np.lexsort((failures.began_at[rows], stream))
    rows, stream = rows[order], stream[order]
    machine, at = failures.machine[rows], failures.run_seconds[rows]
    rate = _rate_nearby(failures, stream * STRIDE + at, stream, machine, at, own=1)
    window = failures.window_for(machine, np.bincount(stream)[stream])
    rate *= np.maximum(_weekly_rhythm(failures, machine, failures.ended_at[rows], window), _busy_days(failures))

    # Two work orders of one date are often one job, so with dates alone a day's last stop stands for the day.
    dated, day = failures.dated[machine], failures.local(failures.began_at[rows]) // DAY
    has_next = np.append(stream[1:] == stream[:-1], False)
    window = np.where(dated, NEXT_DAY, window)
    gap = np.append(np.diff(at), 0)
    usable = ~(dated & has_next & (np.roll(day, -1) == day)) & (at + window <= failures.running.total[machine])
    return Occasions(
        owner=failures.problem[rows][usable] if same_problem else np.full(usable.sum(), -1),
        machine=machine[usable],
        follower=np.where(has_next & (gap <= window), np.roll(rows, -1), -1)[usable],
        gap=gap[usable],
        window=np.minimum(window, DAY)[usable],
        chance=-np.expm1(-rate * np.minimum(window, DAY))[usable],
        same_problem=same_problem,
    )


def pprs(failures: Failures) -> Occasions | None:
    """A PPR just after a failure may answer it, and is left out."""
    planned = [timeline.classes[PPR] for timeline in failures.fleet.timelines.values()]
    machine = np.repeat(np.arange(len(planned)), [len(each.spans) for each in planned])
    rows = np.flatnonzero(failures.own)
    if len(machine) < _FEWEST_OCCASIONS or not len(rows):
        return None
    ended_at = np.concatenate([each.ended_at for each in planned])
    at = failures.running.at_working(machine, np.concatenate([each.spans.ends for each in planned]))
    rows = rows[np.lexsort((failures.began_at[rows], failures.machine[rows]))]
    events, joint = failures.machine[rows] * STRIDE + failures.run_seconds[rows], machine * STRIDE + at

    dated = failures.dated[machine]
    counts = np.bincount(failures.machine[rows], minlength=len(planned))
    window = np.where(dated, NEXT_DAY, failures.window_for(machine, counts[machine]))
    place = np.searchsorted(events, joint, side="right")
    padded = np.concatenate(([-STRIDE], events, [joint[-1] + STRIDE]))
    gap, follower = padded[place + 1] - joint, rows[np.minimum(place, len(rows) - 1)]
    same_day = failures.local(failures.began_at[follower]) // DAY == failures.local(ended_at) // DAY
    usable = (
        (joint - padded[place] > window)
        & (np.diff(joint, append=joint[-1] + STRIDE) > window)
        & (at + window <= failures.running.total[machine])
        & ~(dated & same_day & (gap <= window))
    )
    rate = _rate_nearby(failures, events, machine, machine, at, own=0)
    rate *= np.maximum(_weekly_rhythm(failures, machine, ended_at, window), _busy_days(failures))
    return Occasions(
        owner=machine[usable],
        machine=machine[usable],
        follower=np.where(gap <= window, follower, -1)[usable],
        gap=gap[usable],
        window=np.minimum(window, DAY)[usable],
        chance=-np.expm1(-rate * np.minimum(window, DAY))[usable],
        same_problem=False,
    )


def _rate_nearby(
    failures: Failures, events: Integers, stream: Integers, machine: Integers, at: Integers, own: int
) -> Floats:
    """Failures per running second in the 60 days either side, or in the whole log if that is higher."""
    total = failures.running.total[machine]

    def rate(low: Integers, high: Integers) -> Floats:
        count = np.searchsorted(events, stream * STRIDE + high, "right") - np.searchsorted(
            events, stream * STRIDE + low
        )
        return (count - own) / np.maximum(high - low, 1)

    nearby = rate(np.maximum(at - _NEARBY, 0), np.minimum(at + _NEARBY, total))
    return np.maximum(nearby, rate(np.zeros_like(at), total))


def _weekly_rhythm(failures: Failures, machine: Integers, after: Moments, window: Floats) -> Floats:
    """How much busier than the average the plant is in each window's hours of the week, and at least 1.

    With no working hours given, the hours after a failure are more often worked ones than hours at large.
    """
    hours = np.bincount(failures.local(failures.began_at) % WEEK // _HOUR, minlength=WEEK // _HOUR)
    climb = np.concatenate(([0], np.cumsum(np.tile(hours, 2)))) / hours.sum() * WEEK
    ticks, dated = np.arange(len(climb)) * _HOUR, failures.dated[machine]
    begins = failures.local(after)
    begins, window = np.where(dated, (begins // DAY + 1) * DAY, begins) % WEEK, np.where(dated, DAY, window)
    busy = (np.interp(begins + window, ticks, climb) - np.interp(begins, ticks, climb)) / np.maximum(window, 1)
    pauses = np.array([len(clock.breaks) > 0 for clock in failures.running.clocks])[failures.running.clock_of[machine]]
    return np.where(pauses, 1.0, np.maximum(busy, 1.0))


def _busy_days(failures: Failures) -> float:
    """How much commoner *other* series' failures are in the day after a failure: a plant that runs in spells."""
    clock = failures.running.clocks[np.bincount(failures.running.clock_of[failures.machine]).argmax()]
    began = clock.seconds(failures.began_at)
    began -= began.min()
    everyone, own = np.sort(began), failures.series * STRIDE + began
    sample = slice(None, None, len(began) // 20_000 + 1)
    at, base = began[sample], failures.series[sample] * STRIDE

    def others(low: Integers, high: Integers) -> Floats:
        low, high = np.clip(low, 0, everyone[-1]), np.clip(high, 0, everyone[-1])
        count = np.searchsorted(everyone, high) - np.searchsorted(everyone, low)
        return (count - np.searchsorted(own, base + high) + np.searchsorted(own, base + low)) / np.maximum(
            high - low, 1
        )

    # Ten failures on each side keep a small log's ratio near 1. The first hour is left to `together`.
    to_midnight = DAY - failures.local(failures.began_at[sample]) % DAY
    after = at + np.where(failures.date_only[sample], to_midnight, _HOUR)
    soon, nearby = others(after, after + DAY).sum(), others(at - _NEARBY, at + _NEARBY).sum()
    return float((soon * DAY + 10) / (nearby * DAY + 10))


def _upper_tail(followed: Floats | Integers, occasions: Floats | Integers, expected: Floats) -> Floats:
    """The binomial tail, which bounds that of unequal chances with the same mean (Hoeffding, 1956).

    A rate that was estimated as nearly nothing is taken as half a failure.
    """
    chance = np.clip(np.maximum(expected, 0.5) / np.maximum(occasions, 1), 0, 1)
    tail = betainc(np.maximum(followed, 1), occasions - np.maximum(followed, 1) + 1, chance)
    return np.where((followed >= _FEWEST_FOLLOWED) & (followed >= _LEAST_RATIO * expected), tail, 1.0)


def _screen(
    failures: Failures, kind: Kind, occasions: Occasions | None, subject_of: Callable[[int], Subject]
) -> Screen:
    """An owner is tested against the excess of all the others, so that what holds for the plant is told once."""
    if occasions is None or len(occasions.follower) < _FEWEST_OCCASIONS:
        return NO_TESTS
    hit = occasions.follower >= 0
    count, followed, expected = (
        np.bincount(occasions.owner + 1, each) for each in (np.ones(len(hit)), hit, occasions.chance)
    )
    others = followed.sum() - followed
    excess = np.maximum((others - np.sqrt(others)) / np.maximum(expected.sum() - expected, 1), 1)
    multiplied = np.bincount(occasions.owner + 1, 1 - (1 - occasions.chance) ** excess[occasions.owner + 1])
    # The others' excess may multiply the rate, or add a chance of its own: an owner must stand out from both.
    added = (others - (expected.sum() - expected)) / np.maximum(len(hit) - count - (expected.sum() - expected), 1)
    like_others = np.maximum(multiplied, expected + added * (count - expected))
    owners = np.flatnonzero(count[1:] >= _FEWEST_OCCASIONS) + 1

    def pooled(chosen: Flags) -> float:
        return float(_upper_tail(hit[chosen].sum(), chosen.sum(), occasions.chance[chosen].sum()))

    def finding(subject: Subject, chosen: Flags, evidence: Evidence) -> FollowUps:
        rows, chance = np.unique(occasions.follower[chosen & hit]), float(occasions.chance[chosen].sum())
        times, timed = int(hit[chosen].sum()), chosen & hit & ~failures.dated[occasions.machine]
        in_service = rows[~failures.retired[failures.machine[rows]]]
        return FollowUps(
            **common(failures, kind, subject, evidence, rows, yearly(failures, in_service, 1 - chance / times)),
            occasions=int(chosen.sum()),
            followed=times,
            expected=chance,
            within_hours=float(occasions.window[chosen].max()) / _HOUR,
            median_gap_hours=float(np.median(occasions.gap[timed])) / _HOUR if timed.any() else None,
            same_problem=occasions.same_problem,
        )

    def tell(passed: Mapping[int, Evidence]) -> Iterator[FollowUps]:
        remainder = np.ones(len(hit), bool)
        for test, evidence in passed.items():
            if test < len(owners):
                chosen = occasions.owner == owners[test] - 1
                remainder &= ~chosen
                yield finding(subject_of(owners[test] - 1), chosen, evidence)
        if (plant := passed.get(len(owners))) and (remainder.all() or pooled(remainder) <= _REMAINDER_LEVEL):
            yield finding(Subject(), np.ones(len(hit), bool), plant)

    p_values = np.append(_upper_tail(followed, count, like_others)[owners], pooled(np.ones(len(hit), bool)))
    weight = 1.0 if kind == "after_ppr" else min(1.0, len(failures.names) / max(len(owners), 1))
    return Screen(p_values, np.append(np.full(len(owners), weight), 1.0), tell)
