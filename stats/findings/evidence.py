"""From tests and sets of stops to what every finding holds: how sure it is, its size, and the stops behind it."""

import hashlib
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypedDict

import numpy as np

from ..arrays import Floats, Integers
from ..timeline.stops import CAUSES, NO_PROBLEM
from ..timeline.working_time import DAY, local_time
from .failures import YEAR, Failures, ranges
from .results import Behind, Finding, Kind, Portion, Sure, Yearly

FIRM_LEVEL = 0.05
LIKELY_LEVEL = 0.10
OWN_LEVEL = 0.01
"""Many strong findings make Benjamini–Hochberg lenient: each must also pass this by itself."""
MOST_STOP_IDS = 5000
_SHORTEST_FOR_A_YEAR = 28 * DAY
_NEARLY_ALL = 0.8
"""A machine or problem with this share of the stops behind a finding is named in it."""


class Evidence(NamedTuple):
    sure: Sure
    p_value: float | None


MEASURED = Evidence("measured", None)


class Subject(NamedTuple):
    """What a finding is about. With nothing given, the whole plant."""

    machine: str | None = None
    problem: str | None = None
    group: str | None = None


@dataclass(frozen=True, eq=False)
class Screen:
    """The tests of one kind, and how to tell those that pass, which are given by their index."""

    p_values: Floats
    weights: Floats
    """1 for a machine or the plant. A machine's problems share 1 between them, and so do its pairs."""
    tell: Callable[[Mapping[int, Evidence]], Iterable[Finding]]


NO_TESTS = Screen(np.empty(0), np.empty(0), lambda _: ())


def graded(p_values: Floats, weights: Floats) -> dict[int, Evidence]:
    """The tests that pass, the strongest first: `firm` by weighted Holm, `likely` by weighted Benjamini–Hochberg.

    Holm, "A simple sequentially rejective multiple test procedure" (1979); Genovese, Roeder and Wasserman,
    "False discovery control with p-value weighting" (2006).
    """
    scaled = np.nan_to_num(p_values, nan=1.0) / weights
    order = np.argsort(scaled, kind="stable")
    weight_left = np.cumsum(weights[order][::-1])[::-1]
    firm = int(np.logical_and.accumulate(scaled[order] * weight_left <= FIRM_LEVEL).sum())
    passing = np.flatnonzero(scaled[order] * weights.sum() <= LIKELY_LEVEL * np.arange(1, len(order) + 1))
    listed = order[: max(firm, passing.max(initial=-1) + 1)].tolist()
    return {
        test: Evidence("firm" if place < firm else "likely", float(p_values[test]))
        for place, test in enumerate(listed)
        if p_values[test] <= OWN_LEVEL
    }


def told(screens: Sequence[Screen]) -> list[Finding]:
    """The findings of all kinds, tested together."""
    passed = graded(*(np.concatenate(each) for each in zip(*((s.p_values, s.weights) for s in screens), strict=True)))
    found: list[Finding] = []
    first = 0
    for screen in screens:
        own = {test - first: each for test, each in passed.items() if first <= test < first + len(screen.p_values)}
        found += screen.tell(own) if own else ()
        first += len(screen.p_values)
    return found


def shared_weights(owner: Integers) -> Floats:
    """Weights that add up to 1 for each owner."""
    return 1 / np.bincount(owner)[owner]


class Common(TypedDict):
    key: str
    kind: Kind
    sure: Sure
    machine: str | None
    problem: str | None
    group: str | None
    cause: str
    p_value: float | None
    size: Yearly
    behind: Behind
    machines: tuple[Portion, ...]
    problems: tuple[Portion, ...]


def common(
    failures: Failures,
    kind: Kind,
    subject: Subject,
    evidence: Evidence,
    rows: Integers,
    size: Yearly,
    *detail: str | None,
    narrow: bool = True,
) -> Common:
    """The fields of every finding. The key rests on the subject that was tested, even where `narrow` says more."""
    machine, problem, group = subject
    if narrow and machine is None and (code := _nearly_all(failures.machine[rows])) is not None:
        machine = failures.names[code]
    if narrow and problem is None and (code := _nearly_all(failures.problem[rows] + 1)) is not None:
        problem = failures.problem_name(code - 1)
    return Common(
        key=f"{kind}-{hashlib.sha256(json.dumps([*subject, *detail]).encode()).hexdigest()[:10]}",
        kind=kind,
        sure=evidence.sure,
        machine=machine,
        problem=problem,
        group=group,
        cause=CAUSES[int(np.bincount(failures.cause[rows]).argmax())],
        p_value=evidence.p_value,
        size=size,
        behind=_behind(failures, rows),
        machines=portions(failures, rows, failures.machine, failures.names, 3),
        problems=portions(failures, rows, failures.problem, failures.log.problems, 3),
    )


def _nearly_all(codes: Integers) -> int | None:
    counts = np.bincount(codes)
    return int(counts.argmax()) if counts.max() >= _NEARLY_ALL * len(codes) else None


def _behind(failures: Failures, rows: Integers) -> Behind:
    began_at = failures.began_at[rows]
    return Behind(
        stops=int(failures.counted[rows].sum()),
        hours=float(failures.hours[rows].sum()) if failures.has_hours else None,
        cost=float(failures.cost[rows].sum()) if failures.has_costs else None,
        period_stops=int((failures.counted[rows] & failures.in_period[rows]).sum()),
        period_hours=float(failures.period_hours[rows].sum()) if failures.has_hours else None,
        first_at=local_time(int(began_at.min()), failures.timezone),
        last_at=local_time(int(began_at.max()), failures.timezone),
        stop_ids=latest_ids(failures, rows, MOST_STOP_IDS),
    )


def latest_ids(failures: Failures, rows: Integers, most: int) -> Integers:
    if len(rows) > most:
        rows = rows[np.argpartition(-failures.began_at[rows], most)[:most]]
    rows = rows[np.argsort(-failures.began_at[rows], kind="stable")]
    ids = failures.row_ids[ranges(failures.first_row[rows], failures.row_count[rows])[:most]]
    return ids[np.sort(np.unique(ids, return_index=True)[1])]  # A plant-wide row stands on every machine.


def portions(
    failures: Failures, rows: Integers, codes: Integers, names: Sequence[str], most: int, in_period: bool = False
) -> tuple[Portion, ...]:
    """The stops by a code, the largest by the measure first. A negative code has no name, and is left out."""
    rows = rows[codes[rows] > NO_PROBLEM]
    began = failures.in_period[rows] | (not in_period)
    stops, hours, cost = (
        np.bincount(codes[rows], each)
        for each in (
            failures.counted[rows] & began,
            (failures.period_hours if in_period else failures.hours)[rows],
            failures.cost[rows] * began,
        )
    )
    amount = {"hours": hours, "cost": cost, "stops": stops}[failures.measure]
    return tuple(
        Portion(
            names[int(code)],
            int(stops[code]),
            float(hours[code]) if failures.has_hours else None,
            float(cost[code]) if failures.has_costs else None,
        )
        for code in np.lexsort((-stops, -amount))[:most]
        if stops[code] or amount[code]
    )


def weighted_years(failures: Failures, since: Integers | int) -> Floats:
    """∫ (1 + age)⁻² over the years from a moment to the end."""
    years = np.maximum(failures.last - np.maximum(since, failures.first), 1) / YEAR
    return years / (1 + years)


def yearly(
    failures: Failures, rows: Integers, share: float = 1.0, since: Integers | None = None, hours: Floats | None = None
) -> Yearly:
    """A share of what the stops come to in a year, weighted by recency. `hours` stands in for their own."""
    weights = failures.recency[rows] * share / weighted_years(failures, failures.first if since is None else since)

    def less_largest(values: Floats) -> float:
        return float(max(values @ weights - values.max() * weights[values.argmax()], 0)) if len(values) else 0.0

    return size_of(
        failures,
        float(failures.counted[rows] @ weights),
        less_largest(failures.hours[rows] if hours is None else hours),
        less_largest(failures.cost[rows]),
    )


def size_of(failures: Failures, stops: float, hours: float, cost: float) -> Yearly:
    """The yearly figures, as far as the log can give them. Nothing is said to cost more than all stops have."""
    if failures.last - failures.first < _SHORTEST_FOR_A_YEAR:
        return Yearly(None, None, None)
    hours = min(hours, failures.hours_per_year)
    return Yearly(stops, hours if failures.has_hours else None, cost if failures.has_costs else None)


def usual(values: Floats) -> float:
    """The mean without the single largest value."""
    return float((values.sum() - values.max()) / (len(values) - 1)) if len(values) > 1 else float(values.sum())


def mean_repair_hours(failures: Failures, rows: Integers) -> float | None:
    stops = failures.measured[rows].sum()
    return float(failures.hours[rows].sum() / stops) if failures.has_hours and stops else None
