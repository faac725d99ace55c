"""Serving the workbench on loopback."""

import secrets
import socket
import webbrowser
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from threading import Thread

import uvicorn

from ...errors import InputError
from .app import create_app
from .workspace import Workspace

_HOST = "127.0.0.1"


def run_workbench(workspace: Workspace, logs: Sequence[Path], port: int, browser: bool) -> None:
    """Serve until Ctrl-C. The logs wait on the first page, to be looked at and confirmed."""
    if logs:
        workspace.pending.add(logs, workspace.job().plant)
    try:
        listener = socket.create_server((_HOST, port))
    except OSError as error:
        raise InputError(f"Cannot serve on port {port} ({error.strerror}). Leave --port out for a free one.") from None
    port, token = listener.getsockname()[1], secrets.token_urlsafe(32)
    app = create_app(workspace, port, token)
    config = uvicorn.Config(
        app, log_level="error", access_log=False, server_header=False, ws="none", timeout_graceful_shutdown=2
    )
    address = f"http://{_HOST}:{port}/?token={token}"
    print(address, flush=True)
    Thread(target=workspace.warm_up, daemon=True).start()
    if browser:
        Thread(target=webbrowser.open, args=[address], daemon=True).start()
    with listener, suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])
