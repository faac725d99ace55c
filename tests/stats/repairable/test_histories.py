import math

import numpy as np
import pytest

from stopbook.stats import Histories, NotEstimable, Sample, Weibull, mean_cumulative_function, repair_models, trend
from stopbook.stats.analysis.history_study import study_histories
from stopbook.stats.hypothesis_tests.trend import trend_of
from stopbook.stats.repairable.repair_models import failures_from_new

WEAR = Weibull(3.0, 500.0)


def events(seed, effect, law=WEAR, systems=15, hours=1500, whole_age=False):
    rng, rows = np.random.default_rng(seed), []
    for name in range(systems):
        clock, age, end = 0.0, 0.0, hours * rng.uniform(0.6, 1)
        while (clock := clock + (run := law.age_at(law.cumulative_hazard(age) + rng.exponential()) - age)) < end:
            rows.append((name, clock, "failure"))
            age = (1 - effect) * (age + run) if whole_age else age + (1 - effect) * run
        rows.append((name, end, "end"))
    return rows


def simulated(*arguments, **options):
    return Histories(*zip(*events(*arguments, **options), strict=True))


def test_ppr_starts_the_age_again_and_the_order_of_rows_is_free():
    histories = Histories(list("ABAAA"), [90, 30, 20, 50, 65], ["end", "F", "failure", "PPR", "f"])
    assert histories.age_hours.tolist() == [20, 50, 15, 40, 30]
    assert histories.watched_hours.tolist() == [50, 40, 30]
    assert histories.unended == 1
    assert mean_cumulative_function(histories).mean == pytest.approx([1 / 3, 2 / 3, 1])


def test_an_impossible_history_is_refused():
    with pytest.raises(ValueError, match="index 0 lies after the end"):
        Histories(["A", "A"], [50, 40], [1, 0])
    with pytest.raises(ValueError, match="'repair'"):
        Histories(["A"], [5], ["repair"])
    for method in (trend, repair_models):
        with pytest.raises(NotEstimable):
            method(Histories(["A", "A"], [5, 9], [1, 0]))


def test_the_trend_of_one_history_is_that_of_a_log():
    histories = simulated(0, 0.0, systems=1, hours=2000)
    ours, logs = trend(histories), trend_of(Sample(histories.run_hours, histories.failed))
    assert (ours.p_value, ours.power_law_shape) == pytest.approx((logs.p_value, logs.power_law_shape))


def test_a_fleets_power_law_is_its_minimal_repair_fit():
    histories = simulated(1, 0.0)
    found, minimal = trend(histories), repair_models(histories)["minimal"]
    assert found.direction == "worsening"
    assert (found.power_law_shape, found.power_law_scale_hours) == pytest.approx(
        (minimal.shape, minimal.scale), rel=1e-3
    )


def test_a_constant_rate_seldom_shows_a_trend_and_its_band_holds_the_truth():
    fleets = [simulated(seed, 0.0, Weibull(1.0, 500.0)) for seed in range(200)]
    assert np.mean([trend(each).direction != "none" for each in fleets]) < 0.08
    counts = [mean_cumulative_function(each, 0.8) for each in fleets]
    at = [np.searchsorted(each.hours, 800) - 1 for each in counts]
    assert 0.72 < np.mean([each.low[i] < 1.6 < each.high[i] for each, i in zip(counts, at, strict=True)]) < 0.9


@pytest.mark.parametrize(("effect", "best"), [(0.0, "minimal"), (1.0, "perfect"), (0.7, "ara1")])
def test_the_true_repair_is_found_and_the_first_life_is_within_its_bounds(effect, best):
    study = study_histories(simulated(2, effect, systems=30))
    assert study.repair_model == best
    low, high = study.estimates.intervals["b10_hours"]
    assert 0.5 * high < low < WEAR.quantile(0.1) < high


def test_with_no_wear_a_constant_rate_stays():
    assert repair_models(simulated(3, 0.0, Weibull(1.0, 300.0))).best == "constant"


def test_two_failures_at_one_age_are_taken_as_rounded():
    rows = [(name, 50 * math.ceil(age / 50), kind) for name, age, kind in events(4, 0.0, systems=30)]
    histories = Histories(*zip(*rows, strict=True))
    assert (histories.run_hours[histories.failed] == 0).any()
    assert study_histories(histories).estimates.law.shape == pytest.approx(3.0, rel=0.15)


def test_the_simulated_failures_of_ara_inf_match_a_plain_simulation_and_its_limit():
    hours = np.array([400.0, 900.0])
    rows = events(5, 0.5, systems=3000, hours=1500, whole_age=True)
    ages = np.array([age for _, age, kind in rows if kind == "failure"])
    assert failures_from_new(WEAR, ("ara_inf", 0.5), hours) == pytest.approx(
        (ages < hours[:, None]).sum(1) / 3000, rel=0.05
    )
    assert failures_from_new(WEAR, ("ara_inf", 0.0), hours) == pytest.approx(WEAR.cumulative_hazard(hours), rel=0.03)
