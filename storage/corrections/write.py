"""Making a correction, and taking one back."""

import time
from dataclasses import asdict, astuple, replace
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Connection, Row, select, text

from ...errors import InputError
from ...stats.time_zones import zone
from ...stats.timeline.stops import CAUSES
from ...stats.timeline.working_time import local_time
from ..bulk import next_id, storable, wall_clock_offset, wall_seconds
from ..database import Database
from ..schema import corrected_rows, corrected_stops, corrections, machines, stops
from ..state import raise_data_version
from .history import Correction, CorrectionAction, StopValues, read_corrections
from .logged_rows import LoggedRow, standing_rows
from .overlay import next_stop_id, reapply

CLASSES = (*CAUSES, "light_ppr")
_FIRST_YEAR = 1950
_LARGEST_ID = 2**31 - 1


def leave_out_stop(database: Database, stop_id: int, reason: str) -> Correction:
    """The stop stays in the `stops` view, with the class `ignore`."""
    return add_correction(database, stop_id, "leave_out", reason, StopValues())


def add_correction(
    database: Database, stop_id: int, action: CorrectionAction, reason: str, given: StopValues
) -> Correction:
    """A split is at `given.started_at`, and the other values are its later part's. Nothing is stored on a fault."""
    if not (reason := storable(reason).strip()):
        raise InputError("A correction needs a reason, so that others can tell why the log and the report differ.")
    if given.cause is not None and given.cause not in CLASSES:
        raise InputError(f'"{given.cause}" is no class. Give one of {", ".join(CLASSES)}.')
    with database.writing() as connection:
        row, was = _logged_row(connection, stop_id), _present_values(connection, stop_id)
        given = _cleaned(replace(given, cause="ignore") if action == "leave_out" else given, row.timezone)
        new = StopValues(
            *(None if old == each else each for old, each in zip(astuple(was), astuple(given), strict=True))
        )
        if action == "split":
            new = replace(new, started_at=given.started_at)
        elif new == StopValues():
            told = "is left out already" if action == "leave_out" else "has those values already: give another"
            raise InputError(f"Stop {stop_id} {told}.")
        correction_id, row_id = next_id(connection, corrections), _row_id(connection, row)
        added = corrections.insert().values(
            id=correction_id,
            row_id=row_id,
            part_id=None if stop_id == row.stop_id else stop_id,
            new_part_id=next_stop_id(connection) if action == "split" else None,
            action=action,
            state="applied",
            reason=reason,
            made_at=int(time.time()),
            made_offset=wall_clock_offset(row.timezone),
            machine_id=new.machine and _machine_id(connection, new.machine),
            problem_label=new.problem,
            **_columns(new),
            **{f"was_{name}": value for name, value in _columns(was).items()},
        )
        connection.execute(added)
        if conflict := reapply(connection, [row_id]).get(correction_id):
            span = f"from {was.started_at} to {was.ended_at}" if was.ended_at else f"from {was.started_at}, with no end"
            raise InputError(f"Stop {stop_id} was not corrected: {conflict}. It now runs {span}.")
        raise_data_version(connection)
        return read_corrections(connection, corrections.c.id == correction_id)[0]


def undo_correction(database: Database, correction_id: int | None = None) -> Correction:
    """Take back a correction, by default the last. It stays in the history."""
    with database.writing() as connection:
        record = _undoable(connection, correction_id)
        logged = connection.scalar(select(corrected_rows.c.logged).where(corrected_rows.c.id == record.row_id))
        undone_at = int(time.time()) + wall_clock_offset(logged and logged["timezone"])
        conflicts = reapply(connection, [record.row_id])
        undo = corrections.update().where(corrections.c.id == record.id)
        connection.execute(undo.values(state="undone", undone_at=undone_at, machine_id=None))
        of_its_part = select(corrections.c.id).where(
            corrections.c.part_id == (record.new_part_id or 0), corrections.c.undone_at.is_(None)
        )
        resting = (reapply(connection, [record.row_id]).keys() - conflicts) | set(connection.scalars(of_its_part))
        if resting:
            raise InputError(
                f"Correction {record.id} cannot be undone yet, since later ones rest on it. "
                f"Undo {', then '.join(map(str, sorted(resting, reverse=True)))} first."
            )
        if record.machine_id is not None:
            _forget_machine(connection, record.machine_id)
        raise_data_version(connection)
        return read_corrections(connection, corrections.c.id == record.id)[0]


def _undoable(connection: Connection, correction_id: int | None) -> Row[Any]:
    chosen = corrections.c.undone_at.is_(None)
    if correction_id is not None:
        chosen = corrections.c.id == (correction_id if 0 < correction_id <= _LARGEST_ID else 0)
    record = connection.execute(select(corrections).where(chosen).order_by(corrections.c.id.desc()).limit(1)).first()
    if record is None:
        which = "to undo" if correction_id is None else correction_id
        raise InputError(f"There is no correction {which}: `stopbook correct list` shows them.")
    if record.undone_at is not None:
        raise InputError(f"Correction {record.id} is already undone.")
    return record


def _logged_row(connection: Connection, stop_id: int) -> LoggedRow:
    if 0 < stop_id <= _LARGEST_ID:
        whole = connection.scalar(select(corrected_stops.c.logged_id).where(corrected_stops.c.id == stop_id)) or stop_id
        if row := standing_rows(connection, [whole]).get(whole):
            return row
    raise InputError(f'There is no stop {stop_id}: `stopbook sql "SELECT * FROM stops"` gives each one\'s stop_id.')


def _present_values(connection: Connection, stop_id: int) -> StopValues:
    its = f"WHERE stop_id = {stop_id:d}"
    stop = connection.execute(text(f"SELECT machine, started_at, ended_at, cause FROM stops {its}")).one()
    problem = connection.scalar(text(f"SELECT problem FROM stop_problems {its}"))
    start, end = (each and datetime.fromisoformat(str(each)) for each in (stop.started_at, stop.ended_at))
    return StopValues(stop.machine, start, end, stop.cause, problem)


def _cleaned(given: StopValues, timezone: str | None) -> StopValues:
    latest = local_time(time.time() + wall_clock_offset(timezone), None) + timedelta(days=1)

    def wall(moment: datetime | None) -> datetime | None:
        if moment is None:
            return None
        if not _FIRST_YEAR <= moment.year <= latest.year or moment.replace(tzinfo=None) > latest:
            raise InputError(f"{moment} is in the future or before {_FIRST_YEAR}: check the date.")
        local = moment.astimezone(zone(timezone)) if moment.tzinfo and timezone else moment
        return local.replace(tzinfo=None, microsecond=0, fold=0)

    machine, problem = (" ".join(storable(name or "").split()) or None for name in (given.machine, given.problem))
    return StopValues(machine and given.machine, wall(given.started_at), wall(given.ended_at), given.cause, problem)


def _columns(values: StopValues) -> dict[str, str | int | None]:
    starts, ends = (each and wall_seconds(each) for each in (values.started_at, values.ended_at))
    return {"machine": values.machine, "starts": starts, "ends": ends, "cause": values.cause, "problem": values.problem}


def _row_id(connection: Connection, row: LoggedRow) -> int:
    row_id = connection.scalar(select(corrected_rows.c.id).where(corrected_rows.c.stop_id == row.stop_id))
    if row_id is None:
        row_id = next_id(connection, corrected_rows)
        connection.execute(corrected_rows.insert().values(id=row_id, stop_id=row.stop_id, logged=asdict(row)))
    return row_id


def _machine_id(connection: Connection, name: str) -> int:
    """A name that no row has yet is stored like any spelling, so that it follows `[aliases]`."""
    known = select(machines.c.id).where((machines.c.label == name) | (machines.c.written == name))
    machine_id = connection.scalar(known.order_by(machines.c.label != name, machines.c.id).limit(1))
    if machine_id is None:
        machine_id = next_id(connection, machines)
        connection.execute(machines.insert().values(id=machine_id, written=name, label=name))
    return machine_id


def _forget_machine(connection: Connection, machine_id: int) -> None:
    used = (select(table.c.id).where(table.c.machine_id == machine_id).exists() for table in (stops, corrections))
    connection.execute(machines.delete().where(machines.c.id == machine_id, *(~each for each in used)))
