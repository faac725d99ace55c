"""`stopbook serve` whole, with a real Prefect server."""

import json
import os
import re
import subprocess
import sys
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime, time, timedelta
from http.client import HTTPConnection

import psutil

from stopbook import read_view

from ..waiting import wait_for


def ask(address, path, body=None):
    with closing(HTTPConnection(address, timeout=60)) as connection:
        connection.request("GET" if body is None else "POST", path, body, {"Content-Type": "application/json"})
        answer = connection.getresponse()
        return answer.read() if answer.status == 200 else None


def log_of(machine, yesterday):
    days = [yesterday - timedelta(days=back) for back in (9, 4, 0)]
    rows = [f"{machine},{day} 08:00,{day} 10:00,mech" for day in days]
    rows.append(f"{machine},{yesterday} 23:00,{yesterday + timedelta(days=1)} 00:00,mech")
    return "\n".join(["machine,start,end,cause", *rows])


def alive(processes):
    found = []
    for process in processes:
        with suppress(psutil.Error):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                found.append(process)
    return found


@contextmanager
def service(folder, environment):
    """The process, and the addresses of its pages and of Prefect."""
    command = [sys.executable, "-m", "stopbook", "serve", "--port", "0"]
    with psutil.Popen(command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True) as process:
        try:
            printed = "".join(process.stdout.readline() for _ in range(4))
            pages, _, prefect = re.findall(r"http://(127\.0\.0\.1:\d+)", printed)
            yield process, pages, prefect
        finally:
            with suppress(psutil.NoSuchProcess):
                process.kill()


def flow_runs(prefect, state):
    wanted = json.dumps({"flow_runs": {"state": {"type": {"any_": [state]}}}})
    return json.loads(ask(prefect, "/api/flow_runs/filter", wanted))


def test_service_stores_reports_and_mails_and_survives_being_killed(tmp_path, own_environment, mailbox):
    schedules = "[service]\nsettle_seconds = 1\ningest = '0 6 LW 1 *'\nreports = { day = '* * * * *' }\n"
    (tmp_path / "plant.toml").write_text(schedules + mailbox.settings)
    database = tmp_path / "only-in-the-environment.db"
    environment = own_environment | {"STOPBOOK_DB": str(database)}
    wait_for(lambda: datetime.now(UTC).time() < time(23, 56))  # The service must start on the day we think it does.
    yesterday = datetime.now(UTC).date() - timedelta(days=1)
    report = f"/{yesterday}/report.html"

    def mails():
        return [mail for mail in mailbox.messages if str(yesterday) in next(mail.iter_attachments()).get_filename()]

    with service(tmp_path, environment) as (process, pages, prefect):
        # The run at start-up has looked by then, so only a scheduled one can find the file.
        wait_for(lambda: json.loads(ask(pages, "/health"))["last_check"])
        (tmp_path / "inbox/first.csv").write_text(log_of("PM1", yesterday))
        wait_for(mails)
        assert b"PM1" in ask(pages, report)
        assert str(yesterday).encode() in ask(pages, "/")
        runs = wait_for(lambda: [run for run in flow_runs(prefect, "COMPLETED") if run["auto_scheduled"]])
        assert database.name not in json.dumps(runs)

        family = process.children(recursive=True)
        for member in [process, *alive(family)]:
            with suppress(psutil.NoSuchProcess):
                assert {link.laddr.ip for link in member.net_connections() if link.status == "LISTEN"} <= {"127.0.0.1"}

        (tmp_path / "inbox/second.csv").write_text(log_of("PM2", yesterday))
        wait_for(lambda: len(read_view("stops", database)) == 8, every=0.1)
        family = process.children(recursive=True)
        assert b"PM2" not in ask(pages, report)
        process.kill()
    wait_for(lambda: not alive(family))

    with service(tmp_path, environment) as (process, pages, prefect):
        wait_for(lambda: b"PM2" in (ask(pages, report) or b""))
        assert json.loads(ask(pages, "/health"))["failed"] == {}

        # A pipe that nobody writes to stands for a file on a dead network drive.
        os.mkfifo(tmp_path / "inbox/stuck.csv")
        (tmp_path / "plant.toml").write_text(f"{schedules}round_minutes = 0.05\n{mailbox.settings}")
        wait_for(lambda: b"stopped at its time limit" in ask(pages, "/"))
        assert ask(pages, "/health") is None
        family = process.children(recursive=True)
        process.terminate()
        assert (process.wait(120), alive(family)) == (0, [])
    assert (len(read_view("stops", database)), len(mails())) == (8, 1)


def test_binding_beyond_loopback_warns(stopbook, monkeypatch):
    def refuse(*_):
        raise OSError("not bound in a test")

    monkeypatch.setattr("stopbook.pipeline.service.supervisor.web_server", refuse)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.setenv("PREFECT_LOGGING_LEVEL", "WARNING")
    assert "anyone who can reach it" in stopbook("serve", "--host", "0.0.0.0").err
    assert "anyone" not in stopbook("serve").err
