"""Small logs taken through the real pipeline, and ways to read a report back."""

import csv
import html
import io
import re
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pypdf

from stopbook.pipeline.job import prepare_job
from stopbook.pipeline.run import analyse_and_plan
from stopbook.pipeline.runner import Runner, Watcher
from stopbook.pipeline.steps.ingest import ingest
from stopbook.reports.content import Actions, Paragraph, Section, Statement, Table, Tiles, walk
from stopbook.reports.formats.json import json_form
from stopbook.reports.inputs import ReportInputs
from stopbook.stats.timeline.simulate import simulate

FIRST_DAY = datetime(2024, 1, 1)
THREE_ROWS = [
    ("Press", "", "2025-01-10 08:00", "2025-01-10 10:00", "mech"),
    ("Press", "", "2025-01-31 22:30", "2025-02-01 01:15", "mech"),
    ("Press", "", "2025-04-20 12:00", "2025-04-20 13:00", "tech"),
]


def row(machine, start_hour, hours, reason="mech", unit=""):
    start, end = (FIRST_DAY + timedelta(minutes=round(60 * hour)) for hour in (start_hour, start_hour + hours))
    return machine, unit, f"{start:%Y-%m-%d %H:%M}", f"{end:%Y-%m-%d %H:%M}", reason


def simulated_rows(name, machine, hours, seed=0):
    stops = simulate(machine, hours, np.random.default_rng(seed))
    return [row(name, stop.start, stop.end - stop.start, stop.cause, stop.unit) for stop in stops]


def material_of(folder, rows, plant="", period="all", **extras):
    folder.mkdir(exist_ok=True)
    (folder / "plant.toml").write_text(plant, encoding="utf-8")
    job = prepare_job(folder / "plant.toml", str(folder / "stopbook.db"), folder / "published", period)
    if rows:
        with (folder / "log.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([("Machine", "Unit", "Start", "End", "Reason"), *rows])
        ingest(job, [folder / "log.csv"], Watcher(), False)
    analysis, plan = analyse_and_plan(job, Runner())
    results = {"analyse": json_form(analysis), "plan": json_form(plan)}
    settings = {key: getattr(job.plant, key) for key in ("name", "currency", "language", "timezone")}
    return ReportInputs(analysis, plan, results, job.period, **settings, **extras)


def blocks_of(section, kind):
    return [block for _, block in walk(section) if isinstance(block, kind)]


def chapter(report, title):
    return next(section for section in report.sections if section.title == title)


def table(section, title):
    return next(each for each in blocks_of(section, Table) if each.title == title)


def words_of(section):
    """The section's sentences and headline figures, with ordinary spaces."""
    words = []
    for _, block in walk(section):
        if isinstance(block, Statement):
            words += [block.text, block.detail]
        elif isinstance(block, Paragraph):
            words.append(block.text)
        elif isinstance(block, Section):
            words.append(block.title)
        elif isinstance(block, Tiles):
            words += [f"{tile.label} {tile.value} {tile.note}" for tile in block.tiles]
        elif isinstance(block, Actions):
            words += [action.text for action, _ in block.entries]
    return " ".join(" ".join(words).split())


def html_text(page):
    return html.unescape(re.sub(r"(?s)<(script|style)>.*?</\1>|<[^>]*>", " ", page))


def pdf_pages(content):
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(io.BytesIO(content)).pages]


def sheets_of(content):
    return openpyxl.load_workbook(io.BytesIO(content))
