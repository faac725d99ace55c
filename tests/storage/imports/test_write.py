import random
import time
from collections import Counter
from dataclasses import replace

import pytest

from stopbook.storage import bulk
from stopbook.storage.database import open_database
from stopbook.storage.imports import candidates
from stopbook.storage.imports.history import Notice, already_imported, list_imports, undo_import
from stopbook.storage.imports.write import import_batch
from stopbook.storage.rows import STORED_STOPS
from stopbook.storage.state import data_version
from stopbook.storage.stops import load_stops

from ..logs import NEW_YEAR, Stop, ask, batch, codes, counts, daily, holds, ingest, labels, shifted, snapshot


def test_a_file_imported_again_changes_nothing_and_all_its_rows_are_unchanged(db):
    log = batch(daily(0, 4), rejected=[(9, "no machine", ",x")], skipped=2)
    assert already_imported(db, log.source, log.content_digest, log.settings_digest) is None
    first = import_batch(db, log, labels())
    version, before = data_version(db), snapshot(db)
    again = import_batch(db, replace(log, file="copy.csv"), labels())
    assert (first.rows, first.added, first.rejected, first.skipped) == (8, 5, 1, 2)
    assert counts(again) == {"unchanged": 8}
    assert again.notices == (Notice("already_imported", files=("log.csv",)),)
    assert again == already_imported(db, log.source, log.content_digest, log.settings_digest)
    assert (data_version(db), snapshot(db), len(list_imports(db))) == (version, before, 1)


def test_a_re_export_corrects_adds_and_withdraws_and_an_old_export_cannot_undo_it(db):
    old = daily(0, 9)
    new = [*old[2:4], old[4]._replace(end=old[4].end + 2), *old[6:], *daily(10, 11)]
    ingest(db, old)
    assert counts(ingest(db, new)) == {"added": 2, "changed": 1, "unchanged": 6, "withdrawn": 1}
    ingest(db, old)
    assert holds(db, [*old[:2], *new])
    assert ask(db, "SELECT started_at, hours, fate, retired_by_import FROM stop_history ORDER BY started_at") == [
        ("2024-01-05 08:00:00", 1.0, "changed", 2),
        ("2024-01-06 08:00:00", 1.0, "withdrawn", 2),
    ]
    assert ask(db, "SELECT s.hours FROM stops s JOIN stop_history h USING (stop_id)") == [(3.0,)]


def test_equal_rows_are_matched_one_to_one(db):
    twin, others = Stop("A", 50, 51), daily(0, 4)
    ingest(db, [*others, twin, twin])
    assert counts(ingest(db, [*others, twin, twin, twin])) == {"added": 1, "unchanged": 7}
    assert counts(ingest(db, [*others, twin])) == {"unchanged": 6, "withdrawn": 2}


def test_matching_only_half_of_a_book_begins_a_new_one(db):
    old = daily(0, 3)
    new = [old[0], old[1]._replace(end=old[1].end + 1), old[3]]
    ingest(db, old, "fitters.csv")
    result = ingest(db, new, "operators.csv")
    assert counts(result) == {"added": 1, "unchanged": 2}
    assert result.notices == (Notice("new_book", 1, ("fitters.csv",)),)
    assert holds(db, [*old, new[1]])


def test_a_re_export_leaves_other_books_machines_and_sources_alone(db):
    fitters, other_machine, operators = daily(0, 5), daily(0, 5, "B"), shifted(daily(0, 5, reason="tech"), 2)
    ingest(db, fitters + other_machine)
    ingest(db, operators)
    assert codes(ingest(db, fitters, source="alarms")) == ["other_source"]
    del fitters[2]
    assert counts(ingest(db, fitters)) == {"unchanged": 5, "withdrawn": 1}
    assert holds(db, fitters + other_machine + operators + daily(0, 5))


def test_a_year_continues_every_monthly_book(db):
    months = [daily(first, first + 4) for first in (0, 30, 60)]
    assert [codes(ingest(db, month)) for month in months] == [[], [], []]
    late = Stop("A", 24 * 62, 24 * 62 + 1)
    year = [*months[0], *months[1][:2], *months[1][3:], *months[2], late]
    year[1] = year[1]._replace(reason="tech")
    assert counts(ingest(db, year)) == {"added": 1, "changed": 1, "unchanged": 13, "withdrawn": 1}
    assert [record.superseded_by for record in list_imports(db)] == [4, 4, 4, None]
    # The row that the year added belongs to its month's book.
    assert counts(ingest(db, [*months[2], late._replace(reason="ppr")])) == {"changed": 1, "unchanged": 5}


def test_books_exported_together_stay_apart(db):
    fitters, operators = daily(0, 9), shifted(daily(3, 4, reason="tech"), 2)
    for rows in (fitters, operators, fitters + operators, daily(0, 10)):
        ingest(db, rows)
    assert holds(db, daily(0, 10) + operators)


def test_a_row_that_two_books_hold_is_matched_in_the_book_that_the_file_continues(db):
    fitters, operators = daily(0, 4), shifted(daily(0, 4, reason="tech"), 2)
    ingest(db, fitters)
    ingest(db, [*operators, fitters[2], fitters[2]])
    assert counts(ingest(db, [*operators, fitters[2]])) == {"unchanged": 6}
    assert holds(db, [*fitters, *operators, fitters[2]])


def test_replace_makes_a_file_a_re_export_of_every_book_even_after_it_was_imported(db):
    operators = [row._replace(end=row.end + 1) for row in daily(2, 4, reason="tech")]
    ingest(db, daily(0, 6))
    ingest(db, operators)
    assert counts(ingest(db, operators, replace=True)) == {"unchanged": 3, "withdrawn": 3}
    assert codes(ingest(db, operators, replace=True)) == ["already_imported"]
    assert counts(ingest(db, daily(0, 1, reason="ppr"), replace=True)) == {"changed": 2}
    assert holds(db, daily(0, 1, reason="ppr") + operators + daily(5, 6))


def test_a_new_book_may_supply_the_end_of_an_open_stop_and_the_end_then_stays(db):
    january = [*daily(0, 3), Stop("A", 200, None)]
    ingest(db, january)
    assert counts(ingest(db, [Stop("A", 200, 230), *daily(30, 32)])) == {"added": 3, "changed": 1}
    assert counts(ingest(db, january[1:])) == {"unchanged": 4}
    assert holds(db, [*daily(0, 3), Stop("A", 200, 230), *daily(30, 32)])


def test_an_export_that_gains_notes_is_not_doubled(db):
    ingest(db, daily(0, 4))
    assert counts(ingest(db, [row._replace(note="bearing") for row in daily(0, 4)])) == {"changed": 5}
    assert ask(db, "SELECT note, COUNT(*) FROM stops GROUP BY note") == [("bearing", 5)]


@pytest.mark.parametrize(("seconds", "minutes"), [(17, 0), (47, 0), (47, 1)])
def test_an_export_that_drops_or_rounds_its_seconds_corrects_every_row(db, seconds, minutes):
    ingest(db, shifted(daily(0, 9), seconds / 3600))
    rough = shifted(daily(0, 4) + daily(6, 9), minutes / 60)
    assert counts(ingest(db, rough)) == {"changed": 9, "withdrawn": 1}
    assert holds(db, rough)
    assert list_imports(db)[0].superseded_by == 2


def test_an_export_with_every_reason_recoded_corrects_every_row(db):
    ingest(db, daily(0, 9))
    assert counts(ingest(db, daily(0, 9, reason="tech"))) == {"changed": 10}


def test_rows_with_only_a_date_must_match_in_content(db):
    def dated(reason, note):
        return [Stop("A", 24 * day, 24 * day + 1, reason, note=note, date_only=True) for day in range(5)]

    ingest(db, dated("mech", ""))
    assert counts(ingest(db, dated("mech", "Belt"))) == {"changed": 5}
    assert counts(ingest(db, dated("mech", "Pump"))) == {"added": 5}
    assert counts(ingest(db, dated("tech", "Belt"))) == {"added": 5}


def test_an_id_follows_a_stop_to_any_date_or_machine(db):
    rows = [row._replace(key=f"W{number // 2}") for number, row in enumerate(daily(0, 4))]
    ingest(db, rows)
    moved = Stop("B", 5000, 5001, key="W2")
    assert counts(ingest(db, [moved])) == {"changed": 1}
    longer = rows[1]._replace(end=40)
    assert counts(ingest(db, [longer])) == {"changed": 1}
    assert holds(db, [rows[0], longer, *rows[2:4], moved])


def test_another_spelling_of_a_machine_is_the_same_stop(db):
    rules = labels(aliases={"PM-1": "PM1"})
    ingest(db, daily(0, 3, "PM1"), rules=rules)
    assert counts(ingest(db, daily(0, 1, "pm1") + daily(2, 4, "PM-1"), rules=rules)) == {"added": 1, "unchanged": 4}
    assert holds(db, daily(0, 4, "PM1"))


def test_stops_of_one_day_keep_their_file_order_through_a_correction(db):
    day = [Stop("A", 24, 24 + hours, reason, date_only=True) for hours, reason in ((3, "c"), (1, "a"), (2, "b"))]
    ingest(db, [*day, *daily(0, 0)])
    assert counts(ingest(db, [day[0]._replace(end=29), *day[1:]])) == {"changed": 1, "unchanged": 2}
    loaded = load_stops(db)
    assert loaded.schema == STORED_STOPS
    assert loaded.select("reason", "date_only").rows() == [("mech", False), ("c", True), ("a", True), ("b", True)]


def test_a_planned_stop_counts_once_a_later_export_repeats_it(db, monkeypatch):
    rows = [*daily(0, 1), Stop("A", 60, 2000), *daily(50, 50)]
    monkeypatch.setattr(time, "time", lambda: NEW_YEAR + 72 * 3600)
    assert ingest(db, rows).notices == (Notice("future", 2),)
    assert load_stops(db)["future"].to_list() == [False, False, True, True]
    monkeypatch.undo()
    assert counts(ingest(db, rows + daily(51, 51))) == {"added": 1, "unchanged": 4}
    assert not load_stops(db)["future"].any()
    assert ask(db, "SELECT * FROM stop_history") == []


def test_any_text_is_stored_as_text_and_large_tables_are_read_in_parts(db, monkeypatch):
    for limit, rows in (("_FEW_ROWS", 2), ("_READ_ROWS", 8), ("_BATCH_ROWS", 7), ("_SQLITE_PARAMETERS", 40)):
        monkeypatch.setattr(bulk, limit, rows)
    texts = ["'); DROP TABLE stored_stops; --", 'a "b",\r\nc', "\\.", "\\N", "%s ?1 :x", "007", "БДМ", "ж" * 9000, " "]
    rows = [Stop(text, hour, hour + 1, text, text, text, text) for hour, text in enumerate(texts)]
    rows += [Stop("A", 20, None, ""), Stop("A", 21, 21, None)]
    ingest(db, rows, "bad\udcff.csv")
    assert holds(db, rows)
    assert ask(db, "SELECT note FROM stops WHERE note IS NOT NULL ORDER BY line") == [(text,) for text in texts]
    assert counts(ingest(db, [*rows, Stop("A", 22, 23, "nul\0")])) == {"added": 1, "unchanged": 11}
    assert load_stops(db)["reason"][-1] == "nul\ufffd"


def test_a_file_with_no_stops_is_recorded(db):
    assert load_stops(db).schema == STORED_STOPS
    assert ingest(db, [], skipped=3).rows == 3
    ingest(db, daily(0, 1))
    assert counts(ingest(db, [], content="empty", replace=True)) == {}
    assert holds(db, daily(0, 1))


def test_rejected_rows_stand_until_a_later_export_mends_or_repeats_them(db):
    bad, worse = (3, "no machine", ",1 May"), (4, "impossible date", "A,31 September")
    ingest(db, daily(0, 4), "first.csv", rejected=[bad, worse])
    ingest(db, daily(1, 5), "second.csv", rejected=[bad])
    standing = "SELECT file, line, problem, text FROM rejected_rows ORDER BY file"
    assert ask(db, standing) == [("first.csv", *worse), ("second.csv", *bad)]
    ingest(db, daily(0, 6), "mended.csv")
    assert ask(db, standing) == []


def test_the_list_of_imports_gives_each_file_its_quality(db):
    rows = [Stop("A", 10, 11, remark="skipped_hour"), Stop("A", 34, 35)]
    log = batch(rows, timezone="Europe/Helsinki", rejected=[(line, "no machine", "x") for line in range(30, 5, -1)])
    result = import_batch(db, replace(log, warnings=("One stop dwarfs the rest.",)), labels())
    (record,) = list_imports(db)
    assert record.result == result
    assert (str(record.first_stop_at), str(record.last_stop_at)) == ("2024-01-01 12:00:00", "2024-01-02 12:00:00")
    assert (record.warnings, record.remarks) == (("One stop dwarfs the rest.",), {"skipped_hour": 1})
    assert (record.still_rejected, [row.line for row in record.rejected_sample]) == (25, list(range(6, 16)))


def test_adding_a_day_reads_only_the_rows_near_it(db, monkeypatch):
    ingest(db, daily(0, 300) + daily(0, 300, "B"))
    sizes, read = [], candidates.select_frame
    monkeypatch.setattr(candidates, "select_frame", lambda *given: sizes.append(len(rows := read(*given))) or rows)
    assert counts(ingest(db, daily(300, 301))) == {"added": 1, "unchanged": 1}
    assert sum(sizes) == 2


def by_the_rules(stored, rows, book):
    """The rules for importing again, row by row. `stored` maps each row to its book."""
    first, last, machines = min(r.start for r in rows), max(r.start for r in rows), {r.machine for r in rows}
    times = {row[:3] for row in rows}
    covered = [row for row in stored if row.machine in machines and first <= row.start <= last]
    sizes, matches = (
        Counter(stored[row] for row in covered),
        Counter(stored[row] for row in covered if row[:3] in times),
    )
    books = {each for each in sizes if 2 * matches[each] > sizes[each]}
    left = [row for row in covered if stored[row] in books and row not in rows]
    found = Counter(unchanged=sum(row in stored for row in rows))
    for row in [row for row in rows if row not in stored]:
        old = next((each for each in left if each[:2] == row[:2]), None)
        found["changed" if old else "added"] += 1
        stored[row] = stored.pop(left.pop(left.index(old))) if old else min(books, default=book)
    for row in left:
        found["withdrawn"] += 1
        del stored[row]
    return dict(+found), len(books)


@pytest.mark.parametrize("seed", range(4))
def test_random_exports_follow_the_rules_and_undo_restores_each_step(tmp_path, seed):
    rng, stored, before = random.Random(seed), {}, []
    kept = [{(m, hour): hour + 1 for m in "AB" for hour in rng.sample(range(200), 30)} for _ in range(2)]
    with open_database(tmp_path / "stops.db", create=True) as db:
        for number in range(10):
            which, first, machines = rng.randrange(2), rng.randrange(60), rng.choice(["A", "AB"])
            book = kept[which]
            for place in rng.sample(sorted(book), rng.choice([2, 6, 20])):
                end = book.pop(place)
                book.update(rng.choice([{}, {place: end + 1}, {(place[0], place[1] + 0.5): end + 1}]))
            rows = [
                Stop(m, start, end, str(which)) for (m, start), end in book.items() if m in machines and start > first
            ]
            before.append(snapshot(db))
            expected, continued = by_the_rules(stored, rows, number)
            assert counts(ingest(db, rows, content=str(number))) == expected
            assert holds(db, stored)
            if continued > 1:  # The rules leave open which of several books a new row joins.
                break
        while before:
            undo_import(db)
            assert snapshot(db) == before.pop()
