"""Moving whole frames in and out, on the driver's own connection: SQLAlchemy's rows cost several times as much."""

import io
from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import Any

import polars as pl
from sqlalchemy import BigInteger, Boolean, Connection, Double, Integer, Select, Table, Text, func, select

_BATCH_ROWS = 50_000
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
    return frame.with_columns(pl.col(pl.String).str.replace_all("\0", "\ufffd", literal=True))


def insert_frame(connection: Connection, table: Table, frame: pl.DataFrame) -> None:
    if frame.is_empty():
        return
    frame = frame.select(column for column in frame if column.null_count() < len(frame))
    with closing(_driver(connection).cursor()) as cursor:
        (_insert_values if connection.dialect.name == "sqlite" else _copy_in)(cursor, table, frame)


def read_frame(connection: Connection, query: Select[Any]) -> pl.DataFrame:
    columns = pl.Schema({name: _TYPES[type(column.type)] for name, column in query.selected_columns.items()})
    if connection.dialect.name == "sqlite":
        with connection.execute(query) as result:
            assert result.cursor is not None
            batches = iter(lambda: result.cursor.fetchmany(_BATCH_ROWS), [])
            parts = [pl.DataFrame(rows, columns, orient="row") for rows in batches]
        return pl.concat(parts, rechunk=True) if parts else pl.DataFrame(schema=columns)
    compiled = query.compile(connection, compile_kwargs={"render_postcompile": True})
    text = io.BytesIO()
    with (
        _driver(connection).cursor() as cursor,
        cursor.copy(f"COPY ({compiled}) TO STDOUT (FORMAT csv, HEADER)", compiled.params) as copy,
    ):
        for block in copy:
            text.write(block)
    flags = [name for name, kind in columns.items() if kind == pl.Boolean]
    frame = pl.read_csv(text.getvalue(), schema={**columns, **dict.fromkeys(flags, pl.String)})
    return frame.with_columns(pl.col(flags) == "t")


def _driver(connection: Connection) -> Any:
    return connection.connection.driver_connection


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
