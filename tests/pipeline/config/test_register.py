from datetime import date, datetime

import pytest

from stopbook.errors import InputError
from stopbook.pipeline.config.load import parse_plant


def plant(folder, register, more=""):
    (folder / "assets.csv").write_text(register, encoding="utf-8")
    return parse_plant(f'register = "assets.csv"\n{more}', folder)


def test_register_gives_machines_their_keys_and_groups_and_the_plant_file_wins(tmp_path):
    register = (
        "Machine;Maker;Installed;PPR hours;Group;life\n"
        'P-1;Acme;31.01.2024;2,5;"pumps; east";\n'
        "P*;Acme;01.02.2024 06:30;4;pumps;{ family = 'exponential', mean = 900 }\n"
        "007;;;;;\n"
    )
    found = plant(tmp_path, register, "groups.pumps = 'Q*'\naliases.One = ['P-1']\nmachines.ONE.ppr_hours = 8")
    assert found.registered == ("P-1", "P*", "007")
    assert found.groups == {"pumps": ("Q*", "P-1", "P\\*"), "east": ("P-1",)}
    assert (found.machines["ONE"].installed, found.machines["ONE"].ppr_hours) == (date(2024, 1, 31), 8)
    assert (found.machines["P*"].installed, found.machines["P*"].life.mean) == (datetime(2024, 2, 1, 6, 30), 900)


@pytest.mark.parametrize(
    ("register", "said"),
    [
        ("asset,group\nA,b\n", 'no column "machine"'),
        ("machine,group\n", "assets.csv"),
        ("machine,instaled\nA,2024-01-01\n", "looks like installed"),
        ("machine,installed\nA,2024-01-01\nB,soon\n", 'row 3, column "installed": "soon"'),
        ("machine,installed\nA,01/02/2024\n", "day_first"),
        ("machine,ppr_hours\nA,-1\n", 'row 2, column "ppr_hours": it should be greater than 0'),
        ("machine,installed,observed_until\nA,2024-01-01,2023-01-01\n", "row 2: observed_until must come after"),
        ("machine,group\nA,x\na,y\n", 'row 3, column "machine": "A" has a row already'),
        ("machine,group\nA,x\n,y\n", "has no name"),
    ],
)
def test_fault_names_its_place(tmp_path, register, said):
    with pytest.raises(InputError) as raised:
        plant(tmp_path, register)
    assert said in str(raised.value)


def test_register_may_be_a_bare_list_of_names(tmp_path):
    assert plant(tmp_path, "machine\nPump 1\nPump 2\n").registered == ("Pump 1", "Pump 2")


def test_machine_watched_only_from_after_its_installation_is_of_unknown_age(tmp_path):
    register = "machine,installed,observed_from\nA,2010-01-01,2024-01-01\nB,2024-01-02,2024-01-01\n"
    old, new = plant(tmp_path, register).machines.values()
    assert (old.is_new(None), new.is_new(None), new.observed(None)[0] - old.observed(None)[0]) == (False, True, 86400)
