import pytest

from stopbook.errors import InputError
from stopbook.storage.imports.history import Undone, list_imports, undo_import
from stopbook.storage.results.runs import RunKey, save_analysis, save_plan
from stopbook.storage.state import data_version

from ..analyses import analysis_of, small_plan
from ..logs import ask, counts, daily, holds, ingest, snapshot


def test_undo_restores_what_an_import_replaced_and_the_file_can_come_again(db):
    ingest(db, daily(0, 9), rejected=[(20, "no machine", "x")])
    before = snapshot(db)
    wrong = daily(0, 2, reason="tech") + daily(9, 12, reason="tech")
    first = ingest(db, wrong, "wrong.csv", replace=True, rejected=[(9, "no start", "y")])
    version = data_version(db)
    assert undo_import(db) == Undone(2, "wrong.csv", removed=7, restored=10)
    assert snapshot(db) == before
    assert data_version(db) > version
    assert [(record.result.import_id, record.superseded_by) for record in list_imports(db)] == [(1, None)]
    assert ask(db, "SELECT import_id FROM imports WHERE undone_at IS NOT NULL") == [(2,)]
    again = ingest(db, wrong, "wrong.csv", replace=True, rejected=[(9, "no start", "y")])
    assert (again.import_id, counts(again)) == (3, counts(first))


def test_an_earlier_import_is_undone_with_its_spellings_when_nothing_rests_on_it(db):
    ingest(db, daily(0, 4, "pm1"))
    ingest(db, daily(30, 34, "PM1"))
    undo_import(db, 1)
    ingest(db, daily(60, 60, "PM1"))
    assert holds(db, daily(30, 34, "PM1") + daily(60, 60, "PM1"))


def test_an_import_whose_rows_later_ones_repeat_waits_for_them(db):
    for first in (0, 3, 6):
        ingest(db, daily(first, first + 4))
    with pytest.raises(InputError, match="Undo 3, then 2 first"):
        undo_import(db, 1)
    assert holds(db, daily(0, 10))


def test_undo_does_not_bring_back_a_row_that_was_added_again(db):
    ingest(db, daily(0, 4))
    ingest(db, daily(0, 1) + daily(3, 4))
    ingest(db, daily(2, 2))
    with pytest.raises(InputError, match="Undo 3 first"):
        undo_import(db, 2)


def test_result_views_go_with_the_only_import(db):
    ingest(db, [*daily(0, 9), ("A", 20, None)])
    save_plan(db, save_analysis(db, RunKey(data_version(db), "", 0, "all"), analysis_of(db), ""), small_plan())
    assert ask(db, "SELECT failures, mttr_hours, mech_mttr_hours FROM monthly_kpis") == [(11, 1, 1)]
    undo_import(db)
    for view in ("monthly_kpis", "observations", "fits", "planned_stops", "spare_stock", "runs WHERE shown"):
        assert not ask(db, f"SELECT * FROM {view}")


def test_undoing_what_is_not_there_says_so(db):
    with pytest.raises(InputError, match="no import to undo"):
        undo_import(db)
    ingest(db, daily(0, 1))
    undo_import(db, 1)
    for import_id, message in ((1, "already undone"), (10**30, "There is no import 1000")):
        with pytest.raises(InputError, match=message):
            undo_import(db, import_id)
