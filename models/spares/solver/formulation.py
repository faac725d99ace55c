"""One delivery period and one way to mend each block, as a problem for the solver."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ....stats.arrays import Floats, Integers
from ...settings import YEAR_HOURS
from ..demand.backorders import AT_END, DURING, WEIGHTS, Counts, Demand, demand_of
from ..demand.failure_process import FailureProcess
from ..demand.k_out_of_n import at_least
from ..installed_base import InstalledBase, Position, RepairChoice, SeriesModule, ServedSystem
from ..settings import Part, SparesSettings
from .problem import Factor, Goal, Problem

ALL_CYCLIC = None
"""Stands in place of a system's name for all cyclic systems together."""


@dataclass(frozen=True, eq=False)
class DeliveryPeriod:
    """A delivery period. It remembers each demand that it has worked out."""

    hours: float
    settings: SparesSettings
    counts: Counts
    _demands: dict[tuple[frozenset[tuple[FailureProcess, int]], float], Demand] = field(default_factory=dict)

    def demand(self, holders: Mapping[FailureProcess, int], lead_hours: float) -> Demand:
        key = (frozenset(holders.items()), lead_hours)
        if key not in self._demands:
            self._demands[key] = demand_of(holders, self.hours, lead_hours, self.counts)
        return self._demands[key]


@dataclass(frozen=True, eq=False)
class StockPoint:
    """The stock of one part. Its level counts the parts for failures; `planned` come on top."""

    name: str
    part: Part
    banks: tuple[str, ...]
    demand: Demand
    planned: int
    costs: Floats
    """Of a period, by level."""


class Stocking:
    """With `kits`, which names each bank's kit, a part has a shelf in every kit that needs it."""

    def __init__(
        self,
        layout: InstalledBase,
        period: DeliveryPeriod,
        mends: Mapping[str, RepairChoice],
        kits: Mapping[str, str] | None = None,
    ) -> None:
        self.layout, self.period, self.mends = layout, period, mends
        holding: dict[str, dict[str | None, list[str]]] = {name: {} for name in period.settings.parts}
        for name, mend in mends.items():
            if mend.part is not None:
                own = holding[mend.part]
                own.setdefault(kits.get(name, next(iter(own), None)) if kits else None, []).append(name)
        self.shelves = [
            self._shelf(name, banks, with_planned=place == 0)
            for name, by_kit in holding.items()
            for place, banks in enumerate(by_kit.values() or [[]])
        ]
        self.shelf_of = {bank: index for index, shelf in enumerate(self.shelves) for bank in shelf.banks}
        self.tops = np.array([len(shelf.costs) - 1 for shelf in self.shelves], dtype=np.int64)

    @cached_property
    def subjects(self) -> dict[str | None, tuple[ServedSystem, ...]]:
        """What is measured: each system, and all the cyclic ones together."""
        subjects: dict[str | None, tuple[ServedSystem, ...]] = {
            name: (each,) for name, each in self.layout.systems.items()
        }
        cyclic = tuple(system for system in self.layout.systems.values() if system.duty == "cyclic")
        return subjects | ({ALL_CYCLIC: cyclic} if cyclic else {})

    def target(self, subject: str | None) -> float | None:
        return self.layout.cyclic_target if subject is None else self.layout.systems[subject].target

    @cached_property
    def goals(self) -> dict[str | None, Goal]:
        return {subject: self._goal(subject) for subject in self.subjects if self.target(subject)}

    @cached_property
    def problem(self) -> Problem:
        # A trifle for each piece makes the smaller stock win where a part is free.
        trifle = 1e-9 * (np.median([shelf.part.price for shelf in self.shelves]) or 1.0)
        costs = [shelf.costs + trifle * np.arange(len(shelf.costs)) for shelf in self.shelves]
        return Problem(costs, [goal for goal in self.goals.values() if len(goal.parts)])

    def out_of_reach(self) -> list[str | None]:
        """The subjects whose targets not even an endless stock meets."""
        return [
            subject
            for subject, goal in self.goals.items()
            if goal.log_measure(self.tops) < goal.log_target or goal.log_target == 0
        ]

    def measure(self, subject: str | None, levels: Integers) -> float:
        systems = self.subjects[subject]
        cyclic = systems[0].duty == "cyclic"
        curve = np.ones(1 if cyclic else len(WEIGHTS))
        for system in systems:
            curve *= system.mission_reliability
            for piece in system.pieces:
                curve *= self.piece_works(piece, cyclic, levels)
        return float(curve[0] if cyclic else curve @ WEIGHTS)

    def piece_works(self, piece: SeriesModule, cyclic: bool, levels: Integers) -> Floats:
        rows = {name: self._rows(name, levels) for name in piece.banks}
        return self.layout.works(piece, {name: self.bank_works(name, cyclic, rows[name])[0] for name in piece.banks})

    def cost(self, levels: Integers) -> float:
        """Of a period: delivery + Σ price · E min(N(T), y) + holding rate × T/year × purchase."""
        shelves = sum(shelf.costs[level] for shelf, level in zip(self.shelves, levels, strict=True))
        return self.period.settings.spares.delivery_cost + float(shelves)

    def stock(self, levels: Integers) -> dict[str, int]:
        stock: Counter[str] = Counter()
        for shelf, level in zip(self.shelves, levels.tolist(), strict=True):
            stock[shelf.name] += level + shelf.planned
        return dict(stock)

    def purchase(self, levels: Integers) -> float:
        return float(sum(self.period.settings.parts[name].price * count for name, count in self.stock(levels).items()))

    def bank_works(self, name: str, cyclic: bool, rows: slice = slice(None)) -> Floats:
        """[level, time]. A bank that takes no part has one level."""
        bank = self.layout.banks[name]
        chances = [
            (self.position_works(name, position, cyclic, self.holes(name, position, cyclic)[rows]), count)
            for position, count in bank.positions.items()
        ]
        return at_least(bank.need, chances)

    def holes(self, name: str, position: Position, cyclic: bool) -> Floats:
        """h as [level, time]. A cold spare makes no demand, and so has no share in the holes."""
        index, times = self.shelf_of.get(name), AT_END if cyclic else DURING
        if index is None or position.waits_cold:
            return np.zeros((1 if index is None else self.tops[index] + 1, times.stop - times.start))
        return self.shelves[index].demand.holes[position.wear][:, times]

    def position_works(self, name: str, position: Position, cyclic: bool, holes: Floats) -> Floats:
        """P0 + (1 − P0 − h)·Q on cyclic duty, else (1 − h) × mean life / (mean life + mean repair)."""
        mend = self.mends[name]
        if cyclic:
            unfailed = 1.0 if position.waits_cold else position.wear.unfailed(self.period.hours)
            works = unfailed + (1 - unfailed - holes) * mend.in_time
        else:
            works = (1 - holes) / (1 + mend.repair_hours / position.wear.mean_life(self.period.hours))
        return np.clip(works, 0.0, 1.0) * position.switch

    def _goal(self, subject: str | None) -> Goal:
        systems = self.subjects[subject]
        cyclic = systems[0].duty == "cyclic"
        factors = [self._factor(piece, cyclic) for system in systems for piece in system.pieces]
        weights = np.ones(1) if cyclic else WEIGHTS * systems[0].mission_reliability
        return Goal(factors, weights, self.target(subject) or 1.0, self.tops)

    def _factor(self, piece: SeriesModule, cyclic: bool) -> Factor:
        tables = {name: self.bank_works(name, cyclic) for name in piece.banks}
        parts = tuple(sorted({self.shelf_of[name] for name in piece.banks if name in self.shelf_of}))
        columns = {name: parts.index(self.shelf_of[name]) for name in piece.banks if name in self.shelf_of}
        layout = self.layout

        def log_works(levels: Integers) -> Floats:
            banks = {
                name: table[levels[..., columns[name]] if name in columns else 0] for name, table in tables.items()
            }
            return np.log(np.maximum(layout.works(piece, banks), 1e-100))

        return Factor(parts, log_works)

    def _rows(self, bank: str, levels: Integers) -> slice:
        index = self.shelf_of.get(bank)
        level = 0 if index is None else min(levels[index], self.tops[index])
        return slice(level, level + 1)

    def _shelf(self, name: str, banks: Sequence[str], with_planned: bool) -> StockPoint:
        period = self.period
        part, years = period.settings.parts[name], period.hours / YEAR_HOURS
        holders: Counter[FailureProcess] = Counter()
        for bank in banks:
            for position, count in self.layout.banks[bank].positions.items():
                if not position.waits_cold:
                    holders[position.wear] += count
        demand = period.demand(holders, 24 * part.lead_time_days)
        yearly = part.planned_per_year if with_planned else 0.0
        planned = math.ceil(yearly * (years + 24 * part.lead_time_days / YEAR_HOURS) - 1e-9)
        held = np.arange(len(demand.used)) + planned
        costs = part.price * (demand.used + yearly * years + period.settings.spares.holding_rate * years * held)
        return StockPoint(name, part, tuple(banks), demand, planned, costs)
