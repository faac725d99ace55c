from dataclasses import replace

import pytest

from stopbook.errors import InputError
from stopbook.models.guard import guarded
from stopbook.models.inputs import ModelInputs
from stopbook.models.plan import Plan
from stopbook.models.reserve.plan import plan_reserve
from stopbook.models.reserve.settings import ReserveSettings
from stopbook.models.settings import FromLog
from stopbook.reports.sections.maintenance.calendar import calendar_section
from stopbook.reports.sections.summary.plan_caveats import withheld_plans
from stopbook.reports.wording import Wording
from stopbook.stats.analysis.planned_rate import LoggedRates
from stopbook.stats.distributions.parametric import Exponential

from .maintenance.plants import constant, logged, plan

RATES = LoggedRates(failures=1 / 510, repair_hours=10 / 510, ppr_hours=0.0)
"""What the model `constant()` would log."""
INPUTS = ModelInputs(
    {
        "sound": logged(constant(), logged=RATES),
        "often": logged(constant(40.0), logged=RATES),
        "long": logged(constant().with_fields(repair=Exponential(900)), logged=RATES),
        "fussed": logged(constant(), logged=RATES, ppr_hours=20.0, usual_run_hours=30.0, longest_run_hours=30.0),
    }
)


def test_a_plan_that_its_log_rules_out_is_withheld_with_the_figure_that_failed():
    schedule, reserve = plan({}, INPUTS).schedule, plan_reserve(ReserveSettings(), INPUTS)
    assert list(schedule.machines) == ["sound"] and set(reserve.withheld) == {"often", "long"}
    assert not reserve.worst_machines.keys() & reserve.withheld.keys()
    figures = {name: fault.figure for name, fault in schedule.withheld.items()}
    assert figures == {"often": "failures", "long": "repair_hours", "fussed": "ppr_hours"}
    assert set(schedule.not_planned.values()) == {"contradicts_log"}
    assert (reserve.withheld["often"].planned, reserve.withheld["often"].logged) == pytest.approx((175.2, 8760 / 510))


@pytest.mark.parametrize(("language", "words"), [("en", "175 failures a year"), ("ru", "по плану — 175")])
def test_the_report_says_why(language, words):
    inputs = replace(INPUTS, machines={"often": INPUTS.machines["often"]})
    made = Plan(plan({}, inputs), plan_reserve(ReserveSettings(), inputs), None)
    (warning,) = withheld_plans(made, Wording(language))
    assert "often" in warning.text and words in warning.detail
    assert calendar_section(made.maintenance.schedule, Wording(language)).actions == ()


def test_a_law_from_the_log_that_the_log_rules_out_reaches_no_study():
    inputs = guarded(
        replace(INPUTS, named={FromLog(from_log=name): each.model for name, each in INPUTS.machines.items()})
    )
    assert inputs.model(FromLog(from_log="sound")).life.mean == 500
    with pytest.raises(InputError, match="175 failures a year, and the log has 17"):
        inputs.model(FromLog(from_log="often"))
