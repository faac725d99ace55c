"""A word of warning before the analysis of a very large fleet."""

from collections.abc import Collection
from itertools import islice

from ...errors import InputError
from ..runner import Watcher

LARGE_FLEET = 5000
"""From here a run takes minutes, and the machine column more often holds order numbers than machines."""


def check_fleet_size(machines: Collection[str], most: int, watcher: Watcher) -> None:
    found = (
        f"The log names {len(machines):,} machines, such as {', '.join(islice(machines, 3))}. If those are no "
        "machines, take the import back with `stopbook undo`, and name the right column under [log.columns] machine."
    )
    if len(machines) > most:
        raise InputError(f"{found} If they are, raise [analysis] most_machines from {most:,}, and expect a long run.")
    if len(machines) > LARGE_FLEET:
        watcher.warn(f"{found} If they are, expect this run to take minutes.")
