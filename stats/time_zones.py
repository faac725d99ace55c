"""The one source of time-zone rules: the `tzdata` package.

Polars and the operating system each have a copy of the rules, of another age, and the copies disagree by an hour
wherever a country has changed its clocks since. Nothing in Stopbook converts with either.
"""

from datetime import UTC, datetime, timedelta
from functools import cache
from importlib.resources import files
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from .arrays import Integers

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_FIRST, _LAST = (round((datetime(year, 1, 1, tzinfo=UTC) - _EPOCH).total_seconds()) for year in (1949, 2201))
# Since 1949 no zone has changed its clocks and changed them back in less time.
_SHORTEST_SEASON_SECONDS = 6 * 86_400


class _PackagedZone(ZoneInfo):
    def __reduce__(self) -> tuple[Any, ...]:
        """A zone that was read from a file cannot otherwise be sent to another process."""
        return zone, (self.key,)


@cache
def zone_names() -> dict[str, str]:
    """Every zone's name, by that name in lower case."""
    return {name.lower(): name for name in files("tzdata").joinpath("zones").read_text(encoding="ascii").split()}


@cache
def zone(name: str) -> ZoneInfo:
    """The zone of this name, in any case. An unknown name raises `KeyError`."""
    key = zone_names()[name.lower()]
    with files("tzdata").joinpath(f"zoneinfo/{key}").open("rb") as file:
        return _PackagedZone.from_file(file, key=key)


@cache
def clock_changes(name: str) -> tuple[Integers, Integers]:
    """The moments at which a zone's clocks change, and its offsets in seconds: before the first, and after each."""
    rules = zone(name)

    def offset_at(moment: int) -> timedelta:
        return (_EPOCH + timedelta(0, moment)).astimezone(rules).utcoffset() or timedelta()

    moments, offsets, known = [], [offset_at(_FIRST)], _FIRST
    for probe in range(_FIRST, _LAST, _SHORTEST_SEASON_SECONDS):
        while offset_at(probe) != offsets[-1]:
            changed = probe
            while changed - known > 1:
                middle = (known + changed) // 2
                known, changed = (middle, changed) if offset_at(middle) == offsets[-1] else (known, middle)
            moments.append(changed)
            offsets.append(offset_at(changed))
            known = changed
        known = probe
    return np.array(moments, np.int64), np.array([each.total_seconds() for each in offsets], np.int64)
