import csv
import io
import tomllib

import pytest
from hypothesis import given
from hypothesis import settings as trials
from hypothesis import strategies as st

from stopbook.errors import InputError
from stopbook.pipeline.config.draft import draft_plant
from stopbook.pipeline.reading.causes import causes_snippet, labels
from stopbook.pipeline.reading.read import read_logs

from ..helpers import classes, settings

BUILT_IN = {
    "mech": "mech | MECH. | Electrical | Hydraulics | Corrective | Forced outage | Unplanned maintenance"
    " | Mechanical: jam | Not planned | Bearing failure | Process pump failure | CM | Мехчасть"
    " | технические неплановые | Внеплановый ремонт"
    " | не плановый ремонт | Mechanische Störung | Ungeplante Wartung | Lagerschaden | Avería eléctrica"
    " | Manutenção não programada | Corretiva programada | Maintenance - electrical"
    " | Waiting for maintenance | Failure after overhaul | Planned: No; Reason: Bearing | Unplanned: 1",
    "tech": "tech | Process | Operational | Web break | Paper jam | Planned changeover | Process failure | техчасть"
    " | технологический | технологические неплановые | Prozess | Umrüsten | Bahnabriss | Atasco | Parada operacional",
    "ppr": "ppr | Planned maintenance | PlannedMaintenance | Preventive | Overhaul | Planned bearing change | PM | ППР"
    " | технические плановые | ТО-2 | Geplante Wartung | Mantenimiento preventivo | Manutenção programada"
    " | Planned: Yes; Reason: Bearing | Unplanned: false",
    "other": "other | No orders | No raw material | Strike | Weather | Power failure | Planned: no orders | прочие"
    " | Прочие причины | Другие | Нет сырья | Auftragsmangel | Sonstiges | Huelga | Falta de matéria-prima"
    " | Not scheduled | Scheduled break",
    "light_ppr": "light_ppr | Planned cleaning",
    "ignore": "Ignore",
    "unknown": " | NA | ZX-417 | unknown | Under investigation | Jamaica | Techno | No fault found | Other software"
    " | Failure code: X1; Type: X2",
}


def classes_of(reasons, plant=""):
    found = labels(settings(plant)).causes(reasons)
    return [found[reason] for reason in reasons]


@pytest.mark.parametrize("cause", BUILT_IN)
def test_vocabulary(cause):
    reasons = BUILT_IN[cause].split(" | ")
    assert dict(zip(reasons, classes_of(reasons), strict=True)) == dict.fromkeys(reasons, cause)


def test_plants_patterns_come_first_in_the_order_written():
    plant = '[causes]\nother = ["*  ÉLEC*"]\nlight_ppr = "Cleaning"\nmech = ["Jam*", "a?[b]", 17]\ntech = ["*"]'
    reasons = ["Jam electrical", "jam", " CLEANING", "Cleaning up", "a?[b]", "axb", "17", "", None]
    assert classes_of(reasons, plant) == ["other", "mech", "light_ppr", "tech", "mech", "tech", "mech", "tech", "mech"]


def test_digest_of_the_labels_follows_the_order_of_the_causes():
    digests = [labels(settings(f"[causes]\n{rules}")).digest for rules in ('mech="*"\ntech="*"', 'tech="*"\nmech="*"')]
    assert digests[0] != digests[1]


def test_names_merge_by_alias_and_else_to_the_first_spelling():
    names = labels(settings('[aliases]\nPM1 = ["PM-1", "БДМ-1"]')).names
    spellings = ["бдм-1", "pm 1", "Press 2", "PRESS  2", "press2", "Press-2", "007", "7"]
    assert list(names(spellings).values()) == ["PM1", "PM1", *["Press 2"] * 3, "Press-2", "007", "7"]


@trials(max_examples=30, deadline=None, derandomize=True, database=None)
@given(st.lists(st.text() | st.text("*\\\"'[]#\n\x7f＊a "), max_size=5))
def test_snippet_is_toml_that_matches_just_its_reasons(reasons):
    plant = causes_snippet(reasons).replace("unknown = [", "ignore = [")
    assert classes_of([*reasons, "Something else"], plant) == ["ignore"] * len(reasons) + ["unknown"]


def write_log(path, reasons, day="2024-03-15"):
    text = io.StringIO()
    rows = [["A", f"{day} 08:00", hours + 1, reason] for hours, reason in enumerate(reasons)]
    csv.writer(text).writerows([["Machine", "Start", 'Hours "down"', "Reason"], *rows])
    path.write_text(text.getvalue(), encoding="utf-8", newline="")
    return path


def test_draft_lists_every_reason_by_hours_and_reads_the_log_the_same(tmp_path):
    reasons = ["Bearing", "*", 'Jam of 3" [roll]', "C:\\x*", "", "Line\nbreak # here", "Мехчасть", "ППР"]
    path = write_log(tmp_path / "log.csv", reasons)
    draft = draft_plant([path])
    assert tomllib.loads(draft)["causes"]["mech"] == ["Мехчасть", "Bearing"]
    assert sum(map(len, tomllib.loads(draft)["causes"].values())) == len(reasons)
    (before,), (after,) = read_logs(path, settings()), read_logs(path, settings(draft))
    assert after.batch.stops.equals(before.batch.stops)
    assert classes(after, draft) == classes(before)


def test_draft_of_an_ambiguous_log_lists_its_reasons_and_leaves_the_choice_open(tmp_path):
    path = write_log(tmp_path / "log.csv", ["Jam"], day="02/03/2024")
    draft = draft_plant([path])
    assert tomllib.loads(draft)["causes"]["tech"] == ["Jam"]
    with pytest.raises(InputError, match="day_first"):
        list(read_logs(path, settings(draft)))
    (reading,) = read_logs(path, settings(draft.replace("# day_first = false", "day_first = false")))
    assert reading.detected.date_order == "month_first"


def test_draft_gives_each_kind_of_log_its_source(tmp_path):
    (tmp_path / "mill [1]").mkdir()
    write_log(tmp_path / "log.csv", ["Jam"])
    (tmp_path / "mill [1]" / "log.csv").write_text("Anlage;Beginn;Dauer (min)\nB;15.03.2024 08:00;5\n")
    readings = list(read_logs(tmp_path, settings(draft_plant(tmp_path))))
    assert [(each.batch.source, each.batch.stops["machine"][0]) for each in readings] == [("log", "A"), ("log_2", "B")]
