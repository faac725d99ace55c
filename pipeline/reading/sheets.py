"""Which sheets of a workbook are the log."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations

import polars as pl

from ...errors import InputError
from .grid import Grid
from .headers import MACHINE_TAGS, tags_of
from .job import Job, NotALog, Unclear, listed, setting_text
from .patterns import literal, matcher
from .profiles import profiles_of
from .sheet_reading import SheetReading, read_sheet
from .spelling import fold


def read_chosen_sheets(
    grids: Sequence[Grid], named: Sequence[str] | None, source: str, job_for: Callable[[Grid], Job]
) -> SheetReading:
    """The sheets that the plant file names; or the likeliest, with those that continue it under the same header."""
    if grids[0].sheet is None or (len(grids) == 1 and not named):
        return read_sheet(job_for(grids[0]))
    if named:
        return _joined(_read_all([job_for(grid) for grid in _named(grids, named, source)]))
    jobs, faults = [], []
    for grid in grids:
        try:
            jobs.append(job_for(grid))
        except NotALog as fault:
            faults.append(fault)
    scores = {job: _likeness(job) for job in jobs if len(job.table.cells)}
    if not scores:
        raise faults[0] if not jobs else NotALog(f"{grids[0].name} has no sheet with rows below a header.")
    best = max(scores, key=lambda job: (scores[job], len(job.table.cells)))
    alike = [job for job in scores if _header(job) == _header(best) and job.table.grid.hidden == best.table.grid.hidden]
    readings = _read_all(alike)
    rivals = [job for job in scores if job not in alike and scores[job] == scores[best]]
    if rivals or any(_overlap(*pair) for pair in combinations(readings, 2)):
        titles = _titles(alike + rivals)
        choices = [*((literal(title),) for title in titles[:3]), tuple(map(literal, titles))]
        remedy = setting_text(source, "sheet", *choices)
        raise Unclear(
            f"{grids[0].name}: several sheets may be the log. Set {remedy} in the plant file.", "sheet", choices
        )
    reading = _joined(readings)
    others = [job for job in scores if job not in alike and scores[job] >= max(scores[best] - 1, 4)]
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


def _likeness(job: Job) -> float:
    """How much a sheet looks like a log of stops."""
    profiles = profiles_of(job.table)
    times = [each for each in profiles if each.kind in ("moment", "date", "clock")]
    own_times = [each for each in times if not each.has("period", "planned")]
    if all(each.kind == "clock" for each in times):
        return -10
    named = {fold(name) for _, names in job.settings.columns for name in names or ()}
    signs = [
        any(each.has("start", "halt") for each in own_times),
        any(each.kind != "date" for each in times),
        any(each.has("end") for each in own_times) or any(each.has("duration") for each in profiles),
        any(each.has(*MACHINE_TAGS) for each in profiles),
        any(each.has("reason", "category") for each in profiles),
        any(each.has("stoppage") for each in times),
        "stoppage" in tags_of(job.table.grid.sheet or ""),
    ]
    return sum(signs) + 10 * len(named & set(_header(job))) - 2 * job.table.grid.hidden


def _read_all(jobs: Sequence[Job]) -> list[SheetReading]:
    """The order of day and month is the whole workbook's, so one sheet may settle it for the others."""
    jobs = [job for job in jobs if len(job.table.cells)] or jobs[:1]
    readings: dict[Job, SheetReading | Unclear] = {}
    for job in jobs:
        try:
            readings[job] = read_sheet(job)
        except Unclear as doubt:
            readings[job] = doubt
    orders = {each.detected.date_order for each in readings.values() if isinstance(each, SheetReading)} - {None}
    settled = []
    for job, reading in readings.items():
        if isinstance(reading, Unclear):
            if reading.key != "day_first" or len(orders) != 1:
                raise reading
            reading = read_sheet(
                replace(job, settings=job.settings.model_copy(update={"day_first": "day_first" in orders}))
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


def _header(job: Job) -> list[str]:
    return sorted(fold(name) for name in job.table.written if name)


def _titles(jobs: Sequence[Job]) -> list[str]:
    return [job.table.grid.sheet or "" for job in jobs]
