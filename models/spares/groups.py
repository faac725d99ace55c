"""A block's positions as a k-out-of-n group, and its chance of working while some of them wait for a part."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ...stats.arrays import Floats
from .demand.backorders import Process
from .demand.k_out_of_n import at_least
from .results import AgeSource

_NEGLIGIBLE = 1e-14


@dataclass(frozen=True)
class Position:
    process: Process
    waits_cold: bool = False
    switch: float = 1.0
    """The chance that it takes over when called."""


@dataclass(frozen=True)
class RepairChoice:
    """One way to repair a group."""

    part: str | None
    repair_hours: float
    in_time: float
    """Q: the chance that the repair takes no longer than is allowed."""


@dataclass(frozen=True)
class InstalledGroup:
    """Each kind of position with its count, the waiting ones last. The group works while `need` of them do."""

    positions: Mapping[Position, int]
    need: int
    repairs: tuple[RepairChoice, ...]
    waiting_share: float = 1.0
    switch: float = 1.0
    ages: AgeSource | None = None
    """None where age does not matter."""

    @cached_property
    def spare(self) -> int:
        return sum(self.positions.values()) - self.need

    @cached_property
    def running(self) -> tuple[tuple[Process, int], ...]:
        """The kinds that make demand, with their counts."""
        return tuple((each.process, count) for each, count in self.positions.items() if not each.waits_cold)

    @cached_property
    def loads(self) -> Floats:
        """The failure rate with 0, 1, … `spare` positions empty, over that with none."""
        loads = self.need + self.waiting_share * np.arange(self.spare, -1, -1)
        return loads / loads[0]

    @cached_property
    def switched(self) -> Floats:
        """The chance that no switch has missed when 0, 1, … `spare` positions are empty; then 0."""
        running_share = self.need / (self.need + self.waiting_share * np.arange(self.spare, 0, -1))
        return np.concatenate([[1.0], np.cumprod(1 - running_share * (1 - self.switch)), [0.0]])

    def works_by_empty(self, chances: Sequence[float]) -> Floats:
        """The chance of working with 0, 1, … `spare` + 1 positions empty, from that of each kind that has its part."""
        counts, works = list(self.positions.values()), []
        for _ in range(self.spare + 1):
            works.append(at_least(self.need, list(zip(np.array(chances), counts, strict=True))))
            counts[max(kind for kind, count in enumerate(counts) if count)] -= 1
        return np.array([*works, 0.0]) * self.switched

    def works_by_backorders(self, by_empty: Floats, most: int) -> Floats:
        """The chance of working after 0, 1, … unmet demands of its own, up to where it is negligible.

        Demand is counted as if no position stood empty, so each empties one more only with the chance `loads`.
        """
        empty, works = np.eye(1, self.spare + 1)[0], []
        while len(works) <= most and empty.sum() > _NEGLIGIBLE:
            works.append(empty @ by_empty[:-1])
            moving = empty * self.loads
            empty = empty - moving
            empty[1:] += moving[:-1]
        return np.array(works)


def all_work(groups: Sequence[tuple[InstalledGroup, Floats, Floats]], most: int) -> Floats:
    """[backorders, time]: the chance that groups of one part all work, given 0 to `most` backorders of that part.

    Each group comes with its `works_by_empty` and its share of the part's demand over time. The backorders fall on
    the groups multinomially, which is exact for constant failure rates, and for any lives if all are in series.
    """
    backorders, nothing = np.arange(most + 1)[:, None], np.zeros_like(groups[0][2])
    elsewhere = np.maximum(1 - sum(share for _, _, share in groups), 0.0)
    taken = elsewhere + sum((share for group, _, share in groups if not group.spare), nothing)
    supplied = np.prod([by_empty[0] for group, by_empty, _ in groups if not group.spare])
    works = supplied * (elsewhere / np.maximum(taken, 1e-300)) ** backorders
    for group, by_empty, share in groups:
        if group.spare:
            taken = taken + share
            works = _with_group(works, group.works_by_backorders(by_empty, most), share / np.maximum(taken, 1e-300))
    return works


def _with_group(others: Floats, own: Floats, share: Floats) -> Floats:
    """Σ_j Binomial(j; e, share) · own[j] · others[e − j], for each number e of backorders."""
    rest = np.arange(len(others))[:, None]
    log_factorials, log_rest = special.gammaln(rest + 1), special.xlog1py(rest, -share)
    both = np.zeros_like(others)
    for count, chance in enumerate(own):
        size = len(others) - count
        ways = log_factorials[count:] - log_factorials[:size] - log_factorials[count]
        both[count:] += chance * np.exp(ways + log_rest[:size] + special.xlogy(count, share)) * others[:size]
    return both
