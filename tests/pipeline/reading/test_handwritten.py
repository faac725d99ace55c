"""Habits of logs that people keep by hand, which would otherwise be misread without a word."""

import pytest

from stopbook.errors import InputError

from .helpers import classes, column, doubts, read, spans, warned


def minutes(reading):
    return [length for _, length in spans(reading)]


@pytest.mark.parametrize("header", ["Off,On", "Time off,Time on", "Time on,Time off"])
def test_off_and_on_may_be_the_machines_or_an_alarms(header):
    reading = read(f"Asset,Date,{header}\nA,2025-03-14,22:00,23:00\nA,2025-03-15,23:30,00:15\n")
    assert spans(reading) == [("2025-03-14 22:00", 60), ("2025-03-15 23:30", 45)]


def test_am_and_pm_in_columns_of_their_own():
    reading = read("Date,Start,AM/PM,End,AM/PM\n2025-03-14,2:30,PM,3:00,PM\n2025-03-15,11:00,am,1:00,pm\n")
    assert spans(reading) == [("2025-03-14 14:30", 30), ("2025-03-15 11:00", 120)]


def test_pm_as_a_kind_of_work_moves_no_time():
    assert spans(read("Date,Minutes,Start,Type\n2025-03-14,5,2:30,PM\n")) == [("2025-03-14 02:30", 5)]


@pytest.mark.parametrize("header", ["Hours,Minutes", "Downtime hours,Minutes", "Простой ч,Простой мин"])
@pytest.mark.parametrize("named", [False, True])
def test_hours_and_odd_minutes_are_one_duration(header, named):
    plant = f'[log.columns]\nduration = "{header.split(",")[0]}"' if named else ""
    rows = "".join(f"2025-03-14 10:00,{cells}\n" for cells in ["1,20", ",45", "2,", "0,5", ","])
    assert minutes(read(f"Start,{header}\n{rows}", plant)) == [80, 45, 120, 5, None]


def test_one_duration_in_two_units_is_not_added_up():
    assert minutes(read("Start,Hours,Minutes\n2025-03-14 10:00,1,60\n2025-03-15 10:00,2,120\n")) == [60, 120]


def test_point_between_hours_and_minutes():
    assert minutes(read("Start,Downtime (h.mm)\n2025-03-14 10:00,1.3\n2025-03-15 10:00,0.45\n")) == [90, 45]


def test_hours_in_a_column_that_is_not_read_are_pointed_out():
    rows = "2025-03-14,20,\n2025-03-15,,30\n2025-03-16,10,\n"
    (doubt,) = read(f"Date,Mechanical (min),Electrical (min)\n{rows}").batch.doubts
    assert '"Electrical (min)" has' in doubt.message


def test_end_before_its_start_is_doubted_only_where_the_stop_gets_long():
    reading = read("Date,From,To\n2025-03-14,10:30,10:20\n2025-03-15,23:00,01:00\n2025-03-17,06:00,21:00\n")
    assert warned(reading, "line 2: the end is before the start")


def test_night_shift_under_one_date_is_pointed_out():
    rows = ["2025-03-14,08:00,5", "2025-03-14,23:00,5", "2025-03-14,02:00,5", "2025-03-15,09:00,5"]
    assert warned(read("\n".join(["Date,Start,Minutes", *rows])), "line 4: the start lies over 12 hours before")
    assert not read("\n".join(["Date,Start,Minutes", *sorted(rows, reverse=True)])).batch.warnings


def test_subtotals_are_no_machine():
    log = "Date,Machine,Minutes,Reason\n2025-03-14,A,20,Jam\n2025-03-14,Total press,5,Jam\n2025-03-14,Day total,25,\n"
    assert (column(read(log), "machine"), read(log).batch.skipped) == (["A", "Total press"], 1)
    assert read(log, "[log]\nkeep = {}").batch.skipped == 0


def test_spells_of_running_are_no_stops():
    rows = "2025-03-14 10:00,60,Running,\n2025-03-14 11:00,5,Down,Jam\n2025-03-14 12:00,7,Running,Motor\n"
    reading = read(f"Start,Minutes,Status,Reason\n{rows}")
    assert (minutes(reading), reading.batch.skipped) == ([5, 7], 1)


def test_ditto_marks_repeat_the_cell_above_and_a_dash_names_no_machine():
    rows = "".join(f"2025-03-14,5,{cells}\n" for cells in ["A,Jam", "-//-,ditto", "B,〃", "-,Motor"])
    reading = read(f"Date,Minutes,Machine,Reason\n{rows}")
    assert column(reading, "machine") == ["A", "A", "B", "Unassigned"]
    assert column(reading, "reason") == ["Jam", "Jam", "Jam", "Motor"]


@pytest.mark.parametrize(("header", "yes", "no"), [("Planned", "Yes", "No"), ("Type", "Planned", "Unplanned")])
def test_mark_of_planned_stops_is_heeded_whether_or_not_it_is_the_reason(header, yes, no):
    cells = [f"{yes},Bearing", f"{no},Bearing", f"{no},Jam", f"{no},No orders"]
    log = f"Date,Minutes,{header},Reason\n" + "".join(f"2025-03-14,5,{each}\n" for each in cells)
    remedy = f'reason = ["{header}", "Reason"]'
    assert classes(read(log)) == ["ppr", "mech", "tech", "other"]
    assert classes(read(log, f"[log.columns]\n{remedy}")) == ["ppr", "mech", "tech", "other"]


def test_flag_of_planned_stops_can_be_the_whole_reason():
    log = "Date,Minutes,Planned\n2025-03-14,5,TRUE\n2025-03-15,5,FALSE\n"
    assert doubts(read(log)) == {"planned_stops": '[log.columns]\nreason = "Planned"\n'}
    assert classes(read(log, '[log.columns]\nreason = "Planned"')) == ["ppr", "mech"]


def test_log_of_ends_alone_is_told_to_bring_its_starts():
    with pytest.raises(InputError, match='ends of stops in "End time", and no starts'):
        read("Machine,End time,Minutes\nA,2025-03-14 10:00,30\n")
