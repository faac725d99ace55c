"""One table through every stage."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import polars as pl

from ...storage.rows import READ_STOPS, REJECTED_ROWS
from .columns.candidates import Candidate, ranked
from .columns.derived import with_derived
from .columns.duration_columns import Disagreement, duration_candidates, read_lengths
from .columns.duration_values import Lengths
from .columns.mapping import ColumnMapping, map_columns, named_roles, unused
from .columns.profiles import Profile, profiles_of
from .columns.start_end import Moments, read_moments
from .columns.sums import with_summed_tags
from .columns.time_columns import find_times
from .columns.traits import Rows, rows_of
from .context import NotALog, ReadContext, Unreadable, listed, shown
from .formats.grid import LINE, in_blocks
from .remedy import Value
from .rows.blanks import filled_down, filler_rows, is_written_once
from .rows.filter import cancelled_rows, kept_rows, other_rows, unmarked
from .rows.states import States, find_states
from .rows.stops import PROBLEMS, read_stops, stop_times
from .rows.warnings import warn_of_clocks, warn_of_slips
from .text.headers import unit_in
from .text.messages import say


@dataclass(frozen=True, eq=False)
class Times:
    """The rows that may be stops, with their times, and how those were found."""

    scan: ReadContext
    profiles: Sequence[Profile]
    roles: Mapping[str, tuple[int, ...]]
    moments: Moments
    lengths: Lengths | None
    disagreement: Disagreement | None
    weighed: Sequence[Candidate]
    states: States | None = None

    def where(self, wanted: pl.Series) -> "Times":
        if wanted.all():
            return self
        lengths = self.lengths and self.lengths.where(wanted)
        return replace(self, scan=self.scan.where(wanted), moments=self.moments.where(wanted), lengths=lengths)

    def sample(self) -> Rows:
        seconds = self.lengths and replace(
            self.lengths, seconds=_blocks(self.lengths.seconds), bad=_blocks(self.lengths.bad)
        )
        return rows_of(in_blocks(self.scan.table.cells), stop_times(in_blocks(self.moments.rows), seconds))

    def mapped(self) -> ColumnMapping:
        return map_columns(self.scan, self.profiles, self.roles, self.sample(), self.weighed)


@dataclass(frozen=True, eq=False)
class SheetReading:
    scan: ReadContext
    """Its table has one row for each of `stops`."""
    skipped: int = 0
    stops: pl.DataFrame = field(default_factory=READ_STOPS.to_frame)
    bad: pl.DataFrame = field(default_factory=REJECTED_ROWS.to_frame)
    found: tuple[Times, ColumnMapping] | None = None
    """None where no row was left to read."""
    skipped_by: tuple[int, ...] = ()
    """The columns whose values marked rows as no stops, with no setting."""


def read_sheet(scan: ReadContext) -> SheetReading:
    if scan.table.cells.is_empty():
        raise NotALog(say("reading.no_rows", place=scan.place))
    whole, profiles = prepared(replace(scan, warnings=list(scan.table.grid.warnings)))
    count = len(whole.table.cells)
    scan = whole.where(kept_rows(whole))
    if scan.table.cells.is_empty():
        return SheetReading(scan, count)
    profiles = with_summed_tags(scan, profiles if len(scan.table.cells) == count else profiles_of(scan.table))
    marks = cancelled_rows(scan, unused(profiles, named_roles(scan)))
    scan = scan.where(unmarked(scan, marks))
    if scan.table.cells.is_empty():
        return SheetReading(scan, count)
    times = _times(scan, profiles)
    mapping = times.mapped()
    if states := _states(whole, times, mapping):
        times = _ended_by(states, times)
        if times.scan.table.cells.is_empty():
            return SheetReading(times.scan, count)
        mapping = times.mapped()
    others = other_rows(times.scan, mapping, unused(times.profiles, mapping.roles))
    times = times.where(unmarked(times.scan, others))
    scan, moments, lengths = times.scan, times.moments, times.lengths
    rows = read_stops(scan, mapping, moments, lengths, has_ends=bool(mapping.end or lengths or states))
    if len(rows.bad) > len(rows.stops):
        raise _misread(times, mapping, rows.bad, len(rows.stops))
    warn_of_slips(scan, rows.stops)
    warn_of_clocks(scan, mapping, moments, lengths, rows.stops)
    skipped_by = tuple(index for index in (*marks, *others) if times.profiles[index].has("status"))
    skipped = count - len(scan.table.cells)
    return SheetReading(scan.where(rows.good), skipped, rows.stops, rows.bad, (times, mapping), skipped_by)


def mends(times: Times, mapping: ColumnMapping) -> list[dict[str, Value]]:
    """Settings under which rejected rows might be read."""
    scan, start, end = times.scan, mapping.start, mapping.end
    options: list[dict[str, Value]] = []
    once = [index for index in (start[0], *mapping.machine) if is_written_once(scan.table.column(index))]
    if start[0] in once and times.profiles[start[0]].kind == "date" and scan.settings.fill_down is None:
        options.append({"fill_down": scan.names(once)})
    if times.moments.order and scan.settings.day_first is None:
        options.append({"day_first": times.moments.order != "day_first"})
    for role, columns in (("start", start), ("end", end)):
        rivals = [each.columns for each in ranked(mapping.weighed(role)) if each.columns not in (start, end, columns)]
        options.extend({f"columns.{role}": scan.names(each)} for each in rivals[:2])
    if end and len(end) == len(start):
        options.append({"columns.start": scan.names(end), "columns.end": scan.names(start)})
    lengths = duration_candidates(unused(times.profiles, {**mapping.roles, "duration": ()}))
    others = [
        each for each in sorted(lengths, key=lambda each: -lengths[each]) if end or (each.index,) != mapping.duration
    ]
    return options + [{"columns.end": (), "columns.duration": (each.name,)} for each in others[:2]]


def _blocks(values: pl.Series) -> pl.Series:
    return in_blocks(values.to_frame()).to_series()


def prepared(scan: ReadContext) -> tuple[ReadContext, list[Profile]]:
    """The table without its filler rows and with its derived columns, and their profiles."""
    scan, profiles = _without_filler(scan, profiles_of(scan.table))
    if scan.settings.fill_down:
        scan = filled_down(scan)
        profiles = profiles_of(scan.table)
    wider, profiles = with_derived(scan, profiles)
    return _without_filler(wider, profiles) if wider.table is not scan.table else (scan, profiles)


def _without_filler(scan: ReadContext, profiles: list[Profile]) -> tuple[ReadContext, list[Profile]]:
    filler = filler_rows(scan, profiles)
    if filler is None:
        return scan, profiles
    scan = scan.where(~filler)
    return scan, profiles_of(scan.table)


def _times(scan: ReadContext, profiles: Sequence[Profile]) -> Times:
    named, weighed = named_roles(scan), []
    free = unused(profiles, named)
    has_duration = bool(named["duration"] if "duration" in named else duration_candidates(free))
    start, end = find_times(scan, profiles if scan.settings.columns.start else free, weighed, has_duration=has_duration)
    moments = read_moments(scan, start, end)
    free = unused(free, {"start": start, "end": end})
    warnings = len(scan.warnings)
    lengths, disagreement = read_lengths(scan, profiles, free, moments)
    if disagreement and _ends_something_else(scan, profiles, end, disagreement):
        del scan.warnings[warnings:]
        scan.warn("other_end", name=listed(scan.names(end)), setting=scan.setting("columns.end"))
        end, moments = (), read_moments(scan, start, ())
        lengths, disagreement = read_lengths(scan, profiles, [profiles[disagreement.column]], moments)
    weighed += [
        Candidate("duration", (each.index,), {"header": score}) for each, score in duration_candidates(free).items()
    ]
    roles = {"start": start, "end": end, "duration": (named.get("duration") or (lengths.column,)) if lengths else ()}
    return Times(scan, profiles, roles, moments, lengths, disagreement, weighed)


def _ends_something_else(
    scan: ReadContext, profiles: Sequence[Profile], end: Sequence[int], found: Disagreement
) -> bool:
    """The end of a shift, or the closing of a ticket, gives way to a length that it seldom fits."""
    length = profiles[found.column]
    has_unit = length.kind != "number" or unit_in(length.name) or scan.settings.duration_unit
    is_ticket = profiles[end[-1]].has("closing") and length.has("stoppage")
    return bool(scan.settings.columns.end is None and has_unit and found.share > 0.5 and (found.are_slots or is_ticket))


def _states(whole: ReadContext, times: Times, mapping: ColumnMapping) -> States | None:
    """The rows that `keep` leaves out still end the stops before them."""
    settings = whole.settings
    has_ends = times.lengths or times.moments.rows["end"].count() or settings.columns.end is not None
    if settings.running == {} or (has_ends and not settings.running):
        return None
    is_whole = len(whole.table.cells) == len(times.scan.table.cells)
    moments = times.moments if is_whole else read_moments(replace(whole, warnings=[]), mapping.start, ())
    return find_states(whole, times.profiles, mapping, moments)


def _ended_by(states: States, times: Times) -> Times:
    times = times.where(times.scan.table.cells[LINE].is_in(states.ends[LINE].implode()))
    if times.scan.table.cells.is_empty():
        return times
    ends = times.scan.table.cells.select(LINE).join(states.ends, LINE, "left", maintain_order="left")["end"]
    moments = replace(times.moments, rows=times.moments.rows.with_columns(end=ends))
    profiles = profiles_of(times.scan.table)
    roles = {**times.roles, "end": (), "duration": ()}
    return replace(
        times, profiles=profiles, roles=roles, moments=moments, lengths=None, disagreement=None, states=states
    )


def _misread(times: Times, mapping: ColumnMapping, bad: pl.DataFrame, good: int) -> Unreadable:
    scan = times.scan
    code = bad["problem"].mode().sort()[0]
    line, _, text = bad.filter(problem=code).row(0)
    example = {"line": scan.table.line_name(line), "text": shown(text), "problem": say(f"reading.problem.{code}")}
    reason = say("reading.misread", place=scan.place, count=len(bad), total=len(bad) + good, **example)
    keys = [
        PROBLEMS[code],
        *["day_first"] * bool(times.moments.order and code in ("bad_start", "bad_end", "backwards")),
    ]
    advice = say("reading.check", settings="; ".join(map(scan.setting, keys)))
    return Unreadable(reason, say("reading.check_quotes") if code == "surplus" else advice, mends(times, mapping))
