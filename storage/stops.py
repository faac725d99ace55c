"""Loading the stored stops for an analysis."""

import polars as pl
from sqlalchemy import func, select

from .bulk import select_frame
from .database import Database
from .imports.labels import entries_of
from .imports.stop_causes import read_stop_causes
from .problems import read_problems
from .rows import LAST_MOMENT, STORED_STOPS
from .schema import imports, machines, reasons, stops, units


def load_stops(database: Database) -> pl.DataFrame:
    """All present stops as STORED_STOPS, by start; those with one start are in the order of their files."""
    names = ("import_id", "machine_id", "unit_id", "reason_id", "starts", "ends", "timed", "date_only")
    names += ("cost", "meter", "id")
    query = select(func.coalesce(stops.c.origin_id, stops.c.id).label("stop_id"), *stops.c[names])
    with database.reading() as connection:
        rows = select_frame(connection, stops, query.where(stops.c.retired_by.is_(None))).sort("starts", "stop_id")
        machine, unit, reason = (
            entries_of(connection, table, rows[column])
            for table, column in ((machines, "machine_id"), (units, "unit_id"), (reasons, "reason_id"))
        )
        limits = select_frame(connection, imports, select(imports.c.id, imports.c.future_after, imports.c.source))
        rows = rows.join(read_problems(connection), on="stop_id", how="left", maintain_order="left")
        rows = rows.join(read_stop_causes(connection), on="id", how="left", maintain_order="left")
    return rows.select(
        machine=machine["label"],
        unit=unit["label"],
        start="starts",
        end="ends",
        timed="timed",
        date_only="date_only",
        reason=reason["written"],
        cause=pl.coalesce("label", reason["label"]),
        future=LAST_MOMENT.gt(pl.col("import_id").replace_strict(limits["id"], limits["future_after"])),
        stop_id="stop_id",
        source=pl.col("import_id").replace_strict(limits["id"], limits["source"], return_dtype=pl.String),
        problem="problem",
        cost="cost",
        meter="meter",
    ).cast(STORED_STOPS)
