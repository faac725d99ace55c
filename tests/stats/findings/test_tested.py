from datetime import date, timedelta

import numpy as np
import pytest
from scipy import stats

from stopbook.stats.findings.change_point import best_steps
from stopbook.stats.findings.evidence import graded
from stopbook.stats.findings.kinds.outliers import predictive_tail
from stopbook.stats.findings.kinds.wear import wear
from stopbook.stats.timeline.working_time import WorkingWeek
from stopbook.stats.verdicts import holm

from ..logs import at
from .plants import END, YEAR, Row, at_random, background, findings, ppr, subjects, table


@pytest.fixture
def rng():
    return np.random.default_rng(7)


def echoed(rng, rows, chance=0.5, **changed):
    return rows + [
        row._replace(start=row.start + rng.uniform(2, 20), **changed) for row in rows if rng.random() < chance
    ]


def on_weekdays(rows):
    """The same failures in a plant that works from 08:00 to 16:00, five days a week."""
    return [
        row._replace(
            start=row.start // 168 * 168 + (day := row.start % 168 / 168 * 5) // 1 * 24 + 8 + day % 1 * 8, hours=0.1
        )
        for row in rows
    ]


def test_grades_with_equal_weights_are_holms_and_benjamini_hochbergs(rng):
    p_values = rng.random(200) ** 4
    sure = {test: each.sure for test, each in graded(p_values, np.ones(200)).items()}
    assert {test for test in sure if sure[test] == "firm"} == set(np.flatnonzero(holm(p_values) <= 0.05))
    assert set(sure) == set(np.flatnonzero((stats.false_discovery_control(p_values) <= 0.1) & (p_values <= 0.01)))


@pytest.mark.parametrize(("spread", "least"), [(0, 0.02), (0.6, 0.02)])
def test_the_best_steps_p_value_allows_for_the_search_and_for_dispersion(rng, spread, least):
    rates = 4 * (rng.gamma(spread**-2, spread**2, (3000, 60)) if spread else np.ones((3000, 60)))
    p_values = best_steps(rng.poisson(rates).astype(float), np.ones(rates.shape)).p_values
    assert least < (p_values <= 0.05).mean() < 0.08


def test_running_time_by_weight_is_the_sum_over_the_machines(rng):
    running = table(background(rng) + ppr("A"), week=WorkingWeek(frozenset(range(5)), 6 * 3600, 22 * 3600)).running
    edges, weights = np.sort(rng.integers(at(-100), at(END + 100), 40)), rng.random(4)
    assert running.weighted(weights, edges) == pytest.approx(
        weights @ np.diff(running.at(np.arange(4)[:, None], edges))
    )


@pytest.mark.parametrize("dated", [False, True])
def test_steady_failures_seldom_give_a_firm_finding(dated):
    logs = (background(np.random.default_rng(seed)) + ppr("A") + ppr("B") for seed in range(25))
    assert sum(bool(findings(rows, dated=dated, groups={"all": tuple("ABCD")})) for rows in logs) <= 3


def test_repeats_are_told_of_the_problem_that_has_them(rng):
    own = echoed(rng, at_random(rng, "B", "probe", 20))
    (found,) = findings(own + background(rng))
    starts = np.sort([row.start for row in own])
    assert subjects([found]) == [("repeats", "B", "probe")]
    assert found.followed == pytest.approx((np.diff(starts) - 1 <= 24).sum(), abs=3)
    assert found.expected == pytest.approx(len(own) * len(own) / 1095, rel=0.35)
    assert found.behind.stop_ids.max() < len(own)


@pytest.mark.parametrize("dated", [False, True])
def test_repeats_everywhere_are_told_once(rng, dated):
    assert subjects(findings(echoed(rng, background(rng)), dated=dated)) == [("repeats", None, None)]


def test_working_hours_that_nobody_gave_make_no_finding(rng):
    assert not findings(on_weekdays(background(rng, "AB", per_year=400)))


def test_a_plant_that_runs_in_spells_has_no_repeats_and_no_pairs(rng):
    runs = rng.random(END // 96 + 1) < 0.25
    rows = [row for row in background(rng, per_year=150) if runs[int(row.start // 96)]]
    assert not findings(rows, "repeats", "together")


def test_failures_after_ppr(rng):
    brought_on = [Row("C", row.start + 4 + rng.uniform(1, 20), "flame") for row in ppr("C")[::2]]
    (found,) = findings(background(rng) + ppr("A") + ppr("C") + brought_on)
    assert (found.kind, found.machine) == ("after_ppr", "C")
    assert found.followed >= 15 > 6 > found.expected


def test_a_change_is_told_at_the_level_that_explains_it(rng):
    steady, late = background(rng, per_year=25), {"first": 2 * YEAR}
    (found,) = findings(steady + at_random(rng, "B", "y", 100, **late))
    assert subjects([found]) == [("worse", "B", "y")]
    assert abs(found.since - date(2025, 12, 31)) < timedelta(days=45)
    assert (found.rate_ratio, found.size.hours_per_year) == pytest.approx((5, 100), rel=0.3)
    assert subjects(findings(steady + background(rng, "B", 50, **late))) == [("worse", "B", None)]
    assert subjects(findings(steady + background(rng, per_year=40, **late))) == [("worse", None, None)]
    everywhere = [row for name in "ABCD" for row in at_random(rng, name, "z", 60, **late)]
    assert subjects(findings(steady + everywhere)) == [("worse", None, "z")]


def test_a_bad_spell_that_is_over_is_mostly_told_as_better_and_costs_no_more():
    told, costs = [], []
    for rng in map(np.random.default_rng, range(12)):
        found = findings(background(rng) + at_random(rng, "A", "x", 150, YEAR, 2 * YEAR), "worse", "better", "costly")
        told.append([(each.kind, each.machine) for each in found if each.kind != "costly"])
        costs.append(max(each.size.hours_per_year for each in found if each.kind == "costly"))
    assert told.count([("better", "A")]) >= 8
    assert np.median(costs) < 25


def test_a_rise_shows_where_failures_come_many_times_a_day(rng):
    rows = at_random(rng, "A", None, 2000, last=YEAR, hours=0.05) + at_random(
        rng, "A", None, 2000, 6000, YEAR, hours=0.05
    )
    (found,) = findings(rows, "worse", "better")
    assert (found.kind, found.rate_ratio) == ("worse", pytest.approx(2, rel=0.15))


def test_a_new_machine_and_a_gap_in_the_log_are_no_change(rng):
    assert not findings(background(rng, "AB") + background(rng, "N", 60, first=2 * YEAR))
    assert not findings([row for row in background(rng) if not 300 < row.start < YEAR])


def test_wear_is_fitted_as_scipy_fits_it(rng):
    lives = 700 * rng.weibull(3, 40)
    worn = [Row("A", start, "belt", 0) for start in 50 + np.cumsum(lives)]
    rows = [row._replace(hours=0) for row in background(rng) if row.start < worn[-1].start]
    (found,) = findings(rows + worn)
    shape, _, scale = stats.weibull_min.fit(lives[1:], floc=0)
    assert subjects([found]) == [("wear", "A", "belt")]
    assert (found.shape, found.scale_hours) == pytest.approx((shape, scale), rel=0.01)


@pytest.mark.parametrize("per_year", [4, 15])
def test_the_test_of_wear_keeps_its_level(rng, per_year):
    rows = [row for number in range(1200) for row in at_random(rng, "AB"[number % 2], f"p{number}", per_year, hours=0)]
    assert 0.002 < (wear(table(rows)).p_values <= 0.02).mean() < 0.035


def test_a_rhythm_of_the_calendar_or_of_ppr_is_no_wear(rng):
    mondays = [Row("A", start + rng.uniform(6, 14), "round") for start in range(0, END, 336)]
    mid_cycle = [Row("B", row.start + rng.normal(200, 30), "seal") for row in ppr("B", 500)]
    assert not findings(background(rng) + mondays + ppr("B", 500) + mid_cycle, "wear")


def test_machines_that_stop_together_are_one_finding(rng):
    air = at_random(rng, "D", "air", 12)
    rows = background(rng) + air + [row._replace(machine="B", start=row.start + 0.1) for row in air]
    (found,) = findings(rows)
    assert (found.machine, found.other_machine, found.first_machine, found.problem) == ("B", "D", "D", "air")
    assert found.times == pytest.approx(len(air), abs=3)
    (found,) = findings(rows + [row._replace(machine="A", start=row.start + 0.05) for row in air[::2]])
    assert found.linked_machines == ("A",)
    assert not findings(rows, "together", dated=True)


def test_starts_booked_at_a_shifts_edge_and_plant_wide_stops_make_no_pair(rng):
    days = rng.choice(END // 24, 60, replace=False)
    booked = [Row(name, 24 * day + 6, "x") for day in days for name in "AB"]
    assert not findings(background(rng) + booked, "together")
    assert not findings(background(rng) + at_random(rng, "", "power", 15))


def test_an_outlier_is_judged_against_the_spread_of_its_group(rng):
    def outliers(rates):
        rows = [row for name, rate in zip("ABCDEFGH", rates, strict=True) for row in background(rng, name, rate)]
        return findings(rows, "outlier", groups={"pumps": tuple("ABCDEFGH")})

    (found,) = outliers([10] * 7 + [35])
    assert (found.machine, found.group, found.rate_ratio) == ("H", "pumps", pytest.approx(3.5, rel=0.15))
    assert not outliers([3, 5, 8, 10, 14, 18, 25, 35])


@pytest.mark.parametrize("spread", [0.1, 0.5])
def test_the_outliers_tail_keeps_its_level(rng, spread):
    counts = rng.poisson(40 * rng.gamma(spread**-2, spread**2, (800, 8))).astype(float)
    assert 0.015 < np.mean([predictive_tail(each, np.ones(8), 0) <= 0.05 for each in counts]) < 0.09


def test_a_shift_is_tested_by_its_running_hours_and_a_product_is_not(rng):
    nights = [row for row in background(rng, per_year=15) if row.start % 24 < 8]
    rows = background(rng) + nights
    (found,) = findings(rows, column=lambda row: ["Night", "Early", "Late"][int(row.start % 24 // 8)])
    assert (found.kind, found.column, found.value) == ("slice", "Column", "Night")
    assert (found.rate_ratio, found.running_share) == pytest.approx((2.25, 1 / 3), rel=0.15)
    assert not findings(background(rng), column=lambda _: "usual" if rng.random() < 0.8 else "rare")


def test_a_weekday_is_tested_only_where_running_hours_are_known(rng):
    rows = on_weekdays(background(rng) + [row for row in background(rng, per_year=15) if row.start % 168 < 33])
    (found,) = findings(rows, "slice", week=WorkingWeek(frozenset(range(5)), 8 * 3600, 16 * 3600))
    assert (found.column, found.value, found.running_share) == (None, "mon", pytest.approx(0.2, rel=0.03))
    assert not findings(rows, "slice")
