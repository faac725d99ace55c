"""Finding the stored rows that a file could repeat or correct, without reading the others."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from sqlalchemy import ColumnElement, Connection, Row, func, select, text

from ...stats.timeline.working_time import DAY
from ..bulk import in_chunks, select_frame
from ..rows import LAST_MOMENT, Batch
from ..schema import imports, machines, stops, units
from .history import readings_of
from .labels import read_labels

_ZONE_SPREAD = DAY + 2 * 3600  # No two time zones are further apart.
_STOP_ID = func.coalesce(stops.c.origin_id, stops.c.id)
_HELD = pl.Schema({"given_line": pl.Int64, "stop_id": pl.Int64})


@dataclass(frozen=True, eq=False)
class EarlierReading:
    """An import of the same file with other settings."""

    import_id: int
    held: pl.DataFrame
    """The stop that each line stood for, whether the file added it or only repeated it."""


def pack_held(held: pl.DataFrame) -> bytes:
    """In a log kept in order, lines and stop ids rise by one, so their differences pack into next to nothing."""
    steps = np.diff([held["line"].to_numpy(), held["stop_id"].to_numpy()], prepend=0)
    return zlib.compress(steps.astype("<i4").tobytes(), 1)


def earlier_reading(connection: Connection, batch: Batch, new: pl.DataFrame) -> EarlierReading | None:
    readings = readings_of(connection, batch.content_digest)
    own = next((each for each in readings if each.source == batch.source), None)
    if own is not None:
        return None if own.settings_digest == batch.settings_digest else _reading(connection, own.id)
    # One file may feed two sources, a sheet each. It has only moved to another source if it gives the same stops.
    for other in readings:
        reading = _reading(connection, other.id)
        given = _read(connection, [_among(reading.held)]).join(reading.held, on="stop_id", how="semi")
        if 2 * len(given.join(new, on=["machine_id", "starts", "ends"], how="semi", nulls_equal=True)) > len(given):
            return reading
    return None


def with_names(connection: Connection, rows: pl.DataFrame) -> pl.DataFrame:
    """Add `machine` and `unit`: one number for all the spellings of a name."""
    for name, table in (("machine", machines), ("unit", units)):
        numbers = read_labels(connection, table).select("id", number=pl.col("id").min().over("label"))
        same_name = pl.col(f"{name}_id").replace_strict(numbers["id"], numbers["number"], return_dtype=pl.Int64)
        rows = rows.with_columns(same_name.alias(name))
    return rows


def spellings_of(connection: Connection, new: pl.DataFrame) -> list[int]:
    """The ids of every stored spelling of the file's machines."""
    named = pl.col("id").is_in(new["machine_id"].unique().implode())
    return read_labels(connection, machines).filter(named.any().over("label"))["id"].to_list()


def load_candidates(
    connection: Connection,
    batch: Batch,
    new: pl.DataFrame,
    records: Sequence[Row[Any]],
    earlier: EarlierReading | None,
    replace: bool,
) -> pl.DataFrame:
    """The stored rows, with the columns that `matching` describes."""
    rows = _read(connection, _searches(connection, new, earlier) if records else [])
    held = earlier.held if earlier else pl.DataFrame(schema=_HELD)
    rows = with_names(connection, rows).join(held.unique("stop_id"), on="stop_id", how="left", maintain_order="left")

    same_file = [each.id for each in records if each.content_digest == batch.content_digest]
    later = [each.id for each in records if earlier and not replace and each.id > same_file[0]]
    later = [each for each in later if each not in same_file]
    was_given, came_with = pl.col("given_line").is_not_null(), pl.col("import_id")
    overruled = was_given & pl.col("retired_by").is_in(later) & pl.col("fate").is_in(["changed", "withdrawn", "ended"])
    rows = rows.with_columns(overruled=overruled.fill_null(False))
    given = was_given & ~pl.col("stop_id").is_in(rows.filter("overruled")["stop_id"].implode())
    limits = {each.id: each.future_after for each in records}
    return rows.with_columns(
        same_source=came_with.is_in([each.id for each in records if each.source == batch.source]),
        other_zone=came_with.is_in([each.id for each in records if each.timezone != batch.timezone]),
        future=LAST_MOMENT.gt(came_with.replace_strict(limits, return_dtype=pl.Int64)),
        given=given,
        later=came_with.is_in(later),
        newer=came_with.is_in(later) & ~given,
    )


def _searches(connection: Connection, new: pl.DataFrame, earlier: EarlierReading | None) -> list[ColumnElement[bool]]:
    searches = [_among(earlier.held)] if earlier else []
    if new.is_empty():
        return searches
    first, last = new["starts"][0] - _ZONE_SPREAD, new["starts"][-1] + _ZONE_SPREAD
    # Written out, since a fleet can have more machines than a statement can have parameters.
    its_machines = text(f"machine_id IN ({', '.join(map(str, spellings_of(connection, new)))})")
    near = stops.c.starts.between(first, last) & its_machines
    keys = new["plant_key"].drop_nulls().unique().to_list()
    if len(keys) > 50_000:
        return [*searches, near | stops.c.plant_key.is_not(None)]
    return [*searches, near, *(stops.c.plant_key.in_(some) & ~near for some in in_chunks(keys))]


def _among(held: pl.DataFrame) -> ColumnElement[bool]:
    return _STOP_ID.between(held["stop_id"].min() or 0, held["stop_id"].max() or 0)


def _read(connection: Connection, searches: Sequence[ColumnElement[bool]]) -> pl.DataFrame:
    unneeded = ("origin_id", "line", "end_offset", "remark")
    query = select(_STOP_ID.label("stop_id"), *(column for column in stops.c if column.name not in unneeded))
    parts = [select_frame(connection, stops, query.where(search)) for search in searches or [stops.c.id < 0]]
    return parts[0] if len(parts) == 1 else pl.concat(parts).unique("id")


def _reading(connection: Connection, import_id: int) -> EarlierReading:
    packed = connection.execute(select(imports.c.held_stops).where(imports.c.id == import_id)).scalar_one()
    lines, stop_ids = np.frombuffer(zlib.decompress(packed), "<i4").reshape(2, -1).cumsum(axis=1, dtype=np.int64)
    return EarlierReading(import_id, pl.DataFrame([lines, stop_ids], _HELD))
