import os
import signal
from itertools import islice
from threading import Timer

import pandas as pd
import pytest

from stopbook.errors import InputError
from stopbook.storage.database import open_database
from stopbook.storage.query import read_view, run_query, stream_query
from stopbook.storage.views import VIEWS

from .logs import Stop, ask, daily, ingest, snapshot


def test_a_query_gives_columns_and_rows(db):
    ingest(db, [Stop("A", 8, 9.5, "100% jam")])
    answer = run_query(
        db, "WITH s AS (SELECT * FROM stops) SELECT machine, hours, ':x ?' AS t FROM s WHERE reason LIKE '%jam';"
    )
    assert (answer.columns, answer.rows) == (("machine", "hours", "t"), [("A", 1.5, ":x ?")])


def test_no_statement_can_change_or_write_anything(db, tmp_path):
    ingest(db, daily(0, 2))
    before, outside = snapshot(db), tmp_path / "outside"
    for query in (
        "DELETE FROM stored_stops",
        "DELETE FROM stops",
        "UPDATE stored_stops SET line = 0 RETURNING id",
        "WITH gone AS (DELETE FROM stored_stops RETURNING id) SELECT * FROM gone",
        "WITH one AS (SELECT 1) DELETE FROM stored_stops",
        "SELECT * INTO copied FROM stops",
        "SELECT * FROM stored_stops FOR UPDATE",
        "CREATE TEMP TABLE copied AS SELECT 1",
        "DROP VIEW stops",
        "SELECT 1; DELETE FROM stored_stops",
        "SELECT 1; COMMIT; DELETE FROM stored_stops; COMMIT",
        "COMMIT",
        "SET TRANSACTION READ WRITE",
        "SELECT set_config('transaction_read_only', 'off', false)",
        "DO $$ BEGIN DELETE FROM stored_stops; END $$",
        "PRAGMA journal_mode = DELETE",
        "PRAGMA user_version = 7",
        "VACUUM",
        f"VACUUM INTO '{outside}'",
        f"ATTACH '{outside}' AS other",
        f"COPY (SELECT 1) TO '{outside}'",
        "-- nothing",
    ):
        with pytest.raises(InputError, match="read-only"):
            run_query(db, query)
    assert snapshot(db) == before
    assert not outside.exists()


@pytest.mark.parametrize(
    ("query", "message"),
    [("SELECT * FROM stop", "The views are stops, "), ("SELECT hour FROM stops", "column"), (" ;", "empty")],
)
def test_a_faulty_query_gets_a_plain_message(db, query, message):
    with pytest.raises(InputError, match=message):
        run_query(db, query)


def test_sqlite_may_describe_a_view(tmp_path):
    with open_database(tmp_path / "stops.db", create=True) as db:
        assert ask(db, "SELECT name FROM pragma_table_info('stops') LIMIT 2") == [("machine",), ("unit",)]


def test_views_show_the_plants_clock_through_a_clock_change(db, location):
    spring = 24 * 90  # 31 March 2024, when Helsinki's clocks went from 03:00 to 04:00 at 01:00 UTC
    ingest(
        db, [Stop("007", spring, spring + 2, unit="felt"), Stop("007", spring + 9, None)], timezone="Europe/Helsinki"
    )
    stops = read_view("stops", location).sort_values("line")
    assert stops.started_at.tolist() == [pd.Timestamp("2024-03-31 02:00"), pd.Timestamp("2024-03-31 12:00")]
    assert stops.ended_at.tolist() == [pd.Timestamp("2024-03-31 05:00"), pd.NaT]
    assert stops.hours.fillna(-1).tolist() == [2.0, -1]
    assert (stops.machine.tolist(), stops.unit.tolist(), stops.line.dtype) == (["007", "007"], ["felt", None], "int64")


def test_every_view_of_a_new_database_is_an_empty_frame(db, location, monkeypatch):
    monkeypatch.setenv("STOPBOOK_DB", location)
    assert [read_view(name).empty for name in VIEWS] == [True] * len(VIEWS)
    with pytest.raises(InputError, match="There is no view 'stored_stops'"):
        read_view("stored_stops")


ENDLESS = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT {} FROM n"


def test_rows_of_an_endless_query_come_as_they_are_read(db):
    with stream_query(db, ENDLESS.format("i")) as answer:
        assert list(islice(answer.rows, 2500)) == [(number,) for number in range(1, 2501)]


def test_ctrl_c_stops_a_query_that_gives_no_row(db):
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            Timer(1, os.kill, [os.getpid(), signal.SIGINT]).start()
            run_query(db, ENDLESS.format("count(*)"))
    finally:
        signal.signal(signal.SIGINT, usual)
    if not db.location.path:
        running = "SELECT count(*) FROM pg_stat_activity WHERE state = 'active' AND pid <> pg_backend_pid()"
        assert ask(db, f"{running} AND query LIKE 'FETCH%'") == [(0,)]
