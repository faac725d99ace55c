"""The alerts of one round go in one message, which waits in the database until every address has it."""

from dataclasses import replace
from datetime import datetime
from functools import partial

from ....reports.alerts import alert_mail
from ....reports.wording import Wording
from ....storage.alerts import Alert, mark_mailed
from ....storage.database import Database
from ...job import Job, digest_of
from ...runner import Runner
from ..ledger import AlertMail, load_alert_mails, save_alert_mail
from ..mail import deliver
from ..smtp import compose


def queue_mail(database: Database, job: Job, alerts: dict[int, Alert], say: Wording) -> None:
    if not alerts or job.plant.service.mail is None:
        return
    for number, earlier in load_alert_mails(database).items():
        if earlier.mailed:  # It stayed only to show which addresses were refused.
            save_alert_mail(database, number, None)
    subject, text = alert_mail(say, job.plant.name, [(alert.kind, alert.message) for alert in alerts.values()])
    save_alert_mail(database, min(alerts), AlertMail(list(alerts), subject, text))


def mail_alerts(database: Database, job: Job, runner: Runner, now: datetime) -> None:
    """Without `[service.mail]` or `[service.alerts]`, what waits is dropped."""
    settings, wanted = job.plant.service.mail, job.plant.service.alerts

    def save(number: int, mail: AlertMail) -> None:
        with database.writing():
            mark_mailed(database, mail.alert_ids if mail.mail_taken else (), now)
            save_alert_mail(database, number, None if mail.mailed and not mail.mail_problem else mail)

    for number, mail in load_alert_mails(database).items():
        if settings is None or wanted is None:
            save_alert_mail(database, number, None)
        elif not mail.mailed:
            own = settings.model_copy(update={"to": wanted.to or settings.to})
            identity = digest_of(job.plant.name, job.out.resolve(), number, mail.text)[:32]
            message = partial(compose, own, mail.subject, mail.text, None, identity)
            deliver(runner, "alerts", own, message, mail, partial(save, number))


def forget_alert_refusals(database: Database) -> None:
    """A restart may bring another password."""
    for number, mail in load_alert_mails(database).items():
        save_alert_mail(database, number, replace(mail, mail_refused_for=None))
