"""Maximum-likelihood fits of many censored, rounded samples at once."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ..arrays import Flags, Floats
from ..distributions.parametric import LAWS, Law
from ..distributions.sample import Sample
from .design import Observations, lay_out, lay_out_spans
from .likelihoods import LIKELIHOODS, Likelihood
from .newton import maximise

_MOST_HIDDEN = 0.9
"""A law that puts more of its values out of sight is running off to a limit, and is no fit."""
_MOST_GONE = 0.999
"""The same for those that fail before the youngest unit is first watched. Old plant may well be one survivor in ten."""


@dataclass(frozen=True, eq=False)
class Fits:
    """One family's fit to each sample. Every number is NaN for a sample whose likelihood has no maximum."""

    family: str
    data: Observations
    point: Floats
    surface: Floats

    @property
    def likelihood(self) -> Likelihood:
        return LIKELIHOODS[self.family]

    @property
    def log_likelihood(self) -> Floats:
        return self.surface[0] + self.data.constant

    @cached_property
    def parameters(self) -> dict[str, Floats]:
        with np.errstate(over="ignore"):
            return self.likelihood.parameters(self.point, self.data.unit)

    @property
    def found(self) -> Flags:
        return np.logical_and.reduce([np.isfinite(values) for values in self.parameters.values()])

    def laws(self) -> list[Law | None]:
        rows = zip(*(values.tolist() for values in self.parameters.values()), strict=True)
        return [LAWS[self.family](*row) if found else None for row, found in zip(rows, self.found, strict=True)]


class Fitter:
    """Fits any family to the rows of `hours`; NaN pads a short row.

    `rough` stops at a few hundredths of a standard error, which is all that a bootstrap draw needs. With `blind_hours`,
    the likelihood is conditional on lasting that long, as every value given must have.
    """

    def __init__(
        self, hours: Floats, complete: Flags, resolution: float, *, rough: bool = False, blind_hours: float = 0.0
    ) -> None:
        with np.errstate(all="ignore"):
            data = lay_out(hours, complete, resolution, narrow=0.1 if rough else 0.02)
            data = data.outlasting(blind_hours) if blind_hours else data
        self._begin(data, 0.05 if rough else 1e-6, blind_hours, _MOST_HIDDEN)

    @classmethod
    def of(cls, sample: Sample) -> Self:
        """The fitter of one sample of any kind."""
        if sample.is_right_censored:
            return cls(sample.hours[None], sample.complete[None], sample.resolution)
        fitter, youngest = cls.__new__(cls), 0.0 if sample.entry_hours is None else sample.entry_hours.min()
        with np.errstate(all="ignore"):
            fitter._begin(lay_out_spans(sample), 1e-6, float(youngest), _MOST_GONE)
        return fitter

    def _begin(self, data: Observations, tolerance: float, blind_hours: float, most_hidden: float) -> None:
        self._data, self._tolerance, self._blind_hours, self._most_hidden = data, tolerance, blind_hours, most_hidden
        self._fits: dict[str, Fits] = {}

    def fit(self, family: str) -> Fits:
        if family not in LIKELIHOODS:
            raise ValueError(f"there is no law named {family!r}: choose from {', '.join(LIKELIHOODS)}")
        if family not in self._fits:
            with np.errstate(all="ignore"):
                self._fits[family] = self._erlang() if family == "erlang" else self._climb(family)
        return self._fits[family]

    def _climb(self, family: str) -> Fits:
        likelihood = LIKELIHOODS[family]
        return self._climb_from(family, self._data.has_shape if likelihood.free_shape else self._data.has_scale)

    def _erlang(self) -> Fits:
        """The better of the whole shapes on either side of the gamma law's."""
        gamma = self.fit("gamma")
        shape = np.exp(gamma.point[1])
        fewer = self._at_stages(gamma, np.maximum(np.floor(shape), 1.0), gamma.found)
        more = self._at_stages(gamma, np.floor(shape) + 1, shape > 1)
        better = more.surface[0] > fewer.surface[0]
        point, surface = np.where(better, more.point, fewer.point), np.where(better, more.surface, fewer.surface)
        return Fits("erlang", self._data, point, surface)

    def _at_stages(self, gamma: Fits, stages: Floats, chosen: Flags) -> Fits:
        # Start on the ridge of the gamma likelihood, which is straight enough only near its summit.
        log_stages = np.log(stages)
        along_ridge = -gamma.surface[4] / gamma.surface[3] * np.clip(log_stages - gamma.point[1], -0.5, 0.5)
        return self._climb_from("erlang", chosen, np.array([gamma.point[0] + along_ridge, log_stages]))

    def _climb_from(self, family: str, chosen: Flags, start: Floats | None = None) -> Fits:
        point, surface = np.full((2, len(chosen)), np.nan), np.full((6, len(chosen)), np.nan)
        if chosen.any():
            likelihood, data = LIKELIHOODS[family], self._data.take(chosen)
            start = likelihood.start(data) if start is None else start[:, chosen]
            point[:, chosen], surface[:, chosen] = maximise(likelihood, data, start, self._tolerance)
            if self._blind_hours and (likelihood.free_shape or self._most_hidden < _MOST_GONE):
                hidden = likelihood.cdf(point, self._blind_hours / self._data.unit) > self._most_hidden
                point[:, hidden] = surface[:, hidden] = np.nan
        return Fits(family, self._data, point, surface)
