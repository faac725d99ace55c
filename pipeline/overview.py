"""The headline figures of an analysis and of a plan, as a terminal and a notebook show them."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..models.plan import Plan
    from ..stats.analysis.results import Analysis

Overview = Iterator[str | tuple[Sequence[str], Sequence[Sequence[object]]]]
"""Lines of text, and tables as their columns and rows."""

_HEADLINES = ("reliability", "availability", "success", "break_even_switch", "mean_completion_hours")


def analysis_overview(analysis: "Analysis") -> Overview:
    from .findings_overview import finding_tables  # It loads the statistics, which `sql` can do without.

    worst_first = sorted(analysis.machines.items(), key=lambda item: -item[1].figures.failed_hours)
    rows = [
        (
            name,
            machine.figures.failures,
            machine.figures.failed_hours,
            None if machine.figures.availability is None else 100 * machine.figures.availability,
            machine.figures.mtbf_hours,
            machine.figures.mttr_hours,
            machine.ageing and machine.ageing.life.family,
            machine.verdict.status.replace("_", " "),
        )
        for name, machine in worst_first
    ]
    yield (("machine", "failures", "lost h", "availability %", "MTBF h", "MTTR h", "mech law", "model"), rows)
    stopped = [(name, machine.stopped_since) for name, machine in worst_first if machine.stopped_since]
    yield (("counted as still stopped", "since"), stopped)
    yield from finding_tables(analysis)


def plan_overview(plan: "Plan") -> Overview:
    schedule = plan.maintenance.schedule
    if schedule and schedule.machines:
        rows = [
            (
                name,
                own.ppr_pays.replace("_", " "),
                own.ppr_count,
                own.stops[0].start.date() if own.stops else None,
                own.loss,
            )
            for name, own in sorted(schedule.machines.items(), key=lambda item: -item[1].loss)
        ]
        yield (f"PPR calendar for {schedule.days} days from {schedule.start}")
        yield (("machine", "PPR", "stops", "first stop", "expected loss"), rows)
        if not all(own.costs_given for own in schedule.machines.values()):
            yield ("Where the plant file gives no costs, the loss is in hours of downtime.")
    if schedule and schedule.not_planned:
        rows = [(name, reason.replace("_", " ")) for name, reason in schedule.not_planned.items()]
        yield (("not planned", "because"), rows)
    studies = [
        *(
            ("replacements", name, "interval_hours", each.interval_hours)
            for name, each in plan.maintenance.replacements.items()
        ),
        *(
            ("inspections", name, "interval_hours", each.interval_hours)
            for name, each in plan.maintenance.inspections.items()
        ),
        *{row[:2]: row for row in reversed(list(plan.reserve.rows())) if row[2] in _HEADLINES}.values(),
    ]
    yield (("study", "name", "measure", "value"), studies)
    if plan.spares:
        rows = [(name, part.stock, part.safer_stock, part.order_now) for name, part in plan.spares.parts.items()]
        yield (("part", "calculated stock", "advised stock", "order now"), rows)
    if plan.storeroom:
        parts = sorted(plan.storeroom.parts.items(), key=lambda line: -line[1].order_cost)
        rows = [(name, each.reorder_point, each.order_quantity, each.order_now, each.excess) for name, each in parts]
        yield (("part", "reorder point", "order quantity", "order now", "excess"), rows)
        yield (("no demand to go by", "on hand"), [(n, each.on_hand) for n, each in plan.storeroom.unused.items()])
