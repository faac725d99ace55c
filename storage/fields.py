"""Every column of a log. A stop's cells are one JSON object, keyed by the ids of their headers."""

from collections.abc import Sequence

import polars as pl
from sqlalchemy import JSON, ColumnElement, Connection, Text, cast, func, select

from .bulk import insert_frame, next_id, select_frame, storable, without_nul
from .database import Database
from .schema import corrected_stops, field_names, stops

_STOP_ID = func.coalesce(stops.c.origin_id, stops.c.id).label("stop_id")
_STANDS = (stops.c.retired_by.is_(None), stops.c.fields.is_not(None))
_SAMPLED_STOPS = 5000


def packed(connection: Connection, cells: pl.DataFrame) -> pl.Series:
    """Each row of cells as it is stored. Equal cells give equal text, in whatever order the columns stand."""
    known = header_ids(connection)
    headers = {column: storable(column) for column in cells.columns}
    if new := [header for header in dict.fromkeys(headers.values()) if header not in known]:
        first = next_id(connection, field_names)
        added = pl.DataFrame({"id": range(first, first + len(new)), "header": new})
        insert_frame(connection, field_names, added)
        known |= dict(zip(new, added["id"], strict=True))
    by_id = {known[headers[column.name]]: column.cast(pl.String) for column in cells}
    keyed = without_nul(pl.DataFrame({f"f{key}": by_id[key] for key in sorted(by_id)}))
    return keyed.to_struct("fields").struct.json_encode()


def sample_fields(database: Database) -> pl.DataFrame:
    """All the fields of a few thousand stops, evenly spread. See `load_fields`."""
    with database.reading() as connection:
        step = max(next_id(connection, stops) // _SAMPLED_STOPS, 1)
        ids = header_ids(connection)
        # A step that shares a factor with the number of machines could miss most of them.
        chosen = (*_STANDS, (stops.c.id * 2654435761) % 4294967291 % step == 0)
        rows = select_frame(connection, stops, select(_STOP_ID, stops.c.fields).where(*chosen)).sort("stop_id")
    if not ids:
        return pl.DataFrame({"stop_id": rows["stop_id"]})
    cells = rows["fields"].str.json_decode(pl.Struct({f"f{key}": pl.String for key in ids.values()})).struct.unnest()
    return _named(rows["stop_id"], cells, list(ids))


def load_fields(database: Database, headers: Sequence[str], stop_ids: Sequence[int] | None = None) -> pl.DataFrame:
    """A row for each stop that has fields: its `stop_id` first, then a text column for each of these stored headers."""
    with database.reading() as connection:
        ids = header_ids(connection)
        headers = [header for header in headers if header in ids]
        query = select(_STOP_ID, *(cell_of(connection, f"f{ids[header]}") for header in headers)).where(*_STANDS)
        later = select(corrected_stops.c.id, corrected_stops.c.logged_id.label("stop_id"))
        parts = select_frame(connection, corrected_stops, later).filter(pl.col("id") != pl.col("stop_id"))
        if stop_ids is not None:
            query = query.where(_STOP_ID.in_([*stop_ids, *parts.filter(pl.col("id").is_in(stop_ids))["stop_id"]]))
        rows = select_frame(connection, stops, query)
    of_parts = rows.join(parts, on="stop_id").with_columns(stop_id="id").drop("id")  # A split's parts share its cells.
    rows = pl.concat([rows, of_parts]).sort("stop_id")
    rows = rows if stop_ids is None else rows.filter(pl.col("stop_id").is_in(stop_ids))
    return _named(rows["stop_id"], rows.drop("stop_id"), headers)


def _named(stop_ids: pl.Series, cells: pl.DataFrame, headers: Sequence[str]) -> pl.DataFrame:
    """A log's own column may be called `stop_id` too, and then gets a space after its name."""
    names = (f"{header} " if header == "stop_id" else header for header in headers)
    return pl.DataFrame([stop_ids, *(column.alias(name) for column, name in zip(cells, names, strict=True))])


def cell_of(connection: Connection, key: str) -> ColumnElement[str]:
    if connection.dialect.name == "sqlite":
        return func.json_extract(stops.c.fields, f"$.{key}", type_=Text).label(key)
    return func.json_extract_path_text(cast(stops.c.fields, JSON), key, type_=Text).label(key)


def header_ids(connection: Connection) -> dict[str, int]:
    return {row.header: row.id for row in connection.execute(select(field_names).order_by(field_names.c.id))}
