"""From a table to the columns of each part of a stop."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from ..context import ReadContext, shown
from ..text.patterns import matcher
from ..text.spelling import words_of
from .candidates import Candidate, ranked
from .detail_columns import find_cost, find_meter, find_note, find_problem, find_unit
from .machine_columns import LEAST_SCORE, machine_candidates
from .profiles import Profile
from .reason_columns import reason_candidates
from .traits import Rows

TEXT_ROLES = ("machine", "unit", "reason", "note", "id", "problem", "cost", "meter")
_RIVALS = 5

Roles = Mapping[str, tuple[int, ...]]


@dataclass(frozen=True)
class ColumnMapping:
    """The indices of each role's columns, and every column that was weighed for a role."""

    start: tuple[int, ...]
    end: tuple[int, ...]
    duration: tuple[int, ...]
    machine: tuple[int, ...]
    unit: tuple[int, ...]
    reason: tuple[int, ...]
    note: tuple[int, ...]
    id: tuple[int, ...]
    problem: tuple[int, ...]
    cost: tuple[int, ...]
    meter: tuple[int, ...]
    candidates: tuple[Candidate, ...] = ()

    @property
    def roles(self) -> Roles:
        return {role: getattr(self, role) for role in ("start", "end", "duration", *TEXT_ROLES)}

    def weighed(self, role: str) -> list[Candidate]:
        return [each for each in self.candidates if each.role == role]


def unused(profiles: Sequence[Profile], roles: Roles) -> list[Profile]:
    used = {index for columns in roles.values() for index in columns}
    return [each for each in profiles if each.index not in used and not each.is_spent]


def named_roles(scan: ReadContext) -> dict[str, tuple[int, ...]]:
    """Those that the plant file gives, but for the start and end."""
    return {
        role: tuple(scan.column_named(name, f"columns.{role}") for name in names)
        for role in (*TEXT_ROLES, "duration")
        if (names := getattr(scan.settings.columns, role)) is not None
    }


def map_columns(
    scan: ReadContext, profiles: Sequence[Profile], times: Roles, rows: Rows, weighed: Sequence[Candidate]
) -> ColumnMapping:
    """Complete the mapping, once the columns of the times are known."""
    roles = {**named_roles(scan), **times}
    foreign = not any(profiles[index].tags for index in times["start"] if not profiles[index].by_values)
    # A column that the plant file makes the note or the problem may be the reason too.
    free = unused(profiles, {role: columns for role, columns in roles.items() if role != "problem"})
    machines = [] if "machine" in roles else machine_candidates(scan, free, rows, foreign=foreign)
    reasons = [] if "reason" in roles else reason_candidates(scan, free, rows, foreign=foreign)
    machine, reason = _best_pair(_open_to(scan, machines, profiles), ranked(reasons))
    if machine and scan.settings.machine:
        name, given = shown(profiles[machine.columns[0]].name), shown(scan.settings.machine)
        scan.warn("machine_column", name=name, given=given, setting=scan.setting("columns.machine", ()))
    roles.setdefault("machine", machine.columns if machine else ())
    roles.setdefault("reason", reason.columns if reason else ())
    roles.setdefault("id", ())
    dropped = matcher(scan.settings.drop)
    kept = [each for each in profiles if not dropped(each.name)]
    finders = {
        "unit": lambda: find_unit(unused(profiles, roles)),
        "note": lambda: find_note(unused(kept, roles), rows, foreign=foreign),
        "problem": lambda: find_problem(
            unused(kept, roles), [profiles[index] for index in (*roles["reason"], *roles["unit"])], rows
        ),
        "cost": lambda: find_cost(unused(kept, roles)),
        "meter": lambda: find_meter(scan, unused(kept, roles), rows, roles["machine"]),
    }
    for role, find in finders.items():
        if role not in roles:
            roles[role] = find()
    return ColumnMapping(**roles, candidates=(*weighed, *machines, *reasons))


def _open_to(scan: ReadContext, machines: Sequence[Candidate], profiles: Sequence[Profile]) -> list[Candidate]:
    """The plant file's `machine` gives way only to a column that is called nothing but `Machine` or the like."""
    likely = [each for each in ranked(machines) if each.score >= LEAST_SCORE]
    if not scan.settings.machine:
        return likely
    columns = [profiles[each.columns[0]] for each in likely]
    plain = [each.has("machine") and len(words_of(each.name)) == 1 for each in columns]
    return [each for each, is_plain in zip(likely, plain, strict=True) if is_plain]


def _best_pair(
    machines: Sequence[Candidate], reasons: Sequence[Candidate]
) -> tuple[Candidate | None, Candidate | None]:
    """The two roles draw on the same columns, so the pair with the most evidence wins."""

    def score(pair: tuple[Candidate | None, Candidate | None]) -> float:
        machine, reason = pair
        if machine and reason and machine.columns == reason.columns:
            return -1
        # Any reason is better than none, and logs tell where before they tell why.
        total = (machine.score if machine else 0) + (max(reason.score, 0) + 0.1 if reason else 0)
        return total + 0.001 * bool(machine and reason and machine.columns < reason.columns and machine.score < 3)

    return max(product([*machines[:_RIVALS], None], [*reasons[:_RIVALS], None]), key=lambda pair: round(score(pair), 6))
