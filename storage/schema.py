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

REVISION = "0002"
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
    *_optional(JSON, "doubts"),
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
    *_optional(Text, "problem"),  # as the log's own columns name it
    *_optional(Double, "cost", "meter"),
    *_optional(Text, "fields"),  # see `fields`
    Index("stored_stops_by_start", "starts"),
    Index(
        "stored_stops_by_key",
        "plant_key",
        sqlite_where=text("plant_key IS NOT NULL"),
        postgresql_where=text("plant_key IS NOT NULL"),
        postgresql_using="hash",
    ),
)

# By version, where a stop's other cells give it another class than its reason has.
stop_causes = Table("stored_stop_causes", metadata, _id(), *_required(Text, "label"))

field_names = Table("stored_field_names", metadata, _id(), *_required(Text, "header"))

problems = Table("stored_problems", metadata, _id(), *_required(Text, "name"), *_optional(Text, "cause"))
stop_problems = Table("stored_stop_problems", metadata, _id(), *_required(Integer, "problem_id"))  # by `stop_id`

# A row of the log that has, or had, a correction. `logged` is its latest version, by which it is known again.
corrected_rows = Table(
    "stored_corrected_rows", metadata, _id(), *_optional(BigInteger, "stop_id"), *_required(JSON, "logged")
)

corrections = Table(
    "stored_corrections",
    metadata,
    _id(),
    *_required(Integer, "row_id"),
    *_optional(BigInteger, "part_id", "new_part_id"),  # the part of a split stop that it bears on; the one it makes
    *_required(Text, "action", "state", "reason"),
    *_required(BigInteger, "made_at", "made_offset"),
    *_optional(BigInteger, "undone_at", "starts", "ends", "was_starts", "was_ends"),  # wall-clock time
    *_optional(Text, "machine", "cause", "problem", "was_machine", "was_cause", "was_problem"),
    *_optional(Integer, "machine_id"),
    *_optional(Text, "problem_label"),  # after the plant file's renames
)

# Derived from those two: what stands in for the version `version_id`. A null machine, cause or problem is the row's.
corrected_stops = Table(
    "stored_corrected_stops",
    metadata,
    _id(),  # the `stop_id` shown, which is `logged_id` for all but the later parts of a split
    *_required(Integer, "row_id"),
    *_required(BigInteger, "version_id", "logged_id", "starts", "future_after"),
    *_optional(BigInteger, "ends"),
    *_required(Integer, "start_offset", "end_offset"),
    *_required(Boolean, "timed", "date_only"),
    *_required(Double, "share"),  # of the row's length, and so of its cost
    *_optional(Integer, "machine_id"),
    *_optional(Text, "cause", "problem"),
    Index("stored_corrected_stops_by_version", "version_id"),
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

runs = Table(
    "stored_runs",
    metadata,
    _id(),
    *_required(BigInteger, "made_at"),
    *_required(Integer, "data_version"),
    *_required(Text, "period", "version", "settings_digest", "settings"),
    *_required(Text, "seed"),  # NumPy's seeds have no upper limit
    *_optional(BigInteger, "ends_at", "log_ends_at"),  # on the stops' own clock
    *_optional(BigInteger, "data_until"),
    *_required(Boolean, "kept"),  # its results have not been pruned
    *_optional(Text, "plan_digest", "plan_settings"),
)

alerts = Table(
    "stored_alerts",
    metadata,
    _id(),
    *_required(Text, "kind", "subject", "message"),
    *_optional(Text, "machine"),
    *_required(BigInteger, "began_at", "until", "raised_at"),  # wall-clock time
    *_optional(BigInteger, "mailed_at"),
    *_required(Boolean, "ongoing"),
)

# A run's whole analysis and plan, encoded, in parts small enough for any driver.
results = Table(
    "stored_results",
    metadata,
    Column("run_id", Integer, primary_key=True),
    Column("kind", Text, primary_key=True),
    Column("part", Integer, primary_key=True),
    *_required(LargeBinary, "data"),
)

# The remaining tables hold the rows of the shown run and of the shown plan.
months = Table(
    "stored_months",
    metadata,
    *_required(Text, "machine"),
    *_required(BigInteger, "month"),
    *_required(Boolean, "timed"),
    *_required(Double, "observed_hours", "running_hours"),
    *_required(Double, "other_hours", "ppr_hours", "mech_hours", "tech_hours", "unknown_hours"),
    *_required(Integer, "other_stops", "ppr_stops", "mech_stops", "tech_stops", "unknown_stops"),
    Column("measured_failures", Integer),  # Those whose length is known; null in the rows of the first release.
    Column("measured_mech_stops", Integer),
)

samples = Table(
    "stored_samples",
    metadata,
    _id(),
    *_optional(Text, "machine", "unit", "machine_group"),
    *_required(Text, "cause", "sample"),
    *_optional(Integer, "complete_count", "censored_count"),
)

observations = Table(
    "stored_observations",
    metadata,
    *_required(Integer, "sample_id"),
    *_required(BigInteger, "began"),
    *_required(Double, "hours"),
    *_required(Boolean, "complete"),
)

fits = Table(
    "stored_fits",
    metadata,
    *_required(Integer, "sample_id"),
    *_required(Text, "family"),
    *_required(Boolean, "chosen"),
    *_optional(Double, "shape", "scale", "mu", "sigma"),
    *_optional(
        Double, "mean_hours", "mean_low_hours", "mean_high_hours", "b10_hours", "b10_low_hours", "b10_high_hours"
    ),
    *_optional(Double, "log_likelihood", "aicc"),
)

tests = Table(
    "stored_tests",
    metadata,
    *_required(Integer, "sample_id"),
    *_required(Text, "hypothesis", "test"),
    *_optional(Text, "subject"),
    *_optional(Double, "statistic", "p_value"),
    *_required(Boolean, "significant"),
)

renewal_curves = Table(
    "stored_renewal_curves",
    metadata,
    *_required(Integer, "sample_id"),
    *_optional(Double, "hours", "from_law", "from_sample", "sample_low", "sample_high", "from_events", "events_error"),
)

forecasts = Table(
    "stored_forecasts",
    metadata,
    *_required(Text, "scope"),
    *_optional(Text, "machine", "machine_group"),
    *_required(Text, "cause"),
    *_required(BigInteger, "starts"),
    *_required(Integer, "days"),
    *_required(Text, "method"),
    *_optional(Double, "working_hours", "expected_failures"),
    *_optional(BigInteger, "failures_low", "failures_high"),
    *_optional(Double, "expected_down_hours", "down_low_hours", "down_high_hours"),
    *_optional(BigInteger, "actual_failures"),
    *_optional(Double, "actual_down_hours"),
)

planned_stops = Table(
    "stored_planned_stops",
    metadata,
    *_required(Integer, "run_id"),  # the last few plans stay, for the planner to keep its dates
    *_required(Text, "calendar_id", "machine"),
    *_required(Text, "unit_names"),  # as a JSON list
    *_optional(Text, "units"),
    *_required(BigInteger, "starts", "ends", "earliest", "latest"),
    *_optional(Integer, "start_offset"),
    *_required(Double, "hours"),
    *_required(Boolean, "booked"),
)

reserve_results = Table(
    "stored_reserve_results", metadata, *_required(Text, "kind", "name", "measure"), *_optional(Double, "value")
)

spare_stock = Table(
    "stored_spare_stock",
    metadata,
    *_required(Text, "part"),
    *_required(BigInteger, "stock", "safer_stock", "on_hand", "on_order", "order_now", "planned"),
    *_optional(
        Double, "price", "order_cost", "lead_time_days", "expected_failures", "shortage_chance", "period_months"
    ),
)

storeroom = Table(
    "stored_storeroom",
    metadata,
    *_required(Text, "part", "demand_from"),
    *_optional(Text, "part_number"),
    *_required(Boolean, "repairable"),
    *_required(BigInteger, "reorder_point", "order_quantity", "minimum", "maximum"),
    *_required(BigInteger, "on_hand", "on_order", "order_now", "excess"),
    *_optional(Double, "fill_rate", "yearly_demand", "lead_time_days", "price"),
    *_optional(Double, "average_value", "order_cost", "excess_value"),
)

findings = Table(
    "stored_findings",
    metadata,
    _id(),
    *_required(Text, "finding_key", "kind", "sure"),
    *_optional(Text, "machine", "other_machine", "machine_group", "problem", "field", "value"),
    *_required(Integer, "stops"),
    *_optional(Double, "hours", "cost", "stops_per_year", "hours_per_year", "cost_per_year"),
    *_optional(Double, "p_value", "share", "rate_ratio", "observed", "expected", "shape"),
    *_optional(BigInteger, "since", "first_at", "last_at"),
)
finding_stops = Table(
    "stored_finding_stops", metadata, *_required(Integer, "finding_id"), *_required(BigInteger, "stop_id")
)

fixes = Table(
    "stored_fixes",
    metadata,
    *_required(Text, "name", "verdict"),
    *_required(BigInteger, "fixed"),
    *_optional(Text, "machine", "problem", "note", "obstacle"),
    *_optional(Double, "cost", "rate_ratio", "low", "high", "hours_saved", "cost_saved", "expected_after"),
    *_optional(Integer, "wait_days", "episodes_before", "episodes_after"),
)

actions = Table(
    "stored_actions",
    metadata,
    _id(),
    *_required(Text, "kind", "sure", "text", "detail"),
    *_optional(Text, "machine", "problem", "finding_key"),
    *_optional(Double, "hours_per_year", "money_per_year"),
)

ANALYSIS_TABLES = (
    findings,
    finding_stops,
    fixes,
    months,
    samples,
    observations,
    fits,
    tests,
    renewal_curves,
    forecasts,
)
PLAN_TABLES = (actions, reserve_results, spare_stock, storeroom)
