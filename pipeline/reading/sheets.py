"""Which sheets of a workbook are the log."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import polars as pl

from ...errors import InputError
from .columns.profiles import profiles_of
from .context import NotALog, ReadContext, Unclear, listed, setting_text
from .formats.grid import LINE, Grid
from .formats.table import SHEET_LINES, Derived, stacked
from .read_sheet import SheetReading, read_sheet
from .text.headers import MACHINE_TAGS, tags_of
from .text.messages import say
from .text.patterns import literal, matcher
from .text.spelling import fold

SHEET_COLUMN = "(sheet)"
"""The header under which each row of a workbook has its sheet's title."""
_SHARED_HEADERS = 0.7


def read_chosen_sheets(
    grids: Sequence[Grid], named: Sequence[str] | None, source: str, scan_of: Callable[[Grid], ReadContext]
) -> list[SheetReading]:
    """The sheets that the plant file names, or the likeliest. Those with one header are read as one table."""
    if grids[0].sheet is None:
        return [read_sheet(scan_of(grids[0]))]
    if named:
        scans = [scan_of(grid) for grid in _named(grids, named, source)]
        kinds: dict[tuple[str, ...], list[ReadContext]] = {}
        for scan in [scan for scan in scans if len(scan.table.cells)] or scans[:1]:
            kinds.setdefault(_header(scan), []).append(scan)
        return [read_sheet(_as_one(kind)) for kind in kinds.values()]
    faults = [grid.fault for grid in grids if grid.fault]
    try:
        reading = _read_likeliest([grid for grid in grids if not grid.fault], source, scan_of)
    except NotALog:
        if faults:
            raise InputError(faults[0]) from None
        raise
    reading.scan.warnings.extend(say("reading.sheet_left_out", fault=fault) for fault in faults)
    return [reading]


def _read_likeliest(grids: Sequence[Grid], source: str, scan_of: Callable[[Grid], ReadContext]) -> SheetReading:
    if len(grids) == 1:
        return read_sheet(_as_one([scan_of(grids[0])]))
    name, scans, faults = grids[0].name, [], []
    for grid in grids:
        try:
            scans.append(scan_of(grid))
        except NotALog as fault:
            faults.append(fault)
    scores = {scan: _likeness(scan) for scan in scans if len(scan.table.cells)}
    if not scores:
        raise faults[0] if not scans else NotALog(say("reading.no_sheet_with_rows", name=name))
    best = max(scores, key=lambda scan: (scores[scan], len(scan.table.cells)))
    alike = [
        scan for scan in scores if _header(scan) == _header(best) and scan.table.grid.hidden == best.table.grid.hidden
    ]
    shown = [scan for scan in scores if scan.table.grid.hidden == best.table.grid.hidden]
    akin = {scan: kin for scan in shown if (kin := _under_header_of(best, scan))}
    reading = _read_as_one_log(list(akin.values())) if len(akin) > len(alike) else None
    if reading:
        alike = list(akin)
    else:
        reading = read_sheet(_as_one(alike))
    rivals = [scan for scan in scores if scan not in alike and scores[scan] == scores[best]]
    if rivals or _run_side_by_side(reading):
        titles = tuple(map(literal, _titles(alike + rivals)))
        choices = [*((title,) for title in titles[:3]), titles]
        unclear = Unclear(say("reading.unclear.sheets", name=name), source, "sheet", choices)
        if not rivals and reading.found and not reading.found[1].machine:
            unclear.options = ({"sheet": titles, "columns.machine": (SHEET_COLUMN,)}, *unclear.options[:-1])
        raise unclear
    if others := [scan for scan in scores if scan not in alike and scores[scan] >= max(scores[best] - 1, 4)]:
        setting = setting_text(source, "sheet")
        reading.scan.warnings.append(
            say("reading.other_sheets", name=name, titles=listed(_titles(others)), setting=setting)
        )
    return reading


def _under_header_of(best: ReadContext, scan: ReadContext) -> ReadContext | None:
    """Headers drift from month to month: a column is added, or one is renamed. None for another table."""
    own, other = set(_header(scan)), set(_header(best))
    if len(own & other) < _SHARED_HEADERS * max(len(own), len(other)):
        return None
    if own <= other or own >= other:
        return scan
    pairs = list(zip(scan.table.header, best.table.header, strict=False))
    is_renamed = all(fold(name) == fold(known) or fold(name) not in other for name, known in pairs)
    if len(scan.table.header) != len(best.table.header) or not is_renamed:
        return None
    return replace(scan, table=replace(scan.table, header=best.table.header, written=best.table.written))


def _read_as_one_log(scans: Sequence[ReadContext]) -> SheetReading | None:
    """None unless every sheet gives stops, and they continue one another."""
    try:
        reading = read_sheet(_as_one(scans))
    except InputError:
        return None
    is_read = (reading.stops[LINE] // SHEET_LINES).n_unique() == len(scans) and 10 * len(reading.bad) < len(
        reading.stops
    )
    return reading if is_read and not _run_side_by_side(reading, by_machine=False) else None


def _as_one(scans: Sequence[ReadContext]) -> ReadContext:
    table, titles = stacked([scan.table for scan in scans]), pl.Series(_titles(scans))
    if len(scans) > 1 or SHEET_COLUMN in (scans[0].settings.columns.machine or ()):
        table = table.with_column(
            SHEET_COLUMN, titles.gather(table.cells[LINE] // SHEET_LINES), Derived(frozenset({"period"}))
        )
    return replace(scans[0], table=table)


def _named(grids: Sequence[Grid], patterns: Sequence[str], source: str) -> list[Grid]:
    titles = [grid.sheet or "" for grid in grids]
    for pattern in patterns:
        if not any(map(matcher([pattern]), titles)):
            values = {"title": listed([pattern]), "setting": setting_text(source, "sheet"), "titles": listed(titles)}
            raise InputError(say("reading.no_sheet", name=grids[0].name, **values))
    named = [grid for grid in grids if matcher(patterns)(grid.sheet or "")]
    if fault := next((grid.fault for grid in named if grid.fault), None):
        raise InputError(fault)
    return named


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


def _run_side_by_side(reading: SheetReading, *, by_machine: bool = True) -> bool:
    """Whether one machine's stops on two sheets cover the same days: then one may be a copy, or another machine's."""
    if not reading.scan.table.sheets or any(
        SHEET_COLUMN in (names or ()) for _, names in reading.scan.settings.columns
    ):
        return False
    # A month's sheet may hold a few stops of the months beside it.
    low, high = pl.col("start").quantile(0.1, "nearest"), pl.col("start").quantile(0.9, "nearest")
    stops = reading.stops if by_machine else reading.stops.with_columns(machine=pl.lit(""))
    spans = stops.group_by("machine", sheet=pl.col(LINE) // SHEET_LINES).agg(low=low, high=high).sort("low")
    return spans.select((pl.col("low") <= pl.col("high").cum_max().shift()).over("machine").any()).item()


def _header(scan: ReadContext) -> tuple[str, ...]:
    return tuple(sorted(fold(name) for name in scan.table.written if name))


def _titles(scans: Sequence[ReadContext]) -> list[str]:
    return [scan.table.grid.sheet or "" for scan in scans]
