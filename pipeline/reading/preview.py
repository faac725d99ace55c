"""A file as the reader takes it, or as far as it gets, with nothing stored."""

from contextlib import suppress
from dataclasses import dataclass, replace

from ...errors import InputError
from .detected import Reading
from .formats.discover import LogFile
from .formats.table import TextTable, read_grids, table_under
from .header_row import log_table
from .read import read_log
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

    def roles_of(self, name: str) -> tuple[str, ...]:
        """The keys of `[log.columns]` that a column fills."""
        columns = self.reading.detected.columns if self.reading else {}
        return tuple(role for role, names in columns.items() if name in names)


def preview(file: LogFile, settings: ReadingSettings, rows: int = 50) -> Preview:
    """Raises no `InputError`."""
    try:
        found = Preview(reading=read_log(file, settings))
    except InputError as fault:
        found = Preview(refusal=fault if isinstance(fault, Refusal) else Refusal(str(fault)))
    own = settings.settings_of(file.source)
    with suppress(InputError), speaking(settings.language):
        grids = read_grids(file.name, file.content, own.encoding)
        read = found.reading.detected.sheets if found.reading else own.sheet or ()
        grid = max(grids, key=lambda grid: (grid.sheet in read, len(grid.cells)))
        table: TextTable = table_under(grid, 0)
        with suppress(InputError):
            table = log_table(grid, own)
        first = tuple(replace(table, cells=table.cells.head(rows)).rows())
        found = replace(found, sheets=tuple(g.sheet for g in grids if g.sheet), header=table.header, rows=first)
    return found
