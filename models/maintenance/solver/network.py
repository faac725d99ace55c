"""The one model behind every class of problem: a path through time for each unit, tied by stops and crews."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....errors import InputError
from ....stats.arrays import Flags, Floats, Integers
from ..costs import Calendar, Pricing, job_cost
from ..horizon import INSTANT, Horizon
from ..machines import PlannedMachine, Unit
from .shortest_path import path_cost

_MOST_ARCS = 60_000_000


class Kept(NamedTuple):
    """Jobs of a machine that must stay. No other job may start before `closed_until`."""

    calendar: Calendar
    closed_until: float


@dataclass(frozen=True, eq=False)
class Network:
    """Arrays have a row for each path and a column for each node. So has `jobs`, which says where each path stops.

    A machine's paths are neighbours, from its shortest job to its longest. The longest job of a stop *leads* it: it
    sets the lost output and the time for which the crew is held.
    """

    times: Floats
    arcs: Floats
    stop_costs: Floats
    """The output lost if the path leads a stop at the node."""
    reach: Integers
    """The first node that starts after such a stop has ended."""
    counts: tuple[int | None, ...]
    machines: tuple[range, ...]
    stop_counts: tuple[int | None, ...]
    """For each machine with several paths, the number of stops where that is fixed."""
    booked: Flags
    """A row for each machine: where it must stop."""
    crews: int | None

    @cached_property
    def shared(self) -> tuple[int, ...]:
        """The machines that have several paths."""
        return tuple(index for index, paths in enumerate(self.machines) if len(paths) > 1)

    def leads(self, jobs: Flags) -> Flags:
        leads = jobs.copy()
        for index in self.shared:
            rows = self.machines[index]
            longer = np.logical_or.accumulate(jobs[rows][::-1])[::-1]
            leads[rows[:-1]] &= ~longer[1:]
        return leads

    def busy(self, jobs: Flags) -> Integers:
        """For each machine, how many of its stops are under way as each node starts."""
        leads = self.leads(jobs)
        return np.array([under_way(leads[rows], self.reach[rows]) for rows in self.machines])

    def cost(self, jobs: Flags) -> float:
        """The loss of a calendar; infinite where it breaks a rule."""
        leads, busy = self.leads(jobs), self.busy(jobs)
        stops = np.array([leads[rows].any(axis=0) for rows in self.machines])
        counted = [*zip(self.counts, jobs, strict=True), *zip(self.stop_counts, stops, strict=True)]
        if (
            busy.max() > 1
            or busy.sum(axis=0).max() > (self.crews or np.inf)
            or (self.booked & ~stops).any()
            or any(count is not None and count != row.sum() for count, row in counted)
        ):
            return np.inf
        return sum(map(path_cost, self.arcs, jobs)) + float(self.stop_costs[leads].sum())

    def calendars(self, jobs: Flags) -> list[Calendar]:
        return [tuple(self.times[jobs[path]] for path in rows) for rows in self.machines]

    def jobs(self, calendars: Sequence[Calendar]) -> Flags:
        jobs = np.zeros(self.reach.shape, dtype=bool)
        for row, starts in zip(jobs, (starts for calendar in calendars for starts in calendar), strict=True):
            row[nodes_at(self.times, starts)] = True
        return jobs


def under_way(leads: Flags, reach: Integers) -> Integers:
    size = leads.shape[1]
    return np.cumsum(leads.sum(axis=0) - np.bincount(reach[leads], minlength=size + 1)[:size])


def nodes_at(times: Floats, starts: Floats) -> Integers:
    return np.searchsorted(times[1:-1], starts - INSTANT) + 1


def booked_times(machine: PlannedMachine, horizon: Horizon) -> Floats:
    """The machine's booked stops that lie inside the horizon."""
    last = horizon.hours - machine.units[0].ppr_hours + INSTANT
    return np.array([start for start in map(horizon.slot_on, machine.fixed_stops) if 0 <= start <= last])


def network_of(
    machines: Sequence[PlannedMachine], pricing: Pricing, slots: Floats, crews: int | None, kept: Mapping[str, Kept]
) -> Network:
    """The network in which stops start at `slots`, or where they are booked or kept."""
    horizon = pricing.horizon
    bookings = [booked_times(machine, horizon) for machine in machines]
    keeping = [starts for each in kept.values() for starts in each.calendar]
    starts = np.sort(np.concatenate([slots, *bookings, *keeping]))
    times = np.concatenate(([0.0], starts[np.diff(starts, prepend=-1.0) > INSTANT], [horizon.hours]))
    pairs = [(machine, unit) for machine in machines for unit in machine.units]
    if len(pairs) * len(times) ** 2 > _MOST_ARCS:
        raise InputError(
            f"{len(pairs)} machines and units on {len(times) - 2} dates are too many to plan together: "
            "shorten schedule.days, or leave out schedule.crews."
        )

    def flags(at: Floats) -> Flags:
        return np.bincount(nodes_at(times, at), minlength=len(times)) > 0

    booked = np.array([flags(each) for each in bookings])
    arcs = np.empty((len(pairs), len(times), len(times)))
    ends = np.cumsum([len(machine.units) for machine in machines])
    rows = tuple(range(end - len(machine.units), end) for end, machine in zip(ends, machines, strict=True))
    for machine, paths, must_stop in zip(machines, rows, booked, strict=True):
        keep = kept.get(machine.name, Kept(tuple(np.empty(0) for _ in paths), -1.0))
        free = flags(slots) & (times >= keep.closed_until) | must_stop
        for path, unit, jobs in zip(paths, machine.units, keep.calendar, strict=True):
            forced = flags(jobs) | (must_stop & (len(paths) == 1))
            allowed = (free | forced) & (0 not in (unit.ppr_count, machine.ppr_count))
            arcs[path] = _arcs(machine, unit, pricing, times, allowed, forced)
    return Network(
        times,
        arcs,
        np.array([each.output_per_hour * pricing.stopped_hours(each, times, unit.ppr_hours) for each, unit in pairs])
        * flags(times[1:-1]),
        np.array([np.maximum(nodes_at(times, times + unit.ppr_hours), np.arange(len(times)) + 1) for _, unit in pairs]),
        tuple(job_count(machine, unit) for machine, unit in pairs),
        rows,
        tuple(machine.ppr_count for machine in machines),
        booked,
        crews if crews and crews < len(machines) else None,
    )


def job_count(machine: PlannedMachine, unit: Unit) -> int | None:
    return machine.ppr_count if unit.ppr_count is None and len(machine.units) == 1 else unit.ppr_count


def _arcs(
    machine: PlannedMachine, unit: Unit, pricing: Pricing, times: Floats, allowed: Flags, forced: Flags
) -> Floats:
    """An arc costs the failures of its stretch and the job that ends it."""
    horizon, size = pricing.horizon, len(times)
    ends = np.append(0.0, times[1:] + unit.ppr_hours)
    usable = allowed & (ends <= horizon.hours + INSTANT)
    usable[[0, -1]] = True
    latest = np.append(unit.first_stop_by, ends[1:] + (unit.longest_run_hours or np.inf))
    nodes = np.arange(size)
    next_forced = np.append(np.flatnonzero(forced), size - 1)[np.cumsum(forced)]
    possible = (times[:, None] >= ends - INSTANT) & (times[:, None] <= latest + INSTANT)
    possible &= (nodes[:, None] > nodes) & (nodes[:, None] <= next_forced) & usable[:, None] & usable
    source, target = np.nonzero(possible.T)
    stretches = horizon.worked(machine.week, times)[target] - horizon.worked(machine.week, ends)[source]
    later = pricing.curve(machine, unit, "later")
    costs = later(stretches)
    costs[source == 0] = pricing.curve(machine, unit, "first")(stretches[source == 0])
    if unit.model.clock in ("none", "since_start") and not horizon.continuous:
        # All dates cost the same here, so a faint preference for even runs breaks the tie.
        runs = stretches + min(unit.run_hours, horizon.hours) * (source == 0)
        costs += 5e-8 * later.losses[-1] * (runs / horizon.hours) ** 2
    # A stop that costs nothing and saves nothing is left out.
    trifle = 1e-10 * float(later(min(unit.model.life.mean, horizon.hours))) + 1e-12
    arcs = np.full((size, size), np.inf)
    arcs[target, source] = costs + (job_cost(machine, unit) + trifle) * (target < size - 1)
    return arcs
