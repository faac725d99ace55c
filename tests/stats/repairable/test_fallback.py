import numpy as np
import pytest

from stopbook.stats.distributions.parametric import Exponential, Lognormal, Weibull
from stopbook.stats.distributions.sample import Sample
from stopbook.stats.failure_model import FailureModel
from stopbook.stats.fitting.select import choose_law
from stopbook.stats.hypothesis_tests.sample_study import study_sample
from stopbook.stats.repairable.ageing import sample_model
from stopbook.stats.repairable.fallback import held_life, with_mtbf
from stopbook.stats.repairable.model_selection import Clocks
from stopbook.stats.repairable.steady_state import OperatingProfile, steady_state, with_wear_alone


def whole(hours):
    return Sample(np.asarray(hours, float), np.ones(len(hours), bool))


def test_two_per_cent_in_a_fitted_mean_never_moves_the_plan_by_more():
    lives = whole(np.full(400, 100.0))
    factors = 1.02 ** np.arange(-120, 121)
    held = [held_life(Weibull(1, 100 * factor), lives, np.empty(0))[1] for factor in factors]
    used = np.array([each.used for each in held])
    assert np.abs(np.diff(np.log(used))).max() <= np.log(1.02) + 1e-9
    assert used[0] == used[-1] == 400 and not held[121].moved
    assert used.min() > 400 / 1.151 and used.max() < 400 * 1.151


@pytest.mark.parametrize("seed", range(6))
def test_no_mean_repair_rests_on_a_tail_that_the_log_never_showed(seed):
    rng = np.random.default_rng(seed)
    repairs = rng.lognormal(-1, 3.5, 12)
    model = sample_model(whole(rng.exponential(500, 12)), whole(repairs), seed)
    assert model.repair_hours == pytest.approx(repairs.mean(), rel=0.16)
    assert np.mean([draw.repair_hours for draw in model.draws]) < 1.5 * repairs.mean()


def test_a_table_of_lives_and_the_choice_of_clock_agree_on_a_constant_rate():
    rng, constant = np.random.default_rng(0), []
    for _ in range(100):
        lives = whole(100 * rng.weibull(1.25, 40))
        constant.append(Clocks(lives).compare().clock == "none")
        assert isinstance(choose_law(lives), Exponential) == constant[-1]
    assert 20 < sum(constant) < 80
    assert study_sample(lives, 0).law == choose_law(lives)


@pytest.mark.parametrize("clock", ["since_repair", "since_ppr", "none"])
def test_a_model_is_scaled_to_a_given_mtbf_and_keeps_its_shape(clock):
    profile, model = OperatingProfile(700, 8, 0.6), FailureModel(clock, Weibull(3, 500), Lognormal(1, 1))
    scaled = with_mtbf(model, profile, 2000)
    assert (steady_state(scaled, profile).mtbf_hours, scaled.life.shape) == pytest.approx((2000, 3), rel=2e-3)


def test_a_rival_clocks_draws_fail_about_as_often_as_the_model_under_todays_ppr():
    profile, repair = OperatingProfile(400, 1), Exponential(2)
    rivals = tuple(FailureModel("since_ppr", Weibull(4, scale), repair) for scale in (120, 150, 200, 260))
    model = with_wear_alone(FailureModel("none", Exponential(130), repair, draws=rivals), profile)
    rates = [130 / steady_state(draw, profile).mtbf_hours for draw in model.draws]
    assert np.mean(rates) == pytest.approx(1.1, abs=0.03)
