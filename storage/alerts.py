"""The service's alerts, one for each episode."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import select

from ..stats.timeline.working_time import local_time
from .bulk import next_id, storable, wall_seconds
from .database import Database
from .schema import alerts

_TIMES = ("began_at", "until", "raised_at", "mailed_at")


@dataclass(frozen=True, kw_only=True)
class Episode:
    """Something worth an alert. Times are the plant's wall-clock time."""

    kind: str
    subject: str
    """Tells episodes of one kind apart: a machine, a source or a finding's key."""
    machine: str | None = None
    began_at: datetime
    until: datetime
    """How far it is known to have lasted."""
    ongoing: bool
    message: str


@dataclass(frozen=True, kw_only=True)
class Alert(Episode):
    raised_at: datetime
    mailed_at: datetime | None = None


def load_alerts(database: Database) -> dict[int, Alert]:
    """By their ids, oldest first."""
    with database.reading() as connection:
        rows = [row._asdict() for row in connection.execute(select(alerts).order_by(alerts.c.id))]
    for row in rows:
        row.update({name: local_time(row[name], None) for name in _TIMES if row[name] is not None})
    return {row.pop("id"): Alert(**row) for row in rows}


def save_alert(database: Database, alert: Alert, alert_id: int | None = None) -> int:
    """Add an alert, or replace the one with this id."""
    row: dict[str, Any] = {
        name: storable(value) if isinstance(value, str) else value for name, value in asdict(alert).items()
    }
    row.update({name: wall_seconds(row[name]) for name in _TIMES if row[name] is not None})
    with database.writing() as connection:
        if alert_id is None:
            alert_id = next_id(connection, alerts)
            connection.execute(alerts.insert().values(id=alert_id, **row))
        else:
            connection.execute(alerts.update().where(alerts.c.id == alert_id).values(row))
    return alert_id


def mark_mailed(database: Database, alert_ids: Sequence[int], at: datetime) -> None:
    with database.writing() as connection:
        for alert_id in alert_ids:
            first_time = (alerts.c.id == alert_id) & alerts.c.mailed_at.is_(None)
            connection.execute(alerts.update().where(first_time).values(mailed_at=wall_seconds(at)))
