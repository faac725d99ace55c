"""Time reserve: the chance that a task is done in time, and the slack that a target needs."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ....errors import InputError
from ..inputs import Laws, safe_amount, share_true
from ..numerics.quadrature import least_reaching
from ..rbd.reliability import Spares, is_memoryless
from ..results import TimeReserveResult
from ..study_settings import TimeReserve
from .delays import Budgeted, Channels, Delay, Rework, Sampled, refuse_long_task, simulate_channels


@dataclass(frozen=True)
class _Task:
    """The task on a machine of the given speed, cut into segments that each end with a checkpoint."""

    study: TimeReserve

    @property
    def bare_hours(self) -> float:
        return self.study.task_hours / self.study.speed_ratio

    @property
    def segments(self) -> int:
        spacing = self.study.checkpoint_every_hours
        return math.ceil(self.bare_hours / spacing * (1 - 1e-12)) if spacing else 0

    @property
    def work_hours(self) -> float:
        return self.bare_hours + self.segments * self.study.checkpoint_hours

    @property
    def segment_hours(self) -> float:
        spacing = self.study.checkpoint_every_hours
        return min(spacing + self.study.checkpoint_hours, self.work_hours) if spacing else self.work_hours

    @property
    def spare_hours(self) -> float:
        """What speed adds to the reserve, less what the checkpoints take from it."""
        return self.study.task_hours - self.work_hours

    def success(self, delay: Delay, reserve_hours: float) -> float:
        slack = reserve_hours + self.spare_hours
        return delay.within(max(slack, 0.0)) if slack > -1e-12 * self.work_hours else 0.0

    def mean_hours(self, rework: Rework) -> float:
        whole = max(self.segments - 1, 0)
        each, last = rework.mean_hours(np.array([self.segment_hours, self.work_hours - whole * self.segment_hours]))
        return float(last) + (whole * float(each) if whole else 0.0)


def study_time_reserve(study: TimeReserve, laws: Laws) -> TimeReserveResult:
    task = _Task(study)
    delay = _delay(task, laws)
    success = task.success(delay, study.reserve_hours)
    result = TimeReserveResult(
        task_hours=study.task_hours,
        reserve_hours=study.reserve_hours,
        grace_hours=study.grace_hours,
        success=success,
        mean_completion_hours=task.work_hours + delay.mean_hours,
    )
    if isinstance(delay, Sampled):
        if study.reserve_hours + task.spare_hours > delay.known_up_to_hours:
            raise InputError("the work is destroyed too often to follow: give it a shorter checkpoint_every_hours")
        runs = len(delay.hours)
        result = replace(result, success_standard_error=math.sqrt(max(success * (1 - success), 1 / runs) / runs))
    if isinstance(delay, Budgeted):
        result = _with_long_run(result, delay, study.reserve_hours + task.spare_hours)
    if study.lost_work and study.checkpoint_hours:
        result = _with_best_spacing(result, task, laws)
    if study.target is not None:
        result = _with_target(result, task, delay, study.target, laws)
    return replace(result, caveats=laws.caveats)


def _rework(study: TimeReserve, laws: Laws) -> Rework:
    return Rework(laws.life(study.life), laws.repair(study.repair), study.lost_work, study.grace_hours)


def _delay(task: _Task, laws: Laws) -> Delay:
    study = task.study
    life, repair = laws.life(study.life), laws.repair(study.repair)
    if study.channels > 1:
        spares, crews = Spares(study.channels, study.need or study.channels), study.crews or study.channels
        if is_memoryless(life) and is_memoryless(repair):
            return Channels(life.mean, repair.mean, task.work_hours, spares, crews)
        refuse_long_task(study.channels * task.work_hours / life.mean)
        laws.note("simulated")
        return simulate_channels(life, repair, task.work_hours, spares, crews, laws.rng("channels"), laws.rough)
    refuse_long_task(task.work_hours / life.mean)
    if not study.lost_work:
        return Budgeted(life, repair, task.work_hours, study.grace_hours, laws.rough)
    laws.note("simulated")
    rework = _rework(study, laws)
    mean_hours = task.mean_hours(rework)
    tries = max(task.segments, 1) / max(float(life.sf(task.segment_hours)), 1e-9) * study.lost_work
    failures = max(min(tries, mean_hours / life.mean), task.work_hours / life.mean)
    sampled = rework.simulate(task.work_hours, task.segment_hours, failures, laws.rng("rework"), laws.rough)
    return replace(sampled, mean_hours=mean_hours - task.work_hours) if is_memoryless(life) else sampled


def _with_long_run(result: TimeReserveResult, delay: Budgeted, slack_hours: float) -> TimeReserveResult:
    """A stop within its grace counts as up time."""
    up_hours = delay.life.mean + float(delay.repair.limited_mean(delay.grace_hours))
    return replace(
        result,
        availability=min(up_hours / (delay.life.mean + delay.repair.mean), 1.0),
        mean_up_hours=up_hours / delay.long_share if delay.long_share else math.inf,
        mean_work_until_spent_hours=delay.mean_work_until_spent(slack_hours) if slack_hours > 0 else None,
    )


def _with_best_spacing(result: TimeReserveResult, task: _Task, laws: Laws) -> TimeReserveResult:
    """A segment's time is convex in its length, so the best segments are equal."""
    rework = _rework(task.study, laws)
    if not is_memoryless(rework.life):
        laws.note("means_used")
    segments = np.unique(np.append(np.arange(1, 10_000), np.geomspace(1e4, 1e9, 10_000).round())).astype(np.float64)
    with np.errstate(over="ignore"):
        totals = segments * rework.mean_hours(task.bare_hours / segments + task.study.checkpoint_hours)
    best = int(totals.argmin())
    spacing = task.bare_hours / float(segments[best])
    return replace(result, best_checkpoint_every_hours=spacing, best_mean_completion_hours=float(totals[best]))


def _with_target(result: TimeReserveResult, task: _Task, delay: Delay, target: float, laws: Laws) -> TimeReserveResult:
    guess = delay.mean_hours if 0 < delay.mean_hours < math.inf else task.work_hours
    needed = max(least_reaching(delay.within, target, guess) - task.spare_hours, 0.0)
    judged = task.study.reserve_hours or needed
    draws = [_delay(task, draw) for draw in laws.draws(50)] if math.isfinite(needed) else []
    rising = [lambda hours, draw=draw: task.success(draw, hours) for draw in draws]
    return replace(
        result,
        target=target,
        reserve_for_target_hours=needed,
        utilisation=task.study.task_hours / (task.study.task_hours + needed),
        chance_target_met=share_true(success(judged) >= target for success in rising),
        safe_reserve_hours=safe_amount(rising, target, needed or guess),
    )
