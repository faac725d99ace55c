"""Opening a database, and its transactions."""

import os
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from sqlalchemy import Connection
from sqlalchemy.exc import OperationalError

from ..errors import InputError
from . import migration, schema
from .errors import plain_faults
from .location import WAIT_SECONDS, Location, is_on_share, locate, make_engine


class Database:
    """An open database. A transaction begun inside another, in the same thread, is part of it."""

    def __init__(self, location: Location) -> None:
        self.location = location
        self.engine = make_engine(location)
        self.backup: Path | None = None
        """The copy made before migrating, if opening did so."""
        self._thread = threading.local()

    def reading(self) -> AbstractContextManager[Connection]:
        """One consistent snapshot. It neither waits for a writer nor holds one up."""
        return self._transaction(writes=False)

    def writing(self) -> AbstractContextManager[Connection]:
        """All or nothing, one writer at a time."""
        return self._transaction(writes=True)

    @contextmanager
    def _transaction(self, *, writes: bool) -> Iterator[Connection]:
        if (outer := getattr(self._thread, "connection", None)) is not None:
            assert self._thread.writes or not writes, "a snapshot cannot be written to"
            yield outer
            return
        with plain_faults(self.location), self.engine.connect() as connection:
            for statement in _BEGIN[connection.dialect.name, writes]:
                connection.exec_driver_sql(statement)
            self._thread.connection, self._thread.writes = connection, writes
            try:
                yield connection
                connection.commit()
            finally:
                self._thread.connection = None


_BEGIN = {
    ("sqlite", False): ["BEGIN"],
    ("sqlite", True): ["PRAGMA cache_size = -65536", "BEGIN IMMEDIATE"],
    ("postgresql", False): ["SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY"],
    ("postgresql", True): [
        "SET TRANSACTION ISOLATION LEVEL READ COMMITTED",
        f"SET LOCAL lock_timeout = '{WAIT_SECONDS}s'",
        "SELECT pg_advisory_xact_lock(hashtext('stopbook ' || coalesce(current_schema(), '')))",
    ],
}


class NoDatabase(InputError):
    """Nothing has been stored at this location yet."""

    def __init__(self, location: Location) -> None:
        super().__init__(f"There is no Stopbook database at {location.name}: run `stopbook ingest LOG`, or give --db.")

    def __reduce__(self) -> tuple[type[InputError], tuple[object, ...]]:
        return InputError, self.args


@contextmanager
def open_database(location: str | Path | None = None, *, create: bool = False) -> Iterator[Database]:
    """Open a file or a SQLAlchemy URL, migrating an older database. A foreign or newer one is refused untouched."""
    place = locate(location)
    if place.path is not None and not os.path.exists(place.path):
        if not create:
            raise NoDatabase(place)
        _make_folder(place.path, place.name)
    database = Database(place)
    try:
        _make_current(database, create)
        yield database
    finally:
        database.engine.dispose()


def _make_folder(path: Path, name: str) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"The folder for the database {name} cannot be made: {error.strerror}.") from None


def _make_current(database: Database, create: bool) -> None:
    location = database.location
    with database.reading() as connection:
        revision = migration.stored_revision(connection, location)
    if revision == schema.REVISION:
        return
    if revision is None and not create:
        raise NoDatabase(location)
    # A write-ahead log needs memory shared by all who open the file, which a network drive cannot give.
    if revision is None and location.path is not None and not is_on_share(location.path.resolve()):
        _use_write_ahead_log(database)
    with database.writing() as connection:
        revision = migration.stored_revision(connection, location)  # Another process may have got there first.
        if revision is None:
            migration.create(connection)
        elif revision != schema.REVISION:
            database.backup = migration.upgrade(connection, location, revision)


def _use_write_ahead_log(database: Database) -> None:
    """Let readers work during an import. SQLite does not wait for this switch when two processes race for it."""
    with plain_faults(database.location), database.engine.connect() as connection:
        for tries_left in reversed(range(100)):
            try:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")
                return
            except OperationalError as error:
                if not tries_left or getattr(error.orig, "sqlite_errorcode", 0) != sqlite3.SQLITE_BUSY:
                    raise
                time.sleep(0.1)
