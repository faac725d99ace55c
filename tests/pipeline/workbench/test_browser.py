"""All six parts, walked in Chromium against a real `stopbook ui`."""

import json
import re
import tomllib

import openpyxl
import pytest

from .driver import Bench, serving
from .logs import HEADER, coded_rows, text_of


def keys_in(folder):
    return tomllib.loads((folder / "plant.toml").read_text("utf-8"))


def test_import_and_tidy(browser, tmp_path, stopbook):
    rows = [*coded_rows(), *coded_rows(10, stopped="no", hour=0)[::4], ("PM1", "soon", "", "Q17", "x", "Day", "yes")]
    with serving(tmp_path) as address:
        assert re.fullmatch(r"http://127\.0\.0\.1:\d+/\?token=[\w-]{40,}", address)
        bench = Bench(browser, address)
        assert "token" not in bench.page.url
        bench.drop("log.csv", text_of(rows).encode())
        assert bench.text(".tiles b").startswith("170 170 h 4")
        bench.click("Keep only the rows")
        assert bench.text(".tiles b").startswith("160 150 h 4")
        bench.choose("Role of Shift", "Machine")
        assert bench.text(".tiles b").startswith("160 150 h 8")
        bench.click("Take back my last choice")
        assert list(tmp_path.iterdir()) == []
        bench.click("Store 160 stops")

        assert bench.text("#unknown").startswith("100% of the hours")
        bench.press("ArrowDown", "1", "Shift+ArrowDown", "2")
        assert keys_in(tmp_path)["causes"] == {"mech": ["Q17"], "tech": ["Q23", "Q31"]}
        bench.press("Control+z")
        assert bench.text("#unknown").startswith("20% of the hours")
        bench.press("2", "ArrowUp", "2")

        bench.open("tidy", "machines")
        assert bench.text(".question p") == "Are these one machine? PM1 and PM-1"
        bench.click("Merge as PM1")
        assert [row[1:4] for row in bench.rows("Machines")][:2] == [["PM1", "80", "120.0"], ["P-101A", "40", "20.0"]]

        bench.open("tidy", "problems")
        bench.press("ArrowDown", "Space", "ArrowDown", "Space", "Enter")
        bench.page.keyboard.type("Both")
        bench.press("Enter")
        bench.click("Split", "tbody")
        bench.fill("Words", "south")
        bench.fill("Name of the new problem", "South")
        bench.click("Show which stops move")
        assert "would move: 40 of" in bench.text()
        bench.click("Split", "form .row")
        bench.field("South").check()
        bench.click("Idle time", ".tools")
        by_class = stopbook("sql", "SELECT cause, SUM(hours) AS hours FROM stops GROUP BY 1", "--json").json
        assert {row["cause"]: row["hours"] for row in by_class} == {"mech": 80, "tech": 30, "other": 40}

        bench.open("import")
        bench.click("1", "tbody")
        assert "soon" in bench.rows("Rejected rows")[0][2]
        bench.open("import")
        bench.click("Undo")
        bench.open("explore")
        assert "No stops are stored yet" in bench.text()
        assert bench.faults == []


def test_explore_and_correct(browser, tmp_path, stopbook):
    (tmp_path / "log.csv").write_text(text_of(coded_rows()))
    stopbook("ingest", "log.csv")
    with serving(tmp_path) as address:
        bench = Bench(browser, address)
        assert bench.text(".totals b") == "160 150 h"
        bench.choose("Period", "January 2025")
        bench.choose("Another column", "Shift")
        bench.choose("Shift", "Night")
        bench.choose("By", "Machine")
        assert bench.text(".totals b") == "32 30 h"
        with bench.download().open("rb") as file:
            assert list(openpyxl.load_workbook(file).worksheets[1].values)[1][:3] == ("PM1", 8, 16)
        bench.click("PM-1", "tbody")
        assert (bench.text(".totals b"), len(bench.rows("Stops"))) == ("8 8 h", 8)

        for view, mark, totals in (("jackknife", 1, "40 40 h"), ("trend", 2, "4 3.8 h"), ("timeline", 1, "1 2 h")):
            bench.page.goto(f"{address.split('?')[0]}explore/{view}?by=machine")
            bench.page.locator("[data-roving] a").first.focus()
            with bench.page.expect_navigation():
                bench.press(*["ArrowRight"] * mark, "Enter")
            assert bench.text(".totals b") == totals
        bench.click("Clear the filters")
        bench.click("Findings")
        promised = bench.text(".behind").split()[1]
        bench.click("See", ".finding")
        assert bench.text(".totals b").split()[0] == promised

        bench.open("correct")
        bench.click("9 Feb 2025 08:00")
        bench.fill("End", "2025-02-09T07:00")
        bench.fill("Why is the log wrong?", "Closed late")
        bench.click("Save the correction")
        assert bench.said == "The end must not come before the start."
        bench.fill("End", "2025-02-09T09:00")
        bench.click("Save the correction")
        bench.click("Split it in two")
        bench.page.select_option("#later-cause", label="Idle time")
        bench.page.fill("#split-why", "No orders")
        bench.press("Enter")
        bench.click("Leave it out")
        bench.page.fill("#out-why", "Twice")
        bench.press("Enter")
        bench.click("Undo", "tbody")
        assert [row[2:4] for row in bench.rows("Corrections made")] == [
            ["Twice", "Undone"],
            ["No orders", "Applied"],
            ["Closed late", "Applied"],
        ]
        query = "SELECT cause, hours FROM stops WHERE machine = 'PM1' AND started_at > '2025-02-09' ORDER BY started_at"
        assert stopbook("sql", query, "--json").json == [
            {"cause": "unknown", "hours": 0.5},
            {"cause": "other", "hours": 0.5},
        ]
        assert bench.faults == []


def test_plant_and_plan(browser, tmp_path, stopbook, wearing_log):
    (tmp_path / "log.csv").write_text(wearing_log(("Press", "Saw")))
    (plant := tmp_path / "plant.toml").write_text("# The north hall\n[schedule]\ndays = 90  # A quarter\n")
    with serving(tmp_path, "log.csv") as address:
        bench = Bench(browser, address)
        bench.click("Store")
        bench.open("plant")
        bench.fill("Currency", "EUR")
        bench.paste("Machine", "Machine\tEach failure\tValue of an hour\r\nsaw\t500\tlots\r\nPress\t900\t1,200\r\n")
        bench.click("Save")
        assert bench.said == "Saw, Value of an hour: “lots” is not a number of 0 or more."
        bench.page.keyboard.press("Control+a")
        bench.page.keyboard.type("800")
        plant.write_text(f'name = "North"\n{plant.read_text()}')
        bench.press("Control+Enter")
        assert "changed outside" in bench.said
        bench.click("Save")
        assert keys_in(tmp_path)["machines"] == {
            "Press": {"output_per_hour": 1200, "failure_cost": 900},
            "Saw": {"output_per_hour": 800, "failure_cost": 500},
        }
        bench.open("plant", "hours")
        bench.paste("Monday", "0-24\n" * 6)
        bench.click("Save")
        assert "144 h a week" in bench.text()
        bench.open("plant", "groups")
        bench.paste("Group", "Cutting\tSaw\nForming\tPress")
        bench.click("Save")
        bench.click("Remove")
        bench.click("Save")
        assert keys_in(tmp_path)["groups"] == {"Forming": ["Press"]}
        bench.open("plant", "parts")
        bench.paste("Part", "Blade\t40\t21\t0\t\t52\n")
        bench.click("Save")

        bench.open("plan")
        assert "EUR" in bench.text(".tiles")
        bench.click("Spares")
        assert bench.rows("Storeroom levels")[0][0] == "Blade"
        bench.click("What if")
        bench.choose("Machine", "Press")
        bench.fill("Repair time, ×", "0.5")
        bench.press("Enter")
        gain = re.search(r"income rises by ([\d,]+) EUR", bench.text())[1]
        assert "scenarios" not in keys_in(tmp_path)
        bench.click("Keep this in the report")
        bench.click("Fixes")
        bench.fill("What was done", "New guide")
        bench.fill("Day", "2025-08-01")
        bench.click("Record the fix")
        verdict = bench.text(".verdict .finding strong")

        bench.click("Publish", ".tabs")
        bench.click("Publish the report")
        with bench.page.expect_popup() as opened:
            bench.click("Open the report")
        assert opened.value.locator("h1").inner_text() == "North"
        assert "New guide" in verdict
        assert verdict in " ".join(opened.value.locator("main").inner_text().split())
        opened.value.close()
        plant.write_text(plant.read_text().replace("North", "South"))
        bench.page.get_by_text("Publish again").wait_for()
        assert bench.faults == []

    assert {"# The north hall", "days = 90  # A quarter"} <= set(plant.read_text().splitlines())
    published = json.loads((tmp_path / "published/all/results.json").read_text())
    afresh = stopbook("run", "log.csv", "--db", "other.db", "--out", "other", "--json").json
    assert afresh["actions"] == published["actions"] != []
    (scenario,) = afresh["plan"]["scenarios"].values()
    assert scenario["income_change"] == pytest.approx(float(gain.replace(",", "")), rel=0.005)


def test_users_text_stays_text_on_every_page_in_russian_on_a_phone(browser, tmp_path):
    marked = "\"'></script><b id=mark>=1+1 {{7*7}} &amp;"
    kinds = [(f"{marked} {name}", f"={marked} {name}", f"{marked} hose {name}", 1.0) for name in ("M1", "M-1")]
    text = text_of(coded_rows(30, kinds=kinds), [*HEADER[:5], f"Shift {marked}", HEADER[6]])
    quoted = json.dumps(marked)
    (tmp_path / "plant.toml").write_text(
        f"name = {quoted}\ngroups = {{ {quoted} = '*' }}\n[fixes.{quoted}]\ndate = 2025-01-15\nnote = {quoted}\n"
    )
    with serving(tmp_path) as address:
        bench = Bench(browser, address, width=380)
        bench.click("Русский")
        bench.drop("<b id=mark>.csv", text.encode())

        def check():
            assert bench.page.locator("#mark, [data-fault]").count() == 0, bench.page.url
            assert bench.page.evaluate("document.documentElement.scrollWidth") <= 380, bench.page.url
            assert re.search("[а-я]", bench.text("h1, .lead"))

        check()
        bench.click("Сохранить 60 остановов")
        bench.press("ArrowDown", "1")
        assert marked in bench.said
        tabs = {
            "tidy": ("problems", "machines"),
            "explore": ("pareto", "jackknife", "trend", "timeline", "findings", "stops"),
            "plant": ("costs", "hours", "groups", "parts", "general"),
            "plan": ("calendar", "what-if", "fixes", "publish"),
        }
        for path in ["import", "corrections", "stops/1", *(f"{step}/{tab}" for step in tabs for tab in tabs[step])]:
            bench.page.goto(address.split("?")[0] + path)
            bench.settle()
            check()
        bench.open("explore", "stops")
        with bench.download().open("rb") as file:
            cells = [cell for row in openpyxl.load_workbook(file).worksheets[1] for cell in row]
        assert {cell.data_type for cell in cells if str(cell.value).startswith("=")} == {"s"}
        assert bench.faults == []
        assert [each for each in bench.requests if not each.startswith((address.split("?")[0], "data:"))] == []
