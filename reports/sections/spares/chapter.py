"""The spares chapter: what to order now, what that achieves, and how often to order."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import get_args

from ....models.settings import MONTH_HOURS
from ....models.spares.results import AgeSource, Measure, OutOfReach, SparesPlan
from ...charts import ACCENT, SECOND, Axes, chart
from ...content import Action, Block, Chart, Paragraph, Section, Statement, Sureness, Tile, Tiles, sureness_of
from ...wording import Wording
from .tables import (
    conditions_table,
    described,
    digits_for,
    order_tables,
    periods_table,
    repairs_table,
    systems_table,
)

_UNSURE_BELOW = 0.8


def spares_section(plan: SparesPlan, say: Wording) -> Section:
    plan = replace(plan, parts=described(plan.parts))
    order, doubts, limits = _order(plan, say), list(_doubts(plan, say)), list(_limits_due(plan, say))
    out_of_reach = [_out_of_reach(each, say) for each in plan.out_of_reach]
    blocks: list[Block] = [
        *out_of_reach,
        order,
        _tiles(plan, say),
        *limits,
        *order_tables(plan, say),
        *_assumptions(plan, say),
        _simulation(plan, say),
        *doubts,
        systems_table(plan, say),
        *_periods(plan, say),
        *_pooling(plan, say),
        *([repairs_table(plan, say)] if plan.repair_choices else []),
        *([conditions_table(plan, say)] if plan.conditions else []),
        Paragraph(_optimality(plan, say), small=True),
    ]
    ordering = any(part.order_now for part in plan.parts.values())
    actions = [Action(order.text, _sureness(plan), detail=order.detail, kind="order_spares")] if ordering else []
    actions += [Action(limit.text, "likely", detail=limit.detail, kind="spares_limit") for limit in limits]
    warnings = [*out_of_reach, *(doubt for doubt in doubts if doubt.tone == "bad")]
    return Section(say("spares.title"), blocks, actions, warnings)


def _out_of_reach(missed: OutOfReach, say: Wording) -> Statement:
    digits = missed.digits - 2
    target, best, planned = (say.percent(each, digits) for each in (missed.target, missed.best, missed.planned_for))
    text = say("spares.reach.text", name=missed.system or say("spares.all_cyclic"), target=target)
    names = say.names([key.partition(".")[2] for key in missed.blocks]) if missed.blocks else ""
    why = say(f"spares.reach.{missed.limited_by}", best=best, names=names)
    return Statement(text, f"{why} {say('spares.reach.planned', planned=planned)}", "bad")


def _assumptions(plan: SparesPlan, say: Wording) -> Iterator[Paragraph]:
    """Which ages the wearing parts were taken to have, and which demand was counted."""
    sentences = [
        say(f"spares.ages.{source}", names=say.names(names))
        for source in get_args(AgeSource)
        if (names := [name for name, part in plan.parts.items() if source in part.ages])
    ]
    replaced = [
        say("spares.ages.every", name=name, hours=part.replaced_every_hours)
        for name, part in plan.parts.items()
        if part.replaced_every_hours
    ]
    sentences += [say("spares.ages.replaced", names=say.names(replaced))] if replaced else []
    if counted := [name for name, part in plan.parts.items() if part.counted]:
        sentences.append(say("spares.counted", names=say.names(counted)))
    unused = [name for name, part in plan.parts.items() if not (part.expected_failures or part.planned)]
    if unused and not plan.repair_choices:
        sentences.append(say("spares.no_demand", names=say.names(unused)))
    if sentences:
        yield Paragraph(" ".join(sentences))


def _measures(plan: SparesPlan, say: Wording) -> list[tuple[str, Measure]]:
    return [*plan.systems.items(), *([(say("spares.all_cyclic"), plan.cyclic)] if plan.cyclic else [])]


def _sureness(plan: SparesPlan) -> Sureness:
    chances = [
        each.chance_met for each in (*plan.systems.values(), plan.cyclic) if each and each.chance_met is not None
    ]
    sure = "tentative" if plan.doubted_machines else sureness_of(min(chances, default=None))
    return "likely" if sure in ("given", "firm") and any(part.counted for part in plan.parts.values()) else sure


def _per(plan: SparesPlan) -> str:
    """What the costs are for. With no campaigns, a year is one."""
    yearly = all(math.isclose(period.campaigns, period.period_months / 12) for period in plan.periods)
    return "year" if yearly else "campaign"


def _order(plan: SparesPlan, say: Wording) -> Statement:
    ordered = {name: part.order_now for name, part in plan.parts.items() if part.order_now}
    again = say("spares.order.again", months=plan.period_months)
    if not ordered:
        return Statement(say("spares.order.nothing"), again, "good", _sureness(plan))
    dearest = sorted(ordered, key=lambda name: -ordered[name] * plan.parts[name].price)
    lines = say.names([say("spares.order.line", name=name, count=ordered[name]) for name in dearest], most=3)
    text = say("spares.order.now", count=sum(ordered.values()), cost=plan.order_cost)
    return Statement(text, f"{say('spares.order.lines', lines=lines)} {again}", sure=_sureness(plan))


def _tiles(plan: SparesPlan, say: Wording) -> Tiles:
    advised = plan.safer or plan
    return Tiles(
        [
            Tile(say("spares.tile.order"), say.money(plan.order_cost)),
            Tile(say("spares.tile.period"), say("spares.months", months=plan.period_months)),
            Tile(say("spares.purchase"), say.money(advised.purchase), say("spares.tile.purchase_note")),
            Tile(say(f"spares.cost.{_per(plan)}"), say.money(advised.cost_per_campaign), say("spares.tile.cost_note")),
        ]
    )


def _limits_due(plan: SparesPlan, say: Wording) -> Iterator[Statement]:
    """Positions whose readings may reach their limit before the next delivery; the three soonest."""
    due = sorted(
        (drift.hours_to_limit or 0.0, drift.earliest_hours, drift.latest_hours, name)
        for name, drifts in plan.conditions.items()
        for drift in drifts
        if drift.earliest_hours is not None and drift.earliest_hours < plan.period_months * MONTH_HOURS
    )
    for hours, earliest, latest, name in due[:3]:
        if hours:
            detail = say("spares.condition.range", earliest=earliest, latest=latest)
            yield Statement(say("spares.condition.due", name=name, hours=hours), detail, "warning")
        else:
            yield Statement(say("spares.condition.past", name=name), tone="bad")


def _limits_in_doubt(plan: SparesPlan, say: Wording) -> Iterator[Statement]:
    """Readings that begin above the limit are taken to have a lower one, but if they rise it may be an upper one."""
    names = [
        name
        for name, drifts in plan.conditions.items()
        if any(each.hours_to_limit is None and each.drift_per_hour > 0 for each in drifts)
    ]
    if names:
        yield Statement(say("spares.condition.above", names=say.names(names)), say("spares.condition.above_why"), "bad")


def _simulation(plan: SparesPlan, say: Wording) -> Statement:
    if plan.safer is None:
        return Statement(say("spares.simulation.exact" if plan.exact else "spares.simulation.agrees"), tone="good")
    steps = [part.safer_stock - part.stock for part in plan.parts.values()]
    change = plan.safer.purchase - plan.purchase
    remedy = say(
        "spares.simulation.dearer" if change > 0 else "spares.simulation.cheaper",
        added=sum(step for step in steps if step > 0),
        removed=-sum(step for step in steps if step < 0),
        cost=abs(change),
    )
    if not plan.safer.meets_targets:
        remedy += " " + say("spares.simulation.still_short")
    missed = [(name, each) for name, each in _measures(plan, say) if each.missed_in_simulation]
    if not missed:
        return Statement(say("spares.simulation.less"), remedy, "good")
    worst = max((each for _, each in missed), key=lambda each: (each.target or 0) - each.simulated)
    digits = digits_for(worst)
    figures = {"simulated": say.percent(worst.simulated, digits), "target": say.percent(worst.target, digits)}
    text = say("spares.simulation.misses", names=say.names([name for name, _ in missed]))
    return Statement(text, f"{say('spares.simulation.why', **figures)} {remedy}", "warning")


def _doubts(plan: SparesPlan, say: Wording) -> Iterator[Statement]:
    yield from _limits_in_doubt(plan, say)
    if repairable := [name for name, part in plan.parts.items() if part.repairable and part.expected_failures]:
        yield Statement(say("spares.doubt.repairable", names=say.names(repairable)), say("spares.doubt.pool"), "bad")
    if plan.doubted_machines:
        yield Statement(say("spares.doubt.checks", names=say.names(plan.doubted_machines)), tone="bad")
    chances = sorted((each.chance_met, name) for name, each in _measures(plan, say) if each.chance_met is not None)
    if chances and chances[0][0] < _UNSURE_BELOW:
        text = say("spares.doubt.chance", name=chances[0][1], chance=chances[0][0])
        yield Statement(text, say("spares.doubt.remedy"), "warning")


def _periods(plan: SparesPlan, say: Wording) -> Iterator[Block]:
    per = _per(plan)
    priced = [
        (each.period_months, each.cost_per_campaign) for each in plan.periods if each.cost_per_campaign is not None
    ]
    if len(priced) > 1:
        months, cost = min((pair for pair in priced if pair[0] != plan.period_months), key=lambda pair: pair[1])
        more = cost - (plan.safer or plan).cost_per_campaign
        detail = say("spares.period.next", months=months, more=more, per=say(f"spares.per.{per}"))
        if plan.period_months in (plan.periods[0].period_months, plan.periods[-1].period_months):
            detail += " " + say("spares.period.at_the_edge")
        yield Statement(say("spares.period.best", months=plan.period_months), detail)
        purchases = [(each.period_months, each.purchase) for each in plan.periods if each.purchase is not None]
        yield _period_chart(plan, say, say(f"spares.cost.{per}"), priced)
        yield _period_chart(plan, say, say("spares.purchase"), purchases)
    if barred := [say.number(each.period_months) for each in plan.periods if each.purchase is None]:
        yield Paragraph(say("spares.period.barred", months=say.names(barred)))
    yield periods_table(plan, say, say(f"spares.cost.{per}"))


def _period_chart(plan: SparesPlan, say: Wording, what: str, points: Sequence[tuple[float, float]]) -> Chart:
    months, amounts = zip(*points, strict=True)

    def draw(axes: Axes) -> None:
        axes.plot(months, amounts, marker="o", color=ACCENT)
        chosen = dict(points)[plan.period_months]
        axes.plot(plan.period_months, chosen, "o", color=SECOND, markersize=7, label=say("spares.period.chosen"))
        if len(months) <= 8:
            axes.set_xticks(months)
        axes.set_xlim(left=0)
        axes.set_ylim(0, 1.1 * max(amounts) or 1)
        axes.set_xlabel(say("spares.column.period"))
        axes.set_ylabel(say.currency)

    alt = say("spares.period.alt", what=what, low=min(amounts), high=max(amounts))
    return chart(say, draw, title=what, alt=alt, half=True, inches=2.0)


def _pooling(plan: SparesPlan, say: Wording) -> Iterator[Statement]:
    pooling, per = plan.pooling, say(f"spares.per.{_per(plan)}")
    if pooling is None:
        return
    detail = say("spares.pooling.stocks", separate=pooling.separate_purchase, pooled=plan.purchase)
    if abs(pooling.saving_per_campaign) <= 1e-6 * plan.cost_per_campaign:
        yield Statement(say("spares.pooling.same"), detail)
    elif pooling.saving_per_campaign > 0:
        yield Statement(say("spares.pooling.saves", saving=pooling.saving_per_campaign, per=per), detail, "good")
    else:
        text = say("spares.pooling.costs", saving=-pooling.saving_per_campaign, per=per)
        yield Statement(text, f"{detail} {say('spares.pooling.why')}")


def _optimality(plan: SparesPlan, say: Wording) -> str:
    if plan.proved_cheapest:
        return say("spares.cheapest")
    gap = 1 - plan.cost_bound / plan.cost_per_campaign if plan.cost_per_campaign else 0.0
    found = say("spares.near_cheapest", share=gap) if gap > 1e-9 else say("spares.cheapest_calculated")
    return found if plan.exact else f"{found} {say('spares.approximate')}"
