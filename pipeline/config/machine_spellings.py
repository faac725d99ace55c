"""Names that may be spellings of one machine. They are only ever suggested."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from ..reading.text.spelling import fold

_SHORTEST_MISSPELT = 6
"""In a shorter word, one other letter is more likely another word."""
_LOOK_ALIKE = str.maketrans("авекмнорстух", "abekmhopctyx")


def likely_spellings(names: Iterable[str]) -> list[list[str]]:
    """Sets of names, in the order given, that differ in punctuation, leading zeros, alphabet or one slip of a letter.

    Numbers and short words must agree, since they are what tells `P-101A` from `P-101B`.
    """
    names = list(dict.fromkeys(names))
    sharing: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for place, name in enumerate(names):
        for form in set(_forms(name)):
            sharing[form].append(place)
    first = list(range(len(names)))

    def head(place: int) -> int:
        while first[place] != place:
            place = first[place]
        return place

    for places in sharing.values():
        heads = sorted({head(place) for place in places})
        for other in heads[1:]:
            first[other] = heads[0]
    sets: dict[int, list[str]] = defaultdict(list)
    for place, name in enumerate(names):
        sets[head(place)].append(name)
    return [each for each in sets.values() if len(each) > 1]


def _forms(name: str) -> Iterator[tuple[str, ...]]:
    """The name's runs of letters and its numbers, whole and with each letter of a long word left out."""
    words = [word.lstrip("0") or "0" for word in re.findall(r"\d+|[^\W\d_]+", fold(name).translate(_LOOK_ALIKE))]
    if not words:
        return
    yield _runs(words)
    for place, word in enumerate(words):
        if word.isalpha() and len(word) >= _SHORTEST_MISSPELT:
            # The first and last letters stay: "UNLOADER" is no "LOADER", and "BOILERA" no "BOILERB".
            for gone in range(1, len(word) - 1):
                yield _runs([*words[:place], word[:gone] + word[gone + 1 :], *words[place + 1 :]])


def _runs(words: list[str]) -> tuple[str, ...]:
    return tuple("".join(f" {word} " if word.isdecimal() else word for word in words).split())
