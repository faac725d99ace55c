"""What has changed in the findings and the fixes since an earlier day."""

from collections.abc import Mapping, Sequence

from .results import Costly, Finding, FixProof, News

_TOP = 3
"""Lower places among the costly change hands from week to week."""


def news(
    findings: Sequence[Finding],
    fixes: Mapping[str, FixProof],
    earlier_findings: Sequence[Finding],
    earlier_fixes: Mapping[str, FixProof],
) -> News:
    def was_known(finding: Finding) -> bool:
        subject = finding.kind, finding.machine, finding.problem
        return any(
            each.key == finding.key or (any(subject[1:]) and (each.kind, each.machine, each.problem) == subject)
            for each in earlier_findings
        )

    new = (each for each in findings if not was_known(each) and not (isinstance(each, Costly) and each.rank > _TOP))
    judged = {name: fix.verdict for name, fix in fixes.items() if fix.verdict != "too_early"}
    return News(
        findings=tuple(each.key for each in new),
        fixes=tuple(name for name, verdict in judged.items() if earlier_fixes[name].verdict != verdict),
    )
