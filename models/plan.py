"""All three optimisers together."""

from dataclasses import dataclass, field

from .maintenance.results import MaintenancePlan
from .reserve.results import ReservePlan
from .spares.infeasibility import unmet_target
from .spares.results import SparesPlan, Storeroom
from .studies import MissingStudy


@dataclass(frozen=True)
class Plan:
    """Everything that `plan` finds."""

    maintenance: MaintenancePlan = field(metadata={"json": "inline"})
    reserve: ReservePlan = field(metadata={"json": "inline"})
    spares: SparesPlan | None
    storeroom: Storeroom | None = None
    missing: tuple[MissingStudy, ...] = ()
    """The studies that a fault in the input kept from being done."""

    @property
    def faults(self) -> list[str]:
        """A line for each thing that the plant file asks for and does not get."""
        return [
            each.reason if each.reason.startswith(each.study) else f"{each.study}: {each.reason}"
            for each in self.missing
        ] + [unmet_target(each) for each in (self.spares.out_of_reach if self.spares else ())]
