"""Every kind of finding, tested together and put in order."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from .evidence import told, yearly
from .failures import Failures
from .kinds.changes import changes
from .kinds.costly import costly
from .kinds.follow_ups import after_ppr, repeats
from .kinds.long_stops import long_stops
from .kinds.outliers import outliers
from .kinds.slices import slices
from .kinds.together import together
from .kinds.wear import wear
from .results import Finding, Yearly

_FIRST_OF_A_KIND, _MOST_OF_A_KIND = 3, 8
_LEAST_SHARE = 0.01
"""A large fleet has hundreds of small findings. Past the first of a kind, each needs this of the stops or hours."""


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
    plant = yearly(failures, np.flatnonzero(~failures.retired[failures.machine]))

    def by_measure(size: Yearly) -> float | None:
        return {"hours": size.hours_per_year, "cost": size.cost_per_year, "stops": size.stops_per_year}[
            failures.measure
        ]

    def order(finding: Finding) -> tuple[bool, float]:
        amount, behind = by_measure(finding.size), finding.behind
        return finding.kind == "better", -(behind.hours or behind.cost or behind.stops if amount is None else amount)

    def is_large(size: Yearly) -> bool:
        pairs = (by_measure(size), by_measure(plant)), (size.stops_per_year, plant.stops_per_year)
        return any(own is None or whole is None or own >= _LEAST_SHARE * whole for own, whole in pairs)

    listed: list[Finding] = []
    of_kind: Counter[str] = Counter()
    for finding in sorted([*costly(failures, tested), *long_stops(failures), *tested], key=order):
        matters = finding.kind == "costly" or (finding.kind != "better" and is_large(finding.size))
        room = _MOST_OF_A_KIND if matters else _FIRST_OF_A_KIND
        # With no stops a year, all the stops behind it are those of retired machines.
        if of_kind[finding.kind] < room and finding.size.stops_per_year != 0:
            of_kind[finding.kind] += 1
            listed.append(finding)
    return tuple(listed)
