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
    _storeroom()
    _alerts()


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
