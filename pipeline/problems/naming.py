"""A group's name: the words in most of its rows, as the plant most often writes them."""

from collections import Counter
from collections.abc import Iterator, Sequence

from .notes import Notes, Word
from .words import folded, is_unspaced, tokens

_SHARE_OF_ROWS = 0.6
_SHARE_FOR_A_SECOND_WORD = 0.35
"""A name of one word says little, so it takes the next commonest where that many rows have it."""
_MOST_WORDS, _MOST_TOKENS, _MOST_PAIRS = 4, 6, 8
_MOST_NOTES = 300


def name_of(notes: Notes, members: Sequence[tuple[int, int]], keywords: Sequence[str]) -> str:
    """`members` are the group's notes, each with its number of rows."""
    members = sorted(members, key=lambda member: -member[1])[:_MOST_NOTES]
    total = sum(rows for _, rows in members)
    with_word: Counter[str] = Counter()
    for note, rows in members:
        with_word.update(dict.fromkeys(notes.words[note], rows))
    ranked = with_word.most_common(_MOST_PAIRS if is_unspaced(keywords[0]) else _MOST_WORDS)
    common = {word for word, rows in ranked if rows >= _SHARE_OF_ROWS * total} or set(keywords)
    if len(common) == 1:
        common.update(word for word, rows in ranked[:2] if rows >= max(_SHARE_FOR_A_SECOND_WORD * total, 2))

    wordings: Counter[tuple[str, ...]] = Counter()
    written: dict[tuple[str, ...], Counter[str]] = {}
    most = max(len(common.intersection(notes.words[note])) for note, _ in members)
    for note, rows in members:
        pairs = zip(reversed(notes.words[note]), reversed(notes.spelt[note]), strict=True)
        own = {head: word for head, word in pairs if head in common}
        if own and len(own) == most:
            wording = list(_wording(notes, note, sorted(own.values(), key=lambda word: word.first)))
            key = tuple(map(folded, wording))
            wordings[key] += rows
            written.setdefault(key, Counter())[" ".join(wording)] += rows
    if not wordings:
        return sentence_case(" ".join(keywords))
    spelt_right = Counter(word.spelling for note, _ in members for word in notes.spelt[note])
    best = max(wordings, key=lambda key: (wordings[key], sum(spelt_right[word] for word in key), -len(key)))
    return sentence_case(written[best].most_common(1)[0][0])


def sentence_case(text: str) -> str:
    """Codes and short forms such as `E104` and `PLC` keep their capitals, unless the whole text shouts."""
    shouts = text.isupper() and len(text) > 4

    def cased(word: str) -> str:
        is_code = any(map(str.isdigit, word)) or "/" in word
        return word.upper() if is_code else word if word.isupper() and not shouts else word.lower()

    lowered = " ".join(map(cased, text.split())).replace("i\u0307", "i")
    return lowered[:1].upper() + lowered[1:]


def _wording(notes: Notes, note: int, words: Sequence[Word]) -> Iterator[str]:
    """The words with the small ones between them, and a negation beside them: `no power`, `pump not working`."""
    written = tokens(notes.texts[note])
    kinds = [notes.lexicon.kind(folded(token)) for token in written]
    telling = {word.first for word in notes.spelt[note]}
    places = {place for word in words for place in (word.first, word.last)}
    first, last = min(places), max(places)
    if last - first < _MOST_TOKENS:
        small = (place for place in range(first, last) if place not in telling and kinds[place] != "action")
        places.update(place for place in small if written[place].isalpha() or kinds[place] == "negation")
    if first and kinds[first - 1] == "negation":
        places.add(first - 1)
    elif last + 2 < len(written) and kinds[last + 1] == "negation" and not written[last + 2].isdigit():
        places.update((last + 1, last + 2))
    for place in sorted(places):
        inside = [word.spelling for word in words if word.first == place]
        yield _stretch(written[place], inside) if is_unspaced(written[place]) else written[place]


def _stretch(run: str, words: Sequence[str]) -> str:
    spans = [(run.find(word), run.find(word) + len(word)) for word in words]
    return run[min(spans)[0] : max(end for _, end in spans)] if spans else run
