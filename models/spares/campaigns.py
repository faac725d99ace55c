"""How many campaigns a delivery period holds."""

import math

from ...stats.timeline.working_time import local_time
from ..inputs import ModelInputs
from ..settings import YEAR_HOURS
from .settings import Policy


def campaigns_in(period_hours: float, policy: Policy, inputs: ModelInputs) -> float:
    """With dates, the period begins where the log ends, or with no log at the first date.

    Past its last date the calendar repeats, after as many whole years as it spans.
    """
    if not policy.campaigns:
        return (policy.campaigns_per_year or 1.0) * period_hours / YEAR_HOURS
    first = min(policy.campaigns)
    start = first if inputs.log_ends_at is None else local_time(inputs.log_ends_at, inputs.timezone).date()
    round_hours = YEAR_HOURS * ((max(policy.campaigns) - first).days // 365 + 1)

    def held_before(hours: float) -> int:
        return sum(max(0, math.ceil((hours - 24 * (day - start).days) / round_hours)) for day in policy.campaigns)

    return float(held_before(period_hours) - held_before(0))
