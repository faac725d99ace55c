"""What the analysis says beside its laws: findings, the Pareto of problems, fixes and PPR compliance."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from difflib import get_close_matches

from ...stats.analysis.results import Analysis
from ...stats.findings.compliance import CalendarStop, compliance
from ...stats.findings.failures import tabulate
from ...stats.findings.fixes import Fix, prove
from ...stats.findings.kinds.slices import column_shares
from ...stats.findings.news import news
from ...stats.findings.pareto import pareto
from ...stats.findings.search import find
from ...stats.timeline.fleet import DowntimeLog, Fleet, Options, observe
from ..config.schema import Plant
from ..reading.text.patterns import literal, matcher
from ..runner import Watcher
from .load_log import logged_names


def with_findings(
    analysis: Analysis,
    fleet: Fleet,
    log: DowntimeLog,
    options: Options,
    fixes: dict[str, Fix],
    due: Iterable[CalendarStop],
) -> Analysis:
    if not fleet.timelines:
        return analysis
    failures = tabulate(fleet, log, options.timezone, analysis.period)
    analysis = replace(
        analysis,
        descriptions={name: text for name, text in log.descriptions.items() if name in analysis.machines},
        findings=find(failures, options.groups),
        pareto=pareto(failures),
        column_shares=column_shares(failures),
        fixes={name: prove(failures, fix) for name, fix in fixes.items()},
        ppr_compliance=compliance(fleet, due, options.timezone, analysis.period),
    )
    if analysis.period and (before := observe(log, options, failures.period_from)).timelines:
        earlier = tabulate(before, log, options.timezone)
        judged = {name: prove(earlier, fix) for name, fix in fixes.items()}
        return replace(analysis, news=news(analysis.findings, analysis.fixes, find(earlier, options.groups), judged))
    return analysis


def logged_fixes(plant: Plant, log: DowntimeLog, options: Options, watcher: Watcher) -> dict[str, Fix]:
    """The plant file's fixes in the log's own names. A name that fits nothing is warned of, and judged no further."""
    fixes = {}
    for name, given in plant.fixes.items():
        machines = problems = ()
        if given.machine is not None:
            logged = logged_names(plant, log.machines, [given.machine])[given.machine]
            machines = _matching([literal(logged), given.machine], log.machines) or options.groups.get(
                given.machine, ()
            )
            if not machines:
                watcher.warn(_unknown(name, "machine", given.machine, [*log.machines, *options.groups]))
        if given.problem is not None:
            problems = _matching([literal(given.problem)], log.problems) or _matching(
                [f"*{given.problem}*"], log.problems
            )
            if not problems:
                watcher.warn(_unknown(name, "problem", given.problem, log.problems))
        fixes[name] = Fix(given.date, given.machine, given.problem, given.cost, given.note, machines, problems)
    return fixes


def _matching(patterns: list[str], names: Iterable[str]) -> tuple[str, ...]:
    return tuple(filter(matcher(patterns), names))


def _unknown(fix: str, key: str, given: str, known: Collection[str]) -> str:
    nearest = "".join(f' Did you mean "{each}"?' for each in get_close_matches(given, known, n=1))
    return f'[fixes.{fix}] is not judged: the log has no {key} "{given}".{nearest}'
