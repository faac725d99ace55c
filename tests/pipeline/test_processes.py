import math
import os
import time
from functools import partial
from operator import call

import pytest

from stopbook.pipeline.processes import shared_out


class Napping:
    """In this process it sleeps until another has taken a work. Sent to another, it becomes `there`."""

    def __init__(self, number, taken, there):
        self.number, self.taken, self.there = number, taken, there

    def __call__(self):
        deadline = time.monotonic() + 60
        while not self.taken and time.monotonic() < deadline:
            time.sleep(0.02)
        return os.getpid()

    def __reduce__(self):
        self.taken.append(self.number)
        return partial, self.there


def works(*there):
    taken = []
    return taken, [partial(call, Napping(number, taken, there)) for number in range(3)]


def test_both_processes_work_and_the_results_keep_their_order():
    taken, given = works(os.getpid)
    elsewhere = [number for number, pid in enumerate(shared_out(given, 1)) if pid != os.getpid()]
    assert elsewhere == taken
    assert elsewhere[0] == 1


def test_a_fault_in_another_process_is_raised_here():
    with pytest.raises(ValueError, match="math domain"):
        list(shared_out(works(math.sqrt, -1)[1], 1))
