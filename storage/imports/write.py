"""Storing one file's rows, in one transaction."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from dataclasses import replace as amended
from typing import Any

import polars as pl
from sqlalchemy import Connection, Row, select

from ...errors import InputError
from ...stats.timeline.working_time import DAY
from ..bulk import in_chunks, insert_frame, next_id, storable, utc_offset, wall_clock_offset, without_nul
from ..corrections.overlay import following_rows, next_stop_id
from ..database import Database
from ..fields import packed
from ..rows import LAST_MOMENT, Batch, Labels
from ..schema import imports, rejected_rows, stops
from ..state import raise_data_version
from .candidates import earlier_reading, load_candidates, pack_held, spellings_of, with_names
from .changes import Changes, work_out
from .history import (
    COUNTS,
    RECORD,
    ImportResult,
    Notice,
    already_imported,
    files_in_other_timezone,
    with_doubts,
)
from .labels import apply_labels, class_new_stops, with_label_ids
from .matching import Match, match

_NAMED_FILES = 5


@dataclass(frozen=True, eq=False)
class _Import:
    """An import, worked out and not yet written."""

    id: int
    batch: Batch
    moment: int
    future_after: int
    rereads: int | None
    stored: pl.DataFrame
    found: Match
    changes: Changes
    machine_ids: list[int]
    span: tuple[int, int] | None
    """The first and last start, in wall-clock time."""
    records: Sequence[Row[Any]]
    """The earlier imports that stand."""


def import_batch(database: Database, batch: Batch, labels: Labels, *, replace: bool = False) -> ImportResult:
    """Store a file's rows so that nothing is doubled or lost. With `replace` it re-exports every book of its source."""
    batch = amended(batch, source=storable(batch.source), file=storable(batch.file))
    with database.writing() as connection:
        apply_labels(connection, labels)
        repeated = already_imported(database, batch.source, batch.content_digest, batch.settings_digest)
        repeated = repeated and with_doubts(connection, repeated, batch.doubts)
        if repeated and not replace:
            return repeated
        pending = _work_out(connection, batch, labels, replace)
        if repeated and pending.changes.written.is_empty() and pending.changes.retired.is_empty():
            return repeated
        with following_rows(connection) as lapsed:
            result = _write(database, connection, pending, labels)
        if lapsed:
            result = amended(result, notices=(*result.notices, Notice("lapsed", len(lapsed))))
            notices = [asdict(notice) for notice in result.notices]
            connection.execute(imports.update().where(imports.c.id == pending.id).values(notices=notices))
        return result


def _write(database: Database, connection: Connection, pending: _Import, labels: Labels) -> ImportResult:
    batch = pending.batch
    first_id = next_id(connection, stops)
    _write_stops(connection, pending)
    class_new_stops(connection, labels, first_id)
    _write_rejected(connection, pending)
    result = ImportResult(
        pending.id,
        rows=len(batch.stops) + len(batch.rejected) + batch.skipped,
        skipped=batch.skipped,
        rejected=len(batch.rejected),
        notices=_notices(pending, files_in_other_timezone(database, batch.timezone)),
        doubts=batch.doubts,
        **pending.changes.counts,
    )
    _write_record(connection, pending, result)
    return result


def _work_out(connection: Connection, batch: Batch, labels: Labels, replace: bool) -> _Import:
    records = connection.execute(select(*RECORD).where(imports.c.undone_at.is_(None)).order_by(imports.c.id)).all()
    new = _prepare(connection, batch, labels)
    earlier = earlier_reading(connection, batch, new)
    stored = load_candidates(connection, batch, new, records, earlier, replace)
    found = match(new, stored, replace=replace)
    if len(found.rezoned) and not (replace or earlier):
        raise _doubled_by_timezone(batch, stored.join(found.rezoned, on="id", how="semi"), records)

    import_id, now = next_id(connection, imports), int(time.time())
    future_after = now + DAY  # The plant's clocks may be ahead of ours, and an end is often written in advance.
    changes = work_out(
        new, stored, found, import_id=import_id, first_id=next_stop_id(connection), future_after=future_after
    )
    wall_start = pl.col("starts") + pl.col("start_offset")
    return _Import(
        id=import_id,
        batch=batch,
        moment=now,
        future_after=future_after,
        rereads=earlier.import_id if earlier else None,
        stored=stored,
        found=found,
        changes=changes,
        machine_ids=spellings_of(connection, new),
        span=new.select(first=wall_start.min(), last=wall_start.max()).row(0) if len(new) else None,
        records=records,
    )


def _prepare(connection: Connection, batch: Batch, labels: Labels) -> pl.DataFrame:
    """The file's stops in the table's terms, by start: the index on it then grows at its end."""
    fields = (
        pl.lit(None, pl.String) if batch.fields is None or not batch.fields.width else packed(connection, batch.fields)
    )
    rows = without_nul(batch.stops).with_columns(pl.col("problem").replace("", None), fields=fields)
    rows = with_label_ids(connection, rows, labels)
    rows = rows.rename({"start": "starts", "end": "ends", "key": "plant_key"}).sort("starts", maintain_order=True)
    return with_names(connection, rows).with_columns(
        pl.col("plant_key").replace("", None),
        row=pl.int_range(pl.len(), dtype=pl.Int64),
        start_offset=utc_offset("starts", batch.timezone),
        end_offset=utc_offset("ends", batch.timezone),
    )


def _doubled_by_timezone(batch: Batch, twins: pl.DataFrame, records: Sequence[Row[Any]]) -> InputError:
    ids = set(twins["import_id"])
    theirs = [each for each in records if each.id in ids]
    return InputError(
        f"{batch.file} was not imported: it is read with {_zone(batch.timezone)}, but {len(twins)} of its stops are "
        f"stored with {_zone(theirs[0].timezone)}, and would be doubled. Put `timezone` back in the plant file; or, if "
        f"the new one is right, first import {', '.join(_files(theirs))} again, or import this file with --replace."
    )


def _zone(timezone: str | None) -> str:
    return f'timezone = "{timezone}"' if timezone else "no timezone"


def _files(records: Iterable[Row[Any]]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(each.file for each in records))[-_NAMED_FILES:]


def _write_stops(connection: Connection, pending: _Import) -> None:
    for (fate,), retired in pending.changes.retired.group_by("fate"):
        retire = stops.update().values(retired_by=pending.id, fate=fate)
        for ids in in_chunks(retired["id"].sort().to_list()):
            is_run = ids[-1] - ids[0] == len(ids) - 1
            connection.execute(retire.where(stops.c.id.between(ids[0], ids[-1]) if is_run else stops.c.id.in_(ids)))
    columns = [column.name for column in stops.c if column.name not in ("retired_by", "fate")]
    insert_frame(connection, stops, pending.changes.written.with_columns(import_id=pending.id).select(columns))
    if len(pending.changes.written) or len(pending.changes.retired):
        raise_data_version(connection)


def _write_rejected(connection: Connection, pending: _Import) -> None:
    """Store the file's bad rows, and retire those of earlier exports that it mends or repeats."""
    rejected = without_nul(pending.batch.rejected)
    retire = rejected_rows.update().where(rejected_rows.c.retired_by.is_(None)).values(retired_by=pending.id)
    for ids in in_chunks(_superseded(pending)):
        connection.execute(retire.where(rejected_rows.c.import_id.in_(ids)))
        connection.execute(imports.update().where(imports.c.id.in_(ids)).values(superseded_by=pending.id))
    if pending.found.books:
        its_source = rejected_rows.c.import_id.in_(select(imports.c.id).where(imports.c.source == pending.batch.source))
        for texts in in_chunks(rejected["text"].unique().to_list()):
            connection.execute(retire.where(its_source, rejected_rows.c.text.in_(texts)))
    insert_frame(connection, rejected_rows, rejected.with_columns(import_id=pending.id))


def _superseded(pending: _Import) -> list[int]:
    """The earlier exports of the continued books that have no machine and no date beyond this one's."""
    givers = set(pending.stored["import_id"].filter(pending.stored["book"].is_in(pending.found.books)).unique())
    its_machines = set(pending.machine_ids)

    def is_covered(record: Row[Any]) -> bool:
        if pending.span is None or record.first_start is None:
            return False
        # An export that changed nothing gave no row of its own.
        in_books = record.id in givers or (not record.added and not givers.isdisjoint(record.builds_on))
        # Within a minute, since an export may have lost its seconds.
        within = pending.span[0] - 60 < record.first_start and record.last_start < pending.span[1] + 60
        return in_books and within and its_machines.issuperset(record.machine_ids)

    standing = (each for each in pending.records if each.superseded_by is None)
    return [each.id for each in standing if each.id == pending.rereads or is_covered(each)]


def _notices(pending: _Import, in_other_zone: tuple[str, ...]) -> tuple[Notice, ...]:
    fresh = pending.changes.rows.filter(pl.col("fate").is_null())
    live = pl.col("retired_by").is_null()
    notices = []
    if pending.rereads is not None:
        notices.append(Notice("read_again", len(pending.stored.filter(live, "given"))))
    elif len(fresh) and not pending.found.books and (overlapped := _overlapped(pending)):
        notices.append(Notice("new_book", len(fresh), overlapped))
    if len(twins := pending.stored.filter(live, ~pl.col("same_source"), ~pl.col("given"))):
        twins = twins.join(fresh, on=["machine", "unit", "starts", "ends"], how="semi", nulls_equal=True)
    if ids := set(twins["import_id"].unique()):
        notices.append(Notice("other_source", len(twins), _files(each for each in pending.records if each.id in ids)))
    if in_other_zone:
        notices.append(Notice("other_timezone", files=in_other_zone[-_NAMED_FILES:]))
    if future := len(pending.changes.rows.filter(LAST_MOMENT.gt(pending.future_after))):
        notices.append(Notice("future", future))
    return tuple(notices)


def _overlapped(pending: _Import) -> tuple[str, ...]:
    """The files of the same source that share a machine and some dates with this one."""
    assert pending.span is not None
    first, last = pending.span
    its_machines = set(pending.machine_ids)
    return _files(
        each
        for each in pending.records
        if each.source == pending.batch.source
        and each.superseded_by is None
        and not its_machines.isdisjoint(each.machine_ids)
        and each.first_start <= last
        and first <= each.last_start
    )


def _write_record(connection: Connection, pending: _Import, result: ImportResult) -> None:
    batch = pending.batch
    first_start, last_start = pending.span or (None, None)
    record = imports.insert().values(
        id=pending.id,
        source=batch.source,
        file=batch.file,
        content_digest=batch.content_digest,
        settings_digest=batch.settings_digest,
        timezone=batch.timezone,
        imported_at=pending.moment,
        imported_offset=wall_clock_offset(batch.timezone),
        future_after=pending.future_after,
        row_count=result.rows,
        first_start=first_start,
        last_start=last_start,
        machine_ids=pending.machine_ids,
        warnings=list(batch.warnings),
        remarks=dict(batch.stops["remark"].drop_nulls().value_counts().sort("remark").rows()),
        notices=[asdict(notice) for notice in result.notices],
        doubts=[asdict(doubt) for doubt in result.doubts],
        builds_on=sorted({*pending.changes.builds_on, *_superseded(pending), *filter(None, [pending.rereads])}),
        held_stops=pack_held(pending.changes.held),
        rereads=pending.rereads,
        **{name: getattr(result, name) for name in COUNTS},
    )
    connection.execute(record)
