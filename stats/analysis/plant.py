"""From the machines' findings to the plant's: totals, groups, and comparisons between machines."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ..distributions.sample import blind_hours_of, blurred_hours_of
from ..fitting.select import FEWEST_FOR_A_SHAPE
from ..forecast.fleet import forecast_fleet
from ..forecast.from_law import LawForecasts, law_forecasts
from ..forecast.results import Forecasts
from ..hypothesis_tests.homogeneity import compare
from ..hypothesis_tests.period_change import period_change
from ..hypothesis_tests.pooling import pooled, study_group
from ..renewal.curves import renewal_curves
from ..repairable.ageing import borrowed_ageing, sample_model
from ..timeline.fleet import DowntimeLog, Fleet, Options
from ..timeline.kpis import Months, summed, total
from ..timeline.period import Period
from ..timeline.process import Process
from ..timeline.stops import CAUSES
from ..timeline.up_down_times import SAMPLED
from ..verdicts import Comparison
from .caveats import caveats_of
from .machine import MachineResults, seed_of, shares
from .meters import at_own_rate, in_one_unit
from .planned_rate import with_planned_rates
from .results import (
    Analysis,
    GroupAnalysis,
    LeftOut,
    MachineAnalysis,
    PlantAnalysis,
    PooledSample,
    PooledStoppage,
    ReasonShare,
    SampleAnalysis,
    SampledStoppage,
    Stoppage,
    UnitShare,
)

Owner = TypeVar("Owner", bound=Forecasts)


def analyse_plant(
    findings: Sequence[MachineResults],
    fleet: Fleet,
    log: DowntimeLog,
    options: Options,
    period: Period | None,
    future: tuple[LeftOut, ...] = (),
) -> Analysis:
    machines = {found.name: found.analysis for found in findings}
    groups = {
        name: _group(
            {member: machines[member] for member in members if member in machines},
            seed_of(options.seed, name),
            options.join_within_minutes / 60,
        )
        for name, members in options.groups.items()
        if any(member in machines for member in members)
    }
    scant = {found.name: found.scant for found in findings if found.scant}
    for name, group in groups.items():
        machines |= _lend_law(name, group, machines, scant, options.seed)
    ahead = forecast_fleet(fleet, options, period, _law_forecasts(findings, machines, fleet, options.seed))
    machines = {name: with_planned_rates(_with(machine, ahead.machines[name])) for name, machine in machines.items()}
    groups = {name: _with(group, ahead.groups[name]) for name, group in groups.items()}
    return Analysis(
        plant=_with(_plant(findings, fleet, log, options.timezone, period), ahead.plant),
        machines=machines,
        groups=groups,
        caveats=caveats_of(fleet, log, options, future),
        period=period,
        timezone=options.timezone,
        ends_at=fleet.ends_at,
        log_ends_at=fleet.log_ends_at,
        unusual_weeks=ahead.unusual_weeks,
    )


def _with(owner: Owner, forecasts: Forecasts) -> Owner:
    return replace(owner, **vars(forecasts))


def _law_forecasts(
    findings: Sequence[MachineResults], machines: Mapping[str, MachineAnalysis], fleet: Fleet, seed: int
) -> dict[str, LawForecasts]:
    """Of the machines that wear clearly, by their own law or their group's."""
    laws = {found.name: found.from_law for found in findings}
    for found in findings:
        name, machine = found.name, machines[found.name]
        if found.scant and machine.law_from_group:
            laws[name] = law_forecasts(fleet.timelines[name], machine.ageing, found.scant, seed_of(seed, name))
    return {name: law for name, law in laws.items() if law}


def _plant(
    findings: Sequence[MachineResults], fleet: Fleet, log: DowntimeLog, timezone: str | None, period: Period | None
) -> PlantAnalysis:
    machines = {found.name: found.analysis for found in findings}
    first_days, _ = fleet.months(timezone)
    tallies = [(first_days.index(each.months.first_days[0]), each.months.tally) for each in machines.values()]
    months = Months(first_days, total(tallies, len(first_days)))
    previous = [each.previous for each in machines.values() if each.previous]
    units = [
        UnitShare(found.name, log.unit_names[code], stops, hours)
        for found in findings
        for code, hours, stops in found.units.rows()
    ]
    now = summed([each.figures for each in machines.values()], months.tally.timed)
    before = summed(previous, months.tally.timed) if previous else None
    return PlantAnalysis(
        machines=len(machines),
        figures=now,
        previous=before,
        change=period_change(months, period, now, before),
        months=months,
        reasons=_reasons(findings, log),
        units=tuple(sorted(units, key=lambda share: (-share.hours, -share.stops))),
        comparisons={cause: _comparisons(machines, cause) for cause in SAMPLED},
    )


def _reasons(findings: Sequence[MachineResults], log: DowntimeLog) -> tuple[ReasonShare, ...]:
    if not findings:
        return ()
    together = shares(
        np.concatenate([found.reasons.codes for found in findings]),
        np.concatenate([found.reasons.hours for found in findings]),
        np.concatenate([found.reasons.stops for found in findings]),
    )
    reasons = [
        ReasonShare(log.reasons[code // len(CAUSES)], CAUSES[code % len(CAUSES)], stops, hours)
        for code, hours, stops in together.rows()
    ]
    return tuple(sorted(reasons, key=lambda share: (-share.hours, -share.stops)))


def _comparisons(machines: Mapping[str, MachineAnalysis], cause: str) -> dict[str, Comparison]:
    found = {
        "up": compare(in_one_unit({name: each.sampled(cause).up for name, each in machines.items()})[0]),
        "down": compare({name: each.sampled(cause).down.study.sample for name, each in machines.items()}),
    }
    return {side: comparison for side, comparison in found.items() if comparison}


def _group(members: Mapping[str, MachineAnalysis], seed: int, join_within_hours: float) -> GroupAnalysis:
    causes: dict[str, Stoppage] = {}
    for cause in CAUSES:
        stops = sum(each.causes[cause].stops for each in members.values())
        hours = sum(each.causes[cause].hours for each in members.values())
        if cause in SAMPLED:
            sampled = {name: each.sampled(cause) for name, each in members.items()}
            causes[cause] = PooledStoppage(stops, hours, *_pooled_times(sampled, seed, join_within_hours))
        else:
            causes[cause] = Stoppage(stops, hours)
    return GroupAnalysis(tuple(members), causes)


def _pooled_times(
    members: Mapping[str, SampledStoppage], seed: int, join_within_hours: float
) -> tuple[PooledSample, PooledSample]:
    ups, downs = {name: each.up for name, each in members.items()}, {name: each.down for name, each in members.items()}
    lives, meter = in_one_unit(ups)
    up, down = pooled(lives.values()), pooled([each.study.sample for each in downs.values()])
    blind_hours = blind_hours_of(up, join_within_hours * (meter.per_hour if meter else 1))
    return _pooled(ups, seed, blind_hours), _pooled(downs, seed, blurred_hours_of(down, blind_hours))


def _pooled(samples: Mapping[str, SampleAnalysis], seed: int, tested_above_hours: float) -> PooledSample:
    values, meter = in_one_unit(samples)
    group = study_group(values, seed, tested_above_hours)
    study = group.study
    curves = study.law and renewal_curves(study.sample, study.law, seed)
    began_at = np.concatenate([each.began_at for each in samples.values()])
    return PooledSample(study, curves, began_at, group.comparison, group.pooling_justified, meter=meter)


def _lend_law(
    name: str,
    group: GroupAnalysis,
    machines: Mapping[str, MachineAnalysis],
    scant: Mapping[str, Process],
    seed: int,
) -> dict[str, MachineAnalysis]:
    """The members that take the group's law.

    Where the group is alike, those are all with too few failures for a shape. Otherwise only those with no law at all.
    """
    mech = group.sampled("mech")
    model = sample_model(mech.up.in_hours, mech.down.study.sample, seed_of(seed, name))
    tells_more = mech.up.pooling_justified is not False and mech.up.study.complete >= FEWEST_FOR_A_SHAPE
    lent: dict[str, MachineAnalysis] = {}
    for machine in group.machines:
        own, process = machines[machine], scant.get(machine)
        if model is None or process is None or own.law_from_group or (own.ageing and not tells_more):
            continue
        lent[machine] = replace(
            own, ageing=borrowed_ageing(at_own_rate(model, mech.up.meter, process), process), law_from_group=name
        )
    return lent
