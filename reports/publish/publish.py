"""Publishing a period's report in all its forms."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from ...stats.timeline.period import label_of
from ..compose import compose
from ..content import Actions, Paragraph, Report, Section, Statement, Tiles, walk
from ..formats.html import html_of
from ..formats.ics import calendar_of
from ..formats.json import json_form
from ..formats.layout import gains_of
from ..formats.pdf import pdf_of
from ..formats.xlsx import workbook_of
from ..inputs import ReportInputs
from ..wording import Wording, plain
from .actions import ListedAction, listed_actions
from .atomic_folder import SUMMARY_FILE, outdated_files, publishing_in, replace_folder
from .current_calendar import CALENDAR_FILE, following_calendar, replace_calendar
from .index import Entry, rewrite_index


@dataclass(frozen=True)
class Published:
    folder: Path
    subject: str
    """One line, fit for a mail header."""
    summary: str
    """The first page, as plain text."""
    actions: tuple[ListedAction, ...] = ()
    outdated: tuple[Path, ...] = ()
    """Files that another program holds open, and that are therefore still those of an earlier issue."""


def publish(material: ReportInputs, out: Path) -> Published:
    """Write `out/PERIOD`, whole or not at all, and list it in `out/index.html`."""
    say, schedule = material.wording, material.plan.maintenance.schedule
    has_calendar = bool(schedule and schedule.machines)
    report = compose(material)
    files = _files(report, material, has_calendar)
    folder = out / label_of(material.period)
    with publishing_in(out):
        calendar = following_calendar(material, out)
        if has_calendar:
            files[CALENDAR_FILE] = (
                calendar or calendar_of(schedule, say, material.name or "", material.issued_at).to_ical()
            )
        replace_folder(folder, files)
        if calendar:
            replace_calendar(out, calendar)
        rewrite_index(out)
        outdated = tuple(path for path in outdated_files(out) if path.parent in (folder, out))
    subject = say("summary.subject", plant=report.title, report=report.subtitle)
    if material.provisional:
        subject += f" ({say('index.provisional')})"
    return Published(folder, _unbroken(subject)[:200], _as_text(report, say), listed_actions(report), outdated)


def _files(report: Report, material: ReportInputs, has_calendar: bool) -> dict[str, bytes]:
    say = material.wording
    results = {**material.results, "actions": json_form(listed_actions(report))}
    links = [("PDF", "report.pdf"), ("Excel", "report.xlsx")]
    links += [(say("index.calendar"), CALENDAR_FILE)] if has_calendar else []
    links.append((say("common.page.all_reports"), "../index.html"))
    with ThreadPoolExecutor(1) as other_core:  # typst sets the pages without Python's lock.
        pdf = other_core.submit(pdf_of, report, say)
        return {
            "report.xlsx": workbook_of(report, say),
            "results.json": json.dumps(results, ensure_ascii=False, allow_nan=False).encode(errors="replace"),
            SUMMARY_FILE: _entry(material).encoded(),
            "report.html": html_of(report, say, tuple(links)).encode(),
            "report.pdf": pdf.result(),
        }


def _entry(material: ReportInputs) -> Entry:
    figures = material.analysis.plant.figures if material.analysis else None
    return Entry(
        issued_at=material.issued_at,
        name=material.name,
        language=material.language,
        timezone=material.timezone,
        provisional=material.provisional,
        availability=figures and figures.availability,
        failures=figures and figures.failures,
        failed_hours=figures.failed_hours if figures and figures.availability is not None else None,
    )


def _as_text(report: Report, say: Wording) -> str:
    lines = list(report.notices)
    for _, block in walk(report.sections[0]):
        match block:
            case Section():
                has_words = any(isinstance(each, Tiles | Paragraph | Statement | Actions) for _, each in walk(block))
                lines += ["", block.title] if has_words else []
            case Tiles():
                lines += [f"{tile.label}: {tile.value}" + (tile.note and f" ({tile.note})") for tile in block.tiles]
            case Paragraph():
                lines.append(block.text)
            case Statement():
                lines.append(f"- {block.text}")
            case Actions():
                for number, (action, _) in enumerate(block.entries, 1):
                    gains = gains_of(action, say)
                    notes = [", ".join([f"{gains[0]} {say('common.page.a_year')}", *gains[1:]])] if gains else []
                    lines.append(f"{number}. {action.text} ({'; '.join([*notes, say(f'common.sure.{action.sure}')])})")
                    lines += [action.detail] if action.findings else []
    return "\n".join(map(_unbroken, lines)).strip()


def _unbroken(text: str) -> str:
    return " ".join(plain(text).split())
