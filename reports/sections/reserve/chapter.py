"""The reserve chapter: what reserve would do for the worst machines, and each study of the plant file."""

from collections.abc import Mapping

from ....models.reserve.results import MachineReserve, Remedy, ReservePlan
from ...content import Block, Cell, Column, Section, Statement, Table
from ...wording import Wording
from ..names import sentences
from .choices import allocation_section, duplication_section
from .notes import caveat_notes, share_cell
from .systems import system_parts
from .time import buffer_section, time_reserve_section, time_reserves_sheet


def reserve_section(plan: ReservePlan, say: Wording) -> Section | None:
    blocks: list[Block] = [
        *(_worst_machines(plan.worst_machines, say) if plan.worst_machines else ()),
        *system_parts(plan.systems, say),
        *(allocation_section(name, study, say) for name, study in plan.allocations.items()),
        *(duplication_section(name, study, say) for name, study in plan.duplications.items()),
        *(time_reserve_section(name, study, say) for name, study in plan.time_reserves.items()),
        *(buffer_section(name, study, say) for name, study in plan.buffers.items()),
        *([time_reserves_sheet(plan.time_reserves, say)] if plan.time_reserves else ()),
    ]
    kinds = (plan.systems, plan.allocations, plan.duplications, plan.time_reserves, plan.buffers)
    doubted = [name for studies in kinds for name, study in studies.items() if "doubted_log" in study.caveats]
    warnings = [Statement(say("reserve.doubted", names=say.names(doubted)), tone="warning")] if doubted else []
    return Section(say("reserve.title"), blocks, warnings=warnings) if blocks else None


def _worst_machines(machines: Mapping[str, MachineReserve], say: Wording) -> list[Block]:
    name, worst = next(iter(machines.items()))
    remedy = {"structural": worst.standby, "time": worst.store, "load": worst.halved_repair}[worst.fits]
    text = say(f"reserve.machines.gain.{worst.fits}", name=name, store=worst.store_hours, share=remedy.saved_share)
    low, high = map(say.chance, remedy.saved_share_range or (None, None))
    likely = say("reserve.machines.likely", low=low, high=high) if low != high else ""
    figures = {"faster": worst.refill_speed_ratio - 1, "left": 1 - worst.standby.saved_share}
    reason = say(f"reserve.machines.why.{worst.fits}", **figures)
    columns = [
        Column(say("common.machine")),
        Column(say("reserve.machines.today"), "percent"),
        Column(say("reserve.machines.standby"), "percent"),
        Column(say("reserve.machines.store", hours=worst.store_hours), "percent"),
        Column(say("reserve.machines.halved"), "percent"),
        Column(say("reserve.machines.fits")),
    ]
    rows = [
        [
            machine,
            share_cell(each.availability, say),
            *(_remedy_cell(remedy, say) for remedy in (each.standby, each.store, each.halved_repair)),
            say(f"reserve.machines.kind.{each.fits}"),
        ]
        for machine, each in machines.items()
    ]
    return [
        Statement(text, sentences(likely, reason), sure="tentative" if "doubted_log" in worst.caveats else None),
        Table(say("reserve.machines.title"), columns, rows, say("reserve.machines.note")),
        *caveat_notes(sorted({caveat for each in machines.values() for caveat in each.caveats}), say),
    ]


def _remedy_cell(remedy: Remedy, say: Wording) -> Cell:
    plain = share_cell(remedy.availability, say)
    return Cell(plain.value, say("reserve.machines.cell", share=plain.text, hours=remedy.saved_hours_per_year))
