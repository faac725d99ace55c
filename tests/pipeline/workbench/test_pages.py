import re
from pathlib import Path

import pytest

import stopbook.pipeline.workbench
from stopbook.reports.wording import catalogue

from .logs import coded_rows, text_of

WORKBENCH = Path(stopbook.pipeline.workbench.__file__).parent


def test_every_message_that_is_spelt_out_exists():
    keys = set()
    for path in [*WORKBENCH.rglob("*.py"), *WORKBENCH.rglob("*.html")]:
        text = path.read_text("utf-8")
        keys |= set(re.findall(r"""["'](workbench\.[\w.-]*\w)["']""", text))
        keys |= {f"workbench.{key}" for key in re.findall(r"""\bt\(["']([\w.-]*\w)["'](?! ~)""", text)}
    assert len(keys) > 150
    assert keys - catalogue("en").keys() == {"workbench.css"}


def test_explore_gives_the_figures_of_the_command_line(desk, stopbook):
    rows = coded_rows(70)
    rows += [(machine, end, end + (end - start), *rest) for machine, start, end, *rest in rows[::7]]
    rows += [("PM1", "2025-01-31 20:00", "2025-02-03 10:00", *rows[0][3:])]
    desk.store(text_of(rows))
    desk.post("/plant/hours", **dict.fromkeys(("mon", "tue", "wed", "thu", "fri"), "6-22"))
    for period in ("all", "2025-02"):
        found = stopbook("analyse", "--period", period, "--json").json
        by_machine = desk.table("/explore/pareto", by="machine", period=period)
        unknown = {name: each["causes"]["unknown"] for name, each in found["machines"].items()}
        assert {row["Machine"]: (row["Stops"], row["Downtime"]) for row in by_machine} == {
            name: (each["stops"], pytest.approx(each["hours"])) for name, each in unknown.items()
        }
        whole = sum(row["Downtime"] for row in by_machine)
        for view, column in (("trend", "Downtime"), ("timeline", "Downtime"), ("stops", "Counted")):
            assert sum(row[column] for row in desk.table(f"/explore/{view}", period=period)) == pytest.approx(whole)
        told = desk.table("/explore/findings", period=period)
        assert [row["Stops"] for row in told] == [each["stops"] for each in found["findings"]] != []


@pytest.mark.parametrize(
    "text",
    [
        "Machine,Date\n" + "".join(f"M{day % 2},2025-01-{day:02}\n" for day in range(1, 29)),
        "Machine,Start,End,Reason\nM1,2025-01-01 08:00,2025-01-01 09:00,Lunch\n",
        "Machine,Start,End,Reason\nM1,2025-01-01 08:00,,Bearing\nM1,2190-01-01 08:00,2190-01-01 09:00,Bearing\n",
    ],
    ids=["no lengths", "one idle stop", "open and future"],
)
def test_every_page_shows_a_thin_log(desk, text):
    tabs = {
        "tidy": "reasons problems machines",
        "explore": "pareto jackknife trend timeline findings stops",
        "plant": "costs hours groups parts general",
        "plan": "calendar spares what-if fixes publish",
    }
    paths = ["/", "/import", "/corrections", "/stops/1", *(f"/{a}/{b}" for a in tabs for b in tabs[a].split())]
    for prepare in (
        lambda: None,
        lambda: desk.store(text),
        lambda: desk.post("/stops/1/leave-out", **{"out-why": "x"}),
    ):
        prepare()
        assert [path for path in paths if desk.get(path, cause="all").status_code != 200] == []


def test_a_file_that_cannot_be_read_offers_its_remedies(desk):
    desk.offer("Machine,Start,Duration\n" + "".join(f"M1,0{day}/0{day % 3 + 1}/2025 08:00,30\n" for day in range(1, 9)))
    assert "fault" in desk.choose("confirm")
    for _ in range(2):
        if remedies := re.findall(r'name="remedy" value="([^"]*)"', desk.get("/import").text):
            desk.choose("answer", remedy=remedies[0].replace("&#34;", '"'))
    assert not desk.plant.exists()
    assert "8 new" in desk.choose("confirm")["said"]
    assert "duration_unit" in desk.keys["log"]


def test_waiting_files_are_stored_up_to_one_that_asks_a_question(desk):
    rows = coded_rows(60)
    for number, part in enumerate([rows[:40], rows[40:80], [*rows[80:], *coded_rows(20, "no", 0)[::4]], rows[:1]]):
        desk.offer(text_of(part), f"{number}.csv")
    assert "80 new" in desk.choose("confirm", rest="1")["said"]
    assert [each.name for each in desk.workspace.pending.files] == ["2.csv", "3.csv"]


def test_another_kind_of_log_gets_settings_of_its_own(desk):
    desk.plant.write_text('[log.columns]\nreason = "Reason"\n')
    desk.store(text_of(coded_rows()))
    desk.offer("Asset,Start,End\nKiln,2025-01-01 08:00,2025-01-01 09:00\n", "kiln-2025.csv")
    assert "fault" in desk.choose("confirm")
    desk.choose("kind")
    assert "1 new" in desk.choose("confirm")["said"]
    assert desk.keys["sources"] == {"kiln-2025": {"files": "kiln-*.csv"}}


def test_a_doubt_about_classes_ends_when_they_are_given(stocked):
    assert "Q17" in stocked.words("/import")
    stocked.post("/tidy/reasons/class", pick=["Q17"], cause="mech")
    assert "Q17" not in stocked.words("/import")


def test_a_broken_plant_file_is_a_sentence(stocked):
    stocked.plant.write_text("curency = 'EUR'")
    assert "Did you mean `currency`?" in stocked.words("/explore/pareto")
    assert "curency" in stocked.post("/tidy/reasons/class", pick=["Q17"], cause="mech")["fault"]
    assert stocked.plant.read_text() == "curency = 'EUR'"


def test_undo_never_overwrites_a_change_made_outside(stocked):
    stocked.post("/tidy/reasons/class", pick=["Q17"], cause="mech")
    stocked.plant.write_text(text := f"# Checked\n{stocked.plant.read_text()}")
    assert "fault" in stocked.post("/undo")
    assert stocked.plant.read_text() == text


@pytest.mark.parametrize(
    ("language", "typed", "value"),
    [("en", "1,500", 1500), ("en", "12.5", 12.5), ("ru", "1 500,5", 1500.5), ("en", "1,5", 1.5)]
    + [("en", typed, None) for typed in ("1.500", "-3", "much", "nan")],
)
def test_a_number_is_read_as_its_language_writes_it_or_refused(desk, language, typed, value):
    desk.post("/language", language=language)
    answer = desk.save_rows("parts", {"name": "Seal", "cells": {"price": typed, "used_last_year": "4"}})
    assert desk.keys.get("parts", {}).get("Seal", {}).get("price") == value
    assert answer.get("field") == (None if value else "row-price")


def test_costs_go_to_the_table_that_a_machine_has_already(stocked):
    stocked.plant.write_text('[machines."pm1"]\noutput_per_hour = 900  # From the accounts\n')
    assert "no machine" in stocked.save_rows("costs", {"name": "PM7", "cells": {"failure_cost": "5"}})["fault"]
    stocked.save_rows("costs", {"name": "PM1", "cells": {"failure_cost": "5"}}, **{"all-output_per_hour": "100"})
    others = {name: {"output_per_hour": 100} for name in ("PM-1", "P-101A", "P-101B")}
    assert stocked.keys["machines"] == {"pm1": {"output_per_hour": 900, "failure_cost": 5}} | others
    assert "# From the accounts" in stocked.plant.read_text()


def test_parts_from_a_list_are_amended_and_never_lost(desk, tmp_path):
    (tmp_path / "parts.csv").write_text("part,price,usage\nSeal,10,4\nBelt,20,6\n")
    desk.plant.write_text('parts = "parts.csv"\n[spares]\nfill_rate = 0.9\n')
    assert "comes from a file" in desk.save_rows("parts", {"was": "Seal", "name": "Seal", "removed": True})["fault"]
    desk.save_rows("parts", {"was": "Seal", "name": "Seal", "cells": {"price": "12"}}, fill_rate="90")
    assert {row["Part"]: row["Price"] for row in desk.table("/plant/parts")} == {"Seal": 12, "Belt": 20}


def test_working_hours_take_short_forms_and_a_machine_may_have_its_own(stocked):
    assert stocked.post("/plant/hours", mon="6-25")["field"] == "mon"
    assert stocked.post("/plant/hours", mon="6-14", closed="03/04/2025")["field"] == "closed"
    stocked.post("/plant/hours", mon="6.30-12; 13-18", sat="22:00–06:00", closed="31.12.2025\n2025-01-07")
    stocked.post("/plant/hours", machine="PM1", sun="0-24")
    assert "18.5 h a week" in stocked.words("/plant/hours")
    assert "24 h a week" in stocked.words("/plant/hours", machine="PM1")
    assert list(map(str, stocked.keys["working_hours"]["closed"])) == ["2025-01-07", "2025-12-31"]


def test_a_correction_survives_a_new_export_of_its_row(stocked):
    stocked.post("/stops/1/edit", end="2025-01-01T18:00", why="Ran on")
    stocked.store(text_of(coded_rows(41)), "later.csv")
    longest = stocked.table("/explore/stops")[0]
    assert (str(longest["Start"]), longest["Length"]) == ("2025-01-01 08:00:00", 10)
