"""Text in any usual encoding to UTF-8."""

import codecs
import re
import unicodedata
from dataclasses import dataclass
from itertools import islice

from ....errors import InputError
from ..text.code_pages import likeliest_page
from ..text.messages import say

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_SAMPLE_WORDS = 5000
_HIGH_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*+[\x80-\xff][A-Za-z\x80-\xff]*+")
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19]")
_UNDECODED = re.compile("[\udc80-\udcff]+")


@dataclass(frozen=True)
class Decoded:
    utf8: bytes
    encoding: str
    doubt: str | None = None
    """Why the encoding may be wrong."""


def decode(name: str, content: bytes, encoding: str | None) -> Decoded:
    """A byte-order mark decides; then the setting; then UTF-8 if it fits; then the likeliest code page."""
    chosen = next((each for mark, each in _MARKS.items() if content.startswith(mark)), None) or encoding
    chosen = chosen or _bare_utf16(content)
    try:
        plain = chosen in (None, "utf-8") and content.isascii()
        decoded = Decoded(content if plain else content.decode(chosen or "utf-8").encode(), chosen or "utf-8")
    except UnicodeError as error:
        if encoding or chosen not in (None, "utf-8"):
            line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(say("encoding.wrong", name=name, line=str(line), page=chosen)) from None
        decoded = _legacy(content)
    opening = decoded.utf8[:4000]
    if content.startswith(b"%PDF") or len(_CONTROL.findall(opening)) > len(opening) / 100:
        raise InputError(say("encoding.no_table", name=name))
    return decoded


def _bare_utf16(content: bytes) -> str | None:
    even, odd = content[0:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) > len(content[:2000]) / 10 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _legacy(content: bytes) -> Decoded:
    words = [found[0] for found in islice(_HIGH_WORD.finditer(content), _SAMPLE_WORDS)]
    foreign = [word for word in words if _UNDECODED.search(word.decode(errors="surrogateescape"))] or words
    page, sure = likeliest_page(content, foreign)
    if len(foreign) <= len(words) / 2 or content.startswith(codecs.BOM_UTF8):
        text = _UNDECODED.sub(
            lambda run: run[0].encode(errors="surrogateescape").decode(page, errors="replace"),
            content.decode(errors="surrogateescape"),
        )
        return Decoded(text.encode(), "utf-8", say("encoding.mixed", page=page))
    text = content.decode(page, errors="replace")
    if page == "cp1258":  # It writes a tone as a mark of its own.
        text = unicodedata.normalize("NFC", text)
    return Decoded(text.encode(), page, None if sure else say("encoding.unsure", page=page))
