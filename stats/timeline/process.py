"""The up and down times of one class of stop, in the order in which they happened."""

from dataclasses import dataclass

from ..arrays import Floats, Integers, Moments
from ..distributions.sample import Sample


@dataclass(frozen=True, eq=False)
class Process:
    """One alternating process of a machine or a unit. Hours are working hours, with pauses taken out.

    On a machine with a meter, up hours are the use by the meter divided by `meter_per_hour`: hours at the recent rate
    of use. The arrays after `down` run parallel to `up`, except `down_began_at`.
    """

    up: Sample
    down: Sample
    up_began_at: Moments
    up_ended_at: Moments
    down_began_at: Moments
    following_down: Integers
    """The index in `down` of the stop that ended each up time; −1 where there is none."""
    ppr_age_hours: Floats
    """Up hours since the last renewing PPR when each up time began; NaN before the first one."""
    age_hours: float
    """Up hours since the last restart, at the end of observation."""
    since_ppr_hours: float | None
    """Up hours since the last renewing PPR, at the end of observation; None where there was none."""
    all_runs: Sample
    """Every run in order, whole: also the opening one of unknown age, and those across an unlogged silence."""
    start_age_hours: Floats
    """Up hours since the start of observation when each up time began."""
    meter_per_hour: float | None = None
    """The recent use in an up hour, in the meter's own unit."""
