"""The forecast and every optimiser take one failure model, so they expect the same failures at today's practice."""

import numpy as np
import pytest

from stopbook.reports.sections.history.planned_rate import planned_rate_note
from stopbook.reports.sections.summary.plan_caveats import overruled_laws
from stopbook.reports.wording import Wording
from stopbook.stats.distributions.parametric import Exponential, Weibull
from stopbook.stats.timeline.simulate import SimulatedMachine, SimulatedPart, simulate

from ..awkward_logs import analysed_and_planned, written

YEAR = 8760
STUDIES = """
[machines.A]
ppr_hours = 4
[spares]
periods_months = [12]
[parts.motor]
price = 10
[blocks.drive]
life = { from_log = "A" }
repair = { from_log = "A" }
part = "motor"
[systems.line]
diagram = "drive"
duty = "continuous"
target = 0.5
"""


def rows_of(starts, hours=1.0, cause="mech"):
    return [("A", "", written(start), written(start + hours), cause) for start in np.sort(starts).tolist()]


def simulated(life, renews=True, ppr_every_hours=None):
    machine = SimulatedMachine([SimulatedPart(life, Exponential(2), "", renews)], ppr_every_hours=ppr_every_hours)
    stops = simulate(machine, 2 * YEAR, np.random.default_rng(3))
    return [("A", "", written(stop.start), written(stop.end), stop.cause) for stop in stops]


def halved():
    rng = np.random.default_rng(0)
    return rows_of(YEAR * np.append(-9 * rng.random(9 * 120), rng.random(60)))


def rising_and_half_idle():
    places = np.random.default_rng(1).random(400) ** 0.5 * YEAR
    return rows_of(places + 84 * (places // 84)) + rows_of(84 + 168 * np.arange(104), 84, "other")


LOGS = {
    "constant": lambda: simulated(Exponential(100)),
    "renewed by repair": lambda: simulated(Weibull(3, 150), ppr_every_hours=500),
    "renewed by PPR": lambda: simulated(Weibull(3, 300), False, 500),
    "halved": halved,
    "rising": rising_and_half_idle,
}


@pytest.mark.parametrize("kind", LOGS)
def test_the_forecast_and_all_three_optimisers_expect_the_same_failures(tmp_path, kind):
    analysis, plan = analysed_and_planned(tmp_path, LOGS[kind](), STUDIES)
    machine = analysis.machines["A"]
    forecast = machine.forecast_year["mech"].failures.expected
    calendar = plan.maintenance.schedule.machines["A"].today.expected_failures
    reserve = (
        2 * plan.reserve.worst_machines["A"].halved_repair.saved_hours_per_year / machine.ageing.model.repair_hours
    )
    spares = plan.spares.parts["motor"].expected_failures
    assert calendar == pytest.approx(forecast, rel=0.16)
    assert (reserve, spares) == pytest.approx((calendar, calendar), rel=0.06)


def test_a_plant_whose_rate_halved_last_year_is_not_planned_on_its_ten_year_mean(tmp_path):
    analysis, plan = analysed_and_planned(tmp_path, halved(), "[machines.A]\nppr_hours = 4")
    assert 45 < plan.maintenance.schedule.machines["A"].expected_failures < 85
    assert "Going by the recent rate" in planned_rate_note(analysis.machines["A"], Wording()).text


def test_a_few_bad_weeks_are_not_carried_through_a_year_and_the_report_says_why(tmp_path):
    rng = np.random.default_rng(2)
    rows = rows_of(YEAR * np.append(-2 * rng.random(10), rng.random(50) / 17), 0.5)
    analysis, plan = analysed_and_planned(tmp_path, rows, "[machines.A]\nppr_hours = 4")
    logged = 60 * YEAR / analysis.machines["A"].history.observed_hours
    assert logged < plan.maintenance.schedule.machines["A"].expected_failures < 2.5 * logged
    for language, words in (("en", "not planned on so bad a spell"), ("ru", "по такому всплеску")):
        assert words in planned_rate_note(analysis.machines["A"], Wording(language)).text


def test_a_law_that_misses_its_log_gives_way_and_the_report_says_so(tmp_path):
    rng = np.random.default_rng(4)
    hours = np.minimum(rng.lognormal(0, 3, 30), 100)
    rows = [row for start, length in zip(290 * np.arange(30), hours, strict=True) for row in rows_of([start], length)]
    machines = analysed_and_planned(tmp_path, rows, "")[0].machines
    held = machines["A"].ageing.fallback.repair_hours
    assert held.fitted > 1.3 * hours.mean() and held.used == pytest.approx(hours.mean(), rel=0.02)
    assert "The fitted mean repair is" in planned_rate_note(machines["A"], Wording()).text
    assert [each.text[-3:] for each in overruled_laws(machines, Wording())] == [" A."]


def test_a_machine_that_borrows_its_own_life_keeps_its_expected_failures(tmp_path):
    def planned(keys):
        analysis, plan = analysed_and_planned(tmp_path, rising_and_half_idle(), f"[machines.A]\nppr_hours = 4\n{keys}")
        assert analysis.machines["A"].ageing.clock == "since_start"
        return plan.maintenance.schedule.machines["A"].expected_failures

    assert planned('life = { from_log = "A" }') == pytest.approx(planned(""), rel=1e-6)


def test_no_clock_beside_a_borrowed_life_means_a_constant_rate(tmp_path):
    twin = '[machines.{}]\nlife = {{ from_log = "A" }}\nppr_hours = 1\nfailure_cost = 100\n'
    plant = twin.format("wears") + twin.format("level") + 'clock = "none"'
    analysis, plan = analysed_and_planned(tmp_path, simulated(Weibull(4, 300)), plant)
    wears, level = (plan.maintenance.schedule.machines[name] for name in ("wears", "level"))
    assert wears.ppr_pays == "pays" and (level.whole.clock, level.ppr_count) == ("none", 0)
    assert level.expected_failures == pytest.approx(analysis.machines["A"].history.stops["mech"] / 2, rel=0.05)
