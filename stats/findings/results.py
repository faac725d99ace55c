"""What the log shows about problems, as codes and numbers.

A stop here is an unplanned one, joined as for the headline figures. Hours are None in a log with no durations, and
costs in one with no cost column. A cost is the sum of the stops' own cells, without the value of lost output.
"""

from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Literal

from ..arrays import Floats, Integers

Kind = Literal[
    "costly", "long_stops", "repeats", "after_ppr", "worse", "better", "wear", "together", "outlier", "slice"
]
Sure = Literal["measured", "firm", "likely"]
Measure = Literal["hours", "cost", "stops"]
"""What things are ranked by: the first of these that the log gives."""
FixVerdict = Literal["worked", "worse", "no_change", "too_early"]
Obstacle = Literal["unknown_machine", "unknown_problem", "no_baseline"]

_UNSHOWN = {"json": False}


@dataclass(frozen=True)
class Yearly:
    """A year's worth at the log's recent rate. Hours and cost leave out the single largest stop.

    All are None for a log of under four weeks.
    """

    stops_per_year: float | None
    hours_per_year: float | None
    cost_per_year: float | None


@dataclass(frozen=True, eq=False)
class Behind:
    """The stops behind a finding, from the start of the log to the period's end."""

    stops: int
    hours: float | None
    cost: float | None
    period_stops: int
    """Those that began in the period."""
    period_hours: float | None
    first_at: datetime
    last_at: datetime
    stop_ids: Integers
    """Their rows in the view `stops`, the latest first, and 5,000 at most."""


@dataclass(frozen=True)
class Portion:
    """A machine's, problem's or value's part of some stops."""

    name: str
    stops: int
    hours: float | None
    cost: float | None


@dataclass(frozen=True, kw_only=True)
class Finding:
    """With no machine, group or problem, it is about the whole plant."""

    key: str
    """The same from run to run while the finding holds: its kind and subject, and none of its figures."""
    kind: Kind
    sure: Sure
    machine: str | None
    problem: str | None
    group: str | None
    cause: str
    """The class of most of the stops behind it: mech, tech or unknown."""
    p_value: float | None
    """Of its own test, before allowing for the others."""
    size: Yearly = field(metadata={"json": "inline"})
    """For a tested finding, only what exceeds the expected; for `better`, what is gained. Findings may overlap."""
    behind: Behind = field(metadata={"json": "inline"})
    machines: tuple[Portion, ...]
    """The largest three among the stops behind it, as are the problems."""
    problems: tuple[Portion, ...]


@dataclass(frozen=True, kw_only=True)
class Costly(Finding):
    """This will cost most. With no problem, the log names few of the machine's; with no machine, many share it."""

    rank: int
    measure: Measure
    share: float
    """Of the plant's unplanned stops, by the measure, at the recent rate. The largest stop is left in."""
    mostly_one_stop: bool
    mean_repair_hours: float | None
    last_year_stops: int
    example_stop_id: int
    """The largest by the measure, with recent ones weighing more."""


@dataclass(frozen=True)
class LongStop:
    stop_id: int
    machine: str
    problem: str | None
    began_at: datetime
    hours: float


@dataclass(frozen=True, kw_only=True)
class LongStops(Finding):
    """The longest twentieth of the stops. The size is their time beyond `from_hours`."""

    all_stops: int
    share: float
    """Of the hours of all stops."""
    from_hours: float
    median_hours: float
    """Of all stops."""
    longest: tuple[LongStop, ...]
    """Ten at most, of the last year and of machines in service where there are such."""
    longest_size: Yearly
    """The part of the size that falls to these."""


@dataclass(frozen=True, kw_only=True)
class FollowUps(Finding):
    """`repeats` and `after_ppr`: of so many failures or PPRs (`occasions`), so many were `followed` by a failure."""

    occasions: int
    followed: int
    expected: float
    within_hours: float
    """Of running: a day, or less where failures come several times a day. With dates alone it is the next day."""
    median_gap_hours: float | None
    """None with dates alone."""
    same_problem: bool
    """Whether the failure that followed had to be of the same problem."""


@dataclass(frozen=True, kw_only=True)
class Change(Finding):
    """`worse` and `better`. The stops behind it are those since the date, and for `better` those before it too."""

    since: date
    """Good to a few fortnights."""
    compared_from: date
    rate_ratio: float
    """Of episodes per running hour, after the date against before."""
    stops_per_year_before: float
    stops_per_year_after: float


@dataclass(frozen=True, kw_only=True)
class WearOut(Finding):
    """A Weibull law of the running hours between a problem's episodes. The size is all that the problem costs."""

    lives: int
    shape: float
    scale_hours: float
    mean_life_hours: float
    b10_hours: float
    age_hours: float
    """The running hours since the last episode."""
    mean_repair_hours: float | None


@dataclass(frozen=True, kw_only=True)
class Together(Finding):
    """Two machines, in name order, whose stops begin within a quarter of an hour."""

    other_machine: str
    times: int
    expected: float
    first_machine: str | None
    """The one that nearly always stops first, if either does."""
    linked_machines: tuple[str, ...]
    """Further machines that stop with these two, or with one another."""


@dataclass(frozen=True, kw_only=True)
class Outlier(Finding):
    """A machine against the others of its group, in episodes per running hour."""

    rate_ratio: float
    others: int


@dataclass(frozen=True, kw_only=True)
class BusySlice(Finding):
    """A weekday or a shift with more episodes per running hour than the rest."""

    column: str | None
    """None for the weekday."""
    value: str
    """As the log writes it, or "mon" to "sun"."""
    rate_ratio: float
    share: float
    """Of the episodes."""
    running_share: float


@dataclass(frozen=True)
class ColumnShares:
    """The period's stops by the values of a stored column. These are shares and no rates: running hours may differ."""

    column: str
    values: tuple[Portion, ...]


@dataclass(frozen=True, eq=False)
class ProblemSummary:
    """Stops, hours, cost and machines are the period's; the rest looks back from its end."""

    problem: str | None
    """None for "other": stops with no problem, and the problems too small to list."""
    stops: int
    hours: float | None
    cost: float | None
    share: float
    """Of the period's unplanned stops, by the measure."""
    mean_repair_hours: float | None
    size: Yearly = field(metadata={"json": "inline"})
    machine_count: int
    machines: tuple[Portion, ...]
    """The largest five."""
    latest_stop_ids: tuple[int, ...]
    monthly_stops: Integers = field(metadata=_UNSHOWN)
    """For each of `Pareto.months`."""
    monthly_hours: Floats = field(metadata=_UNSHOWN)


@dataclass(frozen=True)
class Pareto:
    """The period's problems, the largest first."""

    measure: Measure = "hours"
    problems: tuple[ProblemSummary, ...] = ()
    other: ProblemSummary | None = None
    named_share: float = 0.0
    """Of the period's stops, by the measure, those that have a problem."""
    log_days: float = 0.0
    """How much history the yearly figures rest on."""
    months: tuple[date, ...] = field(default=(), metadata=_UNSHOWN)


@dataclass(frozen=True, eq=False)
class GrowthCurve:
    """Cumulative episodes against running hours from a year before a fix, with a Crow–AMSAA fit on each side.

    Before the fix the fit is N(t) = n·(t / fixed_at)^β, and after it the same from that point to `ends_at`.
    """

    episode_hours: Floats
    """When each episode began: the count steps up by one there."""
    spell_from_hours: float
    """From here to the fix is left out of the baseline."""
    fixed_at_hours: float
    ends_at_hours: float
    beta_before: float | None
    beta_after: float | None
    first_day: date
    last_day: date


@dataclass(frozen=True, kw_only=True)
class FixProof:
    """Episodes per running hour after a fix, against the year before it less the spell that prompted it."""

    date: date
    machine: str | None
    problem: str | None
    cost: float | None
    note: str | None
    verdict: FixVerdict = "too_early"
    obstacle: Obstacle | None = None
    """Why waiting will not help."""
    rate_ratio: float | None = None
    low: float | None = None
    high: float | None = None
    hours_saved: float | None = None
    """So far, where the verdict is `worked`; negative where it is `worse`."""
    cost_saved: float | None = None
    wait_days: int | None = None
    """With `too_early`. None where five more years would not tell."""
    episodes_before: int = 0
    episodes_in_spell: int = 0
    episodes_after: int = 0
    expected_after: float | None = None
    """At the baseline's rate."""
    days_before: float = 0.0
    days_in_spell: float = 0.0
    days_after: float = 0.0
    curve: GrowthCurve | None = field(default=None, metadata=_UNSHOWN)


@dataclass(frozen=True)
class DueStop:
    machine: str
    planned_at: datetime
    done_at: datetime | None
    """The nearest logged PPR that no other planned stop accounts for."""
    outcome: Literal["on_time", "early", "late", "missed"]


@dataclass(frozen=True)
class Compliance:
    """The stops that earlier calendars planned for the period, and whose time is up."""

    planned: int
    on_time: int
    share: float
    stops: tuple[DueStop, ...]


@dataclass(frozen=True)
class News:
    """What the log did not yet show when the period began."""

    findings: tuple[str, ...]
    """Their keys."""
    fixes: tuple[str, ...]
    """Those with a new verdict."""
