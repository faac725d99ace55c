"""Names for the array types."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Integers = NDArray[np.int64]
Moments = NDArray[np.int64]
"""Whole seconds since 1970: UTC where the plant has a time zone, else the time as written."""
