"""The tables. They are private: analysts read the views.

A change here needs a new revision in `migrations/versions`, and its id in `REVISION`.
Moments are whole seconds since 1970. Those of results are the plant's wall-clock time, ready for the views.
"""

from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Double,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    text,
)

REVISION = "0001"
VERSION_TABLE = "stopbook_version"

metadata = MetaData()

# Only a column declared INTEGER becomes SQLite's own row id, which needs no second index.
_ROW_ID = BigInteger().with_variant(Integer, "sqlite")


def _id() -> Column[Any]:
    return Column("id", _ROW_ID, primary_key=True, autoincrement=False)


def _required(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind, nullable=False) for name in names]


def _optional(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind) for name in names]


plant = Table(
    "stored_plant",  # one row
    metadata,
    _id(),
    *_required(Integer, "data_version"),
    *_optional(Text, "labels_digest", "file_text", "folder"),
    *_optional(Integer, "shown_run", "shown_plan"),
)

state = Table("stored_state", metadata, Column("key", Text, primary_key=True), *_required(Text, "value"))

machines = Table("stored_machines", metadata, _id(), *_required(Text, "written", "label"))
units = Table("stored_units", metadata, _id(), *_required(Text, "written", "label"))
reasons = Table(
    "stored_reasons",
    metadata,
    _id(),
    *_optional(Text, "written"),
    *_required(Text, "label"),
    # PostgreSQL's ordinary index refuses long text.
    Index("stored_reasons_by_text", "written", postgresql_using="hash"),
)

imports = Table(
    "stored_imports",
    metadata,
    _id(),
    *_required(Text, "source", "file", "content_digest", "settings_digest"),
    *_optional(Text, "timezone"),
    *_required(BigInteger, "imported_at", "imported_offset"),
    *_required(BigInteger, "future_after"),  # a stop dated later had not happened yet
    *_required(Integer, "row_count", "added", "changed", "unchanged", "skipped", "rejected", "withdrawn"),
    *_optional(BigInteger, "first_start", "last_start"),  # wall-clock time
    *_required(JSON, "machine_ids", "warnings", "remarks", "notices"),
    *_required(JSON, "builds_on"),  # the imports that cannot be undone while this one stands
    *_required(LargeBinary, "held_stops"),  # which stop each line of the file stands for
    *_optional(Integer, "rereads"),  # the import of the same file with other settings
    *_optional(Integer, "superseded_by"),  # an import that covers all of this one
    *_optional(BigInteger, "undone_at"),
    Index("stored_imports_by_content", "content_digest"),
)

# Every version of every stop. A version is never edited, only retired, so that undoing an import is exact.
stops = Table(
    "stored_stops",
    metadata,
    _id(),
    *_optional(BigInteger, "origin_id"),  # the stop's first version, unless this is it
    *_required(Integer, "import_id", "book", "line", "machine_id", "unit_id", "reason_id"),
    *_required(BigInteger, "starts"),
    *_optional(BigInteger, "ends"),
    *_required(Integer, "start_offset", "end_offset"),  # the seconds to add for wall-clock time
    *_required(Boolean, "timed", "date_only"),
    *_required(Text, "note"),
    *_optional(Text, "plant_key", "remark"),
    *_optional(Integer, "retired_by"),
    *_optional(Text, "fate"),
    Index("stored_stops_by_start", "starts"),
    Index(
        "stored_stops_by_key",
        "plant_key",
        sqlite_where=text("plant_key IS NOT NULL"),
        postgresql_where=text("plant_key IS NOT NULL"),
        postgresql_using="hash",
    ),
)

rejected_rows = Table(
    "stored_rejected_rows",
    metadata,
    *_required(Integer, "import_id"),
    *_optional(Integer, "line"),
    *_optional(Text, "problem", "text"),
    *_optional(Integer, "retired_by"),
    Index("stored_rejected_rows_by_import", "import_id"),
)
