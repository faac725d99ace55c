"""An asset register in a spreadsheet or CSV file, as the plant file's `[machines.NAME]` tables and `[groups]`."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta, timezone
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ...errors import InputError
from ..reading.settings import ReadingSettings
from ..reading.text.patterns import literal
from ..reading.text.spelling import name_key
from .schema import MachineSection

_DATES = ("installed", "observed_from", "observed_until")
_WORDS = ("clock", "meter_unit")
_IN_TOML = ("life", "repair", "working_hours", "fixed_stops", "units")
_KEYS = ("machine", "group", *MachineSection.model_fields)
_BLANKS = ("", "-", "–", "—")


class _BadCell(Exception):
    def __init__(self, row: int, fault: str) -> None:
        self.row, self.fault = row, fault


def with_register(document: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """The plant file with `register = "FILE"` replaced by that file's machines, whose keys and groups are added.

    A key under `[machines.NAME]` takes the place of the register's.
    """
    plant = dict(document)
    tables, groups = plant.get("machines", {}), plant.get("groups", {})
    if not (isinstance(plant.get("register"), str) and isinstance(tables, Mapping) and isinstance(groups, Mapping)):
        return plant
    reading = ReadingSettings.model_validate({key: plant[key] for key in ("aliases", "log") if key in plant})
    aliases = {name_key(other): name_key(name) for name, others in reading.aliases.items() for other in others}
    written = {aliases.get(name_key(name), name_key(name)): name for name in tables}
    rows = _read_register(folder / Path(plant["register"]).expanduser(), reading.log.day_first, aliases)

    tables, members = dict(tables), dict[str, list[str]]()
    for key, (name, keys) in rows.items():
        for group in filter(None, map(str.strip, keys.pop("group", "").split(";"))):
            members.setdefault(group, []).append(literal(name))
        own = tables.get(table := written.get(key, name), {})
        if keys and isinstance(own, Mapping):
            tables[table] = {**keys, **own}
    for group, listed in groups.items():
        members[group] = [*(listed if isinstance(listed, list) else [listed]), *members.get(group, ())]
    groups = {group: members[group] for group in (*groups, *members)}
    return plant | {"register": [name for name, _ in rows.values()], "machines": tables, "groups": groups}


def _read_register(
    path: Path, day_first: bool | None, aliases: Mapping[str, str]
) -> dict[str, tuple[str, dict[str, Any]]]:
    """Each machine's name and keys, under one key for all its spellings."""
    from ..reading.formats.table import read_table

    if not path.is_file():
        raise InputError(f"the register {path} is not there: give its path from the plant file's folder.")
    table = read_table(path, is_header=lambda cells: "machine" in map(_key_of, cells))
    columns = _columns(path, table.written)
    lines, rows = zip(*table.rows(), strict=True) if len(table.cells) else ((), ())
    if len(table.overflowing):
        fault = "it has more cells than there are headings: put a text that holds the separator in quotes"
        raise InputError(f"{path.name}, row {table.overflowing[0]}: {fault}.")

    def error(row: int, key: str, fault: str) -> InputError:
        column = f', column "{table.header[columns[key]]}"' if key in columns else ""
        return InputError(f"{path.name}, row {lines[row]}{column}: {fault}.")

    values: dict[str, Sequence[Any]] = {}
    for key, index in columns.items():
        try:
            values[key] = _values(key, ["" if row[index] in _BLANKS else row[index] for row in rows], day_first)
        except _BadCell as bad:
            raise error(bad.row, key, bad.fault) from None
    machines: dict[str, tuple[str, dict[str, Any]]] = {}
    for row in range(len(rows)):
        keys = {key: column[row] for key, column in values.items() if column[row] is not None}
        if not keys:
            continue
        if (name := keys.pop("machine", None)) is None:
            raise error(row, "machine", "the machine has no name: name it, or remove the row")
        if (same := aliases.get(name_key(name), name_key(name))) in machines:
            raise error(row, "machine", f'"{machines[same][0]}" has a row already: keep one')
        try:
            MachineSection.model_validate({key: value for key, value in keys.items() if key != "group"})
        except ValidationError as invalid:
            first = invalid.errors()[0]
            fault = first["msg"].removeprefix("Value error, ").replace("Input should", "it should")
            raise error(row, str(first["loc"][0]) if first["loc"] else "", fault) from None
        machines[same] = name, keys
    if not machines:
        raise InputError(f"{path.name} lists no machines: add a row for each under the headings.")
    return machines


def _key_of(heading: str) -> str:
    return "_".join(re.findall(r"[^\W_]+", heading.casefold()))


def _columns(path: Path, header: Sequence[str]) -> dict[str, int]:
    """The place of each key's column. Others are passed over, unless they look like a key misspelt."""
    columns: dict[str, int] = {}
    for index, heading in enumerate(header):
        if (key := _key_of(heading)) in _KEYS and columns.setdefault(key, index) != index:
            raise InputError(f'{path.name} has two columns "{heading}": keep one.')
    if "machine" not in columns:
        found = ", ".join(f'"{heading}"' for heading in header if heading)
        raise InputError(f'{path.name} has no column "machine" among {found}: rename the one that names the machines.')
    missing = [key for key in _KEYS if key not in columns]
    for heading in header:
        if _key_of(heading) not in columns and (near := get_close_matches(_key_of(heading), missing, 1, 0.88)):
            raise InputError(
                f'{path.name}, column "{heading}": it looks like {near[0]}. '
                f'Call it "{near[0]}", or give it an unlike name to have it passed over.'
            )
    return columns


def _values(key: str, texts: Sequence[str], day_first: bool | None) -> Sequence[Any]:
    """None stands for a blank cell."""
    if key in ("machine", "group", *_WORDS):
        return [text or None for text in texts]
    if key in _IN_TOML:
        return [_in_toml(row, text) if text else None for row, text in enumerate(texts)]
    values = _dates(texts, day_first) if key in _DATES else _numbers(texts)
    for row, (text, value) in enumerate(zip(texts, values, strict=True)):
        if text and value is None:
            form = "a date as 2026-01-31" if key in _DATES else "the number alone"
            raise _BadCell(row, f'"{text}" cannot be read: write {form}')
    return values


def _in_toml(row: int, text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (tomllib.TOMLDecodeError, RecursionError):
        raise _BadCell(row, "write it as in the plant file, in { } or [ ]") from None


def _numbers(texts: Sequence[str]) -> list[float | None]:
    from ..reading.values.numbers import AmbiguousNumber, parse_numbers

    try:
        return [int(each) if each is not None and each.is_integer() else each for each in parse_numbers(texts)]
    except AmbiguousNumber as error:
        row = next((row for row, text in enumerate(texts) if error.text in text), 0)
        raise _BadCell(row, f"{error}: write it with no separator, or with two decimals") from None


def _dates(texts: Sequence[str], day_first: bool | None) -> list[date | None]:
    import polars as pl

    from ..reading.values.datetime_column import UnclearOrder, date_order, parse_times

    stamps = parse_times(pl.Series([text or None for text in texts], dtype=pl.String))
    try:
        order = date_order([stamps], day_first) or "day_first"
    except UnclearOrder as doubt:
        row = next(row for row, text in enumerate(texts) if text)
        raise _BadCell(row, f"the dates {doubt}: write them as 2026-01-31, or set [log] day_first") from None
    return [
        None if day is None else _moment(date(1970, 1, 1) + timedelta(days=day), seconds, offset)
        for day, seconds, offset in stamps.select(order, "seconds", "offset").iter_rows()
    ]


def _moment(day: date, seconds: float | None, offset: int | None) -> date:
    if seconds is None:
        return day
    zone = None if offset is None else timezone(timedelta(seconds=offset))
    return datetime(day.year, day.month, day.day, tzinfo=zone) + timedelta(seconds=round(seconds))
