"""Where the period's hours went: by class, reason, unit, machine and month."""

from ....stats.analysis.results import Analysis
from ....stats.timeline.kpis import Figures
from ...content import Block, Cell, Column, Folded, Paragraph, Section, Table, Value
from ...wording import Wording
from ..bars import Bar, pareto_chart
from ..names import (
    DOZEN,
    FAILURE_CAUSES,
    SHOWN_CAUSES,
    amounts,
    cause_cell,
    cause_name,
    columns,
    is_timed,
    leading,
    leads_with_equipment,
    reason_name,
    worst_first,
)
from .downtime_charts import months_chart, timeline_chart


def downtime_section(analysis: Analysis, say: Wording) -> Section:
    figures = analysis.plant.figures
    blocks: list[Block | None] = []
    if figures.down_hours or any(figures.stops.values()):
        blocks.append(_classes_table(analysis, say))
    else:
        blocks.append(Paragraph(say("downtime.none")))
    tables = [_reasons_table(analysis, say), _units_table(analysis, say), _months_table(analysis, say)]
    blocks += [
        _machines_table(analysis, say),
        months_chart(analysis, say),
        timeline_chart(analysis, say),
        Folded(say("downtime.details"), list[Block](filter(None, [*_paretos(analysis, say), *tables]))),
        _machine_classes_table(analysis, say),
    ]
    return Section(say("downtime.title"), list(filter(None, blocks)))


def _paretos(analysis: Analysis, say: Wording) -> list[Block | None]:
    plant, timed = analysis.plant, is_timed(analysis)
    reasons = [
        Bar(reason_name(share.reason, say), {share.cause: share.hours if timed else share.stops})
        for share in plant.reasons
    ]
    several = len(analysis.machines) > 1
    units = [
        Bar(f"{share.machine} · {share.unit}" if several else share.unit, {None: share.hours if timed else share.stops})
        for share in plant.units
    ]
    machines = [
        Bar(say.machine(name), {cause: amounts(machine.figures, timed)[cause] for cause in FAILURE_CAUSES})
        for name, machine in worst_first(analysis).items()
    ]
    charted = {"reasons": reasons, "units": units, "machines": machines if len(machines) > DOZEN else []}
    measure, written = ("hours", say.hours) if timed else ("stops", say.count)
    return [
        pareto_chart(say(f"downtime.pareto.{kind}_{measure}"), bars, written, say) for kind, bars in charted.items()
    ]


def _classes_table(analysis: Analysis, say: Wording) -> Table:
    now, before, timed = analysis.plant.figures, analysis.plant.previous, is_timed(analysis)
    shares = amounts(now, timed)
    heads = columns(say, "downtime", cause="text", stops="count", hours="hours", share="percent", mean="hours")
    heads += columns(say, "downtime", stops_before="count", hours_before="hours") if before else []
    rows = []
    for cause in SHOWN_CAUSES:
        stops, hours = now.stops[cause], now.hours[cause] if timed else None
        mean = hours / stops if hours is not None and stops else None
        earlier = (before.stops[cause], before.hours[cause] if timed else None) if before else ()
        if stops or hours or any(earlier):
            rows.append((cause_cell(cause, say), stops, hours, shares[cause] / sum(shares.values()), mean, *earlier))
    return Table(say("downtime.table.classes"), heads, rows, say("downtime.table.classes_note"))


def _figure_columns(equipment: bool, say: Wording) -> list[Column]:
    failures = Column(cause_name("mech", say) if equipment else say("downtime.column.unplanned"), "count")
    heads = columns(say, "downtime", availability="percent", lost="hours", mtbf="hours", mttr="hours")
    return [*heads[:2], failures, *heads[2:], Column(cause_name("tech", say), "count")]


def _figure_cells(figures: Figures, timed: bool, equipment: bool, process: bool) -> tuple[Value, ...]:
    lost, led = figures.failed_hours if timed else None, leading(figures, equipment)
    beside = figures.stops["tech"] if equipment and process else None
    return figures.availability, lost, led.failures, led.mtbf_hours, led.mttr_hours, beside


def _shown(analysis: Analysis) -> tuple[bool, bool, bool]:
    """Whether stops have lengths, equipment failures lead, and there have been process stops."""
    process = analysis.plant.months.tally.figures().stops["tech"] > 0
    return is_timed(analysis), leads_with_equipment(analysis), process


def _machines_table(analysis: Analysis, say: Wording) -> Table:
    (timed, equipment, process), compared = _shown(analysis), analysis.plant.previous is not None
    heads = [Column(say("common.machine")), *_figure_columns(equipment, say)]
    if compared:
        heads += columns(say, "downtime", availability_before="percent", failures_before="count")
    else:
        heads += columns(say, "downtime", utilisation="percent")
    rows = []
    for name, machine in worst_first(analysis).items():
        before = machine.previous
        earlier = (before.availability, leading(before, equipment).failures) if before else (None, None)
        last = earlier if compared else (machine.figures.utilisation,)
        if machine.figures.observed_hours or any(machine.figures.stops.values()):
            rows.append(
                (Cell(name, say.machine(name)), *_figure_cells(machine.figures, timed, equipment, process), *last)
            )
    note = say("downtime.table.machines_note") if equipment else ""
    return Table(say("downtime.table.machines"), heads, rows, note, DOZEN if len(rows) > 2 * DOZEN else 2 * DOZEN)


def _machine_classes_table(analysis: Analysis, say: Wording) -> Table:
    heads = [Column(say("common.machine"))]
    heads += columns(say, "downtime", first="moment", last="moment", observed="hours", running="hours")
    heads += [Column(cause_name(cause, say), "hours") for cause in SHOWN_CAUSES]
    heads += [Column(say("downtime.column.stops_of", cause=cause_name(c, say)), "count") for c in SHOWN_CAUSES]
    rows = [
        (
            *(name, each.observed_from, each.observed_until, each.figures.observed_hours, each.figures.running_hours),
            *amounts(each.figures, timed=True).values(),
            *amounts(each.figures, timed=False).values(),
        )
        for name, each in analysis.machines.items()
    ]
    return Table(say("downtime.table.machine_classes"), heads, rows, place="workbook")


def _reasons_table(analysis: Analysis, say: Wording) -> Table:
    timed = is_timed(analysis)
    total = sum(amounts(analysis.plant.figures, timed).values()) or 1
    rows = [
        (
            *(reason_name(share.reason, say), cause_cell(share.cause, say), share.stops),
            *((share.hours, share.hours / total) if timed else (None, share.stops / total)),
        )
        for share in analysis.plant.reasons
    ]
    heads = columns(say, "downtime", reason="text", cause="text", stops="count", hours="hours", share="percent")
    return Table(say("downtime.table.reasons"), heads, rows)


def _units_table(analysis: Analysis, say: Wording) -> Table:
    timed = is_timed(analysis)
    heads = [Column(say("common.machine")), Column(say("common.unit"))]
    heads += columns(say, "downtime", failures="count", lost="hours")
    rows = [(share.machine, share.unit, share.stops, share.hours if timed else None) for share in analysis.plant.units]
    return Table(say("downtime.table.units"), heads, rows, limit=DOZEN)


def _months_table(analysis: Analysis, say: Wording) -> Table:
    months, (timed, equipment, process) = analysis.plant.months, _shown(analysis)
    rows = []
    for index, day in reversed(list(enumerate(months.first_days))):
        figures = months.tally.figures(index)
        planned = (figures.hours["ppr"], figures.hours["other"]) if timed else (None, None)
        rows.append((day, *_figure_cells(figures, timed, equipment, process), *planned))
    heads = [*columns(say, "downtime", month="month"), *_figure_columns(equipment, say)]
    heads += [Column(cause_name(cause, say), "hours") for cause in ("ppr", "other")]
    return Table(say("downtime.table.months"), heads, rows, limit=DOZEN + 1)
