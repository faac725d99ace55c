"""What a maintenance engineer would do next about the findings. Those of one subject make one action."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ....models.maintenance.replacement import age_replacement_interval
from ....stats.distributions.parametric import Weibull
from ....stats.findings.results import (
    BusySlice,
    Change,
    Costly,
    Finding,
    FixProof,
    LongStops,
    Pareto,
    Together,
    WearOut,
)
from ...content import Action
from ...wording import Wording
from ..names import sentences
from .sentences import evidence, fix_statement, slice_name, subject_of, sureness, together_names

_BY_WHAT_THEY_EXPLAIN = (
    "wear",
    "after_ppr",
    "together",
    "worse",
    "repeats",
    "outlier",
    "slice",
    "costly",
    "long_stops",
)
_ENOUGH_TO_LEAD = 0.25
"""A finding that explains less of its subject's loss is told beside the action, and does not choose it."""
_MOSTLY = 0.6
_LONG_REPAIR = 2.0
"""Times the plant's mean repair."""
_OFTEN = 6
"""Stops a year."""
_FAILURE_TO_PLANNED_COST = 5
_MOST_UNNAMED_MACHINES = 3
_LEAST_NAMED = 1 / 3
_FEWEST_STOPS_TO_ASK_FOR_MORE = 10
_LEAST_HOURS = 1.0
"""A year. Less is worth no one's Monday."""


@dataclass(frozen=True)
class Circumstances:
    """What the wording and the price of an action depend on, besides its findings."""

    pareto: Pareto = field(default_factory=Pareto)
    hour_values: Mapping[str, float] = field(default_factory=dict)
    """By machine, where the plant file gives the value of an hour."""
    fixes: Mapping[str, FixProof] = field(default_factory=dict)
    reading_doubted: bool = False


def finding_actions(findings: Sequence[Finding], given: Circumstances, say: Wording) -> list[Action]:
    """The largest first. Their figures are what is lost now, and no promise of what a fix would save."""
    subjects = [each for each in _by_subject(findings) if (each[0].size.hours_per_year or np.inf) >= _LEAST_HOURS]
    unnamed = [each for each in subjects if _lead(each).kind == "costly" and not each[0].problem]
    actions: list[Action] = []
    explained: set[str] = set()
    for own in subjects:
        if len(unnamed) > 1 and any(own is each for each in unnamed):
            if own is unnamed[0]:
                actions.append(_machines_action([each[0] for each in unnamed[:_MOST_UNNAMED_MACHINES]], given, say))
            continue
        lead = _lead(own)
        key, values = _advice(lead, given.pareto, say)
        how = "" if key in explained else say(f"actions.{key}_how", **values)
        explained.add(key)
        told = [lead, *(each for each in own if each is not lead)][:2]
        detail = sentences(*(_reason(each, say) for each in told), how, *_fix_notes(lead, given, say))
        text = say(f"actions.{key}", **values)
        actions.append(_action(text, detail, lead, own, given))
    return [*actions, *_record_problems(given.pareto, say)]


def _by_subject(findings: Sequence[Finding]) -> list[list[Finding]]:
    """Findings come the largest first. One joins a larger whose subject or stops it shares."""
    subjects: list[list[Finding]] = []
    for finding in findings:
        if finding.kind == "better":
            continue
        home = next((own for own in subjects if _are_one(own[0], finding)), None)
        if home is None:
            subjects.append([finding])
        else:
            home.append(finding)
    return subjects


def _are_one(larger: Finding, smaller: Finding) -> bool:
    alike = (larger.machine, larger.problem) == (smaller.machine, smaller.problem)
    if alike and (larger.machine or larger.problem or (larger.group and larger.group == smaller.group)):
        # On a plant's only machine, findings with no problem have nothing in common but that machine.
        return bool(larger.problem) or "costly" in (larger.kind, smaller.kind) or _shared(smaller, larger) >= _MOSTLY
    if _shared(smaller, larger) < _MOSTLY:
        return False
    # A problem within a machine's or the plant's stops is news, unless it is most of them.
    return bool(larger.problem) or _shared(larger, smaller) >= _MOSTLY


def _shared(part: Finding, whole: Finding) -> float:
    ids = part.behind.stop_ids
    return float(np.isin(ids, whole.behind.stop_ids).mean()) if len(ids) else 0.0


def _amount(finding: Finding) -> float:
    size = finding.size
    return size.hours_per_year or size.cost_per_year or size.stops_per_year or finding.behind.stops


def _lead(own: Sequence[Finding]) -> Finding:
    telling = [each for each in own if _amount(each) >= _ENOUGH_TO_LEAD * _amount(own[0])]
    return min(telling, key=lambda each: (_BY_WHAT_THEY_EXPLAIN.index(each.kind), not each.problem))


def _reason(finding: Finding, say: Wording) -> str:
    if isinstance(finding, Costly):
        return sentences(evidence(finding, say), say(f"actions.share_{finding.measure}", share=finding.share))
    return evidence(finding, say)


def _advice(finding: Finding, pareto: Pareto, say: Wording) -> tuple[str, dict[str, object]]:
    """The message's key and values. Only an equipment failure has parts and a repair."""
    values: dict[str, object] = {"what": subject_of(finding, say, "object"), "machine": finding.machine or ""}
    values["names"] = say.machines([each.name for each in finding.machines], 3)
    equipment, plant_wide = finding.cause == "mech", not (finding.machine or finding.problem or finding.group)
    match finding:
        case Costly():
            return _costly_key(finding, pareto), values
        case LongStops():
            key = "long_stops" if not finding.problem else "long_repairs" if equipment else "long_stops_of"
            return key, values | {"count": len(finding.longest)}
        case Change():
            return "worse_plant" if plant_wide else "worse", values | {"since": finding.since}
        case WearOut():
            life = Weibull(finding.shape, finding.scale_hours)
            interval = age_replacement_interval(life, _FAILURE_TO_PLANNED_COST) if equipment else None
            # Mild wear puts the best interval so late that most parts would fail first.
            if interval and interval < finding.mean_life_hours * _MOSTLY:
                return "wear", values | {"hours": interval, "ratio": _FAILURE_TO_PLANNED_COST}
            return "wear_inspect", values | {"hours": finding.b10_hours}
        case Together():
            return "together", values | {"names": together_names(finding, say)}
        case BusySlice():
            return "slice", values | {"when": slice_name(finding, say)}
    if finding.kind == "repeats":
        return "comes_back" if not equipment else "repeats" if finding.problem else "repeats_any", values
    if finding.kind == "after_ppr":
        return "after_ppr" if finding.machine else "after_ppr_plant", values
    return finding.kind, values | {"group": finding.group or ""}


def _costly_key(finding: Costly, pareto: Pareto) -> str:
    """By where it lies on the jack-knife diagram: frequent, slow to repair, or both."""
    if not finding.problem:
        return "machine"
    if finding.cause != "mech":
        return "review"
    if not finding.machine:
        return "common_cause"
    others = [each for each in (*pareto.problems, pareto.other) if each and each.problem != finding.problem]
    usual = sum(each.hours or 0 for each in others) / max(sum(each.stops for each in others), 1)
    if (finding.mean_repair_hours or 0) < max(_LONG_REPAIR * usual, 1):
        return "root_cause"
    return "root_cause_and_kit" if (finding.size.stops_per_year or 0) >= _OFTEN else "long_repairs"


def _action(text: str, detail: str, lead: Finding, own: Sequence[Finding], given: Circumstances) -> Action:
    return Action(
        text,
        sureness(lead, given.reading_doubted),
        own[0].size.hours_per_year,
        yearly_money(own[0], given.hour_values),
        detail,
        kind=lead.kind,
        machine=lead.machine,
        problem=lead.problem,
        stops=own[0].size.stops_per_year,
        findings=tuple(dict.fromkeys(each.key for each in (lead, *own))),
    )


def yearly_money(finding: Finding, hour_values: Mapping[str, float]) -> float | None:
    """Its hours at the value of an hour on its main machines, plus its stops' own costs."""
    priced = [(hour_values[each.name], each.hours) for each in finding.machines if each.name in hour_values]
    hours = sum(hours or 0 for _, hours in priced)
    if not hours or 2 * hours < sum(each.hours or 0 for each in finding.machines):
        return finding.size.cost_per_year
    value = sum(value * (hours or 0) for value, hours in priced) / hours
    return value * (finding.size.hours_per_year or 0) + (finding.size.cost_per_year or 0)


def _machines_action(findings: Sequence[Finding], given: Circumstances, say: Wording) -> Action:
    """Where the log does not say what failed, the advice is the same for each of the worst machines."""
    each = [_action("", "", finding, [finding], given) for finding in findings]
    costly = [finding for finding in findings if isinstance(finding, Costly)]
    count = say("actions.machines_count", count=sum(finding.behind.stops for finding in findings))
    share = say(f"actions.share_{given.pareto.measure}", share=sum(finding.share for finding in costly))
    return replace(
        each[0],
        text=say("actions.machines", names=say.machines([finding.machine or "" for finding in findings])),
        detail=sentences(count, share, say("actions.machine_how")),
        hours=sum(action.hours or 0 for action in each),
        money=sum(action.money or 0 for action in each),
        stops=sum(action.stops or 0 for action in each),
        findings=tuple(finding.key for finding in findings),
    )


def _fix_notes(finding: Finding, given: Circumstances, say: Wording) -> Iterator[str]:
    for name, fix in given.fixes.items():
        if not fix.obstacle and fix.machine == finding.machine and _is_about(fix, finding):
            yield fix_statement(name, fix, say).text


def _is_about(fix: FixProof, finding: Finding) -> bool:
    if fix.problem is None or finding.problem is None:
        return fix.problem == finding.problem and fix.machine is not None
    return fix.problem.casefold() in finding.problem.casefold()


def _record_problems(pareto: Pareto, say: Wording) -> Iterator[Action]:
    if pareto.named_share < _LEAST_NAMED and pareto.other and pareto.other.stops >= _FEWEST_STOPS_TO_ASK_FOR_MORE:
        detail = say(f"actions.record_{pareto.measure}", share=say.percent(1 - pareto.named_share, 0))
        detail = sentences(detail, say("actions.record_how"))
        yield Action(say("actions.record"), "measured", detail=detail, kind="record_problems")
