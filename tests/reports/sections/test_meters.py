from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest
from scipy import stats

from stopbook.pipeline.job import prepare_job
from stopbook.pipeline.runner import Watcher
from stopbook.pipeline.steps.ingest import ingest
from stopbook.reports.compose import compose

from ..logged import chapter, material_of, table, words_of

LIVES_KM = np.rint(16_000 * np.random.default_rng(3).weibull(3.5, 40))
KM_AN_HOUR, REPAIR_HOURS, PPR_HOURS = 20, 30, 5
PLANT = f"""
[machines.Truck]
ppr_hours = {PPR_HOURS}
[replacements.engine]
policy = "age"
life = {{ from_log = "Truck" }}
replacement_cost = {PPR_HOURS}
failure_cost = {REPAIR_HOURS}
"""


@pytest.fixture(scope="module")
def material(tmp_path_factory):
    """A truck that was driven at all sorts of speeds, and of late at a steady one."""
    folder = tmp_path_factory.mktemp("truck")
    speeds = np.where(np.arange(40) < 32, np.random.default_rng(1).uniform(8, 60, 40), KM_AN_HOUR)
    starts = [
        datetime(2021, 1, 1) + timedelta(hours=round(each)) for each in np.cumsum(LIVES_KM / speeds + REPAIR_HOURS)
    ]
    lines = [
        f"Truck,{start},{start + timedelta(hours=REPAIR_HOURS)},mech,{km:.0f}"
        for start, km in zip(starts, np.cumsum(LIVES_KM), strict=True)
    ]
    (folder / "log.csv").write_text("\n".join(["Machine,Start,End,Reason,Odometer km", *lines]))
    ingest(prepare_job(None, str(folder / "stopbook.db")), [folder / "log.csv"], Watcher())
    return material_of(folder, [], PLANT)


def test_intervals_by_the_meter_are_the_best_age_for_the_lives_in_kilometres(material):
    shape, _, scale = stats.weibull_min.fit(LIVES_KM[1:], floc=0)
    km = np.arange(10, 30_000, 10)
    survival = stats.weibull_min.sf(km, shape, scale=scale)
    best = km[np.argmin((PPR_HOURS * survival + REPAIR_HOURS * (1 - survival)) / np.cumsum(survival))]
    engine, truck = (
        material.plan.maintenance.replacements["engine"],
        material.plan.maintenance.schedule.machines["Truck"],
    )
    assert (engine.meter_unit, engine.meter_interval) == ("km", pytest.approx(best, rel=0.1))
    assert truck.meter.interval == pytest.approx(best, rel=0.15)
    assert LIVES_KM.sum() < truck.meter.stop_readings[0] < LIVES_KM.sum() + 1.3 * best
    assert len(truck.meter.stop_readings) == truck.ppr_count


def test_the_report_gives_lives_and_intervals_in_the_meters_unit(material):
    report = compose(material)
    assert "km (95% range" in words_of(chapter(report, "Machines in detail"))
    assert "By the meter, the stops are about" in words_of(chapter(report, "PPR calendar"))
    assert table(chapter(report, "PPR calendar"), "PPR by the meter").rows[0][:2] == ("Truck", "km")
    assert "0 km. At the recent rate of use" in words_of(chapter(report, "Replacement intervals"))
    russian = " ".join(map(words_of, compose(replace(material, language="ru")).sections))
    assert ("км" in russian, " km" in russian) == (True, False)
