"""Collecting what is new from the inbox, the watched files and the queries. Users' files are only ever read."""

import os
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from ...errors import InputError, PassingFault
from ...storage.database import open_database
from ...storage.state import set_state
from ..job import Job, digest_of
from ..reading.formats.discover import is_log_name
from ..reading.read import read_frame
from ..runner import Runner, Watcher
from ..steps.ingest import read_new, store, told
from .query_source import query_rows
from .status import SOURCE, note_success, problem_of, state_under


def collect(job: Job, runner: Runner, stage: Callable[[str], None]) -> None:
    """Import each source that has changed, as a step of its own, so that a bad one never blocks the rest."""
    with open_database(job.database, create=True) as database:
        known = state_under(database, SOURCE)

    stage("listing the inbox and the watched files")
    for path in _watched(job):
        name, signature = _name(job, path), _signature(job, path)
        tried = known.pop(name, {}).get("signature")
        if (tried is None or tried != signature) and _has_settled(job, path):
            stage(f"importing {name}")
            _attempt(job, runner, name, partial(_import_file, job, path, runner.watcher), signature)
    for name, source in job.plant.sources.items():
        if source.query:
            stage(f"importing [sources.{name}]")
            last = known.pop(f"[sources.{name}]", {}).get("signature")
            _attempt(job, runner, f"[sources.{name}]", partial(_import_query, job, name, last, runner.watcher), None)

    with open_database(job.database) as database:
        for gone in known:
            set_state(database, SOURCE + gone, None)
        note_success(database, "check")


def inbox_of(job: Job) -> Path:
    return (job.plant_folder or Path.cwd()) / Path(job.plant.service.inbox).expanduser()


def _attempt(job: Job, runner: Runner, name: str, work: Callable[[], str | None], signature: str | None) -> None:
    """Record how an import went. A file at fault rests until it or the plant file changes."""
    problem = None
    try:
        signature = runner.step(f"ingest {name}", work)
    except Exception as error:
        problem = problem_of(error, runner.watcher)
        signature = None if isinstance(error, PassingFault | OSError) else signature
        runner.watcher.warn(f"{name} was not imported: {problem}")
    with open_database(job.database) as database:
        set_state(database, SOURCE + name, {"signature": signature, "problem": problem})


def _import_file(job: Job, path: Path, watcher: Watcher) -> str | None:
    """The signature of the file as imported; None if it changed while it was being read."""
    signature = _signature(job, path)
    if signature is None:
        raise InputError(f"{path} is missing. Check [service], and that its drive is connected.")
    if path.is_dir():
        raise InputError(f"{path} cannot be listed. Check that the service's user may read it.")
    path.open("rb").close()  # A file that another program has locked is a passing fault.
    try:
        files = read_new(job, [path], watcher)
    except InputError:
        if _signature(job, path) == signature:
            raise
        return None
    if _signature(job, path) != signature:
        return None
    store(job, files, watcher)
    _note_import(job)
    return signature


def _import_query(job: Job, source: str, last: str | None, watcher: Watcher) -> str | None:
    rows = query_rows(source, job.plant.sources[source], job.plant.service.query_seconds)
    if rows.is_empty():
        return last
    reading = read_frame(rows, job.plant, name=source, source=source)
    signature = digest_of(reading.batch.content_digest, reading.batch.settings_digest)
    if signature != last:
        store(job, [told(reading, watcher)], watcher, replace=True)
        _note_import(job)
    return signature


def _note_import(job: Job) -> None:
    with open_database(job.database) as database:
        note_success(database, "import")


def _watched(job: Job) -> list[Path]:
    """Oldest first, so that a later export corrects an earlier one."""
    folder = job.plant_folder or Path.cwd()
    places = [inbox_of(job), *(folder / Path(given).expanduser() for given in job.plant.service.watch)]
    paths = {path for place in places for path in _logs_at(place, job.out.resolve())}
    return sorted(paths, key=lambda path: (status.st_mtime_ns if (status := _status(path)) else 0, path))


def _logs_at(place: Path, out: Path) -> Iterator[Path]:
    """A place that is missing or cannot be listed stands for itself, to be reported."""
    try:
        entries = [entry for entry in place.iterdir() if not entry.name.startswith(".")]
    except OSError:
        yield place
        return
    for entry in entries:
        if not entry.is_dir():
            yield from filter(is_log_name, [entry])
        elif not entry.is_symlink() and entry.resolve() != out:
            yield from _logs_at(entry, out)


def _name(job: Job, path: Path) -> str:
    inbox = inbox_of(job)
    name = path.relative_to(inbox) if inbox in path.parents else path
    return str(name).encode(errors="replace").decode()


def _status(path: Path) -> os.stat_result | None:
    try:
        return path.stat()
    except OSError:
        return None


def _signature(job: Job, path: Path) -> str | None:
    """Changes with the file or with the settings that read it, and costs no reading."""
    plant, status = job.plant, _status(path)
    return status and digest_of(
        status.st_size, status.st_mtime_ns, status.st_ctime_ns, plant.timezone, plant.log, plant.sources
    )


def _has_settled(job: Job, path: Path) -> bool:
    """Copying can keep an old modification time, so the time of the last change of any kind counts too."""
    if (status := _status(path)) is None:
        return True
    return all(abs(time.time() - at) >= job.plant.service.settle_seconds for at in (status.st_mtime, status.st_ctime))
