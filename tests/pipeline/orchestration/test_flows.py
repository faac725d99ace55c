"""The main job on a real Prefect server and a real Dask cluster."""

import json
import os
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from ..waiting import wait_for

RETRIES = """
import json
from pathlib import Path
from stopbook import InputError, PassingFault
from stopbook.pipeline.orchestration.prefect_server import prefect_server

with prefect_server(Path("home")):
    from stopbook.pipeline.orchestration import flows
    tries = {"PassingFault": 0, "InputError": 0}

    def fail_once(kind):
        tries[kind.__name__] += 1
        if tries[kind.__name__] == 1:
            raise kind("once")

    @flows.flow
    def both():
        flows.FlowRunner(None, None).step("passing", lambda: fail_once(PassingFault))
        flows.FlowRunner(None, None).step("input", lambda: fail_once(InputError))

    both(return_state=True)
    flows.deliver_records()
print(json.dumps(tries))
"""


def start(environment, *options):
    command = [sys.executable, "-m", "stopbook", "run", "log.csv", "--json", "--db", "flow.db", *options]
    return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True)


def figures(printed):
    return {key: printed[key] for key in ("ingest", "analyse", "plan")}


def test_flow_gives_the_direct_runs_figures(stopbook, wearing_log, own_environment):
    Path("log.csv").write_text(wearing_log())
    with start(own_environment, "--prefect") as flow:
        printed = json.loads(flow.communicate()[0])
    assert figures(printed) == figures(stopbook("run", "log.csv", "--json").json)


def test_passing_faults_are_retried_and_faults_in_the_input_are_not(tmp_path, own_environment):
    done = subprocess.run([sys.executable, "-c", RETRIES], cwd=tmp_path, env=own_environment, stdout=subprocess.PIPE)
    assert json.loads(done.stdout) == {"PassingFault": 2, "InputError": 1}


@pytest.fixture
def cluster(own_environment, monkeypatch):
    from distributed import Client, LocalCluster

    for name in set(os.environ) - set(own_environment):
        monkeypatch.delenv(name)
    monkeypatch.setenv("PREFECT_HOME", own_environment["PREFECT_HOME"])
    monkeypatch.setenv("DO_NOT_TRACK", "1")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as local, Client(local) as client:
        yield client


def test_cluster_that_loses_a_worker_gives_the_single_process_figures(stopbook, wearing_log, own_environment, cluster):
    log = wearing_log([f"M{number}" for number in range(9)], days=600, scale=60)
    Path("log.csv").write_text(log.replace(",ppr", ",other"))
    pids = cluster.run(os.getpid)
    with start(own_environment, "--dask", cluster.scheduler.address) as flow:
        busy = wait_for(lambda: [worker for worker, tasks in cluster.processing().items() if tasks], every=0.05)
        psutil.Process(pids[busy[0]]).kill()
        printed = json.loads(flow.communicate()[0])
    assert pids[busy[0]] not in cluster.run(os.getpid).values()
    assert figures(printed) == figures(stopbook("run", "log.csv", "--json").json)
