"""Input that is too large or too deep is refused in plain words, and what is just within a limit works."""

import re
from pathlib import Path

import pytest

from stopbook.models.reserve.diagram import DEEPEST


def write_nested(depth):
    diagram = '"a"'
    for level in range(depth):
        diagram = f'{{ {"series" if level % 2 else "parallel"} = ["{"ba"[level % 3 == 2]}", {diagram}] }}'
    laws = 'life = { family = "exponential", mean = 900 }\nrepair = { family = "exponential", mean = 8 }'
    Path("plant.toml").write_text(f"[blocks.a]\n{laws}\n[blocks.b]\n{laws}\n[systems.s]\ndiagram = {diagram}")


@pytest.mark.parametrize("depth", [DEEPEST + 1, 200, 5000])
def test_diagram_that_is_too_deep_is_refused(stopbook, depth):
    write_nested(depth)
    done = stopbook("plan")
    assert (done.status, "nested" in done.err, str(DEEPEST) in done.err) == (2, True, True)


def test_deepest_diagram_is_reported_on(stopbook):
    write_nested(DEEPEST)
    assert stopbook("report", "--json").json["plan"]["systems"]["s"]["availability"] > 0.98


def test_large_fleet_gets_a_warning_and_progress_and_a_larger_one_a_refusal(stopbook, monkeypatch):
    monkeypatch.setattr("stopbook.pipeline.steps.fleet_size.LARGE_FLEET", 3)
    monkeypatch.setattr("stopbook.pipeline.progress._SECONDS_BETWEEN_LINES", 0)
    rows = [f"M{day},2025-01-0{day} 08:00,2025-01-0{day} 09:00,mech" for day in range(1, 6)]
    Path("log.csv").write_text("\n".join(["machine,start,end,reason", *rows]))
    stopbook("ingest", "log.csv")
    warned = stopbook("analyse")
    assert (warned.status, "names 5 machines, such as M1" in warned.err) == (0, True)
    assert re.search(r"^analyse: \d+%$", warned.err, re.MULTILINE)
    Path("plant.toml").write_text("[analysis]\nmost_machines = 4")
    refused = stopbook("analyse")
    assert (refused.status, "most_machines from 4" in refused.err) == (2, True)
