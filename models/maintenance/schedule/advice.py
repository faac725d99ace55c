"""Whether PPR pays, how sure that is, and what the plan saves against today's rhythm."""

from typing import NamedTuple

import numpy as np

from ....stats.arrays import Floats
from ....stats.failure_model import RESTARTED_BY_PPR
from ....stats.repairable.expected_failures import Expected
from ....stats.thresholds import RANGE_ENDS, SURE
from ..costs import Calendar, HorizonTotals, Pricing, add_draws, failure_loss, job_cost
from ..horizon import INSTANT
from ..machines import PlannedMachine, Unit
from ..results import Saving, Verdict

SHORTER = 0.1
_LEAST_CUT = 0.01
"""PPR that prevents a smaller share of the failures is not worth a break-even cost."""


class Worth(NamedTuple):
    verdict: Verdict
    chance: float | None
    break_even_failure_cost: float | None


class _EvenSpacing(NamedTuple):
    """Evenly spaced stops against none, with a column for each count."""

    gains: Floats
    """A row for each draw."""
    failures_prevented: Floats
    failure_costs_saved: Floats


def has_draws(machine: PlannedMachine) -> bool:
    return any(unit.model.draws for unit in machine.units)


def is_untested(machine: PlannedMachine) -> bool:
    return all(unit.untested for unit in machine.units)


def saving(machine: PlannedMachine, before: HorizonTotals, after: HorizonTotals) -> Saving:
    gains = before.loss - after.loss
    gains[np.abs(gains) < 1e-9 * before.loss] = 0
    hours = float(before.down_hours.mean() - after.down_hours.mean()) + before.stopped_hours - after.stopped_hours
    if not has_draws(machine) or is_untested(machine):
        return Saving(float(gains.mean()), None, None, None, hours)
    low, high = np.quantile(gains, RANGE_ENDS)
    return Saving(float(gains.mean()), float(low), float(high), float((gains > 0).mean()), hours)


def shorter_repairs_saving(machine: PlannedMachine, outcome: HorizonTotals, pricing: Pricing) -> float:
    """With timed repairs, the hours that are won bring a few failures of their own."""
    down_hours, running = (
        float(outcome.down_hours.mean()),
        pricing.horizon.working_hours(machine.week) - outcome.stopped_hours,
    )
    more = (
        1 / (1 - SHORTER * down_hours / running) if pricing.horizon.settings.repairs == "timed" and running > 0 else 1.0
    )
    fixed = sum(unit.failure_cost * count for unit, count in zip(machine.units, outcome.unit_failures, strict=True))
    per_hour = machine.output_per_hour + machine.repair_cost_per_hour
    return per_hour * down_hours * (1 - (1 - SHORTER) * more) - fixed * (more - 1)


def worth_of_ppr(
    machine: PlannedMachine,
    planned: HorizonTotals,
    without: HorizonTotals,
    could_be_more: bool,
    pricing: Pricing,
    slots: Floats,
) -> Worth:
    """PPR pays if the plan, or stops at some even interval, beat no PPR: rules may force the plan itself to lose.

    `could_be_more` is False where the optimiser was free to stop the machine and chose not to.
    """
    if is_untested(machine):
        return Worth("unsure", None, None)
    subsets = [(unit,) for unit in machine.units] + ([machine.units] if len(machine.units) > 1 else [])
    trials = [_even_stops(machine, units, pricing, slots) for units in subsets] if len(slots) else []
    columns = [without.loss - planned.loss, *(column for trial in trials for column in trial.gains.T)]
    gains = np.array([add_draws([column, 0 * without.loss]) for column in columns]) - 1e-9 * without.expected_loss
    best = gains[gains.mean(axis=1).argmax()]
    helps = bool(best.mean() > 0) and could_be_more
    wears = any(unit.model.clock in RESTARTED_BY_PPR for unit in machine.units)
    chance = float(((best if helps else gains.max(axis=0)) > 0).mean()) if has_draws(machine) else None
    if helps and wears and (chance is None or chance >= SURE):
        return Worth("pays", chance, None)
    verdict = "unsure" if chance is not None and (helps or chance > 1 - SURE) else "does_not_pay"
    return Worth(verdict, chance, _break_even(trials, without) if wears and not helps else None)


def _even_stops(machine: PlannedMachine, units: tuple[Unit, ...], pricing: Pricing, slots: Floats) -> _EvenSpacing:
    horizon, hours = pricing.horizon, units[-1].ppr_hours
    working, stopped = horizon.working_hours(machine.week), float(pricing.stopped_hours(machine, slots, hours).min())
    counts = np.unique(np.geomspace(1, max(min(len(slots), horizon.hours / hours), 1), 30).round())
    stretches = np.maximum(working - counts * stopped, 0) / (counts + 1)
    gains = [-counts[None] * (machine.output_per_hour * stopped + sum(job_cost(machine, unit) for unit in units))]
    prevented, saved = np.zeros((2, len(counts)))
    for unit in units:
        first, later = pricing.wear(machine, unit, "first"), pricing.wear(machine, unit, "later")
        parts = zip(first.of_draws([working]), first.of_draws(stretches), later.of_draws(stretches), strict=True)
        cut = Expected(*(none - one - counts * each for none, one, each in parts))
        gains.append(failure_loss(machine, unit, cut))
        # A machine cannot fail while it is stopped, but that is no merit of PPR.
        idle = first.of_draws([working]).failures.mean() * counts * stopped / max(working, INSTANT)
        prevented += np.where(cut.failures.mean(axis=0) > 2 * idle, cut.failures.mean(axis=0), 0.0)
        saved += unit.failure_cost * cut.failures.mean(axis=0)
    return _EvenSpacing(
        np.array([add_draws(parts) for parts in zip(*(part.T for part in gains), strict=True)]).T, prevented, saved
    )


def _break_even(trials: list[_EvenSpacing], without: HorizonTotals) -> float | None:
    costs = [
        (saved - gain) / prevented
        for trial in trials
        for gain, prevented, saved in zip(trial.gains.mean(axis=0), *trial[1:], strict=True)
        if prevented > _LEAST_CUT * without.failures
    ]
    return max(float(min(costs)), 0.0) if costs else None


def usual_calendar(machine: PlannedMachine, pricing: Pricing, slots: Floats) -> Calendar:
    """The log's rhythm carried on from the last PPR, on the nearest slots. Units join the machine's stops."""
    rhythms = [(unit.usual_run_hours, unit.run_hours, unit.ppr_hours) for unit in machine.units]
    stops = slots
    if len(machine.units) > 1 and any(run for run, _, _ in rhythms):
        run, elapsed, hours = min((each for each in rhythms if each[0]), key=lambda each: each[0] or 0)
        if machine.usual_run_hours and machine.usual_run_hours < (run or 0):
            run, elapsed = machine.usual_run_hours, min(unit.run_hours for unit in machine.units)
        stops = _carried_on(run, elapsed, hours, slots, pricing)
    calendar = tuple(_carried_on(*rhythm, stops, pricing) for rhythm in rhythms)
    # The plan skips a stop that the end of the horizon leaves no time to repay, so today's rhythm may too.
    last = max(jobs.max(initial=-1.0) for jobs in calendar)
    shorter = tuple(jobs[jobs < last] for jobs in calendar)
    near_end = any(
        len(jobs) and jobs[-1] == last and pricing.horizon.hours - last < (run or 0) / 2
        for jobs, (run, _, _) in zip(calendar, rhythms, strict=True)
    )
    return min(
        [calendar, shorter] if near_end else [calendar], key=lambda each: pricing.outcome(machine, each).expected_loss
    )


def _carried_on(run: float | None, elapsed: float, hours: float, slots: Floats, pricing: Pricing) -> Floats:
    last = pricing.horizon.hours - hours + INSTANT
    slots = slots[slots <= last]
    if not run or not len(slots):
        return np.empty(0)
    wanted = np.arange(max(run - elapsed, 0.0), last, run + hours)
    starts = np.unique(slots[np.searchsorted((slots[1:] + slots[:-1]) / 2, wanted)])
    return starts[np.diff(starts, prepend=-np.inf) >= hours - INSTANT]
