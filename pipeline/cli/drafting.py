"""`stopbook init`: write a first plant file, and tell what in it needs a look."""

import os
from collections.abc import Sequence
from pathlib import Path

from ...errors import InputError
from ..config.draft import Settled, draft_text, settle
from ..job import prepare_job
from ..progress import printable
from ..reading.formats.discover import find_logs
from ..reading.settings import ReadingSettings
from ..reading.text.messages import Language
from .output import print_json


def draft(logs: Sequence[Path], plant: Path, language: Language, *, explain: bool, as_json: bool) -> None:
    """With `explain`, a plant file that exists is no fault: the logs are read by it, and nothing is written."""
    exists = os.path.lexists(plant)
    if exists and not explain:
        raise _taken(plant)
    settings = prepare_job(plant).plant if exists else ReadingSettings(language=language)
    files = [settle(file, settings) for file in find_logs(logs, settings)]
    if not exists:
        _write(plant, draft_text(files, settings))
    if as_json:
        weighed = {"columns": {each.reading.batch.file: each.reading.detected.weighed for each in files}}
        doubts = [question.doubt for each in files for question in each.questions]
        print_json({"plant": str(plant), "doubts": doubts, **(weighed if explain else {})})
        return
    for each in files:
        for line in _lines(each, explain=explain):
            print(printable(line))
    if exists:
        print(f"{plant} exists, and is left as it is.")
    else:
        print(f"Wrote {plant}. Check the class of each reason under [causes], then use `stopbook run`.")


def _lines(file: Settled, *, explain: bool) -> list[str]:
    detected = file.reading.detected
    told = [f"{file.reading.batch.file}:", *detected.lines(), *detected.explanation()]
    return [
        *["\n  ".join(told)] * explain,
        *(f"{'TO DECIDE' if each.key else 'TO CHECK'}: {each}" for each in file.refusals),
        *(f"TO CHECK: {each.doubt.message}\n{each.remedy.toml}".rstrip() for each in file.questions),
    ]


def _write(plant: Path, text: str) -> None:
    try:
        with plant.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise _taken(plant) from None
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"The folder of {plant} is missing. Make it, or give another --plant.") from None


def _taken(plant: Path) -> InputError:
    return InputError(f"{plant} exists, and is left as it is. Draft into another file with --plant draft.toml.")
