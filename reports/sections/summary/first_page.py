"""The first page: how we did, where the hours went, what to do, and what undermines it all."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ....stats.analysis.results import Analysis
from ....stats.findings.results import News
from ...content import Actions, Block, Column, Folded, Paragraph, Section, Statement, Table, walk
from ...inputs import ReportInputs
from ...wording import Wording
from ..findings.chapter import compliance_statement
from ..findings.sentences import finding_statement, fix_statement
from ..history.downtime_charts import share_bar
from ..history.forecast import period_against_forecast
from ..names import columns, is_timed, sentences, worst_first
from .caveats import caveats, doubt_caveat, opening_caveat
from .news import is_told_by_a_fix, news_section
from .period_change import change_finding, headline_tiles
from .ranking import Offer, for_first_page, ranked

_MOST_ALSO = 3
_MOST_WARNINGS, _WARNINGS_IN_FULL = 6, 3
_LEAST_NAMED = 1 / 3


def all_actions(material: ReportInputs, chapters: Sequence[Section]) -> list[Offer]:
    offered = [(action, chapter.title) for chapter in chapters for part in _parts(chapter) for action in part.actions]
    by_money = bool(material.hour_values) or material.analysis is None
    return ranked(offered, by_money, material.reading_doubted)


def summary_section(
    material: ReportInputs, chapters: Sequence[Section], actions: Sequence[Offer], say: Wording
) -> Section:
    analysis, shown = material.analysis, for_first_page(actions)
    advice = Section(say("summary.actions"), [Actions(shown) if shown else Paragraph(say("summary.no_actions"))])
    blocks: list[Block | None] = []
    if analysis is None or not analysis.machines:
        blocks.append(Paragraph(say("summary.no_log" if analysis is None else "summary.no_stops_yet")))
        blocks += [*_leading_findings(chapters), advice if shown else None]
    elif not analysis.plant.figures.observed_hours and not any(analysis.plant.figures.stops.values()):
        blocks += [Statement(say("summary.uncovered"), say("summary.uncovered_detail"), "warning"), advice]
    else:
        blocks += [doubt_caveat(material, say), opening_caveat(analysis, say), period_against_forecast(analysis, say)]
        blocks += [headline_tiles(analysis, say), change_finding(analysis, say)]
        blocks += [news_section(analysis, say, material.reading_doubted), advice]
        blocks += [_also(analysis, shown, say, material.reading_doubted), _where(analysis, say)]
    warnings = [
        *caveats(material, say),
        *(w for chapter in chapters for part in _parts(chapter) for w in part.warnings),
    ]
    if warnings:
        blocks.append(Section(say("summary.caveats"), _within_a_page(list(dict.fromkeys(warnings)), say)))
    return Section(say("summary.heading"), [*filter(None, blocks), _actions_table(actions, say)])


def _within_a_page(warnings: list[Statement], say: Wording) -> list[Block]:
    """Of many warnings, the later ones share a paragraph, and their details are folded away."""
    if len(warnings) <= _MOST_WARNINGS:
        return [*warnings]
    rest = warnings[_WARNINGS_IN_FULL:]
    brief = Statement(say("summary.caveats_rest"), sentences(*(each.text for each in rest)), "warning")
    return [*warnings[:_WARNINGS_IN_FULL], brief, Folded(say("summary.caveats_more"), rest)]


def _parts(chapter: Section) -> list[Section]:
    return [chapter, *(block for _, block in walk(chapter) if isinstance(block, Section))]


def _also(analysis: Analysis, shown: Sequence[Offer], say: Wording, reading_doubted: bool) -> Section | None:
    """The latest fix, PPR compliance, and of each kind a firm finding that nothing above has told."""
    news = analysis.news or News((), ())
    told = {*news.findings, *(key for action, _ in shown for key in action.findings)}
    fixes = [(fix.date, name) for name, fix in analysis.fixes.items() if name not in news.fixes]
    lines = [fix_statement(name, analysis.fixes[name], say, reading_doubted) for _, name in sorted(fixes)[-1:]]
    lines += [compliance_statement(analysis.ppr_compliance, say)] if analysis.ppr_compliance else []
    rest = [each for each in analysis.findings if each.sure == "firm" and each.key not in told]
    firsts = {each.kind: each for each in reversed(rest) if not is_told_by_a_fix(each, analysis)}
    lines += [finding_statement(each, say, reading_doubted) for each in rest if firsts.get(each.kind) is each]
    # A line each keeps the page whole, and the chapters have the figures.
    brief = [replace(line, detail="") for line in lines[:_MOST_ALSO]]
    return Section(say("actions.also"), brief) if brief else None


def _actions_table(actions: Sequence[Offer], say: Wording) -> Table:
    heads = [*columns(say, "actions", action="text", detail="text"), Column(say("common.machine"))]
    heads += [*columns(say, "problems", problem="text"), *columns(say, "findings", hours="hours", money="money")]
    heads += [*columns(say, "actions", basis="text"), *columns(say, "findings", sure="text")]
    rows = [
        (
            *(each.text, each.detail, each.machine, each.problem, each.hours, each.money),
            say("actions.at_stake" if each.findings else "actions.saved") if each.hours or each.money else None,
            say(f"common.sure.{each.sure}"),
        )
        for each, _ in actions
    ]
    return Table(say("actions.title"), heads, rows, say("actions.note"), place="workbook")


def _leading_findings(chapters: Sequence[Section]) -> Iterator[Statement]:
    """With no log to sum up, each chapter speaks its first finding."""
    for chapter in chapters:
        warnings = [warning for part in _parts(chapter) for warning in part.warnings]
        yield from [block for _, block in walk(chapter) if isinstance(block, Statement) and block not in warnings][:1]


def _where(analysis: Analysis, say: Wording) -> Block:
    figures, timed = analysis.plant.figures, is_timed(analysis)
    if not figures.down_hours and not any(figures.stops.values()):
        return Statement(say("summary.no_stops"), say("summary.no_stops_detail"), "good", "measured")
    where = [share_bar(figures, timed, say), _where_finding(analysis, say)]
    return Section(say("summary.where" if timed else "summary.where_untimed"), list(filter(None, where)))


def _where_finding(analysis: Analysis, say: Wording) -> Statement | None:
    figures, timed = analysis.plant.figures, is_timed(analysis)
    total = figures.failed_hours if timed else figures.failures
    if not total:
        return None
    kind = "hours" if timed else "stops"
    lines = []
    if analysis.pareto.named_share >= _LEAST_NAMED and analysis.news is None:
        top = max(analysis.pareto.problems, key=lambda each: (each.hours or 0) if timed else each.stops)
        if share := ((top.hours or 0) if timed else top.stops) / total:
            values = {"reason": top.problem, "hours": top.hours, "count": top.stops, "share": min(share, 1)}
            lines.append(say(f"summary.reason_{kind}", **values))
    if len(analysis.machines) > 1:
        name, machine = next(iter(worst_first(analysis).items()))
        amount = machine.figures.failed_hours if timed else machine.figures.failures
        lines.append(say(f"summary.machine_{kind}", machine=name, amount=amount, share=amount / total))
    if analysis.plant.units and timed:
        unit = analysis.plant.units[0]
        lines.append(say("summary.unit", unit=unit.unit, machine=unit.machine, hours=unit.hours))
    return Statement(lines[0], sentences(*lines[1:]), sure="measured") if lines else None
