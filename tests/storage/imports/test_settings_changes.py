"""What a changed plant file does to the stops that are already stored."""

from dataclasses import replace

import pytest

from stopbook.errors import InputError
from stopbook.storage.imports.history import files_in_other_timezone, list_imports, undo_import
from stopbook.storage.imports.labels import relabel
from stopbook.storage.state import data_version
from stopbook.storage.stops import load_stops

from ..logs import Stop, ask, codes, counts, daily, holds, ingest, labels, shifted, snapshot

HELSINKI = "Europe/Helsinki"


def in_helsinki(db, rows, file="log.csv", **options):
    """The same winter's file, read with a time zone."""
    return ingest(db, shifted(rows, -2), file, content=(rows, ()), timezone=HELSINKI, **options)


def test_new_causes_and_aliases_take_effect_with_no_import(db):
    ingest(db, [Stop("PM-1", 1, 2, "jam"), Stop("PM1", 3, 4, "bearing")])
    version, rules = data_version(db), labels({"jam": "tech", "bearing": "mech"}, {"PM-1": "PM1"})
    assert relabel(db, rules)
    assert ask(db, "SELECT machine, cause, reason FROM stops ORDER BY line") == [
        ("PM1", "tech", "jam"),
        ("PM1", "mech", "bearing"),
    ]
    assert not relabel(db, rules)
    assert data_version(db) == version + 1
    relabel(db, labels())
    assert load_stops(db)["machine"].to_list() == ["PM-1", "PM1"]


def test_stored_reasons_are_classed_again_only_when_the_rules_change(db):
    asked = []
    rules = replace(labels(digest="1"), causes=lambda reasons: asked.extend(reasons) or dict.fromkeys(reasons, "mech"))
    ingest(db, [Stop("A", hour, hour, f"fault {hour}") for hour in range(40)], rules=rules)
    asked.clear()
    ingest(db, [Stop("A", 50, 51, "fault 7"), Stop("A", 52, 53, "new")], rules=rules)
    relabel(db, rules)
    assert asked == ["new"]
    relabel(db, replace(rules, digest="2"))
    assert len(asked) == 1 + 41


def test_the_same_file_with_another_time_zone_replaces_its_rows_and_back_again(db):
    rows = daily(0, 4)
    ingest(db, rows, rejected=[(9, "no machine", "x")], content=(rows, ()))
    before = snapshot(db)
    result = in_helsinki(db, rows)
    assert (counts(result), codes(result)) == ({"added": 5, "withdrawn": 5}, ["read_again"])
    assert holds(db, shifted(rows, -2))
    assert ask(db, "SELECT MIN(started_at), MIN(ended_at) FROM stops") == [
        ("2024-01-01 08:00:00", "2024-01-01 09:00:00")
    ]
    assert ask(db, "SELECT * FROM rejected_rows") == []
    ingest(db, rows)
    assert holds(db, rows)
    undo_import(db)
    undo_import(db)
    assert snapshot(db) == before


def test_times_written_with_offsets_stay_and_are_shown_in_the_new_time_zone(db):
    ingest(db, daily(0, 4), timezone="UTC")
    assert counts(ingest(db, daily(0, 5), timezone=HELSINKI)) == {"added": 1, "unchanged": 5}
    assert ask(db, "SELECT MIN(started_at) FROM stops") == [("2024-01-01 10:00:00",)]
    assert files_in_other_timezone(db, HELSINKI) == ()


def test_another_file_that_a_new_time_zone_would_double_is_refused(db):
    ingest(db, daily(0, 4), "january.csv")
    before = snapshot(db)
    with pytest.raises(InputError, match=r"3 of its stops are stored with no timezone.*import january.csv again"):
        in_helsinki(db, daily(2, 6))
    assert snapshot(db) == before
    assert codes(in_helsinki(db, daily(2, 6), replace=True)) == ["other_timezone"]
    assert holds(db, daily(0, 1) + shifted(daily(2, 6), -2))


def test_files_left_in_another_time_zone_are_named(db):
    ingest(db, daily(0, 4), "january.csv")
    assert (files_in_other_timezone(db, None), files_in_other_timezone(db, HELSINKI)) == ((), ("january.csv",))
    assert in_helsinki(db, daily(31, 35), "february.csv").notices[0].files == ("january.csv",)
    in_helsinki(db, daily(0, 4), "january.csv")
    assert files_in_other_timezone(db, HELSINKI) == ()


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_overlapping_exports_read_again_keep_the_newer_corrections(db, order):
    old = daily(0, 9)
    new = [*old[3:5], old[5]._replace(reason="tech"), *old[7:], Stop("A", 200.5, 200.75), *daily(10, 12)]
    ingest(db, old)
    ingest(db, new)
    for which in order:
        in_helsinki(db, (old, new)[which])
    assert holds(db, shifted(old[:3] + new, -2))


def test_a_growing_workbook_read_again_replaces_the_rows_that_it_only_repeated(db):
    ingest(db, daily(0, 4))
    ingest(db, daily(0, 5))
    in_minutes = [row._replace(end=row.start + 1 / 60) for row in daily(0, 5) if row.start != 32]
    result = ingest(db, in_minutes, content=(daily(0, 5), ()), settings="minutes")
    assert holds(db, in_minutes)
    assert result.withdrawn - result.added == 1
    assert [record.superseded_by for record in list_imports(db)] == [2, 3, None]


def test_a_misread_export_read_again_joins_the_book_that_it_continues(db):
    new = [*daily(2, 5), Stop("A", 24 * 6 + 8, 24 * 6 + 12), *daily(7, 8)]
    ingest(db, daily(0, 6))
    ingest(db, [row._replace(end=row.end + 0.5) for row in new], content="new", settings="wrong")
    ingest(db, new, content="new", settings="right")
    assert holds(db, daily(0, 1) + new)


def test_a_file_moves_to_a_new_source_but_two_sheets_can_feed_two_sources(db):
    ingest(db, daily(0, 3), content="book")
    assert counts(ingest(db, daily(0, 3), content="book", source="fitters")) == {"changed": 4}
    assert counts(ingest(db, daily(0, 1, "B"), content="book", source="operators", settings="sheet")) == {"added": 2}
    assert ask(db, "SELECT source, COUNT(*) FROM stops GROUP BY source ORDER BY source") == [
        ("fitters", 4),
        ("operators", 2),
    ]
