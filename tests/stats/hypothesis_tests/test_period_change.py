from datetime import date

import numpy as np
import pytest
from scipy import stats

from stopbook.reports.formats.json import json_form
from stopbook.stats.hypothesis_tests.period_change import period_change
from stopbook.stats.timeline.kpis import Months, Tally
from stopbook.stats.timeline.stops import CAUSES, MECH


def change_in(counts):
    stops = np.zeros((len(counts), len(CAUSES)), np.int64)
    stops[:, MECH] = counts
    tally = Tally(np.full(len(counts), 730.0), np.zeros(stops.shape), stops, stops, True)
    days = tuple(date(2020 + month // 12, month % 12 + 1, 1) for month in range(len(counts)))
    return period_change(Months(days, tally), None, tally.figures(), None)


def test_steady_months_give_pearsons_test_of_two_counts():
    printed = json_form(change_in([50] + [5] * 12 + [8] * 12))
    assert (printed["failures"], printed["failures_before"], printed["since"]) == (96, 60, "2020-02-01")
    assert printed["rate_ratio"] == pytest.approx(1.6)
    assert change_in([5] * 12 + [8] * 12).p_value == pytest.approx(stats.chisquare([60, 96]).pvalue)


def test_too_few_failures_or_months_are_not_tested():
    assert change_in([1, 0, 4, 4]).p_value is None
    assert change_in([20, 20, 90]) is None


@pytest.mark.parametrize("burst", [1, 6])
def test_a_steady_plant_is_seldom_said_to_change_even_where_failures_come_in_bursts(burst):
    logs = burst * np.random.default_rng(0).poisson(4, (1000, 24))
    assert 0.02 < np.mean([change_in(counts).p_value < 0.05 for counts in logs]) < 0.09
