"""What the headers and cells of a life table may mean."""

import re
import tomllib
from functools import cache
from importlib.resources import files

from ..reading.text.spelling import fold, words_of


def meanings_of(header: str) -> list[str]:
    """The keys of `[header]` that fit, the likeliest first. A unit makes it an age, unless it says which age."""
    found = _matching("header", header)
    if unit_of(header):
        found = [key for key in found if key in ("entry", "last_good", "lower", "start")] + ["hours"]
    return found


def unit_of(header: str) -> str | None:
    return next(iter(_matching("unit", header)), None)


def code_of(cell: str | None) -> str:
    """One spelling for `F` and `f`, and for `1`, `1.0` and `1,0`."""
    return re.sub(r"^(-?\d+)[.,]0+$", r"\1", fold(cell or "").replace("−", "-"))


def event_of(code: str) -> str | None:
    """The key of `[event]` that a cell stands for."""
    spelled = "" if code.startswith("-") else " ".join(words_of(code))
    return next((key for key, phrases in _words()["event"].items() if spelled in phrases), None)


def _matching(table: str, header: str) -> list[str]:
    spelled = " ".join(words_of(header))
    return [
        key
        for key, phrases in _words()[table].items()
        if any(phrase == f"={spelled}" or f" {phrase} " in f" {spelled} " for phrase in phrases)
    ]


@cache
def _words() -> dict[str, dict[str, list[str]]]:
    tables = tomllib.loads((files("stopbook.pipeline.lives") / "words.toml").read_text("utf-8"))
    return {
        name: {key: [fold(phrase) for phrase in phrases] for key, phrases in table.items()}
        for name, table in tables.items()
    }
