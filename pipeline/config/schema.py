"""The plant file's keys: the sections that the reader and the models own, put together."""

from datetime import date, datetime, timedelta
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, Strict, model_validator

from ...models.maintenance.settings import MachineSettings, MaintenanceSettings
from ...models.settings import NonNegative, Positive, SettingsTable
from ...models.spares.settings import SparesSettings
from ...stats.failure_model import Clock
from ...stats.timeline.working_time import moment_of
from ..problems.settings import ProblemPatterns
from ..reading.settings import CauseClass, ReadingSettings, Texts
from .fixes import FixSettings
from .service import ServiceSettings
from .working_hours import WorkingHours


def _date_or_time(given: Any) -> date:
    try:
        if isinstance(given, str):
            return date.fromisoformat(given) if len(given) == len("2026-01-31") else datetime.fromisoformat(given)
    except ValueError:
        pass
    if not isinstance(given, date):
        raise ValueError(f"write a date as 2026-01-31, or with a time as 2026-01-31T06:00:00, not {given!r}")
    return given


MeterUnit = Annotated[str, Field(pattern=r"\S", max_length=20)]
DateOrTime = Annotated[Annotated[datetime, Strict()] | Annotated[date, Strict()], BeforeValidator(_date_or_time)]


class AnalysisSettings(SettingsTable):
    idle: Literal["pause", "restart"] = "pause"
    join_within_minutes: Annotated[NonNegative, Field(le=1e6)] = 0
    unlogged_after_hours: Positive | None = None
    longest_stop_hours: Positive | None = None
    meter_unit: MeterUnit | None = None
    most_machines: Annotated[int, Field(ge=1, strict=True)] = 50_000
    seed: Annotated[int, Field(ge=0, strict=True)] = 0


class MachineSection(MachineSettings):
    working_hours: WorkingHours | None = None
    observed_from: DateOrTime | None = None
    observed_until: DateOrTime | None = None
    installed: DateOrTime | None = None
    meter_unit: MeterUnit | None = None

    @property
    def unit_clocks(self) -> dict[str, Clock]:
        return {name: unit.clock for name, unit in self.units.items() if unit.clock}

    def is_new(self, timezone: str | None) -> bool:
        """Whether it was watched since it was installed, and not only from a later `observed_from`."""
        if self.installed is None or self.observed_from is None:
            return self.installed is not None
        return moment_of(self.observed_from, timezone) <= moment_of(self.installed, timezone)

    def observed(self, timezone: str | None) -> tuple[int | None, int | None]:
        """The moments between which it was observed. A last day with no time is observed to its end."""
        first, last = self.installed if self.is_new(timezone) else self.observed_from, self.observed_until
        if last is not None and not isinstance(last, datetime):
            last += timedelta(days=1)
        return first and moment_of(first, timezone), last and moment_of(last, timezone)

    @model_validator(mode="after")
    def _is_observed_for_a_while(self) -> "MachineSection":
        for given in (self.installed, self.observed_from, self.observed_until):
            if given is not None and not 1900 <= given.year <= 2200:
                raise ValueError(f"{given} is no date on which a machine was observed: check the year")
        first, last = self.observed(None)
        if first is not None and last is not None and last <= first:
            raise ValueError("observed_until must come after observed_from and installed")
        return self


class Plant(ReadingSettings, MaintenanceSettings, SparesSettings):
    """A whole plant file. Every key is optional."""

    name: str | None = None
    currency: str | None = None
    simulated: bool = False
    analysis: AnalysisSettings = Field(default_factory=AnalysisSettings)
    working_hours: WorkingHours | None = None
    problems: ProblemPatterns = Field(default_factory=dict)
    problem_causes: dict[CauseClass, Texts] = Field(default_factory=dict)
    registered: Texts = Field(default=(), alias="register")
    groups: dict[str, Texts] = Field(default_factory=dict)
    fixes: dict[str, FixSettings] = Field(default_factory=dict)
    service: ServiceSettings = Field(default_factory=ServiceSettings)
    machines: dict[str, MachineSection] = Field(default_factory=dict)  # pyright: ignore[reportIncompatibleVariableOverride]

    @property
    def longest_stop_hours(self) -> float | None:
        return self.analysis.longest_stop_hours

    @property
    def has_working_hours(self) -> bool:
        return any(each.working_hours for each in (self, *self.machines.values()))
