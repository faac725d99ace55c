"""Writes the guide's simulated log: two years of a bottling hall, kept as carelessly as a real one."""

import sys
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from stopbook.stats import Exponential, Lognormal, Weibull
from stopbook.stats.timeline.simulate import SimulatedMachine, SimulatedPart, simulate

START, HOURS = datetime(2024, 10, 1), 17_520
FIXED_AT_HOUR = (datetime(2026, 3, 2) - START) / timedelta(hours=1)

NOTES = {
    "nozzle": ("Breakdown", ["glue nozzle blocked", "Glue nozle blocked again", "blocked glue nozzle, cleaned"]),
    "clutch": ("Breakdown", ["clutch slipping", "Clutch slipping, changed", "cluch slipping"]),
    "valve": ("Breakdown", ["filling valve leaking", "Filling valve leak", "filing valve leaking, new seal"]),
    "belt": ("Breakdown", ["belt torn", "Torn belt replaced"]),
    "E7": ("E7", ["", "", "reset"]),
    "tech": ("Jam", ["bottle jam at infeed", "Bottle jam"]),
    "ppr": ("Planned maintenance", [""]),
    "other": ("No orders", [""]),
}


def part(name, life, repair_hours):
    return SimulatedPart(life, Lognormal(np.log(repair_hours), 0.5), name)


JAMS, IDLE = part("", Exponential(400), 0.3), part("", Exponential(2000), 10)
MACHINES = {
    "Filler": SimulatedMachine([part("valve", Exponential(260), 2), part("E7", Exponential(500), 1)], JAMS, IDLE),
    "Capper": SimulatedMachine([part("clutch", Weibull(3.5, 600), 4)], JAMS, IDLE, 1344, 2, 6),
    "Labeller": SimulatedMachine([part("nozzle", Exponential(110), 1.2), part("belt", Exponential(900), 2)], JAMS),
}


def rows(rng):
    for name, machine in MACHINES.items():
        for stop in simulate(machine, HOURS, rng):
            if stop.unit == "nozzle" and stop.start > FIXED_AT_HOUR and rng.random() < 0.8:
                continue
            reason, notes = NOTES[stop.unit or stop.cause]
            yield stop.start, name, round(60 * (stop.end - stop.start)), reason, rng.choice(notes), "yes"
        for hour in rng.uniform(0, HOURS, 30):
            yield hour, name, rng.integers(60, 480), "Breakdown", "guard rattles, fixed while running", "no"


def write_log(path):
    lines = ["Simulated bottling hall", "", "Date;Time;Machine;Minutes;Type;Remark;Machine stopped"]
    for hour, *cells in sorted(rows(np.random.default_rng(1))):
        lines.append(";".join([f"{START + timedelta(hours=hour):%d.%m.%Y;%H:%M}", *map(str, cells)]))
    Path(path).write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    write_log(sys.argv[1])
