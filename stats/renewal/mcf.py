"""Nelson's mean cumulative function: the mean count of events by each age, assuming no model at all."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats


class MeanCumulative(NamedTuple):
    mean: Floats
    standard_error: Floats
    """Lawless and Nadeau's, which allows for histories that differ."""


def mean_cumulative(
    event_hours: ArrayLike, histories: ArrayLike, from_hours: ArrayLike, until_hours: ArrayLike, hours: ArrayLike
) -> MeanCumulative:
    """The function at the rising ages `hours`.

    History i is watched from `from_hours[i]` to `until_hours[i]`, and `histories` gives each event's i.
    """
    events, owners = np.asarray(event_hours, dtype=np.float64), np.asarray(histories, dtype=np.int64)
    entries, exits = np.broadcast_arrays(np.asarray(from_hours, np.float64), np.asarray(until_hours, np.float64))
    at = np.asarray(hours, dtype=np.float64)
    unseen = (events < entries[owners]) | (events > exits[owners])
    if unseen.any():
        raise ValueError(f"the event at {events[unseen][0]:g} lies outside the time for which its history was watched")
    order = np.argsort(events)
    events, owners = events[order], owners[order]
    watched = np.searchsorted(np.sort(entries), events, side="right") - np.searchsorted(np.sort(exits), events)

    own = np.zeros((len(exits), len(at) + 1))
    np.add.at(own, (owners, np.searchsorted(at, events)), 1 / watched)
    own = np.cumsum(own[:, :-1], axis=1)
    due = np.append(0.0, np.cumsum(1.0 / watched**2))
    due_by = due[np.searchsorted(events, np.minimum(at, exits[:, None]), side="right")]
    expected = np.maximum(due_by - due[np.searchsorted(events, entries), None], 0.0)
    return MeanCumulative(own.sum(axis=0), np.sqrt(((own - expected) ** 2).sum(axis=0)))
