from dataclasses import replace

import polars as pl
import pytest

from stopbook.pipeline.config.schema import Plant
from stopbook.pipeline.steps.load_log import load_log
from stopbook.pipeline.steps.problems import update_problems
from stopbook.storage.database import open_database
from stopbook.storage.imports.history import undo_import
from stopbook.storage.imports.write import import_batch
from stopbook.storage.state import data_version
from stopbook.storage.stops import load_stops

from ...storage.logs import ask, batch, daily, ingest, labels


@pytest.fixture
def db(tmp_path):
    with open_database(tmp_path / "stops.db", create=True) as database:
        yield database


def noted(first, last, note, reason="mech"):
    return [row._replace(note=f"{note} {row.start}") for row in daily(first, last, reason=reason)]


def counts(db):
    return dict(ask(db, "SELECT problem, COUNT(*) FROM stop_problems GROUP BY 1"))


def test_a_large_problem_keeps_its_name_as_the_log_grows(db):
    ingest(db, noted(0, 24, "hose leak") + noted(25, 29, "belt slip") + noted(30, 39, "hose leak", "ppr"))
    update_problems(db, {})
    assert counts(db) == {"Hose leak": 25, "Belt slip": 5}
    ingest(db, noted(40, 139, "leaking hose"), "later.csv")
    update_problems(db, {})
    assert counts(db) == {"Hose leak": 125, "Belt slip": 5}
    undo_import(db)
    assert counts(db) == {"Hose leak": 25, "Belt slip": 5}


def test_only_a_change_of_problems_makes_results_stale(db):
    ingest(db, noted(0, 9, "hose leak") + noted(10, 19, "belt slip"))
    update_problems(db, {})
    version = data_version(db)
    update_problems(db, {"Unused": ["nothing like it"]})
    assert data_version(db) == version
    update_problems(db, {"Hoses": ["Hose leak"]})
    assert data_version(db) > version
    assert load_log(db, Plant()).log.problems == ("Belt slip", "Hoses")


def test_a_shift_slices_the_log_and_a_name_describes_a_machine(db):
    rows = daily(0, 29, "P-1") + daily(0, 29, "P-2")
    cells = {
        "Shift": ["Day", "Night", "Day"] * 20,
        "Month": [str(n % 12 + 1) for n in range(60)],
        "Asset name": ["Feed pump"] * 30 + ["Drain pump"] * 30,
    }
    import_batch(db, replace(batch(rows), fields=pl.DataFrame(cells)), labels())
    log = load_log(db, Plant()).log
    assert log.descriptions == {"P-1": "Feed pump", "P-2": "Drain pump"}
    ((name, shift),) = log.fields.items()
    assert (name, [shift.values[code] for code in shift.codes[log.machines["P-2"].stop_id]]) == (
        "Shift",
        cells["Shift"][30:],
    )


def test_a_problem_gives_its_class_to_its_unplanned_stops_in_the_view_and_the_analysis(db):
    ingest(db, noted(0, 9, "hose leak") + noted(10, 14, "belt slip") + noted(15, 17, "hose leak", "ppr"))

    def classes(causes):
        update_problems(db, {}, causes)
        in_view = dict(ask(db, "SELECT cause, COUNT(*) FROM stops GROUP BY 1"))
        assert dict(load_stops(db)["cause"].value_counts().rows()) == in_view
        return in_view

    assert classes({"tech": ["Hose*"]}) == {"tech": 10, "mech": 5, "ppr": 3}
    version = data_version(db)
    assert classes({"ignore": ["*", "except: Hose leak"]}) == {"mech": 10, "ignore": 5, "ppr": 3}
    assert data_version(db) > version
    assert classes({}) == {"mech": 15, "ppr": 3}
