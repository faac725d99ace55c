"""The laws of lives and repairs. Times are hours, and every function takes a number or an array."""

import math
from abc import ABC, abstractmethod
from dataclasses import Field, dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..arrays import Floats, as_hours

_FAR_SCALES = 1e5
"""Beyond this many scales, two terms of a gamma hazard's series hold more digits than the ratio f / R does."""


def _times(hours: ArrayLike) -> Floats:
    return np.maximum(as_hours(hours), 0.0)


def _log(values: ArrayLike) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(values)


class Law(ABC):
    """The distribution of a duration. Each law is a frozen dataclass of its parameters."""

    family: ClassVar[str]
    mean: float
    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]

    def __post_init__(self) -> None:
        for name, value in self.parameters.items():
            if not math.isfinite(value) or (value <= 0 and name != "mu"):
                kind = "finite" if name == "mu" else "positive"
                raise ValueError(f"the {self.family} law needs a {kind} {name}, not {value}")

    @property
    def parameters(self) -> dict[str, float]:
        return dict(vars(self))

    @property
    @abstractmethod
    def variance(self) -> float: ...

    @abstractmethod
    def cumulative_hazard(self, hours: ArrayLike) -> Floats: ...

    @abstractmethod
    def log_pdf(self, hours: ArrayLike) -> Floats: ...

    @abstractmethod
    def age_at(self, cumulative_hazard: ArrayLike) -> Floats:
        """The inverse of the cumulative hazard."""

    @abstractmethod
    def partial_mean(self, hours: ArrayLike) -> Floats:
        """E[X; X ≤ t]."""

    @abstractmethod
    def stretched(self, factor: float) -> Self:
        """The law of factor × X."""

    def sf(self, hours: ArrayLike) -> Floats:
        return np.exp(-self.cumulative_hazard(hours))

    def cdf(self, hours: ArrayLike) -> Floats:
        return -np.expm1(-self.cumulative_hazard(hours))

    def pdf(self, hours: ArrayLike) -> Floats:
        return np.where(as_hours(hours) < 0, 0.0, np.exp(self.log_pdf(hours)))[()]

    def hazard(self, hours: ArrayLike) -> Floats:
        return np.exp(self.log_pdf(hours) + self.cumulative_hazard(hours))

    def quantile(self, probability: ArrayLike) -> Floats:
        with np.errstate(divide="ignore"):
            return self.age_at(-np.log1p(-np.asarray(probability, dtype=np.float64)))

    def limited_mean(self, hours: ArrayLike) -> Floats:
        """E min(X, t), the integral of the survival function up to t."""
        return self.partial_mean(hours) + _times(hours) * self.sf(hours)

    def draw(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        return self.age_at(rng.standard_exponential(size))


@dataclass(frozen=True)
class Exponential(Law):
    """A constant failure rate of 1 / mean."""

    family: ClassVar[str] = "exponential"
    mean: float

    @property
    def variance(self) -> float:
        return self.mean**2

    def cumulative_hazard(self, hours: ArrayLike) -> Floats:
        return _times(hours) / self.mean

    def hazard(self, hours: ArrayLike) -> Floats:
        return np.full_like(_times(hours), 1 / self.mean)[()]

    def log_pdf(self, hours: ArrayLike) -> Floats:
        return -_times(hours) / self.mean - math.log(self.mean)

    def age_at(self, cumulative_hazard: ArrayLike) -> Floats:
        return _times(cumulative_hazard) * self.mean

    def partial_mean(self, hours: ArrayLike) -> Floats:
        return self.mean * special.gammainc(2, _times(hours) / self.mean)

    def stretched(self, factor: float) -> Self:
        return replace(self, mean=self.mean * factor)


@dataclass(frozen=True)
class Weibull(Law):
    """Λ(t) = (t / scale)^shape."""

    family: ClassVar[str] = "weibull"
    shape: float
    scale: float

    @property
    def mean(self) -> float:  # pyright: ignore[reportIncompatibleVariableOverride]
        return self.scale * float(special.gamma(1 + 1 / self.shape))

    @property
    def variance(self) -> float:
        spread = special.gammaln(1 + 2 / self.shape) - 2 * special.gammaln(1 + 1 / self.shape)
        return self.mean * self.mean * float(special.expm1(spread))

    def cumulative_hazard(self, hours: ArrayLike) -> Floats:
        with np.errstate(over="ignore"):
            return (_times(hours) / self.scale) ** self.shape

    def hazard(self, hours: ArrayLike) -> Floats:
        with np.errstate(over="ignore", divide="ignore"):
            return self.shape / self.scale * (_times(hours) / self.scale) ** (self.shape - 1)

    def log_pdf(self, hours: ArrayLike) -> Floats:
        power = special.xlogy(self.shape - 1, _times(hours) / self.scale)
        return math.log(self.shape / self.scale) + power - self.cumulative_hazard(hours)

    def age_at(self, cumulative_hazard: ArrayLike) -> Floats:
        return self.scale * _times(cumulative_hazard) ** (1 / self.shape)

    def partial_mean(self, hours: ArrayLike) -> Floats:
        return self.mean * special.gammainc(1 + 1 / self.shape, self.cumulative_hazard(hours))

    def stretched(self, factor: float) -> Self:
        return replace(self, scale=self.scale * factor)


@dataclass(frozen=True)
class Lognormal(Law):
    """ln X is normal with mean mu and deviation sigma."""

    family: ClassVar[str] = "lognormal"
    mu: float
    sigma: float

    @property
    def mean(self) -> float:  # pyright: ignore[reportIncompatibleVariableOverride]
        with np.errstate(over="ignore"):
            return float(np.exp(self.mu + self.sigma**2 / 2))

    @property
    def variance(self) -> float:
        return self.mean * self.mean * float(special.expm1(self.sigma**2))

    def cumulative_hazard(self, hours: ArrayLike) -> Floats:
        return -special.log_ndtr(-self._score(hours))

    def hazard(self, hours: ArrayLike) -> Floats:
        """By Mills's ratio, which keeps its digits where the density and the survival function both vanish."""
        times = _times(hours)
        with np.errstate(over="ignore", invalid="ignore"):
            mills = math.sqrt(math.pi / 2) * special.erfcx(self._score(times) / math.sqrt(2))
            return np.where(times == 0, 0.0, 1 / (mills * self.sigma * times))[()]

    def log_pdf(self, hours: ArrayLike) -> Floats:
        score = self._score(hours)
        # Completing the square keeps the density at 0 from becoming ∞ − ∞.
        constant = self.sigma**2 / 2 - self.mu - math.log(self.sigma * math.sqrt(2 * math.pi))
        return constant - (score + self.sigma) ** 2 / 2

    def age_at(self, cumulative_hazard: ArrayLike) -> Floats:
        return np.exp(self.mu - self.sigma * special.ndtri_exp(-_times(cumulative_hazard)))

    def partial_mean(self, hours: ArrayLike) -> Floats:
        return self.mean * special.ndtr(self._score(hours) - self.sigma)

    def stretched(self, factor: float) -> Self:
        return replace(self, mu=self.mu + math.log(factor))

    def draw(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        return rng.lognormal(self.mu, self.sigma, size)

    def _score(self, hours: ArrayLike) -> Floats:
        return (_log(_times(hours)) - self.mu) / self.sigma


@dataclass(frozen=True)
class Gamma(Law):
    """Density proportional to t^(shape − 1) · exp(−t / scale)."""

    family: ClassVar[str] = "gamma"
    shape: float
    scale: float

    @property
    def mean(self) -> float:  # pyright: ignore[reportIncompatibleVariableOverride]
        return self.shape * self.scale

    @property
    def variance(self) -> float:
        return self.shape * self.scale**2

    def cumulative_hazard(self, hours: ArrayLike) -> Floats:
        x = _times(hours) / self.scale
        flat = np.atleast_1d(x)
        below = special.gammainc(self.shape, flat)
        result = -np.log1p(-np.minimum(below, 0.9))
        late = below > 0.9
        result[late] = self._late_hazard(flat[late])
        return result.reshape(x.shape)[()]

    def cdf(self, hours: ArrayLike) -> Floats:
        return special.gammainc(self.shape, _times(hours) / self.scale)

    def hazard(self, hours: ArrayLike) -> Floats:
        x = _times(hours) / self.scale
        far = x > _FAR_SCALES * (1 + self.shape)
        near = super().hazard(np.where(far, self.scale, _times(hours)))
        return np.where(far, (1 - (self.shape - 1) / np.maximum(x, 1.0)) / self.scale, near)[()]

    def log_pdf(self, hours: ArrayLike) -> Floats:
        x = _times(hours) / self.scale
        return special.xlogy(self.shape - 1, x) - x - special.gammaln(self.shape) - math.log(self.scale)

    def age_at(self, cumulative_hazard: ArrayLike) -> Floats:
        target = _times(cumulative_hazard)
        flat = np.atleast_1d(target)
        x = np.empty_like(flat)
        early, far = flat < 1, (flat > 600) & np.isfinite(flat)
        x[early] = special.gammaincinv(self.shape, -np.expm1(-flat[early]))
        x[~early] = special.gammainccinv(self.shape, np.exp(-flat[~early]))
        if far.any():  # The survival function underflows here, so take Newton steps on its logarithm.
            guess = flat[far] + special.gammainccinv(self.shape, math.exp(-600)) - 600
            for _ in range(8):
                guess += (flat[far] - self._late_hazard(guess)) / (1 - (self.shape - 1) / guess)
            x[far] = guess
        return self.scale * x.reshape(target.shape)[()]

    def partial_mean(self, hours: ArrayLike) -> Floats:
        return self.mean * special.gammainc(self.shape + 1, _times(hours) / self.scale)

    def stretched(self, factor: float) -> Self:
        return replace(self, scale=self.scale * factor)

    def draw(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        return rng.gamma(self.shape, self.scale, size)

    def _late_hazard(self, x: Floats) -> Floats:
        """−ln Q(shape, x), by Legendre's continued fraction where Q underflows."""
        result = -_log(special.gammaincc(self.shape, x))
        far = (result > 600) & np.isfinite(x)
        if far.any():
            z, fraction = x[far], 0.0
            for k in range(20, 0, -1):
                fraction = k * (k - self.shape) / (z + 2 * k + 1 - self.shape - fraction)
            rest = np.log(z + 1 - self.shape - fraction) + special.gammaln(self.shape)
            result[far] = z - self.shape * np.log(z) + rest
        return result


@dataclass(frozen=True)
class Erlang(Gamma):
    """A gamma law with a whole shape: a life of `shape` exponential stages."""

    family: ClassVar[str] = "erlang"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.shape != int(self.shape):
            raise ValueError(f"the erlang law needs a whole shape, not {self.shape}: use the gamma law")
        object.__setattr__(self, "shape", int(self.shape))


LAWS: dict[str, type[Law]] = {law.family: law for law in (Exponential, Erlang, Gamma, Lognormal, Weibull)}
