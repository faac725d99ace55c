"""The plant as the spares model sees it: banks of positions with their laws, and the systems that they make up."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from ...errors import InputError
from ...stats.arrays import Floats
from ...stats.distributions.parametric import Exponential, Law
from ...stats.repairable.steady_state import equivalent_renewal, steady_state
from ..inputs import ModelInputs
from ..reserve.diagram import ENTRY, EXIT, Diagram, KOutOfN, LinkedBlocks, block_names
from ..reserve.inputs import Laws
from ..reserve.rbd.equipment import Equipment
from ..reserve.rbd.structure_function import Structure, structure_of
from ..reserve.settings import WholeSystem
from ..settings import YEAR_HOURS, FromLog
from .demand.degradation import time_to_limit
from .demand.failure_process import FailureProcess
from .settings import WHOLE_PLANT, Duty, SparesSettings, StockedBlock


@dataclass(frozen=True)
class Position:
    wear: FailureProcess
    waits_cold: bool = False
    switch: float = 1.0
    """The chance that it takes over when called."""


@dataclass(frozen=True)
class RepairChoice:
    """One way to mend a bank."""

    part: str | None
    repair_hours: float
    in_time: float
    """Q: the chance that the repair takes no longer than is allowed."""


@dataclass(frozen=True)
class InstalledGroup:
    """A block's positions, each kind with its count. It works while `need` of them do."""

    positions: Mapping[Position, int]
    need: int
    mends: tuple[RepairChoice, ...]

    @property
    def spare(self) -> int:
        return sum(self.positions.values()) - self.need


@dataclass(frozen=True)
class SeriesModule:
    """A part of a diagram that is in series with the rest, and shares no bank with it."""

    diagram: Diagram
    banks: tuple[str, ...]
    structure: Structure | None
    """None for a lone bank."""


@dataclass(frozen=True)
class ServedSystem:
    """A system that the stock serves."""

    duty: Duty
    target: float | None
    pieces: tuple[SeriesModule, ...]
    mission_reliability: float = 1.0

    @cached_property
    def banks(self) -> tuple[str, ...]:
        return tuple(name for piece in self.pieces for name in piece.banks)


@dataclass(frozen=True)
class InstalledBase:
    banks: Mapping[str, InstalledGroup]
    assemblies: Mapping[str, Diagram]
    """For each block whose elements are whole systems, the diagram of its copies' banks."""
    systems: Mapping[str, ServedSystem]
    cyclic_target: float | None

    def works(self, piece: SeriesModule, banks: Mapping[str, Floats]) -> Floats:
        """The chance that a piece works, from those of its banks."""
        return banks[piece.banks[0]] if piece.structure is None else self._works(piece.structure, banks)

    def _works(self, structure: Structure, banks: Mapping[str, Floats]) -> Floats:
        return structure.works(
            {
                name: banks[name] if name in banks else self._works(structure_of(self.assemblies[name]), banks)
                for name in structure.blocks
            }
        )


def lay_out(settings: SparesSettings, evidence: ModelInputs, rough: bool = False) -> InstalledBase:
    """`rough` trades the last digits of a standby system's mission reliability for speed."""
    return _Builder(settings, evidence, Laws(evidence, rough=rough)).layout()


class _Builder:
    def __init__(self, settings: SparesSettings, evidence: ModelInputs, laws: Laws) -> None:
        self._settings, self._evidence, self._laws = settings, evidence, laws
        self._banks: dict[str, InstalledGroup] = {}
        self._assemblies: dict[str, Diagram] = {}

    def layout(self) -> InstalledBase:
        settings, systems = self._settings, {}
        for name, system in settings.systems.items():
            if duty := system.actual_duty:
                target = system.target or (settings.spares.availability_target if duty == "continuous" else None)
                systems[name] = ServedSystem(duty, target, self._pieces(name, self._placed(system.diagram)))
                if duty == "standby" and system.mission_hours:
                    life = Equipment(settings, self._laws).system_life(name)
                    systems[name] = replace(systems[name], mission_reliability=float(life.sf(system.mission_hours)))
        rest = self._rest()
        if rest and settings.spares.availability_target:
            name = WHOLE_PLANT
            while name in settings.systems:
                name += "*"
            pieces = self._pieces(name, KOutOfN(len(rest), tuple(rest)))
            systems[name] = ServedSystem("continuous", settings.spares.availability_target, pieces)
        return InstalledBase(self._banks, self._assemblies, systems, settings.spares.cyclic_target)

    def _rest(self) -> list[Diagram]:
        """Whatever holds a part and has no duty: other diagrams, loose blocks, and the parts list's own positions."""
        settings = self._settings
        copied = {block.life.system for block in settings.blocks.values() if isinstance(block.life, WholeSystem)}
        drawn = {name for system in settings.systems.values() for name in block_names(system.diagram)}
        diagrams = [system.diagram for name, system in settings.systems.items() if name not in copied]
        diagrams += [name for name in settings.blocks if name not in drawn]
        served = self._banks.keys() | self._assemblies.keys()
        rest = [
            self._placed(diagram)
            for diagram in diagrams
            if any(name not in served and self._holds_part(name) for name in block_names(diagram))
        ]
        for name, part in settings.parts.items():
            if part.life is not None and part.own_positions:
                mend = self._mend(name, part.repair, None)
                positions = {Position(self._wear(part.life)): part.own_positions}
                self._banks[f"parts.{name}"] = InstalledGroup(positions, part.own_positions, (mend,))
                rest.append(f"parts.{name}")
        return rest

    def _holds_part(self, name: str) -> bool:
        block = self._settings.blocks[name]
        if isinstance(block.life, WholeSystem):
            return any(map(self._holds_part, block_names(self._settings.systems[block.life.system].diagram)))
        return bool(block.part or block.repair_options)

    def _placed(self, diagram: Diagram, prefix: str = "", repair: Law | FromLog | None = None) -> Diagram:
        """Make the banks of a diagram. Those of a system's copy take a prefix, and by default the copy's repair."""
        for name in block_names(diagram):
            block, key = self._settings.blocks[name], prefix + name
            if key in self._banks or key in self._assemblies:
                continue
            if isinstance(block.life, WholeSystem):
                inner = self._settings.systems[block.life.system].diagram
                copies = (self._placed(inner, f"{key}/{n + 1}/", block.repair or repair) for n in range(block.count))
                self._assemblies[key] = KOutOfN(block.need, tuple(copies))
            else:
                self._banks[key] = self._bank(block, self._wear(block.life, block.life_stretch), repair)
        return _prefixed(diagram, prefix) if prefix else diagram

    def _bank(self, block: StockedBlock, wear: FailureProcess, repair: Law | FromLog | None) -> InstalledGroup:
        ways = [(option.part, option.repair) for option in block.options] or [(None, block.repair)]
        mends = tuple(self._mend(part, own or repair, block.allowed_repair_hours) for part, own in ways)
        return InstalledGroup(Counter(_position(block, wear, place) for place in range(block.count)), block.need, mends)

    def _mend(self, part: str | None, repair: Law | FromLog | None, allowed_hours: float | None) -> RepairChoice:
        if repair is None:
            return RepairChoice(part, 0.0, 1.0)
        law = self._laws.repair(repair)
        return RepairChoice(part, law.mean, 1.0 if allowed_hours is None else float(law.cdf(allowed_hours)))

    def _wear(self, life: Law | FromLog, stretch: float = 1.0) -> FailureProcess:
        if isinstance(life, Law):
            return FailureProcess(life.stretched(stretch) if stretch != 1 else life)
        model, profile = replace(self._evidence.model(life), draws=()), self._evidence.history(life).profile
        model = replace(model, life=model.life.stretched(stretch))
        today = steady_state(model, profile)
        pace = self._evidence.working_share(life.from_log) * today.running_share
        if model.clock not in ("since_ppr", "since_start"):
            model = equivalent_renewal(model, profile)
        restarts = today.pm_running_hours if model.clock == "since_ppr" else None
        return FailureProcess(model.life, model.age_hours, None, model.clock, pace, restarts, model.oldest_hours)

    def _pieces(self, system: str, diagram: Diagram) -> tuple[SeriesModule, ...]:
        owners: dict[str, tuple[Diagram, ...]] = {}
        for member in self._in_series(diagram):
            entangled = (other for name in self._banks_in(member) for other in owners.get(name, ()))
            joined = tuple(dict.fromkeys([*entangled, member]))
            owners.update({name: joined for each in joined for name in self._banks_in(each)})
        diagrams = [each[0] if len(each) == 1 else KOutOfN(len(each), each) for each in dict.fromkeys(owners.values())]
        try:
            return tuple(
                SeriesModule(each, self._banks_in(each), None if isinstance(each, str) else structure_of(each))
                for each in diagrams
            )
        except InputError as error:
            raise InputError(f"systems.{system}: {error}") from None

    def _in_series(self, diagram: Diagram) -> list[Diagram]:
        if isinstance(diagram, str) and diagram in self._assemblies:
            return self._in_series(self._assemblies[diagram])
        if isinstance(diagram, KOutOfN) and diagram.need == len(diagram.parts):
            return [member for part in diagram.parts for member in self._in_series(part)]
        return [diagram]

    def _banks_in(self, diagram: Diagram) -> tuple[str, ...]:
        return tuple(
            bank
            for name in block_names(diagram)
            for bank in (self._banks_in(self._assemblies[name]) if name in self._assemblies else [name])
        )


def _position(block: StockedBlock, wear: FailureProcess, place: int) -> Position:
    """The first `need` positions run, and the rest wait."""
    if block.age_hours:
        wear = replace(wear, age_hours=block.age_hours[min(place, len(block.age_hours) - 1)])
    if block.condition and (first := time_to_limit(block.condition[min(place, len(block.condition) - 1)])):
        later = wear.life if wear.clock == "since_repair" else Exponential(wear.mean_life(YEAR_HOURS))
        wear = FailureProcess(later, first=first, pace=wear.pace)
    if place < block.need:
        return Position(wear)
    if block.waiting_share:
        return Position(replace(wear, pace=wear.pace * block.waiting_share), switch=block.switch)
    return Position(wear, waits_cold=True, switch=block.switch)


def _prefixed(diagram: Diagram, prefix: str) -> Diagram:
    if isinstance(diagram, str):
        return prefix + diagram
    if isinstance(diagram, KOutOfN):
        return KOutOfN(diagram.need, tuple(_prefixed(part, prefix) for part in diagram.parts))
    names = {ENTRY: ENTRY, EXIT: EXIT} | {name: prefix + name for name in block_names(diagram)}
    return LinkedBlocks(tuple((names[source], names[sink]) for source, sink in diagram.links))
