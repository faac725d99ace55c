from stopbook.stats.analysis.machine import analyse_batch, in_batches
from stopbook.stats.timeline.fleet import DowntimeLog, Options, observe

from ..logs import stops


def habit(*rows):
    (batch,) = in_batches(observe(DowntimeLog({"A": stops(*rows)}), Options()), (), Options(), None)
    return analyse_batch(batch)[0].analysis.ppr


def test_todays_rhythm_is_the_mean_run_between_pprs():
    found = habit((0, 1, "mech"), (50, 54, "ppr"), (154, 160, "ppr"), (360, 370, "ppr"), (400, 401, "mech"))
    assert (found.median_hours, found.usual_run_hours, found.longest_run_hours) == (6, 150, 200)
    assert found.since_last_hours == 31


def test_two_pprs_close_together_in_a_long_log_are_no_rhythm():
    found = habit((0, 1, "mech"), (1000, 1001, "ppr"), (1011, 1012, "ppr"), (1999, 2002, "mech"))
    assert (found.count, found.usual_run_hours, found.longest_run_hours) == (2, None, None)
