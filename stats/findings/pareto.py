"""A summary of each problem, the largest first."""

import numpy as np

from ..arrays import Integers
from ..timeline.working_time import DAY
from .evidence import mean_repair_hours, portions, yearly
from .failures import Failures
from .results import Pareto, ProblemSummary

_MOST_PROBLEMS = 50
_LATEST_STOPS = 5


def pareto(failures: Failures) -> Pareto:
    months, edges = failures.fleet.months(failures.timezone)
    month = np.clip(np.searchsorted(edges, failures.began_at, side="right") - 1, 0, len(months) - 1)
    stops = failures.counted & failures.in_period
    amount = failures.period_hours if failures.has_hours else failures.amount * failures.in_period
    whole = float(amount.sum()) or 1.0

    def summary(problem: str | None, rows: Integers) -> ProblemSummary:
        count, hours = int(stops[rows].sum()), float(failures.period_hours[rows].sum())
        machines = portions(failures, rows, failures.machine, failures.names, 5, in_period=True)
        latest = rows[np.argsort(-failures.began_at[rows], kind="stable")[:_LATEST_STOPS]]
        present = rows[stops[rows] | (amount[rows] > 0)]
        return ProblemSummary(
            problem=problem,
            stops=count,
            hours=hours if failures.has_hours else None,
            cost=float(failures.cost[rows] @ failures.in_period[rows]) if failures.has_costs else None,
            share=float(amount[rows].sum()) / whole,
            mean_repair_hours=mean_repair_hours(failures, rows[stops[rows]]),
            size=yearly(failures, rows[~failures.retired[failures.machine[rows]]]),
            machine_count=int(np.count_nonzero(np.bincount(failures.machine[present]))),
            machines=machines,
            latest_stop_ids=tuple(dict.fromkeys(failures.main_row_id[latest].tolist())),
            monthly_stops=np.bincount(month[rows], failures.counted[rows], len(months)).astype(np.int64),
            monthly_hours=np.bincount(month[rows], failures.hours[rows], len(months)).astype(np.float64),
        )

    amounts, counts = (np.bincount(failures.problem + 1, each)[1:] for each in (amount, stops))
    listed = [
        code for code in np.lexsort((-counts, -amounts))[:_MOST_PROBLEMS].tolist() if amounts[code] + counts[code]
    ]
    rest = np.flatnonzero(~np.isin(failures.problem, listed))
    return Pareto(
        measure=failures.measure,
        problems=tuple(
            summary(failures.problem_name(code), np.flatnonzero(failures.problem == code)) for code in listed
        ),
        other=summary(None, rest) if stops[rest].any() or amount[rest].any() else None,
        named_share=float(amounts.sum()) / whole,
        log_days=(failures.last - failures.first) / DAY,
        months=months,
    )
