import pytest
from openpyxl import Workbook

from stopbook.errors import InputError
from stopbook.models.spares.settings import SparesSettings
from stopbook.pipeline.config.parts_list import with_parts_list


def parts_of(folder, text, encoding="utf-8"):
    (folder / "parts.csv").write_bytes(text.encode(encoding))
    return with_parts_list({"parts": "parts.csv"}, folder)["parts"]


def test_a_table_with_the_plant_files_keys_gives_the_same_parts(tmp_path):
    text = "part,price,lead_time_days,on_hand,on_order,planned_per_year\n007,120.5,30,2,,1.5\nmotor,2600,,,1,\n"
    assert parts_of(tmp_path, text) == {
        "007": {"price": 120.5, "lead_time_days": 30, "on_hand": 2, "planned_per_year": 1.5},
        "motor": {"price": 2600, "on_order": 1},
    }


def test_a_workbook_with_a_title_and_the_stores_own_headings_is_read(tmp_path):
    book = Workbook()
    book.active.append(["Nothing here"])
    sheet = book.create_sheet("Stores")
    sheet.append(["Spare parts, December"])
    sheet.append([])
    sheet.append(["Part No", "Name", "Supplier", "Unit price (EUR)", "Installed", "MTBF, h", "Shape", "MTTR"])
    sheet.append(["A-1", "felt", "Acme", 900, 3, 4000, 3, 6])
    sheet.append(["A-2", "seal", "Acme", 120, 4, 16000, None, None])
    book.save(tmp_path / "parts.xlsx")
    document = {"spares": {"parts": "parts.xlsx", "availability_target": 0.99}}
    parts = SparesSettings.model_validate(with_parts_list(document, tmp_path)).parts
    felt = parts["felt"]
    assert (felt.price, felt.installed, felt.life.shape, felt.repair.mean) == (900, 3, 3, 6)
    assert felt.life.mean == pytest.approx(4000)
    assert (parts["seal"].life.family, parts["seal"].repair) == ("exponential", None)
    assert document["spares"]["parts"] == "parts.xlsx"


def test_a_russian_export_is_read(tmp_path):
    text = (
        "Наименование;Цена, руб.;Остаток;Срок поставки, дней\nСукно прессовое;12 500,50;2;45\nПодшипник;900,00;-;10\n"
    )
    assert parts_of(tmp_path, text, "cp1251") == {
        "Сукно прессовое": {"price": 12500.5, "on_hand": 2, "lead_time_days": 45},
        "Подшипник": {"price": 900, "lead_time_days": 10},
    }


def test_a_stores_export_gives_usage_ages_and_numbers(tmp_path):
    text = (
        "Item No,Name,Unit price,Annual usage,Installed,MTBF,Age (h),Turnaround,Service level,Reasons\n"
        "001,Bearing,95,12,40,,,,99%,\n"
        "002,Bearing,410,,2,9000,100; 7000,60,0.9,\n"
        "003,,5,,,,,,,*hose*; Oil leak\n"
    )
    life = {"family": "exponential", "mean": 9000}
    assert parts_of(tmp_path, text) == {
        "Bearing (001)": {"part_number": "001", "price": 95, "used_last_year": 12, "installed": 40, "fill_rate": 0.99},
        "Bearing (002)": {"part_number": "002", "price": 410, "installed": 2, "life": life, "age_hours": [100, 7000]}
        | {"turnaround_days": 60, "fill_rate": 0.9},
        "003": {"part_number": "003", "price": 5, "reasons": ["*hose*", "Oil leak"]},
    }


def test_numbered_parts_keep_their_numbers_as_names_and_gain_their_descriptions(tmp_path):
    assert parts_of(tmp_path, "Item No,Description,Price\n007,V-belt,38\n") == {
        "007": {"part_number": "007", "description": "V-belt", "price": 38}
    }


def test_tables_in_the_plant_file_add_to_the_list(tmp_path):
    (tmp_path / "parts.csv").write_text("part,price,on_hand\nseal,120,3\n")
    tables = {"seal": {"life": {"from_log": "PM1"}, "on_hand": 4}, "felt": {"price": 900}}
    assert with_parts_list({"spares": {"parts": "parts.csv"}, "parts": tables}, tmp_path)["parts"] == {
        "seal": {"price": 120, "on_hand": 4, "life": {"from_log": "PM1"}},
        "felt": {"price": 900},
    }


def test_a_plant_file_that_names_no_list_is_left_alone(tmp_path):
    document = {"name": "Mill", "parts": {"seal": {"price": 1}}}
    assert with_parts_list(document, tmp_path) == document


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("part,Price\nseal,120\n\nmotor,-5\n", r'parts\.csv, row 4, column "Price": the part "motor" has -5'),
        ("part,price,on_hand\nseal,,2\n", 'row 2, column "price": the part "seal" has no price'),
        ("part,price\nseal,ask\n", 'row 2, column "price": "ask" is not a number'),
        ("part,price,on_hand\nseal,1,2.5\n", 'row 2, column "on_hand".*whole number'),
        ("part,price\nseal,1\nseal,2\n", 'row 3, column "part": "seal" is also in row 2'),
        ("part,price\nseal,1\n,2\n", "row 3.*has no name"),
        ("part,price,installed\nseal,1,4\n", 'row 2, column "life_hours".*has no life'),
        ("part,price,lead time (weeks)\nseal,1,4\n", r'"lead time \(weeks\)": it looks like lead_time_days'),
        ("part,price,lead time\nseal,1,4 weeks\n", '"4 weeks" is not a number'),
        ("part,price,life,age (years)\nseal,1,900,4\n", "looks like age_hours"),
        ("part,price,life,installed,age\nseal,1,900,3,4;5\n", "row 2.*2 entries for 3 installed"),
        ("part,price,life,age\nseal,1,900,-4\n", 'row 2, column "age".*has -4'),
        ("part,price,fill_rate\nseal,1,100\n", 'row 2, column "fill_rate".*less than 1'),
        ("part,price,on_hnad\nseal,1,4\n", '"on_hnad": it looks like on_hand'),
        ("part,price (k EUR)\nseal,1\n", "looks like price"),
        ("part,cost,unit price\nseal,1,4\n", "both give price"),
        ("part,colour\nseal,red\n", 'no column "price"'),
        ("part,price\n", "parts.csv"),
        ("part,price,price\nseal,1,2\n", "both give price"),
        ("part,price,on_hand\nfelt,900,1\nbelt,90,1\nmotor,2,600,1\n", "row 4.*more cells"),
        ("part;price\nseal;120\nmotor;2,600\n", 'row 3, column "price": "2,600" may have'),
    ],
)
def test_a_faulty_list_names_the_place(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        parts_of(tmp_path, text)


def test_a_missing_list_is_named(tmp_path):
    with pytest.raises(InputError, match=r"stores\.xlsx is not there"):
        with_parts_list({"parts": "stores.xlsx"}, tmp_path)
