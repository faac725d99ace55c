"""Reasons to classes, and spellings to names."""

import hashlib
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial

import polars as pl

from ...storage.rows import Labels
from .settings import CauseClass, ReadingSettings
from .stop_causes import class_by_cells, stop_rule, tells_class, vague_reasons
from .text.cause_words import flag_meaning, reason_clue
from .text.headers import is_planning_flag as is_planning_flag
from .text.patterns import literal, matcher_with_exceptions
from .text.spelling import name_key
from .text.toml_text import quoted
from .text.vocabulary import words_digest


def labels(settings: ReadingSettings) -> Labels:
    rules = json.dumps([list(settings.causes.items()), words_digest()])
    return Labels(
        names=partial(merge_names, aliases=settings.aliases),
        unit_names=partial(merge_names, aliases={}),
        causes=partial(classify, patterns=settings.causes),
        digest=hashlib.sha256(rules.encode()).hexdigest(),
        stops=stop_rule(settings.causes),
    )


def merge_names(spellings: Sequence[str], aliases: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """Each spelling's name: its alias, or else the first spelling that differs from it only in case and spacing."""
    names = {name_key(spelling): name for name, others in aliases.items() for spelling in (name, *others)}
    return {spelling: names.setdefault(name_key(spelling), spelling) for spelling in spellings}


def given_class(patterns: Mapping[CauseClass, Sequence[str]]) -> Callable[[str], str | None]:
    """From a text to the first class whose patterns match it."""
    rules = [(cause, matcher_with_exceptions(written)) for cause, written in patterns.items()]
    return lambda text: next((cause for cause, matches in rules if matches(text)), None)


def classify(reasons: Sequence[str | None], patterns: Mapping[CauseClass, Sequence[str]]) -> dict[str | None, str]:
    """The plant's patterns come first, then the vocabulary. None stands for a log with no reason column."""
    class_of = given_class(patterns)
    classes: dict[str | None, str] = {}
    left = []
    for reason in dict.fromkeys(reasons):
        cause = "mech" if reason is None else class_of(reason)
        if cause:
            classes[reason] = cause
        else:
            left.append(reason)
    return classes | dict(zip(left, built_in_classes(left), strict=True))


def classes_of_stops(
    stops: pl.DataFrame, fields: pl.DataFrame | None, patterns: Mapping[CauseClass, Sequence[str]]
) -> pl.Series:
    """The class that each of a file's stops will have once it is stored, as far as this file alone tells."""
    by_reason = classify(stops["reason"].unique().to_list(), patterns)
    written = {reason: cause for reason, cause in by_reason.items() if reason is not None}
    causes = stops["reason"].replace_strict(written, default="mech", return_dtype=pl.String).fill_null("mech")
    vague = stops["reason"].is_in(vague_reasons(list(written), patterns)).fill_null(False)
    if vague.any():
        telling = pl.DataFrame(
            [each.filter(vague) for each in (() if fields is None else fields) if tells_class(each.name)]
        )
        causes = causes.scatter(vague.arg_true(), class_by_cells(stops.filter(vague), telling, set(written.values())))
    return causes.alias("cause")


def built_in_classes(reasons: Sequence[str]) -> list[str]:
    return [reason_clue(reason).cause for reason in reasons]


def causes_snippet(reasons: Iterable[str]) -> str:
    """Lines for the plant file that list these reasons, ready to be moved to their classes."""
    listed = "".join(f"    {quoted(literal(reason))},\n" for reason in reasons)
    return f"[causes]\n# Move each reason to mech, tech, ppr, other, light_ppr or ignore.\nunknown = [\n{listed}]\n"


def planned_among(header: str, cells: Sequence[str]) -> list[str]:
    """The cells of a column that say a stop was planned, in words or as a flag's yes."""
    meanings = [flag_meaning(header, cell) or cell for cell in cells]
    return [cell for cell, cause in zip(cells, built_in_classes(meanings), strict=True) if cause == "ppr"]
