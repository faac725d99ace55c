import numpy as np
import openpyxl
import pytest

from stopbook import InputError
from stopbook.pipeline.lives.sheet import TableOptions
from stopbook.pipeline.lives.table import read_life_table
from stopbook.pipeline.reading.text.messages import speaking
from stopbook.stats import Histories

INF = np.inf
PLAIN = [(120, 120), (340.5, 340.5), (500, INF), (500, INF)]
INSPECTED = [(0, 100), (100, 200), (100, 200), (250, 250), (300, INF)]


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (path := tmp_path / "lives.csv").write_text(text.replace("/", "\n"), encoding=encoding)
        return read_life_table(path, TableOptions(**options))

    return read


def spans(table):
    return sorted(zip(*(each.tolist() for each in table.data.failure_spans()), strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "hours,status/120,F/340.5,f/500,S/500,S",
        "Number in State,State F or S,State End Time,Subset ID/1,F,120,/1,F,340.5,/2,S,500,",
        "State F or S\tTime to F or S (hr)/F\t120/F\t340.5/S\t500/S\t500",
        "Bearing test,/Rig 4,/,/Life,Censor/120,F/340.5,F/500,C/500,C",
        "x,c,n/120,0,1/340.5,0,1/500,1,2",
        ",T,E/0,120,1/1,340.5,1/2,500,0/3,500,0",
        "duration,event_observed,weights/120,True,1/340.5,True,1/500,False,2",
        "hours,censored/120,0/340.5,0/500,1/500,1",
        "Hours,Still running/120,no/340.5,no/500,yes/500,yes",
        "event_time,quantity,category/120,1,F/340.5,1,F/500,2,C",
        "failures,right censored/120,500/340.5,500",
        "Time,Failures,Suspensions/120,1,0/340.5,1,/500,0,2",
        "N,Failure time,Failure mode,State/1,120,seal,F/2,340.5,shaft,F/3,500,,S/4,500,,S",
        "Nr;Laufzeit;Zustand/1;120;Ausfall/2;340,5;Ausfall/3;500;intakt/4;500;intakt",
        "käyttöaika;tila/120;F/340,5;F/500;S/500;S",
        "120,F/340.5,F/500,S/500,S",
        "cycles/120/340.5/500+/500+",
        "id,hours,status/a,120,failed/b,340.5,failed/c,500,PM/d,500,running",
    ],
)
def test_each_programs_layout_gives_the_same_lives(read, text):
    assert spans(read(text)) == PLAIN


@pytest.mark.parametrize(
    "text",
    [
        "last_good_hours,hours,status,quantity/0,100,F,1/100,200,F,2/,250,F,1/,300,S,1",
        "Number in State,Last Inspected,State F or S,State End Time/1,0,F,100/2,100,F,200/1,250,F,250/1,300,S,300",
        "Start,End,Frequency/*,100,1/100,200,2/250,250,1/300,*,1",
        "lower_bound,upper_bound/0,100/100,200/100,200/250,250/300,inf",
        "xl,xr,c,n/100,100,-1,1/100,200,2,2/250,250,0,1/300,300,1,1",
    ],
)
def test_each_programs_layout_gives_the_same_intervals(read, text):
    assert spans(read(text)) == INSPECTED


@pytest.mark.parametrize("text", ["entry_hours,hours,status/50,120,F/,90,S", "x,c,tl,tr/120,0,50,inf/90,1,-inf,inf"])
def test_late_entry_is_read(read, text):
    assert read(text).data.entry_hours.tolist() == [50, 0]


def test_a_russian_table_in_its_own_encoding_and_number_style(read):
    table = read("Пробег, км;Состояние;Кол-во/1 200,5;отказ;1/30 000;работает;2", encoding="cp1251")
    assert (spans(table), table.unit) == ([(1200.5, 1200.5), (30000, INF), (30000, INF)], "km")


def test_a_workbooks_sheet_of_lives_is_found_and_another_can_be_named(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    for title, age in (("Seals", 43772), ("Belts", 1.25)):
        for row in (["Test of 2026"], [], ["Time", "State"], [age, "F"], [50000, "S"]):
            (book[title] if title in book else book.create_sheet(title)).append(row)
    book.save(path := tmp_path / "lives.xlsx")
    first = read_life_table(path, TableOptions())
    assert spans(first) == [(43772, 43772), (50000, INF)]
    assert "--sheet" in first.notices[0]
    assert spans(read_life_table(path, TableOptions(sheet="belts")))[0] == (1.25, 1.25)


def test_decimal_commas_in_a_lone_column_are_not_taken_for_separators(read):
    assert read("hours/12,5/130,25/7").data.hours.tolist() == [12.5, 130.25, 7]


def test_a_first_row_of_one_two_three_is_a_life(read):
    assert len(read("last good,hours,quantity/1,2,3/2,5,1").data) == 4


@pytest.mark.parametrize(("header", "failure"), [("status", 1), ("event", 1), ("censored", 0), ("suspended", 0)])
def test_a_reading_of_one_and_zero_is_told_with_the_flag_that_turns_it_round(read, header, failure):
    text = f"hours,{header}/10,1/40,0/30,1"
    table = read(text)
    assert table.data.complete.tolist() == [flag == failure for flag in (1, 0, 1)]
    assert f'"{failure}" is read as a failure' in table.notices[0]
    assert f"--failed {1 - failure}" in table.notices[0]
    assert read(text, failed=[str(1 - failure)]).data.complete.tolist() == (~table.data.complete).tolist()


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("time,cens/10,1/20,0", "--failed"),
        ("time,Censor/10,TRUE/20,FALSE", "--failed"),
        ("time,c/10,1/20,0", "--failed"),
        ("time,status/10,2/20,1", "--failed"),
        ("time,status/10,F/20,T", "--failed"),
        ("time,status/10,F/20,replaced", "--failed"),
        ("time,type/10,C/20,PM", "--failed"),
        ("time,status/10,0/25,0/31,0/50,1/50,1/50,1", "--failed"),
        ("id,time,status/a,10,0/a,20,0/a,30,1/b,15,0/b,22,0/b,40,1", "--failed"),
        ("time,Failure mode/10,seal/20,none", "--failed"),
        ("time,status/10,F/20,", "line 3"),
        ("week,arrest/10,1/20,0", "--column status="),
        ("time,flag/10,F/20,S/30,?", "--column status="),
        ("hours,cycles,status/10,400,F", "--column hours="),
        ("start,stop,event/0,10,1/5,20,0", "--column entry="),
        ("Start km,End km/1000,5000/5000,8000", "meter readings"),
        ("entry days,hours/1,50", "different units"),
        ("x,c,tr/10,0,40", "right truncation"),
        ("hours;status/1.250;F/2.500;S", "--decimal"),
        ("hours,status/3,250,F/2,500,S", "more cells"),
        ("hours,status/10,F/about 20,F/30,F", 'line 3: "about 20"'),
        ("hours,status/10,F/,F", "line 3"),
        ("hours,status/10,F/0,F", "line 3: a failure at age 0"),
        ("hours,status/10,F/-5,S", "line 3: -5 is negative"),
        ("hours,qty/10,1/20,0.5", "line 3: the quantity"),
        ("last good,hours/30,20", "line 2"),
        ("hours,status", "no rows"),
        ("machine,start,end/A,2026-01-01 10:00,2026-01-01 11:00", "stopbook run"),
        ("system,hours/A,30/A,10/B,5", "--no-history"),
    ],
)
def test_what_could_be_misread_is_refused_with_its_remedy(read, text, told):
    with pytest.raises(InputError, match=told):
        read(text)
    with speaking("ru"), pytest.raises(InputError, match=r"[а-я]{5}"):
        read(text)


def test_the_remedies_settle_the_reading(read):
    assert read("start,stop,event/0,10,1/5,20,0", columns={"entry": "start"}).data.entry_hours.tolist() == [0, 5]
    assert read("hours;status/1.250;F/2.500;S", decimal=",").data.hours.tolist() == [1250, 2500]
    assert read("week,arrest/10,1/20,0", columns={"status": ""}).data.complete.all()
    assert len(read("system,hours/A,30/A,10/B,5", history=False).data) == 3
    modes = read("time,Failure mode/10,seal/20,/30,shaft", failed=["Seal"])
    assert modes.data.complete.tolist() == [True, False, False]


def test_groups_are_pointed_out_and_can_be_fitted_alone(read):
    text = "hours,status,maker/10,F,A/20,S,B/30,F,A/15,F,B"
    assert '--where "maker=A"' in read(text).notices[0]
    assert read(text, where={"Maker": "b"}).data.hours.tolist() == [20, 15]


@pytest.mark.parametrize(
    "text",
    [
        "system,hours,event/B,70,end/A,10,failure/A,25,failure/B,40,failure/A,50,end",
        "id,time,status/1,10,1/1,25,1/1,50,0/2,40,1/2,70,0",
        "x,i,c/10,1,0/25,1,0/50,1,1/40,2,0/70,2,1",
        "System ID,Event,Time to Event/1,S,0/1,F,10/1,F,25/1,E,50/2,S,0/2,F,40/2,E,70",
    ],
)
def test_each_programs_layout_gives_the_same_histories(read, text):
    histories = read(text).data
    assert histories.run_hours.tolist() == [10, 15, 25, 40, 30]
    assert histories.failed.tolist() == [True, True, False, True, False]


def test_histories_may_mostly_close_with_their_last_failure(read):
    table = read("system,hours,event/A,10,failure/A,25,failure/B,30,end/C,8,failure/D,12,failure")
    assert table.data.run_hours.tolist() == [10, 15, 30, 8, 12]
    assert "last event" in table.notices[0]


def test_one_machines_running_clock_is_suspected_and_can_be_declared(read):
    text = "hours,status/" + "/".join(f"{age},F" for age in range(10, 90, 10)) + "/95,S"
    assert "--history" in read(text).notices[0]
    assert isinstance(read(text, history=True).data, Histories)
