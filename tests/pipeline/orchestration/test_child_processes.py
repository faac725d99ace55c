"""Children end with their parent, also as on Windows: in no session of their own, and with no signal from it."""

import signal
import subprocess
import sys
from contextlib import suppress

import psutil
import pytest

from stopbook.pipeline.orchestration.child_processes import stop_signals

from ..waiting import wait_for

PARENT = """
import subprocess, sys
from stopbook.pipeline.orchestration import child_processes

class WindowsPopen(subprocess.Popen):
    def __init__(self, *arguments, creationflags=0, start_new_session=False, **options):
        assert (creationflags, start_new_session) == (0x200, False)
        super().__init__(*arguments, **options)

if sys.argv[1] == "win32":
    sys.platform, subprocess.Popen, subprocess.CREATE_NEW_PROCESS_GROUP = "win32", WindowsPopen, 0x200
grandchild = "import time; print(chr(0x42F), flush=True); time.sleep(600)"
child = f"import subprocess, sys; subprocess.run([sys.executable, '-c', {grandchild!r}])"
with child_processes.tethered(["-c", child], {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0"}):
    sys.stdin.read()
"""


def is_alive(process):
    with suppress(psutil.Error):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


@pytest.mark.skipif(sys.platform == "win32", reason="it simulates Windows")
@pytest.mark.parametrize("platform", ["posix", "win32"])
@pytest.mark.parametrize("killed", [False, True])
def test_descendants_end_with_the_parent(platform, killed):
    with psutil.Popen(
        [sys.executable, "-c", PARENT, platform], stdin=subprocess.PIPE, stderr=subprocess.PIPE
    ) as parent:
        assert parent.stderr.readline().decode() == "Я\n"
        family = parent.children(recursive=True)
        assert len(family) == 3
        parent.kill() if killed else parent.stdin.close()
        wait_for(lambda: not any(map(is_alive, family)), 60, 0.05)


def test_ctrl_break_is_a_request_to_stop(monkeypatch):
    monkeypatch.setattr(signal, "SIGBREAK", 21, raising=False)
    assert set(stop_signals()) == {signal.SIGINT, signal.SIGTERM, 21}
