"""Getting a message to each of its addresses once; and mailing each report, when it is final."""

from collections.abc import Callable
from dataclasses import replace
from email.message import EmailMessage
from functools import partial
from typing import TypeVar

from ...errors import InputError, PassingFault
from ...stats.timeline.period import Period
from ...storage.database import open_database
from ..config.service import MailSettings
from ..job import Job, digest_of
from ..runner import Runner
from .ledger import Issue, Mailing, load_issues, save_issue
from .smtp import FIRST_FINAL_CODE, compose, send

M = TypeVar("M", bound=Mailing)


def mail_reports(job: Job, runner: Runner) -> None:
    """Mail each final report that has not been mailed. Without `[service.mail]`, its turn passes."""
    settings = job.plant.service.mail
    with open_database(job.database) as database:
        for period, issue in load_issues(database).items():
            if issue.mailed or issue.provisional or issue.problem or issue.subject is None:
                continue
            save = partial(save_issue, database, period)
            if settings is None:
                save(replace(issue, mailed=True, mail_problem=None))
            else:
                message = partial(_report_message, settings, job, period, issue)
                deliver(runner, period.label, settings, message, issue, save)


def deliver(
    runner: Runner,
    name: str,
    settings: MailSettings,
    message: Callable[[], EmailMessage],
    mailing: M,
    save: Callable[[M], None],
) -> None:
    """Send to the addresses that still wait, and save how it went. One that is put off waits for the next round."""
    if mailing.mail_refused_for == digest_of(settings):
        return
    waiting = [address for address in settings.to if address not in (*mailing.mail_taken, *mailing.mail_rejected)]

    def accepted(refused: dict[str, int]) -> None:
        put_off = [address for address, code in refused.items() if code < FIRST_FINAL_CODE]
        taken = [*mailing.mail_taken, *(address for address in waiting if address not in refused)]
        rejected = [*mailing.mail_rejected, *(address for address in refused if address not in put_off)]
        problems = [f"The mail server refused {', '.join(rejected)}."] if rejected else []
        problems += [f"The mail server put off {', '.join(put_off)}, which will be tried again."] if put_off else []
        problem = " ".join(problems) or None
        save(replace(mailing, mailed=not put_off, mail_problem=problem, mail_taken=taken, mail_rejected=rejected))

    if not waiting:
        accepted({})
        return
    try:
        runner.step(f"mail {name}", lambda: send(settings, message(), waiting, accepted))
    except (InputError, PassingFault, OSError) as error:
        runner.watcher.warn(f"The mail for {name} was not sent: {error}")
        refused_for = digest_of(settings) if isinstance(error, InputError) else None
        save(replace(mailing, mail_problem=str(error), mail_refused_for=refused_for))


def _report_message(settings: MailSettings, job: Job, period: Period, issue: Issue) -> EmailMessage:
    identity = digest_of(job.plant.name, job.out.resolve(), period.label)[:32]
    return compose(settings, issue.subject or "", issue.summary or "", job.out / period.label / "report.pdf", identity)
