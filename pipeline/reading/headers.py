"""What a header says about its column."""

import re
from functools import cache, lru_cache

from .spelling import words_of
from .vocabulary import any_of, meanings, spaced, word_lists

MACHINE_TAGS = ("machine", "machine_kind", "unit", "place")
"""From the surest sign of a machine's name to the least sure."""
_LONGEST_HEADER = 200


@lru_cache(maxsize=4096)
def tags_of(header: str) -> frozenset[str]:
    """The names of the lists in `words/headers.toml` that have a word of this header."""
    words = spaced(header[:_LONGEST_HEADER])
    tags = {tag for tag, pattern in _patterns().items() if pattern.search(words)}
    for side in ("start", "end"):
        if _patterns()[f"{side}_alone"].fullmatch(words):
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
    for word in words:
        if glued := re.fullmatch(r"\w{3,}?(minutes|minuten|mins|hours|hrs|stunden|seconds|secs)", word):
            found.add(units[glued[1]])
    return found.pop() if len(found) == 1 else None


@cache
def _patterns() -> dict[str, re.Pattern[str]]:
    return {tag: re.compile(any_of(entries)) for tag, entries in word_lists("headers").items()}
