"""The Markov chain of blocks that share repair crews."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..numerics.ctmc import Chain, explore
from .reliability import Spares

MOST_STATES = 20_000


class Member(NamedTuple):
    """A block with constant rates."""

    spares: Spares
    failure_rate: float
    repair_rate: float


class Backlog(NamedTuple):
    """The failed elements by their block's number, next to be mended first; and the blocks whose switch has missed."""

    queue: tuple[int, ...] = ()
    missed: frozenset[int] = frozenset()


BEYOND = Backlog((-1,))
"""Stands for all that follows a failure beyond the truncation, until every element is sound again."""


@dataclass(frozen=True)
class Workshop:
    """Blocks, their crews and the order of work. An urgent repair takes the crew from another, which resumes later.

    With `priority` "listed", a block with a lower number goes first. `works` tells from the blocks that are down
    whether the system works.
    """

    members: Sequence[Member]
    crews: int
    works: Callable[[frozenset[int]], bool]
    priority: str = "first_failed"
    stops_when_down: bool = False
    own_crews: Sequence[int] = ()
    """The most crews that each block may have, where its priority is "listed"."""

    def down_blocks(self, backlog: Backlog) -> frozenset[int]:
        spent = (
            block
            for block in set(backlog.queue)
            if backlog.queue.count(block) > self.members[block].spares.count - self.members[block].spares.need
        )
        return backlog.missed.union(spent)

    def chain(self, most_failed: int | None = None, bounding: bool = False) -> Chain[Backlog] | None:
        """None where it has too many states. A failure beyond `most_failed` is left out, or leads to BEYOND."""

        def moves(backlog: Backlog) -> Iterator[tuple[Backlog, float]]:
            if backlog == BEYOND:
                yield Backlog(), 1 / self._longest_recovery((most_failed or 0) + 1)
                return
            down = self.down_blocks(backlog)
            stopped = self.stops_when_down and not self.works(down)
            yield from self._repairs(backlog, down, stopped)
            if not stopped and len(backlog.queue) != most_failed:
                yield from self._failures(backlog, down)
            elif not stopped and bounding:
                yield BEYOND, sum(self._failure_rates(backlog, down).values())

        return explore(Backlog(), moves, MOST_STATES + bounding)

    def deepest_truncation(self) -> int:
        """The most simultaneous failures whose chain stays within the limit."""
        layer, states, depth = {Backlog()}, 1, 0
        while layer:
            following: set[Backlog] = set()
            for backlog in layer:
                following.update(state for state, rate in self._failures(backlog, self.down_blocks(backlog)) if rate)
                if states + len(following) > MOST_STATES:
                    return depth
            layer, states, depth = following, states + len(following), depth + 1
        return depth

    def _failure_rates(self, backlog: Backlog, down: frozenset[int]) -> dict[int, float]:
        failed = Counter(backlog.queue)
        running = ((block, member) for block, member in enumerate(self.members) if block not in down)
        return {block: member.failure_rate * member.spares.load(failed[block]) for block, member in running}

    def _failures(self, backlog: Backlog, down: frozenset[int]) -> Iterator[tuple[Backlog, float]]:
        for block, rate in self._failure_rates(backlog, down).items():
            spares, failure_rate, _ = self.members[block]
            queue = self._ordered(
                (block, *backlog.queue) if self.priority == "last_failed" else (*backlog.queue, block)
            )
            if spares.switch < 1 and backlog.queue.count(block) < spares.count - spares.need:
                missing = failure_rate * spares.need * (1 - spares.switch)
                yield Backlog(queue, backlog.missed | {block}), missing
                rate -= missing
            yield Backlog(queue, backlog.missed), rate

    def _repairs(self, backlog: Backlog, down: frozenset[int], stopped: bool) -> Iterator[tuple[Backlog, float]]:
        queue = backlog.queue
        places = [place for place, block in enumerate(queue) if not stopped or self.works(down - {block})]
        if self.own_crews:
            places = [place for place in places if place - queue.index(queue[place]) < self.own_crews[queue[place]]]
        for place in places[: self.crews]:
            block = queue[place]
            rest = self._ordered(queue[:place] + queue[place + 1 :])
            yield Backlog(rest, backlog.missed - {block}), self.members[block].repair_rate

    def _ordered(self, queue: tuple[int, ...]) -> tuple[int, ...]:
        """One spelling for queues that behave alike."""
        if self.priority == "listed":
            return tuple(sorted(queue))
        if self.priority == "first_failed" and not self.stops_when_down:
            return (*sorted(queue[: self.crews]), *queue[self.crews :])
        return queue

    def _longest_recovery(self, failed: int) -> float:
        """A bound on the mean time to clear a backlog: by the work that keeps arriving, or by the count of failures."""
        load = sum(spares.load(0) * failing / mending for spares, failing, mending in self.members)
        reliefs = sorted(
            rate * (spares.waiting_share if spare < spares.count - spares.need else spares.need)
            for spares, rate, _ in self.members
            for spare in range(spares.count - spares.need + 1)
        )
        fastest = np.append(np.cumsum(reliefs[::-1])[::-1], 0.0).tolist()
        slowest = min(member.repair_rate for member in self.members)
        total = one_step = 0.0
        for depth in range(len(reliefs), 0, -1):
            at_work = 1 if self.stops_when_down else min(depth, self.crews)
            one_step = min((1 + fastest[depth] * one_step) / (at_work * slowest), 1e100)
            total += one_step if depth <= failed else 0.0
        return min(total, failed / slowest / (1 - load)) if load < 1 else total


def lone_block(member: Member, crews: int) -> tuple[float, float, float]:
    """A block with its own crews, a birth–death chain: its chances of being up and down, and its failures an hour."""
    spares, failure_rate, repair_rate = member
    last = spares.count - spares.need
    failed = np.arange(last + 1)
    rates = failure_rate * np.array([spares.load(each) for each in range(last + 1)])
    mending = repair_rate * np.minimum(failed + 1, crews)
    fatal = np.where(failed < last, failure_rate * spares.need * (1 - spares.switch), rates)
    # A fatal failure returns to the state that it left, so the working states balance among themselves.
    with np.errstate(divide="ignore"):
        steps = np.log(np.maximum(rates - fatal, 0)[:-1]) - np.log(mending[:-1])
    logs = np.append(0.0, np.cumsum(steps))
    weights = np.exp(logs - logs.max())
    up, down = float(weights.sum()), float(weights @ (fatal / mending))
    return up / (up + down), down / (up + down), float(weights @ fatal) / (up + down)
