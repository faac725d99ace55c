"""Any file to a header and rows of text. The reader of logs builds on this, and so can readers of other lists."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from ....errors import InputError
from ..text.messages import say
from ..text.spelling import fold
from .delimited import split_text
from .discover import path_text, unpack
from .encoding import decode
from .frames import is_parquet, read_parquet
from .grid import LINE, Grid
from .html_xml import is_markup, split_markup
from .workbooks import is_workbook, plain_times, read_sheets

HEADER_WITHIN_ROWS = 100
SHEET_LINES = 10**9
_RULE = r"^([-=_+:| ]{3,}|```\w*)$"


@dataclass(frozen=True)
class Derived:
    """A column that the file lacks, made from others."""

    tags: frozenset[str]
    """What a header would say of it."""
    parts: tuple[int, ...] = ()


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
    derived: Mapping[int, Derived] = field(default_factory=dict)
    sheets: tuple[str, ...] = ()
    """Where several sheets are read as one table, their titles. A line is then raised by `SHEET_LINES` a sheet."""

    @property
    def place(self) -> str:
        return self.grid.name if self.sheets else self.grid.place

    def line_name(self, line: int) -> str:
        return f"{line % SHEET_LINES} ({self.sheets[line // SHEET_LINES]})" if self.sheets else str(line)

    def with_column(self, name: str, cells: pl.Series, derived: Derived) -> "TextTable":
        index = len(self.header)
        return replace(
            self,
            header=_distinct([*self.header, name]),
            written=(*self.written, ""),
            cells=self.cells.with_columns(cells.alias(str(index))),
            derived={**self.derived, index: derived},
        )

    def column(self, index: int) -> pl.Series:
        return self.cells[str(index)]

    def rows(self) -> Iterator[tuple[int, tuple[str, ...]]]:
        """Each row's line number and cells, "" where blank."""
        for line, *cells in self.cells.fill_null("").iter_rows():
            yield line, tuple(cells)

    def where(self, wanted: pl.Series) -> "TextTable":
        return self if wanted.all() else replace(self, cells=self.cells.filter(wanted))


def stacked(tables: Sequence[TextTable]) -> TextTable:
    """Sheets with the same headers, in any order, as one table."""
    if len(tables) == 1:
        return tables[0]
    names = {
        fold(name): (name, written)
        for each in tables[::-1]
        for name, written in zip(each.header, each.written, strict=True)
    }
    order = list(dict.fromkeys(fold(name) for each in tables for name in each.header))
    parts = [
        each.cells.select(
            pl.col(LINE) + number * SHEET_LINES,
            *(pl.col(str(index)).alias(str(order.index(fold(name)))) for index, name in enumerate(each.header)),
        )
        for number, each in enumerate(tables)
    ]
    return replace(
        tables[0],
        header=tuple(names[key][0] for key in order),
        written=tuple(names[key][1] for key in order),
        cells=pl.concat(parts, how="diagonal"),
        sheets=tuple(each.grid.sheet or "" for each in tables),
    )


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
    """The sheets that hold anything, the faulty ones last. The content tells the format, as exports are misnamed."""
    if is_workbook(content):
        grids = read_sheets(name, content)
    elif is_parquet(content):
        grids = [read_parquet(name, content)]
    else:
        grids = _text_grids(name, content, encoding)
    filled, faulty = [grid for grid in grids if len(grid.cells)], [grid for grid in grids if grid.fault]
    if not filled:
        raise InputError(faulty[0].fault if faulty else say("reading.file.empty", name=name))
    return filled + faulty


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


def table_without_header(grid: Grid) -> TextTable:
    names = ("",) * (grid.cells.width - 1)
    return TextTable(grid, _distinct(names), names, grid.cells, pl.Series(dtype=pl.Int64))


def _text_grids(name: str, content: bytes, encoding: str | None) -> list[Grid]:
    decoded = decode(name, content, encoding)
    warnings = (say("reading.file.encoding", name=name, doubt=decoded.doubt),) if decoded.doubt else ()
    opening = decoded.utf8[:1000].decode(errors="ignore")
    if re.match(r'[\ufeff\s]*(\[\s*)?\{\s*"', opening):
        raise InputError(say("reading.file.json", name=name))
    if not is_markup(opening):
        cells, separator = split_text(name, decoded.utf8)
        return [Grid(name, cells, encoding=decoded.encoding, separator=separator, warnings=warnings)]
    sheets = split_markup(name, decoded.utf8.decode())
    if not sheets:
        raise InputError(say("reading.file.no_table", name=name))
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
