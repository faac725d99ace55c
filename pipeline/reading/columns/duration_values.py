"""One column of durations to seconds: its unit, and the columns beside it that complete it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import polars as pl

from ..context import ReadContext, shown
from ..text.cause_words import clue_in
from ..text.headers import unit_in
from ..text.messages import say
from ..text.spelling import fold, words_of
from ..text.vocabulary import meanings
from ..values.duration_cell import UNIT_SECONDS, parse_durations
from ..values.numbers import AmbiguousNumber
from .profiles import Profile

_HOURS_POINT_MINUTES = re.compile(r"(?i)\b(hh?[.,]mm|чч?[.,]мм)\b")


@dataclass(frozen=True, eq=False)
class Lengths:
    column: int
    unit: str | None
    """None where each cell or row carries its own."""
    seconds: pl.Series
    bad: pl.Series
    """The cell holds something that is no duration."""
    minutes_column: int | None = None
    """Where the column has only the whole hours, the one with the odd minutes."""

    def where(self, wanted: pl.Series) -> "Lengths":
        return replace(self, seconds=self.seconds.filter(wanted), bad=self.bad.filter(wanted))


def lengths_in(scan: ReadContext, column: Profile, profiles: Sequence[Profile], unit: str | None) -> Lengths:
    cells = _parse(scan, column)
    seconds, numbers = cells["seconds"], cells["number"]
    if unit == "h.mm" or _HOURS_POINT_MINUTES.search(column.name):
        minutes = (numbers % 1 * 100).round(6)
        on_the_clock = pl.when(minutes < 60).then(numbers.floor() * 3600 + minutes * 60)
        seconds = seconds.fill_null(pl.select(on_the_clock).to_series())
        return Lengths(column.index, None, seconds, seconds.is_null() & ~cells["blank"])
    if cells["two_part"].any() and _is_minutes_and_seconds(scan, column, cells["two_part"]):
        seconds = seconds / (1 + 59 * cells["two_part"].cast(pl.Int8))
    row_units = None if scan.settings.duration_unit else _row_units(scan, column, profiles)
    if row_units is not None:
        unit, seconds = None, seconds.fill_null(numbers * row_units)
    elif unit:
        seconds = seconds.fill_null(numbers * UNIT_SECONDS[unit])
    elif (numbers != 0).sum() > seconds.count():
        doubt = say("reading.unclear.no_unit", name=shown(column.name))
        raise scan.unclear(doubt, "duration_unit", ["min", "h", "s", "d", "ms"])
    seconds = seconds.fill_null(pl.select(pl.when(numbers == 0).then(0.0)).to_series())
    lengths = Lengths(
        column.index, unit if (numbers != 0).any() else None, seconds, seconds.is_null() & ~cells["blank"]
    )
    odd_minutes = odd_minutes_of(column, profiles) if unit == "h" else None
    return _with_minutes(scan, lengths, odd_minutes) if odd_minutes else lengths


def odd_minutes_of(hours: Profile, profiles: Sequence[Profile]) -> Profile | None:
    """The next column, where a length is written as whole hours in one cell and minutes under 60 in another."""
    minutes = profiles[min(hours.index + 1, len(profiles) - 1)]
    if (unit_in(hours.name), unit_in(minutes.name)) != ("h", "min") or not minutes.sample:
        return None
    own_words = {word for word in words_of(minutes.name) if not _unit_named(word)} - set(words_of(hours.name))
    whole = all(re.fullmatch(r"[0-9]+([.,]0+)?|\W+", text) for text in hours.sample)
    odd = all(re.fullmatch(r"[0-5]?[0-9]([.,]0+)?|\W+", text) for text in minutes.sample)
    return minutes if whole and odd and not own_words else None


def _with_minutes(scan: ReadContext, hours: Lengths, column: Profile) -> Lengths:
    cells = _parse(scan, column)
    minutes = cells["number"] * 60
    bad = hours.bad | (minutes.is_null() & ~cells["blank"])
    both = (hours.seconds + minutes).fill_null(hours.seconds).fill_null(minutes)
    return Lengths(hours.column, hours.unit, pl.select(pl.when(~bad).then(both)).to_series(), bad, column.index)


def _parse(scan: ReadContext, column: Profile) -> pl.DataFrame:
    point_is_decimal = scan.table.grid.separator in (None, ",")
    try:
        return parse_durations(
            scan.table.column(column.index), scan.settings.decimal, point_is_decimal=point_is_decimal
        )
    except AmbiguousNumber as doubt:
        text = say("reading.unclear.decimal", name=shown(column.name), example=shown(doubt.text))
        raise scan.unclear(text, "decimal", [",", "."]) from None


def _is_minutes_and_seconds(scan: ReadContext, column: Profile, two_part: pl.Series) -> bool:
    """26:15 is hours and minutes, unless the header says otherwise."""
    if column.has("hours_and_minutes"):
        return False
    if column.has("minutes_and_seconds"):
        return True
    if unit_in(column.name) != "min" or two_part.sum() < len(two_part) / 2:
        return False
    if scan.settings.duration_unit is None:
        doubt = say("reading.unclear.two_part", name=shown(column.name), example=shown(column.sample[0]))
        raise scan.unclear(doubt, "duration_unit", ["min", "h"])
    return scan.settings.duration_unit == "min"


def _row_units(scan: ReadContext, column: Profile, profiles: Sequence[Profile]) -> pl.Series | None:
    """The seconds in each row's unit, where the next column names it, as SAP's does."""
    following = profiles[column.index + 1 : column.index + 2]
    if unit_in(column.name) or not following or not holds_units(following[0]):
        return None
    names = scan.table.column(following[0].index)
    scales = {name: UNIT_SECONDS.get(_unit_named(name) or "") for name in names.drop_nulls().unique()}
    return names.replace_strict(scales, default=None, return_dtype=pl.Float64)


def holds_units(column: Profile) -> bool:
    """Whether the cells are units of time. A shift called D is none, so single letters need a header that says so."""
    if not column.sample or not all(map(_unit_named, column.sample)):
        return False
    # "Jam" is an hour in Indonesian.
    spelled_out = any(len(text) > 1 and clue_in(text).cause == "unknown" for text in column.sample)
    return spelled_out or column.has("unit", "duration") or fold(column.name) in ("uom", "maueh", "еи")


def _unit_named(text: str) -> str | None:
    return meanings("units").get(" ".join(words_of(text)))
