"""Which column of a life table holds what. Where two readings would give different laws, it asks."""

from dataclasses import dataclass

from ..reading.context import listed
from .sheet import LifeSheet
from .words import event_of, meanings_of, unit_of

ROLES = ("hours", "status", "quantity", "last_good", "entry", "system")
_FLAGS = ("censor", "suspended", "failed", "status")
_NOT_NUMBERS = (*_FLAGS, "system", "item")


@dataclass(frozen=True)
class LifeColumns:
    roles: dict[str, int]
    """Besides `ROLES`, `failures` and `suspensions`: counts at each age, or with no `hours`, two lists of ages."""
    blank_is_new: bool
    """Whether a blank `last_good` is a missing lower bound, and not the mark of an exact failure."""
    items: tuple[int, ...]
    """Columns that may name a repaired system."""
    unit: str | None


def find_columns(sheet: LifeSheet) -> LifeColumns:
    given = sheet.options.columns
    roles = {role: sheet.index_of(header) for role, header in given.items() if header}
    narrowed = {sheet.index_of(header) for header in sheet.options.where}
    found: dict[str, list[int]] = {}
    for index in range(len(sheet.table.header)):
        if index not in roles.values() and sheet.texts(index).is_not_null().any():
            found.setdefault(_meaning(sheet, index), []).append(index)
    if "right_truncation" in found:
        raise sheet.fault("right_truncation", column=sheet.name(*found["right_truncation"]))

    def settle(role: str, *meanings: str) -> None:
        candidates = next((found[meaning] for meaning in meanings if found.get(meaning)), [])
        if role not in given and len(candidates) > 1:
            raise sheet.fault("several", columns=sheet.name(*candidates), role=role)
        if role not in given and candidates:
            roles[role] = candidates.pop()

    pair = [[index for index in found.get(key, []) if sheet.is_numeric(index)] for key in ("failed", "suspended")]
    if "status" not in given and list(map(len, pair)) == [1, 1]:
        roles["failures"], roles["suspensions"] = pair[0][0], pair[1][0]
    elif "status" not in given:
        roles |= _status(sheet, found, narrowed)
    for role, meanings in {"quantity": (), "last_good": ("lower",), "entry": (), "system": ()}.items():
        settle(role, role, *meanings)
    unnamed = [index for key in ("", "failed") for index in found.get(key, []) if index not in roles.values()]
    found["number"] = [] if "failures" in roles else [each for each in unnamed if _may_be_ages(sheet, each)]
    settle("hours", "hours", "end", "number")
    if "hours" not in roles and "failures" not in roles:
        is_log = any(map(sheet.is_dated, range(len(sheet.table.header))))
        raise sheet.fault("a_log" if is_log else "no_hours", headers=listed(sheet.table.header))
    if found.get("start") and not {"last_good", "entry"} & {*roles, *given}:
        roles["last_good"] = _interval_start(sheet, found["start"][0], roles)

    ages = [roles[role] for role in ("hours", "last_good", "entry") if role in roles]
    units = {unit for index in ages if (unit := unit_of(sheet.table.header[index]))}
    if len(units) > 1:
        raise sheet.fault("units", columns=sheet.name(*ages))
    is_bound = "last_good" in roles and _meaning(sheet, roles["last_good"]) in ("lower", "start")
    items = () if "system" in given else tuple(found.get("item", ()))
    return LifeColumns(roles, is_bound, items, next(iter(units), None))


def _meaning(sheet: LifeSheet, index: int) -> str:
    header, headers = sheet.table.written[index], [name.lower() for name in sheet.table.written]
    if header == "t" and {"x", "xl"} & set(headers):  # surpyval's truncation.
        return "entry"
    if sheet.is_dated(index):
        return "date"
    meanings = [each for each in meanings_of(header) if each in _NOT_NUMBERS or sheet.is_numeric(index)]
    if meanings[:1] in ([], ["quantity"]) and _numbers_rows(sheet, index):
        return "row"
    return meanings[0] if meanings else ""


def _numbers_rows(sheet: LifeSheet, index: int) -> bool:
    cells = sheet.table.column(index).cast(int, strict=False)
    return len(sheet.table.header) > 1 and len(cells) > 2 and (cells.diff() == 1).sum() == len(cells) - 1


def _events(sheet: LifeSheet, index: int) -> set[str | None]:
    """What a column's cells would mean as flags; None for a cell that is none."""
    codes = sheet.codes(index).unique()
    return {event_of(code) for code in codes.head(50) if code}


def _may_be_ages(sheet: LifeSheet, index: int) -> bool:
    return sheet.is_numeric(index) and None in _events(sheet, index)


def _status(sheet: LifeSheet, found: dict[str, list[int]], narrowed: set[int]) -> dict[str, int]:
    """A column of flags is never passed over, since then every suspension would count as a failure."""
    headed = [index for meaning in _FLAGS for index in found.get(meaning, [])]
    others = [index for index in found.get("", []) if index not in narrowed]
    clear = [index for index in headed if None not in _events(sheet, index)]
    worded = [index for index in others if _events(sheet, index) <= {"failure", "before", "end", "ppr", "start"}]
    lone_numbers = not {"hours", "end"} & found.keys() and "hours" not in sheet.options.columns
    unclear = [index for index in headed if not (lone_numbers and index in found.get("failed", []))]
    candidates = clear or worded or unclear
    if len(candidates) > 1:
        raise sheet.fault("several", columns=sheet.name(*candidates), role="status")
    if candidates:
        return {"status": candidates[0]}
    for index in others:
        events = _events(sheet, index)
        if events & {"failure", "end"} or events <= {"0", "1"} or set(sheet.codes(index)) == {"1", "2"}:
            raise sheet.fault("maybe_status", column=sheet.name(index))
    return {}


def _interval_start(sheet: LifeSheet, start: int, roles: dict[str, int]) -> int:
    """Minitab's Start and End enclose a failure. Elsewhere they are the ages between which a unit was watched."""
    open_ended = "hours" in roles and any(sheet.texts(index).is_null().any() for index in (start, roles["hours"]))
    if "status" in roles or not (open_ended or {"quantity", "failures"} & roles.keys()):
        raise sheet.fault("start", column=sheet.name(start))
    return start
