"""Which words of a log are spellings of one word: endings, slips of the finger and short forms."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from math import sqrt

_SHARED_START, _LONGEST_ENDING = 4, 3
_SLIP_FROM_LETTERS, _WRONG_LETTER_FROM = 5, 7
"""Shorter words that differ by one edit are too often different words: `belt` and `bolt`, `motor` and `rotor`."""
_TIMES_AS_COMMON = 3
_LIKE_NEIGHBOURS = 0.35
"""The least cosine between the neighbours of a short form and those of its word."""
_SAME_NEIGHBOURS = 0.7
"""The same for a misspelling that is as common as its word, because someone always writes it so."""


def merge_spellings(notes: Sequence[Sequence[str]], rows: Sequence[int], synonyms: Mapping[str, str]) -> dict[str, str]:
    """From each word of the notes to the word that it is a spelling of. The words of most `rows` are placed first."""
    counts: Counter[str] = Counter()
    neighbours: dict[str, Counter[str]] = defaultdict(Counter)
    for note, times in zip(notes, rows, strict=True):
        for word in note:
            counts[word] += times
        for first, second in pairwise(note):
            neighbours[first][second] += 1
            neighbours[second][first] += 1
    heads = _Heads(counts, neighbours)
    merged: dict[str, str] = {}
    for word in sorted(counts, key=lambda word: (word not in synonyms, -counts[word], word)):
        head = synonyms.get(word) or (heads.find(word) if word.isalpha() else None)
        merged[word] = merged.get(head, head) if head else word
        if word in synonyms or not head or _same_stem(word, head):
            heads.add(word)
    return merged


class _Heads:
    """The words placed so far, indexed so that finding a word's head does not look at them all."""

    def __init__(self, counts: Counter[str], neighbours: Mapping[str, Counter[str]]) -> None:
        self._counts, self._neighbours = counts, neighbours
        self._by_start: dict[str, list[str]] = defaultdict(list)
        self._by_deletion: dict[str, list[str]] = defaultdict(list)

    def add(self, word: str) -> None:
        self._by_start[word[:3]].append(word)
        if len(word) >= _SHARED_START and self._counts[word] >= _TIMES_AS_COMMON:
            for key in {word, *_deletions(word)}:
                self._by_deletion[key].append(word)

    def find(self, word: str) -> str | None:
        alike = self._by_start[word[:3]][:200]
        often = _TIMES_AS_COMMON * self._counts[word]
        near = {head for key in (word, *_deletions(word)) for head in self._by_deletion.get(key, ())}
        found = (
            [head for head in alike if _same_stem(word, head) and self._is_inflection(word, head)]
            or [head for head in near if self._counts[head] >= often and self._is_slip(word, head)]
            or [head for head in near if self._is_habit(word, head)]
            or [head for head in alike if _shortens(word, head) and self._keep_company(word, head)]
        )
        return min(found, key=lambda head: (-self._counts[head], head), default=None)

    def _is_inflection(self, word: str, head: str) -> bool:
        """Where neither begins with the other, two common words may only look alike: `contact` and `control`."""
        shorter, longer = sorted((word, head), key=len)
        return longer.startswith(shorter[:-1]) or self._keep_company(word, head)

    def _is_slip(self, word: str, head: str) -> bool:
        if len(word) == len(head):
            differing = [place for place, (a, b) in enumerate(zip(word, head, strict=True)) if a != b]
            swapped = len(differing) == 2 and differing[1] - differing[0] == 1 and sorted(word) == sorted(head)
            if not swapped and len(differing) != 1:
                return False
            safe = len(word) >= (_SLIP_FROM_LETTERS if swapped else _WRONG_LETTER_FROM)
        else:
            safe = min(len(word), len(head)) >= _SLIP_FROM_LETTERS
        rare = self._counts[word] * _TIMES_AS_COMMON**2 <= self._counts[head]
        return safe or (rare and self._keep_company(word, head))

    def _is_habit(self, word: str, head: str) -> bool:
        """One letter is dropped from within. A changed letter too often gives another word: `filter` and `fitter`."""
        shorter, longer = sorted((word, head), key=len)
        dropped = len(shorter) >= _SLIP_FROM_LETTERS and word[0] == head[0] and shorter in _deletions(longer)
        return dropped and self._keep_company(word, head, _SAME_NEIGHBOURS)

    def _keep_company(self, word: str, head: str, cosine: float = _LIKE_NEIGHBOURS) -> bool:
        own, other = self._neighbours.get(word), self._neighbours.get(head)
        if not own or not other:
            return False
        shared = sum(sqrt(count * other[neighbour]) for neighbour, count in own.items())
        return shared >= cosine * sqrt(own.total() * other.total())


def _deletions(word: str) -> Iterator[str]:
    return (word[:place] + word[place + 1 :] for place in range(len(word)))


def _same_stem(word: str, head: str) -> bool:
    shared = max(max(len(word), len(head)) - _LONGEST_ENDING, _SHARED_START)
    return word[:shared] == head[:shared] or f"{head}s" == word or f"{word}s" == head


def _shortens(word: str, head: str) -> bool:
    return head.startswith(word) or word.startswith(head)
