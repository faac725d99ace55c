"""The record, in the database, of each report that has fallen due."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import date
from typing import cast

from ...stats.timeline.period import Period, parse_period
from ...storage.database import Database
from ...storage.state import list_state, set_state

_REPORT = "service/report/"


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
    subject: str | None = None
    summary: str | None = None


def load_issues(database: Database) -> dict[Period, Issue]:
    """In the order in which the periods end."""
    found = {
        cast(Period, parse_period(key.removeprefix(_REPORT), date.min)): Issue(**state)
        for key, state in list_state(database, _REPORT).items()
    }
    return dict(sorted(found.items(), key=lambda item: (item[0].last_day, item[0].first_day)))


def save_issue(database: Database, period: Period, issue: Issue) -> None:
    set_state(database, _REPORT + period.label, asdict(issue))
