"""The last guard: a plan that its own log rules out is withheld, with the figure that failed.

The analysis has already held each model against the log, so this should almost never fire. Its limits are generous.
"""

from dataclasses import dataclass, replace
from typing import Literal

from ..stats.failure_model import FailureModel
from ..stats.repairable.steady_state import steady_state
from ..stats.thresholds import YEAR_HOURS
from .inputs import MachineHistory, ModelInputs

Figure = Literal["failures", "repair_hours", "ppr_hours"]

_MOST_TIMES_THE_LOG = 3
_ALLOWED_A_YEAR: dict[Figure, float] = {"failures": 12, "repair_hours": 12, "ppr_hours": 48}
"""Beyond that multiple, so that a machine with next to nothing in its log can still be planned."""


@dataclass(frozen=True)
class Contradiction:
    """A planned figure and the log's, both for 8,760 working hours. PPR is set against PPR and repairs together."""

    figure: Figure
    planned: float
    logged: float


def contradiction(history: MachineHistory, hours: float, planned: dict[Figure, float]) -> Contradiction | None:
    """The first of these totals, over so many working hours, that the log rules out."""
    rates = history.logged
    if rates is None or hours <= 0:
        return None
    logged = {
        "failures": rates.failures,
        "repair_hours": rates.repair_hours,
        "ppr_hours": rates.repair_hours + rates.ppr_hours,
    }
    # A short horizon may hold one whole PPR or repair, so it is allowed as much as a year.
    years = max(hours / YEAR_HOURS, 1.0)
    for figure, total in planned.items():
        limit = years * (_MOST_TIMES_THE_LOG * YEAR_HOURS * logged[figure] + _ALLOWED_A_YEAR[figure])
        if not 0 <= total <= (limit if figure == "failures" else min(limit, hours)):
            return Contradiction(figure, total * YEAR_HOURS / hours, logged[figure] * YEAR_HOURS)
    return None


def model_contradiction(model: FailureModel, history: MachineHistory) -> Contradiction | None:
    """Of a model at today's practice, on which reserve, spares and replacements rest."""
    failures = YEAR_HOURS * steady_state(model, history.profile).failures_per_hour
    return contradiction(history, YEAR_HOURS, {"failures": failures, "repair_hours": failures * model.repair_hours})


def guarded(evidence: ModelInputs) -> ModelInputs:
    """The inputs without any `from_log` model that its log rules out. A study that asks for one is told why."""
    found = {source: model_contradiction(model, evidence.history(source)) for source, model in evidence.named.items()}
    refused = {
        source: f'from_log = "{source.from_log}": the fitted laws give {fault.planned:,.0f} '
        f"{fault.figure.replace('_', ' ')} a year, and the log has {fault.logged:,.0f}. Give laws in the plant file."
        for source, fault in found.items()
        if fault
    }
    named = {source: model for source, model in evidence.named.items() if source not in refused}
    return replace(evidence, named=named, unavailable={**evidence.unavailable, **refused})
