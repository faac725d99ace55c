"""Ninety simple forecasters of a count, replayed over the log and weighted by how well each did.

A candidate has a memory s, a burstiness φ and a drift c. With the mean m and the doubt u that its memory gives, the
count has the variance φ(m + u) + (cm)². The weights are those of dynamic model averaging: A. Raftery, M. Kárný and
P. Ettler, "Online prediction under model uncertainty via dynamic model averaging", 2010.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import special

from ..arrays import Floats, Integers
from .counts import CountMixtures, log_chances
from .history import MONTH, REPLAYED_MONTHS, FleetHistory, classes_of

_MEMORIES_MONTHS = (0.5, 2.0, np.inf)
_MEMORY, _BURSTINESS, _DRIFT = np.array(
    list(product(range(len(_MEMORIES_MONTHS)), (0.25, 0.5, 1, 2, 4, 8), (0, 0.15, 0.3, 0.6, 1.2)))
).T
_MEMORY = _MEMORY.astype(np.int64)
_STEADY_PRIOR = 5
"""A steady rate is the simplest account, so it starts with this many times the weight of another."""
_LOG_PRIOR = np.where((len(_MEMORIES_MONTHS) - 1 == _MEMORY) & (_DRIFT == 0), np.log(_STEADY_PRIOR), 0.0)
_PRIOR_FAILURES = 0.5
"""Jeffreys' prior, here centred on the fleet's rate."""
_OWN_RECORD = 0.5
"""A short memory's prior lies this far, in logarithms, from the fleet's rate towards the machine's long-run share.

With the fleet's rate alone, a quiet spell would make a chronically bad machine look like any other.
"""
_HALF_LIFE_MONTHS = 12
_WINDOW_WEIGHT = 0.5
"""Each failure falls in two replayed windows."""
_LEAST_CHANCE = 1e-6
"""So that one freak month cannot rule a candidate out."""
_PEERS = 3
"""The rest of the fleet counts as this many machines at most."""
_MACHINES_AT_ONCE = 16


@dataclass(frozen=True, eq=False)
class _Rates:
    """By machine, origin and memory: failures an hour, and the variance of that estimate."""

    per_hour: Floats
    variance: Floats

    def moments(
        self, machines: Integers | slice, origins: Integers | slice | int, hours: Floats
    ) -> tuple[Floats, Floats]:
        """m and u, by memory."""
        hours = hours[..., None]
        return self.per_hour[machines, origins] * hours, self.variance[machines, origins] * hours**2


class Mixture:
    """The forecasters of one class of stop, as they stood at some edges of the history.

    A series is a machine or a total of machines. The totals are numbered after the machines.
    """

    def __init__(self, history: FleetHistory, cause: str, origins: Sequence[int], totals: Sequence[Integers]) -> None:
        self._totals, self._machines = totals, len(history.names)
        self._places = {edge: place for place, edge in enumerate(origins)}
        failures = history.failures[:, :, classes_of(cause)].sum(axis=2)
        self._rates = _rates(history, failures, np.array(origins))
        self._scores = _replay(history, failures, np.array(origins), totals)

    def counts(self, series: Integers, origin: int, hours: Floats) -> CountMixtures:
        """The count of each series from an edge on, where `hours` are every machine's observed hours to come."""
        place = self._places[origin]
        mean, doubt = (
            np.vstack([each, *(each[members].sum(axis=0) for members in self._totals)])[series]
            for each in self._rates.moments(slice(None), place, hours)
        )
        weights = special.softmax(_LOG_PRIOR + self._scores[series, place], axis=1)
        return CountMixtures(weights, *_candidates(mean, doubt))


def lasting_variance(counts: CountMixtures) -> Floats:
    """The part of each count's variance that is doubt about the rate, and not the scatter of failures around it."""
    return np.maximum(counts.variance - (counts.weights * counts.means * _BURSTINESS).sum(axis=1), 0.0)


def _candidates(mean: Floats, doubt: Floats) -> tuple[Floats, Floats]:
    """Each candidate's mean and dispersion."""
    inflation = 1 + np.divide(doubt, mean, out=np.zeros_like(mean), where=mean > 0)
    means = mean[:, _MEMORY]
    return means, _BURSTINESS * inflation[:, _MEMORY] + _DRIFT**2 * means


def _rates(history: FleetHistory, failures: Integers, origins: Integers) -> _Rates:
    middles = (history.edges[1:] + history.edges[:-1]) / 2
    ages = (history.edges[origins] - middles[:, None]) / MONTH
    weights = (1 + np.maximum(ages, 0)[..., None] / _MEMORIES_MONTHS) ** -2.0 * (ages > 0)[..., None]
    counts, hours = (np.tensordot(each, weights, 1) for each in (failures.astype(float), history.observed_hours))
    long_run = _prior_rates(counts[..., -1:], hours[..., -1:], np.ones((len(counts), 1, 1)))
    own = (counts[..., -1:] + _PRIOR_FAILURES) / (hours[..., -1:] * long_run + _PRIOR_FAILURES)
    hours += _PRIOR_FAILURES / _prior_rates(counts, hours, own ** (_OWN_RECORD * np.isfinite(_MEMORIES_MONTHS)))
    per_hour = (counts + _PRIOR_FAILURES) / hours
    return _Rates(per_hour, per_hour / hours)


def _prior_rates(counts: Floats, hours: Floats, relative: Floats) -> Floats:
    """Rates in the `relative` proportions that together give the fleet's failures."""
    # With no hours behind it, a rate is never used.
    return relative * (counts.sum(axis=0) + _PRIOR_FAILURES) / np.maximum((relative * hours).sum(axis=0), 1e-3)


def _replay(history: FleetHistory, failures: Integers, origins: Integers, totals: Sequence[Integers]) -> np.ndarray:
    """By series, origin and candidate: the discounted log score over the windows that had ended by then."""
    first, last = history.windows()
    ages = (history.edges[origins, None] - history.edges[last]) / MONTH
    discounts = _WINDOW_WEIGHT * 0.5 ** (np.abs(ages) / _HALF_LIFE_MONTHS) * ((ages >= 0) & (ages <= REPLAYED_MONTHS))
    used = discounts.any(axis=0)
    first, last, discounts = first[used], last[used], discounts[:, used]
    counted, observed = (np.pad(each.cumsum(axis=1), ((0, 0), (1, 0))) for each in (failures, history.observed_hours))
    actual, hours = counted[:, last] - counted[:, first], observed[:, last] - observed[:, first]
    mean, doubt = _rates(history, failures, first).moments(slice(None), slice(None), hours)
    # A machine's first weeks, and the time before the fleet's first failure, test the prior and no candidate.
    known = (hours > 0) & (observed[:, first] > 0) & (counted[:, first].sum(axis=0) > 0)

    scores = np.zeros((len(failures) + len(totals), len(origins), len(_MEMORY)), np.float32)
    own = scores[: len(failures)]
    for start in range(0, len(failures), _MACHINES_AT_ONCE):
        rows = slice(start, start + _MACHINES_AT_ONCE)
        own[rows] = discounts @ _log_scores(actual[rows], mean[rows], doubt[rows], known[rows])
    tried = (known @ discounts.T > 0)[..., None]
    peers = tried.sum(axis=0) - tried
    own += np.minimum(1, _PEERS / np.maximum(peers, 1)).astype(np.float32) * (own.sum(axis=0) - own)
    for row, members in enumerate(totals, start=len(failures)):
        happened, expected, unsure = (each[members].sum(axis=0) for each in (actual, mean, doubt))
        scores[row] = discounts @ _log_scores(happened, expected, unsure, known[members].any(axis=0))
    return scores


def _log_scores(actual: Integers, mean: Floats, doubt: Floats, known: np.ndarray) -> Floats:
    scores = np.zeros((*known.shape, len(_MEMORY)))
    logs = log_chances(actual[known], *_candidates(mean[known], doubt[known]))
    scores[known] = np.maximum(logs, np.log(_LEAST_CHANCE))
    return scores
