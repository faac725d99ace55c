"""Every later version must open what a released one wrote. Add a folder for each release, and never change one.

Each holds a simulated log and a plant file, and the database that `stopbook ingest` and `stopbook plan` made of them.
"""

import shutil
from pathlib import Path

import pytest

from stopbook.pipeline.config.load import parse_plant
from stopbook.pipeline.job import prepare_job
from stopbook.pipeline.reading.causes import labels
from stopbook.pipeline.reading.read import read_logs
from stopbook.pipeline.run import main_job
from stopbook.pipeline.runner import Runner
from stopbook.storage.database import open_database
from stopbook.storage.imports.history import undo_import
from stopbook.storage.imports.write import import_batch
from stopbook.storage.results.runs import previous_stops
from stopbook.storage.state import last_plant_file

from .logs import ask

RELEASED_VIEWS = [
    *("stops", "stop_history", "rejected_rows", "imports", "runs", "monthly_downtime", "monthly_kpis", "observations"),
    *("fits", "tests", "renewal_curves", "planned_stops", "reserve_results", "spare_stock"),
]
RELEASES = pytest.mark.parametrize(
    "release", sorted((Path(__file__).parent / "released").iterdir()), ids=lambda p: p.name
)


@RELEASES
def test_results_that_a_release_saved_are_worked_out_again_and_no_view_is_emptied(release, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    database = shutil.copy(release / "stopbook.db", tmp_path)
    outcome = main_job(prepare_job(database=str(database)), Runner())
    assert outcome.analysis.machines["PM1"].ageing.fallback and outcome.plan.missing == ()
    with open_database(database) as db:
        assert [view for view in RELEASED_VIEWS if not ask(db, f"SELECT * FROM {view}")] == []


@RELEASES
def test_a_released_database_and_plant_file_still_work(release, tmp_path):
    folder = shutil.copytree(release, tmp_path / "plant")
    with open_database(folder / "stopbook.db") as db:
        assert [view for view in RELEASED_VIEWS if not ask(db, f"SELECT * FROM {view}")] == []
        assert previous_stops(db)[0].machine == "PM1"
        text = last_plant_file(db).text
        assert text == (folder / "plant.toml").read_text(encoding="utf-8")

        plant = parse_plant(text, folder)
        (reading,) = read_logs([folder / "log.csv"], plant)
        again = import_batch(db, reading.batch, labels(plant))
        assert (again.added, again.changed, again.withdrawn) == (0, 0, 0)
        summary = "SELECT machine, COUNT(*), MIN(started_at) FROM stops GROUP BY machine"
        assert ask(db, summary) == [("PM1", 12, "2024-01-01 06:00:00")]

        while undo_import(db).import_id > 2:
            pass
        assert ask(db, summary) == [("PM1", 8, "2024-01-01 06:00:00")]
