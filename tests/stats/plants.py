"""Simulated machines for the tests of ageing and forecasts."""

import numpy as np

from stopbook.stats.distributions.parametric import Lognormal
from stopbook.stats.timeline.simulate import SimulatedMachine, SimulatedPart, simulate
from stopbook.stats.timeline.up_down_times import process_of

from .logs import timeline

REPAIR = Lognormal(0.5, 0.7)


def simulated(life, hours, seed=0, renews=True, ppr_every=720, per_hour=60, effect=0.0):
    """A timeline whose moments are rounded to a share of an hour."""
    part = SimulatedPart(life, REPAIR, repair_renews=renews, repair_effect=effect)
    machine = SimulatedMachine([part], ppr_every_hours=ppr_every)
    stops = simulate(machine, hours, np.random.default_rng(seed))
    return timeline(
        *((round(s.start * per_hour) / per_hour, round(s.end * per_hour) / per_hour, s.cause) for s in stops)
    )


def mech(*arguments, **options):
    return process_of(simulated(*arguments, **options), "mech")


def failing_at(hours, repair_hours=0.0, ppr_at=(), **options):
    rows = [(at, at + repair_hours, "mech") for at in hours] + [(at, at + 1, "ppr") for at in ppr_at]
    return timeline(*sorted(rows), **options)
