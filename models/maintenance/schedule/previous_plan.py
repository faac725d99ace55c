"""What a new plan owes to the last one: the same dates where they are still good, and the same ids."""

import hashlib
from collections.abc import Sequence

import numpy as np

from ....stats.arrays import Floats
from ..costs import Calendar
from ..horizon import INSTANT, Horizon
from ..machines import PlannedMachine
from ..results import PreviousStop
from ..solver.network import Kept, booked_times

_SECOND = 1 / 3600


def kept_of(machine: PlannedMachine, previous: Sequence[PreviousStop], horizon: Horizon) -> Kept | None:
    """The machine's coming stops that today's rules still allow; None where there are none."""
    coming = [stop for stop in previous if 0 <= horizon.time_of(stop.start) < horizon.hours]
    slots = np.append(booked_times(machine, horizon), [] if horizon.continuous else horizon.day_slots)
    jobs: list[list[float]] = [[] for _ in machine.units]
    all_allowed = True
    for stop in coming:
        start = horizon.time_of(stop.start)
        units = [
            index
            for index, unit in enumerate(machine.units)
            if not (stop.units and unit.name) or unit.name in stop.units
        ]
        on_grid = horizon.continuous or (np.abs(slots - start) < _SECOND).any()
        if not (units and on_grid and start + machine.units[units[-1]].ppr_hours <= horizon.hours + INSTANT):
            all_allowed = False
            continue
        for index in units:
            jobs[index].append(start)
    if not any(jobs):
        return None
    last = max(max(each, default=0.0) for each in jobs)
    return Kept(tuple(np.unique(each) for each in jobs), last + INSTANT if all_allowed else -1.0)


def holds(calendar: Calendar, kept: Kept) -> bool:
    """Whether the calendar has every kept job."""
    pairs = zip(calendar, kept.calendar, strict=True)
    return all((np.abs(jobs[:, None] - starts) < _SECOND).any(axis=1).all() for starts, jobs in pairs)


def stop_ids(machine: str, starts: Floats, previous: Sequence[PreviousStop], horizon: Horizon) -> list[str]:
    """A stop takes the id of the nearest coming stop of the last plan, so that a calendar moves the entry."""
    coming = [stop for stop in previous if horizon.time_of(stop.start) >= 0]
    distances = np.abs(starts[:, None] - np.array([horizon.time_of(stop.start) for stop in coming]))
    inherited: dict[int, str] = {}
    for place in np.argsort(distances, axis=None, kind="stable"):
        new, old = divmod(int(place), len(coming))
        if new not in inherited and coming[old].id not in inherited.values():
            inherited[new] = coming[old].id
        if len(inherited) == min(distances.shape):
            break
    used = {stop.id for stop in previous}
    return [
        inherited.get(index) or _new_id(f"{machine}\n{horizon.local(start)}", used)
        for index, start in enumerate(starts)
    ]


def _new_id(seed: str, used: set[str]) -> str:
    made = hashlib.sha256(seed.encode()).hexdigest()[:16]
    return _new_id(made, used) if made in used else made
