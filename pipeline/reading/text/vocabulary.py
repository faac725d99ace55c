"""The word lists in `words/`, and how they are matched."""

import re
import tomllib
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from .spelling import words_of

_STAR = "ǂ"  # A letter, so that it stays inside its word.


@cache
def word_lists(name: str) -> dict[str, Any]:
    return tomllib.loads((Path(__file__).parents[1] / "words" / f"{name}.toml").read_text(encoding="utf-8"))


def spaced(text: str) -> str:
    """The words of a text, each with a space on either side."""
    return f" {' '.join(words_of(text))} "


def any_of(entries: Iterable[str]) -> str:
    """A regular expression that finds any of the entries in a `spaced` text. Python and polars both take it."""
    phrases = (" ".join(words_of(entry.replace("*", _STAR))).replace(_STAR, "[^ ]*") for entry in entries)
    return f" (?:{'|'.join(phrases)}) "


@cache
def cell_words(name: str) -> re.Pattern[str]:
    return re.compile(any_of(word_lists("cells")[name]))


@cache
def meanings(name: str) -> dict[str, str]:
    """From each word in a table of `cells.toml` to the key that it stands under."""
    return {words_of(word)[0]: key for key, words in word_lists("cells")[name].items() for word in words}


def says_nothing(text: str) -> bool:
    """Whether a cell only stands in for a value, as `-` and `Unknown` do."""
    words = spaced(text.lower())
    return not words.strip() or bool(cell_words("nothing").fullmatch(words))
