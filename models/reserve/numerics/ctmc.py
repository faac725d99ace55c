"""Markov chains in continuous time. Nothing here subtracts probabilities, so tiny ones keep their digits."""

import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from scipy import special

from ....errors import InputError
from ....stats.arrays import Flags, Floats, Integers

State = TypeVar("State", bound=Hashable)

_DENSE_STEADY, _DENSE_TRANSIENT = 500, 200
_MOST_JUMPS = 4000


@dataclass(frozen=True)
class Chain(Generic[State]):
    """Moves from `sources` to `sinks` at `rates`, between states by their number. It starts in the first state."""

    states: list[State]
    sources: Integers
    sinks: Integers
    rates: Floats

    @property
    def leaving(self) -> Floats:
        return np.bincount(self.sources, self.rates, len(self.states)).astype(np.float64)

    def generator(self) -> Floats:
        matrix = np.diag(-self.leaving)
        np.add.at(matrix, (self.sources, self.sinks), self.rates)
        return matrix

    def flow_into(self, chosen: Flags) -> Floats:
        """Each state's rate of entering the chosen states from outside them."""
        entering = chosen[self.sinks] & ~chosen[self.sources]
        return np.bincount(self.sources, self.rates * entering, len(self.states)).astype(np.float64)

    def steady(self) -> Floats:
        if len(self.states) <= _DENSE_STEADY:
            return steady_state(self.generator())
        leaving = self.leaving
        jump = self._sparse(self.rates / leaving[self.sources])
        visits = np.eye(1, len(leaving))[0]
        for _ in range(500):
            before = visits
            for _ in range(40):
                visits = 0.25 * visits + 0.75 * (jump @ visits)  # Resting at times damps the up–down rhythm.
            if np.allclose(visits, before, rtol=1e-10, atol=1e-200):
                return visits / leaving / np.sum(visits / leaving)
        raise InputError("its Markov chain does not settle: split the system, or give the blocks their own crews")

    @property
    def longest_hours(self) -> float:
        """How far `expected` can go in reasonable time."""
        return math.inf if len(self.states) <= _DENSE_TRANSIENT else _MOST_JUMPS / float(self.leaving.max())

    def expected(self, rewards: Floats, hours: float, steps: int) -> Floats:
        """The expectation of each row of rewards at even steps from 0 to `hours`, by uniformisation."""
        chances = np.eye(1, len(self.states))[0]
        if len(self.states) <= _DENSE_TRANSIENT:
            step = transition_and_mean(self.generator(), hours / steps)[0]
            return rewards @ np.array([chances] + [chances := chances @ step for _ in range(steps)]).T
        fastest = float(self.leaving.max())
        jump, resting = self._sparse(self.rates / fastest), 1 - self.leaving / fastest
        means = fastest * np.linspace(0, hours, steps + 1)
        jumps = np.arange(math.ceil(means[-1] + 8 * math.sqrt(means[-1]) + 30))[:, None]
        after_jumps = np.empty((len(rewards), len(jumps)))
        for count in range(len(jumps)):
            after_jumps[:, count] = rewards @ chances
            chances = resting * chances + jump @ chances
        return after_jumps @ np.exp(special.xlogy(jumps, means) - means - special.gammaln(jumps + 1))

    def avoids(self, chosen: Flags, hours: float) -> float:
        """The chance of entering none of the chosen states. Past `longest_hours`, the last hazard is taken to hold."""
        kept = ~chosen[self.sources]
        stopping = Chain(self.states, self.sources[kept], self.sinks[kept], self.rates[kept])
        solved = min(hours, stopping.longest_hours)
        outside, flow = stopping.expected(np.array([~chosen, self.flow_into(chosen)], np.float64), solved, 1)[:, -1]
        return min(float(outside * math.exp(-(hours - solved) * flow / outside)), 1.0) if outside > 0 else 0.0

    def _sparse(self, values: Floats) -> Any:
        from scipy.sparse import csr_array

        return csr_array((values, (self.sinks, self.sources)), shape=(len(self.states),) * 2)


def explore(start: State, moves: Callable[[State], Iterable[tuple[State, float]]], most: int) -> Chain[State] | None:
    """The chain of the states that can be reached; None where there are more than `most`."""
    states, numbers = [start], {start: 0}
    sources, sinks, rates = [], [], []
    for number, state in enumerate(states):
        for following, rate in moves(state):
            if rate <= 0:
                continue
            if following not in numbers:
                numbers[following] = len(states)
                states.append(following)
            sources.append(number)
            sinks.append(numbers[following])
            rates.append(rate)
        if len(states) > most:
            return None
    return Chain(states, np.array(sources), np.array(sinks), np.array(rates))


def steady_state(generator: Floats) -> Floats:
    """By the elimination of Grassmann, Taksar and Heyman, which never reads the diagonal."""
    rates = generator.copy()
    for last in range(len(rates) - 1, 0, -1):
        rates[:last, last] /= rates[last, :last].sum()
        rows = np.flatnonzero(rates[:last, last])
        rates[rows, :last] += rates[rows, last, None] * rates[last, :last]
    chances = np.ones(len(rates))
    for state in range(1, len(rates)):
        chances[state] = chances[:state] @ rates[:state, state]
        chances[: state + 1] /= chances[: state + 1].sum()
    return chances


def transition_and_mean(generator: Floats, hours: float) -> tuple[Floats, Floats]:
    """P(t) = exp(Qt) and its average from 0 to t: a Poisson series for a short step, then doubling."""
    fastest = float(-generator.diagonal().min())
    doublings = max(math.ceil(math.log2(fastest * hours)) + 1, 0)
    jumps = fastest * hours / 2**doublings
    jump, power = np.eye(len(generator)) + generator / fastest, np.eye(len(generator))
    transition, mean = np.zeros_like(generator), np.zeros_like(generator)
    for count in range(20):
        transition += math.exp(-jumps) * jumps**count / math.factorial(count) * power
        mean += special.gammainc(count + 1, jumps) / jumps * power
        power = power @ jump
    for _ in range(doublings):
        transition, mean = transition @ transition, (mean + transition @ mean) / 2
        transition /= transition.sum(axis=1, keepdims=True)
    return transition, mean
