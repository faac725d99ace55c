"""One cell to a date, a time of day or both."""

import re
from datetime import date
from functools import cache, lru_cache
from typing import NamedTuple

from ....stats.timeline.working_time import DAY
from ..text.spelling import fold
from ..text.vocabulary import meanings, says_nothing, word_lists

_EPOCH = date(1970, 1, 1).toordinal()
_YEARS = range(1950, 2200)
_BUDDHIST_YEARS = range(2540, 2600)
_LONGEST = 80
EXCEL_EPOCH_DAYS = 25569

_ZONE = (
    r"(?:\s*(?P<zone>[a-zа-я]{1,4})\b)?(?:\s*(?P<sign>[-+])(?P<east>\d\d?)(?::?(?P<east_minutes>\d\d))?(?![-./\d]))?"
)
_HALF = r"(?:\s*(?P<half>[ap])\.? ?m\b\.?)?"
_SECONDS = r"(?P<second>\d\d?(?:[.,]\d+)?)"
_CLOCKS = [
    re.compile(pattern + _HALF + _ZONE + ending, re.ASCII)
    for pattern, ending in [
        (rf"(?<!\d)(?P<hour>\d\d?):(?P<minute>\d\d?)(?::{_SECONDS})?(?![\d:])", ""),
        (rf"(?<=\d[ t])(?P<hour>\d\d?)[.h-](?P<minute>\d\d)(?:[.-]{_SECONDS})?", "$"),
        (rf"(?<=^\d{{8}})[ t_-]?(?P<hour>\d\d)(?P<minute>\d\d){_SECONDS}?", "$"),
        (rf"(?<=[-./]\d\d[ t])(?P<hour>\d\d)(?P<minute>\d\d){_SECONDS}?", "$"),
        (rf"(?<=[-./]\d{{4}} )(?P<hour>\d\d)(?P<minute>\d\d){_SECONDS}?", "$"),
        (r"^(?P<hour>\d\d?) ?h ?(?P<minute>\d\d)(?P<second>)", "$"),
        (r"(?<![^ ])(?P<hour>\d\d?)(?P<minute>)(?P<second>)(?= ?[ap]\.? ?m\b)", "$"),
    ]
]
_ISO_CLOCK = re.compile(r"pt(\d\d?)h(\d\d?)m([\d.]+)s")
_NO_DATE = re.compile(
    r"(0+[-./]0+[-./]0+|0{8}|0|.*\b9999\b.*|99991231|(1899-12-3\d|1900-01-0[01]|0001-01-01))([ t]0[0:.]+)?"
)
# Spreadsheets, Access and pandas put a bare time of day on their own day zero.
_DAY_ZERO = re.compile(
    r"^(1899-12-3[01]|1900-01-01|0001-01-01|3[01][./]12[./]1899|12/3[01]/1899|0?1[./]0?1[./]1900)[ t]+"
)
_ZONE_NAME = re.compile(r"(?<=[-+]\d{4}) \(.*\)$")
_MILLISECONDS = re.compile(r"(?<=:\d\d:\d\d):(?=\d{3}$)")
_SLIPPED_COLON = re.compile(r"(?:(?<=^\d)|(?<=^\d\d));(?=[0-5]\d$)")
_UNSPACED_CLOCK = re.compile(r"(\d\d?) ?[時时点點시] ?(\d\d?) ?[分분](?: ?(\d\d?) ?[秒초])?")
_TOKEN = re.compile(r"[0-9]+|[^\W\d_]+")


class Stamp(NamedTuple):
    """Days are counted from 1970. A date such as 02/03/04 has three readings; one such as 2025-03-02 has them equal."""

    day_first: int | None = None
    month_first: int | None = None
    year_first: int | None = None
    dated: bool = False
    """It has the form of a date, though perhaps of an impossible one."""
    dotted: bool = False
    seconds: float | None = None
    """Since midnight."""
    offset: int | None = None
    """Seconds east of Greenwich."""
    blank: bool = False
    """It only stands in for a time, as `-` and `00.00.0000` do."""


@lru_cache(maxsize=20_000)
def parse_stamp(text: str) -> Stamp | None:
    """None for a text that is no date and no time."""
    if len(text) > _LONGEST:
        return None
    text = _ISO_CLOCK.sub(r"\1:\2:\3", fold(text).lstrip("'"))
    if _NO_DATE.fullmatch(text) or (not text[:1].isdigit() and says_nothing(text)):
        return Stamp(blank=True)
    text = _with_plain_clock(text)
    found = next(filter(None, (pattern.search(text) for pattern in _CLOCKS)), None)
    if found is None:
        return _parse_date(text)
    clock = _parse_clock(found)
    if clock is None:
        return None
    rest = f"{text[: found.start()]} {text[found.end() :]}"
    if found["zone"] in meanings("months"):
        rest = f"{found['zone']} {rest}"
    if not _tokens(rest):
        return clock
    day = _parse_date(rest)
    return day and day._replace(seconds=clock.seconds, offset=clock.offset)


def _with_plain_clock(text: str) -> str:
    """The time of day with colons, and `am` or `pm` after it."""
    text = _MILLISECONDS.sub(".", _ZONE_NAME.sub("", _DAY_ZERO.sub("", text)))
    text = _SLIPPED_COLON.sub(":", text)
    if not text.isascii():
        text = _UNSPACED_CLOCK.sub(lambda found: " " + ":".join(filter(None, found.groups())), text).strip()
    if ":" in text and (found := _half_day().search(text)):
        half = meanings("half_days")[found["before"] or found["after"]]
        return f"{text[: found.start()]} {found['clock'] or ''} {half}".strip()
    return text


@cache
def _half_day() -> re.Pattern[str]:
    words = "|".join(map(re.escape, meanings("half_days")))
    return re.compile(rf"(?:(?P<before>{words}) *(?P<clock>\d\d?(?::\d\d?){{1,2}})|(?<=:\d\d) ?(?P<after>{words}))$")


def _parse_clock(found: re.Match[str]) -> Stamp | None:
    hour, minute = int(found["hour"]), int(found["minute"] or 0)
    second = float((found["second"] or "0").replace(",", "."))
    if found["half"]:
        if hour > 12 and found["half"] == "a":
            return None
        hour = hour % 12 + 12 * (found["half"] == "p") if hour < 24 else hour
    seconds = 3600 * hour + 60 * minute + second
    if minute > 59 or second >= 61 or seconds > DAY:
        return None
    zone, zones = found["zone"], word_lists("cells")["zones"]
    if zone and zone not in zones and zone not in _filler() | {"h", "hs", "hrs", "ч"} | meanings("months").keys():
        return None
    offset = 3600 * zones[zone] if zone in zones else None
    if found["sign"]:
        east = 3600 * int(found["east"]) + 60 * int(found["east_minutes"] or 0)
        # A bare "08:00-09:30" is a span of time.
        if east > 14 * 3600 or (found["sign"] == "-" and found.start() == 0 and not (found["second"] or zone)):
            return None
        offset = east if found["sign"] == "+" else -east
    return Stamp(seconds=seconds, offset=offset)


def _parse_date(text: str) -> Stamp | None:
    tokens, months = _tokens(text), meanings("months")
    if re.fullmatch(r"[0-3][0-9][0-3][0-9](199|20[0-4])[0-9]", text.strip()):
        tokens = [tokens[0][:2], tokens[0][2:4], tokens[0][4:]]
    elif len(tokens) == 1 and re.fullmatch(r"(19|20)[0-9]{6}", tokens[0]):
        tokens = [tokens[0][:4], tokens[0][4:6], tokens[0][6:]]
    numbers = [token for token in tokens if token.isascii() and token.isdigit()]
    named = [months[token] for token in tokens if token in months]
    if len(tokens) != 3 or len(numbers) + len(named) != 3 or len(named) > 1 or max(map(len, numbers)) > 4:
        return None
    if named:
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        return _certain(_day_number(year, named[0], day))
    first, second, third = numbers
    if len(first) == 4:
        return _certain(_day_number(first, second, third))
    return Stamp(
        _day_number(third, second, first),
        _day_number(third, first, second),
        _day_number(first, second, third) if len(third) == 2 else None,
        dated=True,
        dotted=bool(re.search(r"\d\. ?\d+\. ?\d", text)),
    )


def _certain(day: int | None) -> Stamp:
    return Stamp(day, day, day, dated=True)


def _day_number(year: str, month: str, day: str) -> int | None:
    full_year = int(year) + (2000 if int(year) < 69 else 1900) if len(year) == 2 else int(year)
    full_year -= 543 * (full_year in _BUDDHIST_YEARS)
    try:
        return date(full_year, int(month), int(day)).toordinal() - _EPOCH if full_year in _YEARS else None
    except ValueError:
        return None


def _tokens(text: str) -> list[str]:
    return [token for token in _TOKEN.findall(text) if token not in _filler()]


@cache
def _filler() -> frozenset[str]:
    return frozenset(map(fold, word_lists("cells")["date_filler"]))
