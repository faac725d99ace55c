"""Goodness of fit by a parametric bootstrap, in which each draw is censored, rounded and refitted.

Table p-values would be far too large, since the law was fitted to the very sample that tests it.
"""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..arrays import Floats, Integers
from ..distributions.sample import Sample, as_sample
from ..fitting.bootstrap import imputed, on_grid, redraw
from ..fitting.estimate import fit
from ..fitting.likelihoods import LIKELIHOODS
from ..fitting.mle import Fitter
from ..fitting.select import FEWEST_FOR_A_SHAPE, NotEstimable
from ..verdicts import LEVEL, Verdict
from .edf_statistics import TESTS, distances, steps_of

_VALUES_AT_ONCE = 30_000
_FEWEST_DRAWS = 24
_MOST_DRAWS = 384
_DOUBT = 0.02
"""Drawing stops when a p-value right at the level would give so lopsided a count this rarely."""
_CAPPED_COMPLETE = 120
_CAPPED_SIZE = 3000
_BEYOND_ANY_DRAW = 8.0
"""Anderson–Darling's statistic passes this once in 8,000 samples if the law is given, and far more rarely if fitted."""


def goodness_of_fit(sample: Sample | ArrayLike, family: str, draws: int = 999, seed: int = 0) -> dict[str, Verdict]:
    """The Kolmogorov–Smirnov, χ² and Anderson–Darling tests of a family, as "ks", "chi2" and "ad"."""
    if draws < 1:
        raise ValueError(f"draws must be 1 or more, not {draws}")
    sample = as_sample(sample)
    if not sample.is_right_censored:
        sample = imputed(sample, fit(sample, family).law, np.random.default_rng([seed, 1]))
    trial = _Trial(sample) if sample.complete_count else None
    if trial is None or not trial.can_test(family):
        raise NotEstimable(f"the {family} likelihood of this sample has no maximum, so there is no fit to test")
    observed = trial.observed(family)
    return _verdicts(observed, _p_values(observed, trial.drawn(family, int(draws), np.random.default_rng(seed))))


def quick_goodness(
    sample: Sample, families: Iterable[str], seed: int, blind_hours: float = 0.0
) -> dict[str, dict[str, Verdict]]:
    """The same tests of each family, with no more draws, and no larger ones, than the verdict of "ad" needs.

    With `blind_hours`, a family is fitted and tested on the longer values alone, where they give it a fit.
    """
    trials = [_Trial(sample, capped=True)]
    seen = sample.hours > blind_hours
    if blind_hours and np.count_nonzero(sample.complete[seen]) >= FEWEST_FOR_A_SHAPE:
        longer = Sample(sample.hours[seen], sample.complete[seen], sample.resolution)
        trials.insert(0, _Trial(longer, capped=True, blind_hours=blind_hours))
    found: dict[str, dict[str, Verdict]] = {}
    for family in families:
        if trial := next((trial for trial in trials if trial.can_test(family)), None):
            same_law = family == "erlang" and "exponential" in found and trial.has_one_stage
            found[family] = found["exponential"] if same_law else _until_clear(trial, family, seed)
    return found


def can_test_quickly(sample: Sample) -> bool:
    """Whether a draw of `quick_goodness` holds enough failures for its verdict to mean anything."""
    return sample.complete_count * min(_CAPPED_SIZE / max(len(sample), 1), 1.0) >= FEWEST_FOR_A_SHAPE


class _Trial:
    """A sample's own distances from its fitted laws, and those of draws, which are smaller where `capped`."""

    def __init__(self, sample: Sample, *, capped: bool = False, blind_hours: float = 0.0) -> None:
        self._sample, self._size, self._blind_hours = on_grid(sample), len(sample), blind_hours
        if capped:
            enough = math.ceil(_CAPPED_COMPLETE * len(sample) / sample.complete_count)
            self._size = min(len(sample), enough, _CAPPED_SIZE)
        rows = self._sample.hours[None], self._sample.complete[None], sample.resolution
        self._cells = min(max(sample.complete_count // 5, 4), 10)
        self._fitter, self._steps = Fitter(*rows, blind_hours=blind_hours), steps_of(*rows)

    def can_test(self, family: str) -> bool:
        return bool(self._fitter.fit(family).found[0])

    @property
    def has_one_stage(self) -> bool:
        (law,) = self._fitter.fit("erlang").laws()
        return law is not None and law.parameters["shape"] == 1

    def table_p_values(self, observed: Floats) -> Floats:
        """Those for a law that was given beforehand. Fitting, censoring and rounding all make the true ones smaller."""
        ks, chi2, ad = observed
        tail = math.sqrt(3 / (math.pi * ad)) * math.exp(-ad)
        return np.array(
            [special.kolmogorov(ks * math.sqrt(len(self._sample))), special.chdtrc(self._cells - 1, chi2), tail]
        )

    def observed(self, family: str) -> Floats:
        return distances(self._steps, self._fitter.fit(family), self._cells, self._blind_hours)[:, 0]

    def drawn(self, family: str, draws: int, rng: np.random.Generator) -> Floats:
        """Draws that have no fit are left out, as the sample itself would have been."""
        (law,) = self._fitter.fit(family).laws()
        assert law is not None
        batch, resolution, found = max(_VALUES_AT_ONCE // self._size, 1), self._sample.resolution, []
        for done in range(0, draws, batch):
            rows = *redraw(self._sample, law, min(batch, draws - done), rng, self._size, self._blind_hours), resolution
            fits = Fitter(*rows, rough=True, blind_hours=self._blind_hours).fit(family)
            found.append(distances(steps_of(*rows), fits, self._cells, self._blind_hours))
        drawn, size = np.concatenate(found, axis=1), len(self._sample)
        # Only the Kolmogorov–Smirnov distance shrinks with n: as 1 / √n, less 1 / (6 n).
        drawn[0] = (drawn[0] + 1 / (6 * self._size)) * math.sqrt(self._size / size) - 1 / (6 * size)
        return drawn


def _until_clear(trial: _Trial, family: str, seed: int) -> dict[str, Verdict]:
    rng = np.random.default_rng([seed, list(LIKELIHOODS).index(family)])
    observed, drawn, made = trial.observed(family), np.empty((len(TESTS), 0)), 0
    if observed[-1] > _BEYOND_ANY_DRAW:
        return _verdicts(observed, trial.table_p_values(observed))
    while True:
        more = max(3 * made, _FEWEST_DRAWS)
        drawn, made = np.concatenate((drawn, trial.drawn(family, more, rng)), axis=1), made + more
        count, beyond = drawn.shape[1], _beyond(observed, drawn)
        p_values = np.minimum(_p_values(observed, drawn), np.where(beyond, 1.0, _far_tail(observed, drawn)))
        too_few = special.bdtr(beyond[-1], count, LEVEL) < _DOUBT or p_values[-1] < LEVEL * _DOUBT
        too_many = beyond[-1] and special.bdtrc(beyond[-1] - 1, count, LEVEL) < _DOUBT
        if too_few or too_many or made >= _MOST_DRAWS:
            return _verdicts(observed, p_values)


def _beyond(observed: Floats, drawn: Floats) -> Integers:
    """How many draws lie as far from their law. Rounded samples tie, to within the error of a rough fit."""
    return (drawn >= observed[:, None] * (1 - 1e-3)).sum(axis=1)


def _p_values(observed: Floats, drawn: Floats) -> Floats:
    return (1 + _beyond(observed, drawn)) / (1 + drawn.shape[1])


def _far_tail(observed: Floats, drawn: Floats) -> Floats:
    """P-values of distances beyond every draw, from a lognormal law fitted to the draws.

    The distances' own tails are thinner than that, so these p-values err on the large side.
    """
    count = drawn.shape[1]
    if count < _FEWEST_DRAWS // 2:
        return np.ones(len(observed))
    with np.errstate(all="ignore"):
        logs = np.log(drawn)
        score = (np.log(observed) - logs.mean(axis=1)) / (logs.std(axis=1, ddof=1) * math.sqrt(1 + 1 / count))
    return np.where(np.isfinite(score), special.stdtr(count - 1, -score), 1.0)


def _verdicts(observed: Floats, p_values: Floats) -> dict[str, Verdict]:
    return dict(zip(TESTS, map(Verdict, observed.tolist(), p_values.tolist()), strict=True))
