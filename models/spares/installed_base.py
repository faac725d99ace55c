"""The plant as the spares model sees it: groups of positions with their laws, and the systems that they make up."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

from ...errors import InputError
from ...stats.arrays import Floats
from ...stats.distributions.parametric import Exponential, Law
from ...stats.failure_model import COUNTED_FROM_PPR
from ...stats.repairable.steady_state import equivalent_renewal, steady_state
from ..inputs import ModelInputs
from ..reserve.diagram import ENTRY, EXIT, Diagram, KOutOfN, LinkedBlocks, block_names, series_modules
from ..reserve.inputs import Laws
from ..reserve.rbd.equipment import Equipment
from ..reserve.rbd.structure_function import Structure, structure_of
from ..reserve.settings import WholeSystem
from ..settings import MONTH_HOURS, YEAR_HOURS, FromLog
from .demand.counted import CountedDemand, usage_of
from .demand.degradation import time_to_limit
from .demand.failure_process import FailureProcess
from .groups import InstalledGroup, Position, RepairChoice
from .results import AgeSource
from .settings import WHOLE_PLANT, Duty, Part, SparesSettings, StockedBlock

_RAREST_REPLACEMENT = 20
"""In mean lives. Planned replacement that is rarer changes the failures by under 3%, and is left out of them."""


@dataclass(frozen=True)
class SeriesModule:
    """A part of a diagram that is in series with the rest, and shares no group with it."""

    groups: tuple[str, ...]
    structure: Structure | None
    """None for a lone group."""


@dataclass(frozen=True)
class ServedSystem:
    """A system that the stock serves."""

    duty: Duty
    target: float | None
    modules: tuple[SeriesModule, ...]
    mission_reliability: float = 1.0

    @cached_property
    def groups(self) -> tuple[str, ...]:
        return tuple(name for module in self.modules for name in module.groups)


@dataclass(frozen=True)
class InstalledBase:
    groups: Mapping[str, InstalledGroup]
    assemblies: Mapping[str, Diagram]
    """For each block whose elements are whole systems, the diagram of its copies' groups."""
    systems: Mapping[str, ServedSystem]
    cyclic_target: float | None
    logged_lives: Mapping[str, FromLog]
    """By group."""

    def works(self, module: SeriesModule, groups: Mapping[str, Floats]) -> Floats:
        """The chance that a module works, from those of its groups."""
        return groups[module.groups[0]] if module.structure is None else self._works(module.structure, groups)

    def _works(self, structure: Structure, groups: Mapping[str, Floats]) -> Floats:
        return structure.works(
            {
                name: groups[name] if name in groups else self._works(structure_of(self.assemblies[name]), groups)
                for name in structure.blocks
            }
        )


def installed_base(settings: SparesSettings, inputs: ModelInputs, rough: bool = False) -> InstalledBase:
    """`rough` trades the last digits of a standby system's mission reliability for speed."""
    return _Builder(settings, inputs, Laws(inputs, rough=rough)).build()


class _Builder:
    def __init__(self, settings: SparesSettings, inputs: ModelInputs, laws: Laws) -> None:
        self._settings, self._inputs, self._laws = settings, inputs, laws
        self._groups: dict[str, InstalledGroup] = {}
        self._assemblies: dict[str, Diagram] = {}
        self._logged_lives: dict[str, FromLog] = {}
        self._logged_process = cache(self._from_log)

    def build(self) -> InstalledBase:
        settings, systems = self._settings, {}
        for name, system in settings.systems.items():
            if duty := system.actual_duty:
                target = system.target or (settings.spares.availability_target if duty == "continuous" else None)
                systems[name] = ServedSystem(duty, target, self._modules(name, self._placed(system.diagram)))
                if duty == "standby" and system.mission_hours:
                    life = Equipment(settings, self._laws).system_life(name)
                    systems[name] = replace(systems[name], mission_reliability=float(life.sf(system.mission_hours)))
        rest = self._other_diagrams() + self._listed_parts()
        if rest and settings.spares.availability_target:
            name = WHOLE_PLANT
            while name in settings.systems:
                name += "*"
            modules = self._modules(name, KOutOfN(len(rest), tuple(rest)))
            systems[name] = ServedSystem("continuous", settings.spares.availability_target, modules)
        self._plan_replacements()
        return InstalledBase(self._groups, self._assemblies, systems, settings.spares.cyclic_target, self._logged_lives)

    def _other_diagrams(self) -> list[Diagram]:
        """The systems with no duty, and the blocks in no system, that hold a part."""
        settings = self._settings
        copied = {block.life.system for block in settings.blocks.values() if isinstance(block.life, WholeSystem)}
        drawn = {name for system in settings.systems.values() for name in block_names(system.diagram)}
        diagrams = [system.diagram for name, system in settings.systems.items() if name not in copied]
        diagrams += [name for name in settings.blocks if name not in drawn]
        served = self._groups.keys() | self._assemblies.keys()
        return [
            self._placed(diagram)
            for diagram in diagrams
            if any(name not in served and self._holds_part(name) for name in block_names(diagram))
        ]

    def _listed_parts(self) -> list[Diagram]:
        """The positions that no block describes. A part with none anywhere has its counted use in their place."""
        in_blocks = {repair.part for group in self._groups.values() for repair in group.repairs}
        keys: list[Diagram] = []
        for name, part in self._settings.parts.items():
            key = f"parts.{name}"
            if part.life is not None and part.own_positions:
                self._groups[key] = self._own_group(key, part, part.life, self._repair(name, part.repair, None))
            elif name not in in_blocks and (usage := usage_of(name, part, self._inputs)) and usage.pieces:
                hours = MONTH_HOURS * max(self._settings.spares.periods_months)
                demand = CountedDemand(usage.per_hour, usage.dispersion(hours), usage.pieces)
                self._groups[key] = InstalledGroup({Position(demand): 1}, 1, (self._repair(name, part.repair, None),))
            else:
                continue
            keys.append(key)
        return keys

    def _holds_part(self, name: str) -> bool:
        block = self._settings.blocks[name]
        if isinstance(block.life, WholeSystem):
            return any(map(self._holds_part, block_names(self._settings.systems[block.life.system].diagram)))
        return bool(block.part or block.repair_options)

    def _placed(self, diagram: Diagram, prefix: str = "", repair: Law | FromLog | None = None) -> Diagram:
        """Make the groups of a diagram. Those of a system's copy take a prefix, and by default the copy's repair."""
        for name in block_names(diagram):
            block, key = self._settings.blocks[name], prefix + name
            if key in self._groups or key in self._assemblies:
                continue
            if isinstance(block.life, WholeSystem):
                inner = self._settings.systems[block.life.system].diagram
                copies = (self._placed(inner, f"{key}/{n + 1}/", block.repair or repair) for n in range(block.count))
                self._assemblies[key] = KOutOfN(block.need, tuple(copies))
            else:
                self._groups[key] = self._block_group(key, block, block.life, repair)
        return _prefixed(diagram, prefix) if prefix else diagram

    def _own_group(self, key: str, part: Part, life: Law | FromLog, repair: RepairChoice) -> InstalledGroup:
        process, count = self._process(key, life, part.own_positions), part.own_positions
        kinds = [replace(process, age_hours=age) for age in part.age_hours] or [process]
        positions = Counter(map(Position, kinds)) if len(kinds) > 1 else {Position(kinds[0]): count}
        return InstalledGroup(positions, count, (repair,), ages=_age_source(process, part.age_hours))

    def _block_group(
        self, key: str, block: StockedBlock, life: Law | FromLog, repair: Law | FromLog | None
    ) -> InstalledGroup:
        process = self._process(key, life, block.count if block.waiting_share else block.need, block.life_stretch)
        ways = [(option.part, option.repair) for option in block.options] or [(None, block.repair)]
        return InstalledGroup(
            Counter(_position(block, process, place) for place in range(block.count)),
            block.need,
            tuple(self._repair(part, own or repair, block.allowed_repair_hours) for part, own in ways),
            block.waiting_share,
            block.switch,
            "readings" if block.condition else _age_source(process, block.age_hours),
        )

    def _repair(self, part: str | None, repair: Law | FromLog | None, allowed_hours: float | None) -> RepairChoice:
        if repair is None:
            return RepairChoice(part, 0.0, 1.0)
        law = self._laws.repair(repair)
        return RepairChoice(part, law.mean, 1.0 if allowed_hours is None else float(law.cdf(allowed_hours)))

    def _process(self, key: str, life: Law | FromLog, running: int, stretch: float = 1.0) -> FailureProcess:
        if isinstance(life, Law):
            return FailureProcess(life.stretched(stretch) if stretch != 1 else life)
        self._logged_lives[key] = life
        process = self._logged_process(life, stretch)  # pyright: ignore[reportArgumentType]  # Settings are frozen.
        # The log knows the time since one machine's last repair, which is not the age of each of several positions.
        knows_age = running == 1 and (life.from_log in self._inputs.machines or process.age_hours)
        return replace(process, age_hours=None) if process.renews and not knows_age else process

    def _from_log(self, life: FromLog, stretch: float) -> FailureProcess:
        model, profile = replace(self._inputs.model(life), draws=()), self._inputs.history(life).profile
        model = replace(model, life=model.life.stretched(stretch))
        today = steady_state(model, profile)
        pace = self._inputs.working_share(life.from_log) * today.running_share
        if model.clock not in ("since_ppr", "partial", "since_start"):
            model = equivalent_renewal(model, profile)
        restarts = today.pm_running_hours if model.clock in COUNTED_FROM_PPR else None
        process = FailureProcess(model.life, model.age_hours, None, model.clock, pace, restarts, model.oldest_hours)
        return replace(process, repair_effect=model.repair_effect, since_repair_hours=model.since_repair_hours)

    def _plan_replacements(self) -> None:
        """A part's planned use goes round its running positions. A logged life has today's PPR in it already."""
        holding: dict[str, list[str]] = {}
        for key, group in self._groups.items():
            if (part := group.repairs[0].part) is not None and self._settings.parts[part].planned_per_year:
                holding.setdefault(part, []).append(key)
        for part, keys in holding.items():
            positions = sum(count for key in keys for _, count in self._groups[key].running)
            every = positions * YEAR_HOURS / self._settings.parts[part].planned_per_year
            for key in keys:
                if key not in self._logged_lives:
                    kinds = {_replaced(each, every): count for each, count in self._groups[key].positions.items()}
                    self._groups[key] = replace(self._groups[key], positions=kinds)

    def _modules(self, system: str, diagram: Diagram) -> tuple[SeriesModule, ...]:
        modules: list[SeriesModule] = []
        for each in series_modules(diagram):
            if isinstance(each, str) and each in self._assemblies:
                modules += self._modules(system, self._assemblies[each])
                continue
            try:
                modules.append(
                    SeriesModule(self._groups_in(each), None if isinstance(each, str) else structure_of(each))
                )
            except InputError as error:
                raise InputError(f"systems.{system}: {error}") from None
        return tuple(modules)

    def _groups_in(self, diagram: Diagram) -> tuple[str, ...]:
        return tuple(
            group
            for name in block_names(diagram)
            for group in (self._groups_in(self._assemblies[name]) if name in self._assemblies else [name])
        )


def _age_source(process: FailureProcess, given: Sequence[float]) -> AgeSource | None:
    if process.is_steady:
        return None
    return "given" if given else "all" if process.age_hours is None else "log"


def _position(block: StockedBlock, process: FailureProcess, place: int) -> Position:
    """The first `need` positions run, and the rest wait."""
    if block.age_hours:
        process = replace(process, age_hours=block.age_hours[min(place, len(block.age_hours) - 1)])
    if block.condition and (first := time_to_limit(block.condition[min(place, len(block.condition) - 1)])):
        later = process.life if process.clock == "since_repair" else Exponential(process.mean_life(YEAR_HOURS))
        process = FailureProcess(later, first=first, pace=process.pace)
    if place < block.need:
        return Position(process)
    if block.waiting_share:
        return Position(replace(process, pace=process.pace * block.waiting_share), switch=block.switch)
    return Position(process, waits_cold=True, switch=block.switch)


def _replaced(position: Position, every_hours: float) -> Position:
    """A position with condition readings is replaced when they call for it, and not by the calendar."""
    process = position.process
    if not isinstance(process, FailureProcess) or process.first or not process.renews:
        return position
    if every_hours * process.pace > _RAREST_REPLACEMENT * process.life.mean:
        return position
    return replace(position, process=replace(process, ppr_every_hours=every_hours * process.pace))


def _prefixed(diagram: Diagram, prefix: str) -> Diagram:
    if isinstance(diagram, str):
        return prefix + diagram
    if isinstance(diagram, KOutOfN):
        return KOutOfN(diagram.need, tuple(_prefixed(part, prefix) for part in diagram.parts))
    names = {ENTRY: ENTRY, EXIT: EXIT} | {name: prefix + name for name in block_names(diagram)}
    return LinkedBlocks(tuple((names[source], names[sink]) for source, sink in diagram.links))
