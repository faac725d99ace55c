import tomllib
from functools import partial
from importlib.resources import files
from pathlib import Path

import pytest

from stopbook.pipeline.config.decisions import merge_machines, merge_problems, set_class, split_problem
from stopbook.pipeline.config.edit import edited, put
from stopbook.pipeline.config.load import parse_plant
from stopbook.pipeline.config.machine_spellings import likely_spellings
from stopbook.pipeline.reading.causes import given_class

DRAFT = """\
# Drafted
name = 'Mill'  # short

[causes]
mech = [
    "M-*",  # 40 h
]
unknown = [
    "Jam",  # 12 h
    "3\\\\* filter",  # 2 h
]
"""


def classes_after(text, texts, cause):
    text = edited(text, partial(set_class, table="causes", texts=texts, cause=cause))
    return text, given_class(parse_plant(text, Path()).causes)


def test_a_reason_moves_with_its_comment_and_no_other_line_changes():
    text, _ = classes_after(DRAFT, ["Jam"], "mech")
    assert sorted(map(str.split, text.splitlines())) == sorted(map(str.split, DRAFT.splitlines()))
    assert tomllib.loads(text)["causes"]["mech"] == ["M-*", "Jam"]


def test_a_class_wins_over_an_earlier_pattern_and_can_be_taken_back():
    text, class_of = classes_after(DRAFT, ["M-7", "3* filter"], "tech")
    assert list(map(class_of, ["M-7", "M-8", "3* filter", "30 filter"])) == ["tech", "mech", "tech", None]
    assert classes_after(text, ["M-7"], None)[1]("M-7") == "mech"


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_one_value_of_the_demo_changes_one_line(ending):
    before = (files("stopbook.pipeline") / "demo_plant.toml").read_text("utf-8").replace("\n", ending)
    after = edited(before, partial(put, path=("schedule", "crews"), value=7))
    changed = [new for old, new in zip(before.split(ending), after.split(ending), strict=True) if old != new]
    assert [line.split()[:3] for line in changed] == [["crews", "=", "7"]]


@pytest.mark.parametrize(
    "text", ["", "log.sheet = 'A'\n", "log = { sheet = 'A' }\n", "[log.columns]\nid = []\n[causes]\n[log]\n"]
)
def test_any_name_can_be_put_into_any_layout(text):
    name = 'a "b" \\ \x1b\n# [c]'
    after = edited(text, partial(put, path=("log", "keep"), value={name: (name,)}))
    assert tomllib.loads(after)["log"]["keep"] == {name: [name]}


def test_a_renamed_problem_keeps_its_class_split_fix_and_part():
    keys = {
        "fixes": {"f": {"problem": "Leak"}},
        "parts": {"p": {"problem": "Leak"}},
        "problem_causes": {"tech": "Leak"},
    }
    split_problem(keys, "Leak", ["pump"], "Pump leak")
    merge_problems(keys, ["Leak", "Drip"], "Hose")
    assert keys == {
        "fixes": {"f": {"problem": "Hose"}},
        "parts": {"p": {"problem": ["Hose"]}},
        "problem_causes": {"tech": ["Hose"]},
        "problems": {"Pump leak": ["from: Hose; words: pump"], "Hose": ["Leak", "Drip"]},
    }


def test_merged_machines_have_one_table_and_one_list_of_spellings():
    keys = {
        "aliases": {"PM-1": ["БДМ-1"]},
        "machines": {"PM-1": {"ppr_hours": 2, "ppr_cost": 9}, "PM1": {"ppr_hours": 4}},
    }
    merge_machines(keys, ["PM1", "PM-1"], "PM1")
    assert keys == {"aliases": {"PM1": ["PM-1", "БДМ-1"]}, "machines": {"PM1": {"ppr_hours": 4, "ppr_cost": 9}}}


def test_only_likely_spellings_are_suggested():
    alike = [["PM1", "PM-1", "РМ 01"], ["Conveyor 2", "Convyor 2"]]
    distinct = ["P-101A", "P-101B", "PM11", "PM1-1", "Loader", "Unloader", "Conveyor 3", "Boiler A", "Boiler B"]
    assert likely_spellings([*alike[0], *distinct, *alike[1]]) == alike
