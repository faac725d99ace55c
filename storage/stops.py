"""Loading the stored stops for an analysis."""

import polars as pl
from sqlalchemy import func, select

from .bulk import select_frame
from .corrections.overlay import read_corrected
from .database import Database
from .imports.labels import entries_of
from .imports.stop_causes import read_stop_causes
from .problems import read_problem_causes, read_problems
from .rows import LAST_MOMENT, STORED_STOPS
from .schema import imports, machines, reasons, stops, units

_UNPLANNED = ("mech", "tech", "unknown")


def load_stops(database: Database) -> pl.DataFrame:
    """All present stops, corrected, as STORED_STOPS, by start; those with one start are in the order of their files."""
    names = ("import_id", "machine_id", "unit_id", "reason_id", "starts", "ends", "timed", "date_only")
    names += ("cost", "meter", "id")
    query = select(func.coalesce(stops.c.origin_id, stops.c.id).label("stop_id"), *stops.c[names])
    with database.reading() as connection:
        rows = select_frame(connection, stops, query.where(stops.c.retired_by.is_(None)))
        limits = select_frame(connection, imports, select(imports.c.id, imports.c.future_after, imports.c.source))
        rows = rows.join(read_problems(connection), on="stop_id", how="left")
        rows = rows.join(read_stop_causes(connection), on="id", how="left").with_columns(
            future_after=pl.col("import_id").replace_strict(limits["id"], limits["future_after"], return_dtype=pl.Int64)
        )
        if by_problem := read_problem_causes(connection):
            own = pl.coalesce("label", entries_of(connection, reasons, rows["reason_id"])["label"])
            given = pl.col("problem").replace_strict(by_problem, default=None, return_dtype=pl.String)
            rows = rows.with_columns(label=pl.coalesce(pl.when(own.is_in(_UNPLANNED)).then(given), "label"))
        rows = _corrected(rows, read_corrected(connection))
        machine, unit, reason = (
            entries_of(connection, table, rows[column])
            for table, column in ((machines, "machine_id"), (units, "unit_id"), (reasons, "reason_id"))
        )
    return rows.select(
        machine=machine["label"],
        unit=unit["label"],
        start="starts",
        end="ends",
        timed="timed",
        date_only="date_only",
        reason=reason["written"],
        cause=pl.coalesce("label", reason["label"]),
        future=LAST_MOMENT.gt(pl.col("future_after")),
        stop_id="stop_id",
        source=pl.col("import_id").replace_strict(limits["id"], limits["source"], return_dtype=pl.String),
        problem="problem",
        cost="cost",
        meter="meter",
    ).cast(STORED_STOPS)


def _corrected(rows: pl.DataFrame, parts: pl.DataFrame) -> pl.DataFrame:
    """In order of start. The parts of a split share its cost, and the first keeps the meter's reading."""
    if parts.is_empty():
        return rows.sort("starts", "stop_id")
    parts = rows.join(parts.rename({"id": "part_id", "version_id": "id", "cause": "label"}), on="id", suffix="_new")
    parts = parts.with_columns(
        *(pl.col(f"{name}_new").alias(name) for name in ("starts", "ends", "timed", "date_only", "future_after")),
        *(pl.coalesce(f"{name}_new", name).alias(name) for name in ("machine_id", "label", "problem")),
        cost=pl.col("cost") * pl.col("share"),
        meter=pl.when(pl.col("part_id") == pl.col("stop_id")).then("meter"),
    )
    rows = pl.concat([rows.join(parts, on="id", how="anti"), parts.select(*rows.columns, "part_id")], how="diagonal")
    return rows.sort("starts", "stop_id", "part_id").with_columns(stop_id=pl.coalesce("part_id", "stop_id"))
