"""Each doubt is raised on a log that is misread, and its remedy gives the true stops and leaves no doubt."""

import re
import tomllib
from datetime import timedelta

import pytest

from stopbook.pipeline.config.draft import draft_plant
from stopbook.pipeline.reading.remedy import Refusal

from .helpers import classes, column, doubts, read, settings
from .simulated import MACHINES, SPANS, STOPS, found, later, log

CLEAN = log("Machine,Start,End,Reason", "{M},{a},{b},{R}")
AFTER = {"c": later("b", 45)}


def turned(stop):
    return f"{stop['a']:%Y-%d-%m}" if stop["a"].day <= 12 else f"{stop['a']:%d/%m/%Y}"


def flagged(header, yes, no):
    return log(
        f"Machine,Start,End,Reason,{header}", f"{{M}},{{a}},{{b}},{{R}},{yes}", f"{{M}},{{b}},{{c}},{{R}},{no}", **AFTER
    )


MISREAD = {
    "flag": ("not_stops", flagged("Üretim durdu mu?", "Evet", "Hayır")),
    "flag of production": ("not_stops", flagged("Production affected (Y/N)", "Y", "N")),
    "flag in words": ("not_stops", flagged("Condición", "Con parada", "Sin parada")),
    "flag under the header of a length": ("not_stops", flagged("DOWNTIME", "1", "0")),
    "end under an unknown header": ("no_lengths", log("Machine,Reported,Handed over", "{M},{a},{b}")),
    "warnings": ("not_stops", flagged("Severity", "Alarm", "Warning")),
    "output": (
        "not_stops",
        log("Machine,Start,End,Qty,Reason", "{M},{a},{b},0,{R}", "{M},{b},{c},{m}0,", **AFTER),
    ),
    "running among reasons": (
        "not_stops",
        log("Machine,Start,End,Reason", "{M},{a},{b},{R}", "{M},{b},{c},Production", **AFTER),
    ),
    "states in numbers": ("state_changes", log("Time,Machine,Mode", "{a},{M},3", "{b},{M},7")),
    "end of the ticket": (
        "lengths_disagree",
        log("Machine,Opened,Completed,Downtime (min)", "{M},{a},{c},{m}", c=later("b", 500)),
    ),
    "start of the repair": (
        "lengths_disagree",
        log(
            "Machine,Reported,Repair start,Repair end,Downtime (min),Repair time (min)",
            "{M},{a},{c},{b},{m},{r}",
            c=later("a", 4),
            r=lambda stop: stop["m"] - 4,
        ),
    ),
    "lengths under an unknown header": ("no_lengths", log("Machine,Start,Kesto", "{M},{a},{m}")),
    "hours point minutes": (
        "hours_point_minutes",
        log("Machine,Start,Hours", "{M},{a},{h}", h=lambda stop: f"{stop['m'] // 60}.{stop['m'] % 60:02}"),
    ),
    "a column for each cause": (
        "unread_lengths",
        log(
            "Machine,Start,Breakdown (min),Setup (min)",
            "{M},{a},{x}",
            x=lambda stop: ("{},", "0,{}")[stop["n"] % 2].format(stop["m"]),
        ),
    ),
    "shifts with no stop": ("empty_rows", log("Machine,Start,Output,Downtime (min)", "{M},{a},70,{m}", "{M},{b},90,0")),
    "turned dates": ("turned_dates", log("Machine,Date,From,To", "{M},{day},{a:%R},{b:%R}", day=turned)),
}


def settled(text, code):
    """The reading under the doubt's remedy."""
    reading = read(text, doubts(read(text))[code])
    assert code not in doubts(reading)
    return reading


def test_clean_log_raises_no_doubt():
    assert doubts(read(CLEAN)) == {}


@pytest.mark.parametrize("kind", MISREAD)
def test_remedy_gives_the_true_stops(kind):
    code, text = MISREAD[kind]
    reading = settled(text, code)
    assert (found(reading), doubts(reading)) == (SPANS, {})


@pytest.mark.parametrize("kind", MISREAD)
def test_confirmation_settles_a_doubt_and_keeps_the_reading(kind):
    code, text = MISREAD[kind]
    reading = read(text)
    (question,) = (each for each in reading.questions if each.doubt.code == code)
    confirmed = read(text, question.confirmation.toml)
    assert code not in doubts(confirmed)
    assert found(confirmed) == found(reading)


def test_doubt_names_the_column_and_the_stake_in_the_plants_language():
    text = MISREAD["warnings"][1]
    (english,), (russian,) = read(text).batch.doubts, read(text, 'language = "ru"').batch.doubts
    assert '"Severity"' in english.message and "60 rows (45" in english.message
    assert "60 строк" in russian.message and russian.remedy == english.remedy


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Line,Machine", "L{k},Filler"),
        ("Station,Unit no", "East,{k}"),
        ("Equipment type,Equipment no", "{M},1"),
        ("Site,Inverter", "{M},INV1"),
        ("ID", "310{k}"),
        ("Yard no", "310{k}"),
    ],
)
def test_machines_taken_for_one(header, row):
    text = log(f"{header},Start,End", f"{row},{{a}},{{b}}", k=lambda stop: 1 + stop["n"] % 3)
    reading = read(text, doubts(read(text)).get("other_machine_column") or "")
    assert len(set(column(reading, "machine"))) == len(MACHINES)


def test_overlaps_that_no_column_explains_are_doubted():
    text = log("Start,End", "{a},{c}", "{b},{c}", **AFTER)
    assert doubts(read(text)) == {"other_machine_column": None}


def test_machine_named_above_the_header_serves_every_such_file():
    first, second = (f"# Turbine: {name}\n" + log("Start,End,Reason", "{a},{b},{R}") for name in ("T01", "T02"))
    assert set(column(read(first), "machine")) == {"Machine"}
    assert set(column(read(second, doubts(read(first))["machine_in_title"]), "machine")) == {"T02"}


def test_level_of_the_reason_is_no_machine():
    levels = ("No orders (4)", "Planned maintenance (1)", "Uncoiler (2)")
    text = log("Equipment,Start,End,Reason", "{level},{a},{b},{R}", level=lambda stop: levels[stop["n"] % 3])
    assert set(column(settled(text, "machine_is_reason"), "machine")) == {"Machine"}


def test_stops_with_no_machine_are_kept():
    reading = read(CLEAN + ",2025-03-01 08:00,2025-03-01 20:00,Power cut\n")
    assert column(reading, "machine")[-1] == "Unassigned"
    assert tomllib.loads(doubts(reading)["no_machine"]) == {"log": {"plant_wide": [""]}}


def test_limit_for_a_ticket_left_open_spares_the_real_stops():
    remedy = doubts(read(CLEAN + "Kiln,2025-02-05 08:00,2025-03-20 08:00,Cracked guard\n"))["tickets_left_open"]
    limit = tomllib.loads(remedy)["analysis"]["longest_stop_hours"]
    assert max(each["m"] for each in STOPS) / 60 < limit < 43 * 24


def test_one_mistyped_end_that_outweighs_the_log_is_doubted():
    text = log(
        "Machine,Start,End,Duration (min)",
        "{M},{a},{c},{m}",
        c=lambda stop: stop["b"] + timedelta(4 * (stop["n"] == 7)),
    )
    assert "lengths_disagree" in doubts(read(text))


def test_breakdowns_called_maintenance():
    text = log("Machine,Start,End,Reason", "{M},{a},{b},{why}", why=lambda stop: ("Servicing", "Lunch")[stop["n"] % 2])
    assert set(classes(read(text), doubts(read(text))["no_failures"])) == {"mech", "other"}


def test_codes_with_no_class_are_doubted():
    assert doubts(read(log("Machine,Start,End,Reason", "{M},{a},{b},XQ{m}"))) == {"unknown_reasons": None}


def test_added_columns_give_each_row_the_class_of_its_longest():
    text = MISREAD["a column for each cause"][1]
    assert classes(settled(text, "unread_lengths"))[:2] == ["mech", "tech"]


def test_remedies_that_set_one_key_agree_on_it():
    rows = ("{M},{a},{m},{R}", "{M},{b},0,None", "{M},{b},0,No downtime")
    remedies = doubts(read(log("Machine,Start,Minutes,Reason", *rows)))
    assert remedies["empty_rows"] == remedies["not_stops"] == '[causes]\nignore = ["No downtime", "None"]\n'


def test_many_bad_rows_are_doubted_though_nothing_mends_them():
    assert doubts(read(CLEAN + "Kiln,soon,later,Jam\n" * 9)) == {"rejected_rows": None}


def test_date_in_a_row_of_its_own_heads_the_rows_below():
    text = log("Date,Machine,From,To", "{a:%F},,,", ",{M},{a:%R},{b:%R}")
    assert found(read(text, '[log]\nfill_down = "Date"')) == SPANS


def test_measurement_is_not_offered_as_a_length():
    assert doubts(read(log("Machine,Date,Pressure (bar)", "{M},{a:%F},{m}"))) == {}


@pytest.mark.parametrize(
    "text",
    [
        log("Machine,Start,Downtime", "{M},{a},{m}"),
        log("Machine,Start,Downtime", "{M},{a},{s}", s=lambda stop: stop["m"] * 60),
        log("", "{M},{a},{b},{R}").lstrip(),
    ],
    ids=["minutes", "seconds", "no header"],
)
def test_refusal_ends_with_a_remedy_that_reads_the_file(text):
    with pytest.raises(Refusal) as refusal:
        read(text)
    assert found(read(text, re.search(r"^\[log.*", str(refusal.value), re.M | re.S)[0])) == SPANS


def test_draft_holds_the_doubt_and_its_remedy(tmp_path):
    text, path = MISREAD["warnings"][1], tmp_path / "log.csv"
    path.write_text(text)
    draft = draft_plant(path)
    assert "TO CHECK" in draft
    russian = draft_plant(path, settings('language = "ru"'))
    assert "Отказы оборудования" in russian
    assert tomllib.loads(russian) == tomllib.loads(draft) | {"language": "ru"}
    assert tomllib.loads(draft)["log"]["keep"] == {"Severity": ["Alarm"]}
