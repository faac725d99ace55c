"""The cheapest stock that meets the targets in the simulation, be it larger or smaller than the calculated one."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ....stats.arrays import Floats, Integers
from ..solver.formulation import Stocking
from ..solver.marginal_analysis import greedy_repair, local_search
from ..solver.problem import Goal, MarginalEffects, Problem
from .simulation import SimulatedMeasure, Simulation

_FALSE_ALARMS = 0.05
"""The chance that scatter alone makes some formula look wrong."""
_FIRST_RUNS, _MOST_RUNS = 20_000, 200_000
"""The larger number is for a close call, and only as far as the plant's size allows."""
_CLEAR_BY = 4.0
"""Standard errors."""
_MOST_PARTS_TO_EXCHANGE = 8
"""Among more parts each has too few simulated shortages to be weighed against another."""


@dataclass(frozen=True)
class Simulated:
    value: float
    error: float
    judged: float
    """The formula, corrected by the simulation as far as the two clearly differ."""
    missed: bool


@dataclass(frozen=True)
class Adjustment:
    levels: Integers
    calculated: dict[str | None, Simulated]
    """Each subject with the calculated stock."""
    adjusted: dict[str | None, Simulated]


class _SimulatedGoal(Goal):
    """A goal whose formula is approximate. The simulation overrules it, but a gap within its scatter does not."""

    def __init__(self, stocking: Stocking, name: str | None, target: float, simulated: SimulatedMeasure) -> None:
        super().__init__(stocking.factors(name), stocking.subjects[name].weights, target, stocking.upper_bounds)
        self._simulated = simulated
        self._deviations = -special.ndtri(_FALSE_ALARMS / max(len(stocking.goals), 2))

    def log_measure(self, levels: Integers) -> Floats:
        return self._judged(super().log_measure(levels), self._simulated.at(levels))

    def marginal_effects(self, levels: Integers) -> MarginalEffects:
        formula, simulated = super().marginal_effects(levels), self._simulated
        return MarginalEffects(
            float(self._judged(formula.now, simulated.at(levels))),
            self._judged(formula.with_one_more, simulated.after_steps(levels, self.parts, 1)),
            self._judged(formula.with_one_less, simulated.after_steps(levels, self.parts, -1)),
        )

    def lower_bounds(self, upper_bounds: Integers) -> Integers:
        return np.zeros_like(self.parts)

    def is_close_call(self, levels: Integers) -> bool:
        """Whether more runs might show that these levels miss the target, or that a part could go."""
        judged, simulated, target = self.marginal_effects(levels), self._simulated, np.exp(self.log_target)
        held = levels[self.parts] > 0
        meets = np.append(judged.now, judged.with_one_less[held]) >= self.log_target
        values = np.append(simulated.at(levels), simulated.after_steps(levels, self.parts[held], -1))
        return bool(np.any(np.where(meets, values - target, target - values) < _CLEAR_BY * self._error(target)))

    def _error(self, measure: Floats | float) -> Floats:
        """The standard error of the simulation at most, where the truth is this."""
        lost = np.clip(self._simulated.limit - measure, 1e-12, 0.5)
        return np.sqrt(lost * (1 - lost) / self._simulated.runs)

    def _judged(self, log_formula: Floats | float, simulated: Floats | float) -> Floats:
        formula, runs = np.exp(log_formula), self._simulated.runs
        gap, scatter = simulated - formula, self._deviations * self._error(np.minimum(formula, simulated))
        weight = 1 - (scatter / np.maximum(np.abs(gap), scatter)) ** 4
        # A search among parts favours those whose shortages the runs happened to miss, by up to one run for each.
        favoured = (len(self.parts) - 1) / runs
        judged = np.log(np.maximum(formula + weight * (gap - favoured), 1e-300))
        return np.where(weight > 0, judged, log_formula)


def adjust(stocking: Stocking, levels: Integers, seed: int) -> Adjustment:
    first, larger = (Simulation(stocking, seed, runs) for runs in (_FIRST_RUNS, _MOST_RUNS))
    adjustment, goals = _adjust(stocking, levels, first)
    if larger.runs > 2 * first.runs and any(goal.is_close_call(adjustment.levels) for goal in goals):
        return _adjust(stocking, levels, larger)[0]
    return adjustment


def _adjust(stocking: Stocking, levels: Integers, simulation: Simulation) -> tuple[Adjustment, list[_SimulatedGoal]]:
    measures = {name: SimulatedMeasure(stocking, simulation, name) for name in stocking.subjects}
    goals = {
        name: stocking.goals[name]
        if stocking.is_exact_for(name)
        else _SimulatedGoal(stocking, name, subject.target, measures[name])
        for name, subject in stocking.subjects.items()
        if subject.target
    }

    def results(at: Integers) -> dict[str | None, Simulated]:
        return {name: _result(measure, goals.get(name), at) for name, measure in measures.items()}

    calculated = results(levels)
    approximate = [goal for goal in goals.values() if isinstance(goal, _SimulatedGoal)]
    if not approximate:
        return Adjustment(levels, calculated, calculated), []
    problem = Problem(stocking.problem.costs, [goal for goal in goals.values() if len(goal.parts)])
    adjusted = greedy_repair(problem, levels)
    overruled = any(
        goal.log_measure(levels) != stocking.goals[name].log_measure(levels) for name, goal in goals.items()
    )
    if overruled and 1 < len(levels) <= _MOST_PARTS_TO_EXCHANGE:
        adjusted = local_search(problem, adjusted, np.ones(len(problem.goals)))
    return Adjustment(adjusted, calculated, results(adjusted)), approximate


def _result(measure: SimulatedMeasure, goal: Goal | None, levels: Integers) -> Simulated:
    value, error = measure.at(levels), measure.standard_error(levels)
    if goal is None:
        return Simulated(value, error, value, missed=False)
    judged = float(goal.log_measure(levels))
    return Simulated(value, error, float(np.exp(judged)), missed=judged < goal.log_target - 1e-12)
