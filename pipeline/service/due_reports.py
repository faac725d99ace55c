"""Which reports are due, and issuing each again when its data change."""

import hashlib
from dataclasses import replace
from datetime import datetime

import polars as pl

from ...errors import PassingFault
from ...stats.timeline.period import Period
from ...storage.database import Database, open_database
from ...storage.state import data_version, get_state, set_state
from ...storage.stops import load_stops
from ..job import Job, digest_of
from ..run import main_job
from ..runner import Runner
from ..steps.provisional import is_provisional
from .ledger import Issue, load_issues, save_issue
from .schedules import due_period
from .status import note_success, problem_of

_SETTLED = "service/settled"


def open_periods(job: Job, now: datetime) -> None:
    """Mark as due the period that each schedule last passed, and all since the last one marked."""
    with open_database(job.database, create=True) as database, database.writing():
        issues = load_issues(database)
        for length, cron in job.plant.service.reports.items():
            latest, known = due_period(cron, length, now), [period for period in issues if period.length == length]
            period = known[-1].following if known else latest
            while period.first_day <= latest.first_day:
                save_issue(database, period, Issue())
                period = period.following


def issue_reports(job: Job, runner: Runner) -> None:
    """Publish every due report that is new or whose data have changed. One that fails never holds up the rest."""
    with open_database(job.database, create=True) as database:
        job.adopt_plant(database)
        issues = load_issues(database)
        inputs = digest_of(data_version(database), job.plant_text, job.plant.parts, list(issues))
        if get_state(database, _SETTLED) == inputs:
            return
        stops, log_ends_at = _analysed_stops(database)
        newest = {period.length: period for period in issues}.values()
        settled = True
        for period, issue in issues.items():
            wanted = _as_the_data_stand(database, job, period, issue, stops, log_ends_at)
            # A change in older history moves the laws a little, which is worth a new issue of the newest reports only.
            if wanted and (
                wanted.own_digest != issue.own_digest or (wanted != issue and (period in newest or issue.problem))
            ):
                settled &= _issue(database, replace(job, period=period), runner, issue, wanted)
        set_state(database, _SETTLED, inputs if settled else None)


def _analysed_stops(database: Database) -> tuple[pl.DataFrame, int | None]:
    """The stops that enter the analysis, and the end of the log, to which those still going on last."""
    stops = load_stops(database).filter((pl.col("cause") != "ignore") & ~pl.col("future"))
    log_ends_at = stops.select(pl.max_horizontal("start", "end").max()).item()
    going_on = pl.col("end").is_null() & pl.col("timed") & (pl.col("start") == pl.col("start").max().over("machine"))
    return stops.with_columns(end=pl.when(going_on).then(pl.lit(log_ends_at, pl.Int64)).otherwise("end")), log_ends_at


def _as_the_data_stand(
    database: Database, job: Job, period: Period, issue: Issue, stops: pl.DataFrame, log_ends_at: int | None
) -> Issue | None:
    """The issue with today's digests; None where the log begins after the period."""
    timezone = job.plant.timezone
    since, end = period.previous.moments(timezone)[0], period.moments(timezone)[1]
    history = stops.filter(pl.col("start") < end)
    if history.is_empty():
        return None
    assert log_ends_at is not None
    provisional = is_provisional(database, job.plant, period, log_ends_at)
    history = history.with_columns(pl.col("end").clip(upper_bound=end))
    own = history.filter(pl.max_horizontal("start", "end") >= since)
    return replace(
        issue,
        own_digest=digest_of(_rows_digest(own), provisional, min(log_ends_at, end)),
        history_digest=digest_of(_rows_digest(history), job.plant_text, job.plant.parts),
        provisional=provisional,
    )


def _issue(database: Database, job: Job, runner: Runner, issue: Issue, wanted: Issue) -> bool:
    """False where the attempt should be made again even if nothing changes."""
    assert job.period is not None
    try:
        outcome = main_job(job, runner)
    except Exception as error:
        problem = problem_of(error, runner.watcher)
        runner.watcher.warn(f"The report for {job.period.label} failed: {problem}")
        may_pass = isinstance(error, PassingFault | OSError) or isinstance(error.__cause__, OSError)
        save_issue(database, job.period, replace(issue if may_pass else wanted, problem=problem))
        return not may_pass
    published, faults = outcome.published, " ".join(outcome.plan.faults) or None
    issued = replace(wanted, problem=None, plan_faults=faults, subject=published.subject, summary=published.summary)
    with database.writing():
        save_issue(database, job.period, issued)
        note_success(database, "report")
    return True


def forget_refusals(database: Database) -> None:
    """A restart may bring another password, or another version of Stopbook."""
    with database.writing():
        set_state(database, _SETTLED, None)
        for period, issue in load_issues(database).items():
            save_issue(
                database,
                period,
                replace(issue, mail_refused_for=None, own_digest=None if issue.problem else issue.own_digest),
            )


def _rows_digest(stops: pl.DataFrame) -> str:
    return hashlib.sha256(stops.sort(stops.columns).write_csv().encode()).hexdigest()
