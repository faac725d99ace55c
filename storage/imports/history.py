"""The record of imports: what each did, listing them, and undoing one."""

import time
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from datetime import datetime
from typing import Any, Literal

from sqlalchemy import Connection, Row, func, select

from ...errors import InputError
from ...stats.timeline.working_time import local_time
from ..bulk import storable, wall_clock_offset
from ..corrections.overlay import following_rows
from ..database import Database
from ..rows import Doubt
from ..schema import imports, rejected_rows, stops
from ..state import forget_shown_results, raise_data_version
from .labels import forget_unused

COUNTS = ("added", "changed", "unchanged", "skipped", "rejected", "withdrawn")
RECORD = [column for column in imports.c if column.name != "held_stops"]

_REJECTED_SAMPLE = 10


@dataclass(frozen=True)
class Notice:
    """Something about an import that the user should hear.

    already_imported  nothing was done; `files` has the name under which it came before
    read_again        it replaced the `count` stops that the same file gave with other settings or an earlier version
    new_book          it overlaps `files` and is no re-export of them: its `count` new stops stand beside theirs
    other_source      `count` of its new stops are also stored from `files`, of another source
    other_timezone    `files` are stored in another time zone, and should be imported again
    future            `count` stops are dated after the import, and are left out of analyses
    lapsed            `count` corrections ceased to apply, since it withdrew or moved their rows
    """

    code: Literal["already_imported", "read_again", "new_book", "other_source", "other_timezone", "future", "lapsed"]
    count: int = 0
    files: tuple[str, ...] = ()


@dataclass(frozen=True)
class ImportResult:
    """What an import did. The five counts after `rows` add up to it."""

    import_id: int
    rows: int
    added: int = 0
    changed: int = 0
    unchanged: int = 0
    skipped: int = 0
    rejected: int = 0
    withdrawn: int = 0
    notices: tuple[Notice, ...] = ()
    doubts: tuple[Doubt, ...] = ()


@dataclass(frozen=True)
class RejectedRow:
    line: int
    problem: str
    text: str


@dataclass(frozen=True)
class ImportRecord:
    """An import and the quality of its file. Times are the plant's wall-clock time."""

    result: ImportResult = field(metadata={"json": "inline"})
    source: str
    file: str
    timezone: str | None
    imported_at: datetime
    first_stop_at: datetime | None
    last_stop_at: datetime | None
    warnings: tuple[str, ...]
    remarks: Mapping[str, int]
    """How many rows carry each of the reader's remarks."""
    still_rejected: int
    """Its rejected rows that no later export has mended or repeated."""
    rejected_sample: tuple[RejectedRow, ...]
    """The first few of those."""
    superseded_by: int | None
    """A later import that covers all of this one."""

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        return self.result.doubts


@dataclass(frozen=True)
class Undone:
    import_id: int
    file: str
    removed: int
    restored: int


def already_imported(database: Database, source: str, content_digest: str, settings_digest: str) -> ImportResult | None:
    """The result of importing this content again, if it is stored with these very settings."""
    with database.reading() as connection:
        earlier = [each for each in readings_of(connection, content_digest) if each.source == storable(source)]
    if not earlier or earlier[-1].settings_digest != settings_digest:
        return None
    last = earlier[-1]
    notice = Notice("already_imported", files=(last.file,))
    return ImportResult(last.id, last.row_count, unchanged=last.row_count, notices=(notice,), doubts=_doubts(last))


def with_doubts(connection: Connection, result: ImportResult, doubts: tuple[Doubt, ...]) -> ImportResult:
    """A stored import, judged anew: settings such as `[causes]` settle a doubt, and change no row."""
    if doubts != result.doubts:
        revised = list(map(asdict, doubts))
        connection.execute(imports.update().where(imports.c.id == result.import_id).values(doubts=revised))
    return replace(result, doubts=doubts)


def readings_of(connection: Connection, content_digest: str) -> list[Row[Any]]:
    """For each source that holds this content, the import of it that stands."""
    query = select(*RECORD).where(imports.c.content_digest == content_digest, imports.c.undone_at.is_(None))
    found = connection.execute(query.order_by(imports.c.id)).all()
    reread = {each.rereads for each in found}
    return [each for each in {each.source: each for each in found}.values() if each.id not in reread]


def list_imports(database: Database) -> tuple[ImportRecord, ...]:
    """The imports that were not undone, oldest first."""
    place = func.row_number().over(partition_by=rejected_rows.c.import_id, order_by=rejected_rows.c.line)
    total = func.count().over(partition_by=rejected_rows.c.import_id)
    standing = select(rejected_rows, place.label("place"), total.label("total"))
    standing = standing.where(rejected_rows.c.retired_by.is_(None)).subquery()
    samples: dict[int, list[Row[Any]]] = {}
    with database.reading() as connection:
        records = connection.execute(select(*RECORD).where(imports.c.undone_at.is_(None)).order_by(imports.c.id)).all()
        first_few = select(standing).where(standing.c.place <= _REJECTED_SAMPLE).order_by(standing.c.place)
        for row in connection.execute(first_few):
            samples.setdefault(row.import_id, []).append(row)
    return tuple(_record(each, samples.get(each.id, [])) for each in records)


def files_in_other_timezone(database: Database, timezone: str | None) -> tuple[str, ...]:
    """The files whose stops were read in another time zone than this, and are therefore hours off."""
    elsewhere = (imports.c.timezone.is_distinct_from(timezone), imports.c.undone_at.is_(None))
    with database.reading() as connection:
        if connection.scalar(select(imports.c.id).where(*elsewhere, imports.c.superseded_by.is_(None))) is None:
            return ()
        in_use = imports.c.id.in_(select(stops.c.import_id).where(stops.c.retired_by.is_(None)))
        files = connection.scalars(select(imports.c.file).where(*elsewhere, in_use).order_by(imports.c.id))
        return tuple(dict.fromkeys(files))


def undo_import(database: Database, import_id: int | None = None) -> Undone:
    """Take back an import, by default the last, and restore what it changed or withdrew."""
    with database.writing() as connection:
        record = _undoable(connection, import_id)
        restore = stops.update().where(stops.c.retired_by == record.id).values(retired_by=None, fate=None)
        with following_rows(connection):
            removed = connection.execute(stops.delete().where(stops.c.import_id == record.id)).rowcount
            restored = connection.execute(restore).rowcount
        undone_at = int(time.time()) + wall_clock_offset(record.timezone)
        for statement in (
            rejected_rows.delete().where(rejected_rows.c.import_id == record.id),
            rejected_rows.update().where(rejected_rows.c.retired_by == record.id).values(retired_by=None),
            imports.update().where(imports.c.superseded_by == record.id).values(superseded_by=None),
            imports.update().where(imports.c.id == record.id).values(undone_at=undone_at, held_stops=b""),
        ):
            connection.execute(statement)
        forget_unused(connection)
        raise_data_version(connection)
        if connection.scalar(select(stops.c.id).where(stops.c.retired_by.is_(None)).limit(1)) is None:
            forget_shown_results(connection)
    return Undone(record.id, record.file, removed, restored)


def _undoable(connection: Connection, import_id: int | None) -> Row[Any]:
    records = {each.id: each for each in connection.execute(select(*RECORD).order_by(imports.c.id))}
    standing = [each for each in records.values() if each.undone_at is None]
    if import_id is None:
        if not standing:
            raise InputError("There is no import to undo.")
        return standing[-1]
    if import_id not in records:
        raise InputError(f'There is no import {import_id}: `stopbook sql "SELECT * FROM imports"` lists them.')
    record = records[import_id]
    if record.undone_at is not None:
        raise InputError(f"Import {import_id} ({record.file}) is already undone.")
    chain = {import_id}
    for later in standing:
        if chain.intersection(later.builds_on):
            chain.add(later.id)
    if first := sorted(chain - {import_id}, reverse=True):
        raise InputError(
            f"Import {import_id} ({record.file}) cannot be undone yet: later imports repeat or correct its rows. "
            f"Undo {', then '.join(map(str, first))} first, and import those files again afterwards."
        )
    return record


def _doubts(row: Row[Any]) -> tuple[Doubt, ...]:
    return tuple(Doubt(**each) for each in row.doubts or ())


def _record(row: Row[Any], rejected: list[Row[Any]]) -> ImportRecord:
    notices = tuple(Notice(each["code"], each["count"], tuple(each["files"])) for each in row.notices)
    counts = {name: getattr(row, name) for name in COUNTS}
    return ImportRecord(
        result=ImportResult(row.id, row.row_count, **counts, notices=notices, doubts=_doubts(row)),
        source=row.source,
        file=row.file,
        timezone=row.timezone,
        imported_at=local_time(row.imported_at + row.imported_offset, None),
        first_stop_at=None if row.first_start is None else local_time(row.first_start, None),
        last_stop_at=None if row.last_start is None else local_time(row.last_start, None),
        warnings=tuple(row.warnings),
        remarks=row.remarks,
        still_rejected=rejected[0].total if rejected else 0,
        rejected_sample=tuple(RejectedRow(each.line, each.problem, each.text) for each in rejected),
        superseded_by=row.superseded_by,
    )
