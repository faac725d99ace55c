"""The first tables."""

from alembic import op
from sqlalchemy import JSON, BigInteger, Boolean, Column, Double, Integer, LargeBinary, Text, text

revision = "0001"
down_revision = None

ROW_ID = BigInteger().with_variant(Integer, "sqlite")


def upgrade() -> None:
    _settings_and_labels()
    _imports()
    _runs()
    _analysis_rows()
    _plan_rows()
    op.execute("INSERT INTO stored_plant (id, data_version) VALUES (1, 0)")


def _settings_and_labels() -> None:
    op.create_table(
        "stored_plant",
        Column("id", ROW_ID, primary_key=True, autoincrement=False),
        Column("data_version", Integer, nullable=False),
        Column("labels_digest", Text),
        Column("file_text", Text),
        Column("folder", Text),
        Column("shown_run", Integer),
        Column("shown_plan", Integer),
    )
    op.create_table("stored_state", Column("key", Text, primary_key=True), Column("value", Text, nullable=False))
    op.create_table(
        "stored_machines",
        Column("id", ROW_ID, primary_key=True, autoincrement=False),
        Column("written", Text, nullable=False),
        Column("label", Text, nullable=False),
    )
    op.create_table(
        "stored_units",
        Column("id", ROW_ID, primary_key=True, autoincrement=False),
        Column("written", Text, nullable=False),
        Column("label", Text, nullable=False),
    )
    op.create_table(
        "stored_reasons",
        Column("id", ROW_ID, primary_key=True, autoincrement=False),
        Column("written", Text),
        Column("label", Text, nullable=False),
    )
    op.create_index("stored_reasons_by_text", "stored_reasons", ["written"], postgresql_using="hash")


def _imports() -> None:
    op.create_table(
        "stored_imports",
        Column("id", ROW_ID, primary_key=True, autoincrement=False),
        Column("source", Text, nullable=False),
        Column("file", Text, nullable=False),
        Column("content_digest", Text, nullable=False),
        Column("settings_digest", Text, nullable=False),
        Column("timezone", Text),
        Column("imported_at", BigInteger, nullable=False),
        Column("imported_offset", BigInteger, nullable=False),
        Column("future_after", BigInteger, nullable=False),
        Column("row_count", Integer, nullable=False),
        Column("added", Integer, nullable=False),
        Column("changed", Integer, nullable=False),
        Column("unchanged", Integer, nullable=False),
        Column("skipped", Integer, nullable=False),
        Column("rejected", Integer, nullable=False),
        Column("withdrawn", Integer, nullable=False),
        Column("first_start", BigInteger),
        Column("last_start", BigInteger),
        Column("machine_ids", JSON, nullable=False),
        Column("warnings", JSON, nullable=False),
        Column("remarks", JSON, nullable=False),
        Column("notices", JSON, nullable=False),
        Column("builds_on", JSON, nullable=False),
        Column("held_stops", LargeBinary, nullable=False),
        Column("rereads", Integer),
        Column("superseded_by", Integer),
        Column("undone_at", BigInteger),
    )
    op.create_index("stored_imports_by_content", "stored_imports", ["content_digest"])
    op.create_table(
        "stored_stops",
        Column("id", ROW_ID, primary_key=True, autoincrement=False),
        Column("origin_id", BigInteger),
        Column("import_id", Integer, nullable=False),
        Column("book", Integer, nullable=False),
        Column("line", Integer, nullable=False),
        Column("machine_id", Integer, nullable=False),
        Column("unit_id", Integer, nullable=False),
        Column("reason_id", Integer, nullable=False),
        Column("starts", BigInteger, nullable=False),
        Column("ends", BigInteger),
        Column("start_offset", Integer, nullable=False),
        Column("end_offset", Integer, nullable=False),
        Column("timed", Boolean, nullable=False),
        Column("date_only", Boolean, nullable=False),
        Column("note", Text, nullable=False),
        Column("plant_key", Text),
        Column("remark", Text),
        Column("retired_by", Integer),
        Column("fate", Text),
    )
    op.create_index(
        "stored_stops_by_key",
        "stored_stops",
        ["plant_key"],
        sqlite_where=text("plant_key IS NOT NULL"),
        postgresql_where=text("plant_key IS NOT NULL"),
        postgresql_using="hash",
    )
    op.create_index("stored_stops_by_start", "stored_stops", ["starts"])
    op.create_table(
        "stored_rejected_rows",
        Column("import_id", Integer, nullable=False),
        Column("line", Integer),
        Column("problem", Text),
        Column("text", Text),
        Column("retired_by", Integer),
    )
    op.create_index("stored_rejected_rows_by_import", "stored_rejected_rows", ["import_id"])


def _runs() -> None:
    op.create_table(
        "stored_runs",
        Column("id", ROW_ID, primary_key=True, autoincrement=False),
        Column("made_at", BigInteger, nullable=False),
        Column("data_version", Integer, nullable=False),
        Column("period", Text, nullable=False),
        Column("version", Text, nullable=False),
        Column("settings_digest", Text, nullable=False),
        Column("settings", Text, nullable=False),
        Column("seed", Text, nullable=False),
        Column("ends_at", BigInteger),
        Column("log_ends_at", BigInteger),
        Column("data_until", BigInteger),
        Column("kept", Boolean, nullable=False),
        Column("plan_digest", Text),
        Column("plan_settings", Text),
    )
    op.create_table(
        "stored_results",
        Column("run_id", Integer, primary_key=True),
        Column("kind", Text, primary_key=True),
        Column("part", Integer, primary_key=True),
        Column("data", LargeBinary, nullable=False),
    )


def _analysis_rows() -> None:
    op.create_table(
        "stored_months",
        Column("machine", Text, nullable=False),
        Column("month", BigInteger, nullable=False),
        Column("timed", Boolean, nullable=False),
        Column("observed_hours", Double, nullable=False),
        Column("running_hours", Double, nullable=False),
        Column("other_hours", Double, nullable=False),
        Column("ppr_hours", Double, nullable=False),
        Column("mech_hours", Double, nullable=False),
        Column("tech_hours", Double, nullable=False),
        Column("unknown_hours", Double, nullable=False),
        Column("other_stops", Integer, nullable=False),
        Column("ppr_stops", Integer, nullable=False),
        Column("mech_stops", Integer, nullable=False),
        Column("tech_stops", Integer, nullable=False),
        Column("unknown_stops", Integer, nullable=False),
    )
    op.create_table(
        "stored_samples",
        Column("id", ROW_ID, primary_key=True, autoincrement=False),
        Column("machine", Text),
        Column("unit", Text),
        Column("machine_group", Text),
        Column("cause", Text, nullable=False),
        Column("sample", Text, nullable=False),
        Column("complete_count", Integer),
        Column("censored_count", Integer),
    )
    op.create_table(
        "stored_observations",
        Column("sample_id", Integer, nullable=False),
        Column("began", BigInteger, nullable=False),
        Column("hours", Double, nullable=False),
        Column("complete", Boolean, nullable=False),
    )
    op.create_table(
        "stored_fits",
        Column("sample_id", Integer, nullable=False),
        Column("family", Text, nullable=False),
        Column("chosen", Boolean, nullable=False),
        Column("shape", Double),
        Column("scale", Double),
        Column("mu", Double),
        Column("sigma", Double),
        Column("mean_hours", Double),
        Column("mean_low_hours", Double),
        Column("mean_high_hours", Double),
        Column("b10_hours", Double),
        Column("b10_low_hours", Double),
        Column("b10_high_hours", Double),
        Column("log_likelihood", Double),
        Column("aicc", Double),
    )
    op.create_table(
        "stored_tests",
        Column("sample_id", Integer, nullable=False),
        Column("hypothesis", Text, nullable=False),
        Column("test", Text, nullable=False),
        Column("subject", Text),
        Column("statistic", Double),
        Column("p_value", Double),
        Column("significant", Boolean, nullable=False),
    )
    op.create_table(
        "stored_renewal_curves",
        Column("sample_id", Integer, nullable=False),
        Column("hours", Double),
        Column("from_law", Double),
        Column("from_sample", Double),
        Column("sample_low", Double),
        Column("sample_high", Double),
        Column("from_events", Double),
        Column("events_error", Double),
    )


def _plan_rows() -> None:
    op.create_table(
        "stored_planned_stops",
        Column("run_id", Integer, nullable=False),
        Column("calendar_id", Text, nullable=False),
        Column("machine", Text, nullable=False),
        Column("unit_names", Text, nullable=False),
        Column("units", Text),
        Column("starts", BigInteger, nullable=False),
        Column("ends", BigInteger, nullable=False),
        Column("earliest", BigInteger, nullable=False),
        Column("latest", BigInteger, nullable=False),
        Column("start_offset", Integer),
        Column("hours", Double, nullable=False),
        Column("booked", Boolean, nullable=False),
    )
    op.create_table(
        "stored_reserve_results",
        Column("kind", Text, nullable=False),
        Column("name", Text, nullable=False),
        Column("measure", Text, nullable=False),
        Column("value", Double),
    )
    op.create_table(
        "stored_spare_stock",
        Column("part", Text, nullable=False),
        Column("stock", BigInteger, nullable=False),
        Column("safer_stock", BigInteger, nullable=False),
        Column("on_hand", BigInteger, nullable=False),
        Column("on_order", BigInteger, nullable=False),
        Column("order_now", BigInteger, nullable=False),
        Column("planned", BigInteger, nullable=False),
        Column("price", Double),
        Column("order_cost", Double),
        Column("lead_time_days", Double),
        Column("expected_failures", Double),
        Column("shortage_chance", Double),
        Column("period_months", Double),
    )
