import json
import os
import sys
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import pytest

from stopbook.pipeline.cli.commands import main
from stopbook.stats.distributions.parametric import Exponential, Weibull
from stopbook.stats.timeline.simulate import SimulatedMachine, SimulatedPart, simulate


@dataclass
class Done:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def stopbook(tmp_path, monkeypatch, capsys):
    """Run the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("STOPBOOK_DB", raising=False)

    def run(*arguments):
        capsys.readouterr()
        monkeypatch.setattr(sys, "argv", ["stopbook", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return Done(ended.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def wearing_log():
    """The text of a simulated log from 2025-01-01 on, of machines that wear out and have a PPR every 60 days."""

    def write(machines=("Press",), days=400, scale=400):
        rng, lines = np.random.default_rng(5), ["machine,start,end,cause"]
        model = SimulatedMachine([SimulatedPart(Weibull(3, scale), Exponential(20))], ppr_every_hours=1440, ppr_hours=4)
        for name in machines:
            for stop in simulate(model, 24 * days, rng):
                start, end = (datetime(2025, 1, 1) + timedelta(minutes=round(60 * hours)) for hours in stop[:2])
                lines.append(f"{name},{start},{end},{stop.cause}")
        return "\n".join(lines) + "\n"

    return write


@pytest.fixture
def own_environment(tmp_path):
    """For a command in a process of its own, with none of the developer's Prefect or Stopbook settings."""
    foreign = ("PREFECT_", "STOPBOOK_", "PYTHONDONTWRITEBYTECODE")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(foreign)}
    return kept | {"PREFECT_HOME": str(tmp_path / "prefect")}
