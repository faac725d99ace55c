"""What undermines the figures. The first page carries it, and the chapter on sources has the detail."""

import re
from collections.abc import Iterator

from ....stats.analysis.results import Analysis
from ....stats.thresholds import MOST_UNKNOWN
from ....stats.timeline.coverage import Gap
from ....stats.timeline.stops import CAUSES, MECH
from ...content import Statement
from ...inputs import ReportInputs
from ...wording import Wording, shortened
from ..names import amounts, is_timed, sentences, worst_first
from .observation import observation_caveats
from .plan_caveats import missing_studies, overruled_laws, withheld_plans

_NOTABLE_UNKNOWN = 0.02
_FEW_FAILURES = 10


def opening_caveat(analysis: Analysis, say: Wording) -> Statement | None:
    """Machines with over a third of their downtime unclassed get no PPR advice, so the report opens with them."""
    names = [name for name, machine in worst_first(analysis).items() if machine.unknown_share > MOST_UNKNOWN]
    if not names:
        return None
    if len(names) == 1:
        text = say("caveats.unknown_machine", machine=names[0], share=analysis.machines[names[0]].unknown_share)
    else:
        text = say("caveats.unknown_machines", names=say.machines(names, 3))
    return Statement(text, sentences(say("caveats.unknown_no_advice"), say("caveats.unknown_remedy")), "bad")


def doubt_caveat(material: ReportInputs, say: Wording) -> Statement | None:
    """A misread log undermines every figure, so this stands above them."""
    doubts = [doubt for source in material.sources for doubt in source.doubts]
    if not doubts:
        return None
    quoted = _quoted(doubts[0], 300, say)
    more = say("caveats.misread_more", count=len(doubts) - 1) if len(doubts) > 1 else ""
    return Statement(say("caveats.misread"), sentences(quoted, more, say("caveats.misread_detail")), "bad")


def _quoted(message: str, length: int, say: Wording) -> str:
    """The reader's words, unless the file was imported under another language. Users' texts stand in quotes."""
    is_russian = bool(re.search("[а-я]", re.sub(r'^.*?: |"[^"]*"', "", message)))
    return shortened(message, length) if is_russian == (say.language == "ru") else ""


def caveats(material: ReportInputs, say: Wording) -> list[Statement]:
    analysis = material.analysis
    found = list(_of_sources(material, say))
    if analysis and analysis.machines:
        found = [*_of_coverage(analysis, say), *found, *observation_caveats(analysis, say)]
        found += [*_of_stops(analysis, say), *_of_models(analysis, say)]
    return [*missing_studies(material.plan, say), *withheld_plans(material.plan, say), *found]


def _warning(key: str, say: Wording, **values: object) -> Statement:
    return Statement(say(f"caveats.{key}", **values), say(f"caveats.{key}_detail", **values), "warning")


def _of_sources(material: ReportInputs, say: Wording) -> Iterator[Statement]:
    if rejected := sum(source.rejected for source in material.sources):
        yield _warning("rejected", say, count=rejected)
    if warnings := [warning for source in material.sources for warning in source.warnings]:
        quoted = _quoted(warnings[-1], 260, say)
        pointer = say("caveats.see_sources") if len(warnings) > 1 or not quoted else ""
        yield Statement(say("caveats.read_warnings", count=len(warnings)), sentences(quoted, pointer), "warning")
    if material.analysis and (future := material.analysis.caveats.future_stops):
        yield _warning("future", say, count=len(future))


def _of_coverage(analysis: Analysis, say: Wording) -> Iterator[Statement]:
    if signs := analysis.caveats.unworked_time:
        words = say.names([say(f"caveats.unworked.{sign}") for sign in signs])
        yield Statement(say("caveats.overstated"), say("caveats.overstated_detail", signs=words), "bad")
    if gaps := [gap for gap in analysis.caveats.gaps if _in_period(gap, analysis)]:
        longest = gaps[0]
        text = say("caveats.gap", first=longest.began_at, last=longest.ended_at)
        more = say("caveats.more_gaps", count=len(gaps) - 1) if len(gaps) > 1 else ""
        yield Statement(text, sentences(more, say("caveats.gap_detail")), "warning")


def _in_period(gap: Gap, analysis: Analysis) -> bool:
    period = analysis.period
    return period is None or (gap.began_at.date() <= period.last_day and gap.ended_at.date() >= period.first_day)


def _of_stops(analysis: Analysis, say: Wording) -> Iterator[Statement]:
    machines, timed = worst_first(analysis), is_timed(analysis)
    shares = amounts(analysis.plant.figures, timed)
    unknown = shares["unknown"] / (sum(shares.values()) or 1)
    if unknown >= _NOTABLE_UNKNOWN and opening_caveat(analysis, say) is None:
        yield Statement(say("caveats.unknown", share=unknown), say("caveats.unknown_remedy"), "warning")
    if any(share.reason is None for share in analysis.plant.reasons):
        yield _warning("no_reasons", say)
    yield from _dwarfing_stop(analysis, say)
    if not timed:
        yield _warning("untimed", say)
    elif untimed := sum(machine.untimed_stops for machine in machines.values()):
        yield _warning("some_untimed", say, count=untimed)
    if any(machine.date_only for machine in machines.values()):
        yield _warning("date_only", say)
    stopped = {name: machine.stopped_since for name, machine in machines.items() if machine.stopped_since}
    if stopped:
        yield _warning("going_on", say, names=say.machines(list(stopped), 3), moment=min(stopped.values()))
    if retired := [name for name, machine in machines.items() if machine.retired]:
        yield _warning("retired", say, names=say.machines(retired, 3))


def _dwarfing_stop(analysis: Analysis, say: Wording) -> Iterator[Statement]:
    """A failure that makes over a third of the hours lost to many is often a mistyped end."""
    figures = analysis.plant.figures
    for name, machine in analysis.machines.items() if figures.failures >= 2 * _FEW_FAILURES else ():
        bands = machine.bands
        if 3 * machine.figures.failed_hours > figures.failed_hours and len(bands.cause):
            hours = (bands.ended_at - bands.began_at) * (bands.cause >= MECH) / 3600
            index = hours.argmax()
            # A band is in clock hours, and may be partly under an outer stop.
            if 3 * min(hours[index], machine.figures.hours[CAUSES[bands.cause[index]]]) > figures.failed_hours:
                first, last = say.local(bands.began_at[index]), say.local(bands.ended_at[index])
                yield _warning("dwarfing", say, machine=name, first=first, last=last)


def _of_models(analysis: Analysis, say: Wording) -> Iterator[Statement]:
    machines = worst_first(analysis)
    if doubted := [name for name, machine in machines.items() if machine.verdict.doubted]:
        yield _warning("doubted", say, names=say.machines(doubted, 3))
    yield from overruled_laws(machines, say)
    failures = sum(machine.history.failures for machine in machines.values())
    scant = sum(machine.verdict.status == "too_little_data" for machine in machines.values())
    if not failures:
        yield _warning("no_failures", say)
    elif failures < _FEW_FAILURES:
        yield _warning("few_failures", say, count=failures)
    elif scant == len(machines):
        yield _warning("all_scant", say)
    elif 2 * scant > len(machines):
        yield _warning("most_scant", say, count=scant, total=len(machines))
