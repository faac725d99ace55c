"""Mailing each report once, when it is final."""

from dataclasses import replace
from functools import partial

from ...errors import InputError, PassingFault
from ...stats.timeline.period import Period
from ...storage.database import Database, open_database
from ..job import Job, digest_of
from ..runner import Runner
from .ledger import Issue, load_issues, save_issue
from .smtp import compose, send


def mail_reports(job: Job, runner: Runner) -> None:
    """Mail each final report that has not been mailed. Without `[service.mail]`, its turn passes."""
    settings = job.plant.service.mail
    with open_database(job.database) as database:
        for period, issue in load_issues(database).items():
            if issue.mailed or issue.provisional or issue.problem or issue.subject is None:
                continue
            if settings is None:
                save_issue(database, period, replace(issue, mailed=True, mail_problem=None))
            elif issue.mail_refused_for != digest_of(settings):
                try:
                    runner.step(f"mail {period.label}", partial(_mail, database, job, period, issue))
                except (InputError, PassingFault, OSError) as error:
                    runner.watcher.warn(f"The report for {period.label} was not mailed: {error}")
                    refused_for = digest_of(settings) if isinstance(error, InputError) else None
                    save_issue(database, period, replace(issue, mail_problem=str(error), mail_refused_for=refused_for))


def _mail(database: Database, job: Job, period: Period, issue: Issue) -> None:
    settings = job.plant.service.mail
    assert settings is not None

    def accepted(refused: list[str]) -> None:
        problem = f"The mail server refused {', '.join(refused)}." if refused else None
        save_issue(database, period, replace(issue, mailed=True, mail_problem=problem))

    identity = digest_of(job.plant.name, job.out.resolve(), period.label)[:32]
    pdf = job.out / period.label / "report.pdf"
    send(settings, compose(settings, issue.subject or "", issue.summary or "", pdf, identity), accepted)
