"""`together`: machines whose stops begin within a quarter of an hour more often than in other weeks."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import betainc

from ...arrays import Flags, Integers, Moments
from ...timeline.working_time import DAY
from ..evidence import NO_TESTS, Evidence, Screen, Subject, common, yearly
from ..failures import WEEK, Failures
from ..results import Together
from ..running_time import STRIDE

_WITHIN = 15 * 60
_OTHER_WEEKS = WEEK * np.array([week for week in range(-8, 9) if week])
_NEAR_MISSES = 1800 * np.array([-4, -3, -2, 2, 3, 4])
"""Shifts of an hour or two. Machines that merely work on the same days coincide there just as often."""
_FEWEST_TIMES = 5
_LEAST_RATIO = 2.0
_MOST_NEIGHBOURS = 16
"""Of each start, in the search for pairs: a power cut stops thousands of machines at once."""
_MOST_PAIRS = 300
_NEARLY_ALWAYS = 0.75


@dataclass(frozen=True, eq=False)
class Pair:
    machines: tuple[int, int]
    rows: tuple[Integers, Integers]
    """The stops that coincide, side by side."""
    expected: float
    p_value: float


def together(failures: Failures) -> Screen:
    """Only the pairs with the most coincidences are counted in full. The others stand in the family with p = 1."""
    rows = np.flatnonzero(failures.episode & ~failures.date_only)
    rows = rows[~_at_a_shift_edge(failures.local(failures.began_at[rows]))]
    rows = rows[np.lexsort((failures.began_at[rows], failures.machine[rows]))]
    rows = rows[np.diff(failures.machine[rows] * STRIDE + failures.began_at[rows], prepend=-STRIDE) > 2 * _WITHIN]
    counts = np.bincount(failures.machine[rows], minlength=len(failures.names))
    eligible = (counts >= _FEWEST_TIMES) & ~failures.retired
    if (machines := int(eligible.sum())) < 2:
        return NO_TESTS
    by_machine = np.split(rows, np.cumsum(counts)[:-1])
    pairs = [
        _pair(failures, by_machine[one], by_machine[other])
        for one, other in _likeliest(failures, rows[eligible[failures.machine[rows]]], counts)
    ]

    def tell(passed: Mapping[int, Evidence]) -> Iterator[Together]:
        """Pairs that share a machine are one finding, under the pair that coincides most."""
        left = sorted(passed, key=lambda test: -len(pairs[test].rows[0]))
        while left:
            tests, linked = [], set(pairs[left[0]].machines)
            while joining := [test for test in left if linked & set(pairs[test].machines)]:
                tests, left = tests + joining, [test for test in left if test not in joining]
                linked.update(*(pairs[test].machines for test in joining))
            yield _finding(failures, [pairs[test] for test in tests], linked, passed[tests[0]])

    weights = np.full(len(pairs), 1 / (machines - 1))
    untested = max(machines / 2 - weights.sum(), 1e-9)
    return Screen(np.array([*(pair.p_value for pair in pairs), 1.0]), np.append(weights, untested), tell)


def _at_a_shift_edge(local: Integers) -> Flags:
    """The starts at a minute of the day that holds far more than its share: they were booked then, not seen."""
    minute = local % DAY // 60
    counts = np.bincount(minute, minlength=1)
    usual = np.median(counts[counts > 0]) if len(local) else 0
    crowded = (counts > 0.08 * len(local)) | ((counts > 0.01 * len(local)) & (counts > 5 * usual))
    return (crowded & (counts >= _FEWEST_TIMES))[minute]


def _likeliest(failures: Failures, rows: Integers, counts: Integers) -> Iterator[tuple[int, int]]:
    rows = rows[np.argsort(failures.began_at[rows], kind="stable")]
    at, machine, codes = failures.began_at[rows], failures.machine[rows], []
    for lag in range(1, min(_MOST_NEIGHBOURS + 1, len(rows))):
        near = at[lag:] - at[:-lag] <= _WITHIN
        one, other = machine[lag:][near], machine[:-lag][near]
        codes.append(np.minimum(one, other) * len(counts) + np.maximum(one, other))
    pairs, times = np.unique(np.concatenate(codes), return_counts=True)
    one, other = np.divmod(pairs[times >= _FEWEST_TIMES], len(counts))
    times = times[times >= _FEWEST_TIMES]
    by_chance = counts[one] * counts[other] * 2 * _WITHIN / max(int(np.ptp(at)), 1)
    best = np.argsort(-(times * np.log(times / by_chance) - times + by_chance) * (times > by_chance), kind="stable")
    best = best[times[best] >= _LEAST_RATIO * by_chance[best]][:_MOST_PAIRS]
    return zip(one[best].tolist(), other[best].tolist(), strict=True)


def _pair(failures: Failures, one: Integers, other: Integers) -> Pair:
    """Given all coincidences, those of the true week are binomial. Wall-clock time keeps the shifts in step."""
    one, other = sorted((one, other), key=len)
    at, others_at = failures.local(failures.began_at[one]), failures.local(failures.began_at[other])

    def nearest(moments: Moments) -> tuple[Integers, Flags]:
        place = np.minimum(np.searchsorted(others_at, moments - _WITHIN), len(others_at) - 1)
        return place, np.abs(others_at[place] - moments) <= _WITHIN

    def logged(moments: Moments) -> Flags:
        return (moments >= others_at[0] - _WITHIN) & (moments <= others_at[-1] + _WITHIN)

    place, met = nearest(at)
    shifted = at[logged(at)] + _OTHER_WEEKS[:, None]
    times, elsewhere = int(met.sum()), int(nearest(shifted)[1].sum())
    chances, other_chances = shifted.shape[1], int(logged(shifted).sum())
    expected = elsewhere * chances / max(other_chances, 1)
    near_misses = nearest(at + _NEAR_MISSES[:, None])[1].sum() / len(_NEAR_MISSES)
    stands_out = times >= max(_FEWEST_TIMES, _LEAST_RATIO * expected, _LEAST_RATIO * near_misses)
    p_value = betainc(times, elsewhere + 1, chances / (chances + other_chances)) if stands_out else 1.0
    machines = int(failures.machine[one[0]]), int(failures.machine[other[0]])
    return Pair(machines, (one[met], other[place[met]]), expected, float(p_value))


def _finding(failures: Failures, pairs: list[Pair], linked: set[int], evidence: Evidence) -> Together:
    pair = pairs[0]
    names = [failures.names[each] for each in pair.machines]
    lead = failures.began_at[pair.rows[1]] - failures.began_at[pair.rows[0]]
    first = [name for name, ahead in zip(names, (lead > 0, lead < 0), strict=True) if ahead.mean() >= _NEARLY_ALWAYS]
    rows = np.unique(np.concatenate([side for each in pairs for side in each.rows]))
    size = yearly(failures, rows, 1 - pair.expected / len(lead))
    machine, other = (failures.names[each] for each in sorted(pair.machines))
    return Together(
        **common(failures, "together", Subject(machine), evidence, rows, size, other),
        other_machine=other,
        times=len(lead),
        expected=pair.expected,
        first_machine=first[0] if first else None,
        linked_machines=tuple(failures.names[each] for each in sorted(linked - set(pair.machines))),
    )
