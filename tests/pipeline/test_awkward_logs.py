from dataclasses import replace

import pytest

from .awkward_logs import analysed_and_planned, awkward_log, guard_fired, impossible_figures

ONCE_ABSURD = [56, 62, 74, 107, 658, 669, 1717]


@pytest.mark.parametrize("seed", [*range(16), *ONCE_ABSURD])
def test_an_awkward_log_gets_no_impossible_figure_and_needs_no_guard(tmp_path, seed):
    analysis, plan = analysed_and_planned(tmp_path, *awkward_log(seed))
    assert list(impossible_figures(analysis, plan)) == []
    assert not guard_fired(plan)


def test_the_limits_catch_a_million_hours(tmp_path):
    analysis, plan = analysed_and_planned(tmp_path, *awkward_log(62))
    machines = plan.maintenance.schedule.machines
    machines["M1"] = replace(machines["M1"], repair_hours=1e7, shorter_repairs_saving=1e6, ppr_pays="does_not_pay")
    faults = " ".join(impossible_figures(analysis, plan))
    assert "M1: repair hours 1e+07" in faults and "shorter_repairs saves" in faults
