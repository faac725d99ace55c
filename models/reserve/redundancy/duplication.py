"""Passive against active duplication, after Anishchenko: both elements run, or one waits behind a switch."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ....stats.arrays import Floats
from ....stats.distributions.parametric import Law
from ..inputs import Laws, share_true
from ..numerics.ctmc import transition_and_mean
from ..numerics.quadrature import integral, least_reaching
from ..rbd.reliability import BlockLife, Element, Spares, is_memoryless
from ..results import DuplicationResult, PairResult, Way
from ..study_settings import Duplication

_PASSIVE = Spares(count=2, need=1)
_CURVE_STEPS = 50


@dataclass(frozen=True)
class _Pair:
    """Two elements over their service life, where the first failure is repaired if there is a repair law."""

    life: Law
    repair: Law | None
    service_hours: float

    def mean_failure(self, spares: Spares) -> float:
        """1 − mean reliability."""
        if self.repair is not None:
            return float(transition_and_mean(self._generator(spares), self.service_hours)[1][0, 2])
        return integral(self._unrepaired(spares).cdf, self.service_hours) / self.service_hours

    def mttf(self, spares: Spares) -> float:
        if self.repair is None and spares.waiting_share == 0:
            return self.life.mean * (1 + spares.switch)
        if self.repair is None:
            return self._unrepaired(spares).mean
        (_, first, missed), (mending, _, second), _ = self._generator(spares).tolist()
        return (first + mending + second) / (first * second + missed * (mending + second))

    def curve(self, spares: Spares) -> Floats:
        if self.repair is None:
            return self._unrepaired(spares).sf(np.linspace(0, self.service_hours, _CURVE_STEPS + 1))
        step = transition_and_mean(self._generator(spares), self.service_hours / _CURVE_STEPS)[0]
        lasting = [np.linalg.matrix_power(step, steps)[0, :2].sum() for steps in range(_CURVE_STEPS + 1)]
        return np.minimum(lasting, 1.0)

    def _unrepaired(self, spares: Spares) -> BlockLife:
        return BlockLife(Element(self.life), spares)

    def _generator(self, spares: Spares) -> Floats:
        """Both sound, one in repair, and failed."""
        assert self.repair is not None
        rate, mending = 1 / self.life.mean, 1 / self.repair.mean
        first, missed = rate * (spares.waiting_share + spares.switch), rate * (1 - spares.switch)
        return np.array([[-first - missed, first, missed], [mending, -mending - rate, rate], [0, 0, 0]])


def _active(switch: float) -> Spares:
    return Spares(count=2, need=1, waiting_share=0.0, switch=switch)


def study_duplication(study: Duplication, laws: Laws) -> DuplicationResult:
    pair = _pair(study, laws)
    passive, active = (_judge(study, pair, spares) for spares in (_PASSIVE, _active(study.switch)))
    choice = _choice(study, pair)
    return DuplicationResult(
        service_hours=study.service_hours,
        switch=study.switch,
        passive=passive,
        active=active,
        break_even_switch=_break_even(partial(_safety, pair)),
        mttf_break_even_switch=_break_even(pair.mttf),
        mean_reliability_favours=_better(partial(_safety, pair), study.switch),
        mttf_favours=_better(pair.mttf, study.switch),
        choice=choice,
        chance_choice_holds=share_true(_choice(study, _pair(study, draw)) == choice for draw in laws.draws(50)),
        caveats=laws.caveats,
    )


def _pair(study: Duplication, laws: Laws) -> _Pair:
    if study.repair is None:
        return _Pair(laws.first_life(study.life), None, study.service_hours)
    life, repair = laws.life(study.life), laws.repair(study.repair)
    if not (is_memoryless(life) and is_memoryless(repair)):
        laws.note("means_used")
    return _Pair(life, repair, study.service_hours)


def _capital(study: Duplication, spares: Spares) -> float:
    return 2 * study.price + (0.0 if spares == _PASSIVE else study.switch_price)


def _annual_cost(study: Duplication, spares: Spares, mean_failure: float) -> float:
    return study.capital_rate * _capital(study, spares) + study.annual_damage * mean_failure


def _judge(study: Duplication, pair: _Pair, spares: Spares) -> PairResult:
    curve, mean_failure = pair.curve(spares), min(pair.mean_failure(spares), 1.0)
    return PairResult(
        reliability=float(curve[-1]),
        mean_reliability=1 - mean_failure,
        mttf_hours=pair.mttf(spares),
        capital=_capital(study, spares),
        annual_damage=study.annual_damage * mean_failure,
        annual_cost=_annual_cost(study, spares, mean_failure),
        curve=curve,
    )


def _choice(study: Duplication, pair: _Pair) -> Way:
    """The cheaper; at equal cost, as when no prices are given, the more reliable."""

    def merit(spares: Spares) -> tuple[float, float]:
        mean_failure = pair.mean_failure(spares)
        return _annual_cost(study, spares, mean_failure), mean_failure

    return "active" if merit(_active(study.switch)) < merit(_PASSIVE) else "passive"


def _safety(pair: _Pair, spares: Spares) -> float:
    return -pair.mean_failure(spares)


def _better(measure: Callable[[Spares], float], switch: float) -> Way:
    passive = measure(_PASSIVE)
    return "active" if measure(_active(switch)) > passive + 1e-9 * abs(passive) else "passive"


def _break_even(measure: Callable[[Spares], float]) -> float | None:
    """None where even a perfect switch does not catch up."""
    passive = measure(_PASSIVE)
    if measure(_active(1.0)) < passive:
        return None
    return least_reaching(lambda switch: measure(_active(switch)), passive, guess=1.0, tolerance=1e-11)
