"""The generalised renewal function: the expected failures of a Weibull machine whose repairs are partial.

After M. Kijima and U. Sumita, "A useful generalization of renewal theory", 1986. A repair with the effect ρ, made y
running hours after the machine was new, leaves it at the virtual age (1 − ρ)·y. The last failure before t came at
some y, so with S(t | y) the chance of running from that repair to t, and F the law of the first failure,

    ∫ S(t | y) dM(y) = F(t).
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..arrays import Floats, Integers
from ..distributions.parametric import Weibull
from ..failure_model import virtual_age
from .solver import checked_hours

_SOLVED_FAILURES = 24
"""After so many, failures come one mean residual life apart, to within a few parts in a thousand."""
_ROUGH_CELLS, _CELLS_PER_FAILURE, _FINER = 40, 5, 5
_FAR = np.append(0.0, np.geomspace(1e-6, 1e6, 1381))
"""Times in units of the scale, 2% apart."""
_MOST_HAZARD = 1e100


def generalised_renewal(
    life: Weibull,
    repair_effect: float,
    hours: ArrayLike,
    age_hours: float = 0.0,
    since_repair_hours: float = math.inf,
    oldest_hours: float = math.inf,
    rough: bool = False,
) -> Floats:
    """The expected failures in the coming running `hours`, to about three digits, or two where `rough`.

    The machine has run `age_hours` since it was new, the last `since_repair_hours` of them since its last repair.
    From the age of `oldest_hours` on, the failure rate stays as it is.
    """
    times = checked_hours(hours) / life.scale
    age = min(age_hours, oldest_hours)
    virtual = virtual_age(repair_effect, age, since_repair_hours) / life.scale
    reach = max(oldest_hours - age, oldest_hours / 20) / life.scale
    grid, later, rate = _solved(life.shape, 1 - repair_effect, age / life.scale, virtual, reach, rough)
    within = np.minimum(times, grid[-1])
    # The first failure's share is known exactly, and it is all that a short time holds.
    return _first_failure(life.shape, virtual, within) + np.interp(within, grid, later) + rate * (times - within)


def simulate_failures(
    life: Weibull, repair_effect: float, age_hours: float, virtual_hours: float, ends: Floats, rng: np.random.Generator
) -> tuple[Integers, Floats]:
    """The history and the running time of each failure, in histories that each go from now to their own end."""
    going, times, virtual = np.arange(len(ends)), np.zeros(len(ends)), np.full(len(ends), virtual_hours)
    histories, found = [going[:0]], [times[:0]]
    while len(going):
        times = times + life.age_at(life.cumulative_hazard(virtual) + rng.standard_exponential(len(going))) - virtual
        within = times <= ends[going]
        going, times = going[within], times[within]
        virtual = (1 - repair_effect) * (age_hours + times)
        histories.append(going)
        found.append(times)
    return np.concatenate(histories), np.concatenate(found)


@lru_cache(maxsize=1024)
def _solved(
    shape: float, kept: float, age: float, virtual: float, reach: float, rough: bool
) -> tuple[Floats, Floats, float]:
    """For a scale of 1: some times, the failures after the first by each, and the failure rate beyond the last."""
    from scipy import linalg  # Slow to import, and few machines have this clock.

    far = np.append(_FAR[reach > _FAR], min(reach, 2 * _FAR[-1]))
    residual = _mean_residual_life(shape, kept * (age + far))
    counts = np.append(0.0, np.cumsum(np.diff(far) * (1 / residual[1:] + 1 / residual[:-1]) / 2))
    last = int(np.clip(np.searchsorted(counts, _SOLVED_FAILURES), 1, len(far) - 1))
    cells = max(_ROUGH_CELLS, round(_CELLS_PER_FAILURE * min(counts[last], _SOLVED_FAILURES))) * (
        1 if rough else _FINER
    )
    grid = far[last] * np.linspace(0, 1, cells + 1) ** max(1.0, 1.5 / shape)
    first = _first_failure(shape, virtual, grid)
    failures = np.append(
        0.0, np.cumsum(linalg.solve_triangular(_lasting(shape, kept, age, grid), first[1:], lower=True))
    )
    if last == len(far) - 1:
        return grid, failures - first, float((failures[-1] - failures[-2]) / (grid[-1] - grid[-2]))
    # While lives shorten, the count lags the sum of their reciprocals by the logarithm of that shortening.
    beyond = failures[-1] + counts[last + 1 :] - counts[last] + np.log(residual[last + 1 :] / residual[last])
    grid, failures = np.append(grid, far[last + 1 :]), np.maximum.accumulate(np.append(failures, beyond))
    return grid, failures - _first_failure(shape, virtual, grid), float(1 / residual[-1])


def _lasting(shape: float, kept: float, age: float, grid: Floats) -> Floats:
    """S(t | y) as [t, cell of y], averaged over each cell by Simpson's rule."""
    repaired = np.insert(grid, np.arange(1, len(grid)), (grid[1:] + grid[:-1]) / 2)
    chances = np.exp(-_hazard_spent(shape, kept * (age + repaired), np.maximum(grid[1:, None] - repaired, 0.0)))
    return (chances[:, :-1:2] + 4 * chances[:, 1::2] + chances[:, 2::2]) / 6


def _first_failure(shape: float, virtual: float, times: Floats) -> Floats:
    return -np.expm1(-_hazard_spent(shape, np.float64(virtual), times))


def _hazard_spent(shape: float, ages: Floats | np.float64, times: Floats) -> Floats:
    with np.errstate(over="ignore", invalid="ignore"):
        spent = (ages + times) ** shape - ages**shape
    return np.fmin(spent, _MOST_HAZARD)


def _mean_residual_life(shape: float, ages: Floats) -> Floats:
    """e^Λ · Γ(1/β, Λ) / β, and its asymptotic series where that would overflow."""
    with np.errstate(over="ignore"):
        hazard = np.minimum(ages**shape, _MOST_HAZARD)
    near, high = np.minimum(hazard, 300.0), np.maximum(hazard, 300.0)
    exact = np.exp(near) * special.gammaincc(1 / shape, near) * math.gamma(1 / shape)
    return np.where(hazard < 300, exact, high ** (1 / shape - 1) * (1 + (1 / shape - 1) / high)) / shape
