"""An analysis as the rows behind its views."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import numpy as np
import polars as pl

from ...stats.analysis.results import Analysis, PooledSample, PooledStoppage, SampleAnalysis, SampledStoppage, Stoppage
from ...stats.hypothesis_tests.sample_study import SampleStudy
from ...stats.timeline.kpis import Months
from ...stats.timeline.stops import CAUSES, MECH
from ...stats.verdicts import LEVEL, Comparison, ProcessChecks, Verdict
from .. import schema
from ..bulk import TableRows, rows_for, utc_offset
from .finding_rows import finding_rows
from .forecast_rows import forecast_rows

_Owner = tuple[str | None, str | None, str | None]
"""Machine, unit and group. The whole plant has none of them."""
_Test = tuple[str, str, str | None, float | None, float]
"""Hypothesis, test, subject, statistic and p-value."""


@dataclass(frozen=True)
class _Sample:
    owner: _Owner
    cause: str
    side: str
    found: SampleAnalysis | None
    checks: ProcessChecks | None = None
    comparison: Comparison | None = None


def analysis_rows(analysis: Analysis) -> Iterator[TableRows]:
    yield from finding_rows(analysis)
    if analysis.machines:
        yield schema.months, _months({name: machine.months for name, machine in analysis.machines.items()})
    yield forecast_rows(analysis)
    samples = list(enumerate(_samples(analysis)))
    analysed = {number: sample.found for number, sample in samples if sample.found}
    yield rows_for(schema.samples, [_sample_row(number, sample) for number, sample in samples])
    yield rows_for(schema.fits, [row for number, each in analysed.items() for row in _fit_rows(number, each.study)])
    tests = [(number, *test, bool(test[-1] <= LEVEL)) for number, sample in samples for test in _tests(sample)]
    yield rows_for(schema.tests, tests)

    # A group's sample is its machines' values over again.
    if own := {number: each for number, each in analysed.items() if not isinstance(each, PooledSample)}:
        values = _stacked(own, hours="study.sample.hours", complete="study.sample.complete", began="began_at")
        yield schema.observations, values.with_columns(pl.col("began") + utc_offset("began", analysis.timezone))
    if curves := {number: each.curves for number, each in analysed.items() if each.curves}:
        names = [column.name for column in schema.renewal_curves.c if column.name != "sample_id"]
        yield schema.renewal_curves, _stacked(curves, **{name: name for name in names})


def _samples(analysis: Analysis) -> Iterator[_Sample]:
    for name, machine in analysis.machines.items():
        yield from _samples_of((name, None, None), machine.causes)
        for unit_name, unit in machine.units.items():
            yield from _samples_of((name, unit_name, None), unit.causes)
    for name, group in analysis.groups.items():
        yield from _samples_of((None, None, name), group.causes)
    for cause, sides in analysis.plant.comparisons.items():
        for side, comparison in sides.items():
            yield _Sample((None, None, None), cause, side, None, comparison=comparison)


def _samples_of(owner: _Owner, causes: Mapping[str, Stoppage]) -> Iterator[_Sample]:
    for cause, stoppage in causes.items():
        if isinstance(stoppage, SampledStoppage):
            yield _Sample(owner, cause, "up", stoppage.up, checks=stoppage.checks)
            yield _Sample(owner, cause, "down", stoppage.down, checks=stoppage.checks)
        elif isinstance(stoppage, PooledStoppage):
            yield _Sample(owner, cause, "up", stoppage.up, comparison=stoppage.up.comparison)
            yield _Sample(owner, cause, "down", stoppage.down, comparison=stoppage.down.comparison)


def _sample_row(number: int, sample: _Sample) -> tuple[Any, ...]:
    counts = (sample.found.study.complete, sample.found.study.censored) if sample.found else (None, None)
    return number, *sample.owner, sample.cause, sample.side, *counts


def _months(machines: Mapping[str, Months]) -> pl.DataFrame:
    tallies = [months.tally for months in machines.values()]
    owner = np.repeat(np.arange(len(machines)), [len(months.first_days) for months in machines.values()])
    first_days = pl.Series([day for months in machines.values() for day in months.first_days], dtype=pl.Date)
    observed = np.concatenate([tally.observed_hours for tally in tallies])
    hours, stops = np.concatenate([each.hours for each in tallies]), np.concatenate([each.stops for each in tallies])
    measured = np.concatenate([each.measured for each in tallies])
    return pl.DataFrame(
        {
            "machine": pl.Series(list(machines)).gather(owner),
            "month": first_days.dt.epoch("s"),
            "timed": np.array([tally.timed for tally in tallies])[owner],
            "observed_hours": observed,
            "running_hours": np.maximum(np.round(observed - hours.sum(axis=1), 9), 0.0),
            **{f"{cause}_hours": hours[:, place] for place, cause in enumerate(CAUSES)},
            **{f"{cause}_stops": stops[:, place] for place, cause in enumerate(CAUSES)},
            "measured_failures": measured[:, MECH:].sum(axis=1),
            "measured_mech_stops": measured[:, MECH],
        }
    )


def _stacked(holders: Mapping[int, Any], **fields: str) -> pl.DataFrame:
    """The parallel arrays of several samples, end to end; the keywords give each column's field."""
    arrays: dict[str, Sequence[Any]] = {
        column: [attrgetter(field)(holder) for holder in holders.values()] for column, field in fields.items()
    }
    sample_id = np.repeat(list(holders), [len(array) for array in arrays["hours"]])
    return pl.DataFrame({"sample_id": sample_id, **{column: np.concatenate(each) for column, each in arrays.items()}})


def _fit_rows(number: int, study: SampleStudy) -> Iterator[tuple[Any, ...]]:
    for family, fit in study.fits.items():
        parameters = fit.law.parameters
        yield (
            number,
            family,
            study.law is not None and study.law.family == family,
            *(parameters.get(name) for name in ("shape", "scale", "mu", "sigma")),
            fit.law.mean,
            *fit.intervals.get("mean_hours", (None, None)),
            float(fit.law.quantile(0.1)),
            *fit.intervals.get("b10_hours", (None, None)),
            fit.log_likelihood,
            fit.aicc,
        )


def _tests(sample: _Sample) -> Iterator[_Test]:
    for family, verdicts in sample.found.study.goodness.items() if sample.found else ():
        yield from _verdicts("law_fits", verdicts, family)
    if sample.comparison:
        yield from _overall("machines_alike", sample.comparison)
        for difference in sample.comparison.differences:
            subject = " / ".join(filter(None, (difference.first, difference.second)))
            yield from _verdicts("machines_alike", difference.tests, subject)
    if (checks := sample.checks) is None:
        return
    if sample.side == "down":
        yield from _overall("periods_alike", checks.down_periods)
        yield from _verdicts("independent_of_up", checks.up_and_repair)
        return
    yield from _overall("periods_alike", checks.up_periods)
    yield from _verdicts("independent", checks.successive_ups)
    if checks.trend:
        yield from _verdicts(
            "no_trend", {"laplace": checks.trend.laplace, "lewis_robinson": checks.trend.lewis_robinson}
        )
    if checks.ppr_clock_fit:
        yield from _verdicts("ppr_clock_fits", {"ad": checks.ppr_clock_fit})


def _verdicts(hypothesis: str, verdicts: Mapping[str, Verdict] | None, subject: str | None = None) -> Iterator[_Test]:
    for test, verdict in (verdicts or {}).items():
        yield hypothesis, test, subject, verdict.statistic, verdict.p_value


def _overall(hypothesis: str, comparison: Comparison | None) -> Iterator[_Test]:
    if comparison:
        statistic = comparison.overall.statistic if comparison.overall else None
        yield hypothesis, "overall", None, statistic, comparison.p_value
