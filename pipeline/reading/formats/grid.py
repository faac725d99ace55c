"""Cells as text, before any row is known to be the header."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import polars as pl

from ....errors import InputError
from .. import limits
from ..text.messages import say

LINE = "line"
JUDGED_ROWS = 5000
"""Readings are compared on so many rows: enough to see a sign in 1% of them, and quick whatever the log's size."""
JUDGED_WHOLE_ROWS = 30_000
"""A log of up to so many rows is judged whole, so that its doubts give exact figures."""
_BLOCKS = 5


@dataclass(frozen=True, eq=False)
class Grid:
    name: str
    cells: pl.DataFrame
    """`line`, then columns named "0", "1" and so on. Cells are trimmed, a blank is null, and no row is all blank."""
    sheet: str | None = None
    hidden: bool = False
    encoding: str | None = None
    separator: str | None = None
    headed: bool = False
    """The first row is known to be the header."""
    warnings: tuple[str, ...] = ()
    from_1904: bool = False
    """The workbook counts its days from 1904."""
    fault: str | None = None
    """Why the sheet could not be read."""

    @property
    def place(self) -> str:
        return place_of(self.name, self.sheet)


def place_of(name: str, sheet: str | None) -> str:
    return name if sheet is None else say("reading.sheet_of", name=name, sheet=sheet)


def in_blocks(rows: pl.DataFrame, most: int = JUDGED_ROWS) -> pl.DataFrame:
    """At most so many rows, in a few unbroken runs from the first to the last, so that neighbours stay together."""
    if len(rows) <= most:
        return rows
    size = most // _BLOCKS
    return pl.concat(rows.slice(block * (len(rows) - size) // (_BLOCKS - 1), size) for block in range(_BLOCKS))


def tidy(name: str, texts: pl.DataFrame, lines: pl.Series) -> pl.DataFrame:
    """The cells of a grid, from columns of text and each row's line number."""
    limits.check_shape(name, *texts.shape)
    if texts.is_empty() or not texts.width:
        return pl.DataFrame(schema={LINE: pl.Int64})
    trimmed = [pl.nth(index).str.strip_chars().alias(str(index)) for index in range(texts.width)]
    cells = texts.select(trimmed).select(pl.when(pl.all() != "").then(pl.all()))
    cells = cells.insert_column(0, lines.cast(pl.Int64).alias(LINE))
    if max(each or 0 for each in cells.select(pl.exclude(LINE).str.len_bytes().max()).row(0)) > limits.LONGEST_CELL:
        _check_lengths(name, cells)
    if any(column.null_count() == 0 for column in cells.drop(LINE)):
        return cells
    return cells.filter(pl.any_horizontal(pl.exclude(LINE).is_not_null()))


def from_rows(name: str, rows: Iterable[Sequence[str]], width: int = 0) -> pl.DataFrame:
    """Columns of text from rows of unequal length."""
    rows = list(rows)
    width = max([width, *map(len, rows)])
    limits.check_shape(name, len(rows), width)
    columns = {str(index): [row[index] if index < len(row) else None for row in rows] for index in range(width)}
    return pl.DataFrame(columns, schema=dict.fromkeys(columns, pl.String))


def _check_lengths(name: str, cells: pl.DataFrame) -> None:
    long = cells.filter(pl.any_horizontal(pl.exclude(LINE).str.len_chars() > limits.LONGEST_CELL))
    if len(long):
        raise InputError(say("reading.file.long_cell", name=name, line=str(long[LINE][0]), limit=limits.LONGEST_CELL))
