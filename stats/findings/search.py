"""Every kind of finding, tested together and put in order."""

from collections import Counter
from collections.abc import Mapping, Sequence

from .changes import changes
from .evidence import told
from .failures import Failures
from .follow_ups import after_ppr, repeats
from .measured import costly, long_stops
from .outliers import outliers
from .results import Finding
from .slices import slices
from .together import together
from .wear import wear

_MOST_OF_A_KIND = 8
"""The largest. A fleet of thousands has hundreds that pass, and nobody can act on those."""


def find(failures: Failures, groups: Mapping[str, Sequence[str]]) -> tuple[Finding, ...]:
    """The findings, the largest first and `better` last."""
    if not failures.counted.any():
        return ()
    tested = told(
        [
            repeats(failures),
            after_ppr(failures),
            changes(failures, groups),
            wear(failures),
            together(failures),
            outliers(failures, groups),
            slices(failures),
        ]
    )

    def order(finding: Finding) -> tuple[bool, float]:
        size, behind = finding.size, finding.behind
        yearly = {"hours": size.hours_per_year, "cost": size.cost_per_year, "stops": size.stops_per_year}
        amount = yearly[failures.measure]
        return finding.kind == "better", -(behind.hours or behind.cost or behind.stops if amount is None else amount)

    listed: list[Finding] = []
    of_kind: Counter[str] = Counter()
    for finding in sorted([*costly(failures, tested), *long_stops(failures), *tested], key=order):
        of_kind[finding.kind] += 1
        if of_kind[finding.kind] <= _MOST_OF_A_KIND and finding.size.stops_per_year != 0:
            listed.append(finding)
    return tuple(listed)
