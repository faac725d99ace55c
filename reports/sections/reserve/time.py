"""The reserve chapter's time reserves and stores."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ....models.reserve.results import BufferResult, TimeReserveResult
from ....models.settings import YEAR_HOURS
from ...charts import ACCENT, MUTED, SECOND, Axes, chart, ticks
from ...content import Action, Block, Chart, Column, Paragraph, Section, Statement, Table
from ...wording import Wording
from ..names import sentences
from .notes import LIKELY, share, share_cell, study_section, sureness, target_tone, target_words


def time_reserve_section(name: str, study: TimeReserveResult, say: Wording) -> Section:
    deadline = study.task_hours + study.reserve_hours
    text = say("reserve.time.success", task=study.task_hours, deadline=deadline, chance=share(study.success, say))
    details = [say("reserve.time.completion", hours=study.mean_completion_hours)]
    if study.grace_hours:
        details.append(say("reserve.time.grace", grace=study.grace_hours))
    if study.grace_hours and study.mean_up_hours is not None:
        details.append(say("reserve.time.long_run", hours=study.mean_up_hours, share=share(study.availability, say)))
    hopeless = not study.success and not study.reserve_hours  # Checkpoints alone overrun a task with no slack.
    blocks: list[Block] = [
        Statement(details[0], sentences(*details[1:])) if hopeless else Statement(text, sentences(*details))
    ]
    if study.best_checkpoint_every_hours is not None:
        spacing = say("reserve.time.checkpoints", hours=study.best_checkpoint_every_hours)
        blocks.append(Statement(spacing, say("reserve.time.then", hours=study.best_mean_completion_hours)))
    actions = []
    if study.target is not None and study.reserve_for_target_hours is not None:
        met = study.reserve_hours >= study.reserve_for_target_hours
        amounts = (study.reserve_hours or None, study.reserve_for_target_hours, study.safe_reserve_hours)
        finding, actions = _target("time", name, study, met, amounts, say)
        utilisation = say("reserve.time.utilisation", share=study.utilisation) if study.utilisation else ""
        blocks.append(replace(finding, detail=sentences(finding.detail, utilisation)))
    if study.success_standard_error and not hopeless:
        blocks.append(Paragraph(say("reserve.error.success", points=100 * study.success_standard_error), small=True))
    return replace(study_section("time", name, blocks, study.caveats, say), actions=actions)


def _target(
    kind: str,
    name: str,
    study: TimeReserveResult | BufferResult,
    met: bool,
    amounts: tuple[float | None, float, float | None],
    say: Wording,
) -> tuple[Statement, list[Action]]:
    """`amounts` are the hours given, needed and safe. More is advised only where the log is sure of the shortfall."""
    given, needed, safe = amounts
    target, chance = target_words(study.target or 0.0, say), study.chance_target_met
    if math.isinf(needed):
        return Statement(say(f"reserve.{kind}.out_of_reach", target=target), say(f"reserve.{kind}.remedy"), "bad"), []
    odds = "" if chance is None else say("reserve.chance_with", hours=needed if given is None else given, chance=chance)
    surely = "" if safe is None else say("reserve.safe" if math.isfinite(safe) else "reserve.never_safe", hours=safe)
    text = say(f"reserve.{kind}.needs", target=target, hours=needed)
    if given is None:
        return Statement(text, sentences(odds, surely)), []
    detail = sentences(say("reserve.enough" if met else "reserve.short", hours=given), odds, surely)
    finding = Statement(text, detail, target_tone(met, chance))
    shortfall_chance = None if chance is None else 1 - chance
    if met or (shortfall_chance is not None and shortfall_chance < LIKELY):
        return finding, []
    advice = say(f"reserve.{kind}.raise", name=name, given=given, needed=needed, target=target)
    return finding, [Action(advice, sureness(shortfall_chance, study.caveats), detail=surely, kind="time_reserve")]


def time_reserves_sheet(studies: Mapping[str, TimeReserveResult], say: Wording) -> Table:
    hours = ("task", "reserve", "grace", "completion", "needed", "safe")
    columns = [
        Column(say("reserve.column.study")),
        *(Column(say(f"reserve.column.{key}"), "hours") for key in hours),
        *(Column(say(f"reserve.column.{key}"), "percent") for key in ("success", "chance_met")),
    ]
    rows = [
        [
            name,
            *(each.task_hours, each.reserve_hours, each.grace_hours, each.mean_completion_hours),
            *(each.reserve_for_target_hours, each.safe_reserve_hours),
            share_cell(each.success, say),
            each.chance_target_met,
        ]
        for name, each in studies.items()
    ]
    return Table(say("reserve.time.sheet"), columns, rows, place="workbook")


def buffer_section(name: str, study: BufferResult, say: Wording) -> Section:
    blocks: list[Block] = [_delivery(study, say)]
    actions = []
    if study.target is not None and (needed := study.capacity_for_target_hours) is not None:
        given = None if study.capacity_hours == needed or math.isinf(study.capacity_hours) else study.capacity_hours
        amounts = (given, needed, study.safe_capacity_hours)
        finding, actions = _target("buffer", name, study, study.capacity_hours >= needed, amounts, say)
        actions = [replace(action, hours=(study.target - study.availability) * YEAR_HOURS) for action in actions]
        blocks.append(finding)
    if not _is_flat(study):
        blocks += [_store_chart(study, say), _store_sheet(study, say)]
    return replace(study_section("buffer", name, blocks, study.caveats, say), actions=actions)


def _is_flat(study: BufferResult) -> bool:
    return study.availability_with_endless_store - float(study.curve.availability[0]) < 1e-9


def _delivery(study: BufferResult, say: Wording) -> Statement:
    key = "reserve.buffer.delivers" if math.isfinite(study.capacity_hours) else "reserve.buffer.endless"
    gain = (study.availability - study.availability_without_store) * YEAR_HOURS
    worse = gain < -1e-6
    bare, best = share(study.availability_without_store, say), share(study.availability_with_endless_store, say)
    details = [say("reserve.buffer.worse" if worse else "reserve.buffer.better", share=bare, hours=abs(gain))]
    if _is_flat(study):
        details = [*(details if worse else ()), say("reserve.buffer.never_fills")]
    elif math.isfinite(study.capacity_hours) and study.availability_with_endless_store < 0.999999:
        details.append(say("reserve.buffer.ceiling", share=best))
    if study.never_starves is not None:
        details.append(say("reserve.buffer.never_starves", hours=study.mission_hours, chance=study.never_starves))
    text = say(key, hours=study.capacity_hours, share=share(study.availability, say))
    return Statement(text, sentences(*details), "warning" if worse else "neutral")


def _store_chart(study: BufferResult, say: Wording) -> Chart:
    curve = study.curve

    def draw(axes: Axes) -> None:
        axes.plot(curve.capacity_hours, curve.availability, color=ACCENT)
        if study.capacity_hours <= curve.capacity_hours[-1]:
            this = say("reserve.buffer.this")
            axes.plot(study.capacity_hours, study.availability, "o", color=SECOND, markersize=7, label=this)
        best = study.availability_with_endless_store
        axes.axhline(best, color=MUTED, linestyle=":", linewidth=1, label=say("reserve.buffer.limit"))
        if study.target is not None:
            axes.axhline(study.target, color=MUTED, linestyle="--", linewidth=1, label=say("reserve.target"))
        axes.set(xlim=(0, curve.capacity_hours[-1]), xlabel=say("reserve.buffer.axis"))
        ticks(axes.yaxis, "percent")

    first, last = (share(float(value), say) for value in curve.availability[[0, -1]])
    alt = say("reserve.buffer.alt", first=first, last=last, hours=curve.capacity_hours[-1])
    return chart(say, draw, title=say("reserve.buffer.chart"), alt=alt, inches=2.1)


def _store_sheet(study: BufferResult, say: Wording) -> Table:
    columns = [Column(say("reserve.column.store"), "hours"), Column(say("reserve.column.availability"), "percent", 3)]
    rows = np.column_stack([study.curve.capacity_hours, study.curve.availability]).tolist()
    return Table(say("reserve.buffer.chart"), columns, rows, place="workbook")
