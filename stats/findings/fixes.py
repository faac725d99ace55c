"""Proof of a fix: episodes per running hour after its date, against the year before."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from scipy.special import betaincinv

from ..arrays import Floats, Integers, Moments
from ..timeline.working_time import DAY, local_time, moment_of
from .change_point import dispersion_of
from .evidence import usual
from .failures import YEAR, Failures
from .results import FixProof, GrowthCurve

_SPELL = 91 * DAY
"""People fix what has just been bad, and a bad spell ends by itself. A third of a shorter history is left out."""
_FORTNIGHT = 14 * DAY
_HALVED = 0.5
_WAITS = np.arange(7, 5 * 365, 7)


@dataclass(frozen=True)
class Fix:
    """As the plant file gives it, with the log's machines and problems that its names stand for."""

    date: date
    machine: str | None = None
    problem: str | None = None
    cost: float | None = None
    note: str | None = None
    machines: tuple[str, ...] = ()
    problems: tuple[str, ...] = ()


def prove(failures: Failures, fix: Fix) -> FixProof:
    proof = FixProof(date=fix.date, machine=fix.machine, problem=fix.problem, cost=fix.cost, note=fix.note)
    if fix.machine is not None and not fix.machines:
        return replace(proof, obstacle="unknown_machine")
    if fix.problem is not None and not fix.problems:
        return replace(proof, obstacle="unknown_problem")
    machines = np.flatnonzero(np.isin(failures.names, fix.machines) | (fix.machine is None))
    problems = [failures.log.problems.index(name) for name in fix.problems]
    rows = np.flatnonzero(np.isin(failures.machine, machines) & (np.isin(failures.problem, problems) | (not problems)))
    fixed_at = moment_of(fix.date, failures.timezone)
    first = max(
        fixed_at - YEAR,
        min((failures.fleet.timelines[failures.names[each]].first for each in machines), default=fixed_at),
    )
    if first >= min(fixed_at, failures.last):
        return replace(proof, obstacle="no_baseline" if fixed_at <= failures.last else None)

    spell_from, last = fixed_at - min(_SPELL, (fixed_at - first) // 3), max(failures.last + 1, fixed_at + 1)
    bounds = np.array([first, spell_from, fixed_at, last])
    edges = np.unique(np.concatenate((bounds, np.arange(first, last, _FORTNIGHT))))
    rows = rows[failures.began_at[rows] >= first]
    counts, running, exposure = _by_span(failures, machines, rows, edges)
    part = np.searchsorted(bounds, edges[:-1], side="right") - 1
    (before, in_spell, after), exposed = np.bincount(part, counts, 3), np.bincount(part, exposure, 3)
    days = np.diff(np.minimum(bounds, failures.last)) / DAY
    proof = replace(
        proof,
        episodes_before=int(before),
        episodes_in_spell=int(in_spell),
        episodes_after=int(after),
        days_before=float(days[0]),
        days_in_spell=float(days[1]),
        days_after=float(days[2]),
        curve=_curve(failures, machines, rows[failures.episode[rows]], bounds),
    )
    if not before or not exposed[0]:
        return replace(proof, obstacle="no_baseline")

    fitted = exposure * (np.array([before, 0, after]) / np.maximum(exposed, 1e-9))[part]
    dispersion = float(dispersion_of(counts, fitted, 2)[0])
    expected = before * exposed[2] / exposed[0]
    if expected:
        low, high = ratio_interval(before / dispersion, after / dispersion, exposed[2] / exposed[0])
        proof = replace(
            proof, rate_ratio=float(after / expected), low=float(low), high=float(high), expected_after=float(expected)
        )
        # A rise that began before the fix, and that the fix left as it was, is no harm done by it.
        harmed = low > 1 and after / exposed[2] > in_spell / max(exposed[1], 1e-9)
        if days[2] * DAY >= _FORTNIGHT and (high < 1 or harmed):
            run = np.bincount(part, running, 3)
            hours, cost = _saved(failures, rows, bounds, 1 - after / expected, run[2] / run[0])
            return replace(proof, verdict="worked" if high < 1 else "worse", hours_saved=hours, cost_saved=cost)
        if days[2] * DAY >= _FORTNIGHT and low > _HALVED:
            return replace(proof, verdict="no_change")
    wait = _wait_days(before / dispersion, after / dispersion, exposed[2] / exposed[0], days[0], days[2])
    return replace(proof, wait_days=None if wait is None else wait + max(fixed_at - failures.last, 0) // DAY)


def ratio_interval(before: float, after: Floats | float, exposure_ratio: Floats | float) -> tuple[Floats, Floats]:
    """The 95% range of the ratio of two Poisson rates, from Clopper and Pearson's for the share of the count after."""
    low = np.where(np.greater(after, 0), betaincinv(np.maximum(after, 1e-9), before + 1, 0.025), 0)
    high = np.minimum(betaincinv(after + 1, before, 0.975), 1 - 1e-12)
    return low / (1 - low) / exposure_ratio, high / (1 - high) / exposure_ratio


def _by_span(failures: Failures, machines: Integers, rows: Integers, edges: Moments) -> tuple[Floats, Floats, Floats]:
    """The episodes between the edges, the running seconds, and those in which one could have begun."""
    span = np.searchsorted(edges, failures.began_at[rows], side="right") - 1
    by_series = np.bincount(failures.series[rows], failures.episode[rows])
    by_machine = np.bincount(failures.machine[rows], failures.episode[rows], len(failures.names))
    whole = max(by_series.sum(), 1)
    dead = np.bincount(span, failures.dead_seconds[rows] * by_series[failures.series[rows]] / whole, len(edges) - 1)
    running = by_machine[machines] / whole @ np.diff(failures.running.at(machines[:, None], edges))
    episodes = np.bincount(span, failures.episode[rows], len(edges) - 1).astype(np.float64)
    return episodes, running, np.maximum(running - dead, 0)


def _saved(
    failures: Failures, rows: Integers, bounds: Moments, drop: float, running_ratio: float
) -> tuple[float | None, float | None]:
    """The drop in episodes, at the hours and cost of the baseline's stops less the largest."""
    baseline = rows[failures.began_at[rows] < bounds[1]]
    stops = drop * len(baseline) * running_ratio
    return (
        float(stops * usual(failures.hours[baseline])) if failures.has_hours else None,
        float(stops * usual(failures.cost[baseline])) if failures.has_costs else None,
    )


def _wait_days(before: float, after: float, exposure_ratio: float, days_before: float, days_after: float) -> int | None:
    """Until there would be a verdict, at the rate so far. Three expected episodes at half the rate steady it."""
    ratio = (after + 3 * _HALVED) / (before * exposure_ratio + 3)
    more = _WAITS / days_before
    low, high = ratio_interval(before, after + ratio * before * more, exposure_ratio + more)
    settled = ((high < 1) | (low > _HALVED)) & ((days_after + _WAITS) * DAY >= _FORTNIGHT)
    return int(_WAITS[settled][0]) if settled.any() else None


def _curve(failures: Failures, machines: Integers, episodes: Integers, bounds: Moments) -> GrowthCurve:
    moments = np.concatenate((bounds, np.sort(failures.began_at[episodes])))
    edges, place = np.unique(moments, return_inverse=True)
    chosen = np.isin(np.arange(len(failures.names)), machines).astype(np.float64)
    hours = np.append(0, np.cumsum(failures.running.weighted(chosen, edges)))[place] / 3600
    (_, spell_from, fixed_at, ends_at), at = hours[:4].tolist(), hours[4:]
    return GrowthCurve(
        episode_hours=at,
        spell_from_hours=spell_from,
        fixed_at_hours=fixed_at,
        ends_at_hours=ends_at,
        beta_before=_crow_amsaa_beta(at[at < fixed_at], fixed_at),
        beta_after=_crow_amsaa_beta(at[at >= fixed_at] - fixed_at, ends_at - fixed_at),
        first_day=local_time(int(bounds[0]), failures.timezone).date(),
        last_day=local_time(failures.last, failures.timezone).date(),
    )


def _crow_amsaa_beta(times: Floats, until: float) -> float | None:
    """(n − 1) / Σ ln(T / tᵢ), which is unbiased: Crow, "Reliability analysis for complex repairable systems", 1974."""
    logs = np.log(until / times[times > 0])
    return float((len(logs) - 1) / logs.sum()) if len(logs) >= 3 and logs.sum() > 0 else None
