"""The options of an allocation, as menus whose loss is −ln(reliability), or −ln(availability)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ....errors import InputError
from ....stats.arrays import Floats, Integers
from ..diagram import Diagram, KOutOfN, block_names
from ..inputs import Laws
from ..rbd.availability import Repaired, with_shared_crews
from ..rbd.equipment import Equipment
from ..rbd.structure_function import structure_of
from ..settings import ReserveSettings
from ..study_settings import Allocation
from .knapsack import OptionSet, combined

_MOST_OPTIONS = 1_000_000
_MOST_CHAINS = 1000
_NO_LIMIT = 2**60
_TINY = 1e-300


@dataclass(frozen=True)
class Budget:
    """Resources in whole units, so that 0.1 + 0.2 fits in 0.3. The first is the one that the frontier runs along."""

    names: tuple[str, ...]
    units: Floats
    prices: Integers
    """A row for each make or block."""
    limits: Integers


def budget_of(items: Sequence[Mapping[str, float]], limits: Mapping[str, float]) -> Budget:
    priced = ("cost",) if all("cost" in item for item in items) else ()
    names = (*priced, *(name for name in limits if name not in priced))
    amounts = np.array([[item[name] for name in names] for item in items])
    units = np.array([_unit(column) for column in amounts.T])
    whole = [
        min(limits.get(name, math.inf) / unit * (1 + 1e-12), _NO_LIMIT) for name, unit in zip(names, units, strict=True)
    ]
    return Budget(names, units, np.round(amounts / units).astype(np.int64), np.array(whole).astype(np.int64))


def _unit(amounts: Floats) -> float:
    """The largest step of which all amounts are multiples, to twelve digits."""
    finest = 10.0 ** (math.ceil(math.log10(amounts.max() or 1.0)) - 12)
    return finest * (int(np.gcd.reduce(np.round(amounts / finest).astype(np.int64))) or 1)


def _loss(works: Floats, fails: Floats) -> Floats:
    return np.where(fails < 0.5, -np.log1p(-np.minimum(fails, 0.5)), -np.log(np.maximum(works, _TINY)))


class Choices(Protocol):
    """What can be chosen. A pick's counts follow the order of `resources`."""

    resources: list[Mapping[str, float]]

    def menus(self, budget: Budget, laws: Laws) -> list[OptionSet]: ...

    def named(self, counts: Integers) -> Mapping[str, tuple[int, ...] | int]: ...

    def reliability(self, counts: Integers, laws: Laws) -> float | None: ...

    def availability(self, counts: Integers, laws: Laws) -> float | None: ...


class StageChoices:
    """Stages in series, each with any mix of its makes in parallel."""

    def __init__(self, study: Allocation) -> None:
        self._study = study
        self.resources: list[Mapping[str, float]] = [
            make.resources for makes in study.stages.values() for make in makes
        ]
        self._ends = np.cumsum([len(makes) for makes in study.stages.values()])[:-1]

    def menus(self, budget: Budget, laws: Laws) -> list[OptionSet]:
        menus = []
        for name, prices, fails in zip(self._study.stages, self._split(budget.prices), self._fails(laws), strict=True):
            counts = self._mixes(name, prices, budget.limits)
            log_fails = counts @ np.log(np.maximum(fails, _TINY))
            menus.append(OptionSet(counts @ prices, _loss(-np.expm1(log_fails), np.exp(log_fails)), counts))
        return menus

    def named(self, counts: Integers) -> Mapping[str, tuple[int, ...] | int]:
        return {name: tuple(mix.tolist()) for name, mix in zip(self._study.stages, self._split(counts), strict=True)}

    def reliability(self, counts: Integers, laws: Laws) -> float | None:
        stages = zip(self._fails(laws), self._split(counts), strict=True)
        return math.prod(1 - float(np.prod(fails**mix)) for fails, mix in stages)

    def availability(self, counts: Integers, laws: Laws) -> float | None:
        return None

    def _split(self, rows: Integers) -> list[Integers]:
        return np.split(rows, self._ends)

    def _fails(self, laws: Laws) -> list[Floats]:
        hours = self._study.mission_hours or 0.0
        return [
            np.array([laws.first_life(m.life).cdf(hours) if m.life else 1 - (m.reliability or 0.0) for m in makes])
            for makes in self._study.stages.values()
        ]

    def _mixes(self, stage: str, prices: Integers, limits: Integers) -> Integers:
        most, counts = self._study.most_per_stage, np.zeros((1, 0), np.int64)
        for makes in range(1, len(prices) + 1):
            rows, added = np.nonzero(counts.sum(axis=1, keepdims=True) + np.arange(most + 1) <= most)
            if len(rows) > _MOST_OPTIONS:
                raise InputError(f"stage {stage} has over {_MOST_OPTIONS:,} mixes of makes: lower most_per_stage")
            counts = np.column_stack([counts[rows], added])
            counts = counts[(counts @ prices[:makes] <= limits).all(axis=1)]
        return counts[counts.any(axis=1)]


class BlockChoices:
    """The count of each block of a system's diagram, from its `need` up."""

    def __init__(self, study: Allocation, system: str, settings: ReserveSettings) -> None:
        self._study, self._name, self._settings = study, system, settings
        self._system = settings.systems[system]
        self._mission = study.mission_hours or self._system.mission_hours
        self._separable = study.measure == "reliability" or not (self._system.crews or self._system.stops_when_down)
        self._parts = _series_parts(self._system.diagram) if self._separable else [self._system.diagram]
        self._blocks = [name for part in self._parts for name in block_names(part)]
        self.resources: list[Mapping[str, float]] = [settings.blocks[name].resources for name in self._blocks]

    def menus(self, budget: Budget, laws: Laws) -> list[OptionSet]:
        equipment = Equipment(self._settings, laws)
        chances = {name: self._chances(name, equipment) for name in self._blocks}
        return [self._menu(part, chances, budget, equipment) for part in self._parts]

    def named(self, counts: Integers) -> Mapping[str, int]:
        return dict(zip(self._blocks, counts.tolist(), strict=True))

    def reliability(self, counts: Integers, laws: Laws) -> float | None:
        if self._mission is None:
            return None
        return float(Equipment(self._settings, laws).system_life(self._name, self.named(counts)).sf(self._mission))

    def availability(self, counts: Integers, laws: Laws) -> float | None:
        if self._study.measure != "availability":
            return None
        equipment = Equipment(self._settings, laws)
        blocks = {name: self._repaired(name, count, equipment) for name, count in self.named(counts).items()}
        if self._system.crews:
            return self._shared(counts, equipment)[0]
        steady = {name: block.by_means() for name, block in blocks.items()}
        works, fails = {k: np.array(s.up) for k, s in steady.items()}, {k: np.array(s.down) for k, s in steady.items()}
        return float(self._evaluate(self._system.diagram, works, fails)[0])

    def _counts(self, name: str) -> range:
        need = self._settings.blocks[name].need
        return range(need, max(need, self._study.most_per_stage) + 1)

    def _chances(self, name: str, equipment: Equipment) -> Floats:
        """The chances of working and of failing, with a column for each count."""
        if self._study.measure == "reliability":
            hours = np.array(self._mission)
            return np.array([equipment.block_life(name, count).chances(hours) for count in self._counts(name)]).T
        steady = [self._repaired(name, count, equipment).by_means() for count in self._counts(name)]
        return np.array([(each.up, each.down) for each in steady]).T

    def _repaired(self, name: str, count: int, equipment: Equipment) -> Repaired:
        block = equipment.repaired(name, count)
        if block is None:
            raise InputError(f'measure = "availability" needs a repair law for every block: give blocks.{name} one')
        if not block.needs_only_means:
            equipment.laws.note("means_used")
        return block

    def _menu(self, diagram: Diagram, chances: Mapping[str, Floats], budget: Budget, equipment: Equipment) -> OptionSet:
        if self._separable and isinstance(diagram, KOutOfN) and _falls_apart(diagram):
            menus = [self._menu(part, chances, budget, equipment) for part in diagram.parts]
            if diagram.need > 1:
                return combined(menus, budget.limits)
            # In parallel it is the logarithms of the failure probabilities that add up.
            menus = [OptionSet(m.amounts, np.log(np.maximum(-np.expm1(-m.loss), _TINY)), m.counts) for m in menus]
            front = combined(menus, budget.limits)
            return OptionSet(front.amounts, _loss(-np.expm1(front.loss), np.exp(front.loss)), front.counts)
        names = block_names(diagram)
        prices = budget.prices[[self._blocks.index(name) for name in names]]
        shared = self._study.measure == "availability" and self._system.crews
        counts = self._combinations(names, prices, budget.limits, _MOST_CHAINS if shared else _MOST_OPTIONS)
        if shared:
            works, fails = np.reshape([self._shared(row, equipment) for row in counts], (-1, 2)).T
        else:
            picked = {name: chances[name][:, counts[:, k] - self._counts(name).start] for k, name in enumerate(names)}
            works, fails = self._evaluate(diagram, *({k: pair[side] for k, pair in picked.items()} for side in (0, 1)))
        return OptionSet(counts @ prices, _loss(works, fails), counts)

    def _evaluate(
        self, diagram: Diagram, works: Mapping[str, Floats], fails: Mapping[str, Floats]
    ) -> tuple[Floats, Floats]:
        up = structure_of(diagram).works(works, fails)
        if self._separable:
            return up, structure_of(diagram).fails(works, fails)
        stopped = structure_of(diagram, True).works(works, fails)
        return up / (up + stopped), stopped / (up + stopped)

    def _shared(self, counts: Integers, equipment: Equipment) -> tuple[float, float]:
        chosen = self.named(counts)
        blocks = {name: self._repaired(name, chosen.get(name, 0), equipment) for name in self._system.block_names}
        whole = with_shared_crews(self._system, blocks, equipment.laws).whole
        return whole.up, whole.down

    def _combinations(self, names: Sequence[str], prices: Integers, limits: Integers, most: int) -> Integers:
        counts = np.array([[self._counts(name).start for name in names]])
        for place, name in enumerate(names):
            room = _room(limits - counts @ prices, prices[place])
            rows, added = np.nonzero(np.arange(len(self._counts(name))) <= room[:, None])
            if len(rows) > most:
                raise InputError(
                    f"the blocks {names[0]} to {names[-1]} must be chosen together, in over {most:,} ways: "
                    "lower most_per_stage, or tighten the limits"
                )
            counts = counts[rows]
            counts[:, place] += added
        return counts


def _room(left: Integers, price: Integers) -> Integers:
    """How many more of an element each row of resources still buys."""
    return np.where(price > 0, left // np.maximum(price, 1), _NO_LIMIT).min(axis=1)


def _falls_apart(group: KOutOfN) -> bool:
    """Whether it is a series or parallel of parts that share no block."""
    disjoint = sum(len(block_names(part)) for part in group.parts) == len(block_names(group))
    return disjoint and len(group.parts) > 1 and group.need in (1, len(group.parts))


def _series_parts(diagram: Diagram) -> list[Diagram]:
    """Independent parts that must all work. Parts of a series that share a block stay together."""
    if not isinstance(diagram, KOutOfN) or diagram.need < len(diagram.parts):
        return [diagram]
    clusters: list[list[Diagram]] = []
    for part in (inner for outer in diagram.parts for inner in _series_parts(outer)):
        names = set(block_names(part))
        touching = [each for each in clusters if any(names.intersection(block_names(other)) for other in each)]
        clusters = [each for each in clusters if each not in touching]
        clusters.append([*(other for each in touching for other in each), part])
    return [each[0] if len(each) == 1 else KOutOfN(len(each), tuple(each)) for each in clusters]
