"""The service's two flows, and the process that registers them with Prefect and runs them on schedule."""

from ..orchestration.prefect_server import keep_prefect_at_home

keep_prefect_at_home()

# ruff: noqa: E402
import asyncio
import re
import socket
from datetime import UTC, datetime
from pathlib import Path
from typing import cast
from uuid import UUID

from prefect import State, flow, get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import StateType
from prefect.deployments.runner import RunnerDeployment
from prefect.runner import Runner as PrefectRunner
from prefect.schedules import Cron
from prefect.states import Cancelled, Failed
from prefect.types.entrypoint import EntrypointType

from ...errors import InputError, PassingFault
from ...stats.timeline.period import Length
from ..job import Job, digest_of, prepare_job
from ..orchestration.flows import FlowRunner
from ..progress import Terminal
from .cycle import make_round
from .schedules import wake_up_cron
from .status import now_at

_POLL_SECONDS = 5


def _round(plant_file: str | None, out: str) -> State[None] | None:
    watcher = Terminal()
    try:
        path = Path(plant_file) if plant_file else None
        make_round(path, Path(out), lambda job: FlowRunner(watcher, job.plant.service.dask))
    except (InputError, PassingFault, OSError) as error:
        watcher.warn(str(error))
        return Failed(message=str(error))
    return None


@flow(name="stopbook-ingest", persist_result=False)
def ingest_flow(plant_file: str | None, out: str) -> State[None] | None:
    """Import what is new, issue again any report that it changes, and make up for any that was missed."""
    return _round(plant_file, out)


@flow(name="stopbook-report", persist_result=False)
def report_flow(plant_file: str | None, out: str, length: Length) -> State[None] | None:
    """The same round, at the time when a report falls due. `length` tells the schedules' runs apart."""
    return _round(plant_file, out)


def _deployments(job: Job, plant_file: str | None) -> list[RunnerDeployment]:
    service, timezone = job.plant.service, str(now_at(job.plant).tzinfo)
    # Several plants may share one Prefect server.
    name = f"{job.out.resolve().parent.name}-{digest_of(socket.gethostname(), job.out.resolve())[:6]}"
    name = re.sub(r"[^\w-]", "_", name)
    paths = {"plant_file": plant_file, "out": str(job.out)}
    wanted = [(ingest_flow, name, service.ingest, paths)]
    wanted += [
        (report_flow, f"{name}-{length}", cron, paths | {"length": length}) for length, cron in service.reports.items()
    ]
    return [
        RunnerDeployment.from_flow(
            each,
            name,
            schedule=Cron(wake_up_cron(cron), timezone=timezone),
            parameters=parameters,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        for each, name, cron, parameters in wanted
    ]


def _cancel_leftovers(client: SyncPrefectClient, deployment: UUID) -> None:
    """A killed service leaves runs that are late or seem to be running. One new run makes up for them all."""
    unfinished = FlowRunFilter.model_validate(
        {
            "deployment_id": {"any_": [deployment]},
            "state": {"type": {"any_": [StateType.SCHEDULED, StateType.PENDING, StateType.RUNNING]}},
            "expected_start_time": {"before_": datetime.now(UTC)},
        }
    )
    while runs := client.read_flow_runs(flow_run_filter=unfinished):
        for run in runs:
            client.set_flow_run_state(run.id, Cancelled(message="The service was restarted."), force=True)


def run_schedules(plant_file: str | None, out: str) -> None:
    """Register the deployments, make one round to make up for lost time, and then follow their schedules."""
    job = prepare_job(Path(plant_file) if plant_file else None, None, Path(out))
    runner = PrefectRunner(name="stopbook", limit=1, query_seconds=_POLL_SECONDS, prefetch_seconds=0)
    with get_client(sync_client=True) as client:
        registered = [cast(UUID, runner.add_deployment(each)) for each in _deployments(job, plant_file)]
        for deployment in registered:
            _cancel_leftovers(client, deployment)
        client.create_flow_run_from_deployment(registered[0])
    asyncio.run(runner.start())
