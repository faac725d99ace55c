"""The columns that tell more of a stop: its unit, note, problem, cost and meter."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from ..context import ReadContext, shown
from ..text.headers import MACHINE_TAGS
from ..values.numbers import AmbiguousNumber, amounts_in
from .duration_values import holds_units
from .machine_columns import ABOUT_THE_STOP
from .profiles import Profile
from .traits import Rows, holds_codes, other_subject

_MOST_PROBLEM_COLUMNS = 3
_FEW_UNREAD = 0.02
_NO_AMOUNTS = ("identifier", "category", "planned", "person", "date")


def find_unit(free: Sequence[Profile]) -> tuple[int, ...]:
    named = [each for each in free if each.has("part", "unit") and each.kind in ("text", "number")]
    named = [each for each in named if not each.has("attribute", "person", *ABOUT_THE_STOP) and not holds_units(each)]
    return _best(named, [(each.has("part"), not each.has("identifier")) for each in named])


def find_note(free: Sequence[Profile], rows: Rows, *, foreign: bool) -> tuple[int, ...]:
    texts = [each for each in free if each.kind == "text" and not each.has("person", *MACHINE_TAGS)]
    notes = [each for each in texts if each.has("note", "reason")]
    # Free text needs no header to be known.
    notes = notes or [each for each in texts if _is_free_text(each, rows) and (foreign or each.has("problem", "fault"))]
    return _best(notes, [(each.has("note"), each.filled) for each in notes])


def find_problem(free: Sequence[Profile], taken: Sequence[Profile], rows: Rows) -> tuple[int, ...]:
    """Coded columns of what failed, which the reason and unit (`taken`) may join; or else a text of the fault."""

    def tells(column: Profile) -> bool:
        worded = column.kind == "text" and not holds_codes(column) and not other_subject(column)
        aside = column.has("person", "priority", "status", "machine", "machine_kind", "record_type")
        return worded and not aside and column.filled >= 0.3 and rows.distinct(column.index) > 1

    named = [each for each in free if each.has("problem", "part", "reason") and tells(each)]
    coded = [each for each in named if rows.repeats(each.index) and not _is_free_text(each, rows)]
    if not any(each.has("problem", "part") for each in coded):
        texts = [each for each in named if each not in coded]
        return _best(texts, [(each.has("fault", "reason"), each.filled) for each in texts])
    coded = [each for each in [*coded, *taken] if each.has("problem", "part") and tells(each)]
    return tuple(sorted(each.index for each in sorted(coded, key=lambda each: -each.filled)[:_MOST_PROBLEM_COLUMNS]))


def find_cost(free: Sequence[Profile]) -> tuple[int, ...]:
    """The total; or else the costs of labour, parts and the like, which are added up."""
    costs = [each for each in free if each.has("cost") and not each.has(*_NO_AMOUNTS) and _holds_amounts(each)]
    costs = [each for each in costs if not each.has("unit", "duration", "stoppage", "clock") or each.has("total")] or [
        each for each in costs if not each.has("unit", "clock")
    ]
    totals = [each for each in costs if each.has("total")] or [each for each in costs if len(each.name.split()) == 1]
    if totals or len(costs) < 2:
        return _best(totals or costs, [each.filled for each in totals or costs])
    return tuple(each.index for each in costs)


def find_meter(scan: ReadContext, free: Sequence[Profile], rows: Rows, machine: Sequence[int]) -> tuple[int, ...]:
    """A meter's readings rise with time on each machine, where hours run since the last stop do not."""
    machines = rows.codes_of_all(machine)
    order = np.lexsort((rows.start, machines))
    meters = []
    for each in free:
        if each.has("meter") and not each.has("identifier", "category", "person") and _holds_amounts(each):
            readings = _amounts(scan, rows.cells[str(each.index)]).to_numpy()[order]
            read = readings > 0
            steps = np.diff(readings[read])[np.diff(machines[order][read]) == 0]
            if np.count_nonzero(steps > 0) > 4 * np.count_nonzero(steps < 0):
                meters.append(each)
    return _best(meters, [each.filled for each in meters])


def amounts(scan: ReadContext, columns: Sequence[int]) -> pl.Series:
    """The sum of the columns in each row; null where none has a number."""
    parts = pl.DataFrame({str(index): _amounts(scan, scan.table.column(index)) for index in columns})
    for index in columns:
        unread = scan.table.column(index).filter(parts[str(index)].is_null()).drop_nulls()
        unread = unread.filter(unread.str.contains("[1-9]"))
        if len(unread) > _FEW_UNREAD * len(parts):
            scan.warn("no_amount", count=len(unread), name=shown(scan.table.header[index]), example=shown(unread[0]))
    return parts.select(
        pl.when(pl.any_horizontal(pl.all().is_not_null())).then(pl.sum_horizontal(pl.all()))
    ).to_series()


def _amounts(scan: ReadContext, cells: pl.Series) -> pl.Series:
    distinct = cells.drop_nulls().unique()
    try:
        numbers = amounts_in(distinct, point_is_decimal=scan.table.grid.separator in (None, ","))
    except AmbiguousNumber as doubt:
        # Neither money nor a meter has three decimals.
        numbers = amounts_in(distinct, scan.settings.decimal or ("." if "," in doubt.text else ","))
    return cells.replace_strict(distinct, numbers, default=None, return_dtype=pl.Float64)


def _holds_amounts(column: Profile) -> bool:
    if column.kind != "text":
        return column.kind == "number"
    return amounts_in(pl.Series(column.sample), ".").count() > len(column.sample) / 2


def _is_free_text(column: Profile, rows: Rows) -> bool:
    words = sum(
        len(text.split()) if text.isascii() else max(len(text.split()), len(text) // 6) for text in column.sample
    )
    return words >= 2.5 * len(column.sample) and 4 * rows.distinct(column.index) > rows.cells[str(column.index)].count()


def _best(columns: Sequence[Profile], merits: Sequence[float] | Sequence[tuple[float, float]]) -> tuple[int, ...]:
    return (columns[max(range(len(columns)), key=lambda place: merits[place])].index,) if columns else ()
