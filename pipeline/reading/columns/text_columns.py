"""Which columns name the machine and its unit, and which give the reason and the note."""

import math
import re
from collections.abc import Sequence

from ..causes import built_in_classes
from ..context import ReadContext, listed, shown
from ..text.headers import MACHINE_TAGS, tags_of
from ..text.spelling import words_of
from ..text.vocabulary import cell_words, spaced
from .duration_values import holds_units
from .profiles import Profile

_ABOUT_THE_STOP = ("reason", "category", "duration", "start", "end", "date", "status", "other_amount")
_CODE_NAME = re.compile(r"[^\W\d_]{1,12}[-_ #№]{0,2}\d{1,4}[A-Za-z]?")


def find_machine(scan: ReadContext, free: Sequence[Profile]) -> Profile | None:
    scores = {each: score for each in free if (score := _machine_score(each)) is not None}
    if scan.settings.machine:
        # The plant file's name gives way only to a column that is called nothing but "Machine" or the like.
        scores = {each: 0.0 for each in scores if each.has("machine") and len(words_of(each.name)) == 1}
    ranked = sorted(scores, key=scores.__getitem__, reverse=True)
    if not ranked:
        return None if scan.settings.machine else _machine_by_values(scan, free)
    if scan.settings.machine:
        scan.warn(
            f"the column {shown(ranked[0].name)} names the machines. To take every row for "
            f"{shown(scan.settings.machine)}, set {scan.setting('columns.machine', ())}."
        )
    numbered = [each for each in ranked[1:2] if _rank(each) == _rank(ranked[0])]
    if ranked[0].has("note") and numbered and _shared_name(scan, ranked[0], numbered[0]) is not None:
        return numbered[0]  # One description, such as "Centrifugal pump", serves many machines.
    _warn_of_namesakes(scan, ranked[0], ranked[1:])
    return ranked[0]


def find_unit(free: Sequence[Profile]) -> Profile | None:
    named = [each for each in free if each.has("part", "unit") and each.kind in ("text", "number")]
    named = [each for each in named if not each.has("attribute", "person", *_ABOUT_THE_STOP) and not holds_units(each)]
    return max(named, key=lambda each: (each.has("part"), not each.has("identifier")), default=None)


def find_reason(scan: ReadContext, free: Sequence[Profile]) -> Profile | None:
    """The header counts, and so does the share of the values that the vocabulary can class."""
    columns = [each for each in free if _reason_sign(each) is not None]
    texts = list({text for each in columns for text in each.sample})
    class_of = dict(zip(texts, built_in_classes(texts), strict=True))
    scores = {}
    for each in columns:
        sign = _reason_sign(each) or 0.0
        classes = [class_of[text] for text in each.sample if class_of[text] != "unknown"]
        share, variety = each.filled * len(classes) / max(len(each.sample), 1), len(set(classes))
        if sign >= 1 or (share >= 0.6 and (variety > 1 or sign > 0)):
            wordiness = math.log10(len(set(each.sample)) or 1)
            scores[each] = sign + 4 * share + 0.4 * min(variety, 3) - 0.4 * wordiness + each.filled / 2
    return max(scores, key=scores.__getitem__, default=None)


def find_note(free: Sequence[Profile]) -> Profile | None:
    notes = [each for each in free if each.kind == "text" and not each.has("person", *MACHINE_TAGS)]
    notes = [each for each in notes if each.has("note", "reason")]
    return max(notes, key=lambda each: (each.has("note"), each.filled), default=None)


def _machine_score(column: Profile) -> float | None:
    rank = _rank(column)
    if rank is None or column.has("attribute", "person", "part", "fault", "clerical") or holds_units(column):
        return None
    if set(_ABOUT_THE_STOP) & column.tags - ({"category"} if column.has("identifier") else set()):
        return None
    if column.kind in ("moment", "date", "clock") or not column.sample:
        return None
    row_numbers = column.kind == "number" and len(set(column.sample)) == len(column.sample) > 2
    if row_numbers and not column.has("machine") and _counts_up(column.sample):
        return None
    readable = 0.4 * column.has("name") - 0.2 * column.has("identifier") - 0.2 * (column.kind == "number")
    strange_words = sum(len(word) > 3 and not tags_of(word) for word in words_of(column.name))
    return -rank + 4 * min(column.filled, 0.95) + readable - 0.3 * min(strange_words, 2)


def _counts_up(sample: Sequence[str]) -> bool:
    """A column `Line` may number the rows."""
    return all(map(str.isdecimal, sample)) and (len(sample) > 20 or list(sample) == sorted(sample, key=int))


def _machine_by_values(scan: ReadContext, free: Sequence[Profile]) -> Profile | None:
    """A column under an unknown header, whose values are like `Press 2`; failing that, a warning."""
    known = ("person", "period", "note", "status", "attribute", "fault", "other_subject", *_ABOUT_THE_STOP)
    texts = [each for each in free if each.kind == "text" and each.filled > 0.9]
    open_columns = [each for each in texts if not each.has(*known)]
    for each in open_columns:
        machine_like = [
            tags_of(text) & {"machine", "machine_kind"} for text in each.sample if _CODE_NAME.fullmatch(text)
        ]
        if sum(map(bool, machine_like)) > 0.8 * len(each.sample):
            return each
    open_columns += [each for each in texts if each.has("attribute") and each.has(*MACHINE_TAGS)]
    repeating = [each for each in open_columns if 1 < len(set(each.sample)) <= len(each.sample) / 2]
    coded = [each.name for each in repeating if len(set(built_in_classes(each.sample)) - {"unknown"}) < 2]
    if coded:
        scan.warn(
            "no header names the machine, so all the stops are taken for one machine's. "
            f"If {listed(coded)} names it, set {scan.setting('columns.machine')}."
        )
    return None


def _warn_of_namesakes(scan: ReadContext, chosen: Profile, others: Sequence[Profile]) -> None:
    """A filler on each of two lines is two machines. One with several parts or sections is one."""
    for other in others[:5]:
        name = _shared_name(scan, chosen, other)
        finer = len(set(other.sample)) > len(set(chosen.sample))
        inside = other.has("unit") or (finer and other.has("place") and not chosen.has("place"))
        if name is not None and (other.has("site") or not inside):
            both = (chosen.name, other.name) if finer and _rank(other) == _rank(chosen) else (other.name, chosen.name)
            scan.warn(
                f"{shown(name)} comes with more than one {shown(other.name)}. If those are different machines, "
                f"set {scan.setting('columns.machine', both)}."
            )
            return


def _shared_name(scan: ReadContext, column: Profile, other: Profile) -> str | None:
    """A value of the column that comes with several of the other's."""
    pairs = scan.table.cells.select(str(column.index), str(other.index)).drop_nulls().unique(maintain_order=True)
    names = pairs.to_series()
    return next(iter(names.filter(names.is_duplicated())), None)


def _rank(column: Profile) -> int | None:
    return next((rank for rank, tag in enumerate(MACHINE_TAGS) if column.has(tag)), None)


def _reason_sign(column: Profile) -> float | None:
    """How surely the header names a reason: under 1 the values must bear it out; None where it is something else."""
    if column.kind not in ("text", "number", "empty") or holds_units(column):
        return None
    about_stops = column.has("fault", "stoppage", "maintenance")
    if column.has("reason") and not column.has("person"):
        return 2.5
    if column.kind == "number" and not column.has("category"):
        return None
    if column.has("person"):
        return 0.0  # "Responsible" may hold departments, such as Mechanical and Process.
    if column.has("start", "end", "date", "part") or (column.has(*MACHINE_TAGS) and not about_stops):
        return None
    if column.has("category") and not column.has("other_subject", "record_type", "clerical"):
        return 2.0 if about_stops else 1.5 if len(words_of(column.name)) == 1 else 0.5
    if column.kind == "empty" or column.has("identifier"):
        return None
    answers = [
        text for text in column.sample if any(cell_words(each).fullmatch(spaced(text)) for each in ("yes", "no"))
    ]
    flag = len(answers) > len(column.sample) / 2
    names_faults = column.has("fault") and not column.has("note", "status", "clerical")
    return 1.0 if names_faults and not flag and column.filled >= 0.5 else 0.0
