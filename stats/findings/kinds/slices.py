"""`slice`: a weekday or shift that stands out, and plain shares of the columns whose running hours are unknown."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import betainc

from ...arrays import Floats, Integers
from ...timeline.fleet import CodedField
from ..evidence import NO_TESTS, Evidence, Screen, Subject, common, portions, shared_weights, yearly
from ..failures import A_MONDAY, WEEK, Failures
from ..results import BusySlice, ColumnShares

_HOUR = 3600
_WEEK_HOURS = WEEK // _HOUR
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_FEWEST_EPISODES = 50
_FEWEST_WEEKS = 8
_LEAST_RATIO = 1.3
_SET_BY_THE_CLOCK = 0.9
"""A column is a shift if the hour of the day tells its value for this share of the stops."""
_UNWORKED = 0.2
"""With no working hours given, a slice with less of its even share of failures was hardly worked."""
_MOST_VALUES = 12


class Slicing(NamedTuple):
    column: str | None
    values: tuple[str, ...]
    of_hour: Integers
    """The value for each hour of the week from Monday, or -1."""


def slices(failures: Failures) -> Screen:
    """Each value against the busier half of the others, so that a quiet Sunday does not make Monday stand out."""
    rows = np.flatnonzero(failures.episode)
    if len(rows) < _FEWEST_EPISODES or failures.last - failures.first < _FEWEST_WEEKS * WEEK:
        return NO_TESTS
    origin = (int(failures.local(np.array(failures.first))) - A_MONDAY) // WEEK * WEEK + A_MONDAY
    hour = np.maximum(failures.local(failures.began_at) - origin, 0) // _HOUR
    expected = _expected_by_hour(failures, origin)
    counts = np.bincount(hour[rows], minlength=expected.size)[: expected.size].reshape(expected.shape)
    hour %= _WEEK_HOURS
    slicings = [Slicing(None, _WEEKDAYS, np.arange(_WEEK_HOURS) // 24)]
    if not failures.date_only.any():
        shifts = (_shifts(name, field, _codes(failures, field), hour) for name, field in failures.log.fields.items())
        slicings += {each.of_hour.tobytes(): each for each in shifts if each}.values()
    tests, p_values, family = [], [], []
    for number, slicing in enumerate(slicings):
        member = slicing.of_hour[:, None] == np.arange(len(slicing.values))
        weekly, exposed = counts @ member, expected @ member
        if not _hours_known(failures, weekly.sum(axis=0), exposed.sum(axis=0)):
            continue
        for value in np.flatnonzero(exposed.sum(axis=0) > 1).tolist():
            tests.append(
                (slicing, value, weekly[:, value].sum() / weekly.sum(), exposed[:, value].sum() / exposed.sum())
            )
            p_values.append(_above_the_others(weekly, exposed, value))
            family.append(number)

    def tell(passed: Mapping[int, Evidence]) -> Iterator[BusySlice]:
        for test, evidence in passed.items():
            slicing, value, share, running_share = tests[test]
            ratio = share / running_share * (1 - running_share) / max(1 - share, 0.5 / len(rows))
            own, name = np.flatnonzero(slicing.of_hour[hour] == value), slicing.values[value]
            size = yearly(failures, own, 1 - 1 / ratio)
            yield BusySlice(
                **common(failures, "slice", Subject(), evidence, own, size, slicing.column, name),
                column=slicing.column,
                value=name,
                rate_ratio=float(ratio),
                share=float(share),
                running_share=float(running_share),
            )

    return Screen(np.array(p_values), shared_weights(np.array(family, np.int64)), tell)


def _expected_by_hour(failures: Failures, origin: int) -> Floats:
    """The episodes that each machine's steady rate gives, by week and hour of the week."""
    rates = np.bincount(failures.machine, failures.episode, len(failures.names)) / np.maximum(failures.running.total, 1)
    wall = origin + _HOUR * np.arange(((failures.last - origin) // WEEK + 2) * _WEEK_HOURS + 1)
    edges = np.maximum.accumulate(2 * wall - failures.local(wall))
    return failures.running.weighted(rates, edges).reshape(-1, _WEEK_HOURS)


def _hours_known(failures: Failures, counts: Floats, expected: Floats) -> bool:
    """Whether the plant file gives working hours, or the failures bear out that the plant runs in every slice."""
    given = all(len(clock.breaks) for clock in failures.running.clocks)
    return given or bool((counts >= _UNWORKED * expected).all())


def _codes(failures: Failures, field: CodedField) -> Integers:
    ids = failures.row_ids[failures.first_row]
    return np.where(ids < len(field.codes), field.codes.take(ids, mode="clip"), -1).astype(np.int64)


def _shifts(column: str, field: CodedField, codes: Integers, hour: Integers) -> Slicing | None:
    """The column's value at each hour of the day, if the clock sets it."""
    table = np.zeros((24, len(field.values)))
    np.add.at(table, (hour[codes >= 0] % 24, codes[codes >= 0]), 1)
    if table.sum() < _FEWEST_EPISODES:
        return None
    of_hour = np.where(table.any(axis=1), table.argmax(axis=1), -1)
    unexplained = table.sum() - table.max(axis=1).sum()
    if unexplained >= (1 - _SET_BY_THE_CLOCK) * (table.sum() - table.sum(axis=0).max()) * 2:
        return None
    return Slicing(column, field.values, np.tile(of_hour, 7))


def _above_the_others(weekly: Floats, exposed: Floats, value: int) -> float:
    """A binomial tail, on counts divided by their dispersion from week to week."""
    rates = weekly.sum(axis=0) / np.maximum(exposed.sum(axis=0), 1e-9)
    others = [
        each for each in np.argsort(-rates, kind="stable").tolist() if each != value and exposed[:, each].sum() > 1
    ]
    busier = others[: (len(others) + 1) // 2]
    own, both = weekly[:, value], weekly[:, [value, *busier]].sum(axis=1)
    chance = exposed[:, value].sum() / exposed[:, [value, *busier]].sum()
    share = own.sum() / max(both.sum(), 1)
    if not busier or share * (1 - chance) < _LEAST_RATIO * chance * (1 - share):
        return 1.0
    scatter = ((own - share * both) ** 2).sum() / max(both.sum() * share * (1 - share), 1e-9)
    # One bad day must not pass for a bad weekday, even where it holds every failure.
    dispersion = max(scatter, own.max() ** 2 / own.sum() if own.max() > own.sum() / 4 else 1.0, 1.0)
    return float(betainc(own.sum() / dispersion, (both.sum() - own.sum()) / dispersion + 1, chance))


def column_shares(failures: Failures) -> tuple[ColumnShares, ...]:
    rows = np.flatnonzero(failures.in_period | (failures.period_hours > 0))
    shares = (
        ColumnShares(
            name, portions(failures, rows, _codes(failures, field), field.values, _MOST_VALUES, in_period=True)
        )
        for name, field in failures.log.fields.items()
    )
    return tuple(each for each in shares if len(each.values) > 1)
