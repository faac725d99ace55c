"""Lengths of time as people write them."""

import re

import polars as pl

from ..text.spelling import fold
from ..text.vocabulary import meanings, says_nothing
from .numbers import numbers_in

UNIT_SECONDS = {"ms": 0.001, "s": 1, "min": 60, "h": 3600, "d": 86400}
LONGEST_SECONDS = 100 * 365 * 86400

_LONGEST_TEXT = 80
_CLOCK = r"([0-9]{1,7}):([0-5]?[0-9])(?::([0-5]?[0-9](?:[.,][0-9]+)?))?"
_DAYS_AND_CLOCK = re.compile(r"([0-9]{1,5})[.: ]([0-9]{1,2}:[0-9]{2}:[0-9]{2}(?:\.[0-9]+)?)")
_AMOUNT = re.compile(r"([0-9]+(?:[.,][0-9]+)?) ?([^\W\d_]+)\.?(?:,? (?:and|и|und|y|e) |,? ?)")
_PRIME = re.compile(r"(?<=[0-9]) ?['’′]$")
_ISO = re.compile(r"p((?:[0-9.]+d)?)(?:t((?:[0-9.]+[hms])+))?")


def parse_duration(text: str) -> float | None:
    """The seconds in a text that carries its own units, such as `26:15`, `2h 15m` or `0 days 00:20:00`."""
    if len(text) > _LONGEST_TEXT:
        return None
    text = _PRIME.sub(" min", fold(text))
    sign, text = (-1, text[1:]) if text.startswith("-") else (1, text)
    if iso := _ISO.fullmatch(text):
        text = iso[1] + (iso[2] or "")
    if both := _DAYS_AND_CLOCK.fullmatch(text):
        text = f"{both[1]} d {both[2]}"
    seconds, position, unit = 0.0, 0, None
    while amount := _AMOUNT.match(text, position):
        larger, unit = unit, meanings("units").get(amount[2])
        if unit is None or (larger and UNIT_SECONDS[unit] >= UNIT_SECONDS[larger]):
            return None
        if re.fullmatch(r"[1-9][0-9]{0,2}[.,][0-9]{3}", amount[1]) and ("," in amount[1] or unit == "min"):
            return None  # The mark may be one of thousands.
        seconds += float(amount[1].replace(",", ".")) * UNIT_SECONDS[unit]
        position = amount.end()
    rest = text[position:]
    if unit in (None, "d") and (clock := re.fullmatch(rf"\+?{_CLOCK}(?: ?(?:h|hrs|ч|std))?", rest)):
        seconds += 3600 * int(clock[1]) + 60 * int(clock[2]) + float((clock[3] or "0").replace(",", "."))
    elif unit == "h" and re.fullmatch("[0-5][0-9]", rest):
        seconds += 60 * int(rest)
    elif rest or unit is None:
        return None
    return sign * seconds


def parse_durations(texts: pl.Series, decimal: str | None = None, *, point_is_decimal: bool = False) -> pl.DataFrame:
    """For each text: `number` if it needs a unit, or else `seconds`; `two_part` if it is like 26:15; and `blank`."""
    distinct = texts.unique(maintain_order=True).to_frame("text")
    numbers = numbers_in(distinct["text"], decimal, point_is_decimal=point_is_decimal)
    worded = distinct["text"].filter(numbers.is_null())
    read = pl.DataFrame(
        {
            "text": worded,
            "seconds": pl.Series([parse_duration(text or "") for text in worded], dtype=pl.Float64),
            "blank": pl.Series(
                [text is None or (not text[:1].isdigit() and says_nothing(text)) for text in worded], dtype=pl.Boolean
            ),
        }
    )
    distinct = distinct.with_columns(number=numbers, two_part=pl.col("text").str.contains(r"^[0-9]+:[0-9]+$"))
    distinct = distinct.join(read, "text", "left", nulls_equal=True).with_columns(
        pl.col("blank", "two_part").fill_null(False)
    )
    return texts.to_frame("text").join(distinct, "text", "left", nulls_equal=True, maintain_order="left").drop("text")
