"""`worse` and `better`: a step in the rate of episodes, told once, at the most specific level that explains it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ...arrays import Floats, Integers, Moments
from ...timeline.stops import NO_PROBLEM
from ...timeline.working_time import DAY, local_time, moment_of
from ..change_point import best_steps, likelihood_ratio, log_ratio
from ..evidence import NO_TESTS, OWN_LEVEL, Evidence, Screen, Subject, common, shared_weights, size_of, usual
from ..failures import WEEK, YEAR, Failures
from ..results import Change

_FEWEST_EPISODES = 15
_FEWEST_SPANS = 8
_LONGEST_LOOK_BACK, _OLDEST_STEP = 7 * YEAR, 4 * YEAR
_LEAST_TIME_BEFORE = 0.2
"""Of the time since. A short spell long ago, such as a running-in, is no rate to compare with."""
_LEAST_LOG_RATIO = np.log(1.3)
_LATER_STEP_LEVELS = 1e-3, 1e-5
"""A later step replaces the best one at the first level if it goes the other way, and otherwise at the second."""
_MOST_LATER_STEPS = 4
_PART_OF_THE_STEP = 1 / 3
"""What has moved less than this part of a step, on the log scale, has not shared in it."""
_STANDS_OUT = 3.0
"""Standard errors by which a part's step must exceed that of the rest of the whole."""
_WEIGHT = 2.0
"""Of the test of a machine: real rates change far more often than parts wear or PPR does harm."""
_MOST_COMPARED = 300
_BLOCK = 2000


@dataclass(frozen=True, eq=False)
class Counts:
    """Episodes by series and fortnight, and what each series' own steady rate would give."""

    edges: Moments
    episodes: csr_array
    rates: csr_array
    """Episodes per second at risk, by series and machine."""
    running: Floats
    """Seconds, by machine and fortnight."""
    forgone: csr_array
    """The episodes that the dead time after failures leaves out."""

    def of(self, members: csr_array) -> tuple[Floats, Floats]:
        """The counts and expected counts of sets of series, a row for each set."""
        expected = (members @ self.rates) @ self.running - csr_array(members @ self.forgone).toarray()
        return csr_array(members @ self.episodes).toarray(), np.maximum(expected, 0)

    def of_one(self, series: Integers) -> Floats:
        return np.concatenate(self.of(_membership([series], self.episodes.shape[0])))  # pyright: ignore[reportOptionalSubscript]


class Tested(NamedTuple):
    subject: Subject
    series: Integers
    weight: float


class Step(NamedTuple):
    low: int
    """The first fortnight compared."""
    split: int
    log_ratio: float
    dispersion: float

    def sides(self, counts: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        before, after = counts[:, self.low : self.split].sum(axis=1), counts[:, self.split :].sum(axis=1)
        return before[0], before[1], after[0], after[1]

    def shows_in(self, counts: Floats) -> bool:
        sides = self.sides(counts)
        moved = log_ratio(*sides) / self.log_ratio >= _PART_OF_THE_STEP
        return bool(moved and likelihood_ratio(*sides) / self.dispersion >= 4)

    def stands_out(self, part: Floats, whole: Floats) -> bool:
        own, rest = self.sides(part), self.sides(np.maximum(whole - part, 0))
        gain = likelihood_ratio(*own) + likelihood_ratio(*rest) - likelihood_ratio(*self.sides(whole))
        further = (log_ratio(*own) - log_ratio(*rest)) * np.sign(self.log_ratio) >= _LEAST_LOG_RATIO
        return bool(further and gain / self.dispersion >= _STANDS_OUT**2)


def changes(failures: Failures, groups: Mapping[str, Sequence[str]]) -> Screen:
    """For the plant, each group, machine and problem, and each problem on each machine."""
    edges = _fortnights(failures)
    if len(edges) <= _FEWEST_SPANS or not len(failures):
        return NO_TESTS
    counts = _counts(failures, edges)
    tested = _subjects(failures, groups, counts.episodes.sum(axis=1))
    if not tested:
        return NO_TESTS
    members = _membership([each.series for each in tested], len(failures.series_heads))
    blocks = [_latest_steps(*counts.of(members[first : first + _BLOCK])) for first in range(0, len(tested), _BLOCK)]
    p_values, *steps = (np.concatenate(each) for each in zip(*blocks, strict=True))

    def step_of(test: int) -> Step:
        return Step(*(each[test].item() for each in steps))

    def explaining(passed: Mapping[int, Evidence]) -> dict[int, Evidence]:
        """A wide step may pass where the one machine or problem that makes it falls just short: tell that."""
        found, sizes = dict(passed), members.sum(axis=1)
        for whole in (test for test in passed if tested[test].subject.machine is None):
            inside = (members @ members[[whole]].T).toarray()[:, 0] == sizes
            parts = np.flatnonzero(inside & (sizes < sizes[whole]) & (steps[2] * steps[2][whole] > 0))
            if len(parts) and p_values[part := int(parts[p_values[parts].argmin()])] <= OWN_LEVEL:
                rest = counts.of_one(np.setdiff1d(tested[whole].series, tested[part].series))
                if not step_of(whole).shows_in(rest):
                    found.setdefault(part, Evidence("likely", float(p_values[part])))
        return found

    def tell(passed: Mapping[int, Evidence]) -> Iterator[Change]:
        passed = explaining(dict(islice(passed.items(), _MOST_COMPARED)))
        tests = sorted(passed)
        found = list(map(step_of, tests))
        for place in _told_once(counts, [tested[test].series for test in tests], members[tests], found):
            if change := _change(failures, edges, tested[tests[place]], found[place], passed[tests[place]]):
                yield change

    return Screen(p_values, np.array([each.weight for each in tested]), tell)


def _fortnights(failures: Failures) -> Moments:
    """From fixed Mondays, so that a date found does not move as the log grows. A short log is counted in weeks."""
    first = local_time(max(failures.first, failures.last - _LONGEST_LOOK_BACK), failures.timezone).date()
    days = 14 if failures.last - failures.first >= 4 * _FEWEST_SPANS * WEEK else 7
    first -= timedelta(days=(first.toordinal() - 1) % days)
    count = (failures.last - moment_of(first, failures.timezone)) // (days * DAY) + 2
    return np.array([moment_of(first + timedelta(days=days * each), failures.timezone) for each in range(count)])


def _logged_from(failures: Failures) -> Moments:
    """Each machine's first row. Before it the machine may not have been there, or not have been logged."""
    timelines = failures.fleet.timelines.values()
    return np.array([each.stops.start[0] if len(each.stops) else each.last for each in timelines])


def _counts(failures: Failures, edges: Moments) -> Counts:
    machines, logged_from = np.arange(len(failures.names)), _logged_from(failures)
    running = np.diff(failures.running.at(machines[:, None], np.maximum(edges, logged_from[:, None]))).astype(float)
    rows = np.flatnonzero(failures.began_at >= edges[0])
    span = np.minimum(np.searchsorted(edges, failures.began_at[rows], side="right") - 1, len(edges) - 2)
    series, owner = failures.series[rows], failures.machine[failures.series_heads]
    episode = (failures.episode & (failures.began_at > logged_from[failures.machine]))[rows].astype(float)
    at_risk = running.sum(axis=1)[owner] - np.bincount(series, failures.dead_seconds[rows], len(owner))
    rates = np.bincount(series, episode, len(owner)) / np.maximum(at_risk, 1)
    by_span = partial(csr_array, shape=(len(owner), len(edges) - 1))
    return Counts(
        edges,
        by_span((episode, (series, span))),
        csr_array((rates, (np.arange(len(owner)), owner)), shape=(len(owner), len(machines))),
        running,
        by_span((rates[series] * failures.dead_seconds[rows], (series, span))),
    )


def _subjects(failures: Failures, groups: Mapping[str, Sequence[str]], episodes: Floats) -> list[Tested]:
    """From the widest to the narrowest. The same stops are tested once, under the narrowest name."""
    machine, problem = failures.machine[failures.series_heads], failures.problem[failures.series_heads]
    in_service = ~failures.retired[machine]

    def split(codes: Integers) -> Iterator[tuple[int, Integers]]:
        order = np.argsort(codes, kind="stable")
        values, heads = np.unique(codes[order], return_index=True)
        return zip(values.tolist(), np.split(order, heads[1:]), strict=True)

    def enough(series: Integers) -> bool:
        return episodes[series].sum() >= _FEWEST_EPISODES and bool(in_service[series].any())

    wide = [(Subject(), np.arange(len(machine)))]
    wide += [
        (Subject(group=name), np.flatnonzero(np.isin(failures.names, own)[machine])) for name, own in groups.items()
    ]
    wide += [(Subject(failures.names[code]), series) for code, series in split(machine)]
    tested = [Tested(subject, series, _WEIGHT) for subject, series in wide if enough(series)]
    problems = [(code, series) for code, series in split(problem) if code != NO_PROBLEM and enough(series)]
    tested += [Tested(Subject(problem=failures.problem_name(code)), own, 1 / len(problems)) for code, own in problems]
    single = np.flatnonzero((episodes >= _FEWEST_EPISODES) & in_service & (problem != NO_PROBLEM))
    tested += [
        Tested(Subject(failures.names[machine[each]], failures.problem_name(problem[each])), np.array([each]), weight)
        for each, weight in zip(single.tolist(), shared_weights(machine[single]).tolist(), strict=True)
    ]
    distinct: dict[bytes, Tested] = {}
    for each in tested:
        same = distinct.get(key := each.series.tobytes(), each)
        distinct[key] = each._replace(weight=max(each.weight, same.weight))
    return list(distinct.values())


def _membership(sets: Sequence[Integers], series: int) -> csr_array:
    ends = np.cumsum([0, *map(len, sets)])
    return csr_array((np.ones(ends[-1]), np.concatenate(sets), ends), shape=(len(sets), series))


def _latest_steps(counts: Floats, expected: Floats) -> tuple[Floats, Integers, Integers, Floats, Floats]:
    """The p-value and the fields of each row's `Step`: the latest by binary segmentation, if it still holds."""
    found, spans = best_steps(counts, expected), np.arange(counts.shape[1])
    p_values, split, ratio, dispersion = found.p_values, found.split, found.log_ratio, found.dispersion
    low, going = np.zeros_like(split), np.flatnonzero(p_values <= 0.05)
    for _ in range(_MOST_LATER_STEPS):
        since = spans >= split[going, None]
        later = best_steps(counts[going] * since, expected[going] * since)
        taken = later.p_values <= np.where(later.log_ratio * ratio[going] < 0, *_LATER_STEP_LEVELS)
        going = going[taken]
        low[going], split[going], p_values[going] = split[going], later.split[taken], later.p_values[taken]
        ratio[going], dispersion[going] = later.log_ratio[taken], later.dispersion[taken]

    before, after = (spans >= low[:, None]) & (spans < split[:, None]), expected * (spans >= split[:, None])
    lately = np.cumsum(after, axis=1) > after.sum(axis=1, keepdims=True) * 2 / 3
    sides = [(each * side).sum(axis=1) for side in (before, lately) for each in (counts, expected)]
    holds = (np.abs(ratio) >= _LEAST_LOG_RATIO) & (log_ratio(*sides) * ratio >= _PART_OF_THE_STEP * ratio**2)
    return np.where(holds, p_values, 1.0), low, split, ratio, dispersion


def _told_once(counts: Counts, sets: list[Integers], members: csr_array, steps: list[Step]) -> list[int]:
    """Which of the sets of series, given from the widest to the narrowest, to tell.

    A set is left out where its step vanishes without its parts that changed, or without the sets already told,
    and where it only shares the step of a wider one that is told.
    """
    own = np.stack(counts.of(members), axis=1)
    rises = np.array([step.log_ratio > 0 for step in steps])
    shared = (members @ members.T).toarray() * (rises == rises[:, None])
    np.fill_diagonal(shared, 0)
    within = shared == np.array([len(each) for each in sets])[:, None]

    def vanishes(whole: int, parts: Sequence[int]) -> bool:
        if not parts:
            return False
        rest = np.setdiff1d(sets[whole], np.concatenate([sets[part] for part in parts]))
        return not steps[whole].shows_in(counts.of_one(rest))

    told: list[int] = []
    for place, step in enumerate(steps):
        parts = np.flatnonzero(within[:, place]).tolist()
        wholes = [each for each in told if within[place, each]]
        if not (
            any(not step.stands_out(own[place], own[whole]) for whole in wholes)
            or any(not step.shows_in(np.maximum(own[place] - own[part], 0)) for part in parts)
            or vanishes(place, [part for part in parts if step.stands_out(own[part], own[place])])
            or vanishes(place, [each for each in told if shared[place, each] and each not in wholes])
        ):
            told.append(place)
    return told


def _change(failures: Failures, edges: Moments, tested: Tested, step: Step, evidence: Evidence) -> Change | None:
    """None for an old step, and where the plain counts of stops, which a reader will check, do not bear it out."""
    rows, since = failures.rows_of(tested.series), int(edges[step.split])
    first = max(int(edges[step.low]), int(_logged_from(failures)[failures.machine[rows]].min()))
    rows = rows[failures.counted[rows] & (failures.began_at[rows] >= first)]
    before, after = rows[failures.began_at[rows] < since], rows[failures.began_at[rows] >= since]
    bounds = np.array([first, since, failures.last])
    time_before, time_after = np.maximum(np.diff(bounds - failures.silent.covered_before(bounds)), DAY).tolist()
    if failures.last - since > _OLDEST_STEP or time_before < _LEAST_TIME_BEFORE * time_after:
        return None
    rate_before, rate_after = len(before) * YEAR / time_before, len(after) * YEAR / time_after
    worse = step.log_ratio > 0
    if np.log((rate_after + 1e-9) / (rate_before + 1e-9)) / step.log_ratio < _PART_OF_THE_STEP:
        return None
    # More machines, or more running, also bring more stops: those are no part of the step.
    stops = (
        min(rate_after - rate_before, rate_after * -np.expm1(-step.log_ratio)) if worse else rate_before - rate_after
    )
    typical = after if worse else before
    size = size_of(failures, stops, stops * usual(failures.hours[typical]), stops * usual(failures.cost[typical]))
    kind, behind = ("worse", after) if worse else ("better", rows)
    return Change(
        **common(failures, kind, tested.subject, evidence, behind, size, narrow=False),
        since=local_time(since, failures.timezone).date(),
        compared_from=local_time(first, failures.timezone).date(),
        rate_ratio=float(np.exp(step.log_ratio)),
        stops_per_year_before=rate_before,
        stops_per_year_after=rate_after,
    )
