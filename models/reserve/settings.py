"""The plant file's tables for reserve: blocks, systems, and the four kinds of study."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainSerializer, PlainValidator, TypeAdapter, model_validator

from ...stats.distributions.parametric import Law
from ..settings import FromLog, LawSetting, NonNegative, Positive, Probability, SettingsTable
from .diagram import DiagramSetting, block_names, suggestion
from .study_settings import Allocation, Buffer, Count, Duplication, TimeReserve

_LAW = TypeAdapter(LawSetting)


class WholeSystem(SettingsTable):
    """The life of an element that is a copy of a system."""

    system: str


def _read_life(given: Any) -> Law | FromLog | WholeSystem:
    if isinstance(given, WholeSystem) or (isinstance(given, dict) and "system" in given):
        return WholeSystem.model_validate(given)
    return _LAW.validate_python(given)


def _write_life(life: Law | FromLog | WholeSystem) -> dict[str, Any]:
    return life.model_dump() if isinstance(life, WholeSystem) else _LAW.dump_python(life)


def _read_standby(given: Any) -> str | float:
    if given in ("hot", "cold") or (isinstance(given, int | float) and not isinstance(given, bool) and 0 <= given <= 1):
        return given
    raise ValueError(f'write "hot", "cold", or a waiting spare\'s share of the failure rate from 0 to 1, not {given!r}')


def _read_priority(given: Any) -> str | tuple[str, ...]:
    if given in ("first_failed", "last_failed"):
        return given
    if isinstance(given, list | tuple) and given and all(isinstance(name, str) for name in given):
        return tuple(given)
    raise ValueError(f'write "first_failed", "last_failed" or a list of blocks, most urgent first, not {given!r}')


class Derating(SettingsTable):
    """Running at a share of the rated load stretches the life by load^(−exponent)."""

    load: Annotated[float, Field(ge=1e-3, le=1e3, strict=True)]
    exponent: Annotated[float, Field(ge=0, le=20, strict=True)]


class Block(SettingsTable):
    """A group of like elements, which works while `need` of its `count` do."""

    life: Annotated[Law | FromLog | WholeSystem, PlainValidator(_read_life), PlainSerializer(_write_life)]
    repair: LawSetting | None = None
    count: Count = 1
    need: Count = 1
    standby: Annotated[Literal["hot", "cold"] | float, PlainValidator(_read_standby)] = "hot"
    switch: Probability = 1.0
    crews: Count | None = None
    derating: Derating | None = None
    cost: NonNegative | None = None
    weight: NonNegative | None = None
    volume: NonNegative | None = None

    @property
    def waiting_share(self) -> float:
        """A waiting spare's share of a working element's failure rate."""
        return {"hot": 1.0, "cold": 0.0}[self.standby] if isinstance(self.standby, str) else float(self.standby)

    @property
    def life_stretch(self) -> float:
        """The factor by which derating stretches the life."""
        return self.derating.load**-self.derating.exponent if self.derating else 1.0

    @property
    def resources(self) -> dict[str, float]:
        """What one element takes, for an allocation."""
        amounts = {"cost": self.cost, "weight": self.weight, "volume": self.volume}
        return {name: amount for name, amount in amounts.items() if amount is not None}

    @model_validator(mode="after")
    def _check_need(self) -> Self:
        if self.need > self.count:
            raise ValueError(f"need = {self.need} is above count = {self.count}: raise count, or lower need")
        return self


class Level(SettingsTable):
    """A way of working, and the output that it gives."""

    diagram: DiagramSetting
    output: NonNegative


class System(SettingsTable):
    """A diagram of blocks. With only `levels`, it works while any level that gives output does."""

    diagram: DiagramSetting
    mission_hours: Positive | None = None
    stops_when_down: bool = False
    crews: Count | None = None
    priority: Annotated[
        Literal["first_failed", "last_failed"] | tuple[str, ...],
        PlainValidator(_read_priority),
        PlainSerializer(lambda priority: priority),
    ] = "first_failed"
    levels: tuple[Level, ...] = ()

    @property
    def block_names(self) -> tuple[str, ...]:
        """The blocks of the diagram and of the levels."""
        diagrams = [self.diagram, *(level.diagram for level in self.levels)]
        return tuple(dict.fromkeys(name for diagram in diagrams for name in block_names(diagram)))

    @model_validator(mode="before")
    @classmethod
    def _take_diagram_from_levels(cls, given: Any) -> Any:
        if not isinstance(given, dict) or "diagram" in given or not isinstance(given.get("levels"), list | tuple):
            return given
        levels = [dict(level) for level in given["levels"] if isinstance(level, dict | Level)]
        ways = [level["diagram"] for level in levels if "diagram" in level and level.get("output") != 0]
        return {**given, "diagram": {"parallel": ways}} if ways else given

    @model_validator(mode="after")
    def _check_priority_and_levels(self) -> Self:
        if self.priority != "first_failed" and self.crews is None:
            raise ValueError("priority orders the work of shared crews: give the system `crews`, or remove priority")
        for place, name in enumerate(() if isinstance(self.priority, str) else self.priority):
            if name not in self.block_names:
                hint = suggestion(name, self.block_names)
                raise ValueError(f'priority names "{name}", which is not in the diagram{hint}: correct or remove it')
            if name in self.priority[:place]:
                raise ValueError(f'priority names "{name}" twice: keep one')
        if self.levels and not any(level.output for level in self.levels):
            raise ValueError("no level gives any output: give at least one an output above 0")
        return self


class ReserveSettings(SettingsTable):
    """The top-level keys. A subclass may narrow `blocks` and `systems` to subclasses of Block and System."""

    blocks: Mapping[str, Block] = Field(default_factory=dict)
    systems: Mapping[str, System] = Field(default_factory=dict)
    duplications: Mapping[str, Duplication] = Field(default_factory=dict)
    allocations: Mapping[str, Allocation] = Field(default_factory=dict)
    time_reserves: Mapping[str, TimeReserve] = Field(default_factory=dict)
    buffers: Mapping[str, Buffer] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check_reserve_names(self) -> Self:
        for name, system in self.systems.items():
            for block in system.block_names:
                self._require_block(block, f"systems.{name}")
        for name, block in self.blocks.items():
            if isinstance(block.life, WholeSystem):
                self._require_system(block.life.system, f"blocks.{name}.life")
        for name, allocation in self.allocations.items():
            if allocation.system is not None:
                self._require_system(allocation.system, f"allocations.{name}")
                self._check_allocation(allocation, self.systems[allocation.system], f"allocations.{name}")
        cleared: set[str] = set()
        for name in self.systems:
            self._refuse_circles((name,), cleared)
        return self

    def _require_block(self, name: str, place: str) -> None:
        if name in self.blocks:
            return
        if name in self.systems:
            raise ValueError(
                f'{place} names "{name}", which is a system and not a block: '
                f'add a block with life = {{ system = "{name}" }} and name that'
            )
        raise ValueError(
            f'{place} names the unknown block "{name}"{suggestion(name, self.blocks)}: add [blocks.{name}]'
        )

    def _require_system(self, name: str, place: str) -> None:
        if name not in self.systems:
            hint = suggestion(name, self.systems)
            raise ValueError(f'{place} names the unknown system "{name}"{hint}: add [systems.{name}]')

    def _check_allocation(self, allocation: Allocation, system: System, place: str) -> None:
        if allocation.measure == "reliability" and (allocation.mission_hours or system.mission_hours) is None:
            raise ValueError(f'{place} needs mission_hours, its own or its system\'s, or else measure = "availability"')
        for name in block_names(system.diagram):
            for resource in allocation.needed_resources:
                if resource not in self.blocks[name].resources:
                    raise ValueError(
                        f"{place} needs the {resource} of one element of blocks.{name}: "
                        "a block may give cost, weight and volume"
                    )

    def _refuse_circles(self, chain: tuple[str, ...], cleared: set[str]) -> None:
        for name in self.systems[chain[-1]].block_names:
            life = self.blocks[name].life
            if not isinstance(life, WholeSystem) or life.system in cleared:
                continue
            if life.system in chain:
                circle = " → ".join([*chain[chain.index(life.system) :], life.system])
                raise ValueError(f"systems.{life.system} contains itself ({circle}): give blocks.{name} another life")
            self._refuse_circles((*chain, life.system), cleared)
        cleared.add(chain[-1])
