"""The lists above a figure: what each offers, and what is chosen."""

from collections.abc import Sequence
from dataclasses import dataclass

from ....reports.sections.names import SHOWN_CAUSES, period_title
from ..counted_log import CountedLog
from ..visit import Visit
from .selection import BLANK, STORED, column_title, offered_values, period_of, periods_of, stored_headers

Choices = Sequence[tuple[str, str]]

_LEAST_NAMED = 0.02
"""As in the report, a log with a smaller share of its stops named has no problems to speak of."""


@dataclass(frozen=True)
class Control:
    title: str
    choices: Choices
    """Values and their names. The first is the default."""
    value: str
    filters: bool = True
    """Whether it narrows the stops, or only arranges them."""

    @property
    def chosen(self) -> str:
        return dict(self.choices)[self.value]


def controls_of(visit: Visit, counted: CountedLog, view: str) -> dict[str, Control]:
    """By their keys in the address."""
    say, query = visit.say, visit.query
    everything = ("", say("workbench.explore.any"))

    def among(key: str, choices: Choices, filters: bool = True) -> Control:
        value = query[key] if query.get(key) in dict(choices) else choices[0][0]
        return Control(column_title(key, visit), choices, value, filters)

    def of_column(key: str) -> Control:
        values = dict.fromkeys([*offered_values(visit, counted, key), *filter(None, [query.get(key)]), BLANK])
        return among(
            key, [everything, *((each, say.name(each) if each != BLANK else say("workbench.blank")) for each in values)]
        )

    classes = [("", say("workbench.explore.unplanned")), ("all", say("workbench.explore.all_classes"))]
    classes += [(each, visit.class_name(each)) for each in (*SHOWN_CAUSES, "ignore")]
    controls = {"period": among("period", period_choices(visit, counted)), "machine": of_column("machine")}
    if counted.options.groups:
        controls["group"] = among("group", [everything, *((name, say.name(name)) for name in counted.options.groups)])
    controls |= {"cause": among("cause", classes), "problem": of_column("problem")}
    stored = [(STORED + header, say.name(header)) for header in stored_headers(visit, counted)]
    own = [(key, column_title(key, visit)) for key in ("reason", "unit") if offered_values(visit, counted, key)]
    controls["other"] = among("other", [("", say("workbench.explore.none")), *own, *stored])
    if other := controls["other"].value:
        controls[other] = of_column(other)
    if view in ("pareto", "jackknife"):
        named = counted.pieces["problem"].count() >= _LEAST_NAMED * len(counted.pieces)
        first = [
            (key, column_title(key, visit)) for key in (("problem", "machine") if named else ("machine", "problem"))
        ]
        controls["by"] = among("by", [*first, *own, *stored], filters=False)
    if view in ("pareto", "trend", "timeline"):
        measures = [key for key in ("hours", "cost", "stops") if key == "stops" or counted.pieces[key].sum()]
        controls["measure"] = among("measure", [(key, column_title(key, visit)) for key in measures], filters=False)
    if view == "stops":
        orders = ("longest", "latest") if counted.timed else ("latest",)
        controls["order"] = among("order", [(key, say(f"workbench.explore.{key}")) for key in orders], filters=False)
    return controls


def period_choices(visit: Visit, counted: CountedLog) -> Choices:
    periods = [each for same_length in periods_of(counted) for each in same_length]
    named = {each.label: period_title(each, visit.say) for each in periods}
    if period := period_of(visit):
        named[visit.query.get("period", period.label)] = period_title(period, visit.say)
    return [("", period_title(None, visit.say)), *named.items()]
