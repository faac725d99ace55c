"""Each stop's problem, from the first that tells it: the plant file, coded columns, the reason, free text."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from ..reading.text.spelling import fold
from .free_text import Definitions, TextProblems, text_problems
from .settings import problem_matcher, split_of
from .words import Lexicon, folded, tokens

TEXTS = ("problem", "unit", "reason", "note")
"""The columns of a stop that can tell its problem."""

_LABEL = re.compile(r"(?:^|; )[^:;]{1,60}: ")
_JOINER = " / "
_LONGEST_NAME = 80
_MOST_LONE_ROWS = {"problem": 0.25, "reason": 0.25, "note": 0.02}
"""A column is a list to choose from where no more than this share of its rows have a value of their own."""
_MOST_VARIANTS = 0.1
"""Nor may more than this share of its values be mere rewordings of others."""
_FEWEST_SPECIFIC_REASONS = 10
"""A shorter list of single words is more likely trades or kinds of work, in a language that no list knows."""
_TELLS_NOTHING = 0.9
"""The share of the rows above which one value no longer tells them apart."""
_MERE_REMARKS = 0.02
"""Where all but this share of a list's rows are classes, the rest are remarks on them."""
_FEWEST_TO_JUDGE = 20
_MOST_SAMPLED = 3000


@dataclass(frozen=True, eq=False)
class Assignment:
    problems: pl.DataFrame
    """For each stop, in order: its `problem`, or null, and the name that Stopbook `found` before the plant's rules."""
    text: TextProblems


def assign_problems(stops: pl.DataFrame, patterns: Mapping[str, Sequence[str]], kept: Definitions = ()) -> Assignment:
    """`stops` has `machine` and the columns of TEXTS."""
    texts = stops.select(pl.col(TEXTS).fill_null(""))
    counts = {name: dict(texts[name].value_counts().sort("count", name, descending=True).rows()) for name in TEXTS}
    sampled = (text for each in counts.values() for text in list(each)[:_MOST_SAMPLED])
    lexicon = Lexicon(sampled, stops["machine"].unique())
    free = [name for name in _MOST_LONE_ROWS if not _is_list(counts[name], _MOST_LONE_ROWS[name], lexicon)]

    wording = {name: _free_texts(counts[name], lexicon) for name in free}
    # "Broke" says less than the work that followed, "changed the bolts".
    of_parts = {name: {v: t for v, t in wording[name].items() if lexicon.names_a_part(t)} for name in free[:-1]}
    choices = (_mapped(name, each[name]) for each in (wording | of_parts, wording) for name in free)
    text = texts.select(pl.coalesce(*choices, _NOTHING)).to_series()
    grouped = text_problems(dict(text.drop_nulls().value_counts().rows()), lexicon, kept)

    coded = {name: {} if name in free else _coded_names(counts[name], lexicon) for name in TEXTS}
    finer = _NOTHING
    if _note_refines_reason(texts, coded):
        finer = _mapped("reason", coded["reason"]) + _JOINER + _mapped("note", coded["note"])
    broad = {}
    if len(set(coded["reason"].values())) < _FEWEST_SPECIFIC_REASONS:
        broad = {value: name for value, name in coded["reason"].items() if len(tokens(name)) == 1}
        coded["reason"] = {value: name for value, name in coded["reason"].items() if value not in broad}
    noted = pl.coalesce(_mapped("text", grouped.of_text), _mapped("note", coded["note"]))
    if texts.with_columns(text=text).select(noted.is_not_null().mean() > 0.5).item():
        # Beside notes, PM01 is an order's type.
        broad = {value: name for value, name in broad.items() if name.isalpha()}
    told = texts.with_columns(text=text).select(
        column=pl.coalesce(finer, _mapped("problem", coded["problem"])),
        unit=_mapped("unit", coded["unit"]),
        fault=pl.coalesce(_mapped("reason", coded["reason"]), noted, _mapped("reason", broad)),
    )
    found = told.select(pl.coalesce("column", _unit_and_fault())).to_series()
    ruled = _by_patterns(texts.drop("unit").with_columns(found=found.fill_null("")), patterns)
    problem = _after_splits(ruled.fill_null(found), texts.drop("unit"), patterns)
    return Assignment(pl.DataFrame({"problem": problem, "found": found}), grouped)


_NOTHING = pl.repeat(None, pl.len(), dtype=pl.String)


def _mapped(column: str, names: Mapping[str, str]) -> pl.Expr:
    return pl.col(column).replace_strict(names, default=None, return_dtype=pl.String) if names else _NOTHING


def _unit_and_fault() -> pl.Expr:
    unit, fault = pl.col("unit"), pl.col("fault")
    names_it = fault.str.to_lowercase().str.contains(unit.str.to_lowercase(), literal=True)
    return pl.when(names_it).then(fault).otherwise(pl.coalesce(unit + _JOINER + fault, unit, fault))


def _note_refines_reason(texts: pl.DataFrame, coded: Mapping[str, Mapping[str, str]]) -> bool:
    """Whether the reasons and problems are a few departments, and the note is a list of what each of them covers."""
    problems, reasons, notes = (len(set(coded[name].values())) for name in ("problem", "reason", "note"))
    if coded["unit"] or not reasons or max(problems, reasons) >= _FEWEST_SPECIFIC_REASONS or notes < 2 * reasons:
        return False
    pairs = texts.filter(pl.col("note").is_in(list(coded["note"]))).group_by("note", "reason").len()
    nested = pairs.group_by("note").agg(pl.col("len").max())["len"].sum()
    return int(nested) >= _TELLS_NOTHING * int(pairs["len"].sum())


def _is_list(counts: Mapping[str, int], most_lone_rows: float, lexicon: Lexicon) -> bool:
    """Whether a column's values are chosen from a list, or are codes, and so need no grouping."""
    values = {value: rows for value, rows in counts.items() if value}
    common = list(values)[:_MOST_SAMPLED]
    if all(len(_parts(value)) == len(tokens(" ".join(_parts(value)))) for value in common) and most_lone_rows > 0.1:
        return True
    total = sum(values.values())
    lone = sum(rows == 1 for rows in values.values())
    if lone > most_lone_rows * total + (_FEWEST_TO_JUDGE if most_lone_rows > 0.1 else 0):
        return False
    distinct = {fold(value) for value in common}
    bags = {
        frozenset(word for word in map(folded, tokens(value)) if lexicon.kind(word) != "action") for value in distinct
    }
    return len(distinct) - len(bags) <= _MOST_VARIANTS * len(distinct) + 1


def _parts(value: str) -> list[str]:
    """The cells that were joined into a value, without their headers."""
    cells = _LABEL.split(value)[1:] if "; " in value and _LABEL.match(value) else value.split(_JOINER)
    return [cell for cell in map(str.strip, cells) if cell]


def _coded_names(counts: Mapping[str, int], lexicon: Lexicon) -> dict[str, str]:
    """Each value's name, from those of its cells that are specific. Spellings that differ in case are one."""
    total = sum(counts.values())
    spellings: dict[str, str] = {}
    names: dict[str, str] = {}
    for value in counts:
        name = " ".join(_JOINER.join(dict.fromkeys(filter(lexicon.is_specific, _parts(value)))).split())
        if name:
            names[value] = spellings.setdefault(fold(name), name[:_LONGEST_NAME])
    rows: Counter[str] = Counter()
    for value, name in names.items():
        rows[name] += counts[value]
    if rows.total() < _MERE_REMARKS * (total - counts.get("", 0)):
        return {}
    return {
        value: name for value, name in names.items() if total < _FEWEST_TO_JUDGE or rows[name] < _TELLS_NOTHING * total
    }


def _free_texts(counts: Mapping[str, int], lexicon: Lexicon) -> dict[str, str]:
    """Each value's first specific passage: where a note joins the fault and the work done, the fault comes first."""
    passages = {
        value: _parts(value) if _LABEL.match(value) and "; " in value else value.split("; ") for value in counts
    }
    firsts = ((value, next(filter(lexicon.is_specific, cells), None)) for value, cells in passages.items())
    return {value: first for value, first in firsts if first}


def _after_splits(problems: pl.Series, texts: pl.DataFrame, patterns: Mapping[str, Sequence[str]]) -> pl.Series:
    """A part that was split off may be split again, whatever the order of the two in the plant file."""
    waiting = [(name, *split) for name, each in patterns.items() for split in filter(None, map(split_of, each))]
    while waiting:
        fed = {fold(name) for name, _, _ in waiting}
        name, source, words = waiting.pop(next((i for i, each in enumerate(waiting) if fold(each[1]) not in fed), 0))
        spellings = [each for each in problems.unique().drop_nulls() if fold(each) == fold(source)]
        rows = problems.is_in(spellings).arg_true()
        if len(rows):
            problems = problems.clone().scatter(
                rows.filter(_by_patterns(texts[rows], {name: [words]}).is_not_null()), name
            )
    return problems


def _by_patterns(texts: pl.DataFrame, patterns: Mapping[str, Sequence[str]]) -> pl.Series:
    """The first of the plant's problems with a pattern that matches any of a row's texts."""
    names = dict(enumerate(patterns))
    rules = [problem_matcher(each) for each in patterns.values()]
    places = [pl.repeat(None, len(texts), dtype=pl.Int64, eager=True)]
    for column in texts if rules else ():
        values = filter(None, column.unique())
        first = {
            value: next((place for place, matches in enumerate(rules) if matches(value)), None) for value in values
        }
        places.append(column.replace_strict(first, default=None, return_dtype=pl.Int64))
    place = pl.DataFrame(places).min_horizontal()
    return place.replace_strict(names, default=None, return_dtype=pl.String).cast(pl.String)
