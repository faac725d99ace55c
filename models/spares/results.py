"""What the spares model answers. Money is in the plant's currency."""

import math
from dataclasses import dataclass
from typing import Literal

from .settings import Duty

AgeSource = Literal["all", "given", "log", "readings"]
"""Where the ages of a part's positions come from. With "all" none is known, and they are those of a running plant."""
DemandSource = Literal["log", "last_year", "lives", "planned"]
Limit = Literal["shortage", "mission", "late_repairs", "repair_time"]


@dataclass(frozen=True)
class Measure:
    """What a system achieves with the calculated stock: a chance for cyclic and standby duty, else its availability."""

    duty: Duty
    measure: float
    target: float | None
    simulated: float
    simulated_error: float
    """The standard error of `simulated`."""
    missed_in_simulation: bool
    """Whether the simulation falls short of the target by more than its own scatter explains."""
    chance_met: float | None
    """The share of the log's bootstrap draws in which the target is met, with the advised stock.

    None where the log's laws do not bear on it.
    """


@dataclass(frozen=True)
class PartStock:
    """A line of the order list."""

    price: float
    stock: int
    """The level to which each delivery tops the part up. It includes `planned`."""
    on_hand: int
    on_order: int
    order_now: int
    """What tops the part up to `safer_stock`."""
    order_cost: float
    lead_time_days: float
    expected_failures: float
    """Over the period and the lead time, as are the next two."""
    planned: int
    shortage_chance: float
    """With `safer_stock`."""
    safer_stock: int
    """The advised level: `stock`, raised or lowered where the simulation overrules the formulas."""
    ages: tuple[AgeSource, ...]
    """Empty where its lives do not depend on age."""
    replaced_every_hours: float | None
    """How often planned use renews each wearing position."""
    counted: bool
    """Whether its demand is counted in the log or last year, and follows from no life."""
    repairable: bool
    """Whether it has a turnaround, which only the storeroom allows for."""
    description: str | None = None


@dataclass(frozen=True)
class PeriodCost:
    """The best plan for one delivery period: adjusted where it was simulated, as are all that could be the cheapest.

    The costs are None where no stock meets the targets.
    """

    period_months: float
    campaigns: float
    cost_per_campaign: float | None
    """Also None where the period holds no campaign."""
    purchase: float | None


@dataclass(frozen=True)
class Pooling:
    """A separate kit for each system, at the same period and targets, and how much less one stock costs."""

    separate_purchase: float
    separate_cost_per_campaign: float
    purchase_saving: float
    saving_per_campaign: float


@dataclass(frozen=True)
class SaferPlan:
    """The plan as the simulation adjusts it: the cheapest that meets the targets there, be it larger or smaller."""

    stock: dict[str, int]
    purchase: float
    cost_per_campaign: float
    simulated: dict[str, float]
    """By system."""
    simulated_cyclic_success: float | None
    meets_targets: bool
    """In the simulation."""


@dataclass(frozen=True)
class Drift:
    """A position's condition readings, as a Wiener process."""

    last_value: float
    limit: float
    drift_per_hour: float
    hours_to_limit: float | None
    """The mean, from the last reading. None where the readings do not move towards the limit."""
    earliest_hours: float | None
    """The 5% point of that time."""
    latest_hours: float | None
    """The 95% point."""


@dataclass(frozen=True)
class OutOfReach:
    """A target that no stock meets."""

    system: str | None
    """None for all cyclic systems together."""
    target: float
    best: float
    """With endless spares."""
    planned_for: float
    """The target that the stock meets instead."""
    limited_by: Limit
    blocks: tuple[str, ...]
    """The weakest, by their keys in the plant file."""

    @property
    def digits(self) -> int:
        """The decimals that tell the target, the best and what is planned for from one another."""
        gap = self.best - self.planned_for
        if self.limited_by != "shortage":
            gap = min(gap, self.target - self.best)
        return min(max(math.ceil(-math.log10(max(gap, 1e-9))), 3), 9)


@dataclass(frozen=True)
class SparesPlan:
    period_months: float
    stock: dict[str, int]
    purchase: float
    cost_per_campaign: float
    cost_bound: float
    """No plan that meets the targets by the formulas costs less a campaign, at any of the periods."""
    proved_cheapest: bool
    """Whether the cost equals that bound, and the formulas are exact."""
    exact: bool
    """Whether the formulas are exact for this plant, so that the simulation has nothing to correct."""
    campaigns: float
    """In one period."""
    order_cost: float
    cyclic_success: float | None
    cyclic: Measure | None
    """All cyclic systems together."""
    systems: dict[str, Measure]
    parts: dict[str, PartStock]
    repair_choices: dict[str, str]
    """For each block with `repair_options`, the part that mends it."""
    conditions: dict[str, tuple[Drift, ...]]
    """By block."""
    periods: tuple[PeriodCost, ...]
    pooling: Pooling | None
    """None where no two systems share a part."""
    safer: SaferPlan | None
    """Given where the simulation changes the stock."""
    doubted_machines: tuple[str, ...]
    """Machines whose laws the plan uses although a check of them failed."""
    out_of_reach: tuple[OutOfReach, ...]


@dataclass(frozen=True)
class StoredPart:
    """A part's levels in the storeroom. They are for the stock on hand and on order together."""

    part_number: str | None
    reorder_point: int
    """Order on falling to this. At −1, that is only once a demand waits."""
    order_quantity: int
    minimum: int
    """Order on falling below this: the same rule, as most maintenance systems take it."""
    maximum: int
    fill_rate: float
    """The share of the unplanned demands that are met from stock at once."""
    demand_from: DemandSource
    yearly_demand: float
    lead_time_days: float
    """For a repairable part, its turnaround."""
    expected_failures: float
    """Within that time."""
    repairable: bool
    price: float
    average_value: float
    """Of the stock on hand, once these levels are kept."""
    on_hand: int
    on_order: int
    order_now: int
    order_cost: float
    excess: int
    """On hand above the maximum."""
    excess_value: float
    description: str | None = None


@dataclass(frozen=True)
class UnusedPart:
    """A part with no demand to go by. It may be held against a rare failure, so it does not count as excess."""

    on_hand: int
    value: float
    description: str | None = None


@dataclass(frozen=True)
class Storeroom:
    fill_rate: float
    """As asked for."""
    delivery_cost: float
    average_value: float
    maximum_value: float
    value_on_hand: float
    """Today, unused parts included."""
    excess_value: float
    unused_value: float
    order_cost: float
    parts: dict[str, StoredPart]
    unused: dict[str, UnusedPart]
