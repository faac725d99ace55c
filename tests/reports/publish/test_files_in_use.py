"""Publishing under Windows' rule, simulated: a file that is open cannot be replaced, nor its folder renamed."""

import errno
from pathlib import Path

import pytest

from stopbook.errors import PassingFault
from stopbook.reports.publish import atomic_folder as folders
from stopbook.reports.publish.index import write_index


@pytest.fixture
def held(monkeypatch):
    """The files that another program has open."""
    paths = set()

    def guarded(move):
        def attempt(source, target):
            if any(path == target or path.is_relative_to(source) for path in paths):
                raise PermissionError(errno.EACCES, "Access is denied")
            return move(source, target)

        return attempt

    monkeypatch.setattr(folders, "_exchanged", lambda *_: False)
    monkeypatch.setattr(folders, "_PAUSES_SECONDS", (0,))
    monkeypatch.setattr(Path, "rename", guarded(Path.rename))
    monkeypatch.setattr(Path, "replace", guarded(Path.replace))
    return paths


def issue(out, content, names=("report.html", "report.xlsx")):
    with folders.publishing_in(out):
        folders.replace_folder(out / "all", dict.fromkeys(names, content))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_open_workbook_holds_up_nothing_else_and_is_replaced_once_closed(held, tmp_path):
    workbook = tmp_path / "all/report.xlsx"
    issue(tmp_path, b"first", ("report.html", "report.xlsx", "calendar.ics"))
    held.add(workbook)
    issue(tmp_path, b"second")
    issue(tmp_path, b"third")
    assert [(tmp_path / "all/report.html").read_bytes(), workbook.read_bytes()] == [b"third", b"first"]
    assert (folders.outdated_files(tmp_path), folders.newest_content(workbook)) == ([workbook], b"third")
    assert "all/report.xlsx is of an earlier issue" in write_index(tmp_path).read_text("utf-8")

    held.clear()
    assert "earlier issue" not in write_index(tmp_path).read_text("utf-8")
    assert contents(tmp_path / "all") == {"report.html": b"third", "report.xlsx": b"third"}


def test_version_that_waited_never_replaces_a_later_one(held, tmp_path):
    issue(tmp_path, b"first")
    held.add(tmp_path / "all/report.xlsx")
    with folders.publishing_in(tmp_path):
        folders.replace_folder(tmp_path / "all", {"report.xlsx": b"second"})
        held.clear()
        folders.replace_folder(tmp_path / "all", {"report.xlsx": b"third"})
    write_index(tmp_path)
    assert contents(tmp_path / "all") == {"report.xlsx": b"third"}


def test_sharing_violation_is_a_passing_fault(tmp_path):
    violation = PermissionError(errno.EACCES, "The file is being used by another process")
    violation.winerror = 32
    with pytest.raises(PassingFault, match="another process"), folders.publishing_in(tmp_path):
        raise violation
