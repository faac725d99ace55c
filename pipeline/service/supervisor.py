"""`stopbook serve`: starts the web server, Prefect and the worker, and ends them all together."""

import os
import signal
import time
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from filelock import FileLock, Timeout

from ...errors import InputError, PassingFault
from ...reports.formats.json import Json, json_form
from ...storage.database import open_database
from ..config.service import is_loopback
from ..job import Job
from ..orchestration.child_processes import stop_signals, tethered
from ..orchestration.dask_cluster import check_dask
from ..orchestration.prefect_server import prefect_server
from ..progress import Terminal
from .alerts.outbox import forget_alert_refusals
from .due_reports import forget_refusals
from .round_record import RoundRecord, state_folder, stop_overdue_round, write_record
from .smtp import check_credentials
from .sources import inbox_of
from .status import health_of, note_success, show_status
from .web import web_server

_LOCK_SECONDS = 3


@dataclass(frozen=True)
class Addresses:
    host: str
    port: int
    prefect_port: int
    dashboard: bool


def run_service(job: Job, plant_file: Path | None, addresses: Addresses) -> None:
    """Run until Ctrl-C or SIGTERM. If a child dies, fail, so that whatever started us starts us again."""
    _check(job, addresses)
    if job.database:
        os.environ["STOPBOOK_DB"] = job.database
    os.environ.setdefault("PREFECT_LOGGING_LEVEL", "WARNING")
    for number in stop_signals():
        signal.signal(number, _stop)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        _claim(job, stack)
        pages = stack.enter_context(web_server(job.out, partial(_health, job), addresses.host, addresses.port))
        _prepare(job)
        print(f"Reports: {pages}\nHealth:  {pages}health\nInbox:   {inbox_of(job)}", flush=True)
        server = stack.enter_context(
            prefect_server(state_folder(job.out) / "prefect", addresses.prefect_port, addresses.dashboard)
        )
        if server is None:
            print("Prefect: the server in PREFECT_API_URL", flush=True)
        else:
            api = os.environ["PREFECT_API_URL"]
            print(f"Prefect: {api.removesuffix('api') if addresses.dashboard else api}", flush=True)
        paths = [str(path) for path in (job.out, plant_file) if path]
        worker = stack.enter_context(tethered(["-m", f"{__package__}.worker", *paths]))
        while worker.poll() is None and (server is None or server.poll() is None):
            time.sleep(0.5)
            _limit_round(job, worker.pid)
        raise PassingFault(f"{'The worker' if worker.returncode is not None else 'The Prefect server'} has stopped.")


def _limit_round(job: Job, worker: int) -> None:
    with suppress(InputError, PassingFault, OSError):
        if problem := stop_overdue_round(job.out, worker):
            Terminal().warn(f"The round did not finish. {problem}")
            with open_database(job.database) as database:
                show_status(database, job.plant, job.out)


def _stop(*_: object) -> None:
    for number in stop_signals():
        signal.signal(number, signal.SIG_IGN)  # A second signal must not cut the clean-up short.
    raise KeyboardInterrupt


def _check(job: Job, addresses: Addresses) -> None:
    service = job.plant.service
    if service.dask:
        check_dask(service.dask)
    if service.mail:
        check_credentials(service.mail)
    if not is_loopback(addresses.host):
        Terminal().warn(
            f"Serving on {addresses.host or 'every address'}: anyone who can reach it can read the reports. "
            "Put a proxy with authentication in front."
        )


def _claim(job: Job, stack: ExitStack) -> None:
    state_folder(job.out).mkdir(parents=True, exist_ok=True)
    try:
        stack.enter_context(FileLock(state_folder(job.out) / "service.lock", timeout=_LOCK_SECONDS))
    except Timeout:
        raise InputError(f"Another service publishes to {job.out}. Stop it, or give another --out.") from None


def _prepare(job: Job) -> None:
    write_record(job.out, RoundRecord())
    with suppress(OSError):  # A missing inbox is reported by every round, since its drive may come back.
        inbox_of(job).mkdir(exist_ok=True)
    with open_database(job.database, create=True) as database:
        job.adopt_plant(database)
        forget_refusals(database)
        forget_alert_refusals(database)
        note_success(database, "start")
        show_status(database, job.plant, job.out)


def _health(job: Job) -> tuple[bool, Json]:
    try:
        with open_database(job.database) as database:
            health = health_of(database, job.plant, job.out)
    except (InputError, PassingFault) as error:
        return False, {"running": False, "failed": {"database": str(error)}}
    return health.running, json_form(health)
