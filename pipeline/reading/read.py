"""The reader's entry: files and frames to batches of stops."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import polars as pl

from ...errors import InputError
from ...storage.rows import REJECTED_ROWS, Batch
from .context import ReadContext, Unreadable, listed
from .describe import detected
from .detected import Detected, Reading
from .doubts.questions import questions_of
from .doubts.trials import Trials
from .formats.discover import LogFile, Paths, find_logs, settings_digest
from .formats.frames import frame_grid
from .formats.grid import JUDGED_ROWS, JUDGED_WHOLE_ROWS, LINE, Grid, in_blocks
from .formats.table import HEADER_WITHIN_ROWS, SHEET_LINES, read_grids
from .header_row import log_table
from .read_sheet import SheetReading
from .rows.fields import stored_columns
from .settings import DEFAULT_SOURCE, ReadingSettings
from .sheets import read_chosen_sheets
from .text.messages import say, speaking


def read_logs(paths: Paths, settings: ReadingSettings) -> Iterator[Reading]:
    """Each log in these files, archives and folders."""
    return (read_log(file, settings) for file in find_logs(paths, settings))


def read_log(file: LogFile, settings: ReadingSettings) -> Reading:
    with speaking(settings.language):
        grids = read_grids(file.name, file.content, settings.settings_of(file.source).encoding)
        return Sheets(grids, file.source).reading(settings, file.content_digest)


def read_frame(frame: Any, settings: ReadingSettings, name: str = "frame", source: str = DEFAULT_SOURCE) -> Reading:
    """A pandas or polars frame, read as a file would be. One with no rows gives no stops, as a query's answer may."""
    with speaking(settings.language):
        if source != DEFAULT_SOURCE and source not in settings.sources:
            raise InputError(say("reading.no_source", name=listed([source])))
        grid = frame_grid(name, frame)
        if grid.cells.is_empty():
            raise InputError(say("reading.file.no_columns", name=name))
        return Sheets([grid], source).reading(settings, hashlib.sha256(grid.cells.write_csv().encode()).hexdigest())


class Sheets:
    """One file's grids, to be read whole once, and on trial under other settings."""

    def __init__(self, grids: Sequence[Grid], source: str) -> None:
        self._grids, self._source = grids, source

    def reading(self, settings: ReadingSettings, content_digest: str) -> Reading:
        try:
            parts = self._read(self._grids, settings)
        except Unreadable as fault:
            raise self._trials(settings).refusal(fault) from None
        questions = questions_of(parts[0], self._trials(settings))
        fields, forms = zip(*map(_described, parts), strict=True)
        stored = [each for each in fields if each.width]
        batch = Batch(
            source=self._source,
            file=self._grids[0].name,
            content_digest=content_digest,
            settings_digest=settings_digest(settings, self._source),
            timezone=settings.timezone,
            stops=pl.concat(each.stops.with_columns(pl.col(LINE) % SHEET_LINES) for each in parts),
            rejected=pl.concat(_rejected(each, several=len(parts) > 1) for each in parts),
            skipped=sum(each.skipped for each in parts),
            warnings=tuple(dict.fromkeys(warning for each in parts for warning in each.scan.warnings)),
            fields=pl.concat(stored, how="diagonal")
            if sum(map(len, stored)) == sum(len(each.stops) for each in parts) > 0
            else None,
            doubts=tuple(each.doubt for each in questions),
        )
        return Reading(batch, _joined(forms), questions)

    def _read(self, grids: Sequence[Grid], settings: ReadingSettings) -> list[SheetReading]:
        """A reading for each different header, the one with most stops first."""
        own = settings.settings_of(self._source)

        def scan_of(grid: Grid) -> ReadContext:
            return ReadContext(log_table(grid, own), settings, self._source)

        if grids[0].headed and len(grids[0].cells) == 1:
            return [SheetReading(scan_of(grids[0]))]
        return sorted(read_chosen_sheets(grids, own.sheet, self._source, scan_of), key=lambda each: -len(each.stops))

    def _trials(self, settings: ReadingSettings) -> Trials:
        is_whole = all(own is few for own, few in zip(self._grids, self._samples, strict=True))
        return Trials(lambda tried: self._read(self._samples, tried)[0], settings, self._source, is_whole)

    @cached_property
    def _samples(self) -> list[Grid]:
        """The grids with their opening rows and runs of the rest."""
        total = sum(len(grid.cells) for grid in self._grids)
        if total <= JUDGED_WHOLE_ROWS:
            return list(self._grids)
        shares = [max(JUDGED_ROWS * len(grid.cells) // total, 10 * HEADER_WITHIN_ROWS) for grid in self._grids]
        pairs = zip(self._grids, shares, strict=True)
        return [
            grid if len(grid.cells) <= most else replace(grid, cells=in_blocks(grid.cells, most))
            for grid, most in pairs
        ]


def _described(read: SheetReading) -> tuple[pl.DataFrame, Detected]:
    """The columns to store, and what was detected."""
    table = read.scan.table
    stored, people = stored_columns(read.scan, read.found[0].profiles, read.found[1]) if read.found else ([], [])
    return pl.DataFrame([table.column(index).alias(table.header[index]) for index in stored]), detected(read, people)


def _rejected(read: SheetReading, *, several: bool) -> pl.DataFrame:
    table, bad = read.scan.table, read.bad
    words = {code: say(f"reading.problem.{code}") for code in bad["problem"].unique()}
    titles = table.sheets or ((table.grid.sheet or "",) if several else ())
    sheet = pl.Series(titles).gather(bad[LINE] // SHEET_LINES) + ": " if titles else ""
    problem = pl.col("problem").replace(words)
    return bad.select(pl.col(LINE) % SHEET_LINES, problem, text=pl.lit(sheet) + pl.col("text")).cast(REJECTED_ROWS)


def _joined(forms: Sequence[Detected]) -> Detected:
    if len(forms) == 1:
        return forms[0]
    notes = tuple(f"{', '.join(each.sheets)}: {note}" for each in forms for note in each.notes)
    return replace(forms[0], sheets=tuple(sheet for each in forms for sheet in each.sheets), notes=notes)
