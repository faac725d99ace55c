"""Columns of text to dates and times of day. Each different date and time is parsed once."""

import re
from collections.abc import Callable, Sequence
from datetime import date
from functools import lru_cache
from typing import Literal

import polars as pl

from ....stats.timeline.working_time import DAY
from ..text.messages import say
from .datetime_cell import EXCEL_EPOCH_DAYS, Stamp, parse_stamp

DateOrder = Literal["day_first", "month_first", "year_first"]

_STAMP = pl.Schema(
    {
        "day_first": pl.Int32,
        "month_first": pl.Int32,
        "year_first": pl.Int32,
        "dated": pl.Boolean,
        "dotted": pl.Boolean,
        "seconds": pl.Float64,
        "offset": pl.Int32,
        "blank": pl.Boolean,
    }
)
_DAYS = ("day_first", "month_first", "year_first")
_REMEMBERED_ROWS = 30_000
SUFFIXED_CLOCK = r"(?i)^([0-2][0-9]\.?[0-5][0-9]) ?(?:hrs?|hs?|hours|uhr|wib)\.?$"
SERIALS = (20_000, 80_000)
_UNIX_SECONDS = (3e8, 4e9)
_USUAL_SECONDS = (0, 7e9)
_ISO_FORMS = {
    r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d": "%Y-%m-%d %H:%M:%S",
    r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d": "%Y-%m-%dT%H:%M:%S",
    r"\d{4}-\d\d-\d\d \d\d:\d\d": "%Y-%m-%d %H:%M",
}
_NUMBER = r"^[0-9]+([.,][0-9]+)?([eE]-[0-9]+)?$"
_LATE_HOUR = r"^(?<day>.*[ T])?(?<hour>2[4-9]|3[0-9]|4[0-7])[:.h]?(?<rest>[0-5][0-9](?::[0-5][0-9])?)$"
_EXACT_CLOCK = (
    r"^(?<h>[01]?[0-9]|2[0-3]):(?<m>[0-5][0-9]):(?<s>[0-5][0-9](?:\.[0-9]+)?)"
    r"(?<z>Z|[-+](?:0[0-9]|1[0-4]):[0-5][0-9])?$"
)


class UnclearOrder(ValueError):
    """The dates do not tell whether the day or the month comes first."""


def parse_times(texts: pl.Series) -> pl.DataFrame:
    """The fields of `Stamp` for each text. One not understood is not dated, not blank and has no seconds."""
    return _parsed_before(tuple(texts)).clone() if len(texts) <= _REMEMBERED_ROWS else _parse_times(texts)


@lru_cache(maxsize=16)
def _parsed_before(texts: tuple[str | None, ...]) -> pl.DataFrame:
    """Columns are weighed against one another, and every trial of a remedy reads the same ones again."""
    return _parse_times(pl.Series(texts, dtype=pl.String))


def _parse_times(texts: pl.Series) -> pl.DataFrame:
    first = str(texts.first(ignore_nulls=True))
    form = next((form for shape, form in _ISO_FORMS.items() if re.fullmatch(shape, first)), None)
    if form is None:
        return _by_halves(texts)
    moment = pl.col("text").str.to_datetime(form, strict=False, cache=False, time_unit="ms")
    seconds = texts.to_frame("text").select(moment.dt.epoch("s")).to_series()
    stamps = seconds.to_frame("moment").select(
        *((pl.col("moment") // DAY).alias(name) for name in _DAYS),
        dated=True,
        dotted=False,
        seconds=pl.col("moment") % DAY,
        offset=None,
        blank=False,
    )
    left = ~seconds.is_between(*_USUAL_SECONDS).fill_null(False)
    return _patched(stamps.cast(_STAMP), texts, left, _by_halves)


def parse_clocks(texts: pl.Series) -> pl.DataFrame:
    """The same for a column of times of day, which may also be Excel's fractions, `0830`, `083000`, `8.30` or `8.5`."""
    texts = texts.str.replace(SUFFIXED_CLOCK, "$1")
    return with_late_hours(_clocks(texts), texts, least=1)


def with_late_hours(stamps: pl.DataFrame, texts: pl.Series, least: int) -> pl.DataFrame:
    """Times such as 26:00, on the working day before. Fewer than `least` of them are slips, and stay unread."""
    unread = (stamps["seconds"].is_null() & ~stamps["dated"] & ~stamps["blank"]).arg_true()
    parts = texts.gather(unread).str.extract_groups(_LATE_HOUR).struct.unnest().with_columns(row=unread)
    parts = parts.drop_nulls("hour")
    if len(parts) < least:
        return stamps
    early = (
        parts["day"].fill_null("")
        + (parts["hour"].cast(pl.Int32) - 24).cast(pl.String).str.zfill(2)
        + ":"
        + parts["rest"]
    )
    again = parse_times(early).with_columns(pl.col("seconds") + DAY)
    return pl.DataFrame(column.clone().scatter(parts["row"], again[column.name]) for column in stamps)


def _clocks(texts: pl.Series) -> pl.DataFrame:
    plain = texts.str.contains(r"^[0-9]{1,6}$|^[0-9]{1,2}[.,-][0-9]+([eE]-[0-9]+)?$|^[0-9]{1,2}([.-][0-9]{2}){2}$")
    if not plain.any():
        return parse_times(texts)
    bare = texts.filter(plain)
    numbers = bare.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    fractions = (numbers <= 1).sum() > 0.9 * len(bare) and not bare.str.contains("^00").any()
    decimal_hours = (numbers * 4 % 1 == 0).all() and bare.str.contains("[.,]7?5$").any()
    if fractions or decimal_hours:
        seconds = numbers * (DAY if fractions else 3600)
        stamps = parse_times(texts.clone().scatter(plain.arg_true(), "no time"))
        possible = pl.select(pl.when(seconds < 2 * DAY).then(seconds)).to_series()
        return stamps.with_columns(stamps["seconds"].scatter(plain.arg_true(), possible))
    digits = bare.filter(bare.str.contains("^[0-9]+$")).str.len_chars().to_numpy().max(initial=0)
    written = pl.col("text")
    padded = written.str.zfill(6 if digits > 4 else 4) if digits > 2 else written.str.zfill(2) + "00"
    with_colons = (
        pl.when(written.str.contains("^[0-9]+$"))
        .then(padded.str.replace_all("(..)", "$1:").str.strip_suffix(":"))
        .otherwise(written.str.replace(r"[.,]([0-9])$", ":${1}0").str.replace_all("[.,-]", ":"))
    )
    return parse_times(texts.clone().scatter(plain.arg_true(), bare.to_frame("text").select(with_colons).to_series()))


def date_order(columns: Sequence[pl.DataFrame], day_first: bool | None) -> DateOrder | None:
    """The order of a whole file's dates, or None where it makes no difference."""
    dates = pl.concat(
        each.filter(pl.col("day_first").ne_missing(pl.col("month_first"))).select(*_DAYS, "dotted") for each in columns
    )
    if dates.is_empty():
        return None
    if day_first is not None:
        return "day_first" if day_first else "month_first"
    if _has_year_first(dates):
        return "year_first"
    if dates["dotted"].all():
        return "day_first"
    for_day, for_month = dates["month_first"].null_count(), dates["day_first"].null_count()
    if not for_day and not for_month:
        raise UnclearOrder(say("reading.dates.either"))
    if min(for_day, for_month) > max(for_day, for_month) / 5:
        raise UnclearOrder(say("reading.dates.both", for_day=for_day, for_month=for_month))
    return "day_first" if for_day > for_month else "month_first"


def _has_year_first(dates: pl.DataFrame) -> bool:
    """Dates such as 25-01-31: read with the year last, they would scatter over the years and run into the future."""
    today = (date.today() - date(1970, 1, 1)).days
    usual, turned = dates["day_first"].fill_null(dates["month_first"]).drop_nulls().to_numpy(), dates["year_first"]
    if turned.null_count() > len(dates) / 10:
        return False
    days = turned.drop_nulls().to_numpy()
    return days.max() <= today + 366 < usual.max() and 3 * (days.max() - days.min()) < usual.max() - usual.min()


def _by_halves(texts: pl.Series) -> pl.DataFrame:
    """A long log has far fewer different dates, and different times of day, than it has rows."""
    text = pl.col("text")
    before_hour = text.str.splitn(":", 2).struct[0].str.strip_chars_end("0123456789")
    head = (
        pl.when(text.str.contains(":", literal=True))
        .then(before_hour)
        .when(text.str.contains(r"^[0-9]{8}[ T]?[0-9]{6}$"))
        .then(text.str.head(8))
        .otherwise(text)
    )
    halves = texts.to_frame("text").with_columns(head=head)
    halves = halves.with_columns(tail=text.str.strip_prefix(pl.col("head")))
    days, clocks = _each_once(halves["head"]), _each_once(halves["tail"], tails=True)
    whole = halves["tail"].fill_null("") == ""
    joined = clocks["seconds"].is_not_null() & ~clocks["dated"] & days["seconds"].is_null()
    joined &= days["dated"] | (halves["head"] == "")
    stamps = days.with_columns(
        seconds=days["seconds"].fill_null(clocks["seconds"]),
        offset=days["offset"].fill_null(clocks["offset"]),
        blank=days["blank"] & whole,
    )
    return _patched(stamps, texts, ~(whole | joined), _each_once)


def _patched(
    stamps: pl.DataFrame, texts: pl.Series, left: pl.Series, parse: Callable[[pl.Series], pl.DataFrame]
) -> pl.DataFrame:
    """The stamps, with the texts that are `left` parsed in a slower and more general way."""
    if not left.any():
        return stamps
    rows = left.arg_true()
    again = parse(texts.gather(rows))
    return pl.DataFrame(column.scatter(rows, again[column.name]) for column in stamps)


def _each_once(texts: pl.Series, *, tails: bool = False) -> pl.DataFrame:
    distinct = texts.unique().to_frame("text")
    written = pl.col("text")
    if tails:
        written = written.str.replace(r"^[ T]?([0-9]{2})([0-9]{2})([0-9]{2})$", "$1:$2:$3")
    distinct = distinct.with_columns(written=written)
    quick = _plain_forms(distinct["written"])
    known = quick["dated"] | quick["seconds"].is_not_null()
    slow = distinct.filter(~known)
    parsed = [Stamp(blank=True) if text is None else parse_stamp(text) or Stamp() for text in slow["written"]]
    stamps = pl.concat([quick.filter(known), pl.DataFrame(list(map(tuple, parsed)), schema=_STAMP, orient="row")])
    stamps = stamps.with_columns(pl.concat([distinct["text"].filter(known), slow["text"]]))
    return texts.to_frame("text").join(stamps, "text", "left", nulls_equal=True, maintain_order="left").drop("text")


def _plain_forms(texts: pl.Series) -> pl.DataFrame:
    """Forms with too many different values to parse one by one: exact clock times, and counts from an epoch."""
    text, number, moment = pl.col("text"), pl.col("number"), pl.col("moment")
    cells = texts.to_frame("text").select(
        text.str.extract_groups(_EXACT_CLOCK).struct.unnest(),
        number=pl.when(text.str.contains(_NUMBER)).then(text.str.replace(",", ".").cast(pl.Float64, strict=False)),
    )
    serial = number.is_between(*SERIALS)
    unix = pl.coalesce(pl.when((number / scale).is_between(*_UNIX_SECONDS)).then(number / scale) for scale in (1, 1000))
    cells = cells.with_columns(moment=pl.when(serial).then((number - EXCEL_EPOCH_DAYS) * DAY).otherwise(unix).round(3))
    hour, minute, second, zone = pl.col("h").cast(int), pl.col("m").cast(int), pl.col("s").cast(float), pl.col("z")
    east = zone.replace("Z", "+00:00")
    east_seconds = 3600 * east.str.slice(1, 2).cast(int) + 60 * east.str.tail(2).cast(int)
    return cells.select(
        *((moment // DAY).alias(name) for name in _DAYS),
        dated=moment.is_not_null(),
        dotted=False,
        seconds=pl.coalesce(3600 * hour + 60 * minute + second, pl.when(~serial | (number % 1 > 0)).then(moment % DAY)),
        offset=pl.when(unix.is_not_null()).then(0).otherwise(east_seconds * (east.str.head(1) + "1").cast(int)),
        blank=False,
    ).cast(_STAMP)
