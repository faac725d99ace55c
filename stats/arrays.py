"""Names for the array types, and the reading of a caller's hours."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Integers = NDArray[np.int64]
Moments = NDArray[np.int64]
"""Whole seconds since 1970: UTC where the plant has a time zone, else the time as written."""


def as_hours(values: ArrayLike) -> Floats:
    """Numbers as they are, and timedeltas in hours: NumPy would count their nanoseconds. A masked value is NaN."""
    given = np.asarray(values)
    if given.dtype.kind == "M":
        raise ValueError("these are dates, not durations: give the hours between them")
    hours = np.asarray(given / np.timedelta64(1, "h") if given.dtype.kind == "m" else values, dtype=np.float64)
    return np.where(np.ma.getmask(values), np.nan, hours) if isinstance(values, np.ma.MaskedArray) else hours
