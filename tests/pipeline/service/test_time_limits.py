import os
import subprocess
import sys
import threading
from datetime import timedelta
from pathlib import Path

import pytest

from stopbook import read_view
from stopbook.pipeline.job import prepare_job
from stopbook.pipeline.service.round_record import read_record, stop_overdue_round
from stopbook.pipeline.service.status import health_of, now_at
from stopbook.storage.database import open_database

from ...storage.conftest import postgresql_server  # noqa: F401
from ..waiting import wait_for
from .rounds import health, plant, round_on

pytestmark = pytest.mark.usefixtures("mill")

SOURCES = """
[sources.blocked]
query = "{}"
url_env = "BLOCKED"
[sources.sound]
query = "SELECT 'PM1' AS machine, '2025-01-10 08:00' AS start, '2025-01-10 09:00' AS finish, 'mech' AS reason"
url_env = "SOUND"
"""
STUCK_ROUND = """
import sys, time
from pathlib import Path
from stopbook.pipeline.service.round_record import recorded_round

with recorded_round(Path("published"), float(sys.argv[1])) as stage:
    stage("importing shifts.xlsx")
    print(flush=True)
    time.sleep(600)
"""


def round_with(query, url, monkeypatch):
    plant(service="query_seconds = 2", more=SOURCES.format(query))
    monkeypatch.setenv("BLOCKED", url)
    monkeypatch.setenv("SOUND", "sqlite:///stopbook.db")
    round_on()
    assert "no answer in 2 s" in health().failed["[sources.blocked]"]
    assert read_view("stops").source.tolist() == ["sound"]


def test_query_behind_a_lock_is_cancelled_and_the_next_source_is_read(postgresql_server, monkeypatch):  # noqa: F811
    import psycopg

    with psycopg.connect(postgresql_server) as holder:
        holder.execute("SELECT pg_advisory_lock(7)")
        round_with("SELECT pg_advisory_lock(7)", postgresql_server.replace(":", "+psycopg:", 1), monkeypatch)
        wait_for(lambda: not holder.execute("SELECT 1 FROM pg_locks WHERE NOT granted").fetchall(), 30, 0.05)


def test_endless_query_is_cancelled(monkeypatch):
    threads = set(threading.enumerate())
    endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT count(*) FROM n"
    round_with(endless, "sqlite:///stopbook.db", monkeypatch)
    wait_for(lambda: set(threading.enumerate()) <= threads, 30, 0.05)


def stuck_round(minutes):
    process = subprocess.Popen([sys.executable, "-c", STUCK_ROUND, str(minutes)], stdout=subprocess.PIPE)
    process.stdout.readline()
    return process


def test_round_past_its_limit_is_stopped_and_the_service_unhealthy_until_one_finishes():
    round_on()
    with stuck_round(0) as process:
        assert stop_overdue_round(Path("published"), process.pid) is None  # Only a worker's own children are ended.
        assert "while importing shifts.xlsx" in stop_overdue_round(Path("published"), os.getpid())
        assert process.poll() is not None
    assert (health().running, list(health().failed)) == (False, ["the last round"])
    round_on()
    assert (health().running, health().failed) == (True, {})


def test_late_round_is_unhealthy_but_a_long_one_within_its_limit_is_not(monkeypatch):
    def running_in(minutes):
        settings = prepare_job().plant
        with open_database() as database:
            return health_of(
                database, settings, Path("published"), now_at(settings) + timedelta(minutes=minutes)
            ).running

    round_on()
    assert (running_in(10), running_in(26)) == (True, False)
    with stuck_round(60) as process:
        assert (stop_overdue_round(Path("published"), os.getpid()), running_in(26)) == (None, True)
        process.kill()

    seen = []
    monkeypatch.setattr(
        "stopbook.pipeline.service.cycle.collect", lambda *_: seen.append(read_record(Path("published")))
    )
    round_on()
    assert "died while importing shifts.xlsx" in seen[0].problem
