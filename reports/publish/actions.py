"""The first page's actions, as `results.json` and `--json` list them."""

from dataclasses import dataclass

from ..content import Actions, Report, Sureness, walk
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


def listed_actions(report: Report) -> tuple[ListedAction, ...]:
    """In the order of the first page."""
    return tuple(
        ListedAction(each.kind, plain(each.text), each.machine, each.problem, each.hours, each.money, each.sure)
        for _, block in walk(report.sections[0])
        if isinstance(block, Actions)
        for each, _ in block.entries
    )
