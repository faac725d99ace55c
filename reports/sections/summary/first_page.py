"""The first page: how we did, where the hours went, what to do, and what undermines it all."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import median

from ....stats.analysis.results import Analysis, ReasonShare
from ...content import Action, Actions, Block, Paragraph, Section, Statement, walk
from ...inputs import ReportInputs
from ...wording import Wording
from ..history.downtime_charts import share_bar
from ..history.forecast import period_against_forecast
from ..names import FAILURE_CAUSES, is_timed, sentences, worst_first
from .caveats import caveats, opening_caveat
from .period_change import change_finding, headline_tiles

_MOST_ACTIONS = 5
_FEWEST_DAYS_FOR_A_YEAR = 28
_TRIMMED = 0.1


def summary_section(material: ReportInputs, chapters: Sequence[Section], say: Wording) -> Section:
    analysis = material.analysis
    blocks: list[Block] = []
    offered = [(action, chapter.title) for chapter in chapters for part in _parts(chapter) for action in part.actions]
    if analysis is None or not analysis.machines:
        blocks.append(Paragraph(say("summary.no_log" if analysis is None else "summary.no_stops_yet")))
        blocks += _leading_findings(chapters)
    else:
        blocks += _figures(analysis, say)
        offered += [(action, say("downtime.title")) for action in _reason_action(analysis, say)]
    if material.reading_doubted:
        offered = [(replace(each, sure="likely") if each.sure == "firm" else each, title) for each, title in offered]
    if offered:
        blocks.append(Section(say("summary.actions"), [Actions(best_actions(offered))]))
    elif analysis and analysis.machines:
        blocks.append(Section(say("summary.actions"), [Paragraph(say("summary.no_actions"))]))
    warnings = [
        *caveats(material, say),
        *(w for chapter in chapters for part in _parts(chapter) for w in part.warnings),
    ]
    if warnings:
        blocks.append(Section(say("summary.caveats"), list(dict.fromkeys(warnings))))
    return Section(say("summary.heading"), blocks)


def best_actions(offered: Sequence[tuple[Action, str]]) -> list[tuple[Action, str]]:
    """The most valuable, with tentative ones last. Each chapter's best is sure of a place, unless it is tentative."""
    prices = [action.money / action.hours for action, _ in offered if action.money and action.hours]
    hour_price = max(median(prices), 1e-9) if prices else 1e-9

    def worth(entry: tuple[Action, str]) -> tuple[bool, float]:
        return entry[0].sure != "tentative", entry[0].money or hour_price * (entry[0].hours or 0.0)

    ranked = sorted(offered, key=worth, reverse=True)
    chapters = [chapter for _, chapter in ranked]
    placed = {chapters.index(chapter) for action, chapter in ranked if action.sure != "tentative"}
    chosen = sorted(range(len(ranked)), key=lambda index: index not in placed)[:_MOST_ACTIONS]
    return [ranked[index] for index in sorted(chosen)]


def _parts(chapter: Section) -> list[Section]:
    return [chapter, *(block for _, block in walk(chapter) if isinstance(block, Section))]


def _leading_findings(chapters: Sequence[Section]) -> Iterator[Statement]:
    """With no log to sum up, each chapter speaks its first finding."""
    for chapter in chapters:
        warnings = [warning for part in _parts(chapter) for warning in part.warnings]
        yield from [block for _, block in walk(chapter) if isinstance(block, Statement) and block not in warnings][:1]


def _figures(analysis: Analysis, say: Wording) -> list[Block]:
    figures = analysis.plant.figures
    if not figures.observed_hours and not any(figures.stops.values()):
        return [Statement(say("summary.uncovered"), say("summary.uncovered_detail"), "warning")]
    blocks = [opening_caveat(analysis, say), period_against_forecast(analysis, say)]
    blocks += [headline_tiles(analysis, say), change_finding(analysis, say)]
    if figures.down_hours or any(figures.stops.values()):
        timed = is_timed(analysis)
        where = [share_bar(figures, timed, say), _where_finding(analysis, say)]
        blocks.append(Section(say("summary.where" if timed else "summary.where_untimed"), list(filter(None, where))))
    else:
        blocks.append(Statement(say("summary.no_stops"), say("summary.no_stops_detail"), "good", "measured"))
    return list(filter(None, blocks))


def _where_finding(analysis: Analysis, say: Wording) -> Statement | None:
    figures, timed = analysis.plant.figures, is_timed(analysis)
    total = figures.failed_hours if timed else figures.failures
    if not total:
        return None
    kind = "hours" if timed else "stops"
    lines = []
    if reason := _top_reason(analysis):
        amount = reason.hours if timed else reason.stops
        values = {"reason": reason.reason, "hours": reason.hours, "count": reason.stops, "share": amount / total}
        lines.append(say(f"summary.reason_{kind}", **values))
    if len(analysis.machines) > 1:
        name, machine = next(iter(worst_first(analysis).items()))
        amount = machine.figures.failed_hours if timed else machine.figures.failures
        lines.append(say(f"summary.machine_{kind}", machine=name, amount=amount, share=amount / total))
    if analysis.plant.units and timed:
        unit = analysis.plant.units[0]
        lines.append(say("summary.unit", unit=unit.unit, machine=unit.machine, hours=unit.hours))
    return Statement(lines[0], sentences(*lines[1:]), sure="measured") if lines else None


def _top_reason(analysis: Analysis) -> ReasonShare | None:
    """None where all failures have one reason, which then tells nothing."""
    failures = [share for share in analysis.plant.reasons if share.cause in FAILURE_CAUSES]
    return next((share for share in failures if share.reason), None) if len(failures) > 1 else None


def _reason_action(analysis: Analysis, say: Wording) -> list[Action]:
    """The log alone cannot say how far a reason can be cut, so the action is priced for a tenth."""
    reason = _top_reason(analysis)
    if reason is None or not reason.hours or reason.stops < 3:
        return []
    days = _covered_days(analysis)
    yearly = _TRIMMED * reason.hours * 365 / days if days >= _FEWEST_DAYS_FOR_A_YEAR else None
    detail = say("summary.trim_detail") if yearly else ""
    return [
        Action(
            say("summary.trim", reason=reason.reason),
            "tentative",
            yearly,
            detail=detail,
            kind="costly",
            problem=reason.reason,
        )
    ]


def _covered_days(analysis: Analysis) -> int:
    first = min(machine.observed_from for machine in analysis.machines.values()).date()
    last = max(machine.observed_until for machine in analysis.machines.values()).date()
    if analysis.period:
        first, last = max(first, analysis.period.first_day), min(last, analysis.period.last_day)
    return (last - first).days + 1
