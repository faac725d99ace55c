"""Databases as plants host them: behind a pooler, beside extensions, and on a Windows share."""

import os
import secrets
import sqlite3
from contextlib import closing
from pathlib import PureWindowsPath

import pytest

from stopbook.errors import InputError
from stopbook.storage.database import open_database
from stopbook.storage.location import file_uri, is_on_share

from .logs import ask, daily, ingest
from .postgresql import find_pooler, running_pooler


def execute(url, statement):
    import psycopg

    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute(statement)


@pytest.fixture
def own_database(postgresql_server):
    name = f"test_{secrets.token_hex(6)}"
    execute(postgresql_server, f"CREATE DATABASE {name}")
    return f"{postgresql_server.rpartition('/')[0]}/{name}"


def test_imports_follow_one_another_behind_pgbouncer(own_database):
    if find_pooler() is None:
        (pytest.fail if os.environ.get("CI", "").lower() == "true" else pytest.skip)("PgBouncer is not installed")
    with running_pooler(own_database) as url:
        for days in (2, 4, 6):
            with open_database(url, create=True) as database:
                for more in (0, 1):
                    ingest(database, daily(0, days + more))
                assert ask(database, "SELECT count(*) FROM stops") == [(len(daily(0, days + 1)),)]


def test_views_of_an_extension_do_not_make_a_database_foreign_but_a_table_does(own_database):
    execute(own_database, "CREATE EXTENSION pg_stat_statements; CREATE TABLE orders (id int)")
    with pytest.raises(InputError, match="not a Stopbook database"), open_database(own_database, create=True):
        pass
    execute(own_database, "DROP TABLE orders")
    with open_database(own_database, create=True) as database:
        assert ask(database, "SELECT count(*) FROM stops") == [(0,)]


@pytest.mark.skipif(os.name != "posix", reason="//tmp/… stands in for a share")
def test_sqlite_opens_the_path_of_a_share(tmp_path):
    shared = PureWindowsPath(f"/{tmp_path}/цех #1.db")
    assert is_on_share(shared)
    with closing(sqlite3.connect(file_uri(shared), uri=True)) as connection:
        connection.execute("CREATE TABLE t (a)")
    assert [path.name for path in tmp_path.iterdir()] == ["цех #1.db"]


def test_local_windows_paths_are_no_shares():
    assert file_uri(PureWindowsPath(r"C:\mill\a.db")) == "file:///C:/mill/a.db"
    assert not any(is_on_share(PureWindowsPath(path)) for path in (r"C:\mill\a.db", r"\\?\C:\mill\a.db"))


def test_database_on_a_share_keeps_no_write_ahead_log(tmp_path, monkeypatch):
    monkeypatch.setattr("stopbook.storage.database.is_on_share", lambda _: True)
    with open_database(tmp_path / "stops.db", create=True) as database:
        ingest(database, daily(0, 2))
        assert ask(database, "SELECT count(*) FROM stops") == [(len(daily(0, 2)),)]
        assert [path.name for path in tmp_path.iterdir()] == ["stops.db"]
