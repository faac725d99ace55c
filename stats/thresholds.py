"""The numbers on which several parts of the analysis and the plans must agree, each with its reason."""

YEAR_HOURS = 8760
MONTH_HOURS = 730

FEWEST_FOR_FIRM = 30
"""Failures behind advice that is called firm. They fix a rate to within about a third."""
FEWEST_PPR_OCCASIONS = 3
"""Two PPRs give one interval, and nothing to show that it is the usual one."""

BEYOND_THE_LOG = 1.5
"""How far a fitted law is followed, as a multiple of the longest run between PPRs in the log."""
MOST_ABOVE_THE_LOG = 2.25
"""A year is planned on at most this many times the log's mean failures and repair hours. A bad spell seldom lasts."""
MOST_UNKNOWN = 1 / 3
"""With more of its down hours unclassed, a machine's mech failures are too uncertain to plan on."""
SURE = 0.8
"""A change is advised, and called likely, only where it holds in this share of the bootstrap draws."""
PLANNED_DRAWS = 100
"""The bootstrap draws that a plan is tried on. They give a chance to within five points."""
RANGE_ENDS = (0.05, 0.95)
"""The quantiles of the draws between which a plan's 90% range lies."""
