"""Where a database is, and how to connect to it."""

import os
import re
import sqlite3
from dataclasses import dataclass, field
from pathlib import Path, PurePath

from sqlalchemy import URL, Engine, QueuePool, create_engine, make_url
from sqlalchemy.exc import ArgumentError

from ..errors import InputError

WAIT_SECONDS = 300
"""How long a writer waits for another."""

_LOOKS_LIKE_URL = re.compile(r"^[a-z][\w+]+:/|password\s*=", re.IGNORECASE)
# These messages never quote the URL: where it is malformed, any part of it may be the password.
_MALFORMED = (
    "The database URL cannot be read. Write it as postgresql://USER:PASSWORD@HOST:PORT/DATABASE, "
    "with %40 for any @ in the user or the password."
)


@dataclass(frozen=True)
class Location:
    """A SQLite file or a PostgreSQL database. `name` is fit for messages."""

    name: str
    path: Path | None = None
    url: URL | None = field(default=None, repr=False)

    def without_password(self, message: str) -> str:
        if self.url is not None:
            for password in filter(None, (self.url.password, *self.url.normalized_query.get("password", ()))):
                message = message.replace(password, "***")
        return message


def locate(given: str | Path | None) -> Location:
    """The location of a file path or a SQLAlchemy URL; by default `STOPBOOK_DB`, else `stopbook.db`."""
    text = str(given or os.environ.get("STOPBOOK_DB") or "stopbook.db")
    if not _LOOKS_LIKE_URL.search(text):
        return _file(text)
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        raise InputError(_MALFORMED) from None
    backend = url.get_backend_name()
    if backend == "sqlite":
        return _file(url.database or ":memory:")
    if backend not in ("postgresql", "postgres"):
        raise InputError(f"Stopbook keeps its data in SQLite or PostgreSQL, not {backend}: give a file or such a URL.")
    if "@" in f"{url.host}{url.database}":
        raise InputError(_MALFORMED)
    name = URL.create("postgresql", host=url.host, port=url.port, database=url.database).render_as_string()
    return Location(name, url=url.set(drivername="postgresql+psycopg"))


def _file(text: str) -> Location:
    if text == ":memory:":
        raise InputError("A database in memory would lose every import: give the path of a file.")
    path = Path(text).expanduser().absolute()
    if os.path.isdir(path):
        raise InputError(f"The database {text} is a folder: give the path of a file, such as {path / 'stopbook.db'}.")
    return Location(text, path=path)


def connect_file(path: Path, *, read_only: bool = False) -> sqlite3.Connection:
    """A connection on which transactions begin only when told to."""
    options = "?mode=ro" if read_only else ""
    if path.exists() and not os.access(path.parent, os.W_OK) and not Path(f"{path}-wal").exists():
        # Even a reader needs to make the write-ahead files, unless it is told that the file will not change.
        options = "?mode=ro&immutable=1"
    return sqlite3.connect(
        file_uri(path) + options, uri=True, timeout=WAIT_SECONDS, isolation_level=None, check_same_thread=False
    )


def file_uri(path: PurePath) -> str:
    """SQLite refuses a URI with a host, so the server of a Windows share goes into the path."""
    return re.sub("^file://(?!/)", "file:////", path.as_uri())


def is_on_share(path: PurePath) -> bool:
    r"""Whether a resolved path is `\\server\share\…`, as that of a mapped drive is too."""
    return path.drive.startswith("\\\\") and not path.drive.endswith(":")


def make_engine(location: Location) -> Engine:
    if (path := location.path) is not None:
        return create_engine("sqlite://", creator=lambda: connect_file(path), poolclass=QueuePool)
    assert location.url is not None
    defaults = {"connect_timeout": "15", "keepalives_idle": "60", "client_encoding": "utf8"}
    url = location.url.set(query={**defaults, **location.url.query})
    try:
        # Behind a pooler such as PgBouncer, the next transaction may meet another session's prepared statements.
        return create_engine(url, pool_pre_ping=True, connect_args={"prepare_threshold": None})
    except ImportError:
        raise InputError("PostgreSQL needs its driver: install Stopbook with the extra, stopbook[postgres].") from None
    except ArgumentError:
        raise InputError(_MALFORMED) from None
