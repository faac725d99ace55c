"""The same stops in many layouts, each read with no setting and no doubt."""

import io
from datetime import date, time

import pytest
import xlsxwriter

from .helpers import classes, column, doubts, read, spans, workbook
from .simulated import MACHINES, SPANS, STOPS, found, later, log

CELLS = {
    "late": lambda stop: f"{stop['b'].hour + 24 * (stop['b'].date() > stop['a'].date())}:{stop['b']:%M}",
    "point": lambda stop: f"{stop['m'] // 60}.{stop['m'] % 60:02}",
    "gaps": lambda stop: {0: ",{b:%R}", 1: "{a:%R},next shift"}.get(stop["n"] % 9, "{a:%R},{b:%R}").format(**stop),
    "shift": later("a", 480),
    "closed": later("b", 500),
    "mixed": lambda stop: f"{stop['a']:%R}" if stop["n"] % 3 else stop["a"],
    "formula": lambda stop: stop["m"] - 1440 * (stop["b"].day != stop["a"].day),
    "ms": lambda stop: stop["m"] * 60_000,
    "thai": lambda stop: stop["a"].year + 543,
    "half": lambda stop: "오전" if stop["a"].hour < 12 else "오후",
    "called": lambda stop: stop["a"] + (stop["b"] - stop["a"]) / 2,
}
LAYOUTS = {
    "past 24:00": ("Date,From,To", "{a:%F},{a:%R},{late}"),
    "end date not advanced": ("Start date,Start time,End date,End time,Minutes", "{a:%F},{a:%R},{a:%F},{b:%R},{m}"),
    "year, month and day": ("Jahr,Monat,Tag,Beginn,Dauer (min)", "{a:%Y},{a:%m},{a:%d},{a:%R},{m}"),
    "two such dates": (
        "Start year,Start month,Start day,Start time,End year,End month,End day,End time",
        "{a:%Y},{a.month},{a.day},{a:%R},{b:%Y},{b.month},{b.day},{b:%R}",
    ),
    "hours and minutes": (
        "Date,Start hour,Start minute,End hour,End minute",
        "{a:%F},{a.hour},{a.minute},{b.hour},{b.minute}",
    ),
    "range": ("Date,Period", "{a:%F},{a:%H%M} - {b:%H%M}"),
    "milliseconds": ("Start,duration_ms", "{a},{ms}"),
    "times on day zero": ("Date,From,To", "{a:%F},1899-12-30 {a:%T},1899-12-30 {b:%T}"),
    "dashes": ("Дата,Время остановки,Время пуска", "{a:%d.%m.%Y},{a:%H-%M},{b:%H-%M}"),
    "hrs": ("Date,Time,Duration (min)", "{a:%F},{a:%H%M}hrs,{m}"),
    "half of the day first": ("시작,Duration (min)", "{a:%F} {half} {a:%I:%M:%S},{m}"),
    "Japanese clock": ("発生日,発生時刻,Duration (min)", "{a:%F},{a.hour}時{a:%M}分,{m}"),
    "Buddhist year": ("Start,Duration (min)", "{a:%d/%m}/{thai} {a:%R},{m}"),
    "zone with several meanings": ("Start,End", "{a} CST,{b} CST"),
    "colon before milliseconds": ("Start,End", "{a}:120,{b}:240"),
    "in and out": ("Date in,Time in,Date out,Time out", "{a:%F},{a:%R},{b:%F},{b:%R}"),
    "out and in": ("Date out,Time out,Date in,Time in", "{a:%F},{a:%R},{b:%F},{b:%R}"),
    "outage time is a moment": ("Outage date,Outage time,Duration (min)", "{a:%F},{a:%R},{m}"),
    "repair starts after the failure": ("Failure time,Start,End", "{a},{called},{b}"),
    "stop and start with points": ("Date,Stop time,Start time", "{a:%F},{a:%H.%M},{b:%H.%M}"),
    "hours point minutes beside the end": ("Start,End,Hours", "{a},{b},{point}"),
    "date with no marks": ("Date,From,Duration", "{a:%d%m%Y},{a:%H;%M},{m}'"),
    "gaps that the duration fills": ("Date,From,To,Minutes", "{a:%F},{gaps},{m}"),
    "end of the shift": ("From,To,Minutes", "{a},{shift},{m}"),
    "ticket closed later": ("Opened,Closed,Downtime (min)", "{a},{closed},{m}"),
    "date with the time of its entry": ("Date,From,To", "{a:%F} 23:{n:02},{a:%R},{b:%R}"),
    "times with the date of the export": ("Date,From,To", "{a:%F},2025-09-01 {a:%R},2025-09-01 {b:%R}"),
    "some times with their dates": ("Date,From,To", "{a:%F},{mixed},{b:%R}"),
    "formula that turns negative at midnight": ("Date,From,To,Minutes", "{a:%F},{a:%R},{b:%R},{formula}"),
    "unknown headers": ("Alkoi,Päättyi,Kesto", "{a},{b},{m}"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout_of_times(layout):
    header, row = LAYOUTS[layout]
    reading = read(log(f"Machine,{header},Reason", f"{{M}},{row},{{R}}", **CELLS))
    assert (found(reading), doubts(reading)) == (SPANS, {})


def test_twelve_hour_clock_without_am_and_pm_keeps_the_lengths():
    reading = read(log("Date,Machine,From,To", "{a:%F},{M},{a:%I:%M},{b:%I:%M}"))
    assert [length for _, length in spans(reading)] == [each["m"] for each in STOPS]


@pytest.mark.parametrize(
    ("down", "up"), [("ARRÊT", "MARCHE"), ("Alarm on", "Alarm off"), ("Простой", "Работа"), ("停机", "运行")]
)
def test_row_for_each_change_of_state(down, up):
    reading = read(log("Time,Machine,State", f"{{a}},{{M}},{down}", f"{{b}},{{M}},{up}"))
    assert (found(reading), reading.batch.skipped) == (SPANS, len(STOPS))


def test_rows_of_dragged_formulas_are_no_rows():
    reading = read(log("Date,Week,From,To,Hours", "{a:%F},{a:%V},{a:%R},{b:%R},") + ",52,,,0:00\n" * 200)
    assert (found(reading), len(reading.batch.rejected)) == (SPANS, 0)


def test_blank_end_date_beside_zeros_is_no_end():
    rows = "14.03.2025;08:00:00;14.03.2025;09:00:00\n15.03.2025;08:00:00;;00:00:00\n"
    assert [length for _, length in spans(read(f"AUSVN;AUZTV;AUSBS;AUZTB\n{rows}"))] == [60, None]


@pytest.mark.parametrize(
    ("header", "row", "machine"),
    [
        ("TAG", "{M}", "TAG"),
        ("Machine name,Machine no", "Pump,P-{k}", "Machine no"),
        ("Machine name,Machine no", "{two},P-{k}", "Machine no"),
        ("Bus company name,Bus no", "{two},B{k}", "Bus no"),
        ("Units,Plant", "{n}7,{M}", "Plant"),
        ("Crew,Odometer,Priority,Kone", "{two},{n}900,{k},Press {k}", "Kone"),
    ],
)
def test_machine_among_decoys(header, row, machine):
    cells = {"k": lambda stop: stop["n"] % 3, "two": lambda stop: ("North", "South")[stop["n"] % 3 > 0]}
    reading = read(log(f"{header},Start,End", f"{row},{{a}},{{b}}", **cells))
    assert reading.detected.columns["machine"] == (machine,)
    assert len(set(column(reading, "machine"))) == len(MACHINES)


@pytest.mark.parametrize(("header", "cause"), [("Nature of breakdown", "mech"), ("Reason", "unknown")])
def test_header_of_failures_classes_what_the_words_cannot(header, cause):
    rows = "".join(f"2025-03-14 08:00,30,{text}\n" for text in ("Turret slow", "No orders", "Unknown"))
    assert classes(read(f"Start,Minutes,{header}\n{rows}")) == [cause, "other", "unknown"]


def test_large_numbers_that_barely_differ_are_no_lengths():
    reading = read(log("Start,Time_ms,Machine", "{a},4567{n:03}000,{M}"))
    assert "duration" not in reading.detected.columns


def test_error_in_a_duration_cell_is_a_bad_row_and_no_open_stop():
    rows = [["Machine", "Date", "From", "Minutes"], *(["Saw", date(2025, 3, day), time(8), 30] for day in (3, 4, 5))]

    def spoil(book):
        book.worksheets()[0].write_formula(3, 3, "=A1-B1", None, "#VALUE!")

    batch = read(workbook({"Stops": rows}, finish=spoil)).batch
    assert (len(batch.stops), batch.rejected["line"].to_list()) == (2, [4])


def test_sheet_that_is_not_read_cannot_reject_the_file():
    def others(book):
        book.add_worksheet("Wide").write_row(0, 0, range(2500))
        book.add_worksheet("Pivot").write_formula(0, 0, "=UNIQUE(A:A)", None, "#SPILL!")

    rows = [["Machine", "Start", "End"], *([each["M"], each["a"], each["b"]] for each in STOPS)]
    assert found(read(workbook({"Stops": rows}, finish=others))) == SPANS


def test_monthly_sheets_whose_headers_drift_are_one_log():
    header = ["Machine", "Start", "End", "Reason"]
    sheets = {"Feb": [header], "Mar": [[*header[:3], "Details"]], "Apr": [[*header, "Crew"]]}
    for each in STOPS:
        list(sheets.values())[each["a"].month - 2].append([each["M"], each["a"], each["b"], each["R"]])
    reading = read(workbook(sheets))
    assert (found(reading), column(reading, "reason")) == (SPANS, [each["R"] for each in STOPS])


def test_bare_serial_dates_follow_a_workbook_that_counts_from_1904():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"date_1904": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Start date", "Minutes"])
        sheet.write_row(1, 0, [(date(2025, 3, 14) - date(1904, 1, 1)).days + 0.5, 30])
    assert spans(read(content.getvalue())) == [("2025-03-14 12:00", 30)]
