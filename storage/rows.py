"""What the reader hands to the database, and what the database hands to the analysis."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

READ_STOPS = pl.Schema(
    {
        "line": pl.Int64,  # as the user's editor or spreadsheet numbers it
        "machine": pl.String,  # as written, trimmed
        "unit": pl.String,  # "" where there is none
        "start": pl.Int64,  # seconds since 1970: UTC with a time zone, else as written
        "end": pl.Int64,  # null where the stop has no end, or the log has no durations
        "timed": pl.Boolean,  # False where the log has neither ends nor durations
        "date_only": pl.Boolean,  # the start is the day's midnight, since no time of day was given
        "reason": pl.String,  # as written; "" where blank; null where the log has no reason column
        "note": pl.String,  # "" where there is none
        "key": pl.String,  # the plant's own id; null unless the plant file names that column
        "remark": pl.String,  # what the reader did to the row, such as "skipped_hour"; else null
        "problem": pl.String,  # what failed, from the columns of that role, joined by " / "; "" where there is none
        "cost": pl.Float64,
        "meter": pl.Float64,
    }
)

REJECTED_ROWS = pl.Schema({"line": pl.Int64, "problem": pl.String, "text": pl.String})

STORED_STOPS = pl.Schema(
    {
        "machine": pl.String,  # after aliases
        "unit": pl.String,
        "start": pl.Int64,
        "end": pl.Int64,
        "timed": pl.Boolean,
        "date_only": pl.Boolean,
        "reason": pl.String,
        "cause": pl.String,  # mech, tech, ppr, light_ppr, other, unknown or ignore
        "future": pl.Boolean,  # it starts or ends over a day after the moment of its import
        "stop_id": pl.Int64,
        "source": pl.String,
        "problem": pl.String,  # null where it has none
        "cost": pl.Float64,
        "meter": pl.Float64,
    }
)

LAST_MOMENT = pl.max_horizontal("starts", "ends")
"""Of a row of the stops' table."""


@dataclass(frozen=True)
class Doubt:
    """A sign that a file was misread."""

    code: str
    message: str
    remedy: str | None
    """The text for the plant file that settles it the likeliest way."""
    headline: bool = False
    """Whether it could move the headline figures."""


@dataclass(frozen=True, eq=False)
class Batch:
    """One file, frame or query, read. Its rows are `stops`, `rejected` or `skipped`."""

    source: str
    file: str
    content_digest: str
    settings_digest: str
    timezone: str | None
    stops: pl.DataFrame
    rejected: pl.DataFrame
    skipped: int = 0
    warnings: tuple[str, ...] = ()
    fields: pl.DataFrame | None = None
    """The cells of each of `stops`, as text, under their headers."""
    doubts: tuple[Doubt, ...] = ()


@dataclass(frozen=True)
class StopRule:
    """How a stop is classed where its reason says too little."""

    vague: Callable[[Sequence[str]], Sequence[str]]
    """Those of the reasons for which other cells may speak."""
    tells: Callable[[str], bool]
    """Whether the field with this header is one of those cells."""
    causes: Callable[[pl.DataFrame, pl.DataFrame, Collection[str]], pl.Series]
    """From the `reason`, `note` and `problem` of stops, their fields and the log's classes, to each one's class."""


@dataclass(frozen=True)
class Labels:
    """The plant's present rules for naming machines and classing reasons."""

    names: Callable[[Sequence[str]], Mapping[str, str]]
    """From every machine spelling stored, oldest first, to the machine's name."""
    unit_names: Callable[[Sequence[str]], Mapping[str, str]]
    """The same for units."""
    causes: Callable[[Sequence[str | None]], Mapping[str | None, str]]
    """From reasons as written to their classes."""
    digest: str | None = None
    """Equal for equal rules of `causes`, so that stored reasons need not be classed again."""
    stops: StopRule | None = None
