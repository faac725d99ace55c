"""Reasons to classes, and spellings to names."""

import hashlib
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import partial

from ...storage.rows import Labels
from .settings import CauseClass, ReadingSettings
from .text.cause_words import clue_in
from .text.headers import tags_of
from .text.patterns import literal, matcher
from .text.spelling import name_key, words_of
from .text.toml_text import quoted
from .text.vocabulary import cell_words, spaced, words_digest

_COLUMN_LABEL = re.compile(r"(?:^|(?<=; ))([^:;]{1,60}): ")
_FLAG = re.compile(r"(?:^|(?<=; ))([^:;]{1,60}): (\w{1,5})(?=$|;)")


def labels(settings: ReadingSettings) -> Labels:
    rules = json.dumps([list(settings.causes.items()), words_digest()])
    return Labels(
        names=partial(merge_names, aliases=settings.aliases),
        unit_names=partial(merge_names, aliases={}),
        causes=partial(classify, patterns=settings.causes),
        digest=hashlib.sha256(rules.encode()).hexdigest(),
    )


def merge_names(spellings: Sequence[str], aliases: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """Each spelling's name: its alias, or else the first spelling that differs from it only in case and spacing."""
    names = {name_key(spelling): name for name, others in aliases.items() for spelling in (name, *others)}
    return {spelling: names.setdefault(name_key(spelling), spelling) for spelling in spellings}


def classify(reasons: Sequence[str | None], patterns: Mapping[CauseClass, Sequence[str]]) -> dict[str | None, str]:
    """The plant's patterns come first, then the vocabulary. None stands for a log with no reason column."""
    rules = [(cause, matcher(written)) for cause, written in patterns.items()]
    classes: dict[str | None, str] = {}
    left = []
    for reason in dict.fromkeys(reasons):
        cause = "mech" if reason is None else next((cause for cause, matches in rules if matches(reason)), None)
        if cause:
            classes[reason] = cause
        else:
            left.append(reason)
    return classes | dict(zip(left, built_in_classes(left), strict=True))


def built_in_classes(reasons: Sequence[str]) -> list[str]:
    return [clue_in(_without_labels(reason)).cause for reason in reasons]


def causes_snippet(reasons: Iterable[str]) -> str:
    """Lines for the plant file that list these reasons, ready to be moved to their classes."""
    listed = "".join(f"    {quoted(literal(reason))},\n" for reason in reasons)
    return f"[causes]\n# Move each reason to mech, tech, ppr, other, light_ppr or ignore.\nunknown = [\n{listed}]\n"


def is_planning_flag(header: str) -> bool:
    """Whether a header is no more than `Planned` or `Is scheduled?`."""
    words = [word for word in words_of(header) if word not in ("is", "y", "n")]
    return len(words) == 1 and "planning" in tags_of(header)


def planned_among(header: str, cells: Sequence[str]) -> list[str]:
    """The cells of a column that say a stop was planned, in words or as a flag's yes."""
    meanings = [_flag_meaning(header, cell) or cell for cell in cells]
    return [cell for cell, cause in zip(cells, built_in_classes(meanings), strict=True) if cause == "ppr"]


def _flag_meaning(header: str, cell: str) -> str | None:
    if not is_planning_flag(header):
        return None
    yes, no = (bool(cell_words(answer).fullmatch(spaced(cell))) for answer in ("yes", "no"))
    if not (yes or no):
        return None
    negative = any(word.startswith("un") for word in words_of(header))
    return "planned" if yes != negative else "unplanned"


def _without_labels(reason: str) -> str:
    """In `Failure code: X1; Type: X2` the headers say nothing of the cause."""
    if ": " not in reason:
        return reason
    reason = _FLAG.sub(lambda flag: _flag_meaning(flag[1], flag[2]) or flag[0], reason)
    return _COLUMN_LABEL.sub(lambda label: "" if tags_of(label[1]) & {"reason", "category"} else label[0], reason)
