"""The chance that a system gets through its mission without stopping, when failed elements are repaired meanwhile."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ....stats.arrays import Flags, Floats, Integers
from ..diagram import Diagram, block_names, series_modules
from ..settings import System, WholeSystem
from .availability import Repaired, Steady, with_own_crews
from .equipment import Equipment
from .reliability import is_memoryless
from .repair_crews import Member, Workshop
from .simulation import GroupHistories
from .structure_function import structure_of

_MOST_STATES = 2000
_FEWEST_RUNS, _MOST_RUNS, _MOST_WORK = 1000, 50_000, 2e7
_ENOUGH_FAILURES = 50
"""With fewer failed missions than this, the simulation tells the risk worse than the mean lives and repairs do."""


class Chance(NamedTuple):
    value: float
    standard_error: float = 0.0


class _Changes(NamedTuple):
    """When a block went down or came back, in no order."""

    run: Integers
    hours: Floats
    down: Flags


def reliability_with_repair(name: str, equipment: Equipment, hours: float) -> Chance | None:
    """From a start with every element new. None where no block is repaired, or shared crews repair only some."""
    system = equipment.settings.systems[name]
    if not any(equipment.repaired(block) for block in block_names(system.diagram)):
        return None
    if (steady := equipment.steady(name)) and steady.lasts:
        # The chain knows only mean lives, which can wrong new elements that wear; but repair never does harm.
        return Chance(max(steady.lasts(hours), float(equipment.system_life(name).sf(hours))))
    if system.crews is not None:
        return None
    modules = [_module(each, equipment, hours) for each in series_modules(system.diagram)]
    value = math.prod(each.value for each in modules)
    return Chance(value, value * math.hypot(*(each.standard_error / each.value for each in modules if each.value)))


def _module(diagram: Diagram, equipment: Equipment, hours: float) -> Chance:
    """A part of the diagram whose blocks have their own crews, and which fails independently of the rest."""
    names = block_names(diagram)
    unrepaired = float(structure_of(diagram).works({name: equipment.block_life(name).sf(hours) for name in names}))
    repaired = {name: found for name in names if (found := equipment.repaired(name))}
    if isinstance(diagram, str) and (block := equipment.settings.blocks[diagram]).count == block.need:
        if not isinstance(block.life, WholeSystem) or block.repair is not None:
            return Chance(unrepaired)
        copy = reliability_with_repair(block.life.system, equipment, hours / block.life_stretch)
        if copy is None:
            return Chance(unrepaired)
        return Chance(copy.value**block.count, block.count * copy.value ** (block.count - 1) * copy.standard_error)
    if not repaired:
        return Chance(unrepaired)
    members = {name: repaired[name].member if name in repaired else equipment.unrepaired(name) for name in names}
    states = math.prod(map(_states, members.values()))
    memoryless = all(
        repaired[name].is_memoryless if name in repaired else is_memoryless(equipment.element(name)) for name in names
    )
    if memoryless and states <= _MOST_STATES:
        return Chance(_by_chain(diagram, members, repaired, hours))
    simulated, failures = _simulated(diagram, equipment, members, repaired, hours)
    if failures >= _ENOUGH_FAILURES:
        equipment.laws.note("simulated")
        return simulated._replace(value=max(simulated.value, unrepaired))
    equipment.laws.note("means_used")
    if states <= _MOST_STATES:
        return Chance(max(_by_chain(diagram, members, repaired, hours), unrepaired))
    return Chance(max(_by_frequency(diagram, equipment, repaired, hours), unrepaired))


def _states(member: Member) -> int:
    spares = member.spares
    return (spares.count - spares.need + 2) * (2 if spares.switch < 1 else 1)


def _by_chain(diagram: Diagram, members: Mapping[str, Member], repaired: Mapping[str, Repaired], hours: float) -> float:
    names, structure = list(members), structure_of(diagram)
    crews = [repaired[name].crews if name in repaired else 0 for name in names]
    workshop = Workshop(
        list(members.values()),
        sum(crews),
        lambda down: structure.works_without({names[block] for block in down}),
        "listed",
        stops_when_down=True,
        own_crews=crews,
    )
    chain = workshop.chain()
    assert chain is not None, "its states were counted first"
    return chain.avoids(np.array([not workshop.works(workshop.down_blocks(state)) for state in chain.states]), hours)


def _by_frequency(diagram: Diagram, equipment: Equipment, repaired: Mapping[str, Repaired], hours: float) -> float:
    """Rare failures come nearly at random, at their long-run frequency. A block with no repair is as at the end."""
    blocks = {name: each.by_means() for name, each in repaired.items()}
    for name in block_names(diagram):
        if name not in repaired:
            works, fails = map(float, equipment.block_life(name).chances(np.array(hours)))
            blocks[name] = Steady(works, fails, fails / hours)
    return math.exp(-hours * with_own_crews(System(diagram=diagram), blocks).whole.frequency)


def _simulated(
    diagram: Diagram,
    equipment: Equipment,
    members: Mapping[str, Member],
    repaired: Mapping[str, Repaired],
    hours: float,
) -> tuple[Chance, int]:
    """The chance, and the runs that failed; none where a mission has too many events to simulate."""
    work = sum(
        2 * (1 + spares.count * rate * hours) * (spares.count + len(members)) for spares, rate, _ in members.values()
    )
    runs = int(min(_MOST_WORK / work, _MOST_RUNS))
    if runs < _FEWEST_RUNS:
        return Chance(1.0), 0
    changes = {}
    for name in members:
        rng = equipment.laws.rng(f"mission {name}")
        if name in repaired:
            changes[name] = _changes(repaired[name], rng, runs, hours)
        else:
            lives = equipment.block_life(name).draw(rng, runs)
            failed = np.flatnonzero(lives <= hours)
            changes[name] = _Changes(failed, lives[failed], np.ones(len(failed), dtype=bool))
    # On one line of time, with the runs end to end, a block is as its last change in the same run left it.
    moments = np.concatenate([(each.run + each.hours / (2 * hours))[each.down] for each in changes.values()])
    works = {}
    for name, each in changes.items():
        own = np.append(each.run + each.hours / (2 * hours), np.arange(runs) - 0.25)
        order = np.argsort(own, kind="stable")
        up = np.append(~each.down, np.ones(runs, dtype=bool))[order]
        works[name] = up[np.searchsorted(own[order], moments, side="right") - 1].astype(np.float64)
    failures = len(np.unique(moments[structure_of(diagram).works(works) < 0.5].astype(np.int64))) if len(moments) else 0
    share = failures / runs
    return Chance(1 - share, math.sqrt(share * (1 - share) / runs)), failures


def _changes(block: Repaired, rng: np.random.Generator, runs: int, hours: float) -> _Changes:
    histories = GroupHistories(block.life, block.repair, block.spares, block.crews, rng, runs)
    now, found = np.zeros(runs), []
    while (now <= hours).any():
        was_down = histories.down
        now = now + histories.advance()
        changed = np.flatnonzero((histories.down != was_down) & (now <= hours))
        found.append((changed, now[changed], histories.down[changed]))
    return _Changes(*(np.concatenate(column) for column in zip(*found, strict=True)))
