"""Keeps a law that belies its own log out of the plans."""

from dataclasses import replace

import numpy as np

from ..stats.distributions.parametric import Exponential
from ..stats.failure_model import FailureModel
from .inputs import MachineHistory, ModelInputs
from .settings import FromLog

_WIDEST_MISS = 5.0  # Wide, since the observed hours include idle time.
_FEWEST_FAILURES = 30


def belies_the_log(record: MachineHistory) -> bool:
    """A skewed law that fits badly can miss the mean life many times over, as where failures come in bursts."""
    model = record.model
    if model is None or not record.doubted or not record.observed_hours or record.failures < _FEWEST_FAILURES:
        return False
    if model.clock not in ("since_repair", "none") or model.life.variance < model.life.mean * model.life.mean:
        return False
    expected = record.observed_hours / (model.life.mean + model.repair_hours)
    return not expected / _WIDEST_MISS <= record.failures <= expected * _WIDEST_MISS


def credible(evidence: ModelInputs) -> ModelInputs:
    """The evidence with the logged failure rate in place of each such law."""

    def mended(record: MachineHistory) -> MachineHistory:
        units = {name: mended(unit) for name, unit in record.units.items()}
        return replace(record, model=_at_logged_rate(record, evidence.seed) or record.model, units=units)

    def named(source: FromLog, model: FailureModel) -> FailureModel:
        record = evidence.machines.get(source.from_log, MachineHistory())
        record = record.units.get(source.unit, MachineHistory()) if source.unit else record
        return model if source.reasons else _at_logged_rate(record, evidence.seed) or model

    return replace(
        evidence,
        machines={name: mended(record) for name, record in evidence.machines.items()},
        named={source: named(source, model) for source, model in evidence.named.items()},
    )


def _at_logged_rate(record: MachineHistory, seed: int) -> FailureModel | None:
    """None where the fitted law may stand."""
    if record.model is None or not belies_the_log(record):
        return None

    def constant(model: FailureModel, failures: float) -> FailureModel:
        between = record.observed_hours / failures
        return FailureModel("none", Exponential(max(between - model.repair_hours, between / 100)), model.repair)

    counts = np.random.default_rng(seed).gamma(record.failures, size=len(record.model.draws))
    draws = tuple(map(constant, record.model.draws, counts.tolist()))
    return replace(constant(record.model, record.failures), draws=draws)
