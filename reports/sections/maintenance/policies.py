"""The chapters on replacement intervals, and on inspection with replacement and reserve."""

import math
from collections.abc import Mapping

from ....models.maintenance.results import Inspection, Replacement
from ....models.settings import YEAR_HOURS
from ....stats.thresholds import SURE
from ...charts import ACCENT, MUTED, SECOND, Axes, chart, ticks
from ...content import Action, Block, Chart, Column, Section, Statement, Table, sureness_of
from ...wording import Wording
from .meters import replacement_words

_MOST_CHARTED = 4
_LOW_RELIABILITY = 0.5


def replacements_section(replacements: Mapping[str, Replacement], say: Wording) -> Section:
    columns = [
        Column(say("maintenance.column.part")),
        Column(say("maintenance.column.policy")),
        Column(say("maintenance.column.interval"), "hours"),
        Column(say("maintenance.column.reliability"), "percent"),
        Column(say("maintenance.column.cost_per_hour"), "money", 4),
        Column(say("maintenance.column.cost_without"), "money", 4),
    ]
    rows = [
        [
            name,
            say(f"maintenance.policy.{each.policy}"),
            each.interval_hours,
            each.reliability,
            each.cost_per_hour,
            _finite_without(each),
        ]
        for name, each in replacements.items()
    ]
    blocks: list[Block] = [_replacement_finding(name, each, say) for name, each in replacements.items()]
    blocks.append(Table(say("maintenance.replacement.title"), columns, rows, say("maintenance.replacement.note")))
    blocks += [_replacement_chart(name, each, say) for name, each in list(replacements.items())[:_MOST_CHARTED]]
    actions = [
        Action(
            replacement_words(name, each, say)[0],
            sureness_of(each.chance_pays, each.well_founded),
            money=_yearly_saving(each),
            detail=replacement_words(name, each, say)[1],
            kind="replace",
        )
        for name, each in replacements.items()
        if each.interval_hours and (each.chance_pays is None or each.chance_pays >= SURE)
    ]
    return Section(say("maintenance.replacement.title"), blocks, actions)


def _finite_without(replacement: Replacement) -> float | None:
    return replacement.cost_per_hour_without if 0 < replacement.cost_per_hour_without < math.inf else None


def _yearly_saving(replacement: Replacement) -> float | None:
    without = _finite_without(replacement)
    return None if without is None else YEAR_HOURS * (without - replacement.cost_per_hour)


def _replacement_finding(name: str, found: Replacement, say: Wording) -> Statement:
    if found.interval_hours is None:
        return Statement(say("maintenance.replacement.never", name=name), say("maintenance.replacement.never_detail"))
    text, in_hours = replacement_words(name, found, say)
    sentences = [
        in_hours,
        say("maintenance.replacement.cost", sum=YEAR_HOURS * found.cost_per_hour, reliability=found.reliability),
    ]
    if saving := _yearly_saving(found):
        sentences.append(say("maintenance.replacement.saves", sum=saving))
    if found.chance_pays is not None:
        sentences.append(say("maintenance.replacement.chance", chance=found.chance_pays))
    if (found.reliability or 0) < _LOW_RELIABILITY:
        sentences.append(say("maintenance.replacement.unreliable"))
    return Statement(text, " ".join(sentences).strip(), sure=sureness_of(found.chance_pays))


def _replacement_chart(name: str, found: Replacement, say: Wording) -> Chart:
    def draw(axes: Axes) -> None:
        curve = found.cost_by_interval
        shown = curve.y <= 3 * curve.y.min()
        axes.plot(curve.x[shown], curve.y[shown], color=ACCENT)
        if without := _finite_without(found):
            axes.axhline(without, color=MUTED, linestyle="dashed", label=say("maintenance.replacement.run_to_failure"))
        if found.interval_hours:
            axes.plot(
                [found.interval_hours], [found.cost_per_hour], "o", color=SECOND, label=say("maintenance.chart.best")
            )
        axes.set_xlabel(say("maintenance.replacement.axis"))
        axes.set_ylabel(say("maintenance.column.cost_per_hour"))

    title = say("maintenance.replacement.chart", name=name)
    return chart(say, draw, title=title, alt=title, half=True, inches=2.1)


def inspections_section(inspections: Mapping[str, Inspection], say: Wording) -> Section:
    columns = [
        Column(say("maintenance.column.system")),
        Column(say("maintenance.column.reserve_kind")),
        Column(say("maintenance.column.inspect_every"), "hours"),
        Column(say("maintenance.column.cycles"), "count"),
        Column(say("maintenance.column.reserve"), "number", 2),
        Column(say("maintenance.column.cost"), "money"),
    ]
    rows = [
        [name, _kind(kind, say), policy.interval_hours, policy.cycles, policy.reserve, policy.cost]
        for name, each in inspections.items()
        for kind, policy in each.reserves.items()
    ]
    blocks: list[Block] = [_inspection_finding(name, each, say) for name, each in inspections.items()]
    blocks.append(Table(say("maintenance.inspection.table"), columns, rows, say("maintenance.inspection.note")))
    for name, each in list(inspections.items())[: _MOST_CHARTED // 2]:
        blocks += [_cycles_chart(name, each, "cost", say), _cycles_chart(name, each, "reserve", say)]
    return Section(say("maintenance.inspection.title"), blocks)


def _kind(kind: str, say: Wording) -> str:
    return say("maintenance.inspection.hot") if kind == "hot" else kind


def _inspection_finding(name: str, found: Inspection, say: Wording) -> Statement:
    key = "maintenance.inspection.replace" if found.replaced else "maintenance.inspection.keep"
    text = say(
        key, name=name, hours=found.interval_hours, cycles=found.cycles, life=found.cycles * found.interval_hours
    )
    key = "maintenance.inspection.detail" if found.reserve > 1 else "maintenance.inspection.no_reserve"
    detail = say(key, reserve=say.number(found.reserve, 2), sum=found.cost)
    if len(found.reserves) > 1:
        detail += " " + say("maintenance.inspection.cheapest", kind=_kind(found.kind, say))
    return Statement(text, detail)


def _cycles_chart(name: str, found: Inspection, what: str, say: Wording) -> Chart:
    values, best = (found.curve_cost, found.cost) if what == "cost" else (found.curve_reserve, found.reserve)

    def draw(axes: Axes) -> None:
        shown = [index for index, cost in enumerate(found.curve_cost) if cost <= 2 * found.cost]
        axes.plot([found.curve_cycles[index] for index in shown], [values[index] for index in shown], color=ACCENT)
        axes.plot([found.cycles], [best], "o", color=SECOND, label=say("maintenance.chart.best"))
        axes.set_xlabel(say("maintenance.column.cycles"))
        axes.set_ylabel(say(f"maintenance.column.{what}"))
        ticks(axes.xaxis, "count")

    title = say(f"maintenance.inspection.{what}_chart", name=name)
    return chart(say, draw, title=title, alt=title, half=True, inches=2.1)
