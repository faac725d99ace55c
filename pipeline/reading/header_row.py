"""Which row of a sheet is the log's header."""

from collections import Counter
from collections.abc import Sequence

from .columns.profiles import is_number, is_time
from .context import NotALog
from .formats.grid import LINE, Grid
from .formats.table import TextTable, opening_rows, table_under, table_without_header
from .settings import LogSettings
from .text.headers import MACHINE_TAGS, tags_of, unit_in
from .text.messages import say
from .text.spelling import fold, words_of

Row = Sequence[str]

_ROLES = ("start", "end", "halt", "date", "clock", "duration", "reason", "category", "note", *MACHINE_TAGS)
_SPECIFIC = {"start", "end", "halt", "duration"}


def log_table(grid: Grid, settings: LogSettings) -> TextTable:
    if grid.headed:
        return table_under(grid, 0)
    if not settings.header:
        return table_without_header(grid)
    rows = opening_rows(grid)
    named = {fold(name) for _, names in settings.columns for name in names or ()}
    candidates = _header_candidates(rows)
    if not candidates:
        reason = say("reading.no_header", place=grid.place, line=str(grid.cells[LINE][0]))
        raise NotALog(reason, options=[{"header": False}])
    index = max(candidates, key=lambda index: _header_score(rows[index], named, candidates[index]))
    lines = grid.cells[LINE]
    for upper in (index, index - 1):
        if upper in candidates and upper + 1 in candidates and lines[upper + 1] == lines[upper] + 1:
            joined = _two_row_header(rows[upper], rows[upper + 1], lower_is_header=upper < index)
            if joined:
                return table_under(grid, upper + 1, joined)
    return table_under(grid, index)


def _header_candidates(rows: Sequence[Row]) -> dict[int, int]:
    """Rows of words, down to where the stops plainly begin; each with the number of rows of values above it."""
    widest = max(sum(map(bool, row)) for row in rows)
    candidates: dict[int, int] = {}
    dated_rows = 0
    for index, row in enumerate(rows):
        cells = [cell for cell in row if cell]
        valued = [cell for cell in cells if is_time(cell) or is_number(cell)]
        if len(valued) <= len(cells) / 4 and (not any(map(is_time, valued)) or len(cells) > 10 * len(valued)):
            candidates[index] = dated_rows
        elif valued and len(cells) > max(widest / 2, 2):
            dated_rows += 1
            if dated_rows > 20 or (dated_rows > 2 and any(_roles(rows[each]) > 1 for each in candidates)):
                break
    return candidates


def _header_score(row: Row, named: set[str], rows_above: int) -> tuple[int, float]:
    cells = [cell for cell in row if cell]
    remark = cells[0].startswith("#") and len(cells[0]) > 20
    likeness = _roles(row) + len(set(cells)) / 2 - min(rows_above, 2)
    return len(named & set(map(fold, cells))), likeness / (4 if remark else 1)


def _roles(row: Row) -> int:
    """How many of the cells name a part of a stop."""
    return sum(not tags_of(cell).isdisjoint(_ROLES) for cell in row if cell and len(cell) < 80)


def _two_row_header(upper: Row, lower: Row, *, lower_is_header: bool) -> list[str] | None:
    """`Start` over `Date` and `Time`, or `Duration` over `min`. None where the two rows are not one header."""
    groups = list(upper)
    for index in range(1, len(groups)):
        groups[index] = groups[index] or groups[index - 1]
    times = Counter(map(fold, lower))
    leaning = [bool(cell) and (times[fold(cell)] > 1 or _only_a_unit(cell)) for cell in lower]
    if lower_is_header:
        gaps = any(above and not below for above, below in zip(upper, lower, strict=True))
        if sum(map(bool, upper)) < 2 or not (gaps or any(leaning)):
            return None
    elif not all(not cell or _only_a_unit(cell) or _only_a_time_word(cell) for cell in lower):
        return None
    return [
        f"{group} {below}".strip() if leans else below or above
        for group, above, below, leans in zip(groups, upper, lower, leaning, strict=True)
    ]


def _only_a_unit(cell: str) -> bool:
    tags = tags_of(cell)
    if "hours_and_minutes" in tags:
        return len(cell) <= len("(hh:mm:ss)")
    return len(words_of(cell)) == 1 and tags.isdisjoint(_SPECIFIC) and bool(unit_in(cell) or tags & {"date", "clock"})


def _only_a_time_word(cell: str) -> bool:
    return len(words_of(cell)) <= 2 and not tags_of(cell).isdisjoint(_SPECIFIC)
