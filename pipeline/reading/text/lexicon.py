"""Finding the entries of many word lists in a text at once."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from .spelling import UNSPACED, fold

_PIECE = re.compile(rf"(?:[^\W\d_{UNSPACED}]|\*)+|\d+|[{UNSPACED}]")


class Hit(NamedTuple):
    """An entry of the list `label`, found at the tokens from `start` up to `end`."""

    start: int
    end: int
    label: str


def pieces_of(entries: Iterable[str]) -> list[list[str]]:
    """Each entry as `tokens_of` would split it, with its stars kept."""
    return [pieces for entry in fold(",".join(entries)).split(",") if (pieces := _PIECE.findall(entry))]


class Lexicon:
    """Lists of words and phrases, in which `*` stands for any letters of one word.

    Tokens are looked up by their beginnings and endings, so the cost of a text does not grow with the lists.
    """

    def __init__(self, lists: Mapping[str, Iterable[str]]) -> None:
        self._phrases: dict[str, set[tuple[str, tuple[str, ...]]]] = defaultdict(set)
        self._pieces: set[str] = set()
        for label, entries in lists.items():
            for pieces in pieces_of(entries):
                self._phrases[pieces[0]].add((label, tuple(pieces[1:])))
                self._pieces.update(pieces)
        starred = [piece for piece in self._pieces if "*" in piece]
        self._inner = [(piece[1:-1], piece) for piece in starred if piece[0] == piece[-1] == "*"]
        self._split = [(*piece.split("*"), piece) for piece in starred if "*" in piece[1:-1]]
        self._look_up = lru_cache(maxsize=100_000)(self._fits_and_phrases)

    def find(self, tokens: Sequence[str]) -> list[Hit]:
        """Every entry in the tokens, overlapping ones too, in the order of their starts."""
        known = list(map(self._look_up, tokens))
        hits = []
        for start, (_, phrases) in enumerate(known):
            for label, rest in phrases:
                end = start + 1 + len(rest)
                if not rest or (
                    end <= len(known) and all(piece in known[at][0] for at, piece in enumerate(rest, start + 1))
                ):
                    hits.append(Hit(start, end, label))
        return hits

    def _fits_and_phrases(self, token: str) -> tuple[set[str], list[tuple[str, tuple[str, ...]]]]:
        """The pieces that fit a token, and the phrases that begin with one of them."""
        cuts = range(1, min(len(token), 40) + 1)
        fits = self._pieces & {token, *(token[:cut] + "*" for cut in cuts), *("*" + token[-cut:] for cut in cuts)}
        fits.update(piece for core, piece in self._inner if core in token)
        fits.update(piece for head, tail, piece in self._split if token.startswith(head) and token.endswith(tail))
        return fits, sorted({phrase for piece in fits for phrase in self._phrases.get(piece, ())})


def longest(hits: Sequence[Hit]) -> list[Hit]:
    """Without the hits that lie inside a longer one: "power failure" is no "failure"."""
    phrases = [hit for hit in hits if hit.end - hit.start > 1]
    return [
        hit
        for hit in hits
        if not any(
            each.start <= hit.start and hit.end <= each.end and each.end - each.start > hit.end - hit.start
            for each in phrases
        )
    ]
