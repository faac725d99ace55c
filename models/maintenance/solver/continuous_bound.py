"""A lower bound on a machine's loss where a stop may start at any moment."""

import numpy as np

from ....stats.arrays import Floats
from ..costs import Pricing, job_cost
from ..horizon import INSTANT
from ..machines import PlannedMachine, Unit
from .network import booked_times, job_count
from .shortest_path import shortest

_MOST_COUNTED = 2000
_CELLS, _SAMPLES = 1500, 60


def continuous_bound(machine: PlannedMachine, pricing: Pricing) -> float:
    """It ignores the crews. The bound by counts is usually tight, but knows nothing of where the idle hours lie."""
    return max(_by_counts(machine, pricing), _by_cells(machine, pricing) if machine.week else 0.0)


def _by_cells(machine: PlannedMachine, pricing: Pricing) -> float:
    """Shortest paths through cells of time, on which each stop and each stretch costs the least that it could."""
    horizon, bound = pricing.horizon, 0.0
    edges = np.linspace(0, horizon.hours, _CELLS + 1)
    inside = edges[:-1, None] + np.linspace(0, edges[1], _SAMPLES + 1)
    ends = horizon.worked(machine.week, np.concatenate(([0.0], edges)))
    for unit in machine.units:
        begins = horizon.worked(machine.week, np.concatenate(([0.0], edges[1:] + unit.ppr_hours, [horizon.hours])))
        stretches = np.maximum(ends[:, None] - begins, 0)
        arcs = pricing.curve(machine, unit, "later")(stretches)
        arcs[:, 0] = pricing.curve(machine, unit, "first")(stretches[:, 0])
        arcs[np.triu_indices(len(arcs))] = np.inf
        stopped = pricing.stopped_hours(machine, inside, unit.ppr_hours).min(axis=1) - edges[1] / _SAMPLES / 2
        prices = machine.output_per_hour * np.maximum(stopped, 0) / len(machine.units) + job_cost(machine, unit)
        bound += shortest(arcs, np.pad(prices, 1))[0]
    return bound


def _by_counts(machine: PlannedMachine, pricing: Pricing) -> float:
    """A bound that lets every short job fall in a longer job's stop.

    From the longest job down, `least[m]` is the least loss so far with m stops at least as long as the job in hand.
    """
    horizon = pricing.horizon
    most = int(horizon.hours / machine.units[0].ppr_hours)
    counts = np.arange(min(most, _MOST_COUNTED) + 1)
    stopped = [_least_stopped(machine, unit, pricing) for unit in machine.units]
    least = np.zeros(len(counts))
    for unit, extra_hours in zip(machine.units[::-1], np.diff(stopped, prepend=0.0)[::-1], strict=True):
        own = _failure_bounds(machine, unit, pricing, counts) + counts * job_cost(machine, unit)
        if most > _MOST_COUNTED:  # The last count stands for all beyond it.
            own[-1] = counts[-1] * job_cost(machine, unit)
        count = job_count(machine, unit)
        if count is not None:
            own[counts != min(count, counts[-1])] = np.inf
        least = (
            np.minimum.accumulate(least) + np.minimum.accumulate(own) + machine.output_per_hour * extra_hours * counts
        )
    if machine.ppr_count is not None:
        return float(least[min(machine.ppr_count, counts[-1])])
    return float(least[min(len(booked_times(machine, horizon)), counts[-1]) :].min())


def _least_stopped(machine: PlannedMachine, unit: Unit, pricing: Pricing) -> float:
    """The fewest working hours that a job can take. Shifts begin and end on whole minutes."""
    if machine.week is None:
        return unit.ppr_hours
    starts = np.arange(0, max(pricing.horizon.hours - unit.ppr_hours, 0) + 1 / 60, 1 / 60)
    return max(float(pricing.stopped_hours(machine, starts, unit.ppr_hours).min()) - 1 / 60, 0.0)


def _failure_bounds(machine: PlannedMachine, unit: Unit, pricing: Pricing, counts: np.ndarray) -> Floats:
    """For each count n, a bound on Σ G(u) over n + 1 stretches that fill the horizon.

    For any slope λ, each G(u) is at least λ·u + min (G − λ·u), and the stretches' sum is known.
    """
    working = pricing.horizon.working_hours(machine.week)
    caps = np.minimum([max(unit.first_stop_by, 0), unit.longest_run_hours or np.inf], working)
    curves = [pricing.curve(machine, unit, "first"), pricing.curve(machine, unit, "later")]
    points = [np.append(curve.hours[curve.hours < cap], cap) for curve, cap in zip(curves, caps, strict=True)]
    filled = np.maximum(working - counts * unit.ppr_hours, 0)
    even = filled[1:] / (counts[1:] + 1)
    chords = [curve(cap) / max(cap, INSTANT) for curve, cap in zip(curves, caps, strict=True)]
    tried = np.concatenate((even[:100], even[100::20], np.geomspace(working / 3000 + INSTANT, working + INSTANT, 400)))
    slopes = np.concatenate((np.maximum(curves[1].slope(np.minimum(tried, working)), 0), chords))
    first, later = (
        np.array([(losses - slope * hours).min() for slope in slopes])
        for hours, losses in ((hours, curve(hours)) for curve, hours in zip(curves, points, strict=True))
    )
    bounds = (first + counts[:, None] * later + filled[:, None] * slopes).max(axis=1)
    bounds[0] = curves[0](working)
    reach = unit.first_stop_by + counts * ((unit.longest_run_hours or 0) + unit.ppr_hours)
    return np.where(reach < pricing.horizon.hours - INSTANT, np.inf, bounds)
