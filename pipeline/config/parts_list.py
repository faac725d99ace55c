"""A parts list in a spreadsheet or CSV file, as the plant file's `[parts.NAME]` tables."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ...errors import InputError
from ...models.spares.settings import Part

_HEADINGS = {
    "part": ("name", "part name", "item", "spare", "spare part", "деталь", "запчасть", "наименование", "название"),
    "price": ("unit price", "unit cost", "cost", "цена", "стоимость"),
    "lead_time_days": ("lead time", "срок поставки", "срок поставки дней", "срок поставки дни"),
    "on_hand": ("in stock", "stock on hand", "qty on hand", "остаток", "на складе", "в наличии"),
    "on_order": ("ordered", "open orders", "qty on order", "заказано", "в заказе"),
    "planned_per_year": ("planned use", "planned use per year", "плановый расход", "плановый расход в год"),
    "installed": ("count", "number installed", "qty installed", "установлено"),
    "life_hours": ("life", "mean life", "mean life hours", "mtbf", "mtbf hours", "mttf", "наработка", "ресурс"),
    "life_shape": ("shape", "weibull shape", "параметр формы"),
    "repair_hours": ("repair", "mean repair", "mean repair hours", "mttr", "mttr hours", "время ремонта"),
    "age_hours": ("age", "running hours", "hours run", "возраст"),
    "turnaround_days": ("turnaround", "turnaround time", "repair turnaround", "срок ремонта", "срок восстановления"),
    "used_last_year": (
        *("usage last year", "last year usage", "last year s usage", "annual usage", "yearly usage", "annual demand"),
        *("usage per year", "used per year", "issued last year", "issues last year", "12 month usage", "usage"),
        *("годовой расход", "расход за год", "расход за прошлый год"),
    ),
    "fill_rate": ("service level", "уровень обслуживания"),
    "problem": ("problems", "проблема"),
    "reasons": ("причины",),
    "machines": (),
}
_PATTERNS = ("problem", "reasons", "machines")
_LISTS = (*_PATTERNS, "age_hours")
"""A cell of these may hold several entries, with semicolons between them."""
_KEYS = {heading: key for key, others in _HEADINGS.items() for heading in (key.replace("_", " "), *others)}
_NUMBERS = ("part number", "part no", "item number", "item no", "code", "sku", "артикул", "код")
_DESCRIPTIONS = ("description", "item description", "part description", "short text", "описание")
_TEXTS = ("part_number", "description")
_UNITS = {
    **dict.fromkeys(("lead_time_days", "turnaround_days"), ("d", "day", "days", "дн", "дни", "дней", "сут")),
    **dict.fromkeys(
        ("life_hours", "repair_hours", "age_hours"), ("h", "hr", "hrs", "hours", "ч", "час", "часы", "часов")
    ),
    **dict.fromkeys(("planned_per_year", "used_last_year"), ("pcs", "per year", "шт", "в год", "шт год")),
}
_BLANKS = ("", "-", "–", "—")


def with_parts_list(document: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """The plant file with `parts = "FILE"`, at the top or under [spares], replaced by that file's rows.

    Beside a file named under [spares], `[parts.NAME]` tables add parts, or keys that take the place of the file's.
    """
    plant = dict(document)
    tables, name = plant.get("parts", {}), None
    if isinstance(plant.get("spares"), Mapping) and "parts" in plant["spares"]:
        plant["spares"] = dict(plant["spares"])
        name = plant["spares"].pop("parts")
        if not isinstance(name, str):
            raise InputError('spares.parts must name a file, such as "parts.xlsx"; write single parts as [parts.NAME].')
    if isinstance(tables, str):
        if name is not None:
            raise InputError("parts names a file both at the top of the plant file and under [spares]: keep one.")
        tables, name = {}, tables
    if name is None or not isinstance(tables, Mapping):
        return plant
    parts = _read_parts(folder / Path(name).expanduser())
    for part, keys in tables.items():
        parts[part] = {**parts.get(part, {}), **keys} if isinstance(keys, Mapping) else keys
    return plant | {"parts": parts}


def _read_parts(path: Path) -> dict[str, Any]:
    from ..reading.formats.table import read_table

    if not path.is_file():
        raise InputError(f"the parts list {path} is not there: give its path from the plant file's folder.")
    table = read_table(path, is_header=lambda cells: "price" in map(_key_of, cells))
    columns = _columns(path, table.written)
    if len(table.overflowing):
        remedy = "put a name or number that holds the separator in quotes"
        raise InputError(
            f"{path.name}, row {table.overflowing[0]}: it has more cells than there are headings: {remedy}."
        )
    rows = list(table.rows())
    lines = [line for line, _ in rows]
    cells = {key: [row[index] for _, row in rows] for key, index in columns.items()}
    headings = {key: table.header[index] for key, index in columns.items()}
    values = {key: _values(path, key, headings[key], lines, texts) for key, texts in cells.items() if key != "part"}
    names = _distinct(cells["part"], cells.get("part_number"))
    parts: dict[str, Any] = {}
    for row, (line, name) in enumerate(zip(lines, names, strict=True)):
        given = {key: value for key, column in values.items() if (value := column[row]) is not None}
        if not name and not given:
            continue
        if not name:
            raise _fault(path, line, headings["part"], "the part has no name: name it, or remove the row")
        if name in parts:
            first = lines[names.index(name)]
            raise _fault(path, line, headings["part"], f'"{name}" is also in row {first}: keep one, or rename one')
        try:
            parts[name] = _part(given)
        except _BadCell as bad:
            raise _fault(path, line, headings.get(bad.key, bad.key), f'the part "{name}" {bad.fault}') from None
    if not parts:
        raise InputError(f"{path.name} lists no parts: add a row for each part under the headings.")
    return parts


def _distinct(names: Sequence[str], numbers: Sequence[str] | None) -> Sequence[str]:
    """Stores call many parts alike, such as "Bearing". Those are told apart by their numbers."""
    if numbers is None:
        return names
    uses = Counter(names)
    return [
        f"{name} ({number})" if name and number not in ("", name) and uses[name] > 1 else name or number
        for name, number in zip(names, numbers, strict=True)
    ]


class _BadCell(Exception):
    def __init__(self, key: str, fault: str) -> None:
        self.key, self.fault = key, fault


def _part(given: dict[str, Any]) -> dict[str, Any]:
    part = {key: given.pop(key) for key in (*_LISTS, *_TEXTS) if key in given}
    for key, number in given.items():
        positive = key in ("life_hours", "life_shape")
        if number < 0 or (positive and number == 0):
            raise _BadCell(key, f"has {number:g}: write {'more than 0' if positive else '0 or more'}")
    if "price" not in given:
        raise _BadCell("price", "has no price: write one, or 0")
    life, shape, repair = (given.pop(key, None) for key in ("life_hours", "life_shape", "repair_hours"))
    part |= {key: int(number) if number.is_integer() else number for key, number in given.items()}
    counted = part.keys() & {"used_last_year", "problem", "reasons"}
    if life is None and not counted and (given.get("installed") or shape or repair or "age_hours" in part):
        remedy = "give its mean life in hours or its used_last_year, or leave its other life columns empty"
        raise _BadCell("life_hours", f"has no life: {remedy}")
    if given.get("fill_rate", 0) > 1:
        part["fill_rate"] /= 100
    if shape is not None and not 0.2 <= shape <= 50:
        raise _BadCell("life_shape", f"has the Weibull shape {shape:g}: write one from 0.2 to 50")
    if life and shape:
        part["life"] = {"family": "weibull", "shape": shape, "scale": life / math.gamma(1 + 1 / shape)}
    elif life:
        part["life"] = {"family": "exponential", "mean": life}
    if repair:
        part["repair"] = {"family": "exponential", "mean": repair}
    try:
        Part.model_validate(part)
    except ValidationError as error:
        first = error.errors()[0]
        if not first["loc"]:
            raise _BadCell("part", f"is at odds with itself: {first['msg'].removeprefix('Value error, ')}") from None
        key = str(first["loc"][0])
        remedy = "write a whole number" if first["type"] == "int_from_float" else first["msg"].lower()
        raise _BadCell(key, f"has {first['input']}: {remedy}") from None
    return part


def _values(path: Path, key: str, heading: str, lines: Sequence[int], texts: Sequence[str]) -> Sequence[Any]:
    """A column's cells, with None for each that is blank."""
    if key in _TEXTS:
        return [text or None for text in texts]
    if key not in _LISTS:
        return _numbers(
            path, heading, lines, [text.removesuffix("%") for text in texts] if key == "fill_rate" else texts
        )
    entries: list[list[Any]] = [
        [each for each in map(str.strip, text.split(";")) if each not in _BLANKS] for text in texts
    ]
    if key == "age_hours":
        their_lines = [line for line, cell in zip(lines, entries, strict=True) for _ in cell]
        ages = iter(_numbers(path, heading, their_lines, [each for cell in entries for each in cell]))
        entries = [[next(ages) for _ in cell] for cell in entries]
    return [cell or None for cell in entries]


def _numbers(path: Path, heading: str, lines: Sequence[int], texts: Sequence[str]) -> list[float | None]:
    from ..reading.values.numbers import AmbiguousNumber, parse_numbers

    try:
        numbers = parse_numbers(texts)
    except AmbiguousNumber as error:
        line = next((line for line, text in zip(lines, texts, strict=True) if error.text in text), lines[0])
        raise _fault(path, line, heading, f"{error}: write it with no separator, or with two decimals") from None
    for line, text, number in zip(lines, texts, numbers, strict=True):
        if text not in _BLANKS and (number is None or not math.isfinite(number)):
            raise _fault(path, line, heading, f'"{text}" is not a number: write the number alone')
    return numbers


def _columns(path: Path, header: Sequence[str]) -> dict[str, int]:
    """The place of each column that is known. Others are passed over, unless they look like a known one misspelt."""
    columns: dict[str, int] = {}
    for index, heading in enumerate(header):
        key = _key_of(heading)
        if key in columns:
            # A column under its own key wins over one under another name, such as "cost" beside "price".
            exact = [place for place in (columns[key], index) if _words(header[place]) == _words(key)]
            if len(exact) != 1:
                raise InputError(f'{path.name}: "{header[columns[key]]}" and "{heading}" both give {key}: rename one.')
            columns[key] = exact[0]
        elif key is not None:
            columns[key] = index
    numbered = [index for index, heading in enumerate(header) if _words(heading) in _NUMBERS]
    if numbered:
        described = [index for index, heading in enumerate(header) if _words(heading) in _DESCRIPTIONS]
        if described and "part" not in columns:
            columns["description"] = described[0]
        columns = {"part": numbered[0], "part_number": numbered[0]} | columns
    for index, heading in enumerate(header):
        if index not in columns.values():
            _refuse_lookalike(path, heading, [key for key in _HEADINGS if key not in (*columns, *_PATTERNS)])
    for key in ("part", "price"):
        if key not in columns:
            found = ", ".join(f'"{heading}"' for heading in header if heading)
            raise InputError(f'{path.name} has no column "{key}" among {found}: add it, or rename the one that has it.')
    return columns


def _key_of(heading: str) -> str | None:
    """A unit may follow in brackets or after a comma, if it is the one that the key takes."""
    if _words(heading) in _KEYS:
        return _KEYS[_words(heading)]
    name, unit = [*re.split(r"[(\[,]", heading, maxsplit=1), ""][:2]
    key = _KEYS.get(_words(name))
    if key == "price" and re.search(r"\d|\bk|thousand|million|тыс|млн|total|всего", unit.lower()):
        return None
    return key if key not in _UNITS or _words(unit) in _UNITS[key] else None


def _refuse_lookalike(path: Path, heading: str, missing: Sequence[str]) -> None:
    words = _words(heading)
    known = [name for name, key in _KEYS.items() if key in missing]
    in_other_unit = [name for name in known if _KEYS[name] in (*_UNITS, "price") and words.startswith(f"{name} ")]
    for name in (*get_close_matches(words, known, n=1, cutoff=0.85), *in_other_unit):
        raise InputError(
            f'{path.name}, column "{heading}": it looks like {_KEYS[name]}, but its name or unit differs. '
            f'Call it "{_KEYS[name]}" and give it in that unit, or give it an unlike name to have it passed over.'
        )


def _words(heading: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", heading.casefold()))


def _fault(path: Path, line: int, heading: str, fault: str) -> InputError:
    return InputError(f'{path.name}, row {line}, column "{heading}": {fault}.')
