"""A group's name: the words in most of its rows, as the plant most often writes them."""

from collections import Counter
from collections.abc import Iterator, Sequence

from .notes import Notes, Word
from .words import folded, is_unspaced, tokens

_SHARE_OF_ROWS = 0.6
_SHARE_FOR_A_SECOND_WORD, _TIMES_ITS_RIVAL = 0.4, 2
"""A name of one word says little, so it takes the next commonest where that many rows have it and it has no rival."""
_SHARE_FOR_A_HINT, _FEWEST_FOR_A_HINT = 0.06, 3
"""Otherwise the next two parts follow it in brackets, as examples: `Track (pin, frame…)`."""
_MOST_WORDS, _MOST_TOKENS, _MOST_PAIRS = 4, 6, 8
_MOST_NOTES = 300
_FURTHEST_NEGATION = 3

Members = Sequence[tuple[int, int]]
"""A group's notes, each with its number of rows."""


def name_of(notes: Notes, members: Members, keywords: Sequence[str]) -> str:
    members = sorted(members, key=lambda member: -member[1])[:_MOST_NOTES]
    total = sum(rows for _, rows in members)
    with_word: Counter[str] = Counter()
    for note, rows in members:
        with_word.update(dict.fromkeys(notes.words[note], rows))
    ranked = with_word.most_common(_MOST_PAIRS if is_unspaced(keywords[0]) else _MOST_WORDS)
    common = {word for word, rows in ranked if rows >= _SHARE_OF_ROWS * total} or set(keywords)
    rest = [(word, rows) for word, rows in with_word.most_common() if word not in common]
    parts = [(word, rows) for word, rows in rest if notes.lexicon.kind(word) != "symptom"]
    if len(common) == 1 and rest:
        rival = max((rows for word, rows in parts[:2] if word != rest[0][0]), default=0)
        if rest[0][1] >= max(_SHARE_FOR_A_SECOND_WORD * total, _TIMES_ITS_RIVAL * rival, 2):
            common.add(rest[0][0])
    name = _phrase(notes, members, common) or " ".join(keywords)
    hints = [word for word, rows in parts[:2] if rows >= max(_SHARE_FOR_A_HINT * total, _FEWEST_FOR_A_HINT)]
    if len(common) == 1 and len(hints) > 1 and not is_unspaced(name):
        name += f" ({', '.join(_phrase(notes, members, {word}, negated=False) for word in hints)}…)"
    return name[:1].upper() + name[1:]


def _phrase(notes: Notes, members: Members, heads: set[str], negated: bool = True) -> str:
    """The words as they are most often written together, in small letters."""
    wordings: Counter[tuple[str, ...]] = Counter()
    written: dict[tuple[str, ...], Counter[str]] = {}
    most = max(len(heads.intersection(notes.words[note])) for note, _ in members)
    for note, rows in members:
        pairs = zip(reversed(notes.words[note]), reversed(notes.spelt[note]), strict=True)
        own = {head: word for head, word in pairs if head in heads}
        if own and len(own) == most:
            wording = list(_wording(notes, note, sorted(own.values(), key=lambda word: word.first), negated))
            key = tuple(map(folded, wording))
            wordings[key] += rows
            written.setdefault(key, Counter())[" ".join(wording)] += rows
    if not wordings:
        return ""
    spelt_right = Counter(word.spelling for note, _ in members for word in notes.spelt[note])
    best = max(wordings, key=lambda key: (wordings[key], sum(spelt_right[word] for word in key), -len(key)))
    return " ".join(_plain(notes, word) for word in written[best].most_common(1)[0][0].split())


def _plain(notes: Notes, word: str) -> str:
    """`HYD` becomes `hydraulic`. Codes such as `E104`, and what the log writes as `PLC`, keep their capitals."""
    if any(map(str.isdigit, word)) or "/" in word or folded(word) in notes.acronyms:
        return word.upper()
    full = notes.lexicon.synonyms.get(folded(word), "")
    is_short_form = word.isascii() and full.startswith(word.lower()) and len(full) > len(word) + 2
    return full if is_short_form else word.lower().replace("i\u0307", "i")


def _wording(notes: Notes, note: int, words: Sequence[Word], negated: bool) -> Iterator[str]:
    """The words with the small ones between them, and a negation beside them: `no power`, `pump not working`."""
    written = tokens(notes.texts[note])
    kinds = [notes.lexicon.kind(folded(token)) for token in written]
    telling = {word.first for word in notes.spelt[note]}
    places = {place for word in words for place in (word.first, word.last)}
    first, last = min(places), max(places)
    if last - first < _MOST_TOKENS:
        small = (place for place in range(first, last) if place not in telling and kinds[place] != "action")
        places.update(place for place in small if written[place].isalpha() or kinds[place] == "negation")
    before = range(first - 1, max(first - 1 - _FURTHEST_NEGATION, -1), -1)
    opening = next((place for place in before if kinds[place] != "filler"), None)
    if negated and opening is not None and kinds[opening] == "negation":
        places.update(range(opening, first))
    elif negated and last + 2 < len(written) and kinds[last + 1] == "negation" and not written[last + 2].isdigit():
        is_auxiliary = kinds[last + 2] == "filler" and len(written[last + 2]) <= 4
        places.update(range(last + 1, min(last + 3 + is_auxiliary, len(written))))
    for place in sorted(places):
        inside = [word.spelling for word in words if word.first == place]
        yield _stretch(written[place], inside) if is_unspaced(written[place]) else written[place]


def _stretch(run: str, words: Sequence[str]) -> str:
    spans = [(run.find(word), run.find(word) + len(word)) for word in words]
    return run[min(spans)[0] : max(end for _, end in spans)] if spans else run
