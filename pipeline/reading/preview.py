"""A file as the reader takes it, or as far as it gets, with nothing stored."""

from contextlib import suppress
from dataclasses import dataclass, replace

from ...errors import InputError
from .context import ReadContext
from .detected import Reading
from .formats.discover import LogFile
from .formats.grid import Grid
from .formats.table import TextTable, read_grids, table_under
from .header_row import log_table
from .read import Sheets
from .read_sheet import prepared
from .remedy import Refusal
from .settings import ReadingSettings
from .text.messages import speaking


@dataclass(frozen=True, eq=False)
class Preview:
    """It has either a `reading` or a `refusal`. The table is empty only where the file holds none."""

    sheets: tuple[str, ...] = ()
    """Every sheet of a workbook that holds anything."""
    header: tuple[str, ...] = ()
    """The names by which the plant file knows the columns."""
    rows: tuple[tuple[int, tuple[str, ...]], ...] = ()
    """The first rows, each with its line number."""
    reading: Reading | None = None
    refusal: Refusal | None = None


def preview(file: LogFile, settings: ReadingSettings, rows: int = 50) -> Preview:
    """Raises no `InputError`."""
    with speaking(settings.language):
        try:
            grids = read_grids(file.name, file.content, settings.settings_of(file.source).encoding)
        except InputError as fault:
            return Preview(refusal=Refusal(str(fault)))
        reading, refusal = None, None
        try:
            reading = Sheets(grids, file.source).reading(settings, file.content_digest)
        except InputError as fault:
            refusal = fault if isinstance(fault, Refusal) else Refusal(str(fault))
        titles = reading.detected.sheets[:1] if reading else settings.settings_of(file.source).sheet or ()
        grid = max(grids, key=lambda grid: (not grid.fault, grid.sheet in titles, len(grid.cells)))
        table = _table(grid, settings, file.source)
    first = tuple(replace(table, cells=table.cells.head(rows)).rows())
    return Preview(tuple(each.sheet for each in grids if each.sheet), table.header, first, reading, refusal)


def _table(grid: Grid, settings: ReadingSettings, source: str) -> TextTable:
    """As far as the reader gets with it."""
    table = table_under(grid, 0)
    with suppress(InputError):
        table = log_table(grid, settings.settings_of(source))
        if len(table.cells):
            table = prepared(ReadContext(table, settings, source))[0].table
    return table
