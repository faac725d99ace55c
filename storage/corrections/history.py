"""The record of corrections."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from sqlalchemy import ColumnElement, Connection, Row, func, select

from ...stats.timeline.working_time import local_time
from ..database import Database
from ..schema import corrected_rows, corrected_stops, corrections

CorrectionAction = Literal["edit", "split", "leave_out"]


@dataclass(frozen=True)
class StopValues:
    """What a correction can change. Times are the plant's wall-clock time."""

    machine: str | None = None
    started_at: datetime | None = None
    ended_at: datetime | None = None
    cause: str | None = None
    problem: str | None = None


@dataclass(frozen=True)
class Correction:
    """Its `state` is one of these.

    applied   the views and analyses show it
    undone    it was taken back
    no_row    its row was withdrawn, or its import undone; it applies again when the row comes back
    conflict  an import has since changed the row's times, so that it makes no sense
    """

    correction_id: int
    stop_id: int | None
    """None while the row is not in the log."""
    action: CorrectionAction
    state: Literal["applied", "undone", "no_row", "conflict"]
    reason: str
    made_at: datetime
    undone_at: datetime | None
    before: StopValues
    after: StopValues
    """Only what it changed. Those of a split are its later part's."""
    new_stop_id: int | None
    """The later part of a split."""


@dataclass(frozen=True)
class CorrectionCounts:
    corrected: int = 0
    """The log's rows that are corrected, split or left out."""
    left_out: int = 0
    """Those of them that are left out whole."""
    not_applied: int = 0
    """Corrections that stand, and have no row or are in conflict with it."""


def list_corrections(database: Database, stop_id: int | None = None) -> tuple[Correction, ...]:
    """Oldest first, with those undone. For one stop, those of all the parts of its row."""
    its = corrections.c.id.is_not(None)
    if stop_id is not None:
        split = select(corrections.c.row_id).where(corrections.c.new_part_id == stop_id).correlate(None)
        its = (corrected_rows.c.stop_id == stop_id) | corrected_rows.c.id.in_(split)
    with database.reading() as connection:
        return read_corrections(connection, its)


def read_corrections(connection: Connection, chosen: ColumnElement[bool]) -> tuple[Correction, ...]:
    query = select(corrections, corrected_rows.c.stop_id).join(
        corrected_rows, corrected_rows.c.id == corrections.c.row_id
    )
    return tuple(map(_correction, connection.execute(query.where(chosen).order_by(corrections.c.id))))


def count_corrections(database: Database) -> CorrectionCounts:
    applied = select(corrections.c.row_id).where(corrections.c.state == "applied")
    counting = select(corrected_stops.c.row_id).where(corrected_stops.c.cause.is_distinct_from("ignore"))
    waiting = select(corrections.c.id).where(corrections.c.state.in_(["no_row", "conflict"]))
    with database.reading() as connection:
        return CorrectionCounts(
            *(
                connection.execute(select(func.count()).select_from(query.subquery())).scalar_one()
                for query in (applied.distinct(), applied.except_(counting), waiting)
            )
        )


def _time(wall: int | None) -> datetime | None:
    return None if wall is None else local_time(wall, None)


def _correction(row: Row[Any]) -> Correction:
    return Correction(
        correction_id=row.id,
        stop_id=row.stop_id and (row.part_id or row.stop_id),
        action=row.action,
        state=row.state,
        reason=row.reason,
        made_at=local_time(row.made_at + row.made_offset, None),
        undone_at=_time(row.undone_at),
        before=StopValues(row.was_machine, _time(row.was_starts), _time(row.was_ends), row.was_cause, row.was_problem),
        after=StopValues(row.machine, _time(row.starts), _time(row.ends), row.cause, row.problem),
        new_stop_id=row.new_part_id,
    )
