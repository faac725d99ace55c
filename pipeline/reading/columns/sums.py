"""Start, end and duration under unknown headers, told by the one sum that they must obey."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np

from ....stats.timeline.working_time import DAY
from ..context import ReadContext
from ..values.duration_cell import UNIT_SECONDS, parse_durations
from .profiles import Profile
from .start_end import rough_rows, rough_seconds

_MOST_COLUMNS = 8
_AGREEING = 0.8
_LEAST_LENGTHS = 3
"""With fewer different lengths, columns may agree by chance."""


def with_summed_tags(scan: ReadContext, profiles: Sequence[Profile]) -> list[Profile]:
    """Where end − start = duration in some unit, the three columns get the tags that their headers lack."""
    usable = [each for each in profiles if not each.is_spent and not each.has("planned", "clerical", "period")]
    times = [each for each in usable if each.kind in ("moment", "clock")][:_MOST_COLUMNS]
    lengths = [each for each in usable if each.kind in ("number", "span", "clock")]
    starts, ends = ([each for each in times if each.has(side)] for side in ("start", "end"))
    sided = bool(starts or ends or any(each.has("halt") for each in times))
    if len(times) < 2 or (sided and (not starts or not ends or any(each.has("duration") for each in lengths))):
        return list(profiles)
    lengths = [each for each in lengths if each.tags <= {"total", "clock", "duration", "stoppage"}][: 4 * _MOST_COLUMNS]
    if not lengths:
        return list(profiles)
    seconds = {each: rough_seconds(scan, [each.index]).to_numpy() for each in times}
    amounts = {each: _readings(scan, each) for each in lengths}
    found = []
    for start, end in permutations(times, 2):
        if sided and not (start in starts and end in ends):
            continue
        spans = seconds[end] - seconds[start]
        spans = spans % DAY if "clock" in (start.kind, end.kind) else spans
        for length in (each for each in lengths if each not in (start, end)):
            if any(_agree(spans, reading) for reading in amounts[length]):
                found.append((np.nanmedian(spans), start, end, length))
    if not found:
        return list(profiles)
    # Three times of day obey the sum in two ways, and the smaller is the length.
    _, start, end, length = min(found, key=lambda each: each[0])
    tags = {length: "duration"} | ({} if sided else {start: "start", end: "end"})
    return [
        replace(each, tags=each.tags | {tags[each]}, by_values=not each.tags) if each in tags else each
        for each in profiles
    ]


def _readings(scan: ReadContext, column: Profile) -> list[np.ndarray]:
    """The column's seconds, in each unit that it may have."""
    cells = parse_durations(rough_rows(scan)[str(column.index)], scan.settings.decimal or ".")
    if column.kind != "number":
        return [cells["seconds"].to_numpy()]
    return [cells["number"].to_numpy() * unit for unit in UNIT_SECONDS.values()]


def _agree(spans: np.ndarray, lengths: np.ndarray) -> bool:
    both = (spans > 0) & (lengths > 0)
    near = np.abs(spans - lengths)[both] <= np.minimum(np.maximum(60, 0.05 * spans[both]), spans[both] / 2)
    return len(np.unique(lengths[both][near])) >= _LEAST_LENGTHS and near.mean() >= _AGREEING
