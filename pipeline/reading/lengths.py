"""Which column holds the stop's length, in what unit, and how it stands to the start and end."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import polars as pl

from ...stats.working_clock import DAY
from .durations import UNIT_SECONDS, parse_durations
from .grid import LINE
from .headers import unit_in
from .moments import Moments
from .numbers import AmbiguousNumber
from .profiles import Profile, spread
from .scan import Scan, Unclear, listed, shown
from .spelling import fold, words_of
from .vocabulary import meanings

_SAMPLE_ROWS = 500
_HOURS_POINT_MINUTES = re.compile(r"(?i)\b(hh?[.,]mm|чч?[.,]мм)\b")
_NOT_A_LENGTH = ("start", "end", "other_amount", "period", "identifier", "reason", "category")


@dataclass(frozen=True, eq=False)
class Lengths:
    column: int
    unit: str | None
    """None where each cell or row carries its own."""
    seconds: pl.Series
    bad: pl.Series
    """The cell holds something that is no duration."""
    minutes_column: int | None = None
    """Where the column has only the whole hours, the one with the odd minutes."""


def duration_candidates(profiles: Sequence[Profile]) -> dict[Profile, float]:
    """The columns that may be the length, each with a score for its header."""
    scores = {}
    for each in profiles:
        if each.kind not in ("number", "span", "clock"):
            continue
        if each.has(*_NOT_A_LENGTH):
            continue
        unit = unit_in(each.name)
        if each.has("duration"):
            sign = 3
        elif each.kind == "span" or (each.kind == "number" and unit and not each.has("date")):
            sign = 2
        elif each.kind == "number" and each.has("clock"):
            sign = 1
        else:
            continue
        scores[each] = sign + each.has("stoppage") - 2.5 * each.has("planned") + each.filled
    return {each: score for each, score in scores.items() if score > 1}


def read_lengths(scan: Scan, profiles: Sequence[Profile], free: Sequence[Profile], moments: Moments) -> Lengths | None:
    """The lengths, from the column that the plant file names or from the likeliest of the `free` ones."""
    named = scan.settings.columns.duration
    if named is None:
        candidates = duration_candidates(free)
        for minutes in [_odd_minutes(each, profiles) for each in candidates]:
            if minutes is not None:
                candidates.pop(minutes, None)
    else:
        candidates = {profiles[scan.column_named(name, "columns.duration")]: 1.0 for name in named}
    if not candidates:
        return None
    ranked = sorted(candidates, key=candidates.__getitem__, reverse=True)
    spans = moments.rows.select(pl.when(~pl.col("end_by_date")).then(pl.col("end") - pl.col("start"))).to_series()
    if (spans > 0).any():
        return _beside_ends(scan, ranked, profiles, spans, moments.rows["end_by_clock"])
    lengths = _alone(scan, [each for each in ranked if candidates[each] > candidates[ranked[0]] - 0.25], profiles)
    if named is None:
        _warn_of_unread_lengths(scan, lengths, [each for each in free if _may_be_a_length(each)])
    return lengths


def _may_be_a_length(column: Profile) -> bool:
    timely = column.kind == "span" or (column.kind == "number" and unit_in(column.name) is not None)
    return timely and not column.has(*_NOT_A_LENGTH)


def _warn_of_unread_lengths(scan: Scan, lengths: Lengths, columns: Sequence[Profile]) -> None:
    """A table with a column for each cause has hours in rows where the chosen column has none."""
    idle = lengths.seconds.fill_null(0) == 0
    others = [each for each in columns if each.index not in (lengths.column, lengths.minutes_column)]
    unread = [each.name for each in others if scan.table.column(each.index).filter(idle).str.contains("[1-9]").any()]
    if unread:
        scan.warn(
            f"only {shown(scan.table.header[lengths.column])} is read as the duration, and it has none in rows where "
            f"{listed(unread)} has. If those are stops too, export one row for each stop, with its reason."
        )


def _alone(scan: Scan, likeliest: Sequence[Profile], profiles: Sequence[Profile]) -> Lengths:
    """Nothing checks these lengths, so their column and their unit must be beyond doubt."""
    readings, doubts = [], []
    for each in likeliest:
        try:
            readings.append(_read(scan, each, profiles, scan.settings.duration_unit or unit_in(each.name)))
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
    raise scan.unclear("several columns may be the duration", "columns.duration", [(each.name,) for each in likeliest])


def _warn_of_overruled_unit(scan: Scan, lengths: Lengths) -> None:
    name = scan.table.header[lengths.column]
    if lengths.unit and unit_in(name) not in (None, lengths.unit):
        scan.warn(f"{shown(name)} is read with {scan.setting('duration_unit', lengths.unit)}, against its header.")


def _beside_ends(
    scan: Scan, ranked: Sequence[Profile], profiles: Sequence[Profile], spans: pl.Series, by_clock: pl.Series
) -> Lengths | None:
    """Start and end win. A column that agrees with them supplies missing ends; one that does not is left out."""
    rows = spread((spans > 0).arg_true(), _SAMPLE_ROWS)
    sample = replace(scan, table=replace(scan.table, cells=scan.table.cells[rows]))
    trials: list[tuple[float, Profile, str | None]] = []
    for each in ranked:
        stated = scan.settings.duration_unit or unit_in(each.name)
        for unit in [stated] if stated else UNIT_SECONDS:
            try:
                trial = _read(sample, each, profiles, unit)
            except Unclear:
                continue
            trials.append((_agreement(trial, spans.gather(rows), _leeway(trial), by_clock.gather(rows)), each, unit))
    if not trials:
        return None
    share, column, unit = max(trials, key=lambda trial: round(trial[0], 1))
    lengths = _read(scan, column, profiles, unit)
    differing = scan.table.cells[LINE].filter(~_agree(lengths.seconds, spans, _leeway(lengths), by_clock))
    if share < 0.5:
        if column.has("duration") or scan.settings.columns.duration:
            scan.warn(
                f"{shown(column.name)} differs from end − start in {len(differing):,} of {len(spans):,} rows, "
                "so it is not used."
            )
        return None
    if len(differing):
        scan.warn(
            f"{shown(column.name)} differs from end − start in {len(differing):,} of {len(spans):,} rows, "
            f"first on line {differing[0]}. The start and end are used."
        )
    return lengths


def _leeway(lengths: Lengths) -> pl.Series:
    """A minute, or half of the last digit where lengths are rounded more coarsely; but never most of the length."""
    unit = UNIT_SECONDS[lengths.unit or "s"]
    numbers = lengths.seconds / unit
    step = next((step for step in (1, 0.25, 0.1, 0.01) if ((numbers / step).round(6) % 1 == 0).all()), 0)
    return lengths.seconds.fill_null(0).clip(60, max(60, step * unit / 2))


def _agree(seconds: pl.Series, spans: pl.Series, leeway: pl.Series, by_clock: pl.Series | None = None) -> pl.Series:
    gap = seconds - spans
    if by_clock is not None:  # Times of day alone cannot show whole days.
        gap = gap - (gap / DAY).round().clip(0) * DAY * by_clock * (seconds < 30 * DAY)
    return gap.abs() <= leeway


def _agreement(lengths: Lengths, spans: pl.Series, leeway: pl.Series, by_clock: pl.Series | None = None) -> float:
    """The share of rows that agree. Zeros agree in any unit, so they prove nothing."""
    agree = _agree(lengths.seconds, spans, leeway, by_clock).filter((lengths.seconds != 0) | (spans > 60)).drop_nulls()
    return float(agree.sum()) / len(agree) if len(agree) else float((lengths.seconds == spans).all())


def _read(scan: Scan, column: Profile, profiles: Sequence[Profile], unit: str | None) -> Lengths:
    cells = _parse(scan, column)
    seconds, numbers = cells["seconds"], cells["number"]
    if _HOURS_POINT_MINUTES.search(column.name):
        minutes = (numbers % 1 * 100).round(6)
        on_the_clock = pl.when(minutes < 60).then(numbers.floor() * 3600 + minutes * 60)
        seconds = seconds.fill_null(pl.select(on_the_clock).to_series())
        return Lengths(column.index, None, seconds, seconds.is_null() & ~cells["blank"])
    if cells["two_part"].any() and _is_minutes_and_seconds(scan, column, cells["two_part"]):
        seconds = seconds / (1 + 59 * cells["two_part"].cast(pl.Int8))
    row_units = None if scan.settings.duration_unit else _row_units(scan, column, profiles)
    if row_units is not None:
        unit, seconds = None, seconds.fill_null(numbers * row_units)
    elif unit:
        seconds = seconds.fill_null(numbers * UNIT_SECONDS[unit])
    elif (numbers != 0).sum() > seconds.count():
        doubt = f"the durations in {shown(column.name)} have no unit"
        raise scan.unclear(doubt, "duration_unit", ["min", "h", "s", "d"])
    seconds = seconds.fill_null(pl.select(pl.when(numbers == 0).then(0.0)).to_series())
    lengths = Lengths(
        column.index, unit if (numbers != 0).any() else None, seconds, seconds.is_null() & ~cells["blank"]
    )
    odd_minutes = _odd_minutes(column, profiles) if unit == "h" else None
    return _with_minutes(scan, lengths, odd_minutes) if odd_minutes else lengths


def _odd_minutes(hours: Profile, profiles: Sequence[Profile]) -> Profile | None:
    """The next column, where a length is written as whole hours in one cell and minutes under 60 in another."""
    minutes = profiles[min(hours.index + 1, len(profiles) - 1)]
    if (unit_in(hours.name), unit_in(minutes.name)) != ("h", "min") or not minutes.sample:
        return None
    own_words = {word for word in words_of(minutes.name) if not _unit_named(word)} - set(words_of(hours.name))
    whole = all(re.fullmatch(r"[0-9]+([.,]0+)?|\W+", text) for text in hours.sample)
    odd = all(re.fullmatch(r"[0-5]?[0-9]([.,]0+)?|\W+", text) for text in minutes.sample)
    return minutes if whole and odd and not own_words else None


def _with_minutes(scan: Scan, hours: Lengths, column: Profile) -> Lengths:
    cells = _parse(scan, column)
    minutes = cells["number"] * 60
    bad = hours.bad | (minutes.is_null() & ~cells["blank"])
    both = (hours.seconds + minutes).fill_null(hours.seconds).fill_null(minutes)
    return Lengths(hours.column, hours.unit, pl.select(pl.when(~bad).then(both)).to_series(), bad, column.index)


def _parse(scan: Scan, column: Profile) -> pl.DataFrame:
    point_is_decimal = scan.table.grid.separator in (None, ",")
    try:
        return parse_durations(
            scan.table.column(column.index), scan.settings.decimal, point_is_decimal=point_is_decimal
        )
    except AmbiguousNumber as doubt:
        raise scan.unclear(f"in {shown(column.name)}, {doubt}", "decimal", [",", "."]) from None


def _is_minutes_and_seconds(scan: Scan, column: Profile, two_part: pl.Series) -> bool:
    """26:15 is hours and minutes, unless the header says otherwise."""
    if column.has("hours_and_minutes"):
        return False
    if column.has("minutes_and_seconds"):
        return True
    if unit_in(column.name) != "min" or two_part.sum() < len(two_part) / 2:
        return False
    if scan.settings.duration_unit is None:
        doubt = f"{shown(column.sample[0])} in {shown(column.name)} may be minutes and seconds, or hours and minutes"
        raise scan.unclear(doubt, "duration_unit", ["min", "h"])
    return scan.settings.duration_unit == "min"


def _row_units(scan: Scan, column: Profile, profiles: Sequence[Profile]) -> pl.Series | None:
    """The seconds in each row's unit, where the next column names it, as SAP's does."""
    following = profiles[column.index + 1 : column.index + 2]
    if unit_in(column.name) or not following or not holds_units(following[0]):
        return None
    names = scan.table.column(following[0].index)
    scales = {name: UNIT_SECONDS.get(_unit_named(name) or "") for name in names.drop_nulls().unique()}
    return names.replace_strict(scales, default=None, return_dtype=pl.Float64)


def holds_units(column: Profile) -> bool:
    """Whether the cells are units of time. A shift called D is none, so single letters need a header that says so."""
    if not column.sample or not all(map(_unit_named, column.sample)):
        return False
    spelled_out = any(len(text) > 1 for text in column.sample)
    return spelled_out or column.has("unit", "duration") or fold(column.name) in ("uom", "maueh", "еи")


def _unit_named(text: str) -> str | None:
    return meanings("units").get(" ".join(words_of(text)))
