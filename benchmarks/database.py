"""Storing a million stops, and then one more day.

A simulated log of a million rows, already in memory, goes into a new SQLite file and a PostgreSQL server on loopback.
The peer is pandas `to_sql` through SQLAlchemy. Then one more day is imported.

In detail:
A simulated log of a million rows, 200 machines and 40 reasons, already in memory and in time order, goes into a new
SQLite file and into a throwaway PostgreSQL server on loopback. The peer is pandas `to_sql` with its defaults, writing
the same four columns to a table with no index, through SQLAlchemy. Each is timed once. Then a file that repeats the
last day and adds the next is imported on a new connection. What that touches is counted from outside: the bytes that
the process reads and writes for SQLite, and the server's own row statistics for PostgreSQL.
"""

import runpy
import tempfile
import time
from pathlib import Path

import numpy as np
import polars as pl
import psutil
import sqlalchemy
from harness import best_seconds, detail, figure

from stopbook.storage.database import open_database
from stopbook.storage.imports.write import import_batch
from stopbook.storage.rows import READ_STOPS, REJECTED_ROWS, Batch, Labels
from stopbook.storage.stops import load_stops

ROWS, ROWS_A_DAY = 1_000_000, 1_000
LABELS = Labels(*[lambda texts: {text: text for text in texts}] * 2, lambda texts: dict.fromkeys(texts, "mech"), "mech")


def simulated_log(count):
    rng = np.random.default_rng(0)
    start = 1_600_000_000 + np.sort(rng.integers(0, 86_400 * count // ROWS_A_DAY, count))
    rows = pl.DataFrame(
        {
            "line": np.arange(count) + 2,
            "machine": pl.Series([f"Machine {number}" for number in range(200)]).gather(rng.integers(0, 200, count)),
            "start": start,
            "end": start + rng.integers(60, 9000, count),
            "reason": pl.Series([f"Failure of part {number}" for number in range(40)]).gather(
                rng.integers(0, 40, count)
            ),
        }
    )
    rows = rows.with_columns(unit=pl.lit(""), note=pl.lit(""), timed=True, date_only=False, key=None, remark=None)
    rows = rows.with_columns(problem=pl.lit(""), cost=None, meter=None)
    return rows.select(READ_STOPS.names()).cast(READ_STOPS)


def store(location, name, rows):
    with open_database(location, create=True) as database:
        return import_batch(
            database, Batch("log", name, name, "", None, rows, pl.DataFrame(schema=REJECTED_ROWS)), LABELS
        )


def load(location):
    with open_database(location) as database:
        return load_stops(database)


def to_sql_seconds(url, rows):
    frame = rows.select("machine", pl.from_epoch("start"), pl.from_epoch("end"), "reason").to_pandas()
    engine = sqlalchemy.create_engine(url)
    seconds, _ = best_seconds(lambda: frame.to_sql("peer", engine, index=False), repeats=1)
    engine.dispose()
    return seconds


def compare(name, location, peer_url, log, target=None):
    seconds, result = best_seconds(lambda: store(location, "history", log[:ROWS]), repeats=1)
    assert result.added == ROWS
    peer = to_sql_seconds(peer_url, log[:ROWS])
    measured = f"{peer / seconds:.1f}× ({seconds:.1f} s against {peer:.1f} s)"
    goal = (f"≥ {target}×", peer / seconds >= target) if target else ()
    figure(f"A million rows into {name}", measured, *goal)
    return seconds


def add_a_day(name, location, log):
    seconds, result = best_seconds(lambda: store(location, "day", log[ROWS - ROWS_A_DAY :]), repeats=1)
    assert (result.added, result.unchanged, result.withdrawn) == (ROWS_A_DAY, ROWS_A_DAY, 0)
    figure(f"One more day into {name}", f"{seconds:.2f} s")


def on_sqlite(folder, log):
    path, process = folder / "stopbook.db", psutil.Process()
    whole_seconds = compare("SQLite", path, f"sqlite:///{folder / 'peer.db'}", log)
    before = process.io_counters()
    add_a_day("SQLite", path, log)
    after, size = process.io_counters(), path.stat().st_size
    read, written = (after.read_chars - before.read_chars) / size, (after.write_chars - before.write_chars) / size
    measured = f"{read:.1%} read and {written:.1%} written, of {size / 1e6:.0f} MB"
    detail("The SQLite file's bytes touched by that day", measured, "under 5% each", max(read, written) < 0.05)

    seconds, stops = best_seconds(lambda: load(path), repeats=1)
    assert len(stops) == len(log)
    detail("Loading the million from SQLite", f"{seconds:.1f} s, {seconds / whole_seconds:.0%} of the first import")
    seconds, result = best_seconds(lambda: store(path, "again", log), repeats=1)
    assert result.unchanged == len(log)
    detail(
        "A re-export of the million into SQLite", f"{seconds:.1f} s, {seconds / whole_seconds:.0%} of the first import"
    )


def rows_touched(url, inserted):
    """The stops' rows read, and updated or deleted, so far. A closed connection reports them a moment later."""
    query = """SELECT n_tup_ins, seq_tup_read + idx_tup_fetch, n_tup_upd + n_tup_del
        FROM pg_stat_user_tables WHERE relname = 'stored_stops'"""
    engine = sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool)
    for _ in range(100):
        with engine.connect() as connection:
            reported, *touched = connection.exec_driver_sql(query).one()
        if reported == inserted:
            return np.array(touched)
        time.sleep(0.2)
    raise SystemExit("PostgreSQL did not report its statistics")


def on_postgresql(url, log):
    compare("PostgreSQL", url, url, log, target=1.5)
    before = rows_touched(url, ROWS)
    add_a_day("PostgreSQL", url, log)
    read, rewritten = rows_touched(url, len(log)) - before
    measured, met = f"{read:,} read and {rewritten:,} rewritten", read < ROWS / 100 and rewritten == 0
    detail("Stored rows touched by that day in PostgreSQL", measured, "under 1% read, none rewritten", met)


def main():
    log = simulated_log(ROWS + ROWS_A_DAY)
    with tempfile.TemporaryDirectory() as folder:
        on_sqlite(Path(folder), log)
    server = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "storage" / "postgresql.py"))
    if (binaries := server["find_binaries"]()) is None:
        raise SystemExit("PostgreSQL is not installed, so its figures were not measured.")
    with server["running_server"](binaries) as url:
        on_postgresql(url, log)


if __name__ == "__main__":
    main()
