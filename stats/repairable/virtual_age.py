"""Partial repair: the failure rate is a Weibull hazard at a virtual age, of which each repair takes back a share.

After M. Kijima, "Some results for repairable systems with general repair", 1989, and L. Doyen and O. Gaudoin, "Classes
of imperfect repair models based on reduction of failure intensity or virtual age", 2004. With v the age at the start
of a run of x hours, a repair with the effect ρ leaves the age

    ara1 (Kijima I):      v + (1 − ρ)·x
    ara_inf (Kijima II):  (1 − ρ)·(v + x)
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..arrays import Flags, Floats
from ..distributions.parametric import Weibull
from .power_law import PowerLaw, Runs, fit_power_law

Memory = Literal["ara1", "ara_inf"]

_EFFECTS = (0.0, 0.03, 0.2, 0.5, 0.75, 0.9, 0.98, 1.0)
"""Where the search begins. After many repairs, the ages change fastest near the ends."""
_CLEAR_FALL = 1.0
"""A fall in log-likelihood that shows the nearest peak to be behind."""
_DRAWN_EFFECTS = 12
_NO_FIT = -1e100


class _Profile:
    """The best law at each repair effect, fitted once."""

    def __init__(self, runs: Runs, ages_at: Callable[[float], Floats], held: float | None = None) -> None:
        self._runs, self._ages_at, self.held = runs, ages_at, held
        self._fits: dict[float, PowerLaw | None] = {}

    def fit(self, effect: float) -> PowerLaw | None:
        if effect not in self._fits:
            known = [(abs(other - effect), found.law.shape) for other, found in self._fits.items() if found]
            runs = replace(self._runs, age_hours=self._ages_at(effect))
            self._fits[effect] = fit_power_law(runs, min(known, default=(0.0, 1.0))[1])
        return self._fits[effect]

    def __call__(self, effect: float) -> float:
        return found.log_likelihood if (found := self.fit(effect)) else _NO_FIT

    def best_effect(self, must_exceed: float = -math.inf, from_end: float | None = None) -> float | None:
        """The likelihood may have a peak at each end, so a grid comes first: all of it, or uphill `from_end`."""
        effects, values = _EFFECTS[::-1] if from_end else _EFFECTS, list[float]()
        for effect in effects:
            values.append(self(effect))
            if from_end is not None and values[-1] < max(values) - _CLEAR_FALL:
                break
        top = int(np.argmax(values))
        near = slice(max(top - 1, 0), top + 2)
        # A smooth peak rises less above the best point of the grid than that does above its lower neighbour.
        if values[top] == _NO_FIT or 2 * values[top] - min(values[near]) < must_exceed:
            return None
        from scipy import optimize  # Slow to import, and most analyses never come here.

        low, high = min(effects[near]), max(effects[near])
        optimize.minimize_scalar(
            lambda effect: -self(float(effect)), bounds=(low, high), options={"xatol": 3e-4 * (high - low)}
        )
        best = max(self._fits, key=self)
        return best if self(best) > must_exceed else None


@dataclass(frozen=True, eq=False)
class VirtualAgeFit:
    """The most likely law and repair effect. An effect of 0 is minimal repair, and 1 is perfect repair."""

    memory: Memory
    law: Weibull
    repair_effect: float
    log_likelihood: float
    _profile: _Profile = field(repr=False, metadata={"json": False})

    def repair_effect_range(self, confidence: float = 0.95) -> tuple[float, float]:
        """The effects that a likelihood-ratio test would not reject; only the given one, where it was held."""
        if self._profile.held is not None:
            return self.repair_effect, self.repair_effect
        from scipy import optimize

        floor = self._profile(self.repair_effect) - float(special.chdtri(1, 1 - confidence)) / 2

        def limit(end: float) -> float:
            if self._profile(end) >= floor:
                return end
            return optimize.root_scalar(
                lambda effect: self._profile(effect) - floor, bracket=sorted((self.repair_effect, end)), xtol=1e-4
            ).root

        return limit(0.0), limit(1.0)

    def draws(self, count: int, rng: np.random.Generator) -> list[tuple[Weibull, float]]:
        """Laws with their effects, as likely as the runs make them."""
        edges = np.linspace(*self.repair_effect_range(0.999), _DRAWN_EFFECTS + 1)
        effects = ((edges[1:] + edges[:-1]) / 2).tolist()
        effects = [effect for effect in effects if self._profile.fit(effect)] or [self.repair_effect]
        shares = special.softmax([self._profile(effect) for effect in effects])
        counts = np.diff(np.rint(np.cumsum([0.0, *shares]) * count)).astype(int).tolist()
        return [
            (law, effect)
            for effect, some in zip(effects, counts, strict=True)
            if some and (found := self._profile.fit(effect))
            for law in found.draws(some, rng)
        ]


def fit_virtual_age(
    hours: ArrayLike,
    complete: ArrayLike,
    renewed: ArrayLike,
    resolution: float = 0.0,
    memory: Memory = "ara1",
    repair_effect: float | None = None,
) -> VirtualAgeFit | None:
    """Fit the runs of one or more systems, given in order. None where the likelihood has no maximum.

    A `complete` run ends in a failure and its repair, and a `renewed` one begins at the age of 0, as the first does.
    With no `resolution` the likelihood is that of densities. A given `repair_effect` is held fixed.
    """
    lengths, failed = np.asarray(hours, dtype=np.float64), np.asarray(complete, dtype=bool)
    starts = np.asarray(renewed, dtype=bool)
    if not failed.any() or not lengths.any():
        return None
    width = resolution or min(1e-5 * float(lengths.mean()), 1e-2 * float(lengths[lengths > 0].min()))
    runs = Runs(np.zeros(len(lengths)), lengths, failed, width)
    profile = _Profile(runs, virtual_ages(lengths, failed, starts, memory), repair_effect)
    found = _fitted(profile, memory, profile.best_effect() if repair_effect is None else repair_effect)
    if found is None or resolution:
        return found
    return replace(found, log_likelihood=found.log_likelihood - runs.failures * math.log(max(width, 1e-6)))


def fit_partial_repair(
    since_ppr: Runs, must_exceed: float = -math.inf, from_end: float | None = None
) -> VirtualAgeFit | None:
    """`ara1` on runs that carry their ages since PPR. None unless its log-likelihood exceeds the one given.

    `from_end` is the effect, 0 or 1, that is known to fit better, and from which the search then starts.
    """
    profile = _Profile(since_ppr, lambda effect: (1 - effect) * since_ppr.age_hours)
    return _fitted(profile, "ara1", profile.best_effect(must_exceed, from_end))


def _fitted(profile: _Profile, memory: Memory, effect: float | None) -> VirtualAgeFit | None:
    if effect is None or (near := profile.fit(effect)) is None:
        return None
    best = fit_power_law(near.runs, near.law.shape) or near
    return VirtualAgeFit(memory, best.law, effect, best.log_likelihood, profile)


def virtual_ages(hours: Floats, failed: Flags, renewed: Flags, memory: Memory) -> Callable[[float], Floats]:
    """The age at the start of each run, by the repair effect."""
    ran, repaired, goes_on = np.append(0.0, hours[:-1]), np.append(0.0, failed[:-1]), np.where(renewed, 0.0, 1.0)
    if memory == "ara_inf":
        return lambda effect: _recurrence(kept := goes_on * (1 - effect * repaired), kept * ran)
    since_new = _recurrence(goes_on, goes_on * ran)
    since_repair = _recurrence(unrepaired := goes_on * (1 - repaired), unrepaired * ran)
    return lambda effect: (1 - effect) * since_new + effect * since_repair


def _recurrence(factor: Floats, term: Floats) -> Floats:
    """v[i] = factor[i]·v[i − 1] + term[i] from v[0] = term[0], in log₂ n passes."""
    factor, values, reach = np.append(0.0, factor[1:]), term.copy(), 1
    while factor.any():
        values[reach:] += factor[reach:] * values[:-reach]
        factor[reach:] = factor[reach:] * factor[:-reach]
        reach *= 2
    return values
