"""The pipeline's one Python entry."""

import warnings
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING

from .job import prepare_job
from .reading.read import read_frame
from .reading.settings import DEFAULT_SOURCE
from .runner import Watcher
from .steps.ingest import Ingested, read_new, store, told

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl


class _Warner(Watcher):
    def warn(self, line: str) -> None:
        warnings.warn(line, stacklevel=4)


def ingest(
    log: "pd.DataFrame | pl.DataFrame | str | PathLike[str]",
    *,
    plant: str | PathLike[str] | None = None,
    db: str | PathLike[str] | None = None,
    source: str = DEFAULT_SOURCE,
    replace: bool = False,
) -> Ingested:
    """Store a frame or a file as `stopbook ingest` does. `source` names the `[sources]` table that reads a frame."""
    job, watcher = prepare_job(None if plant is None else Path(plant), None if db is None else fspath(db)), _Warner()
    if isinstance(log, str | PathLike):
        return store(job, read_new(job, [Path(log)], watcher, replace), watcher, replace)
    return store(job, [told(read_frame(log, job.plant, source=source), watcher)], watcher, replace)
