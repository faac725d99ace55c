"""Comparing what people type: without case, accents or stray spaces."""

import re
import unicodedata

_INVISIBLE = "\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\ufeff"
_MARKS = re.compile(f"[\u0300-\u036f{_INVISIBLE}]")
_GAPS = re.compile(f"[\\s{_INVISIBLE}]+")
_HUMPS = re.compile(r"(?<=[a-zа-я])(?=[A-ZА-Я])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
# Unicode does not split these into a letter and an accent.
_STROKED = {"ı": "i", "ł": "l", "đ": "d", "œ": "oe"}
_STROKED_LETTER = re.compile(f"[{''.join(_STROKED)}]")

UNSPACED = "\u3041-\u3096\u30a1-\u30fa\u30fc\u3400-\u9fff\uac00-\ud7a3"
"""Kana, Chinese characters and Hangul, as ranges of a regular expression. Their words need no space between them."""
_WORD = re.compile(rf"[^\W\d_{UNSPACED}]+|\d+|[{UNSPACED}]+")
_TOKEN = re.compile(rf"[^\W\d_{UNSPACED}]+|\d+|[{UNSPACED}]")
_ASCII_WORD = re.compile(r"[a-z]+|[0-9]+")


def fold(text: str) -> str:
    """Lower case, with no accents and single spaces."""
    if text.isascii():
        return " ".join(text.lower().split())
    bare = unicodedata.normalize("NFC", _MARKS.sub("", unicodedata.normalize("NFKD", text)))
    return " ".join(_STROKED_LETTER.sub(lambda letter: _STROKED[letter[0]], bare.casefold()).split())


def words_of(text: str) -> list[str]:
    """The folded words and numbers of a text. `StartDate`, `start_date` and `Start date` give the same."""
    return (_ASCII_WORD if text.isascii() else _WORD).findall(fold(_HUMPS.sub(" ", text)))


def tokens_of(text: str) -> list[str]:
    """As `words_of`, but each Chinese, Japanese or Korean character stands alone, so that a word is found anywhere."""
    return (_ASCII_WORD if text.isascii() else _TOKEN).findall(fold(_HUMPS.sub(" ", text)))


def name_key(name: str) -> str:
    """Equal for spellings of a name that differ only in case and spacing."""
    return _GAPS.sub("", unicodedata.normalize("NFC", name)).casefold()
