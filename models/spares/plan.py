"""The spares plan: what to stock, and how often to order."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ..inputs import ModelInputs
from ..settings import MONTH_HOURS
from .campaigns import campaigns_in
from .demand.backorders import Counts
from .demand.counted import CountedDemand
from .demand.degradation import drift_of
from .demand.failure_process import FailureProcess
from .infeasibility import refuse_endless_demand, within_reach
from .installed_base import InstalledBase, installed_base
from .results import Measure, OutOfReach, PartStock, PeriodCost, Pooling, SaferPlan, SparesPlan
from .settings import SparesSettings
from .solver.formulation import ALL_CYCLIC, DeliveryPeriod, Stocking, StockPoint
from .solver.repair_level import PeriodOptimum, best_for_period, best_of, quickest_repairs
from .validation.adjustment import Adjustment, adjust
from .validation.uncertainty import chances_met, doubted_machines


@dataclass
class _Candidate:
    """A delivery period, and what is known so far of its best plan."""

    months: float
    period: DeliveryPeriod
    campaigns: float
    optimum: PeriodOptimum | None = None
    adjustment: Adjustment | None = None

    def summary(self) -> PeriodCost:
        if self.optimum is None:
            return PeriodCost(self.months, self.campaigns, None, None)
        stocking, levels = self.optimum.stocking, (self.adjustment or self.optimum).levels
        cost = stocking.cost(levels) / self.campaigns if self.campaigns else None
        return PeriodCost(self.months, self.campaigns, cost, stocking.purchase(levels))


def plan_spares(settings: SparesSettings, inputs: ModelInputs) -> SparesPlan | None:
    """The period and stock with the least cost for each campaign; None where no system has a target for its parts."""
    if not settings.parts or not settings.has_system_targets:
        return None
    base = installed_base(settings, inputs)
    candidates, out_of_reach = _candidates(base, settings, inputs), ()
    if not (solved := _solve(base, candidates)):
        shortest = next(each.period for each in candidates if each.campaigns)
        base, out_of_reach = within_reach(Stocking(base, shortest, quickest_repairs(base)))
        solved = _solve(base, candidates)
    if not solved:
        raise InputError("no one choice among the blocks' repair_options meets all the targets: lower one of them.")
    chosen, best, adjustment = _cheapest_when_simulated(solved, inputs.seed)
    stocking, campaigns = best.stocking, chosen.campaigns
    bound = min(optimum.bound / each.campaigns for each, optimum in solved)
    exact = all(optimum.exact for _, optimum in solved)
    measures = _measures(best, adjustment, out_of_reach, inputs)
    parts = {
        point.name: _part_stock(stocking, point, level, advised)
        for point, level, advised in zip(stocking.points, best.levels.tolist(), adjustment.levels.tolist(), strict=True)
    }
    cyclic = measures.get(ALL_CYCLIC)
    return SparesPlan(
        period_months=chosen.months,
        stock=stocking.stock(best.levels),
        purchase=stocking.purchase(best.levels),
        cost_per_campaign=best.cost / campaigns,
        cost_bound=bound,
        proved_cheapest=exact and bound >= best.cost / campaigns * (1 - 1e-9),
        exact=exact,
        campaigns=campaigns,
        order_cost=sum(part.order_cost for part in parts.values()),
        cyclic_success=cyclic.measure if cyclic else None,
        cyclic=cyclic,
        systems={name: measures[name] for name in base.systems},
        parts=parts,
        repair_choices={
            name: repair.part
            for name, repair in stocking.repairs.items()
            if repair.part and len(base.groups[name].repairs) > 1
        },
        conditions={
            name: tuple(map(drift_of, block.condition)) for name, block in settings.blocks.items() if block.condition
        },
        periods=tuple(each.summary() for each in candidates),
        pooling=_pooling(best, campaigns),
        safer=None if np.array_equal(adjustment.levels, best.levels) else _adjusted(stocking, adjustment, campaigns),
        doubted_machines=doubted_machines(stocking, inputs),
        out_of_reach=out_of_reach,
    )


def _candidates(base: InstalledBase, settings: SparesSettings, inputs: ModelInputs) -> list[_Candidate]:
    months = sorted({int(each) if each == int(each) else each for each in settings.spares.periods_months})
    refuse_endless_demand(base, settings, months[-1] * MONTH_HOURS)
    counts = Counts([each * MONTH_HOURS for each in months])
    periods = {each: DeliveryPeriod(each * MONTH_HOURS, settings, counts) for each in months}
    candidates = [
        _Candidate(each, period, campaigns_in(period.hours, settings.spares, inputs))
        for each, period in periods.items()
    ]
    if not any(each.campaigns for each in candidates):
        raise InputError(
            f"no date in spares.campaigns falls within {months[-1]:g} months of the log's end: "
            "add the coming campaigns, or a longer period to periods_months."
        )
    return candidates


def _solve(base: InstalledBase, candidates: list[_Candidate]) -> list[tuple[_Candidate, PeriodOptimum]]:
    """Solve each period by the formulas, and give those that hold a campaign and meet the targets, cheapest first."""
    solved, least = [], math.inf
    for each in candidates:
        each.optimum = best_for_period(base, each.period, each.campaigns and least * each.campaigns)
        if each.optimum and each.campaigns:
            solved.append((each, each.optimum))
            least = min(least, each.optimum.cost / each.campaigns)
    return sorted(solved, key=lambda pair: pair[1].cost / pair[0].campaigns)


def _cheapest_when_simulated(
    solved: list[tuple[_Candidate, PeriodOptimum]], seed: int
) -> tuple[_Candidate, PeriodOptimum, Adjustment]:
    """A period is simulated if it could win, were its cost to fall by as much as any before it did."""
    simulated, least, fall = [], math.inf, 1.0
    for each, optimum in solved:
        if fall * optimum.cost / each.campaigns >= least:
            break
        each.adjustment = adjust(optimum.stocking, optimum.levels, seed)
        cost = optimum.stocking.cost(each.adjustment.levels)
        simulated.append((cost / each.campaigns, each, optimum, each.adjustment))
        least, fall = min(least, cost / each.campaigns), min(fall, cost / optimum.cost if optimum.cost else 1.0)
    return min(simulated, key=lambda entry: entry[0])[1:]


def _measures(
    best: PeriodOptimum, adjustment: Adjustment, out_of_reach: tuple[OutOfReach, ...], inputs: ModelInputs
) -> Mapping[str | None, Measure]:
    stocking, simulated = best.stocking, adjustment.calculated
    chances = chances_met(stocking, adjustment.levels, adjustment.adjusted, inputs)
    asked = {each.system: each.target for each in out_of_reach}
    return {
        name: Measure(
            duty=subject.duty,
            measure=stocking.measure(name, best.levels),
            target=asked.get(name, subject.target),
            simulated=simulated[name].value,
            simulated_error=simulated[name].error,
            missed_in_simulation=simulated[name].missed,
            chance_met=None if name in asked else chances.get(name),
        )
        for name, subject in stocking.subjects.items()
    }


def _part_stock(stocking: Stocking, point: StockPoint, level: int, advised: int) -> PartStock:
    part, groups = point.part, [stocking.base.groups[name] for name in point.groups]
    order_now = max(0, advised + point.planned - part.on_hand - part.on_order)
    intervals = (
        process.ppr_every_hours / process.pace
        for process in point.demand.shares
        if isinstance(process, FailureProcess) and process.renews and process.ppr_every_hours
    )
    return PartStock(
        price=part.price,
        stock=level + point.planned,
        on_hand=part.on_hand,
        on_order=part.on_order,
        order_now=order_now,
        order_cost=order_now * part.price,
        lead_time_days=part.lead_time_days,
        expected_failures=point.demand.expected,
        planned=point.planned,
        shortage_chance=float(point.demand.shortage[advised]),
        safer_stock=advised + point.planned,
        ages=tuple(sorted({group.ages for group in groups if group.ages})),
        replaced_every_hours=next(intervals, None),
        counted=any(isinstance(process, CountedDemand) for process in point.demand.shares),
        repairable=part.turnaround_days is not None,
        description=part.description,
    )


def _adjusted(stocking: Stocking, adjustment: Adjustment, campaigns: float) -> SaferPlan:
    levels, simulated = adjustment.levels, adjustment.adjusted
    return SaferPlan(
        stock=stocking.stock(levels),
        purchase=stocking.purchase(levels),
        cost_per_campaign=stocking.cost(levels) / campaigns,
        simulated={name: simulated[name].value for name in stocking.base.systems},
        simulated_cyclic_success=simulated[ALL_CYCLIC].value if ALL_CYCLIC in simulated else None,
        meets_targets=not any(each.missed for each in simulated.values()),
    )


def _pooling(best: PeriodOptimum, campaigns: float) -> Pooling | None:
    """A block that serves several systems draws on the kit of the first."""
    pooled = best.stocking
    kits = {group: name for name, system in reversed(list(pooled.base.systems.items())) for group in system.groups}
    apart = Stocking(pooled.base, pooled.period, pooled.repairs, kits)
    separate = best_of(apart) if len(apart.points) > len(pooled.points) else None
    if separate is None:
        return None
    purchase = apart.purchase(separate.levels)
    return Pooling(
        separate_purchase=purchase,
        separate_cost_per_campaign=separate.cost / campaigns,
        purchase_saving=purchase - pooled.purchase(best.levels),
        saving_per_campaign=(separate.cost - best.cost) / campaigns,
    )
