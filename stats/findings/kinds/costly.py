"""`costly`: the problems that will cost most, by downtime weighted by recency, less the single largest stop."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Integers
from ...timeline.stops import NO_PROBLEM
from ...timeline.working_time import moment_of
from ..evidence import MEASURED, Subject, common, mean_repair_hours, weighted_years, yearly
from ..failures import YEAR, Failures
from ..results import Change, Costly, Finding

_MOST_ON_MACHINES = 5
_MOST_ACROSS_MACHINES = 3
_FEWEST_STOPS = 3
_MOSTLY_UNNAMED = 2 / 3
"""A machine with this share of its downtime under no problem is ranked as a whole."""
_THINLY_SPREAD = 0.25
"""Where the costliest on single machines together hold less, problems are also ranked across machines."""
_LEAST_OF_THE_FIRST = 0.02
"""Beside one that costs fifty times as much, a problem is not worth naming."""


class Candidate(NamedTuple):
    subject: Subject
    rows: Integers
    amount: float
    """A year's worth, by the measure."""


class Ranking:
    """Of the machines in service. What has got better counts from that date."""

    def __init__(self, failures: Failures, changes: Iterable[Finding] = ()) -> None:
        self._failures = failures
        self.since = _improved_at(failures, changes)
        self._counts = ~failures.retired[failures.machine] & (failures.began_at >= self.since)
        self._weighted = self._counts * failures.amount * failures.recency / weighted_years(failures, self.since)
        self._named = failures.problem != NO_PROBLEM
        largest = self._weighted[np.argmax(failures.amount * self._counts)]
        self.total = float(self._weighted.sum() - largest * (failures.measure != "stops"))

    def share_of(self, rows: Integers) -> float:
        return self.amount_of(rows) / float(self._weighted.sum())

    def amount_of(self, rows: Integers) -> float:
        """With the largest stop left in, so that it agrees with the log."""
        return float(self._weighted[rows].sum())

    def on_machines(self) -> list[Candidate]:
        failures = self._failures
        unnamed = np.bincount(failures.machine, self._weighted * (~self._named - _MOSTLY_UNNAMED)) > 0
        series = self._largest(failures.series, self._named, machine=True, problem=True)
        whole = self._largest(failures.machine, unnamed[failures.machine], machine=True, problem=False)
        return _first(series + whole if len(failures.names) > 1 else series, _MOST_ON_MACHINES)

    def across_machines(self) -> list[Candidate]:
        """The problems that cost twice as much in all as on any one machine."""
        failures = self._failures

        def is_spread(whole: Candidate) -> bool:
            own = failures.problem == failures.problem[whole.rows[0]]
            return all(2 * each.amount <= whole.amount for each in self._largest(failures.series, own, True, True))

        problems = self._largest(failures.problem, self._named, machine=False, problem=True)
        return list(filter(is_spread, problems))[:_MOST_ACROSS_MACHINES]

    def _largest(self, codes: Integers, eligible: Flags, machine: bool, problem: bool) -> list[Candidate]:
        failures, rows = self._failures, np.flatnonzero(self._counts & eligible)
        codes, amount, weighted = codes[rows], failures.amount[rows], self._weighted[rows]
        totals = np.bincount(codes, weighted).astype(np.float64)
        if failures.measure != "stops":
            top, left_out = np.zeros(len(totals)), np.full(len(totals), np.inf)
            np.maximum.at(top, codes, amount)
            np.minimum.at(left_out, codes[amount == top[codes]], weighted[amount == top[codes]])
            totals -= left_out
        totals[np.bincount(codes, failures.counted[rows]) < _FEWEST_STOPS] = 0
        found = []
        for code in np.argsort(-totals, kind="stable")[:_MOST_ON_MACHINES].tolist():
            if totals[code] > 1e-9:
                own = rows[codes == code]
                subject = Subject(
                    failures.names[failures.machine[own[0]]] if machine else None,
                    failures.problem_name(failures.problem[own[0]]) if problem else None,
                )
                found.append(Candidate(subject, own, float(totals[code])))
        return found


def costly(failures: Failures, changes: Iterable[Finding] = ()) -> list[Costly]:
    ranking = Ranking(failures, changes)
    chosen = ranking.on_machines()
    if sum(each.amount for each in chosen) < _THINLY_SPREAD * ranking.total:
        chosen = _first(chosen + ranking.across_machines(), _MOST_ON_MACHINES + 1)
    found = []
    for rank, (subject, rows, amount) in enumerate(chosen, start=1):
        if amount >= _LEAST_OF_THE_FIRST * chosen[0].amount:
            size = yearly(failures, rows, since=ranking.since[rows])
            example = rows[np.argmax(failures.amount[rows] * failures.recency[rows] ** 2)]
            found.append(
                Costly(
                    **common(failures, "costly", subject, MEASURED, rows, size, narrow=False),
                    rank=rank,
                    measure=failures.measure,
                    share=ranking.share_of(rows),
                    mostly_one_stop=2 * amount < ranking.amount_of(rows),
                    mean_repair_hours=mean_repair_hours(failures, rows),
                    last_year_stops=int(
                        failures.counted[rows] @ (failures.began_at[rows] > failures.last - YEAR).astype(int)
                    ),
                    example_stop_id=int(failures.main_row_id[example]),
                )
            )
    return found


def _first(candidates: list[Candidate], most: int) -> list[Candidate]:
    return sorted(candidates, key=lambda each: -each.amount)[:most]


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
