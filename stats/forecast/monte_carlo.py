"""Simulated futures of one class of stop, spread over the draws of its failure model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..distributions.parametric import Law, Weibull
from ..failure_model import RESTARTED_BY_PPR, FailureModel
from ..timeline.process import Process

_PATHS = 1000
_MOST_STEPS = 600
_LAPSED_AFTER_GAPS = 3
_RECENT_GAPS = 24


@dataclass(frozen=True, eq=False)
class SamplePaths:
    """The failures and repair hours of each path, and their means with less noise than the paths' own."""

    failures: Integers
    down_hours: Floats
    mean_failures: float
    mean_down_hours: float


@dataclass(frozen=True, eq=False)
class RestartIntervals:
    """How outer stops, such as PPR, have restarted a process: the up hours between them, and since the last."""

    gaps_hours: Floats
    since_hours: float

    @staticmethod
    def of(process: Process) -> "RestartIntervals":
        ran = np.append(0.0, np.cumsum(process.up.hours))
        # A PPR that comes during a repair cuts no run short, and shows only in the next run's age.
        restarted = np.append(process.ppr_age_hours == 0, process.since_ppr_hours == 0)
        cut_short = ~process.up.complete
        cut_short[-1:] &= process.age_hours == 0
        restarts = np.unique(ran[restarted | np.append(False, cut_short)])
        return RestartIntervals(
            np.diff(restarts)[-_RECENT_GAPS:], float(ran[-1] - restarts[-1]) if len(restarts) else 0.0
        )

    @property
    def goes_on(self) -> bool:
        return self.since_hours < _LAPSED_AFTER_GAPS * self.gaps_hours.max(initial=0.0)

    def first(self, rng: np.random.Generator, size: int) -> Floats:
        """Up hours until the next restart. One that is overdue may come at any time within a usual gap."""
        if not self.goes_on:
            return np.full(size, np.inf)
        longer = self.gaps_hours[self.gaps_hours > self.since_hours]
        return rng.choice(longer, size) - self.since_hours if len(longer) else self.later(rng, size) * rng.random(size)

    def later(self, rng: np.random.Generator, size: int) -> Floats:
        return self.gaps_hours[rng.integers(len(self.gaps_hours), size=size)]


def simulate_futures(
    draws: Sequence[FailureModel],
    hours: float,
    rhythm: RestartIntervals,
    in_repair_hours: float | None,
    rng: np.random.Generator,
) -> SamplePaths:
    """Run the process for `hours` of up and repair time. `in_repair_hours` is the length so far of an open repair.

    A law on a clock that repairs do not restart must be Weibull or exponential.
    """
    paths = _Paths(draws, hours, rhythm, rng)
    if in_repair_hours is not None:
        paths.finish_repair(in_repair_hours)
    surprise, first_repair = paths.first_step()
    steps = 0
    while steps < _MOST_STEPS and paths.left.any():
        block = min(8 + 4 * steps, 128)
        for fresh, repair in zip(paths.draw_lives(block), paths.draw_repairs(block), strict=True):
            if paths.left.any():
                paths.step(paths.life_left(fresh), repair)
        steps += block
    # A path with more events than can be stepped through goes on at the pace it has shown.
    pace = hours / np.maximum(hours - paths.left, hours * 1e-6) if hours else 1.0
    failures, down_hours = paths.failures * pace, paths.down_hours * pace
    # Where failures are rare, most of the noise is in whether the first one comes; its chance is known.
    return SamplePaths(
        np.rint(failures).astype(np.int64),
        down_hours,
        max(float(np.mean(failures - surprise)), 0.0),
        max(float(np.mean(down_hours - surprise * np.minimum(first_repair, hours / 2))), 0.0),
    )


class _Paths:
    """Each array has an entry for each path; a draw's paths lie side by side."""

    def __init__(
        self, draws: Sequence[FailureModel], hours: float, rhythm: RestartIntervals, rng: np.random.Generator
    ) -> None:
        self._draws, self._rhythm, self._rng = draws, rhythm, rng
        self._each = max(_PATHS // len(draws), 1)
        size = self._each * len(draws)
        shapes = [d.life.shape if d.clock != "since_repair" and isinstance(d.life, Weibull) else 0.0 for d in draws]
        self._unrenewed = np.flatnonzero(np.repeat(shapes, self._each))
        self._shapes = np.repeat(shapes, self._each)[self._unrenewed]
        self._age = np.repeat([float(draw.virtual_age_hours) for draw in draws], self._each)
        self._since_ppr = np.repeat([float(draw.age_hours) for draw in draws], self._each)
        self._effects = np.repeat([d.repair_effect if d.clock == "partial" else 0.0 for d in draws], self._each)
        self._partial = bool(self._effects.any())
        restarted = np.repeat([draw.clock in RESTARTED_BY_PPR for draw in draws], self._each)
        self._to_restart = np.where(restarted, rhythm.first(rng, size), np.inf)
        self.left = np.full(size, float(hours))
        self.failures, self.down_hours = np.zeros(size), np.zeros(size)

    def finish_repair(self, so_far_hours: float) -> None:
        rests = [self._remainder(d.repair, so_far_hours) if d.repair else np.zeros(self._each) for d in self._draws]
        self.down_hours = np.minimum(np.concatenate(rests), self.left)
        self.left -= self.down_hours

    def first_step(self) -> tuple[Floats, Floats]:
        """Step from the present age. Gives whether each path failed less its chance to, and the repair drawn for it."""
        room = np.minimum(self.left, self._to_restart).reshape(len(self._draws), self._each)
        needed = self._rng.standard_exponential(room.shape)
        lives, hazards = np.full(room.shape, np.inf), np.empty((len(room), self._each + 1))
        ages = np.hstack((np.zeros((len(room), 1)), room)) + self._age[:: self._each, None]
        with np.errstate(over="ignore", invalid="ignore"):
            for row, draw in enumerate(self._draws):
                hazards[row] = draw.life.cumulative_hazard(ages[row])
                reached = hazards[row, 0] + needed[row]
                # A gamma law is slow to invert, so only the lives that end in time are worked out.
                if len(ending := np.flatnonzero(reached <= hazards[row, 1:])):
                    lives[row, ending] = draw.life.age_at(reached[ending])
            chance = np.nan_to_num(-np.expm1(hazards[:, :1] - hazards[:, 1:]), nan=1.0).ravel()
        lives[np.isinf(hazards[:, 0])] = 0.0
        (repair,) = self.draw_repairs(1)
        self.step(np.maximum(lives.ravel() - self._age, 0.0), repair)
        return self.failures - chance, repair

    def step(self, life: Floats, repair: Floats) -> None:
        """Take each path to its next failure, restart or end."""
        room = np.minimum(self.left, self._to_restart)
        failed, ran = life < room, np.minimum(life, room)
        self.left -= ran
        down = np.minimum(repair, self.left) * failed
        self.left -= down
        self.down_hours += down
        self.failures += failed
        self._age += ran
        self._to_restart -= ran
        if self._partial:
            self._since_ppr += ran
            self._age = np.where(failed, (1 - self._effects) * self._since_ppr, self._age)
        due = np.flatnonzero(self._to_restart <= 0)
        if len(due):
            self._age[due] = self._since_ppr[due] = 0.0
            self._to_restart[due] = self._rhythm.later(self._rng, len(due))

    def life_left(self, fresh: Floats) -> Floats:
        """From new lives X: where a Weibull age a stays, the next failure comes at the age (a^β + X^β)^(1/β)."""
        if len(self._unrenewed):
            age, shapes = self._age[self._unrenewed], self._shapes
            with np.errstate(divide="ignore", over="ignore"):
                log_hazard = np.logaddexp(shapes * np.log(age), shapes * np.log(fresh[self._unrenewed]))
                fresh[self._unrenewed] = np.maximum(np.exp(log_hazard / shapes) - age, 0.0)
        return fresh

    def draw_lives(self, steps: int) -> Floats:
        return np.hstack([draw.life.draw(self._rng, (steps, self._each)) for draw in self._draws])

    def draw_repairs(self, steps: int) -> Floats:
        size = (steps, self._each)
        return np.hstack([d.repair.draw(self._rng, size) if d.repair else np.zeros(size) for d in self._draws])

    def _remainder(self, law: Law, age_hours: float) -> Floats:
        hazard = law.cumulative_hazard(age_hours) + self._rng.standard_exponential(self._each)
        return np.maximum(law.age_at(hazard) - age_hours, 0.0)
