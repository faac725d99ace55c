import errno
import json
import os
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from stopbook import InputError, PassingFault, read_view

from .rounds import APRIL, FEBRUARY, HEADER, JANUARY, drop, health, plant, round_on

pytestmark = pytest.mark.usefixtures("mill")


def down_hours(period):
    return json.loads(Path("published", period, "results.json").read_text())["analyse"]["plant"]["down_hours"]


def test_bad_file_blocks_nothing_and_rests_until_it_changes():
    Path("inbox/a.csv").write_text("dish,serves\nsoup,4\n")
    Path("inbox/~$b.xlsx").write_text("locked")
    drop("b.csv", JANUARY)
    before = {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in Path("inbox").iterdir()}
    assert round_on() == ["ingest a.csv", "ingest b.csv"]
    assert (len(read_view("stops")), list(health().failed), health().running) == (2, ["a.csv"], True)
    assert "a.csv" in Path("published/index.html").read_text(encoding="utf-8")
    assert {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in Path("inbox").iterdir()} == before

    assert round_on() == []
    drop("a.csv", FEBRUARY)
    assert round_on() == ["ingest a.csv"]
    assert (len(read_view("stops")), health().failed) == (3, {})


def test_file_that_is_still_being_written_waits_even_with_an_old_date():
    plant(service="settle_seconds = 3600")
    drop("log.csv", JANUARY)
    os.utime("inbox/log.csv", (0, 0))
    assert round_on() == []


def test_watched_file_grows_without_doubling_and_is_missed_when_gone():
    plant(service="settle_seconds = 0\nwatch = ['shifts.csv']")
    for rows in (JANUARY, JANUARY + FEBRUARY):
        Path("shifts.csv").write_text(HEADER + rows)
        round_on()
    Path("shifts.csv").unlink()
    round_on()
    assert len(read_view("stops")) == 3
    assert "is missing" in next(iter(health().failed.values()))


def test_query_source_follows_the_maintenance_system(monkeypatch):
    def change(statement):
        with closing(sqlite3.connect("cmms.db")) as connection:
            connection.executescript(statement)

    change("CREATE TABLE orders (machine, start, end, reason)")
    plant(more="""[sources.cmms]\nquery = "SELECT * FROM orders WHERE reason LIKE 'm%'"\nurl_env = "CMMS" """)
    monkeypatch.setenv("CMMS", "sqlite:///cmms.db")
    round_on()
    change("INSERT INTO orders VALUES ('007', '2025-01-10 08:00', NULL, 'mech')")
    round_on()
    change("UPDATE orders SET end = '2025-01-10 11:00'")
    round_on()
    round_on()
    assert read_view("stops")[["machine", "hours", "source"]].values.tolist() == [["007", 3, "cmms"]]
    assert len(read_view("imports")) == 2


def test_dead_query_source_is_reported_without_its_password(monkeypatch, tmp_path):
    plant(more='[sources.cmms]\nquery = "SELECT 1"\nurl_env = "CMMS"')
    monkeypatch.setenv("CMMS", f"postgresql+psycopg://reader:hunter2@/cmms?host={tmp_path}")
    round_on()
    assert "does not answer" in health().failed["[sources.cmms]"]
    assert "hunter2" not in repr(health()) + Path("published/index.html").read_text(encoding="utf-8")


def test_report_is_provisional_until_the_log_passes_it_and_is_mailed_once(mailbox):
    plant(top='name = "Mill\\r\\nBcc: spy@example.com"', more=mailbox.settings)
    drop("log.csv", JANUARY)
    round_on("2025-02-01")
    assert (health().provisional, mailbox.messages) == (("2025-01",), [])
    assert "provisional" in Path("published/2025-01/report.html").read_text(encoding="utf-8").lower()

    drop("log.csv", JANUARY + FEBRUARY)
    round_on()
    (message,) = mailbox.messages
    assert (health().provisional, message["Bcc"], message["To"]) == ((), None, "plant@example.com")
    assert next(message.iter_attachments()).get_content() == Path("published/2025-01/report.pdf").read_bytes()

    drop("log.csv", JANUARY + FEBRUARY + APRIL)
    assert "publish" not in round_on()
    drop("log.csv", JANUARY.replace("10:00", "12:00") + FEBRUARY + APRIL)
    round_on()
    assert (down_hours("2025-01"), len(mailbox.messages)) == (5, 1)


def test_one_silent_source_keeps_the_report_provisional():
    plant(more='[sources.fitters]\nfiles = "f*"\n[sources.operators]\nfiles = "o*"')
    drop("f.csv", JANUARY + FEBRUARY)
    drop("o.csv", JANUARY.replace("PM1", "PM2"))
    round_on("2025-02-01")
    assert health().provisional == ("2025-01",)


def test_missed_periods_are_made_up():
    drop("log.csv", JANUARY + FEBRUARY + APRIL)
    round_on("2025-02-01")
    round_on("2025-04-15")
    assert [down_hours(f"2025-0{month}") for month in (1, 2, 3)] == [3, 1, 0]


def test_mail_waits_out_a_busy_server_and_gives_up_on_a_refusal(mailbox):
    plant(more=mailbox.settings)
    drop("log.csv", JANUARY + FEBRUARY)
    mailbox.answer = "451 Try later"
    round_on("2025-02-01")
    mailbox.answer = "554 No"
    assert round_on() == ["mail 2025-01"]
    assert (round_on(), list(health().failed)) == ([], ["mail 2025-01"])

    mailbox.answer = "250 OK"
    plant(more=mailbox.settings.replace("plant@", "manager@"))
    round_on()
    assert (len(mailbox.messages), health().failed) == (1, {})


def test_plant_file_that_is_broken_later_shows_on_the_index_until_mended():
    round_on()
    plant(top="nmae = 'x'")
    with pytest.raises(InputError):
        round_on()
    assert "nmae" in Path("published/index.html").read_text(encoding="utf-8")
    plant()
    round_on()
    assert health().failed == {}


def test_report_that_fell_due_while_the_database_was_down_is_shown_and_made_up(monkeypatch):
    def down(*_, **__):
        raise PassingFault("The connection failed.")

    drop("log.csv", JANUARY + FEBRUARY)
    round_on("2025-01-31")
    with monkeypatch.context() as patch, pytest.raises(PassingFault):
        patch.setattr("stopbook.storage.database.Database._transaction", down)
        round_on("2025-02-01")
    failing = health("2025-02-01")
    assert (failing.running, list(failing.failed)) == (False, ["the last round", "report 2025-01"])

    round_on("2025-02-09")
    assert (down_hours("2025-01"), health().running, health().failed) == (3, True, {})


def test_report_that_the_folder_refused_is_tried_again(monkeypatch):
    def denied(*_):
        raise PermissionError(errno.EACCES, "Access is denied")

    drop("log.csv", JANUARY + FEBRUARY)
    with monkeypatch.context() as patch:
        patch.setattr("stopbook.reports.publish.publish.replace_folder", denied)
        round_on("2025-02-01")
    assert "Access is denied" in health().failed["report 2025-01"]
    round_on()
    assert (down_hours("2025-01"), health().failed) == (3, {})


def test_address_that_is_put_off_gets_the_report_later_and_the_others_once(mailbox):
    plant(more=mailbox.settings.replace('"plant@example.com"', '"a@example.com", "b@example.com", "c@example.com"'))
    drop("log.csv", JANUARY + FEBRUARY)
    mailbox.refusals = {"b@example.com": "450 Greylisted", "c@example.com": "550 No such user"}
    round_on("2025-02-01")
    assert "put off b@example.com" in health().failed["mail 2025-01"]
    round_on()
    del mailbox.refusals["b@example.com"]
    round_on()
    assert (round_on(), mailbox.recipients) == ([], [["a@example.com"], ["b@example.com"]])
    assert health().failed == {"mail 2025-01": "The mail server refused c@example.com."}
