"""The drivers' exceptions, told in plain words."""

import sqlite3
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy.exc import DBAPIError

from ..errors import InputError, PassingFault
from .location import Location

_BUSY = "The database {name} is busy with another writer. Nothing was changed: try again when it has finished."
_FULL = "There is no room left for the database {name}. Nothing was changed: free some disk space and try again."
_UNWRITABLE = "The database {name} cannot be opened or written: check your rights to the file and to its folder."

_SQLITE: dict[int, tuple[type[Exception], str]] = {
    sqlite3.SQLITE_BUSY: (PassingFault, _BUSY),
    sqlite3.SQLITE_LOCKED: (PassingFault, _BUSY),
    sqlite3.SQLITE_PROTOCOL: (PassingFault, _BUSY),
    sqlite3.SQLITE_FULL: (PassingFault, _FULL),
    sqlite3.SQLITE_IOERR: (
        PassingFault,
        "The disk failed under the database {name}. Nothing was changed: check its free space and try again.",
    ),
    sqlite3.SQLITE_NOTADB: (InputError, "{name} is not a Stopbook database, and was left as it is: give another --db."),
    sqlite3.SQLITE_CORRUPT: (
        InputError,
        "The database {name} is damaged: restore a backup, or import the logs into a new file.",
    ),
    sqlite3.SQLITE_READONLY: (InputError, _UNWRITABLE),
    sqlite3.SQLITE_PERM: (InputError, _UNWRITABLE),
    sqlite3.SQLITE_CANTOPEN: (InputError, _UNWRITABLE),
}

_REFUSED = "PostgreSQL refused to work on {name}: {detail}. Check the URL and the user's rights."
_LOST = (
    "The connection to {name} failed: {detail}. "
    "Nothing is half done: check that the server is running, and run the same command again."
)

# By the leading characters of the SQLSTATE code.
_POSTGRESQL: dict[tuple[str, ...], tuple[type[Exception], str]] = {
    ("53100",): (PassingFault, _FULL),
    ("55P03", "40"): (PassingFault, _BUSY),
    ("28", "3D", "3F", "42501", "25006", "2BP01", "22P05"): (InputError, _REFUSED),
    ("08", "25P03", "53", "57", "58"): (PassingFault, _LOST),
}

# A refusal while connecting comes with no code.
_REFUSALS = ("authentication failed", "does not exist", "no password", "pg_hba.conf", "permission denied", "invalid ")


@contextmanager
def plain_faults(location: Location) -> Iterator[None]:
    """Raise PassingFault or InputError for any fault of the database that is not our own bug."""
    try:
        yield
    except Exception as error:
        cause = error.orig if isinstance(error, DBAPIError) and error.orig else error
        if (known := _recognise(cause)) is None:
            raise
        kind, message = known
        raise kind(message.format(name=location.name, detail=detail_of(cause, location))) from None


def detail_of(error: BaseException, location: Location) -> str:
    """The first line of the driver's own message."""
    line = location.without_password(str(error)).strip().partition("\n")[0]
    return line.rpartition("FATAL:")[2].rpartition("failed: ")[2].strip(" .")


def _recognise(error: BaseException) -> tuple[type[Exception], str] | None:
    if isinstance(error, sqlite3.Error):
        return _SQLITE.get(getattr(error, "sqlite_errorcode", 0) & 0xFF)
    psycopg = sys.modules.get("psycopg")
    if psycopg is None or not isinstance(error, psycopg.Error):
        return None
    if state := getattr(error, "sqlstate", None):
        return next((known for codes, known in _POSTGRESQL.items() if state.startswith(codes)), None)
    if any(words in str(error) for words in _REFUSALS):
        return InputError, _REFUSED
    return (PassingFault, _LOST) if isinstance(error, psycopg.OperationalError | psycopg.InterfaceError) else None
