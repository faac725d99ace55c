"""Why a plan cannot be made, in words that name the cause."""

import math

from ...errors import InputError
from .installed_base import InstalledBase, SeriesModule
from .settings import WHOLE_PLANT, SparesSettings
from .solver.formulation import Stocking

_MOST_OF_A_POSITION, _MOST_OF_A_BLOCK = 5_000, 100_000


def refuse_endless_demand(layout: InstalledBase, settings: SparesSettings, period_hours: float) -> None:
    for name, bank in layout.banks.items():
        for part in {mend.part for mend in bank.mends if mend.part is not None}:
            hours = period_hours + 24 * settings.parts[part].lead_time_days
            for position, count in bank.positions.items():
                failures = position.wear.rough_count(hours)
                most = _MOST_OF_A_BLOCK / count if position.wear.is_poisson else _MOST_OF_A_POSITION
                if not failures <= most or count * (failures - 1) > _MOST_OF_A_BLOCK:
                    raise InputError(
                        f'{_key(name)} would use about {count * failures:.2g} of "{part}" in a delivery period, '
                        "too many to plan as spares: check that its life is in hours, or shorten periods_months."
                    )


def unreachable(stocking: Stocking) -> InputError:
    """For a stocking with a target out of reach: the system, the most that it can reach, and what holds it there."""
    subject, *others = stocking.out_of_reach()
    target, most = stocking.target(subject) or 1.0, stocking.measure(subject, stocking.tops)
    opening = f"no stock can meet {_target_name(stocking, subject)} = {target:.12g}"
    also = f" Also out of reach: {', '.join(_target_name(stocking, other) for other in others)}." if others else ""
    if most > 1 - 1e-8:
        return InputError(f"{opening}: no stock makes a shortage impossible. Lower the target.{also}")
    digits = min(12, 3 + int(-math.log10(max(min(1 - most, target - most), 1e-12))))
    reach = f"with endless spares it reaches {math.floor(most * 10**digits) / 10**digits:.{digits}f}"
    return InputError(f"{opening}: {reach}, limited by {_limit(stocking, subject)}, or lower the target.{also}")


def _target_name(stocking: Stocking, subject: str | None) -> str:
    if subject is None:
        names = [name for name, system in stocking.layout.systems.items() if system.duty == "cyclic"]
        return f"the cyclic systems' ({', '.join(names)}) spares.cyclic_target"
    system = stocking.period.settings.systems.get(subject)
    if system is None or system.target is None:
        return f"the {subject if system else WHOLE_PLANT}'s spares.availability_target"
    return f"systems.{subject}.target"


def _limit(stocking: Stocking, subject: str | None) -> str:
    systems = stocking.subjects[subject]
    cyclic = systems[0].duty == "cyclic"

    def reach(piece: SeriesModule) -> float:
        return float(stocking.piece_works(piece, cyclic, stocking.tops).mean())

    weakest = min((piece for system in systems for piece in system.pieces), key=reach)
    if systems[0].mission_reliability < reach(weakest):
        chance = systems[0].mission_reliability
        return f"failures during its mission (reliability {chance:.6g}). Add reserve, shorten mission_hours"
    blocks = ", ".join(_key(name) for name in weakest.banks[:4])
    if cyclic:
        return f"repairs of {blocks} that outlast allowed_repair_hours. Speed them up, add reserve, deliver more often"
    return f"the time that {blocks} spends in repair. Speed the repair up, add reserve"


def _key(bank: str) -> str:
    return bank if bank.startswith("parts.") else f"blocks.{bank}"
