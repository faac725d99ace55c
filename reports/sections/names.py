"""What the chapters on the log call things, and which machines they put first."""

from dataclasses import replace

from ...stats.analysis.results import Analysis, MachineAnalysis
from ...stats.distributions.parametric import Law
from ...stats.hypothesis_tests.period_change import equipment_leads
from ...stats.timeline.kpis import Figures
from ...stats.timeline.period import Period
from ..charts import CAUSE_COLOURS
from ..content import Cell, Column, Kind
from ..wording import Wording, catalogue

DOZEN = 12
SHOWN_CAUSES = tuple(CAUSE_COLOURS)
FAILURE_CAUSES = ("mech", "tech", "unknown")
SAMPLED_CAUSES = ("mech", "tech", "other")


def period_name(period: Period | None, say: Wording) -> str:
    if period is None:
        return say("summary.period.all")
    day = period.first_day
    year, week, _ = day.isocalendar()
    quarter = (day.month + 2) // 3
    return say(
        f"summary.period.{period.length}",
        day=day,
        year=str(year if period.length == "week" else day.year),
        week=week,
        quarter=say(f"summary.period.quarter_{quarter}"),
    )


def period_title(period: Period | None, say: Wording) -> str:
    name = period_name(period, say)
    return name[:1].upper() + name[1:]


def sentences(*parts: str) -> str:
    return " ".join(filter(None, parts))


def cause_name(cause: str, say: Wording) -> str:
    return say(f"common.cause.{cause}")


def cause_cell(cause: str, say: Wording) -> Cell:
    return Cell(cause_name(cause, say), colour=CAUSE_COLOURS[cause])


def reason_name(reason: str | None, say: Wording) -> str:
    return reason or say("downtime.no_reason")


def law_name(law: Law, say: Wording) -> str:
    key = f"common.law.{law.family}"
    return say(key) if key in catalogue(say.language) else law.family


def parameters_of(law: Law, say: Wording) -> str:
    return "; ".join(
        f"{say(f'statistics.parameter.{name}')}\u00a0{say.number(value, 2 if abs(value) < 10 and value % 1 else None)}"
        for name, value in law.parameters.items()
    )


def columns(say: Wording, area: str, **kinds: Kind) -> list[Column]:
    """Columns whose titles are the messages `AREA.column.KEY`."""
    return [Column(say(f"{area}.column.{key}"), kind) for key, kind in kinds.items()]


def is_timed(analysis: Analysis) -> bool:
    """Whether stops have lengths. Where they do not, everything is ranked by the number of stops."""
    return bool(analysis.plant.months.tally.hours.any())


def leads_with_equipment(analysis: Analysis) -> bool:
    """Whether the MTBF and MTTR shown are those of equipment failures: not where more stops have no class."""
    return equipment_leads(analysis.plant.months.tally)


def leading(figures: Figures, equipment: bool) -> Figures:
    """The figures, with the count of failures, MTBF and MTTR of equipment failures alone if those lead."""
    if not equipment:
        return figures
    mtbf, mttr = figures.mech_mtbf_hours, figures.mech_mttr_hours
    return replace(figures, failures=figures.stops["mech"], mtbf_hours=mtbf, mttr_hours=mttr)


def amounts(figures: Figures, timed: bool) -> dict[str, float]:
    return {cause: (figures.hours if timed else figures.stops)[cause] for cause in SHOWN_CAUSES}


def worst_first(analysis: Analysis) -> dict[str, MachineAnalysis]:
    """By what failures cost in the period, and then in all history."""

    def loss(item: tuple[str, MachineAnalysis]) -> tuple[float, ...]:
        now, ever = item[1].figures, item[1].history
        return now.failed_hours, now.failures, ever.failed_hours, ever.failures

    return dict(sorted(analysis.machines.items(), key=loss, reverse=True))
