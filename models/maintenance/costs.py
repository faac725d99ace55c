"""What a calendar costs.

loss = Σ over stops (C × the longest job + Σ over jobs (M × hours + P)) + Σ over stretches ((C + L)·D(u) + F·N(u))
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from ...stats.arrays import Floats
from ...stats.failure_model import FailureModel
from ...stats.repairable.expected_failures import Expected, PmIntervalModel
from ...stats.thresholds import PLANNED_DRAWS
from .horizon import Horizon
from .machines import PlannedMachine, Unit

Calendar = tuple[Floats, ...]
"""The start times of one machine's jobs, for each of its units. Jobs that start together are one stop."""

_EXACT_POINTS, _DRAWN_POINTS = 8192, 256
_SHORT_HOURS = 17.0
_MOST = 1e12


class ExpectedFailureTable:
    """A table of N(u) and D(u) up to the horizon, with a row for each draw."""

    def __init__(self, model: FailureModel, hours: float, timed: bool, aged: bool, exposed_share: float = 1.0) -> None:
        model = replace(model, draws=model.draws[:PLANNED_DRAWS])
        wears = model.life.variance < model.life.mean * model.life.mean
        if model.draws:
            shortest = min(_SHORT_HOURS, model.life.mean / 8 if wears else np.inf, max(hours, 1.0) / 100)
            self.hours = np.append(0.0, np.geomspace(shortest, max(hours, 1.0), _DRAWN_POINTS))
        else:
            steps = np.linspace(0, 1, _EXACT_POINTS)
            self.hours = max(hours, 1.0) * steps * (steps + 0.05) / 1.05  # Denser where stretches are short.
        found = PmIntervalModel(model, hours, timed=timed, aged=aged, exposed_share=exposed_share).of_draws(self.hours)
        if model.draws and not wears:
            # D stops counting a repair when the next PPR begins. Where repairs can be very long, that alone would make
            # PPR pay on a machine that the log shows not to wear. So here each failure costs its whole repair.
            found = Expected(found.failures, found.failures * np.array([[draw.repair_hours] for draw in model.draws]))
        if model.draws:
            found = Expected(found.failures, np.minimum(found.down_hours, self.hours))
        self.draws = Expected(*(np.clip(rows, 0.0, _MOST) for rows in found))
        self.mean = Expected(*(rows.mean(axis=0) for rows in self.draws))

    def of_draws(self, hours: Floats | list[float]) -> Expected:
        place = np.interp(hours, self.hours, np.arange(len(self.hours)))
        left = np.minimum(np.floor(place).astype(int), len(self.hours) - 2)
        share = place - left
        return Expected(*(rows[:, left] * (1 - share) + rows[:, left + 1] * share for rows in self.draws))


class LossCurve(NamedTuple):
    """The expected failure loss of a stretch, averaged over the draws."""

    hours: Floats
    losses: Floats

    def __call__(self, hours: Floats | float) -> Floats:
        return np.interp(np.asarray(hours), self.hours, self.losses)

    def slope(self, hours: Floats) -> Floats:
        step = 0.01 + hours * 1e-3
        low, high = np.maximum(hours - step, 0), np.minimum(hours + step, self.hours[-1])
        return (self(high) - self(low)) / (high - low)


@dataclass(frozen=True)
class HorizonTotals:
    """A machine's horizon under a calendar. Each array has a value for each draw, or just one."""

    loss: Floats
    down_hours: Floats
    unit_failures: tuple[float, ...]
    failures: float
    stopped_hours: float

    @property
    def expected_loss(self) -> float:
        return float(self.loss.mean())


@dataclass(frozen=True, eq=False)
class Pricing:
    """Prices calendars on one horizon, and remembers each model's tables."""

    horizon: Horizon
    _tables: dict[tuple[int, float, bool, float], tuple[FailureModel, ExpectedFailureTable]] = field(
        default_factory=dict
    )

    def wear(self, machine: PlannedMachine, unit: Unit, stretch: Literal["first", "later"]) -> ExpectedFailureTable:
        # Hashing a model with all its draws is slow, so it is known by identity, and kept alive by the table.
        model, hours = unit.model, self.horizon.working_hours(machine.week)
        aged = stretch == "first" and any(each.age_hours and each.clock != "none" for each in model.draws or [model])
        key = (id(model), hours, aged, unit.exposed_share)
        if key not in self._tables:
            self._tables[key] = (
                model,
                ExpectedFailureTable(model, hours, self.horizon.settings.repairs == "timed", aged, unit.exposed_share),
            )
        return self._tables[key][1]

    def curve(self, machine: PlannedMachine, unit: Unit, stretch: Literal["first", "later"]) -> LossCurve:
        wear = self.wear(machine, unit, stretch)
        return LossCurve(wear.hours, failure_loss(machine, unit, wear.mean))

    def stopped_hours(self, machine: PlannedMachine, starts: Floats, hours: Floats | float) -> Floats:
        """The working hours that stops take."""
        return self.horizon.worked(machine.week, starts + hours) - self.horizon.worked(machine.week, starts)

    def stretches(self, machine: PlannedMachine, unit: Unit, starts: Floats) -> Floats:
        begins = self.horizon.worked(machine.week, np.append(0.0, starts + unit.ppr_hours))
        return self.horizon.worked(machine.week, np.append(starts, self.horizon.hours)) - begins

    def rest_loss(self, machine: PlannedMachine) -> float:
        if machine.rest is None:
            return 0.0
        return float(self.curve(machine, machine.rest, "later")(self.horizon.working_hours(machine.week)))

    def outcome(self, machine: PlannedMachine, calendar: Calendar) -> HorizonTotals:
        stopped = float(self.stopped_hours(machine, *stops_of(machine, calendar)).sum())
        jobs = list(zip(machine.units, calendar, strict=True))
        losses = [np.array([machine.output_per_hour * stopped])]
        down_hours: list[Floats] = []
        failures: list[float] = []
        for unit, starts in jobs + ([(machine.rest, np.empty(0))] if machine.rest else []):
            stretches = self.stretches(machine, unit, starts)
            first = self.wear(machine, unit, "first").of_draws(stretches[:1])
            later = self.wear(machine, unit, "later").of_draws(stretches[1:])
            total = Expected(*(one.sum(axis=1) + others.sum(axis=1) for one, others in zip(first, later, strict=True)))
            losses.append(failure_loss(machine, unit, total) + len(starts) * job_cost(machine, unit))
            down_hours.append(total.down_hours)
            failures.append(float(total.failures.mean()))
        return HorizonTotals(
            add_draws(losses), add_draws(down_hours), tuple(failures[: len(jobs)]), sum(failures), stopped
        )

    def loss(self, machines: Sequence[PlannedMachine], calendars: Sequence[Calendar]) -> float:
        return sum(self.outcome(*pair).expected_loss for pair in zip(machines, calendars, strict=True))


def failure_loss(machine: PlannedMachine, unit: Unit, expected: Expected) -> Floats:
    per_hour = machine.output_per_hour + machine.repair_cost_per_hour
    return per_hour * expected.down_hours + unit.failure_cost * expected.failures


def job_cost(machine: PlannedMachine, unit: Unit) -> float:
    return machine.ppr_cost_per_hour * unit.ppr_hours + unit.ppr_cost


def no_stops(machine: PlannedMachine) -> Calendar:
    return tuple(np.empty(0) for _ in machine.units)


def stops_of(machine: PlannedMachine, calendar: Calendar) -> tuple[Floats, Floats]:
    """The start and the length of each stop."""
    starts = np.unique(np.concatenate(calendar))
    hours = np.zeros(len(starts))
    for unit, jobs in zip(machine.units, calendar, strict=True):
        hours[np.searchsorted(starts, jobs)] = unit.ppr_hours
    return starts, hours


def add_draws(parts: Sequence[Floats]) -> Floats:
    """The sum, draw by draw. A part with fewer draws repeats its own around its mean."""
    count = max(len(part) for part in parts)
    repeated = [np.resize(part, count) for part in parts]
    return np.sum([each + (part.mean() - each.mean()) for each, part in zip(repeated, parts, strict=True)], axis=0)
