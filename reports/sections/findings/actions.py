"""What a maintenance engineer would do next about the findings. Those of one subject make one action."""

import re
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
from ...inputs import LoggedStop
from ...wording import Wording
from ..names import sentences
from .problems import note_of
from .sentences import evidence, fix_statement, long_stop_name, slice_name, subject_of, sureness, together_names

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
_BROAD_SHARE, _BROAD_STOPS, _FEW_NAMES = 0.25, 100, 15
"""In a log with few names, one with this share of the stops, and so many, probably covers several faults."""
_WORTH_STARTING_WITH = 0.1
"""The share of a finding's stops that its first three machines must have, to be named."""
_FEWEST_TO_START_WITH = 3
_LONGEST_EXAMPLE = 60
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
    stops: Mapping[int, LoggedStop] = field(default_factory=dict)
    machines: int | None = None
    """How many the plant has."""


def finding_actions(findings: Sequence[Finding], given: Circumstances, say: Wording) -> list[Action]:
    """The largest first. Their figures are what is lost now, and no promise of what a fix would save."""
    subjects = [each for each in _by_subject(findings) if (each[0].size.hours_per_year or np.inf) >= _LEAST_HOURS]
    unnamed = [each for each in subjects if _lead(each).kind == "costly" and not each[0].problem]
    # To name most of the machines would single out none.
    worst = unnamed[: min(_MOST_UNNAMED_MACHINES, given.machines // 2 if given.machines else len(unnamed))]
    actions: list[Action] = []
    explained: set[str] = set()
    for own in subjects:
        if any(own is each for each in unnamed[1:]):
            continue
        if len(worst) > 1 and own is worst[0]:
            actions.append(_machines_action([each[0] for each in worst], given, say))
            continue
        lead = _lead(own)
        key, values = _advice(lead, given, say)
        how = "" if key in explained else say(f"actions.{key}_how", **values)
        explained.add(key)
        where = _where_to_start(lead, say)
        fixes = (fix_statement(name, fix, say).text for name, fix in _fixes_of(lead, given).items())
        detail = sentences(*_reasons(lead, own, given, say), *fixes, how, where)
        actions.append(_action(say(f"actions.{key}", **values), detail, lead, own, given))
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
    if larger.problem and larger.problem == smaller.problem and larger.kind == smaller.kind == "costly":
        return True
    if "long_stops" in (larger.kind, smaller.kind) and not (larger.problem and larger.problem == smaller.problem):
        return False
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
    """The finding that explains most. One about more machines than the largest would not match the action's figure."""
    telling = [each for each in own if _amount(each) >= _ENOUGH_TO_LEAD * _amount(own[0])]
    telling = [each for each in telling if each.machine == own[0].machine or not own[0].machine]
    return min(telling, key=lambda each: (_is_faint(each), _BY_WHAT_THEY_EXPLAIN.index(each.kind), not each.problem))


def _reasons(lead: Finding, own: Sequence[Finding], given: Circumstances, say: Wording) -> Iterator[str]:
    """The lead's figures, those of one more finding of another kind, and the log's own words."""
    yield evidence(lead, say, brief=True)
    if isinstance(lead, Costly):
        yield say(f"actions.share_{lead.measure}", share=lead.share)
        yield say("actions.mostly_one") if lead.mostly_one_stop else ""
    others = [each for each in own if each.kind != lead.kind and not isinstance(each, Costly | LongStops)]
    if others:
        same = (others[0].machine, others[0].problem) == (lead.machine, lead.problem)
        found = evidence(others[0], say)
        yield found if same else say("findings.statement", subject=_scope(others[0], say), claim=_continued(found))
    costly = [each for each in own if isinstance(each, Costly) and each.problem]
    if lead.machine and (
        elsewhere := [each.machine for each in costly if each.machine and each.machine != lead.machine]
    ):
        yield say("actions.elsewhere", names=say.machines(elsewhere, 3))
    if lead.problem and costly and not others:
        note = note_of(given.stops.get(costly[0].example_stop_id), lead.problem, _LONGEST_EXAMPLE)
        if note and _adds_to(lead.problem, note):
            yield say("actions.example", note=note)


def _adds_to(name: str, note: str) -> bool:
    """Whether the note has more than a word that the name lacks, however they are spelt."""
    known, told = ({word[:3] for word in re.findall(r"\w{3,}", text.casefold())} for text in (name, note))
    return len(told - known) >= min(len(known), 2)


def _scope(finding: Finding, say: Wording) -> str:
    return subject_of(finding, say) if finding.machine or finding.group else say("actions.on_all_machines")


def _continued(sentence: str) -> str:
    return sentence[:1].lower() + sentence[1:]


def _where_to_start(finding: Finding, say: Wording) -> str:
    if finding.machine or finding.kind not in ("costly", "repeats", "after_ppr"):
        return ""
    named = [each for each in finding.machines if each.stops >= _FEWEST_TO_START_WITH]
    if sum(each.stops for each in named) < _WORTH_STARTING_WITH * finding.behind.stops:
        return ""
    return say("actions.start_with", names=say.machines([each.name for each in named]))


def _advice(finding: Finding, given: Circumstances, say: Wording) -> tuple[str, dict[str, object]]:
    """The message's key and values. Only an equipment failure has parts and a repair."""
    values: dict[str, object] = {"what": subject_of(finding, say, "object"), "machine": finding.machine or ""}
    equipment, plant_wide = finding.cause == "mech", not (finding.machine or finding.problem or finding.group)
    match finding:
        case Costly():
            helped = any(fix.verdict == "worked" for fix in _fixes_of(finding, given).values())
            return "remainder" if helped else _costly_key(finding, given.pareto), values
        case LongStops():
            key = "long_stops" if not finding.problem else "long_repairs" if equipment else "long_stops_of"
            first = long_stop_name(finding.longest[0], say, with_machine=given.machines != 1)
            return key, values | {"stop": first}
        case Change():
            return "worse_plant" if plant_wide else "worse", values | {"since": finding.since}
        case WearOut():
            if interval := _renewal_hours(finding):
                return "wear", values | {"hours": interval, "ratio": _FAILURE_TO_PLANNED_COST}
            return "wear_inspect", values | {"hours": finding.b10_hours}
        case Together():
            return "together", values | {"names": together_names(finding, say)}
        case BusySlice():
            return "slice", values | {"when": slice_name(finding, say)}
    if finding.kind == "repeats":
        return "repeats_any" if not finding.problem else "repeats" if equipment else "comes_back", values
    if finding.kind == "after_ppr":
        return "after_ppr" if finding.machine else "after_ppr_plant", values
    return finding.kind, values | {"group": finding.group or ""}


def _renewal_hours(wear: WearOut) -> float | None:
    """None for a process stop, and for wear so mild that most parts would fail before the best interval."""
    if wear.cause != "mech":
        return None
    interval = age_replacement_interval(Weibull(wear.shape, wear.scale_hours), _FAILURE_TO_PLANNED_COST)
    return interval if interval and interval < wear.mean_life_hours * _MOSTLY else None


def _is_faint(finding: Finding) -> bool:
    return isinstance(finding, WearOut) and finding.sure != "firm" and not _renewal_hours(finding)


def _costly_key(finding: Costly, pareto: Pareto) -> str:
    """By where it lies on the jack-knife diagram: frequent, slow to repair, or both."""
    if not finding.problem:
        return "machine"
    if finding.cause != "mech":
        return "review"
    listed = [each for each in (*pareto.problems, pareto.other) if each]
    count = sum(each.stops for each in listed if each.problem == finding.problem)
    is_broad = finding.behind.stops >= _BROAD_STOPS and count >= _BROAD_SHARE * sum(each.stops for each in listed) > 0
    if is_broad and len(pareto.problems) <= _FEW_NAMES:
        return "break_down"
    if not finding.machine:
        return "common_cause"
    others = [each for each in listed if each.problem != finding.problem]
    usual = sum(each.hours or 0 for each in others) / max(sum(each.stops for each in others), 1)
    if (finding.mean_repair_hours or 0) < max(_LONG_REPAIR * usual, 1):
        return "root_cause"
    return "root_cause_and_kit" if (finding.size.stops_per_year or 0) >= _OFTEN else "long_repairs"


def _action(text: str, detail: str, lead: Finding, own: Sequence[Finding], given: Circumstances) -> Action:
    whole = own[0]
    if isinstance(whole, LongStops) and len(own) == 1:
        whole = replace(whole, size=whole.longest_size)  # The action is about these alone.
    return Action(
        text,
        sureness(lead, given.reading_doubted),
        whole.size.hours_per_year,
        yearly_money(whole, given.hour_values),
        detail,
        kind=lead.kind,
        machine=lead.machine,
        problem=lead.problem,
        stops=whole.size.stops_per_year,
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


def _fixes_of(finding: Finding, given: Circumstances) -> dict[str, FixProof]:
    there = {name: fix for name, fix in given.fixes.items() if fix.machine in (None, finding.machine)}
    return {name: fix for name, fix in there.items() if not fix.obstacle and _is_about(fix, finding)}


def _is_about(fix: FixProof, finding: Finding) -> bool:
    if fix.problem is None or finding.problem is None:
        return fix.problem == finding.problem and fix.machine is not None
    return fix.problem.casefold() in finding.problem.casefold()


def _record_problems(pareto: Pareto, say: Wording) -> Iterator[Action]:
    if pareto.named_share < _LEAST_NAMED and pareto.other and pareto.other.stops >= _FEWEST_STOPS_TO_ASK_FOR_MORE:
        detail = say(f"actions.record_{pareto.measure}", share=say.percent(1 - pareto.named_share, 0))
        detail = sentences(detail, say("actions.record_how"))
        yield Action(say("actions.record"), "measured", detail=detail, kind="record_problems")
