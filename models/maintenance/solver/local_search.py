"""Good calendars from the relaxation's prices.

The machines bargain for the crews. Each in turn takes its best calendar given the others', and pays a fine wherever it
asks for a crew that is taken. The fine grows until nobody does.
"""

import numpy as np

from ....stats.arrays import Flags, Floats, Integers
from .network import Network, under_way
from .shortest_path import path_cost, shortest

_SHIFTS = np.arange(-4, 5)
_ROUNDS = 60


class Search:
    def __init__(self, network: Network, stop_cost: float) -> None:
        self._network, self._stop_cost = network, stop_cost
        self._nodes = np.arange(len(network.times))
        self._barred = 1e6 * stop_cost
        self._rng = np.random.default_rng(0)

    def rounded(self, job_prices: Floats, stop_chances: Floats) -> Flags:
        """Each path at the relaxation's prices; paths that share stops keep to stops spread as the chances are."""
        network = self._network
        prices = job_prices.copy()
        for index in network.shared:
            more = self._rng.uniform(0.93, 1.05) if network.stop_counts[index] is None else 1.0
            prices[network.machines[index]] += self._only_at(
                index, more * stop_chances[index], self._rng.uniform(0.1, 0.9)
            )
        return np.array([shortest(*each)[1] for each in zip(network.arcs, prices, network.counts, strict=True)])

    def bundled(self, jobs: Flags, index: int, stop_chances: Floats, crew_prices: Floats) -> Flags:
        """`jobs` with one machine on fewer and fuller stops.

        The relaxation lets each unit keep a rhythm of its own, so it favours more stops than a calendar can use.
        """
        network, rows = self._network, self._network.machines[index]
        total = stop_chances[index].sum()
        options = []
        for count in np.unique(np.rint(total * np.linspace(0.65, 1.05, 16))):
            prices = self._only_at(index, stop_chances[index] * count / max(total, 1e-9), 0.5)
            options.append(np.array([shortest(network.arcs[path], prices, network.counts[path])[1] for path in rows]))
        jobs = jobs.copy()
        jobs[rows] = min(options, key=lambda own: self._cost(rows, own, network.stop_costs[rows]))
        return self._fitted_in(jobs, np.array([index]), crew_prices)

    def _only_at(self, index: int, chances: Floats, phase: float) -> Floats:
        """Prices that bar all nodes but the booked ones, and those at which the summed chances pass a whole number."""
        stops = (np.diff(np.floor(np.cumsum(chances) + phase), prepend=0) > 0) | self._network.booked[index]
        stops[[0, -1]] = True
        return self._barred * ~stops

    def bargained(self, jobs: Flags, crew_prices: Floats, fine: float) -> Flags:
        """A calendar near `jobs` that no machine can improve alone. `fine` starts as this share of a stop's cost."""
        network, jobs, prices = self._network, jobs.copy(), crew_prices.copy()
        busy, fine, everyone = network.busy(jobs), fine * self._stop_cost, np.arange(len(network.machines))
        for _ in range(_ROUNDS if network.crews else 0):
            self._sweep(jobs, busy, prices, fine, everyone)
            excess = busy.sum(axis=0) - (network.crews or 0)
            if excess.max() <= 0:
                break
            prices = np.maximum(prices + 0.3 * fine * np.maximum(excess, -1), 0)
            fine *= 1.25
        self._settle(jobs, busy, everyone)
        return jobs

    def rebuilt(self, jobs: Flags, fresh: Flags, crew_prices: Floats) -> Flags:
        """`jobs` with a part of one or two machines' calendars taken from `fresh`, and fitted in around the rest."""
        network, jobs = self._network, jobs.copy()
        among = self._rng.permutation(len(network.machines))[: self._rng.integers(1, 3)]
        middle, reach = self._rng.uniform(0, len(self._nodes)), self._rng.uniform(0.1, 0.6) * len(self._nodes)
        window = np.abs(self._nodes - middle) < reach
        for index in among:
            rows = network.machines[index]
            jobs[rows] = np.where(window, fresh[rows], jobs[rows])
        return self._fitted_in(jobs, among, crew_prices)

    def _fitted_in(self, jobs: Flags, among: Integers, crew_prices: Floats) -> Flags:
        busy = self._network.busy(jobs)
        self._sweep(jobs, busy, crew_prices, 0.02 * self._stop_cost, among)
        self._settle(jobs, busy, among)
        return jobs

    def _settle(self, jobs: Flags, busy: Integers, among: Integers) -> None:
        for _ in range(_ROUNDS):
            if not self._sweep(jobs, busy, np.zeros(len(self._nodes)), self._barred, among):
                break

    def _sweep(self, jobs: Flags, busy: Integers, prices: Floats, fine: float, among: Integers) -> bool:
        """Let each of these machines answer once; say whether any changed."""
        network, before = self._network, jobs.copy()
        for index in self._rng.permutation(among):
            rows = network.machines[index]
            taken = busy.sum(axis=0) - busy[index] >= (network.crews or np.inf)
            held = np.append(0.0, np.cumsum(prices + fine * taken))
            leading = network.stop_costs[rows] + held[network.reach[rows]] - held[:-1]
            leading[:, [0, -1]] = 0
            own = jobs[rows.start : rows.stop]
            for unit in self._rng.permutation(len(rows)):
                self._reroute(index, own, unit, leading)
            if len(rows) > 1:
                self._shift(index, own, leading)
            busy[index] = under_way(_leads(own), network.reach[rows])
        return bool((jobs != before).any())

    def _reroute(self, index: int, own: Flags, unit: int, leading: Floats) -> None:
        """Give one unit its best path, paying only for what it adds to the machine's other jobs."""
        network, rows = self._network, self._network.machines[index]
        path = rows[unit]
        prices = leading[unit] if len(rows) == 1 else self.added_costs(index, own, unit, leading)
        cost, stops = shortest(network.arcs[path], prices, network.counts[path])
        present = path_cost(network.arcs[path], own[unit]) + prices[own[unit]].sum()
        if cost < present - 1e-7 * self._stop_cost:
            own[unit] = stops

    def added_costs(self, index: int, own: Flags, unit: int, leading: Floats) -> Floats:
        """What a job of the unit adds at each node to the cost of the machine's stops; huge where it breaks a rule."""
        network, reach = self._network, self._network.reach[self._network.machines[index]]
        others = own.copy()
        others[unit] = False
        leads, stops = _leads(others), others.any(axis=0)
        prices = np.where(leads[unit:].any(axis=0), 0.0, leading[unit] - (leading * leads).sum(axis=0))
        begun = np.cumsum(stops)
        overlaps = (under_way(leads, reach) > stops) | (begun[reach[unit] - 1] > begun)
        needed = network.booked[index] & ~stops
        if (count := network.stop_counts[index]) is not None:
            alone, surplus = own[unit] & ~stops, (own.any(axis=0) | needed).sum() - count
            needed |= alone & (np.cumsum(alone) > surplus)
            if surplus < 0:
                needed |= self._widest_gap(own.any(axis=0) | needed, overlaps, network.machines[index][unit])
            overlaps |= ~stops & ~needed
        prices += self._barred * (2.0 * overlaps - needed)
        prices[[0, -1]] = 0
        return prices

    def _widest_gap(self, stops: Flags, barred: Flags, path: int) -> Flags:
        """The free node that lies farthest from any stop."""
        times = self._network.times
        distance = np.abs(times[:, None] - np.append(times[stops], times[[0, -1]])).min(axis=1) + 1
        free = ~stops & ~barred & np.isfinite(self._network.arcs[path]).any(axis=1)
        free[-1] = False
        return free & (self._nodes == (distance * free).argmax())

    def _shift(self, index: int, own: Flags, leading: Floats) -> None:
        """Move whole stops by a few nodes, by dynamic programming along the chain of stops.

        A stretch that skips a stop is priced as if only one of its ends moved, so the move is checked afterwards.
        """
        network, rows = self._network, self._network.machines[index]
        stops, last = np.flatnonzero(own.any(axis=0)), len(self._nodes) - 1
        if not len(stops):
            return
        nodes = np.concatenate(([0], stops, [last]))
        options = np.clip(nodes[:, None] + _SHIFTS, 1, last - 1)
        fixed = network.booked[index, nodes] | (nodes == 0) | (nodes == last)
        options[fixed] = nodes[fixed, None]
        leader = _leads(own)[:, nodes].argmax(axis=0)[:, None]
        alone = leading[leader, options]
        apart = options[1:, :, None] >= network.reach[rows][leader, options][:-1, None, :]
        pairs = np.where(apart, 0.0, np.inf)
        for arcs, jobs in zip(network.arcs[rows.start : rows.stop], own, strict=True):
            visits = np.flatnonzero(jobs[nodes] | (nodes == 0) | (nodes == last))
            near = np.diff(visits) == 1
            begins, ends = visits[:-1][near], visits[1:][near]
            pairs[begins] += arcs[options[ends][:, :, None], options[begins][:, None, :]]
            begins, ends = visits[:-1][~near], visits[1:][~near]
            alone[begins] += arcs[nodes[ends, None], options[begins]]
            alone[ends] += arcs[options[ends], nodes[begins, None]]
        moved = np.zeros_like(own)
        moved[:, options[np.arange(len(nodes)), _best_chain(alone, pairs)][1:-1]] = own[:, stops]
        if self._cost(rows, moved, leading) < self._cost(rows, own, leading) - 1e-7 * self._stop_cost:
            own[:] = moved if moved.any(axis=0).sum() == len(stops) else own

    def _cost(self, rows: range, own: Flags, leading: Floats) -> float:
        arcs = self._network.arcs[rows.start : rows.stop]
        return sum(map(path_cost, arcs, own)) + float(leading[_leads(own)].sum())


def _leads(own: Flags) -> Flags:
    return own & (np.cumsum(own[::-1], axis=0)[::-1] == 1)


def _best_chain(alone: Floats, pairs: Floats) -> list[int]:
    """The option for each link that gives the least sum of its own costs and those of neighbouring pairs."""
    costs = [alone[0]]
    for own, pair in zip(alone[1:], pairs, strict=True):
        costs.append(own + (pair + costs[-1]).min(axis=1))
    chosen = [int(costs[-1].argmin())]
    for before, pair in zip(costs[-2::-1], pairs[::-1], strict=True):
        chosen.append(int((pair[chosen[-1]] + before).argmin()))
    return chosen[::-1]
