import random
import tomllib
from collections import Counter

import polars as pl
import pytest

from stopbook import InputError
from stopbook.pipeline.config.load import parse_plant
from stopbook.pipeline.problems.assign import TEXTS, assign_problems
from stopbook.pipeline.problems.draft import problems_draft
from stopbook.pipeline.problems.spellings import merge_spellings

FAULTS = {
    "en": (["hydraulic hose leak", "timing belt snapped", "level probe dirty", "die cracked"], ["replace", "check"]),
    "ru": (["течь гидравлического шланга", "обрыв приводного ремня", "износ подшипника"], ["замена", "ремонт"]),
    "pt": (["vazamento na mangueira", "correia dentada rompida", "rolamento com ruído"], ["troca", "ajuste"]),
    "no list": (["hydrauliikkaletku vuotaa", "hammashihna poikki", "laakeri kuluma"], ["korjattu", "vaihdettu"]),
    "zh": (["液压油管漏油", "同步皮带断裂", "轴承异响"], ["更换", "检查"]),
}


def stops(**columns):
    size = len(next(iter(columns.values())))
    blank = {name: [""] * size for name in TEXTS} | {"machine": ["P-101"] * size}
    return pl.DataFrame(blank | columns, dict.fromkeys(blank, pl.String))


def problems(patterns=None, **columns):
    return assign_problems(stops(**columns), patterns or {}).problems["problem"].to_list()


def typed_notes(language, count=300, seed=0):
    """Notes with a slip in one of five, and the fault that each stands for."""
    rng, (faults, actions) = random.Random(seed), FAULTS[language]
    meant, notes = rng.choices(faults, k=count), []
    for fault in meant:
        place = rng.randrange(1, len(fault))
        slipped = fault[:place] + fault[place + 1 :] if rng.random() < 0.2 and language != "zh" else fault
        note = f"{rng.choice(['', '', '', *actions])} {slipped} {rng.randrange(99)}".strip()
        notes.append(note.upper() if rng.random() < 0.3 else note)
    return notes, meant


@pytest.mark.parametrize("language", FAULTS)
def test_misspelt_notes_fall_into_their_faults_and_are_named_by_them(language):
    notes, meant = typed_notes(language)
    found = problems(note=notes, reason=["Mechanical"] * len(notes))
    right = sum((name or "").lower() == fault for name, fault in zip(found, meant, strict=True))
    assert right >= 0.95 * len(notes), Counter(found)


def test_the_order_of_the_rows_changes_nothing():
    notes, _ = typed_notes("en")
    assert problems(note=notes[::-1])[::-1] == problems(note=notes)


def test_a_class_or_a_kind_of_work_is_no_problem():
    vague = ["Mechanical", "Corrective", "Repair", "Other", "Electrical fault", "Breakdown", ""] * 5
    assert set(problems(reason=vague)) == set(problems(note=vague)) == {None}


def test_coded_columns_come_before_the_reason_and_the_reason_before_the_note():
    found = problems(
        problem=["Hydraulics / Hose / Burst", "Boom / Other", "Other", "", ""],
        reason=["Web break", "Web break", "Web break", "Type: Corrective; Code: Felt change", "Corrective"],
        note=["belt slipping"] * 5,
    )
    assert found == ["Hydraulics / Hose / Burst", "Boom", "Web break", "Felt change", "belt slipping"]


def test_bare_codes_are_problems_but_an_order_type_beside_notes_is_not():
    assert problems(reason=["EUATC", "MUIS", "E7"] * 10)[:3] == ["EUATC", "MUIS", "E7"]
    notes, _ = typed_notes("en", 100)
    assert problems(note=[*notes, "done"], reason=["PM01", "PM03"] * 50 + ["PM01"])[-1] is None


def test_a_few_departments_are_told_with_the_list_that_subdivides_them():
    rows = [("Rolling stock", "Series 7"), ("Rolling stock", "Doors"), ("Way works", "Signals"), ("Way works", "Rails")]
    reasons, notes = map(list, zip(*rows * 10, strict=True))
    assert problems(problem=reasons, reason=reasons, note=notes)[:2] == [
        "Rolling stock / Series 7",
        "Rolling stock / Doors",
    ]
    crossed = [note for note in notes[:4] for _ in range(10)]
    assert set(problems(reason=reasons, note=crossed)) == {"Rolling stock", "Way works"}


def test_a_remark_in_a_list_of_classes_is_no_problem():
    assert set(problems(reason=["Repair", "Inspection"] * 100 + ["Repair. The other lift runs upwards."] * 3)) == {None}


def numbered(*notes, times=12):
    return [f"{note} {number}" for number in range(times) for note in notes]


def test_a_word_that_covers_several_things_is_parted():
    notes = numbered("air filter", "AIR HORN", "air horn") + numbered("air dryer", "air valve", "air tank", times=2)
    assert problems(note=notes)[:2] == ["Air filter", "Air horn"]


def test_a_name_claims_only_what_most_of_its_rows_say():
    notes = numbered("serra não funciona", "tomada não está funcionando", "não está cortando", "HYD PLC")
    assert problems(note=notes)[:4] == [
        "Serra não funciona",
        "Tomada não está funcionando",
        "Não está cortando",
        "Hydraulic PLC",
    ]


def test_a_fault_that_names_no_part_yields_to_the_work_done():
    faults, work = numbered("it broke", "belt torn", times=40), numbered("changed the bearing", "spliced", times=40)
    found = problems(reason=faults, note=work)
    assert found[:2] == ["Bearing", "Belt torn"]


def test_a_slip_that_is_repeated_word_for_word_is_still_a_slip():
    notes = ["press felt torn"] * 90 + ["prss felt torn"] * 4 + ["dryer bearing hot"] * 90 + ["dryer bering hot"] * 4
    assert set(problems(note=notes + numbered("gearbox", times=9))) == {
        "Press felt torn",
        "Dryer bearing hot",
        "Gearbox",
    }


def test_a_common_misspelling_joins_its_word_only_in_the_same_company():
    notes = ["clutch slipping"] * 16 + ["cluch slipping"] * 11 + ["steam trap"] * 14 + ["stream divider"] * 12
    found = problems(note=notes + numbered("gearbox", times=9))
    assert set(found) == {"Clutch slipping", "Steam trap", "Stream divider", "Gearbox"}


def test_a_unit_is_named_with_its_fault():
    found = problems(unit=["Press", "Dryer", "Press"], reason=["Bearing hot", "Mechanical", "Press felt torn"])
    assert found == ["Press / Bearing hot", "Dryer", "Press felt torn"]


def test_alarm_numbers_tell_problems_apart_and_people_do_not():
    names = ["Qwerty", "Asdfgh"]
    notes = [f"reset alarm {41 + n % 3} by {names[n % 2]} at {n}" for n in range(60)]
    assert set(problems(note=notes)) == {"Alarm 41", "Alarm 42", "Alarm 43"}


def test_a_negation_stays_in_the_name():
    assert set(problems(note=[f"{n} engine won't start" for n in range(9)])) == {"Engine won't start"}


def test_spellings_merge_and_different_words_do_not():
    notes = [["oil", "leak"]] * 30 + [["hydraulic", "hose"]] * 30 + [["drive", "belt"], ["control", "valve"]] * 9
    notes += [["oil", "leaking"], ["hydrualic", "hose"], ["hydraulic", "hse"], ["anchor", "bolt"], ["worn", "contact"]]
    merged = {word: head for word, head in merge_spellings(notes, [1] * len(notes), {}).items() if word != head}
    assert merged == {"leaking": "leak", "hydrualic": "hydraulic", "hse": "hose"}


def test_the_plants_patterns_come_first_and_can_rename_and_merge_what_was_found():
    notes, meant = typed_notes("en")
    rules = {"Sensors": ["*PROBE*", "words: level + dirty|dirt"], "Drive": ["Timing belt snapped", "Die cracked"]}
    found = Counter(zip(problems(rules, note=notes), meant, strict=True))
    wanted = dict(zip(FAULTS["en"][0], ["Hydraulic hose leak", "Drive", "Sensors", "Drive"], strict=True))
    assert sum(count for (name, fault), count in found.items() if name == wanted[fault]) >= 0.95 * len(notes)


@pytest.mark.parametrize("language", ["en", "zh"])
def test_the_draft_gives_the_same_problems_again(language):
    notes, _ = typed_notes(language)
    rows = stops(note=notes, reason=["Mechanical"] * len(notes)).with_columns(start=0, end=3600)
    patterns = tomllib.loads("\n".join(problems_draft(rows.with_columns(cause=pl.lit("mech")))))["problems"]
    assert set(map(str.lower, patterns)) >= set(FAULTS[language][0])
    assert all(each.startswith("words: ") for listed in patterns.values() for each in listed)
    assert problems(patterns, note=notes) == problems(note=notes)


def test_a_pattern_with_no_word_is_refused(tmp_path):
    with pytest.raises(InputError, match="lacks a word"):
        parse_plant('[problems]\nLeak = "words: oil + "', tmp_path)


@pytest.mark.parametrize("notes", [[], [""], ["", "?!", "12"], ["\0", "a" * 10_000, "漏"]])
def test_notes_with_nothing_to_group_do_no_harm(notes):
    assert len(problems(note=notes)) == len(notes)
