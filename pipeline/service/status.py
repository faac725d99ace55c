"""What the service has done lately, as kept in the database for the index page and the health route."""

import traceback
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, Literal
from zoneinfo import ZoneInfo

from cronsim import CronSim

from ...errors import InputError, PassingFault
from ...reports.publish.index import FailedFile, ServiceStatus, write_index
from ...storage.database import Database
from ...storage.state import list_state, set_state
from ..config.schema import Plant
from ..runner import Watcher
from .ledger import load_issues

SOURCE = "service/source/"
"""For each file or query: the signature that was last tried, and the problem with it."""
_SUCCESS = "service/success/"
_LATE_AFTER = timedelta(hours=1)


@dataclass(frozen=True)
class Health:
    running: bool
    """False where a scheduled look at the inbox is over an hour late."""
    last_check: datetime | None
    last_import: datetime | None
    last_report: datetime | None
    failed: dict[str, str]
    """The reason for each file, query, report or mail that failed."""
    provisional: tuple[str, ...]


def note_success(database: Database, what: Literal["start", "check", "import", "report"]) -> None:
    set_state(database, _SUCCESS + what, datetime.now(UTC).isoformat(timespec="seconds"))


def problem_of(error: Exception, watcher: Watcher) -> str:
    """The reason to show for a failure. A bug's traceback goes to the service's log."""
    if isinstance(error, InputError | PassingFault | OSError):
        return str(error)
    watcher.warn("".join(traceback.format_exception(error)))
    return f"Stopbook failed ({type(error).__name__}). This is our bug, and the service's log has the details."


def now_at(plant: Plant) -> datetime:
    """In the plant's time zone, or else in UTC, as the schedules are."""
    return datetime.now(ZoneInfo(plant.timezone or "UTC"))


def health_of(database: Database, plant: Plant) -> Health:
    now = now_at(plant)
    with database.reading():
        sources, successes = state_under(database, SOURCE), state_under(database, _SUCCESS)
        issues = load_issues(database)
    times = {what: datetime.fromisoformat(at).astimezone(now.tzinfo) for what, at in successes.items()}
    last_seen = max((times[what] for what in ("start", "check") if what in times), default=None)
    failed = {name: seen["problem"] for name, seen in sources.items()}
    for period, issue in issues.items():
        failed |= {f"report {period.label}": issue.problem, f"mail {period.label}": issue.mail_problem}
    return Health(
        running=last_seen is not None and now < next(CronSim(plant.service.ingest, last_seen)) + _LATE_AFTER,
        last_check=times.get("check"),
        last_import=times.get("import"),
        last_report=times.get("report"),
        failed={name: problem for name, problem in failed.items() if problem},
        provisional=tuple(period.label for period, issue in issues.items() if issue.provisional),
    )


def show_status(database: Database, plant: Plant, out: Path) -> None:
    """Put the service's health on the index page."""
    health = health_of(database, plant)
    failed = tuple(FailedFile(name, reason) for name, reason in health.failed.items())
    write_index(
        out, ServiceStatus(health.last_import, health.last_report, failed, plant.name, plant.language, plant.timezone)
    )


def state_under(database: Database, prefix: str) -> dict[str, Any]:
    return {key.removeprefix(prefix): value for key, value in list_state(database, prefix).items()}
