"""From a table to the columns of each part of a stop."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..context import ReadContext
from .duration_columns import duration_candidates
from .profiles import Profile
from .text_columns import find_machine, find_note, find_reason, find_unit
from .time_columns import find_times

_TEXT_PARTS = ("machine", "unit", "reason", "note", "id")


@dataclass(frozen=True)
class ColumnMapping:
    """Column indices. The duration is chosen later, when the start and end can test it."""

    machine: tuple[int, ...]
    unit: tuple[int, ...]
    start: tuple[int, ...]
    end: tuple[int, ...]
    reason: tuple[int, ...]
    note: tuple[int, ...]
    id: tuple[int, ...]

    def unused(self, profiles: Sequence[Profile]) -> list[Profile]:
        used = {index for columns in vars(self).values() for index in columns}
        return [each for each in profiles if each.index not in used]


def find_layout(scan: ReadContext, profiles: Sequence[Profile]) -> ColumnMapping:
    given = scan.settings.columns
    parts = {
        part: tuple(scan.column_named(name, f"columns.{part}") for name in names)
        for part in (*_TEXT_PARTS, "duration")
        if (names := getattr(given, part)) is not None
    }

    def free() -> list[Profile]:
        used = {index for columns in parts.values() for index in columns}
        return [each for each in profiles if each.index not in used]

    for_times = profiles if given.start else free()
    has_duration = bool(parts["duration"] if "duration" in parts else duration_candidates(free()))
    parts["start"], parts["end"] = find_times(scan, for_times, has_duration=has_duration)
    finders = {
        "machine": lambda: find_machine(scan, free()),
        "unit": lambda: find_unit(free()),
        "reason": lambda: find_reason(scan, free()),
        "note": lambda: find_note(free()),
        "id": lambda: None,
    }
    for part, find in finders.items():
        if part not in parts:
            found = find()
            parts[part] = (found.index,) if found else ()
    parts.pop("duration", None)
    return ColumnMapping(**parts)
