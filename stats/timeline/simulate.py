"""A seeded simulator of the nested model: the source of the demo's log, and an oracle for the fits."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..distributions.parametric import Law
from .stops import Cause


@dataclass(frozen=True)
class SimulatedPart:
    """Something that stops the machine: a unit, the machine as a whole, or its process."""

    life: Law
    repair: Law
    unit: str = ""
    repair_renews: bool = True
    """If not, a repair leaves the age as it is, but for `repair_effect`."""
    repair_effect: float = 0.0
    """The share of the last run that such a repair takes back."""


@dataclass(frozen=True)
class SimulatedMachine:
    mech: Sequence[SimulatedPart]
    tech: SimulatedPart | None = None
    other: SimulatedPart | None = None
    ppr_every_hours: float | None = None
    ppr_hours: float = 8
    first_ppr_hour: float = 0


class Stop(NamedTuple):
    """Hours from the start of the simulation."""

    start: float
    end: float
    cause: Cause
    unit: str = ""


def simulate(machine: SimulatedMachine, hours: float, rng: np.random.Generator) -> list[Stop]:
    """The stops that begin within `hours`, by start. Idle time pauses the inner clocks; the rest restart them."""
    stops = list(_alternate([machine.other] if machine.other else [], "other", [], hours, rng))
    if machine.ppr_every_hours:
        starts = np.arange(machine.first_ppr_hour, hours, machine.ppr_every_hours).tolist()
        stops += [Stop(start, start + machine.ppr_hours, "ppr") for start in starts]
    stops += _alternate(machine.mech, "mech", sorted(stops), hours, rng)
    stops += _alternate([machine.tech] if machine.tech else [], "tech", sorted(stops), hours, rng)
    return sorted(stops)


def _alternate(
    parts: Sequence[SimulatedPart], cause: Cause, outer: list[Stop], hours: float, rng: np.random.Generator
) -> Iterator[Stop]:
    """The failures of parts in series. None ages while the machine stands."""
    if not parts:
        return

    def failure_age(part: SimulatedPart, age: float) -> float:
        return float(part.life.age_at(part.life.cumulative_hazard(age) + rng.standard_exponential()))

    now = 0.0
    fails_at = np.array([failure_age(part, 0) for part in parts])
    ages, repaired_at = np.zeros((2, len(parts)))
    for interruption in [*outer, Stop(hours, hours, "other")]:
        while now + (left := (fails_at - ages).min()) < interruption.start:
            index = int((fails_at - ages).argmin())
            part, start = parts[index], now + float(left)
            now = start + float(part.repair.draw(rng, 1)[0])
            ages += left
            ages[index] -= ages[index] if part.repair_renews else part.repair_effect * (ages - repaired_at)[index]
            repaired_at[index] = ages[index]
            fails_at[index] = failure_age(part, ages[index])
            yield Stop(start, now, cause, part.unit)
        ages += max(interruption.start - now, 0)
        now = max(now, interruption.end)
        if interruption.cause != "other":
            ages[:] = repaired_at[:] = 0
            fails_at = np.array([failure_age(part, 0) for part in parts])
