"""A Prefect server for the flows: the user's own, or one of ours on loopback. Nothing here imports Prefect."""

import os
import socket
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from subprocess import Popen

from filelock import FileLock

from ...errors import PassingFault
from .child_processes import tethered

LOOPBACK = "127.0.0.1"
_START_SECONDS = 300

_QUIET = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_EPHEMERAL_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED": "events,flow_runs",
}


def keep_prefect_at_home() -> None:
    """Prefect reports its use from its import on, unless the environment says otherwise by then."""
    for name, value in _QUIET.items():
        os.environ.setdefault(name, value)


@contextmanager
def prefect_server(home: Path, port: int = 0, dashboard: bool = False) -> Iterator[Popen[bytes] | None]:
    """Leave PREFECT_API_URL pointing at a live server, and give its process if it is ours.

    Ours keeps its records in `home`, unless PREFECT_HOME is set. Port 0 stands for any free one.
    """
    keep_prefect_at_home()
    if os.environ.get("PREFECT_API_URL"):
        yield None
        return
    home = Path(os.environ.setdefault("PREFECT_HOME", str(home.absolute())))
    home.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        # Two servers that make the same new database at once spoil it.
        with FileLock(home / "starting.lock"):
            port = _free_port(port)
            os.environ["PREFECT_API_URL"] = f"http://{LOOPBACK}:{port}/api"
            stack.callback(os.environ.pop, "PREFECT_API_URL")
            for name in ("no_proxy", "NO_PROXY"):
                os.environ[name] = ",".join(filter(None, (os.environ.get(name), LOOPBACK)))
            command = ["-m", "prefect", "server", "start", "--host", LOOPBACK, "--port", str(port)]
            environment = os.environ | {"PREFECT_SERVER_UI_ENABLED": str(dashboard).lower()}
            log = home / "server.log"
            server = stack.enter_context(tethered([*command, "--ui" if dashboard else "--no-ui"], environment, log))
            _wait_until_healthy(server, port, log)
        yield server


def _free_port(wanted: int) -> int:
    try:
        with socket.create_server((LOOPBACK, wanted)) as probe:
            return probe.getsockname()[1]
    except OSError as error:
        raise PassingFault(f"Prefect cannot use port {wanted} ({error.strerror}). Choose another.") from None


def _wait_until_healthy(server: Popen[bytes], port: int, log: Path) -> None:
    deadline = time.monotonic() + _START_SECONDS
    while server.poll() is None and time.monotonic() < deadline:
        connection = HTTPConnection(LOOPBACK, port, timeout=5)
        with suppress(OSError, HTTPException):
            connection.request("GET", "/api/health")
            # 401 comes from a server that the user has given a password.
            if connection.getresponse().status in (200, 401):
                connection.close()
                return
        connection.close()
        time.sleep(0.2)
    raise PassingFault(f"The Prefect server did not start. Its log is {log}.")
