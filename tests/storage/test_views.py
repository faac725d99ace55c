import math
import re
from pathlib import Path

import pandas as pd
import pytest

from stopbook.storage.database import open_database
from stopbook.storage.query import read_view, run_query
from stopbook.storage.results.runs import RunKey, save_analysis, save_plan
from stopbook.storage.state import data_version
from stopbook.storage.views import VIEWS

from .analyses import TIMEZONE, plant_stops, small_plan
from .logs import ask, daily, ingest
from .test_released import RELEASED_VIEWS

MANUAL = (Path(__file__).parents[2] / "docs" / "database.md").read_text(encoding="utf-8")


def fill(db, analysis):
    stops = plant_stops()
    ingest(db, [stops[0]._replace(reason="tech"), *stops[1:]], timezone=TIMEZONE)
    ingest(db, stops, timezone=TIMEZONE, rejected=[(99, "no machine", ",1 May")])
    save_plan(db, save_analysis(db, RunKey(data_version(db), "", 0, "all"), analysis, ""), small_plan())


@pytest.fixture
def full(db, analysis):
    fill(db, analysis)
    return db


def test_the_manuals_queries_give_rows(full):
    queries = re.findall(r"```sql\n(.*?)```", MANUAL, re.DOTALL)
    assert len(queries) == 5
    assert [query for query in queries if not run_query(full, query).rows] == []


@pytest.mark.parametrize("name", VIEWS)
def test_every_view_is_documented(name, tmp_path):
    with open_database(tmp_path / "stops.db", create=True) as db:
        columns = run_query(db, f"SELECT * FROM {name}").columns
    assert [column for column in (name, *columns) if f"`{column}`" not in MANUAL] == []


def test_views_are_the_same_on_both_databases(tmp_path, postgresql_url, analysis):
    locations = (tmp_path / "stops.db", postgresql_url)
    for location in locations:
        with open_database(location, create=True) as db:
            fill(db, analysis)
    for name in VIEWS:
        frames = [read_view(name, location) for location in locations]
        assert len(frames[0]) or name not in RELEASED_VIEWS
        lasting = [column for column in frames[0] if column not in ("imported_at", "retired_at", "made_at")]
        pd.testing.assert_frame_equal(*(each[lasting].sort_values(lasting, ignore_index=True) for each in frames))


def test_monthly_hours_are_counted_once_and_split_at_the_plants_midnight(full):
    assert ask(
        full,
        "SELECT machine, month, hours, stops FROM monthly_downtime WHERE cause = 'tech' AND hours > 0 ORDER BY 1, 2",
    ) == [
        ("A", "2024-01-01", 2.0, 0),
        ("B", "2024-03-01", 1.5, 1),
        ("B", "2024-04-01", 1.25, 0),
    ]


def test_monthly_kpis_are_the_reports_figures(full, analysis):
    names = ("availability", "utilisation", "failures", "mtbf_hours", "mttr_hours", "running_hours", "failed_hours")
    for machine, found in analysis.machines.items():
        rows = ask(full, f"SELECT {', '.join(names)} FROM monthly_kpis WHERE machine = '{machine}' ORDER BY month")
        figures = [found.months.tally.figures(month) for month in range(4)]
        assert rows == [pytest.approx(tuple(getattr(each, name) for name in names)) for each in figures]


def test_observations_fits_and_tests_are_those_of_the_analysis(full, analysis):
    up = analysis.machines["A"].sampled("mech").up
    its = "WHERE machine = 'A' AND unit IS NULL AND cause = 'mech' AND sample = 'up'"
    values = ask(full, f"SELECT began_at, hours, complete FROM observations {its} ORDER BY began_at")
    assert [row[1:] for row in values] == list(zip(up.study.sample.hours, up.study.sample.complete, strict=True))
    assert values[0][0] == "2024-01-01 10:00:00"
    mean = up.study.sample.hours.sum() / 30
    assert ask(full, f"SELECT mean_hours, b10_hours, complete_count FROM fits {its} AND family = 'exponential'") == [
        pytest.approx((mean, -mean * math.log(0.9), 30), rel=1e-4)  # The fit allows for rounded values.
    ]
    assert ask(full, f"SELECT family FROM fits {its} AND chosen") == [(up.study.law.family,)]
    verdict = up.study.goodness["exponential"]["ad"]
    assert ask(full, f"SELECT p_value, significant FROM tests {its} AND subject = 'exponential' AND test = 'ad'") == [
        (verdict.p_value, True)
    ]
    assert ask(full, f"SELECT from_law FROM renewal_curves {its} ORDER BY hours") == [(y,) for y in up.curves.from_law]
    assert ask(full, "SELECT DISTINCT machine_group FROM fits WHERE machine IS NULL") == [("both",)]


def test_the_plans_views_are_those_of_the_plan(full):
    plan = small_plan()
    assert ask(full, "SELECT starts_at, units, calendar_id FROM planned_stops ORDER BY starts_at") == [
        (f"{stop.start:%Y-%m-%d %H:%M:%S}", "felt", stop.id) for stop in plan.maintenance.schedule.machines["A"].stops
    ]
    assert ask(full, "SELECT kind, name, value FROM reserve_results WHERE measure = 'reliability'") == [
        ("systems", "water", pytest.approx(math.exp(-100 / 2000)))
    ]
    assert ask(full, "SELECT part, order_now, price FROM spare_stock") == [
        ("seal", plan.spares.stock["seal"] - 1, 40.0)
    ]


def test_a_run_is_out_of_date_after_an_import(full):
    assert ask(full, "SELECT up_to_date FROM runs") == [(True,)]
    ingest(full, daily(200, 201), timezone=TIMEZONE)
    assert ask(full, "SELECT up_to_date FROM runs") == [(False,)]
