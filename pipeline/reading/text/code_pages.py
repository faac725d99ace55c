"""Which legacy encoding a text is in: the one in which its words are known."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import islice
from typing import Any

from .lexicon import Lexicon, pieces_of
from .spelling import UNSPACED, tokens_of
from .vocabulary import languages

_WESTERN_PAGE = "cp1252"
_SAMPLE_LINES = 300
_LONGEST_LINE = 500
# Shorter words come out of any wrong encoding by chance. Of Chinese, Japanese and Korean, two characters are enough.
_SHORTEST_WORD = 4
# One known word may be chance too, unless the words in plain letters are of the same language.
_SURE_WORDS = 2
_LEAST_LIKENESS = 0.7
_FOREIGN_LINE = re.compile(rb"(?<![^\r\n])[^\r\n\x80-\xff]*+[\x80-\xff][^\r\n]*+")
_LETTERS = re.compile(r"[^\W\d_]+")
_UNSPACED_WORD = re.compile(f"[{UNSPACED}]")
_RUSSIAN = re.compile("[А-ЯЁ]?[а-яё]+|[А-ЯЁ]+")
_WESTERN = re.compile("(?:[A-Za-z]|[ºª°µ²³§€£«»–—‘’“”„…×·±½¼¾¿¡\xa0]|[À-ÂÄ-ÏÑ-ÖØ-Üß-ïñ-öø-üÃ]{1,2}(?![À-ÿ]))+")


def likeliest_page(content: bytes, foreign_words: Sequence[bytes]) -> tuple[str, bool]:
    """The encoding of text that is not UTF-8, and whether it is sure. Known words decide; failing that, spelling."""
    lines = (found[0][:_LONGEST_LINE] for found in islice(_FOREIGN_LINE.finditer(content), 20 * _SAMPLE_LINES))
    distinct = [
        line
        for line in dict.fromkeys(re.sub(rb"(?<![\x80-\xff])[0-9]+", b"0", line) for line in lines)
        if not _is_utf8(line)
    ]
    sample = b"\n".join(distinct[:_SAMPLE_LINES])
    opening = b" ".join(word for word in re.split(rb"[^A-Za-z\x80-\xff]+", content[:2000]) if word.isascii())
    known = {page: _known_words(opening + b"\n" + sample, page) for page in _languages_by_page()}
    western = max(sum(known[_WESTERN_PAGE]), 1)
    if likely := [page for page, counts in known.items() if counts[0] >= _SURE_WORDS or sum(counts) > western]:
        return max(likely, key=known.__getitem__), True
    scores = {page: _likeness(foreign_words, page) for page in (_WESTERN_PAGE, "cp1251", "cp866", "koi8-r")}
    page = max(scores, key=scores.__getitem__)
    spelled_well = scores[page] >= _LEAST_LIKENESS
    if spelled_well and (page == _WESTERN_PAGE or known[page][0]):
        return page, True
    return _by_statistics(sample, page, spelled_well)


def _by_statistics(sample: bytes, page: str, spelled_well: bool) -> tuple[str, bool]:
    """For a language with no word list. Greek, Hebrew and Thai in their own encodings can be spelled like Russian."""
    from charset_normalizer import from_bytes

    others = ["cp1253", "cp1255", "cp1256", "cp1257", "cp874"]
    best = from_bytes(sample, cp_isolation=[*_languages_by_page(), *others]).best()
    if best is None or page.replace("-", "_") in best.could_be_from_charset or (spelled_well and best.coherence < 0.5):
        return page, spelled_well
    return best.encoding, False


def _is_utf8(line: bytes) -> bool:
    return "\ufffd" not in line.decode(errors="replace")


def _known_words(sample: bytes, page: str) -> tuple[int, int]:
    """How many distinct words of the page's languages the sample has in it: with letters beyond ASCII, and without."""
    text = unicodedata.normalize("NFC", sample.decode(page, errors="replace"))
    if text.count("\ufffd") > text.count("\n") / 2 + 1:
        return 0, 0
    speakers, counts = _languages_by_page()[page], Counter[bool]()
    for word in set(_LETTERS.findall(text)):
        unspaced = _UNSPACED_WORD.search(word)
        if unspaced or len(word) >= _SHORTEST_WORD:
            tokens = tokens_of(word)
            hits = [hit for hit in _lexicon().find(tokens) if hit.end - hit.start >= (2 if unspaced else len(tokens))]
            # Languages of one script beyond Latin share their words, which are listed once.
            counts[word.isascii()] += any(hit.label in speakers or not tokens[hit.start].isascii() for hit in hits)
    return counts[False], counts[True]


@cache
def _languages_by_page() -> dict[str, set[str]]:
    """The earlier page wins a tie, so each language's usual one comes before any language's second."""
    listed = [
        (place, page, code)
        for code, tables in languages().items()
        for place, page in enumerate(tables.get("encodings", ()))
    ]
    pages: dict[str, set[str]] = {_WESTERN_PAGE: set()}
    for _, page, code in sorted(listed):
        pages.setdefault(page, set()).add(code)
    return pages


@cache
def _lexicon() -> Lexicon:
    """Every word of each language, under its code."""
    words = {}
    for code, tables in languages().items():
        entries = pieces_of(_entries([tables.get(name, {}) for name in ("headers", "cells", "causes")]))
        words[code] = {
            each for pieces in entries for each in ([" ".join(pieces)] if _UNSPACED_WORD.match(pieces[0]) else pieces)
        }
    return Lexicon(words)


def _entries(values: Iterable[Any]) -> Iterable[str]:
    for value in values:
        if isinstance(value, str):
            yield value
        elif isinstance(value, dict | list):
            yield from _entries(value.values() if isinstance(value, dict) else value)


def _likeness(words: Sequence[bytes], page: str) -> float:
    """How far the words come out as a Western language or Russian spells them."""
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
