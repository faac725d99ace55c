import pytest
from pydantic import ValidationError

from stopbook.errors import InputError
from stopbook.models.reserve.settings import ReserveSettings

from .helpers import block, exponential, repaired

LIFE = exponential(100)
BLOCKS = {"pump": {"life": LIFE}, "valve": {"life": LIFE}}
MAKE = {"reliability": 0.9, "cost": 1}


def with_system(**keys):
    return {"blocks": BLOCKS, "systems": {"water": keys}}


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            with_system(diagram={"series": ["pumps"]}),
            'systems.water names the unknown block "pumps" .did you mean "pump"',
        ),
        (with_system(diagram="water"), "a system and not a block"),
        (with_system(diagram={"links": [["in", "pump"], ["valve", "out"]]}), 'no path from "in" to "out"'),
        (with_system(diagram={"links": [["in", "pump"], ["pump", "out"], ["in", "valve"]]}), 'through "valve"'),
        (with_system(diagram={"links": [["pump", "in"]]}), "runs backwards"),
        (with_system(diagram={"paralel": ["pump"]}), 'did you mean "parallel"'),
        (with_system(diagram={"series": []}), "at least one block"),
        (with_system(diagram={"at_least": 3, "of": ["pump", "valve"]}), "from 1 to the 2 parts"),
        (with_system(diagram="pump", crews=1, priority=["valve"]), '"valve", which is not in the diagram'),
        (with_system(diagram="pump", priority="last_failed"), "give the system `crews`"),
        (with_system(levels=[{"diagram": "fan", "output": 1}]), 'unknown block "fan"'),
        ({"blocks": {"pump": {"life": LIFE, "count": 2, "need": 3}}}, "need = 3 is above count = 2"),
        ({"blocks": {"pump": {"life": LIFE, "standby": "warm"}}}, "share of the failure rate"),
        ({"blocks": {"pump": {"life": {"system": "line"}}}}, 'blocks.pump.life names the unknown system "line"'),
        (
            {
                "blocks": {"a": {"life": {"system": "two"}}, "b": {"life": {"system": "one"}}},
                "systems": {"one": {"diagram": "a"}, "two": {"diagram": "b"}},
            },
            r"systems.one contains itself \(one → two → one\)",
        ),
        ({"allocations": {"it": {"stages": {"s": [MAKE]}}}}, "give `limits`"),
        ({"allocations": {"it": {"stages": {"s": [MAKE]}, "limits": {"costs": 3}}}}, 'no costs .did you mean "cost"'),
        ({"allocations": {"it": {"stages": {"s": [{"life": LIFE, "cost": 1}]}, "target": 0.9}}}, "mission_hours"),
        (
            {**with_system(diagram="pump", mission_hours=1), "allocations": {"it": {"system": "water", "target": 0.9}}},
            "cost of one element of blocks.pump",
        ),
        ({"time_reserves": {"it": repaired(9, 1, task_hours=5, need=2)}}, "need = 2 is above channels = 1"),
        ({"time_reserves": {"it": repaired(9, 1, task_hours=5, channels=2, lost_work=1)}}, "single channel"),
        ({"buffers": {"it": {"upstream": repaired(9, 1)}}}, "give `capacity_hours`"),
        ({"buffers": {"it": {"upstream": repaired(9, 1), "capacity_hours": float("nan")}}}, "capacity_hours"),
    ],
)
def test_faulty_table_is_named_with_its_remedy(tables, message):
    with pytest.raises(ValidationError, match=message):
        ReserveSettings.model_validate(tables)


def test_settings_survive_being_written_and_read():
    diagram = {
        "series": [{"at_least": 2, "of": ["pump", "valve", "line"]}, {"links": [["in", "pump"], ["pump", "out"]]}]
    }
    settings = ReserveSettings.model_validate(
        {
            "blocks": {**BLOCKS, "line": {"life": {"system": "inner"}, "standby": 0.3}},
            "systems": {"inner": {"diagram": "pump"}, "outer": {"diagram": diagram, "crews": 1, "priority": ["line"]}},
            "allocations": {"it": {"stages": [[MAKE]], "target": 0.9}},
        }
    )
    assert ReserveSettings.model_validate_json(settings.model_dump_json()) == settings


def test_law_from_a_log_that_is_not_there_names_the_study():
    with pytest.raises(InputError, match=r'systems\.it: from_log = "PM1" needs a stored log'):
        block(life={"from_log": "PM1"})
