"""The reserve chapter's systems: how reliable each is, and where its reserve is thinnest."""

from collections.abc import Iterator, Mapping

import numpy as np

from ....models.reserve.results import AvailabilityCurve, ReliabilityCurve, SystemResult
from ....models.settings import YEAR_HOURS
from ....stats.arrays import Floats
from ...charts import ACCENT, MUTED, Axes, chart, ticks
from ...content import Block, Chart, Column, Paragraph, Section, Statement, Table, Tile, Tiles
from ...wording import Wording
from ..names import sentences
from .diagram import arrangement, diagram_chart
from .notes import share, share_cell, study_section

_MOST_DRAWN = 24


def system_parts(systems: Mapping[str, SystemResult], say: Wording) -> Iterator[Block]:
    if systems:
        yield _summary(systems, say)
    detailed = {name: each for name, each in systems.items() if _has_a_part(each)}
    for place, (name, system) in enumerate(detailed.items()):
        if place < _MOST_DRAWN:
            yield _system(name, system, say)
        else:
            yield Section(say("reserve.system.title", name=name), [_headline(name, system, say), _blocks(system, say)])


def _has_a_part(system: SystemResult) -> bool:
    """One block with no reserve needs no more than its row in the summary."""
    return len(system.blocks) > 1 or system.tolerates_at_most > 0


def _repair_helps(system: SystemResult) -> bool:
    return (system.reliability_with_repair or 0.0) > (system.reliability or 0.0) + 1e-12


def _summary(systems: Mapping[str, SystemResult], say: Wording) -> Table:
    repaired = any(map(_repair_helps, systems.values()))
    columns = [
        Column(say("reserve.column.system")),
        Column(say("reserve.column.mission"), "hours"),
        Column(say("reserve.column.reliability"), "percent"),
        *([Column(say("reserve.column.with_repair"), "percent")] if repaired else []),
        Column(say("reserve.column.availability"), "percent"),
        Column(say("reserve.column.readiness"), "percent"),
        Column(say("reserve.column.mtbf"), "hours"),
        Column(say("reserve.column.mttf"), "hours"),
        Column(say("reserve.column.weakest")),
    ]
    rows = [
        [
            name,
            each.mission_hours,
            share_cell(each.reliability, say, each.reliability_range),
            *([share_cell(each.reliability_with_repair, say)] if repaired else []),
            share_cell(each.availability, say, each.availability_range),
            share_cell(each.readiness, say),
            each.mtbf_hours,
            each.mttf_hours,
            each.weakest_block,
        ]
        for name, each in systems.items()
    ]
    unasked = any(each.reliability is None or each.availability is None for each in systems.values())
    ranged = any(each.reliability_range or each.availability_range for each in systems.values())
    keys = ["summary_note", *(["ranges"] if ranged else []), *(["dashes"] if unasked else [])]
    caveats = sorted({caveat for each in systems.values() if not _has_a_part(each) for caveat in each.caveats})
    note = sentences(*(say(f"reserve.system.{key}") for key in keys), *(say(f"reserve.caveat.{c}") for c in caveats))
    return Table(say("reserve.system.summary"), columns, rows, note)


def _system(name: str, system: SystemResult, say: Wording) -> Section:
    blocks: list[Block] = [_headline(name, system, say)]
    if system.tolerates_at_most and system.curve:
        blocks.append(_tiles(system, say))
    if len(system.blocks) > 1:
        blocks.append(diagram_chart(name, system, say))
    if system.tolerates_at_most and system.curve:
        blocks += [_reliability_chart(system.curve, say), _hazard_chart(system.curve, say)]
    if system.over_time:
        blocks += _repair_charts(system.over_time, say)
    if system.levels:
        blocks.append(_levels(system, say))
    blocks += [_blocks(system, say), *_precision(system, say)]
    if system.curve:
        blocks.append(_curve_sheet(system.curve, say))
    return study_section("system", name, blocks, system.caveats, say)


def _headline(name: str, system: SystemResult, say: Wording) -> Statement:
    facts = []
    if system.reliability is not None:
        chance = share(system.reliability, say)
        facts.append(say("reserve.system.lasts", name=name, mission=system.mission_hours, chance=chance))
    if _repair_helps(system):
        facts.append(say("reserve.system.lasts_with_repair", chance=share(system.reliability_with_repair, say)))
    if system.unavailability is not None:
        up, lost = share(system.availability, say), system.unavailability * YEAR_HOURS
        facts.append(say("reserve.system.available", name=name, share=up, lost=lost, mtbf=system.mtbf_hours))
    elif system.availability_bounds:
        low, high = (share(bound, say) for bound in system.availability_bounds)
        facts.append(say("reserve.system.only_bounds", name=name, low=low, high=high))
    if not facts:
        return Statement(say("reserve.system.unasked", name=name), say("reserve.system.ask"))
    weakest = system.blocks.get(system.weakest_block or "")
    if weakest and len(system.blocks) > 1:
        facts.append(say("reserve.system.weakest", block=system.weakest_block, share=weakest.criticality))
    return Statement(facts[0], sentences(*facts[1:]))


def _tiles(system: SystemResult, say: Wording) -> Tiles:
    note = say("reserve.tile.mean_reliability", share=share(system.mean_reliability, say))
    tiles = [Tile(say("reserve.column.reliability"), share(system.reliability, say), note)]
    if system.availability is not None:
        tiles.append(Tile(say("reserve.column.availability"), share(system.availability, say)))
    if system.gain is not None and _has_spares(system):
        tiles.append(Tile(say("reserve.tile.gain"), f"×{say.number(system.gain)}", say("reserve.tile.gain_note")))
    most = say("reserve.tile.tolerates_note", count=system.tolerates_at_most)
    most = most if system.tolerates_at_most > system.tolerates_any else ""
    tiles.append(Tile(say("reserve.tile.tolerates"), say.count(system.tolerates_any + 1), most))
    return Tiles(tiles)


def _has_spares(system: SystemResult) -> bool:
    return any(block.count > block.need for block in system.blocks.values())


def _reliability_chart(curve: ReliabilityCurve, say: Wording) -> Chart:
    hours = np.append(0, curve.hours)

    def draw(axes: Axes) -> None:
        axes.plot(hours, np.append(1, curve.reliability), color=ACCENT, label=say("reserve.curve.with"))
        if not np.array_equal(curve.reliability, curve.without_reserve):
            bare = np.append(1, curve.without_reserve)
            axes.plot(hours, bare, "--", color=MUTED, label=say("reserve.curve.without"))
        axes.set(xlim=(0, hours[-1]), xlabel=say("reserve.curve.hours"))
        ticks(axes.yaxis, "percent")

    ends = {"built": share(float(curve.reliability[-1]), say), "bare": share(float(curve.without_reserve[-1]), say)}
    alt = say("reserve.curve.alt", hours=hours[-1], **ends)
    return chart(say, draw, title=say("reserve.curve.title"), alt=alt, half=True, inches=2.0)


def _rate_chart(title: str, hours: Floats, rates: Floats, say: Wording) -> Chart:
    yearly = rates * YEAR_HOURS

    def draw(axes: Axes) -> None:
        axes.plot(hours, yearly, color=ACCENT)
        axes.set(xlim=(0, hours[-1]), xlabel=say("reserve.curve.hours"))
        axes.set_ylim(0, 1.1 * float(np.nanmax(np.append(yearly, 0))) or 1)

    alt = say("reserve.curve.rate_alt", first=float(yearly[0]), last=float(yearly[-1]))
    return chart(say, draw, title=title, alt=alt, half=True, inches=2.0)


def _hazard_chart(curve: ReliabilityCurve, say: Wording) -> Chart:
    return _rate_chart(say("reserve.curve.hazard"), curve.hours, curve.hazard, say)


def _repair_charts(curve: AvailabilityCurve, say: Wording) -> list[Chart]:
    def draw(axes: Axes) -> None:
        axes.plot(curve.hours, curve.availability, color=ACCENT)
        axes.set(xlim=(0, curve.hours[-1]), xlabel=say("reserve.curve.hours"))
        ticks(axes.yaxis, "percent")

    alt = say("reserve.curve.availability_alt", share=share(float(curve.availability[-1]), say), hours=curve.hours[-1])
    return [
        chart(say, draw, title=say("reserve.curve.availability"), alt=alt, half=True, inches=2.0),
        _rate_chart(say("reserve.curve.flow"), curve.hours, curve.failures_per_hour, say),
    ]


def _levels(system: SystemResult, say: Wording) -> Table:
    columns = [Column(say("reserve.column.output"), "number"), Column(say("reserve.column.probability"), "percent")]
    levels = sorted(system.levels, key=lambda level: -level.output)
    when = "mission" if system.availability is None else "steady"
    note = "" if system.efficiency is None else say(f"reserve.levels.{when}", share=share(system.efficiency, say))
    rows = [[level.output, share_cell(level.probability, say)] for level in levels]
    return Table(say("reserve.levels.title"), columns, rows, note)


def _blocks(system: SystemResult, say: Wording) -> Table:
    columns = [
        Column(say("reserve.column.block")),
        Column(say("reserve.column.elements")),
        Column(say("reserve.column.reliability"), "percent"),
        Column(say("reserve.column.availability"), "percent"),
        Column(say("reserve.column.importance"), "number", 3),
        Column(say("reserve.column.criticality"), "percent"),
    ]
    rows = [
        [
            name,
            arrangement(block, say) or "1",
            share_cell(block.reliability, say),
            share_cell(block.availability, say),
            (system.importance or {}).get(name),
            block.criticality,
        ]
        for name, block in sorted(system.blocks.items(), key=lambda item: -(item[1].criticality or 0))
    ]
    place = "everywhere" if len(rows) > 1 and system.tolerates_at_most else "workbook"
    return Table(say("reserve.system.blocks"), columns, rows, say("reserve.system.blocks_note"), limit=10, place=place)


def _curve_sheet(curve: ReliabilityCurve, say: Wording) -> Table:
    columns = [
        Column(say("reserve.column.time"), "hours"),
        Column(say("reserve.curve.with"), "percent", 4),
        Column(say("reserve.curve.without"), "percent", 4),
        Column(say("reserve.column.density"), "number", 9),
        Column(say("reserve.column.hazard"), "number", 9),
    ]
    rows = np.column_stack([curve.hours, curve.reliability, curve.without_reserve, curve.density, curve.hazard])
    return Table(say("reserve.curve.title"), columns, rows.tolist(), place="workbook")


def _precision(system: SystemResult, say: Wording) -> Iterator[Paragraph]:
    errors = {
        "reliability": system.reliability_standard_error,
        "with_repair": system.reliability_with_repair_standard_error,
        "availability": system.availability_standard_error,
    }
    notes = [say(f"reserve.error.{what}", points=100 * error) for what, error in errors.items() if error]
    if system.availability_bounds and system.availability is not None:
        low, high = (share(bound, say) for bound in system.availability_bounds)
        notes.append(say("reserve.system.bounds", low=low, high=high))
    if notes:
        yield Paragraph(sentences(*notes), small=True)
