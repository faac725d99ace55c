"""From a note to its words, and what kind of word each is in the log's own languages."""

import re
import tomllib
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import cache, lru_cache
from itertools import pairwise
from pathlib import Path
from typing import Literal

from ..reading.text.spelling import fold
from ..reading.text.vocabulary import problem_words

WordKind = Literal["part", "symptom", "class", "negation", "filler", "action"]
"""A `part` is any word that no list knows. Positions count as actions: neither belongs in a name."""

UNSPACED = "\u0e00-\u0eff\u3040-\u30ff\u3400-\u9fff\uac00-\ud7a3"
"""Thai, Lao, kana and Han; and Hangul, which joins particles to its words and is spaced as each writer likes."""
_KATAKANA = "[\u30a1-\u30fa][\u30a1-\u30fa\u30fc]+"
_HIRAGANA = re.compile("[\u3041-\u3096]+")
_LETTER = rf"(?:[^\W_{UNSPACED}]|[\u0300-\u036f\u0900-\u0dff])"
_TOKEN = re.compile(rf"[{UNSPACED}]+|\b{_LETTER}/{_LETTER}+|{_LETTER}+(?:['’]{_LETTER}+)?")
_IS_UNSPACED = re.compile(f"[{UNSPACED}]").match
_ELISION = re.compile(r"^(?:[ldjnsc]|qu|dell|all|nell|sull)['’](?=\w{3})")
_CODE = re.compile(r"[^\W\d]{1,4}\d{2,6}[a-z]?")
_FEWEST_LETTERS = 3
_SHARE_OF_FIRST_LANGUAGE = 0.3
"""A second language counts where it explains this share of what the first did, among the words that the first left."""


def tokens(text: str) -> list[str]:
    """The words of a text as written. A run of a script that has no spaces is one of them."""
    return _TOKEN.findall(text)


@lru_cache(1 << 18)
def folded(token: str) -> str:
    """`L/H`, `Won't` and `l'huile` become `lh`, `wont` and `huile`."""
    return token if _IS_UNSPACED(token) else re.sub("['’/]", "", _ELISION.sub("", fold(token)))


def is_unspaced(word: str) -> bool:
    return bool(_IS_UNSPACED(word))


class Lexicon:
    """The word lists of the languages that some texts are written in: `die` is filler only in a German log."""

    def __init__(self, texts: Iterable[str], machines: Iterable[str] = ()) -> None:
        counts = Counter(folded(token) for text in texts for token in tokens(text))
        self.languages = _languages(counts)
        self._tests = {name: _test(name, self.languages) for name in _LISTS}
        self._machines = {folded(token) for name in machines for token in tokens(name) if not token.isalpha()}
        self._kinds: dict[str, WordKind] = {}
        self.synonyms = {
            folded(word): folded(group[0])
            for language in self.languages
            for group in _fault_words().get(language, {}).get("synonyms", ())
            for word in group
        }
        listed = {word for name in _KINDS for word in _entries(name, self.languages)} | self.synonyms.keys()
        self._phrases = {word for name in ("classes", "filler") for word in _entries(name, self.languages)}
        unspaced = sorted(filter(is_unspaced, listed), key=lambda word: (-len(word), word))
        self._unspaced_words = re.compile(f"({'|'.join([_KATAKANA, *unspaced])})")

    def kind(self, word: str) -> WordKind:
        if word not in self._kinds:
            listed = next((name for name in _KINDS if self._tests[name](word)), None)
            self._kinds[word] = _KINDS[listed] if listed else "part"
        return self._kinds[word]

    def is_listed(self, name: Literal["alarms", "agents", "tails"], word: str) -> bool:
        return self._tests[name](word)

    def is_telling(self, word: str) -> bool:
        """Whether a word of free text can say what failed. A code such as E104 can, unless a machine bears it."""
        if self.kind(word) not in ("part", "symptom"):
            return False
        if any(map(str.isdigit, word)):
            return bool(_CODE.fullmatch(word)) and word not in self._machines
        return len(word) >= _FEWEST_LETTERS or word in self.synonyms

    def words_in(self, run: str) -> list[str]:
        """An unspaced run's telling words: listed ones, loan words in katakana, and the rest as pairs of characters."""
        found = []
        for place, piece in enumerate(self._unspaced_words.split(run)):
            if place % 2:
                found += [piece] if self.kind(piece) in ("part", "symptom") else []
            else:
                found += [a + b for a, b in pairwise(piece) if not _HIRAGANA.fullmatch(a + b)]
        return found

    def names_a_part(self, text: str) -> bool:
        words = (each for word in map(folded, tokens(text)) for each in self._pieces(word))
        return any(self.kind(word) == "part" and (self.is_telling(word) or is_unspaced(word)) for word in words)

    def _pieces(self, word: str) -> list[str]:
        return self.words_in(word) if is_unspaced(word) else [word]

    def is_specific(self, value: str) -> bool:
        """Whether a coded value says more than the kind of work, as `Hose` and `E7` do and `Corrective` does not."""
        words = list(map(folded, tokens(value)))
        phrased = {word for pair in pairwise(words) if "".join(pair) in self._phrases for word in pair}
        return any(
            self.words_in(word) if is_unspaced(word) else self.kind(word) in ("part", "symptom")
            for word in words
            if word not in phrased
        )


_KINDS: Mapping[str, WordKind] = {
    "negations": "negation",
    "symptoms": "symptom",
    "classes": "class",
    "actions": "action",
    "filler": "filler",
    "positions": "action",
}
_DROPPED = ("classes", "actions", "positions", "filler")
_LISTS = (*_KINDS, "alarms", "agents", "tails")


@cache
def _fault_words() -> dict[str, dict[str, list]]:
    return tomllib.loads(Path(__file__).with_name("fault_words.toml").read_text(encoding="utf-8"))


@cache
def _entries(name: str, languages: tuple[str, ...]) -> list[str]:
    """Phrases are run together, as `folded` runs `l/h` together."""
    lists = problem_words() if name in _DROPPED else _fault_words()
    return [folded(entry).replace(" ", "") for code in languages for entry in lists.get(code, {}).get(name, ())]


@cache
def _test(name: str, languages: tuple[str, ...]) -> Callable[[str], bool]:
    entries = _entries(name, languages)
    whole = frozenset(entries)
    stems = tuple(entry[:-1] for entry in entries if entry.find("*") == len(entry) - 1)
    around = [entry.split("*", 1) for entry in entries if "*" in entry[:-1]]
    return lambda word: (
        word in whole or word.startswith(stems) or any(word.startswith(a) and word.endswith(b) for a, b in around)
    )


def _languages(counts: Counter[str]) -> tuple[str, ...]:
    """English, which every plant's systems speak, and the languages whose lists explain most of the words."""
    left = {word: count**0.5 for word, count in counts.most_common(1500) if len(word) > 2 or not word.isascii()}
    known = {language: _known(language, left) for language in problem_words()}
    known = {language: words for language, words in known.items() if len(words) > 1 or language == "en"}
    chosen, least = [], 0.0
    while True:
        scores = {language: sum(left.get(word, 0) for word in words) for language, words in known.items()}
        best = max(scores, key=lambda language: (scores[language], language == "en"))
        if scores[best] <= least:
            return tuple(dict.fromkeys([*chosen, "en"]))
        chosen.append(best)
        least = least or _SHARE_OF_FIRST_LANGUAGE * scores[best]
        left = {word: weight for word, weight in left.items() if word not in known[best]}


def _known(language: str, words: Iterable[str]) -> set[str]:
    tests = [_test(name, (language,)) for name in _KINDS]
    unspaced = [entry for name in _KINDS for entry in _entries(name, (language,)) if is_unspaced(entry)]
    return {
        word
        for word in words
        if (any(entry in word for entry in unspaced) if is_unspaced(word) else any(test(word) for test in tests))
    }
