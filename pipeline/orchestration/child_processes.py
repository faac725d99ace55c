"""Child processes that cannot outlive us, even if we are killed.

Each runs under a small watcher, this module as a program, which holds a pipe from us. When the pipe closes, the watcher
ends the child and all its descendants. Every system closes a dead process's pipes, so this needs no signal or session.
"""

import os
import signal
import subprocess
import sys
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Event, Thread
from typing import Any

import psutil

_GRACE_SECONDS = 10


@contextmanager
def tethered(
    arguments: Sequence[str], environment: Mapping[str, str] | None = None, log: Path | None = None
) -> Iterator[subprocess.Popen[Any]]:
    """Run Python with these arguments until the block ends. Its output goes to `log`, or to our standard error."""
    with open(log, "wb") if log else open(2, "wb", closefd=False) as output:
        watcher = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, sys.executable, "-P", *arguments],
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            # Windows would give the output its ANSI code page, in which Prefect's own messages fail.
            env={"PYTHONUTF8": "1", **(os.environ if environment is None else environment)},
            **_apart_from_the_terminal(),
        )
    try:
        yield watcher
    finally:
        watcher.communicate()


def stop_signals() -> list[signal.Signals]:
    """Those that ask for an orderly end. On Windows, Ctrl-Break and a closing console give SIGBREAK."""
    return [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)]


def end_processes(processes: Collection[psutil.Process]) -> None:
    """Ask them to end, and kill those that do not. Windows has no way to ask, and kills at once."""
    for end in (psutil.Process.terminate, psutil.Process.kill):
        for process in processes:
            with suppress(psutil.Error):
                end(process)
        psutil.wait_procs(list(processes), timeout=_GRACE_SECONDS)


def _apart_from_the_terminal() -> dict[str, Any]:
    """Ctrl-C must reach only us, so that the children end in order and print no tracebacks."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


def _watch(command: Sequence[str]) -> int:
    released = Event()

    def wait_for_parent() -> None:
        with open(0, "rb", buffering=0, closefd=False) as pipe:
            pipe.read()
        released.set()

    for number in stop_signals():
        signal.signal(number, lambda *_: released.set())
    child = psutil.Popen(list(command), stdin=subprocess.DEVNULL)
    # Only now: on Windows, a pending read blocks every other use of the pipe's handle.
    Thread(target=wait_for_parent, daemon=True).start()
    family: set[psutil.Process] = {child}
    ending = False
    while not ending:
        ending = released.wait(1) or child.poll() is not None
        # Descendants are remembered, since they lose their line to us when the child dies first.
        family = {member for member in family if member.is_running()}
        for member in list(family):
            with suppress(psutil.Error):
                family.update(member.children(recursive=True))
    end_processes(family)
    return 0 if released.is_set() else 1


if __name__ == "__main__":
    sys.exit(_watch(sys.argv[1:]))
