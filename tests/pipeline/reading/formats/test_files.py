import bz2
import csv
import gzip
import io
import lzma
import random
import zipfile
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import pandas as pd
import polars as pl
import pytest
from pydantic import ValidationError

from stopbook.errors import InputError
from stopbook.pipeline.reading import limits
from stopbook.pipeline.reading.formats.delimited import split_text
from stopbook.pipeline.reading.formats.discover import find_logs
from stopbook.pipeline.reading.formats.table import read_table
from stopbook.pipeline.reading.read import read_frame, read_logs

from ..helpers import column, read, settings, spans, warned, workbook

LOG = "machine,start,end,reason\nA,2024-03-15 08:00,2024-03-15 09:30,Jam\n"
ONE_STOP = [("2024-03-15 08:00", 90)]
HEADER = ["Machine", "Start", "End", "Reason"]


def stop_on(day, machine="A"):
    return [machine, datetime(2024, 3, day, 8), datetime(2024, 3, day, 9, 30), "Jam"]


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


@pytest.mark.parametrize(
    ("reason", "encoding"),
    [
        *(("Обрыв полотна", each) for each in ["utf-8-sig", "utf-16", "utf-16-be", "cp1251", "cp866", "koi8-r"]),
        *((reason, "cp1251") for reason in ["ППР", "ТО", "№ 5"]),
        *((reason, "cp1252") for reason in ["Störung", "Manutenção", "Avería", "Ölwechsel, Größe", "Óleo à noite"]),
    ],
)
def test_encodings(reason, encoding):
    reading = read(LOG.replace("Jam", f'"{reason}"').encode(encoding))
    assert column(reading, "reason") == [reason]
    assert not reading.batch.warnings


def test_unlikely_text_names_the_encoding_setting():
    content = LOG.replace("Jam", "機械の故障").encode("cp932")
    assert warned(read(content), "`encoding`")
    assert column(read(content, '[log]\nencoding = "cp932"'), "reason") == ["機械の故障"]
    with pytest.raises(InputError, match=r"line 2.*`encoding`"):
        read(content, '[log]\nencoding = "utf-8"')


@pytest.mark.parametrize("separator", ",;\t|")
def test_cells_and_lines_agree_with_the_standard_library(separator):
    rng = random.Random(1)
    rows = [["x" + "".join(rng.choices('ab ,;\t|"\n', k=rng.randrange(6))) + "y" for _ in range(4)] for _ in range(200)]
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    cells, found = split_text("log", text.getvalue().encode())
    assert found == separator
    assert [list(row[1:]) for row in cells.rows()] == rows
    assert cells["line"].diff().to_list()[1:] == ["".join(row).count("\n") + 1 for row in rows[:-1]]


def test_stray_quotes_never_swallow_the_rows_between_them():
    notes = ['"Big leak', "none", 'pipe of 3"', '"said "no", left"', ' "padded, quoted" ']
    reading = read("start,note\n" + "".join(f"2024-03-15 08:00,{note}\n" for note in notes))
    assert column(reading, "note") == ['"Big leak', "none", 'pipe of 3"', 'said "no", left', "padded, quoted"]


def test_unquoted_separator_is_kept_in_a_last_text_and_rejected_before_a_length():
    assert column(read(LOG + "A,2024-03-16 08:00,2024-03-16 09:30,Jam, again\n"), "reason") == ["Jam", "Jam,again"]
    batch = read("start,hours,reason\n2024-03-15 08:00,2,Jam\n2024-03-16 08:00,1,5,Jam\n").batch
    assert batch.rejected["line"].to_list() == [3]


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\n" + LOG.replace(",", ";"),
        "Stops, March\n\n" + LOG + "\n,,,\nTotal,,,\n# the end\n",
        LOG.replace("\n", "\r"),
        LOG + LOG.partition("\n")[0],
        "," + LOG.replace("\nA", "\n0,A"),
        "-" * 30 + "\n| machine | start | end |\n|---------|---|---|\n| A | 2024-03-15 08:00 | 2024-03-15 09:30 |\n",
    ],
)
def test_what_surrounds_the_table_is_no_row(text):
    reading = read(text)
    assert (spans(reading), column(reading, "machine"), len(reading.batch.rejected)) == (ONE_STOP, ["A"], 0)


def test_row_numbers_with_no_header_cell_do_not_shift_the_columns():
    reading = read(LOG.replace("\nA", "\n1,A") + "2,B,2024-03-16 08:00,2024-03-16 09:30,Jam\n")
    assert column(reading, "machine") == ["A", "B"]


@pytest.mark.parametrize("options", [{}, {"date_1904": True}])
def test_excel_dates_times_and_long_durations(options):
    rows = [
        ["Date", "Start", "Duration"],
        [date(2024, 3, 15), time(0), timedelta(minutes=90)],
        [date(2024, 3, 16), time(8, 5), timedelta(hours=26)],
        [date(2024, 3, 17), time(23, 59), timedelta(days=70)],
    ]
    assert spans(read(workbook({"Notes": [["Read me"]], "Log": rows}, options))) == [
        ("2024-03-15 00:00", 90),
        ("2024-03-16 08:05", 26 * 60),
        ("2024-03-17 23:59", 70 * 24 * 60),
    ]


def test_open_document_sheet():
    content = io.BytesIO()
    pd.DataFrame([stop_on(15)], columns=HEADER).to_excel(content, engine="odf", index=False)
    assert spans(read(content.getvalue())) == ONE_STOP


def test_cell_merged_down_belongs_to_each_of_its_rows():
    rows = [HEADER, stop_on(15), stop_on(16, None), stop_on(17, "B")]
    content = workbook({"Log": rows}, finish=lambda book: book.worksheets()[0].merge_range("A2:A3", "A"))
    assert column(read(content), "machine") == ["A", "A", "B"]


def test_sheets_that_continue_one_another_are_all_read():
    sheets = {
        "Early": [HEADER, ["A", "01/03/2024 08:00"]],
        "Late": [HEADER, ["A", "20/03/2024 08:00"]],
        "Next": [HEADER],
    }
    reading = read(workbook(sheets))
    assert [start for start, _ in spans(reading)] == ["2024-03-01 08:00", "2024-03-20 08:00"]
    assert reading.detected.sheets == ("Early", "Late")


def test_sheets_that_run_side_by_side_are_asked_about():
    content = workbook({"Log": [HEADER, stop_on(1), stop_on(20)], "Copy": [HEADER, stop_on(15)]})
    with pytest.raises(InputError, match='sheet = "Log" or "Copy"'):
        read(content)
    assert spans(read(content, '[log]\nsheet = "copy"')) == ONE_STOP
    with pytest.raises(InputError, match='no sheet "Stops"'):
        read(content, '[log]\nsheet = "Stops"')


@pytest.mark.parametrize("pack", [gzip.compress, lzma.compress, bz2.compress, lambda log: zipped({"in/log.csv": log})])
def test_packed_log_is_the_same_log(tmp_path, pack):
    (tmp_path / "a.csv").write_text(LOG)
    (tmp_path / "b.zip").write_bytes(pack(LOG.encode()))
    plain, packed = read_logs(tmp_path, settings())
    assert spans(packed) == ONE_STOP
    assert packed.batch.content_digest == plain.batch.content_digest


def test_folder_gives_its_logs_in_order_and_each_to_its_source(tmp_path):
    (tmp_path / "mill").mkdir()
    for name in ["log10.csv", "log2.CSV", "mill/a.csv", "~$log.xlsx", ".log.csv", "plant.toml", "README.txt"]:
        (tmp_path / name).write_text("start,minutes\n2024-03-15 08:00,90\n")
    plant = settings('[sources.mill]\nfiles = "mill/*.csv"\nmachine = "Mill"')
    found = [(each.batch.file, each.batch.source, *column(each, "machine")) for each in read_logs([tmp_path], plant)]
    assert found == [
        (str(tmp_path / "log2.CSV"), "log", "Machine"),
        (str(tmp_path / "log10.csv"), "log", "Machine"),
        (str(tmp_path / "mill" / "a.csv"), "mill", "Mill"),
    ]


def test_settings_digest_covers_only_what_changes_the_rows(tmp_path):
    (tmp_path / "log.csv").write_text(LOG)

    def digest(plant):
        return next(find_logs(tmp_path, settings(plant))).settings_digest

    assert digest("") == digest('[causes]\nmech = "Jam"\n[aliases]\nB = "A"')
    changes = ["", 'timezone = "UTC"', "[log]\nday_first = true", "[log]\nkeep = {}", "[log.columns]\nend = []"]
    assert len(set(map(digest, changes))) == len(changes)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "does not exist"),
        (b"", "is empty"),
        (b" \n,,\n", "is empty"),
        (b"%PDF-1.7\n", "not a table"),
        (random.Random(1).randbytes(3000), "not a table"),
        (b'[{"start": 1}]', "JSON"),
        (b"Dear all,\nthe mill stood still.\n", "downtime log|no rows"),
        (gzip.compress(LOG.encode(), mtime=0)[:-12], "damaged"),
        (zipped({"photo.png": b"x"}), "holds no log"),
        (zipped({"[Content_Types].xml": "<a/>"}), "cannot be opened"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "cannot be opened"),
        (b"PAR1\0\0\0\0PAR1", "damaged"),
    ],
    ids=range(12),
)
def test_what_is_no_log_gets_a_plain_message(tmp_path, content, message):
    path = tmp_path / "log.csv"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(InputError, match=rf"log\.csv.*({message})"):
        list(read_logs(path, settings()))


@pytest.mark.parametrize(
    ("limit", "content"),
    [
        ("MOST_ROWS", (LOG * 600).encode()),
        ("MOST_COLUMNS", (LOG + "," * 2000).encode()),
        ("MOST_CELLS", (LOG * 200).encode()),
        ("LONGEST_CELL", LOG.replace("Jam", "x" * 1001).encode()),
        ("MOST_BYTES", gzip.compress(bytes(10_000))),
        ("MOST_BYTES", zipped({"log.csv": bytes(10_000)})),
    ],
    ids=range(6),
)
def test_limits_are_named_when_passed(tmp_path, monkeypatch, limit, content):
    monkeypatch.setattr(limits, limit, 1000)
    (tmp_path / "log.csv").write_bytes(content)
    with pytest.raises(InputError, match="limit"):
        list(read_logs(tmp_path, settings()))


def test_stray_cell_in_a_sheets_far_corner_is_refused_before_loading():
    content = workbook({"Log": [HEADER]}, finish=lambda book: book.worksheets()[0].write("ALL1000000", "x"))
    with pytest.raises(InputError, match="stray cell"):
        read(content)


@pytest.mark.parametrize("form", ["pandas", "indexed", "objects", "polars", "lazy", "parquet"])
def test_typed_frames(form):
    frame = pd.DataFrame(
        {
            "machine": [7, 8, None],
            "start": pd.to_datetime(["2024-03-15 10:00", "2024-03-16 00:00", "2024-03-17 00:00"]).tz_localize("EET"),
            "duration": pd.to_timedelta(["26h", None, "1h"]),
            "reason": pd.Categorical(["NA", None, "Jam"]),
        }
    )
    if form == "parquet":
        reading = read(frame.to_parquet())
    else:
        polars = pl.from_pandas(frame)
        forms = {"indexed": frame.set_index("start"), "objects": frame.astype(object), "lazy": polars.lazy()}
        reading = read_frame((forms | {"pandas": frame, "polars": polars})[form], settings())
    assert spans(reading) == [("2024-03-15 08:00", 26 * 60), ("2024-03-15 22:00", None), ("2024-03-16 22:00", 60)]
    rows = reading.batch.stops.select("line", "machine", "reason").rows()
    assert rows == [(1, "7", "NA"), (2, "8", ""), (3, "Unassigned", "Jam")]


def test_frame_of_a_querys_values():
    plant = settings('[sources.mes]\nquery = "select 1"\nurl_env = "MES_URL"\nduration_unit = "h"')
    frame = pd.DataFrame({"day": [date(2024, 3, 15)], "from": [time(8)], "duration": [Decimal("1.500")]})
    assert spans(read_frame(frame, plant, source="mes")) == ONE_STOP
    assert read_frame(frame.head(0), plant, source="mes").batch.stops.is_empty()


@pytest.mark.parametrize(
    ("plant", "message"),
    [
        ('timezone = "berlin"', "Europe/Berlin"),
        ('[log]\nencoding = "rot13"', "not an encoding"),
        ("[sources.a]\nday_first = true", "either files"),
        ('[sources.a]\nquery = "select 1"', "url_env"),
        ('[aliases]\nA = ["x 1"]\nB = ["X1"]', "both A and B"),
    ],
)
def test_faults_in_the_settings(plant, message):
    with pytest.raises(ValidationError, match=message):
        settings(plant)


def test_table_reader_serves_other_lists(tmp_path):
    path = tmp_path / "parts.xlsx"
    path.write_bytes(
        workbook({"Cover": [["Stores"]], "Parts": [["Stock"], [], ["Part", "Price"], [" 007 ", 1.5], ["B"]]})
    )
    table = read_table(path, lambda cells: "Part" in cells)
    assert (table.header, list(table.rows())) == (("Part", "Price"), [(4, ("007", "1.5")), (5, ("B", ""))])
