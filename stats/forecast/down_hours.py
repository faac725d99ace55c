"""From a forecast count to down hours: each failure brings a repair like the logged ones, the recent above all."""

from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np
from scipy import special

from ..arrays import Floats, Integers
from .counts import QUANTILES
from .history import MONTH, FleetHistory, Repairs

_MEMORY_MONTHS = 8
_FLEET_REPAIRS = 10
"""The fleet's repairs count as this many of a machine's own."""
_UNSEEN_REPAIRS = 1
"""Beside the logged repairs that outlasted an open one stands this many that may be longer than any."""
_FEWEST_TERMS, _MOST_TERMS, _TERMS_FOR_A_FAILURE = 512, 1 << 17, 16


@dataclass(frozen=True, eq=False)
class HoursDraws:
    """Equally likely down hours, in order, and their mean with less noise than their own."""

    values: Floats
    expected: float


@dataclass(frozen=True, eq=False)
class _Lengths:
    """Repair hours, from the shortest, each with a weight."""

    hours: Floats
    weights: Floats
    _strata: dict[int, Floats] = field(default_factory=dict)

    @cached_property
    def total(self) -> float:
        return float(self.weights.sum())

    @cached_property
    def sum_of_squares(self) -> float:
        """Σq², where q are the repairs' chances: one over their effective number."""
        return float(self.weights @ self.weights) / self.total**2 if self.total else 0.0

    @cached_property
    def _cumulative(self) -> tuple[Floats, Floats]:
        return np.append(0.0, self.weights).cumsum(), np.append(0.0, self.weights * self.hours).cumsum()

    def strata(self, size: int) -> Floats:
        """The means of equally likely strata, which keep the weight of a rare long repair."""
        if not size:
            return np.empty(0)
        if size not in self._strata:
            reached = np.interp(np.arange(size + 1) * (self.total / size), *self._cumulative)
            self._strata[size] = (reached[1:] - reached[:-1]) * (size / self.total)
        return self._strata[size]


class RepairPool:
    """The repairs of one class as they were known at an edge. They come by machine, and then from the shortest."""

    def __init__(self, history: FleetHistory, repairs: Repairs, by_length: Integers, origin: int) -> None:
        moment = history.edges[origin]
        begun = repairs.began_at < moment
        self._open = begun & (repairs.ended_at > moment)
        self._machine, self._hours = repairs.machine, repairs.hours.copy()
        rows = np.flatnonzero(self._open)
        so_far = (history.readings[repairs.machine[rows], origin] - repairs.began_reading[rows]) / 3600
        self._hours[rows] = np.minimum(self._hours[rows], so_far)
        self._weights = begun / (1 + np.maximum(moment - repairs.began_at, 0) / (_MEMORY_MONTHS * MONTH)) ** 2
        self._starts = np.searchsorted(repairs.machine, np.arange(len(history.names) + 1))
        self._by_length = by_length[begun[by_length]]
        self._fleet = self._lengths(self._by_length)
        self._ended = np.sort(self._hours[begun & ~self._open])
        self.timed = bool(self._fleet.hours.any())

    def draws(self, members: Integers, counts: Integers, expected: float, hours: Floats) -> HoursDraws:
        """The down hours of some machines together, given their equally likely `counts` and each one's `hours`."""
        available = float(hours[members].sum())
        if not available:
            return HoursDraws(np.zeros(QUANTILES), 0.0)
        if len(members) == 1:
            rows = np.arange(int(self._starts[members[0]]), int(self._starts[members[0] + 1]))
            horizon = available
        else:
            rows = self._by_length[np.isin(self._machine[self._by_length], members)]
            horizon = available / np.count_nonzero(hours[members])
        lengths, doubt = self._repair_lengths(self._lengths(rows), _terms_for(expected), horizon)
        mean = float((lengths - lengths * lengths / (2 * horizon)).sum()) / len(lengths) * expected
        points = _points(len(lengths))
        # A failure comes at a uniform time, and what its repair takes past the horizon belongs to the next.
        sums = _sums(np.minimum(lengths[points.order], points.uniform * horizon), counts)
        sums *= np.exp(np.sqrt(doubt) * points.normal - doubt / 2)
        if len(going_on := rows[self._open[rows]]):
            rest = np.minimum(self._remainders(going_on, hours), available)
            sums, mean = rest + sums * (1 - rest / available), rest.mean() + mean * (1 - rest.mean() / available)
        sums.sort()
        if sums[-1] > available:
            mean -= float(np.maximum(sums - available, 0).mean())
        return HoursDraws(np.minimum(sums, available), min(max(float(mean), 0.0), available))

    def _lengths(self, rows: Integers) -> _Lengths:
        return _Lengths(self._hours[rows], self._weights[rows])

    def _repair_lengths(self, own: _Lengths, size: int, horizon: float) -> tuple[Floats, float]:
        """Equally likely repairs cut at the horizon, and the log-variance of their mean: log(1 + CV²·Σq²)."""
        fleet, share = self._fleet, own.total / (own.total + _FLEET_REPAIRS)
        taken = round(share * size)
        lengths = np.clip(np.concatenate((own.strata(taken), fleet.strata(size - taken))), 0.0, horizon)
        # The machine's own repairs are among the fleet's too.
        squares = share * (share + 2 * (1 - share) * own.total / fleet.total) * own.sum_of_squares
        squares += (1 - share) ** 2 * fleet.sum_of_squares
        total = float(lengths.sum())
        spread = float(lengths @ lengths) * size / total**2 - 1 if total else 0.0
        # A few repairs understate their own spread, and a single one shows none.
        return lengths, float(np.log1p((max(spread, 0.0) + squares) * squares))

    def _remainders(self, rows: Integers, hours: Floats) -> Floats:
        """What the open repairs have yet to take: as the logged ones that lasted longer did, or else x(1/U − 1)."""
        rest, points = np.zeros(QUANTILES), _points(_FEWEST_TERMS)
        for turn, row in enumerate(rows.tolist()):
            so_far = self._hours[row]
            longer = self._ended[np.searchsorted(self._ended, so_far, side="right") :]
            place = np.roll(points.level, turn) * (len(longer) + _UNSEEN_REPAIRS)
            beyond = np.maximum(place - len(longer), 0.0) / _UNSEEN_REPAIRS
            lasts = np.append(longer, np.nan)[np.minimum(place.astype(np.int64), len(longer))]
            lasts = np.where(np.isnan(lasts), so_far / (1 - beyond), lasts)
            rest += np.minimum(lasts - so_far, hours[self._machine[row]])
        return rest


def exponential_draws(counts: Integers, expected: float, mean_hours: float, available: float) -> HoursDraws:
    """The down hours of exponential repairs with a known mean."""
    sums = _sums(-mean_hours * np.log(_points(_terms_for(expected)).uniform), counts)
    return HoursDraws(np.minimum(np.sort(sums), available), min(expected * mean_hours, available))


def _terms_for(expected: float) -> int:
    return min(max(1 << int(_TERMS_FOR_A_FAILURE * expected).bit_length(), _FEWEST_TERMS), _MOST_TERMS)


def _sums(terms: Floats, counts: Integers) -> Floats:
    """For each count, the sum of a run of that many shuffled terms, read round a circle: one cost for any count."""
    reached, starts = np.append(0.0, terms).cumsum(), _points(len(terms)).starts
    laps, ends = np.divmod(starts + counts, len(terms))
    return np.maximum(laps * reached[-1] + reached[ends] - reached[starts], 0.0)


@dataclass(frozen=True, eq=False)
class _Points:
    """Shuffled strata, shared by all forecasts so that none depends on which others are made."""

    order: Integers
    uniform: Floats
    """One for each term; the rest have one for each draw."""
    starts: Integers
    normal: Floats
    level: Floats


@cache
def _points(terms: int) -> _Points:
    rng = np.random.default_rng(terms)

    def strata(size: int) -> Floats:
        return (rng.permutation(size) + 0.5) / size

    starts = (strata(QUANTILES) * terms).astype(np.int64)
    return _Points(rng.permutation(terms), strata(terms), starts, special.ndtri(strata(QUANTILES)), strata(QUANTILES))
