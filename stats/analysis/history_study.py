"""All that the histories of repaired systems say: their trend, what a repair does, and the life of a new system."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from scipy import special

from ..fitting.estimate import BoundedFit, fit
from ..fitting.select import NotEstimable
from ..repairable.histories import FailureCount, Histories, mean_cumulative_function, trend
from ..repairable.repair_models import Repair, RepairModel, RepairModels, repair_models, runs_by_age
from ..verdicts import LEVEL, Trend
from .life_data import B_PERCENTS, LifeEstimates, Wear, estimates_of, mean_at_least, wear_of, widest


@dataclass(frozen=True)
class HistoryStudy:
    systems: int
    failures: int
    confidence: float
    repair_model: str | None
    """The best of `repair_models`, or "constant"; None with too few failures."""
    repair_models: dict[str, RepairModel]
    estimates: LifeEstimates = field(metadata={"json": "inline"})
    """Of the time from new to the first failure."""
    rival_repairs: tuple[Repair, ...] = field(metadata={"json": False})
    """The repair behind each of the estimates' rivals."""
    wear: Wear | None
    trend: Trend | None
    mean_cumulative: FailureCount
    mean_at_least_hours: float | None
    histories: Histories = field(metadata={"json": False})


def study_histories(
    histories: Histories,
    confidence: float = 1 - LEVEL,
    *,
    percents: Sequence[float] = B_PERCENTS,
    ages: Sequence[float] = (),
) -> HistoryStudy:
    models, found_trend, rivals = None, None, []
    with suppress(NotEstimable):
        found_trend = trend(histories)
    with suppress(NotEstimable):
        models = repair_models(histories, confidence)
        rivals = _rivals(histories, models, confidence)
    fits, shapes = (
        [each for each, _ in rivals],
        [each.intervals["shape"] for each, _ in rivals if "shape" in each.intervals],
    )
    return HistoryStudy(
        systems=histories.systems,
        failures=histories.failures,
        confidence=confidence,
        repair_model=models.best if models is not None and fits else None,
        repair_models=dict(models or {}),
        estimates=estimates_of(fits[0].law, fits, percents, ages) if fits else LifeEstimates(),
        rival_repairs=tuple(repair for _, repair in rivals),
        wear=wear_of(widest(shapes)) if shapes else None,
        trend=found_trend,
        mean_cumulative=mean_cumulative_function(histories, confidence),
        mean_at_least_hours=None if fits else mean_at_least(runs_by_age(histories, "ara1", 1.0), confidence),
        histories=histories,
    )


def _rivals(histories: Histories, models: RepairModels, confidence: float) -> list[tuple[BoundedFit, Repair]]:
    """The best model's fit, and then those at the other repair effects that the histories do not rule out."""
    tried: list[tuple[str, Repair]] = [("exponential", ("ara1", 1.0))] if models.best == "constant" else []
    floor = max((each.log_likelihood for each in models.values()), default=0) - special.chdtri(1, 1 - confidence) / 2
    for name, model in sorted(models.items(), key=lambda each: each[0] != models.best):
        if name == models.best or model.log_likelihood >= floor:
            effects = (model.repair_effect, *(model.repair_effect_range or ()))
            tried.extend(("weibull", (model.memory if 0 < effect < 1 else "ara1", effect)) for effect in effects)
    rivals = []
    for family, repair in dict.fromkeys(tried):
        with suppress(NotEstimable):
            rivals.append((fit(runs_by_age(histories, *repair), family, confidence=confidence), repair))
        if not rivals:
            break
    return rivals
