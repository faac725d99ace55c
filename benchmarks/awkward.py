"""Whether a plan ever contradicts its log.

Small simulated logs with bursts, gaps, steep trends, wild repair times and open stops are read, analysed and planned. A
figure is impossible if it is negative or over about three times the log's own. So is an action that saves more than
the plant loses, stops PPR, or is firm on a thin log.

In detail: logs last 20 days to three years, and some have costs, shifts, units or a group. The tests hold the first few
to the same limits.
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from harness import detail, figure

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
    detail("Logs that get a PPR calendar", f"{planned:,}")
    figure("Logs in which the guard withholds a plan", f"{withheld / LOGS:.2%}", "under 1%", withheld < LOGS / 100)
