"""A life table's cells: finding them in a file, and reading a column's numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import polars as pl

from ...errors import InputError
from ...stats.arrays import Floats
from ..reading.columns.profiles import is_time
from ..reading.context import listed, shown
from ..reading.formats.discover import path_text, unpack
from ..reading.formats.grid import LINE, Grid
from ..reading.formats.table import TextTable, opening_rows, read_grids, table_under
from ..reading.text.messages import say
from ..reading.text.spelling import fold
from ..reading.values.numbers import AmbiguousNumber, numbers_in
from .words import code_of, meanings_of

_BLANK = r"(?i)^(\*|[-–—]|na|nan|none|null|n/a|[-+]?(inf|infinity|∞))$"
_NUMBER = r"^[-+−]?[.,]?\d[\d.,'’\s]*([eE][-+]?\d+)?\s*\+?$"


@dataclass(frozen=True)
class TableOptions:
    """What a person may settle, where the table does not."""

    columns: Mapping[str, str] = field(default_factory=dict)
    """A header for each role, or "" for none."""
    failed: Sequence[str] = ()
    where: Mapping[str, str] = field(default_factory=dict)
    history: bool | None = None
    decimal: str | None = None
    sheet: str | None = None
    encoding: str | None = None


@dataclass(frozen=True, eq=False)
class LifeSheet:
    table: TextTable
    options: TableOptions
    notices: list[str]
    """Each reading that the table did not force. They are printed, and stand on the report."""

    def fault(self, key: str, row: int | None = None, /, **values: object) -> InputError:
        place = self.table.place
        if row is not None:
            place = say("lives.read.line", place=place, line=str(self.table.cells[LINE][int(row)]))
        return InputError(f"{place}: {say(f'lives.read.{key}', **values)}")

    def note(self, key: str, /, **values: object) -> None:
        self.notices.append(say(f"lives.read.{key}", **values))

    def name(self, *columns: int) -> str:
        return listed([self.table.header[index] for index in columns])

    def index_of(self, header: str) -> int:
        folded = [fold(name) for name in self.table.header]
        if fold(header) not in folded:
            raise self.fault("no_column", name=shown(header), headers=listed(self.table.header))
        return folded.index(fold(header))

    def texts(self, column: int) -> pl.Series:
        """Null for a blank, and for what statistical programs write in its place."""
        cells = self.table.column(column)
        return cells.set(cells.str.contains(_BLANK).fill_null(False), None)

    def codes(self, column: int) -> pl.Series:
        cells = self.table.column(column).fill_null("")
        return cells.replace({cell: code_of(cell) for cell in cells.unique()})

    def is_numeric(self, column: int) -> bool:
        filled = self.texts(column).drop_nulls()
        return 2 * filled.str.contains(_NUMBER).sum() >= len(filled)

    def is_dated(self, column: int) -> bool:
        opening = self.texts(column).drop_nulls().head(20)
        return 2 * sum(map(is_time, opening)) > len(opening)

    def numbers(self, columns: Sequence[int]) -> list[Floats]:
        """NaN for a blank. The columns share one decimal mark. A trailing + is left to the reader of flags."""
        texts = pl.concat([self.texts(index) for index in columns]).str.strip_chars_end("+ ")
        try:
            plain = self.table.grid.separator in (None, ",")
            values = numbers_in(texts, self.options.decimal, point_is_decimal=plain)
        except AmbiguousNumber as doubt:
            raise self.fault("decimal", text=shown(doubt.text)) from None
        unread = (texts.is_not_null() & values.is_null()).arg_true()
        if len(unread):
            column, row = divmod(unread[0], len(self.table.cells))
            raise self.fault("no_number", row, text=shown(texts[unread[0]]), column=self.name(columns[column]))
        return np.split(values.to_numpy().copy(), len(columns))


def open_sheet(path: Path, options: TableOptions) -> LifeSheet:
    name = path_text(path)
    grids = [grid for _, content in unpack(path) for grid in read_grids(name, content, options.encoding)]
    grids = [grid for grid in grids if len(grid.cells)]
    titles = [grid.sheet or "" for grid in grids]
    if options.sheet is not None:
        grids = [grid for grid in grids if fold(grid.sheet or "") == fold(options.sheet)]
        if not grids:
            raise InputError(say("lives.read.no_sheet", name=name, sheet=shown(options.sheet), titles=listed(titles)))
    tables = [_table_of(grid) for grid in grids]
    table = max(tables, key=lambda each: (not each.cells.is_empty(), not each.grid.hidden, _roles_in(each.written)))
    sheet = LifeSheet(table, options, list(table.grid.warnings))
    if len(tables) > 1:
        sheet.note("other_sheets", place=table.place, count=len(tables) - 1)
    sheet = _with_commas_joined(sheet)
    for header, value in options.where.items():
        codes = sheet.codes(sheet.index_of(header))
        if not (codes == code_of(value)).any():
            raise sheet.fault("no_value", value=shown(value), column=shown(header), values=listed(sorted(set(codes))))
        sheet = replace(sheet, table=sheet.table.where(codes == code_of(value)))
    if sheet.table.cells.is_empty():
        raise sheet.fault("no_rows")
    return sheet


def _table_of(grid: Grid) -> TextTable:
    """Under the row of words that names most roles, or else under the last one above the numbers."""
    rows = opening_rows(grid)
    valued = [pl.Series(row).str.contains(_NUMBER).any() for row in rows]
    first = valued.index(True) if True in valued else 1
    heads = [index for index in range(len(rows) - 1) if valued[index + 1] > valued[index] and _roles_in(rows[index])]
    index = 0 if grid.headed else max(heads, key=lambda each: _roles_in(rows[each]), default=first - 1)
    if index < 0:
        names = tuple(f"column {number + 1}" for number in range(len(rows[0])))
        return TextTable(grid, names, ("",) * len(names), grid.cells, pl.Series(dtype=pl.Int64))
    table, below = table_under(grid, index), grid.cells.slice(index + 1, 1)
    # The reader of logs takes a first row of 1, 2, 3 for column numbers. Here it may well be a life.
    if below.width == table.cells.width and valued[index + 1 : index + 2] == [True]:
        return replace(table, cells=pl.concat([below, table.cells]).unique(LINE, keep="last", maintain_order=True))
    return table


def _roles_in(row: Sequence[str]) -> int:
    return len({meanings[0] for cell in row if len(cell) < 60 and (meanings := meanings_of(cell))})


def _with_commas_joined(sheet: LifeSheet) -> LifeSheet:
    """Unquoted commas in numbers split them. In a table of one column that can be undone."""
    table = sheet.table
    if table.grid.separator != "," or not any(table.written) or table.written[-1]:
        return sheet
    if any(table.written[1:]):
        surplus = table.column(len(table.written) - 1).is_not_null().arg_true()
        if len(surplus):
            raise sheet.fault("ragged", surplus[0])
        return sheet
    cells = table.cells.select(LINE, pl.concat_str(pl.exclude(LINE), separator=",", ignore_nulls=True))
    return replace(sheet, table=replace(table, header=table.header[:1], written=table.written[:1], cells=cells))
