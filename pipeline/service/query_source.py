"""The rows of a query on the plant's maintenance system."""

import os
from pathlib import Path

import polars as pl
from sqlalchemy import URL, NullPool, create_engine, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError, SQLAlchemyError

from ...errors import InputError, PassingFault
from ...storage.location import Location
from ..reading.settings import SourceSettings


def query_rows(name: str, source: SourceSettings) -> pl.DataFrame:
    """The answer as text, like the cells of an export. The transaction is never committed."""
    url = _url_of(name, source)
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
