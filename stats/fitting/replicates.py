"""Other laws that a sample could as well have come from."""

import math

import numpy as np
from scipy import special

from ..arrays import Floats
from ..distributions.parametric import Exponential, Gamma, Law, Lognormal
from ..distributions.sample import Sample
from .bootstrap import redraw
from .mle import Fitter

_ENOUGH_COMPLETE = 50
_MOST_SPREAD_FACTOR = 4.0


def draw_laws(sample: Sample, law: Law, count: int, rng: np.random.Generator) -> list[Law]:
    """A pivotal parametric bootstrap of a law fitted to the sample.

    A refit errs from the fitted law as the fitted law errs from the truth, so each refit's error is turned round. Using
    the refits themselves would double the bias of a small sample. A large sample is drawn smaller, to save time.
    """
    failures = sample.complete_count
    if isinstance(law, Exponential):
        pivots = special.gammaincinv(failures, (rng.permutation(count) + 0.5) / count) / failures
        return [Exponential(mean) for mean in (law.mean / pivots).tolist()]
    family = Gamma if isinstance(law, Gamma) else type(law)
    size = min(len(sample), math.ceil(len(sample) * _ENOUGH_COMPLETE / failures))
    refits = Fitter(*redraw(sample, law, count, rng, size), sample.resolution, rough=True).fit(family.family)
    if not refits.found.any():
        return [law] * count
    rows = np.resize(np.flatnonzero(refits.found), count)
    place, spread = _place_and_spread(family, *np.array(list(law.parameters.values()), dtype=np.float64))
    places, spreads = _place_and_spread(family, *(values[rows] for values in refits.parameters.values()))
    shrink = math.sqrt(size / len(sample))
    factor = np.clip((spread / spreads) ** shrink, 1 / _MOST_SPREAD_FACTOR, _MOST_SPREAD_FACTOR)
    drawn = _parameters(family, place - np.clip((places - place) * shrink * factor, -30, 30), spread * factor)
    return [family(*row) for row in np.transpose(drawn).tolist()]


def _place_and_spread(family: type[Law], first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """The location and scale of ln X; for a gamma law, ln mean and the coefficient of variation."""
    if family is Lognormal:
        return first, second
    if family is Gamma:
        return np.log(first * second), first**-0.5
    return np.log(second), 1 / first  # A shape and a scale, as Weibull's are.


def _parameters(family: type[Law], place: Floats, spread: Floats) -> tuple[Floats, Floats]:
    if family is Lognormal:
        return place, spread
    if family is Gamma:
        return spread**-2, np.exp(place) * spread**2
    return 1 / spread, np.exp(place)
