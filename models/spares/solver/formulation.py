"""One delivery period and one way to repair each block, as a problem for the solver."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ....stats.arrays import Floats, Integers
from ...settings import YEAR_HOURS
from ..demand.backorders import AT_END, DURING, WEIGHTS, Counts, Demand, Process, demand_of
from ..demand.failure_process import FailureProcess
from ..demand.k_out_of_n import at_least
from ..groups import Position, RepairChoice, all_work
from ..installed_base import InstalledBase, SeriesModule
from ..settings import Duty, Part, SparesSettings
from .problem import Factor, Goal, Problem

ALL_CYCLIC = None
"""Stands in place of a system's name for all cyclic systems together."""

_SURELY_IN_TIME = 1 - 1e-6


@dataclass(frozen=True, eq=False)
class DeliveryPeriod:
    """A delivery period. It remembers each demand that it has worked out."""

    hours: float
    settings: SparesSettings
    counts: Counts
    _demands: dict[tuple[frozenset[tuple[Process, int]], float], Demand] = field(default_factory=dict)

    def demand(self, holders: Mapping[Process, int], lead_hours: float) -> Demand:
        key = (frozenset(holders.items()), lead_hours)
        if key not in self._demands:
            self._demands[key] = demand_of(holders, self.hours, lead_hours, self.counts)
        return self._demands[key]


@dataclass(frozen=True, eq=False)
class StockPoint:
    """The stock of one part. Its level counts the parts for failures; `planned` come on top."""

    name: str
    part: Part
    groups: tuple[str, ...]
    demand: Demand
    planned: int
    costs: Floats
    """Of a period, by level."""


@dataclass(frozen=True)
class Subject:
    """What is measured: a system, or all the cyclic ones together."""

    duty: Duty
    target: float | None
    modules: tuple[SeriesModule, ...]
    mission_reliability: float = 1.0

    @property
    def cyclic(self) -> bool:
        return self.duty == "cyclic"

    @property
    def weights(self) -> Floats:
        """Of the times at which it is judged."""
        return np.ones(1) if self.cyclic else WEIGHTS * self.mission_reliability


class Stocking:
    """With `kits`, which names each group's kit, a part has a stock point in every kit that needs it."""

    def __init__(
        self,
        base: InstalledBase,
        period: DeliveryPeriod,
        repairs: Mapping[str, RepairChoice],
        kits: Mapping[str, str] | None = None,
    ) -> None:
        self.base, self.period, self.repairs = base, period, repairs
        holding: dict[str, dict[str | None, list[str]]] = {name: {} for name in period.settings.parts}
        for name, repair in repairs.items():
            if repair.part is not None:
                own = holding[repair.part]
                own.setdefault(kits.get(name, next(iter(own), None)) if kits else None, []).append(name)
        self.points = [
            self._point(name, groups, with_planned=place == 0)
            for name, by_kit in holding.items()
            for place, groups in enumerate(by_kit.values() or [[]])
        ]
        self.point_of = {group: index for index, point in enumerate(self.points) for group in point.groups}
        self.upper_bounds = np.array([len(point.costs) - 1 for point in self.points], dtype=np.int64)
        self._tables: dict[tuple[tuple[str, ...], bool], Floats] = {}

    @cached_property
    def subjects(self) -> dict[str | None, Subject]:
        subjects: dict[str | None, Subject] = {
            name: Subject(each.duty, each.target, each.modules, each.mission_reliability)
            for name, each in self.base.systems.items()
        }
        cyclic = [module for each in subjects.values() if each.cyclic for module in each.modules]
        # A block that two systems need is needed once.
        once = {module.groups if module.structure is None else place: module for place, module in enumerate(cyclic)}
        if cyclic:
            subjects[ALL_CYCLIC] = Subject("cyclic", self.base.cyclic_target, tuple(once.values()))
        return subjects

    @cached_property
    def goals(self) -> dict[str | None, Goal]:
        return {
            name: Goal(self.factors(name), subject.weights, subject.target, self.upper_bounds)
            for name, subject in self.subjects.items()
            if subject.target
        }

    @cached_property
    def problem(self) -> Problem:
        # A trifle for each piece makes the smaller stock win where a part is free.
        trifle = 1e-9 * (np.median([point.part.price for point in self.points]) or 1.0)
        costs = [point.costs + trifle * np.arange(len(point.costs)) for point in self.points]
        return Problem(costs, [goal for goal in self.goals.values() if len(goal.parts)])

    @cached_property
    def is_exact(self) -> bool:
        return all(map(self.is_exact_for, self.goals))

    def is_exact_for(self, name: str | None) -> bool:
        """Whether `measure` leaves out no dependence between positions, and takes no count for another."""
        subject = self.subjects[name]
        lone = {module.groups[0] for module in subject.modules if module.structure is None}
        drawing: dict[int, list[str]] = {}
        for group in (group for module in subject.modules for group in module.groups if group in self.point_of):
            drawing.setdefault(self.point_of[group], []).append(group)
        return all(
            (len(groups) == 1 or lone.issuperset(groups)) and self._share_exactly(self.points[index], groups, subject)
            for index, groups in drawing.items()
        )

    def out_of_reach(self) -> list[str | None]:
        """The subjects whose targets not even an endless stock meets."""
        return [
            name
            for name, goal in self.goals.items()
            if goal.log_measure(self.upper_bounds) < goal.log_target or goal.log_target == 0
        ]

    def measure(self, name: str | None, levels: Integers) -> float:
        levels, weights = np.minimum(levels, self.upper_bounds), self.subjects[name].weights
        logs = sum((each.log_works(levels[list(each.parts)]) for each in self.factors(name)), np.zeros(len(weights)))
        return float(np.exp(logs) @ weights)

    def factors(self, name: str | None) -> list[Factor]:
        """Groups in series that hold one part make one factor, since they run out together."""
        subject = self.subjects[name]
        in_series: dict[int | str, list[str]] = {}
        for group in (module.groups[0] for module in subject.modules if module.structure is None):
            in_series.setdefault(self.point_of.get(group, group), []).append(group)
        return [
            *(self._series_factor(tuple(groups), subject.cyclic) for groups in in_series.values()),
            *(self._module_factor(module, subject.cyclic) for module in subject.modules if module.structure),
        ]

    def cost(self, levels: Integers) -> float:
        """Of a period: delivery + Σ price · E min(N(T), y) + holding rate × T/year × purchase."""
        parts = sum(point.costs[level] for point, level in zip(self.points, levels, strict=True))
        return self.period.settings.spares.delivery_cost + float(parts)

    def stock(self, levels: Integers) -> dict[str, int]:
        stock: Counter[str] = Counter()
        for point, level in zip(self.points, levels.tolist(), strict=True):
            stock[point.name] += level + point.planned
        return dict(stock)

    def purchase(self, levels: Integers) -> float:
        return float(sum(self.period.settings.parts[name].price * count for name, count in self.stock(levels).items()))

    def works_by_empty(self, name: str, cyclic: bool) -> Floats:
        """A group's chance of working, by the number of its positions that wait for a part."""
        group = self.base.groups[name]
        return group.works_by_empty([self._supplied_works(name, position, cyclic) for position in group.positions])

    def may_be_late(self, name: str, cyclic: bool) -> bool:
        return cyclic and self.repairs[name].in_time < _SURELY_IN_TIME

    def _supplied_works(self, name: str, position: Position, cyclic: bool) -> float:
        """P0 + (1 − P0)·Q on cyclic duty, else mean life / (mean life + mean repair)."""
        repair, hours = self.repairs[name], self.period.hours
        if not cyclic:
            return position.switch / (1 + repair.repair_hours / position.process.mean_life(hours))
        unfailed = 1.0 if position.waits_cold else position.process.unfailed(hours)
        return position.switch * (unfailed + (1 - unfailed) * repair.in_time)

    def _all_work(self, groups: tuple[str, ...], cyclic: bool) -> Floats:
        """[level, time], for groups of one part; or for one that takes no part, and so has one level."""
        if (groups, cyclic) in self._tables:
            return self._tables[groups, cyclic]
        times = AT_END if cyclic else DURING
        if groups[0] not in self.point_of:
            return np.full((1, times.stop - times.start), self.works_by_empty(groups[0], cyclic)[0])
        demand, members = self.points[self.point_of[groups[0]]].demand, []
        for name in groups:
            group = self.base.groups[name]
            share = np.sum([count * demand.shares[process][times] for process, count in group.running], axis=0)
            members.append((group, self.works_by_empty(name, cyclic), np.minimum(share, 1.0)))
        table = demand.expectation(all_work(members, len(demand.beyond)), times)
        if late := [self._fewer_repairs(name, demand) for name in groups if self.may_be_late(name, cyclic)]:
            table = np.minimum.accumulate((table * np.prod(late, axis=0))[::-1], axis=0)[::-1]
        self._tables[groups, cyclic] = table
        return table

    def _fewer_repairs(self, name: str, demand: Demand) -> Floats:
        """A position that got all its parts is likelier not to have failed, and so to have had no late repair.

        That is the ratio of the published P0 + (1 − P0 − h)·Q to (1 − h)(P0 + (1 − P0)·Q), taken over the group.
        """
        group, in_time = self.base.groups[name], self.repairs[name].in_time
        published, apart = [], []
        for position, count in group.positions.items():
            share = np.zeros(1) if position.waits_cold else demand.shares[position.process][AT_END]
            spared, works = demand.spared(share, AT_END), self._supplied_works(name, position, cyclic=True)
            published.append((np.maximum(works - (1 - spared) * in_time * position.switch, 0.0), count))
            apart.append((works * spared, count))
        return at_least(group.need, published) / np.maximum(at_least(group.need, apart), 1e-100)

    def _series_factor(self, groups: tuple[str, ...], cyclic: bool) -> Factor:
        logs = np.log(np.maximum(self._all_work(groups, cyclic), 1e-100))
        if groups[0] not in self.point_of:
            return Factor((), lambda _: logs[0])
        return Factor((self.point_of[groups[0]],), lambda levels: logs[levels[..., 0]])

    def _module_factor(self, module: SeriesModule, cyclic: bool) -> Factor:
        """Its groups are taken as independent, which they are unless they share a part."""
        tables = {name: self._all_work((name,), cyclic) for name in module.groups}
        parts = tuple(sorted({self.point_of[name] for name in module.groups if name in self.point_of}))
        columns = {name: parts.index(self.point_of[name]) for name in module.groups if name in self.point_of}
        base = self.base

        def log_works(levels: Integers) -> Floats:
            groups = {
                name: table[levels[..., columns[name]] if name in columns else 0] for name, table in tables.items()
            }
            return np.log(np.maximum(base.works(module, groups), 1e-100))

        return Factor(parts, log_works)

    def _share_exactly(self, point: StockPoint, measured: Sequence[str], subject: Subject) -> bool:
        groups = [self.base.groups[name] for name in point.groups]
        kinds = [kind for group in groups for kind in group.running]
        laws = [process for process, _ in kinds if isinstance(process, FailureProcess)]
        if any(process.is_partial or (process.renews and not process.is_renewal_count) for process in laws):
            return False
        positions = sum(sum(group.positions.values()) for group in groups)
        if positions > 1 and any(self.may_be_late(name, subject.cyclic) for name in measured):
            return False
        in_series = all(not group.spare or (len(groups) == 1 and not group.waiting_share) for group in groups)
        return (in_series and set(measured) == set(point.groups)) or all(process.is_steady for process in laws)

    def _point(self, name: str, groups: Sequence[str], with_planned: bool) -> StockPoint:
        period = self.period
        part, years = period.settings.parts[name], period.hours / YEAR_HOURS
        holders: Counter[Process] = Counter()
        for group in groups:
            for process, count in self.base.groups[group].running:
                holders[process] += count
        demand = period.demand(holders, 24 * part.lead_time_days)
        yearly = part.planned_per_year if with_planned else 0.0
        planned = math.ceil(yearly * (years + 24 * part.lead_time_days / YEAR_HOURS) - 1e-9)
        held = np.arange(len(demand.used)) + planned
        costs = part.price * (demand.used + yearly * years + period.settings.spares.holding_rate * years * held)
        return StockPoint(name, part, tuple(groups), demand, planned, costs)
