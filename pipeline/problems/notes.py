"""Free text as lists of telling words, each under its commonest spelling."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from .spellings import merge_spellings
from .words import Lexicon, folded, is_unspaced, tokens

_MOST_WORDS = 24
"""The fault comes first in a long note, and the rest tells of the work."""
_INITIALS = re.compile(r"\b[A-ZА-Я]\. ?(?:[A-ZА-Я]\. ?)?([A-ZА-Я][a-zа-я]{2,})|([А-Я][а-я]{2,}) [А-Я]\. ?[А-Я]\b")
_FEWEST_FOR_A_COMPOUND = 2
_LONGEST_ACRONYM = 4
_VOWEL = re.compile("[aeiouyаеиоуыэюяії]")


class Word(NamedTuple):
    spelling: str
    first: int
    last: int
    """The places among the note's tokens of those that it is made of."""


class Notes:
    """Distinct texts. `words[i]` are the telling words of `texts[i]`, in order, and `spelt[i]` their origins."""

    def __init__(self, texts: Sequence[str], rows: Sequence[int], lexicon: Lexicon) -> None:
        self.texts, self.lexicon = texts, lexicon
        written = [tokens(text)[: 2 * _MOST_WORDS] for text in texts]
        plain = [list(map(folded, note)) for note in written]
        counts = Counter(word for note in plain for word in note)
        self.acronyms = _acronyms(texts, written)
        people = self._people(written, plain, counts)
        self._telling = {word for word in counts if word not in people and lexicon.is_telling(word)}
        apart = Counter(pair for note in plain for pair in pairwise(note) if pair[0] + pair[1] in self._telling)
        self._run_together = {a + b: (a, b) for (a, b), count in apart.items() if count > 2 * counts[a + b]}
        self._compounds = {a + b for a, b in apart if counts[a + b] >= _FEWEST_FOR_A_COMPOUND}.difference(
            self._run_together
        )
        self._compounds.update(lexicon.synonyms)
        self.spelt = [self._telling_words(note)[:_MOST_WORDS] for note in plain]
        spellings = [[word.spelling for word in note] for note in self.spelt]
        self.head_of = merge_spellings(spellings, rows, lexicon.synonyms)
        self._drop_misspelt_filler(counts)
        self.spelt = [[word for word in note if word.spelling in self.head_of] for note in self.spelt]
        self.words = [[self.head_of[word.spelling] for word in note] for note in self.spelt]

    def _telling_words(self, note: Sequence[str]) -> list[Word]:
        """`air con` becomes `aircon` or the reverse, as the log mostly has it, and `alarm 41` becomes `alarm41`."""
        found: list[Word] = []
        place = 0
        while place < len(note):
            word, following = note[place], note[place + 1] if place + 1 < len(note) else ""
            is_code = following.isdigit() and self.lexicon.is_listed("alarms", word)
            if is_unspaced(word):
                found += [Word(each, place, place) for each in self.lexicon.words_in(word)]
            elif is_code or (len(following) > 2 and word + following in self._compounds):
                found.append(Word(word + following, place, place + 1))
                place += 1
            elif word in self._run_together and word not in self._compounds:
                found += [Word(each, place, place) for each in self._run_together[word] if each in self._telling]
            elif word in self._telling or (found and found[-1].last == place - 1 and self._is_tail(word, following)):
                found.append(Word(word, place, place))
            place += 1
        return found

    def _is_tail(self, word: str, following: str) -> bool:
        """`grease line` is a part, and `jam line 2` a place."""
        return self.lexicon.is_listed("tails", word) and not following.isdigit()

    def _people(
        self, written: Sequence[Sequence[str]], plain: Sequence[Sequence[str]], counts: Counter[str]
    ) -> set[str]:
        """Words that mostly stand beside initials, or with a capital after such a word as `by`."""
        agents = {word for word in counts if self.lexicon.is_listed("agents", word)}
        named: Counter[str] = Counter()
        for text, as_written, note in zip(self.texts, written, plain, strict=True):
            found = {folded(a or b) for a, b in _INITIALS.findall(text)} if "." in text else set()
            if not agents.isdisjoint(note):
                following = zip(note, as_written[1:], strict=False)
                found.update(folded(name) for word, name in following if word in agents and name.istitle())
            named.update(found)
        return {word for word, count in named.items() if 3 * count >= counts[word]}

    def _drop_misspelt_filler(self, counts: Counter[str]) -> None:
        """`repalced` is no part."""
        dropped = [word for word, count in counts.items() if word not in self._telling and len(word) > 4 and count > 2]
        slips = {slip: counts[word] for word in sorted(dropped, key=counts.__getitem__) for slip in _slips(word)}
        for word, head in list(self.head_of.items()):
            if word == head and 5 * counts[word] <= slips.get(word, -1):
                del self.head_of[word]


def _acronyms(texts: Sequence[str], written: Sequence[Sequence[str]]) -> set[str]:
    """Short words that mostly stand in capitals among small letters. Where all is in capitals, those with no vowel."""
    lead: Counter[str] = Counter()
    for text, note in zip(texts, written, strict=True):
        shouts = text.isupper()
        for word in note:
            if 1 < len(word) <= _LONGEST_ACRONYM:
                lead[folded(word)] += 0 if shouts else 1 if word.isupper() else -1
    return {word for word, count in lead.items() if count > 0 or (count == 0 and not _VOWEL.search(word))}


def _slips(word: str) -> set[str]:
    """With a letter left out or doubled, or two letters swapped."""
    splits = [(word[:place], word[place:]) for place in range(1, len(word))]
    return {slip for a, b in splits for slip in (a + b[1:], a + b[0] + b, a[:-1] + b[0] + a[-1] + b[1:])}
