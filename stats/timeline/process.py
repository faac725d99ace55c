"""The up and down times of one class of stop, in the order in which they happened."""

from dataclasses import dataclass

from ..arrays import Floats, Integers, Moments
from ..distributions.sample import Sample


@dataclass(frozen=True, eq=False)
class Process:
    """One alternating process of a machine or a unit. Hours are working hours, with pauses taken out.

    The arrays after `down` run parallel to `up`, except `down_began_at`.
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
