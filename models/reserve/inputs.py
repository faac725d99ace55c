"""Turn a study's law settings into laws: as given, as fitted to the log, or as in one bootstrap draw of that fit."""

import math
import zlib
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ...errors import InputError
from ...stats.distributions.parametric import Law
from ...stats.failure_model import FailureModel
from ...stats.repairable.steady_state import equivalent_renewal, life_from_new
from ...stats.thresholds import PLANNED_DRAWS, RANGE_ENDS
from ..inputs import ModelInputs
from ..settings import FromLog
from .numerics.quadrature import least_reaching
from .results import Caveat, Range

MOST_DRAWS = PLANNED_DRAWS
_SAFE_SHARE = 0.9


class Laws:
    """The laws of one study. It notes what it was asked for, and the caveats that the study has earned."""

    def __init__(self, evidence: ModelInputs, draw: int | None = None, rough: bool = False) -> None:
        self._evidence, self._draw = evidence, draw
        self.rough = rough
        """Whether speed matters more than the last digits, as it does for each of many draws."""
        self._draws_at_hand = 0
        self._caveats: set[Caveat] = set()

    @property
    def caveats(self) -> tuple[Caveat, ...]:
        return tuple(sorted(self._caveats))

    def note(self, caveat: Caveat) -> None:
        self._caveats.add(caveat)

    def rng(self, purpose: str) -> np.random.Generator:
        return np.random.default_rng([self._evidence.seed, zlib.crc32(purpose.encode())])

    def draws(self, most: int = PLANNED_DRAWS) -> list["Laws"]:
        """Other readings of the log; none where every law asked for so far was given."""
        return [Laws(self._evidence, draw, rough=True) for draw in range(min(self._draws_at_hand, most))]

    def roughly(self) -> "Laws":
        """The fitted laws, to be solved as the draws are."""
        return Laws(self._evidence, rough=True)

    def first_life(self, setting: Law | FromLog) -> Law:
        """The time to the first failure of a new element."""
        if isinstance(setting, Law):
            return setting
        if self._evidence.model(setting).clock == "since_start":
            self.note("average_rate")
        return life_from_new(self._drawn(setting, self._evidence.model(setting)))

    def life(self, setting: Law | FromLog) -> Law:
        """The time between failures of an element that is repaired, and gets the PPR that it gets today."""
        if isinstance(setting, Law):
            return setting
        model = self._evidence.model(setting)
        renewing = equivalent_renewal(model, self._evidence.history(setting).profile)
        if renewing.clock != model.clock:
            self.note("average_rate")
        return self._drawn(setting, renewing).life

    def repair(self, setting: Law | FromLog) -> Law:
        if isinstance(setting, Law):
            return setting
        repair = self._drawn(setting, self._evidence.model(setting)).repair
        if repair is None:
            raise InputError(f'the log gives no repair times for "{setting.from_log}": write the repair law instead')
        return repair

    def _drawn(self, source: FromLog, model: FailureModel) -> FailureModel:
        self._draws_at_hand = max(self._draws_at_hand, len(model.draws))
        if self._evidence.history(source).doubted:
            self.note("doubted_log")
        elif not self._evidence.is_well_founded(source):
            self.note("thin_log")
        if self._draw is None or not model.draws:
            return model
        # Each source starts at its own draw, so that machines bootstrapped with one seed do not err together.
        start = zlib.crc32(repr((source.from_log, source.unit, source.patterns)).encode())
        return model.draws[(start + self._draw) % len(model.draws)]


def likely_range(values: Iterable[float]) -> Range | None:
    """The middle 90% of the draws' values."""
    listed = list(values)
    if not listed:
        return None
    low, high = np.quantile(listed, RANGE_ENDS)
    return float(low), float(high)


def share_true(outcomes: Iterable[bool]) -> float | None:
    listed = list(outcomes)
    return sum(map(bool, listed)) / len(listed) if listed else None


def safe_amount(draws: Sequence[Callable[[float], float]], target: float, guess: float) -> float | None:
    """The least amount at which nine in ten of these rising functions reach the target."""
    if not draws:
        return None
    allowed_misses = len(draws) - math.ceil(_SAFE_SHARE * len(draws))
    # Only the neediest draws decide, and a draw that is content with the amount so far is not among them.
    needs = [0.0] * (allowed_misses + 1)
    for _, place in sorted((rising(guess), place) for place, rising in enumerate(draws)):
        if math.isfinite(needs[0]) and draws[place](needs[0]) < target:
            needs = sorted([*needs[1:], least_reaching(draws[place], target, guess, tolerance=1e-3)])
    return needs[0]
