"""Text in any usual encoding to UTF-8."""

import codecs
import re
from dataclasses import dataclass

from ....errors import InputError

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
_RUSSIAN = re.compile("[А-ЯЁ]?[а-яё]+|[А-ЯЁ]+")
_WESTERN = re.compile("(?:[A-Za-z]|[ºª°µ²³§€£«»–—‘’“”„…×·±½¼¾¿¡\xa0]|[À-ÂÄ-ÏÑ-ÖØ-Üß-ïñ-öø-üÃ]{1,2}(?![À-ÿ]))+")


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
            raise InputError(
                f"{name}, line {line}: the text is not {chosen}. Correct `encoding` in the plant file, "
                "or export the file again."
            ) from None
        decoded = _legacy(content)
    opening = decoded.utf8[:4000]
    if content.startswith(b"%PDF") or len(_CONTROL.findall(opening)) > len(opening) / 100:
        raise InputError(f"{name} is not a table. Give a CSV, xlsx, xls, ods or Parquet file.")
    return decoded


def _bare_utf16(content: bytes) -> str | None:
    even, odd = content[0:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) > len(content[:2000]) / 10 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _legacy(content: bytes) -> Decoded:
    """Judge each code page by whether the words come out as a language writes them."""
    words = [found[0] for found, _ in zip(_HIGH_WORD.finditer(content), range(_SAMPLE_WORDS), strict=False)]
    foreign = [word for word in words if _UNDECODED.search(word.decode(errors="surrogateescape"))] or words
    scores = {page: _likeness(foreign, page) for page in ("cp1252", "cp1251", "cp866", "koi8-r")}
    page = max(scores, key=scores.__getitem__)
    if len(foreign) <= len(words) / 2 or content.startswith(codecs.BOM_UTF8):
        text = _UNDECODED.sub(
            lambda run: run[0].encode(errors="surrogateescape").decode(page, errors="replace"),
            content.decode(errors="surrogateescape"),
        )
        return Decoded(text.encode(), "utf-8", f"some letters are not UTF-8, and were read as {page}")
    doubt = None if scores[page] >= 0.7 else f"the text was read as {page}, which fits it poorly"
    return Decoded(content.decode(page, errors="replace").encode(), page, doubt)


def _likeness(words: list[bytes], page: str) -> float:
    texts = [word.decode(page, errors="replace") for word in words]
    if page == "cp1252":
        # A word with no plain letter, such as "à", is as likely a short Russian one.
        fit = sum(len(text) * (1 if re.search("[A-Za-z]", text) else 0.7) for text in texts if _WESTERN.fullmatch(text))
    else:
        russian = [text for text in (each.strip("№«»–—\xa0") for each in texts) if _RUSSIAN.fullmatch(text)]
        letters = "".join(russian).lower()
        fit = 0.6 * len(letters) + 0.5 * sum(map(letters.count, "оеаинтсрвлкмп")) + (page == "cp1251") * len(russian)
        fit += sum(text.startswith("№") for text in texts)
    return fit / max(sum(map(len, texts)), 1)
