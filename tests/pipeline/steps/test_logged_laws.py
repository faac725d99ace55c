from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

PLANT = """
[groups]
presses = ["Press*"]

[replacements.hose]
life = {{ {life} }}
policy = "age"
replacement_cost = 1
failure_cost = 10
"""


@pytest.fixture
def planned(stopbook):
    """Two presses with wearing hoses, 60 on each, among three times as many random sensor faults."""
    rng, rows = np.random.default_rng(3), []
    for press in ("Press 1", "Press 2"):
        hoses = np.cumsum(500 * rng.weibull(4, 60))
        sensors = rng.uniform(0, hoses[-1], 180)
        for hours, note in ((hoses, "hose burst"), (sensors, "sensor dirty")):
            starts = [datetime(2020, 1, 1) + timedelta(minutes=round(60 * each)) for each in hours]
            rows += [f"{press},{start},{start + timedelta(minutes=5)},Mechanical,{note}" for start in starts]
    Path("log.csv").write_text("\n".join(["machine,start,end,reason,note", *rows]))

    def run(life):
        Path("plant.toml").write_text(PLANT.format(life=life))
        assert stopbook("ingest", "log.csv").status == 0
        return stopbook("plan", "--json")

    return run


@pytest.mark.parametrize("source", ["Press 1", "presses"])
def test_the_law_of_a_problem_gives_the_age_that_the_true_law_would(planned, source):
    ages = np.linspace(1, 600, 600)
    alive = stats.weibull_min(4, scale=500).sf(ages)
    best = ages[np.argmin((alive + 10 * (1 - alive)) / np.cumsum(alive))]
    found = planned(f'from_log = "{source}", problem = "Hose burst"').json["replacements"]["hose"]
    assert found["interval_hours"] == pytest.approx(best, rel=0.2)


def test_a_problem_that_the_log_lacks_is_told_with_the_nearest(planned):
    done = planned('from_log = "Press 1", problem = "Hose brust"')
    assert done.status == 2
    assert 'did you mean "hose burst"?' in done.err.lower()
