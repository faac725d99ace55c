from datetime import date

import numpy as np
import pytest

from stopbook.reports.content import Action
from stopbook.reports.sections.findings.actions import Circumstances, finding_actions
from stopbook.reports.sections.summary.ranking import ranked
from stopbook.reports.wording import Wording
from stopbook.stats.findings.pareto import pareto
from stopbook.stats.findings.results import FixProof
from stopbook.stats.findings.search import find

from ...stats.findings.plants import END, YEAR, Row, at_random, background, ppr, table


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def actions_of(rows, language="en"):
    failures = table(rows)
    given = Circumstances(pareto(failures), machines=len(failures.names))
    return finding_actions(find(failures, {}), given, Wording(language))


def test_one_problem_on_several_machines_is_one_action(rng):
    rows = background(rng) + at_random(rng, "A", "hose", 12, hours=9) + at_random(rng, "B", "hose", 9, hours=5)
    (action,) = (each for each in actions_of(rows) if each.problem == "hose")
    assert action.machine == "A"
    assert "among the costliest on B too" in action.detail


def test_the_longest_stops_are_the_last_years_and_are_priced_alone(rng):
    long = [Row("A", start, hours=hours) for start, hours in ((100, 900), (END - 900, 61), (END - 500, 41))]
    (action,) = (each for each in actions_of(background(rng) + long) if each.kind == "long_stops")
    assert "(61\u00a0h)" in action.text
    # Beyond the usual hour, and less the longest.
    assert action.hours == pytest.approx(40, abs=1)


def test_a_name_that_covers_many_of_the_stops_is_to_be_broken_down(rng):
    assert actions_of(background(rng) + at_random(rng, "A", "cars", 150))[0].text.startswith("Sort the latest cases")


@pytest.mark.parametrize(("verdict", "opening"), [("worked", "Find what still"), ("no_change", "Find the root cause")])
def test_the_root_cause_is_not_sought_again_after_a_fix_that_worked(rng, verdict, opening):
    failures = table(background(rng) + at_random(rng, "A", "hose", 12, hours=9))
    figures = {"verdict": verdict, "rate_ratio": 0.6, "low": 0.4, "high": 0.9}
    fix = FixProof(date=date(2024, 6, 1), machine=None, problem="hose", cost=None, note=None, **figures)
    given = Circumstances(pareto(failures), fixes={"Guard": fix})
    (action,) = (each for each in finding_actions(find(failures, {}), given, Wording()) if each.problem == "hose")
    assert action.text.startswith(opening)
    assert "Guard" in action.detail


def test_a_log_that_names_no_problem_is_asked_to(rng):
    rates = {"21": 90, "22": 60, "23": 20, "24": 20}
    actions = actions_of([row for name, rate in rates.items() for row in at_random(rng, name, None, rate)])
    assert [action.kind for action in actions] == ["costly", "record_problems"]
    assert "Inspect No.\u00a021 and No.\u00a022," in actions[0].text


@pytest.mark.parametrize("language", ["en", "ru"])
def test_each_kind_of_finding_gets_an_action_of_its_own(rng, language):
    planned, shared, probes = ppr("A"), rng.uniform(0, END, 60), rng.uniform(0, END, 50)
    rows = background(rng, "ABCDEF") + planned + [Row("A", stop.start + 9, "guard") for stop in planned]
    rows += [Row(machine, start, "air") for start in shared for machine in "BC"]
    rows += [Row("D", start + later, "probe") for start in probes for later in (0, 3, 7)]
    rows += [Row("E", start, "belt", 2) for start in np.cumsum(700 * rng.weibull(5, 38))]
    rows += at_random(rng, "F", "motor", 70, first=2 * YEAR)
    actions = actions_of(rows, language)
    wanted = {("after_ppr", "A"), ("together", "B"), ("repeats", "D"), ("wear", "E"), ("worse", "F")}
    assert wanted <= {(action.kind, action.machine) for action in actions}
    assert len({action.text for action in actions}) == len(actions)


def test_a_longer_ppr_interval_ranks_below_what_was_counted_and_a_trifle_nowhere():
    offered = [
        Action("fewer", "firm", 900, kind="ppr_fewer"),
        Action("trifle", "firm", 0.2, kind="ppr_fewer"),
        Action("hose", "measured", 5, kind="costly", findings=("key",)),
    ]
    order = ranked([(action, "") for action in offered], by_money=False)
    assert [action.text for action, _ in order] == ["hose", "fewer"]
