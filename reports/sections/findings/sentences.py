"""A finding or the verdict on a fix, in words that stand alone."""

from datetime import timedelta

from ....stats.findings.results import (
    BusySlice,
    Change,
    Costly,
    Finding,
    FixProof,
    FollowUps,
    LongStop,
    LongStops,
    Outlier,
    Together,
    WearOut,
    Yearly,
)
from ....stats.timeline.stops import DEFAULT_MACHINE
from ...content import Statement, Sureness, Tone
from ...wording import Wording
from ..names import sentences

_FEWEST_STOPS_FOR_FIRM = 10
_LONG_AGO_DAYS = 548
_FIX_TONES: dict[str, Tone] = {"worked": "good", "worse": "bad", "no_change": "warning"}


def finding_statement(finding: Finding, say: Wording, reading_doubted: bool = False) -> Statement:
    """What was found, and beside it the figures and its size."""
    tone: Tone = "good" if finding.kind == "better" else "neutral" if finding.sure == "measured" else "warning"
    text = _claim(finding, say)
    if finding.problem or not isinstance(finding, Together):
        text = say("findings.statement", subject=subject_of(finding, say), claim=text)
    one = say("actions.mostly_one") if isinstance(finding, Costly) and finding.mostly_one_stop else ""
    detail = sentences(one, evidence(finding, say), _size(finding, say))
    return Statement(text, detail, tone, sureness(finding, reading_doubted))


def sureness(finding: Finding, reading_doubted: bool = False) -> Sureness:
    """A test that passed is firm only on enough stops, and where the log is not in doubt."""
    shaky = reading_doubted or finding.behind.stops < _FEWEST_STOPS_FOR_FIRM
    return "likely" if finding.sure == "firm" and shaky else finding.sure


def subject_of(about: Finding | FixProof, say: Wording, form: str = "subject") -> str:
    """A `subject` opens a sentence, and an `object` stands inside one."""
    group = about.group if isinstance(about, Finding) else None
    unnamed = about.problem and about.machine == DEFAULT_MACHINE
    machine = None if unnamed or isinstance(about, Together) else about.machine
    place = "machine" if machine else "group" if group else "plant"
    key = f"findings.{form}.{place}{'_problem' if about.problem else ''}"
    return say(key, machine=machine or "", group=group or "", problem=about.problem or "")


def _claim(finding: Finding, say: Wording) -> str:
    match finding:
        case Costly():
            return say(f"findings.claim.costly_{finding.measure}", share=finding.share)
        case LongStops():
            return say("findings.claim.long_stops", share=finding.share, count=finding.behind.stops)
        case Together():
            return say("findings.claim.together", names=together_names(finding, say))
        case BusySlice():
            return say("findings.claim.slice", when=slice_name(finding, say))
        case FollowUps(kind="repeats") if finding.cause != "mech":
            return say("findings.claim.comes_back")
    return say(f"findings.claim.{finding.kind}", **vars(finding))


def evidence(finding: Finding, say: Wording, brief: bool = False) -> str:
    """The figures that a reader can check in the log. The `brief` form names no single stop."""
    values = vars(finding)
    match finding:
        case Costly():
            count, since = finding.behind.stops, finding.behind.first_at
            stops = say("findings.evidence.count", count=count, since=since)
            if (finding.behind.last_at - since).days > _LONG_AGO_DAYS:
                stops = say("findings.evidence.last_year", stops=stops, count=finding.last_year_stops)
            mean = finding.mean_repair_hours
            return say("findings.evidence.costly", stops=stops, mean=mean) if mean else f"{stops}."
        case LongStops():
            lengths = say("findings.evidence.long_stops", **values, count=finding.behind.stops)
            longest = say("findings.evidence.longest", stop=long_stop_name(finding.longest[0], say))
            return sentences(lengths, "" if brief else longest)
        case FollowUps():
            kind = finding.kind if finding.kind == "after_ppr" or finding.same_problem else "repeats_any"
            key = "next_day" if finding.median_gap_hours is None else "within"
            soon = say(f"findings.evidence.{key}", hours=finding.within_hours)
            return say(f"findings.evidence.{kind}", **values | {"expected": _about(finding.expected)}, soon=soon)
        case Change():
            before, after = _about(finding.stops_per_year_before), _about(finding.stops_per_year_after)
            return say(f"findings.evidence.{finding.kind}", before=before, after=after)
        case WearOut():
            return say("findings.evidence.wear", **values)
        case Together():
            first = say("findings.evidence.first", machine=finding.first_machine) if finding.first_machine else ""
            return sentences(
                say("findings.evidence.together", **values | {"expected": _about(finding.expected)}), first
            )
        case Outlier() | BusySlice():
            return say(f"findings.evidence.{finding.kind}", **values)
    raise TypeError(type(finding))


def _about(count: float) -> float:
    return round(count) if count >= 2 else round(count, 1)


def together_names(finding: Together, say: Wording) -> str:
    return say.machines([finding.machine or "", finding.other_machine, *finding.linked_machines], 3)


def slice_name(finding: BusySlice, say: Wording) -> str:
    if finding.column is None:
        return say(f"findings.day.{finding.value}")
    return say("findings.where", column=finding.column, value=finding.value)


def long_stop_name(stop: LongStop, say: Wording, with_machine: bool = True) -> str:
    parts = ["stop", *(["problem"] if stop.problem else []), *(["machine"] if with_machine else [])]
    return say(f"findings.{'_'.join(parts)}", **vars(stop))


def _size(finding: Finding, say: Wording) -> str:
    size = yearly_amount(finding.size, say)
    kinds = {"better": "gained", "costly": "whole", "wear": "whole", "long_stops": "overrun"}
    return size and say(f"findings.size.{kinds.get(finding.kind, 'excess')}", amount=size)


def yearly_amount(size: Yearly, say: Wording) -> str:
    """In hours, else in money, else in stops."""
    if size.hours_per_year:
        return say.hours(size.hours_per_year)
    if size.cost_per_year:
        return say.money(size.cost_per_year)
    return say("findings.stops", count=_about(size.stops_per_year)) if size.stops_per_year else ""


def fix_statement(name: str, fix: FixProof, say: Wording, reading_doubted: bool = False) -> Statement:
    values = {"name": name, "day": fix.date, "what": subject_of(fix, say, "object")}
    if fix.obstacle:
        why = say(f"findings.fix.{fix.obstacle}", machine=fix.machine or "", problem=fix.problem or "")
        return Statement(say("findings.fix.not_judged", **values), why, "warning")
    lines = []
    if fix.expected_after is not None:
        counts = {"count": fix.episodes_after, "expected": _about(fix.expected_after)}
        lines.append(say("findings.fix.counts", **values, **counts))
    if fix.verdict == "too_early":
        wait = fix.wait_days
        last_day = fix.date + timedelta(days=fix.days_after)
        lines.append(
            say("findings.fix.wait", hours=24 * wait, day=last_day + timedelta(days=wait))
            if wait
            else say("findings.fix.too_rare")
        )
        return Statement(say("findings.fix.too_early", **values), sentences(*lines))
    ratio, low, high = (say.number(each, 2) for each in (fix.rate_ratio, fix.low, fix.high))
    lines.append(say("findings.fix.ratio", ratio=ratio, low=low, high=high))
    amounts = [say.hours(abs(fix.hours_saved))] if fix.hours_saved else []
    amounts += [say.money(abs(fix.cost_saved))] if fix.cost_saved else []
    if amounts:
        lines.append(say(f"findings.fix.so_far_{fix.verdict}", amount=say.names(amounts)))
        lines += [say("findings.fix.cost", cost=fix.cost)] if fix.cost else []
    ample = fix.episodes_before + fix.episodes_after >= 2 * _FEWEST_STOPS_FOR_FIRM
    sure = "firm" if ample and not reading_doubted and fix.verdict != "no_change" else "likely"
    return Statement(say(f"findings.fix.{fix.verdict}", **values), sentences(*lines), _FIX_TONES[fix.verdict], sure)
