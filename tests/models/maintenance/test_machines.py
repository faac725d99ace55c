"""What is taken from the log, what from the plant file, and which machines cannot be planned."""

from dataclasses import replace

import pytest

from stopbook.errors import InputError
from stopbook.models.inputs import MachineHistory, ModelInputs

from .plants import COSTS, constant, exponential, fitted, logged, plan, schedule_of, wearing, weibull


def test_a_machine_that_cannot_be_planned_gets_its_reason_and_the_rest_are_planned():
    records = {
        "sound": logged(constant()),
        "few": logged(None),
        "instant": logged(replace(constant(), repair=None, draws=())),
        "never stopped": logged(constant(), ppr_hours=None),
        "gone": logged(constant(), retired=True),
        "vague": logged(constant(), unknown_share=0.4),
    }
    schedule = schedule_of({"suond": COSTS, "new": wearing()}, ModelInputs(records), days=30)
    assert list(schedule.machines) == ["new", "sound"]
    assert schedule.not_planned == {
        "few": "no_life_law",
        "instant": "no_repair_law",
        "never stopped": "no_ppr_hours",
        "gone": "retired",
        "vague": "unknown_reasons",
        "suond": "not_in_log",
    }


def test_with_no_machine_there_is_no_schedule():
    assert plan({}).schedule is None


def test_a_given_law_takes_its_age_and_ppr_length_from_the_log_but_no_cap_or_doubt():
    record = logged(constant(), since_repair_hours=900.0, longest_run_hours=100.0, ppr_hours=6.0, doubted=True)
    given = {key: value for key, value in wearing().items() if key != "ppr_hours"}
    machine = schedule_of({"M": given}, ModelInputs({"M": record})).machines["M"]
    assert machine.loss == pytest.approx(schedule_of({"M": wearing(age_hours=900, ppr_hours=6)}).loss)
    assert (machine.whole.longest_run_days, machine.doubted, machine.chance_ppr_pays) == (None, False, None)


def test_a_given_age_and_repair_reach_every_draw():
    given = {**COSTS, "age_hours": 1000, "repair": exponential(80)}
    machine = schedule_of({"M": given}, ModelInputs({"M": logged(fitted([2.5, 2.5]))})).machines["M"]
    assert machine.loss == pytest.approx(
        schedule_of({"M": wearing(age_hours=1000, repair=exponential(80))}).loss, rel=3e-3
    )


def winder(failures):
    units = {
        "knives": logged(fitted([2.9, 3.1], 500), failures=30),
        "drums": logged(fitted([2.4, 2.6], 2000), failures=15),
    }
    return ModelInputs({"W": logged(constant(), failures=failures, units=units | {"belt": MachineHistory(failures=1)})})


def test_the_logs_units_are_planned_where_they_explain_the_failures_and_the_rest_still_count():
    machine = schedule_of({"W": COSTS}, winder(50), days=100).machines["W"]
    assert machine.whole is None and machine.units["knives"].ppr_count > machine.units["drums"].ppr_count > 0
    rest = machine.expected_failures - sum(unit.expected_failures for unit in machine.units.values())
    assert rest == pytest.approx(5 / 50 * 2400 / (constant().life.mean + constant().repair_hours))


def test_a_machine_is_planned_whole_where_its_units_explain_little_unless_the_plant_file_lists_one():
    assert schedule_of({"W": COSTS}, winder(100), days=50).machines["W"].units == {}
    listed = schedule_of({"W": COSTS | {"units": {"knives": {"ppr_hours": 2}}}}, winder(100), days=50).machines["W"]
    assert {name: unit.ppr_hours for name, unit in listed.units.items()} == {"drums": 8, "knives": 2}


def test_a_misspelt_unit_is_refused_and_a_described_one_is_not():
    with pytest.raises(
        InputError, match=r"machines\.W\.units\.knifes is not in the log, which has belt, drums, knives"
    ):
        plan({"W": {"units": {"knifes": {}}}}, winder(50))
    own = schedule_of({"W": {"units": {"blade": {"life": weibull(3, 400)}}}}, winder(50), days=50).machines["W"]
    assert list(own.units) == ["blade"]


def test_partial_repair_lies_between_minimal_and_perfect_repair():
    def loss(**keys):
        return schedule_of({"M": wearing(age_hours=300, **keys)}, repairs="instant", days=120).machines["M"].loss

    minimal, half, perfect = (loss(repair_effect=effect) for effect in (0, 0.5, 1))
    assert [minimal, perfect] == pytest.approx([loss(clock="since_ppr"), loss(clock="since_repair")], rel=1e-3)
    assert minimal > half > perfect


def test_partial_repair_needs_a_weibull_life_and_its_effect():
    with pytest.raises(InputError, match="give a Weibull life with its repair_effect"):
        schedule_of({"M": wearing(clock="partial")})
    with pytest.raises(ValueError, match="repair_effect goes with a Weibull"):
        schedule_of({"M": wearing(life=exponential(900), repair_effect=0.5)})
