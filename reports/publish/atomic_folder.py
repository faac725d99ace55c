"""Changes to the published folder that a reader sees whole or not at all."""

import ctypes
import errno
import os
import shutil
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from ...errors import InputError, PassingFault

SUMMARY_FILE = ".summary.json"
_OUR_FILES = ("report.html", "report.pdf", "report.xlsx", "results.json", "calendar.ics", SUMMARY_FILE)
_USER_FAULTS = (errno.EACCES, errno.EEXIST, errno.EISDIR, errno.ENAMETOOLONG, errno.ENOENT, errno.ENOTDIR, errno.EROFS)
_LOCK_SECONDS = 120
_AT_FDCWD, _RENAME_EXCHANGE = -100, 2


@contextmanager
def publishing_in(out: Path) -> Iterator[None]:
    """Hold the folder against other publishers, having cleared up after any that was killed."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        with FileLock(out / ".lock", timeout=_LOCK_SECONDS):
            for aside in [*out.glob(".*.stopbook-old"), *out.glob(".*.stopbook-new")]:
                _clear(aside, out / aside.stem[1:])
            yield
    except OSError as error:
        told = f"Cannot publish in {out}: {error.strerror or error}."
        if error.errno in _USER_FAULTS:
            raise InputError(f"{told} Give a folder that you can write to with --out.") from error
        raise PassingFault(told) from error


def replace_file(path: Path, content: bytes) -> None:
    draft = path.with_name(f".{path.name}.draft")
    try:
        _write(draft, content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def replace_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    """Put these files in the place of an earlier issue's. Whatever else a user keeps in the folder stays."""
    new, old = (folder.with_name(f".{folder.name}.stopbook-{age}") for age in ("new", "old"))
    if folder.is_symlink() or folder.is_file():
        raise InputError(f"Cannot publish as {folder}: a file or link has that name. Move it, or give another --out.")
    try:
        new.mkdir()
        for name, content in files.items():
            _write(new / name, content)
        if not folder.exists():
            new.rename(folder)
        elif not _exchanged(new, folder):
            folder.rename(old)
            new.rename(folder)
    finally:
        _clear(old, folder)
        _clear(new, folder)


def _clear(aside: Path, folder: Path) -> None:
    """Remove a draft or a replaced issue; but bring the issue back if nothing took its place."""
    if not aside.exists():
        return
    if aside.suffix == ".stopbook-old" and not folder.exists():
        aside.rename(folder)
        return
    for entry in aside.iterdir():
        if entry.name not in _OUR_FILES:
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
