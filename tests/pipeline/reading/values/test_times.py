from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stopbook.errors import InputError
from stopbook.pipeline.reading.values.datetime_cell import Stamp, parse_stamp
from stopbook.pipeline.reading.values.datetime_column import parse_clocks, parse_times
from stopbook.pipeline.reading.values.duration_cell import parse_duration, parse_durations
from stopbook.pipeline.reading.values.numbers import AmbiguousNumber, parse_numbers

from ..helpers import EPOCH, column, read, spans, warned

BERLIN = 'timezone = "Europe/Berlin"'
quick = settings(max_examples=25, deadline=None, derandomize=True, database=None)
pieces = st.sampled_from([*"0123456789:./-+, TZ٣²hd", "12", "2024", "08:30", "Jan", "мая", "PM", "min", "days", "e9"])
junk = st.lists(st.text(max_size=20) | st.lists(pieces, max_size=12).map("".join), min_size=20, max_size=40)
moments = st.datetimes(datetime(1970, 1, 1), datetime(2068, 1, 1)).map(lambda moment: moment.replace(microsecond=0))


def seconds_of(text):
    stamp = Stamp(*parse_times(pl.Series([text])).row(0))
    day = stamp.month_first if stamp.day_first is None else stamp.day_first
    return day * 86400 + stamp.seconds - (stamp.offset or 0)


@pytest.mark.parametrize(
    "text",
    [
        "2025-01-31T20:30:00",
        "2025/1/31 20:30",
        "20250131 203000",
        "20250131T203000Z",
        "20250131203000",
        "31.01.25 20:30",
        "31.01.2025 20.30",
        "31.01.2025, 20:30 Uhr",
        "1/31/2025 8:30:00 PM",
        "31/01/2025 8:30 p. m.",
        "31/01/2025 20h30",
        "31-JAN-25 08.30.00.000000 PM",
        "31JAN2025:20:30:00",
        "Friday, January 31st, 2025 at 8:30pm",
        "Fri Jan 31 20:30:00 2025",
        "Fri, 31 Jan 2025 21:30:00 +0100",
        "31 января 2025 г. 20:30",
        "31. Januar 2025 20:30",
        "31 de enero de 2025 20:30",
        "31/jan/2025 20:30",
        "20:30 31.01.2025",
        "2025-01-31 15:30:00-05:00",
        "2025-01-31 15:30-05:00",
        "2025-01-31 23:30 MSK",
        "45688.854166667",
        "1738355400000",
    ],
)
def test_spellings_of_one_moment(text):
    assert seconds_of(text) == pytest.approx(datetime(2025, 1, 31, 20, 30, tzinfo=UTC).timestamp(), abs=0.01)


@pytest.mark.parametrize(
    "text", ["2025-01-31 25:00", "2025-01-31 10:61", "2025-01-31 10:00 XYZ", "08:00-09:30", "5-Apr"]
)
def test_what_is_no_time_is_not_understood(text):
    assert Stamp(*parse_times(pl.Series([text])).row(0)) == Stamp()


@quick
@given(st.lists(moments, min_size=1, max_size=10))
def test_moments_survive_being_written_and_read(written):
    forms = ["%Y-%m-%d %H:%M:%S", "%d.%m.%y %H:%M:%S", "%d %b %Y %I:%M:%S %p", "%Y%m%d %H%M%S", "%B %d, %Y %H:%M:%S"]
    stamps = parse_times(pl.Series([f"{moment:{form}}" for moment in written for form in forms]))
    read_back = [EPOCH + timedelta(day, seconds) for day, seconds in stamps.select("day_first", "seconds").iter_rows()]
    assert read_back == [moment for moment in written for _ in forms]


@quick
@given(junk)
def test_arbitrary_text_gives_a_possible_time_or_none(texts):
    for parse in (parse_times, parse_clocks):
        stamps = parse(pl.Series(texts, dtype=pl.String))
        assert len(stamps) == len(texts)
        assert stamps["seconds"].is_between(0, 86400).all()
        assert stamps["day_first"].cast(pl.Date).is_between(date(1950, 1, 1), date(2200, 1, 1)).all()
    assert all(stamp is None or stamp.blank or stamp.dated or stamp.seconds >= 0 for stamp in map(parse_stamp, texts))


@quick
@given(junk)
def test_arbitrary_text_gives_a_finite_duration_or_none(texts):
    cells = parse_durations(pl.Series(texts, dtype=pl.String), decimal=".")
    assert len(cells) == len(texts)
    assert cells["seconds"].is_finite().all() and cells["number"].is_finite().all()
    assert not (cells["seconds"].is_not_null() & cells["number"].is_not_null()).any()


@quick
@given(st.integers(0, 10**7))
def test_durations_survive_being_written_and_read(seconds):
    hours, minutes, rest = seconds // 3600, seconds // 60 % 60, seconds % 60
    forms = [str(timedelta(seconds=seconds)), f"{hours}:{minutes:02}:{rest:02}", f"{hours}h {minutes}m {rest}s"]
    assert {parse_duration(text) for text in [*forms, f"PT{hours}H{minutes}M{rest}S"]} == {seconds}


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        ("26:15", 1575),
        ("0 days 00:20:00.000000000", 20),
        ("1.02:15:00", 1575),
        ("2h15", 135),
        ("1,5 Std.", 90),
        ("2 ч 15 мин", 135),
        ("1 day and 2 hours", 1560),
        ("2 months", None),
        ("15m 2h", None),
        ("1:75", None),
        ("1,440 min", None),
    ],
)
def test_spellings_of_durations(text, minutes):
    assert parse_duration(text) == (minutes and 60 * minutes)


def test_decimal_mark_is_decided_by_the_whole_column():
    assert parse_numbers(["1,234", "0,5", "1 000", "x", ""]) == [1.234, 0.5, 1000, None, None]
    assert parse_numbers(["1,234", "$2,000.50"]) == [1234, 2000.5]
    assert parse_numbers(["1.234", "2.000,50 €"]) == [1234, 2000.5]
    with pytest.raises(AmbiguousNumber):
        parse_numbers(["1,234", "17"])


def test_one_late_day_decides_the_order_of_the_whole_file():
    reading = read("start,end\n02/03/2025 08:00,02/03/2025 09:00\n02/12/2025 23:00,02/13/2025 01:00\n")
    assert spans(reading) == [("2025-02-03 08:00", 60), ("2025-02-12 23:00", 120)]
    assert "dates with the month first" in reading.detected.lines()[0]


def test_dotted_dates_are_day_first_unless_the_plant_file_says_otherwise():
    log = "start,end\n02.03.2025 08:00,02.03.2025 09:00\n"
    assert spans(read(log))[0][0] == "2025-03-02 08:00"
    assert spans(read(log, "[log]\nday_first = false"))[0][0] == "2025-02-03 08:00"


def test_short_years_in_front_are_not_taken_for_days():
    reading = read("start\n" + "".join(f"20-01-{day:02} 08:00\n" for day in (2, 15, 31)))
    assert [start for start, _ in spans(reading)] == ["2020-01-02 08:00", "2020-01-15 08:00", "2020-01-31 08:00"]


def test_end_before_its_start_on_one_date_is_the_next_day():
    assert spans(read("date,from,to\n2025-01-31,23:30,00:15\n2025-02-01,10:00,10:00\n")) == [
        ("2025-01-31 23:30", 45),
        ("2025-02-01 10:00", 0),
    ]


def test_duration_supplies_the_days_that_two_times_of_day_cannot_show():
    reading = read("date,from,to,duration\n2025-01-30,08:00,09:00,1:00\n2025-01-31,08:00,10:15,26:15\n")
    assert [length for _, length in spans(reading)] == [60, 1575]


def test_ends_win_give_the_unit_and_have_their_disagreements_counted():
    rows = ["08:00,09:00,60", "10:00,10:30,30", "11:00,11:10,99", "12:00,,45", "14:00,,0"]
    reading = read("date,from,to,duration\n" + "".join(f"2025-01-30,{row}\n" for row in rows))
    assert [length for _, length in spans(reading)] == [60, 30, 10, 45, None]
    assert reading.detected.duration_unit == "min"
    assert warned(reading, "in 1 of 5 rows, first on line 4")


def test_duration_wins_over_an_end_that_is_only_a_date():
    reading = read("start date,end date,hours\n2025-01-30,2025-01-31,5\n2025-02-03,2025-02-03,2\n")
    assert [length for _, length in spans(reading)] == [300, 120]


def test_times_are_rounded_to_the_second():
    stops = read("start,end\n1970-01-01 00:00:01.4,1970-01-01 00:00:02.6\n").batch.stops
    assert stops.select("start", "end").row(0) == (1, 3)


def test_clock_changes():
    rows = [
        "2025-03-30 01:00,2025-03-30 05:00",
        "2025-03-30 02:30,2025-03-30 04:00",
        "2025-10-26 02:10,2025-10-26 02:40",
        "2025-10-26 02:50,2025-10-26 02:10",
        "2025-10-26 02:50,02:10",
    ]
    reading = read("\n".join(["start,end", *rows]), BERLIN)
    assert spans(reading) == [
        ("2025-03-30 00:00", 180),
        ("2025-03-30 01:30", 30),
        ("2025-10-26 00:10", 30),
        ("2025-10-26 00:50", 20),
        ("2025-10-26 00:50", 20),
    ]
    assert column(reading, "remark") == [None, "skipped_hour", *["repeated_hour"] * 3]


@pytest.mark.parametrize("zone", ["America/Sao_Paulo", "Australia/Lord_Howe", "Europe/Moscow"])
def test_local_times_agree_with_the_standard_library(zone):
    local = [datetime(2010, 1, 1) + timedelta(minutes=45 * step) for step in range(12000)]
    reading = read("start\n" + "\n".join(map(str, local)), f'timezone = "{zone}"')
    assert column(reading, "start") == [moment.replace(tzinfo=ZoneInfo(zone)).timestamp() for moment in local]


def test_header_that_says_utc_wins_over_the_plants_zone():
    assert spans(read("start (UTC)\n2025-07-01 08:00\n", BERLIN)) == [("2025-07-01 08:00", None)]


@pytest.mark.parametrize("end", ["", "-", "Unknown", "NaT", "00.00.0000", "9999-12-31 23:59:59", "нет"])
def test_stand_ins_for_an_end_leave_the_stop_open(end):
    reading = read(f"start,end\n2025-01-01 08:00,2025-01-01 09:00\n2025-01-02 08:00,{end}\n")
    assert reading.batch.stops.select("end", "timed").row(1) == (None, True)


def test_bad_rows_are_set_aside_with_their_lines_and_the_rest_goes_on():
    good = "A,2025-01-01 08:00,2025-01-01 09:00\n"
    bad = ["A,,2025-01-02 08:00", "A,soon,", "A,2025-01-02 08:00,later", "A,2025-01-02 08:00,2025-01-01 08:00"]
    batch = read("machine,start,end\n\n" + "\n".join(bad) + "\n" + good * 4 + "Total,,\n").batch
    assert len(batch.stops) == 4
    assert batch.rejected["line"].to_list() == [3, 4, 5, 6]
    assert batch.rejected["text"].to_list() == bad
    assert batch.rejected["problem"].n_unique() == 4


def test_file_whose_rows_are_mostly_bad_is_refused():
    rows = "".join(f"01/{day}/2025 08:00\n" for day in (10, 20, 21))
    with pytest.raises(InputError, match=r"2 of its 3 rows are bad.*line 3.*day_first"):
        read("start\n" + rows, "[log]\nday_first = true")


def test_mistyped_years_bring_warnings():
    rows = [f"2025-01-{day:02} 08:00,2025-01-{day:02} 09:00" for day in range(1, 21)]
    assert not read("\n".join(["start,end", *rows])).batch.warnings
    slips = ["2025-01-05 10:00,2026-01-05 11:00", "2015-01-06 10:00,2015-01-06 11:00"]
    reading = read("\n".join(["start,end", *rows, *slips]))
    assert warned(reading, "line 22: a stop of 365 days dwarfs")
    assert warned(reading, "line 23: a start on 2015-01-06 lies far")
