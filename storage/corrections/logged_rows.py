"""The log's rows that have corrections, and how one is known again when its stop's id is gone."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from sqlalchemy import ColumnElement, Connection, select, text

from ..bulk import in_chunks
from ..schema import imports, machines, reasons, stops, units

_MINUTE = 60
_COLUMNS = (
    *stops.c["id", "origin_id", "line", "starts", "ends", "start_offset", "timed", "date_only", "note", "plant_key"],
    *imports.c["source", "timezone", "future_after"],
    machines.c.written.label("machine"),
    units.c.written.label("unit"),
    reasons.c.written.label("reason"),
)
_TABLES = (
    stops.join(imports, imports.c.id == stops.c.import_id)
    .join(machines, machines.c.id == stops.c.machine_id)
    .join(units, units.c.id == stops.c.unit_id)
    .join(reasons, reasons.c.id == stops.c.reason_id)
)


@dataclass(frozen=True)
class LoggedRow:
    """A version of a stop, with its names as the log writes them."""

    id: int
    origin_id: int | None
    line: int
    starts: int
    ends: int | None
    start_offset: int
    timed: bool
    date_only: bool
    note: str
    plant_key: str | None
    source: str
    timezone: str | None
    future_after: int
    machine: str
    unit: str
    reason: str | None

    @property
    def stop_id(self) -> int:
        return self.origin_id or self.id

    @property
    def wall_start(self) -> int:
        return self.starts + self.start_offset

    @property
    def minute(self) -> int:
        return self.wall_start // _MINUTE

    def has_key_of(self, other: "LoggedRow") -> bool:
        return self.plant_key is not None and self.plant_key == other.plant_key

    def starts_with(self, other: "LoggedRow") -> bool:
        """Within a minute, since an export may have lost its seconds."""
        return abs(self.wall_start - other.wall_start) < _MINUTE

    def lasts_like(self, other: "LoggedRow") -> bool:
        if self.ends is None or other.ends is None:
            return self.ends == other.ends
        return abs((self.ends - self.starts) - (other.ends - other.starts)) < _MINUTE

    def continues(self, earlier: "LoggedRow") -> bool:
        """Of two versions of one stop. A file read again is matched by line, and another sheet has other stops."""
        same_start = self.starts_with(earlier) or self.starts == earlier.starts
        same_content = self.lasts_like(earlier) and (self.reason, self.note) == (earlier.reason, earlier.note)
        return self.has_key_of(earlier) or same_start or same_content

    def likeness(self, lost: "LoggedRow", same_machine: bool) -> tuple[bool, ...] | None:
        """A rank among the rows that could be the lost one come back; None if this one could not."""
        length, reason, note = self.lasts_like(lost), self.reason == lost.reason, self.note == lost.note
        in_full = length and reason and (note or not self.note or not lost.note)
        alike = in_full if self.date_only else length or reason  # A date alone tells too little.
        other_key = bool(self.plant_key and lost.plant_key) and not self.has_key_of(lost)
        placed = same_machine and self.starts_with(lost) and not other_key
        if self.source != lost.source or not (self.has_key_of(lost) or (placed and alike)):
            return None
        unit = self.unit.casefold() == lost.unit.casefold()
        return self.has_key_of(lost), placed, unit, length, reason, note, self.line == lost.line


def standing_rows(
    connection: Connection, stop_ids: Collection[int], near: Collection[LoggedRow] = ()
) -> dict[int, LoggedRow]:
    """By `stop_id`: these stops as they stand, and those that start with one of `near` or have its key."""
    minutes = {row.minute + step for row in near for step in (-1, 0, 1)}
    scan = f"{_among('COALESCE(stored_stops.origin_id, stored_stops.id)', stop_ids)}"
    scan += f" OR {_among(f'(starts + start_offset) / {_MINUTE}', minutes)}"
    keys = sorted({row.plant_key for row in near if row.plant_key})
    searches: list[ColumnElement[bool]] = [stops.c.retired_by.is_(None) & text(f"({scan})")]
    searches += [stops.c.retired_by.is_(None) & stops.c.plant_key.in_(some) for some in in_chunks(keys)]
    query = select(*_COLUMNS).select_from(_TABLES)
    rows = (LoggedRow(**row) for search in searches for row in connection.execute(query.where(search)).mappings())
    return {row.stop_id: row for row in rows}


def _among(expression: str, numbers: Iterable[int]) -> str:
    """Written out, since there can be more numbers than a statement can have parameters."""
    listed = ", ".join(str(int(number)) for number in numbers)
    return f"{expression} IN ({listed})" if listed else "1 = 0"
