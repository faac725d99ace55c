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
from ..overview import Overview, analysis_overview, plan_overview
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
    if as_json:
        print_json(outcome.document)
    else:
        if outcome.ingested:
            print_ingested(outcome.ingested)
        print(printable(f"\n{outcome.published.summary}\n"))
        print(f"The report is {outcome.files['html']}\nBeside it are report.pdf, report.xlsx and results.json.")
    fail_if_incomplete(outcome.plan)


def fail_if_incomplete(plan: "Plan") -> None:
    """Once all that could be done is printed, a study that could not is still a fault in the input."""
    if plan.faults:
        sys.stdout.flush()
        raise InputError(f"Part of the plan could not be made, and the rest stands. {' '.join(plan.faults)}")


def print_analysis(analysis: "Analysis") -> None:
    _print_overview(analysis_overview(analysis))


def print_plan(plan: "Plan") -> None:
    _print_overview(plan_overview(plan))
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
        print_table(answer.columns, rows)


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


def _print_overview(overview: Overview) -> None:
    for part in overview:
        if isinstance(part, str):
            print(part)
        else:
            _print_first(*part)


def _print_first(columns: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    if rows:
        print_table(columns, rows[:_MOST_ROWS])
        print(f"… and {len(rows) - _MOST_ROWS:,} more\n" if len(rows) > _MOST_ROWS else "")


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]], numeric: Sequence[bool] = ()) -> None:
    """`numeric` marks the columns to set to the right, where their numbers are already written out."""
    later = iter(rows)
    opening = list(islice(later, _OPENING_ROWS))
    lines = [[_shown(value) for value in row] for row in (columns, *opening)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    numeric = numeric or [any(isinstance(row[at], int | float) for row in opening) for at in range(len(columns))]
    lines.insert(1, ["-" * width for width in widths])
    for line in chain(lines, ([_shown(value) for value in row] for row in later)):
        pads = [" " * (width - cell_len(text)) for text, width in zip(line, widths, strict=True)]
        cells = [pad + text if right else text + pad for text, pad, right in zip(line, pads, numeric, strict=True)]
        print("  ".join(cells).rstrip())


def _shown(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if abs(value) >= 1e4 else f"{value:.1f}" if abs(value) >= 100 else f"{value:.4g}"
    return "" if value is None else printable(" ".join(str(value).split()))
