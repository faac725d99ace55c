"""Child processes that cannot outlive us, even if we are killed.

Each runs under a small watcher, this module as a program, which holds a pipe from us. When the pipe closes, the watcher
ends the child and all its descendants.
"""

import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from signal import SIGINT, SIGTERM, signal
from threading import Event, Thread

import psutil

_GRACE_SECONDS = 10


@contextmanager
def tethered(
    arguments: Sequence[str], environment: Mapping[str, str] | None = None, log: Path | None = None
) -> Iterator[subprocess.Popen[bytes]]:
    """Run Python with these arguments until the block ends. Its output goes to `log`, or to our standard error."""
    with open(log, "wb") if log else open(2, "wb", closefd=False) as output:
        watcher = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, sys.executable, "-P", *arguments],
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            env=environment,
            start_new_session=True,
        )
    try:
        yield watcher
    finally:
        watcher.communicate()


def _watch(command: Sequence[str]) -> int:
    released = Event()

    def wait_for_parent() -> None:
        with open(0, "rb", buffering=0, closefd=False) as pipe:
            pipe.read()
        released.set()

    for number in (SIGINT, SIGTERM):
        signal(number, lambda *_: released.set())
    Thread(target=wait_for_parent, daemon=True).start()
    child = psutil.Popen(list(command), stdin=subprocess.DEVNULL)
    family: set[psutil.Process] = {child}
    ending = False
    while not ending:
        ending = released.wait(1) or child.poll() is not None
        # Descendants are remembered, since they lose their line to us when the child dies first.
        family = {member for member in family if member.is_running()}
        for member in list(family):
            with suppress(psutil.Error):
                family.update(member.children(recursive=True))
    for end in (psutil.Process.terminate, psutil.Process.kill):
        for member in family:
            with suppress(psutil.Error):
                end(member)
        psutil.wait_procs(list(family), timeout=_GRACE_SECONDS)
    return 0 if released.is_set() else 1


if __name__ == "__main__":
    sys.exit(_watch(sys.argv[1:]))
