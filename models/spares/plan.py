"""The spares plan: what to stock, and how often to order."""

import math

import numpy as np

from ...errors import InputError
from ...stats.arrays import Integers
from ..credible import credible
from ..inputs import ModelInputs
from ..settings import MONTH_HOURS
from .campaigns import campaigns_in
from .demand.backorders import Counts
from .demand.degradation import drift_of
from .infeasibility import refuse_endless_demand, unreachable
from .installed_base import InstalledBase, lay_out
from .results import Measure, PartStock, PeriodCost, Pooling, SaferPlan, SparesPlan
from .settings import SparesSettings
from .solver.formulation import ALL_CYCLIC, DeliveryPeriod, Stocking, StockPoint
from .solver.repair_level import Best, best_for_period, best_of, quickest_mends
from .validation.simulation import Simulation
from .validation.top_up import Simulated, Trial, extra_to_meet
from .validation.uncertainty import chances_met, doubted_machines


def plan_spares(settings: SparesSettings, evidence: ModelInputs) -> SparesPlan | None:
    """The period and stock with the least cost for each campaign; None where the plant file lists no parts."""
    if not settings.parts:
        return None
    evidence = credible(evidence)
    layout = lay_out(settings, evidence)
    best, chosen, periods, bound = _best_period(layout, settings, evidence)
    stocking, levels, campaigns = best.stocking, best.levels, chosen.campaigns
    measures, safer = _checked(best, campaigns, evidence)
    parts = {
        shelf.name: _part_stock(shelf, level, safer)
        for shelf, level in zip(stocking.shelves, levels.tolist(), strict=True)
    }
    cyclic = measures.get(ALL_CYCLIC)
    return SparesPlan(
        period_months=chosen.period_months,
        stock=stocking.stock(levels),
        purchase=stocking.purchase(levels),
        cost_per_campaign=best.cost / campaigns,
        cost_bound=bound,
        proved_cheapest=bound >= best.cost / campaigns * (1 - 1e-9),
        campaigns=campaigns,
        order_cost=sum(part.order_cost for part in parts.values()),
        cyclic_success=cyclic.measure if cyclic else None,
        cyclic=cyclic,
        systems={name: measures[name] for name in layout.systems},
        parts=parts,
        repair_choices={
            name: mend.part for name, mend in stocking.mends.items() if mend.part and len(layout.banks[name].mends) > 1
        },
        conditions={
            name: tuple(map(drift_of, block.condition)) for name, block in settings.blocks.items() if block.condition
        },
        periods=periods,
        pooling=_pooling(best, campaigns),
        safer=safer,
        doubted_machines=doubted_machines(stocking, evidence),
    )


def _best_period(
    layout: InstalledBase, settings: SparesSettings, evidence: ModelInputs
) -> tuple[Best, PeriodCost, tuple[PeriodCost, ...], float]:
    """The best plan and its period, all the periods, and the bound on the cost of a campaign."""
    months = sorted({int(each) if each == int(each) else each for each in settings.spares.periods_months})
    refuse_endless_demand(layout, settings, months[-1] * MONTH_HOURS)
    counts = Counts([each * MONTH_HOURS for each in months])
    winner: tuple[Best, PeriodCost] | None = None
    periods, least, bound = [], math.inf, math.inf
    for each in months:
        campaigns = campaigns_in(each * MONTH_HOURS, settings.spares, evidence)
        best = best_for_period(
            layout, DeliveryPeriod(each * MONTH_HOURS, settings, counts), campaigns and least * campaigns
        )
        cost = best.cost / campaigns if best and campaigns else None
        periods.append(PeriodCost(each, campaigns, cost, best.stocking.purchase(best.levels) if best else None))
        if best and cost is not None:
            bound = min(bound, best.bound / campaigns)
            if cost < least:
                winner, least = (best, periods[-1]), cost
    if winner:
        return *winner, tuple(periods), bound
    held = [period.period_months for period in periods if period.campaigns]
    if not held:
        raise InputError(
            f"no date in spares.campaigns falls within {months[-1]:g} months of the log's end: "
            "add the coming campaigns, or a longer period to periods_months."
        )
    raise unreachable(Stocking(layout, DeliveryPeriod(held[0] * MONTH_HOURS, settings, counts), quickest_mends(layout)))


def _checked(best: Best, campaigns: float, evidence: ModelInputs) -> tuple[dict[str | None, Measure], SaferPlan | None]:
    """Simulate the plan, add what it lacks, and try the result on the log's draws."""
    stocking, levels, safer = best.stocking, best.levels, None
    simulation = Simulation(stocking, levels, evidence.seed)
    trials = {subject: Trial(stocking, simulation, subject) for subject in stocking.subjects}
    simulated = advised = {subject: trial.result(np.zeros_like(levels)) for subject, trial in trials.items()}
    if missed := [trials[subject] for subject, each in simulated.items() if each.missed]:
        extra = extra_to_meet(missed, stocking, levels)
        levels, advised = levels + extra, {subject: trial.result(extra) for subject, trial in trials.items()}
        safer = _safer_plan(stocking, levels, advised, campaigns)
    chances = chances_met(stocking, levels, advised, evidence)
    measures = {
        subject: Measure(
            duty=systems[0].duty,
            measure=stocking.measure(subject, best.levels),
            target=stocking.target(subject),
            simulated=simulated[subject].value,
            simulated_error=simulated[subject].error,
            missed_in_simulation=simulated[subject].missed,
            chance_met=chances.get(subject),
        )
        for subject, systems in stocking.subjects.items()
    }
    return measures, safer


def _part_stock(shelf: StockPoint, level: int, safer: SaferPlan | None) -> PartStock:
    part, stock = shelf.part, level + shelf.planned
    safer_stock = safer.stock[shelf.name] if safer else stock
    order_now = max(0, safer_stock - part.on_hand - part.on_order)
    return PartStock(
        price=part.price,
        stock=stock,
        on_hand=part.on_hand,
        on_order=part.on_order,
        order_now=order_now,
        order_cost=order_now * part.price,
        lead_time_days=part.lead_time_days,
        expected_failures=shelf.demand.expected,
        planned=shelf.planned,
        shortage_chance=float(shelf.demand.shortage[level]),
        safer_stock=safer_stock,
    )


def _safer_plan(
    stocking: Stocking, levels: Integers, simulated: dict[str | None, Simulated], campaigns: float
) -> SaferPlan:
    return SaferPlan(
        stock=stocking.stock(levels),
        purchase=stocking.purchase(levels),
        cost_per_campaign=stocking.cost(levels) / campaigns,
        simulated={name: simulated[name].value for name in stocking.layout.systems},
        simulated_cyclic_success=simulated[ALL_CYCLIC].value if ALL_CYCLIC in simulated else None,
        meets_targets=not any(each.missed for each in simulated.values()),
    )


def _pooling(best: Best, campaigns: float) -> Pooling | None:
    """A block that serves several systems draws on the kit of the first."""
    pooled = best.stocking
    kits = {bank: name for name, system in reversed(list(pooled.layout.systems.items())) for bank in system.banks}
    apart = Stocking(pooled.layout, pooled.period, pooled.mends, kits)
    separate = best_of(apart) if len(apart.shelves) > len(pooled.shelves) else None
    if separate is None:
        return None
    purchase = apart.purchase(separate.levels)
    return Pooling(
        separate_purchase=purchase,
        separate_cost_per_campaign=separate.cost / campaigns,
        purchase_saving=purchase - pooled.purchase(best.levels),
        saving_per_campaign=(separate.cost - best.cost) / campaigns,
    )
