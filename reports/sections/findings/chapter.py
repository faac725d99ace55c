"""The chapters on findings, on fixes and on PPR compliance."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from ....stats.analysis.results import Analysis
from ....stats.findings.results import Compliance, Finding, FixProof, LongStops
from ...content import Block, Cell, Column, Folded, Paragraph, Section, Statement, Table
from ...inputs import LoggedStop, ReportInputs
from ...wording import Wording
from ..names import DOZEN, columns
from .actions import Circumstances, finding_actions, yearly_money
from .charts import fix_chart
from .problems import note_of
from .sentences import finding_statement, fix_statement

_MOST_TOLD = 12
_MOST_CHARTED_FIXES = 4
_GOOD_COMPLIANCE = 0.9
"""The usual target for planned work done on time."""


def findings_section(material: ReportInputs, analysis: Analysis, say: Wording) -> Section | None:
    findings, doubted = analysis.findings, material.reading_doubted
    count = len(analysis.machines)
    given = Circumstances(analysis.pareto, material.hour_values, analysis.fixes, doubted, material.stops, count)
    actions = finding_actions(findings, given, say)
    if not findings and not actions:
        return None
    tested = [each for each in findings if each.sure != "measured"]
    told = [finding_statement(each, say, doubted) for each in (*tested, *(f for f in findings if f.sure == "measured"))]
    first = min(len(tested), _MOST_TOLD)
    blocks: list[Block] = [Paragraph(say("findings.introduction"))]
    blocks += told[:first] or [Statement(say("findings.nothing"), say("findings.nothing_detail"))]
    blocks += told[len(tested) :]
    if more := told[first : len(tested)]:
        blocks.append(Folded(say("findings.more", count=len(more)), more))
    blocks += _longest_stops(findings, material.stops, say)
    blocks += [_findings_table(material, findings, say), Paragraph(say("findings.stops_behind"), small=True)]
    return Section(say("findings.title"), blocks, actions)


def _longest_stops(findings: Sequence[Finding], stops: Mapping[int, LoggedStop], say: Wording) -> Iterator[Table]:
    heads = [*columns(say, "problems", began="moment"), Column(say("common.machine"))]
    heads += columns(say, "problems", hours="hours", problem="text", note="text")
    for finding in findings:
        if isinstance(finding, LongStops):
            rows = [
                (s.began_at, say.machine(s.machine), s.hours, s.problem, note_of(stops.get(s.stop_id), s.problem))
                for s in finding.longest
            ]
            yield Table(say("findings.table.longest"), heads, rows)


def _findings_table(material: ReportInputs, findings: Sequence[Finding], say: Wording) -> Table:
    heads = [*columns(say, "findings", finding="text", figures="text", sure="text"), Column(say("common.machine"))]
    heads += columns(say, "problems", problem="text", stops="count")
    heads += columns(say, "findings", hours="hours", money="money", key="text")
    rows = []
    for each in findings:
        told = finding_statement(each, say, material.reading_doubted)
        words = told.text, told.detail, say(f"common.sure.{told.sure}"), each.machine, each.problem
        sizes = each.behind.stops, each.size.hours_per_year, yearly_money(each, material.hour_values)
        rows.append((*words, *sizes, each.key))
    return Table(say("findings.title"), heads, rows, place="workbook")


def fixes_section(fixes: Mapping[str, FixProof], say: Wording, reading_doubted: bool = False) -> Section | None:
    if not fixes:
        return None
    blocks: list[Block | None] = [Paragraph(say("findings.fix.introduction"))]
    for place, (name, fix) in enumerate(sorted(fixes.items(), key=lambda item: item[1].date, reverse=True)):
        blocks += [
            fix_statement(name, fix, say, reading_doubted),
            Paragraph(fix.note, small=True) if fix.note else None,
        ]
        blocks.append(fix_chart(name, fix, say) if place < _MOST_CHARTED_FIXES else None)
    heads = [*columns(say, "findings", fix="text"), *columns(say, "problems", day="date", problem="text")]
    heads += [Column(say("common.machine")), *columns(say, "findings", verdict="text", saved="hours")]
    heads += columns(say, "findings", ratio="number", low="number", high="number")
    rows = [
        (
            *(name, fix.date, fix.problem, fix.machine, fix_statement(name, fix, say).text),
            *(fix.hours_saved, fix.rate_ratio, fix.low, fix.high),
        )
        for name, fix in fixes.items()
    ]
    blocks.append(Table(say("findings.fix.title"), heads, rows, place="workbook"))
    return Section(say("findings.fix.title"), list(filter(None, blocks)))


def compliance_statement(compliance: Compliance, say: Wording) -> Statement:
    outcomes = Counter(stop.outcome for stop in compliance.stops)
    share = say.percent(compliance.share, 0)
    text = say("findings.compliance.text", count=compliance.on_time, planned=compliance.planned, share=share)
    rest = {key: outcomes[key] for key in ("early", "late", "missed")}
    detail = say("findings.compliance.rest", **rest) if any(rest.values()) else ""
    return Statement(text, detail, "good" if compliance.share >= _GOOD_COMPLIANCE else "warning", "measured")


def compliance_section(compliance: Compliance | None, say: Wording) -> Section | None:
    if compliance is None:
        return None
    heads = [Column(say("common.machine")), *columns(say, "findings", planned="date", done="date", outcome="text")]
    rows = [
        (
            *(say.machine(stop.machine), stop.planned_at, stop.done_at),
            Cell(say(f"findings.compliance.{stop.outcome}"), tone="good" if stop.outcome == "on_time" else "warning"),
        )
        for stop in sorted(compliance.stops, key=lambda stop: (stop.outcome == "on_time", stop.planned_at))
    ]
    table = Table(say("findings.table.due"), heads, rows, say("findings.compliance.note"), DOZEN)
    return Section(say("findings.compliance.title"), [compliance_statement(compliance, say), table])
