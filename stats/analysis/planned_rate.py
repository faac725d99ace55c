"""Brings each failure model to the forecast's rate at today's practice, so that the plans and the forecast agree."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..forecast.results import MONTH_DAYS, YEAR_DAYS
from ..repairable.ageing import Ageing
from ..repairable.fallback import TOLERANCE, HeldFigure, compared, with_mtbf
from ..repairable.steady_state import OperatingProfile, steady_state
from ..thresholds import MOST_ABOVE_THE_LOG, YEAR_HOURS
from .results import MachineAnalysis, UnitAnalysis

_SPARE_HOURS_A_YEAR = 6.0
"""Allowed beyond that, for repairs so short that the log rounds them to nothing."""
_MOST_DOWN_SHARE = 0.95


@dataclass(frozen=True)
class LoggedRates:
    """Mech failures, their hours and those of PPR over the whole log, for each observed working hour."""

    failures: float
    repair_hours: float
    ppr_hours: float


class _Year(NamedTuple):
    """The failures to expect in the coming year, and their relative error."""

    working_hours: float
    failures: float
    error: float


def profile_of(machine: MachineAnalysis, unit: UnitAnalysis | None = None) -> OperatingProfile:
    """A machine ages through process stops, and a unit only while its machine runs."""
    history, ppr = machine.history, (unit or machine).ppr
    between_pprs = history.observed_hours - history.hours["ppr"]
    exposed = history.running_hours + _repair_hours(unit) if unit else between_pprs - history.hours["other"]
    share = min(exposed / between_pprs, 1.0) if exposed > 0 and between_pprs > 0 else 1.0
    return OperatingProfile(ppr.usual_run_hours, ppr.median_hours or 0.0, share)


def logged_rates(machine: MachineAnalysis, unit: UnitAnalysis | None = None) -> LoggedRates:
    history = machine.history
    failures = unit.failures if unit else history.stops["mech"]
    hours = _repair_hours(unit) if unit else history.hours["mech"]
    observed = history.observed_hours or math.inf
    return LoggedRates(failures / observed, hours / observed, history.hours["ppr"] / observed)


def with_planned_rates(machine: MachineAnalysis) -> MachineAnalysis:
    """The machine must have its forecasts."""
    logged, rate = logged_rates(machine), machine.forecast_rate
    year, month = machine.forecast_year.get("mech"), machine.forecast.get("mech")
    # A short log has a forecast for a month alone, and a retired machine has none.
    hours = (year.working_hours if year else month and month.working_hours * YEAR_DAYS / MONTH_DAYS) or YEAR_HOURS
    if rate and rate.per_hour and machine.history.observed_hours:
        # The forecast's doubt also holds the swings from month to month, which a year averages out.
        count = hours * rate.per_hour
        recent = _Year(hours, count, min(rate.doubt, 1 / math.sqrt(count)))
    elif logged.failures:
        recent = _Year(hours, hours * logged.failures, math.inf)
    else:
        return machine
    by_law = year if year and year.method == "law" and year.failures.expected > 0 else None
    drift = rate.per_hour / rate.long_run_per_hour if rate and rate.long_run_per_hour and not by_law else 1.0
    units = {name: _with_drift(machine, unit, hours, drift, recent.error) for name, unit in machine.units.items()}
    if machine.ageing is None:
        return replace(machine, units=units)
    profile, limits = profile_of(machine), None if machine.law_from_group else logged
    if by_law:
        # That forecast is the same law's. Uneven PPR raises it, and is no reason to doubt the law; restarts that the
        # plans know nothing of lower it, and are. The present age moves it by a failure or so.
        count, own = by_law.failures.expected, hours * steady_state(machine.ageing.model, profile).failures_per_hour
        recent = _Year(hours, count, math.inf if own < count else 1 / count)
    return replace(machine, ageing=_held(machine.ageing, profile, recent, limits), units=units)


def _repair_hours(unit: UnitAnalysis) -> float:
    return unit.causes["mech"].down.study.hours


def _with_drift(machine: MachineAnalysis, unit: UnitAnalysis, hours: float, drift: float, doubt: float) -> UnitAnalysis:
    """A unit has no forecast. It is taken to drift as its machine does, unless it has a trend of its own."""
    logged = logged_rates(machine, unit)
    if unit.ageing is None or not logged.failures:
        return unit
    doubt = math.inf if unit.ageing.clock == "since_start" else max(doubt, 1 / math.sqrt(unit.failures))
    ageing = _held(unit.ageing, profile_of(machine, unit), _Year(hours, hours * logged.failures * drift, doubt), logged)
    return replace(unit, ageing=ageing)


def _held(ageing: Ageing, profile: OperatingProfile, year: _Year, logged: LoggedRates | None) -> Ageing:
    """A law that wears is given twice the room, since the recent rate knows nothing of its PPR."""
    model, fallback = ageing.model, ageing.fallback
    today = steady_state(model, profile)
    tolerance = max(TOLERANCE, year.error * (2 if model.wears else 1))
    found = compared(year.working_hours * today.failures_per_hour, year.failures, tolerance)
    if logged and logged.failures:
        found = replace(found, used=min(found.used, MOST_ABOVE_THE_LOG * year.working_hours * logged.failures))
    at_risk_hours = year.working_hours * today.running_share * (1 + model.repair_hours / today.mtbf_hours)
    most_hours = _MOST_DOWN_SHARE * at_risk_hours if found.moved else math.inf
    if logged:
        most_hours = min(
            most_hours, MOST_ABOVE_THE_LOG * year.working_hours * logged.repair_hours + _SPARE_HOURS_A_YEAR
        )
    if shortened := found.used * model.repair_hours > most_hours:
        factor = most_hours / (found.used * model.repair_hours)
        mean = fallback.repair_hours or HeldFigure(model.repair_hours, model.repair_hours, model.repair_hours)
        model = model.each(lambda each: replace(each, repair=each.repair and each.repair.stretched(factor)))
        fallback = replace(fallback, repair_hours=replace(mean, used=model.repair_hours))
    if found.moved or shortened:
        model = with_mtbf(model, profile, at_risk_hours / found.used - model.repair_hours)
    return replace(ageing, model=model, fallback=replace(fallback, failures_per_year=found))
