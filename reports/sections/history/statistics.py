"""The tables behind the verdicts: samples, fits and tests. The report has a machine's own, and the workbook all."""

from collections.abc import Iterator, Mapping

from ....stats.analysis.results import Analysis, MachineAnalysis, PooledStoppage, SampleAnalysis, SampledStoppage
from ....stats.hypothesis_tests.sample_study import SampleStudy
from ....stats.verdicts import LEVEL, Comparison, ProcessChecks, Verdict
from ...content import Cell, Column, Table, Value
from ...wording import Wording
from ..meters import with_life_units
from ..names import SAMPLED_CAUSES, cause_name, columns, law_name, parameters_of

Row = tuple[Value | Cell, ...]
Stoppages = Mapping[str, SampledStoppage | PooledStoppage]
_SIDES = ("up", "down")


def machine_tables(machine: MachineAnalysis, say: Wording) -> list[Table]:
    """Empty for a machine with no sample large enough to test."""
    stoppages = {cause: machine.sampled(cause) for cause in SAMPLED_CAUSES}
    shown = dict(_samples(stoppages, say))
    if not any(each.study.goodness for each in shown.values()):
        return []
    rows = [_sample_row(name, each.study, say) for name, each in shown.items()]
    samples = Table(say("statistics.table.samples"), _sample_columns(say), rows, place="report")
    fits = [
        row for name, each in _samples({"mech": stoppages["mech"]}, say) for row in _fit_rows(name, each.study, say)
    ]
    return [
        with_life_units(samples, list(shown.values()), say),
        Table(say("statistics.table.fits"), _fit_columns(say), fits, say("statistics.note.fits"), place="report"),
        _checks_table(stoppages, say),
    ]


def workbook_tables(analysis: Analysis, say: Wording) -> list[Table]:
    owner = columns(say, "statistics", owner="text", unit="text")
    analysed, samples, fits, tests, pairs = [], [], [], [], []
    for names, stoppages in _owners(analysis, say):
        for name, each in _samples(stoppages, say):
            study = each.study
            analysed.append(each)
            samples.append((*names, *_sample_row(name, study, say), study.mean_at_least_hours, study.resolution_hours))
            fits += [(*names, *row) for row in _fit_rows(name, study, say)]
        for cause, stoppage in stoppages.items():
            found = _tests(stoppage.checks) if isinstance(stoppage, SampledStoppage) else {}
            tests += [(*names, cause_name(cause, say), say(f"statistics.test.{k}"), *v) for k, v in found.items()]
            for side, comparison in zip(_SIDES, _comparisons(stoppage), strict=True):
                pairs += [(*names, *row) for row in _pair_rows(cause, side, comparison, say)]
    for cause, sides in analysis.plant.comparisons.items():
        for side, comparison in sides.items():
            pairs += [(say("statistics.plant"), None, *row) for row in _pair_rows(cause, side, comparison, say)]
    bounds = columns(say, "statistics", at_least="hours", resolution="hours")
    test_columns = columns(say, "statistics", cause="text", test="text", statistic="number", p_value="p_value")
    pair_columns = columns(say, "statistics", sample="text", first="text", second="text", ratio="number")
    pair_columns += columns(say, "statistics", cox="p_value", ks="p_value", mann_whitney="p_value", savage="p_value")
    sheets = {
        "samples": (_sample_columns(say) + bounds, samples),
        "fits": (_fit_columns(say), fits),
        "tests": (test_columns, tests),
        "pairs": (pair_columns, pairs),
    }
    first, *others = [
        Table(say(f"statistics.table.{key}"), owner + heads, rows, say(f"statistics.note.{key}"), place="workbook")
        for key, (heads, rows) in sheets.items()
    ]
    return [with_life_units(first, analysed, say), *others]


def _owners(analysis: Analysis, say: Wording) -> Iterator[tuple[tuple[str, str | None], Stoppages]]:
    for name, machine in analysis.machines.items():
        yield (name, None), {cause: machine.sampled(cause) for cause in SAMPLED_CAUSES}
        yield from (((name, unit_name), unit.causes) for unit_name, unit in machine.units.items())
    for name, group in analysis.groups.items():
        yield (say("groups.named", group=name), None), {cause: group.sampled(cause) for cause in SAMPLED_CAUSES}


def _samples(stoppages: Stoppages, say: Wording) -> Iterator[tuple[str, SampleAnalysis]]:
    """The samples of each class that has had a stop."""
    for cause, stoppage in stoppages.items():
        if cause == "mech" or len(stoppage.down.study.sample):
            for side, sample in zip(_SIDES, (stoppage.up, stoppage.down), strict=True):
                if len(sample.study.sample):
                    yield say(f"statistics.sample.{cause}_{side}"), sample


def _sample_columns(say: Wording) -> list[Column]:
    counts = columns(say, "statistics", sample="text", complete="count", censored="count", law="text")
    return counts + columns(say, "statistics", mean="hours", low="hours", high="hours", b10="hours")


def _sample_row(name: str, study: SampleStudy, say: Wording) -> Row:
    law = study.law and Cell(law_name(study.law, say), tone="warning" if study.any_law_fits is False else "neutral")
    low, high = study.intervals.get("mean_hours", (None, None))
    return name, study.complete, study.censored, law, study.mean_hours, low, high, study.b10_hours


def _fit_columns(say: Wording) -> list[Column]:
    laws = columns(say, "statistics", sample="text", law="text", parameters="text", aicc="number")
    return laws + columns(say, "statistics", ad="p_value", ks="p_value", chi2="p_value")


def _fit_rows(name: str, study: SampleStudy, say: Wording) -> Iterator[Row]:
    best = min((fit.aicc for fit in study.fits.values()), default=0.0)
    for family, fit in sorted(study.fits.items(), key=lambda item: item[1].aicc):
        chosen = study.law is not None and family == study.law.family
        law = f"{law_name(fit.law, say)}\u00a0✓" if chosen else law_name(fit.law, say)
        tests = study.goodness.get(family, {})
        p_values = (_p_cell(tests[test].p_value if test in tests else None) for test in ("ad", "ks", "chi2"))
        yield name, law, parameters_of(fit.law, say), fit.aicc - best, *p_values


def _p_cell(p_value: float | None) -> Cell | float | None:
    return Cell(p_value, tone="warning") if p_value is not None and p_value <= LEVEL else p_value


def _tests(checks: ProcessChecks) -> dict[str, tuple[float | None, float]]:
    """The statistic and p-value of each test that could be made."""
    verdicts: dict[str, Verdict | None] = {}
    if checks.trend:
        verdicts |= {"laplace": checks.trend.laplace, "lewis_robinson": checks.trend.lewis_robinson}
    verdicts |= {f"successive_{name}": each for name, each in (checks.successive_ups or {}).items()}
    verdicts |= {f"repair_{name}": each for name, each in (checks.up_and_repair or {}).items()}
    verdicts["ppr_clock"] = checks.ppr_clock_fit
    periods = {"up_periods": checks.up_periods, "down_periods": checks.down_periods}
    return {
        **{key: (each.statistic, each.p_value) for key, each in verdicts.items() if each},
        **{key: (None, each.p_value) for key, each in periods.items() if each},
    }


def _checks_table(stoppages: Mapping[str, SampledStoppage], say: Wording) -> Table:
    tested = {cause: tests for cause, stoppage in stoppages.items() if (tests := _tests(stoppage.checks))}
    rows = [
        (
            say(f"statistics.test.{key}"),
            *(_p_cell(tests[key][1]) if key in tests else None for tests in tested.values()),
        )
        for key in dict.fromkeys(key for tests in tested.values() for key in tests)
    ]
    heads = [Column(say("statistics.column.test")), *(Column(cause_name(cause, say), "p_value") for cause in tested)]
    return Table(say("statistics.table.checks"), heads, rows, say("statistics.note.checks"), place="report")


def _comparisons(stoppage: SampledStoppage | PooledStoppage) -> tuple[Comparison | None, Comparison | None]:
    if isinstance(stoppage, SampledStoppage):
        return stoppage.checks.up_periods, stoppage.checks.down_periods
    return stoppage.up.comparison, stoppage.down.comparison


def _pair_rows(cause: str, side: str, comparison: Comparison | None, say: Wording) -> Iterator[Row]:
    for pair in comparison.differences if comparison else ():
        tests = (pair.tests.get(test) for test in ("cox", "ks", "mann_whitney", "savage"))
        names = say(f"statistics.sample.{cause}_{side}"), pair.first, pair.second or say("statistics.rest")
        yield *names, pair.rate_ratio, *(test and test.p_value for test in tests)
