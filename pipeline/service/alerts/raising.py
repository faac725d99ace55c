"""Raising one alert for each episode."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from datetime import datetime, timedelta
from functools import partial

import polars as pl

from ....reports.wording import Wording
from ....stats.time_zones import zone
from ....storage.alerts import Alert, Episode, load_alerts, save_alert
from ....storage.database import Database, open_database
from ....storage.imports.history import list_imports
from ....storage.state import set_state
from ....storage.stops import load_stops
from ...config.service import AlertSettings
from ...job import Job
from ...runner import Runner
from ...steps.analyse import analyse
from ..status import ALERTS_PROBLEM, problem_of
from .episodes import firm_findings, long_stops, silent_sources, unusual_weeks
from .outbox import mail_alerts, queue_mail

_CONDITIONS = {"new_finding": timedelta(days=90), "silent_source": timedelta(0)}
"""Kinds that hold or do not, with how long one must have been gone to be news again.

A finding near its threshold comes and goes with single stops.
"""


def raise_alerts(job: Job, runner: Runner, now: datetime) -> None:
    """Record the new episodes and mail them together. A failure here is shown, and never holds up the reports."""
    plant, settings, problem = job.plant, job.plant.service.alerts, None
    now = now.astimezone(zone(plant.timezone) if plant.timezone else None).replace(tzinfo=None, microsecond=0)
    say = Wording(plant.language, plant.currency, plant.timezone)
    with open_database(job.database) as database:
        found: dict[str, list[Episode]] = {}
        for search in (_search_log, _search_analysis) if settings else ():
            try:
                found |= search(job, runner, database, settings or AlertSettings(), now, say)
            except Exception as error:
                problem = problem_of(error, runner.watcher)
                runner.watcher.warn(f"Some alerts could not be looked for: {problem}")
        with database.writing():
            set_state(database, ALERTS_PROBLEM, problem)
            queue_mail(database, job, record_episodes(database, settings.kinds if settings else (), found, now), say)
        mail_alerts(database, job, runner, now)


def _search_log(
    job: Job, runner: Runner, database: Database, settings: AlertSettings, now: datetime, say: Wording
) -> dict[str, list[Episode]]:
    job.adopt_plant(database)
    with database.reading():
        stops = load_stops(database).filter(~pl.col("future"))
        imports = sorted(list_imports(database), key=lambda record: record.imported_at)
    return {
        "long_stop": list(long_stops(stops, imports, job.plant, settings.long_stop_hours, now, say)),
        "silent_source": list(silent_sources(stops, imports, job.plant, settings.silent_days, now, say)),
    }


def _search_analysis(
    job: Job, runner: Runner, database: Database, settings: AlertSettings, now: datetime, say: Wording
) -> dict[str, list[Episode]]:
    if not {"unusual_week", "new_finding"} & set(settings.kinds):
        return {}
    analysed = runner.step("analyse", partial(analyse, replace(job, period=None), runner))
    return {
        "unusual_week": list(unusual_weeks(analysed.analysis, now, say)) if analysed else [],
        "new_finding": list(firm_findings(analysed.analysis, now, say)) if analysed else [],
    }


def record_episodes(
    database: Database, kinds: Sequence[str], found: dict[str, list[Episode]], now: datetime
) -> dict[int, Alert]:
    """Bring the stored alerts up to date with the episodes found, by kind, and give the new ones.

    The alerts of a wanted kind that could not be searched for stay as they are.
    """
    stored = load_alerts(database)
    known = {
        alert_id: replace(alert, ongoing=False) if alert.kind in found or alert.kind not in kinds else alert
        for alert_id, alert in stored.items()
    }
    by_subject: dict[tuple[str, str], list[int]] = {}
    for alert_id, alert in stored.items():
        by_subject.setdefault((alert.kind, alert.subject), []).append(alert_id)
    for episode in (each for kind in found if kind in kinds for each in found[kind]):
        earlier = by_subject.setdefault((episode.kind, episode.subject), [])
        for alert_id in reversed(earlier):
            alert = known[alert_id]
            if _continues(episode, alert, alert_id in stored and stored[alert_id].ongoing):
                until = max(alert.until, episode.until) if episode.kind == "unusual_week" else episode.until
                known[alert_id] = replace(alert, until=until, ongoing=episode.ongoing, message=episode.message)
                break
        else:
            alert = Alert(**asdict(episode), raised_at=now)
            earlier.append(save_alert(database, alert))
            known[earlier[-1]] = alert
    for alert_id, alert in known.items():
        if alert != stored.get(alert_id):
            save_alert(database, alert, alert_id)
    return {alert_id: alert for alert_id, alert in known.items() if alert_id not in stored}


def _continues(episode: Episode, alert: Alert, was_ongoing: bool) -> bool:
    """Spans that touch are one episode: the weeks of a bad spell, or a stop whose times were corrected."""
    if episode.kind in _CONDITIONS:
        return (
            was_ongoing or episode.began_at == alert.began_at or episode.until <= alert.until + _CONDITIONS[alert.kind]
        )
    return episode.began_at <= alert.until and alert.began_at <= episode.until
