"""Each family's log-likelihood and its derivatives, for many samples at once.

A family has two coordinates, a place and a shape, in which its likelihood is close to a parabola. A `point` is an
array of those two rows. A `surface` is an array of six: the log-likelihood, its two first derivatives, and its
second derivatives by place², by place and shape, and by shape².
"""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy import special

from ..arrays import Floats
from ..distributions.log_location_scale import LogGamma, LogLaw, Normal, SmallestExtreme
from .design import Observations, Values
from .starting_values import log_moments, weibull_guess

_SHAPE_STEP = 1e-3


class Likelihood(ABC):
    """Hours and means are in the sample's own unit, unless a `unit` is given."""

    free_shape: bool = True
    longest_step: float = math.inf

    @abstractmethod
    def start(self, data: Observations) -> Floats: ...

    @abstractmethod
    def surface(self, data: Observations, point: Floats) -> Floats: ...

    @abstractmethod
    def parameters(self, point: Floats, unit: Floats) -> dict[str, Floats]: ...

    @abstractmethod
    def cdf(self, point: Floats, hours: Floats) -> Floats: ...

    @abstractmethod
    def quantile(self, point: Floats, probability: float) -> Floats: ...

    @abstractmethod
    def mean(self, point: Floats) -> Floats: ...


class ExponentialLikelihood(Likelihood):
    """The place is ln mean. An interval from a to b adds −a / mean + ln(1 − exp(−(b − a) / mean))."""

    free_shape = False
    longest_step = 2.0

    def start(self, data: Observations) -> Floats:
        exposure, widths = self._exposure(data)
        place = np.log((exposure + data.rounded.total(widths) / 2) / data.complete_count)
        return np.array([place, np.zeros_like(place)])

    def surface(self, data: Observations, point: Floats) -> Floats:
        exposure, widths = self._exposure(data)
        rate, exact, part = np.exp(-point[0]), data.exact.rows.counts, data.rounded
        surface = np.zeros((6, len(rate)))
        hazard = rate * exposure
        surface[0], surface[1], surface[3] = -exact * point[0] - hazard, hazard - exact, -hazard
        if len(part):
            width = part.rows.spread(rate) * widths
            share = width / np.expm1(width)
            surface[0] += part.total(np.log(-np.expm1(-width)))
            surface[1] -= part.total(share)
            surface[3] += part.total(share * (1 - width - share))
        surface[0] += data.exact_sums[0]
        return surface

    def parameters(self, point: Floats, unit: Floats) -> dict[str, Floats]:
        return {"mean": self.mean(point) * unit}

    def cdf(self, point: Floats, hours: Floats) -> Floats:
        return -np.expm1(-hours * np.exp(-point[0]))

    def quantile(self, point: Floats, probability: float) -> Floats:
        return -math.log1p(-probability) * self.mean(point)

    def mean(self, point: Floats) -> Floats:
        return np.exp(point[0])

    def _exposure(self, data: Observations) -> tuple[Floats, Floats]:
        """The hours surely survived, and the widths of the intervals."""
        low, high = (np.exp(end) for end in data.rounded.ends)
        survived = data.exact_sums[1] + data.rounded.total(low) + data.censored.total(np.exp(data.censored.ends[0]))
        return survived, high - low


class LogScaleLikelihood(Likelihood):
    """z = shape · ln x − place has a standard law. The likelihood is concave in these coordinates."""

    standard: LogLaw

    @abstractmethod
    def curvature(self, slope: Floats) -> Floats:
        """The second derivative of the standard law's log-density, from its first."""

    def surface(self, data: Observations, point: Floats) -> Floats:
        surface = self._exact(data.exact, point)
        for part in (data.rounded, data.censored):
            if len(part):
                surface += self._inexact(part, point)
        return surface

    def _exact(self, part: Values, point: Floats) -> Floats:
        (y,), count, shape = part.ends, part.rows.counts, point[1]
        log_density, slope = self.standard.log_density(part.rows.spread(shape) * y - part.rows.spread(point[0]))
        bend = self.curvature(slope)
        bend_y = bend * y
        return np.array(
            [
                part.total(log_density) + count * np.log(shape),
                -part.total(slope),
                part.total(slope * y) + count / shape,
                part.total(bend),
                -part.total(bend_y),
                part.total(bend_y * y) - count / shape**2,
            ]
        )

    def _inexact(self, part: Values, point: Floats) -> Floats:
        place, shape = part.rows.spread(point[0]), part.rows.spread(point[1])
        log_probability, pulls = _probability(self.standard, [shape * y - place for y in part.ends])
        terms = []
        for y, (pull, bend) in zip(part.ends, pulls, strict=True):
            terms.append((pull, pull * y, bend, bend * y, bend * y * y))
        shift, stretch, bend, bend_y, bend_yy = terms[0] if len(terms) == 1 else map(np.add, *terms)
        return np.array(
            [
                part.total(log_probability),
                -part.total(shift),
                part.total(stretch),
                part.total(bend - shift * shift),
                part.total(shift * stretch - bend_y),
                part.total(bend_yy - stretch * stretch),
            ]
        )


class WeibullLikelihood(LogScaleLikelihood):
    standard = SmallestExtreme()

    def curvature(self, slope: Floats) -> Floats:
        return slope - 1

    def start(self, data: Observations) -> Floats:
        return weibull_guess(data)

    def parameters(self, point: Floats, unit: Floats) -> dict[str, Floats]:
        return {"shape": point[1], "scale": np.exp(point[0] / point[1]) * unit}

    def cdf(self, point: Floats, hours: Floats) -> Floats:
        return -np.expm1(-np.exp(point[1] * np.log(hours) - point[0]))

    def quantile(self, point: Floats, probability: float) -> Floats:
        return np.exp((point[0] + math.log(-math.log1p(-probability))) / point[1])

    def mean(self, point: Floats) -> Floats:
        return np.exp(point[0] / point[1] + special.gammaln(1 + 1 / point[1]))

    def _inexact(self, part: Values, point: Floats) -> Floats:
        if len(part.ends) == 2:
            return super()._inexact(part, point)
        # A censored value adds −exp(z), which is its own derivative.
        (y,) = part.ends
        hazard = np.exp(part.rows.spread(point[1]) * y - part.rows.spread(point[0]))
        plain, by_y, by_yy = part.total(hazard), part.total(hazard * y), part.total(hazard * y * y)
        return np.array([-plain, plain, -by_y, -plain, by_y, -by_yy])


class LognormalLikelihood(LogScaleLikelihood):
    standard = Normal()

    def curvature(self, slope: Floats) -> Floats:
        return np.full(slope.shape, -1.0)

    def start(self, data: Observations) -> Floats:
        centre, deviation = log_moments(data)
        return np.array([centre / deviation, 1 / deviation])

    def parameters(self, point: Floats, unit: Floats) -> dict[str, Floats]:
        return {"mu": point[0] / point[1] + np.log(unit), "sigma": 1 / point[1]}

    def cdf(self, point: Floats, hours: Floats) -> Floats:
        return special.ndtr(point[1] * np.log(hours) - point[0])

    def quantile(self, point: Floats, probability: float) -> Floats:
        return np.exp((point[0] + special.ndtri(probability)) / point[1])

    def mean(self, point: Floats) -> Floats:
        return np.exp((point[0] + 0.5 / point[1]) / point[1])


class GammaLikelihood(Likelihood):
    """The coordinates are ln mean and ln shape, which are independent where nothing is censored."""

    longest_step = 2.0

    def start(self, data: Observations) -> Floats:
        place, power = weibull_guess(data)
        # The gamma law with the mean of that Weibull law, and the variance of its logarithm: ψ′(k) ≈ 1/k + 0.64/k².
        variance = math.pi**2 / 6 / power**2
        shape = (1 + np.sqrt(1 + 2.56 * variance)) / (2 * variance)
        return np.array([place / power + special.gammaln(1 + 1 / power), np.log(shape)])

    def surface(self, data: Observations, point: Floats) -> Floats:
        surface = self._exact(data, point)
        for part in (data.rounded, data.censored):
            if len(part):
                surface += self._inexact(part, point)
        return surface

    def parameters(self, point: Floats, unit: Floats) -> dict[str, Floats]:
        return {"shape": np.exp(point[1]), "scale": np.exp(point[0] - point[1]) * unit}

    def cdf(self, point: Floats, hours: Floats) -> Floats:
        return special.gammainc(np.exp(point[1]), hours * np.exp(point[1] - point[0]))

    def quantile(self, point: Floats, probability: float) -> Floats:
        return special.gammaincinv(np.exp(point[1]), probability) * np.exp(point[0] - point[1])

    def mean(self, point: Floats) -> Floats:
        return np.exp(point[0])

    def _exact(self, data: Observations, point: Floats) -> Floats:
        (place, log_shape), count, (log_sum, plain_sum) = point, data.exact.rows.counts, data.exact_sums
        shape, scaled_sum = np.exp(log_shape), plain_sum * np.exp(-place)
        core = shape * (count * (log_shape - place) + log_sum - scaled_sum)
        by_place = shape * (scaled_sum - count)
        by_shape = core + count * shape * (1 - special.digamma(shape))
        bend = by_shape + count * shape * (1 - shape * special.zeta(2, shape))
        return np.array(
            [core - count * special.gammaln(shape), by_place, by_shape, -shape * scaled_sum, by_place, bend]
        )

    def _inexact(self, part: Values, point: Floats) -> Floats:
        """The incomplete gamma function has no handy derivative by its shape, so those are central differences."""
        surface = np.zeros((6, point.shape[1]))
        surface[0], surface[1], surface[3] = self._along_place(part, point[0], point[1])
        if self.free_shape:
            less, more = (self._along_place(part, point[0], point[1] + step) for step in (-_SHAPE_STEP, _SHAPE_STEP))
            surface[2] = (more[0] - less[0]) / (2 * _SHAPE_STEP)
            surface[4] = (more[1] - less[1]) / (2 * _SHAPE_STEP)
            surface[5] = (more[0] + less[0] - 2 * surface[0]) / _SHAPE_STEP**2
        return surface

    def _along_place(self, part: Values, place: Floats, log_shape: Floats) -> tuple[Floats, Floats, Floats]:
        shape, offset = np.exp(log_shape), part.rows.spread(log_shape - place)
        standard = LogGamma(part.rows.spread(shape), part.rows.spread(special.gammaln(shape)))
        log_probability, pulls = _probability(standard, [y + offset for y in part.ends])
        shift, bend = pulls[0] if len(pulls) == 1 else map(np.add, *pulls)
        return part.total(log_probability), -part.total(shift), part.total(bend - shift * shift)


class ErlangLikelihood(GammaLikelihood):
    """The gamma likelihood at a given shape."""

    free_shape = False

    def parameters(self, point: Floats, unit: Floats) -> dict[str, Floats]:
        stages = np.rint(np.exp(point[1]))
        return {"shape": stages, "scale": np.exp(point[0]) / stages * unit}


LIKELIHOODS: dict[str, Likelihood] = {
    "exponential": ExponentialLikelihood(),
    "erlang": ErlangLikelihood(),
    "gamma": GammaLikelihood(),
    "lognormal": LognormalLikelihood(),
    "weibull": WeibullLikelihood(),
}


def _probability(standard: LogLaw, ends: list[Floats]) -> tuple[Floats, list[tuple[Floats, Floats]]]:
    """ln P of lying above one end or between two; and for each end z, P′(z) / P and P″(z) / P."""
    if len(ends) == 1:
        log_probability = standard.log_above(ends[0])
    else:
        upper = standard.is_high(ends[0])
        low, high = (standard.log_tail(end, upper) for end in ends)
        log_probability = np.maximum(low, high) + np.log(-np.expm1(-np.abs(high - low)))
    pulls = []
    for end, sign in zip(ends, (-1, 1), strict=False):
        log_density, slope = standard.log_density(end)
        pull = sign * np.exp(log_density - log_probability)
        pulls.append((pull, np.where(pull == 0, 0.0, pull * slope)))
    return log_probability, pulls
