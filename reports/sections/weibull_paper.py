"""The vertical scale on which a Weibull law is a straight line against log age."""

import numpy as np

from ...stats.arrays import Floats


def on_paper(survival: Floats) -> Floats:
    return np.log(-np.log(np.clip(survival, 1e-12, 1 - 1e-12)))
