"""The evidence that a column gives the reason."""

import math
from collections.abc import Mapping, Sequence

import polars as pl

from ..causes import is_planning_flag
from ..context import ReadContext
from ..text.headers import MACHINE_TAGS
from ..text.spelling import words_of
from ..text.vocabulary import is_word
from .candidates import Candidate, ranked
from .duration_values import holds_units
from .profiles import Profile
from .traits import (
    FEW_ROWS,
    Rows,
    fixes,
    holds_codes,
    holds_full_names,
    is_numbered_name,
    other_subject,
    share_of,
)

MOST_UNKNOWN = 1 / 3
"""With more of its downtime unclassed, a machine gets no PPR advice."""

_CLASSED = 0.6
"""Where the vocabulary knows this share of a column's cells, they are reasons whatever the header."""


def reason_candidates(scan: ReadContext, free: Sequence[Profile], rows: Rows, *, foreign: bool) -> list[Candidate]:
    signs = {each: sign for each in free if (sign := _header_sign(each)) is not None}
    texts = {text for each in signs for text in each.sample}
    by_words, by_plant = scan.word_classes(texts), scan.plant_classes(texts, catch_all=False)
    twins = {each: twin for each in signs if signs[each] >= 1 and (twin := _text_of(each, list(signs), rows, by_words))}
    found = []
    for each, sign in signs.items():
        share, variety = _classed(each, by_words)
        by_header = sign >= 1 or (share >= _CLASSED and (variety > 1 or sign > 0))
        # Patterns that were written for a column keep it the reason.
        patterned = by_header and any(text in by_plant for text in each.sample)
        sign = max([sign, *(signs[code] for code, twin in twins.items() if twin is each)])
        listed = rows.repeats(each.index) and rows.distinct(each.index) > 1 and len(rows) >= FEW_ROWS
        veto = None if patterned else "code" if each in twins else _veto(each, sign, share)
        of_stops = each.filled >= 0.8 or (each.has("stoppage") and each.filled >= 0.1)
        by_values = (
            listed and of_stops and share >= 0.75 * each.filled and (each.has("note", "problem") or not each.tags)
        )
        if not (veto or by_header or by_values or sign >= 1 or (foreign and _is_wordy(each, rows))):
            veto = "no_sign"
        share, variety = _classed(each, {text: by_plant.get(text, by_words[text]) for text in each.sample})
        evidence = {
            "header": sign,
            "patterns": 5.0 * patterned,
            "classed": 4 * share + 0.4 * min(variety, 3),
            "few_values": 0.5 * (foreign and listed) - 0.4 * math.log10(len(set(each.sample)) or 1),
            "filled": each.filled / 2,
            "varies": -2.5 * (len(rows) >= FEW_ROWS and rows.distinct(each.index) == 1 and not patterned),
        }
        found.append(Candidate("reason", (each.index,), evidence, veto))
    return found


def reason_text(scan: ReadContext, columns: Sequence[int]) -> pl.Expr:
    """A lone column needs no label, unless it is a flag such as `Planned`, whose yes and no mean nothing alone."""
    if len(columns) == 1 and not is_planning_flag(scan.table.header[columns[0]]):
        return pl.col(str(columns[0])).fill_null("")
    labelled = [pl.lit(f"{scan.table.header[index]}: ") + pl.col(str(index)) for index in columns]
    return pl.concat_str(labelled, separator="; ", ignore_nulls=True)


def likely_reasons(candidates: Sequence[Candidate]) -> list[Candidate]:
    """With those that were passed over only for want of a sign, as a doubt may try them."""
    weak = [each for each in candidates if each.veto == "no_sign" and each.evidence["classed"] > 0]
    return ranked(candidates) + sorted(weak, key=lambda each: -each.score)


def _classed(column: Profile, classes: Mapping[str, str]) -> tuple[float, int]:
    """The share of rows that get a class, and the number of different classes."""
    found = [classes[text] for text in column.sample if classes[text] != "unknown"]
    return column.filled * len(found) / max(len(column.sample), 1), len(set(found))


def _veto(column: Profile, sign: float, classed: float) -> str | None:
    if column.has("priority") and not column.has("reason"):
        return "priority"
    if column.has("shift") or (column.has("crew") and classed < _CLASSED):
        return "person"
    if column.has("meter", "cost", "cost_centre") and not column.has("reason"):
        return "amount"
    if sign < 1 and share_of(column, is_numbered_name) > 0.8 and not holds_codes(column):
        return "names"
    return None if column.has("reason") else other_subject(column)


def _is_wordy(column: Profile, rows: Rows) -> bool:
    """Under a header that tells nothing, a short list of long words is the likeliest reason."""
    length = sum(map(len, column.sample)) / max(len(column.sample), 1)
    named = holds_codes(column) or holds_full_names(column) or share_of(column, is_numbered_name) > 0.5
    varied = rows.repeats(column.index) and rows.distinct(column.index) > 1
    return (
        column.kind == "text"
        and not column.tags
        and not named
        and varied
        and length >= (7 if column.sample[0].isascii() else 3)
    )


def _text_of(code: Profile, columns: Sequence[Profile], rows: Rows, classes: Mapping[str, str]) -> Profile | None:
    """The column that spells out a column of codes which the vocabulary does not know."""
    if not holds_codes(code) or _classed(code, classes)[0] >= _CLASSED or not rows.repeats(code.index):
        return None
    codes = rows.codes(code.index)
    twins = [
        each
        for each in columns
        if each.kind == "text" and not holds_codes(each) and not each.has("person", "priority", "status")
        if 2 * rows.distinct(each.index) > rows.distinct(code.index) > 1 and each.filled >= 0.8 * code.filled
        if fixes(codes, rows.codes(each.index)) >= 0.9
    ]
    return max(twins, key=lambda each: (rows.distinct(each.index), -abs(each.index - code.index)), default=None)


def _header_sign(column: Profile) -> float | None:
    """How surely the header names a reason: under 1 the values must bear it out; None where it is something else."""
    if column.kind not in ("text", "number", "empty") or holds_units(column) or column.is_spent:
        return None
    about_stops = column.has("fault", "stoppage", "maintenance")
    if column.has("reason") and not column.has("person"):
        return 2.5
    if column.kind == "number" and not column.has("category"):
        return None
    if column.has("person"):
        return 0.0  # "Responsible" may hold departments, such as Mechanical and Process.
    if column.has("status") and column.has(*MACHINE_TAGS):
        return 0.0
    if column.has("start", "end", "date", "part") or (column.has(*MACHINE_TAGS) and not about_stops):
        return None
    if column.has("category") and not column.has("other_subject", "record_type", "clerical"):
        return 2.0 if about_stops else 1.5 if len(words_of(column.name)) == 1 else 0.5
    if column.kind == "empty" or column.has("identifier"):
        return None
    flag = share_of(column, lambda text: is_word(text, "yes", "no")) > 0.5
    names_faults = column.has("fault") and not column.has("note", "status", "clerical")
    names_faults |= column.tags == {"stoppage"} and len(words_of(column.name)) == 1
    return 1.0 if names_faults and not flag and column.filled >= 0.5 else 0.0
