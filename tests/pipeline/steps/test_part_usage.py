from datetime import datetime, timedelta
from pathlib import Path

import pytest
from openpyxl import load_workbook

PLANT = """
[causes]
mech = ["hose leak", "oil leak", "jam"]
ppr = ["service*"]

[problems]
"Hose leak" = ["hose leak"]

[groups]
presses = ["Press*"]

[spares]
fill_rate = 0.95
delivery_cost = 20
"""


@pytest.fixture
def planned(stopbook):
    """A year of 365 days: a hose leak on each press every 10 days, in two rows; an oil leak and a service every 73."""

    def row(machine, day, hour, reason):
        start = datetime(2025, 1, 1) + timedelta(days=day, hours=hour)
        return f"{machine},{start},{start + timedelta(hours=1)},{reason}"

    rows = [row("Saw", 0, 0, "jam"), row("Saw", 364, 23, "jam"), row("Press 1", 0, 0, "jam")]
    rows += [row(f"Press {n}", day, hour, "hose leak") for n in (1, 2) for day in range(5, 365, 10) for hour in (8, 9)]
    rows += [
        row("Saw", day, hour, why) for day in range(7, 365, 73) for hour, why in ((3, "oil leak"), (9, "service leak"))
    ]
    Path("log.csv").write_text("\n".join(["machine,start,end,reason", *rows]))

    def run(parts, command=("plan", "--json")):
        Path("plant.toml").write_text(
            PLANT + "".join(f"[parts.{name}]\nprice = 40\n{keys}\n" for name, keys in parts.items())
        )
        assert stopbook("ingest", "log.csv").status == 0
        return stopbook(*command)

    return run


def test_a_part_is_used_once_in_each_stop_of_its_problem_or_reasons(planned, stopbook):
    parts = {
        "hose": 'problem = "hose LEAK"',
        "one": 'problem = "Hose leak"\nmachines = "press 1"',
        "group": 'reasons = ["*leak"]\nmachines = ["presses"]',
        "seal": 'reasons = ["*leak"]',
        "gasket": 'reasons = ["*leak"]\nplanned_per_year = 100',
        "none": 'reasons = ["oil*"]\nmachines = "Press*"',
    }
    found = planned(parts).json["storeroom"]
    yearly = {"hose": 72, "one": 36, "group": 72, "seal": 82, "gasket": 177}
    assert {name: part["yearly_demand"] for name, part in found["parts"].items()} == pytest.approx(yearly)
    assert list(found["unused"]) == ["none"]
    rows = stopbook("sql", "SELECT part, reorder_point FROM storeroom", "--json").json
    assert {row["part"]: row["reorder_point"] for row in rows} == {
        n: p["reorder_point"] for n, p in found["parts"].items()
    }


def test_a_name_that_the_log_lacks_is_told_with_the_nearest(planned):
    done = planned({"hose": 'problem = "Hose leek"'})
    assert done.status == 2
    assert 'parts.hose.problem = "Hose leek" matches nothing in the log. Did you mean "Hose leak"?' in done.err


def test_the_workbook_has_a_sheet_that_a_cmms_can_load(planned):
    parts = {'"=hose"': 'part_number = "007"\nproblem = "Hose leak"\nlead_time_days = 30\non_hand = 500'}
    assert planned(parts, ["report"]).status == 0
    line = planned(parts).json["storeroom"]["parts"]["=hose"]
    sheet = load_workbook("published/all/report.xlsx")["Min-max for a CMMS"]
    levels = (line["reorder_point"] + 1, line["maximum"], line["reorder_point"], line["order_quantity"])
    assert list(sheet.values)[1:] == [("=hose", "007", *levels, 30, 40)]
    assert sheet["A2"].data_type == "s"
