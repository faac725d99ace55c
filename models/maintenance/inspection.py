"""Inspection, replacement and reserve chosen together, after A. Zolotov and E. Nurullaev."""

from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...stats.arrays import Floats
from ...stats.distributions.parametric import Law
from ..inputs import ModelInputs
from .replacement import lives_of
from .results import Inspection, InspectionPolicy
from .settings import InspectionSettings, ReservePrice

_MOST_SEARCHED_CYCLES = 20_000
_CURVE_POINTS = 200


class _Cycles(NamedTuple):
    """For one interval, a value for each number of cycles from 1 on."""

    interval_hours: float
    reserve: Floats
    bare_cost: Floats
    """Before the price of the reserve; infinite where no reserve is enough."""

    def cost(self, price: ReservePrice) -> Floats:
        return self.bare_cost * (price.slope * self.reserve + price.offset)

    def best(self, price: ReservePrice) -> InspectionPolicy:
        cost = self.cost(price)
        index = int(cost.argmin())
        return InspectionPolicy(self.interval_hours, index + 1, float(self.reserve[index]), float(cost[index]))


def plan_inspection(name: str, given: InspectionSettings, evidence: ModelInputs) -> Inspection:
    life = lives_of(given.life, evidence)[0]
    prices = given.reserves or {"hot": ReservePrice()}
    policies = {kind: _best_policy(given, life, price) for kind, price in prices.items()}
    kind = min(policies, key=lambda each: policies[each].cost)
    best = policies[kind]
    if best.cost == np.inf:
        raise InputError(
            f"inspections.{name}: a failure or more is expected in every cycle, so no reserve keeps allowed_failure: "
            "add a shorter interval to intervals_hours."
        )
    cycles = _cycles(given, life, best.interval_hours)
    cost = cycles.cost(prices[kind])
    shown = np.union1d(np.geomspace(1, len(cost), _CURVE_POINTS).round().astype(int), [best.cycles]) - 1
    shown = shown[np.isfinite(cost[shown])]
    return Inspection(
        best.interval_hours,
        best.cycles,
        best.reserve,
        best.cost,
        kind,
        policies,
        replaced=best.cycles < len(cost),
        curve_cycles=tuple((shown + 1).tolist()),
        curve_cost=tuple(cost[shown].tolist()),
        curve_reserve=tuple(cycles.reserve[shown].tolist()),
    )


def _best_policy(given: InspectionSettings, life: Law, price: ReservePrice) -> InspectionPolicy:
    def policies(intervals: Floats) -> list[InspectionPolicy]:
        return [_cycles(given, life, float(interval)).best(price) for interval in intervals]

    if given.intervals_hours:
        return min(policies(np.array(given.intervals_hours)), key=lambda policy: policy.cost)
    # The cost is jagged in the interval, so each round looks closer at the three best found so far.
    ends = given.horizon_hours / _MOST_SEARCHED_CYCLES, given.horizon_hours
    found, step = policies(np.geomspace(*ends, 101)), _MOST_SEARCHED_CYCLES**0.01
    for _ in range(5):
        leaders = sorted(set(found), key=lambda policy: (policy.cost, policy.interval_hours))[:3]
        found = policies(
            np.unique(np.clip([each.interval_hours * step ** np.linspace(-1, 1, 11) for each in leaders], *ends))
        )
        step **= 0.2
    return min(found, key=lambda policy: policy.cost)


def _cycles(given: InspectionSettings, life: Law, interval: float) -> _Cycles:
    counts = np.arange(1, int(given.horizon_hours / interval + 1e-9) + 1)
    failures = given.elements * replaced_shares(life, interval, len(counts))
    possible = failures < 1
    reserve = np.maximum(np.log(given.allowed_failure) / np.log(np.clip(failures, 1e-300, 1 - 1e-12)), 1.0)
    if given.whole_reserve:
        reserve = np.ceil(reserve - 1e-9)
    spent = given.failure_cost * np.cumsum(failures) + given.inspection_cost * counts + given.replacement_cost
    return _Cycles(interval, reserve, np.where(possible, spent * given.horizon_hours / (interval * counts), np.inf))


def replaced_shares(life: Law, interval: float, cycles: int) -> Floats:
    """The chance that a position fails in each cycle. It solves q = f + f∗q, so 1 + q = 1 / (1 − f).

    The series is inverted by Newton's iteration, which doubles the known terms at each step.
    """
    series = np.append(1.0, -np.diff(life.cdf(interval * np.arange(cycles + 1))))
    inverse = np.ones(1)
    while len(inverse) < len(series):
        known, size = len(inverse), min(2 * len(inverse), len(series))
        error = _product(series[:size], inverse)[known:size]
        inverse = np.append(inverse, -_product(error, inverse)[: size - known])
    return np.maximum(inverse[1:], 0.0)


def _product(one: Floats, other: Floats) -> Floats:
    if len(other) <= 512:
        return np.convolve(one, other)
    size = 1 << (len(one) + len(other)).bit_length()
    return np.fft.irfft(np.fft.rfft(one, size) * np.fft.rfft(other, size), size)
