import json
from pathlib import Path

import pytest

SEAL = """
[replacements.seal]
policy = "age"
replacement_cost = 1
failure_cost = 5
life = { family = "weibull", shape = 2.5, scale = 1000 }
"""
FAULTS = {
    "schedule": "[machines.Press]\nppr_count = 900",
    "scenarios.faster": "[scenarios.faster.machines.Pres]\nrepair_factor = 0.5",
    "systems.line": '[blocks.a]\nlife = { from_log = "Nobody" }\n[systems.line]\ndiagram = "a"',
    "spares": '[spares]\navailability_target = 0.9\n[parts.motor]\nprice = 9\nlife = { from_log = "Nobody" }',
}


@pytest.mark.parametrize("study", FAULTS)
def test_a_study_that_cannot_be_done_leaves_the_rest_of_the_plan(stopbook, wearing_log, study):
    Path("log.csv").write_text(wearing_log(days=200))
    Path("plant.toml").write_text(SEAL + FAULTS[study])
    stopbook("ingest", "log.csv")
    for _ in ("made", "stored"):
        done = stopbook("plan", "--json")
        plan = json.loads(done.out)
        assert (done.status, [each["study"] for each in plan["missing"]]) == (2, [study])
        assert plan["missing"][0]["reason"] in done.err
        assert plan["replacements"]["seal"]["interval_hours"] > 0
        assert (plan["schedule"] is None) == (study == "schedule")


def test_the_report_is_published_and_says_what_is_missing(stopbook, wearing_log):
    Path("log.csv").write_text(wearing_log(days=200))
    Path("plant.toml").write_text(SEAL + FAULTS["systems.line"])
    done = stopbook("run", "log.csv", "--json")
    printed = json.loads(done.out)
    assert done.status == 2
    assert "[systems.line] could not be worked out" in Path(printed["report"]["html"]).read_text(encoding="utf-8")
    assert "replace" in [action["kind"] for action in printed["actions"]]
    assert json.loads(Path("published/all/results.json").read_bytes())["actions"] == printed["actions"]
