"""The maintenance chapters, and the first of them: the PPR calendar."""

from collections import defaultdict

from ....models.maintenance.results import MachinePlan, MaintenancePlan, Schedule
from ...content import Block, Cell, Column, Folded, Paragraph, Section, Statement, Table, Tile, Tiles, Tone
from ...wording import Wording
from ..names import DOZEN, sentences
from .advice import (
    actions,
    amount,
    baseline_saving,
    finding,
    is_priced,
    rhythms_of,
    rounded,
    shared_finding,
    verdict_key,
)
from .charts import count_chart, gantt_chart
from .meters import meter_tables
from .policies import inspections_section, replacements_section
from .scenarios import scenarios_section

_MOST_TOLD = 10
_MOST_CHARTED = 4
_NEXT_STOPS, _MOST_LISTED = 12, 120
_TONES: dict[str, Tone] = {"pays": "good", "unsure": "warning", "does_not_pay": "neutral"}


def maintenance_sections(plan: MaintenancePlan, say: Wording) -> list[Section]:
    """The chapters that have something to say, in their order."""
    sections = [calendar_section(plan.schedule, say)] if plan.schedule else []
    if plan.schedule and plan.scenarios:
        sections.append(scenarios_section(plan.schedule, plan.scenarios, say))
    if plan.replacements:
        sections.append(replacements_section(plan.replacements, say))
    if plan.inspections:
        sections.append(inspections_section(plan.inspections, say))
    return sections


def calendar_section(schedule: Schedule, say: Wording) -> Section:
    if not schedule.machines:
        return Section(
            say("maintenance.title"), [Statement(say("maintenance.none_planned")), *_not_planned(schedule, say)]
        )
    blocks: list[Block] = [_headline(schedule, say), _tiles(schedule, say), *_cost_notes(schedule, say)]
    if _stop_count(schedule):
        blocks.append(gantt_chart(schedule, say))
    blocks += [_machines_table(schedule, say), _advice(schedule, say)]
    if _stop_count(schedule):
        blocks += [*meter_tables(schedule, say), *_stops_tables(schedule, say)]
    blocks += [*_not_planned(schedule, say), _details(schedule, say)]
    return Section(say("maintenance.title"), blocks, actions(schedule, say), _warnings(schedule, say))


def _stop_count(schedule: Schedule) -> int:
    return sum(machine.ppr_count for machine in schedule.machines.values())


def _headline(schedule: Schedule, say: Wording) -> Statement:
    paying = [name for name, machine in schedule.machines.items() if machine.ppr_pays == "pays"]
    text = say(
        "maintenance.headline.stops" if _stop_count(schedule) else "maintenance.headline.no_stops",
        count=_stop_count(schedule),
        days=schedule.days,
        start=schedule.start,
    )
    detail = (
        say("maintenance.headline.pays", names=say.machines(paying))
        if paying
        else say("maintenance.headline.pays_nowhere")
    )
    return Statement(text, detail)


def _tiles(schedule: Schedule, say: Wording) -> Tiles:
    machines, priced = schedule.machines.values(), is_priced(schedule)
    saved = sum(baseline_saving(machine).expected for machine in machines)
    against = "today" if any(machine.today for machine in machines) else "no_ppr"
    gap = 1 - schedule.loss_bound / schedule.loss if schedule.loss else 0.0
    return Tiles(
        [
            Tile(say("maintenance.tile.loss"), amount(say, schedule.loss, priced), say("maintenance.tile.loss_note")),
            Tile(
                say("maintenance.tile.saving"),
                amount(say, saved, priced),
                say(f"maintenance.tile.{against}"),
                "good" if saved > 0 else "neutral",
            ),
            Tile(
                say("maintenance.tile.failures"),
                say.number(sum(machine.expected_failures for machine in machines)),
                say("maintenance.tile.failures_note"),
            ),
            Tile(
                say("maintenance.tile.gap"), say.percent(gap if gap >= 5e-5 else 0.0), say("maintenance.tile.gap_note")
            ),
        ]
    )


def _cost_notes(schedule: Schedule, say: Wording) -> list[Block]:
    bare = [name for name, machine in schedule.machines.items() if not machine.costs_given]
    if not bare:
        return []
    return [
        Paragraph(
            say("maintenance.some_costs", names=say.names(bare)) if is_priced(schedule) else say("maintenance.no_costs")
        )
    ]


def _warnings(schedule: Schedule, say: Wording) -> list[Statement]:
    overdue = [
        name
        for name, machine in schedule.machines.items()
        if any(each.overdue for each in rhythms_of(machine).values())
    ]
    warnings = (
        [
            Statement(
                say("maintenance.overdue", names=say.machines(overdue)), say("maintenance.overdue_detail"), "warning"
            )
        ]
        if overdue
        else []
    )
    if schedule.time_limit_reached:
        warnings.append(Statement(say("maintenance.time_limit"), say("maintenance.time_limit_detail"), "warning"))
    return warnings


def _by_weight(schedule: Schedule) -> list[tuple[str, MachinePlan]]:
    """Where PPR pays first, and then by the saving and the loss."""
    return sorted(
        schedule.machines.items(),
        key=lambda each: (each[1].ppr_pays != "pays", -max(baseline_saving(each[1]).expected, 0), -each[1].loss),
    )


def _machines_table(schedule: Schedule, say: Wording) -> Table:
    kind = "money" if is_priced(schedule) else "hours"
    columns = [
        Column(say("common.machine")),
        Column(say("maintenance.column.pays")),
        Column(say("maintenance.column.chance"), "percent"),
        Column(say("maintenance.column.stops_today"), "count"),
        Column(say("maintenance.column.stops"), "count"),
        Column(say("maintenance.column.failures"), "number"),
        Column(say("maintenance.column.loss"), kind),
        Column(say("maintenance.column.saving"), kind),
    ]
    rows = [
        [
            name,
            Cell(say(f"maintenance.verdict.{machine.ppr_pays}"), tone=_TONES[machine.ppr_pays]),
            Cell(machine.chance_ppr_pays, say.chance(machine.chance_ppr_pays)),
            machine.today.ppr_count if machine.today else None,
            machine.ppr_count,
            machine.expected_failures,
            rounded(machine.loss),
            rounded(baseline_saving(machine).expected),
        ]
        for name, machine in _by_weight(schedule)
    ]
    return Table(say("maintenance.table.machines"), columns, rows, say("maintenance.table.machines_note"))


def _advice(schedule: Schedule, say: Wording) -> Section:
    """A finding for each machine on which PPR pays. Others that share a verdict share a finding, and a table."""
    by_verdict: defaultdict[str, dict[str, MachinePlan]] = defaultdict(dict)
    for name, machine in _by_weight(schedule):
        by_verdict[verdict_key(machine)][name] = machine
    paying = list(by_verdict.pop("pays", {}).items())
    blocks: list[Block] = [finding(name, machine, schedule, say) for name, machine in paying[:_MOST_TOLD]]
    if len(paying) > _MOST_TOLD:
        blocks.append(Paragraph(say("maintenance.more_machines", count=len(paying) - _MOST_TOLD), small=True))
    for key, machines in by_verdict.items():
        if len(machines) > 1:
            blocks.append(shared_finding(key, machines, say))
        else:
            blocks += [finding(name, machine, schedule, say) for name, machine in machines.items()]
    others = [each for machines in by_verdict.values() for each in machines.items()]
    if len(others) > 1:
        blocks.append(_instead_table(others, is_priced(schedule), say))
    charted = paying[:_MOST_CHARTED]
    charts = (
        count_chart(name, machine, say) for name, machine in charted + others[: len(charted) % 2 if charted else 1]
    )
    return Section(say("maintenance.by_machine"), [*blocks, *filter(None, charts)])


def _instead_table(machines: list[tuple[str, MachinePlan]], priced: bool, say: Wording) -> Table:
    kind = "money" if priced else "hours"
    columns = [Column(say("common.machine")), Column(say("maintenance.column.cap"), "number")]
    columns += [Column(say(f"maintenance.column.{key}"), kind) for key in ("low", "high", "shorter", "break_even")]
    rows = [
        [
            say.machine(name),
            min(
                (each.longest_run_days for each in rhythms_of(machine).values() if each.longest_run_days), default=None
            ),
            rounded(baseline_saving(machine).low),
            rounded(baseline_saving(machine).high),
            rounded(machine.shorter_repairs_saving),
            rounded(machine.break_even_failure_cost),
        ]
        for name, machine in machines
    ]
    # A column with no figure in the rows shown is left off the page.
    breaks_even = any(row[-1] is not None for row in rows[:DOZEN])
    note = sentences(say("maintenance.table.instead_note"), say("maintenance.table.even_note") if breaks_even else "")
    return Table(say("maintenance.table.instead"), columns, rows, note, DOZEN)


def _stops_tables(schedule: Schedule, say: Wording) -> list[Block]:
    stops = sorted(
        ((name, stop) for name, machine in schedule.machines.items() for stop in machine.stops),
        key=lambda each: (each[1].start, each[0]),
    )
    columns = [
        Column(say("maintenance.column.start"), "moment"),
        Column(say("common.machine")),
        Column(say("maintenance.column.renews")),
        Column(say("maintenance.column.length"), "hours"),
        Column(say("maintenance.column.earliest"), "date"),
        Column(say("maintenance.column.latest"), "date"),
    ]
    rows = [
        [
            stop.start.replace(tzinfo=None),
            name,
            (", ".join(stop.units) or say("maintenance.whole_machine"))
            + (say("maintenance.booked_mark") if stop.booked else ""),
            stop.hours,
            stop.earliest,
            stop.latest,
        ]
        for name, stop in stops
    ]
    whole = Table(
        say("maintenance.table.stops"), columns, rows, say("maintenance.table.stops_note"), limit=_MOST_LISTED
    )
    if len(rows) <= 2 * _NEXT_STOPS:
        return [whole]
    coming = Table(say("maintenance.table.next_stops"), columns, rows[:_NEXT_STOPS], whole.note, place="report")
    return [coming, Folded(say("maintenance.all_stops", count=len(rows)), [whole])]


def _not_planned(schedule: Schedule, say: Wording) -> list[Block]:
    if not schedule.not_planned:
        return []
    by_reason: defaultdict[str, list[str]] = defaultdict(list)
    for name, reason in schedule.not_planned.items():
        by_reason[reason].append(name)
    told = [
        Paragraph(
            say(
                "maintenance.not_planned.line",
                names=say.machines(names),
                reason=say(f"maintenance.not_planned.{reason}"),
            )
        )
        for reason, names in by_reason.items()
    ]
    rows = [[name, say(f"maintenance.not_planned.{reason}")] for name, reason in schedule.not_planned.items()]
    title = say("maintenance.not_planned.title")
    table = Table(
        title, [Column(say("common.machine")), Column(say("maintenance.column.reason"))], rows, place="workbook"
    )
    return [Section(title, [*told, table])]


def _details(schedule: Schedule, say: Wording) -> Folded:
    kind = "money" if is_priced(schedule) else "hours"
    rhythms = [
        (name, unit, rhythm) for name, machine in _by_weight(schedule) for unit, rhythm in rhythms_of(machine).items()
    ]
    names = [Column(say("common.machine")), Column(say("common.unit"))]
    figures = [
        ("length", "hours"),
        ("jobs", "count"),
        ("run_today", "number"),
        ("cap", "number"),
        ("failures", "number"),
    ]
    rules = Table(
        say("maintenance.table.rhythms"),
        [*names, *(Column(say(f"maintenance.column.{key}"), sort) for key, sort in figures)],  # pyright: ignore[reportArgumentType]
        [
            [
                name,
                unit,
                each.ppr_hours,
                each.ppr_count,
                each.usual_run_days,
                each.longest_run_days,
                each.expected_failures,
            ]
            for name, unit, each in rhythms
        ],
    )
    counts = Table(
        say("maintenance.table.counts"),
        [*names, Column(say("maintenance.column.jobs"), "count"), Column(say("maintenance.column.loss"), kind)],
        [[name, unit, point.ppr_count, point.loss] for name, unit, each in rhythms for point in each.loss_by_count],
        place="workbook",
    )
    crews = say("maintenance.crews", count=schedule.crews) if schedule.crews else say("maintenance.any_crews")
    method = Paragraph(f"{say(f'maintenance.grid.{schedule.grid}')} {crews} {say('maintenance.method')}")
    return Folded(say("maintenance.details"), [method, rules, counts])
