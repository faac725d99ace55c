"""The views, which are the database's public face. They use only what any client of either database has."""

import re

from sqlalchemy import Connection

_STOP_COLUMNS = """
    m.label AS machine, NULLIF(u.label, '') AS unit,
    TIME(s.starts + s.start_offset) AS started_at, TIME(s.ends + s.end_offset) AS ended_at,
    CAST(s.ends - s.starts AS DOUBLE PRECISION) / 3600 AS hours,
    r.label AS cause, r.written AS reason, NULLIF(s.note, '') AS note,
    i.source, s.line, i.file, s.import_id, COALESCE(s.origin_id, s.id) AS stop_id"""

_STOP_TABLES = """
    stored_stops s
    JOIN stored_machines m ON m.id = s.machine_id
    JOIN stored_units u ON u.id = s.unit_id
    JOIN stored_reasons r ON r.id = s.reason_id
    JOIN stored_imports i ON i.id = s.import_id"""

# TIME(seconds) and DAY(seconds) stand for each database's own way to show a moment.
VIEWS = {
    "stops": f"SELECT {_STOP_COLUMNS} FROM {_STOP_TABLES} WHERE s.retired_by IS NULL",
    "stop_history": f"""
        SELECT {_STOP_COLUMNS}, s.fate, s.retired_by AS retired_by_import,
            TIME(later.imported_at + later.imported_offset) AS retired_at
        FROM {_STOP_TABLES} JOIN stored_imports later ON later.id = s.retired_by
        WHERE s.fate <> 'confirmed'""",
    "rejected_rows": """
        SELECT i.source, i.file, r.line, r.problem, r.text, r.import_id
        FROM stored_rejected_rows r JOIN stored_imports i ON i.id = r.import_id
        WHERE r.retired_by IS NULL""",
    "imports": """
        SELECT id AS import_id, TIME(imported_at + imported_offset) AS imported_at, source, file, timezone,
            row_count, added, changed, unchanged, skipped, rejected, withdrawn,
            TIME(first_start) AS first_stop_at, TIME(last_start) AS last_stop_at,
            superseded_by, TIME(undone_at) AS undone_at
        FROM stored_imports""",
}

_MOMENTS = {
    "sqlite": {"TIME": "datetime({}, 'unixepoch')", "DAY": "date({}, 'unixepoch')"},
    "postgresql": {
        "TIME": "(to_timestamp({}) AT TIME ZONE 'UTC')",
        "DAY": "CAST(to_timestamp({}) AT TIME ZONE 'UTC' AS date)",
    },
}


def create_views(connection: Connection) -> None:
    forms = _MOMENTS[connection.dialect.name]
    create = "CREATE VIEW" if connection.dialect.name == "sqlite" else "CREATE OR REPLACE VIEW"
    for name, query in VIEWS.items():
        spelled = re.sub(r"\b(TIME|DAY)\((.*?)\)", lambda found: forms[found[1]].format(found[2]), query)
        connection.exec_driver_sql(f"{create} {name} AS {spelled}")


def drop_views(connection: Connection) -> None:
    for name in VIEWS:
        connection.exec_driver_sql(f"DROP VIEW IF EXISTS {name}")


def pandas_type(column: str) -> str:
    """The type of a column, in whichever view it stands."""
    if column.endswith("_at") or column == "month":
        return "datetime64[s]"
    return next((kind for kind, columns in _PANDAS_TYPES.items() if column in columns.split()), "float64")


_PANDAS_TYPES = {
    "object": "machine unit cause reason note source file fate problem text timezone",
    "int64": "line import_id stop_id retired_by_import row_count added changed unchanged skipped rejected withdrawn",
    "Int64": "superseded_by",
}
