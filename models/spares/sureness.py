"""The chance that each target is really met, given how little a log can say about a law."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...stats.arrays import Integers
from ..evidence import Evidence
from ..settings import FromLog
from .demand import Counts
from .layout import lay_out
from .limits import refuse_endless_demand
from .simulation import Simulated
from .stocking import Period, Stocking

_MOST_DRAWS = 100


def doubted_machines(stocking: Stocking, evidence: Evidence) -> tuple[str, ...]:
    doubted = set()
    for source in _sources(stocking):
        machine = evidence.machines.get(source.from_log)
        if machine is not None and machine.units.get(source.unit or "", machine).doubted:
            doubted.add(source.from_log)
    return tuple(sorted(doubted))


def chances_met(
    stocking: Stocking, levels: Integers, simulated: Mapping[str | None, Simulated], evidence: Evidence
) -> dict[str | None, float]:
    """For each target that depends on the log, the share of the bootstrap draws in which this stock meets it.

    Where the simulation of this stock clearly differs from the formulas, each draw is moved by the same difference.
    """
    settings, hours = stocking.period.settings, stocking.period.hours
    models = {source: evidence.model(source) for source in _sources(stocking)}
    draws = min([_MOST_DRAWS, *(len(model.draws) for model in models.values() if model.draws)])
    if not any(model.draws for model in models.values()):
        return {}
    chosen = {name: stocking.layout.banks[name].mends.index(mend) for name, mend in stocking.mends.items()}
    period = Period(hours, settings, Counts([hours], rough=True))
    subjects = list(stocking.goals)
    measures = np.zeros((draws, len(subjects)))
    for draw in range(draws):
        # Each law starts at its own draw, so that machines bootstrapped with one seed do not err together.
        named = {
            source: model.draws[(draw + 37 * place) % len(model.draws)]
            for place, (source, model) in enumerate(models.items())
            if model.draws
        }
        layout = lay_out(settings, replace(evidence, named={**evidence.named, **named}), rough=True)
        try:
            refuse_endless_demand(layout, settings, hours)
        except InputError:
            continue  # No stock would do under this draw.
        other = Stocking(layout, period, {name: layout.banks[name].mends[way] for name, way in chosen.items()})
        measures[draw] = [other.measure(subject, levels) for subject in subjects]
    chances = {}
    for subject, column in zip(subjects, measures.T, strict=True):
        if np.ptp(column) > 0:
            difference = simulated[subject].value - stocking.measure(subject, levels)
            shift = difference if abs(difference) > 3 * simulated[subject].error else 0.0
            chances[subject] = float(np.mean(column + shift >= (stocking.target(subject) or 0.0)))
    return chances


def _sources(stocking: Stocking) -> list[FromLog]:
    """Every `from_log` on which the plan rests."""
    settings = stocking.period.settings
    names = {*stocking.layout.banks, *(step for bank in stocking.layout.banks for step in bank.split("/"))}
    blocks = [block for name, block in settings.blocks.items() if name in names]
    installed = [part for part in settings.parts.values() if part.own_positions]
    laws = [law for each in [*blocks, *installed] for law in (each.life, each.repair)]
    laws += [option.repair for block in blocks for option in block.repair_options]
    return list(dict.fromkeys(law for law in laws if isinstance(law, FromLog)))
