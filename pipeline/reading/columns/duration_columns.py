"""Which column holds the stop's length, in what unit, and how it stands to the start and end."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from ....stats.timeline.working_time import DAY
from ..context import ReadContext, Unclear, shown
from ..formats.grid import LINE
from ..text.headers import unit_in
from ..text.messages import say
from ..text.spelling import words_of
from ..values.duration_cell import UNIT_SECONDS
from .duration_values import Lengths, lengths_in, odd_minutes_of
from .profiles import Profile, spread
from .start_end import Moments

_SAMPLE_ROWS = 500
_SHOWN_FROM_ROWS, _MOST_SLOTS = 20, 3
_NOT_A_LENGTH = ("start", "end", "other_amount", "period", "meter", "cost", "identifier", "reason", "category")


@dataclass(frozen=True)
class Disagreement:
    """A column of durations that often differs from end − start."""

    column: int
    share: float
    """Of the rows that have both."""
    hours_share: float = 0.0
    """Of the hours from start to end, those that the column lacks."""
    are_slots: bool = False
    """Nearly every end is as far from its start, as those of shifts are."""


def duration_candidates(profiles: Sequence[Profile]) -> dict[Profile, float]:
    """The columns that may be the length, each with a score for its header."""
    scores = {}
    for each in profiles:
        if each.kind not in ("number", "span", "clock"):
            continue
        if each.has(*_NOT_A_LENGTH) or each.is_spent or (each.has("year", "month", "day") and not each.has("duration")):
            continue
        unit = unit_in(each.name)
        if not unit and set(each.sample) <= {"0", "1"} and len(each.sample) >= _SHOWN_FROM_ROWS:
            continue  # Maximo's DOWNTIME is a yes or a no.
        if each.has("duration"):
            sign = 3
        elif _counts_from_an_epoch(each):
            continue
        elif each.kind == "span" or (each.kind == "number" and unit and not each.has("date")):
            sign = 2
        elif each.kind == "number" and each.has("clock"):
            sign = 1
        else:
            continue
        scores[each] = sign + each.has("stoppage") - 2.5 * each.has("planned") + each.filled
    return {each: score for each, score in scores.items() if score > 1}


def _counts_from_an_epoch(column: Profile) -> bool:
    """`Time_ms` may be a moment. Such numbers are large, and all nearly the same."""
    numbers = pl.Series(column.sample).str.replace(",", ".").cast(pl.Float64, strict=False).drop_nulls().to_numpy()
    return len(set(numbers)) > 2 and numbers.min() > max(0.9 * numbers.max(), 10_000)


def read_lengths(
    scan: ReadContext, profiles: Sequence[Profile], free: Sequence[Profile], moments: Moments
) -> tuple[Lengths | None, Disagreement | None]:
    """The lengths, from the column that the plant file names or from the likeliest of the `free` ones."""
    named = scan.settings.columns.duration
    if named is None:
        candidates = duration_candidates(free)
        for minutes in [odd_minutes_of(each, profiles) for each in candidates]:
            if minutes is not None:
                candidates.pop(minutes, None)
    else:
        candidates = {profiles[scan.column_named(name, "columns.duration")]: 1.0 for name in named}
        if len(candidates) > 1:
            return _added([_alone(scan, [each], profiles) for each in candidates]), None
    if not candidates:
        return None, None
    ranked = sorted(candidates, key=candidates.__getitem__, reverse=True)
    spans = moments.rows.select(
        pl.when(
            ~pl.col("end_by_date") & pl.col("problem").is_null() & pl.col("remark").ne_missing("repeated_hour")
        ).then(pl.col("end") - pl.col("start"))
    ).to_series()
    if (spans > 0).any():
        overnight = moments.rows["same_date"].fill_null(False)
        return _beside_ends(
            scan, ranked, profiles, spans + DAY * overnight.cast(pl.Int64), moments.rows["end_by_clock"]
        )
    lengths = _alone(scan, [each for each in ranked if candidates[each] > candidates[ranked[0]] - 0.25], profiles)
    return lengths, None


def _added(parts: Sequence[Lengths]) -> Lengths:
    seconds = pl.DataFrame({str(each.column): each.seconds for each in parts})
    bad = pl.DataFrame({str(each.column): each.bad for each in parts}).select(pl.any_horizontal(pl.all())).to_series()
    return Lengths(parts[0].column, None, seconds.sum_horizontal().set(bad, None), bad)


def may_be_a_length(column: Profile) -> bool:
    timely = column.kind == "span" or (column.kind == "number" and unit_in(column.name) is not None)
    return timely and not column.has(*_NOT_A_LENGTH)


def _alone(scan: ReadContext, likeliest: Sequence[Profile], profiles: Sequence[Profile]) -> Lengths:
    """Nothing checks these lengths, so their column and their unit must be beyond doubt."""
    readings, doubts = [], []
    for each in likeliest:
        try:
            readings.append(lengths_in(scan, each, profiles, scan.settings.duration_unit or unit_in(each.name)))
        except Unclear as doubt:
            doubts.append(doubt)
    if not readings:
        if len(likeliest) == 1:
            raise doubts[0]
    else:
        finest = max(readings, key=lambda each: each.seconds.n_unique())
        if all(_agreement(each, finest.seconds, _leeway(each)) > 0.9 for each in readings):
            _warn_of_overruled_unit(scan, finest)
            return finest
    raise scan.unclear(say("reading.unclear.duration"), "columns.duration", [(each.name,) for each in likeliest])


def _warn_of_overruled_unit(scan: ReadContext, lengths: Lengths) -> None:
    name = scan.table.header[lengths.column]
    if lengths.unit and unit_in(name) not in (None, lengths.unit):
        scan.warn("overruled_unit", name=shown(name), setting=scan.setting("duration_unit", lengths.unit))


def _beside_ends(
    scan: ReadContext, ranked: Sequence[Profile], profiles: Sequence[Profile], spans: pl.Series, by_clock: pl.Series
) -> tuple[Lengths | None, Disagreement | None]:
    """Start and end win. A column that agrees with them supplies missing ends; one that does not is left out."""
    rows = spread((spans > 0).arg_true(), _SAMPLE_ROWS)
    sample = scan.with_cells(scan.table.cells[rows])
    trials: list[tuple[float, Profile, str | None]] = []
    for each in ranked:
        stated = scan.settings.duration_unit or unit_in(each.name)
        units = [stated] if stated else list(UNIT_SECONDS)
        for unit in units + ["h.mm"] * ("h" in units and not scan.settings.duration_unit):
            try:
                trial = lengths_in(sample, each, profiles, unit)
            except Unclear:
                continue
            trials.append((_agreement(trial, spans.gather(rows), _leeway(trial), by_clock.gather(rows)), each, unit))
    if not trials:
        return None, None
    share, column, unit = max(trials, key=lambda trial: round(trial[0], 1))
    lengths = lengths_in(scan, column, profiles, unit)
    differs = ~_agree(lengths.seconds, spans, _leeway(lengths), by_clock).fill_null(True)
    differing = scan.table.cells[LINE].filter(differs)
    counts = {"name": shown(column.name), "count": len(differing), "total": len(spans)}
    are_slots = len(rows) >= _SHOWN_FROM_ROWS and spans.gather(rows).n_unique() <= _MOST_SLOTS
    is_bare_unit = len(words_of(column.name)) == 1 and unit_in(column.name) is not None
    is_meant = column.has("duration") or bool(scan.settings.columns.duration) or are_slots or is_bare_unit
    if share >= 0.5 and len(differing):
        scan.warn("some_lengths_differ", lines=scan.lines(differing.head(1)), **counts)
    elif share < 0.5 and is_meant:
        scan.warn("lengths_differ", **counts)
    lacking = float((spans - lengths.seconds).filter(differs).clip(0).sum()) / float(spans.clip(0).sum())
    disagreement = Disagreement(column.index, 1 - share, lacking, are_slots) if is_meant and differs.any() else None
    # The start and end may be those of the repair, with its own length, while the machine stood for another time.
    of_the_stop = [trial for trial in trials if trial[1].has("stoppage") and not trial[1].has("planned")]
    if of_the_stop and not column.has("stoppage"):
        agreeing, other, _ = max(of_the_stop, key=lambda trial: trial[0])
        if agreeing < 0.5 < other.filled:
            disagreement = Disagreement(other.index, 1 - agreeing)
    return lengths if share >= 0.5 else None, disagreement


def _leeway(lengths: Lengths) -> pl.Series:
    """A minute, or half of the last digit where lengths are rounded more coarsely; but never most of the length."""
    unit = UNIT_SECONDS[lengths.unit or "s"]
    numbers = lengths.seconds / unit
    step = next((step for step in (1, 0.25, 0.1, 0.01) if ((numbers / step).round(6) % 1 == 0).all()), 0)
    return lengths.seconds.fill_null(0).clip(60, max(60, step * unit / 2))


def _agree(seconds: pl.Series, spans: pl.Series, leeway: pl.Series, by_clock: pl.Series | None = None) -> pl.Series:
    gap = seconds - spans
    if by_clock is not None:  # Times of day cannot show whole days, and a formula loses one at midnight.
        gap = gap - (gap / DAY).round().clip(-1) * DAY * by_clock * (seconds < 30 * DAY)
    return gap.abs() <= leeway


def _agreement(lengths: Lengths, spans: pl.Series, leeway: pl.Series, by_clock: pl.Series | None = None) -> float:
    """The share of rows that agree. Zeros agree in any unit, so they prove nothing."""
    agree = _agree(lengths.seconds, spans, leeway, by_clock).filter((lengths.seconds != 0) | (spans > 60)).drop_nulls()
    return float(agree.sum()) / len(agree) if len(agree) else float((lengths.seconds == spans).all())
