import math
import pickle

import numpy as np
import pytest

from stopbook.errors import InputError
from stopbook.models.inputs import MachineHistory, ModelInputs
from stopbook.models.settings import FromLog
from stopbook.reports.formats.json import json_form
from stopbook.stats.distributions.parametric import Exponential, Weibull
from stopbook.stats.failure_model import FailureModel
from stopbook.stats.renewal.generalised import generalised_renewal

from .helpers import exponential, plan, repaired, study, system

PM1 = {"from_log": "PM1"}
LOGGED = {"life": PM1, "repair": PM1}
MEANS = np.linspace(52, 150, 50)


def model(life, repair=5.0, draws=()):
    return FailureModel("none", Exponential(life), Exponential(repair), draws=tuple(model(each) for each in draws))


def evidence_of(fitted, **record):
    return ModelInputs(machines={"PM1": MachineHistory(fitted, 30, **record)}, named={FromLog(from_log="PM1"): fitted})


EVIDENCE = evidence_of(model(100, draws=MEANS))


def test_system_gives_ranges_from_the_draws():
    result = system({"a": LOGGED}, "a", EVIDENCE, mission_hours=20)
    assert result.reliability_range == pytest.approx(np.quantile(np.exp(-20 / MEANS), [0.05, 0.95]))
    assert result.availability_range == pytest.approx(np.quantile(MEANS / (MEANS + 5), [0.05, 0.95]))


def test_chance_that_an_allocation_meets_its_target():
    keys = {"stages": {"a": [{"life": PM1, "cost": 1}]}, "mission_hours": 20, "target": 0.96}
    result = study("allocations", EVIDENCE, **keys)
    assert result.counts == {"a": (2,)}
    assert result.chance_target_met == pytest.approx(np.mean(np.expm1(-20 / MEANS) ** 2 <= 0.04))


def test_chance_that_a_time_reserve_meets_its_target_and_the_reserve_that_is_safe():
    keys = {"task_hours": 200, "reserve_hours": 30, "target": 0.9}
    needs = np.sort([study("time_reserves", **repaired(mean, 5), **keys).reserve_for_target_hours for mean in MEANS])
    result = study("time_reserves", EVIDENCE, **LOGGED, **keys)
    assert 0 < result.chance_target_met == np.mean(needs <= 30) < 1
    assert result.safe_reserve_hours == pytest.approx(needs[44], rel=0.005)


def test_chance_that_a_store_meets_its_target_and_the_store_that_is_safe():
    keys = {"downstream": repaired(80, 6), "capacity_hours": 6, "speed_ratio": 1.2, "target": 0.91}
    needs = np.sort([study("buffers", upstream=repaired(mean, 5), **keys).capacity_for_target_hours for mean in MEANS])
    result = study("buffers", EVIDENCE, upstream=LOGGED, **keys)
    assert 0 < result.chance_target_met == np.mean(needs <= 6) < 1
    assert result.safe_capacity_hours == pytest.approx(needs[44], rel=0.005)


def test_chance_that_the_choice_of_duplication_holds():
    keys = {"service_hours": 100, "switch": 0.75}
    result = study("duplications", EVIDENCE, life=PM1, **keys)
    choices = [study("duplications", life=exponential(mean), **keys).choice for mean in MEANS]
    assert 0 < result.chance_choice_holds == choices.count(result.choice) / 50 < 1


def test_given_laws_have_no_chance_to_report():
    assert study("time_reserves", EVIDENCE, **repaired(100, 5), task_hours=9, target=0.9).chance_target_met is None


def test_machine_that_only_ppr_renews_fails_at_its_mean_rate_between_pprs():
    fitted = FailureModel("since_ppr", Weibull(2, 100), Exponential(5))
    evidence = evidence_of(fitted, usual_run_hours=400 + 16 * 5, doubted=True)  # 400 hours of work hold 16 failures.
    result = system({"a": LOGGED}, "a", evidence, mission_hours=50)
    assert result.mtbf_hours == pytest.approx(25, rel=1e-4)
    assert result.reliability == pytest.approx(math.exp(-0.25))
    assert result.caveats == ("average_rate", "doubted_log")


def test_machine_with_a_trend_fails_at_its_mean_rate_of_the_coming_year():
    evidence = evidence_of(FailureModel("since_start", Weibull(2, 100), None, age_hours=1000))
    result = system({"a": {"life": LOGGED["life"]}}, "a", evidence, mission_hours=5)
    assert result.reliability == pytest.approx(math.exp(-5 * (97.6**2 - 10**2) / 8760))


def test_log_without_repair_times_is_named():
    with pytest.raises(InputError, match='no repair times for "PM1"'):
        system({"a": LOGGED}, "a", evidence_of(FailureModel("none", Exponential(9), None)))


def test_three_worst_machines_get_the_kind_of_reserve_that_fits():
    machines = {
        "short stops": MachineHistory(model(20, 1), failures=300),
        "long stops": MachineHistory(model(1000, 40), failures=10),
        "always down": MachineHistory(model(20, 20), failures=100),
        "sound": MachineHistory(model(1000, 1), failures=5),
        "retired": MachineHistory(model(10, 10), failures=900, retired=True),
        "no law": MachineHistory(failures=2),
    }
    worst = plan(ModelInputs(machines=machines)).worst_machines
    assert [(name, each.fits) for name, each in worst.items()] == [
        ("always down", "load"),
        ("long stops", "structural"),
        ("short stops", "time"),
    ]
    long_stops = worst["long stops"]
    assert long_stops.standby.availability == pytest.approx(1.04 / (1.04 + 0.04**2))
    assert long_stops.store.saved_share == pytest.approx(-math.expm1(-4 / 40))
    assert long_stops.halved_repair.saved_hours_per_year == pytest.approx(8760 * (40 / 1040 - 20 / 1020))


def test_plan_pickles_and_gives_flat_rows():
    result = plan(
        EVIDENCE,
        blocks={"a": LOGGED},
        systems={"line": {"diagram": "a", "crews": 1}},
        duplications={"pair": {"life": exponential(100), "service_hours": 10}},
    )
    assert json_form(pickle.loads(pickle.dumps(result))) == json_form(result)
    rows = {row[:3]: row[3] for row in result.rows()}
    assert rows["systems", "line", "availability_range.low"] == result.systems["line"].availability_range[0]
    assert rows["duplications", "pair", "passive.mttf_hours"] == pytest.approx(150)
    assert ("systems", "line", "reliability") not in rows


def test_a_partly_repaired_machine_fails_at_its_mean_rate_under_todays_ppr():
    life = Weibull(3, 500)
    evidence = evidence_of(FailureModel("partial", life, Exponential(0.01), repair_effect=0.6), usual_run_hours=1460)
    result = system({"a": LOGGED}, "a", evidence, mission_hours=300)
    assert result.mtbf_hours == pytest.approx(1460 / generalised_renewal(life, 0.6, 1460), rel=0.002)
    assert result.reliability == pytest.approx(life.sf(300))
    assert "average_rate" in result.caveats
