"""Signs that the machines are not those that the column names."""

import numpy as np
import polars as pl

from ..columns.candidates import Candidate, ranked
from ..columns.derived import IN_TITLE
from ..columns.machine_columns import LEAST_SCORE, header_rank
from ..columns.profiles import Profile
from ..columns.traits import (
    FEW_ROWS,
    chance_of_match,
    codes_of,
    fixes,
    is_like_a_name,
    joined_codes,
    share_of,
)
from ..context import listed, shown
from ..rows.blanks import is_written_once
from ..rows.warnings import warn_of_machines
from ..settings import UNASSIGNED
from ..text.headers import MACHINE_TAGS
from ..text.messages import say
from ..text.patterns import literal
from ..text.vocabulary import is_word
from .sample import Sample, Suspicion, amount_text

_CLOSE = 0.5
"""Candidates whose scores differ by less are not told apart by their values."""
_MANY_OVERLAP = 0.3
_NO_NAMES = ("order", "other_subject", "note", "problem", "period", "reason", "category", "status", "duration")
"""Each machine has its own order or product at any time, so these too differ between stops that overlap."""


def blank_machines(sample: Sample) -> Suspicion | None:
    scan, columns = sample.scan, sample.mapping.machine
    if scan.settings.plant_wide is not None or not columns:
        return None
    names = sample.stops["machine"].unique(maintain_order=True).to_list()
    everything = [name for name in names[:500] if is_word(name, "everything")] if len(names) > 1 else []
    stops = sample.read.stops
    stops = stops.filter(pl.col("machine").is_in([UNASSIGNED, *everything]))
    stops = stops.filter(sample.classes(stops["reason"]) != "ignore") if len(stops) <= len(sample) else stops
    if stops.is_empty():
        return None
    hours = float((stops["end"] - stops["start"]).sum()) / 3600
    values = {"names": listed(scan.names(columns)), "stake": amount_text(len(stops), hours, sample.size)}
    has_blanks = UNASSIGNED in stops["machine"]
    share = sample.share(sample.stops["machine"].is_in([UNASSIGNED, *everything]).to_numpy())
    if (
        has_blanks
        and scan.settings.fill_down is None
        and share > 0.4
        and all(is_written_once(scan.table.column(index)) for index in columns)
    ):
        remedy = scan.remedy({"fill_down": scan.names(columns)})
        return Suspicion(
            "no_machine", say("doubts.written_once", **values), share, [remedy], confirmation={"plant_wide": ()}
        )
    sentences = [
        say("doubts.no_machine", name=shown(UNASSIGNED), **values)
        if has_blanks
        else say("doubts.everything", values=listed(everything), **values)
    ]
    wide = ("",) * has_blanks + tuple(map(literal, everything))
    # Most of a log cannot be stops of the whole plant.
    options = [scan.remedy({"plant_wide": wide})] if len(stops) <= len(sample.read.stops) / 2 else []
    # A stop of every machine counts once for each.
    return Suspicion(
        "no_machine",
        " ".join(sentences),
        min(share * max(len(names) - 1, 1), 1),
        options,
        confirmation={"plant_wide": ()},
    )


def machine_is_a_reason(sample: Sample) -> Suspicion | None:
    scan, mapping = sample.scan, sample.mapping
    if scan.settings.columns.machine is not None or not mapping.machine or len(sample) < FEW_ROWS:
        return None
    names = sample.stops["machine"]
    plain = [name for name in names.unique().to_list()[:500] if name != UNASSIGNED and not is_like_a_name(name)]
    classes = scan.word_classes(plain)
    # A machine may be called "Hydraulic press" or "Washing", but not "No orders".
    idle = [name for name in plain if classes[name] in ("other", "ppr")]
    reads = len(idle) >= 2 and sample.share(names.is_in(idle).to_numpy()) >= 0.15
    reasons = codes_of(sample.stops["reason"])
    varied = sample.machines.max() >= 3 and chance_of_match(reasons) < 0.4 and sample.hours.any()
    fixed = varied and sample.rows.repeats(mapping.machine[0]) and fixes(sample.machines, reasons) >= 0.95
    numbered = np.mean([is_like_a_name(name) for name in names.head(200)]) > 0.5
    if not reads and not (
        fixed and not numbered and not sample.rows.pairs.size and sample.stops["cause"].n_unique() > 1
    ):
        return None
    name, reason = scan.names(mapping.machine), scan.names(mapping.reason)
    rivals = [
        each for each in ranked(mapping.weighed("machine")) if each.columns not in (mapping.machine, mapping.reason)
    ]
    machine = next((scan.names(each.columns) for each in rivals if each.score >= LEAST_SCORE), ())
    role = "columns.problem" if reason else "columns.reason"
    changes = {"columns.machine": machine} | ({role: name} if getattr(scan.settings.columns, role[8:]) is None else {})
    if reason and scan.settings.columns.reason is None:
        changes["columns.reason"] = reason
    key = "doubts.reads_as_reason" if reads else "doubts.fixes_reason"
    message = say(
        key,
        names=listed(name),
        values=listed(sorted(idle), 3),
        count=int(sample.machines.max()) + 1,
        stake=sample.stake(),
    )
    return Suspicion("machine_is_reason", message, 1.0, [scan.remedy(changes)], confirmation={"columns.machine": name})


def machines_taken_for_one(sample: Sample) -> Suspicion | None:
    scan, mapping = sample.scan, sample.mapping
    if scan.settings.columns.machine is not None or scan.settings.machine:
        return None
    for column, candidate in _rivals(sample):
        codes = sample.rows.codes(column.index)
        key = _sign_of_parting(sample, column, candidate, joined_codes(sample.machines, codes))
        if key is None:
            continue
        is_enough = not mapping.machine or fixes(codes, sample.machines) == 1
        names = (column.name,) if is_enough else scan.names(sorted((*mapping.machine, column.index)))
        current = listed(scan.names(mapping.machine))
        opening = say("doubts.machines_by", names=current) if mapping.machine else say("doubts.one_machine")
        sign = say(f"doubts.{key}", name=shown(column.name), share=sample.overlapping_share, stake=sample.stake())
        options = [scan.remedy({"columns.machine": names})]
        return Suspicion(
            "other_machine_column",
            f"{opening} {sign}",
            1.0,
            options,
            confirmation={"columns.machine": scan.names(mapping.machine)},
        )
    warn_of_machines(scan, mapping, sample.profiles, sample.rows)
    if mapping.machine or len(sample) < FEW_ROWS or sample.overlapping_share < _MANY_OVERLAP:
        return None
    sign = say("doubts.unexplained_overlaps", share=sample.overlapping_share, stake=sample.stake())
    message = f"{say('doubts.one_machine')} {sign}"
    return Suspicion("other_machine_column", message, sample.overlapping_share, confirmation={"columns.machine": ()})


def _rivals(sample: Sample) -> list[tuple[Profile, Candidate]]:
    mapping = sample.mapping
    taken = {*mapping.machine, *mapping.reason, *mapping.problem, *mapping.note}
    weighed = mapping.weighed("machine")
    is_numbered = all(sample.profiles[index].kind == "number" for index in mapping.machine)
    last = [each for each in weighed if each.veto in ("detail", "unique") and is_numbered]
    last = [each for each in last if _is_last_resort(sample, sample.profiles[each.columns[0]])]
    pairs = [
        (sample.profiles[each.columns[0]], each) for each in ranked(weighed) + last if each.columns[0] not in taken
    ]
    return [pair for pair in pairs if pair[0].filled > 0.8 and sample.rows.distinct(pair[0].index) > 1][:8]


def _is_last_resort(sample: Sample, column: Profile) -> bool:
    """With nothing better, a kind of machine, a sheet's title or an `ID` that comes again tells machines apart."""
    if sample.mapping.machine:
        return _is_kind(column)
    if column.has("identifier") and not column.has(*_NO_NAMES):
        return sample.rows.distinct(column.index) < 0.75 * len(sample)
    return _is_kind(column) or column.index in sample.scan.table.derived


def _is_kind(column: Profile) -> bool:
    return column.has("attribute") and column.has(*MACHINE_TAGS[:2]) and not column.has("status", "stoppage", "fault")


def _sign_of_parting(sample: Sample, column: Profile, candidate: Candidate, both: np.ndarray) -> str | None:
    """Why the column may tell apart machines that are now taken for one, as a key of the catalogue."""
    machines, chosen = sample.machines, [sample.profiles[index] for index in sample.mapping.machine]
    chance = chance_of_match(both) / max(chance_of_match(machines), 1e-9)
    if chance > 0.9:
        return None
    first, second = sample.overlaps
    left = np.count_nonzero(both[first] == both[second])
    is_inside = (
        any(header_rank(each) == 0 for each in chosen) and header_rank(column) in (2, 3) and not column.has("site")
    )
    if (
        sample.overlapping_share >= 0.03
        and len(first) >= 3
        and not (is_inside and sample.rows.distinct(column.index) > machines.max() + 1)
    ):
        expected = len(first) * chance
        is_named = header_rank(column) is not None or candidate.evidence.get("names", 0) > 1
        # An alarm never overlaps itself either, but its code goes with one reason.
        reasons = codes_of(sample.stops["reason"])
        is_code = (
            not is_named and chance_of_match(reasons) < 0.8 and fixes(sample.rows.codes(column.index), reasons) > 0.95
        )
        if expected >= (1 if is_named else 4) and left <= expected / 3 and not is_code:
            return "overlaps"
    if chosen and chance < 0.7 and _are_namesakes(chosen[0], column):
        return "namesakes"
    if chosen and chance < 0.8 and _are_inside(sample, chosen[0], column):
        return "second_machine_column"
    if chosen:
        return "second_machine_column" if header_rank(column) == header_rank(chosen[0]) == 0 and chance < 0.7 else None
    is_bare_id = column.tags - {"sequence"} == {"identifier"} and sample.rows.repeats(column.index)
    is_bare_id = is_bare_id and not sample.rows.comes_in_runs(column.index)
    looks_named = is_bare_id or _is_kind(column) or (not candidate.veto and candidate.score >= LEAST_SCORE - 0.5)
    return "names" if looks_named and not sample.rows.never_overlap() else None


def _are_inside(sample: Sample, chosen: Profile, other: Profile) -> bool:
    """A station has its numbered units, or its lifts, each with a code that no other station has."""
    if header_rank(chosen) != 1 or not chosen.has("site") or header_rank(other) not in (1, 2):
        return False
    is_nested = fixes(sample.rows.codes(other.index), sample.machines) == 1
    return is_nested or _holds_small_numbers(other)


def _holds_small_numbers(column: Profile) -> bool:
    return share_of(column, lambda text: sum(map(str.isdigit, text.replace("0", ""))) == 1) > 0.9


def _are_namesakes(chosen: Profile, other: Profile) -> bool:
    """Each line has its `Filler` and each plant its `Unit 1`, whereas `Truck 12` goes from place to place."""
    if _holds_small_numbers(chosen):
        return other.has("site") or (_is_kind(other) and (header_rank(chosen) == 2 or chosen.kind == "number"))
    is_common_noun = share_of(chosen, lambda text: not any(map(str.isdigit, text))) > 0.8
    is_wider = other.has("site") or (header_rank(other) == 1 and not other.has("attribute"))
    return header_rank(chosen) == 0 and is_common_noun and is_wider


def machine_in_title(sample: Sample) -> Suspicion | None:
    """Such exports come one for each machine, and would all be taken for the same one's."""
    scan = sample.scan
    titled = [index for index, each in scan.table.derived.items() if IN_TITLE in each.tags]
    if not titled or sample.mapping.machine or scan.settings.machine or scan.settings.columns.machine is not None:
        return None
    message = say("doubts.in_title", name=shown(sample.column(titled[0])[0]), stake=sample.stake())
    remedy = scan.remedy({"columns.machine": scan.names(titled)})
    return Suspicion("machine_in_title", message, 0.0, [remedy], confirmation={"columns.machine": ()})


def guessed_machine(sample: Sample) -> Suspicion | None:
    """No header names the machine, and the values barely decide."""
    mapping = sample.mapping
    weighed = [each for each in ranked(mapping.weighed("machine")) if each.columns != mapping.reason]
    if (
        not weighed
        or weighed[0].columns != mapping.machine
        or header_rank(sample.profiles[mapping.machine[0]]) is not None
    ):
        return None
    rival = max([LEAST_SCORE, *(each.score for each in weighed[1:])])
    if weighed[0].score - rival >= _CLOSE:
        return None
    names = sample.scan.names(mapping.machine)
    values = listed(sample.stops["machine"].unique(maintain_order=True).to_list(), 3)
    confirmed = {"columns.machine": names}
    message = say("doubts.guessed_machine", names=listed(names), values=values, stake=sample.stake())
    return Suspicion("guessed_machine", message, 0.5, [sample.scan.remedy(confirmed)], confirmation=confirmed)
