import numpy as np
import pytest
from scipy import optimize

from stopbook.stats.distributions.parametric import Exponential, Gamma, Lognormal, Weibull
from stopbook.stats.failure_model import FailureModel
from stopbook.stats.renewal.process import renewal_function
from stopbook.stats.repairable.expected_failures import PmIntervalModel

WEAR, REPAIR = Weibull(2.5, 1500), Exponential(40)
HOURS = np.array([0, 0.5, 100, 1500, 8760])


def test_instant_repairs_cost_their_mean_for_each_renewal():
    failures, down_hours = PmIntervalModel(
        FailureModel("since_repair", WEAR, REPAIR, 900), 8760, timed=False, aged=True
    )(HOURS)
    assert failures == pytest.approx(renewal_function(WEAR, HOURS, age_hours=900))
    assert down_hours == pytest.approx(40 * failures)


def test_where_only_ppr_renews_failures_are_the_rise_in_the_cumulative_hazard():
    model = FailureModel("since_ppr", WEAR, REPAIR, 900)
    assert PmIntervalModel(model, 8760, timed=False)(HOURS).failures == pytest.approx((HOURS / 1500) ** 2.5)
    aged = PmIntervalModel(model, 8760, timed=False, aged=True)(HOURS)
    assert aged.failures == pytest.approx(((HOURS + 900) / 1500) ** 2.5 - 0.6**2.5)


@pytest.mark.parametrize("life", [WEAR, Weibull(0.4, 30), Weibull(30, 200), Lognormal(3, 1), Gamma(12, 8)])
@pytest.mark.parametrize("age", [0, 150])
def test_timed_minimal_repairs_take_their_hours_from_the_stretch(life, age):
    def rise(running):
        return float(life.cumulative_hazard(age + running) - life.cumulative_hazard(age))

    exact = [rise(optimize.brentq(lambda w, u=u: w + 40 * rise(w) - u, 0, u, xtol=1e-20)) for u in HOURS[1:]]
    found = PmIntervalModel(FailureModel("since_ppr", life, REPAIR, age), 8760, aged=True)(HOURS)
    assert found.failures == pytest.approx([0, *exact], rel=1e-8)


@pytest.mark.parametrize(("clock", "year"), [("none", 8760 / WEAR.mean), ("since_start", 6.84**2.5 - 1)])
def test_ppr_changes_nothing_on_a_trend_or_a_constant_rate(clock, year):
    model = FailureModel(clock, WEAR, None, 1500)
    first, later = PmIntervalModel(model, 8760, aged=True), PmIntervalModel(model, 8760)
    assert first(760).failures + 4 * later(2000).failures == pytest.approx(year)
    assert later(2000).down_hours == 0


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("aged", [True, False])
def test_each_draw_gets_the_curves_of_its_own_clock_and_laws(timed, aged):
    draws = (
        FailureModel("since_repair", WEAR, Lognormal(1, 1), 300),
        FailureModel("since_ppr", Weibull(3, 900), REPAIR, 700),
        FailureModel("since_repair", Lognormal(2.2, 1.3), Gamma(0.7, 5), 12),
        FailureModel("none", Exponential(90), REPAIR),
        FailureModel("since_repair", Gamma(30, 10), REPAIR),
        FailureModel("since_start", Weibull(1.4, 300), REPAIR, 5000),
    )
    model = FailureModel("none", WEAR, REPAIR, draws=draws)
    together = np.array(PmIntervalModel(model, 8760, timed=timed, aged=aged).of_draws(HOURS))
    alone = np.stack([PmIntervalModel(draw, 8760, timed=timed, aged=aged)(HOURS) for draw in draws], axis=1)
    assert together == pytest.approx(alone, rel=2e-3, abs=1e-4)


def test_a_model_with_no_draws_is_its_own_one_draw():
    stretch = PmIntervalModel(FailureModel("since_repair", WEAR, REPAIR), 8760)
    assert stretch.of_draws(HOURS).down_hours.tolist() == [stretch(HOURS).down_hours.tolist()]
