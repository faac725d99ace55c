"""The plant file's tables for spares: the policy, the parts, and what blocks and systems add to those of reserve."""

from collections.abc import Mapping
from datetime import date
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ..reserve.diagram import suggestion
from ..reserve.settings import Block, ReserveSettings, System, WholeSystem
from ..settings import LawSetting, NonNegative, Positive, SettingsTable, Texts, listed

Duty = Literal["cyclic", "continuous", "standby"]
WHOLE_PLANT = "plant"
"""The name of the series that `availability_target` is for."""


def _not_a_flag(given: Any) -> Any:
    if isinstance(given, bool):
        raise ValueError("write a number, not true or false")
    return given


Target = Annotated[float, Field(gt=0, le=1), BeforeValidator(_not_a_flag)]
FillRate = Annotated[float, Field(gt=0, lt=1), BeforeValidator(_not_a_flag)]
Pieces = Annotated[int, Field(ge=0, le=1_000_000), BeforeValidator(_not_a_flag)]
Days = Annotated[float, Field(ge=0, le=3650, strict=True)]
PiecesAYear = Annotated[float, Field(ge=0, le=1e9, strict=True)]
Ages = Annotated[tuple[NonNegative, ...], BeforeValidator(listed)]


class Policy(SettingsTable):
    """The `[spares]` table."""

    periods_months: Annotated[
        tuple[Annotated[float, Field(ge=0.01, le=600, strict=True)], ...], Field(min_length=1), BeforeValidator(listed)
    ] = (3, 6, 12, 24)
    delivery_cost: NonNegative = 0.0
    holding_rate: NonNegative = 0.2
    campaigns_per_year: Positive | None = None
    campaigns: tuple[date, ...] = ()
    cyclic_target: Target | None = None
    availability_target: Target | None = None
    fill_rate: FillRate | None = None

    @model_validator(mode="after")
    def _check_campaigns(self) -> Self:
        if self.campaigns and self.campaigns_per_year is not None:
            raise ValueError("campaigns and campaigns_per_year say the same thing: keep one")
        return self


class Part(SettingsTable):
    """A line of the parts list. `installed` counts the positions that no block describes."""

    price: Annotated[float, Field(ge=0, le=1e15), BeforeValidator(_not_a_flag)]
    part_number: str | None = None
    description: str | None = None
    lead_time_days: Days = 0.0
    turnaround_days: Days | None = None
    fill_rate: FillRate | None = None
    on_hand: Pieces = 0
    on_order: Pieces = 0
    planned_per_year: PiecesAYear = 0.0
    installed: Pieces | None = None
    life: LawSetting | None = None
    repair: LawSetting | None = None
    age_hours: Ages = ()
    used_last_year: PiecesAYear | None = None
    problem: Texts = ()
    reasons: Texts = ()
    machines: Texts = ()

    @property
    def own_positions(self) -> int:
        if self.life is None:
            return 0
        return max(len(self.age_hours), 1) if self.installed is None else self.installed

    @property
    def is_logged(self) -> bool:
        """Whether it names stops of the log, each of which uses one piece."""
        return bool(self.problem or self.reasons)

    @property
    def is_counted(self) -> bool:
        return self.is_logged or self.used_last_year is not None

    @model_validator(mode="after")
    def _check_demand(self) -> Self:
        if self.life is None and not self.is_counted and (self.installed or self.repair is not None or self.age_hours):
            raise ValueError(
                'an installed part needs a life, such as life = { family = "exponential", mean = 25000 }; '
                "or give its used_last_year, or the problem or reasons of its stops in the log"
            )
        if self.machines and not self.is_logged:
            raise ValueError("machines says where to count a problem or reasons: add one of those, or remove it")
        if self.own_positions and len(self.age_hours) not in (0, 1, self.own_positions):
            raise ValueError(
                f"age_hours has {len(self.age_hours)} entries for {self.own_positions} installed: "
                "give one, or one for each"
            )
        return self


class RepairOption(SettingsTable):
    """One way to mend a block. With no `repair` of its own it takes the block's."""

    part: str
    repair: LawSetting | None = None


class Condition(SettingsTable):
    """Readings of a quantity that drifts towards a limit, as pairs of running hours and value."""

    limit: Annotated[float, Field(strict=True)]
    readings: tuple[tuple[float, float], ...]

    @model_validator(mode="after")
    def _check_readings(self) -> Self:
        if len(self.readings) < 2:
            raise ValueError("a drift needs at least two readings, such as readings = [[0, 2.1], [500, 2.9]]")
        for before, after in pairwise(sorted(hours for hours, _ in self.readings)):
            if before == after:
                raise ValueError(f"two readings are at {after:g} hours: keep one")
        if min(self.readings)[1] == self.limit:
            raise ValueError("the first reading equals the limit: begin with a reading of the sound part")
        return self


class StockedBlock(Block):
    """`age_hours` and `condition` hold one entry for all positions, or one for each."""

    part: str | None = None
    allowed_repair_hours: NonNegative | None = None
    age_hours: Ages = ()
    repair_options: tuple[RepairOption, ...] = ()
    condition: Annotated[tuple[Condition, ...], BeforeValidator(listed)] = ()

    @property
    def options(self) -> tuple[RepairOption, ...]:
        """Every way to mend the block with a part; its own `part` is one of them."""
        listed = tuple(
            RepairOption.model_construct(part=option.part, repair=option.repair or self.repair)
            for option in self.repair_options
        )
        if self.part is None or any(option.part == self.part for option in listed):
            return listed
        return (RepairOption.model_construct(part=self.part, repair=self.repair), *listed)

    @model_validator(mode="after")
    def _check_positions(self) -> Self:
        running = self.count if self.waiting_share else self.need
        for key, given in (("age_hours", self.age_hours), ("condition", self.condition)):
            if len(given) not in (0, 1, running, self.count):
                raise ValueError(
                    f"{key} has {len(given)} entries for {self.count} positions: give one, or one for each"
                )
        parts = [option.part for option in self.repair_options]
        for part in parts:
            if parts.count(part) > 1:
                raise ValueError(f'repair_options lists the part "{part}" twice: keep one')
        if isinstance(self.life, WholeSystem) and (self.options or self.age_hours or self.condition):
            raise ValueError(
                f'its element is the system "{self.life.system}": give parts and ages to that one\'s blocks'
            )
        return self


class DutySystem(System):
    """A system with a target and no duty is continuous. One with neither is left to the reserve model."""

    duty: Duty | None = None
    target: Target | None = None

    @property
    def actual_duty(self) -> Duty | None:
        return self.duty or ("continuous" if self.target is not None else None)

    @model_validator(mode="after")
    def _check_mission(self) -> Self:
        if self.duty == "standby" and self.mission_hours is None:
            raise ValueError("a standby system needs mission_hours: how long it must run when called")
        return self


class SparesSettings(ReserveSettings):
    """The top-level keys of reserve and spares."""

    blocks: Mapping[str, StockedBlock] = Field(default_factory=dict)  # pyright: ignore[reportIncompatibleVariableOverride]
    systems: Mapping[str, DutySystem] = Field(default_factory=dict)  # pyright: ignore[reportIncompatibleVariableOverride]
    spares: Policy = Field(default_factory=Policy)
    parts: Mapping[str, Part] = Field(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _lend_laws_to_blocks(cls, given: Any) -> Any:
        """A block with no life takes its part's laws and ages. The part is installed nowhere else unless it says so."""
        if not isinstance(given, dict) or not all(isinstance(given.get(key), dict) for key in ("blocks", "parts")):
            return given
        blocks, parts = dict(given["blocks"]), dict(given["parts"])
        for name, block in blocks.items():
            part = block.get("part") if isinstance(block, dict) else None
            if isinstance(part, str) and isinstance(parts.get(part), dict) and parts[part].get("life"):
                parts[part] = {"installed": 0} | parts[part]
                if "life" not in block:
                    lent = {key: parts[part][key] for key in ("life", "repair", "age_hours") if key in parts[part]}
                    blocks[name] = lent | block
        return given | {"blocks": blocks, "parts": parts}

    @model_validator(mode="after")
    def _check_parts(self) -> Self:
        for name, block in self.blocks.items():
            for option in block.options:
                if option.part not in self.parts:
                    raise ValueError(
                        f'blocks.{name} names the unknown part "{option.part}"{suggestion(option.part, self.parts)}: '
                        f"add it, with its price, under [parts.{option.part}] or to the parts list"
                    )
        return self

    @property
    def has_system_targets(self) -> bool:
        """Whether a stock is asked for that deliveries top up, as against the storeroom's reorder points."""
        policy, systems = self.spares, self.systems.values()
        cyclic = policy.cyclic_target is not None and any(each.duty == "cyclic" for each in systems)
        return bool(cyclic or policy.availability_target or any(each.target for each in systems))

    @model_validator(mode="after")
    def _check_targets(self) -> Self:
        policy = self.spares
        if not self.parts or policy.fill_rate is not None:
            return self
        for name, part in self.parts.items():
            if part.fill_rate is not None:
                raise ValueError(f"parts.{name} has a fill_rate of its own: add one for all other parts under [spares]")
            if part.own_positions and policy.availability_target is None:
                raise ValueError(
                    f"parts.{name} has a life of its own, but no target to meet: "
                    "add availability_target = 0.99 or fill_rate = 0.95 under [spares]"
                )
        if not self.has_system_targets:
            raise ValueError(
                "the parts have no target to meet: add fill_rate = 0.95 or availability_target = 0.99 under [spares], "
                'give a system a target, or give it duty = "cyclic" and add cyclic_target under [spares]'
            )
        return self
