"""One table through every stage."""

from dataclasses import dataclass, replace

import polars as pl

from ...storage.rows import READ_STOPS, REJECTED_ROWS
from .cautions import lines_text, rejections, warn_of_slips
from .detected import Detected
from .grid import LINE
from .job import Job, NotALog
from .keeping import cancelled_rows, kept_rows
from .layout import Layout, find_layout
from .lengths import Lengths, read_lengths
from .moments import Moments, read_moments
from .profiles import profiles_of
from .stops import DEFAULT_MACHINE, read_stops
from .toml_text import quoted


@dataclass(frozen=True, eq=False)
class SheetReading:
    stops: pl.DataFrame
    rejected: pl.DataFrame
    skipped: int
    detected: Detected
    warnings: tuple[str, ...]


def read_sheet(job: Job) -> SheetReading:
    grid, rows = job.table.grid, len(job.table.cells)
    if not rows:
        raise NotALog(f"{job.place} has no rows below its header, so there are no stops to read. Export it again.")
    job = replace(job, warnings=list(grid.warnings))
    job = replace(job, table=job.table.where(kept_rows(job)))
    if job.table.cells.is_empty():
        return no_stops(job, skipped=rows)
    profiles = profiles_of(job.table)
    layout = find_layout(job, profiles)
    free = layout.unused(profiles)
    job = replace(job, table=job.table.where(~cancelled_rows(job, free)))
    if job.table.cells.is_empty():
        return no_stops(job, skipped=rows)
    moments = read_moments(job, layout.start, layout.end)
    lengths = read_lengths(job, profiles, free, moments)
    stops, rejected = read_stops(job, layout, moments, lengths)
    if lengths is None:
        _warn_of_dated_ends(job, moments)
    warn_of_slips(job, stops)
    detected = _detected(job, layout, moments, lengths, stops)
    detected = replace(detected, notes=(*detected.notes, *rejections(rejected)))
    return SheetReading(stops, rejected, rows - len(job.table.cells), detected, tuple(job.warnings))


def no_stops(job: Job, skipped: int = 0) -> SheetReading:
    return SheetReading(READ_STOPS.to_frame(), REJECTED_ROWS.to_frame(), skipped, Detected(), tuple(job.warnings))


def _warn_of_dated_ends(job: Job, moments: Moments) -> None:
    lines = job.table.cells[LINE].filter(moments.rows["end_by_date"] & ~moments.rows["date_only"])
    if len(lines):
        job.warn(
            f"{lines_text(lines)}: the end has a date and no time, and is taken as early on that day as it can be."
        )


def _detected(job: Job, layout: Layout, moments: Moments, lengths: Lengths | None, stops: pl.DataFrame) -> Detected:
    grid = job.table.grid
    parts = vars(layout) | {"duration": (lengths.column,) if lengths else ()}
    columns = {part: job.names(parts[part]) for part, _ in job.settings.columns if parts[part]}
    machine = quoted(job.settings.machine or DEFAULT_MACHINE)
    notes = {
        f"no machine column: every stop belongs to {machine}": not layout.machine,
        "no reason column: every stop is mech": not layout.reason,
        "no end or duration: the stops count, but give no down time": not stops["timed"].all(),
        f"{stops['date_only'].sum():,} stops have a date and no time of day": stops["date_only"].any(),
        "times have offsets and no timezone is set: they are shown in UTC": moments.has_offsets and not job.timezone,
    }
    return Detected(
        encoding=grid.encoding,
        separator=grid.separator,
        sheets=() if grid.sheet is None else (grid.sheet,),
        columns=columns,
        date_order=moments.order,
        duration_unit=lengths.unit if lengths else None,
        notes=tuple(text for text, holds in notes.items() if holds),
    )
