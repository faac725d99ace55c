"""Run every reserve study of the plant file, and weigh reserve for the log's worst machines."""

from collections.abc import Callable, Mapping
from typing import TypeVar

from ...errors import InputError
from ..inputs import ModelInputs
from ..studies import Studies
from .inputs import Laws
from .rbd.measures import study_system
from .redundancy.allocation import study_allocation
from .redundancy.duplication import study_duplication
from .results import ReservePlan
from .settings import ReserveSettings
from .time_redundancy.buffer import study_buffer
from .time_redundancy.task import study_time_reserve
from .worst_machines import worst_machines

Study = TypeVar("Study")
Result = TypeVar("Result")


def plan_reserve(settings: ReserveSettings, evidence: ModelInputs, studies: Studies | None = None) -> ReservePlan:
    run = studies or Studies()

    def each(kind: str, tables: Mapping[str, Study], solve: Callable[[Study, Laws], Result]) -> dict[str, Result]:
        def solved(name: str, table: Study) -> Result:
            try:
                return solve(table, Laws(evidence))
            except InputError as error:
                raise InputError(f"{kind}.{name}: {error}") from None

        return run.each(kind, tables, solved)

    worst, withheld = worst_machines(evidence)
    names = {name: name for name in settings.systems}
    return ReservePlan(
        systems=each("systems", names, lambda name, laws: study_system(name, settings, laws)),
        duplications=each("duplications", settings.duplications, study_duplication),
        allocations=each("allocations", settings.allocations, lambda it, laws: study_allocation(it, settings, laws)),
        time_reserves=each("time_reserves", settings.time_reserves, study_time_reserve),
        buffers=each("buffers", settings.buffers, study_buffer),
        worst_machines=worst,
        withheld=withheld,
    )
