"""Comparing what people type: without case, accents or stray spaces."""

import re
import unicodedata

_INVISIBLE = "\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\ufeff"
_MARKS = re.compile(f"[\u0300-\u036f{_INVISIBLE}]")
_GAPS = re.compile(f"[\\s{_INVISIBLE}]+")
_HUMPS = re.compile(r"(?<=[a-zа-я])(?=[A-ZА-Я])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_WORD = re.compile(r"[^\W\d_]+|\d+")


def fold(text: str) -> str:
    """Lower case, with no accents and single spaces."""
    if not text.isascii():
        text = _MARKS.sub("", unicodedata.normalize("NFKD", text))
    return " ".join(text.casefold().split())


def words_of(text: str) -> list[str]:
    """The folded words and numbers of a text. `StartDate`, `start_date` and `Start date` give the same."""
    return _WORD.findall(fold(_HUMPS.sub(" ", text)))


def name_key(name: str) -> str:
    """Equal for spellings of a name that differ only in case and spacing."""
    return _GAPS.sub("", unicodedata.normalize("NFC", name)).casefold()
