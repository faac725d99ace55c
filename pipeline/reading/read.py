"""The reader's entry: files and frames to batches of stops."""

import hashlib
from collections.abc import Iterator
from typing import Any

from ...errors import InputError
from ...storage.rows import Batch
from .context import ReadContext, listed
from .detected import Reading
from .formats.discover import LogFile, Paths, find_logs, settings_digest
from .formats.frames import frame_grid
from .formats.grid import Grid
from .formats.table import read_grids
from .header_row import log_table
from .read_sheet import SheetReading, no_stops, read_sheet
from .settings import DEFAULT_SOURCE, ReadingSettings
from .sheets import read_chosen_sheets
from .text.messages import speaking


def read_logs(paths: Paths, settings: ReadingSettings) -> Iterator[Reading]:
    """Each log in these files, archives and folders."""
    return (read_log(file, settings) for file in find_logs(paths, settings))


def read_log(file: LogFile, settings: ReadingSettings) -> Reading:
    own = settings.settings_of(file.source)
    with speaking(settings.language):
        grids = read_grids(file.name, file.content, own.encoding)
        read = read_chosen_sheets(grids, own.sheet, file.source, lambda grid: _scan(grid, settings, file.source))
    return _reading(read, file.name, file.source, file.content_digest, settings)


def read_frame(frame: Any, settings: ReadingSettings, name: str = "frame", source: str = DEFAULT_SOURCE) -> Reading:
    """A pandas or polars frame, read as a file would be. One with no rows gives no stops, as a query's answer may."""
    if source != DEFAULT_SOURCE and source not in settings.sources:
        raise InputError(f"The plant file has no source {listed([source])}. Add it under [sources], or leave it out.")
    grid = frame_grid(name, frame)
    if grid.cells.is_empty():
        raise InputError(f"{name} has no columns.")
    scan = _scan(grid, settings, source)
    read = read_sheet(scan) if len(scan.table.cells) else no_stops(scan)
    return _reading(read, name, source, hashlib.sha256(grid.cells.write_csv().encode()).hexdigest(), settings)


def _scan(grid: Grid, settings: ReadingSettings, source: str) -> ReadContext:
    own = settings.settings_of(source)
    return ReadContext(log_table(grid, own), own, settings.timezone, source)


def _reading(read: SheetReading, name: str, source: str, content_digest: str, settings: ReadingSettings) -> Reading:
    batch = Batch(
        source=source,
        file=name,
        content_digest=content_digest,
        settings_digest=settings_digest(settings, source),
        timezone=settings.timezone,
        stops=read.stops,
        rejected=read.rejected,
        skipped=read.skipped,
        warnings=tuple(dict.fromkeys(read.warnings)),
        fields=read.fields,
    )
    return Reading(batch, read.detected)
