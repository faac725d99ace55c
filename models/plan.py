"""All three optimisers together."""

from dataclasses import dataclass, field

from .maintenance.results import MaintenancePlan
from .reserve.results import ReservePlan
from .spares.results import SparesPlan


@dataclass(frozen=True)
class Plan:
    """Everything that `plan` finds."""

    maintenance: MaintenancePlan = field(metadata={"json": "inline"})
    reserve: ReservePlan = field(metadata={"json": "inline"})
    spares: SparesPlan | None
