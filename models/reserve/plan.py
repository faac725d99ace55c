"""Run every reserve study of the plant file."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from ...errors import InputError
from ..evidence import Evidence
from .results import ReservePlan
from .settings import ReserveSettings
from .sources import Laws
from .systems import study_system

Result = TypeVar("Result")


def plan_reserve(settings: ReserveSettings, evidence: Evidence) -> ReservePlan:
    def each(kind: str, names: Iterable[str], study: Callable[[str, Laws], Result]) -> dict[str, Result]:
        results = {}
        for name in names:
            try:
                results[name] = study(name, Laws(evidence))
            except InputError as error:
                raise InputError(f"{kind}.{name}: {error}") from None
        return results

    return ReservePlan(
        systems=each("systems", settings.systems, lambda name, laws: study_system(name, settings, laws)),
    )
