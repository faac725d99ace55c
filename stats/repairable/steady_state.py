"""How often a failure model fails if the plant carries on as it does today. Every optimiser takes its rates from here.

All follows from N(u) and D(u) of `expected_failures`, so a new clock needs nothing in this module.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..arrays import Floats
from ..distributions.parametric import Exponential, Law, Weibull
from ..failure_model import RESTARTED_BY_PPR, FailureModel
from ..thresholds import YEAR_HOURS
from .expected_failures import PmIntervalModel

_SHORTEST_MTBF, _LONGEST_MTBF = 1e-9, 1e12
_KEEPS_ITS_SHAPE = (1 / 1.5, 1.1)
"""PPR that changes the mean life by a factor outside these cuts most lives short, and their law then tells little."""
WIDEST_DRAW = 3.0
"""A draw's mean is kept within this factor of the fitted one. Beyond that it rests on a tail that no log shows."""
MOST_DRAW_BIAS = 1.1
"""A mean over the draws may exceed the fitted figure by this factor, as a small sample's rightly does."""
_SECANT_STEPS, _LONGEST_STEP = 6, 10.0


@dataclass(frozen=True)
class OperatingProfile:
    """How a machine is run today. The default is all the time, with no PPR."""

    pm_interval_hours: float | None = None
    """Working hours from the end of one renewing PPR to the start of the next."""
    ppr_hours: float = 0.0
    exposed_share: float = 1.0
    """The share of the working hours between PPRs in which it runs or is repaired, and does not stand idle."""


@dataclass(frozen=True)
class SteadyState:
    """A failure model under an operating profile, in the long run."""

    mtbf_hours: float
    """Running hours for each failure."""
    running_share: float
    """Running hours in a working hour."""
    pm_running_hours: float | None
    """Running hours from one PPR to the next."""

    @property
    def failures_per_hour(self) -> float:
        """In a working hour."""
        return self.running_share / self.mtbf_hours


def steady_state(model: FailureModel, profile: OperatingProfile) -> SteadyState:
    mtbf = float(_mtbf_hours(replace(model, draws=()), profile)[0])
    running = profile.exposed_share * mtbf / (mtbf + model.repair_hours)
    interval = profile.pm_interval_hours
    if not interval:
        return SteadyState(mtbf, running, None)
    return SteadyState(mtbf, running * interval / (interval + profile.ppr_hours), running * interval)


@lru_cache(maxsize=64)
def equivalent_renewal(model: FailureModel, profile: OperatingProfile) -> FailureModel:
    """A model that every repair renews and that fails as often with no PPR, for studies that know of no other kind.

    The law keeps its shape where repairs renew and PPR hardly matters. Otherwise the rate is constant, on no clock.
    """
    mtbf, drawn = steady_state(model, profile).mtbf_hours, _mtbf_of_draws(model, profile)
    draws = tuple(map(_renewing, model.draws, drawn))
    return replace(_renewing(model, mtbf), draws=draws)


def life_from_new(model: FailureModel) -> Law:
    """The time to the first failure of a new element. A trend says nothing of wear, so it stands for its rate."""
    if model.clock in RESTARTED_BY_PPR:
        return model.life
    return Exponential(steady_state(model, OperatingProfile()).mtbf_hours)


def at_constant_rate(model: FailureModel, profile: OperatingProfile) -> FailureModel:
    """The model and its draws, failing as often as they do under the profile, at any age."""
    draws = tuple(map(_constant, model.draws, _mtbf_of_draws(model, profile)))
    return replace(_constant(model, steady_state(model, profile).mtbf_hours), draws=draws)


def with_wear_alone(model: FailureModel, profile: OperatingProfile) -> FailureModel:
    """A fitted model for planning PPR, in which every law that shows no wear gives way to its constant rate.

    A falling rate is how a fit describes bursts of failures. Taken at its word, it would blame a burst on each PPR.
    And with no regular PPR, a rate that climbs since PPR would be followed to ages that the log never showed.
    """

    def stands(each: FailureModel) -> bool:
        return each.wears and bool(profile.pm_interval_hours or np.isinf(each.oldest_hours))

    if not model.draws:
        return model
    fitted = steady_state(model, profile).mtbf_hours
    levelled = replace(model, draws=tuple(draw for draw in model.draws if not stands(draw)))
    means = np.array(_mtbf_of_draws(levelled, profile))
    if len(means):  # The calendar takes the mean over the draws, which must fail as often as the model does.
        means *= fitted * np.mean(1 / means)
    constants = map(_constant, levelled.draws, means.tolist())
    wearing = iter(_near_the_rate(replace(model, draws=tuple(filter(stands, model.draws))), profile, fitted))
    draws = tuple(next(wearing if stands(draw) else constants) for draw in model.draws)
    return replace(model if stands(model) else _constant(model, fitted), draws=draws)


def _near_the_rate(model: FailureModel, profile: OperatingProfile, mtbf_hours: float) -> tuple[FailureModel, ...]:
    """The draws, their lives scaled as little as brings their rates under the profile into line with this MTBF.

    A rival clock may have been fitted to a busy part of the log alone, or be followed beyond the ages that it saw.
    """
    if not (model.draws and profile.pm_interval_hours):
        return model.draws
    rates = mtbf_hours / _mtbf_hours(model, profile)
    wanted = np.clip(rates, 1 / WIDEST_DRAW, WIDEST_DRAW)
    wanted *= np.clip(wanted.mean(), 1 / MOST_DRAW_BIAS, MOST_DRAW_BIAS) / wanted.mean()
    return tuple(map(_stretched, model.draws, log_stretches(model, profile, mtbf_hours / wanted).tolist()))


def log_stretches(model: FailureModel, profile: OperatingProfile, mtbf_hours: Floats) -> Floats:
    """For each draw, ln of the factor on its lives that gives it this MTBF under the profile. By the secant method."""
    draws = model.draws or (model,)

    def misses(places: Floats) -> Floats:
        moved = tuple(map(_stretched, draws, places.tolist()))
        return np.log(_mtbf_hours(replace(model, draws=moved) if model.draws else moved[0], profile) / mtbf_hours)

    places, slopes = np.zeros(len(draws)), np.array([elasticity(draw) for draw in draws])
    errors = misses(places)
    for _ in range(_SECANT_STEPS):
        if not (far := np.abs(errors) > (2e-2 if model.draws else 1e-3)).any():
            break
        steps = np.where(far, np.clip(-errors / slopes, -_LONGEST_STEP, _LONGEST_STEP), 0.0)
        places, before, errors = places + steps, errors, misses(places + steps)
        slopes[far] = np.maximum((errors - before)[far] / steps[far], 0.1)
    return places


def elasticity(model: FailureModel) -> float:
    """About how many per cent the MTBF grows when lives grow by one."""
    return model.life.shape if model.clock != "since_repair" and isinstance(model.life, Weibull) else 1.0


def _stretched(model: FailureModel, log_factor: float) -> FailureModel:
    return replace(model, life=model.life.stretched(math.exp(log_factor))) if log_factor else model


def _constant(model: FailureModel, mtbf_hours: float) -> FailureModel:
    clock = "none" if model.clock in RESTARTED_BY_PPR else model.clock
    return FailureModel(clock, Exponential(mtbf_hours), model.repair, model.age_hours)


def _renewing(model: FailureModel, mtbf_hours: float) -> FailureModel:
    factor = mtbf_hours / model.life.mean
    if model.clock != "since_repair" or not _KEEPS_ITS_SHAPE[0] <= factor <= _KEEPS_ITS_SHAPE[1]:
        return FailureModel("none", Exponential(mtbf_hours), model.repair)
    life = model.life if factor == 1 else model.life.stretched(factor)
    return FailureModel(model.clock, life, model.repair, model.age_hours)


def _mtbf_of_draws(model: FailureModel, profile: OperatingProfile) -> list[float]:
    if not model.draws:
        return []
    fitted = steady_state(model, profile).mtbf_hours
    found = _mtbf_hours(model, profile)
    exact = np.array([isinstance(draw.life, Exponential) for draw in model.draws])
    return np.where(exact, found, np.clip(found, fitted / WIDEST_DRAW, fitted * WIDEST_DRAW)).tolist()


def _mtbf_hours(model: FailureModel, profile: OperatingProfile) -> Floats:
    """For each draw, or for a model with none: over a run between PPRs, or else over the coming year."""
    draws = model.draws or (model,)
    found = np.array([draw.life.mean for draw in draws])
    interval = profile.pm_interval_hours
    settled = ("none",) if interval else ("none", "since_repair")
    rows = [row for row, draw in enumerate(draws) if draw.clock not in settled and type(draw.life) is not Exponential]
    if rows:
        hours = interval or YEAR_HOURS
        ageing = replace(model, draws=tuple(draws[row] for row in rows)) if model.draws else model
        curves = PmIntervalModel(ageing, YEAR_HOURS, aged=not interval, exposed_share=profile.exposed_share)
        failures, down_hours = curves.of_draws([hours])
        found[rows] = (hours * profile.exposed_share - down_hours[:, 0]) / np.maximum(failures[:, 0], 1e-300)
    return np.clip(found, _SHORTEST_MTBF, _LONGEST_MTBF)
