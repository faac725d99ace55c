"""The files that wait to be confirmed, and the choices made for the first of them. None of it is stored."""

import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import BinaryIO

from ....errors import InputError
from ...config.edit import Change, Keys
from ...config.schema import Plant
from ...job import Job
from ...reading.formats.discover import LogFile, find_logs, settings_digest
from ...reading.preview import Preview, preview
from ...reading.settings import DEFAULT_SOURCE

_SHOWN_ROWS = 12


class Pending:
    def __init__(self) -> None:
        self.files: list[LogFile] = []
        self.choices: list[Change] = []
        self._previewed: tuple[object, Preview] | None = None

    def add(self, paths: Sequence[Path], plant: Plant) -> None:
        self.files += list(find_logs(paths, plant))

    def chosen(self, keys: Keys) -> None:
        for choice in self.choices:
            choice(keys)

    def first(self, plant: Plant) -> LogFile:
        """The first file, as this plant file would find it."""
        file = self.files[0]
        path = Path(file.name).absolute()
        source = plant.source_of(path)
        source = file.source if source == DEFAULT_SOURCE and file.source in plant.sources else source
        return replace(file, source=source, settings_digest=settings_digest(plant, source))

    def preview(self, job: Job) -> Preview:
        file = self.first(job.plant)
        key = file.name, file.content_digest, job.plant_text
        if self._previewed is None or self._previewed[0] != key:
            self._previewed = key, preview(file, job.plant, _SHOWN_ROWS)
        return self._previewed[1]

    def drop_first(self) -> None:
        self.files, self.choices, self._previewed = self.files[1:], [], None


def uploaded(name: str, content: BinaryIO, plant: Plant) -> list[LogFile]:
    """The logs in a file that bears its own name, and no folder's."""
    name = PureWindowsPath(name.replace("\0", "")).name.strip(". ")[-120:] or "log"
    with tempfile.TemporaryDirectory(prefix="stopbook-") as folder:
        with (path := Path(folder, name)).open("wb") as file:
            shutil.copyfileobj(content, file)
        try:
            return [replace(each, name=str(Path(each.name).relative_to(folder))) for each in find_logs(path, plant)]
        except InputError as error:
            raise InputError(str(error).replace(str(path), name)) from None
