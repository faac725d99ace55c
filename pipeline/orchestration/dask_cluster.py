"""A Dask cluster for the analysis, through prefect-dask."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from typing import TYPE_CHECKING

from ...errors import InputError, PassingFault
from ..processes import cores
from .prefect_server import LOOPBACK

if TYPE_CHECKING:
    from prefect_dask.task_runners import DaskTaskRunner

_CONNECT_SECONDS = 20
_WORKER_SECONDS = 120


def check_dask(address: str) -> None:
    """Refuse early what can never work."""
    if find_spec("prefect_dask") is None:
        raise InputError("Dask needs its packages: install Stopbook with the extra, stopbook[dask].")
    if address != "local" and not address.rpartition(":")[2].isdecimal():
        raise InputError(f"{address} is no Dask address. Write tcp://HOST:PORT, or `local` for a cluster of its own.")


@contextmanager
def dask_runner(address: str) -> Iterator["DaskTaskRunner"]:
    """Connect to a scheduler, or for `local` start a worker for each core, all on loopback."""
    from distributed import KilledWorker, LocalCluster
    from distributed.client import FutureCancelledError
    from prefect_dask.task_runners import DaskTaskRunner

    logging.getLogger("distributed").setLevel(logging.WARNING)  # Prefect would print every connection that it makes.
    with ExitStack() as stack:
        if address == "local":
            cluster = LocalCluster(
                n_workers=cores(),
                threads_per_worker=1,
                host=LOOPBACK,
                dashboard_address=f"{LOOPBACK}:0",
                worker_dashboard_address=f"{LOOPBACK}:0",
            )
            stack.enter_context(cluster)
            address = cluster.scheduler_address
        runner = DaskTaskRunner(address=address, client_kwargs={"timeout": _CONNECT_SECONDS})
        try:
            stack.enter_context(runner)
            runner.client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except (OSError, TimeoutError):
            raise PassingFault(f"No Dask scheduler with a worker answers at {address}. Is it running?") from None
        try:
            yield runner
        except (KilledWorker, FutureCancelledError) as error:
            raise PassingFault(f"The Dask cluster at {address} lost its work ({type(error).__name__}).") from None
