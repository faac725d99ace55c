"""`wear`: one problem whose episodes come after a telling age, though its machine may look random."""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy.special import ndtr

from ...arrays import Floats, Integers
from ...distributions.parametric import Weibull
from ...fitting.mle import Fitter
from ...timeline.stops import NO_PROBLEM, PPR
from ...timeline.working_time import DAY
from ..evidence import NO_TESTS, Evidence, Screen, Subject, common, mean_repair_hours, shared_weights, yearly
from ..failures import WEEK, YEAR, Failures
from ..results import WearOut

_FEWEST_LIVES = 8
_MOST_LIVES = 200
"""The latest: enough for any shape that matters."""
_LEAST_SHAPE = 1.4
"""Below it, replacing a part early gains next to nothing."""
_SHAPE_BIAS = 1.1
"""The signed root of the likelihood ratio has a mean of about this over √lives when nothing wears."""
_IN_STEP = 0.55
"""The length of the mean phase vector from which episodes keep time with a cycle. Five days in seven give 0.35."""
_RAYLEIGH_LEVEL = 0.01


def wear(failures: Failures) -> Screen:
    """A Weibull shape above 1 by the likelihood ratio, for lives left-truncated at the joining window."""
    window, heads = failures.window[failures.series], failures.series_heads
    lives = failures.own & (failures.gap > window) & (window >= DAY) & (failures.problem != NO_PROBLEM)
    lives &= ~failures.retired[failures.machine]
    complete = np.bincount(failures.series, lives & (failures.following >= 0), len(heads))
    series = np.flatnonzero(complete >= _FEWEST_LIVES)
    if not len(series):
        return NO_TESTS
    rows = np.flatnonzero(lives & (complete >= _FEWEST_LIVES)[failures.series])
    test = np.searchsorted(series, failures.series[rows])
    from_last = np.cumsum(np.bincount(test))[test] - np.arange(len(rows)) - 1
    rows, test, from_last = (each[from_last < _MOST_LIVES] for each in (rows, test, from_last))

    # Lives that scatter as widely as exponential ones cannot pass, and need no fit.
    beyond = (failures.gap - window)[rows]
    promising = np.bincount(test, beyond**2) * np.bincount(test) < 1.8 * np.bincount(test, beyond) ** 2
    hours = np.full((len(series), from_last.max() + 1), np.nan)
    ended = np.zeros(hours.shape, bool)
    hours[test, from_last], ended[test, from_last] = failures.gap[rows] / 3600, failures.following[rows] >= 0
    p_values, shape, scale = np.ones(len(series)), np.ones(len(series)), np.ones(len(series))
    blind_hours = failures.window[series] / 3600
    for blind in np.unique(blind_hours[promising].round()):
        own = promising & (blind_hours.round() == blind)
        fitter = Fitter(hours[own], ended[own], 0.0, blind_hours=float(blind_hours[own].min()))
        weibull = fitter.fit("weibull")
        root = np.sqrt(2 * np.maximum(weibull.log_likelihood - fitter.fit("exponential").log_likelihood, 0))
        shape[own], scale[own] = weibull.parameters["shape"], weibull.parameters["scale"]
        p_values[own] = ndtr(_SHAPE_BIAS / np.sqrt(ended[own].sum(axis=1)) - root)

    def tell(passed: Mapping[int, Evidence]) -> Iterator[WearOut]:
        for each, evidence in passed.items():
            own = failures.rows_of(series[each : each + 1])
            if _keeps_a_rhythm(failures, own[failures.episode[own]]):
                continue
            subject = Subject(failures.names[failures.machine[own[0]]], failures.problem_name(failures.problem[own[0]]))
            law = Weibull(shape=float(shape[each]), scale=float(scale[each]))
            yield WearOut(
                **common(failures, "wear", subject, evidence, own, yearly(failures, own)),
                lives=int(ended[each].sum()),
                shape=law.shape,
                scale_hours=law.scale,
                mean_life_hours=float(law.mean),
                b10_hours=float(law.quantile(0.1)),
                age_hours=float(failures.gap[own[failures.own[own]][-1]]) / 3600,
                mean_repair_hours=mean_repair_hours(failures, own),
            )

    weights = shared_weights(failures.machine[heads[series]])
    return Screen(np.where(shape >= _LEAST_SHAPE, p_values, 1.0), weights, tell)


def _keeps_a_rhythm(failures: Failures, episodes: Integers) -> bool:
    """Whether the episodes fall at one point of the week, the month, the year or the cycle of PPR."""
    local = failures.local(failures.began_at[episodes])
    month = local.astype("datetime64[s]").astype("datetime64[M]")
    opens, closes = (each.astype("datetime64[s]").astype(np.int64) for each in (month, month + 1))
    phases = [local / WEEK, (local - opens) / (closes - opens), local / (YEAR + DAY / 4)]
    pprs = failures.fleet.timelines[failures.names[failures.machine[episodes[0]]]].classes[PPR].began_at
    if len(pprs) > len(episodes) / 2:
        began_at = failures.began_at[episodes]
        phases.append(np.interp(began_at[(began_at > pprs[0]) & (began_at < pprs[-1])], pprs, np.arange(len(pprs))))
    if np.ptp(local) < 2 * YEAR:
        del phases[2]
    return any(_in_step(each) for each in phases)


def _in_step(cycles: Floats) -> bool:
    """Rayleigh's test, with a floor on its effect."""
    length = abs(np.exp(2j * np.pi * cycles).sum()) / max(len(cycles), 1)
    return bool(length >= _IN_STEP and np.exp(-len(cycles) * length**2) <= _RAYLEIGH_LEVEL)
