"""From a table's file to its study and its one-page report."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ...errors import InputError
from ...models.maintenance.replacement_age import replacement_in
from ...reports.sections.lives.results import LifeResults
from ...stats.analysis.history_study import study_histories
from ...stats.analysis.life_data import B_PERCENTS, study_lives
from ...stats.distributions.sample import Sample
from ...stats.fitting.select import NotEstimable
from ..reading.formats.discover import path_text
from ..reading.text.messages import say
from .sheet import TableOptions
from .table import read_life_table


@dataclass(frozen=True)
class LifeQuestions:
    confidence: float = 0.95
    family: str | None = None
    shape: float | None = None
    percents: Sequence[float] = ()
    ages: Sequence[float] = ()
    costs: tuple[float, float] | None = None
    """Of a planned replacement, and of a failure."""


def study_table(path: Path, options: TableOptions, asked: LifeQuestions) -> LifeResults:
    table, name = read_life_table(path, options), path_text(Path(path.name))
    percents, ages = sorted({*B_PERCENTS, *asked.percents}), sorted(set(asked.ages))
    if isinstance(table.data, Sample):
        try:
            study = study_lives(
                table.data, asked.confidence, family=asked.family, shape=asked.shape, percents=percents, ages=ages
            )
        except NotEstimable:
            raise InputError(say("lives.read.no_time", name=name)) from None
    elif asked.shape or asked.family not in (None, "weibull"):
        raise InputError(say("lives.read.history_law", name=name))
    else:
        study = study_histories(table.data, asked.confidence, percents=percents, ages=ages)
    replacement = asked.costs and replacement_in(study, *asked.costs)
    return LifeResults(
        name, table.unit, table.columns, dict(options.where), table.notices, study, asked.costs, replacement
    )
