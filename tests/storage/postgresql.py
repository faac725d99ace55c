"""A throwaway PostgreSQL server on loopback, from whatever binaries the machine has."""

import os
import secrets
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import make_url

_USER = {"user": "nobody"} if hasattr(os, "geteuid") and os.geteuid() == 0 else {}


def find_binaries():
    """The folder that holds initdb and pg_ctl, or None. Debian keeps them off the PATH."""
    on_path = shutil.which("initdb")
    found = [Path(on_path).resolve()] if on_path else []
    found += sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), reverse=True)
    return next((path.parent for path in found if (path.parent / "postgres").exists()), None)


@contextmanager
def running_server(binaries):
    """Gives the URL of its one database. PostgreSQL will not run as root, so root runs it as nobody."""
    password = secrets.token_hex(8)
    with tempfile.TemporaryDirectory(prefix="stopbook-postgresql-") as name:
        folder = Path(name)
        (folder / "password").write_text(password)
        if _USER:
            shutil.chown(folder / "password", **_USER)
            shutil.chown(folder, **_USER)

        def run(program, *arguments):
            done = subprocess.run(
                [binaries / program, "--pgdata=data", *arguments], cwd=folder, capture_output=True, text=True, **_USER
            )
            log = (folder / "log").read_text() if (folder / "log").exists() else ""
            assert done.returncode == 0, done.stderr + log

        run("initdb", "-U", "stopbook", "--pwfile=password", "--auth=md5", "-E", "UTF8", "--locale=C", "--no-sync")
        port = _free_port()
        with (folder / "data" / "postgresql.conf").open("a") as settings:
            settings.write(f"listen_addresses = '127.0.0.1'\nport = {port}\nunix_socket_directories = ''\n")
            settings.write("timezone = 'Asia/Tokyo'\n")  # The views must not depend on it.
        run("pg_ctl", "--log=log", "--wait", "start")
        try:
            yield f"postgresql://stopbook:{password}@127.0.0.1:{port}/postgres"
        finally:
            run("pg_ctl", "--mode=immediate", "--wait", "stop")


def _free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def running_pooler(server_url):
    """PgBouncer in transaction mode, with one session that all its clients share. Gives the URL through it."""
    server, port = make_url(server_url), _free_port()
    with tempfile.TemporaryDirectory(prefix="stopbook-pgbouncer-") as name:
        folder = Path(name)
        (folder / "users").write_text(f'"{server.username}" "{server.password}"\n')
        (folder / "pgbouncer.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={server.port}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            "auth_type = md5\nauth_file = users\npool_mode = transaction\ndefault_pool_size = 1\n"
        )
        if _USER:
            shutil.chown(folder, **_USER)
        with subprocess.Popen([find_pooler(), "pgbouncer.ini"], cwd=folder, stderr=subprocess.PIPE, **_USER) as pooler:
            try:
                assert any(b"process up" in line for line in pooler.stderr)
                yield server.set(port=port).render_as_string(hide_password=False)
            finally:
                pooler.kill()


def find_pooler():
    return shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")
