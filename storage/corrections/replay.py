"""What a logged row becomes under its corrections, taken in the order in which they were made."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from sqlalchemy import Row

from ...stats.timeline.working_time import DAY, local_time, moment_of
from ..bulk import wall_seconds
from .logged_rows import LoggedRow


@dataclass(frozen=True)
class StopPart:
    """A stop, or one part of a split stop. A machine, cause or problem of None is the row's own."""

    starts: int
    ends: int | None
    timed: bool
    date_only: bool
    future_after: int
    machine_id: int | None = None
    cause: str | None = None
    problem: str | None = None


@dataclass(frozen=True)
class Replayed:
    parts: dict[int | None, StopPart]
    """By the id that a split gave; None for the stop itself."""
    conflicts: dict[int, str]
    """For each correction that cannot be applied, why not."""


class _Conflict(Exception):
    pass


def replay(row: LoggedRow, corrections: Sequence[Row[Any]]) -> Replayed:
    parts: dict[int | None, StopPart] = {
        None: StopPart(row.starts, row.ends, row.timed, row.date_only, row.future_after)
    }
    conflicts = {}
    for each in corrections:
        try:
            if (part := parts.get(each.part_id)) is None:
                raise _Conflict("the split that made this stop no longer applies")
            if each.action == "split":
                parts[each.part_id], later = _split(part, each, row.timezone)
                parts[each.new_part_id] = _relabelled(later, each)
            else:
                parts[each.part_id] = _relabelled(_retimed(part, each, row.timezone), each)
        except _Conflict as conflict:
            conflicts[each.id] = str(conflict)
    return Replayed(parts, conflicts)


def wall_time(moment: int, timezone: str | None) -> int:
    return wall_seconds(local_time(moment, timezone))


def _moment(wall: int, timezone: str | None, not_before: int | None = None) -> int:
    """In the hour that the clocks repeat, the first such time, unless that is too early."""
    first, second = (moment_of(local_time(wall, None).replace(fold=fold), timezone) for fold in (0, 1))
    return max(first, second) if not_before is not None and first < not_before else first


def _relabelled(part: StopPart, given: Row[Any]) -> StopPart:
    return replace(
        part,
        machine_id=given.machine_id or part.machine_id,
        cause=given.cause or part.cause,
        problem=given.problem_label or part.problem,
    )


def _retimed(part: StopPart, given: Row[Any], timezone: str | None) -> StopPart:
    if given.starts is None and given.ends is None:
        return part
    kept, was = (part.starts, given.was_starts) if given.starts is None else (part.ends, given.was_ends)
    if None in (given.starts, given.ends) and kept and was and abs(wall_time(kept, timezone) - was) > DAY:
        raise _Conflict("the stop has since moved by more than a day")
    starts = part.starts if given.starts is None else _moment(given.starts, timezone)
    ends = part.ends if given.ends is None else _moment(given.ends, timezone, starts)
    if part.date_only and given.ends is None and ends is not None:  # The log gave a length, and no end.
        ends += starts - part.starts
    if ends is not None and ends < starts:
        raise _Conflict("the stop would end before it starts")
    date_only = part.date_only and not (given.starts or 0) % DAY
    timed, future_after = part.timed or ends is not None, max(part.future_after, given.made_at + DAY)
    return replace(part, starts=starts, ends=ends, timed=timed, date_only=date_only, future_after=future_after)


def _split(part: StopPart, given: Row[Any], timezone: str | None) -> tuple[StopPart, StopPart]:
    if not part.timed or (part.date_only and part.ends is None):
        raise _Conflict("the log gives this stop no length to split")
    at = _moment(given.starts, timezone, part.starts)
    if at <= part.starts or (part.ends is not None and at >= part.ends):
        raise _Conflict("the moment of the split is not inside the stop")
    part = replace(part, future_after=max(part.future_after, given.made_at + DAY))
    if part.date_only and part.ends is not None:  # Both parts keep the date, and share the length.
        return replace(part, ends=at), replace(part, ends=part.ends - (at - part.starts))
    return replace(part, ends=at), replace(part, starts=at)
