"""All the statistics of one machine. Machines are independent, so batches of them can run anywhere."""

import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from ..arrays import Floats, Integers, Moments
from ..distributions.sample import Sample, blind_hours_of, blurred_hours_of
from ..fitting.select import FEWEST_FOR_A_SHAPE
from ..forecast.backtest import last_months
from ..forecast.from_law import LawForecasts, law_forecasts
from ..hypothesis_tests.model_checks import check_process, machine_verdict
from ..hypothesis_tests.sample_study import study_sample
from ..renewal.curves import renewal_curves
from ..repairable.ageing import Ageing, ageing_of
from ..timeline.fleet import Fleet, Options
from ..timeline.kpis import Figures, Months, row_shares, tally
from ..timeline.meter import scaled
from ..timeline.period import Period
from ..timeline.process import Process
from ..timeline.stops import CAUSES, MECH, NO_UNIT, PPR, Cause
from ..timeline.timeline import Timeline
from ..timeline.up_down_times import SAMPLED, part_process, process_of, unit_renewals
from ..timeline.working_time import local_time
from ..verdicts import MachineVerdict
from .meters import has_unusable_meter, meter_use
from .ppr_practice import ppr_practice
from .results import (
    Bands,
    MachineAnalysis,
    MeterRate,
    SampleAnalysis,
    SampledStoppage,
    Stoppage,
    UnitAnalysis,
)

MOST_UNITS = 200
"""Of one machine. More than this is a column of free text, and only those that fail most are studied."""

_BATCH_SECONDS = 1.0


@dataclass(frozen=True, eq=False)
class AnalysisContext:
    """What the machines of a plant share."""

    options: Options
    unit_names: tuple[str, ...]
    period: Period | None
    retired: frozenset[str]
    tested_months: tuple[Period, ...]
    months: tuple[date, ...]
    month_edges: Moments
    """One more than there are months."""


@dataclass(frozen=True, eq=False)
class MachineBatch:
    timelines: dict[str, Timeline]
    setting: AnalysisContext
    seconds: float
    """A rough guess at its time on one core."""


@dataclass(frozen=True, eq=False)
class HoursByCode:
    """The period's hours and counted stops for each of some codes."""

    codes: Integers
    hours: Floats
    stops: Integers

    def rows(self) -> Iterator[tuple[int, float, int]]:
        return zip(self.codes.tolist(), self.hours.tolist(), self.stops.tolist(), strict=True)


@dataclass(frozen=True, eq=False)
class MachineResults:
    """A machine's analysis, and what the plant's needs of it."""

    name: str
    analysis: MachineAnalysis
    reasons: HoursByCode
    """A code is the reason's index × len(CAUSES) + the cause's."""
    units: HoursByCode
    scant: Process | None
    """The mech process, where it has too few failures for a law with a shape, and may borrow its group's."""
    from_law: LawForecasts | None
    """None unless the machine wears clearly."""


def in_batches(
    fleet: Fleet, unit_names: tuple[str, ...], options: Options, period: Period | None
) -> list[MachineBatch]:
    tested = () if fleet.ends_at is None else tuple(last_months(fleet.ends_at, options.timezone))
    setting = AnalysisContext(options, unit_names, period, fleet.retired, tested, *fleet.months(options.timezone))
    batches: list[MachineBatch] = []
    timelines: dict[str, Timeline] = {}
    seconds = 0.0
    for count, (name, timeline) in enumerate(fleet.timelines.items(), start=1):
        timelines[name] = timeline
        seconds += 0.005 if len(timeline.stops) <= FEWEST_FOR_A_SHAPE else min(0.05 + len(timeline.stops) / 1000, 1)
        if seconds >= _BATCH_SECONDS or count == len(fleet.timelines):
            batches.append(MachineBatch(timelines, setting, seconds))
            timelines, seconds = {}, 0.0
    return batches


def analyse_batch(batch: MachineBatch) -> list[MachineResults]:
    # A copy takes the timeline's cached arrays with it when it goes.
    return [_analyse(name, replace(timeline), batch.setting) for name, timeline in batch.timelines.items()]


def seed_of(seed: int, *names: str) -> int:
    """A seed that depends on who is studied, and not on the batch or the order."""
    return zlib.crc32(repr((seed, *names)).encode())


def _analyse(name: str, timeline: Timeline, setting: AnalysisContext) -> MachineResults:
    options, period = setting.options, setting.period
    timezone, clock, seed = options.timezone, options.of(name).clock, seed_of(options.seed, name)
    meter_unit = options.of(name).meter_unit or options.meter_unit
    first, last = period.moments(timezone) if period else (timeline.first, timeline.last + 1)
    history = _figures(timeline, timeline.first, timeline.last + 1)
    figures = _figures(timeline, first, last) if period else history
    previous = _figures(timeline, *period.previous.moments(timezone)) if period else None

    processes: dict[Cause, Process] = {cause: process_of(timeline, cause) for cause in SAMPLED}
    mech = processes["mech"]
    ageing = ageing_of(mech, seed, clock, timeline.rules.join_within_hours)
    sampled: dict[Cause, SampledStoppage] = {
        cause: sampled_stoppage(
            process,
            figures.stops[cause],
            figures.hours[cause],
            ageing if cause == "mech" else None,
            options,
            seed,
            meter_unit,
        )
        for cause, process in processes.items()
    }
    retired = name in setting.retired
    stops, (hours, opens) = timeline.stops, row_shares(timeline, first, last)
    in_unit = (stops.unit != NO_UNIT) & (stops.cause >= MECH)
    analysis = MachineAnalysis(
        figures=figures,
        observed_from=local_time(timeline.first, timezone),
        observed_until=local_time(timeline.last, timezone),
        retired=retired,
        stopped_since=next((local_time(at, timezone) for at in stops.start[timeline.unfinished].tolist()), None),
        causes={cause: sampled.get(cause) or Stoppage(figures.stops[cause], figures.hours[cause]) for cause in CAUSES},
        units={
            setting.unit_names[unit]: _unit(name, timeline, unit, hours, (first, last), setting)
            for unit in _units_of(timeline)
        },
        verdict=verdict_of(sampled, ageing),
        ageing=ageing,
        law_from_group=None,
        previous=previous if previous and previous.observed_hours else None,
        history=history,
        months=_months(timeline, setting),
        bands=_bands(timeline, first, last),
        ppr=ppr_practice(timeline, timeline.renewals),
        since_repair_hours=mech.age_hours,
        date_only=2 * int(np.count_nonzero(stops.date_only)) > len(stops),
        untimed_stops=int(np.count_nonzero(~stops.has_end & ~timeline.unfinished)),
        meter=meter_use(timeline, mech, meter_unit),
        unusable_meter=has_unusable_meter(timeline),
    )
    return MachineResults(
        name,
        analysis,
        reasons=shares(stops.reason.astype(np.int64) * len(CAUSES) + stops.cause, hours, opens),
        units=shares(stops.unit[in_unit], hours[in_unit], opens[in_unit]),
        scant=mech if mech.up.complete_count < FEWEST_FOR_A_SHAPE and not (clock and ageing) else None,
        from_law=law_forecasts(timeline, ageing, mech, seed, setting.tested_months, timezone, clock),
    )


def shares(codes: np.ndarray, hours: Floats, stops: np.ndarray) -> HoursByCode:
    """The totals for each code that has any."""
    some = (hours > 0) | (stops > 0)
    distinct, index = np.unique(codes[some], return_inverse=True)
    counts = np.bincount(index, stops[some]).astype(np.int64)
    return HoursByCode(distinct.astype(np.int64), np.bincount(index, hours[some]).astype(np.float64), counts)


def _figures(timeline: Timeline, first: int, last: int) -> Figures:
    return tally(timeline, np.array([first, last])).figures()


def sampled_stoppage(
    process: Process,
    stops: int,
    hours: float,
    ageing: Ageing | None,
    options: Options,
    seed: int,
    meter_unit: str | None = None,
) -> SampledStoppage:
    def analysed(
        sample: Sample, began_at: Moments, tested_above_hours: float, family: str | None = None
    ) -> SampleAnalysis:
        study = study_sample(sample, seed, tested_above_hours, family)
        return SampleAnalysis(study, study.law and renewal_curves(sample, study.law, seed), began_at)

    blind_hours = blind_hours_of(process.up, options.join_within_minutes / 60)
    rate = process.meter_per_hour or 1
    up = analysed(scaled(process.up, rate), process.up_began_at, blind_hours * rate, ageing and ageing.tabled_family)
    if process.meter_per_hour:
        up = replace(up, meter=MeterRate(meter_unit, rate))
    down = analysed(process.down, process.down_began_at, blurred_hours_of(process.down, blind_hours))
    checks = check_process(process, options.timezone, ageing and ageing.model, blind_hours)
    return SampledStoppage(stops, hours, up, down, checks)


def verdict_of(sampled: Mapping[Cause, SampledStoppage], ageing: Ageing | None) -> MachineVerdict:
    # A trend that the plant file imposes is no finding of the log's.
    clock = None if ageing is None or (ageing.forced and ageing.clock == "since_start") else ageing.clock
    return machine_verdict(
        {cause: each.checks for cause, each in sampled.items()},
        {cause: (each.up.study, each.down.study) for cause, each in sampled.items()},
        clock,
    )


def _units_of(timeline: Timeline) -> list[int]:
    stops = timeline.stops
    named = stops.unit[(stops.unit != NO_UNIT) & ((stops.cause == MECH) | (stops.cause == PPR))]
    if not len(named):
        return []
    units, rows = np.unique(named, return_counts=True)
    return sorted(units[np.argsort(-rows, kind="stable")[:MOST_UNITS]].tolist())


def _unit(
    machine: str, timeline: Timeline, unit: int, row_hours: Floats, period: tuple[int, int], setting: AnalysisContext
) -> UnitAnalysis:
    name, options = setting.unit_names[unit], setting.options
    own, seed = options.of(machine), seed_of(options.seed, machine, name)
    rows = (timeline.stops.unit == unit) & (timeline.stops.cause == MECH)
    process = part_process(timeline, rows, unit)
    clock = own.unit_clocks.get(name) or own.clock
    ageing = ageing_of(process, seed, clock, timeline.rules.join_within_hours)
    failures = timeline.join(rows, timeline.covers[PPR])
    stops = int(np.diff(np.searchsorted(failures.began_at[failures.counted], period))[0])
    mech = sampled_stoppage(
        process, stops, float(row_hours[rows].sum()), ageing, options, seed, own.meter_unit or options.meter_unit
    )
    practice = ppr_practice(timeline, unit_renewals(timeline, unit))
    return UnitAnalysis(
        {"mech": mech},
        verdict_of({"mech": mech}, ageing),
        ageing,
        practice,
        process.age_hours,
        int(np.count_nonzero(failures.counted)),
    )


def _months(timeline: Timeline, setting: AnalysisContext) -> Months:
    edges = setting.month_edges
    first = min(int(np.searchsorted(edges, timeline.first, side="right")) - 1, len(setting.months) - 1)
    last = max(int(np.searchsorted(edges, timeline.last_touched, side="right")), first + 1)
    return Months(setting.months[first:last], tally(timeline, edges[first : last + 1]))


def _bands(timeline: Timeline, first: int, last: int) -> Bands:
    began_at = np.concatenate([joined.began_at for joined in timeline.classes])
    ended_at = np.concatenate([joined.ended_at for joined in timeline.classes])
    cause = np.repeat(np.arange(len(CAUSES), dtype=np.int8), [len(joined.spans) for joined in timeline.classes])
    seen = (began_at < last) & ((ended_at > first) | (began_at >= first))
    return Bands(np.maximum(began_at[seen], first), ended_at[seen], cause[seen])
