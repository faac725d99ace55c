"""Analysts' queries. The database itself keeps them from changing anything."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from .database import Database, open_database
from .errors import detail_of, plain_faults
from .location import connect_file
from .views import VIEWS, pandas_type

if TYPE_CHECKING:
    import pandas as pd

_BATCH_ROWS = 20_000
_STREAMED_ROWS = 1000
_STEPS_BETWEEN_SIGNALS = 100_000
"""Of SQLite's virtual machine: about a millisecond."""
_READING_ACTIONS = (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_FUNCTION, sqlite3.SQLITE_RECURSIVE)
_ONE_SELECT = "Queries are read-only: give a single SELECT statement."
_VIEW_NAMES = f"The views are {', '.join(VIEWS)}."


@dataclass(frozen=True)
class QueryResult:
    columns: tuple[str, ...]
    rows: Iterable[tuple[Any, ...]]


def run_query(database: Database, query: str) -> QueryResult:
    """The whole result of one SELECT statement, with its rows as a list."""
    with stream_query(database, query) as answer:
        return QueryResult(answer.columns, list(answer.rows))


@contextmanager
def stream_query(database: Database, query: str) -> Iterator[QueryResult]:
    """The same, with rows that are fetched as they are read. Ctrl-C stops the query at any point."""
    if not query.strip(" \t\r\n;"):
        raise InputError(f'The query is empty: try "SELECT * FROM stops LIMIT 10". {_VIEW_NAMES}')
    if "\0" in query or query != query.encode(errors="replace").decode():
        raise InputError("The query holds characters that are not text: check the terminal's encoding.")
    with _answering(database, query) as cursor:
        if cursor.description is None:
            raise InputError(_ONE_SELECT)
        batches = iter(lambda: cursor.fetchmany(_STREAMED_ROWS), [])
        yield QueryResult(tuple(column[0] for column in cursor.description), chain.from_iterable(batches))


def read_view(name: str, db: str | Path | None = None) -> "pd.DataFrame":
    """A view as a pandas frame, with real datetimes.

    `db` is a file or a SQLAlchemy URL: by default `STOPBOOK_DB`, else `stopbook.db`.
    """
    import pandas as pd

    if name not in VIEWS:
        raise InputError(f"There is no view {name!r}. {_VIEW_NAMES}")
    with open_database(db) as database, _answering(database, f"SELECT * FROM {name}") as cursor:
        columns = pd.Index([column[0] for column in cursor.description])
        batches = iter(lambda: cursor.fetchmany(_BATCH_ROWS), [])
        # Left to infer the types, pandas 3 would give NaN for missing text where pandas 2 gives None.
        parts = [_typed(name, pd.DataFrame(rows, columns=columns, dtype=object)) for rows in batches]
    return pd.concat(parts or [_typed(name, pd.DataFrame(columns=columns))], ignore_index=True)


def _typed(view: str, frame: "pd.DataFrame") -> "pd.DataFrame":
    """SQLite keeps no types for a view's columns, so they come from the names."""
    return frame.astype({name: pandas_type(view, name) for name in frame.columns})


def _answering(database: Database, query: str) -> AbstractContextManager[Any]:
    return _ask_sqlite(database, query) if database.location.path else _ask_postgresql(database, query)


@contextmanager
def _ask_sqlite(database: Database, query: str) -> Iterator[Any]:
    """A file opened read-only can still ATTACH or VACUUM INTO another, so an authorizer allows nothing but reading."""
    assert database.location.path is not None
    with plain_faults(database.location), closing(connect_file(database.location.path, read_only=True)) as connection:
        connection.execute("SELECT * FROM pragma_table_info(''), json_each('[]')")  # Their first use counts as a write.
        connection.set_authorizer(_allow_reading)
        # Python handles a signal only while it runs Python code. An exception there interrupts the query.
        connection.set_progress_handler(lambda: 0, _STEPS_BETWEEN_SIGNALS)
        try:
            yield connection.execute(query)
        except sqlite3.Error as error:
            code = getattr(error, "sqlite_errorcode", None)
            if code == sqlite3.SQLITE_INTERRUPT:
                raise KeyboardInterrupt from None
            if code in (None, sqlite3.SQLITE_AUTH, sqlite3.SQLITE_READONLY) or "cannot modify" in str(error):
                raise InputError(
                    f"The query was refused ({detail_of(error, database.location)}). {_ONE_SELECT}"
                ) from None
            if code in (sqlite3.SQLITE_ERROR, sqlite3.SQLITE_MISMATCH, sqlite3.SQLITE_TOOBIG):
                raise _faulty_query(error, database) from None
            raise


def _allow_reading(action: int, name: str | None, *_: str | None) -> int:
    describes = action == sqlite3.SQLITE_PRAGMA and name == "table_info"
    return sqlite3.SQLITE_OK if action in _READING_ACTIONS or describes else sqlite3.SQLITE_DENY


@contextmanager
def _ask_postgresql(database: Database, query: str) -> Iterator[Any]:
    """A server-side cursor takes one SELECT and nothing else, so the query cannot end its read-only transaction."""
    import psycopg

    with plain_faults(database.location), database.engine.connect() as connection:
        connection.exec_driver_sql("SET TRANSACTION READ ONLY")
        driver: Any = connection.connection.driver_connection
        connection.detach()  # Whatever the query does to its session ends with it.
        try:
            with driver.cursor("answer") as cursor:
                yield cursor.execute(query)
        except psycopg.Error as error:
            if isinstance(error, psycopg.OperationalError) and not (error.sqlstate or "").startswith(("54", "55")):
                raise
            raise _faulty_query(error, database) from None


def _faulty_query(error: Exception, database: Database) -> InputError:
    detail = detail_of(error, database.location)
    unknown_table = detail.startswith(("no such table", "relation "))
    hint = _VIEW_NAMES if unknown_table else "" if "column" in detail else _ONE_SELECT
    return InputError(f"The query failed: {detail}. {hint}".strip())
