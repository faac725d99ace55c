"""What makes a machine young again, and the one failure model that follows from the answer."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ..distributions.parametric import Exponential, Law, Weibull
from ..distributions.sample import Sample
from ..failure_model import COUNTED_FROM_PPR, Clock, FailureModel
from ..fitting.replicates import draw_laws
from ..fitting.select import FEWEST_FOR_A_MEAN, FEWEST_FOR_A_SHAPE, choose_law
from ..thresholds import BEYOND_THE_LOG
from ..timeline.process import Process
from .fallback import Fallback, held_life, held_repairs, levelled_trend
from .model_selection import ClockComparison, Clocks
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
    fallback: Fallback
    """How `model` was held against the log. `clock`, `shape` and `life` stay as they were fitted."""
    rate: FailureRate | None = field(metadata={"json": False})
    model: FailureModel = field(metadata={"json": False})
    tabled_family: str | None = field(default=None, metadata={"json": False})
    """The family that the table of lives must show, so as not to contradict the clock; None where any may stand."""
    repair_effect: float | None = None
    """On `partial`, the share of each run's ageing that its repair takes back."""
    repair_effect_range: tuple[float, float] | None = None
    """Its 95% interval."""


def ageing_of(
    process: Process, seed: int = 0, clock: Clock | None = None, joined_within_hours: float = 0.0, draws: int = DRAWS
) -> Ageing | None:
    """Let the log choose the clock, unless one is given. None where there are too few failures for a law."""
    clocks = Clocks(process.up, process, joined_within_hours)
    constant = _constant_life(process.all_runs)
    if constant is None or process.up.complete_count < FEWEST_FOR_A_MEAN:
        return None
    comparison = clocks.compare(clock)
    chosen = clock or comparison.clock
    life = _life_on(clocks, chosen) or constant
    model, fallback = _model(clocks, chosen, life, comparison.chances(clock), process.down, seed, draws)
    shown: Clock = "since_repair" if chosen == "none" else chosen
    runs = clocks.runs(shown)
    charted = runs.failures >= FEWEST_FOR_A_SHAPE and runs.hours.any()
    partial = clocks.partial_repair if chosen == "partial" else None
    return Ageing(
        clock=chosen,
        shape=_shape(clocks, chosen, comparison),
        life=life,
        age_hours=model.virtual_age_hours if partial else clocks.age_hours(chosen),
        forced=clock is not None,
        failures=comparison.failures,
        p_value=comparison.p_value,
        chances=_clock_chances(comparison),
        fallback=fallback,
        rate=failure_rate(runs, shown, life) if charted else None,
        model=model,
        tabled_family=None if clock or not comparison.log_ratios else _tabled_family(chosen, life, process.up),
        repair_effect=partial.repair_effect if partial else None,
        repair_effect_range=partial.repair_effect_range() if partial else None,
    )


def sample_model(up: Sample, down: Sample, seed: int = 0, age_hours: float = 0.0) -> FailureModel | None:
    """The model of lives that each begin new, such as a part's or a group's: their chosen law, renewed by repair."""
    life = choose_law(up)
    if life is None:
        return None
    clocks = Clocks(up)
    clock: Clock = "none" if isinstance(life, Exponential) else "since_repair"
    return _model(clocks, clock, life, clocks.compare().chances(), down, seed, DRAWS)[0].at_age(age_hours)


def borrowed_ageing(group_model: FailureModel, process: Process) -> Ageing:
    """A machine with too few failures of its own takes its group's `sample_model`, at its own age."""
    spacing = max(len(group_model.draws) // FEW_DRAWS, 1)
    clock, life = group_model.clock, group_model.life
    model = FailureModel(clock, life, group_model.repair, draws=group_model.draws[spacing // 2 :: spacing])
    shape = life.shape if isinstance(life, Weibull) else None
    age = process.age_hours
    return Ageing(
        clock, shape, life, age, False, process.up.complete_count, None, {}, Fallback(), None, model.at_age(age)
    )


def _tabled_family(clock: Clock, life: Law, up: Sample) -> str | None:
    if clock in ("none", "since_repair"):
        return life.family
    between = choose_law(up)
    denied = clock == "since_start" and between and FailureModel("since_repair", between, None).wears
    return "exponential" if denied else None


def _constant_life(up: Sample) -> Exponential | None:
    """Running hours for each failure: what the count of failures needs, however the lives were rounded."""
    running_hours = float(up.hours.sum())
    if up.complete_count < FEWEST_FOR_A_MEAN or not running_hours:
        return None
    return Exponential(running_hours / up.complete_count)


def _life_on(clocks: Clocks, clock: Clock) -> Law | None:
    if clock == "since_repair":
        return max(clocks.renewal_laws.values(), key=clocks.runs(clock).log_likelihood, default=None)
    found = None if clock == "none" else clocks.partial_repair if clock == "partial" else clocks.power_law(clock)
    return found.law if found else None


def _shape(clocks: Clocks, clock: Clock, comparison: ClockComparison) -> float | None:
    if clock == "none":
        return 1.0 if comparison.log_ratios else None
    law = clocks.renewal_laws.get("weibull") if clock == "since_repair" else _life_on(clocks, clock)
    return law.shape if isinstance(law, Weibull) else None


def _clock_chances(comparison: ClockComparison) -> dict[str, float]:
    totals: dict[str, float] = {}
    for (clock, _), chance in comparison.chances().items():
        totals[clock] = totals.get(clock, 0.0) + chance
    return totals if comparison.log_ratios else {}


def _model(
    clocks: Clocks,
    clock: Clock,
    life: Law,
    chances: dict[tuple[Clock, str], float],
    down: Sample,
    seed: int,
    draws: int,
) -> tuple[FailureModel, Fallback]:
    """Each clock and family gets its share of the draws, so that they carry the doubt about the model too."""
    rng = np.random.default_rng(seed)
    if max(clocks.up.complete_count, down.complete_count) < FEWEST_FOR_A_SHAPE:
        draws = min(draws, FEW_DRAWS)
    repair, repairs, mean_repair = choose_law(down), [None] * draws, None
    if repair:
        repair, repairs, mean_repair = held_repairs(repair, draw_laws(down, repair, draws, rng), down, rng)
    held, failures = held_life(life, clocks.up, clocks.cycles) if clock == "since_repair" else (life, None)
    if held is None:
        point, *drawn = _constant_models(clocks, draws, rng)
    else:
        (point,), drawn = _on_clock(clocks, clock, [held]), []
        counts = np.diff(np.rint(np.cumsum([0.0, *chances.values()]) * draws)).astype(int).tolist()
        for (on, family), count in zip(chances, counts, strict=True):
            if (on, family) == ("partial", "weibull") and clocks.partial_repair:
                laws = clocks.partial_repair.draws(count, rng)
                drawn += [replace(point, life=law, repair_effect=effect) for law, effect in laws]
                continue
            lives = _drawn_lives(clocks, on, family, count, rng) if count else []
            if failures and failures.moved and on == clock:
                lives = [each.stretched(failures.fitted / failures.used) for each in lives]
            drawn += _on_clock(clocks, on, lives)
    paired = [replace(draw, repair=law) for draw, law in zip(drawn, repairs, strict=True)]
    # Shuffled, any first few are a fair choice from all.
    shuffled = tuple(paired[index] for index in rng.permutation(len(paired)).tolist())
    return replace(point, repair=repair, draws=shuffled), Fallback(failures, mean_repair)


def _on_clock(clocks: Clocks, clock: Clock, lives: list[Law]) -> list[FailureModel]:
    """The laws as models, each followed no further than the log can vouch for it."""
    age_hours, oldest_hours = clocks.age_hours(clock), math.inf
    if clock == "since_start" and (constant := _constant_life(clocks.all_runs)):
        lives = [levelled_trend(life, age_hours, constant.mean) for life in lives]
    if clock in COUNTED_FROM_PPR and len((runs := clocks.runs("since_ppr")).hours):
        oldest_hours = BEYOND_THE_LOG * max(float((runs.age_hours + runs.hours).max()), runs.resolution)
    models = [FailureModel(clock, life, None, age_hours, oldest_hours=oldest_hours) for life in lives]
    if clock == "partial" and clocks.partial_repair:
        effect, since_repair = clocks.partial_repair.repair_effect, clocks.age_hours("since_repair")
        return [replace(model, repair_effect=effect, since_repair_hours=since_repair) for model in models]
    return models


def _constant_models(clocks: Clocks, count: int, rng: np.random.Generator) -> list[FailureModel]:
    """The logged rate, and then draws of it. Failures in bursts fix a rate only as well as fewer steady ones would."""
    runs = clocks.all_runs
    mean, lives = float(runs.hours.sum()) / runs.complete_count, runs.hours[runs.complete]
    steady = max(runs.complete_count / max(float(lives.var()) / mean**2, 1.0), FEWEST_FOR_A_MEAN)
    rates = [1.0, *rng.gamma(steady, 1 / steady, count).tolist()]
    return _on_clock(clocks, "none", [Exponential(mean / rate) for rate in rates])


def _drawn_lives(clocks: Clocks, clock: Clock, family: str, count: int, rng: np.random.Generator) -> list[Law]:
    if family != "exponential" and clock != "since_repair" and (power_law := clocks.power_law(clock)):
        return [*power_law.draws(count, rng)]
    if family != "exponential":
        return draw_laws(clocks.up, clocks.renewal_laws[family], count, rng)
    constant = _constant_life(clocks.all_runs)
    assert constant is not None
    return draw_laws(clocks.all_runs, constant, count, rng)
