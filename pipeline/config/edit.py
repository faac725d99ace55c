"""Changing a plant file's text, so that its comments and layout stay."""

import copy
import json
import tomllib
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import Array, InlineTable, Item

from ...errors import InputError
from ..reading.text.toml_text import quoted

Keys = dict[str, Any]
"""A plant file as `tomllib` reads it."""
Change = Callable[[Keys], object]

_ORDERED = ("causes", "problems", "problem_causes", "groups", "sources")
"""The tables in which the first match wins."""
_INLINE = ("keep", "running", "life", "repair")
_LONGEST_LINE = 90


def edited(text: str, change: Change) -> str:
    """The text with only those lines touched whose values `change` alters."""
    before = tomllib.loads(text)
    after = copy.deepcopy(before)
    change(after)
    try:
        document = tomlkit.parse(text.replace("\r\n", "\n"))
        _update(document, before, after, dict(_item_comments(document)))
        for name in _ORDERED:
            if name in after and list(document[name]) != list(after[name]):  # pyright: ignore[reportArgumentType]
                _reorder(document[name], list(after[name]))
        result = tomlkit.dumps(document)
        if _comparable(tomllib.loads(result)) == _comparable(after):
            return result.replace("\n", "\r\n") if "\r\n" in text else result
    except (TOMLKitError, tomllib.TOMLDecodeError):
        pass
    raise InputError("The plant file's layout keeps this change from being made. Make it in a text editor.")


def put(keys: Keys, path: tuple[str, ...], value: Any) -> None:
    """Set a key at any depth. None removes it, and the tables that this leaves empty."""
    name, *deeper = path
    if deeper:
        if value is not None or keys.get(name):
            put(keys.setdefault(name, {}), tuple(deeper), value)
            if not keys[name]:
                del keys[name]
    elif value is None:
        keys.pop(name, None)
    else:
        keys[name] = _plain(value)


def texts_at(keys: Mapping[str, Any], name: str) -> list[str]:
    """A key's list of texts, for which one text or number may stand."""
    given = keys.get(name, [])
    return [each if isinstance(each, str) else str(each).lower() for each in _listed(given)]


def _listed(given: Any) -> list[Any]:
    return given if isinstance(given, list) else [given]


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {name: _plain(each) for name, each in value.items()}
    return list(map(_plain, value)) if isinstance(value, list | tuple) else value


def _comparable(keys: Keys) -> tuple[Keys, list[list[str]]]:
    return keys, [list(keys.get(name, ())) for name in _ORDERED]


def _update(table: Any, before: Keys, after: Keys, comments: Mapping[str, str]) -> None:
    for name in before.keys() - after.keys():
        del table[name]
    for name, value in after.items():
        old = before.get(name)
        if name in before and old == value:
            continue
        if isinstance(old, dict) and isinstance(value, dict):
            _update(table[name], old, value, comments)
        elif isinstance(old, list) and isinstance(value, list) and "\n" in table[name].as_string():
            _update_lines(table[name], old, value, comments)
        else:
            table[name] = _item(value, isinstance(table, InlineTable) or name in _INLINE, comments)


def _item(value: Any, inline: bool, comments: Mapping[str, str]) -> Item:
    if isinstance(value, dict):
        only_tables = bool(value) and all(isinstance(each, dict) and key not in _INLINE for key, each in value.items())
        table = tomlkit.inline_table() if inline else tomlkit.table(only_tables)
        for name, each in value.items():
            table[name] = _item(each, inline or name in _INLINE, comments)
        return table
    if isinstance(value, list) and all(isinstance(each, str) for each in value):
        line = f"[{', '.join(map(quoted, value))}]"
        if inline or (len(line) <= _LONGEST_LINE and comments.keys().isdisjoint(value)):
            return tomlkit.value(line)
        return tomlkit.value("[\n" + "".join(f"    {quoted(each)},{comments.get(each, '')}\n" for each in value) + "]")
    return tomlkit.value(quoted(value)) if isinstance(value, str) else tomlkit.item(value)


def _update_lines(lines: Array, old: list[Any], new: list[Any], comments: Mapping[str, str]) -> None:
    """In a list with a line for each entry, an entry that comes from another list brings its comment along."""
    wanted = set(map(repr, new))
    for index in reversed(range(len(old))):
        if repr(old[index]) not in wanted:
            del lines[index]
    kept = [each for each in old if repr(each) in wanted]
    if new[: len(kept)] != kept:
        lines.clear()
        kept = []
    if added := new[len(kept) :]:
        for each in added:
            comment = comments.get(each, "").strip(" #") if isinstance(each, str) else ""
            lines.add_line(_item(each, True, {}), comment=comment or None)
        if not lines.as_string().endswith("\n]"):
            lines.add_line(indent="")


def _item_comments(table: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Each text that has a line of its own in a list, and the comment after it."""
    for value in table.values():
        if isinstance(value, Mapping):
            yield from _item_comments(value)
        elif isinstance(value, Array):
            for line in value.as_string().split("\n")[1:]:
                if line.lstrip().startswith('"') and "#" in line:
                    try:
                        text, end = json.JSONDecoder().raw_decode(line.lstrip())
                    except ValueError:
                        continue
                    if (rest := line.lstrip()[end:].lstrip(", \t")).startswith("#"):
                        yield text, f"  {rest}"


def _reorder(table: Any, names: list[str]) -> None:
    first = next(place for place, (has, wanted) in enumerate(zip(table, names, strict=True)) if has != wanted)
    for name in names[first:]:
        item = table[name]
        del table[name]
        table[name] = item
