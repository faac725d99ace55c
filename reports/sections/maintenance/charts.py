"""The Gantt chart of the PPR calendar, and the loss against the number of stops."""

from collections.abc import Mapping
from datetime import datetime, time, timedelta

import numpy as np

from ....models.maintenance.results import MachinePlan, PlannedStop, Scenario, Schedule
from ...charts import ACCENT, BAND, CAUSE_COLOURS, INK, MUTED, SECOND, Axes, chart, day_numbers, label, ticks
from ...content import Chart
from ...wording import Wording

_MOST_ROWS = 24
_LINES = ((ACCENT, "solid"), (SECOND, "solid"), (MUTED, "dashed"), (INK, "dotted"))


def gantt_chart(schedule: Schedule, say: Wording) -> Chart:
    """A row for each machine that stops, or for each of its units. In a large fleet the worst come first."""
    machines = list(schedule.machines.items())
    if len(machines) > _MOST_ROWS:
        machines.sort(key=lambda item: -item[1].loss)
    every_row = [
        (f"{label(name, 20)} · {label(unit, 16)}" if unit else label(name), stops)
        for name, machine in machines
        for unit in machine.units or [""]
        if (stops := [stop for stop in machine.stops if not unit or unit in stop.units])
    ]
    return _gantt(every_row, schedule, say("maintenance.chart.gantt"), say)


def scenarios_chart(today: Schedule, scenarios: Mapping[str, Scenario], say: Wording) -> Chart | None:
    """The calendar of each machine that a scenario names, today and in the scenario."""
    rows = []
    for name, machine in today.machines.items():
        plans = [
            (title, each.schedule.machines[name])
            for title, each in scenarios.items()
            if each.schedule and name in each.changed
        ]
        if plans and (machine.stops or any(plan.stops for _, plan in plans)):
            plans.insert(0, (say("maintenance.scenario.today"), machine))
            rows += [(f"{label(name, 16)} · {label(title, 22)}", list(plan.stops)) for title, plan in plans]
    return _gantt(rows, today, say("maintenance.scenario.chart"), say) if rows else None


def _gantt(every_row: list[tuple[str, list[PlannedStop]]], schedule: Schedule, title: str, say: Wording) -> Chart:
    rows = every_row[:_MOST_ROWS]

    def draw(axes: Axes) -> None:
        placed = [(row, stop) for row, (_, stops) in enumerate(rows) for stop in stops]
        _draw_stops(axes, placed, schedule.days, say)
        axes.set_yticks(range(len(rows)), [name for name, _ in rows])
        axes.set_ylim(len(rows) - 0.4, -0.6)
        axes.set_xlim(schedule.start, schedule.start + timedelta(days=schedule.days))
        axes.grid(False, axis="y")
        axes.grid(True, axis="x")
        ticks(axes.xaxis, "date")

    caption = say("maintenance.chart.gantt_caption")
    if len(every_row) > len(rows):
        caption += " " + say("maintenance.chart.gantt_more", shown=len(rows), count=len(every_row))
    alt = say("maintenance.chart.gantt_alt", names=say.names([name for name, _ in rows]))
    return chart(say, draw, title=title, alt=alt, caption=caption, inches=0.75 + 0.2 * len(rows))


def _draw_stops(axes: Axes, placed: list[tuple[int, PlannedStop]], days: int, say: Wording) -> None:
    def bars(spans: list[tuple[int, datetime, datetime]], height: float, colour: str, key: str) -> None:
        if spans:
            rows, begins, ends = map(np.array, zip(*spans, strict=True))
            left = day_numbers(begins)
            right = np.maximum(day_numbers(ends), left + days / 250)  # A short stop stays visible.
            axes.boxes(left, right, rows - height, rows + height, color=colour, label=say(f"maintenance.chart.{key}"))

    windows = [
        (row, datetime.combine(stop.earliest, time.min), datetime.combine(stop.latest, time.max))
        for row, stop in placed
    ]
    bars(windows, 0.18, BAND, "window")
    for booked, colour, key in ((False, CAUSE_COLOURS["ppr"], "stop"), (True, INK, "booked")):
        starts = [(row, stop.start.replace(tzinfo=None), stop.hours) for row, stop in placed if stop.booked == booked]
        bars([(row, start, start + timedelta(hours=hours)) for row, start, hours in starts], 0.34, colour, key)


def count_chart(name: str, machine: MachinePlan, say: Wording) -> Chart | None:
    rhythms = [(say("maintenance.chart.least_loss"), machine.whole)] if machine.whole else []
    rhythms += sorted(machine.units.items(), key=lambda each: -each[1].ppr_count)[: len(_LINES)]
    if all(len(rhythm.loss_by_count) < 2 for _, rhythm in rhythms):
        return None
    today = machine.today if machine.whole else None

    def draw(axes: Axes) -> None:
        # Far from the best count the loss can be many times larger, which would flatten the part that matters.
        highest = 1.6 * max(machine.loss, today.loss if today else 0)
        for (unit, rhythm), (colour, style) in zip(rhythms, _LINES, strict=False):
            points = [
                each
                for each in rhythm.loss_by_count
                if each.loss <= highest or abs(each.ppr_count - rhythm.ppr_count) < 2
            ]
            axes.plot(
                [each.ppr_count for each in points],
                [each.loss for each in points],
                color=colour,
                linestyle=style,
                label=label(unit, 18),
            )
        counts = [rhythm.ppr_count for _, rhythm in rhythms]
        axes.plot(
            counts,
            [machine.loss] * len(counts),
            "o",
            color=CAUSE_COLOURS["ppr"],
            markersize=5,
            label=say("maintenance.chart.plan"),
        )
        if today:
            axes.plot([today.ppr_count], [today.loss], "D", color=SECOND, label=say("maintenance.chart.today"))
        axes.set_xlabel(say("maintenance.chart.stops" if machine.whole else "maintenance.chart.jobs"))
        unit = say.currency if machine.costs_given else say("common.hour_unit")
        axes.set_ylabel(", ".join(filter(None, [say("maintenance.column.loss"), unit])))
        ticks(axes.xaxis, "count")

    title = say("maintenance.chart.counts", machine=name)
    return chart(
        say,
        draw,
        title=title,
        alt=say("maintenance.chart.counts_alt", machine=name, count=machine.ppr_count),
        half=True,
        inches=2.1,
    )
