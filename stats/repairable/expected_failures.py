"""N(u) and D(u): the expected failures and repair hours in a PM interval of u hours, on any clock.

This is the one place that turns a failure model into counts. A clock that repairs do not restart is a case in
`PmIntervalModel._unrenewed`.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..distributions.parametric import Exponential, Law, Weibull
from ..failure_model import FailureModel
from ..renewal.generalised import generalised_renewal
from ..renewal.process import Renewal, remaining_life
from ..renewal.solver import DiscretisedTransform, TabulatedSolution, Transform, checked_hours

_MOST_HAZARD = 1e300
_SHARES = np.geomspace(1e-5, 1, 2049)


class Expected(NamedTuple):
    failures: Floats
    down_hours: Floats


class PmIntervalModel:
    """Call it with the lengths of intervals. Keep the object: it remembers what it has solved.

    An interval begins after PPR, or at the present age where `aged`. With `timed`, a machine under repair does not
    fail. It is idle outside the `exposed_share` of the hours. PPR changes nothing on a trend, so there every interval
    gets the mean rate of the coming `horizon_hours`.
    """

    def __init__(
        self,
        model: FailureModel,
        horizon_hours: float,
        *,
        timed: bool = True,
        aged: bool = False,
        exposed_share: float = 1.0,
    ) -> None:
        self._model, self._timed, self._aged, self._exposed_share = model, timed, aged, exposed_share
        self._horizon_hours = horizon_hours * exposed_share
        self._draws = model.draws or (model,)
        self._renewal = Renewal(model.life, model.repair if timed else None, age_hours=self._age(model))
        self._renewing = np.array([draw.clock == "since_repair" for draw in self._draws])
        renewing = [draw for draw in self._draws if draw.clock == "since_repair"]
        self._batch = TabulatedSolution(
            lambda lattice: self._transforms(renewing, lattice), 2 * len(renewing), [d.life for d in renewing], True
        )

    def __call__(self, hours: ArrayLike) -> Expected:
        """N and D of the model itself, each like `hours`."""
        times, model = checked_hours(hours) * self._exposed_share, self._model
        if model.clock != "since_repair":
            failures = self._unrenewed(model, times, rough=False)
        else:
            failures = self._renewal.failures(times)
            if self._timed:
                return Expected(failures, self._renewal.down_hours(times))
        return Expected(failures, failures * model.repair_hours)

    def of_draws(self, hours: ArrayLike) -> Expected:
        """N and D with a row for each draw, to about three digits. A model with no draws gives its own one row."""
        if not self._model.draws:
            return Expected(*(values[None] for values in self(hours)))
        times = checked_hours(hours) * self._exposed_share
        failures, down_hours = np.empty((2, len(self._draws), *times.shape))
        if self._renewing.any():
            failures[self._renewing], down_hours[self._renewing] = np.split(self._batch(times), 2)
        for row in np.flatnonzero(~self._renewing):
            failures[row] = self._unrenewed(self._draws[row], times, rough=True)
            down_hours[row] = failures[row] * self._draws[row].repair_hours
        return Expected(failures, down_hours)

    def _age(self, model: FailureModel) -> float:
        return model.age_hours if self._aged else 0.0

    def _transforms(self, draws: Sequence[FailureModel], lattice: DiscretisedTransform) -> Transform:
        life = first = lattice.transform([draw.life for draw in draws])
        if any(self._age(draw) for draw in draws):
            first = lattice.transform([remaining_life(draw.life, draw.age_hours) for draw in draws])
        if not self._timed or any(draw.repair is None for draw in draws):
            failures = first / (1 - life)
            return np.vstack((failures, failures * np.array([[draw.repair_hours] for draw in draws])))
        repair = lattice.transform([draw.repair for draw in draws if draw.repair])
        failures = first / (1 - life * repair)
        return np.vstack((failures, failures * (1 - repair) * lattice.integral))

    def _unrenewed(self, model: FailureModel, times: Floats, rough: bool) -> Floats:
        repair_hours = model.repair_hours if self._timed else 0.0
        if model.clock == "none" or isinstance(model.life, Exponential):
            return times / (model.life.mean + repair_hours)
        if model.clock == "partial":
            return _with_partial_repairs(replace(model, age_hours=self._age(model)), times, repair_hours, rough)
        if model.clock == "since_ppr":
            return _MinimalRepair(model, self._age(model), repair_hours).failures(times, rough)
        horizon = np.array(max(self._horizon_hours, 1.0))
        return times * _MinimalRepair(model, model.age_hours, repair_hours).failures(horizon, rough) / horizon


def minimal_repair_failures(
    life: Law, age_hours: float, running: Floats, oldest_hours: float = math.inf, ppr_every_hours: float | None = None
) -> Floats:
    """The rise in Λ over the running hours. Λ goes on straight from `oldest_hours`, and starts again at each PPR."""

    def spent(ages: Floats | float) -> Floats:
        hazard = np.minimum(life.cumulative_hazard(np.minimum(ages, oldest_hours)), _MOST_HAZARD)
        if math.isinf(oldest_hours):
            return hazard
        return hazard + np.maximum(ages - oldest_hours, 0.0) * life.hazard(oldest_hours)

    def from_now(hours: Floats) -> Floats:
        return np.clip(spent(age_hours + hours) - spent(age_hours), 0.0, _MOST_HAZARD)

    return across_pprs(from_now, spent, age_hours, running, ppr_every_hours)


def partial_repair_failures(
    model: FailureModel, running: Floats, ppr_every_hours: float | None = None, rough: bool = False
) -> Floats:
    """The generalised renewal function over the running hours, which starts again at each PPR."""
    life = model.life
    assert isinstance(life, Weibull), "partial repair is fitted and given with no other law"

    def counted(hours: Floats, age_hours: float = 0.0) -> Floats:
        return generalised_renewal(
            life, model.repair_effect, hours, age_hours, model.since_repair_hours, model.oldest_hours, rough
        )

    return across_pprs(
        lambda hours: counted(hours, model.age_hours), counted, model.age_hours, running, ppr_every_hours
    )


def across_pprs(
    from_now: Callable[[Floats], Floats],
    from_new: Callable[[Floats], Floats],
    age_hours: float,
    running: Floats,
    ppr_every_hours: float | None,
) -> Floats:
    """A count up to the next PPR, and from new after each."""
    if ppr_every_hours is None:
        return from_now(running)
    before_ppr = np.minimum(running, max(ppr_every_hours - age_hours, 0.0))
    cycles, rest = np.divmod(running - before_ppr, ppr_every_hours)
    return from_now(before_ppr) + cycles * from_new(np.array(ppr_every_hours)) + from_new(rest)


def _with_partial_repairs(model: FailureModel, times: Floats, repair_hours: float, rough: bool) -> Floats:
    """Repairs pause the clock, as in `_MinimalRepair`."""
    if repair_hours and times.any():
        running = np.append(0.0, times.max() * _SHARES[:: 8 if rough else 1])
        times = np.interp(times, running + repair_hours * partial_repair_failures(model, running, rough=rough), running)
    return partial_repair_failures(model, times, rough=rough)


class _MinimalRepair:
    """Repairs pause the clock: N is the rise in Λ over the running time w that solves w + N(w) × repair = u."""

    def __init__(self, model: FailureModel, age_hours: float, repair_hours: float) -> None:
        self._life, self._age_hours, self._repair_hours = model.life, age_hours, repair_hours
        self._oldest_hours = model.oldest_hours
        self._spent = min(float(model.life.cumulative_hazard(age_hours)), _MOST_HAZARD)

    def failures(self, times: Floats, rough: bool) -> Floats:
        if not self._repair_hours or not times.any():
            return self._rise(times)
        running = self._running_hours(times, 256 if rough else 2048)
        for _ in range(0 if rough else 3):
            with np.errstate(invalid="ignore", over="ignore"):
                slope = 1 + self._repair_hours * self._life.hazard(
                    np.minimum(self._age_hours + running, self._oldest_hours)
                )
                step = np.nan_to_num((running + self._repair_hours * self._rise(running) - times) / slope)
            running = np.clip(running - step, running / 2, times)
        return np.minimum(self._rise(running), times / self._repair_hours)

    def _rise(self, running: Floats) -> Floats:
        return minimal_repair_failures(self._life, self._age_hours, running, self._oldest_hours)

    def _running_hours(self, times: Floats, points: int) -> Floats:
        """w(u), read backwards from a table of u(w). Running or repair fills at least half of u, which bounds w."""
        bounds = np.array([times[times > 0].min() / 2, times.max()])
        with np.errstate(over="ignore"):
            by_repair = self._life.age_at(self._spent + bounds / self._repair_hours) - self._age_hours
        if self._age_hours + by_repair[1] > self._oldest_hours:  # The law's own inverse does not reach so far.
            by_repair = np.array([min(by_repair[0], bounds[0] / 1000), bounds[1]])
        low, high = np.log(np.clip(by_repair, bounds * 1e-30, bounds))
        logs = low + (high - low) / (points - 1) * np.arange(points)
        running = np.exp(logs)
        intervals = np.log(running + self._repair_hours * self._rise(running))
        with np.errstate(divide="ignore"):
            return np.minimum(np.exp(np.interp(np.log(times), intervals, logs)), times)
