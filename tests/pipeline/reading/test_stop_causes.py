import polars as pl
import pytest

import stopbook
from stopbook.pipeline.reading.causes import classes_of_stops
from stopbook.storage.database import open_database
from stopbook.storage.imports.history import undo_import
from stopbook.storage.stops import load_stops

COLUMNS = '[log.columns]\nmachine = "Machine"\nstart = "Start"\nend = "End"\nreason = "Code"\nnote = "Comments"\n'


def classes(reason, note="", others=(), **fields):
    stops = pl.DataFrame({"reason": [reason, *others], "note": note, "problem": ""})
    cells = pl.DataFrame({name.replace("_", " "): [cell] * len(stops) for name, cell in fields.items()})
    return classes_of_stops(stops, cells, {"tech": ["Z9"], "unknown": ["Z0"]})[0]


@pytest.mark.parametrize(
    ("cause", "reason", "note", "fields"),
    [
        ("mech", "D17", "Motor burnt out", {}),
        ("other", "", "Waiting for material", {}),
        ("unknown", "D17", "See the shift report", {}),
        ("unknown", "D17", "Running", {}),
        ("tech", "Z9", "Motor burnt out", {}),
        ("unknown", "Z0", "Motor burnt out", {}),
        ("tech", "Changeover", "Motor burnt out", {}),
        ("other", "Other", "Motor burnt out", {}),
        ("ppr", "D17", "Worn belt replaced", {"Work_type": "PM", "Trade": "Mechanical"}),
        ("ppr", "D17", "Worn belt replaced", {"Planned": "Yes"}),
        ("mech", "D17", "Overhaul", {"Geplant": "nein"}),
        ("tech", "D17", "Jam", {"Crew": "Electrical"}),
        ("mech", "D17", "", {"Crew": "Electrical"}),
        ("unknown", "D17", "", {"Machine_type": "Hydraulic", "Shift_type": "Weekend", "Priority": "Emergency"}),
        ("ppr", "Bearing", "", {"Work_type": "Preventive"}),
        ("mech", "Bearing", "Next overhaul in May", {}),
        ("other", "Planned", "Lunch", {}),
        ("tech", "Unplanned", "Paper jam", {}),
    ],
)
def test_other_cells_speak_only_for_a_vague_reason(cause, reason, note, fields):
    assert classes(reason, note, **fields) == cause


@pytest.mark.parametrize(
    ("cause", "note", "others"),
    [
        ("unknown", "", ["Changeover"]),
        ("mech", "", ["Planned maintenance"]),
        ("ppr", "", ["Breakdown"]),
        ("ppr", "New bearing", ["Breakdown"]),
        ("mech", "New bearing", []),
        ("mech", "Shaft broken", ["Breakdown"]),
        ("ppr", "Monthly PM", []),
        ("light_ppr", "Greasing", ["Breakdown"]),
    ],
)
def test_maintenance_means_what_the_note_or_the_rest_of_the_log_says(cause, note, others):
    assert classes("Maintenance", note, others) == cause


def test_stored_classes_follow_imports_undoing_and_the_plant_file(tmp_path):
    db, plant = str(tmp_path / "log.db"), tmp_path / "plant.toml"

    def ingest(month, rows, causes=""):
        plant.write_text(COLUMNS + causes)
        lines = [f"A,2025-{month}-{day} 08:00,2025-{month}-{day} 09:00,{row}\n" for day, row in enumerate(rows, 13)]
        (tmp_path / f"{month}.csv").write_text("Machine,Start,End,Code,Comments,Work type\n" + "".join(lines))
        stopbook.ingest(tmp_path / f"{month}.csv", plant=plant, db=db)
        shown = stopbook.read_view("stops", db).sort_values("started_at")
        with open_database(db) as database:
            assert load_stops(database)["cause"].to_list() == list(shown["cause"])
        assert list(shown["reason"][:2]) == ["D1", "D1"]
        return list(shown["cause"])

    january = ["D1,Oil leak,", "D1,No orders,", "Maintenance,,", "D2,,PM"]
    assert ingest("01", january) == ["mech", "other", "unknown", "ppr"]
    assert ingest("02", ["Breakdown,,", "D3,Jam,"]) == ["mech", "other", "ppr", "ppr", "mech", "tech"]
    with open_database(db) as database:
        undo_import(database)
    assert ingest("03", ["D3,,", "D3,,"]) == ["mech", "other", "unknown", "ppr", "unknown", "unknown"]
    assert ingest("01", january, '[causes]\ntech = ["D1"]')[:4] == ["tech", "tech", "unknown", "ppr"]
