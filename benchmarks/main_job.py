"""Each figure is one run of the command line in a fresh process, start-up included. The fleets are simulated machines
with lognormal mech lives, tech stops, idle time and a PPR every four weeks. Memory is the peak of the process and its
children together. The Dask clusters are on loopback, with one thread for each worker, and are started beforehand. The
flows use a Prefect server that is already running, except where the row says otherwise.
"""

import json
import os
import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
import polars as pl
from harness import figure, in_child

from stopbook.pipeline.orchestration.prefect_server import prefect_server
from stopbook.stats.distributions.parametric import Exponential, Lognormal
from stopbook.stats.timeline.simulate import SimulatedMachine, SimulatedPart, simulate

MACHINE = SimulatedMachine(
    [SimulatedPart(Lognormal(2.7, 1.2), Lognormal(0.5, 1))],
    SimulatedPart(Exponential(40), Lognormal(-1, 0.7)),
    SimulatedPart(Exponential(900), Exponential(10)),
    ppr_every_hours=672,
)
HOURS_PER_STOP = 17


def write_fleet(path, machines, stops):
    """Ten simulated histories serve all the machines, each begun a minute later than the last."""
    rng = np.random.default_rng(0)
    histories = [simulate(MACHINE, 1.3 * stops * HOURS_PER_STOP + 500, rng)[:stops] for _ in range(10)]
    frames = [pl.DataFrame([stop[:3] for stop in each], ["start", "end", "cause"], orient="row") for each in histories]
    log = pl.concat(
        frames[number % 10].with_columns(
            pl.from_epoch(((pl.col("start", "end") * 60).round().cast(pl.Int64) + number) * 60 + 1_262_304_000),
            machine=pl.lit(f"M{number}"),
        )
        for number in range(machines)
    )
    log.write_csv(path, datetime_format="%Y-%m-%d %H:%M")
    return len(log)


def timed(*arguments):
    began = time.perf_counter()
    output, megabytes = in_child("-m", "stopbook", *arguments)
    return time.perf_counter() - began, megabytes, output


def analysis_of(machines, stops):
    name = f"{machines}x{stops}"
    rows = write_fleet(f"{name}.csv", machines, stops)
    timed("ingest", f"{name}.csv", "--db", f"{name}.db")
    seconds, megabytes, _ = timed("analyse", "--db", f"{name}.db")
    return rows, seconds, megabytes


def demo():
    seconds, _, _ = timed("demo")
    figure("The whole demo", f"{seconds:.1f} s", "about 20 s", seconds < 25)
    options = "--plant", "stopbook-demo/plant.toml", "--db", "demo.db"
    timed("ingest", "stopbook-demo/log.csv", *options)
    seconds, _, _ = timed("analyse", *options)
    figure("The demo's analysis", f"{seconds:.1f} s", "under 10 s", seconds < 10)
    figure("`--help`", f"{min(timed('--help')[0] for _ in range(3)):.2f} s")


def growth():
    rows, seconds, megabytes = analysis_of(200, 5000)
    figure(
        f"Analysis of 200 machines, {rows:,} stops",
        f"{seconds:.0f} s, {megabytes:.0f} MB",
        "under 1 GB",
        megabytes < 1000,
    )
    for what, shape in (("machines", (50, 5000)), ("stops on each machine", (200, 1250))):
        ratio = seconds / analysis_of(*shape)[1]
        figure(
            f"Its time over that for a quarter of the {what}", f"{ratio:.1f} times", "linear: at most 4.4", ratio <= 4.4
        )


def fresh_run(log, *options):
    for leftover in Path().glob("run.db*"):
        leftover.unlink()
    shutil.rmtree("published", ignore_errors=True)
    seconds, _, output = timed("run", log, "--db", "run.db", "--json", *options)
    printed = json.loads(output)
    return seconds, (printed["analyse"], printed["plan"])


def flows():
    from distributed import LocalCluster

    write_fleet("small.csv", 2, 200)
    direct, _ = fresh_run("small.csv")
    os.environ["PREFECT_HOME"] = str(Path("prefect").absolute())
    with prefect_server(Path()):
        served, _ = fresh_run("small.csv", "--prefect")
        figure("A flow over the direct run, 2 machines", f"{served - direct:+.1f} s ({served / direct:.1f} times)")

        write_fleet("fleet.csv", 200, 100)
        local, expected = fresh_run("fleet.csv")
        times, same = [], True
        loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
        for workers in (1, 2):
            with LocalCluster(n_workers=workers, threads_per_worker=1, **loopback) as cluster:
                seconds, found = fresh_run("fleet.csv", "--dask", cluster.scheduler_address)
            times.append(seconds)
            same &= found == expected
    own, _ = fresh_run("small.csv", "--prefect")
    figure("The same where the flow starts its own server", f"{own - direct:+.1f} s ({own / direct:.1f} times)")
    measured = f"{times[0]:.0f} s and {times[1]:.0f} s ({times[0] / times[1]:.2f} times); {local:.0f} s without Dask"
    figure("Whole run for 200 machines of 100 stops, on one Dask worker and on two", measured, "the same figures", same)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        demo()
        growth()
        flows()
