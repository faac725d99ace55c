"""The views, which are the database's public face. They use only what any client of either database has."""

import re

from sqlalchemy import Connection

_CORRECTED = "stored_stops s LEFT JOIN stored_corrected_stops c ON c.version_id = s.id"
_STOP_ID = "COALESCE(c.id, s.origin_id, s.id) AS stop_id"

_CAUSE_BY_PROBLEM = """CASE WHEN COALESCE(own.label, r.label) IN ('mech', 'tech', 'unknown') THEN (
        SELECT p.cause FROM stored_stop_problems g JOIN stored_problems p ON p.id = g.problem_id
        WHERE g.id = COALESCE(s.origin_id, s.id)) END"""

_STOP_COLUMNS = f"""
    m.label AS machine, NULLIF(u.label, '') AS unit,
    TIME(CASE WHEN c.id IS NULL THEN s.starts + s.start_offset ELSE c.starts + c.start_offset END) AS started_at,
    TIME(CASE WHEN c.id IS NULL THEN s.ends + s.end_offset ELSE c.ends + c.end_offset END) AS ended_at,
    CAST(COALESCE(c.ends - c.starts, s.ends - s.starts) AS DOUBLE PRECISION) / 3600 AS hours,
    COALESCE(c.cause, {_CAUSE_BY_PROBLEM}, own.label, r.label) AS cause,
    r.written AS reason, NULLIF(s.note, '') AS note,
    i.source, s.line, i.file, s.import_id, {_STOP_ID}"""

_STOP_TABLES = f"""
    {_CORRECTED}
    JOIN stored_machines m ON m.id = COALESCE(c.machine_id, s.machine_id)
    JOIN stored_units u ON u.id = s.unit_id
    JOIN stored_reasons r ON r.id = s.reason_id
    JOIN stored_imports i ON i.id = s.import_id
    LEFT JOIN stored_stop_causes own ON own.id = s.id"""

_SAMPLE = "s.machine, s.unit, s.machine_group, s.cause, s.sample"
_OF_SAMPLE = "JOIN stored_samples s ON s.id = t.sample_id"
_RUN = "(SELECT shown_run FROM stored_plant) AS run_id"
_PLAN_RUN = "(SELECT shown_plan FROM stored_plant) AS run_id"

# TIME(seconds) and DAY(seconds) stand for each database's own way to show a moment,
# and CELLS(object) for its way to list the keys and values of a JSON object.
VIEWS = {
    "stops": f"SELECT {_STOP_COLUMNS} FROM {_STOP_TABLES} WHERE s.retired_by IS NULL",
    "stop_history": f"""
        SELECT {_STOP_COLUMNS}, s.fate, s.retired_by AS retired_by_import,
            TIME(later.imported_at + later.imported_offset) AS retired_at
        FROM {_STOP_TABLES} JOIN stored_imports later ON later.id = s.retired_by
        WHERE s.fate <> 'confirmed'""",
    "stop_fields": f"""
        SELECT {_STOP_ID}, n.header AS field, cell.value AS value
        FROM {_CORRECTED} CROSS JOIN CELLS(s.fields) cell
        JOIN stored_field_names n ON n.id = CAST(SUBSTR(cell.key, 2) AS INTEGER)
        WHERE s.retired_by IS NULL AND cell.value <> ''""",
    "stop_problems": """
        SELECT s.stop_id, COALESCE(c.problem, p.name) AS problem
        FROM stops s LEFT JOIN stored_corrected_stops c ON c.id = s.stop_id
        LEFT JOIN stored_stop_problems g ON g.id = COALESCE(c.logged_id, s.stop_id)
        LEFT JOIN stored_problems p ON p.id = g.problem_id
        WHERE s.cause IN ('mech', 'tech', 'unknown') AND COALESCE(c.problem, p.name) IS NOT NULL""",
    "corrections": """
        SELECT c.id AS correction_id,
            CASE WHEN r.stop_id IS NOT NULL THEN COALESCE(c.part_id, r.stop_id) END AS stop_id,
            c.action, c.state, c.reason, TIME(c.made_at + c.made_offset) AS made_at, TIME(c.undone_at) AS undone_at,
            c.was_machine AS machine, TIME(c.was_starts) AS started_at, TIME(c.was_ends) AS ended_at,
            c.was_cause AS cause, c.was_problem AS problem,
            c.machine AS new_machine, TIME(c.starts) AS new_started_at, TIME(c.ends) AS new_ended_at,
            c.cause AS new_cause, c.problem AS new_problem, c.new_part_id AS new_stop_id
        FROM stored_corrections c JOIN stored_corrected_rows r ON r.id = c.row_id""",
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
    "alerts": """
        SELECT id AS alert_id, kind, subject, machine, message, TIME(began_at) AS began_at,
            CASE WHEN NOT ongoing THEN TIME(until) END AS ended_at, ongoing,
            TIME(raised_at) AS raised_at, TIME(mailed_at) AS mailed_at
        FROM stored_alerts""",
    "monthly_downtime": " UNION ALL ".join(
        f"""SELECT machine, DAY(month) AS month, '{cause}' AS cause,
            {cause}_hours AS hours, {cause}_stops AS stops, {_RUN}
        FROM stored_months"""
        for cause in ("mech", "tech", "ppr", "other", "unknown")
    ),
    "monthly_kpis": f"""
        SELECT machine, DAY(month) AS month,
            CASE WHEN timed THEN running_hours / NULLIF(running_hours + failed_hours, 0) END AS availability,
            CASE WHEN timed THEN running_hours / NULLIF(running_hours + failed_hours + ppr_hours, 0) END AS utilisation,
            failures, running_hours / NULLIF(failures, 0) AS mtbf_hours,
            CASE WHEN timed THEN failed_hours / NULLIF(measured_failures, 0) END AS mttr_hours,
            observed_hours, running_hours, failed_hours, {_RUN}, measured_failures,
            running_hours / NULLIF(mech_stops, 0) AS mech_mtbf_hours,
            CASE WHEN timed THEN mech_hours / NULLIF(measured_mech_stops, 0) END AS mech_mttr_hours
        FROM (
            SELECT machine, month, timed, observed_hours, running_hours, ppr_hours, mech_hours, mech_stops,
                COALESCE(measured_failures, mech_stops + tech_stops + unknown_stops) AS measured_failures,
                COALESCE(measured_mech_stops, mech_stops) AS measured_mech_stops,
                mech_hours + tech_hours + unknown_hours AS failed_hours,
                mech_stops + tech_stops + unknown_stops AS failures
            FROM stored_months
        ) m""",
    "observations": f"""
        SELECT s.machine, s.unit, s.cause, s.sample, TIME(t.began) AS began_at, t.hours, t.complete, {_RUN}
        FROM stored_observations t {_OF_SAMPLE}""",
    "runs": """
        SELECT r.id AS run_id, TIME(r.made_at) AS made_at, r.period, TIME(r.data_until) AS data_ends_at, r.data_version,
            r.id = COALESCE(p.shown_run, 0) AS shown, r.data_version = p.data_version AS up_to_date,
            r.version, r.seed, r.settings, r.plan_settings
        FROM stored_runs r CROSS JOIN stored_plant p""",
    "fits": f"""
        SELECT {_SAMPLE}, t.family, t.chosen, t.shape, t.scale, t.mu, t.sigma,
            t.mean_hours, t.mean_low_hours, t.mean_high_hours, t.b10_hours, t.b10_low_hours, t.b10_high_hours,
            t.log_likelihood, t.aicc, s.complete_count, s.censored_count, {_RUN}
        FROM stored_fits t {_OF_SAMPLE}""",
    "tests": f"""
        SELECT {_SAMPLE}, t.hypothesis, t.test, t.subject, t.statistic, t.p_value, t.significant, {_RUN}
        FROM stored_tests t {_OF_SAMPLE}""",
    "renewal_curves": f"""
        SELECT {_SAMPLE}, t.hours, t.from_law, t.from_sample, t.sample_low, t.sample_high,
            t.from_events, t.events_error, {_RUN}
        FROM stored_renewal_curves t {_OF_SAMPLE}""",
    "forecasts": f"""
        SELECT scope, machine, machine_group, cause, TIME(starts) AS starts_at, days, method, working_hours,
            expected_failures, failures_low, failures_high, expected_down_hours, down_low_hours, down_high_hours,
            actual_failures, actual_down_hours, {_RUN}
        FROM stored_forecasts""",
    "findings": f"""
        SELECT id AS place, finding_key, kind, sure, machine, other_machine, machine_group, problem, field, value,
            stops, hours, cost, stops_per_year, hours_per_year, cost_per_year,
            p_value, share, rate_ratio, observed, expected, shape,
            DAY(since) AS since_day, TIME(first_at) AS first_stop_at, TIME(last_at) AS last_stop_at, {_RUN}
        FROM stored_findings""",
    "finding_stops": """
        SELECT f.finding_key, s.stop_id FROM stored_finding_stops s JOIN stored_findings f ON f.id = s.finding_id""",
    "actions": f"""
        SELECT id AS place, kind, text, detail, machine, problem, hours_per_year, money_per_year, sure, finding_key,
            {_PLAN_RUN}
        FROM stored_actions""",
    "fixes": f"""
        SELECT name, DAY(fixed) AS fix_day, machine, problem, cost, note, verdict, obstacle, rate_ratio, low, high,
            hours_saved, cost_saved, wait_days, episodes_before, episodes_after, expected_after, {_RUN}
        FROM stored_fixes""",
    "planned_stops": """
        SELECT machine, units, TIME(starts) AS starts_at, TIME(ends) AS ends_at, hours, booked,
            DAY(earliest) AS earliest_day, DAY(latest) AS latest_day, calendar_id, run_id
        FROM stored_planned_stops WHERE run_id = (SELECT shown_plan FROM stored_plant)""",
    "reserve_results": f"SELECT kind, name, measure, value, {_PLAN_RUN} FROM stored_reserve_results",
    "spare_stock": f"""
        SELECT part, stock, safer_stock, on_hand, on_order, order_now, price, order_cost, lead_time_days,
            expected_failures, planned, shortage_chance, period_months, {_PLAN_RUN}
        FROM stored_spare_stock""",
    "storeroom": f"""
        SELECT part, part_number, reorder_point, order_quantity, minimum, maximum, fill_rate, demand_from,
            yearly_demand, lead_time_days, repairable, price, average_value, on_hand, on_order, order_now, order_cost,
            excess, excess_value, {_PLAN_RUN}
        FROM stored_storeroom""",
}

_DIALECTS = {
    "sqlite": {"TIME": "datetime({}, 'unixepoch')", "DAY": "date({}, 'unixepoch')", "CELLS": "json_each({})"},
    "postgresql": {
        "TIME": "(to_timestamp({}) AT TIME ZONE 'UTC')",
        "DAY": "CAST(to_timestamp({}) AT TIME ZONE 'UTC' AS date)",
        "CELLS": "json_each_text(CAST({} AS json))",
    },
}


def create_views(connection: Connection) -> None:
    forms = _DIALECTS[connection.dialect.name]
    create = "CREATE VIEW" if connection.dialect.name == "sqlite" else "CREATE OR REPLACE VIEW"
    for name, query in VIEWS.items():
        spelled = re.sub(r"\b(TIME|DAY|CELLS)\((.*?)\)", lambda found: forms[found[1]].format(found[2]), query)
        connection.exec_driver_sql(f"{create} {name} AS {spelled}")


def drop_views(connection: Connection) -> None:
    for name in VIEWS:
        connection.exec_driver_sql(f"DROP VIEW IF EXISTS {name}")


def pandas_type(view: str, column: str) -> str:
    """The type of a column, which its name all but decides."""
    if (view == "stop_fields" and column != "stop_id") or (view, column) == ("findings", "value"):
        return "object"
    if view == "corrections" and not column.endswith("_at"):
        return "Int64" if column.endswith("_id") else "object"
    if column.endswith(("_at", "_day")) or column == "month":
        return "datetime64[s]"
    return next((kind for kind, columns in _PANDAS_TYPES.items() if column in columns.split()), "float64")


_PANDAS_TYPES = {
    "object": """message
        machine unit cause reason note source file fate problem text timezone period version seed settings
        plan_settings machine_group sample family hypothesis test subject units calendar_id kind name measure part
        scope method
        finding_key sure other_machine field verdict obstacle detail""",
    "int64": """alert_id
        line import_id stop_id retired_by_import row_count added changed unchanged skipped rejected withdrawn
        stops failures measured_failures run_id data_version complete_count censored_count
        stock safer_stock on_hand on_order order_now planned days failures_low failures_high
        place episodes_before episodes_after""",
    "Int64": "wait_days superseded_by actual_failures",
    "bool": "ongoing complete shown up_to_date chosen significant booked",
}
