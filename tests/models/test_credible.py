import pytest

from stopbook.models.inputs import MachineHistory, ModelInputs
from stopbook.models.maintenance.plan import plan_maintenance
from stopbook.models.maintenance.settings import MaintenanceSettings
from stopbook.models.reserve.plan import plan_reserve
from stopbook.models.settings import FromLog
from stopbook.models.spares.plan import plan_spares
from stopbook.models.spares.settings import SparesSettings
from stopbook.stats.distributions.parametric import Exponential, Lognormal, Weibull
from stopbook.stats.failure_model import FailureModel

LOGGED = {"from_log": "filler"}


def evidence_of(model, **facts):
    record = MachineHistory(model, failures=100, observed_hours=10_000, **facts)
    return ModelInputs(machines={"filler": record}, named={FromLog(**LOGGED): model})


def reserve_availability(evidence):
    tables = {"blocks": {"a": {"life": LOGGED, "repair": LOGGED}}, "systems": {"s": {"diagram": "a"}}}
    return plan_reserve(SparesSettings.model_validate(tables), evidence).systems["s"].availability


def test_every_optimiser_takes_the_logged_rate_for_a_law_that_belies_it():
    drawn = FailureModel("since_repair", Lognormal(0, 1.5), Exponential(1))
    evidence = evidence_of(FailureModel(drawn.clock, drawn.life, drawn.repair, draws=(drawn,) * 50), doubted=True)
    assert reserve_availability(evidence) == pytest.approx(0.99)

    calendar = MaintenanceSettings.model_validate({"machines": {"filler": {"ppr_hours": 4}}})
    machine = plan_maintenance(calendar, evidence).schedule.machines["filler"]
    assert (machine.expected_failures, machine.doubted) == (pytest.approx(87.6, rel=0.05), True)

    policy = {"availability_target": 0.9, "periods_months": 1}
    stock = SparesSettings.model_validate({"spares": policy, "parts": {"p": {"price": 1, "life": LOGGED}}})
    assert plan_spares(stock, evidence).parts["p"].expected_failures == pytest.approx(7.3)


@pytest.mark.parametrize(
    ("life", "doubted"), [(Lognormal(0, 1.5), False), (Lognormal(3, 1.5), True), (Weibull(3, 4), True)]
)
def test_a_law_stands_if_it_passed_its_checks_or_is_near_or_wears(life, doubted):
    evidence = evidence_of(FailureModel("since_repair", life, Exponential(1)), doubted=doubted)
    assert reserve_availability(evidence) == pytest.approx(life.mean / (life.mean + 1))


def test_a_trend_is_not_taken_for_wear_that_replacement_would_undo():
    evidence = evidence_of(FailureModel("since_start", Weibull(2, 1000), None, age_hours=10_000))
    part = {"policy": "age", "life": LOGGED, "replacement_cost": 1, "failure_cost": 100}
    found = plan_maintenance(MaintenanceSettings.model_validate({"replacements": {"p": part}}), evidence)
    assert found.replacements["p"].interval_hours is None
    assert found.replacements["p"].cost_per_hour == pytest.approx(100 * (18.76**2 - 100) / 8760)
