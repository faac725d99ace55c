"""What was read, in words: the form of the file, what was assumed, and why each column won or lost."""

from collections.abc import Iterator, Sequence

from ...stats.timeline.stops import DEFAULT_MACHINE
from .columns.candidates import Candidate
from .columns.machine_columns import LEAST_SCORE
from .columns.mapping import ColumnMapping
from .context import ReadContext, listed, shown
from .detected import Detected, Weighed
from .formats.grid import LINE
from .read_sheet import SheetReading, Times
from .text.messages import say


def detected(read: SheetReading, people: Sequence[int]) -> Detected:
    scan, grid = read.scan, read.scan.table.grid
    sheets = scan.table.sheets or (() if grid.sheet is None else (grid.sheet,))
    if read.found is None:
        return Detected(grid.encoding, grid.separator, sheets, language=scan.plant.language)
    times, mapping = read.found
    return Detected(
        encoding=grid.encoding,
        separator=grid.separator,
        sheets=sheets,
        columns={role: scan.names(mapping.roles[role]) for role, _ in scan.settings.columns if mapping.roles[role]},
        date_order=times.moments.order,
        duration_unit=times.lengths.unit if times.lengths else None,
        notes=tuple(_notes(read, times, mapping, people)),
        weighed=tuple(each for role, _ in scan.settings.columns for each in _weighed(scan, mapping, role)),
        language=scan.plant.language,
    )


def _notes(read: SheetReading, times: Times, mapping: ColumnMapping, people: Sequence[int]) -> Iterator[str]:
    scan, stops, header = read.scan, read.stops, read.scan.table.header
    if times.lengths and times.lengths.minutes_column:
        yield say("reading.note.minutes", name=shown(header[times.lengths.minutes_column]))
    if times.states:
        yield say("reading.note.states", name=shown(header[times.states.column]), values=listed(times.states.running))
    if not mapping.machine:
        yield say("reading.note.no_machine", name=shown(scan.settings.machine or DEFAULT_MACHINE))
    if not mapping.reason:
        yield say("reading.note.no_reason")
    if not stops["timed"].all():
        yield say("reading.note.untimed")
    if stops["date_only"].any():
        yield say("reading.note.date_only", count=stops["date_only"].sum())
    if times.moments.has_offsets and not scan.timezone:
        yield say("reading.note.utc")
    if people:
        yield say("reading.note.people", names=listed(scan.names(people)), setting=scan.setting("people"))
    for (code,), rows in read.bad.group_by("problem", maintain_order=True):
        yield say("reading.note.set_aside", lines=scan.lines(rows[LINE]), problem=say(f"reading.problem.{code}"))


def _weighed(scan: ReadContext, mapping: ColumnMapping, role: str) -> Iterator[Weighed]:
    chosen = mapping.roles[role]
    if getattr(scan.settings.columns, role) is not None:
        yield Weighed(role, scan.names(chosen), True, None, say("reading.why.given"))
        return
    candidates = sorted(mapping.weighed(role), key=lambda each: (bool(each.veto), -each.score))
    winners = [each for each in candidates if each.columns[-1] in chosen and (not each.veto or role == "reason")]
    if chosen and not winners:
        yield Weighed(role, scan.names(chosen), True, None, say("reading.why.fits"))
    for each in winners:
        sign = max(each.evidence, key=each.evidence.__getitem__)
        yield Weighed(role, scan.names(each.columns), True, each.score, say(f"reading.for.{sign}"))
    for each in (each for each in candidates if each not in winners):
        why = _why_lost(each, winners[0] if winners else None, mapping)
        yield Weighed(role, scan.names(each.columns), False, None if each.veto else each.score, why)


def _why_lost(loser: Candidate, winner: Candidate | None, mapping: ColumnMapping) -> str:
    if loser.veto:
        return say(f"reading.veto.{loser.veto}")
    other = next((role for role in ("start", "end", "machine", "reason") if loser.columns == mapping.roles[role]), None)
    if other:
        return say("reading.why.taken", role=other)
    if loser.role == "duration" and mapping.end:
        return say("reading.why.disagrees")
    if winner is None or (loser.role == "machine" and loser.score < LEAST_SCORE):
        sign = min(loser.evidence, key=loser.evidence.__getitem__)
        return say(f"reading.against.{sign}" if loser.evidence[sign] < 0 else "reading.why.weak")
    if round(loser.score - winner.score, 6) == 0:
        return say("reading.why.tied")
    return say(f"reading.against.{loser.weakest_beside(winner)}")
