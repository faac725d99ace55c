"""Small plants for the tests, and a check of a calendar's rules that shares no code with the planner."""

from datetime import date, datetime, time
from itertools import pairwise

import numpy as np

from stopbook.models.inputs import MachineHistory, ModelInputs
from stopbook.models.maintenance.plan import plan_maintenance
from stopbook.models.maintenance.settings import MaintenanceSettings
from stopbook.stats.distributions.parametric import Exponential, Weibull
from stopbook.stats.failure_model import FailureModel

FRIDAY = date(2027, 1, 1)
COSTS = {"output_per_hour": 4200, "repair_cost_per_hour": 900, "ppr_cost_per_hour": 600}


def weibull(shape, scale):
    return {"family": "weibull", "shape": shape, "scale": scale}


def exponential(mean):
    return {"family": "exponential", "mean": mean}


def wearing(scale=1500, **keys):
    return {**COSTS, "ppr_hours": 8, "life": weibull(2.5, scale), "repair": exponential(40), **keys}


def with_units(**keys):
    units = {
        "wire": {"ppr_hours": 4, "life": weibull(3, 380), "repair": exponential(20)},
        "press": {"ppr_hours": 10, "life": weibull(2.5, 800), "repair": exponential(45)},
    }
    return {**COSTS, "units": units, **keys}


def plan(machines, evidence=None, previous=(), scenarios=None, **schedule):
    plant = {"schedule": {"start": FRIDAY, **schedule}, "machines": machines, "scenarios": scenarios or {}}
    return plan_maintenance(MaintenanceSettings.model_validate(plant), evidence or ModelInputs(), previous)


def schedule_of(machines, evidence=None, previous=(), **schedule):
    return plan(machines, evidence, previous, **schedule).schedule


def fitted(shapes, scale=1500.0, clock="since_repair", repair=None):
    """A model as the log gives it, with a draw for each shape."""
    draws = tuple(FailureModel(clock, Weibull(shape, scale), repair or Exponential(40)) for shape in shapes)
    return FailureModel(clock, Weibull(float(np.median(shapes)), scale), draws[0].repair, draws=draws)


def constant(mean=500.0):
    draws = tuple(FailureModel("none", Exponential(mean * factor), Exponential(10)) for factor in (0.9, 1, 1.1))
    return FailureModel("none", Exponential(mean), Exponential(10), draws=draws)


def logged(model, **fields):
    return MachineHistory(model, **{"failures": 40, "observed_hours": 20_000.0, "ppr_hours": 8.0, **fields})


def hours_of(stop, start=FRIDAY):
    return (stop.start.replace(tzinfo=None) - datetime.combine(start, time())).total_seconds() / 3600


def assert_keeps_the_rules(schedule, machines, closed=()):
    second, horizon, spans = 2 / 3600, 24 * schedule.days, []
    for name, given in machines.items():
        stops = schedule.machines[name].stops
        own = [(hours_of(stop, schedule.start), hours_of(stop, schedule.start) + stop.hours) for stop in stops]
        spans += own
        assert all(start >= 0 and end <= horizon + second for start, end in own)
        assert all(one[1] <= other[0] + second for one, other in pairwise(own))
        assert len(stops) == given.get("ppr_count", len(stops)) == schedule.machines[name].ppr_count
        assert {stop.start.date() for stop in stops if stop.booked} == set(given.get("fixed_stops", ()))
        units = given.get("units", {"": given})
        for stop in stops:
            assert stop.hours == max(units[unit]["ppr_hours"] for unit in stop.units or [""])
            assert stop.earliest <= stop.start.date() <= stop.latest
            if schedule.grid != "continuous" and not stop.booked:
                assert stop.start.time() == time(8) and stop.start.date() not in closed
                assert schedule.grid == "days" or stop.start.weekday() < 5
        for unit, rules in units.items():
            starts = [hours_of(stop, schedule.start) for stop in stops if not unit or unit in stop.units]
            begins = [-rules.get("age_hours", 0), *(start + rules["ppr_hours"] for start in starts)]
            assert max(np.subtract([*starts, horizon], begins)) <= 24 * rules.get("longest_run_days", 1e9) + second
            assert len(starts) == rules.get("ppr_count", len(starts))
    for moment, _ in spans:
        assert sum(start <= moment + second < end - second for start, end in spans) <= (schedule.crews or 1e9)
    assert schedule.loss_bound <= schedule.loss
