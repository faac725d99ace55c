"""Which columns hold the start and the end."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import numpy as np
import polars as pl

from ....stats.timeline.working_time import DAY
from ..context import NotALog, ReadContext, listed, shown
from ..text.messages import say
from ..text.spelling import words_of
from ..text.toml_text import one_or_list
from ..values.datetime_cell import parse_stamp
from ..values.datetime_column import SERIALS
from .candidates import Candidate
from .profiles import Profile
from .start_end import rough_seconds
from .traits import FEW_ROWS

_DECOYS = frozenset({"planned", "clerical", "period"})
_SIDES = frozenset({"start", "end"})
_LONGEST_LOG_DAYS = 20 * 365
_CLOSE = 0.25
"""Candidates whose scores differ by less are equally likely."""


@dataclass(frozen=True)
class _Times:
    """One column, or a date and a time of day."""

    parts: tuple[Profile, ...]

    @property
    def columns(self) -> tuple[int, ...]:
        return tuple(part.index for part in self.parts)

    @property
    def tags(self) -> frozenset[str]:
        """A time of day that names its side speaks for itself: its date may be the shift's, or shared with the end."""
        last = self.parts[-1]
        if last.has(*_SIDES, "halt"):
            return last.tags | (self.parts[0].tags & {"stoppage"})
        return last.tags | self.parts[0].tags

    @property
    def decoys(self) -> frozenset[str]:
        return self.tags & _DECOYS

    def weighed(self, role: str, **evidence: float) -> Candidate:
        own = {
            "filled": 2 * self.parts[-1].filled,
            "timed": self.parts[-1].kind in ("moment", "clock"),
            "actual": ("stoppage" in self.tags) - 3.5 * bool(self.decoys),
        }
        return Candidate(role, self.columns, own | evidence)

    @property
    def words(self) -> set[str]:
        return set(words_of(self.parts[-1].name))


def find_times(
    scan: ReadContext, profiles: Sequence[Profile], weighed: list[Candidate], *, has_duration: bool
) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The columns of the start, and those of the end, if any. `weighed` gains every candidate."""
    given = scan.settings.columns
    named_start, named_end = _named(scan, profiles, "start"), _named(scan, profiles, "end")
    taken = {part.index for each in (named_start, named_end) if each for part in each.parts[-1:]}
    candidates = [each for each in _candidates(profiles) if each.columns[-1] not in taken]
    start = named_start or _find_start(scan, candidates, profiles, weighed)
    if not (named_start or has_duration):
        start = _failure_before(scan, start, candidates) or start
    if given.end is not None or given.duration:
        return start.columns, named_end.columns if named_end else ()
    others = [each for each in candidates if each.columns[-1] not in start.columns]
    dates_in_pairs = {each.columns[:1] for each in others if len(each.parts) == 2}
    others = [each for each in others if each.columns not in dates_in_pairs or "end" in each.tags]
    end = _find_end(scan, start, others, weighed, has_duration)
    if end is None:
        blank = [each.index for each in profiles if each.kind == "empty" and each.has("end") and not each.has(*_DECOYS)]
        return start.columns, () if has_duration else tuple(blank[:1])
    surely_the_end = "end" in end.tags and "either_side" not in end.tags
    if named_start is None and not surely_the_end and _runs_backwards(scan, start, end):
        # "Stop" and "Start", or "Off" and "On", are the machine's, so the stop begins with the first of them.
        borrowed = start.columns[:-1] if end.parts[0].kind == "clock" else ()
        return (*borrowed, *end.columns), _own(start, end)
    return start.columns, _own(end, start)


def _own(side: _Times, other: _Times) -> tuple[int, ...]:
    """Without the date that the two sides share."""
    shared = len(side.parts) == 2 and (side.columns[0] == other.columns[0] or other.parts[0].kind == "clock")
    return side.columns[1:] if shared else side.columns


def _named(scan: ReadContext, profiles: Sequence[Profile], side: str) -> _Times | None:
    indices = [scan.column_named(name, f"columns.{side}") for name in getattr(scan.settings.columns, side) or ()]
    parts = [each for index in indices for each in profiles if each.index == index]
    if len(parts) == 2 and parts[0].kind == "clock" and parts[1].kind == "date":
        parts.reverse()
    return _Times(tuple(parts)) if parts else None


def _candidates(profiles: Sequence[Profile]) -> list[_Times]:
    profiles = [each for each in profiles if not each.is_spent]
    dates = [each for each in profiles if each.kind == "date"]
    clocks = [each for each in profiles if each.kind == "clock"]
    if len(dates) == len(clocks) == 2 and not any(each.tags for each in dates + clocks):
        return [_Times(pair) for pair in zip(dates, clocks, strict=True)] + [
            _Times((each,)) for each in profiles if each.kind == "moment"
        ]
    has_end = any(each.has("end") and each.kind in ("moment", "clock") for each in profiles)
    sure = (*_SIDES, "halt", "went_down") if has_end else (*_SIDES, "halt")
    found = []
    for clock in profiles:
        if clock.kind == "clock" and (
            clock.has(*sure) or not clock.has("duration", "other_amount") or _fills_the_day(clock)
        ):
            # SAP leaves the date of a missing end blank, and fills its time with zeros.
            blanks = [each for each in profiles if each.kind == "empty" and each.has("end") and clock.has("end")]
            # A date may carry a time of day that means nothing, such as that of its entry.
            stamps = [each for each in profiles if each.kind == "moment" and not each.has(*_SIDES, "halt")]
            day = _date_for(clock, dates) or _date_for(clock, stamps if clock.has("start") else blanks)
            found.append(_Times((day, clock) if day else (clock,)))
    surely_times = [
        each
        for each in found
        if each.parts[-1].has(*_SIDES) or not each.parts[-1].has("duration") or _fills_the_day(each.parts[-1])
    ]
    paired = {each.parts[0] for each in surely_times if each.tags & _SIDES >= each.parts[0].tags & _SIDES}
    return found + [_Times((each,)) for each in profiles if each.kind in ("moment", "date") and each not in paired]


def _fills_the_day(column: Profile) -> bool:
    """`Outage time` may be when or how long. Lengths are mostly short, where times of day are mostly not."""
    seconds = [stamp.seconds for stamp in map(parse_stamp, column.sample) if stamp and stamp.seconds is not None]
    is_open = column.has("clock") and not column.has("other_amount", "total")
    return is_open and len(set(seconds)) > 2 * FEW_ROWS and bool(np.median(seconds) > 8 * 3600)


def _date_for(clock: Profile, dates: Sequence[Profile]) -> Profile | None:
    side = clock.tags & _SIDES

    def affinity(day: Profile) -> tuple[float, bool, int]:
        gap = clock.index - day.index
        shared = len(set(words_of(day.name)) & set(words_of(clock.name)))
        unlike = len((day.tags ^ clock.tags) & {"planned", "clerical"})
        same_side = bool(day.tags & clock.tags & {"start", "end", "halt"})
        return 2 * same_side + shared - 3 * unlike + 1.5 * (gap == 1) + 0.5 * day.has("date"), gap > 0, -abs(gap)

    fitting = [day for day in dates if not side or day.tags & _SIDES <= side]
    if "end" in side:
        # Any other date would be the start's, which a bare time of day gets anyway.
        fitting = [day for day in fitting if day.has("end") and day.tags & _DECOYS <= clock.tags]
    return max(fitting, key=affinity, default=None)


def _find_start(
    scan: ReadContext, candidates: Sequence[_Times], profiles: Sequence[Profile], weighed: list[Candidate]
) -> _Times:
    dated = [each for each in candidates if each.parts[0].kind != "clock" and "end" not in each.tags]
    dated = dated or [each for each in candidates if each.parts[0].kind != "clock" and "either_side" in each.tags]
    if not dated:
        raise _no_start(scan, profiles)

    def candidate(each: _Times) -> Candidate:
        signs = {"start": 1.5 if "repair" in each.tags else 4, "halt": 2.5, "stoppage": 1.5, "date": 1, "clock": 1}
        sign = max((weight for tag, weight in signs.items() if tag in each.tags), default=0)
        return each.weighed("start", header=sign, no_lengths=-10 * _looks_like_lengths(scan, each))

    scores = {each: candidate(each) for each in dated}
    weighed += scores.values()
    best = _best(scan, scores)
    if len(best) == 2 and not any(each.tags & {"start", "halt"} for each in best):
        ordered = [first for first, second in (best, best[::-1]) if _share_in_order(scan, first, second) > 0.95]
        best = ordered if len(ordered) == 1 else best
    start = _only(scan, best, "start")
    if _holds_lives(start, profiles):
        raise NotALog(say("reading.lives", place=scan.place, name=shown(start.parts[0].name)), say("reading.use_fit"))
    if start.decoys:
        scan.warn("decoy_start", name=one_or_list(scan.names(start.columns)), setting=scan.setting("columns.start"))
    return start


def _failure_before(scan: ReadContext, start: _Times, candidates: Sequence[_Times]) -> _Times | None:
    """A plain `Start` that always follows a `Breakdown time` is the start of the repair."""
    if "stoppage" in start.tags or "start" not in start.tags or not any("end" in each.tags for each in candidates):
        return None
    for each in candidates:
        time = each.parts[-1]
        is_timed = time.kind == "moment" or len(each.parts) == 2
        is_plain = time.has("stoppage") and not each.decoys and not each.tags & _SIDES and time.filled > 0.9
        if is_timed and is_plain and not _looks_like_lengths(scan, each) and _share_in_order(scan, each, start) > 0.95:
            return each
    return None


def _find_end(
    scan: ReadContext, start: _Times, others: Sequence[_Times], weighed: list[Candidate], has_duration: bool
) -> _Times | None:
    ends = [each for each in others if "end" in each.tags]
    if "start" in start.tags:
        halts = [each for each in others if "halt" in each.tags and "start" not in each.tags]
        ends += [each for each in halts if each not in ends and not _holds_lengths(scan, start, each)]
    real = [each for each in ends if each.decoys <= start.decoys]
    weighed += [Candidate("end", each.columns, veto="decoy") for each in ends if each not in real]
    if real:
        scores = {
            each: each.weighed("end", header=len(each.words & start.words) / 2 + ("end" in each.tags)) for each in real
        }
        weighed += scores.values()
        return _only(scan, _best(scan, scores), "end")
    if has_duration:
        return None
    unnamed = [each for each in others if not each.decoys and not each.tags & {"start", "halt"}]
    later = [each for each in unnamed if _share_in_order(scan, start, each) > 0.9]
    later = [each for each in later if each.parts[-1].kind != "date" or start.parts[-1].kind == "date"]
    doubtful = [each for each in ends if each.decoys != {"period"}]
    if len(later) == 1 and not doubtful and later[0].parts[-1].kind != "date":
        scan.warn("guessed_end", name=one_or_list(scan.names(later[0].columns)), setting=scan.setting("columns.end"))
        return later[0]
    if later or doubtful:
        choices = [scan.names(_own(each, start)) for each in later + doubtful]
        raise scan.unclear(say("reading.unclear.no_end"), "columns.end", [*choices, ()])
    return None


def _best(scan: ReadContext, candidates: dict[_Times, Candidate]) -> list[_Times]:
    """The likeliest candidates that differ in their times."""
    scores = {each: candidate.score for each, candidate in candidates.items()}
    ranked = sorted(scores, key=scores.__getitem__, reverse=True)
    best: list[_Times] = []
    for each in ranked:
        close = scores[each] > scores[ranked[0]] - _CLOSE
        if close and not any(_seconds(scan, each).equals(_seconds(scan, other)) for other in best):
            best.append(each)
    return best


def _only(scan: ReadContext, best: Sequence[_Times], side: str) -> _Times:
    if len(best) > 1:
        raise scan.unclear(say(f"reading.unclear.{side}"), f"columns.{side}", [scan.names(c.columns) for c in best])
    return best[0]


def _seconds(scan: ReadContext, candidate: _Times) -> pl.Series:
    return rough_seconds(scan, candidate.columns)


def _lengths(scan: ReadContext, start: _Times, end: _Times) -> pl.Series:
    """Of some rows. Where the end has no date of its own, within half a day either way."""
    lengths = (_seconds(scan, end) - _seconds(scan, start)).drop_nulls()
    if end.parts[0].kind == "clock" or len(_own(end, start)) < len(end.parts):
        return (lengths + DAY / 2) % DAY - DAY / 2
    return lengths


def _share_in_order(scan: ReadContext, start: _Times, end: _Times) -> float:
    lengths = _lengths(scan, start, end)
    return float((lengths >= 0).sum()) / len(lengths) if (lengths > 0).any() else 0.0


def _runs_backwards(scan: ReadContext, start: _Times, end: _Times) -> bool:
    lengths = _lengths(scan, start, end)
    return (lengths < 0).sum() > 0.8 * max(int((lengths != 0).sum()), 1)


def _holds_lengths(scan: ReadContext, start: _Times, column: _Times) -> bool:
    """`Stop time` may be when the stop ends or how long it lasts. Lengths crowd near zero, whatever the start."""
    as_lengths = _as_lengths(scan, column)
    return len(as_lengths) > 0 and as_lengths.sum() < _lengths(scan, start, column).abs().to_numpy().sum()


def _looks_like_lengths(scan: ReadContext, column: _Times) -> bool:
    as_lengths = _as_lengths(scan, column)
    return len(as_lengths) > 0 and bool(np.median(as_lengths) < 3 * 3600)


def _as_lengths(scan: ReadContext, column: _Times) -> np.ndarray:
    """The seconds in a column like 1:30 whose header leaves open whether it is a length; else none."""
    clock = column.parts[-1]
    own_date = len(column.parts) == 2 and column.parts[0].has("halt")
    if clock.kind != "clock" or not clock.has("duration") or clock.has(*_SIDES) or own_date:
        return np.empty(0)
    return rough_seconds(scan, [clock.index]).drop_nulls().to_numpy()


def _holds_lives(start: _Times, profiles: Sequence[Profile]) -> bool:
    """Hours to failure can pass for Excel's dates, but scatter over decades, and have no second time beside them."""
    column = start.parts[0]
    numbers = pl.Series(column.sample, dtype=pl.String).cast(pl.Float64, strict=False).drop_nulls().to_numpy()
    if len(start.parts) > 1 or len(numbers) < len(column.sample) or numbers.max() > SERIALS[1] * 10:
        return False
    alone = not any(
        each.kind in ("moment", "date", "clock") or each.has("duration") for each in profiles if each is not column
    )
    scattered = np.ptp(numbers) > _LONGEST_LOG_DAYS or numbers.max() > (date.today() - date(1899, 1, 1)).days
    return column.has("life") or (alone and scattered and not column.has("date"))


def _no_start(scan: ReadContext, profiles: Sequence[Profile]) -> NotALog:
    setting = scan.setting("columns.start")
    ends = [each for each in profiles if each.has("end") and each.kind in ("moment", "date")]
    if ends and not any(each.has("start") for each in profiles):
        reason = say("reading.only_ends", place=scan.place, name=shown(ends[0].name))
        # With their lengths, stops that begin at their ends are only a little late.
        has_lengths = any(each.has("duration") for each in profiles)
        options = [{"columns.start": (each.name,), "columns.end": ()} for each in ends if has_lengths]
        return NotALog(reason, say("reading.export_starts", setting=setting), options)
    named = [each for each in profiles if each.has("date") or each.has("start")]
    named = [each for each in named if each.sample and each.kind != "clock"]
    if named:
        reason = say("reading.no_year", place=scan.place, name=shown(named[0].name), example=shown(named[0].sample[0]))
    else:
        reason = say("reading.no_dates", place=scan.place, names=listed(scan.table.header))
    advice = say("reading.name_start", setting=setting)
    if any(each.kind == "number" for each in profiles) and not any(each.kind == "clock" for each in profiles):
        advice += " " + say("reading.use_fit")
    # Serial numbers and Unix times pass for dates only under a header that says so.
    counted = [each for each in profiles if each.kind == "number" and min(map(len, each.sample)) >= 10]
    options = [{"columns.start": (first.name,), "columns.end": (last.name,)} for first, last in pairwise(counted)]
    return NotALog(reason, advice, options)
