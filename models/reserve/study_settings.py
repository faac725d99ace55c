"""The plant file's tables for duplication, allocation, time reserve and stores."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from ..settings import LawSetting, NonNegative, Positive, Probability, SettingsTable
from .diagram import suggestion

Count = Annotated[int, Field(ge=1, le=1000, strict=True)]
Target = Annotated[float, Field(gt=0, lt=1, strict=True)]


class Duplication(SettingsTable):
    """A pair of elements: both running, or one waiting behind a switch."""

    life: LawSetting
    repair: LawSetting | None = None
    service_hours: Positive
    switch: Probability = 1.0
    price: NonNegative = 0.0
    switch_price: NonNegative = 0.0
    capital_rate: NonNegative = 0.15
    annual_damage: NonNegative = 0.0


class Make(SettingsTable):
    """One kind of element that a stage may hold. Any key not named here is a resource, such as `cost`."""

    model_config = ConfigDict(extra="allow")

    name: str | None = None
    reliability: Annotated[float, Field(gt=0, le=1, strict=True)] | None = None
    life: LawSetting | None = None

    @property
    def resources(self) -> dict[str, float]:
        return {name: float(amount) for name, amount in (self.model_extra or {}).items()}

    @model_validator(mode="after")
    def _check_make(self) -> Self:
        if (self.reliability is None) == (self.life is None):
            raise ValueError("give each make either `reliability` or `life`")
        for name, amount in (self.model_extra or {}).items():
            if isinstance(amount, bool) or not isinstance(amount, int | float) or not 0 <= amount < float("inf"):
                raise ValueError(f"{name} is taken for a resource, so it must be a number from 0 up, not {amount!r}")
        return self


class Allocation(SettingsTable):
    """How many elements to put in each stage of a line, or in each block of a system."""

    stages: Mapping[str, Annotated[tuple[Make, ...], Field(min_length=1)]] = Field(default_factory=dict)
    system: str | None = None
    measure: Literal["reliability", "availability"] = "reliability"
    mission_hours: Positive | None = None
    most_per_stage: Annotated[int, Field(ge=1, le=100, strict=True)] = 8
    limits: Mapping[str, NonNegative] = Field(default_factory=dict)
    target: Target | None = None

    @property
    def needed_resources(self) -> list[str]:
        return [*self.limits, *(["cost"] if self.target is not None else [])]

    @model_validator(mode="before")
    @classmethod
    def _number_listed_stages(cls, given: Any) -> Any:
        if isinstance(given, dict) and isinstance(given.get("stages"), list):
            return {**given, "stages": {str(place): makes for place, makes in enumerate(given["stages"], 1)}}
        return given

    @model_validator(mode="after")
    def _check_question(self) -> Self:
        if bool(self.stages) == (self.system is not None):
            raise ValueError("give either `stages` or `system`")
        if not self.limits and self.target is None:
            raise ValueError("give `limits` to find the most reliable choice, or `target` to find the cheapest")
        if self.stages and self.measure == "availability":
            raise ValueError('measure = "availability" needs blocks with repair laws: give `system`, not `stages`')
        for stage, makes in self.stages.items():
            for place, make in enumerate(makes, 1):
                self._check_make(make, f"make {place} of stage {stage}")
        return self

    def _check_make(self, make: Make, place: str) -> None:
        if make.life is not None and self.mission_hours is None:
            raise ValueError(f"{place} has a `life`, so give the allocation `mission_hours`")
        for name in self.needed_resources:
            if name not in make.resources:
                raise ValueError(f"{place} gives no {name}{suggestion(name, make.resources)}: add it, even if it is 0")


class TimeReserve(SettingsTable):
    """A task that must be done in spite of failures."""

    life: LawSetting
    repair: LawSetting
    task_hours: Positive
    grace_hours: NonNegative = 0.0
    reserve_hours: NonNegative = 0.0
    speed_ratio: Annotated[float, Field(ge=1, strict=True)] = 1.0
    target: Target | None = None
    channels: Annotated[int, Field(ge=1, le=50, strict=True)] = 1
    need: Count | None = None
    crews: Count | None = None
    lost_work: Probability = 0.0
    checkpoint_every_hours: Positive | None = None
    checkpoint_hours: NonNegative = 0.0

    @model_validator(mode="after")
    def _check_channels(self) -> Self:
        if self.need is not None and self.need > self.channels:
            raise ValueError(f"need = {self.need} is above channels = {self.channels}: raise channels, or lower need")
        if self.channels > 1 and (self.grace_hours or self.lost_work):
            key = "grace_hours" if self.grace_hours else "lost_work"
            raise ValueError(f"{key} is modelled for a single channel: remove it, or remove channels")
        return self


class Stage(SettingsTable):
    """One side of a store."""

    life: LawSetting
    repair: LawSetting


class Buffer(SettingsTable):
    """A store between two stages."""

    upstream: Stage
    downstream: Stage | None = None
    """None for a stage that never fails."""
    capacity_hours: Annotated[float, Field(ge=0, allow_inf_nan=True, strict=True)] | None = None
    speed_ratio: Annotated[float, Field(ge=1, le=1000, strict=True)] = 1.0
    speed_wear: Annotated[float, Field(ge=0, le=20, strict=True)] = 0.0
    target: Target | None = None
    mission_hours: Positive | None = None
    initial_stock_hours: NonNegative = 0.0

    @model_validator(mode="after")
    def _check_store(self) -> Self:
        if self.capacity_hours is None and self.target is None and self.mission_hours is None:
            raise ValueError("give `capacity_hours` to judge a store, or `target` to size one")
        if self.capacity_hours is not None and self.initial_stock_hours > self.capacity_hours:
            raise ValueError("initial_stock_hours is above capacity_hours: lower it, or enlarge the store")
        return self
