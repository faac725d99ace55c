"""What the service has done lately, as kept in the database for the index page and the health route."""

import traceback
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, Literal

from ...errors import InputError, PassingFault
from ...reports.publish.index import FailedFile, ListedAlert, ServiceStatus, write_index
from ...stats.time_zones import zone
from ...storage.alerts import load_alerts
from ...storage.database import Database
from ...storage.state import get_state, list_state, set_state
from ..config.schema import Plant
from ..runner import Watcher
from .ledger import load_alert_mails, load_issues
from .round_record import read_record
from .schedules import due_period, last_time, next_time

SOURCE = "service/source/"
"""For each file or query: the signature that was last tried, and the problem with it."""
ALERTS_PROBLEM = "service/alerts-problem"
_LISTED_FOR, _MOST_LISTED = timedelta(days=30), 50
_SUCCESS = "service/success/"
_LATE_AFTER = timedelta(minutes=15)
"""Well beyond the time that Prefect takes to start, and to start a round."""


@dataclass(frozen=True)
class Health:
    running: bool
    """False where the last round did not finish, or the next is late."""
    last_check: datetime | None
    last_import: datetime | None
    last_report: datetime | None
    failed: dict[str, str]
    """The reason for each file, query, report, mail or round that failed."""
    provisional: tuple[str, ...]


def note_success(database: Database, what: Literal["start", "check", "import", "report", "round"]) -> None:
    set_state(database, _SUCCESS + what, datetime.now(UTC).isoformat(timespec="seconds"))


def problem_of(error: Exception, watcher: Watcher) -> str:
    """The reason to show for a failure. A bug's traceback goes to the service's log."""
    if isinstance(error, InputError | PassingFault | OSError):
        return str(error)
    watcher.warn("".join(traceback.format_exception(error)))
    return f"Stopbook failed ({type(error).__name__}). This is our bug, and the service's log has the details."


def now_at(plant: Plant) -> datetime:
    """In the plant's time zone, or else in UTC, as the schedules are."""
    return datetime.now(zone(plant.timezone or "UTC"))


def health_of(database: Database, plant: Plant, out: Path, now: datetime | None = None) -> Health:
    now, record = now or now_at(plant), read_record(out)
    with database.reading():
        sources, successes = state_under(database, SOURCE), state_under(database, _SUCCESS)
        issues, alert_mails = load_issues(database), load_alert_mails(database)
        alerts_problem = get_state(database, ALERTS_PROBLEM)
    times = {what: datetime.fromisoformat(at).astimezone(now.tzinfo) for what, at in successes.items()}
    last_seen = max((times[what] for what in ("start", "check", "round") if what in times), default=None)
    failed = {"the last round": record.problem} | {name: seen["problem"] for name, seen in sources.items()}
    for length, cron in plant.service.reports.items():
        period, due_at = due_period(cron, length, now), last_time(cron, now)
        if period not in issues and not record.at_work and now > max(due_at, times.get("start", due_at)) + _LATE_AFTER:
            failed[f"report {period.label}"] = f"It fell due at {due_at:%Y-%m-%d %H:%M}, and no round has run since."
    for period, issue in issues.items():
        failed |= {f"report {period.label}": issue.problem, f"mail {period.label}": issue.mail_problem}
    failed["the plan"] = next((issue.plan_faults for issue in reversed(issues.values()) if issue.subject), None)
    failed["alerts"] = alerts_problem
    failed["mail alerts"] = next((mail.mail_problem for mail in alert_mails.values() if mail.mail_problem), None)
    on_time = last_seen is not None and now < next_time(plant.service.ingest, last_seen) + _LATE_AFTER
    return Health(
        running=record.problem is None and (on_time or record.at_work),
        last_check=times.get("check"),
        last_import=times.get("import"),
        last_report=times.get("report"),
        failed={name: problem for name, problem in failed.items() if problem},
        provisional=tuple(period.label for period, issue in issues.items() if issue.provisional),
    )


def show_status(database: Database, plant: Plant, out: Path, now: datetime | None = None) -> None:
    """Put the service's health and alerts on the index page."""
    health = health_of(database, plant, out, now)
    failed = tuple(FailedFile(name, reason) for name, reason in health.failed.items())
    alerts = _listed_alerts(database, (now or now_at(plant)).replace(tzinfo=None))
    status = health.last_import, health.last_report, failed, plant.name, plant.language, plant.timezone, alerts
    write_index(out, ServiceStatus(*status))


def _listed_alerts(database: Database, now: datetime) -> tuple[ListedAlert, ...]:
    """The recent ones, and those that still need someone's hand. A finding that lasts belongs to the reports."""
    listed = [
        ListedAlert(alert.raised_at, alert.message, not alert.ongoing)
        for alert in reversed(load_alerts(database).values())
        if alert.raised_at >= now - _LISTED_FOR or (alert.ongoing and alert.kind != "new_finding")
    ]
    return tuple(listed[:_MOST_LISTED])


def state_under(database: Database, prefix: str) -> dict[str, Any]:
    return {key.removeprefix(prefix): value for key, value in list_state(database, prefix).items()}
