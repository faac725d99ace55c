import random
from datetime import UTC, datetime, timedelta

import pytest

from stopbook.errors import InputError
from stopbook.storage.corrections.history import CorrectionCounts, StopValues, count_corrections, list_corrections
from stopbook.storage.corrections.write import add_correction, leave_out_stop, undo_correction
from stopbook.storage.database import open_database
from stopbook.storage.fields import load_fields
from stopbook.storage.imports.history import undo_import
from stopbook.storage.imports.labels import relabel
from stopbook.storage.query import read_view
from stopbook.storage.state import data_version
from stopbook.storage.stops import load_stops

from ..logs import NEW_YEAR, Stop, ask, codes, counts, daily, ingest, labels, snapshot

WEEK = daily(0, 6)


def at(hours):
    return None if hours is None else datetime(2024, 1, 1) + timedelta(hours=hours)


def edit(db, stop_id, start=None, end=None, machine=None, cause=None, problem=None, action="edit"):
    return add_correction(db, stop_id, action, "checked", StopValues(machine, at(start), at(end), cause, problem))


def split(db, stop_id, hours, **later):
    return edit(db, stop_id, hours, action="split", **later)


def seen(db):
    """Each stop as (machine, start, end, class), once the view is shown to agree with what the analysis loads."""
    loaded = load_stops(db).sort("stop_id").select("stop_id", "machine", "start", "end", "cause").rows()
    rows = [
        (stop_id, machine, (start - NEW_YEAR) / 3600, end and (end - NEW_YEAR) / 3600, cause)
        for stop_id, machine, start, end, cause in loaded
    ]
    assert ask(db, "SELECT stop_id, machine, started_at, ended_at, hours, cause FROM stops ORDER BY stop_id") == [
        (stop_id, machine, str(at(start)), end and str(at(end)), end and pytest.approx(end - start), cause)
        for stop_id, machine, start, end, cause in rows
    ]
    return sorted((row[1:] for row in rows), key=lambda row: (row[1], row[0], row[3]))


def states(db):
    return [each.state for each in list_corrections(db)]


def test_a_correction_shows_everywhere_and_its_undo_restores_all(db, location):
    ingest(db, WEEK)
    before, version = snapshot(db), data_version(db)
    made = edit(db, 2, 31, 35.5, "B", "tech", "Belt")
    assert (made.before, made.after) == (
        StopValues("A", at(32), at(33), "mech"),
        StopValues("B", at(31), at(35.5), "tech", "Belt"),
    )
    assert seen(db)[1] == ("B", 31, 35.5, "tech")
    assert ask(db, "SELECT * FROM stop_problems") == [(2, "Belt")]
    assert load_stops(db)["problem"].to_list()[:3] == [None, "Belt", None]
    assert data_version(db) == version + 1

    assert undo_correction(db).state == "undone"
    assert (snapshot(db), data_version(db)) == (before, version + 2)
    row = read_view("corrections", location).iloc[0]
    assert list(row[["stop_id", "state", "reason", "ended_at", "new_ended_at"]]) == [
        2,
        "undone",
        "checked",
        at(33),
        at(35.5),
    ]
    with pytest.raises(InputError, match="already undone"):
        undo_correction(db, 1)


def test_the_parts_of_a_split_share_the_rows_cost_and_cells_and_are_corrected_singly(db):
    ingest(db, [Stop("A", 8, 12, cost=100, meter=500), *daily(1, 2)])
    later = split(db, 1, 9, cause="other").new_stop_id
    last = split(db, later, 11).new_stop_id
    leave_out_stop(db, last, "no stop")
    assert seen(db)[:3] == [("A", 8, 9, "mech"), ("A", 9, 11, "other"), ("A", 11, 12, "ignore")]
    assert load_stops(db).select("cost", "meter").rows()[:3] == [(25, 500), (50, None), (25, None)]
    assert load_fields(db, ["shift"], [later]).rows() == [(later, "Day")]
    assert ask(db, f"SELECT value FROM stop_fields WHERE stop_id = {last}") == [("Day",)]
    assert list_corrections(db, last) == list_corrections(db, 1) == list_corrections(db)
    assert count_corrections(db) == CorrectionCounts(corrected=1)

    ingest(db, daily(3, 9))
    assert load_stops(db)["stop_id"].is_unique().all()
    with pytest.raises(InputError, match="Undo 3, then 2 first"):
        undo_correction(db, 1)
    assert states(db) == ["applied"] * 3


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda db: edit(db, 1, end=7), "would end before it starts. It now runs from 2024-01-01 08:00:00"),
        (lambda db: edit(db, 1, end=24 * 365 * 90), "in the future"),
        (lambda db: edit(db, 1, cause="broken"), "no class"),
        (lambda db: edit(db, 1, 8, 9, "A", "mech"), "has those values already"),
        (lambda db: edit(db, 10**30, cause="ppr"), "There is no stop"),
        (lambda db: split(db, 1, 9, machine="New"), "not inside the stop"),
        (lambda db: leave_out_stop(db, 1, " "), "needs a reason"),
        (lambda db: undo_correction(db), "no correction to undo"),
    ],
)
def test_a_senseless_correction_is_refused_and_leaves_nothing(tmp_path, attempt, message):
    with open_database(tmp_path / "stops.db", create=True) as db:
        ingest(db, WEEK)
        before = snapshot(db), data_version(db)
        with pytest.raises(InputError, match=message):
            attempt(db)
        assert (snapshot(db), data_version(db), states(db)) == (*before, [])


def test_a_correction_survives_a_re_export_and_only_its_own_values_outrank_the_log(db):
    ingest(db, [row._replace(start=row.start + 20 / 3600) for row in WEEK])
    edit(db, 3, end=60)
    recoded = ingest(db, [row._replace(reason="tech") for row in daily(0, 8)])
    assert (counts(recoded), codes(recoded)) == ({"added": 2, "changed": 7}, [])
    assert seen(db)[2] == ("A", 56, 60, "tech")
    assert ask(db, "SELECT hours FROM stop_history WHERE stop_id = 3") == [(pytest.approx(1 - 20 / 3600),)]
    undo_import(db)
    assert seen(db)[2][2:] == (60, "mech")


def test_a_correction_waits_through_an_undo_and_never_takes_the_stop_that_gets_its_id(db):
    ingest(db, WEEK)
    edit(db, 3, machine="B")
    split(db, 3, 56.5, cause="ppr")
    wanted = seen(db)
    undo_import(db)
    assert (seen(db), states(db)) == ([], ["no_row"] * 2)
    ingest(db, daily(10, 16))
    assert {row[::3] for row in seen(db)} == {("A", "mech")}
    assert count_corrections(db) == CorrectionCounts(not_applied=2)
    ingest(db, [row._replace(machine="a", start=row.start + 20 / 3600) for row in WEEK])
    assert [row[::2] for row in seen(db)[:8]] == [row[::2] for row in wanted]


def test_an_import_says_when_it_takes_a_corrected_row_away_and_its_undo_brings_both_back(db):
    ingest(db, WEEK)
    edit(db, 3, cause="ppr")
    assert codes(ingest(db, WEEK[:2] + WEEK[3:])) == ["lapsed"]
    assert ask(db, "SELECT stop_id, state FROM corrections") == [(None, "no_row")]
    undo_import(db)
    assert seen(db)[2] == ("A", 56, 57, "ppr")


@pytest.mark.parametrize("duplicate", [3, 4])
def test_a_duplicate_that_is_left_out_counts_once_whether_or_not_the_log_drops_it(db, duplicate):
    def counted():
        return [row for row in seen(db) if row[3] != "ignore"]

    doubled = [*WEEK[:3], *WEEK[2:]]
    ingest(db, doubled)
    leave_out_stop(db, duplicate, "entered twice")
    wanted = counted()
    assert (len(wanted), count_corrections(db)) == (7, CorrectionCounts(corrected=1, left_out=1))
    for step in (lambda: ingest(db, WEEK), lambda: undo_import(db), lambda: (undo_import(db), ingest(db, doubled))):
        step()
        assert counted() == wanted


def test_a_correction_does_not_pass_to_the_twin_in_another_source(db):
    ingest(db, WEEK, source="fitters")
    ingest(db, WEEK, "other.csv", source="operators", content="other")
    leave_out_stop(db, 10, "the fitters have it")
    undo_import(db)
    assert {row[3] for row in seen(db)} == {"mech"}


def test_a_correction_of_one_time_lapses_when_the_log_moves_the_stop(db):
    keyed = [row._replace(key=str(row.start)) for row in WEEK]
    ingest(db, keyed)
    edit(db, 7, end=154)
    edit(db, 7, cause="tech")
    assert codes(ingest(db, [*keyed[:6], keyed[6]._replace(start=100, end=101)])) == ["lapsed"]
    assert states(db) == ["conflict", "applied"]
    assert ("A", 100, 101, "tech") in seen(db)


def test_a_line_of_another_sheet_does_not_inherit_a_correction(db):
    ingest(db, WEEK, content="book")
    edit(db, 2, cause="ppr")
    ingest(db, daily(20, 26, reason="tech"), content="book", settings="sheet 2")
    assert {row[3] for row in seen(db)} == {"tech"}
    undo_import(db)
    assert seen(db)[1] == ("A", 32, 33, "ppr")


def test_corrected_times_are_the_plants_and_stay_so_when_the_time_zone_is_put_right(db):
    ingest(db, WEEK, content="log")
    edit(db, 1, end=11)
    ingest(
        db, [row._replace(start=row.start - 9, end=row.end - 9) for row in WEEK], content="log", timezone="Asia/Tokyo"
    )
    add_correction(db, 2, "edit", "checked", StopValues(ended_at=datetime(2024, 1, 2, 3, tzinfo=UTC)))
    assert ask(db, "SELECT ended_at, hours FROM stops WHERE stop_id < 3 ORDER BY 1") == [
        ("2024-01-01 11:00:00", 3),
        ("2024-01-02 12:00:00", 4),
    ]


def test_an_end_in_the_repeated_hour_is_the_one_after_the_start(db):
    start = 24 * 300 + 1.25  # 02:15 in Berlin on 27 October, for the second time.
    ingest(db, [Stop("A", start, None)], timezone="Europe/Berlin")
    edit(db, 1, end=24 * 300 + 2.75)
    assert ask(db, "SELECT hours FROM stops") == [(0.5,)]


def test_a_stop_with_only_a_date_keeps_its_length_when_moved_and_its_date_when_split(db):
    ingest(db, [Stop("A", 0, 3, date_only=True)])
    edit(db, 1, start=48)
    split(db, 1, 49, cause="tech")
    assert seen(db) == [("A", 48, 49, "mech"), ("A", 48, 50, "tech")]
    assert load_stops(db)["date_only"].all()


def test_a_corrected_machine_follows_aliases(db):
    ingest(db, WEEK)
    edit(db, 1, machine="B")
    relabel(db, labels(aliases={"B": "Baler"}))
    assert seen(db)[0][0] == "Baler"


def test_random_corrections_match_a_plain_model_through_imports_and_undos(db):
    rng = random.Random(1)
    rows = [Stop("AB"[day % 2], 24 * day, 24 * day + 16) for day in range(12)]
    ingest(db, rows)
    model = {index: [row.machine, row.start, row.end, "mech"] for index, row in enumerate(rows, 1)}
    for _ in range(30):
        stop_id = rng.choice(list(model))
        stop = model[stop_id]
        if rng.random() < 0.4:
            middle, end = (stop[1] + stop[2]) / 2, stop[2]
            if middle * 16 % 1 == 0:
                model[split(db, stop_id, middle).new_stop_id], stop[2] = [stop[0], middle, end, stop[3]], middle
        else:
            stop[0], stop[3] = rng.choice("ABC"), rng.choice(sorted({"ppr", "tech", "other"} - {stop[3]}))
            edit(db, stop_id, machine=stop[0], cause=stop[3])
    wanted = sorted(map(tuple, model.values()), key=lambda row: row[1])
    noted = [row._replace(note="seen") for row in rows]
    for step in (lambda: ingest(db, noted), lambda: (undo_import(db), undo_import(db), ingest(db, noted[::-1]))):
        step()
        assert seen(db) == wanted
    while "applied" in states(db):
        undo_correction(db)
    assert seen(db) == [row[:4] for row in rows]
