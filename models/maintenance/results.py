"""What the maintenance optimiser returns. Losses and incomes are totals over the horizon."""

from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Literal, NamedTuple

from ...stats.arrays import Floats
from ...stats.failure_model import Clock
from ..guard import Contradiction
from .settings import Grid, Policy

NotPlanned = Literal[
    "not_in_log", "retired", "unknown_reasons", "no_life_law", "no_repair_law", "no_ppr_hours", "contradicts_log"
]
Verdict = Literal["pays", "unsure", "does_not_pay"]
Constraint = Literal["crews", "ppr_count", "longest_run_days", "fixed_stops", "time_limit_seconds"]


class PreviousStop(NamedTuple):
    """A stop of the last plan. A start with no offset is the plant's wall-clock time."""

    id: str
    machine: str
    start: datetime
    hours: float
    units: tuple[str, ...]


@dataclass(frozen=True)
class PlannedStop:
    id: str
    """Stays the same from one plan to the next, even when the stop moves."""
    start: datetime
    """The plant's wall-clock time, with its offset where the plant has a time zone."""
    hours: float
    units: tuple[str, ...]
    """Empty where the machine is planned whole."""
    booked: bool
    earliest: date
    latest: date
    """Moved alone to a free day from `earliest` to `latest`, the stop adds under 1% to the machine's loss."""


@dataclass(frozen=True)
class CountLoss:
    ppr_count: int
    loss: float


@dataclass(frozen=True)
class PmInterval:
    """How often a unit, or a machine that is planned whole, is renewed."""

    ppr_count: int
    ppr_hours: float
    expected_failures: float
    clock: Clock
    longest_run_days: float | None
    longest_run_from_log: bool
    """Whether the cap is the default one, which keeps the plan near the ages that the log has seen."""
    overdue: bool
    """Whether the present run passes the cap before any stop can be made, where that cap is the plant's or PPR pays."""
    usual_run_days: float | None
    """Today's rhythm in the log."""
    loss_by_count: tuple[CountLoss, ...]
    """The machine's least loss for each count, with the other units as planned and crews to spare."""


@dataclass(frozen=True)
class Saving:
    """What the plan saves. The range holds 90% of the draws; it and the chance are None for given laws."""

    expected: float
    low: float | None
    high: float | None
    chance: float | None
    """The share of the draws in which the plan saves anything."""
    down_hours: float
    """The hours of repair and PPR avoided; negative where the plan spends hours to save money."""


@dataclass(frozen=True)
class Today:
    """The PPR rhythm of the log, carried on through the horizon and priced like the plan."""

    ppr_count: int
    loss: float
    saving: Saving
    held: bool
    """Whether the plan keeps today's count because the evidence for another is too weak."""
    expected_failures: float
    repair_hours: float
    logged_down_hours: float | None
    """The hours of repairs and PPR that the horizon would hold at the log's own mean rates."""


@dataclass(frozen=True)
class MeterPlan:
    """A machine's calendar in its meter's unit, at the recent rate of use."""

    unit: str | None
    per_day: float
    reading: float
    """Expected at the start of the horizon."""
    interval: float | None
    """The mean use between the stops; None with fewer than two."""
    units: dict[str, float]
    """The same for each unit that is renewed more than once."""
    stop_readings: tuple[float, ...]


@dataclass(frozen=True)
class MachinePlan:
    ppr_count: int
    expected_failures: float
    stops: tuple[PlannedStop, ...]
    income: float
    loss: float
    loss_without_ppr: float
    repair_hours: float
    availability: float
    """The share of the working hours lost neither to mech repairs nor to PPR."""
    ppr_pays: Verdict
    chance_ppr_pays: float | None
    """None where the laws were given, or the log has too few failures to show wear."""
    saving: Saving
    """Against no PPR at all."""
    today: Today | None
    """None where the machine is not in the log."""
    break_even_failure_cost: float | None
    """The `failure_cost` above which PPR would pay; None where it pays already, or never would."""
    shorter_repairs_saving: float
    """What repairs shorter by a tenth would save."""
    near_best_schedules: float | None
    """About how many calendars lose under 1% more; only where PPR pays, on a day grid, with a free count."""
    kept_previous: bool
    """Whether the last plan's stops stay although other dates would lose a little less."""
    costs_given: bool
    """False where an hour of output counts as 1 and nothing else costs anything."""
    doubted: bool
    well_founded: bool
    """Whether the log is enough for firm advice."""
    whole: PmInterval | None
    """None where the machine is planned by units."""
    units: dict[str, PmInterval]
    meter: MeterPlan | None = None


@dataclass(frozen=True)
class Schedule:
    start: date
    days: int
    grid: Grid
    crews: int | None
    income: float
    loss: float
    loss_bound: float
    """No calendar that keeps the rules loses less."""
    loss_without_ppr: float
    time_limit_reached: bool
    machines: dict[str, MachinePlan]
    not_planned: dict[str, NotPlanned]
    withheld: dict[str, Contradiction] = field(default_factory=dict)
    """The figure that failed, for each machine that is not planned because it `contradicts_log`."""


@dataclass(frozen=True)
class ChartPoints:
    """Points for a chart."""

    x: Floats
    y: Floats


@dataclass(frozen=True)
class Replacement:
    policy: Policy
    interval_hours: float | None
    """None where replacing never pays."""
    cost_per_hour: float
    reliability: float | None
    """The chance that a new part lasts the interval."""
    cost_per_hour_without: float
    """With no planned replacement; infinite where minimal repairs come ever faster."""
    chance_pays: float | None
    """None where the law was given, or replacing never pays."""
    cost_by_interval: ChartPoints = field(compare=False, metadata={"json": False})
    well_founded: bool = True
    """Whether the log is enough for firm advice."""
    meter_interval: float | None = None
    """The interval in `meter_unit`, where the law comes from a log with a meter."""
    meter_unit: str | None = None


@dataclass(frozen=True)
class InspectionPolicy:
    interval_hours: float
    cycles: int
    reserve: float
    cost: float


@dataclass(frozen=True)
class Inspection:
    """The cheapest policy, and its curves over the number of cycles at its interval."""

    interval_hours: float
    cycles: int
    reserve: float
    cost: float
    kind: str
    """The cheapest kind of reserve; "hot" where the plant file lists none."""
    reserves: dict[str, InspectionPolicy]
    replaced: bool
    """Whether the system is replaced before the horizon ends."""
    curve_cycles: tuple[int, ...]
    curve_cost: tuple[float, ...]
    curve_reserve: tuple[float, ...]


@dataclass(frozen=True)
class Scenario:
    """A changed plant's best calendar."""

    changed: tuple[str, ...]
    """The machines that the scenario names."""
    schedule: Schedule | None
    income_change: float | None
    """Against today's plant."""
    impossible: Constraint | None
    """The rule that no calendar can keep, where `schedule` is None."""


@dataclass(frozen=True)
class MaintenancePlan:
    schedule: Schedule | None
    """None where neither the log nor the plant file has a machine."""
    replacements: dict[str, Replacement]
    inspections: dict[str, Inspection]
    scenarios: dict[str, Scenario]
