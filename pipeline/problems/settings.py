"""The plant file's `[problems]`, and how its patterns are matched."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Annotated

from pydantic import AfterValidator

from ..reading.settings import Texts
from ..reading.text.patterns import literal, matcher, unescaped
from .words import folded, is_unspaced, tokens

WORDS = "words:"
"""Begins a pattern of whole words in any order, such as `words: oil + leak|leaks|leaking`."""
_SPLIT = re.compile(rf"from:\s*(.+);\s*({WORDS}.*)", re.DOTALL)


def _usable(problems: Mapping[str, tuple[str, ...]]) -> Mapping[str, tuple[str, ...]]:
    for name, patterns in problems.items():
        if not name.strip():
            raise ValueError("a problem's name cannot be blank")
        for pattern in patterns:
            words = split[1] if (split := split_of(pattern)) else pattern
            if words.startswith(WORDS) and not all(_spellings(words)):
                raise ValueError(f'"{pattern}" lacks a word: write it as "{WORDS} oil + leak|leaks"')
    return problems


ProblemPatterns = Annotated[Mapping[str, Texts], AfterValidator(_usable)]


def words_pattern(words: Iterable[Sequence[str]]) -> str:
    return f"{WORDS} " + " + ".join("|".join(spellings) for spellings in words)


def any_word_pattern(words: Iterable[str]) -> str:
    return words_pattern([[" ".join(re.split(r"[+|;\s]+", word)) for word in words]])


def split_pattern(problem: str, words: Iterable[str]) -> str:
    """It takes from one problem the stops that have any of the words."""
    return f"from: {literal(problem)}; {any_word_pattern(words)}"


def split_of(pattern: str) -> tuple[str, str] | None:
    """The problem and the words of a `split_pattern`."""
    found = _SPLIT.fullmatch(pattern)
    return (unescaped(found[1]), found[2]) if found else None


def problem_matcher(patterns: Sequence[str]) -> Callable[[str], bool]:
    """A test of whether any of one problem's patterns matches a text."""
    whole = [pattern for pattern in patterns if not (pattern.startswith(WORDS) or split_of(pattern))]
    worded = [_spellings(pattern) for pattern in patterns if pattern.startswith(WORDS)]
    matches_whole = matcher(whole)

    def matches(text: str) -> bool:
        if whole and matches_whole(text):
            return True
        spaced = f" {_spaced(text)} " if worded else ""
        return any(all(any(each in spaced for each in word) for word in words) for words in worded)

    return matches


def _spellings(pattern: str) -> list[list[str]]:
    """For each word, the texts to look for in a spaced note."""
    words = ([_spaced(each) for each in word.split("|")] for word in pattern.removeprefix(WORDS).split("+"))
    return [[each if is_unspaced(each) else f" {each} " for each in word if each] for word in words]


@lru_cache(1 << 16)
def _spaced(text: str) -> str:
    return " ".join(map(folded, tokens(text)))
