"""What the plant file says of the fleet reaches the analysis."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from scipy import stats


def at(hours):
    return f"{datetime(2020, 1, 1) + timedelta(minutes=round(60 * hours)):%Y-%m-%d %H:%M}"


def analysed(stopbook, rows, plant=""):
    lines = [f"{machine},{at(start)},{at(end)},{reason}" for machine, start, end, reason in rows]
    Path("log.csv").write_text("\n".join(["machine,start,end,reason", *lines]))
    Path("plant.toml").write_text(plant)
    assert stopbook("ingest", "log.csv", "--json").json["rejected"] == 0
    return stopbook("analyse", "--json").json


def test_forty_pumps_show_their_mtbf_only_with_those_that_never_failed(stopbook):
    rng, true_mtbf = np.random.default_rng(4), 20_636
    hours = [np.rint(rng.uniform(0, 17_520, rng.poisson(17_520 / true_mtbf))) for _ in range(40)]
    rows = [(f"P{number}", start, start + 4, "mech") for number, each in enumerate(hours) for start in each]
    span, failed = np.ptp(np.concatenate(hours)) + 4, sum(len(each) > 0 for each in hours)
    Path("assets.csv").write_text("\n".join(["machine", *(f"p{number}" for number in range(40))]))
    for plant, watched in (("", failed), ('register = "assets.csv"', 40)):
        found = analysed(stopbook, rows, plant)["plant"]
        assert (found["machines"], found["mtbf_hours"]) == (watched, pytest.approx(watched * span / len(rows) - 4))
    assert failed < 30
    assert found["mtbf_hours"] == pytest.approx(true_mtbf, rel=2 / len(rows) ** 0.5)


def test_twelve_new_fans_that_failed_once_give_a_law_only_if_installed(stopbook):
    lives = np.rint(8600 * np.random.default_rng(1).weibull(4.8, 12))
    rows = [(f"F{number}", life, life + 2, "mech") for number, life in enumerate(lives)]
    group = '[groups]\nfans = ["F*"]\n'
    dates = [f"[machines.{name}]\ninstalled = 2020-01-01\nobserved_until = {at(end)}:00" for name, _, end, _ in rows]
    bare, new = (analysed(stopbook, rows, group + "\n".join(each))["groups"]["fans"] for each in ([], dates))
    assert bare["causes"]["mech"]["up"]["law"] is None
    shape = new["causes"]["mech"]["up"]["fits"]["weibull"]["shape"]
    assert shape == pytest.approx(stats.weibull_min.fit(lives, floc=0)[0], rel=1e-3)


@pytest.mark.parametrize(("written", "listed"), [("", '""'), ("Whole Site", '"whole*"')])
def test_a_plant_wide_row_stops_every_machine_and_is_none_itself(stopbook, written, listed):
    rows = [
        (name, 50 * step + late, 50 * step + late + 1, "mech")
        for step in range(5)
        for name, late in (("A", 0), ("B", 9))
    ]
    rows.append((written, 20, 26, "other"))
    assert len(analysed(stopbook, rows)["machines"]) == 3
    machines = analysed(stopbook, rows, f"[log]\nplant_wide = [{listed}]")["machines"]
    assert {name: each["causes"]["other"]["hours"] for name, each in machines.items()} == {"A": 6, "B": 6}
