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
from ..installed_base import installed_base
from ..solver.formulation import DeliveryPeriod, Stocking
from .adjustment import Simulated

_MOST_DRAWS = 100


def doubted_machines(stocking: Stocking, inputs: ModelInputs) -> tuple[str, ...]:
    return tuple(sorted({source.from_log for source in _sources(stocking) if inputs.history(source).doubted}))


def chances_met(
    stocking: Stocking, levels: Integers, simulated: Mapping[str | None, Simulated], inputs: ModelInputs
) -> dict[str | None, float]:
    """For each target that depends on the log, the share of the bootstrap draws in which this stock meets it.

    A draw is solved roughly, and gives only a change from the fitted laws. That is added to the measure as
    the simulation judges it.
    """
    models = {source: model for source in _sources(stocking) if (model := inputs.model(source)).draws}
    if not models:
        return {}
    hours = stocking.period.hours
    period = DeliveryPeriod(hours, stocking.period.settings, Counts([hours], rough=True))
    fitted, changes = _rough_measures(stocking, levels, period, inputs), []
    for draw in range(min(_MOST_DRAWS, max(len(model.draws) for model in models.values()))):
        # Each law starts at its own draw, so that machines bootstrapped with one seed do not err together.
        named = {
            source: model.draws[(draw + 37 * place) % len(model.draws)]
            for place, (source, model) in enumerate(models.items())
        }
        drawn = replace(inputs, named={**inputs.named, **named})
        changes.append(_rough_measures(stocking, levels, period, drawn) - fitted)
    chances = {}
    for subject, change in zip(stocking.goals, np.transpose(changes), strict=True):
        if change.any():
            target = stocking.subjects[subject].target or 0.0
            chances[subject] = float(np.mean(simulated[subject].judged + change >= target))
    return chances


def _rough_measures(stocking: Stocking, levels: Integers, period: DeliveryPeriod, inputs: ModelInputs) -> Floats:
    base = installed_base(period.settings, inputs, rough=True)
    try:
        refuse_endless_demand(base, period.settings, period.hours)
    except InputError:
        return np.zeros(len(stocking.goals))
    ways = {name: stocking.base.groups[name].repairs.index(repair) for name, repair in stocking.repairs.items()}
    other = Stocking(base, period, {name: base.groups[name].repairs[way] for name, way in ways.items()})
    return np.array([other.measure(subject, levels) for subject in stocking.goals])


def _sources(stocking: Stocking) -> list[FromLog]:
    """Every `from_log` on which the plan rests."""
    settings = stocking.period.settings
    names = {*stocking.base.groups, *(step for group in stocking.base.groups for step in group.split("/"))}
    blocks = [block for name, block in settings.blocks.items() if name in names]
    installed = [part for part in settings.parts.values() if part.own_positions]
    laws = [law for each in [*blocks, *installed] for law in (each.life, each.repair)]
    laws += [option.repair for block in blocks for option in block.repair_options]
    return list(dict.fromkeys(law for law in laws if isinstance(law, FromLog)))
