"""Changes to the published folder that a reader sees whole or not at all.

Windows lets nobody replace a file that Excel holds, or rename its folder. The new version of such a file waits beside
it, and takes its place at the first change to the published folder after it is closed.
"""

import ctypes
import errno
import os
import shutil
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path

from filelock import FileLock

from ...errors import InputError, PassingFault

SUMMARY_FILE = ".summary.json"
_OUR_FILES = ("report.html", "report.pdf", "report.xlsx", "results.json", "calendar.ics", SUMMARY_FILE)
_USER_FAULTS = (errno.EACCES, errno.EEXIST, errno.EISDIR, errno.ENAMETOOLONG, errno.ENOENT, errno.ENOTDIR, errno.EROFS)
_LOCK_SECONDS = 120
_WAITING = ".stopbook-waiting"
_IN_USE = (errno.EACCES, errno.EBUSY, errno.EPERM)
_SHARING_VIOLATIONS = (32, 33)
"""Windows' own codes for a file in use, which Python gives as EACCES."""
_PAUSES_SECONDS = (0.05, 0.2, 0.5)
"""A virus scanner or our own web server holds a file for a moment only."""
_AT_FDCWD, _RENAME_EXCHANGE = -100, 2


@contextmanager
def publishing_in(out: Path) -> Iterator[None]:
    """Hold the folder against other publishers, having cleared up after any that was killed."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        with FileLock(out / ".lock", timeout=_LOCK_SECONDS):
            for aside in [*out.glob(".*.stopbook-old"), *out.glob(".*.stopbook-new")]:
                _clear(aside, out / aside.stem[1:])
            for path in outdated_files(out):
                _put_in_place(path)
            yield
    except OSError as error:
        told = f"Cannot publish in {out}: {error.strerror or error}."
        if error.errno in _USER_FAULTS and getattr(error, "winerror", None) not in _SHARING_VIOLATIONS:
            raise InputError(f"{told} Give a folder that you can write to with --out.") from error
        raise PassingFault(told) from error


def replace_file(path: Path, content: bytes) -> None:
    draft = path.with_name(f".{path.name}.draft")
    try:
        _write(draft, content)
        draft.replace(_waiting(path))
    finally:
        draft.unlink(missing_ok=True)
    for pause in _PAUSES_SECONDS:
        if _put_in_place(path):
            return
        time.sleep(pause)


def outdated_files(out: Path) -> list[Path]:
    """The published files whose new versions wait for another program to close them."""
    waiting = [*out.glob(f".*{_WAITING}"), *out.glob(f"[!.]*/.*{_WAITING}")]
    return sorted(path.with_name(path.stem[1:]) for path in waiting)


def newest_content(path: Path) -> bytes:
    """Of a published file, or of the version that waits to replace it."""
    with suppress(FileNotFoundError):
        return _waiting(path).read_bytes()
    return path.read_bytes()


def set_aside(path: Path) -> None:
    """Keep a user's own file that has the name of one of ours."""
    path.rename(path.with_stem(f"{path.stem}-{datetime.now():%Y%m%d-%H%M%S}"))


def replace_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    """Put these files in the place of an earlier issue's. Whatever else a user keeps in the folder stays."""
    new, old = (folder.with_name(f".{folder.name}.stopbook-{age}") for age in ("new", "old"))
    if folder.is_symlink() or folder.is_file():
        raise InputError(f"Cannot publish as {folder}: a file or link has that name. Move it, or give another --out.")
    try:
        new.mkdir()
        for name, content in files.items():
            _write(new / name, content)
        swapped = _swapped(new, folder, old)
    finally:
        _clear(old, folder)
        _clear(new, folder)
    if not swapped:
        _replace_each(folder, files)


def _swapped(new: Path, folder: Path, old: Path) -> bool:
    """False where another program holds a file in either folder."""
    try:
        if not folder.exists():
            new.rename(folder)
        elif not _exchanged(new, folder):
            folder.rename(old)
            new.rename(folder)
    except OSError as error:
        if error.errno in _IN_USE:
            return False
        raise
    return True


def _replace_each(folder: Path, files: Mapping[str, bytes]) -> None:
    folder.mkdir(exist_ok=True)
    for name, content in files.items():
        replace_file(folder / name, content)
    for stale in set(_OUR_FILES) - files.keys():
        _waiting(folder / stale).unlink(missing_ok=True)
        with suppress(PermissionError):
            (folder / stale).unlink(missing_ok=True)


def _waiting(path: Path) -> Path:
    return path.with_name(f".{path.name}{_WAITING}")


def _put_in_place(path: Path) -> bool:
    try:
        _waiting(path).replace(path)
    except OSError as error:
        if error.errno in _IN_USE:
            return False
        raise
    return True


def _clear(aside: Path, folder: Path) -> None:
    """Remove a draft or a replaced issue; but bring the issue back if nothing took its place."""
    if not aside.exists():
        return
    if aside.suffix == ".stopbook-old" and not folder.exists():
        aside.rename(folder)
        return
    for entry in aside.iterdir():
        if entry.name not in _OUR_FILES and entry.suffix != _WAITING:
            entry.rename(folder / entry.name)
    shutil.rmtree(aside)


def _exchanged(first: Path, second: Path) -> bool:
    """Swap two folders in one step, where the system can."""
    if sys.platform == "linux":
        with suppress(AttributeError):
            paths = _AT_FDCWD, os.fsencode(first), _AT_FDCWD, os.fsencode(second)
            return ctypes.CDLL(None).renameat2(*paths, _RENAME_EXCHANGE) == 0
    return False


def _write(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
