"""What the statistics say of one machine, in sentences that an engineer can act on."""

import numpy as np

from ....stats.analysis.results import MachineAnalysis
from ....stats.distributions.parametric import Weibull
from ....stats.repairable.ageing import Ageing
from ....stats.verdicts import Comparison, MachineVerdict
from ....stats.verdicts import Violation as Fault
from ...content import Cell, Statement, Sureness, Tone, sureness_of
from ...wording import Wording
from ..meters import life_words
from ..names import cause_name, law_name, sentences

_TONES: dict[str, Tone] = {
    "holds": "good",
    "only_ppr_renews": "good",
    "no_law_fits": "warning",
    "broken": "bad",
    "too_little_data": "neutral",
}
_AMPLE_FAILURES = 30
_MOST_FAULTS = 2


def verdict_cell(verdict: MachineVerdict, say: Wording) -> Cell:
    return Cell(say(f"machines.status.{verdict.status}"), tone=_TONES[verdict.status])


def verdict_finding(machine: MachineAnalysis, say: Wording) -> Statement:
    verdict, lives = machine.verdict, machine.sampled("mech").up.study
    status, count = verdict.status, lives.complete
    faults = [_fault_words(fault, machine, say) for fault in verdict.findings if fault.cause == "mech"]
    if len(faults) > _MOST_FAULTS + 1:
        faults[_MOST_FAULTS:] = [say("machines.more_faults", count=len(faults) - _MOST_FAULTS)]
    if status == "too_little_data":
        return Statement(say("machines.verdict.too_little_data", count=count), _scant_words(machine, say))
    only_repairs = [fault.fault for fault in verdict.findings if fault.cause == "mech"] == ["no_down_law"]
    mean = ""
    if (status == "holds" or only_repairs) and lives.law and "mean_hours" in lives.intervals:
        low, high = lives.intervals["mean_hours"]
        mean = life_words(lives.mean_hours, machine.sampled("mech").up.meter, say)
        mean = say("machines.mean_life", mean=mean, low=low, high=high, law=law_name(lives.law, say))
    if only_repairs:
        detail = sentences(say("machines.meaning.no_repair_law"), mean)
        return Statement(say("machines.verdict.no_repair_law"), detail, "warning", _verdict_sureness(verdict, count))
    others = list(dict.fromkeys(cause_name(each.cause, say) for each in verdict.findings if each.cause != "mech"))
    aside = say("machines.side_faults", causes=say.names(others).lower()) if others else ""
    detail = sentences(*faults, say(f"machines.meaning.{status}", count=count), mean, aside)
    return Statement(say(f"machines.verdict.{status}"), detail, _TONES[status], _verdict_sureness(verdict, count))


def _verdict_sureness(verdict: MachineVerdict, failures: int) -> Sureness:
    """Tests that found nothing are never firm, and on a short history they say little."""
    p_values = [fault.p_value for fault in verdict.findings if fault.cause == "mech"]
    if p_values:
        return "firm" if min(p_values) * verdict.tests < 0.01 else "likely"
    return "likely" if failures >= _AMPLE_FAILURES else "tentative"


def _scant_words(machine: MachineAnalysis, say: Wording) -> str:
    lives = machine.sampled("mech").up
    least = lives.study.mean_at_least_hours
    bound = say("machines.at_least", life=life_words(least, lives.meter, say)) if least else ""
    if machine.law_from_group:
        return sentences(bound, say("machines.borrowed", group=machine.law_from_group))
    return sentences(bound, say("machines.constant_assumed" if machine.ageing else "machines.no_law"))


def _fault_words(fault: Fault, machine: MachineAnalysis, say: Wording) -> str:
    checks = machine.sampled(fault.cause).checks
    words = say(f"machines.fault.{fault.fault}")
    if fault.fault in ("worsening", "improving") and checks.trend:
        return sentences(words, say("machines.fault.power_law", shape=say.number(checks.trend.power_law_shape, 2)))
    periods = {"up_periods_differ": checks.up_periods, "down_periods_differ": checks.down_periods}.get(fault.fault)
    return sentences(words, clearest_difference(periods, say) if periods else "")


def clearest_difference(comparison: Comparison, say: Wording) -> str:
    found = comparison.differences[0]
    if not found.differs:
        return ""
    if found.second is None:
        return say(f"machines.differs.{'shorter' if found.rate_ratio > 1 else 'longer'}", name=found.first)
    shorter, longer = (found.first, found.second) if found.rate_ratio > 1 else (found.second, found.first)
    return say("machines.differs.pair", shorter=shorter, longer=longer)


def ageing_kind(ageing: Ageing | None) -> str:
    """The clock, and which way the failure rate goes on it."""
    if ageing is None:
        return "unknown"
    if ageing.clock == "none":
        return "none" if ageing.p_value is not None or ageing.forced else "unknown"
    probabilities = np.linspace(0.05, 0.95, 19)
    rates = ageing.life.hazard(ageing.life.quantile(probabilities))
    if np.allclose(rates, rates[0], rtol=1e-6, atol=0):
        return "none"
    peak = probabilities[rates.argmax()]
    return f"{ageing.clock}_{'rising' if peak > 0.85 else 'falling' if peak < 0.3 else 'peaked'}"


def ageing_finding(machine: MachineAnalysis, say: Wording) -> Statement | None:
    ageing, kind = machine.ageing, ageing_kind(machine.ageing)
    if ageing is None or kind == "unknown":
        return None
    shape = say("machines.shape", shape=say.number(ageing.shape, 2)) if isinstance(ageing.life, Weibull) else ""
    untried = ageing.chances and "since_ppr" not in ageing.chances and not ageing.forced
    by_units = kind in ("since_ppr_rising", "partial_rising") and any(
        ageing_kind(unit.ageing) == "since_repair_rising" for unit in machine.units.values()
    )
    detail = sentences(
        say("machines.ageing.by_units" if by_units else f"machines.ageing.{kind}_detail"),
        _repair_effect(ageing, say),
        shape,
        say("machines.forced") if ageing.forced else "",
        say("machines.no_ppr_logged") if untried else "",
    )
    # A trend breaks the renewal model, and is then the very thing that this finding reports.
    shaken = machine.verdict.status == "broken" and ageing.clock != "since_start" and not ageing.forced
    return Statement(say(f"machines.ageing.{kind}"), detail, sure="tentative" if shaken else _clock_sureness(ageing))


def _repair_effect(ageing: Ageing, say: Wording) -> str:
    if ageing.repair_effect is None or ageing.repair_effect_range is None:
        return ""
    effect, low, high = (round(share, 2) for share in (ageing.repair_effect, *ageing.repair_effect_range))
    return say("machines.ageing.repair_effect", effect=effect, low=low, high=high)


def _clock_sureness(ageing: Ageing) -> Sureness:
    if ageing.forced:
        return "given"
    sure = sureness_of(ageing.chances.get(ageing.clock, 0.0))
    return "likely" if sure == "firm" and ageing.clock == "none" else sure
