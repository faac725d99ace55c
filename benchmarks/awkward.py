"""Whether a plan ever gives a figure that its own log rules out.

Small simulated logs, of 20 days to three years, have bursts, gaps, steep trends, wild repair times, PPR rows close
together and open stops. Some have costs, shifts, units or a group. Each is read, stored, analysed and planned. A figure
is impossible if it is negative or over about three times the log's own, or if an action saves more than the plant
loses, stops PPR, or is firm on a thin or doubted log. The tests hold the first few logs to the same limits.
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from harness import figure

sys.path.append(str(Path(__file__).parents[1] / "tests" / "pipeline"))
from awkward_logs import analysed_and_planned, awkward_log, guard_fired, impossible_figures

LOGS = 2000


def tried(seed):
    with tempfile.TemporaryDirectory() as folder:
        try:
            analysis, plan = analysed_and_planned(Path(folder), *awkward_log(seed))
            faults = list(impossible_figures(analysis, plan))
        except Exception as error:
            print(f"log {seed}: {error!r}", file=sys.stderr, flush=True)
            return True, False, False
    if faults or guard_fired(plan):
        print(f"log {seed}: {faults or 'withheld'}", file=sys.stderr, flush=True)
    schedule = plan.maintenance.schedule
    return bool(faults), guard_fired(plan), bool(schedule and schedule.machines)


if __name__ == "__main__":
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        wrong, withheld, planned = map(sum, zip(*pool.map(tried, range(LOGS), chunksize=10), strict=True))
    figure(f"Logs with an impossible figure or an error, of {LOGS:,}", wrong, "none", not wrong)
    figure("Logs that get a PPR calendar", f"{planned:,}")
    figure("Logs in which the guard withholds a plan", f"{withheld / LOGS:.2%}", "under 1%", withheld < LOGS / 100)
