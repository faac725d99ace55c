"""The demand for a part since its delivery, and the chance that a position is left without one."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from ....stats.arrays import Floats
from ....stats.renewal.process import Renewal
from .failure_process import FailureProcess

_NEGLIGIBLE = 1e-10
_MANY = 30
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(24)
WEIGHTS = _NODE_WEIGHTS / 2
DURING, AT_END = slice(0, len(WEIGHTS)), slice(len(WEIGHTS), len(WEIGHTS) + 1)
"""The columns of times: Gauss–Legendre nodes across the period, then its end; all later by the lead time."""


@dataclass(frozen=True, eq=False)
class Demand:
    """Rows are the stock levels from 0 to where more would change nothing."""

    expected: float
    """E N over the period and the lead time."""
    shortage: Floats
    """P(N > y) over the same time."""
    used: Floats
    """E min(N(T), y)."""
    holes: Mapping[FailureProcess, Floats]
    """h[level, time] of a position of each kind."""


def _hours(period_hours: float, lead_hours: float) -> Floats:
    """The times of DURING and AT_END, and last the bare period."""
    return np.concatenate([(_NODES + 1) / 2 * period_hours + lead_hours, [period_hours + lead_hours, period_hours]])


class Counts:
    """The distribution of each ageing position's failures, solved once for all the periods; `rough` for draws."""

    def __init__(self, periods_hours: Sequence[float], rough: bool = False) -> None:
        self._periods_hours, self._rough = list(periods_hours), rough
        self._solved: dict[tuple[FailureProcess, float], Floats] = {}

    def of(self, wear: FailureProcess, period_hours: float, lead_hours: float) -> Floats:
        """P(N = k) as [k, time]."""
        if (wear, lead_hours) not in self._solved:
            hours = np.array([_hours(each, lead_hours) for each in self._periods_hours])
            renewal = Renewal(wear.life, age_hours=wear.age_hours, first=wear.first, rough=self._rough)
            many = self._rough and wear.rough_count(hours.max()) > _MANY
            self._solved[wear, lead_hours] = (_normal if many else Renewal.distribution)(renewal, hours * wear.pace)
        return self._solved[wear, lead_hours][:, self._periods_hours.index(period_hours)]


def _normal(renewal: Renewal, hours: Floats) -> Floats:
    """A large count is nearly normal. Rounding to whole failures adds 1/12 to the variance, so that is taken off."""
    mean, deviation = renewal.failures(hours), np.sqrt(np.maximum(renewal.variance(hours) - 1 / 12, 1e-3))
    edges = np.arange(math.ceil((mean + 7 * deviation).max()) + 1) + 0.5
    return np.diff(special.ndtr((edges[:, None, None] - mean) / deviation), axis=0, prepend=0.0)


def demand_of(holders: Mapping[FailureProcess, int], period_hours: float, lead_hours: float, counts: Counts) -> Demand:
    """N is the sum of the holders' counts. Position k, with the share w of it, has h = 1 − E(1 − w)^max(N − y, 0)."""
    hours = _hours(period_hours, lead_hours)
    ageing = {wear: counts.of(wear, period_hours, lead_hours) for wear in holders if not wear.is_poisson}
    means = {
        wear: np.arange(len(ageing[wear])) @ ageing[wear] if wear in ageing else wear.poisson_mean(hours)
        for wear in holders
    }
    zero = np.zeros(len(hours))
    total = sum((count * means[wear] for wear, count in holders.items()), zero)
    poisson = sum((count * means[wear] for wear, count in holders.items() if wear not in ageing), zero)
    beyond = _beyond(poisson, [(chances, holders[wear]) for wear, chances in ageing.items()])
    shares = np.array([means[wear] for wear in holders]).reshape(-1, len(hours)) / np.maximum(total, 1e-300)
    holes = np.zeros((len(beyond) + 1, *shares.shape))
    for level in reversed(range(len(beyond))):
        holes[level] = shares * beyond[level] + (1 - shares) * holes[level + 1]
    return Demand(
        expected=float(total[AT_END.start]),
        shortage=beyond[:, AT_END.start],
        used=np.cumsum(beyond[:, -1]) - beyond[:, -1],
        holes={wear: holes[:-1, index, :-1] for index, wear in enumerate(holders)},
    )


def _beyond(poisson_mean: Floats, ageing: Sequence[tuple[Floats, int]]) -> Floats:
    """P(N > y) as [y, time], for a Poisson count plus so many copies of each other one; by generating functions."""
    mean = variance = float(poisson_mean.max())
    for chances, copies in ageing:
        failures, at_end = np.arange(len(chances)), chances[:, AT_END.start]
        mean += copies * (failures @ at_end)
        variance += copies * max(failures**2 @ at_end - (failures @ at_end) ** 2, 0.0)
    size = math.ceil(mean + 10 * math.sqrt(variance)) + 16 + max((len(chances) for chances, _ in ageing), default=0)
    transform = np.exp(np.outer(np.expm1(-2j * np.pi * np.arange(size // 2 + 1) / size), poisson_mean))
    for chances, copies in ageing:
        transform *= np.fft.rfft(chances, size, axis=0) ** copies
    at_least = np.cumsum(np.fft.irfft(transform, size, axis=0)[::-1], axis=0)[::-1]
    beyond = np.clip(np.minimum.accumulate(at_least[1:], axis=0), 0.0, 1.0)
    return beyond[: np.count_nonzero(beyond.max(axis=1) > _NEGLIGIBLE) + 1]
