from datetime import date

import numpy as np
import pytest

from stopbook.reports.formats.json import json_form
from stopbook.stats.findings.fixes import Fix, prove
from stopbook.stats.findings.kinds.slices import column_shares
from stopbook.stats.findings.pareto import pareto
from stopbook.stats.findings.search import find
from stopbook.stats.timeline.kpis import tally
from stopbook.stats.timeline.period import Period
from stopbook.stats.timeline.working_time import WorkingWeek

from ..logs import at
from .plants import END, YEAR, Row, at_random, background, findings, subjects, table


def weekly(machine, problem, first=0, last=END, **cells):
    return [Row(machine, start, problem, **cells) for start in range(first, last, 168)]


def test_costly_is_a_years_hours_and_one_long_stop_does_not_lead():
    rows = [*weekly("A", "hose", hours=2, cost=10), *weekly("B", "belt"), Row("B", END - 900, "belt", hours=400)]
    first, second = findings(rows, "costly")
    assert subjects([first, second]) == [("costly", "A", "hose"), ("costly", "B", "belt")]
    assert (first.size.hours_per_year, first.size.cost_per_year) == pytest.approx((2 * 52.1, 521), rel=0.03)
    assert first.behind.stop_ids.tolist() == list(range(156, -1, -1))


def test_recent_hours_count_for_more_than_old_ones():
    rows = [*weekly("A", "old", last=YEAR, hours=3), *weekly("A", "new", first=2 * YEAR + 9), *weekly("A", None, 50)]
    assert findings(rows, "costly")[0].problem == "new"


def test_a_log_without_durations_goes_by_cost_and_else_by_count():
    def first(**cells):
        rows = [*weekly("A", "often", **cells), *weekly("A", "dear", 30, cost=50 * cells.get("cost", np.nan))[::4]]
        found = findings(rows, "costly", dated=True)[0]
        return found.problem, found.measure, found.size.hours_per_year

    assert first(cost=1.0) == ("dear", "cost", None)
    assert first() == ("often", "stops", None)


def test_a_log_without_problems_ranks_its_machines():
    found = findings([*weekly("A", None), *weekly("B", None, hours=3)], "costly")
    assert subjects(found) == [("costly", "B", None), ("costly", "A", None)]


def test_a_large_fleet_is_told_its_problems_across_machines():
    rng = np.random.default_rng(0)
    rows = background(rng, [f"M{number}" for number in range(60)], per_year=2)
    found = findings([row._replace(hours=3 if row.problem == "y" else 1) for row in rows], "costly")
    assert subjects(found)[0] == ("costly", None, "y")


def test_long_stops_are_listed_only_where_they_hold_the_hours():
    rows = weekly("A", "x")[:100]
    assert not findings(rows, "long_stops")
    rows[10:15] = [row._replace(hours=hours) for row, hours in zip(rows[10:15], (20, 60, 30, 40, 50), strict=True)]
    (found,) = findings(rows, "long_stops")
    assert (found.share, found.from_hours) == (pytest.approx(200 / 295), 20)
    assert [stop.stop_id for stop in found.longest] == [11, 14, 13, 12, 10]


def test_rows_of_one_stop_count_once_under_the_problem_with_most_hours():
    found = pareto(table([Row("A", 0, "alarm", 0.1), Row("A", 0.1, "pump", 5), Row("A", 50, None, 2)]))
    assert [(each.problem, each.stops, each.hours) for each in (*found.problems, found.other)] == [
        ("pump", 1, pytest.approx(5.1)),
        (None, 1, 2),
    ]
    assert found.problems[0].latest_stop_ids == (1,)


def test_a_period_has_its_own_hours_and_knows_nothing_later():
    rows = [*weekly("A", "x"), Row("A", 31 * 24 - 2, "y", hours=5), *weekly("A", "later", 70 * 24)]
    found = pareto(table(rows, period=Period("month", date(2024, 2, 1))))
    assert [(each.problem, each.stops, each.hours) for each in found.problems] == [("x", 4, 4), ("y", 0, 3)]
    assert found.problems[0].monthly_stops.tolist() == [5, 4]


def test_a_key_stays_as_the_log_grows():
    rng = np.random.default_rng(1)
    rows = background(rng) + at_random(rng, "B", "new", 90, first=2 * YEAR)
    earlier, later = (findings([row for row in rows if row.start < last], "worse") for last in (END - 2000, END))
    assert [each.key for each in earlier] == [each.key for each in later] != []


def test_a_column_gets_its_shares():
    rows = [*weekly("A", "x")[:10], *weekly("A", "y", 5, hours=2)[:20]]
    (shares,) = column_shares(table(rows, column=lambda row: row.problem.upper()))
    assert [(each.name, each.stops, each.hours) for each in shares.values] == [("Y", 20, 40), ("X", 10, 10)]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(80))
def test_awkward_logs_add_up_to_the_headline_figures(seed):
    rng = np.random.default_rng(seed)
    span, count = rng.choice([1, 50, 3000, 40_000]), rng.choice([1, 2, 9, 60, 400])
    starts = (rng.uniform(0, 1, count) ** rng.choice([1, 4]) * span).round(rng.choice([-1, 0, 3]))
    causes = [["mech"], ["ppr"], ["mech", "tech", "unknown", "ppr", "other"]][rng.choice(3, p=[0.4, 0.1, 0.5])]
    rows = [
        Row(
            rng.choice(["A", "B", "C", ""][: 1 + seed % 4]).item() if number else "A",
            start,
            [None, "x", "y"][rng.integers(1 + seed % 3)],
            rng.lognormal(0, 2) * rng.integers(2),
            rng.choice(causes).item(),
            rng.choice([np.nan, 5.0]) if seed % 5 else np.nan,
        )
        for number, start in enumerate(starts)
    ]
    period = Period("year", date(2024, 1, 1)) if seed % 7 == 0 else None
    week = WorkingWeek(frozenset(range(5)), 6 * 3600, 14 * 3600) if rng.random() < 0.3 else None
    failures = table(
        rows, seed % 6 == 5, period, lambda row: str(row.start % 24 < 12), week=week, timezone="UTC" if week else None
    )
    found, summary = find(failures, {"all": ("A", "B", "C")}), pareto(failures)
    json_form([found, summary, column_shares(failures), prove(failures, Fix(date(2024, 3, 1)))])

    figures = [tally(each, np.array([at(-1e3), at(1e6)])).figures() for each in failures.fleet.timelines.values()]
    parts = [each for each in (*summary.problems, summary.other) if each]
    assert sum(each.stops for each in parts) == sum(each.failures for each in figures)
    assert sum(each.hours or 0 for each in parts) == pytest.approx(sum(each.failed_hours for each in figures))
    assert len({each.key for each in found}) == len(found)
    for each in found:
        assert 0 <= (each.size.hours_per_year or 0) <= failures.hours_per_year
        assert {rows[row].cause for row in each.behind.stop_ids} <= {"mech", "tech", "unknown"}
