"""The machines' verdicts and forecasts: all of them in tables, and the worst dozen in detail."""

from collections.abc import Mapping

from ....stats.analysis.results import Analysis, MachineAnalysis, UnitAnalysis
from ...content import Block, Cell, Column, Folded, Paragraph, Section, Statement, Table, Terms, Value
from ...wording import Wording
from ..meters import meter_note, with_life_units
from ..names import DOZEN, columns, law_name, sentences, worst_first
from .forecast import machine_forecast, ranged
from .machine_charts import backtest_chart, probability_chart, rate_chart, renewal_chart
from .planned_rate import planned_rate_note
from .statistics import machine_tables, workbook_tables
from .verdicts import (
    ageing_finding,
    ageing_kind,
    clearest_difference,
    verdict_cell,
    verdict_finding,
)

_MOST_CHARTED = 4
_MOST_TESTED = 3
"""The worst machines, whose tables of laws and tests are printed. The workbook has everyone's."""


def machines_section(analysis: Analysis, say: Wording) -> Section:
    blocks = [
        Paragraph(say("machines.introduction")),
        _overview_table(worst_first(analysis), say),
        _likeness_finding(analysis, say),
        _all_units_table(analysis, say),
        *workbook_tables(analysis, say),
    ]
    return Section(say("machines.title"), list(filter(None, blocks)))


def machine_details_section(analysis: Analysis, say: Wording) -> Section:
    """Charts are drawn for the machines that wear, or else for the worst: they tell little of random failures."""
    machines = worst_first(analysis)
    first = list(machines)[:DOZEN]
    worst = [name for place, name in enumerate(first) if place < _MOST_TESTED or _has_a_law(machines[name])]
    worn = [name for name, machine in machines.items() if _wears(machine)][:_MOST_CHARTED]
    charted = worn or worst[:1]
    told = [name for name in machines if name in worst or name in charted]
    more = len(machines) - len(told)
    blocks = [
        Paragraph(sentences(say("machines.charted"), say("machines.worst_dozen", count=more) if more else "")),
        _chart_guide(say) if any(machines[name].sampled("mech").up.curves for name in charted) else None,
        *(
            _machine_section(name, machines[name], name in charted, name in (*charted, *worst[:_MOST_TESTED]), say)
            for name in told
        ),
    ]
    return Section(say("machines.details"), list(filter(None, blocks)), appendix=True)


def _has_a_law(machine: MachineAnalysis) -> bool:
    return machine.verdict.status != "too_little_data" or bool(machine.law_from_group)


def _wears(machine: MachineAnalysis) -> bool:
    return any(each.ageing and each.ageing.model.wears for each in (machine, *machine.units.values()))


def _charts(name: str, machine: MachineAnalysis, say: Wording) -> list[Block | None]:
    lives = machine.sampled("mech").up
    renews = machine.verdict.status != "only_ppr_renews"
    return [
        probability_chart(name, lives.study, say, lives.meter),
        rate_chart(name, machine.ageing, say, lives.meter),
        renewal_chart(name, lives.curves, say, lives.meter, renews),
        backtest_chart(name, machine.backtest, say),
    ]


def _machine_section(name: str, machine: MachineAnalysis, charted: bool, tested: bool, say: Wording) -> Section:
    tables = machine_tables(machine, say) if tested else []
    blocks: list[Block | None] = [
        verdict_finding(machine, say),
        ageing_finding(machine, say),
        machine_forecast(machine, say),
        planned_rate_note(machine, say),
        Paragraph(say("machines.retired", day=machine.observed_until), small=True) if machine.retired else None,
        meter_note(machine, say),
        *(_charts(name, machine, say) if charted else ()),
        _units_table(machine, say),
        Folded(say("machines.tests"), tables) if tables else None,
    ]
    return Section(say.machine(name), list(filter(None, blocks)))


def _chart_guide(say: Wording) -> Section:
    charts = ("probability", "rate", "renewal", "backtest")
    entries = [(say(f"machines.chart.{key}"), say(f"machines.guide.{key}")) for key in charts]
    return Section(say("machines.guide.title"), [Terms(entries)])


def _overview_table(machines: Mapping[str, MachineAnalysis], say: Wording) -> Table:
    rows = []
    for name, machine in machines.items():
        forecast = machine.forecast.get("mech")
        outlooks = (forecast.failures, forecast.down_hours) if forecast else (None, None)
        ageing = say(f"machines.ageing_short.{ageing_kind(machine.ageing)}")
        failures = machine.history.stops["mech"]
        rows.append(
            (
                Cell(name, say.machine(name)),
                failures,
                verdict_cell(machine.verdict, say),
                ageing,
                *(ranged(o, say) for o in outlooks),
            )
        )
    heads = columns(
        say, "machines", logged="count", verdict="text", ageing="text", next_failures="number", next_hours="hours"
    )
    title, note = say("machines.table.overview"), say("machines.table.overview_note")
    limit = DOZEN if len(rows) > 2 * DOZEN else 2 * DOZEN
    return Table(title, [Column(say("common.machine")), *heads], rows, note, limit)


def _likeness_finding(analysis: Analysis, say: Wording) -> Statement | None:
    comparison = analysis.plant.comparisons.get("mech", {}).get("up")
    if comparison is None:
        return None
    count = len(comparison.compared)
    if comparison.alike:
        return Statement(say("machines.alike", count=count), say("machines.alike_detail"), sure="tentative")
    sure = "firm" if comparison.p_value < 0.01 else "likely"
    return Statement(say("machines.unlike"), clearest_difference(comparison, say), sure=sure)


def _unit_columns(say: Wording) -> list[Column]:
    kinds = columns(
        say, "machines", logged="count", law="text", mean="hours", b10="hours", ageing="text", verdict="text"
    )
    return [Column(say("common.unit")), *kinds]


def _unit_cells(name: str, unit: UnitAnalysis, say: Wording) -> tuple[Value | Cell, ...]:
    lives = unit.causes["mech"].up.study
    law = law_name(lives.law, say) if lives.law else None
    ageing = say(f"machines.ageing_short.{ageing_kind(unit.ageing)}")
    failures = len(unit.causes["mech"].down.study.sample)
    return name, failures, law, lives.mean_hours, lives.b10_hours, ageing, verdict_cell(unit.verdict, say)


def _units_table(machine: MachineAnalysis, say: Wording) -> Table | None:
    """Units with too few failures for a law would be rows of dashes, so only the workbook has them."""
    known = [(name, unit) for name, unit in machine.units.items() if unit.causes["mech"].up.study.law]
    known.sort(key=lambda item: -item[1].causes["mech"].up.study.complete)
    rows = [_unit_cells(name, unit, say) for name, unit in known]
    table = Table(say("machines.table.units"), _unit_columns(say), rows, limit=8, place="report")
    return with_life_units(table, [unit.causes["mech"].up for _, unit in known], say, before=2) if rows else None


def _all_units_table(analysis: Analysis, say: Wording) -> Table:
    rows = [
        (name, *_unit_cells(unit_name, unit, say))
        for name, machine in analysis.machines.items()
        for unit_name, unit in machine.units.items()
    ]
    heads = [Column(say("common.machine")), *_unit_columns(say)]
    lives = [unit.causes["mech"].up for machine in analysis.machines.values() for unit in machine.units.values()]
    return with_life_units(Table(say("machines.table.units"), heads, rows, place="workbook"), lives, say, before=2)
