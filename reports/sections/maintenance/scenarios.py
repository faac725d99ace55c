"""What if: each scenario's best calendar beside today's."""

from collections.abc import Mapping
from statistics import fmean

from ....models.maintenance.results import MachinePlan, Scenario, Schedule
from ...content import Block, Column, Section, Statement, Table, Value
from ...wording import Wording
from .advice import amount, is_priced, rounded
from .charts import scenarios_chart


def scenarios_section(today: Schedule, scenarios: Mapping[str, Scenario], say: Wording) -> Section:
    planned = {name: each.schedule for name, each in scenarios.items() if each.schedule}
    blocks: list[Block] = [_finding(name, each, today, say) for name, each in scenarios.items()]
    if planned and today.machines:
        blocks += [
            _plant_table(today, planned, say),
            *_machine_tables(today, scenarios, say),
            _stops_table(planned, say),
        ]
    blocks += filter(None, [scenarios_chart(today, scenarios, say)])
    return Section(say("maintenance.scenario.title"), blocks)


def _finding(name: str, scenario: Scenario, today: Schedule, say: Wording) -> Statement:
    if scenario.schedule is None or scenario.income_change is None:
        return Statement(
            say("maintenance.scenario.impossible", name=name),
            say("maintenance.scenario.rule", key=scenario.impossible),
            "bad",
        )
    change = scenario.income_change
    way = "same" if abs(change) <= 1e-6 * today.loss else "gains" if change > 0 else "loses"
    text = say(
        f"maintenance.scenario.{way}", name=name, sum=amount(say, abs(change), is_priced(today)), days=today.days
    )
    before, after = _totals(list(today.machines.values())), _totals(list(scenario.schedule.machines.values()))
    detail = " ".join(
        say(f"maintenance.scenario.{key}", before=before[index], after=after[index])
        for key, index in (("failures", 1), ("stop_count", 2))
        if say.number(before[index]) != say.number(after[index])
    )
    if skipped := [machine for machine in scenario.changed if machine in today.not_planned]:
        detail += " " + say("maintenance.scenario.skipped", names=say.names(skipped))
    return Statement(text, detail.strip(), "good" if way == "gains" else "warning" if way == "loses" else "neutral")


def _totals(machines: list[MachinePlan]) -> tuple[float | None, float, int, float | None, int]:
    return (
        fmean(machine.availability for machine in machines) if machines else None,
        sum(machine.expected_failures for machine in machines),
        sum(machine.ppr_count for machine in machines),
        rounded(sum(machine.loss for machine in machines)),
        _to_the_losses_digit(sum(machine.income for machine in machines), sum(machine.loss for machine in machines)),
    )


def _to_the_losses_digit(income: float, loss: float) -> int:
    return round(round(income, 4 - len(str(round(loss)))))


def _columns(today: Schedule, say: Wording) -> list[Column]:
    kind = "money" if is_priced(today) else "hours"
    return [
        Column(say("maintenance.column.availability"), "percent", 2),
        Column(say("maintenance.column.failures"), "number"),
        Column(say("maintenance.column.stops"), "count"),
        Column(say("maintenance.column.loss"), kind),
        Column(say("maintenance.column.income"), kind),
    ]


def _plant_table(today: Schedule, planned: Mapping[str, Schedule], say: Wording) -> Table:
    rows: list[list[Value]] = [
        [name, schedule.crews, *_totals(list(schedule.machines.values()))]
        for name, schedule in [(say("maintenance.scenario.today"), today), *planned.items()]
    ]
    columns = [Column(say("maintenance.column.scenario")), Column(say("maintenance.column.crews"), "count")]
    return Table(
        say("maintenance.scenario.plant"), [*columns, *_columns(today, say)], rows, say("maintenance.scenario.note")
    )


def _machine_tables(today: Schedule, scenarios: Mapping[str, Scenario], say: Wording) -> list[Table]:
    rows: list[list[Value]] = []
    for machine, plan in today.machines.items():
        changed = [
            (name, each.schedule.machines[machine])
            for name, each in scenarios.items()
            if each.schedule and machine in each.changed
        ]
        if changed:
            rows += [
                [machine, name, *_totals([each])]
                for name, each in [(say("maintenance.scenario.today"), plan), *changed]
            ]
    columns = [Column(say("common.machine")), Column(say("maintenance.column.scenario")), *_columns(today, say)]
    return [Table(say("maintenance.scenario.machines"), columns, rows)] if rows else []


def _stops_table(planned: Mapping[str, Schedule], say: Wording) -> Table:
    columns = [
        Column(say("maintenance.column.scenario")),
        Column(say("common.machine")),
        Column(say("maintenance.column.start"), "moment"),
        Column(say("maintenance.column.length"), "hours"),
        Column(say("maintenance.column.renews")),
    ]
    rows = [
        [
            name,
            machine,
            stop.start.replace(tzinfo=None),
            stop.hours,
            ", ".join(stop.units) or say("maintenance.whole_machine"),
        ]
        for name, schedule in planned.items()
        for machine, plan in schedule.machines.items()
        for stop in plan.stops
    ]
    return Table(say("maintenance.scenario.stops"), columns, rows, place="workbook")
