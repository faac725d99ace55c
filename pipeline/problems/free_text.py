"""The problems in a log's free text."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .grouping import FEWEST_ROWS, NO_GROUP, Keywords, group_notes
from .naming import name_of
from .notes import Notes
from .settings import words_pattern
from .words import Lexicon, folded, is_unspaced, tokens

Definitions = Sequence[tuple[str, Keywords]]
"""Names and their keywords, in the order in which they claim notes."""


@dataclass(frozen=True, eq=False)
class TextProblems:
    of_text: dict[str, str]
    definitions: Definitions
    rows: Counter[str]
    notes: Notes

    def patterns(self, name: str) -> list[str]:
        """Patterns for the plant file that hold a problem's keywords in all their spellings."""
        own = [index for index, text in enumerate(self.notes.texts) if self.of_text.get(text) == name]
        spellings: dict[str, Counter[str]] = defaultdict(Counter)
        for index in own:
            written = tokens(self.notes.texts[index])
            for head, word in zip(self.notes.words[index], self.notes.spelt[index], strict=True):
                spelling = " ".join(map(folded, written[word.first : word.last + 1]))
                spellings[head][word.spelling if is_unspaced(spelling) else spelling] += 1
        keywords = (words for each, words in self.definitions if each == name and all(map(spellings.get, words)))
        return [
            words_pattern([each for each, _ in spellings[word].most_common()] for word in words) for words in keywords
        ]


def text_problems(rows: Mapping[str, int], lexicon: Lexicon, kept: Definitions = ()) -> TextProblems:
    """Group distinct texts, given how many rows have each. The `kept` problems hold on to their names and words."""
    texts = sorted(rows)
    counts = np.array([rows[text] for text in texts], np.int64)
    notes = Notes(texts, counts.tolist(), lexicon)
    names = dict(enumerate(dict.fromkeys(name for name, _ in kept)))
    numbers = {name: number for number, name in names.items()}
    seeds = [(tuple(sorted(notes.head_of.get(word, word) for word in words)), numbers[name]) for name, words in kept]
    found = group_notes(notes.words, counts, lambda word: lexicon.kind(word) == "symptom", seeds)

    members: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for index, (group, count) in enumerate(zip(found.group.tolist(), counts.tolist(), strict=True)):
        members[group].append((index, count))
    members.pop(NO_GROUP, None)
    taken = {name.casefold(): name for name in numbers}
    for keywords, group in found.keywords:
        if group not in names and sum(count for _, count in members[group]) >= FEWEST_ROWS:
            name = name_of(notes, members[group], keywords)
            names[group] = taken.setdefault(name.casefold(), name)
    of_text = {texts[index]: name for group, name in names.items() for index, _ in members[group]}
    totals: Counter[str] = Counter()
    for text, name in of_text.items():
        totals[name] += rows[text]
    return TextProblems(
        of_text,
        [(names[group], keywords) for keywords, group in found.keywords if group in names],
        totals,
        notes,
    )
