"""Moving whole frames in and out. Going row by row through SQLAlchemy costs several times as much."""

import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from datetime import UTC, date, datetime
from typing import Any

import polars as pl
from sqlalchemy import BigInteger, Boolean, Connection, Double, Integer, Select, Table, Text, cast, func, select

from ..stats.arrays import Integers
from ..stats.time_zones import clock_changes, zone
from ..stats.timeline.working_time import moment_of

TableRows = tuple[Table, pl.DataFrame]

_BATCH_ROWS = 50_000
_FEW_ROWS = 1000
_READ_ROWS = 100_000
_SQLITE_PARAMETERS = 999  # The least that any build allows; longer statements are no faster.
_TYPES = {Integer: pl.Int64, BigInteger: pl.Int64, Double: pl.Float64, Boolean: pl.Boolean, Text: pl.String}


def next_id(connection: Connection, table: Table) -> int:
    """Safe because there is one writer at a time."""
    return (connection.scalar(select(func.max(table.c.id))) or 0) + 1


def in_chunks(values: Sequence[Any]) -> Iterator[Sequence[Any]]:
    """Pieces short enough for an IN list."""
    for first in range(0, len(values), 900):
        yield values[first : first + 900]


def storable(text: str) -> str:
    """Text without what a database refuses: NUL, and the halves of characters that a broken file name holds."""
    return text.encode(errors="replace").decode().replace("\0", "\ufffd")


def without_nul(frame: pl.DataFrame) -> pl.DataFrame:
    marred = [each.name for each in frame if each.dtype == pl.String and each.str.contains("\0", literal=True).any()]
    return frame.with_columns(pl.col(marred).str.replace_all("\0", "\ufffd", literal=True))


def wall_seconds(moment: datetime | date) -> int:
    """A wall-clock time as the tables of results hold it."""
    return moment_of(moment.replace(tzinfo=None) if isinstance(moment, datetime) else moment, None)


def wall_clock_offset(timezone: str | None) -> int:
    """The seconds by which the plant's clocks are now ahead of UTC; with no time zone, this computer's."""
    offset = datetime.now(UTC).astimezone(zone(timezone) if timezone else None).utcoffset()
    return round(offset.total_seconds()) if offset else 0


def utc_offset(column: str, timezone: str | None) -> pl.Expr:
    """The seconds to add to a column of moments for the plant's wall-clock time."""
    if timezone is None:
        return pl.lit(0, pl.Int64)
    moment = pl.col(column)
    return pl.when(moment.is_null()).then(0).otherwise(step_function(moment, *clock_changes(timezone)))


def step_function(column: pl.Expr, steps: Integers, levels: Integers) -> pl.Expr:
    """The first level below the first step, and from each step on the next one."""
    return pl.lit(pl.Series(levels)).gather(pl.lit(pl.Series(steps)).search_sorted(column.cast(pl.Int64), "right"))


def rows_for(table: Table, rows: Sequence[tuple[Any, ...]] | Sequence[dict[str, Any]]) -> TableRows:
    """Tuples in the order of a table's columns, or dicts by their names, as a frame."""
    columns = pl.Schema({column.name: _TYPES[type(column.type)] for column in table.c})
    return table, pl.DataFrame(rows, columns, orient="row", strict=False)


def replace_rows(connection: Connection, tables: Sequence[Table], rows: Iterable[TableRows]) -> None:
    """Empty the tables and fill them anew. A number that is not finite becomes NULL, as it does in the JSON."""
    for table in tables:
        connection.execute(table.delete())
    for table, frame in rows:
        numbers = pl.col(pl.Float64)
        insert_frame(connection, table, without_nul(frame).with_columns(pl.when(numbers.is_finite()).then(numbers)))


def insert_frame(connection: Connection, table: Table, frame: pl.DataFrame) -> None:
    if frame.is_empty():
        return
    frame = frame.select(column for column in frame if column.null_count() < len(frame))
    with closing(connection.connection.cursor()) as cursor:
        (_insert_values if connection.dialect.name == "sqlite" else _copy_in)(cursor, table, frame)


def select_frame(connection: Connection, table: Table, query: Select[*tuple[Any, ...]]) -> pl.DataFrame:
    """The rows of a query on one table, in no order. The query may hold numbers, flags and text."""
    if len(few := connection.execute(query.limit(_FEW_ROWS)).all()) < _FEW_ROWS:
        columns = {name: _TYPES[type(column.type)] for name, column in query.selected_columns.items()}
        return pl.DataFrame([tuple(row) for row in few], columns, orient="row")
    enough = query.with_only_columns(table.c.id).limit(_READ_ROWS).subquery()
    if connection.execute(select(func.count()).select_from(enough)).scalar_one() < _READ_ROWS:
        return _read_columns(connection, query)
    firsts = range(0, next_id(connection, table), _READ_ROWS)
    parts = (query.where(table.c.id.between(first, first + _READ_ROWS - 1)) for first in firsts)
    return pl.concat([_read_columns(connection, part) for part in parts])


def _read_columns(connection: Connection, query: Select[*tuple[Any, ...]]) -> pl.DataFrame:
    """Each column comes as one JSON array, so that Python never makes an object of a cell."""
    gather = func.json_group_array if connection.dialect.name == "sqlite" else func.json_agg
    given = query.subquery().c
    sent = [cast(column, Integer) if isinstance(column.type, Boolean) else column for column in given]
    arrays = connection.execute(select(*(cast(gather(column), Text) for column in sent))).one()
    columns = {}
    for column, as_sent, array in zip(given, sent, arrays, strict=True):
        values = pl.Series([array or "[]"]).str.json_decode(pl.List(_TYPES[type(as_sent.type)]))[0]
        columns[column.name] = values.cast(_TYPES[type(column.type)])
    return pl.DataFrame(columns)


def _copy_in(cursor: Any, table: Table, frame: pl.DataFrame) -> None:
    names = ", ".join(f'"{name}"' for name in frame.columns)
    with cursor.copy(f"COPY {table.name} ({names}) FROM STDIN (FORMAT csv)") as copy:
        for part in frame.iter_slices(_BATCH_ROWS):
            text = io.BytesIO()
            part.write_csv(text, include_header=False, quote_style="non_numeric")
            copy.write(text.getvalue())


def _insert_values(cursor: Any, table: Table, frame: pl.DataFrame) -> None:
    """Many rows to a statement, with a column that never varies bound once: binding is most of the cost."""
    frame = frame.cast({pl.Boolean: pl.Int8})
    fixed = [column.name for column in frame[:, 1:] if column.eq_missing(column[0]).all()]
    constants = [frame[0, name] for name in fixed]
    varying = frame.drop(fixed)
    names = ", ".join(f'"{name}"' for name in (*fixed, *varying.columns))
    width = varying.width
    step = (_SQLITE_PARAMETERS - len(fixed)) // width * width

    def statement(value_count: int) -> str:
        # A bare ? takes the number after the highest so far.
        row = ", ".join([*(f"?{number + 1}" for number in range(len(fixed))), *"?" * width])
        return f"INSERT INTO {table.name} ({names}) VALUES " + ", ".join([f"({row})"] * (value_count // width))

    full = statement(step)
    for part in varying.iter_slices(_BATCH_ROWS):
        values: list[Any] = [None] * (len(part) * width)
        for place, column in enumerate(part):
            values[place::width] = column.to_list()
        for first in range(0, len(values), step):
            some = values[first : first + step]
            cursor.execute(full if len(some) == step else statement(len(some)), constants + some)
