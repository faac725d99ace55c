"""Turn a study's law settings into laws: as given, as fitted to the log, or as in one bootstrap draw of that fit."""

import math
import zlib
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ...errors import InputError
from ...stats.distributions.parametric import Exponential, Law
from ...stats.failure_model import FailureModel
from ..inputs import MachineHistory, ModelInputs
from ..settings import FromLog
from .numerics.quadrature import least_reaching
from .results import Caveat, Range

MOST_DRAWS = 100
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

    def draws(self, most: int = MOST_DRAWS) -> list["Laws"]:
        """Other readings of the log; none where every law asked for so far was given."""
        return [Laws(self._evidence, draw, rough=True) for draw in range(min(self._draws_at_hand, most))]

    def roughly(self) -> "Laws":
        """The fitted laws, to be solved as the draws are."""
        return Laws(self._evidence, rough=True)

    def first_life(self, setting: Law | FromLog) -> Law:
        """The time to the first failure of a new element."""
        if isinstance(setting, Law):
            return setting
        model = self._model(setting)
        return self.life(setting) if model.clock == "since_start" else model.life

    def life(self, setting: Law | FromLog) -> Law:
        """The time between failures of an element that is repaired."""
        if isinstance(setting, Law):
            return setting
        model = self._model(setting)
        if model.clock in ("since_ppr", "since_start"):
            self.note("average_rate")
        return running_life(model, self._record(setting))

    def repair(self, setting: Law | FromLog) -> Law:
        if isinstance(setting, Law):
            return setting
        repair = self._model(setting).repair
        if repair is None:
            raise InputError(f'the log gives no repair times for "{setting.from_log}": write the repair law instead')
        return repair

    def _model(self, source: FromLog) -> FailureModel:
        model = self._evidence.model(source)
        self._draws_at_hand = max(self._draws_at_hand, len(model.draws))
        if self._record(source).doubted:
            self.note("doubted_log")
        if self._draw is None or not model.draws:
            return model
        # Each source starts at its own draw, so that machines bootstrapped with one seed do not err together.
        start = zlib.crc32(repr((source.from_log, source.unit, source.reasons)).encode())
        return model.draws[(start + self._draw) % len(model.draws)]

    def _record(self, source: FromLog) -> MachineHistory:
        machine = self._evidence.machines.get(source.from_log, MachineHistory())
        return machine.units.get(source.unit or "", machine)


def running_life(model: FailureModel, record: MachineHistory) -> Law:
    """Where repairs do not renew, a constant rate: the mean over today's run between PPRs, or a trend's latest."""
    if model.clock == "since_start":
        return Exponential(1 / max(float(model.life.hazard(max(model.age_hours, 1.0))), 1e-12))
    if model.clock != "since_ppr":
        return model.life
    run_hours = record.usual_run_hours or record.longest_run_hours or max(model.age_hours, model.life.mean)
    ages = np.linspace(0, run_hours, 513)  # A repair pauses the clock, so the age at the next PPR is below the run.
    age = float(np.interp(run_hours, ages + model.life.cumulative_hazard(ages) * model.repair_hours, ages))
    return Exponential(age / max(float(model.life.cumulative_hazard(age)), 1e-12))


def likely_range(values: Iterable[float]) -> Range | None:
    """The middle 90% of the draws' values."""
    listed = list(values)
    if not listed:
        return None
    low, high = np.quantile(listed, [0.05, 0.95])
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
