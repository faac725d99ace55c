"""One round of the service's work, which both of its flows make."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from filelock import FileLock

from ...errors import InputError
from ...stats.timeline.period import Length
from ...storage.database import open_database
from ...storage.state import set_state
from ..job import Job, kept_plant, prepare_job
from ..runner import Runner
from .due_reports import issue_reports, open_periods
from .mail import mail_reports
from .sources import collect
from .status import SOURCE, now_at, show_status


def state_folder(out: Path) -> Path:
    """Beside the published folder, so that it is never served."""
    out = out.resolve()
    return out.parent / f".{out.name}-service"


def make_round(
    plant_file: Path | None,
    out: Path,
    runner_for: Callable[[Job], Runner],
    length: Length | None = None,
    now: datetime | None = None,
) -> None:
    """Import what is new, publish what is due or outdated, and mail what is final. Rounds never overlap.

    With `length`, the periods of that schedule fall due first.
    """
    state_folder(out).mkdir(parents=True, exist_ok=True)
    with FileLock(state_folder(out) / "round.lock"):
        try:
            job = prepare_job(plant_file, None, out)
        except InputError as error:
            _show_broken_plant_file(out, str(error))
            raise
        runner = runner_for(job)
        try:
            if length in job.plant.service.reports:
                open_periods(job, length, now or now_at(job.plant))
            collect(job, runner)
            issue_reports(job, runner)
            mail_reports(job, runner)
        finally:
            with open_database(job.database) as database:
                show_status(database, job.plant, job.out)


def _show_broken_plant_file(out: Path, problem: str) -> None:
    """The entry goes by itself at the next good round, as that of a source that is no longer there."""
    with open_database(None, create=True) as database:
        set_state(database, f"{SOURCE}the plant file", {"signature": None, "problem": problem})
        show_status(database, kept_plant(database)[0], out)
