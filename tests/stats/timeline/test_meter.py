from dataclasses import replace

import numpy as np
import pytest

from stopbook.stats.timeline.fleet import DowntimeLog, MachineOptions, Options, observe
from stopbook.stats.timeline.meter import scaled
from stopbook.stats.timeline.up_down_times import process_of

from ..logs import at, stops, values

NONE = np.nan
STEADY = [5000.0 + 150 * n for n in range(14)]


def metered(readings, rows=None, **own):
    """By default, a failure of 2 h every 302 h."""
    rows = rows or [(302 * n, 302 * n + 2, "mech") for n in range(len(readings))]
    log = DowntimeLog({"A": replace(stops(*rows), meter=np.array(readings, float))})
    return observe(log, Options(machines={"A": MachineOptions(**own)})).timelines["A"]


def lives(line):
    process = process_of(line, "mech")
    return values(scaled(process.up, process.meter_per_hour or 1))


def test_lives_are_differences_of_readings_whatever_lies_between():
    rows = (0, 2, "mech"), (100, 200, "other"), (302, 310, "mech"), (400, 408, "ppr"), (600, 601, "mech")
    assert lives(metered([1000, 1040, 1130, 1171, 1300], rows)) == ["130", "41+", "129"]


def test_missing_reading_is_interpolated_over_the_running_time():
    rows = (0, 2, "mech"), (102, 104, "mech"), (150, 950, "other"), (1204, 1205, "mech")
    assert lives(metered([1000, NONE, NONE, 1200], rows)) == ["50", "150"]


@pytest.mark.parametrize("place", [0, 1, 6, 12, 13])
@pytest.mark.parametrize("slip", [lambda x: 10 * x, lambda x: x // 10])
def test_reading_that_jumps_or_runs_backwards_is_set_aside(place, slip):
    line = metered([slip(each) if index == place else each for index, each in enumerate(STEADY)])
    assert (lives(line), line.meter.set_aside, line.meter.changes) == (["150"] * 13, 1, 0)


def test_of_two_readings_that_disagree_the_one_that_makes_use_uneven_goes():
    line = metered([*STEADY[:6], STEADY[6] + 200, *STEADY[7:]])
    assert (lives(line), line.meter.set_aside) == (["150"] * 13, 1)


@pytest.mark.parametrize("offset", [-5890, 90_000])
def test_changed_meter_is_bridged(offset):
    line = metered([*STEADY[:6], *(each + offset for each in STEADY[6:])])
    assert (lives(line), line.meter.set_aside, line.meter.changes) == (["150"] * 13, 0, 1)
    assert line.meter.last_reading == STEADY[-1] + offset


@pytest.mark.parametrize("readings", [np.random.default_rng(0).uniform(1, 500, 30), [7] * 30, [7, *[NONE] * 29]])
def test_column_that_is_no_running_total_leaves_lives_on_the_clock(readings):
    line = metered(readings)
    assert (line.meter, lives(line)) == (None, ["300"] * 29)


def test_hours_are_those_of_the_recent_rate_which_also_gives_the_last_life():
    line = metered([*STEADY, *(STEADY[-1] + 600 * n for n in range(1, 10))], observed_until=at(302 * 22 + 102))
    process = process_of(line, "mech")
    assert process.meter_per_hour == pytest.approx(2)
    assert (values(process.up)[0], values(process.up)[-2:], lives(line)[-1]) == ("75", ["300", "100+"], "200+")


def test_new_machine_starts_at_zero():
    assert lives(metered([4200], observed_from=at(-9000), installed=True)) == ["4200"]


def test_earlier_period_knows_no_later_reading():
    line = metered([*STEADY[:4], 6200]).until(at(1000))
    assert lives(line) == ["150", "150", "150", "46+"]
