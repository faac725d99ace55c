"""The rows of a query on the plant's maintenance system."""

import os
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path
from threading import Thread
from typing import Any

import polars as pl
from sqlalchemy import URL, NullPool, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError, SQLAlchemyError

from ...errors import InputError, PassingFault
from ...storage.location import Location
from ..reading.settings import SourceSettings

_CANCEL_SECONDS = 5


def query_rows(name: str, source: SourceSettings, seconds: float) -> pl.DataFrame:
    """The answer as text, like the cells of an export. The transaction is never committed.

    Drivers share no way to limit a query, so it runs in a thread, which is left behind if it cannot be cancelled.
    """
    url, cursors, answer = _url_of(name, source), [], Future[pl.DataFrame]()

    def ask() -> None:
        try:
            answer.set_result(_answer(name, source, url, cursors.append))
        except Exception as error:
            answer.set_exception(error)

    if _ends_within(seconds, ask):
        return answer.result()
    _ends_within(_CANCEL_SECONDS, lambda: _cancel(cursors))
    # No passing fault: retrying at once would hold up the other sources for as long again.
    raise InputError(
        f"The query of [sources.{name}] gave no answer in {seconds:g} s, and will be tried again at the next round. "
        "Look for a lock on its tables, narrow it, or raise [service] query_seconds."
    )


def _ends_within(seconds: float, work: Callable[[], None]) -> bool:
    thread = Thread(target=work, daemon=True)
    thread.start()
    thread.join(seconds)
    return not thread.is_alive()


def _cancel(cursors: list[Any]) -> None:
    """Free the plant's server. ODBC cancels on the cursor, psycopg, Oracle and SQLite on the connection."""
    for cursor in cursors:
        connection = getattr(cursor, "connection", None)
        for owner, method in ((cursor, "cancel"), (connection, "cancel"), (connection, "interrupt")):
            with suppress(Exception):
                getattr(owner, method)()
                break


def _answer(name: str, source: SourceSettings, url: URL, began: Callable[[Any], None]) -> pl.DataFrame:
    try:
        engine = create_engine(url, poolclass=NullPool)
    except (ImportError, ArgumentError):
        raise InputError(f"The driver for {url.drivername} in {source.url_env} is not installed. Install it.") from None

    def detail(error: SQLAlchemyError) -> str:
        cause = error.orig if isinstance(error, DBAPIError) else error
        return Location(name, url=url).without_password(str(cause)).strip().partition("\n")[0]

    try:
        connection = engine.connect()
    except SQLAlchemyError as error:
        raise PassingFault(f"The database in {source.url_env} does not answer: {detail(error)}") from None
    event.listen(connection, "before_cursor_execute", lambda _, cursor, *__: began(cursor))
    with connection:
        try:
            result = connection.execution_options(no_parameters=True).exec_driver_sql(source.query or "")
            columns, rows = list(result.keys()), result.fetchall()
        except SQLAlchemyError as error:
            if isinstance(error, DBAPIError) and error.connection_invalidated:
                raise PassingFault(f"The database in {source.url_env} dropped the connection.") from None
            raise InputError(f"The query of [sources.{name}] failed: {detail(error)}. Mend it there.") from None
    if len(set(columns)) < len(columns):
        raise InputError(f"The query of [sources.{name}] gives two columns of one name. Rename one with AS.")
    cells = [[None if value is None else str(value) for value in row] for row in rows]
    return pl.DataFrame(cells, schema=dict.fromkeys(columns, pl.String), orient="row")


def _url_of(name: str, source: SourceSettings) -> URL:
    text = os.environ.get(source.url_env or "")
    if not text:
        raise InputError(f"[sources.{name}] needs a SQLAlchemy URL in the environment variable {source.url_env}.")
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        url = None
    # An @ in the password leaves the rest of it in the host's name, which error messages quote.
    if url is None or "@" in (url.host or ""):
        raise InputError(f"{source.url_env} holds no SQLAlchemy URL. Write DIALECT://USER:PASSWORD@HOST/DB, @ as %40.")
    if url.get_backend_name() == "sqlite" and not url.query and not Path(url.database or "").is_file():
        raise InputError(f"{source.url_env} names the file {url.database}, which is missing.")
    return url
