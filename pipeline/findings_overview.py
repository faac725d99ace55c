"""Findings, fixes and PPR compliance as the rows of the terminal's tables."""

from ..stats.analysis.results import Analysis
from ..stats.findings.results import (
    BusySlice,
    Change,
    Costly,
    Finding,
    FixProof,
    FollowUps,
    LongStops,
    Outlier,
    Together,
    WearOut,
)

Table = tuple[tuple[str, ...], list[tuple[object, ...]]]

_OBSTACLES = {
    "unknown_machine": "the log has no such machine",
    "unknown_problem": "the log has no such problem",
    "no_baseline": "no earlier failures to compare with",
}


def finding_tables(analysis: Analysis) -> list[Table]:
    measure = analysis.pareto.measure
    findings: list[tuple[object, ...]] = [
        (
            each.kind.replace("_", " "),
            each.sure,
            each.machine or each.group,
            each.problem,
            _rounded(getattr(each.size, f"{measure}_per_year")),
            _figures(each),
        )
        for each in analysis.findings
    ]
    fixes: list[tuple[object, ...]] = [(name, *_verdict(fix)) for name, fix in analysis.fixes.items()]
    ppr = analysis.ppr_compliance
    return [
        (("finding", "sure", "machine", "problem", f"{measure} a year", "figures"), findings),
        (("fix", "verdict", "figures"), fixes),
        (("PPR stops due", "done on time"), [(ppr.planned, ppr.on_time)] if ppr else []),
    ]


def _rounded(amount: float | None) -> float | None:
    return None if amount is None else round(amount) if amount >= 10 else round(amount, 1)


def _figures(finding: Finding) -> str:
    match finding:
        case Costly():
            return f"{finding.behind.stops:,} stops; {finding.share:.0%} of recent {finding.measure}"
        case LongStops():
            return f"{finding.behind.stops:,} from {finding.from_hours:.3g} h up hold {finding.share:.0%} of the hours"
        case FollowUps():
            return f"{finding.followed:,} of {finding.occasions:,} within a day; {finding.expected:,.0f} expected"
        case Change():
            before, after = finding.stops_per_year_before, finding.stops_per_year_after
            return f"from {before:,.0f} to {after:,.0f} stops a year since {finding.since}"
        case WearOut():
            return f"lasts {finding.mean_life_hours:,.0f} h; Weibull shape {finding.shape:.1f}"
        case Together():
            more = f" and {len(finding.linked_machines)} more" if finding.linked_machines else ""
            return f"{finding.times:,} times with {finding.other_machine}{more}"
        case Outlier():
            return f"{finding.rate_ratio:.1f} times the rate of {finding.group}"
        case BusySlice():
            return f"{finding.column or 'weekday'} {finding.value}: {finding.rate_ratio:.1f} times the rest"
    raise TypeError(type(finding))


def _verdict(fix: FixProof) -> tuple[str, str]:
    if fix.obstacle:
        return "not judged", _OBSTACLES[fix.obstacle]
    if fix.verdict == "too_early":
        return "too early", f"wait about {fix.wait_days} days" if fix.wait_days else "too few failures to tell in years"
    return fix.verdict.replace("_", " "), f"{fix.rate_ratio:.2f} times the rate ({fix.low:.2f} to {fix.high:.2f})"
