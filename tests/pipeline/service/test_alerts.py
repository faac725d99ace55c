from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import pytest

from stopbook import read_view
from stopbook.pipeline.service.alerts.raising import record_episodes
from stopbook.storage.alerts import Episode
from stopbook.storage.database import open_database

from ...storage.conftest import location, postgresql_server, postgresql_url  # noqa: F401
from .rounds import drop, health, plant, round_on

pytestmark = pytest.mark.usefixtures("mill")


def alerting(mailbox, kind, keys="", top="", more=""):
    plant(top, reports="{}", more=f"[service.alerts]\nkinds = ['{kind}']\n{keys}\n{mailbox.settings}\n{more}")


def texts(mailbox):
    return [" ".join(message.get_content().split()) for message in mailbox.messages]


def daily(first, days, every=1, machine="PM1", hours=(8,)):
    dates = [date.fromisoformat(first) + timedelta(days=offset) for offset in range(0, days, every)]
    return "".join(f"{machine},{day} {hour:02}:00,{day} {hour:02}:30,mech\n" for day in dates for hour in hours)


def test_long_stop_is_mailed_once_though_it_is_split_and_then_corrected(mailbox):
    alerting(mailbox, "long_stop", "to = 'foreman@example.com'", top="timezone = 'Europe/Helsinki'")
    no_news = (
        "PM1,2024-06-01 08:00,2024-06-03 08:00,mech\n"  # long ago
        "PM2,2025-01-12 06:00,2025-01-12 22:00,ppr\n"
        "PM3,2025-01-12 06:00,2025-01-12 14:00,mech\nPM3,2025-01-12 14:30,2025-01-12 20:00,mech\n"
    )
    split = "<b>PM4,2025-01-13 {},2025-01-13 14:00,mech\n<b>PM4,2025-01-13 14:00,2025-01-13 19:30,mech\n"
    drop("log.csv", no_news + split.format("09:00"))
    round_on()
    drop("log.csv", no_news + split.format("08:00"))
    round_on("2025-01-16")
    (text,) = texts(mailbox)
    assert "<b>PM4 stopped on 13 Jan 2025 09:00 and was down for 10.5 h" in text
    assert (mailbox.messages[0]["Subject"], mailbox.recipients) == ("Stopbook: 1 long stop", [["foreman@example.com"]])

    (alert,) = read_view("alerts").itertuples()
    raised_at = datetime(2025, 1, 15, 9)
    assert (alert.kind, alert.machine, alert.raised_at, alert.mailed_at) == ("long_stop", "<b>PM4", *[raised_at] * 2)
    assert "&lt;b&gt;PM4 stopped on" in Path("published/index.html").read_text("utf-8")


def test_open_stop_of_a_query_is_told_while_it_lasts_and_not_again_when_it_ends(mailbox, monkeypatch):
    def source(end):
        query = f"SELECT 'PM1' AS machine, '2025-01-15 03:00' AS start, {end} AS finish, 'mech' AS reason"
        query += " UNION SELECT 'PM1', '2025-01-02 03:00', '2025-01-02 04:00', 'mech'"
        alerting(mailbox, "long_stop", more=f'[sources.cmms]\nquery = "{query}"\nurl_env = "CMMS"')

    monkeypatch.setenv("CMMS", "sqlite:///stopbook.db")
    source("NULL")
    round_on("2025-01-15")
    assert texts(mailbox) == []
    round_on("2025-01-16")
    assert read_view("alerts").ongoing.tolist() == [True]
    source("'2025-01-16 12:00'")
    round_on("2025-01-17")
    (text,) = texts(mailbox)
    assert "still gives no end" in text
    assert read_view("alerts")[["ongoing", "ended_at"]].values.tolist() == [[False, datetime(2025, 1, 16, 12)]]


def test_open_stop_in_a_file_has_lasted_only_until_the_file_came(mailbox):
    began = datetime.now(UTC) - timedelta(hours=1)
    alerting(mailbox, "long_stop", top="timezone = 'UTC'")
    drop("log.csv", daily("2025-01-01", 3) + f"PM1,{began:%Y-%m-%d %H:%M},,mech\n")
    round_on(str(began.date() + timedelta(days=3)))
    assert (len(read_view("stops")), texts(mailbox)) == (4, [])


def test_each_silence_is_told_once_by_the_sources_own_rhythm(mailbox):
    alerting(mailbox, "silent_source", more='[sources.busy]\nfiles = "b*"\n[sources.quiet]\nfiles = "q*"')
    drop("b.csv", daily("2025-01-01", 14))
    drop("q.csv", daily("2024-03-01", 321, every=20, machine="PM2"))
    for day in ("2025-01-17", "2025-01-19", "2025-01-20"):
        round_on(day)
        assert len(texts(mailbox)) == (day > "2025-01-17")
    assert "“busy” has no row after 14 Jan 2025" in texts(mailbox)[0]

    drop("b.csv", daily("2025-01-01", 21))
    round_on("2025-01-22")
    round_on("2025-01-30")
    assert read_view("alerts")[["subject", "ongoing"]].values.tolist() == [["busy", False], ["busy", True]]
    assert len(texts(mailbox)) == 2


def test_bad_weeks_in_a_row_are_one_episode(mailbox):
    alerting(mailbox, "unusual_week", top="language = 'ru'")
    log = daily("2024-01-01", 371, every=6) + daily("2025-01-06", 5, hours=(10, 15))
    drop("log.csv", log)
    round_on("2025-01-11")
    drop("log.csv", log + daily("2025-01-13", 6, hours=range(0, 24, 2)))
    round_on("2025-01-19")
    (text,) = texts(mailbox)
    assert "PM1: 10 отказов за неделю" in text
    assert "72 отказа" in read_view("alerts").message[0]


def test_firm_finding_is_told_when_it_first_holds(mailbox):
    alerting(mailbox, "new_finding")
    steady = daily("2023-01-01", 540, every=9)
    drop("log.csv", steady)
    round_on()
    assert texts(mailbox) == []
    for days in (180, 190):
        drop("log.csv", steady + daily("2024-07-01", days, every=2))
        round_on()
    (text,) = texts(mailbox)
    assert "PM1" in text and "stops have risen" in text


def test_finding_that_comes_and_goes_is_news_again_only_after_a_long_absence(location):  # noqa: F811
    def seen(day, holds):
        now = datetime(2025, 1, 1) + timedelta(days=day)
        episode = Episode(kind="new_finding", subject="k", began_at=now, until=now, ongoing=True, message="a\0b")
        found = {} if holds is None else {"new_finding": [episode] * holds}
        return len(record_episodes(database, ["new_finding"], found, now))

    with open_database(location, create=True) as database:
        days = [(0, True), (1, False), (30, True), (31, None), (200, True), (201, False), (300, True)]
        assert [seen(*day) for day in days] == [1, 0, 0, 0, 0, 0, 1]
    assert read_view("alerts", location).ongoing.tolist() == [False, True]


def test_alert_waits_for_the_mail_server_and_a_failed_analysis_holds_up_no_other(mailbox, monkeypatch):
    plant(reports="{}", more=f"[service.alerts]\n{mailbox.settings}")
    monkeypatch.setattr("stopbook.pipeline.service.alerts.raising.analyse", lambda *_: 1 / 0)
    drop("log.csv", "PM1,2025-01-13 00:00,2025-01-13 20:00,mech\n")
    mailbox.answer = "451 Later"
    round_on()
    assert (list(health().failed), read_view("alerts").mailed_at.isna().all()) == (["alerts", "mail alerts"], True)
    mailbox.answer = "250 OK"
    round_on()
    round_on()
    assert (len(texts(mailbox)), list(health().failed)) == (1, ["alerts"])


def test_without_the_table_there_are_no_alerts(mailbox):
    plant(reports="{}", more=mailbox.settings)
    drop("log.csv", "PM1,2025-01-13 00:00,2025-01-13 20:00,mech\n")
    assert (round_on(), texts(mailbox), len(read_view("alerts"))) == (["ingest log.csv"], [], 0)
