import math

import lifelines
import numpy as np
import pytest
from scipy import optimize, stats

from stopbook.stats import (
    Gamma,
    Lognormal,
    NotEstimable,
    Sample,
    Weibull,
    fit,
    goodness_of_fit,
    homogeneity,
    independence,
    renewal_function,
)
from stopbook.stats.distributions.kaplan_meier import kaplan_meier

LAW = Weibull(2.2, 1000.0)


def table(seed, size=150, law=LAW, inspected=False, late=False):
    """Simulated lives, watched for 1,200 h. Half of the inspected units have their failures seen at once."""
    rng = np.random.default_rng(seed)
    entry = rng.uniform(0, 900, size) * (rng.random(size) < 0.7) * late
    life = law.age_at(law.cumulative_hazard(entry) + rng.standard_exponential(size))
    failed, hours, last_good = life < entry + 1200, np.minimum(life, entry + 1200), np.full(size, np.nan)
    if inspected:
        found = failed & (rng.random(size) < 0.5)
        last_good[found] = (entry + (life - entry) // 300 * 300)[found]
        hours[found] = last_good[found] + 300
    return Sample(hours, failed, last_good_hours=last_good, entry_hours=entry)


@pytest.mark.parametrize(("inspected", "late"), [(True, False), (False, True), (True, True)])
@pytest.mark.parametrize(
    ("family", "fitter", "names"),
    [
        ("weibull", lifelines.WeibullFitter, ("rho_", "lambda_")),
        ("lognormal", lifelines.LogNormalFitter, ("mu_", "sigma_")),
        ("exponential", lifelines.ExponentialFitter, ("lambda_",)),
    ],
)
def test_intervals_and_late_entry_agree_with_lifelines(family, fitter, names, inspected, late):
    sample = table(1, inspected=inspected, late=late)
    low, high = sample.failure_spans()
    if inspected:
        theirs = fitter().fit_interval_censoring(low, high, entry=sample.entry_hours)
    else:
        theirs = fitter().fit(sample.hours, sample.complete, entry=sample.entry_hours)
    ours = fit(sample, family)
    assert list(ours.law.parameters.values()) == pytest.approx([getattr(theirs, name) for name in names], rel=1e-3)
    assert ours.log_likelihood == pytest.approx(theirs.log_likelihood_, abs=1e-3)


def test_the_gamma_fit_is_the_summit_of_scipys_likelihood():
    sample = table(2, law=Gamma(3.0, 300.0), inspected=True, late=True)
    low, high = sample.failure_spans()

    def cost(logs):
        law = stats.gamma(math.exp(logs[0]), scale=math.exp(logs[1]))
        chance = np.where(low == high, law.pdf(low), law.sf(low) - law.sf(high))
        return -np.log(chance / law.sf(sample.entry_hours)).sum()

    best = optimize.minimize(cost, [1.0, 6.0], method="Nelder-Mead", options={"xatol": 1e-5, "fatol": 1e-9})
    assert list(fit(sample, "gamma").law.parameters.values()) == pytest.approx(np.exp(best.x), rel=1e-3)


def test_quantities_and_letters_mean_repeated_rows_and_flags():
    grouped = Sample([10, 25, 30, 40], ["F", " f", "S", "failed"], quantity=[2, 1, 3, 0])
    assert grouped.hours.tolist() == [10, 10, 25, 30, 30, 30]
    assert grouped.complete.tolist() == [True] * 3 + [False] * 3


@pytest.mark.parametrize(
    ("given", "told"),
    [
        ({"complete": ["F", "X"]}, "'X'"),
        ({"quantity": [1, 1.5]}, "index 1 is no quantity"),
        ({"quantity": [1, None]}, "index 1 is no quantity"),
        ({"quantity": [1, 1e12]}, "past 10,000,000"),
        ({"quantity": [1]}, "one length"),
        ({"last_good_hours": [6, 1]}, "index 0 of last_good_hours"),
        ({"entry_hours": [0, 9]}, "index 1 of entry_hours"),
        ({"entry_hours": [-1, 0]}, "negative"),
    ],
)
def test_an_impossible_row_is_named(given, told):
    with pytest.raises(ValueError, match=told):
        Sample([5, 9], **given)


def test_methods_for_lives_from_new_refuse_other_samples():
    late, plain = table(3, late=True), table(3)
    for call in (
        lambda: homogeneity(plain, late),
        lambda: independence(plain, late),
        lambda: renewal_function(late, 9),
    ):
        with pytest.raises(ValueError, match="entry_hours"):
            call()


def test_one_inspection_cannot_fix_a_shape():
    once = Sample([100, 100], ["F", "S"], quantity=[20, 30], last_good_hours=[0, None])
    with pytest.raises(NotEstimable):
        fit(once, "weibull")
    assert fit(once, "exponential").law.sf(100) == pytest.approx(0.6)
    assert fit(once, "weibull", shape=3).law.sf(100) == pytest.approx(0.6)


def test_a_known_shape_gives_the_closed_form_and_chi_squared_bounds():
    hours, total = np.array([120.0, 340, 500, 500]), 120**2 + 340**2 + 2 * 500**2 - 100**2
    found = fit(Sample(hours, list("FFSS"), entry_hours=[0, 0, 100, 0]), "weibull", shape=2, confidence=0.9)
    assert found.law.scale == pytest.approx(math.sqrt(total / 2))
    assert found.intervals["scale"] == pytest.approx(np.sqrt(2 * total / stats.chi2.ppf([0.95, 0.05], [6, 4])))
    law = stats.weibull_min(2, scale=found.law.scale)
    assert found.log_likelihood == pytest.approx(law.logpdf(hours[:2]).sum() + 2 * law.logsf(500) - law.logsf(100))


def test_with_no_failure_a_known_shape_gives_the_success_run_bound():
    found = fit(Sample([1000], ["S"], quantity=[22]), "weibull", shape=1.7, confidence=0.9)
    assert found.reliability(1000)[1:] == pytest.approx((0.1 ** (1 / 22), 1.0))
    assert found.b_life(10).high == math.inf


def test_bounds_on_a_b_life_and_on_reliability_are_two_views_of_one_band():
    found = fit(table(4, size=30, inspected=True), "weibull", confidence=0.9)
    life = found.b_life(5)
    assert (found.reliability(life.low).low, found.reliability(life.high).high) == pytest.approx((0.95, 0.95))
    assert fit(table(4, size=30, inspected=True), "weibull").b_life(5).low < life.low < life.estimate


@pytest.mark.parametrize("law", [LAW, Lognormal(6.7, 0.6)], ids=lambda law: law.family)
def test_bounds_cover_the_truth_as_often_as_they_say(law):
    fits = [fit(table(seed, 30, law, inspected=True, late=True), law.family, confidence=0.8) for seed in range(200)]
    covered = np.mean([low < law.quantile(0.1) < high for _, low, high in (each.b_life(10) for each in fits)])
    assert 0.72 < covered < 0.89


def test_the_test_of_fit_allows_for_intervals_and_late_entry():
    sample = table(5, 400, inspected=True, late=True)
    assert not goodness_of_fit(sample, "weibull", draws=99)["ad"].rejected
    assert goodness_of_fit(sample, "exponential", draws=99)["ad"].rejected


def test_kaplan_meier_with_late_entry_agrees_with_lifelines():
    sample = table(6, late=True)
    ours = kaplan_meier(sample, 0.8)
    theirs = lifelines.KaplanMeierFitter(alpha=0.2).fit(sample.hours, sample.complete, entry=sample.entry_hours)
    assert ours.survival == pytest.approx(theirs.predict(ours.hours).to_numpy())
    assert np.array([ours.low, ours.high]).T[:-1] == pytest.approx(theirs.confidence_interval_.loc[ours.hours[:-1]])


def test_turnbulls_estimate_of_single_inspections_is_the_isotonic_regression():
    rng = np.random.default_rng(7)
    seen = np.sort(rng.uniform(100, 1800, 40))
    failed = LAW.draw(rng, 40) < seen
    ours = kaplan_meier(Sample(seen, failed, last_good_hours=np.zeros(40)))
    assert 1 - ours.sf(seen) == pytest.approx(optimize.isotonic_regression(failed.astype(float)).x, abs=2e-3)


def test_turnbulls_estimate_of_narrow_intervals_is_kaplan_meiers():
    sample = table(8, late=True)
    narrow = Sample(sample.hours, sample.complete, last_good_hours=sample.hours - 1e-6, entry_hours=sample.entry_hours)
    exact = kaplan_meier(sample)
    assert kaplan_meier(narrow).sf(exact.hours + 1) == pytest.approx(exact.sf(exact.hours + 1), abs=1e-4)
