"""One round of the service's work, which both of its flows make."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from filelock import FileLock

from ...errors import InputError
from ...storage.database import open_database
from ...storage.state import set_state
from ..job import Job, kept_plant, prepare_job
from ..runner import Runner
from .alerts.raising import raise_alerts
from .due_reports import issue_reports, open_periods
from .mail import mail_reports
from .round_record import recorded_round, state_folder
from .sources import collect
from .status import SOURCE, note_success, now_at, show_status


def make_round(
    plant_file: Path | None, out: Path, runner_for: Callable[[Job], Runner], now: datetime | None = None
) -> None:
    """Import what is new, raise alerts, publish what is due or outdated, and mail what is final. Rounds never overlap.

    Every round asks every schedule what is due, so one that fails or never runs is made up for by the next.
    """
    state_folder(out).mkdir(parents=True, exist_ok=True)
    with FileLock(state_folder(out) / "round.lock"):
        try:
            job = prepare_job(plant_file, None, out)
        except InputError as error:
            _show_broken_plant_file(out, str(error))
            raise
        try:
            with recorded_round(out, job.plant.service.round_minutes) as stage:
                _work(job, runner_for(job), now or now_at(job.plant), stage)
        finally:
            with open_database(job.database) as database:
                show_status(database, job.plant, job.out, now)


def _work(job: Job, runner: Runner, now: datetime, stage: Callable[[str], None]) -> None:
    open_periods(job, now)
    collect(job, runner, stage)
    stage("looking for alerts")
    raise_alerts(job, runner, now)
    stage("making reports")
    issue_reports(job, runner)
    stage("mailing reports")
    mail_reports(job, runner)
    with open_database(job.database) as database:
        note_success(database, "round")


def _show_broken_plant_file(out: Path, problem: str) -> None:
    """The entry goes by itself at the next good round, as that of a source that is no longer there."""
    with open_database(None, create=True) as database:
        set_state(database, f"{SOURCE}the plant file", {"signature": None, "problem": problem})
        show_status(database, kept_plant(database)[0], out)
