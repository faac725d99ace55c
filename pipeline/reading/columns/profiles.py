"""What each column looks like, from its header and a sample of its cells."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Literal

import polars as pl

from ..formats.table import TextTable
from ..text.headers import tags_of, unit_in
from ..text.spelling import words_of
from ..values.datetime_cell import parse_stamp
from ..values.datetime_column import SUFFIXED_CLOCK
from ..values.duration_cell import parse_duration

Kind = Literal["moment", "date", "clock", "span", "number", "text", "empty"]

_SAMPLE_CELLS = 120
_NUMBER = re.compile(r"[-+]?[0-9.,][0-9.,' \xa0\u202f]*([eE][-+]?[0-9]+)?")
_COUNTED_DATE = re.compile(r"[2-7][0-9]{4}([.,][0-9]+)?|[12][0-9]{9}([0-9]{3}|\.[0-9]+)?")
_FRACTION = re.compile(r"0([.,][0-9]+)?|1|[0-9](\.[0-9]+)?[eE]-[0-9]+")
_BARE_CLOCK = re.compile(r"([01]?[0-9]|2[0-4])([.,-][0-5][0-9]?|[0-5][0-9]|([.-]?[0-5][0-9]){2})|[0-5]?[0-9]")
_DASHED_CLOCK = re.compile(r"([01]?[0-9]|2[0-4])-[0-5][0-9]")
_DOTTED_CLOCK = re.compile(r"([01]?[0-9]|2[0-4])(?:[.,][0-5][0-9]?)?")
_LATE_CLOCK = re.compile(r"(2[4-9]|3[0-9]|4[0-7]):[0-5][0-9](:[0-5][0-9])?")
_NO_MOMENTS = ("0", "0:00:00")
"""Among dates, what a formula shows for a blank."""
_SIDES = {"start", "end"}
_HOUR_OR_DAY = {"hour", "hora", "hr", "day", "dia", "tag", "день", "с"}
"""These may head a time or a date, where other units head an amount."""
_TIMES = _SIDES | {"halt", "date", "clock"}


@dataclass(frozen=True, eq=False)
class Profile:
    index: int
    name: str
    tags: frozenset[str]
    kind: Kind
    filled: float
    """The share of rows with a value."""
    sample: tuple[str, ...]
    is_spent: bool = False
    """It is a part of a derived column, or has served otherwise, and takes no role."""
    by_values: bool = False
    """Its tags were told from its values, and not from its header."""

    def has(self, *tags: str) -> bool:
        return not self.tags.isdisjoint(tags)


def profiles_of(table: TextTable) -> list[Profile]:
    return [profile_of(table, index) for index in range(len(table.header))]


def profile_of(table: TextTable, index: int) -> Profile:
    values = table.column(index).drop_nulls()
    sample = tuple(spread(values, _SAMPLE_CELLS))
    header = table.written[index]
    tags = table.derived[index].tags if index in table.derived else tags_of(header)
    kind, share = _kind_of(header, tags, sample)
    spent = any(index in each.parts for each in table.derived.values())
    return Profile(index, table.header[index], tags, kind, share * len(values) / len(table.cells), sample, spent)


def spread(values: pl.Series, most: int) -> pl.Series:
    """At most so many values, from all parts of the column, and the same on every run."""
    return values if len(values) <= most else values.sample(most, seed=1)


def is_time(text: str) -> bool:
    """Whether a cell is plainly a date or a time."""
    return _cell_kind(text) in ("moment", "date", "clock")


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def _kind_of(header: str, tags: frozenset[str], sample: tuple[str, ...]) -> tuple[Kind, float]:
    """The kind of the column, and the share of its cells that are more than a stand-in."""
    if not tags.isdisjoint(_SIDES | {"clock"}) and "duration" not in tags:
        # Under a plain "Time", 01.30 hrs is a length.
        sided = not tags.isdisjoint(_SIDES)
        sample = tuple(re.sub(SUFFIXED_CLOCK, r"\1", text) if sided or "." not in text else text for text in sample)
    kinds = [(text, _cell_kind(text)) for text in sample]
    if any(kind in ("date", "moment") for _, kind in kinds):
        kinds = [(text, "empty" if text in _NO_MOMENTS else kind) for text, kind in kinds]
    values = [text for text, kind in kinds if kind != "empty"]
    if not values:
        return "empty", 0.0
    counts = Counter(kind for _, kind in kinds)
    timely = not tags.isdisjoint(_TIMES)
    enough = len(values) * (0.25 if timely or "duration" in tags else 0.6)
    share = len(values) / len(sample)
    amount = "other_amount" in tags or ("duration" in tags and tags.isdisjoint(_SIDES | {"date"}))
    amount |= bool(unit_in(header)) and _HOUR_OR_DAY.isdisjoint(words_of(header))
    if timely and not amount and (counted := _counted_time(tags, values)):
        return counted, share
    if timely and sum(bool(_DASHED_CLOCK.fullmatch(text)) for text in values) >= 0.9 * len(values):
        return "clock", share
    if {"halt", "clock"} <= tags and _are_dotted_clocks(values):
        return "clock", share
    clocks = sum(kind == "clock" and not _at_midnight(text) for text, kind in kinds)
    if not tags.isdisjoint(_SIDES) and clocks > max(counts["moment"] + counts["date"], len(values) / 4):
        return "clock", share
    if counts["moment"] + counts["date"] >= enough and (timely or not all(map(str.isdigit, values))):
        only_midnights = counts["moment"] > 2 and all(_at_midnight(text) for text, kind in kinds if kind == "moment")
        return "moment" if counts["moment"] and not only_midnights else "date", share
    if counts["clock"] + counts["span"] >= enough:
        late = sum(kind == "span" and bool(_LATE_CLOCK.fullmatch(text)) for text, kind in kinds)
        # 26:00 is a length, unless the header names a side, or the other times lie in the working day.
        by_day = (
            sum(kind == "clock" and text.partition(":")[0].zfill(2) >= "07" for text, kind in kinds)
            > counts["clock"] / 2
        )
        late *= not tags.isdisjoint(_SIDES) or (by_day and "duration" not in tags)
        return "clock" if counts["clock"] + late > 4 * (counts["span"] - late) else "span", share
    if counts["number"] + counts["clock"] + counts["span"] >= enough:
        return "number", share
    return "text", 1.0


def _cell_kind(text: str) -> Kind:
    stamp = parse_stamp(text)
    if stamp and stamp.blank and text != "0":
        return "empty"
    if stamp and stamp.dated:
        return "date" if stamp.seconds is None else "moment"
    if stamp and stamp.seconds is not None:
        return "clock"
    if is_number(text):
        return "number"
    return "text" if parse_duration(text) is None else "span"


def _counted_time(tags: frozenset[str], values: list[str]) -> Kind | None:
    """Numbers that stand for times, under a header that says so: Excel's serials and fractions, Unix time, or 0830."""

    def mostly(pattern: re.Pattern[str]) -> bool:
        return sum(bool(pattern.fullmatch(text)) for text in values) >= 0.7 * len(values)

    sided = not tags.isdisjoint(_SIDES)
    if mostly(_COUNTED_DATE) and ("date" in tags or not mostly(_BARE_CLOCK)):
        return "date" if all(len(text) == 5 for text in values) else "moment"
    if mostly(_FRACTION):
        return "clock" if max(map(len, values)) > (2 if sided else 6) else None
    padded = any(re.fullmatch("0[0-9]{3}|0[0-9]{5}|0[0-9][.-][0-9]{2}", text) for text in values)
    hours = all(len(text) <= 2 and text.zfill(2) <= "24" for text in values)
    if mostly(_BARE_CLOCK) and (padded or (sided and (hours or max(map(len, values)) > 2))):
        return "clock"
    return None


def _are_dotted_clocks(values: list[str]) -> bool:
    """Under `Stop time`, 14.35 may be a length. But lengths are mostly short, and their decimals pass .59."""
    hours = [int(found[1]) for text in values if (found := _DOTTED_CLOCK.fullmatch(text))]
    is_dotted = sum(not text.isdigit() for text in values) > len(values) / 2
    return is_dotted and len(hours) >= max(0.97 * len(values), 10) and sorted(hours)[len(hours) // 2] >= 8


def _at_midnight(text: str) -> bool:
    stamp = parse_stamp(text)
    return stamp is not None and not stamp.seconds
