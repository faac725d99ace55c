"""From a log to the actions and the report, through the command line."""

import html
import json
import re
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

FIRST_DAY = datetime(2024, 1, 1)
HEADER = "Machine,Machine description,Start,End,Reason,Note"
MACHINES = {"P-101": "Feed pump", "K-7": "Kiln"}


def line(machine, hour, hours, reason, note=""):
    start, end = (FIRST_DAY + timedelta(minutes=round(60 * each)) for each in (hour, hour + hours))
    return f"{machine},{MACHINES[machine]},{start},{end},{reason},{note}"


def steady(machine, count, hours, note, first=0, last=8760, seed=0):
    starts = np.random.default_rng([seed, count]).uniform(first, last, count)
    return [line(machine, start, hours, "Mechanical", note) for start in starts]


def write(rows, plant=""):
    Path("plant.toml").write_text(f'[log.columns]\nmachine = "Machine"\n{plant}')
    Path("log.csv").write_text("\n".join([HEADER, *rows]))


def report(period="all"):
    page = Path("published", period, "report.html").read_text(encoding="utf-8")
    return " ".join(html.unescape(re.sub(r"(?s)<(script|style|nav)>.*?</\1>|<[^>]*>", " ", page)).split())


def test_an_action_names_no_machine_and_quotes_no_class_where_the_log_has_nothing_better(stopbook):
    rows = steady("K-7", 40, 5, "Gland seal leaking") + steady("K-7", 60, 1, "Burner flame lost")
    bare = [row.split(",", 2)[2].replace("Mechanical", "Mechanical breakdown") for row in rows]
    Path("log.csv").write_text("\n".join(["Start,End,Reason,Note", *bare]))
    top = stopbook("run", "log.csv", "--json").json["actions"][0]
    assert top["text"].startswith("Find the root cause of “Gland seal leaking”, and")
    assert "breakdown" not in top["detail"]


def test_the_top_action_names_the_problem_and_its_machine_and_is_in_the_views(stopbook):
    prices = "[machines.P-101]\noutput_per_hour = 100\n[machines.K-7]\noutput_per_hour = 10"
    write(steady("P-101", 40, 5, "Gland seal leaking") + steady("K-7", 60, 1, "Burner flame lost"), prices)
    top = stopbook("run", "log.csv", "--json").json["actions"][0]
    assert "“Gland seal leaking” on Feed pump (P-101)" in top["text"]
    assert (top["machine"], top["hours_per_year"]) == ("P-101", pytest.approx(200, rel=0.25))
    assert top["money_per_year"] == pytest.approx(100 * top["hours_per_year"])
    assert stopbook("sql", "SELECT text FROM actions WHERE place = 1", "--json").json == [{"text": top["text"]}]


def test_a_month_opens_with_its_forecast_and_with_what_is_new(stopbook):
    usual = steady("P-101", 80, 1, "Gland seal leaking") + steady("K-7", 60, 1, "Burner flame lost")
    write(usual + steady("K-7", 25, 6, "Roller cracked", first=8050, last=8700))
    assert stopbook("run", "log.csv", "--period", "2024-12").status == 0
    opening = report("2024-12").partition("What to do")[0]
    assert opening.index("The forecast for December 2024 was") < opening.index("New since the last report")
    assert "“Roller cracked” on Kiln (K-7)" in opening
    assert "Gland seal" not in opening


def test_ppr_is_held_against_the_calendar_of_an_earlier_run(stopbook):
    early = steady("P-101", 30, 1, "Gland seal leaking", last=4000)
    write(early, plant := "[machines.P-101]\nppr_hours = 4\nppr_count = 12")
    stops = stopbook("run", "log.csv", "--json").json["plan"]["schedule"]["machines"]["P-101"]["stops"]
    due = [(datetime.fromisoformat(stop["start"]) - FIRST_DAY) / timedelta(hours=1) for stop in stops]
    done = [line("P-101", hour + 24, 4, "PPR") for hour in due[:2]]
    write([*early, *done, line("P-101", (due[2] + due[3]) / 2, 1, "Mechanical")], plant)
    found = stopbook("run", "log.csv", "--json").json["analyse"]["ppr_compliance"]
    assert [stop["outcome"] for stop in found["stops"]] == ["on_time", "on_time", "missed"]
    assert "PPR done on time: 2 of 3" in report()


def test_a_doubt_about_the_reading_stands_above_the_figures(stopbook):
    write([line("K-7", 10 * place, 9.5, "Mechanical") for place in range(100)])
    assert stopbook("run", "log.csv").status == 0
    assert report().index("The log may have been misread") < report().index("Availability")
    actions = json.loads(Path("published/all/results.json").read_text(encoding="utf-8"))["actions"]
    assert "firm" not in {action["sure"] for action in actions}
