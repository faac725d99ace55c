"""After any fault, nothing is lost or doubled, and the message is plain."""

import os
import signal
import socket
import subprocess
import sys
import threading
import traceback
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from sqlalchemy import make_url

from stopbook.errors import InputError, PassingFault
from stopbook.storage import location as locations
from stopbook.storage.database import open_database
from stopbook.storage.imports import write as importing
from stopbook.storage.imports.history import list_imports

from .logs import counts, daily, holds, ingest, snapshot

OLD = daily(0, 9)
NEW = [*OLD[:3], OLD[3]._replace(reason="tech"), *OLD[5:], *daily(10, 400)]
WHOLE = {"added": 391, "changed": 1, "unchanged": 8, "withdrawn": 1}

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")


def in_child(location, preparation, rows="NEW"):
    """Import in another process, after running some code there."""
    code = f"""
import os, signal, sys
from storage.logs import Stop
from storage.test_errors import *
with open_database(sys.argv[1]) as db:
    {preparation}
    try:
        ingest(db, {rows})
    except PassingFault as fault:
        sys.exit(str(fault))
"""
    return subprocess.run(
        [sys.executable, "-c", code, location],
        cwd=Path(__file__).parents[1],
        capture_output=True,
        text=True,
        timeout=200,
    )


def before_commit(monkeypatch, action):
    """Act when an import has written its stops and has still to write its record."""
    write = importing._write_record
    monkeypatch.setattr(
        importing, "_write_record", lambda connection, *rest: (action(connection), write(connection, *rest))
    )


@posix_only
def test_a_process_killed_in_mid_import_leaves_no_trace(db, location):
    ingest(db, OLD)
    before = snapshot(db)
    child = in_child(location, "importing._write_record = lambda *_: os.kill(os.getpid(), signal.SIGKILL)")
    assert child.returncode == -signal.SIGKILL, child.stderr
    assert snapshot(db) == before
    assert counts(ingest(db, NEW)) == WHOLE


def test_imports_at_once_into_a_new_database_take_turns(location):
    files, ready = [daily(0, 50), daily(0, 50), daily(30, 90), daily(80, 99)], threading.Barrier(4)

    def run(rows):
        ready.wait()
        with open_database(location, create=True) as db:
            return ingest(db, rows).added

    with ThreadPoolExecutor(4) as pool:
        assert sum(pool.map(run, files)) == 100
    with open_database(location) as db:
        assert holds(db, daily(0, 99))
        assert len(list_imports(db)) == 3


def test_a_reader_during_an_import_neither_waits_nor_sees_half_of_it(db, location, monkeypatch):
    ingest(db, OLD)
    before, seen = snapshot(db), []
    with open_database(location) as reader, reader.reading():
        assert holds(reader, OLD)
        before_commit(monkeypatch, lambda _: seen.append(snapshot(reader)))
        ingest(db, NEW)
        assert holds(reader, OLD)
    assert seen == [before]
    assert holds(db, NEW)


def test_a_writer_that_waits_too_long_is_told_so(tmp_path, monkeypatch):
    monkeypatch.setattr(locations, "WAIT_SECONDS", 0.05)
    with open_database(tmp_path / "a.db", create=True) as first, open_database(tmp_path / "a.db") as second:
        with first.writing(), pytest.raises(PassingFault, match="busy with another writer"):
            ingest(second, OLD)
        assert counts(ingest(second, OLD)) == {"added": 10}


def test_a_full_disk_changes_nothing(db):
    """Each database is made to give the error that it gives on a full disk."""
    ingest(db, OLD)
    before = snapshot(db)
    on_sqlite = db.location.path is not None
    fill = """
        CREATE FUNCTION fill() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END';
        CREATE TRIGGER fill BEFORE INSERT ON stored_stops FOR EACH ROW WHEN (NEW.line > 200) EXECUTE FUNCTION fill()"""
    with db.writing() as connection:
        connection.exec_driver_sql("PRAGMA max_page_count = 1" if on_sqlite else fill)
    with pytest.raises(PassingFault, match=r"no room left.*free some disk space"):
        ingest(db, NEW)
    assert snapshot(db) == before
    with db.writing() as connection:
        connection.exec_driver_sql("PRAGMA max_page_count = 99999" if on_sqlite else "DROP FUNCTION fill CASCADE")
    assert counts(ingest(db, NEW)) == WHOLE


@posix_only
def test_a_file_that_the_system_stops_from_growing_changes_nothing(tmp_path):
    with open_database(tmp_path / "a.db", create=True) as db:
        ingest(db, OLD)
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))"
    child = in_child(tmp_path / "a.db", limit, "[*NEW, Stop('A', 1, 2, note='x' * 500_000)]")
    assert "Nothing was changed" in child.stderr
    assert "Traceback" not in child.stderr
    with open_database(tmp_path / "a.db") as db:
        assert counts(ingest(db, NEW)) == WHOLE


@pytest.mark.parametrize("step", ["_write_stops", "_write_record"])
def test_a_dropped_connection_changes_nothing(postgresql_url, monkeypatch, step):
    import psycopg

    write = getattr(importing, step)

    def drop_and_write(connection, *rest):
        with psycopg.connect(postgresql_url) as other:
            other.execute(
                "SELECT pg_terminate_backend(%s, 5000)", [connection.connection.driver_connection.info.backend_pid]
            )
        write(connection, *rest)

    with open_database(postgresql_url, create=True) as db:
        ingest(db, OLD)
        before = snapshot(db)
        with monkeypatch.context() as patch, pytest.raises(PassingFault, match=r"connection to postgresql://127.0.0.1"):
            patch.setattr(importing, step, drop_and_write)
            ingest(db, NEW)
        assert snapshot(db) == before
        assert counts(ingest(db, NEW)) == WHOLE


def test_no_message_holds_the_password(postgresql_server):
    url = make_url(postgresql_server)
    at = f"127.0.0.1:{url.port}"
    for given, message in (
        (f"postgresql://stopbook:s3cret@{at}/postgres", "password authentication failed"),
        (f"postgresql://{at}/postgres?user=stopbook&password=s3cret", "password authentication failed"),
        (f"postgresql://stopbook:{url.password}@{at}/absent", "does not exist"),
        (f"postgresql://stopbook:x@s3cret@{at}/postgres", "%40"),
        ("postgresql://stopbook:s3cret/postgres", "cannot be read"),
        (f"postgresql:/stopbook:s3cret@{at}/postgres", "cannot be read"),
        ("host=127.0.0.1 password=s3cret", "cannot be read"),
        (f"mysql://stopbook:s3cret@{at}/postgres", "SQLite or PostgreSQL"),
    ):
        with pytest.raises(InputError, match=message) as caught, open_database(given, create=True):
            pass
        told = "".join(traceback.format_exception(caught.value))
        assert "s3cret" not in told
        assert url.password not in told


def test_a_server_that_is_down_is_a_passing_fault():
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        url = f"postgresql://stopbook:s3cret@127.0.0.1:{silent.getsockname()[1]}/postgres"
        with pytest.raises(PassingFault, match="check that the server is running"), open_database(url):
            pass
