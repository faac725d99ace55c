"""A small simulated plant, with a real analysis and a real plan."""

import math
import tomllib
from dataclasses import fields, is_dataclass
from functools import cache

import numpy as np

from stopbook.models.inputs import ModelInputs
from stopbook.models.maintenance.plan import plan_maintenance
from stopbook.models.maintenance.settings import MaintenanceSettings
from stopbook.models.plan import Plan
from stopbook.models.reserve.plan import plan_reserve
from stopbook.models.spares.plan import plan_spares
from stopbook.models.spares.settings import SparesSettings
from stopbook.pipeline.config.schema import Plant
from stopbook.pipeline.steps.load_log import load_log
from stopbook.stats.analysis.machine import analyse_batch, in_batches
from stopbook.stats.analysis.plant import analyse_plant
from stopbook.stats.timeline.fleet import Options, observe

from .logs import Stop

TIMEZONE = "Europe/Helsinki"

MAINTENANCE = """
schedule = { start = 2024-03-01, days = 90, grid = "days" }
[machines.A]
output_per_hour = 100
[machines.A.units.felt]
life = { family = "weibull", shape = 3, scale = 500 }
repair = { family = "exponential", mean = 30 }
ppr_hours = 4
"""
SPARES = """
parts.seal = { price = 40, on_hand = 1 }
systems.water = { diagram = "pump", mission_hours = 100, duty = "continuous", target = 0.99 }
[blocks.pump]
life = { family = "exponential", mean = 2000 }
repair = { family = "exponential", mean = 5 }
part = "seal"
"""


def plant_stops():
    """Three months of two machines. B's last stop runs from 22:30 on 31 March to 01:15, by Helsinki's clocks."""
    rng = np.random.default_rng(1)
    starts = {"A": np.cumsum(rng.integers(20, 100, 30)), "B": np.cumsum(rng.integers(20, 160, 12))}
    failures = [
        Stop(machine, start, start + rng.integers(1, 9) / 2, unit="felt" if machine == "A" else "")
        for machine in starts
        for start in starts[machine].tolist()
    ]
    return [
        *failures,
        Stop("A", 0, 8, "ppr"),
        Stop("A", 4, 10, "tech"),
        Stop("B", 90 * 24 + 19.5, 90 * 24 + 22.25, "tech"),
    ]


def analysis_of(db):
    log, options = load_log(db, Plant(timezone=TIMEZONE)).log, Options(TIMEZONE, groups={"both": ("A", "B")})
    fleet = observe(log, options, None)
    findings = [each for batch in in_batches(fleet, log.unit_names, options, None) for each in analyse_batch(batch)]
    return analyse_plant(findings, fleet, log, options, None, ())


@cache
def small_plan():
    evidence, spares = ModelInputs(timezone=TIMEZONE), SparesSettings(**tomllib.loads(SPARES))
    maintenance = plan_maintenance(MaintenanceSettings(**tomllib.loads(MAINTENANCE)), evidence)
    return Plan(maintenance, plan_reserve(spares, evidence), plan_spares(spares, evidence))


def assert_same(first, second):
    """Equal in every field, array and type, except that a NumPy scalar equals its Python twin."""
    if isinstance(first, np.generic):
        first = first.item()
    assert type(first) is type(second)
    if is_dataclass(first):
        assert_same(*([getattr(each, field.name) for field in fields(first)] for each in (first, second)))
    elif isinstance(first, dict):
        assert_same(list(first.items()), list(second.items()))
    elif isinstance(first, list | tuple):
        for pair in zip(first, second, strict=True):
            assert_same(*pair)
    elif isinstance(first, np.ndarray):
        np.testing.assert_array_equal(first, second, strict=True)
    else:
        assert first == second or (math.isnan(first) and math.isnan(second))
