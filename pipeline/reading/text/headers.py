"""What a header says about its column."""

import re
from functools import cache, lru_cache

from .lexicon import Hit, Lexicon
from .spelling import UNSPACED, fold, tokens_of, words_of
from .vocabulary import meanings, word_lists

MACHINE_TAGS = ("machine", "machine_kind", "unit", "place")
"""From the surest sign of a machine's name to the least sure."""
_LONGEST_HEADER = 200
_ALONE = "_alone"
_BRACKETED = re.compile(r"[(\[（][^)\]）]*")
_UNSPACED_WORD = re.compile(f"[{UNSPACED}]")
# What stands between the two languages of a header such as "Bis / To" or "Ngày (Day)".
_BETWEEN_LANGUAGES = re.compile(
    rf"[\n()\[\]（）|]| / |(?<=[{UNSPACED}])[ /]?(?=[A-Za-z])|(?<=[a-z])[ /]?(?=[{UNSPACED}])"
)


@lru_cache(maxsize=4096)
def tags_of(header: str) -> frozenset[str]:
    """The names of the lists under `[headers]` in `words/` that have a word of this header."""
    header = header[:_LONGEST_HEADER]
    tokens = tokens_of(header)
    hits = _lexicon().find(tokens)
    misleading = [hit for hit in hits if hit.label == "nothing"]
    tags = {
        hit.label
        for hit in hits
        if not hit.label.endswith(_ALONE) and not any(_covers(phrase, hit) for phrase in misleading)
    }
    tags |= _tags_alone(header, tags)
    if "crew" in tags:
        tags.add("person")
    if "shift" in tags:
        tags.add("crew")
    if "cost_centre" in tags:
        tags.discard("cost")
    if {"start", "end"} <= tags:  # "Restart", "Start-up"; but "End of start-up" is an end too.
        tags.remove("start")
    if "hours_and_minutes" in tags:
        tags.discard("other_amount")
    if "duration" in tags and unit_in(header) == "h" and tokens[-1] == "std":
        tags.discard("planned")
    return frozenset(tags)


def is_planning_flag(header: str) -> bool:
    """Whether a header is no more than `Planned` or `Is scheduled?`."""
    words = [word for word in words_of(header) if word not in ("is", "y", "n")]
    return len(words) == 1 and "planning" in tags_of(header)


def unit_in(header: str) -> str | None:
    """The unit of time that a header names, if it names just one."""
    header, units = header[:_LONGEST_HEADER], meanings("units")
    # Some words for an hour also mean a time, and are a unit only in brackets.
    words = _no_unit().sub(" ", f" {' '.join(words_of(_BRACKETED.sub(' ', header)))} ").split()
    bracketed = words_of(" ".join(_BRACKETED.findall(header)))
    words = [word for word in words_of(header) if word in words or word in bracketed]
    if not words:
        return None
    # A single letter is a unit only at the end: "Duration, h" but not "D code".
    named = [word for word in words if len(word) > 1 or word == words[-1] or _UNSPACED_WORD.match(word)]
    found = {units[word] for word in named if word in units}
    if "length" in words and words[-1] == "m":
        return None
    for word in words:
        if glued := re.fullmatch(r"\w{3,}?(minutes|minuten|mins|hours|hrs|stunden|seconds|secs)", word):
            found.add(units[glued[1]])
        elif not found and (
            glued := re.search("(分钟|分鐘|小时|小時|秒|天|分|日)[数數]$|(分钟|分鐘|小时|小時|秒)$", word)
        ):
            found.add(units[glued[1] or glued[2]])
    return found.pop() if len(found) == 1 else None


def _tags_alone(header: str, tags: set[str]) -> set[str]:
    """The tags of words that count only as the whole header, or as the whole of it in one of its two languages."""
    parts = [part for part in _BETWEEN_LANGUAGES.split(header) if not (part.isascii() and len(part.strip()) < 2)]
    if tags & {"duration", "stoppage"}:  # "Duration (day)" holds a unit, and no translation.
        parts = [part for part in parts if not unit_in(part)]
    return {
        hit.label.removesuffix(_ALONE)
        for tokens in map(tokens_of, {header, *parts})
        for hit in _lexicon().find(tokens)
        if hit.label.endswith(_ALONE) and hit.end - hit.start == len(tokens)
    }


def _covers(phrase: Hit, hit: Hit) -> bool:
    """Whether the hit is the misleading phrase itself, or a part of it."""
    inside = phrase.start <= hit.start and hit.end <= phrase.end
    return inside and (hit == phrase or hit[:2] != phrase[:2])


@cache
def _lexicon() -> Lexicon:
    return Lexicon({tag: entries for tag, entries in word_lists("headers").items() if tag != "no_unit"})


@cache
def _no_unit() -> re.Pattern[str]:
    phrases = sorted(map(fold, word_lists("headers")["no_unit"]), key=len, reverse=True)
    return re.compile(f" (?:{'|'.join(phrases)})(?= )")
