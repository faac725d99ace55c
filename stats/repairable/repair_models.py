"""How much of its age a repair takes from a system: four models of the same histories, and the one to use."""

import math
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats
from ..distributions.parametric import Weibull
from ..distributions.sample import Sample
from ..fitting.confidence import Interval
from ..fitting.estimate import fit
from ..fitting.select import FEWEST_FOR_A_MEAN, FEWEST_FOR_A_SHAPE, NotEstimable, aicc, constant_rate_p_value
from ..notebook import html_table
from ..renewal.generalised import generalised_renewal
from ..verdicts import LEVEL, checked_confidence
from .histories import Histories
from .virtual_age import Memory, fit_virtual_age, virtual_ages

Repair = tuple[Memory, float]
"""Which age a repair acts on, and the share of it that is taken back."""

_SIMULATED_SYSTEMS, _SIMULATED_FAILURES = 1500, 200
_MODELS: dict[str, tuple[Memory, float | None]] = {
    "minimal": ("ara1", 0.0),
    "perfect": ("ara1", 1.0),
    "ara1": ("ara1", None),
    "ara_inf": ("ara_inf", None),
}
_CLEAR_GAIN = 3.84 / 2
"""In log-likelihood, for a repair effect between 0 and 1. AICc alone would choose one too often."""


@dataclass(frozen=True)
class RepairModel:
    """The failure rate is a Weibull hazard at a virtual age, of which a repair takes back `repair_effect`."""

    shape: float
    scale: float
    repair_effect: float
    log_likelihood: float
    aicc: float
    repair_effect_range: Interval | None
    """None where the model fixes the effect."""
    memory: Memory = field(repr=False, metadata={"json": False})


class RepairModels(dict[str, RepairModel]):
    """The models that have a fit, by name. `best` is one of them, or "constant" where none beats a constant rate."""

    best: str

    def _repr_html_(self) -> str:
        columns = "shape", "scale", "repair_effect", "log_likelihood", "aicc"
        rows = ([name, *(getattr(model, column) for column in columns)] for name, model in self.items())
        return html_table(f"Repair models; the best is {self.best}", ("", *columns), rows)


def repair_models(histories: Histories, confidence: float = 1 - LEVEL) -> RepairModels:
    """Fit "minimal" and "perfect" repair, and the partial repairs "ara1" and "ara_inf" (Kijima's types I and II).

    `confidence` is the level of each `repair_effect_range`. Partial repair needs eight failures.
    """
    confidence, failures, step = checked_confidence(confidence), histories.failures, _resolution(histories)
    if failures < FEWEST_FOR_A_MEAN or not histories.run_hours.any():
        raise NotEstimable(f"the repair models need {FEWEST_FOR_A_MEAN} failures and some running time")
    per_hour = failures * math.log(step) if step else 0.0  # From the chances of intervals to densities.
    models = RepairModels()
    for name, (memory, effect) in _MODELS.items():
        if effect is None and failures < FEWEST_FOR_A_SHAPE:
            continue
        if found := fit_virtual_age(histories.run_hours, histories.failed, histories.renewed, step, memory, effect):
            value, free = found.log_likelihood - per_hour, effect is None
            bounds = found.repair_effect_range(confidence) if free else None
            score = aicc(value, 2 + free, failures)
            models[name] = RepairModel(
                found.law.shape, found.law.scale, found.repair_effect, value, score, bounds, memory
            )
    constant = fit(Sample(histories.run_hours, histories.failed, step), "exponential").log_likelihood - per_hour
    models.best = _best(models, aicc(constant, 1, failures))
    return models


def runs_by_age(histories: Histories, memory: Memory, repair_effect: float) -> Sample:
    """The runs as lives that enter late, each at its virtual age. Their likelihood is the model's, at that effect."""
    began = virtual_ages(histories.run_hours, histories.failed, histories.renewed, memory)(repair_effect)
    ended, half = began + histories.run_hours, histories.failed * _resolution(histories) / 2
    return Sample(ended + half, histories.failed, last_good_hours=np.maximum(ended - half, began), entry_hours=began)


def failures_from_new(life: Weibull, repair: Repair, hours: Floats) -> Floats:
    """The expected failures by each of the rising `hours`.

    Those of "ara_inf" solve no equation in one variable, so they are simulated, and are NaN past the simulation's end.
    """
    memory, effect = repair
    if memory == "ara1":
        return generalised_renewal(life, effect, hours)
    rng, counts = np.random.default_rng(0), np.zeros(len(hours) + 1)
    clock, age = np.zeros((2, _SIMULATED_SYSTEMS))
    for _ in range(_SIMULATED_FAILURES):
        # Stratified draws leave far less noise than independent ones.
        hazards = -np.log((rng.permutation(len(age)) + 0.5) / len(age))
        reached = life.age_at(life.cumulative_hazard(age) + hazards)
        clock, age = clock + reached - age, (1 - effect) * reached
        counts += np.bincount(np.searchsorted(hours, clock), minlength=len(counts))
        if clock.min() > hours[-1]:
            break
    return np.where(hours <= clock.min(), np.cumsum(counts[:-1]) / len(age), np.nan)


def _resolution(histories: Histories) -> float:
    """0, unless a run of no length ends in a failure: then the ages are rounded, to their least difference at most."""
    if not (histories.failed & (histories.run_hours == 0)).any():
        return 0.0
    ages = np.unique(np.append(histories.age_hours, 0.0))
    steps = np.diff(ages)
    return float(steps[steps > 1e-9 * ages[-1]].min(initial=1.0 + ages[-1]))


def _best(models: RepairModels, constant_aicc: float) -> str:
    def likeliest(*names: str) -> str | None:
        return max(
            (name for name in names if name in models), key=lambda name: models[name].log_likelihood, default=None
        )

    best, partial = likeliest("minimal", "perfect"), likeliest("ara1", "ara_inf")
    if partial and (not best or models[partial].log_likelihood > models[best].log_likelihood + _CLEAR_GAIN):
        best = partial
    if best is None or not math.isfinite(models[best].aicc):
        return "constant"
    return best if constant_rate_p_value(constant_aicc - models[best].aicc, clocks=2) < LEVEL else "constant"
