"""One table through every stage."""

from dataclasses import dataclass, replace

import polars as pl

from ...storage.rows import READ_STOPS, REJECTED_ROWS
from .columns.duration_columns import read_lengths
from .columns.duration_values import Lengths
from .columns.mapping import ColumnMapping, find_layout
from .columns.profiles import profiles_of
from .columns.start_end import Moments, read_moments
from .context import NotALog, ReadContext
from .detected import Detected
from .formats.grid import LINE
from .rows.fields import stored_columns
from .rows.filter import cancelled_rows, kept_rows, other_rows
from .rows.stops import DEFAULT_MACHINE, read_stops
from .rows.warnings import lines_text, rejections, warn_of_clocks, warn_of_planned_stops, warn_of_slips
from .text.toml_text import quoted


@dataclass(frozen=True, eq=False)
class SheetReading:
    stops: pl.DataFrame
    rejected: pl.DataFrame
    skipped: int
    detected: Detected
    warnings: tuple[str, ...]
    fields: pl.DataFrame | None = None


def read_sheet(scan: ReadContext) -> SheetReading:
    grid, rows = scan.table.grid, len(scan.table.cells)
    if not rows:
        raise NotALog(f"{scan.place} has no rows below its header, so there are no stops to read. Export it again.")
    scan = replace(scan, warnings=list(grid.warnings))
    scan = replace(scan, table=scan.table.where(kept_rows(scan)))
    if scan.table.cells.is_empty():
        return no_stops(scan, skipped=rows)
    profiles = profiles_of(scan.table)
    layout = find_layout(scan, profiles)
    free = layout.unused(profiles)
    scan = replace(scan, table=scan.table.where(~(cancelled_rows(scan, free) | other_rows(scan, layout, free))))
    if scan.table.cells.is_empty():
        return no_stops(scan, skipped=rows)
    moments = read_moments(scan, layout.start, layout.end)
    lengths = read_lengths(scan, profiles, free, moments)
    stops, rejected = read_stops(scan, layout, moments, lengths)
    if lengths is None:
        _warn_of_dated_ends(scan, moments)
    warn_of_slips(scan, stops)
    warn_of_clocks(scan, layout, moments, lengths, stops)
    warn_of_planned_stops(scan, layout, free)
    detected = _detected(scan, layout, moments, lengths, stops)
    detected = replace(detected, notes=(*detected.notes, *rejections(rejected)))
    cells = scan.table.where(scan.table.cells[LINE].is_in(stops[LINE].implode())).cells
    stored = stored_columns(scan, profiles, {index for columns in vars(layout).values() for index in columns})
    fields = cells.select(pl.col(str(index)).alias(scan.table.header[index]) for index in stored) if stored else None
    return SheetReading(stops, rejected, rows - len(scan.table.cells), detected, tuple(scan.warnings), fields)


def no_stops(scan: ReadContext, skipped: int = 0) -> SheetReading:
    return SheetReading(READ_STOPS.to_frame(), REJECTED_ROWS.to_frame(), skipped, Detected(), tuple(scan.warnings))


def _warn_of_dated_ends(scan: ReadContext, moments: Moments) -> None:
    lines = scan.table.cells[LINE].filter(moments.rows["end_by_date"] & ~moments.rows["date_only"])
    if len(lines):
        scan.warn(
            f"{lines_text(lines)}: the end has a date and no time, and is taken as early on that day as it can be."
        )


def _detected(
    scan: ReadContext, layout: ColumnMapping, moments: Moments, lengths: Lengths | None, stops: pl.DataFrame
) -> Detected:
    grid = scan.table.grid
    parts = vars(layout) | {"duration": (lengths.column,) if lengths else ()}
    columns = {part: scan.names(parts[part]) for part, _ in scan.settings.columns if parts.get(part)}
    machine = quoted(scan.settings.machine or DEFAULT_MACHINE)
    minutes = scan.table.header[lengths.minutes_column] if lengths and lengths.minutes_column else None
    notes = {
        f"the minutes in {quoted(minutes or '')} are added to the hours": minutes is not None,
        f"no machine column: every stop belongs to {machine}": not layout.machine,
        "no reason column: every stop is mech": not layout.reason,
        "no end or duration: the stops count, but give no down time": not stops["timed"].all(),
        f"a date and no time of day in {stops['date_only'].sum():,} of the stops": stops["date_only"].any(),
        "times have offsets and no timezone is set: they are shown in UTC": moments.has_offsets and not scan.timezone,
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
