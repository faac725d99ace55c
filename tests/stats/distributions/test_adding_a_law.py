"""The manual's recipe for adding a law, followed for the log-logistic one."""

import math
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import pytest
from scipy import integrate, special, stats

from stopbook.reports.compose import compose
from stopbook.reports.formats.html import html_of
from stopbook.stats import Sample, fit
from stopbook.stats.distributions import parametric
from stopbook.stats.distributions.parametric import LAWS, Exponential, Law
from stopbook.stats.fitting.likelihoods import LIKELIHOODS, LognormalLikelihood, WeibullLikelihood
from stopbook.stats.timeline.simulate import SimulatedMachine, SimulatedPart

from ...reports.logged import material_of, simulated_rows


@dataclass(frozen=True)
class LogLogistic(Law):
    family: ClassVar[str] = "loglogistic"
    shape: float
    scale: float

    @property
    def mean(self):
        return self.scale / np.sinc(1 / self.shape) if self.shape > 1 else math.inf

    @property
    def variance(self):
        return self.scale**2 / np.sinc(2 / self.shape) - self.mean**2 if self.shape > 2 else math.inf

    def cumulative_hazard(self, hours):
        return np.log1p((np.maximum(hours, 0) / self.scale) ** self.shape)

    def log_pdf(self, hours):
        power = special.xlogy(self.shape - 1, np.maximum(hours, 0) / self.scale)
        return math.log(self.shape / self.scale) + power - 2 * self.cumulative_hazard(hours)

    def age_at(self, cumulative_hazard):
        return self.scale * np.expm1(cumulative_hazard) ** (1 / self.shape)

    def partial_mean(self, hours):
        return self.mean * special.betainc(1 + 1 / self.shape, 1 - 1 / self.shape, self.cdf(hours))

    def stretched(self, factor):
        return replace(self, scale=self.scale * factor)


class Logistic:
    def log_density(self, z):
        return z - 2 * np.logaddexp(0, z), -np.tanh(z / 2)

    def log_above(self, z):
        return special.log_expit(-z)

    def log_tail(self, z, upper):
        return special.log_expit(np.where(upper, -z, z))

    def is_high(self, z):
        return z > 0


class LogLogisticLikelihood(LognormalLikelihood):
    standard = Logistic()
    parameters = WeibullLikelihood.parameters

    def curvature(self, slope):
        return (slope**2 - 1) / 2

    def cdf(self, point, hours):
        return special.expit(point[1] * np.log(hours) - point[0])

    def quantile(self, point, probability):
        return np.exp((point[0] + special.logit(probability)) / point[1])

    def mean(self, point):
        return np.exp(point[0] / point[1]) / np.sinc(1 / point[1])


ROWS = simulated_rows("A", SimulatedMachine([SimulatedPart(LogLogistic(4, 50), Exponential(2))]), 20_000)
PLANT = """
[replacements.seal]
policy = "age"
replacement_cost = 1
failure_cost = 5
life = { family = "loglogistic", shape = 4, scale = 1000 }
[machines.A]
ppr_hours = 1
"""


@pytest.fixture(autouse=True)
def listed(monkeypatch):
    """As if it were written beside the other laws."""
    monkeypatch.setattr(parametric, "LogLogistic", LogLogistic, raising=False)
    monkeypatch.setattr(LogLogistic, "__module__", parametric.__name__)
    monkeypatch.setitem(LAWS, "loglogistic", LogLogistic)


def test_a_listed_law_can_be_given_in_the_plant_file_and_fitting_goes_on_without_it(tmp_path):
    material = material_of(tmp_path, ROWS[:40], PLANT)
    assert set(material.analysis.machines["A"].sampled("mech").up.study.fits) == set(LAWS) - {"loglogistic"}
    law, seal = stats.fisk(4, scale=1000), material.plan.maintenance.replacements["seal"]
    ages = np.arange(300, 900, 5)
    costs = [(1 + 4 * law.cdf(age)) / integrate.quad(law.sf, 0, age)[0] for age in ages]
    assert seal.interval_hours == pytest.approx(ages[np.argmin(costs)], abs=5)


def test_with_a_likelihood_it_is_fitted_chosen_bootstrapped_and_reported(tmp_path, monkeypatch):
    monkeypatch.setitem(LIKELIHOODS, "loglogistic", LogLogisticLikelihood())
    hours = LogLogistic(4, 50).draw(np.random.default_rng(0), 100)
    shape, _, scale = stats.fisk.fit(hours, floc=0)
    assert fit(Sample(hours), "loglogistic").law.parameters == pytest.approx({"shape": shape, "scale": scale}, rel=1e-3)

    material = material_of(tmp_path, ROWS, PLANT)
    model = material.analysis.machines["A"].ageing.model
    shapes = [draw.life.shape for draw in model.draws if isinstance(draw.life, LogLogistic)]
    assert isinstance(model.life, LogLogistic) and np.mean(shapes) == pytest.approx(model.life.shape, rel=0.03)
    assert "loglogistic" in html_of(compose(material), material.wording)
