"""How much a machine's calendar may change for under 1% more loss."""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from ....stats.arrays import Flags, Floats
from ..costs import Calendar, Pricing
from ..horizon import INSTANT
from ..machines import PlannedMachine
from ..results import CountLoss
from ..solver.local_search import Search
from ..solver.network import network_of
from ..solver.shortest_path import costs_by_count, count_within, path_cost, shortest
from .infeasibility import without_counts

NEAR = 0.01
_MOST_COUNTS = 120


class FloatTime:
    """One machine's calendar on a network of its own, with no count fixed."""

    def __init__(
        self, machine: PlannedMachine, calendar: Calendar, loss: float, pricing: Pricing, slots: Floats
    ) -> None:
        slots = np.concatenate((slots, *calendar)) if pricing.horizon.continuous else slots
        self._machine, self._loss = machine, loss
        self._network = network_of([without_counts(machine)], pricing, slots, None, {})
        self._jobs = self._network.jobs([calendar])
        search = Search(self._network, loss + 1)
        self._prices = [
            search.added_costs(0, self._jobs, unit, self._network.stop_costs) for unit in range(len(calendar))
        ]

    def loss_by_count(self, unit: int) -> tuple[CountLoss, ...]:
        arcs, prices, jobs = self._network.arcs[unit], self._prices[unit], self._jobs[unit]
        present, count = path_cost(arcs, jobs) + prices[jobs].sum(), int(jobs.sum())
        most = count + max(6, min(count, _MOST_COUNTS - count))
        changes = [costs[-1] - present for costs in islice(costs_by_count(arcs, prices), most + 1)]
        allowed = 1e5 * (self._loss + 1)
        return tuple(CountLoss(n, float(self._loss + change)) for n, change in enumerate(changes) if change < allowed)

    def near_best_schedules(self) -> float:
        """With units, only calendars that differ in a single unit's dates are counted."""
        counts = [
            count_within(arcs, prices, shortest(arcs, prices)[0] + NEAR * self._loss)
            for arcs, prices in zip(self._network.arcs, self._prices, strict=True)
        ]
        return float(f"{sum(counts) - len(counts) + 1:.3g}")

    def windows(self, crewless: tuple[Floats, Floats]) -> list[tuple[float, float]]:
        """For each stop, the first and last start to which it alone may move. No crew is free in `crewless`."""
        network = self._network
        leads = network.leads(self._jobs)
        stops = np.flatnonzero(leads.any(axis=0))
        leaders = leads[:, stops].argmax(axis=0)
        hours = np.array([self._machine.units[leader].ppr_hours for leader in leaders])
        begins, ends = network.times[stops], network.times[stops] + hours
        windows = []
        for index, (node, leader) in enumerate(zip(stops, leaders, strict=True)):
            costs = network.stop_costs[leader] + self._stretch_costs(int(node))
            free = np.isfinite(costs) & ~_overlaps(network.times, hours[index], *crewless)
            free &= ~_overlaps(network.times, hours[index], np.delete(begins, index), np.delete(ends, index))
            free &= ~network.booked[0, node]
            free[node] = True
            dear = np.flatnonzero(free & (costs > costs[node] + NEAR * self._loss))
            low, high = dear[dear < node].max(initial=0), dear[dear > node].min(initial=len(costs) - 1)
            times = network.times[low + 1 : high][free[low + 1 : high]]
            windows.append((float(times[0]), float(times[-1])))
        return windows

    def _stretch_costs(self, node: int) -> Floats:
        """The cost of the stretches on both sides of a stop, for each node to which it might move."""
        costs = np.zeros(len(self._network.times))
        for arcs, jobs in zip(self._network.arcs, self._jobs, strict=True):
            if jobs[node]:
                others = np.flatnonzero(jobs)
                before, after = others[others < node].max(initial=0), others[others > node].min(initial=len(jobs) - 1)
                costs += arcs[:, before] + arcs[after]
        return costs


def crewless_spans(stops: Sequence[tuple[Floats, Floats]], crews: int | None) -> tuple[Floats, Floats]:
    """When these stops, given as starts and lengths, hold every crew."""
    if not crews or not stops:
        return np.empty(0), np.empty(0)
    starts, hours = (np.concatenate(column) for column in zip(*stops, strict=True))
    times = np.concatenate((starts + hours - INSTANT, starts))
    order = np.argsort(times, kind="stable")
    full = np.flatnonzero(np.cumsum(np.repeat([-1, 1], len(starts))[order]) >= crews)
    return times[order][full], times[order][full + 1]


def _overlaps(starts: Floats, hours: float, begins: Floats, ends: Floats) -> Flags:
    """Whether a stop from each start meets one of some spans, which are in order and apart."""
    return np.searchsorted(begins, starts + hours - INSTANT) > np.searchsorted(ends, starts + INSTANT)
