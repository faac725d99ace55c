"""The record, in the database, of each report that has fallen due."""

from dataclasses import asdict, dataclass
from datetime import date
from typing import cast

from ...stats.timeline.period import Period, parse_period
from ...storage.database import Database
from ...storage.state import list_state, set_state

_REPORT = "service/report/"


@dataclass(frozen=True)
class Issue:
    """The state of one period's report."""

    own_digest: str | None = None
    """Of the stops in the period and the one before, as last tried."""
    history_digest: str | None = None
    """Of all earlier stops too, and of the plant file."""
    provisional: bool = False
    problem: str | None = None
    subject: str | None = None
    summary: str | None = None
    mailed: bool = False
    mail_problem: str | None = None
    mail_refused_for: str | None = None
    """The mail settings that the server refused for good."""


def load_issues(database: Database) -> dict[Period, Issue]:
    """In the order in which the periods end."""
    found = {
        cast(Period, parse_period(key.removeprefix(_REPORT), date.min)): Issue(**state)
        for key, state in list_state(database, _REPORT).items()
    }
    return dict(sorted(found.items(), key=lambda item: (item[0].last_day, item[0].first_day)))


def save_issue(database: Database, period: Period, issue: Issue) -> None:
    set_state(database, _REPORT + period.label, asdict(issue))
