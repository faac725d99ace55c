"""Which sheets of a workbook are the log."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations

import polars as pl

from ...errors import InputError
from .columns.profiles import profiles_of
from .context import NotALog, ReadContext, Unclear, listed, setting_text
from .formats.grid import Grid
from .read_sheet import SheetReading, read_sheet
from .text.headers import MACHINE_TAGS, tags_of
from .text.patterns import literal, matcher
from .text.spelling import fold


def read_chosen_sheets(
    grids: Sequence[Grid], named: Sequence[str] | None, source: str, scan_of: Callable[[Grid], ReadContext]
) -> SheetReading:
    """The sheets that the plant file names; or the likeliest, with those that continue it under the same header."""
    if grids[0].sheet is None or (len(grids) == 1 and not named):
        return read_sheet(scan_of(grids[0]))
    if named:
        return _joined(_read_all([scan_of(grid) for grid in _named(grids, named, source)]))
    scans, faults = [], []
    for grid in grids:
        try:
            scans.append(scan_of(grid))
        except NotALog as fault:
            faults.append(fault)
    scores = {scan: _likeness(scan) for scan in scans if len(scan.table.cells)}
    if not scores:
        raise faults[0] if not scans else NotALog(f"{grids[0].name} has no sheet with rows below a header.")
    best = max(scores, key=lambda scan: (scores[scan], len(scan.table.cells)))
    alike = [
        scan for scan in scores if _header(scan) == _header(best) and scan.table.grid.hidden == best.table.grid.hidden
    ]
    readings = _read_all(alike)
    rivals = [scan for scan in scores if scan not in alike and scores[scan] == scores[best]]
    if rivals or any(_overlap(*pair) for pair in combinations(readings, 2)):
        titles = _titles(alike + rivals)
        choices = [*((literal(title),) for title in titles[:3]), tuple(map(literal, titles))]
        remedy = setting_text(source, "sheet", *choices)
        raise Unclear(
            f"{grids[0].name}: several sheets may be the log. Set {remedy} in the plant file.", "sheet", choices
        )
    reading = _joined(readings)
    others = [scan for scan in scores if scan not in alike and scores[scan] >= max(scores[best] - 1, 4)]
    if not others:
        return reading
    warning = (
        f"{grids[0].name}: {listed(_titles(others))} may hold stops too, and was not read. "
        f"To choose the sheets, set {setting_text(source, 'sheet')}."
    )
    return replace(reading, warnings=(*reading.warnings, warning))


def _named(grids: Sequence[Grid], patterns: Sequence[str], source: str) -> list[Grid]:
    titles = [grid.sheet or "" for grid in grids]
    for pattern in patterns:
        if not any(map(matcher([pattern]), titles)):
            raise InputError(
                f"{grids[0].name} has no sheet {listed([pattern])}, which {setting_text(source, 'sheet')} names. "
                f"Its sheets with any content are {listed(titles)}."
            )
    return [grid for grid in grids if matcher(patterns)(grid.sheet or "")]


def _likeness(scan: ReadContext) -> float:
    """How much a sheet looks like a log of stops."""
    profiles = profiles_of(scan.table)
    times = [each for each in profiles if each.kind in ("moment", "date", "clock")]
    own_times = [each for each in times if not each.has("period", "planned")]
    if all(each.kind == "clock" for each in times):
        return -10
    named = {fold(name) for _, names in scan.settings.columns for name in names or ()}
    signs = [
        any(each.has("start", "halt") for each in own_times),
        any(each.kind != "date" for each in times),
        any(each.has("end") for each in own_times) or any(each.has("duration") for each in profiles),
        any(each.has(*MACHINE_TAGS) for each in profiles),
        any(each.has("reason", "category") for each in profiles),
        any(each.has("stoppage") for each in times),
        "stoppage" in tags_of(scan.table.grid.sheet or ""),
    ]
    return sum(signs) + 10 * len(named & set(_header(scan))) - 2 * scan.table.grid.hidden


def _read_all(scans: Sequence[ReadContext]) -> list[SheetReading]:
    """The order of day and month is the whole workbook's, so one sheet may settle it for the others."""
    scans = [scan for scan in scans if len(scan.table.cells)] or scans[:1]
    readings: dict[ReadContext, SheetReading | Unclear] = {}
    for scan in scans:
        try:
            readings[scan] = read_sheet(scan)
        except Unclear as doubt:
            readings[scan] = doubt
    orders = {each.detected.date_order for each in readings.values() if isinstance(each, SheetReading)} - {None}
    settled = []
    for scan, reading in readings.items():
        if isinstance(reading, Unclear):
            if reading.key != "day_first" or len(orders) != 1:
                raise reading
            reading = read_sheet(
                replace(scan, settings=scan.settings.model_copy(update={"day_first": "day_first" in orders}))
            )
        settled.append(reading)
    return settled


def _overlap(first: SheetReading, second: SheetReading) -> bool:
    """Whether one machine's stops on two sheets run side by side: then one may be a copy, or another machine's."""
    start = pl.col("start")
    one, other = (each.stops.group_by("machine").agg(low=start.min(), high=start.max()) for each in (first, second))
    both = one.join(other, on="machine")
    return ((both["low"] <= both["high_right"]) & (both["low_right"] <= both["high"])).any()


def _joined(readings: Sequence[SheetReading]) -> SheetReading:
    if len(readings) == 1:
        return readings[0]
    sheets = tuple(sheet for each in readings for sheet in each.detected.sheets)
    rejected = [
        each.rejected.with_columns(
            pl.lit("".join(f"{sheet}: " for sheet in each.detected.sheets)).alias("text") + pl.col("text")
        )
        for each in readings
    ]
    notes = [f"{''.join(each.detected.sheets)}: {note}" for each in readings for note in each.detected.notes]
    return SheetReading(
        stops=pl.concat(each.stops for each in readings),
        rejected=pl.concat(rejected),
        skipped=sum(each.skipped for each in readings),
        detected=replace(max(readings, key=lambda each: len(each.stops)).detected, sheets=sheets, notes=tuple(notes)),
        warnings=tuple(warning for each in readings for warning in each.warnings),
    )


def _header(scan: ReadContext) -> list[str]:
    return sorted(fold(name) for name in scan.table.written if name)


def _titles(scans: Sequence[ReadContext]) -> list[str]:
    return [scan.table.grid.sheet or "" for scan in scans]
