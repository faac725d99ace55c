from datetime import date, timedelta

import numpy as np
import pytest
from scipy import stats

from stopbook.stats.findings.compliance import CalendarStop, compliance
from stopbook.stats.findings.fixes import Fix, prove, ratio_interval
from stopbook.stats.timeline.period import Period

from ..logs import at
from .plants import END, YEAR, Row, at_random, background, table

FIXED = 2 * YEAR


def proof(rng, before, after, fixed=FIXED, extra=()):
    rows = [
        *at_random(rng, "A", "glue", before, last=fixed, hours=2),
        *at_random(rng, "A", "glue", after, fixed, hours=2),
    ]
    day = date(2024, 1, 1) + timedelta(hours=fixed)
    failures = table(rows + background(rng, "AB") + list(extra))
    return prove(failures, Fix(day, "A", "glue", machines=("A",), problems=("glue",)))


def test_the_range_is_the_exact_binomial_one():
    share = np.array(stats.binomtest(7, 47).proportion_ci())
    assert ratio_interval(40, 7, 0.5) == pytest.approx(share / (1 - share) / 0.5)


@pytest.mark.parametrize(("after", "verdict"), [(15, "worked"), (100, "no_change"), (220, "worse")])
def test_verdicts(after, verdict):
    proofs = [proof(np.random.default_rng(seed), 100, after) for seed in range(12)]
    saved = [each.hours_saved or 0 for each in proofs if each.verdict == verdict]
    assert len(saved) >= 10
    assert np.mean(saved) == pytest.approx(2 * (100 - after), rel=0.15)


def test_the_range_holds_the_true_ratio():
    proofs = [proof(np.random.default_rng(seed), 80, 40) for seed in range(80)]
    assert np.mean([each.low < 0.5 < each.high for each in proofs]) >= 0.9
    assert np.median([each.rate_ratio for each in proofs]) == pytest.approx(0.5, rel=0.08)


def test_the_spell_that_prompted_a_fix_is_no_baseline():
    verdicts = [
        proof(rng, 80, 80, extra=at_random(rng, "A", "glue", 400, FIXED - 2000, FIXED)).verdict
        for rng in map(np.random.default_rng, range(12))
    ]
    assert verdicts.count("no_change") >= 9
    assert "worked" not in verdicts


def test_a_fresh_fix_says_how_long_to_wait_and_the_wait_is_about_right():
    found = proof(np.random.default_rng(2), 100, 50, fixed=END - 120)
    assert (found.verdict, found.obstacle) == ("too_early", None)
    later = [proof(np.random.default_rng(seed), 100, 50, END - 24 * (found.wait_days + 5)) for seed in range(40)]
    assert 0.25 < np.mean([each.verdict != "too_early" for each in later]) < 0.8


def test_a_fix_with_nothing_to_compare_says_why():
    rng = np.random.default_rng(3)
    assert proof(rng, 0, 30).obstacle == "no_baseline"
    failures = table(background(rng))
    assert prove(failures, Fix(date(2020, 1, 1))).obstacle == "no_baseline"
    assert prove(failures, Fix(date(2025, 1, 1), "Z")).obstacle == "unknown_machine"
    ahead = prove(failures, Fix(date(2027, 2, 1)))
    assert (ahead.verdict, ahead.obstacle, ahead.rate_ratio) == ("too_early", None, None)
    assert ahead.wait_days > 40


def test_the_curve_breaks_at_the_fix():
    found = proof(np.random.default_rng(4), 100, 30)
    curve = found.curve
    assert (curve.episode_hours < curve.fixed_at_hours).sum() == found.episodes_before + found.episodes_in_spell
    assert (curve.fixed_at_hours, curve.ends_at_hours) == pytest.approx((YEAR, 2 * YEAR), rel=0.04)
    assert (curve.beta_before, curve.beta_after) == pytest.approx((1, 1), abs=0.35)


def outcomes(done_days, planned, period=None):
    """`planned` holds the days of a stop, the next one, and its calendar's issue and replacement."""
    rows = [Row("A", 0), Row("A", 400 * 24), *(Row("A", 24 * day, cause="ppr") for day in done_days)]
    stops = [CalendarStop("A", *(None if day is None else at(24 * day) for day in days)) for days in planned]
    found = compliance(table(rows).fleet, stops, None, period)
    return found and [stop.outcome for stop in found.stops]


def test_ppr_is_on_time_within_a_fifth_of_its_interval():
    calendar = [(day, day + 50, 10, None) for day in (50, 100, 150, 200, 395, 445)]
    assert outcomes([59, 111, 139], calendar) == ["on_time", "late", "early", "missed"]
    assert outcomes([59, 111], calendar, Period("month", date(2024, 4, 1))) == ["late"]
    assert outcomes([], calendar[-2:]) is None


def test_the_tolerance_is_28_days_at_most():
    assert [outcomes([day], [(100, 465, 10, None)]) for day in (127, 129)] == [["on_time"], ["late"]]


def test_a_stop_that_is_planned_again_counts_once():
    assert outcomes([56], [(day, day + 50, day - 1, day + 0.5) for day in range(50, 57)]) == ["on_time"]


def test_a_stop_that_was_done_just_before_its_calendar_was_replaced_counts():
    assert outcomes([46], [(50, 100, 10, 48)]) == ["on_time"]
    assert outcomes([], [(50, 100, 10, 48)]) is None
