"""The plant file's tables for the PPR calendar, replacements, inspections and scenarios."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...stats.distributions.parametric import Weibull
from ...stats.failure_model import Clock
from ..settings import LawSetting, NonNegative, Positive, SettingsTable

Grid = Literal["workdays", "days", "continuous"]
Policy = Literal["minimal_repair", "block", "age"]
Count = Annotated[int, Field(ge=0, strict=True)]
Factor = Annotated[float, Field(ge=1e-3, le=1e3, strict=True)]
Crews = Annotated[int, Field(ge=1, strict=True)]

MOST_CYCLES = 200_000


class ScheduleSettings(SettingsTable):
    """The horizon, the days on which a stop may start, and the crews."""

    start: date | None = None
    days: Annotated[int, Field(ge=1, le=3660, strict=True)] = 365
    grid: Grid = "workdays"
    start_hour: Annotated[float, Field(ge=0, lt=24, strict=True)] = 8
    country: str | None = None
    closed: tuple[date, ...] = ()
    crews: Crews | None = None
    repairs: Literal["timed", "instant"] = "timed"
    time_limit_seconds: Positive = 60


class UnitSettings(SettingsTable):
    """What one PPR job renews. A unit takes from its machine whatever it leaves out, except laws and the count."""

    life: LawSetting | None = None
    repair: LawSetting | None = None
    clock: Clock | None = None
    repair_effect: Annotated[float, Field(ge=0, le=1, strict=True)] | None = None
    age_hours: NonNegative | None = None
    ppr_hours: Positive | None = None
    ppr_count: Count | None = None
    longest_run_days: Positive | None = None
    failure_cost: NonNegative | None = None
    ppr_cost: NonNegative | None = None

    @model_validator(mode="after")
    def _effect_has_its_law(self) -> Self:
        if self.repair_effect is not None and not (isinstance(self.life, Weibull) and self.clock in (None, "partial")):
            raise ValueError(
                'repair_effect goes with a Weibull `life` and the clock "partial"; '
                'to have both fitted to the log, give only clock = "partial"'
            )
        return self


class MachineSettings(UnitSettings):
    """A machine's costs, laws and rules. Laws, the age and the PPR length default to the log's."""

    output_per_hour: NonNegative | None = None
    repair_cost_per_hour: NonNegative | None = None
    ppr_cost_per_hour: NonNegative | None = None
    fixed_stops: tuple[date, ...] = ()
    units: dict[str, UnitSettings] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _has_one_life(self) -> Self:
        if self.units and self.life is not None:
            raise ValueError("a machine with units fails when they do: give `life` to each unit, not to the machine")
        return self


class ReplacementSettings(SettingsTable):
    """A part that is replaced at a fixed interval."""

    policy: Policy
    life: LawSetting
    replacement_cost: Positive
    failure_cost: NonNegative


class ReservePrice(SettingsTable):
    """A reserve of multiplicity ω multiplies the cost by slope·ω + offset."""

    slope: NonNegative = 1
    offset: Annotated[float, Field(strict=True)] = 0

    @model_validator(mode="after")
    def _is_positive(self) -> Self:
        if self.slope + self.offset <= 0:
            raise ValueError("slope + offset is the price of a system with no reserve, so it must be above 0")
        return self


class InspectionSettings(SettingsTable):
    """A system of like elements that is inspected, mended, and at last replaced whole."""

    life: LawSetting
    elements: Annotated[int, Field(ge=1, strict=True)]
    horizon_hours: Positive
    intervals_hours: Annotated[tuple[Positive, ...], Field(min_length=1)] | None = None
    allowed_failure: Annotated[float, Field(gt=0, lt=1, strict=True)]
    failure_cost: NonNegative
    inspection_cost: NonNegative
    replacement_cost: NonNegative
    whole_reserve: bool = False
    reserves: dict[str, ReservePrice] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _intervals_fit(self) -> Self:
        for interval in self.intervals_hours or ():
            if not self.horizon_hours / MOST_CYCLES <= interval <= self.horizon_hours:
                shortest = self.horizon_hours / MOST_CYCLES
                raise ValueError(f"intervals_hours holds {interval:g}: use {shortest:g} to horizon_hours")
        return self


class UnitChange(UnitSettings):
    """What a scenario changes in a unit. A factor multiplies every life or repair time."""

    life_factor: Factor = 1
    repair_factor: Factor = 1


class MachineChange(UnitChange):
    """What a scenario changes in a machine. Its factors apply to all its units."""

    output_per_hour: NonNegative | None = None
    repair_cost_per_hour: NonNegative | None = None
    ppr_cost_per_hour: NonNegative | None = None
    units: dict[str, UnitChange] = Field(default_factory=dict)


class ScenarioSettings(SettingsTable):
    """A plant that differs from today's."""

    crews: Crews | None = None
    machines: dict[str, MachineChange] = Field(default_factory=dict)


class MaintenanceSettings(SettingsTable):
    """The top-level keys that the maintenance optimiser reads."""

    schedule: ScheduleSettings = Field(default_factory=ScheduleSettings)
    machines: dict[str, MachineSettings] = Field(default_factory=dict)
    replacements: dict[str, ReplacementSettings] = Field(default_factory=dict)
    inspections: dict[str, InspectionSettings] = Field(default_factory=dict)
    scenarios: dict[str, ScenarioSettings] = Field(default_factory=dict)
