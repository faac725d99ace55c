"""The first step: files into the database."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from pathlib import Path

from ...storage.database import NoDatabase, open_database
from ...storage.imports.history import ImportResult, Notice, already_imported
from ...storage.imports.write import import_batch
from ...storage.rows import Batch, Doubt
from ..job import Job
from ..reading.causes import labels
from ..reading.detected import Reading
from ..reading.formats.discover import LogFile, find_logs
from ..reading.read import read_log
from ..reading.text.messages import say, speaking
from ..runner import Watcher
from .problems import update_problems

_NOTICES = {
    "already_imported": "it was imported before, as {files}, so nothing changes.",
    "read_again": "it was imported before, with other settings or an earlier version of Stopbook; "
    "the stops that it gave then ({count}) are brought up to date.",
    "new_book": "it overlaps {files} in time but shares few rows, so its new stops ({count}) stand beside theirs. "
    "If it is meant to replace them, run `stopbook undo` and import it with --replace.",
    "other_source": "some of its stops ({count}) are also stored from {files}, of another source.",
    "other_timezone": "another time zone was used for {files}. Import those rows again.",
    "future": "stops dated in the future ({count}) are stored, and left out of the analysis.",
    "lapsed": "it withdrew or moved corrected stops, so some corrections ({count}) no longer apply. "
    "`stopbook correct list` shows them.",
}


@dataclass(frozen=True)
class Ingested:
    """The rows of all files together. The five counts after `rows` add up to it."""

    rows: int
    added: int
    changed: int
    unchanged: int
    skipped: int
    rejected: int
    withdrawn: int
    imports: tuple[int, ...]
    """The id of each file's import."""
    doubts: tuple[Doubt, ...] = ()
    """Signs that a file was misread, the worst first."""


def ingest(job: Job, paths: Sequence[Path], watcher: Watcher, replace: bool = False) -> Ingested:
    """Store every file, or none. All are read before the database is made or changed."""
    return store(job, read_new(job, paths, watcher, replace), watcher, replace)


def read_new(job: Job, paths: Sequence[Path], watcher: Watcher, replace: bool = False) -> list[Batch | LogFile]:
    """The rows of each file. One that is stored already, and in no doubt, is not parsed, and stands for itself."""
    files = list(find_logs(paths, job.plant))
    known: set[int] = set()
    with suppress(NoDatabase), open_database(job.database) as database:
        for index, file in enumerate(files):
            earlier = already_imported(database, file.source, file.content_digest, file.settings_digest)
            if earlier and not earlier.doubts and not replace:
                known.add(index)
    found: list[Batch | LogFile] = []
    for index, file in enumerate(files):
        found.append(file if index in known else told(read_log(file, job.plant), watcher))
        watcher.advanced((index + 1) / (len(files) + 1))
    return found


def told(reading: Reading, watcher: Watcher) -> Batch:
    """A reading's rows, once the user has heard what was detected and what was set aside."""
    batch = reading.batch
    watcher.say("\n  ".join([f"{batch.file}:", *reading.detected.lines()]))
    for warning in batch.warnings:
        watcher.warn(warning)
    with speaking(reading.detected.language):
        for doubt in batch.doubts:
            remedy = [say("doubts.remedy"), doubt.remedy.rstrip()] if doubt.remedy else []
            watcher.warn("\n".join([say("doubts.doubt", message=doubt.message), *remedy]))
    return batch


def store(job: Job, files: Sequence[Batch | LogFile], watcher: Watcher, replace: bool = False) -> Ingested:
    results: list[tuple[str, ImportResult]] = []
    with open_database(job.database, create=True) as database, database.writing():
        job.adopt_plant(database)
        for file in files:
            if isinstance(file, LogFile):
                if earlier := already_imported(database, file.source, file.content_digest, file.settings_digest):
                    results.append((file.name, earlier))
                    continue
                file = told(read_log(file, job.plant), watcher)  # Its import was undone a moment ago.
            results.append((file.file, import_batch(database, file, labels(job.plant), replace=replace)))
        if job.plant.problem_causes:  # The view of stops shows their classes at once.
            update_problems(database, job.plant.problems, job.plant.problem_causes)
    for name, result in results:
        for notice in result.notices:
            (watcher.say if notice.code == "already_imported" else watcher.warn)(f"{name}: {_worded(notice)}")
    counts = {field.name: sum(getattr(result, field.name) for _, result in results) for field in fields(Ingested)[:-2]}
    doubts = sorted((doubt for _, result in results for doubt in result.doubts), key=lambda doubt: not doubt.headline)
    return Ingested(**counts, imports=tuple(result.import_id for _, result in results), doubts=tuple(doubts))


def _worded(notice: Notice) -> str:
    return _NOTICES[notice.code].format(count=notice.count, files=", ".join(notice.files))
