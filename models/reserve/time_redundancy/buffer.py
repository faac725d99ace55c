"""A store between two stages that fail on the clock, also while blocked or starved."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....stats.arrays import Floats
from ..inputs import Laws, safe_amount, share_true
from ..numerics.quadrature import least_reaching
from ..rbd.reliability import is_memoryless
from ..results import BufferResult, StoreCurve
from ..study_settings import Buffer, Stage
from .fluid_model import Fluid
from .phase_type import phases_of

_CURVE_POINTS = 41
_LARGEST_STORE = 1e7  # In mean repairs. Rounding would swamp what a larger store adds.


@dataclass(frozen=True)
class _Machine:
    """A stage as a Markov chain of the phases of its life and of its repair."""

    generator: Floats
    up: Floats
    start: Floats
    availability: float
    repair_hours: float


def _machine(stage: Stage | None, laws: Laws, wear: float = 1.0) -> _Machine:
    if stage is None:
        return _Machine(np.zeros((1, 1)), np.ones(1), np.ones(1), 1.0, 0.0)
    life_law, repair_law = laws.life(stage.life).stretched(1 / wear), laws.repair(stage.repair)
    if not (is_memoryless(life_law) and is_memoryless(repair_law)):
        laws.note("phases_fitted")
    life, repair = phases_of(life_law), phases_of(repair_law)
    generator = np.block(
        [[life.rates, np.outer(life.ending, repair.start)], [np.outer(repair.ending, life.start), repair.rates]]
    )
    down = np.zeros_like(repair.start)
    up, start = np.append(np.ones_like(life.start), down), np.append(life.start, down)
    return _Machine(generator, up, start, life_law.mean / (life_law.mean + repair_law.mean), repair_law.mean)


@dataclass(frozen=True)
class _Line:
    upstream: _Machine
    downstream: _Machine
    speed_ratio: float

    @cached_property
    def fluid(self) -> Fluid:
        first, second = self.upstream, self.downstream
        generator = np.kron(first.generator, np.eye(len(second.up))) + np.kron(np.eye(len(first.up)), second.generator)
        return Fluid(generator, np.subtract.outer(self.speed_ratio * first.up, second.up).ravel())

    @property
    def best_availability(self) -> float:
        return min(self.speed_ratio * self.upstream.availability, self.downstream.availability)

    def availability(self, capacity_hours: float) -> float:
        """Downstream's own, less the time that it starves."""
        if capacity_hours > _LARGEST_STORE * self.upstream.repair_hours:
            return self.best_availability
        delivering = self.downstream.availability - self.fluid.empty_share(capacity_hours)
        return min(max(delivering, self.upstream.availability * self.downstream.availability), self.best_availability)

    def capacity_for(self, target: float) -> float:
        if target >= self.best_availability and target > self.availability(0.0):
            return math.inf
        return least_reaching(self.availability, target, guess=self.upstream.repair_hours)

    def never_starves(self, stock_hours: float, capacity_hours: float, mission_hours: float) -> float:
        start = np.outer(self.upstream.start, self.downstream.start).ravel()
        return self.fluid.never_empties(start, min(stock_hours, capacity_hours), capacity_hours, mission_hours)


def _line(study: Buffer, laws: Laws) -> _Line:
    upstream = _machine(study.upstream, laws, study.speed_ratio**study.speed_wear)
    return _Line(upstream, _machine(study.downstream, laws), study.speed_ratio)


def study_buffer(study: Buffer, laws: Laws) -> BufferResult:
    line = _line(study, laws)
    needed = None if study.target is None else line.capacity_for(study.target)
    capacity = next(hours for hours in (study.capacity_hours, needed, math.inf) if hours is not None)
    marks = [hours for hours in (capacity, needed) if hours is not None and math.isfinite(hours)]
    sizes = np.linspace(0, max([5 * line.upstream.repair_hours, *(1.5 * hours for hours in marks)]), _CURVE_POINTS)
    mission = study.mission_hours
    result = BufferResult(
        capacity_hours=capacity,
        availability=line.availability(capacity),
        availability_without_store=_machine(study.upstream, laws).availability * line.downstream.availability,
        availability_with_endless_store=line.best_availability,
        mission_hours=mission,
        never_starves=line.never_starves(study.initial_stock_hours, capacity, mission) if mission else None,
        target=study.target,
        capacity_for_target_hours=needed,
        curve=StoreCurve(sizes, np.array([line.availability(size) for size in sizes.tolist()])),
        caveats=laws.caveats,
    )
    if study.target is None:
        return result
    draws = [_line(study, draw).availability for draw in laws.draws(50)]
    return replace(
        result,
        chance_target_met=share_true(availability(capacity) >= study.target for availability in draws),
        safe_capacity_hours=safe_amount(draws, study.target, float(sizes[-1])),
    )
