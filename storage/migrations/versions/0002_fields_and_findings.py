"""Every column of a log, its problems, and what the analysis makes of them."""

from alembic import op
from sqlalchemy import JSON, BigInteger, Boolean, Column, Double, Integer, Text

revision = "0002"
down_revision = "0001"

ROW_ID = BigInteger().with_variant(Integer, "sqlite")


def upgrade() -> None:
    _fields()
    _measured_stops()
    _stop_causes()
    _problems()
    _forecasts()
    _findings()
    _actions()
    _storeroom()
    _alerts()
    _corrections()


def _fields() -> None:
    op.add_column("stored_imports", Column("doubts", JSON))
    for name, kind in (("problem", Text), ("cost", Double), ("meter", Double), ("fields", Text)):
        op.add_column("stored_stops", Column(name, kind))
    op.create_table(
        "stored_field_names",
        Column("id", ROW_ID, primary_key=True, autoincrement=False),
        Column("header", Text, nullable=False),
    )


def _measured_stops() -> None:
    for name in ("measured_failures", "measured_mech_stops"):
        op.add_column("stored_months", Column(name, Integer))


def _stop_causes() -> None:
    op.create_table(
        "stored_stop_causes",
        Column("id", ROW_ID, primary_key=True, autoincrement=False),
        Column("label", Text, nullable=False),
    )


def _problems() -> None:
    op.create_table(
        "stored_problems",
        Column("id", ROW_ID, primary_key=True, autoincrement=False),
        Column("name", Text, nullable=False),
        Column("cause", Text),
    )
    op.create_table(
        "stored_stop_problems",
        Column("id", ROW_ID, primary_key=True, autoincrement=False),
        Column("problem_id", Integer, nullable=False),
    )


def _forecasts() -> None:
    op.create_table(
        "stored_forecasts",
        Column("scope", Text, nullable=False),
        Column("machine", Text),
        Column("machine_group", Text),
        Column("cause", Text, nullable=False),
        Column("starts", BigInteger, nullable=False),
        Column("days", Integer, nullable=False),
        Column("method", Text, nullable=False),
        *(Column(name, Double) for name in ("working_hours", "expected_failures")),
        *(Column(name, BigInteger) for name in ("failures_low", "failures_high")),
        *(Column(name, Double) for name in ("expected_down_hours", "down_low_hours", "down_high_hours")),
        Column("actual_failures", BigInteger),
        Column("actual_down_hours", Double),
    )


def _storeroom() -> None:
    counts = ("reorder_point", "order_quantity", "minimum", "maximum", "on_hand", "on_order", "order_now", "excess")
    figures = ("fill_rate", "yearly_demand", "lead_time_days", "price", "average_value", "order_cost", "excess_value")
    op.create_table(
        "stored_storeroom",
        *(Column(name, Text, nullable=False) for name in ("part", "demand_from")),
        Column("part_number", Text),
        Column("repairable", Boolean, nullable=False),
        *(Column(name, BigInteger, nullable=False) for name in counts),
        *(Column(name, Double) for name in figures),
    )


def _alerts() -> None:
    op.create_table(
        "stored_alerts",
        Column("id", ROW_ID, primary_key=True, autoincrement=False),
        *(Column(name, Text, nullable=False) for name in ("kind", "subject", "message")),
        Column("machine", Text),
        *(Column(name, BigInteger, nullable=False) for name in ("began_at", "until", "raised_at")),
        Column("mailed_at", BigInteger),
        Column("ongoing", Boolean, nullable=False),
    )


def _corrections() -> None:
    op.create_table(
        "stored_corrected_rows",
        Column("id", ROW_ID, primary_key=True, autoincrement=False),
        Column("stop_id", BigInteger),
        Column("logged", JSON, nullable=False),
    )
    op.create_table(
        "stored_corrections",
        Column("id", ROW_ID, primary_key=True, autoincrement=False),
        Column("row_id", Integer, nullable=False),
        *(Column(name, BigInteger) for name in ("part_id", "new_part_id")),
        *(Column(name, Text, nullable=False) for name in ("action", "state", "reason")),
        *(Column(name, BigInteger, nullable=False) for name in ("made_at", "made_offset")),
        *(Column(name, BigInteger) for name in ("undone_at", "starts", "ends", "was_starts", "was_ends")),
        *(Column(name, Text) for name in ("machine", "cause", "problem", "was_machine", "was_cause", "was_problem")),
        Column("machine_id", Integer),
        Column("problem_label", Text),
    )
    op.create_table(
        "stored_corrected_stops",
        Column("id", ROW_ID, primary_key=True, autoincrement=False),
        Column("row_id", Integer, nullable=False),
        *(Column(name, BigInteger, nullable=False) for name in ("version_id", "logged_id", "starts", "future_after")),
        Column("ends", BigInteger),
        *(Column(name, Integer, nullable=False) for name in ("start_offset", "end_offset")),
        *(Column(name, Boolean, nullable=False) for name in ("timed", "date_only")),
        Column("share", Double, nullable=False),
        Column("machine_id", Integer),
        *(Column(name, Text) for name in ("cause", "problem")),
    )
    op.create_index("stored_corrected_stops_by_version", "stored_corrected_stops", ["version_id"])


def _findings() -> None:
    op.create_table(
        "stored_findings",
        Column("id", ROW_ID, primary_key=True, autoincrement=False),
        *(Column(name, Text, nullable=False) for name in ("finding_key", "kind", "sure")),
        *(Column(name, Text) for name in ("machine", "other_machine", "machine_group", "problem", "field", "value")),
        Column("stops", Integer, nullable=False),
        *(Column(name, Double) for name in ("hours", "cost", "stops_per_year", "hours_per_year", "cost_per_year")),
        *(Column(name, Double) for name in ("p_value", "share", "rate_ratio", "observed", "expected", "shape")),
        *(Column(name, BigInteger) for name in ("since", "first_at", "last_at")),
    )
    op.create_table(
        "stored_finding_stops",
        Column("finding_id", Integer, nullable=False),
        Column("stop_id", BigInteger, nullable=False),
    )
    op.create_table(
        "stored_fixes",
        *(Column(name, Text, nullable=False) for name in ("name", "verdict")),
        Column("fixed", BigInteger, nullable=False),
        *(Column(name, Text) for name in ("machine", "problem", "note", "obstacle")),
        *(Column(name, Double) for name in ("cost", "rate_ratio", "low", "high")),
        *(Column(name, Double) for name in ("hours_saved", "cost_saved", "expected_after")),
        *(Column(name, Integer) for name in ("wait_days", "episodes_before", "episodes_after")),
    )


def _actions() -> None:
    op.create_table(
        "stored_actions",
        Column("id", ROW_ID, primary_key=True, autoincrement=False),
        *(Column(name, Text, nullable=False) for name in ("kind", "sure", "text", "detail")),
        *(Column(name, Text) for name in ("machine", "problem", "finding_key")),
        *(Column(name, Double) for name in ("hours_per_year", "money_per_year")),
    )
