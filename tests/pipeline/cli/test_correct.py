from pathlib import Path

import pytest

LOG = """machine,start,end,reason,shift
PM1,2025-01-10 08:00,2025-01-10 10:00,Bearing failure,A
PM1,2025-01-20 08:00,2025-01-22 08:00,Bearing failure,B
PM2,2025-02-10 12:00,2025-02-10 16:00,Motor failure,A
PM2,2025-03-02 12:00,2025-03-02 13:00,Motor failure,B
"""


@pytest.fixture
def logged(stopbook):
    Path("log.csv").write_text(LOG)
    stopbook("ingest", "log.csv")


def test_corrections_reach_the_analysis_and_their_undo_does_too(stopbook, logged):
    def hours():
        machines = stopbook("analyse", "--json").json["machines"]
        return {
            name: (each["causes"]["mech"]["hours"], each["causes"]["other"]["hours"]) for name, each in machines.items()
        }

    assert hours() == {"PM1": (50, 0), "PM2": (5, 0)}
    made = stopbook(
        "correct", "edit", "2", "--end", "2025-01-20 11:00", "--machine", "pm2", "--reason", "Late", "--json"
    )
    assert made.json["after"]["machine"] == "PM2"
    assert stopbook("sql", "SELECT up_to_date FROM runs", "--json").json == [{"up_to_date": 0}]
    stopbook("correct", "split", "3", "--at", "2025-02-10 13:00", "--class", "other", "--reason", "No orders")
    stopbook("correct", "leave-out", "4", "--reason", "A test")
    assert hours() == {"PM1": (2, 0), "PM2": (4, 3)}
    stopbook("correct", "undo", "1")
    assert hours() == {"PM1": (50, 0), "PM2": (1, 3)}
    assert [each["state"] for each in stopbook("correct", "list", "--json").json] == ["undone", "applied", "applied"]
    assert "split at 2025-02-10 13:00:00, where stop 5 begins; class mech -> other" in stopbook("correct", "list").out


def test_a_corrected_problem_follows_a_rename_but_no_wildcard(stopbook, logged):
    for stop_id, problem in (("1", "Belt slip"), ("2", "Belt tear")):
        stopbook("correct", "edit", stop_id, "--problem", problem, "--reason", "Inspected")
    Path("plant.toml").write_text('[problems]\n"Slipping" = ["belt slip"]\n"Belts" = ["belt*"]')
    stopbook("analyse")
    rows = stopbook("sql", "SELECT problem FROM stop_problems WHERE stop_id < 3 ORDER BY stop_id", "--json").json
    assert [row["problem"] for row in rows] == ["Slipping", "Belt tear"]


def test_a_machine_must_be_in_the_log_or_the_plant_file(stopbook, logged):
    move = ("correct", "edit", "1", "--machine", "PM3", "--reason", "Wrong line")
    assert 'has a machine "PM3". Did you mean "PM2"?' in stopbook(*move).err
    Path("plant.toml").write_text("[machines.PM3]\nppr_hours = 8")
    assert "machine PM1 -> PM3" in stopbook(*move).out


def test_the_report_says_how_many_stops_were_corrected(stopbook, logged):
    stopbook("correct", "edit", "1", "--class", "tech", "--reason", "A jam")
    stopbook("correct", "edit", "1", "--end", "2025-01-10 09:00", "--reason", "Closed late")
    stopbook("correct", "leave-out", "4", "--reason", "A test")
    page = Path(stopbook("report", "--json").json["report"]["html"]).read_text(encoding="utf-8")
    assert "2 stops of the log were corrected after import" in page
    assert "That includes 1 left out." in page
