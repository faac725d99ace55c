"""`run --prefect`: the main job as a flow, with a Prefect server for as long as it takes."""

import os
from collections.abc import Sequence
from pathlib import Path

from ...stats.timeline.period import label_of
from ..job import Job
from ..reading.formats.discover import find_logs
from ..run import Outcome
from ..runner import Watcher
from .dask_cluster import check_dask
from .prefect_server import prefect_server


def orchestrated_job(
    job: Job, watcher: Watcher, logs: Sequence[Path], plant_file: Path | None, replace: bool, dask: str | None
) -> Outcome:
    if dask:
        check_dask(dask)
    list(find_logs(logs, job.plant))  # A mistyped name should not wait for a server to start.
    if job.database:
        os.environ["STOPBOOK_DB"] = job.database
    os.environ.setdefault("PREFECT_LOGGING_LEVEL", "CRITICAL")
    watcher.say("Starting Prefect.")
    with prefect_server(Path.home() / ".stopbook" / "prefect"):
        from .flows import run_as_flow

        return run_as_flow(logs, plant_file, job.out, label_of(job.period), replace, dask)
