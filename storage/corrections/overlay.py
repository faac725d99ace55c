"""The corrected stops as the views and the analysis take them, kept in step with corrections, imports and undos."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

import polars as pl
from sqlalchemy import Connection, Row, func, select

from ..bulk import insert_frame, next_id, rows_for, select_frame
from ..database import Database
from ..schema import corrected_rows, corrected_stops, corrections, machines, stops
from ..state import raise_data_version
from .logged_rows import LoggedRow, standing_rows
from .replay import Replayed, replay, wall_time


def next_stop_id(connection: Connection) -> int:
    """The parts of split stops take their ids from the same series as imported rows."""
    return max(next_id(connection, stops), (connection.scalar(select(func.max(corrections.c.new_part_id))) or 0) + 1)


def read_corrected(connection: Connection) -> pl.DataFrame:
    return select_frame(connection, corrected_stops, select(corrected_stops))


def reapply(connection: Connection, row_ids: Collection[int] | None = None) -> dict[int, str]:
    """Work these corrected rows out anew, by default all. Gives why each correction in conflict cannot be applied."""
    records = connection.execute(select(corrected_rows).where(_is_among(corrected_rows.c.id, row_ids))).all()
    standing = select(corrections).where(corrections.c.undone_at.is_(None), _is_among(corrections.c.row_id, row_ids))
    by_row: dict[int, list[Row[Any]]] = defaultdict(list)
    for each in connection.execute(standing.order_by(corrections.c.id)):
        by_row[each.row_id].append(each)

    parts, conflicts = [], {}
    for record in records:
        found = Replayed({}, {})
        if record.stop_id is not None and by_row[record.id]:
            row = LoggedRow(**record.logged)
            found = replay(row, by_row[record.id])
            parts += _part_rows(record.id, row, found)
            conflicts |= found.conflicts
        for each in by_row[record.id]:
            state = "no_row" if record.stop_id is None else "conflict" if each.id in found.conflicts else "applied"
            if state != each.state:
                connection.execute(corrections.update().where(corrections.c.id == each.id).values(state=state))
    connection.execute(corrected_stops.delete().where(_is_among(corrected_stops.c.row_id, row_ids)))
    insert_frame(connection, *rows_for(corrected_stops, parts))
    return conflicts


def rename_problems(database: Database, name_of: Callable[[str], str]) -> None:
    """Let the problems that corrections give follow the plant file's renames and merges."""
    with database.writing() as connection:
        given = connection.execute(select(corrections).where(corrections.c.problem.is_not(None))).all()
        renamed = {each.id: name for each in given if (name := name_of(each.problem)) != each.problem_label}
        for each, name in renamed.items():
            connection.execute(corrections.update().where(corrections.c.id == each).values(problem_label=name))
        if renamed:
            reapply(connection)
            raise_data_version(connection)


@contextmanager
def following_rows(connection: Connection) -> Iterator[list[int]]:
    """Around an import or an undo: keep each correction on its row. The list then has those that ceased to apply.

    A correction whose row is gone waits for it, and takes only a row that is new: never a twin that was there before.
    """
    records = connection.execute(select(corrected_rows).order_by(corrected_rows.c.id)).all()
    lapsed: list[int] = []
    if not records:
        yield lapsed
        return
    known = {record.id: LoggedRow(**record.logged) for record in records}
    held = {record.id: record.stop_id for record in records if record.stop_id is not None}
    applied = select(corrections.c.id).where(corrections.c.state == "applied")
    were_applied = set(connection.scalars(applied))
    before = standing_rows(connection, held.values(), known.values())
    names = _machine_names(connection)
    yield lapsed

    after = standing_rows(connection, held.values(), known.values())
    names |= _machine_names(connection)
    rows = {each: after[stop] for each, stop in held.items() if stop in after and after[stop].continues(known[each])}
    gone = [row for stop, row in before.items() if stop not in after and stop not in held.values()]
    for each in _left_out(connection) & rows.keys() if gone else ():
        if twin := next((row for row in gone if _are_twins(row, known[each], names)), None):
            gone.remove(twin)  # The log has dropped the duplicate itself, so the row that remains must count.
            del rows[each]
    new = [row for stop, row in after.items() if stop not in before]
    rows |= _found_again({each: row for each, row in known.items() if each not in rows}, new, names)
    for each in known:
        row = rows.get(each)
        if (row and row.stop_id, row or known[each]) != (held.get(each), known[each]):
            moved = corrected_rows.update().where(corrected_rows.c.id == each)
            connection.execute(moved.values(stop_id=row and row.stop_id, logged=asdict(row or known[each])))
    reapply(connection)
    lapsed += sorted(were_applied - set(connection.scalars(applied)))


def _found_again(lost: Mapping[int, LoggedRow], new: list[LoggedRow], names: Mapping[str, str]) -> dict[int, LoggedRow]:
    """One to one, the likest pairs first."""
    places: dict[int | str | None, list[LoggedRow]] = defaultdict(list)
    for row in new:
        for place in filter(None, (row.minute, row.plant_key)):
            places[place].append(row)
    pairs = [
        (likeness, -each, -row.id, row)
        for each, old in lost.items()
        for place in (old.minute - 1, old.minute, old.minute + 1, old.plant_key)
        for row in places.get(place, ())
        if (likeness := row.likeness(old, _same_machine(row, old, names)))
    ]
    found, taken = {}, set[int]()
    for _, each, _, row in sorted(pairs, key=lambda pair: pair[:3], reverse=True):
        if -each not in found and row.id not in taken:
            found[-each] = row
            taken.add(row.id)
    return found


def _are_twins(row: LoggedRow, other: LoggedRow, names: Mapping[str, str]) -> bool:
    same = all(getattr(row, name) == getattr(other, name) for name in ("source", "unit", "starts", "ends", "reason"))
    return same and _same_machine(row, other, names)


def _same_machine(row: LoggedRow, other: LoggedRow, names: Mapping[str, str]) -> bool:
    """The spelling of a row that is gone may be gone too, and with it its name."""
    first, second = (
        {"".join(name.casefold().split()) for name in (each.machine, names.get(each.machine, each.machine))}
        for each in (row, other)
    )
    return not first.isdisjoint(second)


def _machine_names(connection: Connection) -> dict[str, str]:
    return {row.written: row.label for row in connection.execute(select(machines))}


def _left_out(connection: Connection) -> set[int]:
    whole = (corrected_stops.c.cause == "ignore", corrected_stops.c.share == 1)
    return set(connection.scalars(select(corrected_stops.c.row_id).where(*whole)))


def _is_among(column: Any, ids: Collection[int] | None) -> Any:
    return column.is_not(None) if ids is None else column.in_(ids)


def _part_rows(row_id: int, row: LoggedRow, found: Replayed) -> list[dict[str, Any]]:
    seconds = {key: (part.ends or part.starts) - part.starts for key, part in found.parts.items()}
    return [
        asdict(part)
        | {
            "id": key or row.stop_id,
            "row_id": row_id,
            "version_id": row.id,
            "logged_id": row.stop_id,
            "start_offset": wall_time(part.starts, row.timezone) - part.starts,
            "end_offset": 0 if part.ends is None else wall_time(part.ends, row.timezone) - part.ends,
            "share": seconds[key] / total if (total := sum(seconds.values())) else 1 / len(seconds),
        }
        for key, part in found.parts.items()
    ]
