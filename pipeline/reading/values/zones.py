"""Columns of wall-clock times to moments, by the rules of `stats.time_zones`."""

from typing import Literal

import numpy as np
import polars as pl

from ....stats.time_zones import clock_changes
from ....storage.bulk import step_function


def localise(wall: pl.Expr, timezone: str, repeated: Literal["earliest", "latest"]) -> pl.Expr:
    """Seconds since 1970 on the plant's clocks, as moments. A time that the clocks skipped gives null."""
    moments, offsets = clock_changes(timezone)
    # The two differ only in the hour of a change: one takes the offset before it, and one the offset after.
    before = step_function(wall, moments + np.maximum(offsets[:-1], offsets[1:]), offsets)
    after = step_function(wall, moments + np.minimum(offsets[:-1], offsets[1:]), offsets)
    return pl.when(before >= after).then(wall - (before if repeated == "earliest" else after))
