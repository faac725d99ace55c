"""Timing, memory and the table that every benchmark prints."""

import subprocess
import sys
import time
from contextlib import suppress

import psutil


def best_seconds(call, repeats=3):
    """The shortest wall time of a call, and its last result."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - began)
    return min(times), result


def in_child(*arguments):
    """Run Python with these arguments; give its output, and the peak megabytes of it and its children together."""
    child = psutil.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.PIPE, text=True)
    peak = 0
    while True:
        with suppress(psutil.Error):  # A process may end between being listed and being measured.
            peak = max(peak, sum(each.memory_info().rss for each in [child, *child.children(recursive=True)]))
        try:
            output, _ = child.communicate(timeout=0.05)
        except subprocess.TimeoutExpired:
            continue
        if child.returncode:
            raise SystemExit(f"{arguments} exited with {child.returncode}")
        return output, peak / 1e6


def figure(what, measured, target="", met=None):
    """Print one row of the results table. `met` must come from comparing the measurement with the target."""
    verdict = "" if met is None else "yes" if met else "**no**"
    print(f"| {what} | {measured} | {target} | {verdict} |", flush=True)


def detail(what, measured, target="", met=None):
    """Print a figure that no reader would act on. It reaches the manual only if it misses its target."""
    if met is None or met:
        print(f"  {what}: {measured}" + (f" (target: {target})" if target else ""), flush=True)
    else:
        figure(what, measured, target, met)
