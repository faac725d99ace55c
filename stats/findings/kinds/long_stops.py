"""`long_stops`: a few stops hold many of the hours."""

import numpy as np

from ...timeline.working_time import local_time
from ..evidence import MEASURED, Subject, common, size_of, yearly
from ..failures import YEAR, Failures
from ..results import LongStop, LongStops

_LONG_SHARE_OF_STOPS = 0.05
_LONG_SHARE_OF_HOURS = 0.29
"""The longest twentieth holds 20% of exponential repair times, and 26% of lognormal ones with σ = 1."""
_FEWEST_FOR_LONG_STOPS = 40
_MOST_LONG_STOPS = 10


def long_stops(failures: Failures) -> list[LongStops]:
    """The longest twentieth of the stops that have a length, where they hold more than ordinary scatter gives them."""
    lasting = np.flatnonzero(failures.hours > 0)
    if not failures.has_hours or len(lasting) < _FEWEST_FOR_LONG_STOPS:
        return []
    rows = lasting[np.argsort(-failures.hours[lasting], kind="stable")[: round(_LONG_SHARE_OF_STOPS * len(lasting))]]
    hours = failures.hours[rows]
    if (share := hours.sum() / failures.hours.sum()) < _LONG_SHARE_OF_HOURS:
        return []
    size = yearly(failures, rows, hours=hours - hours[-1])
    current = (failures.began_at[rows] > failures.last - YEAR) & ~failures.retired[failures.machine[rows]]
    listed = (rows[current] if current.any() else rows)[:_MOST_LONG_STOPS]
    years = min((failures.last - failures.first) / YEAR, 1)
    beyond = (failures.hours[listed] - hours[-1]) * current.any()
    longest = tuple(
        LongStop(
            int(failures.main_row_id[row]),
            failures.names[failures.machine[row]],
            failures.problem_name(failures.problem[row]),
            local_time(int(failures.began_at[row]), failures.timezone),
            float(failures.hours[row]),
        )
        for row in listed
    )
    return [
        LongStops(
            **common(failures, "long_stops", Subject(), MEASURED, rows, size),
            all_stops=len(lasting),
            share=float(share),
            from_hours=float(hours[-1]),
            median_hours=float(np.median(failures.hours[lasting])),
            longest=longest,
            longest_size=size_of(failures, len(listed) / years, float(beyond[1:].sum() / years), 0.0),
        )
    ]
