"""What a header says about its column."""

import re
from functools import cache, lru_cache

from .spelling import fold, words_of
from .vocabulary import any_of, meanings, spaced, word_lists

MACHINE_TAGS = ("machine", "machine_kind", "unit", "place")
"""From the surest sign of a machine's name to the least sure."""
_LONGEST_HEADER = 200


@lru_cache(maxsize=4096)
def tags_of(header: str) -> frozenset[str]:
    """The names of the lists in `words/headers.toml` that have a word of this header."""
    words = spaced(header[:_LONGEST_HEADER])
    tags = {tag for tag, core, entry in _entries() if core in words and re.search(any_of([entry]), words)}
    for side in ("start", "end"):
        if f"{side}_alone" in tags and len(words.split()) == 1:
            tags.add(side)
        tags.discard(f"{side}_alone")
    if {"start", "end"} <= tags:  # "Restart", "Start-up"; but "End of start-up" is an end too.
        tags.remove("start")
    if "hours_and_minutes" in tags:
        tags.discard("other_amount")
    if "duration" in tags and unit_in(header) == "h" and words.endswith(" std "):
        tags.discard("planned")
    return frozenset(tags)


def unit_in(header: str) -> str | None:
    """The unit of time that a header names, if it names just one."""
    words, units = words_of(header[:_LONGEST_HEADER]), meanings("units")
    # A single letter is a unit only at the end: "Duration, h" but not "D code".
    found = {units[word] for word in words if word in units and (len(word) > 1 or word == words[-1])}
    if "length" in words and words[-1] == "m":
        return None
    for word in words:
        if glued := re.fullmatch(r"\w{3,}?(minutes|minuten|mins|hours|hrs|stunden|seconds|secs)", word):
            found.add(units[glued[1]])
    return found.pop() if len(found) == 1 else None


@cache
def _entries() -> list[tuple[str, str, str]]:
    """Each entry with its tag and its longest plain piece. Few pass a test for that piece, and need a pattern."""
    return [
        (tag, max(fold(entry).split("*"), key=len), entry)
        for tag, entries in word_lists("headers").items()
        for entry in entries
    ]
