"""The whole job on simulated fleets.

Each figure is one run of the command line, start-up included. Memory is the peak of all its processes together. The
Prefect server and the Dask cluster are on loopback, and already running.

In detail: the machines have lognormal mech lives, tech stops, idle time and a PPR every four weeks. A Dask worker has
one thread.
"""

import json
import os
import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
import polars as pl
from harness import detail, figure, in_child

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
    detail("The demo's analysis", f"{seconds:.1f} s", "under 10 s", seconds < 10)
    detail("`--help`", f"{min(timed('--help')[0] for _ in range(3)):.2f} s")


def growth():
    rows, seconds, megabytes = analysis_of(200, 5000)
    figure(
        f"Analysis of 200 machines, {rows:,} stops",
        f"{seconds:.0f} s, {megabytes:.0f} MB",
        "30 s, under 1 GB",
        seconds <= 30 and megabytes < 1000,
    )
    for what, shape in (("machines", (50, 5000)), ("stops on each machine", (200, 1250))):
        ratio = seconds / analysis_of(*shape)[1]
        detail(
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
        figure("What a Prefect flow adds", f"{served - direct:.1f} s")

        write_fleet("fleet.csv", 200, 100)
        local, expected = fresh_run("fleet.csv")
        loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
        with LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster:
            seconds, found = fresh_run("fleet.csv", "--dask", cluster.scheduler_address)
    own, _ = fresh_run("small.csv", "--prefect")
    detail("A flow that starts its own server", f"{own - direct:+.1f} s ({own / direct:.1f} times)")
    measured = f"{seconds:.0f} s, {seconds / local:.2f} times as long as without"
    figure("200 machines of 100 stops on two Dask workers", measured, "1.2 times", seconds <= 1.2 * local)
    detail("Figures with Dask and without", "equal" if found == expected else "unequal", "equal", found == expected)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        demo()
        growth()
        flows()
