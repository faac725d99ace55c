"""Where a reason is vague or a code, the stop's other columns and its note give the class."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial

import polars as pl

from ...storage.rows import StopRule
from .settings import CauseClass
from .text.cause_words import NO_CLUE, Clue, Rank, clue_in, reason_clue, with_plan
from .text.headers import MACHINE_TAGS, is_planning_flag, tags_of
from .text.patterns import matcher
from .text.spelling import words_of
from .text.vocabulary import is_word, says_nothing

_KINDS = ("reason", "category", "fault", "maintenance", "record_type")
_TEXTS = ("problem", "note")
# "Shift type" and "Date of failure" have a telling word, and tell nothing.
_BESIDE_THE_POINT = ("other_subject", "priority", "shift", "date", "clock", "start", "end")
_LONGEST_NAME = 4
_PLANNED_WORK = ("ppr", "light_ppr")


def stop_rule(patterns: Mapping[CauseClass, Sequence[str]]) -> StopRule:
    return StopRule(vague=partial(vague_reasons, patterns=patterns), tells=tells_class, causes=class_by_cells)


def vague_reasons(reasons: Sequence[str], patterns: Mapping[CauseClass, Sequence[str]]) -> list[str]:
    """Those that no pattern of the plant's matches, and that name at most a part, or say only that it was planned."""
    is_settled = matcher([pattern for each in patterns.values() for pattern in each])
    return [reason for reason in reasons if not is_settled(reason) and reason_clue(reason).rank >= Rank.PARTS]


def tells_class(header: str) -> bool:
    """Whether a column may say what kind of stop a row is."""
    tags = tags_of(header)
    if is_planning_flag(header) or ("crew" in tags and "shift" not in tags):
        return True
    of_the_machine = not tags.isdisjoint(MACHINE_TAGS) and tags.isdisjoint(("reason", "fault", "stoppage", "problem"))
    if "duration" in tags and tags.isdisjoint(("reason", "category", "note")):
        return False
    return not (of_the_machine or tags.isdisjoint(_KINDS + _TEXTS)) and tags.isdisjoint(_BESIDE_THE_POINT)


def class_by_cells(stops: pl.DataFrame, fields: pl.DataFrame, logged: Collection[str]) -> pl.Series:
    """The class of each stop, from its vague `reason`, its `problem` and `note`, and the fields that `tells_class`.

    `logged` holds the classes for which the log has other reasons, and settles what it means by "Maintenance".
    """
    texts = [stops["problem"], stops["note"], *(each for each in fields if not _is_kind(each.name))]
    kinds = [each for each in fields if _is_kind(each.name)]
    clues: dict[Clue, int] = {NO_CLUE: 0}

    def numbered(column: pl.Series, read: Callable[[str], Clue]) -> pl.Series:
        codes = {text: clues.setdefault(read(text), len(clues)) for text in column.drop_nulls().unique()}
        return column.cast(pl.String).replace_strict(codes, default=0, return_dtype=pl.Int32).fill_null(0)

    reasons = numbered(stops["reason"], reason_clue)
    names_a_part = reasons.is_in([code for clue, code in clues.items() if clue.rank == Rank.PARTS])
    columns = [
        reasons,
        *(numbered(each, partial(_clue_under, each.name)) for each in kinds),
        # Order numbers and readings would make every note a different one.
        *(
            numbered(
                each.cast(pl.String).set(names_a_part, None).str.replace_all(r"\d{3,}", "00"),
                partial(_clue_under, each.name),
            )
            for each in texts
        ),
    ]
    rows = pl.DataFrame({str(place): column for place, column in enumerate(columns)})
    distinct, known = rows.unique(), list(clues)
    found = [
        _cause(said[0], said[1 : 1 + len(kinds)], said[1 + len(kinds) :], logged)
        for said in ([known[code] for code in row] for row in distinct.iter_rows())
    ]
    distinct = distinct.with_columns(cause=pl.Series(found, dtype=pl.String))
    return rows.join(distinct, on=rows.columns, how="left", maintain_order="left")["cause"]


def _is_kind(header: str) -> bool:
    tags = tags_of(header)
    return "crew" in tags or tags.isdisjoint(_TEXTS)


def _clue_in_column(header: str, cell: str) -> Clue:
    if is_planning_flag(header):
        return reason_clue(f"{header}: {cell}")
    clue = clue_in(cell)
    if "crew" in tags_of(header):  # A trade says that equipment was at fault, but says it less surely than any type.
        return Clue("mech", Rank.PARTS) if clue.cause == "mech" and clue.rank <= Rank.DEPARTMENT else NO_CLUE
    return clue


def _clue_under(header: str, cell: str) -> Clue:
    """Whatever stands under `Nature of breakdown` is a failure, unless its own words say more."""
    clue = _clue_in_column(header, cell)
    if clue == NO_CLUE and _names_failures(header) and not says_nothing(cell) and not is_word(cell, "no", "no_stop"):
        return Clue("mech", Rank.MAINTENANCE)
    return clue


def _names_failures(header: str) -> bool:
    clue = clue_in(header)
    return (
        len(words_of(header)) <= _LONGEST_NAME
        and "or" not in words_of(header)
        and clue.cause == "mech"
        and clue.rank in (Rank.STATED, Rank.FAILURE)
    )


def _cause(reason: Clue, kinds: Sequence[Clue], texts: Sequence[Clue], logged: Collection[str]) -> str:
    """A column of kinds speaks before free text, and the surer word before the less sure."""
    planned = _planned([reason, *kinds])
    ranked = [*sorted(kinds, key=_by_rank), *sorted(texts, key=_by_rank)]
    ranked = [clue for clue in ranked if clue.cause not in ("unknown", "ignore")]
    # A trade or a part's name gives way to a note that says what happened.
    ranked.sort(key=lambda clue: (clue.rank >= Rank.PARTS, clue.rank == Rank.MAINTENANCE))
    if reason.rank == Rank.PARTS:  # The part failed, unless the work on it was planned.
        light = any(clue.cause == "light_ppr" for clue in kinds)
        return "light_ppr" if light and planned is not False else with_plan(reason, planned).cause
    if reason.rank == Rank.MAINTENANCE:
        ranked = [clue for clue in ranked if clue.cause in ("mech", *_PLANNED_WORK)]
        if planned is None and (not ranked or (ranked[0].rank >= Rank.PARTS and ranked[0].planned is None)):
            # A log that has another word for failures means planned work, and one with another for that means failures.
            return "ppr" if "mech" in logged else "mech" if "ppr" in logged or ranked else "unknown"
    return with_plan(ranked[0] if ranked else reason, planned).cause


def _by_rank(clue: Clue) -> Rank:
    return clue.rank


def _planned(clues: Sequence[Clue]) -> bool | None:
    if any(clue.planned is False or (clue.cause == "mech" and clue.rank == Rank.STATED) for clue in clues):
        return False
    return True if any(clue.planned or clue.cause == "ppr" for clue in clues) else None
