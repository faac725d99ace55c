"""What the spares model answers. Money is in the plant's currency."""

from dataclasses import dataclass

from .settings import Duty


@dataclass(frozen=True)
class Measure:
    """What a system achieves with the planned stock: a chance for cyclic and standby duty, else its availability."""

    duty: Duty
    measure: float
    target: float | None
    simulated: float
    simulated_error: float
    """The standard error of `simulated`."""
    missed_in_simulation: bool
    """Whether the simulation falls short of the target by more than its own scatter explains."""
    chance_met: float | None
    """The share of the log's bootstrap draws in which the target is met, by the safer plan where there is one.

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
    safer_stock: int
    """The level in the safer plan; `stock` where there is no such plan."""


@dataclass(frozen=True)
class PeriodCost:
    """The best plan for one delivery period. The costs are None where no stock meets the targets."""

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
    """The plan with the parts added that it needs to meet its targets in the simulation too."""

    stock: dict[str, int]
    purchase: float
    cost_per_campaign: float
    simulated: dict[str, float]
    """By system."""
    simulated_cyclic_success: float | None
    meets_targets: bool
    """False where even an endless stock falls short in the simulation."""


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
class SparesPlan:
    period_months: float
    stock: dict[str, int]
    purchase: float
    cost_per_campaign: float
    cost_bound: float
    """No plan that meets the targets costs less a campaign, at any of the periods."""
    proved_cheapest: bool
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
    """Given where the simulation misses a target."""
    doubted_machines: tuple[str, ...]
    """Machines whose laws the plan uses although a check of them failed."""
