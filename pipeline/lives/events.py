"""What each row of a life table ended in. Programs disagree on 1 and 0, so a reading of those is always told."""

import numpy as np
from numpy.typing import NDArray

from ..reading.context import listed, shown
from .sheet import LifeSheet
from .words import code_of, event_of, meanings_of

Events = NDArray[np.str_]
"""failure, before (a failure at some time up to the age), end, ppr or start."""

_SURPYVAL = {"0": "failure", "1": "end", "-1": "before", "2": "failure"}


def read_events(sheet: LifeSheet, column: int) -> tuple[Events, bool]:
    """Each row's event, and whether that rests on a guess at 1 and 0."""
    codes = sheet.codes(column)
    counts = dict(sorted(codes.value_counts().iter_rows()))
    words = {code: event_of(code) for code in counts}
    headers = {name.lower() for name in sheet.table.written}
    guessed = False
    if sheet.options.failed:
        meanings = _as_told(sheet, column, words)
    elif "" in counts:
        raise sheet.fault("blank_status", (codes == "").arg_true()[0], column=sheet.name(column))
    elif sheet.table.written[column] == "c" and headers & {"x", "xl"} and counts.keys() <= _SURPYVAL.keys():
        meanings, guessed = {code: _SURPYVAL[code] for code in counts}, True
    elif set(words.values()) <= {"0", "1"}:
        meanings, guessed = _binary(sheet, column, words), True
    else:
        meanings = _worded(sheet, column, words)
    if guessed:
        failed, others = ([code for code in counts if (meanings[code] != "end") == side] for side in (True, False))
        told = {"column": sheet.name(column), "count": sum(counts[code] for code in failed), "rows": len(codes)}
        if failed:
            sheet.note("flags", failed=listed(failed), other=(others or ["1" if failed == ["0"] else "0"])[0], **told)
        else:
            sheet.note("no_flags", other=others[0], column=told["column"])
    return codes.replace_strict(meanings).to_numpy().astype(str), guessed


def ask(sheet: LifeSheet, column: int) -> Exception:
    counts = sheet.codes(column).value_counts(name="rows of it").sort("rows of it", descending=True).rows()
    values = ", ".join(f"{shown(code)} × {count}" for code, count in counts[:6]) + (", …" if len(counts) > 6 else "")
    return sheet.fault("which_failed", column=sheet.name(column), values=values)


def _as_told(sheet: LifeSheet, column: int, words: dict[str, str | None]) -> dict[str, str]:
    failed = set(map(code_of, sheet.options.failed))
    # A test with no failure has only the other value.
    if (absent := failed - words.keys()) and len(words) > 1:
        raise sheet.fault("no_value", value=listed(sorted(absent)), column=sheet.name(column), values=listed([*words]))
    kept = {code: word if word in ("ppr", "start") else "end" for code, word in words.items()}
    return kept | {code: "before" if code == "-1" or words[code] == "before" else "failure" for code in failed - absent}


def _binary(sheet: LifeSheet, column: int, words: dict[str, str | None]) -> dict[str, str]:
    """Under "censor", R and Minitab write 1 for a failure, and JMP and surpyval 0."""
    meanings = meanings_of(sheet.table.header[column])
    if "censor" in meanings and "suspended" not in meanings:
        raise ask(sheet, column)
    failure = "0" if "suspended" in meanings else "1"
    return {code: "failure" if word == failure else "end" for code, word in words.items()}


def _worded(sheet: LifeSheet, column: int, words: dict[str, str | None]) -> dict[str, str]:
    meanings = {code: word for code, word in words.items() if word and word not in ("0", "1")}
    fails = bool({"failure", "before"} & set(meanings.values()))
    # With no word for a failure, C may be "corrective" and E "event".
    if len(meanings) < len(words) or (not fails and (len(words) > 1 or "e" in words)):
        raise ask(sheet, column)
    return meanings | ({"s": "start"} if {"s", "e"} <= words.keys() else {})
