"""The chance that each target is really met, given how little a log can say about a law."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ....errors import InputError
from ....stats.arrays import Floats, Integers
from ...inputs import ModelInputs
from ...settings import FromLog
from ..demand.backorders import Counts
from ..infeasibility import refuse_endless_demand
from ..installed_base import lay_out
from ..solver.formulation import DeliveryPeriod, Stocking
from .top_up import Simulated

_MOST_DRAWS = 100


def doubted_machines(stocking: Stocking, evidence: ModelInputs) -> tuple[str, ...]:
    doubted = set()
    for source in _sources(stocking):
        machine = evidence.machines.get(source.from_log)
        if machine is not None and machine.units.get(source.unit or "", machine).doubted:
            doubted.add(source.from_log)
    return tuple(sorted(doubted))


def chances_met(
    stocking: Stocking, levels: Integers, simulated: Mapping[str | None, Simulated], evidence: ModelInputs
) -> dict[str | None, float]:
    """For each target that depends on the log, the share of the bootstrap draws in which this stock meets it.

    A draw is solved roughly, and gives only a change from the fitted laws. That is added to the measure itself, or to
    the simulated one where the two clearly differ.
    """
    models = {source: model for source in _sources(stocking) if (model := evidence.model(source)).draws}
    if not models:
        return {}
    hours = stocking.period.hours
    period = DeliveryPeriod(hours, stocking.period.settings, Counts([hours], rough=True))
    fitted, changes = _rough_measures(stocking, levels, period, evidence), []
    for draw in range(min(_MOST_DRAWS, max(len(model.draws) for model in models.values()))):
        # Each law starts at its own draw, so that machines bootstrapped with one seed do not err together.
        named = {
            source: model.draws[(draw + 37 * place) % len(model.draws)]
            for place, (source, model) in enumerate(models.items())
        }
        drawn = replace(evidence, named={**evidence.named, **named})
        changes.append(_rough_measures(stocking, levels, period, drawn) - fitted)
    chances = {}
    for subject, change in zip(stocking.goals, np.transpose(changes), strict=True):
        if change.any():
            measure, check = stocking.measure(subject, levels), simulated[subject]
            centre = check.value if abs(check.value - measure) > 3 * check.error else measure
            chances[subject] = float(np.mean(centre + change >= (stocking.target(subject) or 0.0)))
    return chances


def _rough_measures(stocking: Stocking, levels: Integers, period: DeliveryPeriod, evidence: ModelInputs) -> Floats:
    layout = lay_out(period.settings, evidence, rough=True)
    try:
        refuse_endless_demand(layout, period.settings, period.hours)
    except InputError:
        return np.zeros(len(stocking.goals))
    ways = {name: stocking.layout.banks[name].mends.index(mend) for name, mend in stocking.mends.items()}
    other = Stocking(layout, period, {name: layout.banks[name].mends[way] for name, way in ways.items()})
    return np.array([other.measure(subject, levels) for subject in stocking.goals])


def _sources(stocking: Stocking) -> list[FromLog]:
    """Every `from_log` on which the plan rests."""
    settings = stocking.period.settings
    names = {*stocking.layout.banks, *(step for bank in stocking.layout.banks for step in bank.split("/"))}
    blocks = [block for name, block in settings.blocks.items() if name in names]
    installed = [part for part in settings.parts.values() if part.own_positions]
    laws = [law for each in [*blocks, *installed] for law in (each.life, each.repair)]
    laws += [option.repair for block in blocks for option in block.repair_options]
    return list(dict.fromkeys(law for law in laws if isinstance(law, FromLog)))
