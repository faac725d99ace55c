"""The evidence that a column names the machine."""

from collections.abc import Sequence

from ..context import ReadContext
from ..text.headers import MACHINE_TAGS, tags_of
from ..text.spelling import words_of
from .candidates import Candidate
from .duration_values import holds_units
from .profiles import Profile
from .traits import (
    FEW_ROWS,
    NO_NAMES,
    Rows,
    fixes,
    holds_full_names,
    is_like_a_name,
    is_numbered_name,
    names_a_machine,
    other_subject,
    share_of,
)

ABOUT_THE_STOP = ("reason", "category", "duration", "start", "end", "date", "status", "other_amount")
LEAST_SCORE = 1.0
"""A column with less is not taken unasked. The least telling header gives 3; values alone must show two signs."""

_BEST_HEADER = 6
_VETOES = {
    "person": ("person",),
    "priority": ("priority",),
    "amount": ("meter", "cost"),
    "detail": ("attribute", "part", "fault", "clerical", "stopped"),
}
_NEVER_UNNAMED = (
    "period",
    "note",
    "other_subject",
    "order",
    "sequence",
    "problem",
    "output",
    "planning",
    "record_type",
)


def machine_candidates(scan: ReadContext, free: Sequence[Profile], rows: Rows, *, foreign: bool) -> list[Candidate]:
    """`foreign` says that the headers are in no known language, so that a strange one is no sign against a column."""
    columns = [each for each in free if each.kind in ("text", "number", "span") and each.sample]
    classes = scan.word_classes(text for each in columns if rows.repeats(each.index) for text in each.sample)
    found = []
    for each in columns:
        if veto := _veto(each, rows):
            found.append(Candidate("machine", (each.index,), veto=veto))
        elif header_rank(each) is not None:
            found.append(Candidate("machine", (each.index,), _of_named(each, columns, rows)))
        else:
            reasons = share_of(
                each, lambda text: classes.get(text, "unknown") != "unknown" and not is_like_a_name(text)
            )
            found.append(Candidate("machine", (each.index,), _of_unnamed(each, rows, reasons, foreign=foreign)))
    return found


def header_rank(column: Profile) -> int | None:
    return next((rank for rank, tag in enumerate(MACHINE_TAGS) if column.has(tag)), None)


def shared_name(rows: Rows, column: int, other: int) -> str | None:
    """A value of the column that comes with several of the other's."""
    names = rows.cells.select(str(column), str(other)).drop_nulls().unique(maintain_order=True).to_series()
    return next(iter(names.filter(names.is_duplicated())), None)


def _veto(column: Profile, rows: Rows) -> str | None:
    veto = next((veto for veto, tags in _VETOES.items() if column.has(*tags)), None)
    if veto:
        return veto
    named = header_rank(column) is not None
    # "Machine code" is no category, and "Work centre" no amount of work.
    harmless = {"category"} if named and column.has("identifier") else set()
    harmless |= (
        {"other_amount"}
        if column.has("machine_kind") and (column.kind == "text" or column.has("identifier"))
        else set()
    )
    if named and column.kind == "text":  # "Tag" is a day in German, and these are no dates.
        harmless |= {"date"}
    if holds_units(column) or set(ABOUT_THE_STOP) & column.tags - harmless:
        return "detail"
    if set(column.sample) <= {"0", "1"} and len(words_of(column.name)) > 1 and "0" in column.sample:
        return "flag"
    if column.kind == "number" and _measures(column):
        return "amount"
    if not named and (column.has(*_NEVER_UNNAMED) or column.kind == "span"):
        return "detail"
    if not named and rows.distinct(column.index) == 1:
        return "constant"
    if not named and not rows.repeats(column.index) and share_of(column, names_a_machine) < 0.8:
        return "unique"
    subject = other_subject(column)
    return None if subject == "flag" and named and max(map(len, column.sample)) == 1 else subject


def _measures(column: Profile) -> bool:
    """A column `Line` may number the rows, and one called `Vehicle` may hold the odometer."""
    sample = column.sample
    if not all(map(str.isdecimal, sample)) or len(set(sample)) < len(sample) * 0.95 or len(sample) < 3:
        return False
    if column.has("machine") and (len(words_of(column.name)) == 1 or column.has("identifier")):
        return False
    return len(sample) > 20 or (not column.has("machine") and list(sample) == sorted(sample, key=int))


def _filled(column: Profile) -> float:
    return 4 * (min(column.filled * share_of(column, lambda text: text not in NO_NAMES), 0.95) - 0.95)


def _of_named(column: Profile, columns: Sequence[Profile], rows: Rows) -> dict[str, float]:
    rank = header_rank(column) or 0
    strange_words = sum(len(word) > 3 and not tags_of(word) for word in words_of(column.name))
    constant = len(rows) >= FEW_ROWS and rows.distinct(column.index) == 1
    # One description, such as "Centrifugal pump", serves many machines.
    vague = column.has("note", "name") and any(
        header_rank(other) == rank
        and not _veto(other, rows)
        and shared_name(rows, column.index, other.index)
        and (column.has("note") or _is_finer_code(other, column, rows))
        for other in columns
        if other is not column
    )
    # Under a header as loose as "Units", numbers that hardly repeat count something.
    counts = rank >= 2 and column.kind == "number" and len(rows) >= FEW_ROWS and not rows.repeats(column.index)
    return {
        "header": _BEST_HEADER - rank - 0.3 * min(strange_words, 2),
        "filled": _filled(column),
        "readable": 0.4 * column.has("name") - 0.2 * column.has("identifier") - 0.2 * (column.kind == "number"),
        "names": -2.5 * counts,
        # The log of one machine names it in every row, so a constant gives way only to the next best header.
        "varies": -(0.5 if rank else 1.5 + (column.kind == "number")) * constant - 0.9 * vague,
    }


def _is_finer_code(code: Profile, name: Profile, rows: Rows) -> bool:
    """Each code has one name, and a name has several codes too often for slips."""
    codes, names = rows.codes(code.index), rows.codes(name.index)
    return code.has("identifier") and code.filled > 0.95 and fixes(codes, names) > 0.97 and fixes(names, codes) < 0.9


def _of_unnamed(column: Profile, rows: Rows, reasons: float, *, foreign: bool) -> dict[str, float]:
    short = (
        column.kind == "text" and share_of(column, lambda text: 1 < len(text) <= 30 and len(text.split()) <= 3) > 0.9
    )
    names = 2.0 * (share_of(column, names_a_machine) >= 0.6) or 1.2 * (share_of(column, is_numbered_name) >= 0.6)
    return {
        "header": 0.5 if foreign else -0.9 if column.has("identifier") else -1.2,
        "filled": _filled(column),
        "names": names + 0.6 * short - 1.5 * holds_full_names(column) - 1.0 * (column.kind == "number"),
        "overlaps": 2.5 * rows.parts_overlaps(rows.codes(column.index)),
        "no_runs": -1.5 * (names < 2 and rows.comes_in_runs(column.index)),
        "no_reasons": -3.0 * (reasons >= 0.6),
    }
