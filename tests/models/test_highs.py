import os
import subprocess
import sys

import numpy as np
import pytest
from scipy import optimize

from stopbook.models.reserve.redundancy.knapsack import OptionSet, best_pick


def test_what_the_solver_prints_stays_out_of_the_json(monkeypatch, capfd):
    solve = optimize.milp

    def noisy(*arguments, **options):
        os.write(1, b"debugging line")
        return solve(*arguments, **options)

    monkeypatch.setattr(optimize, "milp", noisy)
    menu = OptionSet(np.array([[1], [2]]), np.array([0.2, 0.1]), np.array([[1], [2]]))
    assert best_pick([menu], np.array([2])).counts.tolist() == [[2]]
    os.write(1, b"{}")
    assert capfd.readouterr() == ("{}", "debugging line")


BUFFERED = """
import ctypes, sys
from stopbook.models.highs import output_to_stderr

library = ctypes.CDLL(None)
sys.platform = sys.argv[1]
ctypes.CDLL = {"ucrtbase" if sys.platform == "win32" else None: library}.__getitem__
with output_to_stderr():
    library.printf(b"debugging line")
print("{}")
"""


@pytest.mark.skipif(os.name != "posix", reason="this system's C library stands in for the others'")
@pytest.mark.parametrize("platform", ["darwin", "win32"])
def test_what_waits_in_the_c_librarys_buffer_stays_out_too(platform):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    done = subprocess.run([sys.executable, "-c", BUFFERED, platform], capture_output=True, text=True, env=environment)
    assert (done.stdout, done.stderr) == ("{}\n", "debugging line")
