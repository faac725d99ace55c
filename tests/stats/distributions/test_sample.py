import numpy as np
import pandas as pd
import pytest

from stopbook.stats import Sample
from stopbook.stats.distributions.sample import logged_sample


@pytest.mark.parametrize(
    ("hours", "named"), [([-4, 6, 9], "-4"), ([3, np.nan], "nan"), ([3, np.inf], "inf"), ([5, 0], "0 at index 1")]
)
def test_an_impossible_value_is_named(hours, named):
    with pytest.raises(ValueError, match=named):
        Sample(hours)


def test_a_zero_is_allowed_when_censored_or_rounded():
    assert Sample([0, 2], [False, True]).complete_count == 1
    assert Sample([0, 2], resolution=1).complete_count == 2


def test_flags_must_be_booleans_and_match_the_values():
    with pytest.raises(ValueError, match="holds -1"):
        Sample([1, 2], [1, -1])
    with pytest.raises(ValueError, match="one length"):
        Sample([1, 2], [True])


def test_a_sample_does_not_change_with_the_array_that_it_came_from():
    hours = np.array([1.0, 2.0])
    sample = Sample(hours)
    hours[0] = 9
    assert sample.hours.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("minutes", "resolution_minutes"),
    [
        ([1440 * k for k in range(10)], 1440),
        ([60 * k for k in range(9)] + [7], 60),
        ([60 * k for k in range(8)] + [7, 8], 1),
        ([6 * k for k in range(10)], 6),
        ([60 * k for k in range(9)], 1),
        ([k + 0.5 for k in range(10)], 1 / 60),
    ],
)
def test_a_logs_resolution_is_the_coarsest_that_divides_nine_values_in_ten(minutes, resolution_minutes):
    sample = logged_sample(np.array(minutes) / 60, np.ones(len(minutes), dtype=bool))
    assert sample.resolution * 60 == pytest.approx(resolution_minutes)


def test_timedeltas_are_read_as_hours_and_dates_are_refused():
    assert Sample(pd.Series(pd.to_timedelta([30, 120], unit="min"))).hours.tolist() == [0.5, 2.0]
    with pytest.raises(ValueError, match="dates"):
        Sample(pd.to_datetime(["2024-01-01"]))


def test_a_missing_value_or_flag_is_refused():
    with pytest.raises(ValueError, match="index 1"):
        Sample(np.ma.array([1, 2], mask=[False, True]))
    with pytest.raises(ValueError, match="<NA>"):
        Sample([1, 2], pd.Series([True, None], dtype="boolean"))
