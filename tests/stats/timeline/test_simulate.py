import numpy as np
import pytest

from stopbook.stats.distributions.parametric import Exponential, Gamma, Lognormal, Weibull
from stopbook.stats.fitting.estimate import fit
from stopbook.stats.fitting.select import choose_law
from stopbook.stats.timeline.simulate import SimulatedMachine, SimulatedPart, simulate
from stopbook.stats.timeline.up_down_times import part_process, process_of

from ..logs import timeline


def assert_recovers(sample, law):
    found = fit(sample, law.family)
    for name, true in law.parameters.items():
        low, high = found.intervals[name]
        assert abs(found.law.parameters[name] - true) < 0.9 * (high - low), (name, found.law)
        assert high - low < 0.25 * max(abs(true), 1)


def test_fits_recover_all_six_laws_of_the_nested_model():
    parts = {
        "mech": SimulatedPart(Lognormal(3.5, 1.3), Lognormal(0.9, 1.0)),
        "tech": SimulatedPart(Weibull(0.8, 40), Gamma(2, 0.4)),
        "other": SimulatedPart(Exponential(200), Weibull(1.5, 9)),
    }
    machine = SimulatedMachine([parts["mech"]], parts["tech"], parts["other"], ppr_every_hours=336)
    line = timeline(*[stop[:3] for stop in simulate(machine, 200_000, np.random.default_rng(0))])
    for cause, part in parts.items():
        process = process_of(line, cause)
        assert_recovers(process.up, part.life)
        assert_recovers(process.down, part.repair)
    assert choose_law(process_of(line, "mech").up).family == "lognormal"


@pytest.mark.parametrize("unit", [0, 1])
def test_fits_recover_each_units_life(unit):
    parts = [
        SimulatedPart(Weibull(3, 300), Exponential(9), "0"),
        SimulatedPart(Weibull(1.8, 500), Exponential(20), "1"),
    ]
    machine = SimulatedMachine(parts, other=SimulatedPart(Exponential(200), Exponential(20)), ppr_every_hours=700)
    simulated = simulate(machine, 400_000, np.random.default_rng(1))
    line = timeline(*[(*stop[:3], int(stop.unit or -1)) for stop in simulated])
    assert_recovers(part_process(line, line.stops.unit == unit, unit).up, parts[unit].life)
