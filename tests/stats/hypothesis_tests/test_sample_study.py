import pickle

import numpy as np
import pytest

from stopbook.stats import Lognormal, Sample, Weibull
from stopbook.stats.fitting.select import choose_law
from stopbook.stats.hypothesis_tests.pooling import pooled, study_group
from stopbook.stats.hypothesis_tests.sample_study import study_sample

from ..lives import LAWS, family_of, simulated


@pytest.mark.parametrize("law", [law for law in LAWS if law.family != "erlang"], ids=family_of)
def test_a_large_sample_leads_back_to_its_law(law):
    sample = simulated(law, 4000, seed=1, resolution=1 / 60)
    study = study_sample(sample, 0)
    assert study.law == choose_law(sample)
    assert (study.law.family, study.any_law_fits) == (law.family, True)
    assert (study.mean_hours, study.b10_hours) == pytest.approx((law.mean, law.quantile(0.1)), rel=0.15)
    assert study.intervals == study.fits[law.family].intervals
    assert len(study.fits) == len(study.goodness) == 5


def test_where_no_law_fits_the_best_is_kept_and_flagged():
    rng = np.random.default_rng(0)
    study = study_sample(Sample(rng.lognormal(rng.choice([0, 4], 200), 0.3)), 0)
    assert study.any_law_fits is False
    assert study.law is not None


def test_only_censored_values_bound_the_mean_from_below():
    study = study_sample(Sample([400, 600], [False, False]), 0)
    assert (study.law, study.complete, study.censored, study.hours) == (None, 0, 2, 1000)
    assert np.exp(-1000 / study.mean_at_least_hours) == pytest.approx(0.05)


def test_an_empty_sample_says_nothing():
    study = study_sample(Sample([]), 0)
    assert (study.law, study.mean_at_least_hours, study.any_law_fits, study.fits) == (None, None, None, {})


def test_a_handful_of_failures_gives_an_untested_mean():
    study = study_sample(Sample([10, 20, 30, 60], [True, True, True, False]), 0)
    assert (list(study.fits), study.mean_hours, study.any_law_fits) == (["exponential"], pytest.approx(40), None)


@pytest.mark.parametrize("value", [0.0, 8.0])
def test_equal_values_are_studied_without_fault(value):
    study = study_sample(Sample([value] * 30, resolution=1), 0)
    assert (list(study.fits), study.any_law_fits) == ((["exponential"], False) if value else ([], None))


def test_a_study_is_repeatable_and_survives_pickling():
    sample = simulated(Lognormal(2, 1), 40)
    first, second = study_sample(sample, 7), pickle.loads(pickle.dumps(study_sample(sample, 7)))
    assert (first.fits, first.goodness) == (second.fits, second.goodness)


def test_pooling_is_justified_for_like_machines_only():
    like = {name: simulated(Weibull(2, 50), 40, seed, 1 / 60) for seed, name in enumerate("abc")}
    group = study_group(like, 0)
    assert (group.pooling_justified, group.study.complete + group.study.censored) == (True, 120)
    assert study_group(like | {"d": simulated(Weibull(2, 20), 40)}, 0).pooling_justified is False


def test_machines_too_small_to_compare_still_give_their_group_a_law():
    group = study_group({name: Sample([10, 30], resolution=1 / 60) for name in "abc"}, 0)
    assert (group.pooling_justified, group.study.mean_hours) == (None, pytest.approx(20))


def test_pooling_reveals_a_resolution_and_keeps_one_that_was_given():
    assert pooled([Sample([1, 2, 5, 7], resolution=1 / 60)] * 3).resolution == 1
    assert pooled([Sample([7.3, 30.1, 55.9], resolution=24)] * 2).resolution == 24
    assert len(pooled([])) == 0
