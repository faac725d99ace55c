"""The commands as Python functions. Each imports what it needs when it runs."""

import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace as replaced
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from ..reports.formats.json import json_form
from ..stats.notebook import html_line, html_table
from .job import Job, prepare_job
from .overview import Overview, analysis_overview, plan_overview
from .reading.read import read_frame
from .reading.settings import DEFAULT_SOURCE
from .runner import Runner, Watcher
from .steps.ingest import Ingested, read_new, store, told

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl

    from ..models.plan import Plan

T = TypeVar("T")
File: TypeAlias = str | os.PathLike[str]
Log: TypeAlias = "pd.DataFrame | pl.DataFrame | File | Sequence[File]"


class Result(dict[str, Any]):
    """What the command prints with `--json`. A notebook shows its headline figures."""

    _html = ""

    def _repr_html_(self) -> str:
        return self._html


class _Warner(Watcher):
    def warn(self, line: str) -> None:
        """The warning names the caller's line, however deep the step."""
        frame, level = sys._getframe(), 1
        while frame.f_back and frame.f_globals.get("__name__", "").startswith("stopbook."):
            frame, level = frame.f_back, level + 1
        warnings.warn(line, stacklevel=level)


class _InProcess(Runner):
    """A new process would import the caller's script, and run it again."""

    def spread(self, works: Sequence[Callable[[], T]], seconds: float) -> Iterator[T]:
        return (work() for work in works)


def ingest(
    log: Log, *, plant: File | None = None, db: File | None = None, source: str = DEFAULT_SOURCE, replace: bool = False
) -> Ingested:
    """Store a frame or files as `stopbook ingest` does. `source` names the `[sources]` table that reads a frame."""
    return _stored(_job(plant, db), log, source, replace)


def analyse(*, plant: File | None = None, db: File | None = None, period: str = "all") -> Result:
    """Do as `stopbook analyse` does, and give its JSON as a dict.

    >>> analyse(db="mill.db", period="2026")["machines"]["PM1"]["availability"]
    """
    from .run import analyse_alone

    analysis = analyse_alone(_job(plant, db, period), _InProcess(_Warner()))
    return _result(analysis, analysis_overview(analysis))


def plan(*, plant: File | None = None, db: File | None = None, period: str = "all") -> Result:
    """Do as `stopbook plan` does, and give its JSON as a dict. A study that cannot be done gives a warning.

    >>> plan(plant="mill.toml", db="mill.db")["schedule"]["machines"]["PM1"]["ppr_count"]
    """
    from .run import analyse_and_plan

    _, planned = analyse_and_plan(_job(plant, db, period), _InProcess(_Warner()))
    _warn_of_faults(planned)
    return _result(planned, plan_overview(planned))


def run(
    log: "Log | None" = None,
    *,
    plant: File | None = None,
    db: File | None = None,
    out: File = "published",
    period: str = "all",
    source: str = DEFAULT_SOURCE,
    replace: bool = False,
) -> Result:
    """Do as `stopbook run` does, or with no log as `stopbook report` does, and give its JSON as a dict.

    >>> run("stops.xlsx", period="last-month")["report"]["pdf"]
    """
    from .run import main_job

    job, runner = _job(plant, db, period, out), _InProcess(_Warner())
    ingested = None if log is None else runner.step("ingest", partial(_stored, job, log, source, replace))
    outcome = replaced(main_job(job, runner), ingested=ingested)
    _warn_of_faults(outcome.plan)
    return _result(outcome.document, [*outcome.published.summary.splitlines(), outcome.files["html"]])


def _job(plant: File | None, db: File | None, period: str = "all", out: File = "published") -> Job:
    return prepare_job(
        None if plant is None else Path(plant), None if db is None else os.fspath(db), Path(out), str(period)
    )


def _stored(job: Job, log: Log, source: str, replace: bool) -> Ingested:
    watcher, given = _Warner(), [log] if isinstance(log, str | os.PathLike) else log
    if isinstance(given, list | tuple) and given and all(isinstance(each, str | os.PathLike) for each in given):
        return store(job, read_new(job, [Path(each) for each in given], watcher, replace), watcher, replace)
    return store(job, [told(read_frame(log, job.plant, source=source), watcher)], watcher, replace)


def _warn_of_faults(planned: "Plan") -> None:
    for fault in planned.faults:
        _Warner().warn(f"Part of the plan could not be made, and the rest stands. {fault}")


def _result(found: object, overview: Overview | Iterable[str]) -> Result:
    document = json_form(found)
    assert isinstance(document, dict)
    result = Result(document)
    parts = (part for part in overview if part and (isinstance(part, str) or part[1]))
    result._html = "".join(html_line(part) if isinstance(part, str) else html_table("", *part) for part in parts)
    return result
