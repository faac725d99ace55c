import pytest

from stopbook.errors import InputError

from ..helpers import classes, column, read, spans, warned

ONE_STOP = [("2024-03-15 08:00", 90)]
BOTH = "2024-03-15 08:00;2024-03-15 09:30"


@pytest.mark.parametrize(
    "header",
    [
        "Asset;From;To;Root cause",
        "MachineName;StartDateTime;EndDateTime;DowntimeReason",
        "ASSETNUM;STARTDATE;ENDDATE;FAILURECODE",
        "Line;Stop time;Restart time;Category",
        "Line;Start time;Stop time;Category",
        "Line;Down time;Up time;Fault",
        "Станок;Время остановки;Время пуска;Вид простоя",
        "Агрегат;С;По;Причина",
        "Maschine;Störungsbeginn;Störungsende;Störgrund",
        "Technischer Platz;Startzeit;Endzeit;Stillstandsart",
        "Máquina;Fecha de inicio;Fecha fin;Motivo de parada",
        "Linha;Data/Hora Inicial;Data/Hora Final;Causa",
    ],
)
def test_headers_in_five_languages(header):
    reading = read(f"{header}\nK7;{BOTH};Z9\n")
    assert spans(reading) == ONE_STOP
    assert reading.batch.stops.select("machine", "reason").row(0) == ("K7", "Z9")
    assert not reading.batch.warnings


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Date;Start;End", "15.03.2024;8:00;9:30"),
        ("Date;Start;End", "15.03.2024;8.00;9.30"),
        ("Date;Start;End", "15.03.2024;0800;0930"),
        ("Date;Start;End", "45366;0,333333333;0,395833333"),
        ("Date;Start;End", "15.03.2024;8;9.5"),
        ("Date;Start;End", "15.03.2024;80000;93000"),
        ("Start;End;Recovery time minutes", f"{BOTH};120"),
        ("Date;Time down;Time up", "15.03.2024;8:00;9:30"),
        ("Date;Time;Down time", "15.03.2024;8:00;1:30"),
        ("Date;Time;Stop time", "15.03.2024;8:00;1:30"),
        ("Date;Stop time;Duration (min)", "15.03.2024;8:00;90"),
        ("Stop date;Stop time;Start date;Start time", "15.03.2024;8:00;15.03.2024;9:30"),
        ("Failure time;Repair start;Repair end", "2024-03-15 08:00;2024-03-15 08:40;2024-03-15 09:30"),
        ("Date;Stop;Start", "15.03.2024;8:00;9:30"),
        ("Stop;Start", BOTH),
        ("Date;Time;Duration", "15.03.2024;8:00;1:30"),
        ("Date;Start;Stop time", "15.03.2024;8:00;9:30"),
        ("Date;Start;Stop time", "15.03.2024;8:00;1:30"),
        ("Shift date;Shift start;Start time;End time", "15.03.2024;6:00;8:00;9:30"),
        ("Start date;Time;End date;Time", "15.03.2024;8:00;15.03.2024;9:30"),
        ("Start date;End date;Start time;End time", "15.03.2024;15.03.2024;8:00;9:30"),
        ("Malfunct. start;Malf. start (T);Malfunct. end;Malfunct. end (T)", "15.03.2024;8:00;15.03.2024;9:30"),
        ("Fecha;Hora;Tiempo (min)", "15/03/2024;8:00;90"),
        ("Datum;Uhrzeit;Dauer [Std]", "15.03.2024;8:00;1,5"),
        ("Дата;Время;Время простоя, ч", "15.03.2024;8:00;1,5"),
        ("Timestamp;Labour hours;Cost;Downtime hours", "2024-03-15 08:00;4;100;1.5"),
        ("Start;Duration (h);Duration (min)", "2024-03-15 08:00;1.5;90"),
        ("Start;Duration (mm:ss)", "2024-03-15 08:00;90:00"),
        ("Start;Estimated end;End", "2024-03-15 08:00;2024-03-15 12:00;2024-03-15 09:30"),
        ("Start;Estimated end;Minutes", "2024-03-15 08:00;2024-03-15 12:00;90"),
        ("Planned start;Planned end;Actual start;Actual end", f"2024-03-14 08:00;2024-03-14 12:00;{BOTH}"),
        ("Created;Start;End", f"2024-03-14 08:00;{BOTH}"),
        ("Start;End", "1710489600;1710495000"),
        ("Aaa;Bbb", BOTH),
        ("Start;;End;\nDate;Time;Date;Time", "15.03.2024;8:00;15.03.2024;9:30"),
        ("Date;Start;Duration\n;hh:mm;min", "15.03.2024;8:00;90"),
        ("Дата;Время простоя;\n;начало;конец\n1;2;3", "15.03.2024;8:00;9:30"),
        ("From;2024-03-01\nTo;2024-03-31\n\nStart;End", BOTH),
        ("# Start; end; and reason of each stop, by machine\nStart;End", BOTH),
    ],
)
def test_layouts_of_times(header, row):
    assert spans(read(f"{header}\n{row}\n")) == ONE_STOP


@pytest.mark.parametrize(
    ("log", "setting"),
    [
        (f"Start A;Start B\n{BOTH}", 'start = "Start A" or "Start B"'),
        (f"Start;Expected return\n{BOTH}", r'end = "Expected return" or \[\]'),
        ("Start;Duration A (h);Duration B (h)\n2024-03-15 08:00;1;3", 'duration = "Duration A'),
        ("Start;Duration (min)\n2024-03-15 08:00;1,440", "decimal"),
        ("Start;Duration (min)\n2024-03-15 08:00;12:30", "duration_unit"),
        ("Start;End\n02/03/2024 08:00;02/03/2024 09:00", "day_first"),
        ("Start;End\n13/03/2024 08:00;\n03/14/2024 08:00;", "day_first"),
        ("Start;End\n2024-03-15 08:00+02:00;2024-03-15 09:30", "timezone"),
        ("Part;Price\nSeal;12", r"start under \[log.columns\]"),
        (f"K7;{BOTH}\nK7;{BOTH}", "no header row"),
        ("Machine;Start;End\n", "no rows"),
    ],
)
def test_doubt_stops_the_reading_and_names_the_setting(log, setting):
    with pytest.raises(InputError, match=setting):
        read(log)


def test_named_columns_are_joined_without_their_empty_cells():
    plant = '[log.columns]\nmachine = ["system", "NODE"]\nreason = ["Type", "Code"]\nid = "No"'
    reading = read(f"No;System;Node;Start;End;Type;Code\n1;2;15;{BOTH};x;y\n2;3;;{BOTH};;y\n3;3;1;{BOTH};;\n", plant)
    assert column(reading, "machine") == ["2/15", "3", "3/1"]
    assert column(reading, "reason") == ["Type: x; Code: y", "Code: y", ""]
    assert column(reading, "key") == ["1", "2", "3"]


def test_id_is_never_detected():
    assert column(read(f"id;start;end\n1;{BOTH}\n"), "key") == [None]


def test_misspelt_column_gets_the_nearest_header():
    with pytest.raises(InputError, match='Did you mean "Finish"'):
        read(f"Start;Finish\n{BOTH}\n", '[log.columns]\nend = "Finsh"')


def test_empty_list_switches_a_detected_column_off():
    reading = read(f"Machine;Start;End;Reason\nK7;{BOTH};Jam\n", "[log.columns]\nreason = []\nmachine = []\nend = []")
    assert reading.batch.stops.select("machine", "reason", "end", "timed").row(0) == ("Machine", None, None, False)
    assert classes(reading) == ["mech"]


def test_plant_files_machine_gives_way_only_to_a_plain_machine_column():
    plant = '[log]\nmachine = "Hot mill"'
    assert column(read(f"Area;Start;End\nEntry;{BOTH}\n", plant), "machine") == ["Hot mill"]
    assert column(read(f"Machine;Start;End\nK7;{BOTH}\n;{BOTH}\n", plant), "machine") == ["K7", "Hot mill"]


def test_unit_is_a_part_beside_a_machine_and_never_a_unit_of_time():
    assert column(read(f"Machine;Unit;Start;End\nK7;Press;{BOTH}\n"), "unit") == ["Press"]
    assert column(read(f"Machine;Start;End;Duration;Unit\nK7;{BOTH};90;min\n"), "unit") == [""]


def test_one_number_on_two_lines_brings_a_warning():
    reading = read(f"Line;Machine;Start;End\nL1;F7;{BOTH}\nL2;F7;{BOTH}\n")
    assert warned(reading, 'machine = ["Line", "Machine"]')


def test_unknown_header_over_repeating_names_brings_a_warning():
    reading = read("Kst;Start;End\n" + f"K1;{BOTH}\nK2;{BOTH}\n" * 2)
    assert warned(reading, 'If "Kst" names it')


def test_free_notes_do_not_become_reasons():
    reading = read(f"Start;End;Comment\n{BOTH};Called the fitter\n{BOTH};Bearing\n{BOTH};See the shift book\n")
    assert classes(reading) == ["mech"] * 3
    assert column(reading, "note")[0] == "Called the fitter"


def test_blank_reason_column_leaves_the_stops_unknown():
    assert classes(read(f"Start;End;Reason\n{BOTH};\n")) == ["unknown"]


def test_parts_of_a_machine_bring_no_warning():
    assert not read(f"Machine;Unit;Start;End\nK7;Press;{BOTH}\nK7;Reel;{BOTH}\n").batch.warnings


def test_description_names_the_machine_only_where_it_tells_machines_apart():
    log = f"Equipment;Equipment description;Start;End\n101;Feed pump;{BOTH}\n102;Fan;{BOTH}\n"
    assert column(read(log), "machine") == ["Feed pump", "Fan"]
    assert column(read(log.replace("Fan", "Feed pump")), "machine") == ["101", "102"]


def test_log_of_states_does_not_count_its_running_as_stops():
    assert classes(read(f"Start;End;State\n{BOTH};Running\n{BOTH};Breakdown\n")) == ["ignore", "mech"]


def test_column_of_ends_that_is_never_filled_makes_a_log_without_durations():
    assert set(column(read("Start;End\n" + "2024-03-15 08:00;\n" * 12), "timed")) == {False}


def test_departments_under_a_header_of_responsibility_are_reasons():
    assert classes(read(f"Início;Fim;Área responsável\n{BOTH};Mecânica\n{BOTH};Operação\n")) == ["mech", "tech"]


def test_short_stop_times_beside_a_bare_date_are_lengths():
    assert spans(read("Date;Stop time\n15.03.2024;1:30\n")) == [("2024-03-15 00:00", 90)]


def test_column_for_one_rare_kind_of_fault_is_not_the_reason():
    reading = read(f"Start;End;Human error\n{BOTH};Wrong valve\n" + f"{BOTH};\n" * 3)
    assert "reason" not in reading.detected.columns


def test_column_of_yes_and_no_is_not_the_reason():
    assert "reason" not in read(f"Start;End;Repeat failure\n{BOTH};No\n{BOTH};No\n").detected.columns
