"""What a report on a period has to say that the one before it did not."""

from collections.abc import Iterator

from ....stats.analysis.results import Analysis
from ....stats.findings.results import Finding
from ....stats.timeline.period import Period
from ...content import Paragraph, Section, Statement
from ...wording import Wording
from ..findings.sentences import finding_statement, fix_statement
from ..names import period_name

_MOST_NEW = 3
_FEWEST_MONTHS = 3


def news_section(analysis: Analysis, say: Wording, reading_doubted: bool) -> Section | None:
    """None for the whole log, and for the first period of a log."""
    if analysis.period is None or analysis.news is None:
        return None
    new = [each for each in analysis.findings if each.key in analysis.news.findings]
    new = [each for each in new if not is_told_by_a_fix(each, analysis)]
    new.sort(key=lambda each: each.sure == "measured")
    told = [fix_statement(name, analysis.fixes[name], say, reading_doubted) for name in analysis.news.fixes]
    told += [finding_statement(each, say, reading_doubted) for each in new]
    blocks = [*told[:_MOST_NEW], *_largest_problem(analysis, analysis.period, say)]
    if len(told) > _MOST_NEW:
        blocks.append(Paragraph(say("findings.news.more", count=len(told) - _MOST_NEW), small=True))
    elif not told:
        previous = period_name(analysis.period.previous, say)
        blocks.append(Paragraph(say("findings.news.none", period=previous), small=True))
    return Section(say("findings.news.title"), blocks)


def is_told_by_a_fix(finding: Finding, analysis: Analysis) -> bool:
    fixed = (fix.machine for fix in analysis.fixes.values() if fix.verdict == "worked")
    return finding.kind == "better" and finding.machine in fixed


def _largest_problem(analysis: Analysis, period: Period, say: Wording) -> Iterator[Statement | Paragraph]:
    """The period's, against the twelve whole months before it."""
    pareto = analysis.pareto
    if not pareto.problems:
        return
    top, timed = pareto.problems[0], pareto.measure == "hours"
    amount = say("findings.news.hours", hours=top.hours, count=top.stops) if timed else None
    text = say("findings.news.problem", problem=top.problem, amount=amount or say("findings.stops", count=top.stops))
    end = sum(month < period.first_day.replace(day=1) for month in pareto.months)
    before = (top.monthly_hours if timed else top.monthly_stops)[max(end - 12, 1) : end]
    detail = ""
    if len(before) >= _FEWEST_MONTHS:
        usual = float(before.mean()) * 12 / 365 * ((period.last_day - period.first_day).days + 1)
        written = say.hours(usual) if timed else say("findings.stops", count=usual)
        detail = say("findings.news.usual", amount=written) if usual else say("findings.news.unseen")
    yield Statement(text, detail, sure="measured")
