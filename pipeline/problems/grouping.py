"""Groups of like notes, each defined by a word or two that its notes share.

A note is a unit vector of its words, weighted by log(1 + rows / rows with the word). A candidate's gain is its
unassigned rows × (the mean cosine between them − 0.2), and candidates are taken greedily. Vague words lose in any
language, since their notes share little else.
"""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...stats.arrays import Floats, Integers

Keywords = tuple[str, ...]
"""One word or two, in alphabetical order, that a note must hold."""

NO_GROUP = -1
FEWEST_ROWS = 3
_LEAST_COSINE = 0.2
_FURTHEST_APART = 2
_SYMPTOM_WEIGHT = 0.5
"""A burst hose and a leaking hose are nearer than a leaking hose and a leaking radiator."""
_SAME_GROUP_COSINE = 0.7
"""Between the centres of two groups that are one, such as those of a word and of its neighbour where it is misspelt."""
_MOST_LEARNT_FROM = 20_000
"""Distinct notes. The groups of a larger log are found in a sample, and then applied to all of it."""
_MOST_GROUPS = 1500
_MOST_BARE = 0.25
"""A word that stands alone in more of its rows names a thing by itself, as `tooth` does and `air` does not."""
_LEAST_KIND, _FEWEST_OF_A_KIND = 0.1, 5
"""The share of a word's rows, and their number, from which a neighbour makes a thing of its own: `air filter`."""


@dataclass(frozen=True, eq=False)
class Grouping:
    keywords: list[tuple[Keywords, int]]
    """In the order in which they claim notes, each with its group."""
    group: Integers
    """Of each note, or NO_GROUP."""


def group_notes(
    notes: Sequence[Sequence[str]],
    rows: Integers,
    is_symptom: Callable[[str], bool],
    kept: Sequence[tuple[Keywords, int]] = (),
) -> Grouping:
    """`rows` says how often each note stands in the log. The `kept` groups, numbered from 0, claim theirs first."""
    sample = _sample(rows)
    space = _Vectors([notes[int(index)] for index in sample], rows[sample], is_symptom)
    for keywords, _ in kept:
        space.take(keywords)
    found = space.best_keywords()
    settled = max((group for _, group in kept), default=-1) + 1
    ordered = [*kept, *((keywords, settled + place) for place, keywords in enumerate(found))]
    groups = _assign(space.notes, ordered)
    joined = space.joined(groups, settled + len(found), settled)
    ordered = [(keywords, int(joined[group])) for keywords, group in ordered]
    ordered = [*kept, *space.parted(ordered, len(kept), settled + len(found))]
    return Grouping(ordered, _assign(notes, ordered))


def _sample(rows: Integers) -> Integers:
    """The commonest notes, and an even spread of the equally common ones."""
    spread = np.arange(len(rows)) * 0.6180339887 % 1
    return np.sort(np.lexsort((spread, -rows))[:_MOST_LEARNT_FROM])


def _assign(notes: Sequence[Sequence[str]], ordered: Sequence[tuple[Keywords, int]]) -> Integers:
    places: dict[str, list[tuple[int, str]]] = defaultdict(list)
    for place, (keywords, _) in enumerate(ordered):
        places[keywords[0]].append((place, keywords[-1]))
    groups = np.array([*(group for _, group in ordered), NO_GROUP], np.int64)
    firsts = [
        min((place for word in note for place, other in places.get(word, ()) if other in note), default=-1)
        for note in notes
    ]
    return groups[np.array(firsts, np.int64)]


def _candidates(note: Sequence[str]) -> Iterable[Keywords]:
    for place, word in enumerate(note):
        yield (word,)
        yield from (
            tuple(sorted((word, other))) for other in note[place + 1 : place + 1 + _FURTHEST_APART] if other != word
        )


class _Vectors:
    """The notes as padded rows of word indices and weights, and which of them are still unassigned."""

    def __init__(self, notes: Sequence[Sequence[str]], rows: Integers, is_symptom: Callable[[str], bool]) -> None:
        self.notes, self._rows, self._is_symptom = notes, rows.astype(float), is_symptom
        self._holders: dict[str, set[int]] = defaultdict(set)
        for index, note in enumerate(notes):
            for word in note:
                self._holders[word].add(index)
        numbers = {word: number for number, word in enumerate(self._holders, start=1)}
        self._words = np.zeros((len(notes), max(map(len, notes), default=0)), np.int64)
        for index, note in enumerate(notes):
            distinct = [numbers[word] for word in dict.fromkeys(note)]
            self._words[index, : len(distinct)] = distinct
        with_word = np.bincount(self._words.ravel(), np.repeat(self._rows, self._words.shape[1]), len(numbers) + 1)
        weights = np.log1p(self._rows.sum() / np.maximum(with_word, 1))
        weights *= [0, *(_SYMPTOM_WEIGHT if is_symptom(word) else 1 for word in numbers)]
        values = weights[self._words]
        self._values = values / np.maximum(np.linalg.norm(values, axis=1, keepdims=True), 1e-12)
        self._size = len(weights)
        self._free = np.ones(len(notes), bool)

    def take(self, keywords: Keywords) -> None:
        self._free[self._holding(keywords)] = False

    def best_keywords(self) -> list[Keywords]:
        """Gains mostly fall as rows are taken, so each is worked out again only when it comes to the top."""
        seen: dict[Keywords, float] = defaultdict(float)
        for note, count in zip(self.notes, self._rows.tolist(), strict=True):
            for keywords in set(_candidates(note)):
                seen[keywords] += count
        holders = {keywords: self._holding(keywords) for keywords, count in seen.items() if count >= FEWEST_ROWS}
        chosen: list[Keywords] = []
        # A symptom alone, such as `leak`, gathers only what no part has claimed.
        for last_resort in (False, False, True):
            wanted = (each for each in holders if last_resort or not all(map(self._is_symptom, each)))
            heap = [(-self._rows[holders[each]].sum(), len(each), each) for each in wanted]
            heapq.heapify(heap)
            while heap and len(chosen) < _MOST_GROUPS:
                _, size, keywords = heapq.heappop(heap)
                gain = self._gain(holders[keywords])
                if gain > 0 and heap and (-gain, size) > heap[0][:2]:
                    heapq.heappush(heap, (-gain, size, keywords))
                elif gain > 0:
                    chosen.append(keywords)
                    self._free[holders.pop(keywords)] = False
        return chosen

    def joined(self, groups: Integers, count: int, settled: int) -> Integers:
        """For each group, the earlier one that it is part of, or itself. The first `settled` stay apart."""
        into = np.arange(count)
        centres: dict[int, list[tuple[int, float]]] = defaultdict(list)
        for group in range(count):
            centre = self._sum(np.flatnonzero(groups == group))
            centre /= max(float(np.linalg.norm(centre)), 1e-12)
            main = np.flatnonzero(centre > 0.1).tolist()
            cosines: dict[int, float] = defaultdict(float)
            for word in main:
                for other, value in centres[word]:
                    cosines[other] += value * centre[word]
            nearest = max(cosines, key=cosines.__getitem__, default=None)
            if group >= settled and nearest is not None and cosines[nearest] >= _SAME_GROUP_COSINE:
                into[group] = nearest
            else:
                for word in main:
                    centres[word].append((group, centre[word]))
        return into

    def parted(self, ordered: Sequence[tuple[Keywords, int]], first: int, count: int) -> Iterator[tuple[Keywords, int]]:
        """Those from `first` on, with a word that covers several things after the pairs that tell them apart.

        There are `count` groups so far.
        """
        claims = _assign(self.notes, [(keywords, place) for place, (keywords, _) in enumerate(ordered)])
        for place, (keywords, group) in enumerate(ordered[first:], first):
            for other in self._kinds(keywords[0], np.flatnonzero(claims == place)) if len(keywords) == 1 else ():
                yield tuple(sorted((*keywords, other))), count
                count += 1
            yield keywords, group

    def _kinds(self, word: str, notes: Integers) -> list[str]:
        """The parts that stand beside a word in many of its notes, if there are rivals among them."""
        total = self._rows[notes].sum()
        beside: dict[str, set[int]] = defaultdict(set)
        for note in map(int, notes):
            for pair in pairwise(each for each in self.notes[note] if not self._is_symptom(each)):
                if pair.count(word) == 1:
                    beside[pair[pair[0] == word]].add(note)

        def rows_of(some: Iterable[int]) -> float:
            return float(self._rows[list(some)].sum())

        if self._is_symptom(word) or rows_of(set().union(*beside.values())) < (1 - _MOST_BARE) * total:
            return []
        kinds: list[str] = []
        taken: set[int] = set()
        for other in sorted(beside, key=lambda other: (-rows_of(beside[other]), other)):
            if rows_of(beside[other] - taken) >= max(_LEAST_KIND * total, _FEWEST_OF_A_KIND):
                kinds.append(other)
                taken |= self._holders[other]
        return kinds if len(kinds) > 1 else []

    def _holding(self, keywords: Keywords) -> Integers:
        holders = self._holders.get(keywords[0], set()) & self._holders.get(keywords[-1], set())
        return np.array(sorted(holders), np.int64)

    def _sum(self, notes: Integers) -> Floats:
        weighted = self._values[notes] * self._rows[notes, None]
        return np.bincount(self._words[notes].ravel(), weighted.ravel(), self._size).astype(float)

    def _gain(self, holders: Integers) -> float:
        notes = holders[self._free[holders]]
        count = self._rows[notes].sum()
        if count < FEWEST_ROWS:
            return 0.0
        total = self._sum(notes)
        return round(float((total @ total - count) / (count - 1) - _LEAST_COSINE * count), 9)
