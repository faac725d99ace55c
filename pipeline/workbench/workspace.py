"""The plant file, the database and the reports that one workbench works on."""

import os
import shutil
from collections.abc import Callable, Hashable
from contextlib import suppress
from pathlib import Path
from threading import RLock
from typing import Any, TypeVar

from ...errors import InputError, PassingFault
from ...stats.timeline.period import Period
from ...storage.database import NoDatabase, open_database
from ...storage.state import data_version, last_plant_file
from ..config.edit import Change, edited
from ..config.load import parse_plant, read_plant_text
from ..job import Job, digest_of
from ..steps.analyse import run_key
from ..steps.problems import update_problems
from .counted_log import CountedLog, count_log
from .importing.pending import Pending
from .tasks import Tasks

T = TypeVar("T")

_MOST_UNDONE = 50
_MOST_REMEMBERED = 24


class Workspace:
    """It reads the plant file anew for every request, and so never works on one that was changed outside."""

    def __init__(self, plant_file: Path, database: str | None, out: Path) -> None:
        self.plant_file, self.database, self.out = plant_file, database, out
        self.pending = Pending()
        self.tasks = Tasks()
        self.lock = RLock()
        self._edits: list[tuple[str, str]] = []
        self._counted: tuple[Hashable, CountedLog] | None = None
        self._remembered: dict[Hashable, Any] = {}

    def plant_text(self) -> tuple[str, Path | None]:
        """The text and its folder. Until there is a file, those that the database last saw stand in, as elsewhere."""
        if self.plant_file.exists():
            return read_plant_text(self.plant_file), self.plant_file.absolute().parent
        with suppress(NoDatabase), open_database(self.database) as database:
            if kept := last_plant_file(database):
                return kept.text, kept.folder
        return "", None

    def version(self) -> str:
        """It changes with the plant file."""
        try:
            return digest_of(self.plant_file.read_bytes())
        except OSError:
            return ""

    def job(self, change: Change | None = None, period: Period | None = None) -> Job:
        """The job of the plant file as it is, or as a change would make it."""
        text, folder = self.plant_text()
        plant = parse_plant(text, folder or Path(), self.plant_file.name)
        if change and (changed := edited(text, change)) != text:
            text, folder = changed, self.plant_file.absolute().parent
            plant = parse_plant(text, folder, self.plant_file.name)
        return Job(plant, text, folder, self.database, self.out, period)

    def edit(self, change: Change) -> bool:
        """Save a change if the plant file is still valid with it, and say whether it changed anything."""
        with self.lock:
            before, after = self.plant_text()[0], self.job(change).plant_text
            if after != before:
                self._save(after)
                self._edits = [*self._edits[-_MOST_UNDONE:], (before, after)]
            return after != before

    def undo_edit(self) -> bool:
        """Take back the last edit, unless the file has been changed outside since."""
        with self.lock:
            if not self._edits or self._edits[-1][1] != self.plant_text()[0]:
                return False
            self._save(self._edits[-1][0])
            self._edits.pop()
            return True

    def counted(self, job: Job) -> CountedLog | None:
        """The stored stops under this plant file, or None where there are none."""
        with self.lock, suppress(NoDatabase), open_database(self.database) as database:
            job.adopt_plant(database)
            update_problems(database, job.plant.problems, job.plant.problem_causes)
            key = run_key(job, data_version(database))
            if self._counted is None or self._counted[0] != key:
                self._counted, self._remembered = (key, count_log(database, job.plant)), {}
            return self._counted[1] if len(self._counted[1].rows) else None
        return None

    def remembered(self, counted: CountedLog, name: Hashable, find: Callable[[], T]) -> T:
        """Something that follows from the stored stops, found once for as long as they stay as they are."""
        known = self._remembered
        if (counted, name) not in known:
            known = self._remembered = dict(list(known.items())[-_MOST_REMEMBERED:]) | {(counted, name): find()}
        return known[counted, name]

    def warm_up(self) -> None:
        """Load the stops while the browser starts. The first page tells of any fault."""
        with suppress(InputError, PassingFault, OSError):
            self.counted(self.job())

    def _save(self, text: str) -> None:
        path = self.plant_file.resolve()
        draft = path.with_name(f".{path.name}.{os.getpid()}")
        try:
            if path.exists() and not os.access(path, os.W_OK):
                raise PermissionError(0, "It is read-only")
            with draft.open("wb") as file:
                file.write(text.encode())
                file.flush()
                os.fsync(file.fileno())
            if path.exists():
                shutil.copymode(path, draft)
            draft.replace(path)
        except OSError as error:
            raise InputError(f"{self.plant_file} cannot be saved. {error.strerror}.") from None
        finally:
            draft.unlink(missing_ok=True)
