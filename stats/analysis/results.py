"""Everything that `analyse` finds.

Hours and counts of stops are those of the period. Samples, laws and tests use all history up to its end.
"""

from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from ..arrays import Moments
from ..distributions.sample import Sample
from ..findings.results import ColumnShares, Compliance, Finding, FixProof, News, Pareto
from ..forecast.results import Forecasts, UnusualWeek
from ..hypothesis_tests.period_change import PeriodChange
from ..hypothesis_tests.sample_study import SampleStudy
from ..renewal.curves import RenewalCurves
from ..repairable.ageing import Ageing
from ..timeline.coverage import Gap, Unworked
from ..timeline.kpis import Figures, Months
from ..timeline.meter import scaled
from ..timeline.period import Period
from ..verdicts import Comparison, MachineVerdict, ProcessChecks

_UNSHOWN = {"json": False}
_RATIOS = ("observed_hours", "running_hours", "availability", "utilisation", "failures", "mtbf_hours", "mttr_hours")
_RATIOS += ("mech_mtbf_hours", "mech_mttr_hours", "tech_mtbf_hours", "tech_mttr_hours")


@dataclass(frozen=True)
class MeterRate:
    unit: str | None
    """None where the plant file does not name it."""
    per_hour: float
    """The recent use in an up hour."""


@dataclass(frozen=True)
class MeterUse:
    """A machine's meter at the end of observation, carried on from its last reading at the recent rate."""

    unit: str | None
    per_day: float
    """The recent use in a calendar day."""
    reading: float
    since_ppr: float | None
    set_aside: int
    """Readings that jumped or ran backwards."""
    changes: int


@dataclass(frozen=True)
class SampleAnalysis:
    study: SampleStudy = field(metadata={"json": "inline"})
    curves: RenewalCurves | None = field(metadata=_UNSHOWN)
    """None where the sample has no law."""
    began_at: Moments = field(metadata=_UNSHOWN)
    """When each value of `study.sample` began."""
    meter: MeterRate | None = field(default=None, kw_only=True)
    """Where it is given, the study and the curves are in the meter's unit, whatever their keys say."""

    @property
    def in_hours(self) -> Sample:
        """The sample; by a meter, at the recent rate of use."""
        return scaled(self.study.sample, 1 / self.meter.per_hour if self.meter else 1)


@dataclass(frozen=True)
class Stoppage:
    """The counted stops of one class, and its hours."""

    stops: int
    hours: float


@dataclass(frozen=True)
class SampledStoppage(Stoppage):
    """The same for mech, tech and other, which also have samples."""

    up: SampleAnalysis
    down: SampleAnalysis
    checks: ProcessChecks


@dataclass(frozen=True)
class PprPractice:
    """How renewing PPR has been done. Runs are in working hours, and a PPR's length in clock hours."""

    count: int = 0
    median_hours: float | None = None
    usual_run_hours: float | None = None
    """None with fewer than three separate occasions, or where PPR has lapsed; so is the longest."""
    longest_run_hours: float | None = None
    since_last_hours: float | None = None


@dataclass(frozen=True)
class UnitAnalysis:
    causes: dict[str, SampledStoppage]
    """mech alone."""
    verdict: MachineVerdict
    ageing: Ageing | None
    ppr: PprPractice = field(metadata=_UNSHOWN)
    since_repair_hours: float = field(metadata=_UNSHOWN)
    failures: int = field(metadata=_UNSHOWN)
    """From the start of observation to the period's end."""


@dataclass(frozen=True, eq=False)
class Bands:
    """A machine's joined stops in the period, for drawing its timeline."""

    began_at: Moments
    ended_at: Moments
    cause: NDArray[np.int8]
    """An index into CAUSES."""


@dataclass(frozen=True)
class MachineAnalysis(Forecasts):
    figures: Figures = field(metadata={"json": _RATIOS})
    observed_from: datetime
    observed_until: datetime
    retired: bool
    stopped_since: datetime | None
    """The start of a stop that was still going on at the end of observation."""
    causes: dict[str, Stoppage]
    """Every class; mech, tech and other are SampledStoppage."""
    units: dict[str, UnitAnalysis]
    verdict: MachineVerdict
    ageing: Ageing | None
    """None where there are too few failures for a law."""
    law_from_group: str | None
    """The group whose law stands in for the machine's own."""
    previous: Figures | None = field(metadata=_UNSHOWN)
    """The period before; None for the whole log, or where the machine was not observed then."""
    history: Figures = field(metadata=_UNSHOWN)
    """From the start of observation to the period's end."""
    months: Months = field(metadata=_UNSHOWN)
    bands: Bands = field(metadata=_UNSHOWN)
    ppr: PprPractice = field(metadata=_UNSHOWN)
    since_repair_hours: float = field(metadata=_UNSHOWN)
    date_only: bool = field(metadata=_UNSHOWN)
    """Whether most stops have a date and no time, and were spread over their day."""
    untimed_stops: int = field(metadata=_UNSHOWN)
    """Rows that count as stops, and have no length."""
    meter: MeterUse | None = None
    unusable_meter: bool = field(default=False, metadata=_UNSHOWN)
    """Whether it has readings that are no running total, so that its lives are in hours."""

    def sampled(self, cause: str) -> SampledStoppage:
        found = self.causes[cause]
        assert isinstance(found, SampledStoppage)
        return found

    @property
    def unknown_share(self) -> float:
        """The share of all down hours so far, or with no lengths of all stops, whose reason has no class."""
        amounts = self.history.hours if self.history.down_hours else self.history.stops
        return amounts["unknown"] / (sum(amounts.values()) or 1)


@dataclass(frozen=True)
class PooledSample(SampleAnalysis):
    comparison: Comparison | None
    pooling_justified: bool | None


@dataclass(frozen=True)
class PooledStoppage(Stoppage):
    up: PooledSample
    down: PooledSample


@dataclass(frozen=True)
class GroupAnalysis(Forecasts):
    machines: tuple[str, ...]
    causes: dict[str, Stoppage]
    """Every class; mech, tech and other are PooledStoppage."""

    def sampled(self, cause: str) -> PooledStoppage:
        found = self.causes[cause]
        assert isinstance(found, PooledStoppage)
        return found


@dataclass(frozen=True)
class ReasonShare:
    """One reason's counted stops and hours in the period. The reason is None in a log with no reason column."""

    reason: str | None
    cause: str
    stops: int
    hours: float


@dataclass(frozen=True)
class UnitShare:
    """One unit's failures (mech, tech and unknown) and their hours in the period."""

    machine: str
    unit: str
    stops: int
    hours: float


@dataclass(frozen=True)
class PlantAnalysis(Forecasts):
    machines: int
    figures: Figures = field(metadata={"json": ("down_hours", "hours", *_RATIOS)})
    previous: Figures | None = field(metadata=_UNSHOWN)
    months: Months = field(metadata=_UNSHOWN)
    """All history up to the period's end."""
    reasons: tuple[ReasonShare, ...] = field(metadata=_UNSHOWN)
    """By hours, then by stops, the largest first; so are the units."""
    units: tuple[UnitShare, ...] = field(metadata=_UNSHOWN)
    comparisons: dict[str, dict[str, Comparison]] = field(metadata=_UNSHOWN)
    """Homogeneity between all machines, by class and then "up" or "down"."""
    change: PeriodChange | None = None
    """None where there is no earlier period to compare with."""


@dataclass(frozen=True)
class LeftOut:
    """A stop dated after its import, or far from all others: a plan or a slip."""

    machine: str
    start: datetime
    reason: str | None


@dataclass(frozen=True)
class Caveats:
    """What undermines the figures of the whole plant."""

    unworked_time: tuple[Unworked, ...]
    """When failures do not happen, though no working hours were given: availability is overstated."""
    gaps: tuple[Gap, ...]
    future_stops: tuple[LeftOut, ...]
    stray_stops: tuple[LeftOut, ...] = ()
    overlong_stops: int = 0
    """Longer than `longest_stop_hours`, and counted with no length."""
    unobserved_stops: int = 0
    """Outside the dates that the plant file gives for their machine, and left out."""
    started_late: tuple[str, ...] = ()
    """Machines observed only from their first stop, after a long opening silence."""
    appear_late: tuple[str, ...] = ()
    """Machines observed from the log's start, of which too many first stop late: their MTBF is overstated."""
    watched_beyond_log: tuple[str, ...] = ()
    """Machines whose given dates reach far outside the log's."""


@dataclass(frozen=True)
class Analysis:
    """Every datetime is the plant's wall-clock time."""

    plant: PlantAnalysis
    machines: dict[str, MachineAnalysis]
    groups: dict[str, GroupAnalysis]
    caveats: Caveats
    period: Period | None = field(metadata=_UNSHOWN)
    timezone: str | None = field(metadata=_UNSHOWN)
    ends_at: int | None = field(metadata=_UNSHOWN)
    """The last moment that the analysis covers: the end of the log, or of the period. None for an empty log."""
    log_ends_at: int | None = field(metadata=_UNSHOWN)
    """The end of the whole log. Before the period's end, the report is provisional."""
    unusual_weeks: tuple[UnusualWeek, ...] = ()
    """Among the last thirteen, the oldest first."""
    findings: tuple[Finding, ...] = ()
    """The largest first, and `better` last."""
    pareto: Pareto = field(default_factory=Pareto)
    column_shares: tuple[ColumnShares, ...] = ()
    fixes: dict[str, FixProof] = field(default_factory=dict)
    ppr_compliance: Compliance | None = None
    """None until a stop of an earlier calendar has fallen due."""
    news: News | None = None
    """None for the whole log, and where the log begins in the period."""
    descriptions: dict[str, str] = field(default_factory=dict)
    """What the log says that its coded machines are."""
