import importlib.util
import os
import secrets

import pytest

from stopbook.storage.database import open_database

from .logs import ingest
from .postgresql import find_binaries, running_server


@pytest.fixture(scope="session")
def postgresql_server():
    binaries = find_binaries()
    if binaries is None or importlib.util.find_spec("psycopg") is None:
        refuse = pytest.fail if os.environ.get("CI", "").lower() == "true" else pytest.skip
        refuse("PostgreSQL is not installed: these tests need its initdb and pg_ctl, and psycopg")
    with running_server(binaries) as url:
        yield url


@pytest.fixture
def postgresql_url(postgresql_server):
    """An empty schema of the test's own."""
    import psycopg

    schema = f"test_{secrets.token_hex(6)}"
    with psycopg.connect(postgresql_server, autocommit=True) as connection:
        connection.execute(f"CREATE SCHEMA {schema}")
    return f"{postgresql_server}?options=-csearch_path%3D{schema}"


@pytest.fixture(params=["sqlite", "postgresql"])
def location(request, tmp_path):
    return str(tmp_path / "stops.db") if request.param == "sqlite" else request.getfixturevalue("postgresql_url")


@pytest.fixture
def db(location):
    with open_database(location, create=True) as database:
        yield database


@pytest.fixture(scope="session")
def analysis(tmp_path_factory):
    from .analyses import TIMEZONE, analysis_of, plant_stops

    with open_database(tmp_path_factory.mktemp("plant") / "stops.db", create=True) as database:
        ingest(database, plant_stops(), timezone=TIMEZONE)
        return analysis_of(database)
