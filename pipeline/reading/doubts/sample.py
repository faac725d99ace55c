"""A reading's stops as they are judged: some thousands of them, with their cells, hours and classes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import polars as pl

from ..causes import classes_of_stops, classify
from ..columns.mapping import ColumnMapping, unused
from ..columns.profiles import Profile
from ..columns.traits import SLACK_SECONDS, Rows, codes_of, overlapping_pairs, rows_of
from ..context import ReadContext
from ..formats.grid import JUDGED_WHOLE_ROWS, LINE, in_blocks
from ..read_sheet import SheetReading, Times
from ..remedy import Remedy, Value
from ..text.messages import say

FAILURES = ("mech", "tech", "unknown")
_RUN_GAP_LINES = 1000
"""Rows further apart than this are in different runs of a sample."""


@dataclass(frozen=True, eq=False)
class Sample:
    read: SheetReading
    times: Times
    mapping: ColumnMapping
    longest_hours: float | None
    size: float
    """How many of the file's rows each row that was read stands for."""

    @property
    def scan(self) -> ReadContext:
        return self.read.scan

    @property
    def profiles(self) -> Sequence[Profile]:
        return self.times.profiles

    @cached_property
    def free(self) -> list[Profile]:
        return unused(self.profiles, self.mapping.roles)

    def __len__(self) -> int:
        return len(self.stops)

    @cached_property
    def _both(self) -> tuple[pl.DataFrame, pl.DataFrame, float]:
        stops, cells = self.read.stops, self.scan.table.cells
        if len(stops) > JUDGED_WHOLE_ROWS:
            stops, cells = in_blocks(stops), in_blocks(cells)
        header = self.scan.table.header
        fields = cells.select(pl.col(str(index)).alias(name) for index, name in enumerate(header))
        stops = stops.with_columns(cause=classes_of_stops(stops, fields, self.scan.plant.causes))
        if self.longest_hours:
            start, end = pl.col("start"), pl.col("end")
            stops = stops.with_columns(end=pl.when(end - start > 3600 * self.longest_hours).then(start).otherwise(end))
        counted = stops["cause"] != "ignore"
        return stops.filter(counted), cells.filter(counted), self.size * len(self.read.stops) / len(stops)

    @property
    def stops(self) -> pl.DataFrame:
        """With their `cause`, and without those that are ignored."""
        return self._both[0]

    @cached_property
    def rows(self) -> Rows:
        return rows_of(self._both[1], self.stops)

    def column(self, index: int) -> pl.Series:
        return self._both[1][str(index)].fill_null("")

    def classes(self, reasons: pl.Series) -> pl.Series:
        """By the reasons alone."""
        classes = classify(reasons.drop_nulls().unique().to_list(), self.scan.plant.causes)
        return reasons.replace_strict(classes, default="mech", return_dtype=pl.String).fill_null("mech")

    def is_of(self, *causes: str) -> np.ndarray:
        return self.stops["cause"].is_in(causes).to_numpy()

    @cached_property
    def hours(self) -> np.ndarray:
        return ((self.stops["end"] - self.stops["start"]).fill_null(0) / 3600).to_numpy()

    @cached_property
    def machines(self) -> np.ndarray:
        return codes_of(self.stops["machine"])

    @cached_property
    def overlaps(self) -> np.ndarray:
        """Pairs of stops of one machine that overlap."""
        return overlapping_pairs(self.rows.start, self.rows.end, self.machines)

    @property
    def overlapping_share(self) -> float:
        return len(np.unique(self.overlaps[1])) / max(len(self), 1)

    @property
    def rejected_share(self) -> float:
        return len(self.read.bad) / (len(self.read.bad) + len(self.read.stops))

    def share(self, rows: np.ndarray) -> float:
        """Of the hours; or of the stops, where the log has no lengths."""
        return float(self.hours[rows].sum() / self.hours.sum() if self.hours.any() else rows.sum() / max(len(self), 1))

    def stake(self, rows: np.ndarray | None = None) -> str:
        """Such as `212 rows (190 h)`, for these rows or for all."""
        rows = np.ones(len(self), bool) if rows is None else rows
        return amount_text(int(rows.sum()), float(self.hours[rows].sum()), self._both[2])

    def cover(self, *causes: str) -> tuple[float, float]:
        """The share of the machines' time inside stops of these classes, and of stops that begin as another ends."""
        runs = (self.stops[LINE].diff().abs() > _RUN_GAP_LINES).fill_null(False).cum_sum()
        frame = self.stops.select("start", pl.col("end").fill_null(pl.col("start")), "cause", "date_only")
        frame = frame.with_columns(machine=self.machines, run=runs).filter(pl.col("cause").is_in(causes)).sort("start")
        start, reach, following = pl.col("start"), pl.col("end").cum_max(), pl.col("start").shift(-1)
        # Stops with only a date all begin at midnight, so their lengths add up.
        covered = (
            pl.when("date_only").then(pl.col("end") - start).otherwise(pl.min_horizontal(reach, following) - start)
        )
        touching = ((following - reach).abs() <= SLACK_SECONDS) & (reach > start) & ~pl.col("date_only")
        steps = frame.select(
            covered=covered.over("machine", "run"),
            step=(following - start).over("machine", "run"),
            touching=touching.over("machine", "run"),
        ).drop_nulls("step")
        total = float(steps["step"].sum())
        return (
            (float(steps["covered"].sum()) / total, float(steps["touching"].sum()) / len(steps))
            if total
            else (0.0, 0.0)
        )


@dataclass(frozen=True, eq=False)
class Suspicion:
    """A sign in a sample, with the remedies that might clear it, the likeliest first."""

    code: str
    message: str
    share: float
    """Of the log that is at stake."""
    options: Sequence[Remedy] = ()
    is_cleared: Callable[[Sample], bool | np.bool_] = lambda _: True
    confirmation: Mapping[str, Value] = field(default_factory=dict)
    needs_remedy: bool = False
    """It is raised only where one of the options clears it."""


def amount_text(rows: int, hours: float, scale: float = 1.0) -> str:
    about = "about_" if scale > 1.001 else ""
    count = round(float(f"{rows * scale:.2g}")) if about else rows
    return say(
        f"doubts.{about}rows_and_hours" if hours else f"doubts.{about}rows",
        count=count,
        hours=float(f"{hours * scale:.2g}") if about else hours,
    )
