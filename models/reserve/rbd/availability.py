"""The steady state of repaired blocks, and of systems of them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from ....errors import InputError
from ....stats.arrays import Flags
from ....stats.distributions.parametric import Law
from ..diagram import Diagram, KOutOfN
from ..inputs import Laws
from ..numerics.ctmc import Chain
from ..numerics.quadrature import integral
from ..results import AvailabilityCurve, Range
from ..settings import System
from .reliability import Lifetime, Spares, is_memoryless
from .repair_crews import BEYOND, MOST_STATES, Backlog, Member, Workshop, lone_block
from .simulation import GroupHistories
from .structure_function import structure_of

_ENOUGH_FAILURES = 400


@dataclass(frozen=True)
class Steady:
    """The long-run chances of being up and down, and the failures an hour."""

    up: float
    down: float
    frequency: float
    standard_error: float = 0.0

    @property
    def mtbf_hours(self) -> float:
        return self.up / self.frequency if self.frequency else math.inf


@dataclass(frozen=True)
class Repaired:
    """A block whose elements are repaired."""

    life: Lifetime | Law
    repair: Law
    spares: Spares
    crews: int

    @property
    def member(self) -> Member:
        return Member(self.spares, 1 / self.life.mean, 1 / self.repair.mean)

    @property
    def is_memoryless(self) -> bool:
        return is_memoryless(self.life) and is_memoryless(self.repair)

    @property
    def needs_only_means(self) -> bool:
        """With no queue for repair, hot elements form an Engset loss system, which is blind to the laws' shapes."""
        spares = self.spares
        if self.is_memoryless or spares.count == spares.need:
            return True
        no_queue = self.crews > spares.count - spares.need and spares.switch == 1
        return no_queue and (spares.waiting_share == 1 or is_memoryless(self.life))

    def by_means(self) -> Steady:
        return Steady(*lone_block(self.member, self.crews))


def block_steady(block: Repaired, laws: Laws, name: str) -> Steady:
    if block.needs_only_means:
        return block.by_means()
    if block.spares == Spares(2, 1, 0.0, 1.0) and block.crews == 1:
        return cold_pair(block.life, block.repair)
    simulated = None if laws.rough else _simulated(block, laws.rng(f"repaired {name}"))
    laws.note("simulated" if simulated else "means_used")
    return simulated or block.by_means()


def cold_pair(life: Lifetime | Law, repair: Law) -> Steady:
    """One crew and any laws. Each cycle starts a life X and a repair Y together, and lasts max(X, Y) (Gnedenko)."""
    waiting = integral(lambda hours: life.cdf(hours) * repair.sf(hours), float(repair.age_at(45.0)))
    overtaken = integral(lambda hazards: life.cdf(repair.age_at(hazards)) * np.exp(-hazards), 45.0)
    cycle = life.mean + waiting
    return Steady(life.mean / cycle, waiting / cycle, overtaken / cycle)


def _simulated(block: Repaired, rng: np.random.Generator) -> Steady | None:
    """None where the block fails too rarely for simulation to tell."""
    count, settling = block.spares.count, 40 + 10 * block.spares.count
    runs, events = max(6000 // count, 100), 400 + 20 * count
    if count > 50 or block.by_means().frequency / block.member.failure_rate / count < 1e-5:
        return None
    histories = GroupHistories(block.life, block.repair, block.spares, block.crews, rng, runs)
    histories.scatter_ages()
    for _ in range(settling):
        histories.advance()
    hours, down_hours, failures = np.zeros(runs), np.zeros(runs), 0
    for _ in range(events):
        was_down = histories.down
        passed = histories.advance()
        hours += passed
        down_hours += passed * was_down
        failures += np.count_nonzero(histories.down & ~was_down)
    if failures < _ENOUGH_FAILURES:
        return None
    down = float(down_hours.sum() / hours.sum())
    error = float(np.std(down_hours - down * hours) / hours.mean()) / math.sqrt(runs)
    return Steady(1 - down, down, float(failures / hours.sum()), error)


@dataclass(frozen=True)
class SystemSteady:
    whole: Steady
    blocks: Mapping[str, tuple[float, float]]
    """Each block's chances of being up and down."""
    lacks: Callable[[Diagram], float]
    """The chance that another diagram of the same blocks does not work."""
    bounds: Range | None = None
    over_time: Callable[[float | None], AvailabilityCurve] | None = None
    states: int = 0
    lasts: Callable[[float], float] | None = None
    """With shared crews, the chance of no system failure within so many hours."""


def with_own_crews(system: System, blocks: Mapping[str, Steady]) -> SystemSteady:
    """Independent blocks. Stopping when down only cuts off the states more than one repair away from working."""
    up, down = {name: each.up for name, each in blocks.items()}, {name: each.down for name, each in blocks.items()}
    structure = structure_of(system.diagram)
    works, fails = float(structure.works(up, down)), float(structure.fails(up, down))
    importance = structure.importance(up, down)
    frequency = sum(float(weight) * blocks[name].frequency for name, weight in importance.items())
    error = math.hypot(*(float(weight) * blocks[name].standard_error for name, weight in importance.items()))
    stopped = float(structure_of(system.diagram, True).works(up, down)) if system.stops_when_down else fails
    total = works + stopped

    def lacks(diagram: Diagram) -> float:
        if not system.stops_when_down:
            return float(structure_of(diagram).fails(up, down))
        return 1 - float(structure_of(KOutOfN(2, (system.diagram, diagram))).works(up, down)) / total

    whole = Steady(works / total, stopped / total, frequency / total, error)
    return SystemSteady(whole, {name: (each.up, each.down) for name, each in blocks.items()}, lacks)


def with_shared_crews(system: System, blocks: Mapping[str, Repaired], laws: Laws) -> SystemSteady:
    if not all(block.is_memoryless for block in blocks.values()):
        laws.note("means_used")
    names = list(blocks) if isinstance(system.priority, str) else list(dict.fromkeys([*system.priority, *blocks]))
    workshop = _workshop(system, names, blocks)
    chain, bounds = workshop.chain(), None
    if chain is None:
        laws.note("truncated")
        chain, bounds = _truncated(workshop)
    chances, outages = chain.steady(), [workshop.down_blocks(state) for state in chain.states]
    failed = np.array([not workshop.works(outage) for outage in outages])
    up, down = float(chances[~failed].sum()), float(chances[failed].sum())
    if bounds and not bounds[0] <= up <= bounds[1]:
        up = min(max(up, bounds[0]), bounds[1])
        down = 1 - up
    whole = Steady(up / (up + down), down / (up + down), float(chances @ chain.flow_into(failed)))

    def lacks(diagram: Diagram) -> float:
        works = _works(diagram, names)
        lacking = np.array([not works(outage) for outage in outages]) | (failed & system.stops_when_down)
        return min(float(chances[lacking].sum()), 1.0)

    block_down = dict.fromkeys(names, 0.0)
    for outage, chance in zip(outages, chances.tolist(), strict=True):
        for block in outage:
            block_down[names[block]] += chance
    settling_hours = 10 * max(block.repair.mean for block in blocks.values())
    pairs = {name: (max(1 - block_down[name], 0.0), min(block_down[name], 1.0)) for name in blocks}
    over_time = partial(_over_time, chain, failed, settling_hours)
    return SystemSteady(whole, pairs, lacks, bounds, over_time, len(chain.states), partial(chain.avoids, failed))


def _workshop(system: System, names: list[str], blocks: Mapping[str, Repaired]) -> Workshop:
    members, crews = [blocks[name].member for name in names], system.crews or 1
    no_queue = crews >= sum(member.spares.count - member.spares.need + 1 for member in members)
    priority = system.priority if isinstance(system.priority, str) and not no_queue else "listed"
    return Workshop(members, crews, _works(system.diagram, names), priority, system.stops_when_down)


def _works(diagram: Diagram, names: list[str]) -> Callable[[frozenset[int]], bool]:
    structure = structure_of(diagram)
    return cache(lambda outage: structure.works_without({names[block] for block in outage}))


def _truncated(workshop: Workshop) -> tuple[Chain[Backlog], Range]:
    """The chain cut at the most failures that fit, and bounds that count what lies beyond as all down or all up."""
    for depth in range(workshop.deepest_truncation(), 0, -1):
        chain, bounding = workshop.chain(depth), workshop.chain(depth, bounding=True)
        if chain and bounding:
            chances = bounding.steady()
            beyond = np.array([state == BEYOND for state in bounding.states])
            up = np.array(
                [state != BEYOND and workshop.works(workshop.down_blocks(state)) for state in bounding.states]
            )
            return chain, (min(float(chances[up].sum()), 1.0), min(float(chances[up | beyond].sum()), 1.0))
    raise InputError(f"its crews' chain has over {MOST_STATES:,} states even for one failure: split the system")


def _over_time(chain: Chain[Backlog], failed: Flags, settling_hours: float, mission: float | None) -> AvailabilityCurve:
    hours, steps = min(mission or settling_hours, chain.longest_hours), 50
    down, flow = chain.expected(np.array([failed, chain.flow_into(failed)], np.float64), hours, steps)
    return AvailabilityCurve(np.linspace(0, hours, steps + 1), np.clip(1 - down, 0, 1), flow)
