"""Sentences from the message catalogues, and numbers and dates as each language writes them.

`messages/LANGUAGE/AREA.toml` holds the keys `AREA.…`. A placeholder may name a format, as in `{lost:hours}`,
or the forms of a word that agrees with a number, as in `{count} {count:stop|stops}`. Russian gives three
forms: those for 1, 2 and 5.
"""

import math
import re
import string
import tomllib
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from datetime import date as Day
from decimal import Decimal
from functools import cache
from importlib.resources import files
from numbers import Real
from typing import Any, Literal

from babel import Locale
from babel.dates import format_date
from babel.lists import format_list

from ..stats.time_zones import zone

Language = Literal["en", "ru"]
DASH = "–"
FORMATS = (
    *("number", "count", "hours", "duration", "span", "percent", "share", "chance", "money", "p_value"),
    *("date", "month", "moment", "name", "machine"),
)

_LOCALES = {"en": "en_GB", "ru": "ru"}
_PLURAL_FORMS = {"en": {"one": 0, "other": 1}, "ru": {"one": 0, "few": 1, "other": 1, "many": 2}}
_SEPARATORS = {"en": str.maketrans({"-": "−"}), "ru": str.maketrans({"-": "−", ",": "\u00a0", ".": ","})}
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


@cache
def catalogue(language: str) -> dict[str, str]:
    """Every message of a language, by its dotted key."""
    messages: dict[str, str] = {}
    for file in (files("stopbook.reports") / "messages" / language).iterdir():
        if file.name.endswith(".toml"):
            messages.update(_flattened(file.name.removesuffix(".toml"), tomllib.loads(file.read_text("utf-8"))))
    return messages


def _flattened(prefix: str, table: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for key, value in table.items():
        if isinstance(value, str):
            yield f"{prefix}.{key}", value
        else:
            yield from _flattened(f"{prefix}.{key}", value)


def plain(text: str) -> str:
    """One line, without the control characters that XML refuses or that reorder the text around them."""
    return _UNPRINTABLE.sub(" ", text)


def shortened(text: str, width: int) -> str:
    """Cut from the middle, since long names often differ only at the end."""
    if len(text) <= width:
        return text
    tail = width // 3
    return f"{text[: width - tail - 1].rstrip()}…{text[-tail:].lstrip()}"


def usual_decimals(value: float) -> int:
    """1,234, 123, 12.3, 1.2, 0.12 and 0.012: no more digits than a log can vouch for."""
    size = abs(value)
    if size >= 99.95 or size < 1e-9:
        return 0
    return 1 if size >= 0.995 else 1 - math.floor(math.log10(size))


class Wording(string.Formatter):
    """A language with the plant's currency and time zone. Call it with a message's key and its values."""

    def __init__(
        self,
        language: Language = "en",
        currency: str | None = None,
        timezone: str | None = None,
        descriptions: Mapping[str, str] | None = None,
    ) -> None:
        """`descriptions` say what the log's coded machines are."""
        self._descriptions = descriptions or {}
        self.language: Language = language
        self.currency = currency or ""
        self.timezone = timezone
        self._locale = Locale.parse(_LOCALES[language])

    def __call__(self, key: str, /, **values: object) -> str:
        return self.vformat(catalogue(self.language)[key], (), values)

    def format_field(self, value: Any, format_spec: str) -> str:
        if "|" in format_spec:
            shown = Decimal(f"{abs(value):.{usual_decimals(value)}f}").normalize()
            return format_spec.split("|")[_PLURAL_FORMS[self.language][self._locale.plural_form(shown)]]
        if format_spec in FORMATS:
            return getattr(self, format_spec)(value)
        if format_spec:
            raise ValueError(f"a message names the unknown format {format_spec!r}")
        return self.number(float(value)) if isinstance(value, Real) else str(value)

    def number(self, value: float | None, decimals: int | None = None) -> str:
        """Rounded as usual, with no trailing zeros; or to exactly these decimals."""
        if value is None or math.isnan(value):
            return DASH
        if math.isinf(value):
            return "∞" if value > 0 else "−∞"
        if abs(value) >= 1e12 or (decimals is None and 1e-9 <= abs(value) < 1e-5):
            return f"{value:.1e}".translate(_SEPARATORS[self.language])
        text = f"{value:z,.{usual_decimals(value) if decimals is None else decimals}f}"
        if decimals is None and "." in text:
            text = text.rstrip("0").rstrip(".")
        return text.translate(_SEPARATORS[self.language])

    def count(self, value: float | None) -> str:
        return self.number(value, 0)

    def hours(self, value: float | None) -> str:
        return DASH if _missing(value) else self("common.hours", value=self.number(value))

    def duration(self, hours: float | None) -> str:
        """In hours, or under one in minutes."""
        return self("common.minutes", value=60 * hours) if hours and 0 < hours < 1 else self.hours(hours)

    def span(self, hours: float | None) -> str:
        """A length of time in the unit that suits it: minutes, hours, days or years."""
        if hours is None or not math.isfinite(hours):
            return DASH
        if 0 < hours < 1:
            return self("common.minutes", value=round(hours * 60) or hours * 60)
        if hours < 96:
            return self.hours(hours)
        if hours < 2 * 8760:
            return self("common.days", value=round(hours / 24))
        return self("common.years", value=hours / 8760)

    def percent(self, share: float | None, decimals: int | None = None) -> str:
        """Whole percents, but with the digits that tell 0.04% from nothing and 99.96% from all."""
        if share is None or not math.isfinite(share):
            return DASH
        decimals = percent_decimals(share) if decimals is None else decimals
        return self("common.percent", value=self.number(100 * share, decimals))

    def share(self, share: float | None) -> str:
        """An availability or its like, with two digits of what it lacks."""
        near_all = share is not None and 0.99 < share < 1
        return self.percent(share, min(4, usual_decimals(100 * (1 - share))) if share and near_all else 1)

    def chance(self, probability: float | None) -> str:
        """An estimated probability, which is never said to be 0 or 1."""
        if probability is None or math.isnan(probability):
            return DASH
        if probability > 0.99:
            return self("common.over", value=self.percent(0.99, 0))
        if probability < 0.01:
            return self("common.under", value=self.percent(0.01, 0))
        return self.percent(probability, 0)

    def money(self, amount: float | None) -> str:
        """To three significant digits, since every sum in a sentence is an estimate."""
        if amount is None or not math.isfinite(amount):
            return DASH
        text = self.number(float(f"{amount:.3g}"))
        return f"{text}\u00a0{self.currency}" if self.currency else text

    def p_value(self, value: float | None) -> str:
        if value is not None and value < 0.001:
            return f"<\u00a0{self.number(0.001, 3)}"
        return self.number(value, 3 if value is not None and value < 0.1 else 2)

    def local(self, seconds: float) -> datetime:
        """Seconds since 1970 as the plant's clock shows them."""
        moment = datetime(1970, 1, 1) + timedelta(seconds=float(seconds))
        return self.on_clock(moment.replace(tzinfo=UTC))

    def on_clock(self, moment: datetime) -> datetime:
        if moment.tzinfo and self.timezone:
            moment = moment.astimezone(zone(self.timezone))
        return moment.replace(tzinfo=None)

    def date(self, day: Day | None, pattern: str = "common.date_pattern") -> str:
        if day is None:
            return DASH
        day = self.on_clock(day) if isinstance(day, datetime) else day
        return format_date(day, self(pattern), self._locale).replace(" ", "\u00a0")

    def month(self, day: Day) -> str:
        return self.date(day, "common.month_pattern")

    def moment(self, moment: datetime | None) -> str:
        return DASH if moment is None else f"{self.date(moment)} {self.on_clock(moment):%H:%M}"

    def name(self, name: str) -> str:
        """A user's name or reason, short enough for a sentence."""
        return shortened(name, 60)

    def machine(self, name: str) -> str:
        """A machine's name, after its description where the log has one. A bare number would read as a count."""
        description = self._descriptions.get(name)
        if description:
            return f"{shortened(description, 36)} ({self.name(name)})"
        return self("common.numbered", number=name) if name.isdecimal() and len(name) < 20 else self.name(name)

    def names(self, names: Sequence[str], most: int = 4) -> str:
        """A list in words: A, B and C; or A, B, C, D and 9 more."""
        return self._listed(names, most, self.name)

    def machines(self, names: Sequence[str], most: int = 4) -> str:
        return self._listed(names, most, self.machine)

    def _listed(self, names: Sequence[str], most: int, written: Callable[[str], str]) -> str:
        shown = [written(name) for name in names[: most + 1]]
        if len(names) > most + 1:
            shown = [*shown[:most], self("common.more", count=len(names) - most)]
        return format_list(shown, locale=self._locale)


def percent_decimals(share: float) -> int:
    nearest_end = 100 * min(abs(share), abs(1 - share))
    if nearest_end >= 9.95 or nearest_end < 1e-7:
        return 0
    return min(4, max(1, -math.floor(math.log10(nearest_end))))


def _missing(value: float | None) -> bool:
    return value is None or math.isnan(value)
