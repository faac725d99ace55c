"""The word lists in `words/`, one file for each language, merged."""

import hashlib
import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from .lexicon import pieces_of
from .spelling import fold, tokens_of

_FOLDER = Path(__file__).parents[1] / "words"


@cache
def languages() -> dict[str, dict[str, Any]]:
    """Each file's tables, by its name. A text of entries between commas has become a list."""
    return {name: _merged([tomllib.loads(content.decode())]) for name, content in _files().items()}


@cache
def word_lists(name: str) -> dict[str, Any]:
    """The table `headers`, `cells`, `causes` or `problems` of all the languages together."""
    lists = _merged([tables[name] for tables in languages().values() if name in tables])
    if name == "cells":
        lists["date_filler"] += lists["weekday"]
    return lists


@cache
def words_digest() -> str:
    """Changes with any word list, and costs no parsing."""
    return hashlib.sha256(b"".join(_files().values())).hexdigest()


@cache
def problem_words() -> Mapping[str, Mapping[str, Sequence[str]]]:
    """By language, the folded lists `filler`, `actions`, `positions` and `classes`, for grouping free text."""
    return {
        code: {key: fold(",".join(entries)).split(",") for key, entries in tables["problems"].items()}
        for code, tables in languages().items()
        if "problems" in tables
    }


def spaced(text: str) -> str:
    """The tokens of a text, each with a space on either side."""
    return f" {' '.join(tokens_of(text))} "


def any_of(entries: Iterable[str]) -> str:
    """A regular expression that finds any of the entries in a `spaced` text. Python and polars both take it."""
    return f" (?:{'|'.join(map(' '.join, pieces_of(entries))).replace('*', '[^ ]*')}) "


@cache
def cell_words(name: str) -> re.Pattern[str]:
    return re.compile(any_of(word_lists("cells")[name]))


@cache
def meanings(name: str) -> dict[str, str]:
    """From each word in a table of `[cells]` to the key that it stands under."""
    return {fold(word): key for key, words in word_lists("cells")[name].items() for word in words}


def is_word(text: str, *lists: str) -> bool:
    """Whether the whole cell is an entry of one of these lists of cells' words."""
    words = spaced(text[:80])
    return any(cell_words(name).fullmatch(words) for name in lists)


def says_nothing(text: str) -> bool:
    """Whether a cell only stands in for a value, as `-` and `Unknown` do."""
    words = spaced(text.lower())
    return not words.strip() or bool(cell_words("nothing").fullmatch(words))


@cache
def _files() -> dict[str, bytes]:
    return {path.stem: path.read_bytes() for path in sorted(_FOLDER.glob("*.toml"))}


def _merged(tables: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    merged: dict[str, Any] = {}
    for table in tables:
        for key, value in table.items():
            if isinstance(value, str):
                value = [entry.strip() for entry in value.split(",")]
            if isinstance(value, list):
                value = list(dict.fromkeys([*merged.get(key, ()), *value]))
            elif isinstance(value, dict):
                value = _merged([merged.get(key, {}), value])
            merged[key] = value
    return merged
