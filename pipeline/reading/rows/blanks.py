"""Rows that a spreadsheet's formulas fill with nothing, and cells left blank to mean the one above."""

from collections.abc import Sequence

import polars as pl

from ..columns.profiles import Profile
from ..context import ReadContext
from ..formats.grid import LINE

_NOTHING = r"(?i)^(?:[-0:.,%/\s]*|\W*0[.,]?0*\W*|#\S+|false|ложь|falsch|faux|falso|1900-01-0[01].*|00[./]01[./]1900.*)$"
_SAME_RESULTS_FROM = 5
"""So many undated rows that agree in a column hold a formula's answer to a blank, such as the week 52."""


def filler_rows(scan: ReadContext, profiles: Sequence[Profile]) -> pl.Series | None:
    """The undated rows in which no cell says anything; None where there are none."""
    dates = [str(each.index) for each in profiles if each.kind in ("date", "moment")]
    if not dates or any(each.filled == 1 for each in profiles if str(each.index) in dates):
        return None
    undated = scan.table.cells.filter(pl.all_horizontal(pl.col(dates).str.contains(_NOTHING).fill_null(True)))
    if undated.is_empty():
        return None
    titles = [str(index) for index, each in scan.table.derived.items() if not each.parts]
    silent = pl.all_horizontal(_is_silent(column) for column in undated.drop(LINE, *titles))
    lines = undated.filter(silent)[LINE]
    return scan.table.cells[LINE].is_in(lines.implode()) if len(lines) else None


def filled_down(scan: ReadContext) -> ReadContext:
    columns = {str(scan.column_named(name, "fill_down")) for name in scan.settings.fill_down or ()}
    cells = scan.table.cells.with_columns(pl.col(columns).forward_fill())
    # A row with nothing else in it is the heading of the rows below.
    others = [name for name in cells.columns if name not in (LINE, *columns)]
    return scan.with_cells(cells.filter(pl.any_horizontal(pl.col(others).is_not_null())) if others else cells)


def is_written_once(cells: pl.Series) -> bool:
    """Whether a value stands only in the first row of each run, with blanks below it."""
    filled = cells.drop_nulls()
    again = (filled == filled.shift()).sum()
    return (
        len(filled) > 0 and cells[0] is not None and cells.null_count() >= len(cells) / 4 and again <= len(filled) / 10
    )


def _is_silent(cells: pl.Series) -> pl.Expr:
    silent = cells.str.contains(_NOTHING).fill_null(True)
    if len(cells) >= _SAME_RESULTS_FROM and not silent.all():
        usual = cells == cells.drop_nulls().mode()[0]
        numbered = cells.cast(pl.Int64, strict=False).diff() == 1
        if usual.sum() >= 0.8 * len(cells):
            silent |= usual.fill_null(False)
        elif numbered.sum() >= 0.8 * (len(cells) - 1):
            silent |= cells.str.contains("^[0-9]+$").fill_null(True)
    return pl.lit(silent)
