"""Columns that a log keeps in pieces or in pairs, made whole: a date in three cells, and a range in one.

A machine that is named above the header becomes a column too.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, permutations

import numpy as np
import polars as pl

from ..context import ReadContext
from ..formats.grid import LINE
from ..formats.table import HEADER_WITHIN_ROWS, Derived, TextTable
from ..text.headers import MACHINE_TAGS, tags_of, unit_in
from ..text.spelling import fold
from ..text.vocabulary import meanings, spaced
from ..values.datetime_cell import parse_stamp
from ..values.duration_cell import UNIT_SECONDS, parse_durations
from .profiles import Profile, is_time, profile_of
from .traits import FEW_ROWS, share_of

LONGEST_COLUMN = "(longest)"
IN_TITLE = "in_title"
"""The tag of the column that holds the machine named above the header."""

_LABELLED = re.compile(r"(?:^|\t)[# ]*([^:：\t]{2,30})[:：][ \t]*([^:：\t]{1,60})(?=\t|$)")
_CLOCK = r"\d{1,2}[:.h]\d\d(?::\d\d)?(?: ?[AaPp]\.?[Mm]\.?)?"
_DATE = r"\d{1,4}[-./]\w{1,9}[-./]\d{1,4}"
_BETWEEN = r"\s*(?:[-–—~〜～→]+>?|\.{2,3}|…|\s\p{L}{1,5}\s|[至到])\s*"
_RANGE = (
    rf"^(?:\p{{L}}{{1,5}} )?(?<first>(?:{_DATE}[ T,]+)?{_CLOCK}|{_DATE}|\d{{4}})"
    rf"(?:{_BETWEEN}(?<last>(?:{_DATE}[ T,]+)?{_CLOCK}|{_DATE}|\d{{4}}|\W*))?(?: ?\p{{L}}{{1,3}}\.?)?$"
)
_KEPT_TAGS = frozenset({"start", "end", "halt", "planned", "clerical", "stoppage", "repair"})
_OFFSETS = 4
"""In `2025-01-31 08:00-05:00` the tail is an offset from UTC, and a log has no more of those than this."""


def with_derived(scan: ReadContext, profiles: Sequence[Profile]) -> tuple[ReadContext, list[Profile]]:
    """The table with such columns added at its right, and all the profiles."""
    table = scan.table
    for name, cells, derived in [
        *_dates(scan, profiles),
        *_clocks(table, profiles),
        *_undated_clocks(table, profiles),
        *_ranges(table, profiles),
        *_titled_machine(table, profiles),
        *_longest(scan),
    ]:
        table = table.with_column(name, cells, derived)
    added = [profile_of(table, index) for index in range(len(profiles), len(table.header))]
    spent = {part for each in table.derived.values() for part in each.parts}
    return replace(scan, table=table), [replace(each, is_spent=each.index in spent) for each in [*profiles, *added]]


def _dates(scan: ReadContext, profiles: Sequence[Profile]) -> Iterator[tuple[str, pl.Series, Derived]]:
    named = [*(scan.settings.columns.start or ()), *(scan.settings.columns.end or ())]
    whole = [each for each in profiles if each.kind in ("date", "moment") and not each.has("clerical", "planned")]
    if any(each.filled > 0.5 and not each.has("end") for each in whole) and not any(" + " in name for name in named):
        return
    for year, month, day in _triples(profiles):
        parts = [year, month, day, *_hour_and_minute(profiles, max(year.index, month.index, day.index))]
        cells = [pl.col(str(each.index)).str.strip_suffix(".0") for each in parts]
        text = pl.concat_str(
            pl.when(cells[0].str.len_chars() == 2).then("20" + cells[0]).otherwise(cells[0]), *cells[1:3], separator="-"
        )
        if len(parts) > 3:
            text = pl.concat_str(
                text, cells[3] + ":" + cells[4].fill_null("0"), separator=" ", ignore_nulls=True
            ).replace("", None)
        tags = frozenset({"date"}) | (year.tags | day.tags) & _KEPT_TAGS
        name = " + ".join(each.name for each in parts)
        yield name, scan.table.cells.select(text).to_series(), Derived(tags, tuple(each.index for each in parts))


def _triples(profiles: Sequence[Profile]) -> Iterator[tuple[Profile, Profile, Profile]]:
    """A year, a month and a day: side by side, or under headers that say so."""
    taken: set[Profile] = set()
    headed = [[each for each in profiles if each.has(tag)][:1] for tag in ("year", "month", "day")]
    groups = [profiles[first : first + 3] for first in range(len(profiles) - 2)] + [
        [each for found in headed for each in found]
    ]
    for group in groups:
        if len(set(group) - taken) < 3 or not any(map(_is_year, group)):
            continue
        fitting = [
            each for each in permutations(group) if _is_year(each[0]) and _is_month(each[1]) and _within(each[2], 1, 31)
        ]
        fitting = [
            each
            for each in fitting
            if not each[1].has("day") and not each[2].has("month") and unit_in(each[1].name) is None
        ]
        known = [each for each in fitting if each[1].has("month", "period") and (each[2].has("day", "date"))]
        # With the year first the month comes next. With the year last, only the values or the headers can tell.
        ordered = [each for each in fitting if list(each) == list(group)]
        found = known or ([] if all(headed) else ordered or fitting)
        if len(found) == 1:
            taken |= set(group)
            yield found[0][0], found[0][1], found[0][2]


def _hour_and_minute(profiles: Sequence[Profile], after: int) -> list[Profile]:
    """`Hour` and `Minute` are a time of day, where `Hours` and `Minutes` are a length."""
    pair = list(profiles[after + 1 : after + 3])
    timely = (
        len(pair) == 2
        and pair[0].has("clock")
        and not pair[0].has("duration", "start", "end")
        and unit_in(pair[1].name) == "min"
    )
    return pair if timely and _within(pair[0], 0, 24) and _within(pair[1], 0, 59) else []


def _clocks(table: TextTable, profiles: Sequence[Profile]) -> Iterator[tuple[str, pl.Series, Derived]]:
    """`Start hour` beside `Start minute`."""
    for hour, minute in pairwise(profiles):
        side = hour.tags & minute.tags & {"start", "end"}
        if side and unit_in(minute.name) == "min" and _within(hour, 0, 24) and _within(minute, 0, 59):
            hours, minutes = (table.column(each.index).str.strip_suffix(".0") for each in (hour, minute))
            cells = hours + ":" + minutes.fill_null("0").str.zfill(2)
            yield f"{hour.name} + {minute.name}", cells, Derived(side | {"clock"}, (hour.index, minute.index))


def _undated_clocks(table: TextTable, profiles: Sequence[Profile]) -> Iterator[tuple[str, pl.Series, Derived]]:
    """Programs give a bare time of day some date, such as that of the export. The real one is in another column."""
    if not any(each.kind == "date" and len(set(each.sample)) > FEW_ROWS for each in profiles):
        return
    for each in (each for each in profiles if each.kind == "moment" and len(set(each.sample)) > FEW_ROWS):
        days = {
            (stamp.day_first, stamp.month_first) for stamp in map(parse_stamp, each.sample) if stamp and stamp.dated
        }
        if len(days) == 1 and each.has("start", "end", "halt", "clock"):
            cells = table.column(each.index).str.replace(rf"^{_DATE}[ T,]+", "")
            yield f"{each.name} (time)", cells, Derived(each.tags - {"date"}, (each.index,))


def _within(column: Profile, low: int, high: int) -> bool:
    return share_of(column, lambda text: re.fullmatch(r"[0-9]{1,4}(\.0)?", text) and low <= float(text) <= high) > 0.9


def _is_year(column: Profile) -> bool:
    return column.kind in ("number", "clock") and (
        _within(column, 1970, 2100) or (column.has("year") and _within(column, 10, 68))
    )


def _is_month(column: Profile) -> bool:
    return _within(column, 1, 12) or share_of(column, lambda text: spaced(text).strip() in meanings("months")) > 0.9


def _ranges(table: TextTable, profiles: Sequence[Profile]) -> Iterator[tuple[str, pl.Series, Derived]]:
    suspects = [
        each
        for each in profiles
        if share_of(each, lambda text: len(re.findall(r"\d\d", text)) >= 4 and len(text) < 50) > 0.5
    ]
    for each in suspects:
        if each.has("shift") or (each.kind in ("moment", "date", "clock") and _tails(each) <= _OFFSETS):
            continue
        halves = pl.Series(each.sample).str.extract_groups(_RANGE).struct.unnest().drop_nulls()
        both = [
            pair for pair in halves.iter_rows() if all(is_time(half) or _is_bare_clock(half, each) for half in pair)
        ]
        # The hours of a shift are the same few ranges again and again.
        if len(both) < 0.6 * len(each.sample) or (len(each.sample) > 20 and len(set(both)) <= _OFFSETS):
            continue
        cells = table.column(each.index)
        halves = cells.str.extract_groups(_RANGE).struct.unnest()
        tags = each.tags & {"planned", "clerical", "stoppage", "repair"}
        yield f"{each.name} (from)", halves["first"].fill_null(cells), Derived(tags | {"start"}, (each.index,))
        yield f"{each.name} (to)", halves["last"].replace("", None), Derived(tags | {"end"}, (each.index,))


def _titled_machine(table: TextTable, profiles: Sequence[Profile]) -> Iterator[tuple[str, pl.Series, Derived]]:
    """From a line such as `Turbine: T04`. It is the machine only where the plant file says so."""
    if table.sheets or table.cells.is_empty() or any(each.has("machine") for each in profiles):
        return
    above = table.grid.cells.head(HEADER_WITHIN_ROWS).filter(pl.col(LINE) < table.cells[LINE][0]).drop(LINE)
    for row in above.rows()[:-1]:
        for label, name in _LABELLED.findall("\t".join(filter(None, row))):
            tags = tags_of(label)
            if tags & set(MACHINE_TAGS[:3]) and tags <= {*MACHINE_TAGS, "name", "identifier"}:
                cells = pl.repeat(name.strip(), len(table.cells), eager=True)
                yield f"{label.strip()} (title)", cells, Derived(frozenset({IN_TITLE, "period"}))
                return


def _longest(scan: ReadContext) -> Iterator[tuple[str, pl.Series, Derived]]:
    """Where the plant file adds up a column for each cause, the header of the one with most time in each row."""
    columns = [scan.column_named(name, "columns.duration") for name in scan.settings.columns.duration or ()]
    if len(columns) < 2:
        return
    lengths = []
    for index in columns:
        cells = parse_durations(scan.table.column(index), scan.settings.decimal or ".")
        unit = UNIT_SECONDS[unit_in(scan.table.header[index]) or "s"]
        lengths.append((cells["number"] * unit).fill_null(cells["seconds"]).fill_null(0).to_numpy())
    names = pl.Series(scan.names(columns)).gather(np.argmax(lengths, axis=0))
    yield LONGEST_COLUMN, names.set(pl.Series(np.max(lengths, axis=0) <= 0), None), Derived(frozenset({"reason"}))


def _is_bare_clock(text: str, column: Profile) -> bool:
    # Pairs of years, or of part numbers, do not begin with a zero.
    is_timely = column.has("clock", "start", "end") or any(re.match(r"0\d{3}\b", each) for each in column.sample)
    form = r"([01]?\d|2[0-4])[.h][0-5]\d" + (r"|([01]\d|2[0-4])[0-5]\d" if is_timely else "")
    return bool(re.fullmatch(form, fold(text)))


def _tails(column: Profile) -> int:
    return len({found[1] for text in column.sample if (found := re.search(r":\d\d ?- ?(\d\d?:\d\d)$", text))})
