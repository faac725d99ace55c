"""Whether a machine's stops form renewal processes: the tests of each class, and one verdict on them all."""

from collections.abc import Iterator, Mapping
from datetime import date

import numpy as np

from ..arrays import Flags, Integers, Moments
from ..distributions.sample import Sample
from ..failure_model import COUNTED_FROM_PPR, Clock, FailureModel
from ..fitting.bootstrap import rounded
from ..fitting.select import FEWEST_FOR_A_SHAPE
from ..timeline.process import Process
from ..timeline.working_time import DAY, local_time, moment_of
from ..verdicts import LEVEL, Comparison, Fault, MachineVerdict, ProcessChecks, Trend, Verdict, Violation, holm
from .goodness_of_fit import quick_goodness
from .homogeneity import FEWEST_TO_COMPARE, compare
from .independence import filled_ranks, rank_correlations
from .sample_study import SampleStudy
from .trend import trend_of

_FEWEST_PAIRS = 8
_SHORT_LOG = 730 * DAY
_SIDE_LEVEL = 0.02
"""Shared by the tests of the classes on which no advice rests."""
_LAW_FAULTS = ("no_up_law", "no_down_law")


def check_process(
    process: Process, timezone: str | None, model: FailureModel | None = None, blind_hours: float = 0.0
) -> ProcessChecks:
    """Test one class of stop for a trend, differences between periods, and dependence.

    Where the model says that only PPR renews, lives are neither alike nor independent, and nothing assumes so. What is
    tested then is the hazard that each life used up, which that model makes exponential and independent.
    """
    if max(process.up.complete_count, process.down.complete_count) < 2 * FEWEST_TO_COMPARE:
        return ProcessChecks()
    up, known, on_ppr_clock = process.up, np.ones(len(process.up), dtype=bool), False
    if model is not None and model.clock in COUNTED_FROM_PPR:
        known, on_ppr_clock = np.isfinite(process.ppr_age_hours) & (up.hours >= blind_hours), True
        up = _hazard_used(process, known, model, blind_hours)
    enough, blurred = up.complete_count >= FEWEST_FOR_A_SHAPE, _is_blurred(process.up)
    periods = _periods(np.concatenate((process.up_began_at, process.down_began_at)), timezone)
    following = process.following_down[known]
    repaired = np.flatnonzero(up.complete & (following >= 0))
    followed = np.flatnonzero(up.complete[:-1])
    return ProcessChecks(
        trend=trend_of(process.all_runs, up if on_ppr_clock else None, float(blurred)) if enough else None,
        up_periods=_between_periods(up, process.up_began_at[known], periods),
        down_periods=_between_periods(process.down, process.down_began_at, periods),
        successive_ups=None if blurred else _dependence(up, followed, up, followed + 1),
        up_and_repair=_dependence(up, repaired, process.down, following[repaired]),
        ppr_clock_fit=quick_goodness(up, ["exponential"], 0)["exponential"]["ad"] if enough and on_ppr_clock else None,
    )


def machine_verdict(
    checks: Mapping[str, ProcessChecks],
    studies: Mapping[str, tuple[SampleStudy, SampleStudy]],
    clock: Clock | None = None,
) -> MachineVerdict:
    """One verdict from each class's checks and its up and down studies, and the clock of the failure model.

    Holm's correction gives the tests of mech 5% between them, and all the others 2%.
    """
    tested = [
        Violation(cause, fault, p_value)
        for cause in checks
        for fault, p_value in _p_values(checks[cause], *studies[cause])
    ]
    mech = _surviving([each for each in tested if each.cause == "mech"], LEVEL)
    side = _surviving([each for each in tested if each.cause != "mech"], _SIDE_LEVEL)
    trend = checks["mech"].trend
    if clock == "since_start" and trend and _trend_fault(trend) not in (each.fault for each in mech):
        mech.insert(
            0, Violation("mech", _trend_fault(trend), trend.p_value)
        )  # The choice of that clock was a test too.
    if any(each.fault not in _LAW_FAULTS for each in mech):
        status = "broken"
    elif mech:
        status = "no_law_fits"
    elif clock in COUNTED_FROM_PPR:
        status = "only_ppr_renews"
    else:
        status = "holds" if trend else "too_little_data"
    return MachineVerdict(status, (*mech, *side), len(tested))


def _p_values(checks: ProcessChecks, up: SampleStudy, down: SampleStudy) -> Iterator[tuple[Fault, float]]:
    """The deciding p-value of each question."""
    if checks.trend:
        yield _trend_fault(checks.trend), checks.trend.p_value
    if checks.up_periods:
        yield "up_periods_differ", checks.up_periods.p_value
    if checks.down_periods:
        yield "down_periods_differ", checks.down_periods.p_value
    if checks.successive_ups:
        yield "ups_depend", checks.successive_ups["kendall"].p_value
    if checks.up_and_repair:
        yield "repair_depends_on_up", checks.up_and_repair["kendall"].p_value
    if checks.ppr_clock_fit:
        yield "no_up_law", checks.ppr_clock_fit.p_value
    elif up.goodness:
        yield "no_up_law", max(tests["ad"].p_value for tests in up.goodness.values())
    if down.goodness:
        yield "no_down_law", max(tests["ad"].p_value for tests in down.goodness.values())


def _trend_fault(trend: Trend) -> Fault:
    return "worsening" if trend.laplace.statistic > 0 else "improving"


def _surviving(tested: list[Violation], level: float) -> list[Violation]:
    """The clearest first; but a trend goes before all, since it would explain most of the rest."""
    if not tested:
        return []
    corrected = holm(np.array([each.p_value for each in tested]))
    found = [each for each, p_value in zip(tested, corrected, strict=True) if p_value <= level]
    return sorted(found, key=lambda each: (each.fault not in ("worsening", "improving"), each.p_value))


def _is_blurred(up: Sample) -> bool:
    """Whether over a tenth of the lives are shorter than the log can tell, as where it has only dates.

    Stops spread evenly over their day make successive lives look alike, and their scatter too small.
    """
    return 10 * int(np.count_nonzero(up.complete & (up.hours < up.resolution))) > up.complete_count


def _hazard_used(process: Process, known: Flags, model: FailureModel, blind_hours: float) -> Sample:
    """Λ(age at the end) − Λ(age on coming into view) of each up time; a rounded one ends at random in its interval."""
    hours, complete, age = process.up.hours[known], process.up.complete[known], process.ppr_age_hours[known]
    life, age, half = model.life, (1 - model.repair_effect) * age, process.up.resolution / 2 * complete
    hours = np.random.default_rng(0).uniform(np.maximum(hours - half, 0.0), hours + half)
    used = life.cumulative_hazard(age + hours) - life.cumulative_hazard(age + blind_hours)
    return Sample(np.clip(np.nan_to_num(used), 1e-12, 1e12), complete)


def _periods(moments: Moments, timezone: str | None) -> dict[str, int]:
    """The name and first moment of each year that the moments span; of each quarter, if that is under two years."""
    first, last = local_time(moments.min(), timezone), local_time(moments.max(), timezone)
    years = range(first.year, last.year + 1)
    if np.ptp(moments) >= _SHORT_LOG:
        return {str(year): moment_of(date(year, 1, 1), timezone) for year in years}
    quarters = ((year, quarter) for year in years for quarter in range(4))
    return {f"{year}-Q{index + 1}": moment_of(date(year, 3 * index + 1, 1), timezone) for year, index in quarters}


def _between_periods(sample: Sample, began_at: Moments, periods: Mapping[str, int]) -> Comparison | None:
    """A value belongs to the period in which it began, which its length cannot sway."""
    period = np.searchsorted(list(periods.values()), began_at, side="right") - 1
    counts = np.bincount(period[sample.complete], minlength=len(periods))
    usable = {name: period == index for index, name in enumerate(periods) if counts[index] >= FEWEST_TO_COMPARE}
    if len(usable) < 2:
        return None
    hours = rounded(sample.hours, sample.resolution)
    return compare(
        {name: Sample(hours[rows], sample.complete[rows], sample.resolution) for name, rows in usable.items()}
    )


def _dependence(first: Sample, rows: Integers, second: Sample, paired: Integers) -> dict[str, Verdict] | None:
    if np.count_nonzero(second.complete[paired]) < _FEWEST_PAIRS:
        return None
    return rank_correlations(first.hours[rows], filled_ranks(second)[paired])
