"""Giving a column a role, as a change to `[log.columns]`."""

from ...reading.preview import Preview
from ...reading.settings import Columns
from ...reading.values.datetime_cell import parse_stamp

ROLES = ("machine", "unit", "start", "end", "duration", "reason", "problem", "note", "cost", "meter", "id")
_SINGLE = ("duration", "meter")


def columns_of(seen: Preview, given: Columns) -> dict[str, tuple[str, ...]]:
    """The headers of each role: as they are read, or in a file that cannot be read as far as they are given."""
    if seen.reading:
        return dict(seen.reading.detected.columns)
    return {role: names for role in ROLES if (names := getattr(given, role))}


def with_role(seen: Preview, given: Columns, header: str, role: str | None) -> dict[str, tuple[str, ...] | None]:
    """The roles that change. A stop must have a start, so one that loses its last column is detected again."""
    now = columns_of(seen, given)
    changed: dict[str, tuple[str, ...] | None] = {}
    for other, names in now.items():
        if header in names and other != role:
            left = tuple(name for name in names if name != header)
            changed[other] = left or (None if other == "start" else ())
    if role:
        others = [name for name in now.get(role, ()) if name != header and name in seen.header]
        if role in ("start", "end"):
            lacking = {"date": "clock", "clock": "date"}.get(_part_of_time(seen, header))
            names = [header, *[name for name in others if _part_of_time(seen, name) == lacking][:1]]
            changed[role] = tuple(reversed(names) if lacking == "date" else names)
        else:
            changed[role] = (header,) if role in _SINGLE else tuple(sorted([*others, header], key=seen.header.index))
    return changed


def _part_of_time(seen: Preview, header: str) -> str:
    cells = (row[seen.header.index(header)] for _, row in seen.rows)
    stamps = [stamp for cell in cells if cell and (stamp := parse_stamp(cell)) and not stamp.blank]
    if not any(stamp.dated for stamp in stamps):
        return "clock"
    return "both" if any(stamp.seconds for stamp in stamps) else "date"
