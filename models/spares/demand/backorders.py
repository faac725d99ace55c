"""The demand for a part since its delivery, and the backorders that a stock level leaves."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from ....stats.arrays import Floats
from ....stats.renewal.process import Renewal
from .counted import CountedDemand
from .failure_process import FailureProcess

Process = FailureProcess | CountedDemand

_NEGLIGIBLE = 1e-10
_MANY = 30
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(24)
WEIGHTS = _NODE_WEIGHTS / 2
DURING, AT_END = slice(0, len(WEIGHTS)), slice(len(WEIGHTS), len(WEIGHTS) + 1)
"""The columns of times: Gauss–Legendre nodes across the period, then its end; all later by the lead time."""


@dataclass(frozen=True, eq=False)
class Demand:
    """Rows are the stock levels y from 0 to where more would change nothing."""

    expected: float
    """E N over the period and the lead time."""
    beyond: Floats
    """P(N > y) as [level, time]."""
    used: Floats
    """E min(N(T), y)."""
    shares: Mapping[Process, Floats]
    """w[time]: the share of the expected demand that one position of each kind makes."""

    @property
    def shortage(self) -> Floats:
        """P(N > y) over the period and the lead time."""
        return self.beyond[:, AT_END.start]

    def expectation(self, by_backorders: Floats, times: slice) -> Floats:
        """E g(max(N − y, 0)) as [level, time], for a falling g[backorders, time] with one row more than the levels."""
        beyond, size = self.beyond[:, times], 2 * len(self.beyond)
        drops = np.fft.rfft(-np.diff(by_backorders, axis=0), size, axis=0)
        lost = np.fft.irfft(np.fft.rfft(beyond, size, axis=0) * drops.conj(), size, axis=0)[: len(beyond)]
        return np.maximum.accumulate(np.clip(by_backorders[0] - lost, 0.0, by_backorders[0]), axis=0)

    def spared(self, share: Floats, times: slice) -> Floats:
        """E (1 − w)^max(N − y, 0): the chance that no backorder falls on positions with this share of the demand."""
        return self.expectation((1 - share) ** np.arange(len(self.beyond) + 1)[:, None], times)


def _hours(period_hours: float, lead_hours: float) -> Floats:
    """The times of DURING and AT_END, and last the bare period."""
    return np.concatenate([(_NODES + 1) / 2 * period_hours + lead_hours, [period_hours + lead_hours, period_hours]])


class Counts:
    """The distribution of each ageing position's failures, solved once for all the periods; `rough` for draws."""

    def __init__(self, periods_hours: Sequence[float], rough: bool = False) -> None:
        self._periods_hours, self._rough = list(periods_hours), rough
        self._solved: dict[tuple[FailureProcess, float], Floats] = {}

    def of(self, process: FailureProcess, period_hours: float, lead_hours: float) -> Floats:
        """P(N = k) as [k, time]."""
        if (process, lead_hours) not in self._solved:
            hours = np.array([_hours(each, lead_hours) for each in self._periods_hours])
            solve = _normal if self._rough and process.rough_count(hours.max()) > _MANY else Renewal.distribution
            self._solved[process, lead_hours] = solve(process.renewal(self._rough), hours * process.pace)
        return self._solved[process, lead_hours][:, self._periods_hours.index(period_hours)]


def _normal(renewal: Renewal, hours: Floats) -> Floats:
    """A large count is nearly normal. Rounding to whole failures adds 1/12 to the variance, so that is taken off."""
    mean, deviation = renewal.failures(hours), np.sqrt(np.maximum(renewal.variance(hours) - 1 / 12, 1e-3))
    edges = np.arange(math.ceil((mean + 7 * deviation).max()) + 1) + 0.5
    return np.diff(special.ndtr((edges[:, None, None] - mean) / deviation), axis=0, prepend=0.0)


def demand_of(holders: Mapping[Process, int], period_hours: float, lead_hours: float, counts: Counts) -> Demand:
    """N is the sum of the counts of so many positions of each kind."""
    hours = _hours(period_hours, lead_hours)
    means: dict[Process, Floats] = {}
    poisson, renewals, counted = np.zeros(len(hours)), [], []
    for process, copies in holders.items():
        if isinstance(process, CountedDemand):
            means[process] = process.per_hour * hours
            counted += [process] * copies
        elif process.is_renewal_count:
            chances = counts.of(process, period_hours, lead_hours)
            means[process] = np.arange(len(chances)) @ chances
            renewals.append((chances, copies))
        else:
            means[process] = process.poisson_mean(hours)
            poisson += copies * means[process]
    total = sum((copies * means[process] for process, copies in holders.items()), np.zeros(len(hours)))
    beyond = _beyond(hours, poisson, renewals, counted)
    return Demand(
        expected=float(total[AT_END.start]),
        beyond=beyond[:, :-1],
        used=np.cumsum(beyond[:, -1]) - beyond[:, -1],
        shares={process: mean / np.maximum(total, 1e-300) for process, mean in means.items()},
    )


def _beyond(
    hours: Floats, poisson_mean: Floats, renewals: Sequence[tuple[Floats, int]], counted: Sequence[CountedDemand]
) -> Floats:
    """P(N > y) as [y, time], for a Poisson count plus all the others; by generating functions."""
    mean = variance = float(poisson_mean.max())
    tail = 16.0
    for chances, copies in renewals:
        failures, at_end = np.arange(len(chances)), chances[:, AT_END.start]
        mean += copies * (failures @ at_end)
        variance += copies * max(failures**2 @ at_end - (failures @ at_end) ** 2, 0.0)
        tail = max(tail, 16 + len(chances))
    for each in counted:
        own_mean, own_variance = each.rough_count(hours.max()), each.variance(hours.max())
        mean, variance = mean + own_mean, variance + own_variance
        tail += 25 * own_variance / own_mean  # The tail is geometric, and falls by e in about variance / mean pieces.
    size = math.ceil(mean + 10 * math.sqrt(variance) + tail)
    angles = -2j * np.pi * np.arange(size // 2 + 1) / size
    transform = np.exp(np.outer(np.expm1(angles), poisson_mean))
    for chances, copies in renewals:
        transform *= np.fft.rfft(chances, size, axis=0) ** copies
    for each in counted:
        transform *= each.generating_function(np.exp(angles), hours)
    at_least = np.cumsum(np.fft.irfft(transform, size, axis=0)[::-1], axis=0)[::-1]
    beyond = np.clip(np.minimum.accumulate(at_least[1:], axis=0), 0.0, 1.0)
    return beyond[: np.count_nonzero(beyond.max(axis=1) > _NEGLIGIBLE) + 1]
