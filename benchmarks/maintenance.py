"""The PPR calendar's quality and speed.

Two simulated plants are planned for a year. The gap is the loss over its proven bound. No open peer plans such a
calendar, so the baseline is our own local search from evenly spaced stops.

In detail:
One has 20 wearing machines and one crew; the other has 6 machines of 5 units and two crews. Each is planned in a
fresh process, whose time and peak memory include Python's start. The gap is the loss over its proven bound.
No open peer plans such a calendar, so the two baselines are written here, and priced by the same model. The first
spaces each machine's stops evenly at its best count, renews each unit at every k-th stop for its best k, and moves a
stop to the nearest day with a free crew. The second improves that by local search: it moves one stop by up to a
week, drops one, or adds or drops one unit's job, until no such step helps.
"""

import json
import sys
import time
from datetime import date
from itertools import product

import numpy as np
from harness import detail, figure, in_child

from stopbook.models.inputs import ModelInputs
from stopbook.models.maintenance.costs import Pricing
from stopbook.models.maintenance.horizon import horizon_of
from stopbook.models.maintenance.machines import machines_of
from stopbook.models.maintenance.plan import plan_maintenance
from stopbook.models.maintenance.settings import MaintenanceSettings
from stopbook.models.maintenance.solver.network import network_of
from stopbook.models.maintenance.solver.shortest_path import path_cost

PLANTS = {"20 machines, 1 crew": (0.003, 15), "6 machines of 5 units, 2 crews": (0.01, 60)}


def plant(name):
    rng = np.random.default_rng(0)

    def unit(scales, ppr_hours):
        life = {"family": "weibull", "shape": rng.uniform(2.2, 3.2), "scale": rng.uniform(*scales)}
        return {"life": life, "repair": {"family": "exponential", "mean": rng.uniform(30, 50)}, "ppr_hours": ppr_hours}

    def costs():
        return {"output_per_hour": rng.uniform(2500, 5000), "repair_cost_per_hour": 900, "ppr_cost_per_hour": 600}

    if name.startswith("20"):
        machines, crews = [costs() | unit((1080, 1600), 8) for _ in range(20)], 1
    else:
        machines, crews = (
            [
                costs()
                | {"units": {f"u{n}": unit((600, 3000), float(rng.choice([4, 6, 8, 10, 12]))) for n in range(5)}}
                for _ in range(6)
            ],
            2,
        )
    schedule = {"start": date(2027, 1, 1), "crews": crews}
    return MaintenanceSettings.model_validate(
        {"schedule": schedule, "machines": {f"M{n}": each for n, each in enumerate(machines)}}
    )


def machine_cost(network, rows, own):
    return (
        sum(map(path_cost, network.arcs[rows.start : rows.stop], own))
        + (network.stop_costs[rows] * own).max(axis=0).sum()
    )


def evenly_spaced(network):
    jobs = np.zeros(network.reach.shape, dtype=bool)
    free = np.full(len(network.times), network.crews)
    free[[0, -1]] = 0
    for rows in network.machines:
        options = [
            even_machine(network, rows, count, free > 0) for count in range(1, 45) if count <= np.count_nonzero(free)
        ]
        jobs[rows] = min(options, key=lambda own, rows=rows: machine_cost(network, rows, own))
        free -= jobs[rows].any(axis=0)
    return jobs


def even_machine(network, rows, count, free):
    stops = np.zeros(len(free), dtype=bool)
    for wanted in np.linspace(0, network.times[-1], count + 2)[1:-1]:
        stops[np.where(free & ~stops, np.abs(network.times - wanted), np.inf).argmin()] = True
    choices = [stops & (np.cumsum(stops) % every == 0) for every in range(1, 7)]
    own = np.tile(stops, (len(rows), 1))
    for unit, choice in product(range(len(rows)), choices):
        trial = own.copy()
        trial[unit] = choice
        own = min(own, trial, key=lambda each: machine_cost(network, rows, each))
    return own


def neighbours(own, stop, free):
    for day in range(max(stop - 5, 1), min(stop + 6, len(free) - 1)):
        if free[day]:
            moved = own.copy()
            moved[:, [day, stop]] = own[:, [stop, day]]
            yield moved
    for units in [*range(len(own)), own[:, stop]]:
        toggled = own.copy()
        toggled[units, stop] ^= True
        yield toggled


def locally_searched(network, jobs):
    jobs, before = jobs.copy(), np.inf
    while network.cost(jobs) < before:
        before = network.cost(jobs)
        for rows in network.machines:
            for stop in np.flatnonzero(jobs[rows].any(axis=0)):
                free = (network.busy(jobs).sum(axis=0) < network.crews) & ~jobs[rows].any(axis=0)
                options = [jobs[rows], *neighbours(jobs[rows], stop, free)]
                jobs[rows] = min(options, key=lambda own, rows=rows: machine_cost(network, rows, own))
    return jobs


def baselines(settings):
    horizon = horizon_of(settings.schedule, ModelInputs())
    machines, _ = machines_of(settings, ModelInputs())
    network = network_of(machines, Pricing(horizon), horizon.day_slots, settings.schedule.crews, {})
    even = evenly_spaced(network)
    return {"evenly spaced stops": network.cost(even), "a local search": network.cost(locally_searched(network, even))}


def plan_and_print(name):
    schedule = plan_maintenance(plant(name), ModelInputs()).schedule
    print(json.dumps([schedule.loss, schedule.loss_bound, sum(each.ppr_count for each in schedule.machines.values())]))


def main():
    for name, (most_gap, most_seconds) in PLANTS.items():
        began = time.perf_counter()
        output, megabytes = in_child(__file__, name)
        seconds = time.perf_counter() - began
        loss, bound, stops = json.loads(output)
        gap = loss / bound - 1
        target, met = f"{most_gap:.1%} in {most_seconds} s", gap <= most_gap and seconds <= most_seconds
        figure(f"{name}, {stops} stops: gap", f"{gap:.3%} in {seconds:.1f} s", target, met)
        detail(f"{name}: peak memory", f"{megabytes:.0f} MB", "< 1,000 MB", megabytes < 1000)
        for baseline, cost in baselines(plant(name)).items():
            show = figure if "search" in baseline else detail
            show(f"The same: loss saved against {baseline}", f"{1 - loss / cost:.2%}", "> 0", loss < cost < np.inf)


if __name__ == "__main__":
    plan_and_print(sys.argv[1]) if sys.argv[1:] else main()
