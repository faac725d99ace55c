"""Every measure of one system."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..diagram import Diagram, KOutOfN
from ..inputs import MOST_DRAWS, Laws, likely_range
from ..numerics.quadrature import integral
from ..results import BlockResult, LevelResult, ReliabilityCurve, SystemResult
from ..settings import Level, ReserveSettings
from .availability import SystemSteady
from .equipment import Equipment
from .mission import reliability_with_repair
from .reliability import SystemLife
from .repair_crews import MOST_STATES
from .structure_function import Structure, structure_of

_Pairs = Mapping[str, tuple[float, float]]
"""Each block's chances of working and of failing."""

_CURVE_POINTS = 50
_WIDEST_BOUNDS = 0.05


def study_system(name: str, settings: ReserveSettings, laws: Laws) -> SystemResult:
    system, equipment = settings.systems[name], Equipment(settings, laws)
    life, steady, mission = equipment.system_life(name), equipment.steady(name), system.mission_hours
    bounds = steady.bounds if steady else None
    if bounds and bounds[1] - bounds[0] > _WIDEST_BOUNDS:  # Too much was cut off for any single figure to stand.
        steady = None
    at_mission = _pairs_at(life, mission) if mission else {}
    in_the_long_run = steady.blocks if steady else {}
    importance, criticality = _importance(life.structure, at_mission or in_the_long_run)
    blocks = {block: settings.blocks[block] for block in system.block_names}
    elements = sum(blocks[block].count for block in life.structure.blocks)
    result = SystemResult(
        mission_hours=mission,
        mttf_hours=life.mean,
        tolerates_any=life.structure.lightest_cut({key: b.count - b.need + 1 for key, b in blocks.items()}) - 1,
        tolerates_at_most=elements - life.structure.lightest_path({key: b.need for key, b in blocks.items()}),
        importance={block: importance[block] for block in blocks if block in importance} or None,
        weakest_block=max(criticality, key=criticality.__getitem__, default=None),
        blocks={
            key: BlockResult(
                block.count,
                block.need,
                block.standby,
                at_mission[key][0] if at_mission else None,
                in_the_long_run[key][0] if steady else None,
                criticality.get(key),
            )
            for key, block in blocks.items()
        },
        availability_bounds=bounds,
        diagram=system.diagram,
    )
    if mission:
        result = _with_mission(result, life, Equipment(settings, laws, bare=True).system_life(name), mission)
    if mission and (lasts := reliability_with_repair(name, equipment, mission)):
        error = lasts.standard_error or None
        result = replace(result, reliability_with_repair=lasts.value, reliability_with_repair_standard_error=error)
    if steady:
        result = _with_repair(result, steady)
    if system.levels:
        result = _with_levels(result, system.levels, steady.lacks if steady else _lacks_at(at_mission))
    return replace(_with_ranges(result, name, equipment), caveats=laws.caveats)


def _pairs_at(life: SystemLife, hours: float) -> _Pairs:
    works, fails = life.block_chances(np.array(hours))
    return {name: (float(works[name]), float(fails[name])) for name in works}


def _apart(pairs: _Pairs) -> tuple[dict[str, float], dict[str, float]]:
    return {name: pair[0] for name, pair in pairs.items()}, {name: pair[1] for name, pair in pairs.items()}


def _importance(structure: Structure, pairs: _Pairs) -> tuple[dict[str, float], dict[str, float]]:
    """Birnbaum's importance, and the share of the failure probability that a perfect block would remove."""
    if not pairs:
        return {}, {}
    works, fails = _apart(pairs)
    importance = {name: float(weight) for name, weight in structure.importance(works, fails).items()}
    whole = float(structure.fails(works, fails))
    return importance, {name: min(weight * fails[name] / whole, 1.0) for name, weight in importance.items() if whole}


def _with_mission(result: SystemResult, life: SystemLife, bare: SystemLife, mission: float) -> SystemResult:
    works, fails = map(float, life.chances(np.array(mission)))
    hours = np.linspace(0, mission, _CURVE_POINTS + 1)[1:]
    lasting, density = life.sf(hours), life.pdf(hours)
    hazard = np.divide(density, lasting, out=np.full_like(hours, np.nan), where=lasting > 0)
    return replace(
        result,
        reliability=works,
        failure_probability=fails,
        reliability_standard_error=float(life.standard_error(np.array(mission))) or None,
        mean_reliability=min(integral(life.sf, mission) / mission, 1.0),
        gain=float(bare.cdf(mission)) / fails if fails else None,
        curve=ReliabilityCurve(hours, lasting, density, hazard, bare.sf(hours)),
    )


def _with_repair(result: SystemResult, steady: SystemSteady) -> SystemResult:
    return replace(
        result,
        availability=steady.whole.up,
        unavailability=steady.whole.down,
        availability_standard_error=steady.whole.standard_error or None,
        mtbf_hours=steady.whole.mtbf_hours,
        readiness=None if result.reliability is None else steady.whole.up * result.reliability,
        over_time=steady.over_time(result.mission_hours) if steady.over_time else None,
    )


def _lacks_at(pairs: _Pairs) -> Callable[[Diagram], float] | None:
    return (lambda diagram: float(structure_of(diagram).fails(*_apart(pairs)))) if pairs else None


def _with_levels(
    result: SystemResult, levels: Sequence[Level], lacks: Callable[[Diagram], float] | None
) -> SystemResult:
    """A level sets the output where it works and no better one does."""
    if lacks is None:
        return replace(result, levels=tuple(LevelResult(level.output, None) for level in levels))
    ranking = sorted(range(len(levels)), key=lambda place: -levels[place].output)
    chances, none_better = [0.0] * len(levels), 1.0
    for rank, place in enumerate(ranking, 1):
        none_so_far = lacks(KOutOfN(1, tuple(levels[better].diagram for better in ranking[:rank])))
        chances[place], none_better = max(none_better - none_so_far, 0.0), none_so_far
    outputs = [level.output for level in levels]
    efficiency = min(float(np.dot(outputs, chances)) / max(outputs), 1.0)
    return replace(result, levels=tuple(map(LevelResult, outputs, chances)), efficiency=efficiency)


def _with_ranges(result: SystemResult, name: str, equipment: Equipment) -> SystemResult:
    """Draws are solved on the means where the fit was simulated, so they give the odds of being down as a ratio."""
    settings, mission, steady = equipment.settings, result.mission_hours, equipment.steady(name)
    draws = [Equipment(settings, laws) for laws in equipment.laws.draws()]
    if draws and mission:
        lasting = (float(draw.system_life(name).sf(mission)) for draw in draws)
        result = replace(result, reliability_range=likely_range(lasting))
    if (
        not draws
        or steady is None
        or steady.states > MOST_STATES // 10
        or steady.bounds
        or not 0 < steady.whole.down < 1
    ):
        return result
    fitted = Equipment(settings, equipment.laws.roughly())
    readings = [each.steady(name) for each in (fitted, *draws[: MOST_DRAWS if steady.states < 200 else 20])]
    odds = np.array([reading.whole.down / max(reading.whole.up, 1e-300) for reading in readings if reading])
    drawn = odds[1:] / odds[0] * steady.whole.down / steady.whole.up
    return replace(result, availability_range=likely_range(1 / (1 + drawn)))
