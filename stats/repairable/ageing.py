"""What makes a machine young again, and the one failure model that follows from the answer."""

from dataclasses import dataclass, field

import numpy as np

from ..distributions.parametric import Exponential, Law, Weibull
from ..distributions.sample import Sample
from ..failure_model import Clock, FailureModel
from ..fitting.replicates import draw_laws
from ..fitting.select import FEWEST_FOR_A_MEAN, FEWEST_FOR_A_SHAPE, choose_law
from ..timeline.process import Process
from .model_selection import Clocks, Contest
from .observed_rate import FailureRate, failure_rate

DRAWS = 200
FEW_DRAWS = 40
"""Enough where only a mean is in doubt, since those draws are stratified."""


@dataclass(frozen=True)
class Ageing:
    """The clock on which the failure rate depends, and the evidence for it."""

    clock: Clock
    shape: float | None
    """The Weibull shape on that clock, 1 for a constant rate; None where there are too few failures to tell."""
    life: Law
    age_hours: float
    """The age on that clock at the end of observation."""
    forced: bool
    """Whether the plant file chose the clock."""
    failures: int
    """How many failures the clocks were compared on."""
    p_value: float | None
    """Of a constant rate, allowing for the choice of clock; None where it could not be tested."""
    chances: dict[str, float]
    """The weight of evidence for each clock that could be tried, summing to 1; empty where none could."""
    rate: FailureRate | None = field(metadata={"json": False})
    model: FailureModel = field(metadata={"json": False})


def ageing_of(
    process: Process, seed: int = 0, clock: Clock | None = None, joined_within_hours: float = 0.0, draws: int = DRAWS
) -> Ageing | None:
    """Let the log choose the clock, unless one is given. None where there are too few failures for a law."""
    clocks = Clocks(process.up, process, joined_within_hours)
    constant = _constant_life(process.up)
    if constant is None:
        return None
    contest = clocks.contest(clock)
    chosen = clock or contest.clock
    life = _life_on(clocks, chosen) or constant
    model = _model(clocks, chosen, life, contest.chances(clock), process.down, seed, draws)
    shown: Clock = "since_repair" if chosen == "none" else chosen
    runs = clocks.runs(shown)
    charted = runs.failures >= FEWEST_FOR_A_SHAPE and runs.hours.any()
    return Ageing(
        clock=chosen,
        shape=_shape(clocks, chosen, contest),
        life=life,
        age_hours=model.age_hours,
        forced=clock is not None,
        failures=contest.failures,
        p_value=contest.p_value,
        chances=_clock_chances(contest),
        rate=failure_rate(runs, shown, life) if charted else None,
        model=model,
    )


def sample_model(up: Sample, down: Sample, seed: int = 0, age_hours: float = 0.0) -> FailureModel | None:
    """The model of lives that each begin new, such as a part's or a group's: their chosen law, renewed by repair."""
    life = choose_law(up)
    if life is None:
        return None
    clocks = Clocks(up)
    clock: Clock = "none" if isinstance(life, Exponential) else "since_repair"
    return _model(clocks, clock, life, clocks.contest().chances(), down, seed, DRAWS).at_age(age_hours)


def borrowed_ageing(group_model: FailureModel, process: Process) -> Ageing:
    """A machine with too few failures of its own takes its group's `sample_model`, at its own age."""
    spacing = max(len(group_model.draws) // FEW_DRAWS, 1)
    clock, life = group_model.clock, group_model.life
    model = FailureModel(clock, life, group_model.repair, draws=group_model.draws[spacing // 2 :: spacing])
    shape = life.shape if isinstance(life, Weibull) else None
    age = process.age_hours
    return Ageing(clock, shape, life, age, False, process.up.complete_count, None, {}, None, model.at_age(age))


def _constant_life(up: Sample) -> Exponential | None:
    """Running hours for each failure: what the count of failures needs, however the lives were rounded."""
    running_hours = float(up.hours.sum())
    if up.complete_count < FEWEST_FOR_A_MEAN or not running_hours:
        return None
    return Exponential(running_hours / up.complete_count)


def _life_on(clocks: Clocks, clock: Clock) -> Law | None:
    if clock == "since_repair":
        return max(clocks.renewal_laws.values(), key=clocks.runs(clock).log_likelihood, default=None)
    found = None if clock == "none" else clocks.power_law(clock)
    return found.law if found else None


def _shape(clocks: Clocks, clock: Clock, contest: Contest) -> float | None:
    if clock == "none":
        return 1.0 if contest.gains else None
    law = clocks.renewal_laws.get("weibull") if clock == "since_repair" else _life_on(clocks, clock)
    return law.shape if isinstance(law, Weibull) else None


def _clock_chances(contest: Contest) -> dict[str, float]:
    totals: dict[str, float] = {}
    for (clock, _), chance in contest.chances().items():
        totals[clock] = totals.get(clock, 0.0) + chance
    return totals if contest.gains else {}


def _model(
    clocks: Clocks,
    clock: Clock,
    life: Law,
    chances: dict[tuple[Clock, str], float],
    down: Sample,
    seed: int,
    draws: int,
) -> FailureModel:
    """Each clock and family gets its share of the draws, so that they carry the doubt about the model too."""
    rng = np.random.default_rng(seed)
    if max(clocks.up.complete_count, down.complete_count) < FEWEST_FOR_A_SHAPE:
        draws = min(draws, FEW_DRAWS)
    repair = choose_law(down)
    repairs = iter(draw_laws(down, repair, draws, rng) if repair else [None] * draws)
    counts = np.diff(np.rint(np.cumsum([0.0, *chances.values()]) * draws)).astype(int).tolist()
    drawn: list[FailureModel] = []
    for (on, family), count in zip(chances, counts, strict=True):
        age_hours = clocks.age_hours(on)
        lives = _drawn_lives(clocks, on, family, count, rng) if count else []
        drawn += [FailureModel(on, each, next(repairs), age_hours) for each in lives]
    # Shuffled, any first few are a fair choice from all.
    shuffled = tuple(drawn[index] for index in rng.permutation(len(drawn)).tolist())
    return FailureModel(clock, life, repair, clocks.age_hours(clock), shuffled)


def _drawn_lives(clocks: Clocks, clock: Clock, family: str, count: int, rng: np.random.Generator) -> list[Law]:
    if family != "exponential" and clock != "since_repair" and (power_law := clocks.power_law(clock)):
        return power_law.draws(count, rng)
    law = _constant_life(clocks.up) if family == "exponential" else clocks.renewal_laws[family]
    assert law is not None
    return draw_laws(clocks.up, law, count, rng)
