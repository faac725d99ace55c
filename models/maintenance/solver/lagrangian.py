"""A lower bound on the loss, by putting a price on every tie (Lagrangian relaxation).

With prices on the crews, and each unit paying a share of each stop that it joins, the network falls apart into single
paths and single stops. Any prices give a bound. The best are found on a smoothed problem that is cooled step by step.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from ....stats.arrays import Flags, Floats
from .constraints import is_slot, ties_of
from .network import Network
from .shortest_path import SoftPaths, shortest

_TEMPERATURES = (0.03, 0.01, 0.003, 0.001, 0.0003, 0.00005)
"""As shares of the cost of a stop."""
_STEPS = 60


@dataclass(frozen=True, eq=False)
class Multipliers:
    bound: float
    free_bound: float
    """The bound with every count left free, from which the slacks of arcs are measured."""
    of_jobs: Floats
    of_crews: Floats
    stop_chances: Floats
    """For each machine, how likely the smoothed problem makes a stop at each node."""


class Relaxation:
    """Its point holds the price of each row of the ties, and then the shares of the paths that share stops."""

    def __init__(self, network: Network, stop_cost: float) -> None:
        self._network, self._ties, self._stop_cost = network, ties_of(network), stop_cost
        self._transposed = self._ties.on_jobs.T.tocsr(), self._ties.on_leads.T.tocsr()
        self._sharing = [path for index in network.shared for path in network.machines[index]]
        self._slots = is_slot(network).reshape(network.reach.shape)
        self._possible = np.isfinite(network.arcs).any(axis=2) & self._slots

    def cooled(self) -> Iterator[Multipliers]:
        """Ever better prices."""
        point = np.append(np.zeros(len(self._ties.limits)), self._first_shares())
        lowest = np.full(len(point), -np.inf)
        lowest[np.flatnonzero(~self._ties.exact)] = 0
        for share in _TEMPERATURES:
            temperature = share * self._stop_cost
            paths = [SoftPaths(arcs, temperature) for arcs in self._network.arcs]

            def descent(
                scaled: Floats, paths: list[SoftPaths] = paths, unit: float = temperature
            ) -> tuple[float, Floats]:
                value, slope, _ = self._smoothed(scaled * unit, paths, unit)
                return -value / unit, -slope

            options = {"maxiter": _STEPS, "maxfun": 2 * _STEPS, "ftol": 0, "gtol": 2e-3}
            bounds = optimize.Bounds(lowest, np.inf)  # pyright: ignore[reportArgumentType]
            found = optimize.minimize(
                descent, point / temperature, jac=True, method="L-BFGS-B", bounds=bounds, options=options
            )
            point = found.x * temperature
            yield self._prices(point, self._smoothed(point, paths, temperature)[2])

    def _first_shares(self) -> Floats:
        """Each hour of a stop is split evenly among the jobs that last so long."""
        shares = np.zeros(self._slots.shape)
        for index in self._network.shared:
            rows = self._network.machines[index]
            rises = np.diff(self._network.stop_costs[rows], axis=0, prepend=0.0)
            shares[rows] = np.cumsum(rises / np.arange(len(rows), 0, -1)[:, None], axis=0)
        return shares[self._sharing].ravel()

    def _split(self, point: Floats) -> tuple[Floats, Floats, Floats, float]:
        """What a path pays for a job, its share of the stop, what leading a stop costs, and the constant."""
        rows, shape = point[: len(self._ties.limits)], self._slots.shape
        on_jobs, on_leads = ((matrix @ rows).reshape(shape) for matrix in self._transposed)
        leading = self._network.stop_costs + on_leads
        shares = leading.copy()
        shares[self._sharing] = point[len(rows) :].reshape(-1, len(self._network.times))
        return (
            (shares + on_jobs) * self._slots,
            shares,
            np.where(self._possible, leading, np.inf),
            -float(rows @ self._ties.limits),
        )

    def _smoothed(self, point: Floats, paths: list[SoftPaths], temperature: float) -> tuple[float, Floats, Floats]:
        """The smoothed bound, its gradient, and the chance that each path leads a stop at each node."""
        prices, shares, leading, value = self._split(point)
        costs, chances = zip(*(path(row) for path, row in zip(paths, prices, strict=True)), strict=True)
        jobs = np.array(chances) * self._slots
        leads, joined = jobs.copy(), jobs.copy()
        for index in self._network.shared:
            rows = self._network.machines[index]
            gains = np.where(self._possible[rows], shares[rows] / temperature, -np.inf)
            weights = _stop_options(
                gains, np.logaddexp(0, gains), leading[rows] / temperature, self._network.booked[index]
            )
            total = np.logaddexp.reduce(weights)
            value -= temperature * total.sum()
            leads[rows] = np.exp(weights[1:] - total)
            longer = leads[rows].sum(axis=0) - np.cumsum(leads[rows], axis=0)
            joined[rows] = leads[rows] + special.expit(gains) * longer
        excess = self._ties.on_jobs @ jobs.ravel() + self._ties.on_leads @ leads.ravel() - self._ties.limits
        return value + sum(costs), np.append(excess, (jobs - joined)[self._sharing]), leads

    def _prices(self, point: Floats, leads: Floats) -> Multipliers:
        network = self._network
        prices, shares, leading, value = self._split(point)
        for index in network.shared:
            rows = network.machines[index]
            gains = np.where(self._possible[rows], shares[rows], -np.inf)
            value -= _stop_options(gains, np.maximum(gains, 0), leading[rows], network.booked[index]).max(axis=0).sum()
        free = [shortest(arcs, row)[0] for arcs, row in zip(network.arcs, prices, strict=True)]
        counted = [
            cost if count is None else shortest(arcs, row, count)[0]
            for cost, arcs, row, count in zip(free, network.arcs, prices, network.counts, strict=True)
        ]
        size = len(network.times)
        chances = np.array([leads[rows].sum(axis=0) for rows in network.machines])
        return Multipliers(
            value + sum(counted), value + sum(free), prices, point[:size] if network.crews else np.zeros(size), chances
        )


def _stop_options(gains: Floats, joining: Floats, leading: Floats, booked: Flags) -> Floats:
    """What a machine gains at each node: by no stop, and by a stop that each path leads and shorter jobs may join."""
    shorter = np.cumsum(joining, axis=0) - joining
    return np.vstack((np.where(booked, -np.inf, 0.0), gains + shorter - leading))
