"""What a person typed or pasted, as the plant file's values, and those values as text again."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import Any, Literal

from ...errors import InputError
from ...reports.wording import Wording
from ..reading.values.datetime_cell import parse_stamp
from ..reading.values.numbers import AmbiguousNumber, parse_numbers

Kind = Literal["text", "texts", "amount", "positive", "count", "percent", "date", "dates", "choice"]


class BadEntry(InputError):
    def __init__(self, message: str, field: str) -> None:
        super().__init__(message)
        self.field = field
        """The id of the control to mend."""


@dataclass(frozen=True)
class Entry:
    """A field of a form, or a column of a table. Its words are `workbench.entry.KEY` and `workbench.hint.KEY`."""

    key: str
    kind: Kind = "text"
    table: tuple[str, ...] = ()
    choices: Sequence[tuple[str, str]] = ()
    """Values and their names: all that there are for a `choice`, and else suggestions."""
    required: bool = False

    @property
    def path(self) -> tuple[str, ...]:
        return *self.table, self.key

    def title(self, say: Wording) -> str:
        return say(f"workbench.entry.{self.key}")

    def value(self, text: str, say: Wording, field: str | None = None, row: str | None = None) -> Any:
        """None for a blank."""
        text = text.strip()
        try:
            if self.required and not text:
                raise ValueError("required")
            return _value(self.kind, text, say) if text else None
        except ValueError as error:
            place = f"{say.name(row)}, {self.title(say)}" if row else self.title(say)
            kind = "ambiguous" if isinstance(error, AmbiguousNumber) else self.kind if text else "required"
            raise BadEntry(say(f"workbench.fault.{kind}", place=place, text=text), field or self.key) from None

    def text(self, value: Any, say: Wording) -> str:
        if isinstance(value, list | tuple):
            return "; ".join(self.text(each, say) for each in value)
        if isinstance(value, int | float):
            number = Decimal(str(value)) * (100 if self.kind == "percent" else 1)
            return f"{number.normalize():f}".replace(".", "," if say.language == "ru" else ".")
        return "" if value is None else str(value)


def _value(kind: Kind, text: str, say: Wording) -> Any:
    if kind in ("text", "choice"):
        return " ".join(text.split())
    if kind == "texts":
        return [each.strip() for each in re.split(r"[;\n\t]", text) if each.strip()] or None
    if kind == "dates":
        return sorted({_day(each) for each in re.split(r"[;,\n\t]", text) if each.strip()}) or None
    if kind == "date":
        return _day(text)
    number = _number(text.removesuffix("%") if kind == "percent" else text, say)
    limits = {"amount": number >= 0, "positive": number > 0, "percent": 0 < number < 100}
    if not limits.get(kind, number >= 0 and number.is_integer()) or number > 1e15:
        raise ValueError(kind)
    return round(number / 100, 10) if kind == "percent" else int(number) if number.is_integer() else number


def _number(text: str, say: Wording) -> float:
    """`1,500` is as the language writes it. `1.500` is refused, since half of Europe means 1500 by it."""
    if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text):
        raise AmbiguousNumber(text)
    (number,) = parse_numbers([text], "," if say.language == "ru" and "," in text else ".")
    if number is None:
        raise ValueError(text)
    return number


def _day(text: str) -> date:
    """A date with slashes that can be read in two ways is refused."""
    stamp = parse_stamp(text.strip())
    if stamp is None:
        raise ValueError(text)
    days = {stamp.day_first} if stamp.dotted else {stamp.day_first, stamp.month_first}
    found = [day for day in days if day is not None]
    if len(found) != 1:
        raise ValueError(text)
    return date(1970, 1, 1) + timedelta(days=found[0])
