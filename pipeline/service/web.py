"""The published folder over HTTP, read-only, and the health route."""

import json
import socket
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from socketserver import TCPServer
from threading import Thread
from typing import Any
from urllib.parse import quote, unquote

from ...errors import InputError
from ...reports.formats.json import Json

Health = Callable[[], tuple[bool, Json]]

# Only what Stopbook publishes is given out, even where the folder also holds the database or the plant file.
MEDIA_TYPES = {
    "index.html": "text/html; charset=utf-8",
    "report.html": "text/html; charset=utf-8",
    "report.pdf": "application/pdf",
    "report.xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "results.json": "application/json",
    "calendar.ics": "text/calendar; charset=utf-8",
}


def read_published(folder: Path, parts: list[str]) -> bytes | None:
    """The file at these parts of an address, or None where that is no published file."""
    if parts[-1] not in MEDIA_TYPES or any(part.startswith(".") or "\\" in part or ":" in part for part in parts):
        return None
    try:
        path = folder.joinpath(*parts).resolve(strict=True)
        return path.read_bytes() if path.is_relative_to(folder.resolve()) and path.name in MEDIA_TYPES else None
    except (OSError, RuntimeError, ValueError):
        return None


class _Pages(BaseHTTPRequestHandler):
    timeout = 30
    server_version, sys_version = "Stopbook", ""

    def __init__(self, folder: Path, health: Health, *arguments: Any) -> None:
        self.folder, self.health = folder, health
        super().__init__(*arguments)

    def do_GET(self) -> None:
        route = unquote(self.path.partition("?")[0])
        if route == "/health":
            healthy, status = self.health()
            code = HTTPStatus.OK if healthy else HTTPStatus.SERVICE_UNAVAILABLE
            self._send(code, json.dumps(status).encode(), {"Content-Type": "application/json"})
            return
        parts = [part for part in route.split("/") if part] or ["index.html"]
        if len(parts) == 1 and read_published(self.folder, [*parts, "report.html"]) is not None:
            self._send(
                HTTPStatus.FOUND, b"", {"Location": f"{'../' * route.endswith('/')}{quote(parts[0])}/report.html"}
            )
        elif (content := read_published(self.folder, parts)) is not None:
            self._send(HTTPStatus.OK, content, {"Content-Type": MEDIA_TYPES[parts[-1]]})
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    do_HEAD = do_GET

    def _send(self, code: HTTPStatus, content: bytes, headers: dict[str, str]) -> None:
        self.send_response(code)
        usual = {"Content-Length": str(len(content)), "Cache-Control": "no-cache", "X-Content-Type-Options": "nosniff"}
        for name, value in (headers | usual).items():
            self.send_header(name, value)
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(content)

    def log_message(self, format: str, *args: Any) -> None:
        """A proxy in front keeps the access log, if one is wanted."""


class _Server(ThreadingHTTPServer):
    allow_reuse_port = False

    def __init__(self, host: str, port: int, pages: Any) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        super().__init__((host, port), pages)

    def server_bind(self) -> None:
        """Without the base class's look-up of our own name in the DNS."""
        if sys.platform == "win32":
            # There, SO_REUSEADDR lets a second server take a port that is in use.
            self.allow_reuse_address = False
            self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_EXCLUSIVEADDRUSE, 1)
        TCPServer.server_bind(self)

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), OSError):  # A reader who closes the page is no fault.
            super().handle_error(request, client_address)


@contextmanager
def web_server(folder: Path, health: Health, host: str, port: int) -> Iterator[str]:
    """Serve until the block ends, and give the address. Port 0 stands for any free one."""
    try:
        server = _Server(host, port, partial(_Pages, folder, health))
    except OSError as error:
        raise InputError(f"Cannot serve on {host}, port {port} ({error.strerror}). Change --host or --port.") from None
    Thread(target=server.serve_forever, daemon=True).start()
    try:
        yield f"http://{f'[{host}]' if ':' in host else host}:{server.server_address[1]}/"
    finally:
        server.shutdown()
        server.server_close()
