"""Any file to a header and rows of text. The reader of logs builds on this, and so can readers of other lists."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from ....errors import InputError
from ..text.spelling import fold
from .delimited import split_text
from .discover import path_text, unpack
from .encoding import decode
from .frames import is_parquet, read_parquet
from .grid import LINE, Grid
from .html_xml import is_markup, split_markup
from .workbooks import is_workbook, plain_times, read_sheets

HEADER_WITHIN_ROWS = 100
_RULE = r"^([-=_+:| ]{3,}|```\w*)$"


@dataclass(frozen=True, eq=False)
class TextTable:
    grid: Grid
    header: tuple[str, ...]
    """All different: a repeated header is `Name (2)`, and a blank one `column 7`."""
    written: tuple[str, ...]
    """The headers as written, "" where blank."""
    cells: pl.DataFrame
    """The grid's rows below the header."""
    overflowing: pl.Series
    """The lines that had more cells than the header. The surplus is joined to their last cell."""

    def column(self, index: int) -> pl.Series:
        return self.cells[str(index)]

    def rows(self) -> Iterator[tuple[int, tuple[str, ...]]]:
        """Each row's line number and cells, "" where blank."""
        for line, *cells in self.cells.fill_null("").iter_rows():
            yield line, tuple(cells)

    def where(self, wanted: pl.Series) -> "TextTable":
        return self if wanted.all() else replace(self, cells=self.cells.filter(wanted))


def read_table(
    path: Path, is_header: Callable[[Sequence[str]], bool] | None = None, encoding: str | None = None
) -> TextTable:
    """The table under the first row, on any sheet, that `is_header` accepts; failing that, under the first full row."""
    name = path_text(path)
    grids = [grid for _, content in unpack(Path(path)) for grid in read_grids(name, content, encoding)]
    for grid in grids if is_header else []:
        for index, row in enumerate(opening_rows(grid)):
            if is_header and is_header(row):
                return table_under(grid, index)
    filled = [sum(map(bool, row)) for row in opening_rows(grids[0])]
    index = next(index for index, count in enumerate(filled) if count > max(filled) / 2)
    return table_under(grids[0], 0 if grids[0].headed else index)


def read_grids(name: str, content: bytes, encoding: str | None) -> list[Grid]:
    """The sheets that hold anything. The format is told by the content, since exports are often misnamed."""
    if is_workbook(content):
        grids = list(read_sheets(name, content))
    elif is_parquet(content):
        grids = [read_parquet(name, content)]
    else:
        grids = _text_grids(name, content, encoding)
    grids = [grid for grid in grids if len(grid.cells)]
    if not grids:
        raise InputError(f"{name} is empty. Export it again.")
    return grids


def opening_rows(grid: Grid) -> list[tuple[str, ...]]:
    """The rows among which the header is sought."""
    return grid.cells.head(HEADER_WITHIN_ROWS).drop(LINE).fill_null("").rows()


def table_under(grid: Grid, index: int, written: Sequence[str] | None = None) -> TextTable:
    """The table below a row of the grid. `written` stands for that row's cells, where the header takes two rows."""
    own = [cell or "" for cell in grid.cells.row(index)[1:]]
    names = [" ".join(name.split()) for name in written or own]
    cells = _without_furniture(grid.cells.slice(index + 1), own)
    overflowing = pl.Series(dtype=pl.Int64)
    if grid.separator:
        names = _past_bare_index(names, cells)
        cells, overflowing = _join_surplus(cells, names, grid.separator)
    names = names[: cells.width - 1]
    return TextTable(grid, _distinct(names), tuple(names), cells, overflowing)


def _text_grids(name: str, content: bytes, encoding: str | None) -> list[Grid]:
    decoded = decode(name, content, encoding)
    warnings = (f"{name}: {decoded.doubt}. If names look wrong, set `encoding`.",) if decoded.doubt else ()
    opening = decoded.utf8[:1000].decode(errors="ignore")
    if re.match(r'[\ufeff\s]*(\[\s*)?\{\s*"', opening):
        raise InputError(f"{name} is JSON, not a table. Give a CSV, xlsx, xls, ods or Parquet file.")
    if not is_markup(opening):
        cells, separator = split_text(name, decoded.utf8)
        return [Grid(name, cells, encoding=decoded.encoding, separator=separator, warnings=warnings)]
    sheets = split_markup(name, decoded.utf8.decode())
    if not sheets:
        raise InputError(f"{name} is a page with no table in it. Give a CSV, xlsx, xls, ods or Parquet file.")
    return [
        Grid(name, cells.with_columns(map(plain_times, cells.drop(LINE))), sheet, False, decoded.encoding)
        for sheet, cells in sheets
    ]


def _without_furniture(cells: pl.DataFrame, header: Sequence[str]) -> pl.DataFrame:
    """Drop the header's repeats on later pages, ruled lines, and a row that numbers the columns."""
    named = [index for index, name in enumerate(header) if name]
    if not named or cells.is_empty():
        return cells
    numbers = [cell for cell in cells.row(0)[1:] if cell]
    if len(numbers) > 2 and numbers == [str(count + 1) for count in range(len(numbers))]:
        cells = cells.slice(1)
    repeat = pl.all_horizontal(pl.col(str(index)).str.strip_chars_start("\ufeff") == header[index] for index in named)
    ruled = pl.all_horizontal(pl.exclude(LINE).str.contains(_RULE).fill_null(True))
    first = pl.coalesce(pl.exclude(LINE))
    suspects = cells.filter(first.str.ends_with(header[named[0]]) | first.str.contains(_RULE))
    furniture = suspects.filter(repeat | ruled)[LINE]
    return cells.filter(~pl.col(LINE).is_in(furniture.implode())) if len(furniture) else cells


def _past_bare_index(names: list[str], cells: pl.DataFrame) -> list[str]:
    """R writes its row numbers with no header cell above them, which puts every header one place to the left."""
    if len(names) < 3 or names[-1] or not all(names[:-1]) or len(cells) < 2:
        return names
    numbered = (cells["0"].cast(pl.Int64, strict=False).diff() == 1).sum() == len(cells) - 1
    short_of_one = cells[str(len(names) - 1)].null_count() < len(cells) / 2
    numbering_header = re.search(r"(?i)\b(id|no?|nr|index|row)\b|_id|[#№]", names[0])
    return ["", *names[:-1]] if numbered and short_of_one and not numbering_header else names


def _join_surplus(cells: pl.DataFrame, names: list[str], separator: str) -> tuple[pl.DataFrame, pl.Series]:
    """A few rows that run past the header have an unquoted separator in them; many are a column with no header."""
    last = max((index for index, name in enumerate(names) if name), default=len(names) - 1)
    surplus = [str(index) for index in range(last + 1, len(names))]
    if not surplus:
        return cells, pl.Series(dtype=pl.Int64)
    lines = cells.filter(pl.any_horizontal(pl.col(surplus).is_not_null()))[LINE]
    if len(lines) > max(len(cells) / 2, 1):
        return cells, lines.clear()
    joined = pl.concat_str(str(last), *surplus, separator=separator, ignore_nulls=True).replace("", None)
    return cells.with_columns(joined).drop(surplus), lines


def _distinct(names: Sequence[str]) -> tuple[str, ...]:
    seen: Counter[str] = Counter()
    distinct = []
    for index, written in enumerate(names):
        name = base = written or f"column {index + 1}"
        while seen[fold(name)]:
            seen[fold(base)] += 1
            name = f"{base} ({seen[fold(base)]})"
        seen[fold(name)] += 1
        distinct.append(name)
    return tuple(distinct)
