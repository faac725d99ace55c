import errno
import json
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path

import pytest

from stopbook.errors import InputError, PassingFault
from stopbook.reports.publish import atomic_folder as folders
from stopbook.reports.publish.index import FailedFile, ServiceStatus, write_index
from stopbook.reports.publish.publish import publish
from stopbook.stats.timeline.period import parse_period

from ..logged import THREE_ROWS, html_text, material_of, pdf_pages

GIVEN_LAWS = """
[machines.Press]
life = { family = "weibull", shape = 3, scale = 500 }
repair = { family = "exponential", mean = 20 }
ppr_hours = 2
"""


@pytest.fixture(scope="module")
def material(tmp_path_factory):
    """Of a log with one row, which draws next to nothing."""
    return material_of(tmp_path_factory.mktemp("log"), [THREE_ROWS[0]], 'name = "Mill"')


@pytest.fixture(params=["exchanging", "renaming"])
def system(request, monkeypatch):
    if request.param == "renaming":
        monkeypatch.setattr(folders, "_exchanged", lambda *_: False)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def replaced(out, files):
    with folders.publishing_in(out):
        folders.replace_folder(out / "all", files)


def test_a_report_has_every_form_and_a_summary_in_plain_text(material, tmp_path):
    published = publish(replace(material, provisional=True), tmp_path)
    assert published.folder == tmp_path / "all"
    assert {"report.html", "report.pdf", "report.xlsx", "results.json"} <= contents(published.folder).keys()
    results = json.loads((published.folder / "results.json").read_bytes())
    assert [each["text"] for each in results.pop("actions")] == [each.text for each in published.actions]
    assert results == material.results
    assert published.subject == "Mill: Reliability report · 10 Jan 2025 – 10 Jan 2025 (provisional)"
    assert "Lost to failures: 2 h (in 1 failure)" in published.summary.splitlines()


def test_no_heading_of_the_summary_stands_over_nothing(material, tmp_path):
    _, *parts = publish(material, tmp_path).summary.split("\n\n")
    assert "What to do" in [part.splitlines()[0] for part in parts]
    assert all(len(part.splitlines()) > 1 for part in parts)


def test_a_plan_with_no_log_gets_a_report_and_a_calendar(tmp_path):
    folder = publish(material_of(tmp_path, [], GIVEN_LAWS), tmp_path / "out").folder
    first_page = pdf_pages((folder / "report.pdf").read_bytes())[0]
    assert "There is no log" in first_page
    assert "Give Press PPR" in first_page
    assert b"BEGIN:VEVENT" in (folder / "calendar.ics").read_bytes()


def test_the_index_lists_periods_newest_first(material, tmp_path):
    newest_first = ["all", "2026-01", "2025-12", "2025-Q4", "2025", "2025-W47", "2025-02"]
    publish(replace(material, period=parse_period("2025-12", date.today())), tmp_path)
    for label in [*newest_first, "notes"]:
        (tmp_path / label).mkdir(exist_ok=True)
        (tmp_path / label / "report.html").touch()
    assert re.findall(r'href="([^/"]+)/report.html"', write_index(tmp_path).read_text("utf-8")) == newest_first


def test_the_services_status_survives_a_later_report(material, tmp_path):
    failed = FailedFile("<b>.csv", "It has no start column.")
    write_index(tmp_path, ServiceStatus(datetime(2026, 3, 5, 6, 7, tzinfo=UTC), failed=(failed,)))
    publish(material, tmp_path)
    text = " ".join(html_text((tmp_path / "index.html").read_text("utf-8")).split())
    assert all(words in text for words in ("Mill", "5 Mar 2026 06:07", "<b>.csv It has no start column."))


def test_a_new_issue_drops_stale_files_and_keeps_the_users_own(system, tmp_path):
    (tmp_path / "index.html").write_text("mine")
    replaced(tmp_path, {"report.html": b"old", "calendar.ics": b"old"})
    (tmp_path / "all" / "notes.txt").write_bytes(b"mine")
    replaced(tmp_path, {"report.html": b"new"})
    write_index(tmp_path)
    assert contents(tmp_path / "all") == {"report.html": b"new", "notes.txt": b"mine"}
    assert [path.read_text() for path in tmp_path.glob("index-*.html")] == ["mine"]


def test_a_full_disk_leaves_the_earlier_issue(system, tmp_path, monkeypatch):
    earlier = {"report.html": b"old", "report.pdf": b"old"}
    replaced(tmp_path, earlier)
    written = []

    def fill_up(_):
        written.append(1)
        if len(written) == 2:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(folders.os, "fsync", fill_up)
    with pytest.raises(PassingFault, match="No space left"):
        replaced(tmp_path, {"report.html": b"new", "report.pdf": b"new"})
    assert contents(tmp_path / "all") == earlier
    assert not list(tmp_path.glob(".all*"))


def test_an_issue_set_aside_by_a_killed_publisher_comes_back(tmp_path):
    replaced(tmp_path, {"report.html": b"old"})
    (tmp_path / "all").rename(tmp_path / ".all.stopbook-old")
    (tmp_path / ".all.stopbook-new").mkdir()
    (tmp_path / ".all.stopbook-new" / "report.html").write_bytes(b"ha")
    write_index(tmp_path)
    assert contents(tmp_path / "all") == {"report.html": b"old"}
    assert not list(tmp_path.glob(".all*"))


def test_publishers_at_once_never_mix_their_files(system, tmp_path):
    def issue(number):
        replaced(tmp_path, dict.fromkeys(("report.html", "report.pdf", "report.xlsx"), b"%d" % number))
        with folders.publishing_in(tmp_path):
            return sorted(contents(tmp_path / "all").values())

    with ThreadPoolExecutor(4) as pool:
        for seen in pool.map(issue, range(12)):
            assert seen == seen[:1] * 3


@pytest.mark.parametrize("taken", ["out", "out/all"])
def test_a_file_in_the_way_is_an_input_error_and_stays(material, tmp_path, taken):
    path = Path(tmp_path / taken)
    path.parent.mkdir(exist_ok=True)
    path.write_text("mine")
    with pytest.raises(InputError, match="--out"):
        publish(material, tmp_path / "out")
    assert path.read_text() == "mine"
