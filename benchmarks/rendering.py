"""Rendering does not grow with the fleet.

Reports on simulated fleets of 24 to 2,400 machines are composed and rendered. Times are CPU seconds.

In detail:
Fleets of 24, 240 and 2,400 simulated machines are analysed and planned. All have the same worst dozen, with about
100 failures each; the rest have about 2. Each report is then composed, which draws its charts, and rendered. Times
are CPU seconds, the best of two, as ratios to the smallest fleet's. The workbook holds every machine, so it alone
should grow, and no faster than the fleet.
"""

import csv
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from harness import detail, figure

from stopbook.pipeline.job import prepare_job
from stopbook.pipeline.run import analyse_and_plan
from stopbook.pipeline.runner import Runner, Watcher
from stopbook.pipeline.steps.ingest import ingest
from stopbook.reports.compose import compose
from stopbook.reports.formats.html import html_of
from stopbook.reports.formats.pdf import pdf_of
from stopbook.reports.formats.xlsx import workbook_of
from stopbook.reports.inputs import ReportInputs
from stopbook.stats.distributions.parametric import Exponential, Weibull
from stopbook.stats.timeline.simulate import SimulatedMachine, SimulatedPart, simulate

FLEETS = (24, 240, 2400)
WORST = SimulatedMachine([SimulatedPart(Weibull(1.5, 95), Exponential(3))])
OTHER = SimulatedMachine([SimulatedPart(Exponential(4400), Exponential(1))])


def written(hours):
    return f"{datetime(2024, 1, 1) + timedelta(hours=hours):%Y-%m-%d %H:%M}"


def material_of(machines, folder):
    rng = np.random.default_rng(0)
    with (folder / "log.csv").open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["SimulatedMachine", "Start", "End", "Reason"])
        for index in range(machines):
            for stop in simulate(WORST if index < 12 else OTHER, 8760, rng):
                writer.writerow([f"M{index}", written(stop.start), written(stop.end), f"Bearing fault {index % 15}"])
    (folder / "plant.toml").write_text('[causes]\nmech = ["*"]')
    job = prepare_job(folder / "plant.toml", str(folder / "stopbook.db"))
    ingest(job, [folder / "log.csv"], Watcher(), False)
    return ReportInputs(*analyse_and_plan(job, Runner()), results={})


def cpu_seconds(call):
    times = []
    for _ in range(2):
        began = time.process_time()
        result = call()
        times.append(time.process_time() - began)
    return min(times), result


def measured(material):
    def pages():
        report = compose(material)
        return report, len(html_of(report, material.wording).encode()) + len(pdf_of(report, material.wording))

    page_seconds, (report, size) = cpu_seconds(pages)
    return page_seconds, size, cpu_seconds(lambda: workbook_of(report, material.wording))[0]


def main():
    smallest = None
    for machines in FLEETS:
        with tempfile.TemporaryDirectory() as folder:
            found = np.array(measured(material_of(machines, Path(folder))))
        if smallest is None:
            smallest = found
            figure(f"HTML and PDF, {machines} machines", f"{found[0]:.1f} s, {found[1] / 1e6:.2f} MB")
            detail(f"Workbook, {machines} machines", f"{found[2]:.2f} s")
            continue
        (pages, size, workbook), growth = found / smallest, machines // FLEETS[0]
        figure(f"The same, {machines:,} machines", f"{pages:.2f}× the time", "at most 1.5×", pages <= 1.5)
        detail(f"HTML and PDF, {machines:,} machines: size", f"{size:.2f}×", "at most 1.5×", size <= 1.5)
        detail(f"Workbook, {machines:,} machines: time", f"{workbook:.1f}×", f"at most {growth}×", workbook <= growth)


if __name__ == "__main__":
    main()
