from datetime import date

import numpy as np
import pytest

from stopbook.stats.analysis.machine import analyse_batch, in_batches
from stopbook.stats.analysis.plant import analyse_plant
from stopbook.stats.distributions.parametric import Weibull
from stopbook.stats.forecast.fleet import forecast_fleet
from stopbook.stats.timeline.fleet import DowntimeLog, MachineOptions, Options, observe
from stopbook.stats.timeline.period import Period
from stopbook.stats.timeline.working_time import WorkingWeek

from ..logs import at, stops

YEAR = 8760


def poisson(per_month, first, last, seed=0, repair=0.5, cause="mech"):
    rng = np.random.default_rng(seed)
    hours = np.sort(rng.uniform(first, last - repair, rng.poisson(per_month * (last - first) / 720)))
    return [(hour, hour + repair, cause) for hour in hours]


def fleet_of(machines, until, before=None, **options):
    watched = {name: MachineOptions(observed_from=at(0), observed_until=at(until)) for name in machines}
    options = Options(machines=watched, **options)
    log = DowntimeLog({name: stops(*rows) for name, rows in machines.items()}, reasons=(None,))
    return observe(log, options, before), options, log


def forecast(machines, until, **options):
    return forecast_fleet(*fleet_of(machines, until, **options)[:2])


def analysed(rows, until):
    fleet, options, log = fleet_of({"A": rows}, until)
    (batch,) = in_batches(fleet, (), options, None)
    return analyse_plant(analyse_batch(batch), fleet, log, options, None).machines["A"]


def test_a_steady_rate_gives_nearly_the_poisson_range():
    rows = poisson(20, 0, 4 * YEAR, repair=0.1)
    found = forecast({"A": rows}, 4 * YEAR).machines["A"]
    said, mean = found.forecast["mech"], len(rows) / (4 * YEAR) * 720
    assert said.failures.expected == pytest.approx(mean, rel=0.05)
    assert said.failures.high - said.failures.low == pytest.approx(2 * 1.645 * mean**0.5, rel=0.2)
    assert said.down_hours.expected == pytest.approx(0.1 * said.failures.expected, rel=0.01)
    assert found.forecast_year["mech"].failures.expected == pytest.approx(said.failures.expected * 365 / 30)
    assert found.forecast_week["mech"].failures.expected == pytest.approx(said.failures.expected * 7 / 30)
    assert found.forecast_rate.per_hour * 720 == pytest.approx(said.failures.expected)


def test_a_rate_that_halved_last_year_is_not_forecast_by_its_ten_year_mean():
    machines = {str(k): poisson(40, 0, 9 * YEAR, k) + poisson(20, 9 * YEAR, 10 * YEAR, 50 + k) for k in range(6)}
    rates = [each.forecast_rate for each in forecast(machines, 10 * YEAR).machines.values()]
    assert 720 * np.mean([rate.per_hour for rate in rates]) == pytest.approx(20, rel=0.15)
    assert 720 * np.mean([rate.long_run_per_hour for rate in rates]) == pytest.approx(38, rel=0.03)


def test_the_ranges_hold_where_rates_drift_and_a_constant_mtbf_fails():
    rng, machines = np.random.default_rng(1), {}
    for name in range(12):
        rates = 12 * np.exp(np.cumsum(rng.normal(0, 0.25, 30)))
        months = [poisson(rate, 720 * k, 720 * k + 720, rng, 0.0) for k, rate in enumerate(rates)]
        machines[str(name)] = [(a, a + rng.lognormal(-1, 1), c) for month in months for a, _, c in month]
    tested = [each.backtest for each in forecast(machines, 720 * 30).machines.values()]
    assert np.mean([each.forecast.failures_coverage for each in tested]) == pytest.approx(0.9, abs=0.07)
    assert np.mean([each.forecast.down_hours_coverage for each in tested]) == pytest.approx(0.9, abs=0.07)
    assert np.mean([each.constant_mtbf.failures_coverage for each in tested]) < 0.6


def test_the_plants_range_keeps_the_bad_months_that_its_machines_share():
    rates = np.random.default_rng(2).lognormal(1, 0.6, 40)

    def width(rates_of):
        machines = {
            str(name): [
                row for k, rate in enumerate(rates_of(name)) for row in poisson(rate, 720 * k, 720 * k + 720, [name, k])
            ]
            for name in range(30)
        }
        said = forecast(machines, 720 * 40).plant.forecast["all"].failures
        return said.high - said.low

    assert width(lambda _: rates) > 2 * width(lambda name: np.roll(rates, name))


def test_groups_and_the_plant_cover_every_class_and_all_together():
    machines = {"A": poisson(9, 0, YEAR), "B": poisson(5, 0, YEAR, 1, cause="unknown"), "Spare": []}
    found = forecast(machines, YEAR, groups={"first": ("A", "Spare"), "none": ()})
    assert {name: list(each.forecast) for name, each in found.machines.items()} == {
        "A": ["mech"],
        "B": ["mech", "unknown"],
        "Spare": ["mech"],
    }
    assert list(found.groups) == ["first"]
    assert list(found.plant.other_backtests) == ["unknown", "all"]
    plant = {cause: each.failures.expected for cause, each in found.plant.forecast.items()}
    assert plant["all"] == pytest.approx(plant["mech"] + plant["unknown"], rel=0.1)
    assert found.groups["first"].forecast["all"].working_hours == 2 * 720
    assert 0 < found.machines["Spare"].forecast["mech"].failures.expected < 0.3


def test_only_working_hours_are_forecast():
    rows = [row for row in poisson(30, 0, YEAR) if row[0] % 168 < 119]
    said = forecast({"A": rows}, 52 * 168, week=WorkingWeek(frozenset(range(5)))).machines["A"].forecast_week["mech"]
    assert said.working_hours == 120
    assert said.failures.expected == pytest.approx(len(rows) / 52, rel=0.15)


def test_the_backtest_is_what_an_earlier_run_would_have_said():
    """June has 30 days. What follows its start, even the end of a stop that was open then, must not matter."""
    june = 24 * 152
    rows = [*poisson(15, 0, june - 30), (june - 20, june + 300, "mech"), *poisson(60, june + 301, june + 800, repair=0)]
    tested = forecast({"A": rows}, june + 800).machines["A"].backtest.months[-1]
    then = forecast({"A": rows}, june + 800, before=at(june)).machines["A"].forecast["mech"]
    assert tested.first_day == date(2024, 6, 1)
    assert tested.failures == sum(june <= row[0] < june + 720 for row in rows)
    for kind in ("failures", "down_hours"):
        assert vars(getattr(tested.forecast, kind)) == pytest.approx(vars(getattr(then, kind)), rel=1e-3)


def test_the_constant_mtbf_is_the_poisson_law_of_the_mean_so_far():
    rows = [(hour, hour + 2, "mech") for hour in range(10, 24 * 190, 36)]
    said = forecast({"A": rows}, 24 * 190).machines["A"].backtest.months[-1].constant_mtbf
    assert (said.failures.expected, said.failures.low, said.failures.high) == (pytest.approx(20, rel=0.01), 13, 28)
    sums = np.random.default_rng(0).gamma(np.random.default_rng(1).poisson(20, 50_000), 2)
    assert [said.down_hours.low, said.down_hours.high] == pytest.approx(np.quantile(sums, [0.05, 0.95]), rel=0.1)


def test_down_hours_are_those_of_the_simulated_sum_of_repairs():
    rng = np.random.default_rng(3)
    rows = [(start, start + rng.lognormal(-1, 1), cause) for start, _, cause in poisson(30, 0, 3 * YEAR)]
    said = forecast({"A": rows}, 3 * YEAR).machines["A"].forecast["mech"].down_hours
    sums = [rng.lognormal(-1, 1, count).sum() for count in rng.poisson(30, 4000)]
    assert [said.low, said.expected, said.high] == pytest.approx(
        [*np.quantile(sums, [0.05]), np.mean(sums), np.quantile(sums, 0.95)], rel=0.15
    )


def test_an_open_repair_lasts_as_the_logged_ones_did_and_never_past_the_horizon():
    rows = [(hour, hour + 100, "mech") for hour in range(0, 40_000, 1000)]
    closed, ending, endless = (
        forecast({"A": [*rows, *last]}, 41_000).machines["A"].forecast_week["mech"].down_hours
        for last in ([], [(40_910, None, "mech")], [(39_500, None, "mech")])
    )
    assert ending.expected - closed.expected == pytest.approx(10, abs=5)
    assert 150 < endless.expected <= endless.high == 168


def test_a_log_with_no_lengths_has_no_hours():
    log = DowntimeLog({"A": stops(*[(row[0], None, "mech") for row in poisson(9, 0, YEAR)], timed=False)})
    found = forecast_fleet(observe(log, Options()), Options()).plant
    assert found.forecast["all"].down_hours is found.backtest.forecast.down_hours_coverage is None


@pytest.mark.parametrize(("rows", "until"), [([(5, 6, "ppr")], 900), (poisson(900, 0, 8), 8), ([(5, 6, "mech")], 900)])
def test_a_log_that_tells_nothing_gets_no_forecast(rows, until):
    assert not forecast({"A": rows}, until).plant.forecast


def test_a_period_is_forecast_from_the_log_before_it():
    fleet, options, _ = fleet_of({"A": poisson(10, 0, 24 * 182) + poisson(50, 24 * 182, 24 * 274)}, 24 * 274)
    past = forecast_fleet(fleet, options, Period("quarter", date(2024, 7, 1))).plant.period_forecast["all"]
    assert past.forecast.failures.expected == pytest.approx(30, rel=0.3)
    assert past.failures > 120


def test_a_burst_is_an_unusual_week_even_while_the_week_runs_and_steady_weeks_seldom_are():
    machines = {str(name): poisson(8, 0, 168 * 60 + 50, name) for name in range(60)}
    assert len(forecast(machines, 168 * 60 + 50).unusual_weeks) <= 0.01 * 60 * 13
    machines["0"] += [(168 * 60 + 4 * k, 168 * 60 + 4 * k + 1, "tech") for k in range(11)]
    weeks = forecast(machines, 168 * 60 + 50).unusual_weeks
    (week,) = (each for each in weeks if (each.machine, each.first_day) == ("0", date(2025, 2, 24)))
    assert week.expected == pytest.approx(8 * 7 / 30, rel=0.3)


def test_the_law_is_used_where_wear_is_clear_unless_the_rate_has_moved():
    lives = Weibull(4, 200).draw(np.random.default_rng(4), 130)

    def machine(lives):
        return analysed([(hour, hour + 1, "mech") for hour in np.cumsum(lives)], lives.sum() + 10)

    worn, calmer = machine(lives), machine(lives * np.where(np.arange(130) >= 115, 2, 1))
    assert {worn.forecast["mech"].method, worn.backtest.months[-1].forecast.method} == {"law"}
    assert calmer.forecast["mech"].method == "mixture"
