import json
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest
import typer

import stopbook as package
from stopbook.pipeline.cli.commands import app

SMALL_LOG = """machine,start,end,reason
PM1,2025-01-10 08:00,2025-01-10 10:00,Planned maintenance
PM1,2025-01-31 22:30,2025-02-01 01:15,Bearing failure
PM1,2025-02-10 12:00,2025-02-10 13:00,X7
PM1,2025-04-02 12:00,2025-04-02 12:30,Web break
"""
GIVEN_LAWS = """
[schedule]
start = 2027-01-01
days = 120
grid = "days"
[machines.Press]
output_per_hour = 1000
ppr_hours = 8
life = { family = "weibull", shape = 3, scale = 700 }
repair = { family = "exponential", mean = 40 }
"""


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


def dump():
    with closing(sqlite3.connect("stopbook.db")) as connection:
        return list(connection.iterdump())


def test_run_publishes_what_analyse_and_plan_print(stopbook, wearing_log):
    done = stopbook("run", write("log.csv", wearing_log()), "--json").json
    results = json.loads(Path("published/all/results.json").read_text(encoding="utf-8"))
    assert results.pop("actions") == done["actions"]
    assert results == {"analyse": stopbook("analyse", "--json").json, "plan": stopbook("plan", "--json").json}
    assert results == {"analyse": done["analyse"], "plan": done["plan"]}
    assert Path(done["report"]["pdf"]).read_bytes().startswith(b"%PDF")
    press = results["plan"]["schedule"]["machines"]["Press"]
    assert (press["ppr_pays"], press["costs_given"]) == ("pays", False)
    assert stopbook("sql", "SELECT count(*) AS n FROM runs", "--json").json == [{"n": 1}]

    stopbook("ingest", "log.csv", "--db", "other.db")
    assert stopbook("plan", "--db", "other.db", "--json").json == results["plan"]


@pytest.mark.parametrize(
    ("name", "content", "plant", "said"),
    [
        ("missing.csv", None, "", "missing.csv"),
        ("empty.csv", "", "", "empty"),
        ("recipes.csv", "dish,serves\nsoup,4\n", "", "recipes.csv"),
        ("more.csv", SMALL_LOG.replace("2025", "2024"), "[causes\n", "line 1"),
        ("more.csv", SMALL_LOG.replace("2025", "2024"), "[analysis]\nidel = 'pause'\n", "Did you mean `idle`"),
    ],
)
def test_bad_input_exits_with_2_and_leaves_the_database_as_it_was(stopbook, name, content, plant, said):
    arguments = ["run", write("good.csv", SMALL_LOG.replace("PM1", "PM2")), name, "--plant", write("p.toml", plant)]
    if content is not None:
        write(name, content)
    assert stopbook(*arguments).status == 2
    assert not Path("stopbook.db").exists()

    stopbook("ingest", write("log.csv", SMALL_LOG))
    before = dump()
    done = stopbook(*arguments)
    assert (done.status, done.out, dump()) == (2, "", before)
    assert said in done.err


@pytest.mark.parametrize("command", ["analyse", "plan", "report", "undo"])
def test_command_with_nothing_to_work_on_says_so_and_makes_nothing(stopbook, tmp_path, command):
    done = stopbook(command)
    assert (done.status, list(tmp_path.iterdir())) == (2, [])
    assert "stopbook" in done.err


def test_period_limits_the_hours_and_keeps_later_stops_out_of_the_samples(stopbook):
    stopbook("ingest", write("log.csv", SMALL_LOG), "--plant", write("p.toml", 'timezone = "Asia/Tokyo"'))
    january, february, march = (
        stopbook("analyse", "--period", f"2025-0{month}", "--json").json["machines"]["PM1"] for month in (1, 2, 3)
    )
    assert [month["causes"]["mech"]["hours"] for month in (january, february, march)] == [1.5, 1.25, 0]
    assert [month["causes"]["mech"]["down"]["censored"] for month in (january, february)] == [1, 0]
    assert (march["availability"], march["observed_hours"], march["causes"]["tech"]["down"]["complete"]) == (1, 744, 0)
    assert stopbook("analyse", "--period", "2025-13").status == 2


@pytest.mark.parametrize("period", ["2020", "2025-03", "2026-01"])
def test_period_with_no_stops_still_gets_a_report(stopbook, period):
    done = stopbook("run", write("log.csv", SMALL_LOG), "--period", period, "--json").json
    assert done["analyse"]["plant"]["down_hours"] == 0
    page = Path(done["report"]["html"]).read_text(encoding="utf-8")
    assert ("provisional" in page.lower()) == (period == "2026-01")


def test_last_plant_file_serves_and_a_changed_one_reclasses_with_no_import(stopbook):
    def hours(*options):
        return stopbook("analyse", "--json", *options).json["plant"]["hours"]

    stopbook("ingest", write("log.csv", SMALL_LOG))
    assert hours()["unknown"] == 1
    assert hours("--plant", write("mill.toml", '[causes]\nother = ["X*"]'))["other"] == 1
    Path("mill.toml").unlink()
    assert hours()["other"] == 1


def test_plan_needs_no_log_where_laws_are_given_and_keeps_its_dates(stopbook):
    first = stopbook("plan", "--plant", write("p.toml", GIVEN_LAWS), "--json").json["schedule"]["machines"]["Press"]
    assert first["ppr_count"] > 2
    write("p.toml", GIVEN_LAWS.replace("days = 120", "days = 122"))
    second = stopbook("plan", "--plant", "p.toml", "--json").json["schedule"]["machines"]["Press"]
    assert [(stop["id"], stop["start"]) for stop in second["stops"]] == [
        (stop["id"], stop["start"]) for stop in first["stops"]
    ]
    assert "Press" in stopbook("plan").out
    assert Path(stopbook("report", "--json").json["report"]["html"]).exists()


def test_plant_file_may_spell_a_machine_its_own_way(stopbook, wearing_log):
    plant = """
        [aliases]
        Press = ["P-1"]
        [machines."p r e s s"]
        output_per_hour = 10
        [blocks.all]
        life = { from_log = "P-1" }
        [blocks.some]
        life = { from_log = "PRESS", reasons = ["me*"] }
        [systems]
        all = { diagram = "all", mission_hours = 200 }
        some = { diagram = "some", mission_hours = 200 }
    """
    stopbook("ingest", write("log.csv", wearing_log()), "--plant", write("p.toml", plant))
    plan = stopbook("plan", "--json").json
    assert plan["schedule"]["machines"]["Press"]["costs_given"]
    assert plan["systems"]["all"]["reliability"] == pytest.approx(plan["systems"]["some"]["reliability"])
    assert plan["systems"]["all"]["reliability"] == pytest.approx(0.88, abs=0.1)

    done = stopbook("plan", "--plant", write("p.toml", plant.replace('"PRESS"', '"Pres"')))
    assert done.status == 2
    assert 'Did you mean "Press"' in done.err


def test_machine_with_too_few_failures_takes_its_groups_law(stopbook, wearing_log):
    log = wearing_log(["A1", "A2"]) + "A3,2026-01-20 08:00:00,2026-01-20 09:00:00,mech\n"
    stopbook("ingest", write("log.csv", log), "--plant", write("p.toml", '[groups]\nalike = ["A*"]'))
    found = stopbook("analyse", "--json").json
    pooled, machines = found["groups"]["alike"]["causes"]["mech"]["up"], found["machines"]
    assert pooled["complete"] == sum(each["causes"]["mech"]["up"]["complete"] for each in machines.values())
    assert [each["law_from_group"] for each in machines.values()] == [None, None, "alike"]
    assert machines["A3"]["ageing"]["life"] == pooled["law"]
    assert machines["A3"]["forecast"]["mech"]["failures"]["expected"] > 1


def test_future_stops_are_listed_and_left_out(stopbook):
    stopbook("ingest", write("log.csv", SMALL_LOG + "PM1,2099-01-01 08:00,2099-01-01 09:00,Bearing failure\n"))
    found = stopbook("analyse", "--json").json
    assert found["machines"]["PM1"]["observed_until"] == "2025-04-02T12:30:00"
    assert [stop["start"] for stop in found["caveats"]["future_stops"]] == ["2099-01-01T08:00:00"]


def test_undo_takes_back_the_last_import(stopbook):
    stopbook("ingest", write("a.csv", SMALL_LOG))
    assert stopbook("ingest", write("b.csv", SMALL_LOG.replace("12:30", "12:45")), "--json").json["changed"] == 1
    assert stopbook("undo", "--json").json["restored"] == 1
    assert stopbook("analyse", "--json").json["plant"]["hours"]["tech"] == 0.5


def test_init_drafts_a_plant_file_and_never_overwrites_one(stopbook):
    assert stopbook("init", write("log.csv", SMALL_LOG)).status == 0
    draft = Path("plant.toml").read_text(encoding="utf-8")
    assert "X7" in draft
    assert stopbook("ingest", "log.csv", "--json").json["added"] == 4
    assert stopbook("init", write("other.csv", SMALL_LOG.replace("X7", "Y8"))).status == 2
    assert Path("plant.toml").read_text(encoding="utf-8") == draft


def test_sql_keeps_users_text_as_text(stopbook):
    stopbook("ingest", write("log.csv", SMALL_LOG.replace("PM1", "=1+1").replace("X7", "[bold]X")))
    query = "SELECT machine, reason, hours FROM stops WHERE cause = 'unknown'"
    assert stopbook("sql", query, "--json").json == [{"machine": "=1+1", "reason": "[bold]X", "hours": 1}]
    assert stopbook("sql", query, "--csv").out == "machine,reason,hours\n'=1+1,[bold]X,1.0\n"
    assert stopbook("sql", query).out.splitlines()[-1].split() == ["=1+1", "[bold]X", "1"]
    assert stopbook("sql", "DELETE FROM stops").status == 2


def test_frame_is_stored_like_the_file_it_came_from(stopbook):
    frame = pd.read_csv(write("log.csv", SMALL_LOG), parse_dates=["start", "end"])
    assert package.ingest(frame).added == 4
    assert package.ingest(Path("log.csv")).unchanged == 4
    assert package.read_view("stops")["hours"].sum() == 6.25


def test_every_commands_help_has_an_example(stopbook):
    for name in typer.main.get_command(app).commands:
        assert f"Example: stopbook {name}" in stopbook(name, "--help").out


@pytest.mark.parametrize(("arguments", "absent"), [("--help", "numpy"), ("--version", "pydantic"), ("plan", "prefect")])
def test_command_loads_only_what_it_needs(tmp_path, arguments, absent):
    (tmp_path / "plant.toml").write_text(GIVEN_LAWS)
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "stopbook",
        arguments,
        *["--db", "x.db"] * (arguments == "plan"),
    ]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert absent not in loaded
