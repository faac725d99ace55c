"""The page that lists every published period, and tells how the service is doing."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

from pydantic import TypeAdapter

from ...stats.timeline.period import Period, label_of, parse_period
from ..formats.html import filled
from ..sections.names import period_title
from ..wording import Language, Wording
from .atomic_folder import SUMMARY_FILE, newest_content, outdated_files, publishing_in, replace_file, set_aside
from .current_calendar import CALENDAR_FILE

_STATUS_FILE = ".status.json"
_GENERATOR = b'<meta name="generator" content="Stopbook">'


@dataclass(frozen=True)
class FailedFile:
    file: str
    reason: str
    at: datetime | None = None


@dataclass(frozen=True)
class ListedAlert:
    raised_at: datetime
    text: str
    over: bool


@dataclass(frozen=True)
class ServiceStatus:
    """The plant's name, language and time zone serve until there is a report."""

    last_import_at: datetime | None = None
    last_report_at: datetime | None = None
    failed: tuple[FailedFile, ...] = ()
    name: str | None = None
    language: Language = "en"
    timezone: str | None = None
    alerts: tuple[ListedAlert, ...] = ()


@dataclass(frozen=True)
class Entry:
    """What the index keeps of one report, in that report's folder."""

    issued_at: datetime
    name: str | None
    language: Language
    timezone: str | None
    provisional: bool
    availability: float | None
    failures: int | None
    failed_hours: float | None

    def encoded(self) -> bytes:
        return TypeAdapter(Entry).dump_json(self)


def write_index(out: Path, status: ServiceStatus | None = None) -> Path:
    """Rewrite the index. A status is kept until another is given."""
    with publishing_in(out):
        if status is not None:
            replace_file(out / _STATUS_FILE, TypeAdapter(ServiceStatus).dump_json(status))
        return rewrite_index(out)


def rewrite_index(out: Path) -> Path:
    """The same, for a caller that already holds the folder."""
    status = None
    with suppress(FileNotFoundError, ValueError):
        status = TypeAdapter(ServiceStatus).validate_json(newest_content(out / _STATUS_FILE))
    reports = sorted(_reports(out), key=lambda report: _recency(report[0]), reverse=True)
    entries = [entry for _, entry in reports if entry]
    plant = max(entries, key=lambda entry: entry.issued_at.timestamp(), default=status or ServiceStatus())
    say = Wording(plant.language, timezone=plant.timezone)
    rows = [
        {
            "folder": label_of(period),
            "title": period_title(period, say),
            "entry": entry,
            "calendar": (out / label_of(period) / CALENDAR_FILE).exists(),
        }
        for period, entry in reports
    ]
    index = out / "index.html"
    if index.is_file() and _GENERATOR not in index.read_bytes():
        set_aside(index)
    page = filled(
        "index.html",
        say,
        name=plant.name,
        reports=rows,
        status=status,
        calendar=(out / CALENDAR_FILE).exists(),
        outdated=[path.relative_to(out).as_posix() for path in outdated_files(out) if path.parent != out],
    )
    replace_file(index, page.encode())
    return index


def _reports(out: Path) -> Iterator[tuple[Period | None, Entry | None]]:
    for page in out.glob("*/report.html"):
        try:
            period = parse_period(page.parent.name, date.today())
        except ValueError:
            continue
        entry = None
        with suppress(OSError, ValueError):
            entry = TypeAdapter(Entry).validate_json(page.with_name(SUMMARY_FILE).read_bytes())
        if label_of(period) == page.parent.name:
            yield period, entry


def _recency(period: Period | None) -> tuple[date, date]:
    return (period.last_day, period.first_day) if period else (date.max, date.max)
