"""The start and end of each row, from their cells to seconds since 1970."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import polars as pl

from ....errors import InputError
from ....stats.timeline.working_time import DAY
from ..context import ReadContext, shown
from ..formats.grid import LINE
from ..text.headers import tags_of
from ..text.messages import say
from ..values.datetime_column import (
    SERIALS,
    DateOrder,
    UnclearOrder,
    date_order,
    parse_clocks,
    parse_times,
    with_late_hours,
)
from ..values.zones import localise
from .profiles import spread

TURNABLE = r"^(?<year>\d{4})-(?<month>\d\d)-(?<day>0[1-9]|1[0-2])"
"""A date cell whose day and month a spreadsheet may have taken for each other."""

_SAMPLE_ROWS = 300
_DAYS_FROM_1900_TO_1904 = 1462
_MIDNIGHTS_MEAN_DATES_FROM = 10
_CLOCKS_SHOWN_FROM = 20


@dataclass(frozen=True, eq=False)
class Moments:
    rows: pl.DataFrame
    """`start` and `end`, null where missing or bad; `date_only`; `end_by_clock`, where the end has no date of its
    own, and `next_day`, where it then falls past midnight; `end_by_date`, where it has no time of day; `end_in_words`;
    `problem`, a key of `stops.PROBLEMS`; `remark`; the start's `offset`; `start_repeated`, where it is in a repeated
    hour; `later_end`, which then differs from the end; `later_date`, where the end has a later date; and `same_date`,
    where it has the start's and lies before it."""
    order: DateOrder | None
    has_offsets: bool

    def where(self, wanted: pl.Series) -> "Moments":
        return replace(self, rows=self.rows.filter(wanted))


def read_moments(scan: ReadContext, start: Sequence[int], end: Sequence[int]) -> Moments:
    stamps = [_stamps(scan, scan.table.cells, columns) for columns in (start, end) if columns]
    order = _order(scan, stamps, start[0])
    sides = [_side(each, order) for each in stamps]
    if not end:
        sides.append(sides[0].clear(len(sides[0])).with_columns(blank=True, bad=False))
    rows = pl.concat([sides[0], sides[1].rename(lambda name: f"end_{name}")], how="horizontal")
    has_digits = scan.table.column(end[-1]).str.contains("[0-9]") if end else pl.lit(True)
    rows = rows.with_columns(end_in_words=~has_digits.fill_null(True))
    rows = _past_noon(_without_idle_midnights(rows))
    has_offsets = _check_offsets(scan, rows)
    return Moments(_moments(rows, scan.timezone), order, has_offsets)


def rough_rows(scan: ReadContext) -> pl.DataFrame:
    return scan.table.cells.gather_every(max(len(scan.table.cells) // _SAMPLE_ROWS, 1))


def rough_seconds(scan: ReadContext, columns: Sequence[int]) -> pl.Series:
    """The times of the `rough_rows`, good enough to compare columns."""
    stamps = _stamps(scan, rough_rows(scan), columns)
    try:
        order = date_order([stamps], scan.settings.day_first)
    except UnclearOrder:
        order = "day_first"
    day, seconds = pl.col("day").cast(pl.Int64) * DAY, pl.col("seconds") - pl.col("offset").fill_null(0)
    return _side(stamps, order).select(pl.coalesce(day + seconds, day, seconds).cast(pl.Float64)).to_series()


def _stamps(scan: ReadContext, cells: pl.DataFrame, columns: Sequence[int]) -> pl.DataFrame:
    """The fields of `Stamp` for one column or for a date and a time of day, and `bad` where a cell is neither."""
    texts = [cells[str(index)] for index in columns]
    texts[-1] = _with_half_days(scan, cells, columns[-1])
    if scan.table.grid.from_1904:
        texts[0] = _from_1904(texts[0])
    if scan.settings.turned_dates:
        texts[0] = texts[0].str.replace(TURNABLE, "${year}-${day}-${month}")
    if len(texts) == 1:
        stamps = _with_midnights(_one_column(texts[0]))
        stamps = stamps.with_columns(bad=~(pl.col("dated") | pl.col("blank") | pl.col("seconds").is_not_null()))
    else:
        days, clocks = parse_times(texts[0]), parse_clocks(texts[1])
        clock = clocks["seconds"]
        # SAP fills the time of a missing end with zeros.
        blank = days["blank"] & (clocks["blank"] | (clock == 0).fill_null(False))
        stamps = days.with_columns(
            seconds=clock.fill_null(days["seconds"].replace(0, None)),
            offset=clocks["offset"].fill_null(days["offset"]),
            blank=blank,
            bad=~(days["dated"] | days["blank"]) | ~(clock.is_not_null() | clocks["blank"] | clocks["dated"]),
        )
    if scan.timezone and any("utc" in tags_of(scan.table.written[index]) for index in columns):
        return stamps.with_columns(pl.col("offset").fill_null(0))
    return stamps


def _from_1904(texts: pl.Series) -> pl.Series:
    """Bare serial dates, counted from 1900 as the parser takes them."""
    serials = texts.cast(pl.Float64, strict=False)
    is_serial = serials.is_between(*SERIALS)
    if is_serial.sum() <= 0.9 * serials.count():  # Times of day, written as 73000.
        return texts
    moved = (serials + _DAYS_FROM_1900_TO_1904).cast(pl.String).str.strip_suffix(".0")
    return pl.select(pl.when(is_serial).then(moved).otherwise(texts)).to_series()


def _with_half_days(scan: ReadContext, cells: pl.DataFrame, column: int) -> pl.Series:
    """The column's times, with the AM or PM that the next column may hold for them."""
    times = cells[str(column)]
    header = "".join(scan.table.written[column + 1 : column + 2])
    if column + 1 >= len(scan.table.written) or (header and "half_day" not in tags_of(header)):
        return times
    halves = cells[str(column + 1)]
    if not halves.str.contains(r"(?i)^[ap]\.? ?m\.?$").all():
        return times
    bare = times.str.contains(r"(?:^|[ T])(?:0?[1-9]|1[0-2])(?::[0-9]{2}){1,2}$")
    return pl.select(pl.when(bare).then(times + " " + halves)).to_series().fill_null(times)


def _one_column(texts: pl.Series) -> pl.DataFrame:
    sample = spread(texts.drop_nulls(), 50)
    stamps = parse_times(sample)
    # Some times of day written as 73000 look like Excel's dates, but not nearly all.
    least_share = 0.9 if sample.str.contains("^[0-9]{1,6}$").all() else 0.25
    if stamps["dated"].sum() <= least_share * int((~stamps["blank"]).sum()):
        return parse_clocks(texts)
    stamps = with_late_hours(parse_times(texts), texts, least=2)
    if (~stamps["dated"] & (stamps["seconds"] > 0)).sum() > len(stamps) / 4:
        return stamps
    # Among dates, a bare midnight is Excel's way to show an empty formula.
    return stamps.with_columns(blank=pl.col("blank") | (~pl.col("dated") & (pl.col("seconds") == 0)).fill_null(False))


def _order(scan: ReadContext, stamps: Sequence[pl.DataFrame], column: int) -> DateOrder | None:
    try:
        order = date_order(stamps, scan.settings.day_first)
    except UnclearOrder as doubt:
        unclear = scan.table.column(column).filter(stamps[0]["day_first"].ne_missing(stamps[0]["month_first"]))
        dates = say("reading.dates.such_as", example=shown(unclear[0])) if len(unclear) else say("reading.dates.these")
        raise scan.unclear(f"{dates} {doubt}", "day_first", [True, False]) from None
    return order


def _side(stamps: pl.DataFrame, order: DateOrder | None) -> pl.DataFrame:
    day, blank = pl.col(order or "day_first"), pl.col("blank")
    return stamps.select(
        day=pl.when(~blank).then(day),
        seconds=pl.when(~blank).then((pl.col("seconds") + 0.5).floor().cast(pl.Int32)),
        offset="offset",
        blank=blank,
        bad=pl.col("bad") | (pl.col("dated") & day.is_null()),
    )


def _with_midnights(stamps: pl.DataFrame) -> pl.DataFrame:
    """In a column that mostly has times of day, a bare date is its midnight, as many programs write it."""
    if (stamps["seconds"] > 0).sum() < stamps["dated"].sum() / 2:
        return stamps
    return stamps.with_columns(pl.col("seconds").fill_null(pl.when("dated").then(0.0)))


def _without_idle_midnights(rows: pl.DataFrame) -> pl.DataFrame:
    """Where many stops all start and end at 00:00, the times of day were never kept."""
    clocks = ("seconds", "end_seconds")
    if rows["day"].count() < _MIDNIGHTS_MEAN_DATES_FROM or any((rows[name] > 0).any() for name in clocks):
        return rows
    return rows.with_columns(pl.lit(None, pl.Int32).alias(name) for name in clocks)


def _past_noon(rows: pl.DataFrame) -> pl.DataFrame:
    """On a twelve-hour clock with no AM or PM, a stop from 12:40 to 1:10 lasts half an hour."""
    hours = set((pl.concat([rows["seconds"], rows["end_seconds"]]).drop_nulls() // 3600).unique())
    if not {1, 2, 11, 12} <= hours <= set(range(1, 13)) or rows["end_seconds"].count() < _CLOCKS_SHOWN_FROM:
        return rows
    end = pl.col("end_seconds")
    wraps = (end < pl.col("seconds")) & (pl.col("end_day") == pl.col("day")).fill_null(True)
    return rows.with_columns(pl.when(wraps).then(end + DAY // 2).otherwise(end))


def _check_offsets(scan: ReadContext, rows: pl.DataFrame) -> bool:
    """Whether any time has an offset. With no time zone, those that have none cannot be set beside them."""
    offsets = pl.concat([rows["offset"], rows["end_offset"]])
    if scan.timezone is None and (offsets != 0).any():
        bare_start = pl.col("seconds").is_not_null() & pl.col("offset").is_null()
        bare_end = (
            pl.col("end_seconds").is_not_null() & pl.col("end_day").is_not_null() & pl.col("end_offset").is_null()
        )
        lines = scan.table.cells[LINE].filter(rows.select(bare_start | bare_end).to_series())
        if len(lines):
            raise InputError(say("reading.some_offsets", place=scan.place, lines=scan.lines(lines.head(1))))
    return offsets.count() > 0


def _moments(rows: pl.DataFrame, timezone: str | None) -> pl.DataFrame:
    day, seconds, end_day, end_seconds = pl.col("day"), pl.col("seconds"), pl.col("end_day"), pl.col("end_seconds")
    start, first, second = pl.col("start"), pl.col("first_end"), pl.col("second_end")
    wall, end_wall, by_clock = pl.col("wall"), pl.col("end_wall"), pl.col("end_by_clock")
    offset, end_offset = pl.col("offset"), pl.col("end_offset")
    rows = rows.with_columns(
        wall=day.cast(pl.Int64) * DAY + seconds.fill_null(0),
        end_wall=pl.when(~pl.col("end_blank")).then(
            end_day.fill_null(day).cast(pl.Int64) * DAY + end_seconds.fill_null(0)
        ),
        end_by_clock=end_day.is_null() & end_seconds.is_not_null(),
        end_by_date=end_day.is_not_null() & end_seconds.is_null(),
    ).with_columns(end_offset.fill_null(pl.when(by_clock).then(offset)))
    rows = rows.with_columns(
        start=_utc(wall, offset, timezone, "earliest"),
        start_remark=_clock_change(wall, offset, timezone),
        first_end=_utc(end_wall, end_offset, timezone, "earliest"),
        second_end=_utc(end_wall, end_offset, timezone, "latest"),
    )
    end = (
        pl.when(first >= start)
        .then(first)
        .when(by_clock & (second < start))
        .then(_utc(end_wall + DAY, end_offset, timezone, "earliest"))
        .when(pl.col("end_by_date") & (end_day == day))
        .then(start)
        .otherwise(second)
    )
    problem = (
        pl.when("blank")
        .then(pl.lit("no_start"))
        .when(pl.col("bad") | day.is_null())
        .then(pl.lit("bad_start"))
        .when("end_bad")
        .then(pl.lit("bad_end"))
        .when(by_clock & seconds.is_null())
        .then(pl.lit("no_start_time"))
    )
    return rows.select(
        "start",
        "end_by_clock",
        "end_by_date",
        "end_in_words",
        end=end,
        offset=offset,
        start_repeated=pl.col("start_remark") == "repeated_hour",
        later_date=end_day > day,
        later_end=pl.max_horizontal(end, second),
        same_date=(end_day == day) & (end < start),
        next_day=by_clock & (second < start),
        date_only=seconds.is_null() & end_seconds.is_null(),
        problem=problem,
        remark=pl.coalesce("start_remark", _clock_change(end_wall, end_offset, timezone)),
    )


def _utc(wall: pl.Expr, offset: pl.Expr, timezone: str | None, repeated: Literal["earliest", "latest"]) -> pl.Expr:
    if timezone is None:
        return wall - offset.fill_null(0)
    # A skipped hour keeps the offset of the day before, which moves it forward.
    moved = localise(wall - DAY, timezone, repeated) + DAY
    return pl.coalesce(wall - offset, localise(wall, timezone, repeated), moved)


def _clock_change(wall: pl.Expr, offset: pl.Expr, timezone: str | None) -> pl.Expr:
    if timezone is None:
        return pl.lit(None, pl.String)
    earliest, latest = localise(wall, timezone, "earliest"), localise(wall, timezone, "latest")
    change = (
        pl.when(earliest.is_null()).then(pl.lit("skipped_hour")).when(earliest != latest).then(pl.lit("repeated_hour"))
    )
    return pl.when(wall.is_not_null() & offset.is_null()).then(change)
