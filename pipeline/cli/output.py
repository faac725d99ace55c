"""What the commands print on standard output: JSON, or a few lines for a person."""

import csv
import json
import sys
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

from rich.cells import cell_len

from ...errors import InputError
from ...reports.formats.json import json_form
from ..progress import printable

if TYPE_CHECKING:
    from ...models.plan import Plan
    from ...stats.analysis.results import Analysis
    from ...storage.imports.history import Undone
    from ...storage.query import QueryResult
    from ..run import Outcome
    from ..steps.ingest import Ingested

_MOST_ROWS = 15
_OPENING_ROWS = 10_000
"""These set the widths of a table's columns."""
_HEADLINES = ("reliability", "availability", "success", "break_even_switch", "mean_completion_hours")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def print_json(result: object) -> None:
    print(json.dumps(json_form(result), allow_nan=False))


def print_ingested(found: "Ingested") -> None:
    counts = {name: getattr(found, name) for name in ("added", "changed", "unchanged", "skipped", "rejected")}
    told = ", ".join(f"{count:,} {name}" for name, count in counts.items() if count)
    withdrawn = f" {found.withdrawn:,} stored before are withdrawn." if found.withdrawn else ""
    print(f"{found.rows:,} {'row' if found.rows == 1 else 'rows'}: {told}.{withdrawn}")


def print_undone(undone: "Undone") -> None:
    what = f"Stops removed: {undone.removed:,}; restored: {undone.restored:,}"
    print(printable(f"Import {undone.import_id} ({undone.file}) is undone. {what}."))


def print_outcome(outcome: "Outcome", as_json: bool) -> None:
    folder = outcome.published.folder.absolute()
    files = {kind: str(folder / f"report.{kind}") for kind in ("html", "pdf", "xlsx")}
    if as_json:
        steps = {"ingest": outcome.ingested, "analyse": outcome.analysis, "plan": outcome.plan}
        print_json({**steps, "actions": outcome.published.actions, "report": files})
    else:
        if outcome.ingested:
            print_ingested(outcome.ingested)
        print(printable(f"\n{outcome.published.summary}\n"))
        print(f"The report is {files['html']}\nBeside it are report.pdf, report.xlsx and results.json.")
    fail_if_incomplete(outcome.plan)


def fail_if_incomplete(plan: "Plan") -> None:
    """Once all that could be done is printed, a study that could not is still a fault in the input."""
    if plan.faults:
        sys.stdout.flush()
        raise InputError(f"Part of the plan could not be made, and the rest stands. {' '.join(plan.faults)}")


def print_analysis(analysis: "Analysis") -> None:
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
    _print_first(("machine", "failures", "lost h", "availability %", "MTBF h", "MTTR h", "mech law", "model"), rows)
    stopped = [(name, machine.stopped_since) for name, machine in worst_first if machine.stopped_since]
    _print_first(("counted as still stopped", "since"), stopped)


def print_plan(plan: "Plan") -> None:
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
        print(f"PPR calendar for {schedule.days} days from {schedule.start}")
        _print_first(("machine", "PPR", "stops", "first stop", "expected loss"), rows)
        if not all(own.costs_given for own in schedule.machines.values()):
            print("Where the plant file gives no costs, the loss is in hours of downtime.")
    if schedule and schedule.not_planned:
        rows = [(name, reason.replace("_", " ")) for name, reason in schedule.not_planned.items()]
        _print_first(("not planned", "because"), rows)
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
    _print_first(("study", "name", "measure", "value"), studies)
    if plan.spares:
        rows = [(name, part.stock, part.safer_stock, part.order_now) for name, part in plan.spares.parts.items()]
        _print_first(("part", "calculated stock", "advised stock", "order now"), rows)
    if plan.storeroom:
        parts = sorted(plan.storeroom.parts.items(), key=lambda line: -line[1].order_cost)
        rows = [(name, each.reorder_point, each.order_quantity, each.order_now, each.excess) for name, each in parts]
        _print_first(("part", "reorder point", "order quantity", "order now", "excess"), rows)
        _print_first(
            ("no demand to go by", "on hand"), [(n, each.on_hand) for n, each in plan.storeroom.unused.items()]
        )
    print("`stopbook report` explains the whole plan, and --json prints every figure.")


def print_answer(answer: "QueryResult", form: str) -> None:
    """Row by row, so that an answer of any length fits in memory."""
    later = ([_plain(value) for value in row] for row in answer.rows)
    rows = chain(list(islice(later, _OPENING_ROWS)), later)  # A query that fails early prints nothing.
    if form == "json":
        names = [
            f"{name}_{index + 1}" if name in answer.columns[:index] else name
            for index, name in enumerate(answer.columns)
        ]
        sys.stdout.write("[")
        for index, row in enumerate(rows):
            record = json.dumps(json_form(dict(zip(names, row, strict=True))), allow_nan=False)
            sys.stdout.write(f", {record}" if index else record)
        print("]")
    elif form == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerows([_inert(value) for value in row] for row in chain([answer.columns], rows))
    else:
        _print_table(answer.columns, rows)


def _plain(value: Any) -> Any:
    """The same value from either database."""
    if isinstance(value, Decimal):
        return int(value) if value.is_finite() and value == value.to_integral_value() else float(value)
    if isinstance(value, bytes | memoryview):
        return bytes(value).hex()
    return value if value is None or isinstance(value, str | int | float) else str(value)


def _inert(value: Any) -> Any:
    """A spreadsheet that opens the CSV would run text such as =1+1."""
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value


def _print_first(columns: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    if rows:
        _print_table(columns, rows[:_MOST_ROWS])
        print(f"… and {len(rows) - _MOST_ROWS:,} more\n" if len(rows) > _MOST_ROWS else "")


def _print_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    later = iter(rows)
    opening = list(islice(later, _OPENING_ROWS))
    lines = [[_shown(value) for value in row] for row in (columns, *opening)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    numeric = [any(isinstance(row[index], int | float) for row in opening) for index in range(len(columns))]
    lines.insert(1, ["-" * width for width in widths])
    for line in chain(lines, ([_shown(value) for value in row] for row in later)):
        pads = [" " * (width - cell_len(text)) for text, width in zip(line, widths, strict=True)]
        cells = [pad + text if right else text + pad for text, pad, right in zip(line, pads, numeric, strict=True)]
        print("  ".join(cells).rstrip())


def _shown(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if abs(value) >= 1e4 else f"{value:.1f}" if abs(value) >= 100 else f"{value:.4g}"
    return "" if value is None else printable(" ".join(str(value).split()))
