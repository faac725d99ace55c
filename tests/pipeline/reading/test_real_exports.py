"""Made-up logs with the traps of real exports."""

import io

import pytest
import xlwt

from stopbook.errors import InputError

from .helpers import classes, column, doubts, read, spans, warned


def test_wide_export_with_repeated_and_blank_headers_and_three_durations():
    header = [
        *["Event ID", "Plant ID", "Asset ID", "Asset Name", "Asset Type", "Shift Start", "Start", "End"],
        *["Duration", "Duration (s)", "Duration (h)", "Code", "Code", "Code", "", "", "", "", "Delay Category"],
        *["Created On", "Modified On", *(f"Field {number}" for number in range(17))],
    ]
    rows = [
        f"{9000 + day},7,A-{asset},{name},Stand,2024-03-{day} 06:00,2024-03-{day} 08:00,2024-03-{day} 08:30,"
        f"30,1800,0.5,K{day},L,M,,x,,,{reason},2024-03-{day} 09:00,2024-04-01 09:00" + ",1" * 17
        for day, asset, name, reason in [(13, 1, "Rougher", "Mechanical"), (14, 2, "Finisher", "Operational")]
    ]
    assert len(header) == 38
    reading = read("\n".join([",".join(header), *rows]))
    assert column(reading, "machine") == ["Rougher", "Finisher"]
    assert spans(reading) == [("2024-03-13 08:00", 30), ("2024-03-14 08:00", 30)]
    assert classes(reading) == ["mech", "tech"]
    assert not reading.batch.warnings

    chosen = read("\n".join([",".join(header), *rows]), '[log.columns]\nreason = ["Code (3)", "column 16"]')
    assert column(chosen, "reason") == ["Code (3): M; column 16: x"] * 2


SAP = """ВИД_СООБЩЕНИЯ;ДАТА_СООБЩЕНИЯ;НАЗВАНИЕ_ТЕХ_МЕСТА;ДАТА_НАЧАЛА_НЕИСПРАВНОСТИ;ВРЕМЯ_НАЧАЛА_НЕИСПРАВНОСТИ;\
ДАТА_УСТРАНЕНИЯ_НЕИСПРАВНОСТИ;ВРЕМЯ_УСТРАНЕНИЯ;ОПИСАНИЕ;ТЕКСТ_ГРУППЫ_КОДОВ
M1;02.02.2021;Эксгаустер 4;01.02.2021;08:00:00;01.02.2021;10:00:00;Замена ротора;технические неплановые
M3;03.02.2021;Эксгаустер 4;03.02.2021;09:00:00;;00:00:00;Шум;
M1;05.02.2021;Эксгаустер 5;04.02.2021;23:00:00;05.02.2021;07:00:00;По графику;ТЕХНИЧЕСКИЕ ПЛАНОВЫЕ
M1;06.02.2021;Эксгаустер 5;06.02.2021;12:00:00;06.02.2021;12:20:00;Бункер;технологические неплановые
"""


def test_sap_notifications_of_which_one_type_is_a_stop():
    reading = read(SAP.encode("cp1251"), '[log]\nkeep = { "ВИД_СООБЩЕНИЯ" = ["m1"] }')
    assert reading.batch.skipped == 1
    assert column(reading, "machine") == ["Эксгаустер 4", "Эксгаустер 5", "Эксгаустер 5"]
    assert spans(reading) == [("2021-02-01 08:00", 120), ("2021-02-04 23:00", 480), ("2021-02-06 12:00", 20)]
    assert classes(reading) == ["mech", "ppr", "tech"]


def test_sap_notifications_of_several_types_bring_a_doubt_that_sets_keep():
    reading = read(SAP)
    assert doubts(reading) == {"not_stops": '[log]\nkeep = { "ВИД_СООБЩЕНИЯ" = ["M1"] }\n'}
    assert classes(reading) == ["mech", "unknown", "ppr", "tech"]


def test_sap_field_names_with_times_as_digits_and_a_unit_for_each_row():
    reading = read(
        "QMNUM\tEQUNR\tQMDAT\tAUSVN\tAUZTV\tAUSZT\tMAUEH\n"
        "100\t0004711\t20240320\t20240301\t083000\t1,5\tH\n"
        "101\t0004711\t20240320\t20240302\t231500\t45\tMIN\n"
    )
    assert column(reading, "machine") == ["0004711"] * 2
    assert spans(reading) == [("2024-03-01 08:30", 90), ("2024-03-02 23:15", 45)]


def test_maximo_work_orders_saved_as_a_web_page_named_xls():
    rows = [
        [
            "WONUM",
            "DESCRIPTION",
            "LOCATION",
            "ASSETNUM",
            "WORKTYPE",
            "STATUS",
            "TARGSTARTDATE",
            "ACTSTART",
            "ACTFINISH",
        ],
        ["1", "Seal &amp; hose", "B1", "11430", "CM", "COMP", "3/1/24 7:00 AM", "3/14/24 1:00 PM", "3/14/24 2:30 PM"],
        ["2", "Quarterly", "B1", "11430", "PM", "CLOSE", "3/2/24 7:00 AM", "3/15/24 7:00 AM", "3/15/24 8:00 AM"],
        ["3", "Noise", "B1", "11450", "CM", "CAN", "3/3/24 7:00 AM", "", ""],
    ]
    page = "<html><table>" + "".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in rows) + "</table></html>"
    reading = read(page)
    assert spans(reading) == [("2024-03-14 13:00", 90), ("2024-03-15 07:00", 60)]
    assert (classes(reading), reading.batch.skipped) == (["mech", "ppr"], 1)
    assert reading.batch.stops.select("machine", "note").row(0) == ("11430", "Seal & hose")


def test_portuguese_log_with_opaque_codes_split_repairs_and_marker_rows():
    reading = read(
        "Equipamento;Código da causa;Tipo de manutenção;Início;Término;Duração\n"
        "Caminhão 1;X17;Corretiva;20/05/2023 22:00:00;20/05/2023 23:59:59;2,00\n"
        "Caminhão 1;X17;Corretiva;20/05/2023 23:59:59;21/05/2023 01:29:59;1,50\n"
        "Caminhão 1;Q02;Preventiva;22/05/2023 07:00:00;22/05/2023 07:00:03;0,00\n".encode("cp1252")
    )
    assert reading.detected.encoding == "cp1252"
    assert classes(reading) == ["mech", "mech", "ppr"]
    stops = reading.batch.stops
    assert stops["end"][0] == stops["start"][1]
    assert (stops["end"] - stops["start"]).to_list() == [7199, 5400, 3]
    assert not reading.batch.warnings


PAINT = "Date,Name,Machine Operator,Booth,Downtime,Reason\n" + "".join(
    f"2022-01-1{day},A. Person,B. Person,{booth},{length},{reason}\n"
    for day, booth, length, reason in [(1, "Robot 1", 15, "NA"), (2, "ROBOT 1", 40, "Jam"), (3, "Robot 2", 5, "NA")]
)


def test_duration_with_no_unit_is_asked_for():
    with pytest.raises(InputError, match="duration_unit"):
        read(PAINT)


def test_dates_only_with_personal_names_and_the_reason_na():
    reading = read(PAINT, '[log]\nduration_unit = "min"')
    assert column(reading, "machine") == ["Robot 1", "ROBOT 1", "Robot 2"]
    assert column(reading, "reason") == ["NA", "Jam", "NA"]
    assert column(reading, "date_only") == [True] * 3
    assert spans(reading)[1] == ("2022-01-12 00:00", 40)


def test_personal_name_is_not_the_machine_even_where_nothing_else_is():
    reading = read("Name,Machine operator,Start,End\nA. Person,B. Person,2022-01-11 08:00,2022-01-11 09:00\n")
    assert column(reading, "machine") == ["Machine"]


MARKET = """Unit,Status,Type,Start,End,Minutes
G1,Active,Forced,13/09/2020 10:00,13/09/2020 12:00,7
G1,Cancelled,Planned,14/09/2020 10:00,19/09/2020 10:00,950
G2,Active,Forced,15/09/2020 10:00,15/09/2020 10:00,31
G2,Active,Forced,16/09/2020 10:00,16/09/2020 10:00,2
G2,Active,Planned,31/09/2020 10:00,02/10/2020 10:00,14
G2,Active,Planned,20/10/2020 10:00,,600
"""


def test_decoy_minutes_cancelled_rows_stops_of_no_length_and_31_september():
    reading = read(MARKET)
    assert [length for _, length in spans(reading)] == [120, 0, 0, None]
    assert column(reading, "machine") == ["G1", "G2", "G2", "G2"]
    assert classes(reading) == ["mech", "mech", "mech", "ppr"]
    assert reading.batch.skipped == 1
    assert warned(reading, "Cancelled")
    assert reading.batch.rejected.select("line", "problem").rows() == [(6, "the start is not a possible date and time")]


def test_empty_keep_keeps_the_cancelled_rows():
    assert read(MARKET, "[log]\nkeep = {}").batch.skipped == 0


def test_old_xls_with_a_title_text_dates_fractions_and_an_unknown_end():
    book = xlwt.Workbook()
    sheet = book.add_sheet("Events")
    rows = [
        ["Disturbances of 2011"],
        ["Date Event Began", "Time Event Began", "Date of Restoration", "Time of Restoration", "Unit", "Event Type"],
        ["January", "", "", "", "", ""],
        ["1/13/2011", 0.25, "1/14/2011", 0.5, "North", "Weather"],
        ["1/20/2011", 17 / 24 + 1 / 144, "1/20/2011", 0.75, "North", "Equipment failure"],
        ["1/25/2011", 0.0, "Unknown", "Unknown", "South", "Weather"],
    ]
    for row, cells in enumerate(rows):
        for place, cell in enumerate(cells):
            sheet.write(row, place, cell)
    content = io.BytesIO()
    book.save(content)
    reading = read(content.getvalue())
    assert spans(reading) == [("2011-01-13 06:00", 1800), ("2011-01-20 17:10", 50), ("2011-01-25 00:00", None)]
    assert column(reading, "line") == [4, 5, 6]
    assert column(reading, "date_only") == [False] * 3


def test_open_stop_at_zero_oclock_24_oclock_a_name_of_digits_and_an_inch_mark():
    reading = read(
        "Equipment,Start date,Start time,End date,End time,Reason,Note\n"
        '007,2024-05-01,22:00,2024-05-01,24:00,Leak,3" pipe\n'
        "007,2024-05-03,08:00,2024-05-04,00:00:00,Leak,\n"
        '7,2024-05-06,09:30,,00:00:00,Leak,another 2" pipe\n'
    )
    assert spans(reading) == [("2024-05-01 22:00", 120), ("2024-05-03 08:00", 960), ("2024-05-06 09:30", None)]
    assert column(reading, "machine") == ["007", "007", "7"]
    assert column(reading, "note") == ['3" pipe', "", 'another 2" pipe']
