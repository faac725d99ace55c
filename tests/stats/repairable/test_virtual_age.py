import numpy as np
import pytest
from scipy import optimize, stats

from stopbook.stats.distributions.parametric import Exponential, Weibull
from stopbook.stats.failure_model import FailureModel
from stopbook.stats.forecast.monte_carlo import RestartIntervals, simulate_futures
from stopbook.stats.hypothesis_tests.model_checks import check_process
from stopbook.stats.repairable.ageing import ageing_of
from stopbook.stats.repairable.expected_failures import PmIntervalModel, partial_repair_failures
from stopbook.stats.repairable.model_selection import Clocks
from stopbook.stats.repairable.virtual_age import fit_virtual_age
from stopbook.stats.timeline.simulate import SimulatedMachine, SimulatedPart, simulate

from ..plants import mech

WEAR = Weibull(3, 250)


def after_repair(memory, effect, age, run):
    return age + (1 - effect) * run if memory == "ara1" else (1 - effect) * (age + run)


def histories(memory, effect, systems=30):
    rng, rows = np.random.default_rng(0), []
    for _ in range(systems):
        age, left = 0.0, 900.0
        while left:
            run = min(250 * ((age / 250) ** 3 + rng.exponential()) ** (1 / 3) - age, left)
            rows.append((run, run < left, left == 900))
            age, left = after_repair(memory, effect, age, run), left - run
    return rows


def log_likelihood(rows, memory, shape, scale, effect):
    ages, age = [], 0.0
    for run, _, new in rows:
        ages.append(age := 0.0 if new else age)
        age = after_repair(memory, effect, age, run)
    law, (runs, failed, _) = stats.weibull_min(shape, scale=scale), np.transpose(rows)
    return float((np.where(failed, law.logpdf(ages + runs), law.logsf(ages + runs)) - law.logsf(ages)).sum())


@pytest.mark.parametrize("memory", ["ara1", "ara_inf"])
def test_the_fit_is_the_maximum_of_the_plain_likelihood(memory):
    rows = histories(memory, 0.6)
    found = fit_virtual_age(*zip(*rows, strict=True), memory=memory)
    best = optimize.minimize(lambda at: -log_likelihood(rows, memory, *at), [3, 250, 0.6], method="Nelder-Mead")
    assert [found.law.shape, found.law.scale, found.repair_effect] == pytest.approx(best.x, rel=1e-3)
    assert found.log_likelihood == pytest.approx(-best.fun, abs=1e-4)
    for limit in found.repair_effect_range(0.9):
        held = fit_virtual_age(*zip(*rows, strict=True), memory=memory, repair_effect=limit)
        assert 2 * (found.log_likelihood - held.log_likelihood) == pytest.approx(2.706, abs=0.02)


def test_runs_with_no_failure_have_no_fit():
    assert fit_virtual_age([5, 7], [False, False], [True, True]) is None


def test_a_log_shows_how_much_a_repair_takes_back():
    process = mech(WEAR, 50_500, renews=False, effect=0.6)
    found = ageing_of(process)
    low, high = found.repair_effect_range
    assert (found.clock, found.chances["partial"]) == ("partial", pytest.approx(1, abs=0.01))
    assert 0.45 < low < 0.6 < high < 0.75
    assert found.shape == pytest.approx(3, rel=0.15)
    assert found.age_hours == pytest.approx(
        process.age_hours + (1 - found.repair_effect) * (process.since_ppr_hours - process.age_hours)
    )
    effects = [draw.repair_effect for draw in found.model.draws]
    assert len(effects) == 200
    assert np.quantile(effects, [0.025, 0.975]) == pytest.approx([low, high], abs=0.03)
    assert check_process(process, None, found.model).ppr_clock_fit.p_value > 0.05


@pytest.mark.parametrize("renews", [True, False])
def test_perfect_and_minimal_repairs_are_seldom_taken_for_partial(renews):
    processes = (mech(Weibull(2.5, 400), 12_000, seed, renews) for seed in range(80))
    assert sum(Clocks(process.up, process).compare().clock == "partial" for process in processes) <= 5


@pytest.mark.parametrize(
    ("life", "hours", "ppr_every"),
    [
        (WEAR, 9000, 720),
        (WEAR, 9000, None),
        (WEAR, 1200, 720),
        (Exponential(90), 9000, 720),
        (Weibull(0.5, 60), 9000, 720),
    ],
)
def test_the_clock_may_be_forced_on_any_log(life, hours, ppr_every):
    found = ageing_of(mech(life, hours, ppr_every=ppr_every), clock="partial")
    assert (found.clock, found.forced) == ("partial", True)
    assert np.isfinite(PmIntervalModel(found.model, 8760, aged=True).of_draws([100, 8760])).all()


def test_the_calendars_curve_counts_the_failures_of_a_simulated_machine():
    machine = SimulatedMachine(
        [SimulatedPart(WEAR, Exponential(6), "", False, 0.6)], ppr_every_hours=1000, ppr_hours=100
    )
    failures = sum(stop.cause == "mech" for stop in simulate(machine, 2_000_000, np.random.default_rng(0))) / 2000
    model = FailureModel("partial", WEAR, Exponential(6), repair_effect=0.6)
    assert PmIntervalModel(model, 8760)(900).failures == pytest.approx(failures, rel=0.02)


def test_the_forecast_goes_on_from_the_virtual_age_and_through_ppr():
    model = FailureModel("partial", WEAR, None, 500, repair_effect=0.6, since_repair_hours=120)
    rhythm, rng = RestartIntervals(np.array([700.0]), 500), np.random.default_rng(0)
    for hours in (60, 2000):
        expected = float(partial_repair_failures(model, np.array(hours), 700))
        assert simulate_futures([model], hours, rhythm, None, rng).mean_failures == pytest.approx(expected, rel=0.05)
    assert model.virtual_age_hours == pytest.approx(0.4 * 380 + 120)
