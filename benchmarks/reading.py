"""Reading and storing a log.

A simulated CSV log of a million rows is read with no plant file, and imported into a new SQLite database. The peer is
pandas on a plain `sqlite3` connection, which checks, classes, matches and indexes nothing.

In detail: the log has 50 machines, with a start, an end, a reason and a note. The peer is `read_csv` with parsed dates,
then `to_sql`. Each runs in a process of its own, twice, and the better time counts; it leaves out the loading of
libraries. Memory is the process's peak. The log is also read with dates as 31/12/2025 23:59.
"""

import json
import sqlite3
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from harness import detail, figure, in_child

REASONS = ["Bearing failure", "Electrical", "Web break", "Changeover", "Planned maintenance", "No orders", "ZX-417"]
NOTES = ["", "Replaced and restarted", "Waited for the fitter, then for parts", "See the shift book"]


def write_log(path, rows, date_format):
    import numpy as np
    import polars as pl

    rng = np.random.default_rng(1)
    starts = 1_420_070_400 + np.sort(rng.integers(0, 10 * 365 * 86400, rows))
    log = pl.DataFrame(
        {
            "Machine": pl.Series([f"Line {number}" for number in range(50)]).gather(rng.integers(0, 50, rows)),
            "Start": starts,
            "End": starts + rng.lognormal(6.5, 1, rows).astype(int),
            "Reason": pl.Series(REASONS).gather(rng.integers(0, len(REASONS), rows)),
            "Note": pl.Series(NOTES).gather(rng.integers(0, len(NOTES), rows)).replace("", None),
        }
    )
    log.with_columns(pl.from_epoch("Start"), pl.from_epoch("End")).write_csv(path, datetime_format=date_format)
    return path


def with_stopbook(log, target):
    from stopbook.pipeline.reading.causes import labels
    from stopbook.pipeline.reading.read import read_logs
    from stopbook.pipeline.reading.settings import ReadingSettings
    from stopbook.storage.database import open_database
    from stopbook.storage.imports.write import import_batch

    began, settings = time.perf_counter(), ReadingSettings()
    (reading,) = read_logs(log, settings)
    read = time.perf_counter() - began
    with open_database(target, create=True) as database:
        import_batch(database, reading.batch, labels(settings))
    return read, time.perf_counter() - began


def with_pandas(log, target):
    import pandas as pd

    began = time.perf_counter()
    frame = pd.read_csv(log, parse_dates=["Start", "End"])
    read = time.perf_counter() - began
    with closing(sqlite3.connect(target)) as connection:
        frame.to_sql("stops", connection, index=False)
    return read, time.perf_counter() - began


def measure(reader, log, rows):
    """The seconds to read, the seconds to read and store, and the peak megabytes."""
    runs = []
    for _ in range(2):
        with tempfile.TemporaryDirectory() as folder:
            target = Path(folder, "stops.db")
            output, megabytes = in_child(__file__, reader.__name__, log, target)
            with closing(sqlite3.connect(target)) as connection:
                (stored,) = connection.execute("select count(*) from stops").fetchone()
        if stored != rows:
            raise SystemExit(f"{reader.__name__} stored {stored} of {rows} rows")
        runs.append((*json.loads(output), megabytes))
    reads, totals, peaks = zip(*runs, strict=True)
    return min(reads), min(totals), max(peaks)


def main():
    many, few, iso = 1_000_000, 100_000, "%Y-%m-%d %H:%M:%S"
    with tempfile.TemporaryDirectory() as folder:
        large = write_log(Path(folder, "large.csv"), many, iso)
        read, total, peak = measure(with_stopbook, large, many)
        peer_read, peer_total, peer_peak = measure(with_pandas, large, many)
        _, small, _ = measure(with_stopbook, write_log(Path(folder, "small.csv"), few, iso), few)
        _, local, _ = measure(with_stopbook, write_log(Path(folder, "local.csv"), many, "%d/%m/%Y %H:%M"), many)
    ratio, growth = peer_total / total, total / small
    measured = f"{total:.1f} s against {peer_total:.1f} s, {ratio:.1f} times as fast"
    figure("Time", measured, "2.5 times", ratio >= 2.5)
    detail("Of that, reading", f"{read:.1f} s against {peer_read:.1f} s")
    figure("Peak memory", f"{peak:.0f} MB against {peer_peak:.0f} MB", "under 1,000 MB", peak < 1000)
    detail("Time for ten times 100,000 rows", f"{growth:.1f} times {small:.2f} s", "at most 12 times", growth <= 12)
    detail("A million rows with the day first", f"{local:.1f} s")


if __name__ == "__main__":
    if len(sys.argv) == 1:
        main()
    else:
        reader, log, target = sys.argv[1:]
        print(json.dumps({"with_stopbook": with_stopbook, "with_pandas": with_pandas}[reader](log, target)))
