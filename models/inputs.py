"""What the log tells the optimisers."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..errors import InputError
from ..stats.analysis.planned_rate import LoggedRates
from ..stats.failure_model import FailureModel
from ..stats.repairable.steady_state import OperatingProfile
from ..stats.timeline.working_time import DAY, WorkingWeek, working_clock
from .settings import FromLog
from .usage import Usage


@dataclass(frozen=True)
class MachineHistory:
    """One machine or unit, as the log shows it. Hours are working hours unless said otherwise."""

    model: FailureModel | None = None
    """None where there are too few failures for a law."""
    failures: int = 0
    """Counted mech failures."""
    failed_hours: float = 0.0
    """Hours lost to mech, tech and unknown stops."""
    observed_hours: float = 0.0
    unknown_share: float = 0.0
    """The share of the down hours whose reason has no class."""
    doubted: bool = False
    """Whether a model check failed, so that whatever rests on the model must be flagged."""
    well_founded: bool = True
    """Whether advice may be called firm: the model is its own and stood as fitted, on a whole and ample log."""
    logged: LoggedRates | None = None
    """What its plans are held against. For a borrowed law, the greater of its own rates and its group's."""
    mech_hours: float | None = None
    """Of a machine's own log, whatever its law."""
    retired: bool = False
    ppr_hours: float | None = None
    """The median length of a renewing PPR, in clock hours."""
    usual_run_hours: float | None = None
    """Today's rhythm: the mean run from the end of one renewing PPR to the start of the next."""
    longest_run_hours: float | None = None
    since_ppr_hours: float | None = None
    """From the end of the last renewing PPR to the end of the log."""
    since_repair_hours: float = 0.0
    """The age at the end of the log, if every repair and PPR renews."""
    running_hours: float = 0.0
    """The age at the end of the log, if nothing renews."""
    exposed_share: float = 1.0
    """The share of the hours between PPRs in which it ran or was repaired, and did not stand idle."""
    units: Mapping[str, "MachineHistory"] = field(default_factory=dict)

    @property
    def profile(self) -> OperatingProfile:
        return OperatingProfile(self.usual_run_hours or None, self.ppr_hours or 0.0, self.exposed_share)


@dataclass(frozen=True)
class ModelInputs:
    """The log's records, and the plant's calendar. The default is a plant with no log."""

    machines: Mapping[str, MachineHistory] = field(default_factory=dict)
    named: Mapping[FromLog, FailureModel] = field(default_factory=dict)
    """The model behind each `from_log` of the plant file."""
    usage: Mapping[str | FromLog, Usage] = field(default_factory=dict)
    """The stops behind each part that names a problem or reasons, and behind each logged life of a storeroom."""
    unavailable: Mapping[FromLog, str] = field(default_factory=dict)
    """Why the log gives no model for the others. Only the studies that ask for one fail."""
    thin: frozenset[FromLog] = frozenset()
    """The laws of groups or of some reasons that rest on too few failures for firm advice."""
    log_ends_at: int | None = None
    timezone: str | None = None
    working_week: WorkingWeek | None = None
    machine_weeks: Mapping[str, WorkingWeek] = field(default_factory=dict)
    seed: int = 0

    def model(self, source: FromLog) -> FailureModel:
        if source in self.unavailable:
            raise InputError(self.unavailable[source])
        if source not in self.named:
            raise InputError(
                f'from_log = "{source.from_log}" needs a stored log: run `stopbook ingest LOG` first, or give the law.'
            )
        return self.named[source]

    def week_of(self, machine: str) -> WorkingWeek | None:
        return self.machine_weeks.get(machine, self.working_week)

    def history(self, source: FromLog) -> MachineHistory:
        """Of the machine or unit that a law is taken from; empty for a group."""
        machine = self.machines.get(source.from_log, MachineHistory())
        return machine.units.get(source.unit or "", machine)

    def is_well_founded(self, source: FromLog) -> bool:
        return source not in self.thin and self.history(source).well_founded

    def working_share(self, machine: str) -> float:
        """Working hours in a calendar hour, over the 52 weeks after the log."""
        first = self.log_ends_at or 0
        last = first + 364 * DAY
        clock = working_clock(self.week_of(machine), self.timezone, first, last)
        return max(clock.hours_between(first, last), 1.0) / (364 * 24)
