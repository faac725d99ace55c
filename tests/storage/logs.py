"""Small logs, written as rows of (machine, start, end, reason) in hours since the start of 2024."""

import hashlib
from typing import NamedTuple

import polars as pl

from stopbook.storage.imports.write import import_batch
from stopbook.storage.query import run_query
from stopbook.storage.rows import READ_STOPS, REJECTED_ROWS, Batch, Labels
from stopbook.storage.stops import load_stops

NEW_YEAR = 1_704_067_200


class Stop(NamedTuple):
    machine: str
    start: float
    end: float | None
    reason: str | None = "mech"
    unit: str = ""
    note: str = ""
    key: str | None = None
    date_only: bool = False
    remark: str | None = None
    problem: str = ""
    cost: float | None = None
    meter: float | None = None
    shift: str | None = "Day"


def labels(causes=None, aliases=None, digest=None):
    """Spellings that differ in case take the first one; a reason is its own class unless `causes` says otherwise."""

    def names(spellings):
        first = {}
        return {each: (aliases or {}).get(each) or first.setdefault(each.lower(), each) for each in spellings}

    return Labels(names, names, lambda reasons: {r: (causes or {}).get(r, r or "mech") for r in reasons}, digest)


def daily(first, last, machine="A", reason="mech"):
    """A stop of an hour at 08:00 on each of these days."""
    return [Stop(machine, 24 * day + 8, 24 * day + 9, reason) for day in range(first, last + 1)]


def shifted(rows, hours):
    return [row._replace(start=row.start + hours, end=row.end + hours) for row in rows]


def batch(rows, file="log.csv", *, content=None, settings="", source="log", timezone=None, rejected=(), skipped=0):
    """`content` names the file's bytes, where the rows alone do not."""
    records = [
        Stop(*row)._asdict() | {"line": line, "start": _moment(row[1]), "end": _moment(row[2]), "timed": True}
        for line, row in enumerate(rows, 2)
    ]
    digest = hashlib.sha256(ascii(content or (rows, rejected)).encode()).hexdigest()
    bad = pl.DataFrame(rejected, REJECTED_ROWS, orient="row")
    stops, fields = pl.DataFrame(records, READ_STOPS), pl.DataFrame(records, {"shift": pl.String})
    return Batch(source, file, digest, f"{settings} {timezone}", timezone, stops, bad, skipped, fields=fields)


def ingest(db, rows, file="log.csv", *, replace=False, rules=None, **options):
    return import_batch(db, batch(rows, file, **options), rules or labels(), replace=replace)


def counts(result):
    """Those of added, changed, unchanged and withdrawn that are not 0."""
    assert result.rows == result.added + result.changed + result.unchanged + result.skipped + result.rejected
    names = ("added", "changed", "unchanged", "withdrawn")
    return {name: getattr(result, name) for name in names if getattr(result, name)}


def codes(result):
    return [notice.code for notice in result.notices]


def holds(db, rows):
    """Whether the stored stops are exactly these."""
    stored = load_stops(db).select("machine", "start", "end", "reason", "unit").rows()
    wanted = [(row.machine, _moment(row.start), _moment(row.end), row.reason, row.unit) for row in rows]
    assert sorted(stored, key=repr) == sorted(wanted, key=repr)
    return True


def ask(db, query):
    """Rows with their times as text, which is how SQLite gives them."""
    return [
        tuple(str(cell) if hasattr(cell, "isoformat") else cell for cell in row) for row in run_query(db, query).rows
    ]


def snapshot(db):
    return [sorted(ask(db, f"SELECT * FROM {view}"), key=repr) for view in ("stops", "stop_history", "rejected_rows")]


def _moment(hours):
    return None if hours is None else NEW_YEAR + round(hours * 3600)
