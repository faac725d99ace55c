"""A simulated machine's timeline, rounded to minutes, for the benchmarks that need no reader or database."""

import numpy as np

from stopbook.stats.timeline.simulate import simulate
from stopbook.stats.timeline.stops import CAUSES, NO_UNIT, Stops
from stopbook.stats.timeline.timeline import Rules, build_timeline


def timeline_of(machine, hours, rng):
    stops = simulate(machine, hours, rng)
    start, end = (60 * np.rint(60 * np.array([stop[side] for stop in stops])).astype(np.int64) for side in (0, 1))
    causes, no = np.array([CAUSES.index(stop.cause) for stop in stops], np.int8), np.zeros(len(stops), bool)
    units, reasons = np.full(len(stops), NO_UNIT, np.int32), np.zeros(len(stops), np.int32)
    return build_timeline(Stops(start, end, causes, no, ~no, ~no, no, units, reasons), 0, round(hours * 3600), Rules())
