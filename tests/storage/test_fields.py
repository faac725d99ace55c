from dataclasses import replace

import polars as pl

from stopbook.storage.fields import load_fields, sample_fields
from stopbook.storage.imports.history import list_imports, undo_import
from stopbook.storage.imports.write import import_batch
from stopbook.storage.rows import Doubt
from stopbook.storage.stops import load_stops

from .logs import ask, batch, counts, daily, ingest, labels

AWKWARD = {'Cost "net" $.a': ['a"b\\', None], "stop_id": ["007", ""], "^Смена$": ["Ночь\n2", "{}"]}


def shifts(db):
    return [value for (value,) in ask(db, "SELECT value FROM stop_fields ORDER BY stop_id")]


def test_awkward_headers_and_cells_come_back_as_written(db):
    import_batch(db, replace(batch(daily(0, 1)), fields=pl.DataFrame(AWKWARD)), labels())
    cells = {(place + 1, header, cell) for header, column in AWKWARD.items() for place, cell in enumerate(column)}
    assert set(ask(db, "SELECT stop_id, field, value FROM stop_fields")) == {each for each in cells if each[2]}
    wanted = list(zip((1, 2), *AWKWARD.values(), strict=True))
    assert load_fields(db, list(AWKWARD)).rows() == sample_fields(db).rows() == wanted


def test_a_file_stored_without_fields_fills_them_in_and_adds_no_row(db):
    rows = daily(0, 2)
    import_batch(db, replace(batch(rows, content="log", settings="old"), fields=None), labels())
    assert shifts(db) == []
    assert counts(ingest(db, [row._replace(cost=5.5) for row in rows], content="log")) == {"unchanged": 3}
    assert (shifts(db), load_stops(db)["cost"].to_list()) == (["Day"] * 3, [5.5] * 3)
    assert ask(db, "SELECT * FROM stop_history") == []
    undo_import(db)
    assert (shifts(db), len(load_stops(db))) == ([], 3)


def test_a_re_export_corrects_a_cost_and_a_field_and_an_old_export_cannot_undo_that(db):
    rows = daily(0, 3)
    ingest(db, rows, content="old")
    newer = [rows[0]._replace(cost=90), rows[1]._replace(shift="Night"), *rows[2:]]
    assert counts(ingest(db, newer)) == {"changed": 1, "unchanged": 3}
    assert counts(ingest(db, rows, content="old", settings="other")) == {"unchanged": 4}
    assert (shifts(db), load_stops(db)["cost"][0]) == (["Day", "Night", "Day", "Day"], 90)


def test_many_costs_keep_their_digits(db):
    costs = [None if day % 7 else day * 1234.56 for day in range(1500)]
    ingest(
        db,
        [
            row._replace(cost=round(cost, 2) if cost else cost)
            for row, cost in zip(daily(-800, 699), costs, strict=True)
        ],
    )
    assert load_stops(db)["cost"].to_list() == [cost and round(cost, 2) for cost in costs]


def test_doubts_stay_with_their_import(db):
    doubts = (Doubt("keep", "Half the rows stopped nothing.", "[log]\n", True),)
    for _ in range(2):
        assert import_batch(db, replace(batch(daily(0, 1)), doubts=doubts), labels()).doubts == doubts
    assert [record.doubts for record in list_imports(db)] == [doubts]
