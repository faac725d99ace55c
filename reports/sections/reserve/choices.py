"""The reserve chapter's choices of equipment: passive or active duplication, and allocation."""

from dataclasses import replace

import numpy as np

from ....models.reserve.results import AllocationResult, DuplicationResult
from ...charts import ACCENT, BAND, MUTED, SECOND, Axes, chart, label, ticks
from ...content import Action, Block, Chart, Column, Section, Statement, Table
from ...wording import Wording
from ..names import sentences
from .notes import LIKELY, share, share_cell, study_section, sureness, target_tone, target_words

_WAYS = ("passive", "active")


def duplication_section(name: str, study: DuplicationResult, say: Wording) -> Section:
    saving, chance = abs(study.passive.annual_cost - study.active.annual_cost), study.chance_choice_holds
    reason = say("reserve.duplication.saves", saving=saving) if saving else say("reserve.duplication.same_cost")
    holds = "" if chance is None else say("reserve.duplication.holds", chance=chance)
    text, sure = say(f"reserve.duplication.choose_{study.choice}", name=name), sureness(chance, study.caveats)
    blocks: list[Block] = [
        Statement(text, sentences(reason, holds, _switch(study, say), _measures(study, say)), sure=sure),
        _pair_curves(study, say),
        *([_pair_costs(study, say)] if saving else []),
        _pairs_table(study, say),
    ]
    section = study_section("duplication", name, blocks, study.caveats, say)
    supported = saving and (chance is None or chance >= LIKELY)
    return replace(section, actions=[Action(text, sure, detail=reason, kind="duplicate")] if supported else [])


def _switch(study: DuplicationResult, say: Wording) -> str:
    if study.break_even_switch is None:
        return say("reserve.duplication.never_even")
    even, switch = say.percent(study.break_even_switch, 1), target_words(study.switch, say)
    return say("reserve.duplication.break_even", even=even, switch=switch)


def _measures(study: DuplicationResult, say: Wording) -> str:
    if study.mean_reliability_favours == study.mttf_favours:
        return say(f"reserve.duplication.both_favour_{study.mttf_favours}")
    return say(f"reserve.duplication.only_mttf_favours_{study.mttf_favours}")


def _pair_curves(study: DuplicationResult, say: Wording) -> Chart:
    def draw(axes: Axes) -> None:
        for way, pair, style in zip(_WAYS, (study.passive, study.active), ("-", "--"), strict=True):
            hours = np.linspace(0, study.service_hours, len(pair.curve))
            axes.plot(hours, pair.curve, style, label=say(f"reserve.duplication.{way}"))
        axes.set(xlim=(0, study.service_hours), xlabel=say("reserve.curve.hours"))
        ticks(axes.yaxis, "percent")

    ends = {"passive": share(study.passive.reliability, say), "active": share(study.active.reliability, say)}
    alt = say("reserve.duplication.curves_alt", **ends)
    return chart(say, draw, title=say("reserve.curve.title"), alt=alt, half=True, inches=2.0)


def _pair_costs(study: DuplicationResult, say: Wording) -> Chart:
    pairs = (study.passive, study.active)

    def draw(axes: Axes) -> None:
        ways = [say(f"reserve.duplication.{way}") for way in _WAYS]
        damage = [pair.annual_damage for pair in pairs]
        capital = [pair.annual_cost - pair.annual_damage for pair in pairs]
        axes.bar([0, 1], capital, 0.5, color=BAND, edgecolor=MUTED, label=say("reserve.column.capital"))
        axes.bar([0, 1], damage, 0.5, bottom=capital, color=MUTED, label=say("reserve.duplication.damage"))
        for place, pair in enumerate(pairs):
            axes.text(place, pair.annual_cost, label(say.money(pair.annual_cost)), ha="center", offset=(0, 2))
        axes.set_xticks([0, 1], ways)
        axes.set_ylim(0, 1.15 * max(pair.annual_cost for pair in pairs))

    alt = say("reserve.duplication.costs_alt", passive=study.passive.annual_cost, active=study.active.annual_cost)
    return chart(say, draw, title=say("reserve.column.annual_cost"), alt=alt, half=True, inches=2.0)


def _pairs_table(study: DuplicationResult, say: Wording) -> Table:
    columns = [
        Column(say("reserve.column.way")),
        Column(say("reserve.column.mean_reliability"), "percent"),
        Column(say("reserve.column.mttf"), "hours"),
        Column(say("reserve.column.capital"), "money"),
        Column(say("reserve.column.annual_cost"), "money"),
    ]
    rows = [
        [say(f"reserve.duplication.{way}"), share_cell(p.mean_reliability, say), p.mttf_hours, p.capital, p.annual_cost]
        for way, p in zip(_WAYS, (study.passive, study.active), strict=True)
    ]
    return Table(say("reserve.duplication.table"), columns, rows)


def allocation_section(name: str, study: AllocationResult, say: Wording) -> Section:
    reached = (study.reliability if study.measure == "reliability" else study.availability) or 0.0
    figures = {"measure": say(f"reserve.allocation.{study.measure}"), "share": share(reached, say)}
    used = say.names([_resource(study, resource, say) for resource in study.resources], most=6)
    detail = say("reserve.allocation.uses", resources=used)
    if study.target is None:
        finding = Statement(say("reserve.allocation.best", **figures), detail)
    else:
        key = "reserve.allocation.cheapest" if study.target_met else "reserve.allocation.out_of_reach"
        chance = study.chance_target_met
        doubt = "" if chance is None else say("reserve.chance_met", chance=chance)
        text = say(key, target=target_words(study.target, say), **figures)
        finding = Statement(text, sentences(detail, doubt), target_tone(bool(study.target_met), chance))
    blocks = [finding, _counts(study, say), _frontier_chart(study, reached, say), _frontier_sheet(study, say)]
    return study_section("allocation", name, blocks, study.caveats, say)


def _resource_name(resource: str, say: Wording) -> str:
    return say(f"reserve.resource.{resource}") if resource in ("cost", "weight", "volume") else resource


def _resource(study: AllocationResult, resource: str, say: Wording) -> str:
    key = "reserve.allocation.used_of" if resource in study.limits else "reserve.allocation.used"
    return say(
        key, name=_resource_name(resource, say), used=study.resources[resource], limit=study.limits.get(resource)
    )


def _counts(study: AllocationResult, say: Wording) -> Table:
    columns = [Column(say("reserve.column.stage")), Column(say("reserve.column.install"), "count")]
    if not study.make_names:
        columns = [Column(say("reserve.column.block")), columns[1], Column(say("reserve.column.today"), "count")]
        rows = [[name, count, study.installed[name]] for name, count in study.counts.items() if isinstance(count, int)]
        return Table(say("reserve.allocation.blocks"), columns, rows)
    rows = [
        [stage, sum(mix), _mix(mix, study.make_names[stage], say)]
        for stage, mix in study.counts.items()
        if isinstance(mix, tuple)
    ]
    return Table(say("reserve.allocation.stages"), [*columns, Column(say("reserve.column.makes"))], rows)


def _mix(counts: tuple[int, ...], names: tuple[str | None, ...], say: Wording) -> str:
    makes = [name or say("reserve.allocation.make", number=place) for place, name in enumerate(names, 1)]
    return " + ".join(f"{count} × {make}" for count, make in zip(counts, makes, strict=True) if count)


def _frontier_chart(study: AllocationResult, reached: float, say: Wording) -> Chart:
    frontier, resource = study.frontier, _resource_name(study.frontier.resource, say)
    spent = study.resources[frontier.resource]
    shown = frontier.used <= max(2 * spent - frontier.used[0], 1.5 * spent)  # Beyond this the curve is flat.

    def draw(axes: Axes) -> None:
        axes.step(frontier.used[shown], frontier.reached[shown], where="post", color=ACCENT)
        axes.plot(spent, reached, "o", color=SECOND, markersize=7, label=say("reserve.chosen"))
        if study.target is not None:
            axes.axhline(study.target, color=MUTED, linestyle="--", linewidth=1, label=say("reserve.target"))
        axes.set_xlabel(label(resource[:1].upper() + resource[1:]))
        ticks(axes.yaxis, "percent")

    title = say("reserve.allocation.frontier", measure=say(f"reserve.allocation.{study.measure}"))
    least = {"least": float(frontier.used[0]), "first": share(float(frontier.reached[0]), say)}
    alt = say("reserve.allocation.frontier_alt", **least, spent=spent, chosen=share(reached, say))
    return chart(say, draw, title=title, alt=alt, inches=2.1)


def _frontier_sheet(study: AllocationResult, say: Wording) -> Table:
    columns = [
        Column(_resource_name(study.frontier.resource, say), "number"),
        Column(say(f"reserve.column.{study.measure}"), "percent", 4),
    ]
    rows = np.column_stack([study.frontier.used, study.frontier.reached]).tolist()
    return Table(say("reserve.allocation.frontier_sheet"), columns, rows, place="workbook")
