"""What needs counting and no test: the problems that will cost most, the long stops, and the Pareto."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..timeline.stops import NO_PROBLEM
from ..timeline.working_time import DAY, local_time, moment_of
from .evidence import MEASURED, Subject, common, latest_ids, mean_repair_hours, portions, weighted_years, yearly
from .failures import Failures
from .results import Change, Costly, Finding, LongStop, LongStops, Pareto, ProblemSummary

_MOST_COSTLY = 5
_FEWEST_COSTLY_STOPS = 3
_MOSTLY_UNNAMED = 2 / 3
"""A machine with this share of its downtime under no problem is ranked as a whole."""
_THINLY_SPREAD = 0.25
"""Where the costliest series together hold less, as in a large fleet, problems are also ranked across machines."""
_MOST_SPREAD = 3
_LONG_SHARE_OF_STOPS = 0.05
_LONG_SHARE_OF_HOURS = 0.29
"""The longest twentieth holds 20% of exponential repair times, and 26% of lognormal ones with σ = 1."""
_FEWEST_FOR_LONG_STOPS = 40
_MOST_LONG_STOPS = 10
_MOST_PROBLEMS = 50
_LATEST_STOPS = 5


class Candidate(NamedTuple):
    subject: Subject
    rows: Integers
    since: int
    amount: float
    """A year's worth, by the measure."""


def costly(failures: Failures, changes: Iterable[Finding] = ()) -> list[Costly]:
    """Ranked by downtime weighted by recency, less the single largest stop. What got better counts from that date."""
    since = _improved_at(failures, changes)
    counts = ~failures.retired[failures.machine] & (failures.began_at >= since)
    weighted = np.where(counts, failures.amount * failures.recency / weighted_years(failures, since), 0.0)
    if not weighted.any():
        return []
    named = failures.problem != NO_PROBLEM

    def largest(codes: Integers, eligible: Flags, by_machine: bool, by_problem: bool) -> Iterator[Candidate]:
        for rows, amount in _largest(failures, np.flatnonzero(counts & eligible), codes, weighted):
            machine = failures.names[failures.machine[rows[0]]] if by_machine else None
            problem = failures.problem_name(failures.problem[rows[0]]) if by_problem else None
            yield Candidate(Subject(machine, problem), rows, int(since[rows].min()), amount)

    unnamed_excess = np.bincount(failures.machine, weighted * (~named - _MOSTLY_UNNAMED))
    as_a_whole = (unnamed_excess > 0)[failures.machine] & (len(failures.names) > 1)
    chosen = [*largest(failures.series, named, True, True), *largest(failures.machine, as_a_whole, True, False)]
    chosen = sorted(chosen, key=lambda each: -each.amount)[:_MOST_COSTLY]
    if sum(each.amount for each in chosen) < _THINLY_SPREAD * weighted.sum():
        on_one = {each.subject.problem: each.amount for each in reversed(chosen)}
        across = largest(failures.problem, named, False, True)
        spread = [each for each in across if each.amount > 2 * on_one.get(each.subject.problem, 0)]
        chosen = sorted(chosen + spread[:_MOST_SPREAD], key=lambda each: -each.amount)
    return [
        Costly(
            **common(failures, "costly", subject, MEASURED, rows, yearly(failures, rows, since=start), narrow=False),
            rank=rank,
            measure=failures.measure,
            share=float(amount / weighted.sum()),
            mean_repair_hours=mean_repair_hours(failures, rows),
        )
        for rank, (subject, rows, start, amount) in enumerate(chosen, start=1)
    ]


def _improved_at(failures: Failures, changes: Iterable[Finding]) -> Integers:
    """For each stop, the moment since which its machine or problem has been better, if it has."""
    since = np.full(len(failures), failures.first)
    for change in changes:
        if isinstance(change, Change) and change.kind == "better" and (change.machine or change.problem):
            own = np.ones(len(failures), bool)
            if change.machine is not None:
                own &= failures.machine == failures.names.index(change.machine)
            if change.problem is not None:
                own &= failures.problem == failures.log.problems.index(change.problem)
            since[own] = np.maximum(since[own], moment_of(change.since, failures.timezone))
    return since


def _largest(failures: Failures, rows: Integers, codes: Integers, weighted: Floats) -> Iterator[tuple[Integers, float]]:
    """The rows and amounts of the codes that weigh most without their largest stop."""
    codes, amount, weighted = codes[rows], failures.amount[rows], weighted[rows]
    totals = np.bincount(codes, weighted).astype(np.float64)
    if failures.measure != "stops":
        top, left_out = np.zeros(len(totals)), np.full(len(totals), np.inf)
        np.maximum.at(top, codes, amount)
        np.minimum.at(left_out, codes[amount == top[codes]], weighted[amount == top[codes]])
        totals -= left_out
    totals[np.bincount(codes, failures.counted[rows]) < _FEWEST_COSTLY_STOPS] = 0
    for code in np.argsort(-totals, kind="stable")[:_MOST_COSTLY].tolist():
        if totals[code] > 1e-9:
            yield rows[codes == code], float(totals[code])


def long_stops(failures: Failures) -> list[LongStops]:
    """The longest twentieth of the stops that have a length, where they hold more than ordinary scatter gives them."""
    lasting = np.flatnonzero(failures.hours > 0)
    if not failures.has_hours or len(lasting) < _FEWEST_FOR_LONG_STOPS:
        return []
    rows = lasting[np.argsort(-failures.hours[lasting], kind="stable")[: round(_LONG_SHARE_OF_STOPS * len(lasting))]]
    hours = failures.hours[rows]
    if (share := hours.sum() / failures.hours.sum()) < _LONG_SHARE_OF_HOURS:
        return []
    size = yearly(failures, rows, hours=hours - hours[-1])
    longest = tuple(
        LongStop(
            int(failures.row_ids[failures.first_row[row]]),
            failures.names[failures.machine[row]],
            failures.problem_name(failures.problem[row]),
            local_time(int(failures.began_at[row]), failures.timezone),
            float(failures.hours[row]),
        )
        for row in rows[:_MOST_LONG_STOPS]
    )
    return [
        LongStops(
            **common(failures, "long_stops", Subject(), MEASURED, rows, size),
            all_stops=len(lasting),
            share=float(share),
            from_hours=float(hours[-1]),
            median_hours=float(np.median(failures.hours[lasting])),
            longest=longest,
        )
    ]


def pareto(failures: Failures) -> Pareto:
    months, edges = failures.fleet.months(failures.timezone)
    month = np.clip(np.searchsorted(edges, failures.began_at, side="right") - 1, 0, len(months) - 1)
    stops = failures.counted & failures.in_period
    amount = failures.period_hours if failures.has_hours else failures.amount * failures.in_period
    whole = float(amount.sum()) or 1.0

    def summary(problem: str | None, rows: Integers) -> ProblemSummary:
        count, hours = int(stops[rows].sum()), float(failures.period_hours[rows].sum())
        machines = portions(failures, rows, failures.machine, failures.names, 5, in_period=True)
        present = rows[stops[rows] | (amount[rows] > 0)]
        return ProblemSummary(
            problem=problem,
            stops=count,
            hours=hours if failures.has_hours else None,
            cost=float(failures.cost[rows] @ failures.in_period[rows]) if failures.has_costs else None,
            share=float(amount[rows].sum()) / whole,
            mean_repair_hours=mean_repair_hours(failures, rows[stops[rows]]),
            size=yearly(failures, rows[~failures.retired[failures.machine[rows]]]),
            machine_count=int(np.count_nonzero(np.bincount(failures.machine[present]))),
            machines=machines,
            latest_stop_ids=tuple(latest_ids(failures, rows, _LATEST_STOPS).tolist()),
            monthly_stops=np.bincount(month[rows], failures.counted[rows], len(months)).astype(np.int64),
            monthly_hours=np.bincount(month[rows], failures.hours[rows], len(months)),
        )

    amounts, counts = (np.bincount(failures.problem + 1, each)[1:] for each in (amount, stops))
    listed = [
        code for code in np.lexsort((-counts, -amounts))[:_MOST_PROBLEMS].tolist() if amounts[code] + counts[code]
    ]
    rest = np.flatnonzero(~np.isin(failures.problem, listed))
    return Pareto(
        measure=failures.measure,
        problems=tuple(
            summary(failures.problem_name(code), np.flatnonzero(failures.problem == code)) for code in listed
        ),
        other=summary(None, rest) if stops[rest].any() or amount[rest].any() else None,
        named_share=float(amounts.sum()) / whole,
        log_days=(failures.last - failures.first) / DAY,
        months=months,
    )
