"""The record, in the database, of each report that has fallen due, and of the alerts' mail that has not gone."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import date
from typing import cast

from ...stats.timeline.period import Period, parse_period
from ...storage.database import Database
from ...storage.state import list_state, set_state

_REPORT = "service/report/"
_ALERT_MAIL = "service/alert-mail/"


@dataclass(frozen=True, kw_only=True)
class Mailing:
    """How far one message has got."""

    mailed: bool = False
    """No address waits for it any more."""
    mail_problem: str | None = None
    mail_refused_for: str | None = None
    """The mail settings that the server refused for good."""
    mail_taken: Sequence[str] = ()
    mail_rejected: Sequence[str] = ()
    """The addresses that the server refused for good."""


@dataclass(frozen=True)
class Issue(Mailing):
    """The state of one period's report."""

    own_digest: str | None = None
    """Of the stops in the period and the one before, as last tried."""
    history_digest: str | None = None
    """Of all earlier stops too, and of the plant file."""
    provisional: bool = False
    problem: str | None = None
    plan_faults: str | None = None
    """Why some studies are missing from a report that was published."""
    subject: str | None = None
    summary: str | None = None


@dataclass(frozen=True)
class AlertMail(Mailing):
    alert_ids: Sequence[int]
    subject: str
    text: str


def load_issues(database: Database) -> dict[Period, Issue]:
    """In the order in which the periods end."""
    found = {
        cast(Period, parse_period(key.removeprefix(_REPORT), date.min)): Issue(**state)
        for key, state in list_state(database, _REPORT).items()
    }
    return dict(sorted(found.items(), key=lambda item: (item[0].last_day, item[0].first_day)))


def save_issue(database: Database, period: Period, issue: Issue) -> None:
    set_state(database, _REPORT + period.label, asdict(issue))


def load_alert_mails(database: Database) -> dict[int, AlertMail]:
    """By the id of each one's first alert, oldest first."""
    found = {int(key.removeprefix(_ALERT_MAIL)): state for key, state in list_state(database, _ALERT_MAIL).items()}
    return {number: AlertMail(**found[number]) for number in sorted(found)}


def save_alert_mail(database: Database, number: int, mail: AlertMail | None) -> None:
    """None removes it."""
    set_state(database, f"{_ALERT_MAIL}{number}", mail and asdict(mail))
