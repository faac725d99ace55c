"""The plant's patterns: whole texts, compared without case, accents or extra spaces. `*` is any text, `\\*` a star."""

import re
from collections.abc import Callable, Iterable, Sequence

from .spelling import fold

EXCEPT = "except:"
"""Begins a pattern whose matches the other patterns of its list do not take."""

_PIECE = re.compile(r"\\[\\*]|.", re.DOTALL)


def matcher(patterns: Iterable[str]) -> Callable[[str], bool]:
    """A test of whether any of the patterns matches a text."""
    split = [_between_wildcards(fold(pattern)) for pattern in patterns]
    exact = {parts[0] for parts in split if len(parts) == 1}
    wild = [parts for parts in split if len(parts) > 1]

    def matches(text: str) -> bool:
        folded = fold(text)
        return folded in exact or any(_fits(folded, parts) for parts in wild)

    return matches


def matcher_with_exceptions(patterns: Sequence[str]) -> Callable[[str], bool]:
    matches = matcher(each for each in patterns if not each.startswith(EXCEPT))
    excepted = [each.removeprefix(EXCEPT) for each in patterns if each.startswith(EXCEPT)]
    is_excepted = matcher(excepted)
    return (lambda text: matches(text) and not is_excepted(text)) if excepted else matches


def unescaped(pattern: str) -> str:
    """A pattern as a person reads it, and so the text of a `literal`."""
    return "*".join(_between_wildcards(pattern))


def literal(text: str) -> str:
    """The pattern that matches just this text."""
    if re.search("[＊﹡＼﹨]", text):  # These fold to a star or a backslash.
        text = fold(text)
    return " ".join(text.split()).replace("\\", "\\\\").replace("*", "\\*")


def _between_wildcards(pattern: str) -> list[str]:
    parts = [""]
    for piece in _PIECE.findall(pattern):
        if piece == "*":
            parts.append("")
        else:
            parts[-1] += piece[-1]
    return parts


def _fits(text: str, parts: list[str]) -> bool:
    first, *middle, last = parts
    if not text.startswith(first):
        return False
    position = len(first)
    for part in middle:
        position = text.find(part, position)
        if position < 0:
            return False
        position += len(part)
    return text.endswith(last, position)
