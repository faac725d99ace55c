"""The ranked actions, as `results.json`, `--json` and the view `actions` list them."""

from dataclasses import dataclass

from ..content import Report, Sureness
from ..wording import plain


@dataclass(frozen=True)
class ListedAction:
    kind: str
    text: str
    machine: str | None
    problem: str | None
    hours_per_year: float | None
    money_per_year: float | None
    sure: Sureness
    detail: str = ""
    findings: tuple[str, ...] = ()
    """The keys of those that it answers. With any, its figures are what is lost now; with none, what it would save."""


def listed_actions(report: Report) -> tuple[ListedAction, ...]:
    return tuple(
        ListedAction(
            *(each.kind, plain(each.text), each.machine, each.problem, each.hours, each.money, each.sure),
            detail=plain(each.detail),
            findings=each.findings,
        )
        for each in report.actions
    )
