from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from stopbook.stats.distributions.parametric import Exponential, Gamma, Lognormal, Weibull
from stopbook.stats.failure_model import FailureModel
from stopbook.stats.forecast.from_law import exposed_shares, forecast_of
from stopbook.stats.forecast.monte_carlo import RestartIntervals
from stopbook.stats.renewal.process import Renewal
from stopbook.stats.repairable.ageing import ageing_of
from stopbook.stats.timeline.kpis import tally
from stopbook.stats.timeline.stops import MECH
from stopbook.stats.timeline.up_down_times import process_of

from ..logs import at, timeline
from ..plants import failing_at, simulated

NO_PPR = process_of(failing_at([0, 100, 300, 700], 1), "mech")


def test_a_known_constant_rate_gives_the_poisson_range():
    said = forecast_of(FailureModel("none", Exponential(18), None), NO_PPR, 720, 0.5)
    assert said.failures.expected == pytest.approx(20, rel=0.03)
    assert np.diff(stats.poisson.cdf([said.failures.low - 1, said.failures.high], 20)) == pytest.approx(0.91, abs=0.03)
    assert said.down_hours is None


@pytest.mark.parametrize("life", [Gamma(3, 20), Weibull(3, 3000), Exponential(0.2)])
def test_the_means_are_those_of_the_alternating_process(life):
    repair = Lognormal(0, 0.5).stretched(life.mean / 20 if life.mean < 100 else 1)
    said = forecast_of(FailureModel("since_repair", life, repair, 40), NO_PPR, 720, 1)
    exact = Renewal(life, repair, age_hours=40)
    assert said.failures.expected == pytest.approx(exact.failures(720), rel=0.02)
    assert said.down_hours.expected == pytest.approx(exact.down_hours(720), rel=0.05)


def test_the_forecast_keeps_todays_ppr_rhythm_where_the_clock_depends_on_it():
    process = process_of(failing_at([50, 703], ppr_at=[0, 301, 602]), "mech")
    life = Weibull(2, 100)
    renewed = forecast_of(FailureModel("since_ppr", life, None, 100), process, 720, 1)
    assert renewed.failures.expected == pytest.approx((9 - 1) + 9 + 2.2**2, rel=0.03)
    trend = forecast_of(FailureModel("since_start", life, None, 100), process, 720, 1)
    assert trend.failures.expected == pytest.approx(8.2**2 - 1, rel=0.03)


def test_a_ppr_that_begins_in_a_repair_is_part_of_the_rhythm():
    rows = (0, 1, "ppr"), (101, 110, "mech"), (105, 111, "ppr"), (211, 220, "mech"), (215, 221, "ppr")
    rhythm = RestartIntervals.of(process_of(timeline(*rows), "mech"))
    assert (rhythm.gaps_hours.tolist(), rhythm.since_hours) == ([100, 100], 0)


def test_ppr_that_lapsed_long_ago_is_not_counted_on():
    assert not RestartIntervals.of(process_of(failing_at([5000], ppr_at=[0, 300, 600]), "mech")).goes_on


def test_doubt_about_the_rate_widens_the_range():
    sure = FailureModel("none", Exponential(10), None)
    unsure = replace(sure, draws=(replace(sure, life=Exponential(6)), replace(sure, life=Exponential(30))))
    narrow, wide = (forecast_of(model, NO_PPR, 720, 1).failures for model in (sure, unsure))
    assert wide.low < 24 < narrow.low < narrow.high < 120 < wide.high


def test_the_log_stands_in_for_a_law_that_misses_its_long_silences():
    rng = np.random.default_rng(3)
    lives = rng.lognormal(-1, 0.5, 3000) + 100 * (np.arange(3000) % 50 == 25)
    process = process_of(failing_at(np.cumsum(lives)), "mech")
    ageing = ageing_of(process, draws=40)
    said, usual = forecast_of(ageing.model, process, 720, 1), 720 / lives.mean()
    assert 720 / ageing.life.mean > 2 * usual
    assert ageing.fallback.failures.replaced
    assert said.failures.expected == pytest.approx(usual, rel=0.2)


def test_a_law_that_fits_is_kept():
    process = process_of(simulated(Lognormal(2.2, 1.3), 10_000), "mech")
    assert not ageing_of(process, draws=40).fallback.overrules_a_law


def test_a_repair_still_going_on_adds_its_remaining_hours():
    process = process_of(failing_at([0, 100, 300], 50).until(at(320)), "mech")
    said = forecast_of(FailureModel("none", Exponential(1e9), Exponential(30)), process, 720, 1)
    assert said.down_hours.expected == pytest.approx(30, rel=0.1)


def test_no_working_hours_bring_no_failures():
    said = forecast_of(ageing_of(NO_PPR).model, NO_PPR, 0, 1)
    assert (said.failures.expected, said.failures.high, said.down_hours.high) == (0, 0, 0)


def test_outer_stops_take_their_share_of_the_hours():
    shares = exposed_shares(timeline((0, 20, "other"), (30, 40, "ppr"), (95, 100, "mech")))
    assert [shares[cause] for cause in ("other", "mech", "tech")] == pytest.approx([1, 0.7, 0.65])


def test_the_ranges_hold_about_nine_times_in_ten():
    held = []
    for seed in range(150):
        whole = simulated(Weibull(2.5, 200), 4500, seed, renews=bool(seed % 2), ppr_every=500)
        past = whole.until(at(3100))
        process = process_of(past, "mech")
        said = forecast_of(ageing_of(process, seed, draws=40).model, process, 720, exposed_shares(past)["mech"], seed)
        truth = tally(whole, np.array([at(3100), at(3820)]))
        held.append([said.failures.holds(truth.stops[0, MECH]), said.down_hours.holds(truth.hours[0, MECH])])
    assert np.mean(held, axis=0) == pytest.approx([0.91, 0.9], abs=0.06)
