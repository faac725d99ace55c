"""The how-tos' plant files do what their page says, on small simulated exports."""

import re
from pathlib import Path

import pytest

import stopbook

PAGE = (Path(__file__).parents[1] / "docs" / "how-to.md").read_text(encoding="utf-8")

SAP = """\
Notification;Type;Equipment;Description;Breakdown;Malfunct. start;Malf. start time;Malfunct. end;Malf. end time
1001;M2;P-101;Seal leaking;X;13.01.2026;08:00:00;13.01.2026;{end}:00:00
1002;M1;P-102;Paint the guard;;14.01.2026;09:00:00;20.01.2026;09:00:00
1003;M2;P-102;Bearing noise;X;15.01.2026;22:00:00;16.01.2026;01:00:00
"""
MAXIMO = """\
WONUM,DESCRIPTION,ASSETNUM,WORKTYPE,STATUS,ACTSTART,ACTFINISH
W1,Belt snapped,CV-1,EM,CLOSE,2026-01-13 08:00,2026-01-13 09:30
W2,Quarterly service,CV-1,PM,COMP,2026-01-14 06:00,2026-01-14 12:00
W3,Raised twice,CV-2,CM,CAN,2026-01-15 06:00,2026-01-19 06:00
"""


@pytest.fixture
def follow(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write_plant(heading):
        (plant,) = re.findall(rf"## {heading}\n.*?```toml\n(.*?)```", PAGE, re.S)
        Path("plant.toml").write_text(plant, encoding="utf-8")

    return write_plant


def imported(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return stopbook.ingest(name)


def test_exports_from_sap_and_maximo_give_the_stops_and_correct_them_later(follow):
    follow("Use an export from SAP or Maximo")
    imported("iw29.csv", SAP.format(end=10))
    imported("workorders.csv", MAXIMO)
    assert imported("iw29-later.csv", SAP.format(end=12)).changed == 1
    stops = stopbook.read_view("stops")[["machine", "cause", "hours"]]
    expected = [["CV-1", "mech", 1.5], ["CV-1", "ppr", 6], ["P-101", "mech", 4], ["P-102", "mech", 3]]
    assert sorted(stops.to_numpy().tolist()) == expected


def test_a_fleet_counts_its_sound_truck_and_has_lives_in_kilometres(follow):
    follow("Plan a fleet by its meters")
    rows = [
        f"T-0{truck},2026-{month:02}-13 08:00,2026-{month:02}-13 1{truck}:00,Brake failure,{50_000 + 4000 * month}"
        for month in range(1, 11)
        for truck in (1, 2)
    ]
    imported("log.csv", "\n".join(["Truck,Start,End,Reason,Odometer", *rows]))
    machines = stopbook.analyse()["machines"]
    assert machines["T-03"]["failures"] == 0
    lives = machines["T-01"]["causes"]["mech"]["up"]
    assert lives["meter"] is not None
    assert lives["mean_hours"] == pytest.approx(4000, rel=0.05)
