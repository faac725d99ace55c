"""What the reserve studies give. A measure that the plant file does not allow is None."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from math import isfinite
from typing import Literal

from ...stats.arrays import Floats
from ..guard import Contradiction
from .diagram import Diagram

Caveat = Literal["average_rate", "doubted_log", "means_used", "phases_fitted", "simulated", "thin_log", "truncated"]
Range = tuple[float, float]
Way = Literal["passive", "active"]

_HIDDEN = {"json": False}


@dataclass(frozen=True)
class ReliabilityCurve:
    hours: Floats
    reliability: Floats
    density: Floats
    hazard: Floats
    without_reserve: Floats


@dataclass(frozen=True)
class AvailabilityCurve:
    """K(t) and the failure flow, from a start with every element sound."""

    hours: Floats
    availability: Floats
    failures_per_hour: Floats


@dataclass(frozen=True)
class BlockResult:
    count: int
    need: int
    standby: str | float
    reliability: float | None
    availability: float | None
    criticality: float | None
    """The share of the system's chance of failure that would go if this block never failed."""


@dataclass(frozen=True)
class LevelResult:
    output: float
    probability: float | None


@dataclass(frozen=True, kw_only=True)
class SystemResult:
    mission_hours: float | None
    reliability: float | None = None
    failure_probability: float | None = None
    reliability_standard_error: float | None = None
    reliability_range: Range | None = None
    reliability_with_repair: float | None = None
    """The chance of no stop over the mission when failed elements are repaired meanwhile."""
    reliability_with_repair_standard_error: float | None = None
    mean_reliability: float | None = None
    gain: float | None = None
    mttf_hours: float
    tolerates_any: int
    tolerates_at_most: int
    importance: Mapping[str, float] | None
    weakest_block: str | None
    availability: float | None = None
    unavailability: float | None = None
    availability_standard_error: float | None = None
    availability_bounds: Range | None = None
    availability_range: Range | None = None
    mtbf_hours: float | None = None
    readiness: float | None = None
    levels: tuple[LevelResult, ...] = ()
    efficiency: float | None = None
    """In the steady state where every block is repaired, and otherwise at the end of the mission."""
    blocks: Mapping[str, BlockResult]
    curve: ReliabilityCurve | None = None
    over_time: AvailabilityCurve | None = None
    caveats: tuple[Caveat, ...] = ()
    diagram: Diagram = field(metadata=_HIDDEN)


@dataclass(frozen=True)
class PairResult:
    reliability: float
    mean_reliability: float
    mttf_hours: float
    capital: float
    annual_damage: float
    annual_cost: float
    curve: Floats = field(metadata=_HIDDEN)
    """Reliability at even steps from 0 to the end of the service life."""


@dataclass(frozen=True, kw_only=True)
class DuplicationResult:
    service_hours: float
    switch: float
    passive: PairResult
    active: PairResult
    break_even_switch: float | None
    mttf_break_even_switch: float | None
    mean_reliability_favours: Way
    mttf_favours: Way
    choice: Way
    chance_choice_holds: float | None = None
    caveats: tuple[Caveat, ...] = ()


@dataclass(frozen=True)
class Frontier:
    """The best that each amount of one resource can buy within the limits."""

    resource: str
    used: Floats
    reached: Floats


@dataclass(frozen=True, kw_only=True)
class AllocationResult:
    measure: Literal["reliability", "availability"]
    reliability: float | None
    availability: float | None
    counts: Mapping[str, tuple[int, ...] | int]
    """For a stage, the count of each make; for a block, its count."""
    resources: Mapping[str, float]
    limits: Mapping[str, float]
    target: float | None
    target_met: bool | None
    chance_target_met: float | None = None
    frontier: Frontier
    caveats: tuple[Caveat, ...] = ()
    installed: Mapping[str, int] = field(default_factory=dict, metadata=_HIDDEN)
    make_names: Mapping[str, tuple[str | None, ...]] = field(default_factory=dict, metadata=_HIDDEN)


@dataclass(frozen=True, kw_only=True)
class TimeReserveResult:
    task_hours: float
    reserve_hours: float
    grace_hours: float
    success: float
    success_standard_error: float | None = None
    mean_completion_hours: float
    availability: float | None = None
    mean_up_hours: float | None = None
    mean_work_until_spent_hours: float | None = None
    target: float | None = None
    reserve_for_target_hours: float | None = None
    utilisation: float | None = None
    chance_target_met: float | None = None
    """With the reserve given; where none is, with the reserve for the target."""
    safe_reserve_hours: float | None = None
    """Meets the target in nine of ten readings of the log."""
    best_checkpoint_every_hours: float | None = None
    best_mean_completion_hours: float | None = None
    caveats: tuple[Caveat, ...] = ()


@dataclass(frozen=True)
class StoreCurve:
    capacity_hours: Floats
    availability: Floats


@dataclass(frozen=True, kw_only=True)
class BufferResult:
    capacity_hours: float
    """As given, or else the store for the target; endless where there is no target, or no store meets it."""
    availability: float
    availability_without_store: float
    """With no store and no extra speed."""
    availability_with_endless_store: float
    mission_hours: float | None = None
    never_starves: float | None = None
    target: float | None = None
    capacity_for_target_hours: float | None = None
    chance_target_met: float | None = None
    safe_capacity_hours: float | None = None
    """Meets the target in nine of ten readings of the log."""
    curve: StoreCurve
    caveats: tuple[Caveat, ...] = ()


@dataclass(frozen=True)
class Remedy:
    availability: float
    saved_share: float
    """The share of the mech downtime that goes."""
    saved_share_range: Range | None
    saved_hours_per_year: float
    """In a year of 8,760 working hours."""


@dataclass(frozen=True, kw_only=True)
class MachineReserve:
    """What three remedies would do for one machine's mech downtime."""

    availability: float
    standby: Remedy
    store: Remedy
    halved_repair: Remedy
    store_hours: float
    refill_speed_ratio: float
    """The least speed, over today's, that puts back what the repairs take from the store."""
    fits: Literal["structural", "time", "load"]
    caveats: tuple[Caveat, ...] = ()


@dataclass(frozen=True)
class ReservePlan:
    systems: Mapping[str, SystemResult] = field(default_factory=dict)
    duplications: Mapping[str, DuplicationResult] = field(default_factory=dict)
    allocations: Mapping[str, AllocationResult] = field(default_factory=dict)
    time_reserves: Mapping[str, TimeReserveResult] = field(default_factory=dict)
    buffers: Mapping[str, BufferResult] = field(default_factory=dict)
    worst_machines: Mapping[str, MachineReserve] = field(default_factory=dict)
    withheld: Mapping[str, Contradiction] = field(default_factory=dict)
    """Of the worst machines, those whose figures their own log rules out."""

    def rows(self) -> Iterator[tuple[str, str, str, float]]:
        """Every single number as (kind, name, measure, value), with the JSON keys joined by dots as the measure."""
        for kind in fields(self):
            for name, result in getattr(self, kind.name).items():
                for path, value in _numbers(result, ()):
                    yield kind.name, name, ".".join(path), value


def _numbers(value: object, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], float]]:
    if isinstance(value, int | float) and isfinite(value):
        yield path, float(value)
    elif isinstance(value, Mapping):
        for key, each in value.items():
            yield from _numbers(each, (*path, key))
    elif isinstance(value, tuple):
        is_range = bool(path) and path[-1].endswith(("_range", "_bounds"))
        for place, each in enumerate(value):
            yield from _numbers(each, (*path, ("low", "high")[place] if is_range else str(place + 1)))
    elif is_dataclass(value):
        for shown in (each for each in fields(value) if each.metadata.get("json", True)):
            yield from _numbers(getattr(value, shown.name), (*path, shown.name))
