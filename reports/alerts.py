"""The words of the service's alerts. Each stands alone, since it is read in a mail."""

from collections.abc import Sequence
from datetime import datetime

from ..stats.findings.results import BusySlice, Change, Finding, FollowUps, Outlier, Together, WearOut
from ..stats.forecast.results import UnusualWeek
from .wording import Wording, plain

_MOST_OF_A_KIND = 20


def alert_mail(say: Wording, plant: str | None, alerts: Sequence[tuple[str, str]]) -> tuple[str, str]:
    """The subject and the text, from each alert's kind and message."""
    by_kind: dict[str, list[str]] = {}
    for kind, message in alerts:
        by_kind.setdefault(kind, []).append(message)
    lines = []
    for kind, messages in by_kind.items():
        more = len(messages) - _MOST_OF_A_KIND
        lines += [say(f"alerts.heading.{kind}"), *(f"- {plain(message)}" for message in messages[:_MOST_OF_A_KIND])]
        lines += [say("alerts.mail.more", count=more), ""] if more > 0 else [""]
    news = ", ".join(say(f"alerts.count.{kind}", count=len(messages)) for kind, messages in by_kind.items())
    return plain(f"{say.name(plant or 'Stopbook')}: {news}"), "\n".join([*lines, say("alerts.mail.once")])


def long_stop_text(say: Wording, machine: str, began_at: datetime, hours: float, ongoing: bool, reason: str) -> str:
    text = say(f"alerts.stop.{'open' if ongoing else 'ended'}", machine=machine, began_at=began_at, hours=hours)
    return f"{text} {say('alerts.stop.reason', reason=reason)}" if reason else text


def unusual_week_text(say: Wording, week: UnusualWeek) -> str:
    where = say.name(week.machine) if week.machine else say("alerts.plant")
    text = say("alerts.week.failures", where=where, day=week.first_day, count=week.failures, expected=week.expected)
    return f"{text} {say('alerts.week.hours', hours=week.down_hours)}" if week.down_hours else text


def finding_text(say: Wording, finding: Finding) -> str:
    names = [say.name(name) for name in (finding.machine or finding.group, finding.problem) if name]
    text = f"{', '.join(names) or say('alerts.plant')}: {_what_was_found(say, finding)}"
    if not (hours := finding.size.hours_per_year):
        return text
    size = "gained" if finding.kind == "better" else "whole" if finding.kind == "wear" else "excess"
    return f"{text} {say(f'alerts.size.{size}', hours=abs(hours))}"


def _what_was_found(say: Wording, finding: Finding) -> str:
    match finding:
        case FollowUps() | Change() | WearOut() | Together() | Outlier():
            return say(f"alerts.finding.{finding.kind}", **vars(finding))
        case BusySlice(column=None):
            return say("alerts.finding.weekday", day=say(f"alerts.day.{finding.value}"), rate_ratio=finding.rate_ratio)
        case BusySlice():
            return say("alerts.finding.slice", **vars(finding))
    return say("alerts.finding.other")
