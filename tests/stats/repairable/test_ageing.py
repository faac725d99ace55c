import pickle
from collections import Counter

import numpy as np
import pytest
from scipy import optimize

from stopbook.stats.distributions.parametric import Exponential, Gamma, Lognormal, Weibull
from stopbook.stats.distributions.sample import Sample
from stopbook.stats.fitting.estimate import fit
from stopbook.stats.fitting.replicates import draw_laws
from stopbook.stats.repairable.ageing import ageing_of, borrowed_ageing, sample_model
from stopbook.stats.repairable.model_selection import Clocks
from stopbook.stats.repairable.power_law import Runs, fit_power_law
from stopbook.stats.timeline.up_down_times import process_of

from ..plants import failing_at, mech

WEAR = Weibull(2.5, 400)


@pytest.mark.parametrize(("renews", "clock"), [(True, "since_repair"), (False, "since_ppr")])
def test_the_log_shows_what_renews_the_machine(renews, clock):
    process = mech(WEAR, 80_000, renews=renews)
    found = ageing_of(process)
    assert (found.clock, found.forced) == (clock, False)
    assert found.shape == pytest.approx(2.5, rel=0.15)
    assert found.chances[clock] > 0.99
    assert found.model.age_hours == (process.age_hours if renews else process.since_ppr_hours)


def test_a_machine_that_nothing_renews_has_a_trend():
    hours = 300 * np.cumsum(np.random.default_rng(1).exponential(size=200)) ** 0.5
    found = ageing_of(process_of(failing_at(hours, ppr_at=np.arange(0, 4000, 500)), "mech"))
    assert found.clock == "since_start"
    assert found.shape == pytest.approx(2, rel=0.15)


def test_one_ppr_is_no_evidence_that_ppr_renews():
    hours = 300 * np.cumsum(np.random.default_rng(1).exponential(size=200)) ** 0.5
    assert ageing_of(process_of(failing_at(hours, ppr_at=[0]), "mech")).clock == "since_start"


def test_a_lognormal_life_is_found_though_its_weibull_shape_is_near_one():
    found = ageing_of(mech(Lognormal(3.7, 1.05), 30_000))
    assert (found.clock, found.life.family) == ("since_repair", "lognormal")
    assert found.shape == pytest.approx(1, abs=0.15)


def test_ppr_that_enters_the_log_late_does_not_hide_the_earlier_failures():
    hours = np.cumsum(Weibull(1.5, 100).draw(np.random.default_rng(2), 200))
    found = ageing_of(process_of(failing_at(hours, ppr_at=hours[[-12, -6]] + 1), "mech"))
    assert (found.clock, found.failures) == ("since_repair", 199)


def test_a_constant_rate_is_rejected_about_one_time_in_twenty():
    processes = (mech(Exponential(200), 6000, seed) for seed in range(300))
    clocks = Counter(Clocks(process.up, process).compare().clock for process in processes)
    assert 5 <= 300 - clocks["none"] <= 22


def test_failures_joined_by_rounding_do_not_pass_for_wear():
    assert [ageing_of(mech(Exponential(6), 8000, seed, per_hour=1), draws=4).clock for seed in range(3)] == ["none"] * 3


def test_the_draws_of_a_constant_rate_keep_the_doubt_about_it():
    found = ageing_of(mech(Exponential(300), 6000, seed=3))
    clocks = Counter(draw.clock for draw in found.model.draws)
    assert (found.clock, found.shape) == ("none", 1)
    assert 0.3 < clocks["none"] / clocks.total() < 0.95
    assert {clock: count / clocks.total() for clock, count in clocks.items()} == pytest.approx(found.chances, abs=0.011)


@pytest.mark.parametrize("clock", ["since_repair", "since_ppr", "since_start", "none"])
def test_a_forced_clock_holds_for_every_draw(clock):
    found = ageing_of(mech(WEAR, 15_000, renews=False), clock=clock)
    assert {found.clock, *(draw.clock for draw in found.model.draws)} == {clock}
    assert found.forced


def test_a_forced_clock_whose_age_the_log_never_shows_claims_no_shape():
    found = ageing_of(mech(WEAR, 15_000, ppr_every=None), clock="since_ppr")
    assert (found.shape, found.life.family, found.rate) == (None, "exponential", None)


def test_few_failures_give_a_mean_and_no_claim_about_ageing():
    assert ageing_of(process_of(failing_at([0, 10, 30]), "mech")) is None
    found = ageing_of(process_of(failing_at([0, 10, 30, 90], timed=False), "mech"))
    assert (found.life, found.shape, found.p_value, found.model.repair) == (Exponential(30), None, None, None)


@pytest.mark.parametrize("clock", [None, "since_repair", "since_ppr", "since_start"])
@pytest.mark.parametrize(
    "hours", [np.arange(20) * 24, [*np.arange(15) / 60, 5000], [0, *(5000 + np.arange(15) / 60)], np.arange(12) ** 4]
)
def test_odd_logs_still_give_a_model(hours, clock):
    found = ageing_of(process_of(failing_at(hours, 0.005, ppr_at=[-2, 100.5]), "mech"), clock=clock, draws=20)
    assert len(found.model.draws) == 20
    assert found.p_value is None or 0 <= found.p_value <= 1


def test_the_same_seed_gives_the_same_draws_and_they_pickle():
    process = mech(WEAR, 10_000)
    assert pickle.loads(pickle.dumps(ageing_of(process, 5))).model == ageing_of(process, 5).model
    assert ageing_of(process, 5).model != ageing_of(process, 6).model


def test_the_rate_seen_in_each_band_follows_the_true_hazard():
    rate = ageing_of(mech(WEAR, 200_000, renews=False), draws=4).rate
    truth = np.diff(WEAR.cumulative_hazard(rate.edges_hours)) / np.diff(rate.edges_hours)
    assert np.count_nonzero((rate.low <= truth) & (truth <= rate.high)) >= 8
    assert rate.curve_per_hour[20:] == pytest.approx(WEAR.hazard(rate.curve_hours[20:]), rel=0.15)


def test_a_machine_borrows_its_groups_law_at_its_own_age():
    pooled, own = mech(WEAR, 40_000), process_of(failing_at([0], ppr_at=[10, 5]), "mech")
    group = sample_model(pooled.up, pooled.down, age_hours=77)
    model = borrowed_ageing(group, own).model
    assert (model.clock, model.life) == ("since_repair", group.life)
    assert {draw.age_hours for draw in (model, *model.draws)} == {own.age_hours}
    assert {draw.age_hours for draw in group.draws} == {77}


@pytest.mark.parametrize("resolution", [1 / 60, 24])
def test_the_power_law_fit_is_the_likelihoods_maximum(resolution):
    rng = np.random.default_rng(4)
    ages = rng.uniform(0, 300, 300) * (rng.random(300) < 0.8)
    lives = Weibull(1.7, 90).age_at((ages / 90) ** 1.7 + rng.exponential(size=300)) - ages
    runs = Runs(ages, np.rint(np.minimum(lives, 96) / resolution) * resolution, lives < 96, resolution)
    best = optimize.minimize(lambda x: -runs.log_likelihood(Weibull(*np.exp(x))), [0, 4], method="Nelder-Mead")
    found = fit_power_law(runs)
    assert [found.law.shape, found.law.scale] == pytest.approx(np.exp(best.x), rel=2e-3)
    assert found.log_likelihood == pytest.approx(-best.fun, abs=1e-3)


def test_a_single_history_gives_crows_closed_form():
    ends = np.cumsum(np.random.default_rng(5).exponential(size=41)) ** 0.7
    lives = np.diff(ends, prepend=0)
    found = fit_power_law(Runs(ends - lives, lives, np.arange(41) < 40, 0.0))
    assert found.law.shape == pytest.approx(40 / np.log(ends[-1] / ends[:-1]).sum(), rel=1e-3)
    assert found.information == pytest.approx(40, rel=0.03)


@pytest.mark.parametrize("law", [Exponential(50), Weibull(2, 50), Lognormal(3, 1), Gamma(2, 20)])
@pytest.mark.parametrize("size", [12, 300])
def test_the_truth_lies_evenly_among_the_draws(law, size):
    rng, ranks = np.random.default_rng(6), []
    for _ in range(80):
        sample = Sample(law.draw(rng, size))
        draws = draw_laws(sample, fit(sample, law.family).law, 40, rng)
        ranks.append(np.mean([draw.cdf(law.quantile(0.2)) < 0.2 for draw in draws]))
    assert np.mean(ranks) == pytest.approx(0.5, abs=0.1)
    assert np.std(ranks) == pytest.approx(12**-0.5, abs=0.05)
